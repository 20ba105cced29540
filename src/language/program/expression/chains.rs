//! Tables that are written as `x=0 ? a : x=1 ? b : … : z`, whose entries can be searched for.

use super::{Function, NodeId, Nodes, Operation};
use crate::base::{Bits, Buffer, Meter, Result};

/// Going through fewer cases is as fast as a search.
const LEAST_CASES: usize = 16;

#[derive(Debug)]
pub(super) struct Chain {
    /// Its first `?:`.
    pub(super) head: NodeId,
    pub(super) variable: NodeId,
    /// A value of the variable, its place in the chain, and the result. Ascending.
    cases: Buffer<(f64, usize, NodeId)>,
    otherwise: NodeId,
}

impl Chain {
    /// The long ones, by descending head. A link with several `users` begins a chain of its own.
    pub(super) fn all(nodes: &Nodes, users: &[u8], meter: &Meter) -> Result<Buffer<Self>> {
        let (mut chains, mut passed) = (meter.buffer(), Bits::new(meter.account()));
        for head in (0..users.len() as u32).rev().map(NodeId) {
            meter.tick(1)?;
            let Some((variable, _)) = test(head, nodes).filter(|_| !passed.contains(head.index()))
            else {
                continue;
            };
            let (mut cases, mut link) = (meter.buffer(), head);
            while let Some((_, value)) = test(link, nodes).filter(|test| test.0 == variable)
                && (link == head || users[link.index()] == 1)
            {
                meter.tick(16)?;
                passed.insert(link.index())?;
                cases.push((value, cases.len(), nodes[link].operands()[1]))?;
                link = nodes[link].operands()[2];
            }
            if cases.len() >= LEAST_CASES {
                cases.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
                chains.push(Self {
                    head,
                    variable,
                    cases,
                    otherwise: link,
                })?;
            }
        }
        Ok(chains)
    }

    /// The node that gives the chain's value.
    pub(super) fn select(&self, value: f64) -> NodeId {
        let case = self
            .cases
            .get(self.cases.partition_point(|case| case.0 < value));
        case.filter(|case| case.0 == value)
            .map_or(self.otherwise, |case| case.2)
    }
}

/// For `x=5 ? a : b`, the variable and the constant.
fn test(id: NodeId, nodes: &Nodes) -> Option<(NodeId, f64)> {
    let is_conditional = nodes[id].operation == Operation::Conditional;
    let test = &nodes[*nodes[id].operands().first().filter(|_| is_conditional)?];
    let (Operation::Apply(Function::Equal), &[a, b]) = (test.operation, test.operands()) else {
        return None;
    };
    // Variables are the first nodes, and adding 0 leaves no negative zero.
    let value = nodes[a.max(b)].constant.filter(|value| !value.is_nan())? + 0.0;
    (nodes[a.min(b)].operation == Operation::Variable).then_some((a.min(b), value))
}
