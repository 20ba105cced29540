//! Evaluation over a box of states, by interval arithmetic.

use super::{Condition, Function, NodeId, Nodes, Operation};
use crate::base::{Buffer, Meter, Result};

/// Further from 0 than this, a double has the right sign, even as the root of a rounding error.
pub(super) const NEAR_ZERO: f64 = 1e-7;

/// To estimate one: its operands are searched for, and its function is applied at four corners.
const STEPS_PER_NODE: usize = 24;

/// The least and the greatest value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bounds(pub(crate) f64, pub(crate) f64);

impl Bounds {
    /// Every comparison with these bounds fails, so nothing follows from them.
    const UNKNOWN: Self = Self(f64::NAN, f64::NAN);

    /// Whether a double within them may be too near 0 to be believed.
    pub(crate) fn is_near_zero(self) -> bool {
        !(self.0 >= NEAR_ZERO || self.1 <= -NEAR_ZERO)
    }

    fn around<const N: usize>(values: [f64; N]) -> Self {
        if !values.iter().all(|value| value.is_finite()) {
            return Self::UNKNOWN;
        }
        let low = values.into_iter().fold(f64::INFINITY, f64::min);
        Self(low, values.into_iter().fold(low, f64::max))
    }

    fn of_truth(surely: bool, surely_not: bool) -> Self {
        Self(surely.into(), (!surely_not).into())
    }

    fn is(self, truth: bool) -> bool {
        self.0 == self.1 && self.0 == f64::from(truth)
    }

    /// Of `&`, `|`, `?:` or a function. A missing operand repeats the last one.
    pub(crate) fn of(operation: Operation, [a, b, c]: [Self; 3]) -> Self {
        match operation {
            Operation::Apply(function) => Self::apply(function, a, b),
            Operation::And => Self::of_truth(a.is(true) && b.is(true), a.is(false) || b.is(false)),
            Operation::Or => Self::of_truth(a.is(true) || b.is(true), a.is(false) && b.is(false)),
            Operation::Host(_) => Self::of_truth(false, false),
            _ if b.0.is_nan() || c.0.is_nan() => Self::UNKNOWN,
            _ => Self(b.0.min(c.0), b.1.max(c.1)),
        }
    }

    pub(crate) fn apply(function: Function, a: Self, b: Self) -> Self {
        let at = |a, b| function.apply(a, b).unwrap_or(f64::NAN);
        let points = a.0 == a.1 && b.0 == b.1;
        let apart = a.1 < b.0 || b.1 < a.0;
        match function {
            _ if points => Self::around([at(a.0, b.0)]),
            Function::Equal => Self::of_truth(false, apart),
            Function::Unequal => Self::of_truth(apart, false),
            Function::Power | Function::IntPower | Function::Log | Function::Mod => Self::UNKNOWN,
            Function::Divide if b.0 <= 0.0 && b.1 >= 0.0 => Self::UNKNOWN,
            _ if a.0.is_nan() || b.0.is_nan() => Self::UNKNOWN,
            // The rest is monotone in each argument, so the corners hold the extremes.
            Function::IntAdd => Self::around([a.0 + b.0, a.1 + b.1]),
            Function::IntSubtract => Self::around([a.0 - b.1, a.1 - b.0]),
            Function::IntMultiply => Self::around([a.0 * b.0, a.0 * b.1, a.1 * b.0, a.1 * b.1]),
            _ => Self::around([at(a.0, b.0), at(a.0, b.1), at(a.1, b.0), at(a.1, b.1)]),
        }
    }
}

/// Tells whether a conjunction holds in all states of a box, or in none.
pub(crate) struct Estimator<'a> {
    nodes: &'a Nodes,
    conditions: &'a [Condition],
    /// The nodes below the conditions, ascending.
    order: Buffer<NodeId>,
    bounds: Buffer<Bounds>,
}

impl<'a> Estimator<'a> {
    pub(crate) fn new(
        nodes: &'a Nodes,
        conditions: &'a [Condition],
        meter: &Meter,
    ) -> Result<Self> {
        let order = nodes.below(conditions.iter().map(|c| c.node), meter)?;
        let bounds = meter.filled(order.len(), Bounds::UNKNOWN)?;
        Ok(Self {
            nodes,
            conditions,
            order,
            bounds,
        })
    }

    fn of(&self, node: NodeId) -> Bounds {
        self.bounds[self.order.partition_point(|&earlier| earlier < node)]
    }

    /// `None` if the bounds of the variables do not settle it.
    pub(crate) fn truth(
        &mut self,
        variable: impl Fn(u32) -> Bounds,
        meter: &Meter,
    ) -> Result<Option<bool>> {
        for (position, &id) in self.order.iter().enumerate() {
            meter.tick(STEPS_PER_NODE)?;
            let node = &self.nodes[id];
            let operand = |i: usize| self.of(node.operands()[i.min(node.operands().len() - 1)]);
            self.bounds[position] = match (node.constant, node.operation) {
                (Some(value), _) => Bounds::around([value]),
                (_, Operation::Literal | Operation::Variable) => variable(id.0),
                (_, Operation::Conditional) if operand(0).is(true) => operand(1),
                (_, Operation::Conditional) if operand(0).is(false) => operand(2),
                (_, operation) => Bounds::of(operation, [0, 1, 2].map(operand)),
            };
        }
        let mut all = self.conditions.iter();
        if all.clone().any(|c| self.of(c.node).is(!c.expected)) {
            return Ok(Some(false));
        }
        Ok(all.all(|c| self.of(c.node).is(c.expected)).then_some(true))
    }
}
