//! Which component goes where in the chain.

use std::rc::Rc;

use super::order::Sharing;
use crate::base::{Bits, Buffer, Lists, Result};
use crate::model::ActionId;
use crate::question::Options;
use crate::solver::Game;

/// The components of a level, and their actions.
pub(super) struct Group {
    pub(super) components: Buffer<u32>,
    /// Each action of this level or one below maps to itself, any other to the unnamed one.
    pub(super) alphabet: Buffer<ActionId>,
    /// Those of them that a component above also has.
    pub(super) shared: Bits,
}

pub(super) struct Layout {
    /// The components that stay concrete.
    pub(super) top: Buffer<u32>,
    /// The components of each level, the lowest first.
    groups: Lists<u32>,
}

impl Layout {
    /// The caller's split, or else one level per component.
    pub(super) fn new(game: &Game<'_>, options: &Options) -> Result<Self> {
        let (meter, count) = (game.meter, game.question.system().len() as u32);
        let mut groups = Lists::new(meter.account())?;
        if let Some(split) = options.split {
            groups.items.extend(split as u32..count)?;
            groups.close()?;
            return Ok(Self {
                top: meter.collect(0..split as u32)?,
                groups,
            });
        }
        let as_given = options.keep_order || count <= 2;
        let mut order = if as_given {
            meter.collect((0..count).rev())?
        } else {
            Sharing::new(game)?.order()?
        };
        // A lone component is abstracted, with nothing on top.
        let top = meter.collect(if count > 1 { order.pop() } else { None })?;
        order
            .iter()
            .try_for_each(|&component| groups.push(&[component]))?;
        Ok(Self { top, groups })
    }

    /// For three or more components that all share an action, such as a clock: one group on top,
    /// and only the largest unobserved component abstracted. Such components hold each other in
    /// check, so a level without the others has far more states than the whole system.
    pub(super) fn for_lockstep(game: &Game<'_>, options: &Options) -> Result<Option<Self>> {
        let (sharing, count) = (Sharing::new(game)?, game.question.system().len());
        let lockstep =
            (0..sharing.users.len()).any(|action| sharing.users.get(action).len() == count);
        if !lockstep || count < 3 || options.keep_order || options.split.is_some() {
            return Ok(None);
        }
        let merit = |&c: &u32| {
            (
                !sharing.is_observed(c),
                game.factor(c as usize).graph.state_count(),
            )
        };
        let abstracted = (0..count as u32).max_by_key(merit).unwrap_or(0);
        let mut groups = Lists::new(game.meter.account())?;
        groups.push(&[abstracted])?;
        let top = game
            .meter
            .collect((0..count as u32).filter(|&c| c != abstracted))?;
        Ok(Some(Self { top, groups }))
    }

    pub(super) fn groups(&self, game: &Game<'_>) -> Result<Buffer<Rc<Group>>> {
        let (meter, sharing) = (game.meter, Sharing::new(game)?);
        let mut outside = meter
            .collect((0..sharing.users.len()).map(|action| sharing.users.get(action).len()))?;
        let mut alphabet: Buffer<ActionId> = meter.zeroed(game.action_count())?;
        let (mut groups, mut shared) = (meter.buffer(), Bits::new(meter.account()));
        for group in (0..self.groups.len()).map(|index| self.groups.get(index)) {
            let actions = || group.iter().flat_map(|&c| sharing.actions(c)).copied();
            for action in actions() {
                shared.insert(action.index())?;
                outside[action.index()] -= 1;
                if outside[action.index()] == 0 {
                    shared.remove(action.index());
                }
            }
            for action in actions().chain([ActionId::UNNAMED]) {
                meter.tick(1)?;
                alphabet[action.index()] = action;
                alphabet[game.hide(action).index()] = game.hide(action);
            }
            groups.push(Rc::new(Group {
                components: meter.copy(group)?,
                alphabet: meter.copy(&alphabet)?,
                shared: shared.copy(meter)?,
            }))?;
        }
        Ok(groups)
    }
}
