//! The partitions of an earlier proof, as the first ones of a chain.
//!
//! Any partition gives a sound abstraction, so they need not fit the components any more.

use super::concrete::Concrete;
use crate::base::{Buffer, Meter, NONE, Result, RowInterner};
use crate::model::StateId;
use crate::question::evidence::{Operand, Partition};

/// The blocks of one earlier partition.
pub(super) struct Seed {
    operands: Vec<Operand>,
    tuples: RowInterner<u32>,
    /// Per tuple.
    blocks: Buffer<u32>,
}

impl Seed {
    pub(super) fn new(partition: &Partition, meter: &Meter) -> Result<Self> {
        let mut seed = Self {
            operands: partition.operands().to_vec(),
            tuples: RowInterner::new(partition.operands().len(), meter.account()),
            blocks: meter.buffer(),
        };
        for (tuple, block) in partition.states() {
            meter.tick(4 + tuple.len())?;
            let (number, _) = seed.tuples.intern(tuple, meter)?;
            *seed.blocks.cover(number as usize, NONE)? = block;
        }
        Ok(seed)
    }

    pub(super) fn is_of(&self, operands: &[Operand]) -> bool {
        self.operands == operands
    }

    /// Per state of a level, its earlier block, or [`NONE`] if it had none. `earlier` gives the
    /// number that the state of a side had then.
    pub(super) fn blocks_of(
        &self,
        concrete: &Concrete,
        earlier: impl Fn(usize, StateId) -> u32,
        meter: &Meter,
    ) -> Result<Buffer<u32>> {
        let mut blocks = meter.buffer();
        let mut tuple = meter.buffer();
        for state in concrete.graph.states() {
            meter.tick(4 + tuple.len())?;
            tuple.clear();
            let sides = 0..self.operands.len();
            tuple.extend(sides.map(|side| earlier(side, concrete.side(state, side))))?;
            let number = self.tuples.find(&tuple);
            blocks.push(number.map_or(NONE, |number| self.blocks[number as usize]))?;
        }
        Ok(blocks)
    }
}
