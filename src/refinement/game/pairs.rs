//! The positions of the game: pairs of a system state and a specification state.

use crate::base::{Buffer, Map, Meter, NONE, Result, index32};
use crate::model::StateId;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    overflow: Map<Pair, u32>,
    /// How many system states are in some pair.
    pub(crate) system_states: usize,
}

impl PairTable {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            pairs: meter.buffer(),
            favourites: meter.buffer(),
            overflow: Map::new(meter.account()),
            system_states: 0,
        }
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
        slot.overflows.then(|| self.overflow.get(pair))?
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
        if entry.pair == NONE {
            self.system_states += 1;
        } else {
            slot.overflows = true;
            meter.tick(8)?;
            (self.overflow).insert(Pair::new(pair.system, entry.partner), entry.pair, meter)?;
        }
        Ok(index)
    }
}
