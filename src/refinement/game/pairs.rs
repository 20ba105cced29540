//! The positions of the game: pairs of a system state and a specification state.

use crate::base::{Buffer, Meter, NONE, Result, RowInterner, index32};
use crate::model::StateId;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Pair {
    pub(crate) system: StateId,
    pub(crate) spec: StateId,
}

impl Pair {
    #[inline]
    pub(crate) fn new(system: StateId, spec: StateId) -> Self {
        Self { system, spec }
    }

    /// In a [symmetric](super::Game::is_symmetric) game.
    pub(crate) fn mirrored(self) -> Self {
        Self::new(self.spec, self.system)
    }
}

#[derive(Clone, Copy)]
struct Favourite {
    partner: StateId,
    pair: u32,
    overflows: bool,
}

const VACANT: Favourite = Favourite {
    partner: StateId(NONE),
    pair: NONE,
    overflows: false,
};

/// Most system states meet one specification state only. That one is found without hashing.
pub(crate) struct PairTable {
    pub(crate) pairs: Buffer<Pair>,
    /// Per system state.
    favourites: Buffer<Favourite>,
    overflow: RowInterner<StateId>,
    /// Per row of `overflow`.
    overflow_pairs: Buffer<u32>,
}

impl PairTable {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            pairs: meter.buffer(),
            favourites: meter.buffer(),
            overflow: RowInterner::new(2, meter.account()),
            overflow_pairs: meter.buffer(),
        }
    }

    /// How many system states are in some pair.
    pub(crate) fn system_states(&self) -> usize {
        self.pairs.len() - self.overflow.len()
    }

    /// One of the pairs of a system state, with its specification state.
    #[inline]
    pub(crate) fn favourite(&self, system: StateId) -> Option<(u32, StateId)> {
        let slot = self.favourites.get(system.index())?;
        (slot.pair != NONE).then_some((slot.pair, slot.partner))
    }

    #[inline]
    pub(crate) fn find(&self, pair: Pair) -> Option<u32> {
        let slot = self.favourites.get(pair.system.index())?;
        if slot.partner == pair.spec {
            return Some(slot.pair);
        }
        let row = slot
            .overflows
            .then(|| self.overflow.find(&[pair.system, pair.spec]))??;
        Some(self.overflow_pairs[row as usize])
    }

    #[inline]
    pub(crate) fn find_or_insert(&mut self, pair: Pair, meter: &Meter) -> Result<u32> {
        match self.find(pair) {
            Some(index) => Ok(index),
            None => self.insert(pair, false, meter),
        }
    }

    /// Numbers a pair that is not in the table. With `favour` it becomes its state's favourite.
    #[inline]
    pub(crate) fn insert(&mut self, pair: Pair, favour: bool, meter: &Meter) -> Result<u32> {
        debug_assert_eq!(self.find(pair), None);
        let index = index32(self.pairs.len(), "pairs")?;
        self.pairs.push(pair)?;
        let slot = self.favourites.cover(pair.system.index(), VACANT)?;
        let mut entry = Favourite {
            partner: pair.spec,
            pair: index,
            overflows: slot.pair != NONE,
        };
        if favour || slot.pair == NONE {
            std::mem::swap(slot, &mut entry);
        }
        if entry.pair != NONE {
            slot.overflows = true;
            meter.tick(8)?;
            self.overflow.intern(&[pair.system, entry.partner], meter)?;
            self.overflow_pairs.push(entry.pair)?;
        }
        Ok(index)
    }
}
