//! A function that is given by its values, as an expression: a decision diagram over comparisons.

use super::code::Code;
use super::expression::{Function, NodeId, Operation};
use crate::base::{Buffer, Meter, Result, RowInterner};

/// What is known of a node is in one of these forms, which keep the keys apart.
#[derive(Clone, Copy)]
enum Shape {
    Literal,
    Less,
    Conditional,
}

/// From `low` on, up to the next run of a variable's values, the function is `node`.
#[derive(Clone, Copy)]
struct Run {
    low: i32,
    node: NodeId,
}

/// Makes the expressions of one code, which share what is equal.
pub(crate) struct Decisions<'a> {
    meter: &'a Meter,
    keys: RowInterner<u32>,
    nodes: Buffer<NodeId>,
    runs: Buffer<Run>,
}

impl<'a> Decisions<'a> {
    pub(crate) fn new(meter: &'a Meter) -> Self {
        Self {
            meter,
            keys: RowInterner::new(4, meter.account()),
            nodes: meter.buffer(),
            runs: meter.buffer(),
        }
    }

    /// The function with these values for ascending, distinct valuations of some variables. For
    /// the others it has the value `otherwise`, or else whatever keeps it small.
    pub(crate) fn lookup<'k>(
        &mut self,
        variables: &[u32],
        rows: impl Iterator<Item = (&'k [i32], f64)>,
        otherwise: Option<f64>,
        code: &mut Code,
    ) -> Result<NodeId> {
        let otherwise = otherwise
            .map(|value| self.literal(value, code))
            .transpose()?;
        // Per prefix of the valuations, one that has it and the function of the other variables.
        let mut below = self.meter.buffer();
        for (key, value) in rows {
            below.push((key, self.literal(value, code)?))?;
        }
        debug_assert!(below.is_sorted_by(|a, b| a.0 < b.0));
        for (depth, &variable) in variables.iter().enumerate().rev() {
            self.meter.tick(below.len() * (1 + depth / 4))?;
            for same in below.take().chunk_by(|a, b| a.0[..depth] == b.0[..depth]) {
                let cases = same.iter().map(|&(key, node)| (key[depth], node));
                below.push((same[0].0, self.search(variable, cases, otherwise, code)?))?;
            }
        }
        let root = below.first().map(|root| root.1).or(otherwise);
        root.map_or_else(|| self.literal(0.0, code), Ok)
    }

    /// A balanced search among the ascending values of one variable.
    fn search(
        &mut self,
        variable: u32,
        cases: impl Iterator<Item = (i32, NodeId)>,
        otherwise: Option<NodeId>,
        code: &mut Code,
    ) -> Result<NodeId> {
        let mut runs = self.runs.take();
        runs.clear();
        let mut add = |low: i64, node: Option<NodeId>| {
            let new = node.filter(|&node| runs.last().is_none_or(|last| last.node != node));
            runs.extend(new.map(|node| Run {
                low: low as i32,
                node,
            }))
        };
        let declared = code.variables[variable as usize];
        let mut next = i64::from(declared.low);
        for (value, node) in cases {
            add(next, otherwise.filter(|_| next < value.into()))?;
            add(value.into(), Some(node))?;
            next = i64::from(value) + 1;
        }
        add(next, otherwise.filter(|_| next <= declared.high.into()))?;
        while runs.len() > 1 {
            let half = runs.len().div_ceil(2);
            for index in 0..half {
                let mut lower = runs[2 * index];
                if let Some(&upper) = runs.get(2 * index + 1) {
                    lower.node = self.split(variable, lower.node, upper, code)?;
                }
                runs[index] = lower;
            }
            runs.truncate(half);
        }
        let root = runs[0].node;
        self.runs = runs;
        Ok(root)
    }

    fn split(
        &mut self,
        variable: u32,
        lower: NodeId,
        upper: Run,
        code: &mut Code,
    ) -> Result<NodeId> {
        let operands = [NodeId(variable), self.literal(upper.low.into(), code)?];
        let less = || code.nodes.apply(Function::Less, &operands, 0);
        let test = self.shared(Shape::Less, [variable, operands[1].0, 0], less)?;
        let operands = [test, lower, upper.node];
        let conditional = || code.nodes.add(Operation::Conditional, &operands, 0);
        self.shared(Shape::Conditional, operands.map(|node| node.0), conditional)
    }

    fn literal(&mut self, value: f64, code: &mut Code) -> Result<NodeId> {
        let bits = value.to_bits();
        let key = [bits as u32, (bits >> 32) as u32, 0];
        self.shared(Shape::Literal, key, || code.nodes.literal(value, 0))
    }

    fn shared(
        &mut self,
        shape: Shape,
        [a, b, c]: [u32; 3],
        make: impl FnOnce() -> Result<NodeId>,
    ) -> Result<NodeId> {
        self.meter.tick(4)?;
        let (index, is_new) = self.keys.intern(&[shape as u32, a, b, c], self.meter)?;
        if is_new {
            self.nodes.push(make()?)?;
        }
        Ok(self.nodes[index as usize])
    }
}
