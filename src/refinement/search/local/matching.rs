//! The outcomes of a choice and an answer, and the pairs that could match them.

use std::ops::Range;

use crate::base::{Meter, NONE};
use crate::model::StateId;
use crate::refinement::game::{Condition, Pair, Spec, SystemSide};

/// The node that stands for the whole question. Its one defence is forth over initial states.
pub(super) const ROOT: u32 = 0;

/// How the proponent answers a choice of the system at a node.
#[derive(Clone, Copy)]
pub(super) struct Defence {
    pub(super) node: u32,
    pub(super) choice: u32,
    /// The answer held. Under [`Condition::Forth`] it is only the one to look at first.
    pub(super) answer: u32,
    /// How many answers have been tried in their order.
    pub(super) tried: u32,
    /// Never [`Condition::Separate`], which makes two defences.
    pub(super) condition: Condition,
}

impl Defence {
    /// One that holds no answer yet.
    #[inline]
    pub(super) fn new(node: u32, choice: u32, condition: Condition) -> Self {
        debug_assert_ne!(condition, Condition::Separate);
        Self {
            node,
            choice,
            answer: NONE,
            tried: 0,
            condition,
        }
    }
}

/// A choice against an answer. Outcomes are numbered through the may set and on in the answer.
#[derive(Clone, Copy)]
pub(super) struct Matching<'a> {
    pub(super) may: &'a [StateId],
    pub(super) must: &'a [StateId],
    pub(super) answer: &'a [StateId],
}

impl Matching<'_> {
    /// The outcomes that need a match.
    #[inline]
    pub(super) fn clauses(self, condition: Condition) -> Range<usize> {
        let may = self.may.len();
        let answer = self.answer.len();
        match condition {
            Condition::Forth => 0..may,
            Condition::Back => may..may + answer,
            // Where one side has a single outcome, one half implies the other.
            _ if answer == 1 && !self.must.is_empty() => 0..may,
            _ if may == 1 => may..may + answer,
            _ => 0..may + answer,
        }
    }

    #[inline]
    pub(super) fn candidate_count(self, outcome: usize) -> usize {
        let is_forth = outcome < self.may.len();
        (if is_forth { self.answer } else { self.must }).len()
    }

    #[inline]
    pub(super) fn candidate(self, outcome: usize, position: usize) -> Pair {
        match outcome.checked_sub(self.may.len()) {
            None => Pair::new(self.may[outcome], self.answer[position]),
            Some(back) => Pair::new(self.must[position], self.answer[back]),
        }
    }
}

/// The two sides of the game, which the search reads but does not change.
pub(super) struct Board<'a, S> {
    pub(super) system: &'a S,
    pub(super) spec: &'a Spec,
    pub(super) meter: &'a Meter,
}

impl<S: SystemSide> Board<'_, S> {
    #[inline]
    pub(super) fn matching<'s>(&'s self, defence: &Defence, pair: &'s Pair) -> Matching<'s> {
        let (may, must) = match defence.node {
            ROOT => (self.system.initial(), &[][..]),
            _ => self.system.outcomes(&pair.system, defence.choice),
        };
        let answer = match defence.condition {
            Condition::Forth if defence.node == ROOT => &self.spec.initial,
            Condition::Forth => self.spec.all_outcomes(self.answers(defence, *pair)),
            _ => self.spec.outcomes(defence.answer),
        };
        Matching { may, must, answer }
    }

    #[inline]
    pub(super) fn answers(&self, defence: &Defence, pair: Pair) -> Range<u32> {
        let key = self.system.key(defence.choice);
        self.spec.answers(pair.spec, key)
    }
}
