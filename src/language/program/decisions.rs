//! A function that is given by its values, as an expression: a decision diagram over comparisons.

use super::expression::{Function, NodeId, Operation};
use super::{Draft, Variable};
use crate::base::{Buffer, Interner, Result};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// The bits of a double.
    Literal(u64),
    Less([NodeId; 2]),
    Conditional([NodeId; 3]),
}

/// Adds such expressions to a draft. They share what is equal.
pub(super) struct Decisions<'d, 'a> {
    pub(super) draft: &'d mut Draft<'a>,
    keys: Interner<Key>,
    /// Per key.
    nodes: Buffer<NodeId>,
}

impl<'d, 'a> Decisions<'d, 'a> {
    pub(super) fn new(draft: &'d mut Draft<'a>) -> Self {
        let keys = Interner::new(draft.meter.account());
        let nodes = draft.meter.buffer();
        Self { draft, keys, nodes }
    }

    /// Gives the draft these initial states. A lone one must be that of its declarations.
    pub(super) fn start_in<'k>(
        &mut self,
        states: impl ExactSizeIterator<Item = &'k [i32]>,
    ) -> Result<()> {
        if states.len() > 1 {
            let variables = self.draft.meter.copy(&self.draft.scope.variables)?;
            let is_initial = self.among(&variables, states)?;
            self.draft.scope.initial.push(is_initial.into())?;
            self.draft.code.initial_condition = Some(0);
        }
        Ok(())
    }

    /// Whether some variables have one of these distinct valuations.
    pub(super) fn among<'k>(
        &mut self,
        variables: &[u32],
        rows: impl Iterator<Item = &'k [i32]>,
    ) -> Result<NodeId> {
        let rows = self.draft.meter.set(rows)?;
        self.draft.meter.tick(16 * rows.len())?;
        self.lookup(variables, rows.iter().map(|&row| (row, 1.0)), Some(0.0))
    }

    /// The function with these values for ascending, distinct valuations of some variables. For
    /// the others it has the value `otherwise`, or else whatever keeps it small.
    pub(super) fn lookup<'k>(
        &mut self,
        variables: &[u32],
        rows: impl Iterator<Item = (&'k [i32], f64)>,
        otherwise: Option<f64>,
    ) -> Result<NodeId> {
        let otherwise = otherwise.map(|value| self.literal(value)).transpose()?;
        // Per prefix of the valuations, one that has it and the function of the other variables.
        let meter = self.draft.meter;
        let mut below =
            meter.try_collect(rows.map(|(key, value)| Ok((key, self.literal(value)?))))?;
        debug_assert!(below.is_sorted_by(|a, b| a.0 < b.0));
        for (depth, &variable) in variables.iter().enumerate().rev() {
            let Variable { low, high, .. } = self.draft.code.variables[variable as usize];
            meter.tick(below.len() * (1 + depth / 4))?;
            for same in below.take().chunk_by(|a, b| a.0[..depth] == b.0[..depth]) {
                let cases = same.iter().map(|&(key, node)| (key[depth].into(), node));
                below.push((
                    same[0].0,
                    self.search(variable, (low, high), cases, otherwise)?,
                ))?;
            }
        }
        let root = below.first().map(|root| root.1).or(otherwise);
        root.map_or_else(|| self.literal(0.0), Ok)
    }

    /// A balanced search among the ascending values of one variable, which lies within a range.
    pub(super) fn search(
        &mut self,
        variable: u32,
        (low, high): (i32, i32),
        cases: impl Iterator<Item = (i64, NodeId)>,
        otherwise: Option<NodeId>,
    ) -> Result<NodeId> {
        // From each of these values on, up to the next, the function is that node.
        let mut runs = self.draft.meter.buffer::<(i64, NodeId)>();
        let mut add = |low, node: Option<NodeId>| {
            let new = node.filter(|&node| runs.last().is_none_or(|last| last.1 != node));
            runs.extend(new.map(|node| (low, node)))
        };
        let mut next = i64::from(low);
        for (value, node) in cases {
            add(next, otherwise.filter(|_| next < value))?;
            add(value, Some(node))?;
            next = value + 1;
        }
        add(next, otherwise.filter(|_| next <= high.into()))?;
        while runs.len() > 1 {
            for pair in runs.take().chunks(2) {
                let (low, mut node) = pair[0];
                if let Some(&(bound, upper)) = pair.get(1) {
                    let operands = [NodeId(variable), self.literal(bound as f64)?];
                    let test = self.node(Key::Less(operands))?;
                    node = self.node(Key::Conditional([test, node, upper]))?;
                }
                runs.push((low, node))?;
            }
        }
        Ok(runs[0].1)
    }

    fn literal(&mut self, value: f64) -> Result<NodeId> {
        self.node(Key::Literal(value.to_bits()))
    }

    fn node(&mut self, key: Key) -> Result<NodeId> {
        self.draft.meter.tick(4)?;
        let (index, is_new) = self.keys.intern(key, self.draft.meter)?;
        if is_new {
            let nodes = &mut self.draft.code.nodes;
            self.nodes.push(match key {
                Key::Literal(bits) => nodes.literal(f64::from_bits(bits), 0)?,
                Key::Less(operands) => nodes.apply(Function::Less, &operands, 0)?,
                Key::Conditional(operands) => nodes.add(Operation::Conditional, &operands, 0)?,
            })?;
        }
        Ok(self.nodes[index as usize])
    }
}
