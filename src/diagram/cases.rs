//! Making a set by cases, which are found from the top level down and settled from the bottom up.

use std::ops::RangeInclusive;

use super::Forest;
use super::store::{Edge, Node};
use crate::base::{ListInterner, Lists, Meter, Result};

/// A case is a level, followed by all that the values above it leave to know.
pub(super) struct Cases {
    all: ListInterner<u32>,
    /// Per case, ascending values, each with a case of the level below.
    edges: Lists<(i32, u32)>,
}

impl Cases {
    /// Lets some values lead from the case in hand to another.
    pub(super) fn add(
        &mut self,
        values: RangeInclusive<i32>,
        case: &[u32],
        meter: &Meter,
    ) -> Result<()> {
        let (below, _) = self.all.intern(case, meter)?;
        self.edges.items.extend(values.map(|value| (value, below)))
    }
}

impl Forest<'_> {
    /// The values that lead from the `first` case to one of level 0 that `is_in`.
    pub(super) fn by_cases(
        &mut self,
        first: &[u32],
        descend: impl Fn(&mut Self, &[u32], &mut Cases) -> Result<()>,
        is_in: impl Fn(&[u32]) -> Result<bool>,
    ) -> Result<Node> {
        let meter = self.meter;
        let mut cases = Cases {
            all: ListInterner::new(meter.account())?,
            edges: Lists::new(meter.account())?,
        };
        cases.all.intern(first, meter)?;
        while cases.edges.len() < cases.all.len() {
            let case = meter.copy(cases.all.get(cases.edges.len() as u32))?;
            if case[0] > 0 {
                descend(self, &case, &mut cases)?;
            }
            cases.edges.close()?;
        }
        let mut nodes = meter.filled(cases.all.len(), Node::EMPTY)?;
        for index in (0..nodes.len()).rev() {
            let (case, mut edges) = (cases.all.get(index as u32), meter.buffer());
            for same in cases.edges.get(index).chunk_by(|a, b| a.0 == b.0) {
                meter.tick(1)?;
                let (value, mut below) = (same[0].0, same.iter().map(|e| nodes[e.1 as usize]));
                let child = below.try_fold(Node::EMPTY, |a, b| self.unite(a, b))?;
                edges.extend((child != Node::EMPTY).then_some(Edge { value, child }))?;
            }
            nodes[index] = match case[0] {
                0 if is_in(case)? => Node::UNIT,
                level => self.store.node(level, &edges, meter)?,
            };
        }
        Ok(nodes[0])
    }
}
