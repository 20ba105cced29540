//! Splitting the blocks and classes of a level.

use super::level::{Classes, Level};
use crate::base::{Buffer, Lists, Meter, NONE, Result};
use crate::model::{ActionId, StateId};
use crate::solver::Game;

pub(super) struct Splits {
    /// Sets of states to part from the rest of their blocks.
    pub(super) sets: Lists<StateId>,
    /// Classes to split by the blocks that their choices reach, by block and action.
    pub(super) classes: Buffer<(u32, ActionId)>,
}

impl Splits {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            sets: Lists::new(meter.account())?,
            classes: meter.buffer(),
        })
    }

    /// Returns whether anything was split.
    pub(super) fn apply(&self, level: &mut Level, game: &Game<'_>) -> Result<bool> {
        let mut changed = false;

        for &(block, action) in self.classes.iter() {
            if let Classes::ExactFor(exact) = &mut level.classes
                && exact.insert(block as usize * game.action_count() + action.index())?
            {
                changed = true;
            }
        }
        // Per block: how many of the set are in it, and the block that they move to.
        let mut shares: Buffer<(u32, u32)> = game.meter.buffer();
        let mut touched = game.meter.buffer();
        for set in (0..self.sets.len()).map(|index| self.sets.get(index)) {
            game.meter.tick(set.len())?;
            shares.resize(level.sizes.len(), (0, NONE))?;
            for &state in set {
                let share = &mut shares[level.block(state) as usize];
                if share.0 == 0 {
                    touched.push(level.block(state))?;
                }
                share.0 += 1;
            }
            for &block in touched.iter() {
                let share = &mut shares[block as usize];
                if share.0 < level.sizes[block as usize] {
                    share.1 = level.add_block(block, game)?;
                    level.sizes[block as usize] -= share.0;
                    level.sizes[share.1 as usize] = share.0;
                    changed = true;
                }
            }
            for &state in set {
                let target = shares[level.block(state) as usize].1;
                if target != NONE {
                    level.block_of[state.index()] = target;
                }
            }
            while let Some(block) = touched.pop() {
                shares[block as usize] = (0, NONE);
            }
        }
        level.is_outdated |= changed;
        Ok(changed)
    }
}
