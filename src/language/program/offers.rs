//! Choices whose successors are vectors of values.

use crate::base::{Account, Buffer, Lists, Result};

#[derive(Debug)]
pub(super) struct Offers {
    pub(super) width: usize,
    /// Per choice, which of some commands it belongs to.
    pub(super) variants: Buffer<u32>,
    /// Per choice, those of its outcomes.
    probabilities: Lists<f64>,
    successors: Buffer<i32>,
}

/// One of those choices.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Offer<'a> {
    pub(super) variant: u32,
    pub(super) probabilities: &'a [f64],
    successors: &'a [i32],
    width: usize,
}

impl<'a> Offer<'a> {
    #[inline]
    pub(super) fn successor(&self, outcome: usize) -> &'a [i32] {
        &self.successors[outcome * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn outcomes(self) -> impl Iterator<Item = (f64, &'a [i32])> {
        let outcomes = self.probabilities.iter().enumerate();
        outcomes.map(move |(outcome, &probability)| (probability, self.successor(outcome)))
    }
}

impl Offers {
    pub(super) fn new(width: usize, account: &Account) -> Result<Self> {
        Ok(Self {
            width,
            variants: Buffer::new(account),
            probabilities: Lists::new(account)?,
            successors: Buffer::new(account),
        })
    }

    #[inline]
    pub(super) fn get(&self, choice: usize) -> Offer<'_> {
        let outcomes = self.probabilities.range(choice);
        Offer {
            variant: self.variants[choice],
            successors: &self.successors[outcomes.start * self.width..outcomes.end * self.width],
            probabilities: &self.probabilities.items[outcomes],
            width: self.width,
        }
    }

    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = Offer<'_>> {
        (0..self.variants.len()).map(|choice| self.get(choice))
    }

    /// Those of all choices, which must have a slot.
    #[inline]
    pub(super) fn successors(&self) -> impl ExactSizeIterator<Item = &[i32]> {
        self.successors.chunks_exact(self.width)
    }

    #[inline]
    pub(super) fn push(&mut self, share: f64, values: impl Iterator<Item = i32>) -> Result<()> {
        self.probabilities.items.push(share)?;
        self.successors.extend(values)
    }

    /// Makes a choice of the outcomes pushed since the last one.
    #[inline]
    pub(super) fn close(&mut self, variant: u32) -> Result<()> {
        let outcomes = self.probabilities.items.len();
        debug_assert_eq!(self.successors.len(), outcomes * self.width);
        self.probabilities.close()?;
        self.variants.push(variant)
    }

    /// Keeps so many choices, and nothing of an unfinished one.
    #[inline]
    pub(super) fn truncate(&mut self, choices: usize) {
        self.variants.truncate(choices);
        self.probabilities.truncate(choices);
        (self.successors).truncate(self.probabilities.items.len() * self.width);
    }
}
