//! Whether a probability is 0 decides whether a transition exists, and doubles get that wrong:
//! `1-0.7-0.3` comes out as 6·10⁻¹⁷. So a probability near 0 is worked out again in fractions.

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, One};

use super::bounds::Bounds;
use super::function::Function;
use super::machine::Machine;
use super::nodes::{NodeId, Operation};
use crate::base::{Error, Meter, Result};
use crate::program::fault::Step;

/// Further from 0 than this, a double has the right sign.
const NEAR_ZERO: f64 = 1e-9;
/// The most nodes to visit before the double is believed.
const MAX_STEPS: usize = 1 << 12;

type Fraction = Ratio<i128>;

/// The shortest decimal that reads as `value`, which is the one that was written.
fn written(value: f64) -> Option<Fraction> {
    let text = value.to_string();
    let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
    let scale = 10i128.checked_pow(decimals.len() as u32)?;
    Some(Ratio::new(
        format!("{whole}{decimals}").parse().ok()?,
        scale,
    ))
}

/// `None` if the result is no fraction of 128 bits.
fn apply(function: Function, a: Fraction, b: Fraction) -> Option<Fraction> {
    let result = match function {
        Function::Add => a.checked_add(&b),
        Function::Subtract => a.checked_sub(&b),
        Function::Multiply => a.checked_mul(&b),
        Function::Divide => a.checked_div(&b),
        Function::Min => Some(a.min(b)),
        Function::Max => Some(a.max(b)),
        Function::Power if b.is_integer() => {
            let power = num_traits::checked_pow(a, b.numer().unsigned_abs().try_into().ok()?)?;
            if *b.numer() < 0 {
                Fraction::one().checked_div(&power)
            } else {
                Some(power)
            }
        }
        _ => None,
    };
    // It has no negation, and the next step might need one.
    result.filter(|result| *result.numer() != i128::MIN)
}

/// Whether a double within these bounds may be too near 0 to be believed.
pub(crate) fn is_needed(Bounds(low, high): Bounds) -> bool {
    !(low >= NEAR_ZERO || high <= -NEAR_ZERO)
}

/// Whether the function rounds, or passes on what was rounded.
pub(crate) fn applies_to(function: Function) -> bool {
    use Function::{Add, Divide, Log, Max, Min, Multiply, Power, Subtract};
    matches!(
        function,
        Add | Subtract | Multiply | Divide | Power | Min | Max | Log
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

/// The value of an expression, if 128-bit fractions can tell it.
#[cold]
pub(crate) fn evaluate<N, E: From<Error>>(
    root: N,
    meter: &Meter,
    mut shape: impl FnMut(N) -> Result<Shape<N>, E>,
) -> Result<Option<f64>, E> {
    // Both stay within a few times `MAX_STEPS`.
    let mut tasks = vec![Task::Visit(root)];
    let mut values: Vec<Fraction> = Vec::new();
    for _ in 0..MAX_STEPS {
        meter.tick(16)?;
        let value = match tasks.pop() {
            None => return Ok(values.pop().map(|v| *v.numer() as f64 / *v.denom() as f64)),
            Some(Task::Apply(function)) => {
                let (b, a) = (values.pop(), values.pop());
                a.zip(b).and_then(|(a, b)| apply(function, a, b))
            }
            Some(Task::Visit(node)) => match shape(node)? {
                Shape::Number(value) => written(value),
                Shape::Apply(function, a, b) => {
                    tasks.extend([Task::Apply(function), Task::Visit(b), Task::Visit(a)]);
                    continue;
                }
                Shape::SameAs(other) => {
                    tasks.push(Task::Visit(other));
                    continue;
                }
            },
        };
        let Some(value) = value else { break };
        values.push(value);
    }
    Ok(None)
}

impl Machine<'_> {
    /// The value of a node, with the right sign wherever 128-bit fractions can tell it.
    #[inline]
    pub(crate) fn probability(&mut self, node: NodeId) -> Step<f64> {
        let rounded = self.value(node)?;
        if rounded.abs() < NEAR_ZERO
            && !self.nodes[node].operands().is_empty()
            && let Some(exact) = evaluate(node, self.meter, |id| self.shape(id))?
        {
            return Ok(exact);
        }
        Ok(rounded)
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
