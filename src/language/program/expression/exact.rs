//! Whether a probability is 0 decides whether a transition exists, and doubles get that wrong:
//! `1-0.7-0.3` comes out as 6·10⁻¹⁷, and `1-(1-1e-20)` as 0. So a probability near 0 is worked out
//! again in fractions.

use super::affine::Form;
use super::bounds::NEAR_ZERO;
use super::fraction::written;
use super::{Function, Machine, NodeId, Operation};
use crate::base::{Error, ListInterner, Meter, Result};
use crate::language::program::{Cause, Fault, Step};

/// Where fractions give no bounds, a double is believed unless it is this close to 0.
const NOISE: f64 = 1e-13;
/// The most nodes to visit.
const MAX_STEPS: usize = 1 << 14;

/// Whether the function rounds, or passes on what was rounded.
pub(crate) fn applies_to(function: Function) -> bool {
    use Function::{Add, Decimal, Divide, Log, Max, Min, Multiply, Power, Subtract};
    matches!(
        function,
        Add | Subtract | Multiply | Divide | Power | Min | Max | Log | Decimal
    )
}

/// What an expression is, to exact arithmetic.
pub(crate) enum Shape<N> {
    Number(f64),
    Apply(Function, N, N),
    SameAs(N),
}

enum Task<N> {
    Visit(N),
    Apply(Function),
}

enum Number {
    Finite(Form),
    /// Only doubles give a meaning to `min(1, x/0)`.
    NotFinite(f64),
}

impl Number {
    fn of(value: f64) -> Self {
        written(value).map_or(Self::NotFinite(value), |exact| Self::Finite(exact.into()))
    }

    fn rounded(&self) -> Option<f64> {
        match self {
            Self::Finite(form) => form.rounded(),
            Self::NotFinite(value) => Some(*value),
        }
    }
}

/// The value of an expression whose double is `rounded`. It is 0 just if the true value is, and
/// `None` if that cannot be told.
#[cold]
pub(crate) fn evaluate<N: Copy, E: From<Error>>(
    root: N,
    rounded: f64,
    meter: &Meter,
    mut shape: impl FnMut(N) -> Result<Shape<N>, E>,
) -> Result<Option<f64>, E> {
    let Some(exact) = number(root, true, meter, &mut shape)? else {
        return Ok((rounded.abs() > NOISE).then_some(rounded));
    };
    let value = exact.rounded();
    // Doubles that were printed in full may add up to just over 1.
    let is_misprinted = value.is_some_and(|value| value < 0.0)
        && number(root, false, meter, &mut shape)?.and_then(|n| n.rounded()) == Some(0.0);
    Ok(if is_misprinted { Some(0.0) } else { value })
}

/// `None` if it cannot be bounded. Long decimals count with `all_digits`, or as their doubles.
fn number<N, E: From<Error>>(
    root: N,
    all_digits: bool,
    meter: &Meter,
    mut shape: impl FnMut(N) -> Result<Shape<N>, E>,
) -> Result<Option<Number>, E> {
    // Both stay within a few times `MAX_STEPS`.
    let mut tasks = vec![Task::Visit(root)];
    let mut values = Vec::new();
    let mut errors = ListInterner::new(meter.account())?;
    for _ in 0..MAX_STEPS {
        meter.tick(16)?;
        match tasks.pop() {
            None => return Ok(values.pop()),
            Some(Task::Apply(function)) => {
                let Some((b, a)) = values.pop().zip(values.pop()) else {
                    break;
                };
                let Some(result) = apply(function, a, b, &mut errors, meter)? else {
                    break;
                };
                values.push(result);
            }
            Some(Task::Visit(node)) => match shape(node)? {
                Shape::Number(value) => values.push(Number::of(value)),
                Shape::Apply(Function::Decimal, double, digits) => {
                    tasks.push(Task::Visit(if all_digits { digits } else { double }));
                }
                Shape::Apply(function, a, b) => {
                    tasks.extend([Task::Apply(function), Task::Visit(b), Task::Visit(a)]);
                }
                Shape::SameAs(other) => tasks.push(Task::Visit(other)),
            },
        }
    }
    Ok(None)
}

fn apply(
    function: Function,
    a: Number,
    b: Number,
    errors: &mut ListInterner<u8>,
    meter: &Meter,
) -> Result<Option<Number>> {
    let is_singular = match function {
        Function::Divide => b.rounded() == Some(0.0),
        Function::Power | Function::Log => a.rounded() == Some(0.0),
        _ => false,
    };
    if let (Number::Finite(a), Number::Finite(b), false) = (&a, &b, is_singular) {
        meter.tick(2 * (a.bits() + b.bits()) as usize)?;
        return Ok(Form::apply(function, [a, b], errors, meter)?.map(Number::Finite));
    }
    let Some((x, y)) = a.rounded().zip(b.rounded()) else {
        return Ok(None);
    };
    Ok(function.apply(x, y).ok().map(|result| match function {
        Function::Min | Function::Max if result == x => a,
        Function::Min | Function::Max if result == y => b,
        _ => Number::of(result),
    }))
}

impl Machine<'_> {
    /// The value of a node, with the right sign.
    #[inline]
    pub(crate) fn probability(&mut self, node: NodeId) -> Step<f64> {
        let rounded = self.value(node)?;
        match rounded.abs() < NEAR_ZERO && !self.nodes[node].operands().is_empty() {
            true => self.exact_probability(node, rounded),
            false => Ok(rounded),
        }
    }

    #[cold]
    fn exact_probability(&mut self, node: NodeId, rounded: f64) -> Step<f64> {
        if let Some(&Some(known)) = self.exact_constants.get(node.index()) {
            return Ok(known);
        }
        let exact = evaluate(node, rounded, self.meter, |id| self.shape(id))?;
        let exact = exact.ok_or_else(|| Fault::at(self.nodes[node].at, Cause::UnknownSign))?;
        if self.nodes[node].constant.is_some() {
            self.exact_constants.resize(self.nodes.all().len(), None)?;
            self.exact_constants[node.index()] = Some(exact);
        }
        Ok(exact)
    }

    fn shape(&mut self, id: NodeId) -> Step<Shape<NodeId>> {
        let node = self.nodes[id];
        Ok(match (node.operation, node.operands()) {
            (Operation::Apply(function), &[a, b]) if applies_to(function) => {
                Shape::Apply(function, a, b)
            }
            (Operation::Conditional, &[condition, then, otherwise]) => {
                let holds = self.value(condition)? != 0.0;
                Shape::SameAs(if holds { then } else { otherwise })
            }
            _ => Shape::Number(self.value(id)?),
        })
    }
}
