//! A bit set that grows within the budget, which the usual crates' sets cannot.

use super::{Account, Buffer, Meter, Result};

/// A set of indices. Those beyond the stored words are absent.
#[derive(Debug)]
pub(crate) struct Bits(Buffer<u64>);

impl Bits {
    pub(crate) fn new(account: &Account) -> Self {
        Self(Buffer::new(account))
    }

    /// An empty set in which indices below `len` can be inserted without growth.
    pub(crate) fn with_room(len: usize, meter: &Meter) -> Result<Self> {
        Ok(Self(meter.zeroed(len.div_ceil(64))?))
    }

    pub(crate) fn of(indices: impl Iterator<Item = usize>, meter: &Meter) -> Result<Self> {
        let mut bits = Self::new(meter.account());
        for index in indices {
            meter.tick(1)?;
            bits.insert(index)?;
        }
        Ok(bits)
    }

    pub(crate) fn from_words(words: Buffer<u64>) -> Self {
        Self(words)
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self(meter.copy(&self.0)?))
    }

    pub(crate) fn words(&self) -> &[u64] {
        &self.0
    }

    #[inline]
    pub(crate) fn contains(&self, index: usize) -> bool {
        let word = self.0.get(index / 64);
        word.is_some_and(|word| word >> (index % 64) & 1 == 1)
    }

    /// Returns whether `index` is new.
    #[inline(always)]
    pub(crate) fn insert(&mut self, index: usize) -> Result<bool> {
        let word = self.0.cover(index / 64, 0)?;
        let bit = 1 << (index % 64);
        let new = *word & bit == 0;
        *word |= bit;
        Ok(new)
    }

    #[inline]
    pub(crate) fn remove(&mut self, index: usize) {
        if let Some(word) = self.0.get_mut(index / 64) {
            *word &= !(1 << (index % 64));
        }
    }

    /// Adds the set with these words, or fails and changes nothing.
    pub(crate) fn union_with(&mut self, words: &[u64]) -> Result<()> {
        if self.0.len() < words.len() {
            self.0.resize(words.len(), 0)?;
        }
        for (word, other) in self.0.iter_mut().zip(words) {
            *word |= other;
        }
        Ok(())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        ones(&self.0)
    }
}

impl PartialEq for Bits {
    fn eq(&self, other: &Self) -> bool {
        let common = self.0.len().min(other.0.len());
        let mut rest = self.0[common..].iter().chain(&other.0[common..]);
        self.0[..common] == other.0[..common] && rest.all(|&word| word == 0)
    }
}

/// The positions of the bits that are set, ascending.
#[inline]
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    let (mut next, mut word) = (0, 0u64);
    std::iter::from_fn(move || {
        while word == 0 {
            word = *words.get(next)?;
            next += 1;
        }
        let bit = word.trailing_zeros() as usize;
        word &= word - 1;
        Some((next - 1) * 64 + bit)
    })
}
