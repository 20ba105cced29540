//! The pairs that have been met, and what is known of them.

use super::replies::{Challenge, SpecChoices};
use crate::base::{Bits, Buffer, Meter, Result};
use crate::model::StateId;
use crate::solver::game::Game;
use crate::solver::pairs::{Pair, PairTable};
use crate::solver::system::System;

/// A pair counts as related until it is lost. So one that is not expanded yet does, and every loss
/// is final.
pub(super) struct Relation<'a> {
    pub(super) meter: &'a Meter,
    pub(super) is_fair: bool,
    pub(super) spec: SpecChoices<'a>,
    /// In the order met. Their labels agree.
    pub(super) table: PairTable,
    /// Per expanded pair and one more, where its choices start in `moves`.
    first_choice: Buffer<usize>,
    /// The choices for which the specification moves or prepares.
    pub(super) moves: Bits,
    /// Per pair, when it was lost, counted from 1; 0 or nothing if it is not.
    lost_at: Buffer<u32>,
    losses: u32,
    /// The pairs that were lost, together with others, for standing for ever.
    pub(super) divergent: Bits,
}

impl<'a> Relation<'a> {
    pub(super) fn new(game: &Game<'a>, is_fair: bool) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            meter,
            is_fair,
            spec: SpecChoices::new(game)?,
            table: PairTable::new(meter),
            first_choice: meter.collect([0])?,
            moves: Bits::new(meter.account()),
            lost_at: meter.buffer(),
            losses: 0,
            divergent: Bits::new(meter.account()),
        })
    }

    /// How many pairs, from the first, are expanded.
    pub(super) fn expanded(&self) -> usize {
        self.first_choice.len() - 1
    }

    pub(super) fn add_expanded(&mut self, choices: usize) -> Result<()> {
        self.first_choice
            .push(self.first_choice[self.expanded()] + choices)
    }

    /// The choices of an expanded pair, as indices into `moves`.
    #[inline]
    pub(super) fn choices(&self, pair: u32) -> std::ops::Range<usize> {
        self.first_choice[pair as usize]..self.first_choice[pair as usize + 1]
    }

    #[inline]
    pub(super) fn lost_at(&self, pair: u32) -> Option<u32> {
        self.lost_at
            .get(pair as usize)
            .copied()
            .filter(|&time| time > 0)
    }

    /// When two states were told apart: 0 if their labels differ.
    #[inline]
    pub(super) fn apart_at(&self, system: &impl System, s: StateId, q: StateId) -> Option<u32> {
        match system.label(s) == self.spec.label(q) {
            true => self.lost_at(self.table.find(Pair::new(s, q))?),
            false => Some(0),
        }
    }

    /// Loses pairs at one time.
    pub(super) fn lose(&mut self, pairs: &[u32]) -> Result<()> {
        self.losses += 1;
        for &pair in pairs {
            self.meter.tick(1)?;
            *self.lost_at.cover(pair as usize, 0)? = self.losses;
        }
        Ok(())
    }
}

/// One of the choices of a state, the loop of a deadlock included.
#[inline]
pub(super) fn challenge<'s>(
    system: &'s impl System,
    state: &'s StateId,
    choice: u32,
) -> Challenge<'s> {
    Challenge {
        state: *state,
        key: system.key(choice),
        successors: system.outcomes(state, choice).0,
    }
}
