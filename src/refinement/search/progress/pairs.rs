//! The pairs that have been met, and what is known of them.

use std::rc::Rc;

use crate::base::{Bits, Buffer, Meter, Result};
use crate::model::StateId;
use crate::refinement::game::{Game, Labelling, Pair, PairTable, Spec, SystemSide, Variant};

/// A pair counts as related until it is lost. So one that is not expanded yet does, and every loss
/// is final.
pub(super) struct MetPairs<'a> {
    pub(super) meter: &'a Meter,
    pub(super) is_fair: bool,
    /// A pair is then met and lost together with its mirror image.
    pub(super) is_symmetric: bool,
    spec_labelling: Rc<Labelling>,
    /// In the order met. Their labels agree.
    pub(super) table: PairTable,
    /// Per expanded pair and one more, where its choices start in `moves`.
    first_choice: Buffer<usize>,
    /// The choices for which the specification moves or prepares.
    pub(super) moves: Bits,
    /// Per pair, when it was lost, counted from 1; 0 or nothing if it is not.
    lost_at: Buffer<u32>,
    losses: u32,
    /// The lost pairs whose loss has not had its effect yet.
    pub(super) newly_lost: Buffer<u32>,
    /// The pairs that were lost, together with others, for standing for ever.
    pub(super) divergent: Bits,
}

impl<'a> MetPairs<'a> {
    pub(super) fn new(spec: &Spec, game: &Game<'a>) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            meter,
            is_fair: game.variant == Variant::Progress { is_fair: true },
            is_symmetric: game.is_symmetric,
            spec_labelling: spec.labelling.clone(),
            table: PairTable::new(meter),
            first_choice: meter.collect([0])?,
            moves: Bits::new(meter.account()),
            lost_at: meter.buffer(),
            losses: 0,
            newly_lost: meter.buffer(),
            divergent: Bits::new(meter.account()),
        })
    }

    /// How many pairs, from the first, are expanded.
    pub(super) fn expanded(&self) -> usize {
        self.first_choice.len() - 1
    }

    pub(super) fn add_expanded(&mut self, choices: usize) -> Result<()> {
        let first = self.first_choice[self.expanded()];
        self.first_choice.push(first + choices)
    }

    /// The choices of an expanded pair, as indices into `moves`.
    #[inline]
    pub(super) fn choices(&self, pair: u32) -> std::ops::Range<usize> {
        self.first_choice[pair as usize]..self.first_choice[pair as usize + 1]
    }

    #[inline]
    pub(super) fn lost_at(&self, pair: u32) -> Option<u32> {
        let time = self.lost_at.get(pair as usize).copied();
        time.filter(|&time| time > 0)
    }

    #[inline]
    pub(super) fn rank(&self, pair: Pair) -> Option<u32> {
        self.lost_at(self.table.find(pair)?)
    }

    #[inline]
    pub(super) fn are_related(&self, system: &impl SystemSide, s: StateId, q: StateId) -> bool {
        system.label(s) == self.spec_labelling.of(q) && self.rank(Pair::new(s, q)).is_none()
    }

    /// Numbers the pairs of a state with those `partners` that have its label.
    #[inline]
    pub(super) fn meet(
        &mut self,
        system: &impl SystemSide,
        state: StateId,
        partners: &[StateId],
    ) -> Result<()> {
        self.meter.tick(1 + 2 * partners.len())?;
        for &q in partners {
            if system.label(state) == self.spec_labelling.of(q) {
                self.table.find_or_insert(Pair::new(state, q), self.meter)?;
                if self.is_symmetric {
                    self.table.find_or_insert(Pair::new(q, state), self.meter)?;
                }
            }
        }
        Ok(())
    }

    /// Loses pairs at one time.
    pub(super) fn lose(&mut self, pairs: &[u32]) -> Result<()> {
        self.losses += 1;
        let mirror = |&pair: &u32| self.table.find(self.table.pairs[pair as usize].mirrored());
        let mirrors = pairs
            .iter()
            .filter(|_| self.is_symmetric)
            .filter_map(mirror);
        for pair in pairs.iter().copied().chain(mirrors) {
            self.meter.tick(1)?;
            debug_assert_eq!(self.lost_at(pair), None, "a pair is lost once");
            *self.lost_at.cover(pair as usize, 0)? = self.losses;
            self.newly_lost.push(pair)?;
        }
        Ok(())
    }
}
