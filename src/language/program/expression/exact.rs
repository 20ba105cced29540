//! Whether a probability is 0 decides whether a transition exists, and doubles get that wrong:
//! `1-0.7-0.3` comes out as 6·10⁻¹⁷, and `1-(1-1e-20)` as 0. So a probability near 0 is worked out
//! again in fractions.

use num_traits::Zero;

use super::bounds::Bounds;
use super::fraction::{self, Fraction};
use super::function::Function;
use super::machine::Machine;
use super::nodes::{NodeId, Operation};
use crate::base::{Error, Meter, Result};
use crate::language::program::fault::{Cause, Fault, Step};

/// Further from 0 than this, a double has the right sign.
const NEAR_ZERO: f64 = 1e-9;
/// Where fractions cannot tell, a double is believed unless it is this close to 0.
const NOISE: f64 = 1e-13;
/// The most nodes to visit.
const MAX_STEPS: usize = 1 << 14;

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

/// The value of an expression whose double is `rounded`. It is 0 only if the true value is, and
/// `None` if that cannot be told.
#[cold]
pub(crate) fn evaluate<N, E: From<Error>>(
    root: N,
    rounded: f64,
    meter: &Meter,
    mut shape: impl FnMut(N) -> Result<Shape<N>, E>,
) -> Result<Option<f64>, E> {
    // Both stay within a few times `MAX_STEPS`.
    let mut tasks = vec![Task::Visit(root)];
    let mut values: Vec<Fraction> = Vec::new();
    for _ in 0..MAX_STEPS {
        let value = match tasks.pop() {
            None => return Ok(values.last().map(fraction::rounded)),
            Some(Task::Apply(function)) => {
                let Some((b, a)) = values.pop().zip(values.pop()) else {
                    break;
                };
                let are_unknown = [&a, &b].into_iter().all(fraction::has_underflowed);
                let result = fraction::apply(function, a, b);
                if are_unknown && result.as_ref().is_some_and(Zero::is_zero) {
                    break;
                }
                result
            }
            Some(Task::Visit(node)) => match shape(node)? {
                Shape::Number(value) => fraction::written(value),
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
        // Only doubles give a meaning to `min(1, x/0)`.
        let Some(value) = value else {
            return Ok(Some(rounded));
        };
        meter.tick(16 * (1 + fraction::bits(&value) as usize / 8))?;
        values.push(value);
    }
    Ok((rounded.abs() > NOISE).then_some(rounded))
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
