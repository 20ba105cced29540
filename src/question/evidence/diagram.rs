//! Sets of states as a decision diagram, in plain data.

use crate::base::{Buffer, Lists, Meter, Result};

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
    /// It has one set per state of the specification.
    pub(crate) related: Diagram,
}

impl DiagramProof {
    /// It has only the nodes 0 and 1.
    pub(crate) fn new(meter: &Meter) -> Result<Self> {
        let mut nodes = Lists::new(meter.account())?;
        (0..2).try_for_each(|_| nodes.close())?;
        let (variables, ends, roots) = (meter.buffer(), meter.buffer(), meter.buffer());
        let related = Diagram { nodes, ends, roots };
        Ok(Self { variables, related })
    }
}
