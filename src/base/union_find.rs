//! Disjoint sets.

use super::{Buffer, Meter, Result};

/// Sets of the items from 0 up. The root of a set is its least item.
pub(crate) struct UnionFind(Buffer<u32>);

impl UnionFind {
    pub(crate) fn new(items: usize, meter: &Meter) -> Result<Self> {
        meter.collect(0..items as u32).map(Self)
    }

    pub(crate) fn root(&mut self, mut item: u32) -> u32 {
        while self.0[item as usize] != item {
            let above = self.0[self.0[item as usize] as usize];
            self.0[item as usize] = above;
            item = above;
        }
        item
    }

    /// Returns whether the items were in different sets.
    pub(crate) fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }
}
