//! Sets of states as a decision diagram, in plain data.

use crate::base::{Buffer, Lists};

/// Node 0 is the empty set, and node 1 ends every path that belongs to a set. The others follow
/// level by level, from the bottom up.
#[derive(Debug)]
pub(crate) struct Diagram {
    /// Per node, ascending values, each with a node of the level below.
    pub(crate) nodes: Lists<(i32, u32)>,
    /// Per level, the first node above it.
    pub(crate) ends: Buffer<u32>,
    /// Per set, its node.
    pub(crate) roots: Buffer<u32>,
}

/// A relation between the states of a system and those of the specification.
#[derive(Debug)]
pub(crate) struct DiagramProof {
    /// Per level from the bottom up: a component, and the position of one of its variables. The
    /// one variable of an explicit model is its state.
    pub(crate) variables: Buffer<(u32, u32)>,
    pub(crate) related: Diagram,
    /// Per state of the specification, where its sets begin, and then their number.
    pub(crate) offsets: Buffer<u32>,
}

impl DiagramProof {
    /// Per state of the specification, the set of the related states and any further sets. The
    /// rank of a state is the position of the first of these that has it, or else their number.
    pub(crate) fn sets(&self) -> impl ExactSizeIterator<Item = (u32, &[u32])> {
        self.offsets.windows(2).map(|span| {
            let roots = &self.related.roots[span[0] as usize..span[1] as usize];
            (roots[0], &roots[1..])
        })
    }
}
