//! Tables that are written as `x=0 ? a : x=1 ? b : … : z` become balanced searches. As chains they
//! take quadratic time, both state by state and on diagrams.

use super::decisions::Decisions;
use super::expression::{Function, NodeId, Nodes, Operation};
use super::{Code, Program};
use crate::base::{Bits, Buffer, Meter, Result};

/// Going through fewer cases is as fast as a search.
const LEAST_CASES: usize = 32;

struct Chain {
    /// Its first `?:`.
    head: NodeId,
    variable: u32,
    /// Values of the variable with their results, ascending.
    cases: Buffer<(i32, NodeId)>,
    otherwise: NodeId,
}

impl Program {
    /// The same program without long chains.
    pub(crate) fn with_balanced_tables(self, meter: &Meter) -> Result<Self> {
        let mut chains = long_chains(&self.code, meter)?;
        if chains.is_empty() {
            return Ok(self);
        }
        let mut draft = self.draft(meter)?;
        let mut decisions = Decisions::new(&mut draft);
        // Per node, the one that takes its place.
        let mut copies = meter.buffer::<NodeId>();
        for (node, id) in self.code.nodes.all().iter().zip((0..).map(NodeId)) {
            meter.tick(4)?;
            let copy = |old: &NodeId| copies[old.index()];
            let new = if let Some(chain) = chains.last().filter(|chain| chain.head == id) {
                let cases = chain
                    .cases
                    .iter()
                    .map(|case| (case.0.into(), copy(&case.1)));
                // Linking may give the variable another range.
                let (any, otherwise) = ((i32::MIN, i32::MAX), Some(copy(&chain.otherwise)));
                let root = decisions.search(chain.variable, any, cases, otherwise)?;
                chains.pop();
                root
            } else if node.operands().iter().any(|old| copy(old) != *old) {
                let operands = meter.collect(node.operands().iter().map(copy))?;
                (decisions.draft.code.nodes).add(node.operation, &operands, node.at)?
            } else {
                id
            };
            copies.push(new)?;
        }
        let (code, scope) = (&mut draft.code, &mut draft.scope);
        let labels = scope.labels.iter_mut().map(|label| &mut label.1);
        let conditions = (code.conditions.iter_mut())
            .chain(&mut *scope.initial)
            .chain(labels);
        (conditions.map(|condition| &mut condition.node))
            .chain(code.updates.iter_mut().flat_map(|u| &mut u.probability))
            .chain(code.assignments.iter_mut().map(|a| &mut a.value))
            .chain(code.definitions.iter_mut().flatten().map(|d| &mut d.node))
            .for_each(|node| *node = copies[node.index()]);
        Ok(draft.finish())
    }
}

/// By descending head. A link belongs to only one, and is the end of any other that leads to it.
fn long_chains(code: &Code, meter: &Meter) -> Result<Buffer<Chain>> {
    let nodes = &code.nodes;
    let (mut chains, mut passed) = (meter.buffer(), Bits::new(meter.account()));
    for head in (0..nodes.all().len() as u32).rev().map(NodeId) {
        meter.tick(1)?;
        // A Boolean cannot be compared by size.
        let Some((variable, _)) =
            test(head, nodes).filter(|test| !code.variables[test.0 as usize].is_bool)
        else {
            continue;
        };
        let (mut cases, mut otherwise) = (meter.buffer(), head);
        while let Some((_, value)) = test(otherwise, nodes).filter(|test| test.0 == variable)
            && passed.insert(otherwise.index())?
        {
            meter.tick(16)?;
            cases.push((value, nodes[otherwise].operands()[1]))?;
            otherwise = nodes[otherwise].operands()[2];
        }
        cases.sort_unstable();
        // A dead case stays: what it reads ties modules together, and certificates refer to that.
        if cases.len() >= LEAST_CASES && cases.is_sorted_by(|a, b| a.0 < b.0) {
            chains.push(Chain {
                head,
                variable,
                cases,
                otherwise,
            })?;
        }
    }
    Ok(chains)
}

/// For `x=5 ? a : b`, the variable and the integer.
fn test(id: NodeId, nodes: &Nodes) -> Option<(u32, i32)> {
    let is_conditional = nodes[id].operation == Operation::Conditional;
    let test = &nodes[*nodes[id].operands().first().filter(|_| is_conditional)?];
    let (Operation::Apply(Function::Equal), &[a, b]) = (test.operation, test.operands()) else {
        return None;
    };
    // Variables are the first nodes.
    let value = nodes[a.max(b)]
        .constant
        .filter(|&value| f64::from(value as i32) == value)?;
    (nodes[a.min(b)].operation == Operation::Variable).then_some((a.min(b).0, value as i32))
}
