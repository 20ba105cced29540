//! Results of earlier operations. An entry may be overwritten at any time.

use super::relation::Relation;
use super::store::{Marks, Node};
use crate::base::{Buffer, Meter, Result};

const FIRST_SIZE: usize = 1 << 8;
const LARGEST_SIZE: usize = 1 << 24;

/// The operands of an operation. Those that it does not have are empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Call {
    pub(super) a: Node,
    pub(super) b: Node,
    pub(super) relation: Relation,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(16))]
struct Entry {
    a: Node,
    b: Node,
    /// The relation and the code of the operation.
    rest: u32,
    result: Node,
}

pub(super) struct Cache {
    entries: Buffer<Entry>,
    shift: u32,
    /// The insertions until it grows.
    credit: usize,
}

impl Entry {
    #[inline]
    fn new(code: u32, Call { a, b, relation }: Call, result: Node) -> Self {
        debug_assert!(a != Node::EMPTY && code < 8);
        let rest = relation.0 << 3 | code;
        Self { a, b, rest, result }
    }

    #[inline]
    fn position(&self, shift: u32) -> usize {
        let nodes = u64::from(self.a.0) << 32 | u64::from(self.b.0);
        let mixed =
            nodes.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32) ^ u64::from(self.rest);
        (mixed.wrapping_mul(0xd6e8_feb8_6659_fd93) >> shift) as usize
    }
}

impl Cache {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Self::of_size(FIRST_SIZE, meter)
    }

    fn of_size(size: usize, meter: &Meter) -> Result<Self> {
        Ok(Self {
            entries: meter.zeroed(size)?,
            shift: 64 - size.ilog2(),
            credit: size,
        })
    }

    #[inline]
    pub(super) fn get(&self, code: u32, call: Call) -> Option<Node> {
        let key = Entry::new(code, call, Node::EMPTY);
        let entry = &self.entries[key.position(self.shift)];
        ((entry.a, entry.b, entry.rest) == (key.a, key.b, key.rest)).then_some(entry.result)
    }

    #[inline]
    pub(super) fn put(&mut self, code: u32, call: Call, result: Node, meter: &Meter) -> Result<()> {
        self.place(Entry::new(code, call, result));
        self.credit -= 1;
        if self.credit == 0 {
            self.grow(meter)?;
        }
        Ok(())
    }

    #[inline]
    fn place(&mut self, entry: Entry) {
        self.entries[entry.position(self.shift)] = entry;
    }

    #[cold]
    fn grow(&mut self, meter: &Meter) -> Result<()> {
        self.credit = self.entries.len();
        let size = 2 * self.entries.len();
        let spare = meter.account().headroom().unwrap_or(usize::MAX);
        if size > LARGEST_SIZE || size * size_of::<Entry>() > spare / 4 {
            return Ok(());
        }
        let mut larger = Self::of_size(size, meter)?;
        for piece in self.entries.chunks(1 << 12) {
            meter.tick(piece.len() / 4)?;
            for &entry in piece.iter().filter(|entry| entry.a != Node::EMPTY) {
                larger.place(entry);
            }
        }
        *self = larger;
        Ok(())
    }

    /// Follows a compaction. Entries that name a dead node are dropped.
    pub(super) fn follow(&mut self, marks: &Marks, meter: &Meter) -> Result<()> {
        let mut kept = meter.buffer();
        for piece in self.entries.chunks_mut(1 << 12) {
            meter.tick(piece.len())?;
            for entry in piece {
                let mut old = std::mem::replace(entry, bytemuck::Zeroable::zeroed());
                let nodes = [old.a, old.b, old.result];
                if old.a != Node::EMPTY && nodes.iter().all(|&node| marks.has(node)) {
                    [old.a, old.b, old.result] = nodes.map(|node| marks.moved(node));
                    // An entry for which there is no room is only work to do again.
                    kept.push(old).unwrap_or_default();
                }
            }
        }
        kept.iter().try_for_each(|&entry| {
            self.place(entry);
            meter.tick(2)
        })
    }
}
