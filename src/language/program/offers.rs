//! Choices whose successors are vectors of values.

use std::ops::Range;

use crate::base::{Account, Buffer, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
struct Offer {
    /// Which of some commands it belongs to.
    variant: u32,
    /// Its outcomes go from the end of the last choice to here.
    end: usize,
}

#[derive(Debug)]
pub(crate) struct Offers {
    pub(super) width: usize,
    choices: Buffer<Offer>,
    /// Per outcome.
    probabilities: Buffer<f64>,
    successors: Buffer<i32>,
}

impl Offers {
    pub(crate) fn new(width: usize, account: &Account) -> Self {
        Self {
            width,
            choices: Buffer::new(account),
            probabilities: Buffer::new(account),
            successors: Buffer::new(account),
        }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.choices.len()
    }

    #[inline]
    pub(crate) fn variant(&self, choice: usize) -> u32 {
        self.choices[choice].variant
    }

    #[inline]
    pub(crate) fn outcomes(&self, choice: usize) -> Range<usize> {
        self.start(choice)..self.choices[choice].end
    }

    /// Those of all choices.
    #[inline]
    pub(crate) fn successors(&self) -> impl ExactSizeIterator<Item = &[i32]> {
        (0..self.probabilities.len()).map(|outcome| self.successor(outcome))
    }

    #[inline]
    pub(crate) fn successor(&self, outcome: usize) -> &[i32] {
        &self.successors[outcome * self.width..][..self.width]
    }

    #[inline]
    pub(crate) fn probability(&self, outcome: usize) -> f64 {
        self.probabilities[outcome]
    }

    #[inline]
    pub(crate) fn push(&mut self, probability: f64, successor: &[i32]) -> Result<()> {
        debug_assert_eq!(successor.len(), self.width);
        self.probabilities.push(probability)?;
        self.successors.extend_from_slice(successor)
    }

    /// Makes a choice of the outcomes pushed since the last one.
    #[inline]
    pub(crate) fn close(&mut self, variant: u32) -> Result<()> {
        let end = self.probabilities.len();
        self.choices.push(Offer { variant, end })
    }

    /// Keeps so many choices, and nothing of an unfinished one.
    #[inline]
    pub(crate) fn truncate(&mut self, choices: usize) {
        let outcomes = self.start(choices);
        self.choices.truncate(choices);
        self.probabilities.truncate(outcomes);
        self.successors.truncate(outcomes * self.width);
    }

    #[inline]
    fn start(&self, choice: usize) -> usize {
        (choice.checked_sub(1)).map_or(0, |last| self.choices[last].end)
    }
}
