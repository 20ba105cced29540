//! Which component goes where in the chain.

use std::rc::Rc;

use super::order::Sharing;
use crate::base::{Bits, Buffer, Lists, Meter, Result};
use crate::model::{ActionId, StateId};
use crate::question::Options;
use crate::refinement::game::{Composition, Game};

// The most components and states of a level that is formed by grouping. They bound the time that
// it takes to find the groups.
const LONGEST_RUN: usize = 8;
const LARGEST_RUN: usize = 1 << 12;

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
    pub(super) groups: Lists<u32>,
}

impl Layout {
    /// The caller's split, or else one level per component or tightly coupled run of them.
    pub(super) fn new(game: &Game<'_>, options: &Options) -> Result<Self> {
        let meter = game.meter;
        let count = game.question.system().len() as u32;
        if let Some(split) = options.split {
            return Self::with_one_level(count, |component| component >= split as u32, meter);
        }
        let as_given = options.keep_order || count <= 2;
        let order = if as_given {
            meter.collect((0..count).rev())?
        } else {
            Sharing::new(game)?.order()?
        };
        let mut groups = Lists::new(meter.account())?;
        let mut size = 0;
        for &component in order.iter() {
            let first = groups.offsets[groups.len()] as usize;
            let alone = state_count(component, game);
            groups.items.push(component)?;
            let run = &groups.items[first..];
            let joint = match !as_given && run.len() > 1 && run.len() <= LONGEST_RUN {
                true => joint_size(run, (size + alone).min(LARGEST_RUN), game)?,
                false => None,
            };
            if joint.is_none() && run.len() > 1 {
                groups.items.pop();
                groups.close()?;
                groups.items.push(component)?;
            }
            size = joint.unwrap_or(alone);
        }
        // The last run stays on top, unless it is all there is. A lone component is abstracted.
        let first = match groups.offsets[groups.len()] {
            0 => (count - 1).max(1),
            last_run => last_run,
        };
        let top = meter.copy(&groups.items[first as usize..])?;
        groups.items.truncate(first as usize);
        if groups.len() == 0 {
            groups.close()?;
        }
        Ok(Self { top, groups })
    }

    /// For three or more components that all share an action, such as a clock: one group on top,
    /// and only the largest unobserved component abstracted. Such components hold each other in
    /// check, so a level without the others has far more states than the whole system.
    pub(super) fn for_lockstep(game: &Game<'_>, options: &Options) -> Result<Option<Self>> {
        let count = game.question.system().len();
        let is_given = options.keep_order || options.split.is_some();
        if is_given || count <= 2 || game.question.settings().is_progress() {
            return Ok(None);
        }
        let sharing = Sharing::new(game)?;
        if (0..sharing.users.len()).all(|action| sharing.users.get(action).len() < count) {
            return Ok(None);
        }
        let merit = |&c: &u32| (!sharing.is_observed(c), state_count(c, game));
        let abstracted = (0..count as u32).max_by_key(merit).unwrap_or(0);
        Self::with_one_level(count as u32, |c| c == abstracted, game.meter).map(Some)
    }

    fn with_one_level(count: u32, is_below: impl Fn(u32) -> bool, meter: &Meter) -> Result<Self> {
        let mut groups = Lists::new(meter.account())?;
        groups.items.extend((0..count).filter(|&c| is_below(c)))?;
        groups.close()?;
        let top = meter.collect((0..count).filter(|&c| !is_below(c)))?;
        Ok(Self { top, groups })
    }
}

impl Group {
    /// For the levels with these components, the lowest first.
    pub(super) fn all_of(levels: &Lists<u32>, game: &Game<'_>) -> Result<Buffer<Rc<Self>>> {
        let meter = game.meter;
        let sharing = Sharing::new(game)?;
        let users = &sharing.users;
        let mut outside = meter.collect((0..users.len()).map(|action| users.get(action).len()))?;
        let mut alphabet: Buffer<ActionId> = meter.zeroed(game.action_count())?;
        let mut groups = meter.buffer();
        let mut shared = Bits::new(meter.account());
        for group in (0..levels.len()).map(|index| levels.get(index)) {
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
            groups.push(Rc::new(Self {
                components: meter.copy(group)?,
                alphabet: meter.copy(&alphabet)?,
                shared: shared.copy(meter)?,
            }))?;
        }
        Ok(groups)
    }
}

fn state_count(component: u32, game: &Game<'_>) -> usize {
    game.factor(component as usize).graph.state_count()
}

/// The number of states of some components together, if it is below `limit`. Components that have
/// fewer together than side by side are tightly coupled: apart, each would have states that the
/// others rule out, and refinement would have to find that.
fn joint_size(components: &[u32], limit: usize, game: &Game<'_>) -> Result<Option<usize>> {
    let initial = |&component: &u32| game.factor(component as usize).initial.len();
    if components
        .iter()
        .map(initial)
        .fold(1, usize::saturating_mul)
        >= limit
    {
        return Ok(None);
    }
    let mut composition = Composition::new(game, components, None, None)?;
    composition.initial_states()?;
    let mut expanded = 0;
    while (expanded + 1..limit).contains(&composition.tuples().len()) {
        composition.expand(StateId(expanded as u32), |_| Ok(()))?;
        expanded += 1;
    }
    Ok(Some(composition.tuples().len()).filter(|&size| size < limit))
}
