//! The states that have a proposition.

use crate::base::{Account, Bits, Buffer, Meter, Result};

/// A list while that is smaller than one bit per state, so that many propositions with few states
/// each take no more room than it took to name them.
#[derive(Debug)]
pub(crate) enum StateSet {
    /// Ascending.
    Sparse(Buffer<u32>),
    Dense(Bits),
}

/// A list of this length is always kept, and entries can still be put in its middle.
const SHORT: usize = 64;

impl StateSet {
    pub(crate) fn new(account: &Account) -> Self {
        Self::Sparse(Buffer::new(account))
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(match self {
            Self::Sparse(list) => Self::Sparse(meter.copy(list)?),
            Self::Dense(bits) => Self::Dense(bits.copy(meter)?),
        })
    }

    #[cfg(feature = "formats")]
    pub(crate) fn to_bits(&self, meter: &Meter) -> Result<Bits> {
        match self {
            Self::Sparse(list) => as_bits(list),
            Self::Dense(bits) => bits.copy(meter),
        }
    }

    #[inline]
    pub(crate) fn contains(&self, state: usize) -> bool {
        match self {
            Self::Sparse(list) => list.binary_search_by_key(&state, |&s| s as usize).is_ok(),
            Self::Dense(bits) => bits.contains(state),
        }
    }

    /// Adds a state, or fails and changes nothing.
    #[inline]
    pub(crate) fn insert(&mut self, state: usize) -> Result<()> {
        let list = match self {
            Self::Dense(bits) => return bits.insert(state).map(drop),
            Self::Sparse(list) => list,
        };
        let Err(position) = list.binary_search(&(state as u32)) else {
            return Ok(());
        };
        if list.len() < SHORT || position == list.len() && list.len() < state / u32::BITS as usize {
            list.push(state as u32)?;
            list[position..].rotate_right(1);
            return Ok(());
        }
        let mut bits = as_bits(list)?;
        bits.insert(state)?;
        *self = Self::Dense(bits);
        Ok(())
    }

    /// Adds the states whose bits are set, or fails and changes nothing.
    pub(crate) fn insert_all(&mut self, words: &[u64]) -> Result<()> {
        match self {
            Self::Dense(bits) => bits.union_with(words),
            Self::Sparse(list) => {
                let mut bits = as_bits(list)?;
                bits.union_with(words)?;
                let count: u32 = bits.words().iter().map(|word| word.count_ones()).sum();
                if count as usize > 2 * words.len() {
                    *self = Self::Dense(bits);
                    return Ok(());
                }
                list.reserve(count as usize - list.len())?;
                list.clear();
                list.extend(bits.iter().map(|state| state as u32))
            }
        }
    }

    /// Ascending.
    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        let (list, words) = match self {
            Self::Sparse(list) => (&**list, &[][..]),
            Self::Dense(bits) => (&[][..], bits.words()),
        };
        (list.iter().map(|&state| state as usize)).chain(crate::base::ones(words))
    }
}

fn as_bits(list: &Buffer<u32>) -> Result<Bits> {
    let mut bits = Bits::new(list.account());
    for &state in list.iter().rev() {
        bits.insert(state as usize)?;
    }
    Ok(bits)
}
