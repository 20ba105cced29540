//! Which component goes where in the chain.

use std::rc::Rc;

use super::order::Sharing;
use crate::base::{Bits, Buffer, Lists, Result};
use crate::model::ActionId;
use crate::question::Options;
use crate::refinement::game::Game;

/// The components of a level, and their actions.
pub(super) struct Group {
    pub(super) components: Buffer<u32>,
    /// Each action of this level or one below maps to itself, any other to the unnamed one.
    pub(super) alphabet: Buffer<ActionId>,
    /// Those of them that a component above also has.
    pub(super) shared: Bits,
}

/// The components that stay concrete, and those of each level from the lowest up: the caller's
/// split, or else one level per component.
pub(super) fn arrange(game: &Game<'_>, options: &Options) -> Result<(Buffer<u32>, Lists<u32>)> {
    let meter = game.meter;
    let count = game.question.system().len() as u32;
    let mut levels = Lists::new(meter.account())?;
    // A lone component is abstracted itself.
    if let Some(split) = options.split.or((count == 1).then_some(0)) {
        levels.push(&meter.collect(split as u32..count)?)?;
        return Ok((meter.collect(0..split as u32)?, levels));
    }
    let mut order = match options.keep_order || count == 2 {
        true => meter.collect((0..count).rev())?,
        false => Sharing::new(game)?.order()?,
    };
    let top = meter.collect(order.pop())?;
    order.chunks(1).try_for_each(|alone| levels.push(alone))?;
    Ok((top, levels))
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
