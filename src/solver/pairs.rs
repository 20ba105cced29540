//! Numbering pairs of a system state and a specification state.

use crate::base::{Buffer, Meter, NONE, Result, RowInterner, index32};
use crate::model::StateId;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Pair {
    pub(crate) system: StateId,
    pub(crate) spec: StateId,
}

impl Pair {
    #[inline]
    pub(super) fn new(system: StateId, spec: StateId) -> Self {
        Self { system, spec }
    }
}

#[derive(Clone, Copy)]
struct Slot {
    partner: StateId,
    pair: u32,
    overflows: bool,
}

const VACANT: Slot = Slot {
    partner: StateId(NONE),
    pair: NONE,
    overflows: false,
};

/// Most system states meet one specification state only. That one is found without hashing.
pub(super) struct PairTable {
    pub(super) pairs: Buffer<Pair>,
    /// Per system state.
    slots: Buffer<Slot>,
    overflow: RowInterner<StateId>,
    /// Per row of `overflow`.
    overflow_pairs: Buffer<u32>,
}

impl PairTable {
    pub(super) fn new(meter: &Meter) -> Self {
        Self {
            pairs: meter.buffer(),
            slots: meter.buffer(),
            overflow: RowInterner::new(2, meter.account()),
            overflow_pairs: meter.buffer(),
        }
    }

    /// How many system states are in some pair.
    pub(super) fn system_states(&self) -> usize {
        self.pairs.len() - self.overflow.len()
    }

    /// One of the pairs of a system state, with its specification state.
    #[inline]
    pub(super) fn favourite(&self, system: StateId) -> Option<(u32, StateId)> {
        let slot = self
            .slots
            .get(system.index())
            .filter(|slot| slot.pair != NONE)?;
        Some((slot.pair, slot.partner))
    }

    #[inline]
    pub(super) fn find(&self, pair: Pair) -> Option<u32> {
        let slot = self.slots.get(pair.system.index())?;
        if slot.partner == pair.spec {
            return Some(slot.pair);
        }
        let row = slot
            .overflows
            .then(|| self.overflow.find(&[pair.system, pair.spec]))??;
        Some(self.overflow_pairs[row as usize])
    }

    /// Numbers a pair that is not in the table. With `favour` it becomes its state's favourite.
    #[inline]
    pub(super) fn insert(&mut self, pair: Pair, favour: bool, meter: &Meter) -> Result<u32> {
        let index = index32(self.pairs.len(), "pairs")?;
        self.pairs.push(pair)?;
        let slot = self.slots.cover(pair.system.index(), VACANT)?;
        let mut entry = Slot {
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
