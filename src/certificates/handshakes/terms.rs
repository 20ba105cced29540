//! Expressions that can be evaluated in part: giving some variables their values leaves a *residual*.
//!
//! Terms are simplified and shared, so that residuals which say the same mostly are the same.

use crate::base::{Buffer, Meter, NONE, Result, RowInterner, typed_index};
use crate::language::program::Code;
use crate::language::program::Offset;
use crate::language::program::expression::{
    Bounds, Function, NodeId, Nodes, Operation, Reads, exact,
};

typed_index! {
    /// Operands have lower indices than their users.
    pub(super) TermId
}

pub(super) const FALSE: TermId = TermId(0);
pub(super) const TRUE: TermId = TermId(1);

#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub(super) operation: Operation,
    /// [`NONE`] where there is none. A variable has its number in the first place.
    operands: [TermId; 3],
    pub(super) bounds: Bounds,
    /// The components whose variables it reads.
    pub(super) home: Reads,
    /// Whether it has a value in every state. No other term is simplified.
    pub(super) is_total: bool,
    /// Bit `v % 64` for each variable `v` that it reads.
    mask: u64,
}

impl Term {
    pub(super) fn operands(&self) -> &[TermId] {
        match self.operation {
            Operation::Literal | Operation::Variable => &[],
            _ => &self.operands[..self.operands.partition_point(|term| term.0 != NONE)],
        }
    }

    fn constant(&self) -> Option<f64> {
        (self.operation == Operation::Literal).then_some(self.bounds.0)
    }
}

pub(super) struct Terms<'a> {
    pub(super) meter: &'a Meter,
    keys: RowInterner<u32>,
    terms: Buffer<Term>,
    /// Per term, the last pass that met it and what that made of it.
    met: Buffer<(u64, u32)>,
    passes: u64,
}

impl<'a> Terms<'a> {
    pub(super) fn new(meter: &'a Meter) -> Result<Self> {
        let mut terms = Self {
            meter,
            keys: RowInterner::new(4, meter.account()),
            terms: meter.buffer(),
            met: meter.buffer(),
            passes: 0,
        };
        terms.literal(0.0)?;
        terms.literal(1.0)?;
        Ok(terms)
    }

    pub(super) fn get(&self, id: TermId) -> Term {
        self.terms[id.index()]
    }

    /// One term per node of the code. `place` gives each variable a number and a component.
    pub(super) fn import(
        &mut self,
        code: &Code,
        place: impl Fn(u32) -> (u32, u32),
    ) -> Result<Buffer<TermId>> {
        let mut of_node = self.meter.buffer::<TermId>();
        for (node, id) in code.nodes.all().iter().zip(0..) {
            let term = match (node.constant, node.operation) {
                (Some(value), _) => self.literal(value)?,
                (_, Operation::Variable) => {
                    let (variable, (number, component)) = (code.variables[id as usize], place(id));
                    let term = Term {
                        operation: Operation::Variable,
                        operands: [TermId(number), TermId(NONE), TermId(NONE)],
                        bounds: Bounds(variable.low.into(), variable.high.into()),
                        home: Reads::Only(component),
                        is_total: true,
                        mask: 1 << (number % 64),
                    };
                    self.intern([1, number, 0, 0], term)?
                }
                (_, operation) => {
                    let mut operands = [FALSE; 3];
                    for (term, node) in operands.iter_mut().zip(node.operands()) {
                        *term = of_node[node.index()];
                    }
                    self.make(operation, &operands[..node.operands().len()])?
                }
            };
            of_node.push(term)?;
        }
        Ok(of_node)
    }

    /// Adds a term to the nodes that it was imported from, with their variables' own numbers.
    pub(super) fn export(&mut self, root: TermId, nodes: &mut Nodes, at: Offset) -> Result<NodeId> {
        let add = |_: &mut Self, _, term: Term, operands: &[u32]| {
            let node = match (term.constant(), term.operation) {
                (Some(value), _) => nodes.literal(value, at)?,
                (_, Operation::Variable) => NodeId(term.operands[0].0),
                (_, operation) => nodes.add(operation, bytemuck::cast_slice(operands), at)?,
            };
            Ok(node.0)
        };
        self.fold(root, |_| false, add).map(NodeId)
    }

    /// The terms of the variables that `root` reads, each with its number.
    pub(super) fn variables(
        &mut self,
        root: TermId,
        found: &mut Buffer<(u32, TermId)>,
    ) -> Result<()> {
        let note = |_: &mut Self, id: TermId, term: Term, _: &[u32]| {
            let is_variable = term.operation == Operation::Variable;
            (found.extend(is_variable.then_some((term.operands[0].0, id)))).map(|()| 0)
        };
        self.fold(root, |_| false, note).map(drop)
    }

    /// The residual of `root` where a variable has this value.
    pub(super) fn substitute(&mut self, root: TermId, variable: u32, value: i32) -> Result<TermId> {
        let is_unchanged = |term: &Term| term.mask >> (variable % 64) & 1 == 0;
        let residual = self.fold(root, is_unchanged, |terms, id, term, operands| {
            Ok(match term.operation {
                Operation::Variable if term.operands[0].0 == variable => {
                    terms.literal(value.into())?.0
                }
                Operation::Variable => id.0,
                operation => terms.make(operation, bytemuck::cast_slice(operands))?.0,
            })
        });
        residual.map(TermId)
    }

    /// Works out a number for each term below `root`, operands first. One that `is_kept` gets its index.
    fn fold(
        &mut self,
        root: TermId,
        is_kept: impl Fn(&Term) -> bool,
        mut combine: impl FnMut(&mut Self, TermId, Term, &[u32]) -> Result<u32>,
    ) -> Result<u32> {
        self.passes += 1;
        self.met.resize(self.terms.len(), (0, 0))?;
        let mut stack = self.meter.collect([root])?;
        while let Some(id) = stack.pop() {
            self.meter.tick(2)?;
            let term = self.get(id);
            let operands = term.operands();
            let is_new = |id: &TermId| self.met[id.index()].0 != self.passes;
            if !is_new(&id) {
                continue;
            } else if is_kept(&term) {
                self.met[id.index()] = (self.passes, id.0);
            } else if operands.iter().any(is_new) {
                stack.push(id)?;
                stack.extend(operands.iter().copied().filter(is_new))?;
            } else {
                let mut results = [0; 3];
                for (result, operand) in results.iter_mut().zip(operands) {
                    *result = self.met[operand.index()].1;
                }
                let result = combine(self, id, term, &results[..operands.len()])?;
                self.met[id.index()] = (self.passes, result);
            }
        }
        Ok(self.met[root.index()].1)
    }

    pub(super) fn literal(&mut self, value: f64) -> Result<TermId> {
        let term = Term {
            operation: Operation::Literal,
            operands: [TermId(NONE); 3],
            bounds: Bounds(value, value),
            home: Reads::Nothing,
            is_total: true,
            mask: 0,
        };
        let bits = value.to_bits();
        self.intern([0, bits as u32, (bits >> 32) as u32, 0], term)
    }

    /// `term`, or its negation.
    pub(super) fn signed(&mut self, term: TermId, expected: bool) -> Result<TermId> {
        if expected {
            Ok(term)
        } else {
            self.make(Operation::Apply(Function::Not), &[term])
        }
    }

    pub(super) fn make(&mut self, operation: Operation, operands: &[TermId]) -> Result<TermId> {
        use Function::{IntAdd, Max, Min};
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let (a, b) = (self.get(first), self.get(last));
        match (operation, a.constant(), b.constant()) {
            (Operation::Conditional, Some(truth), _) => Ok(operands[2 - usize::from(truth != 0.0)]),
            (Operation::And, Some(truth), _) => Ok(if truth != 0.0 { last } else { FALSE }),
            (Operation::Or, Some(truth), _) => Ok(if truth != 0.0 { TRUE } else { last }),
            (Operation::And | Operation::Or, ..) if first == last => Ok(first),
            (Operation::And, ..) if last == TRUE => Ok(first),
            (Operation::Or, ..) if last == FALSE => Ok(first),
            (Operation::Apply(function), Some(a), Some(b)) => match function.apply(a, b) {
                Ok(value) => self.literal(value),
                Err(_) => self.combine(operation, operands),
            },
            (Operation::Apply(function @ (IntAdd | Min | Max)), ..) => {
                self.collect_constants(function, first, last)
            }
            _ => self.combine(operation, operands),
        }
    }

    /// Moves the constants of a sum to its end, where they add up. A count over many components
    /// then has one residual per number, not one per subset.
    fn collect_constants(&mut self, function: Function, a: TermId, b: TermId) -> Result<TermId> {
        let operation = Operation::Apply(function);
        let (mut rest, mut constants) = (Vec::new(), Vec::new());
        for id in [a, b] {
            let term = self.get(id);
            let has_constant =
                term.operation == operation && self.get(term.operands[1]).constant().is_some();
            let parts = if has_constant { term.operands() } else { &[id] };
            for &part in parts {
                let term = self.get(part);
                // In another order, large numbers might overflow.
                if !(term.is_total && term.bounds.0.abs() < 1e8 && term.bounds.1.abs() < 1e8) {
                    return self.combine(operation, &[a, b]);
                }
                match term.constant() {
                    Some(value) => constants.push(value),
                    None => rest.push(part),
                }
            }
        }
        let rest = match rest[..] {
            [only] => only,
            [first, second] => self.combine(operation, &[first, second])?,
            _ => return self.combine(operation, &[a, b]),
        };
        let add = |a, b| function.apply(a, b).unwrap_or(f64::NAN);
        match constants.into_iter().reduce(add) {
            Some(0.0) if function == Function::IntAdd => Ok(rest),
            Some(value) => {
                let constant = self.literal(value)?;
                self.combine(operation, &[rest, constant])
            }
            None => Ok(rest),
        }
    }

    /// The term as it is, or the one value that its bounds leave.
    fn combine(&mut self, operation: Operation, given: &[TermId]) -> Result<TermId> {
        let mut term = Term {
            operation,
            ..self.get(TRUE)
        };
        term.operands[..given.len()].copy_from_slice(given);
        for operand in given.iter().map(|&id| self.get(id)) {
            term.mask |= operand.mask;
            term.is_total &= operand.is_total;
            term.home = term.home.and(operand.home);
        }
        let operands = [0, 1, 2].map(|i| self.get(given[i.min(given.len() - 1)]).bounds);
        let bounds = match (operation, operands[1]) {
            (Operation::Apply(Function::Mod), Bounds(low, high)) if low > 0.0 => {
                Bounds(0.0, high - 1.0)
            }
            _ => Bounds::of(operation, operands),
        };
        term.bounds = bounds;
        let (tag, is_real) = match operation {
            Operation::And => (2, false),
            Operation::Or => (3, false),
            Operation::Apply(function) => (5 + function as u32, exact::applies_to(function)),
            _ => (4, true),
        };
        if matches!(operation, Operation::Apply(function) if !is_real && !function.gives_truth()) {
            term.is_total &= bounds.0 >= f64::from(i32::MIN) && bounds.1 <= f64::from(i32::MAX);
        }
        // Zero has two signs among the reals, which bounds do not tell apart.
        let is_signed = bounds.0 == 0.0 && is_real;
        if term.is_total && bounds.0 == bounds.1 && !is_signed {
            return self.literal(bounds.0 + 0.0);
        }
        let [a, b, c] = term.operands.map(|operand| operand.0);
        self.intern([tag, a, b, c], term)
    }

    fn intern(&mut self, key: [u32; 4], term: Term) -> Result<TermId> {
        self.meter.tick(8)?;
        self.terms.reserve(1)?;
        let (index, is_new) = self.keys.intern(&key, self.meter)?;
        self.terms.extend(is_new.then_some(term))?;
        Ok(TermId(index))
    }
}
