//! Whether a probability is 0 decides whether a transition exists, and doubles get that wrong:
//! `1-0.7-0.3` comes out as 6·10⁻¹⁷. So a probability near 0 is worked out again in fractions.

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, One};

use super::function::Function;
use super::machine::Machine;
use super::nodes::{NodeId, Operation};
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

enum Task {
    Visit(NodeId),
    Apply(Function),
}

impl Machine<'_> {
    /// The value of a node, with the right sign wherever 128-bit fractions can tell it.
    #[inline]
    pub(crate) fn probability(&mut self, node: NodeId) -> Step<f64> {
        let rounded = self.value(node)?;
        if rounded.abs() < NEAR_ZERO
            && !self.nodes[node].operands().is_empty()
            && let Some(exact) = self.fraction(node)?
        {
            return Ok(*exact.numer() as f64 / *exact.denom() as f64);
        }
        Ok(rounded)
    }

    #[cold]
    fn fraction(&mut self, root: NodeId) -> Step<Option<Fraction>> {
        use Function::{Add, Divide, Log, Max, Min, Multiply, Power, Subtract};
        let nodes = self.nodes;
        // Both stay within a few times `MAX_STEPS`.
        let mut tasks = vec![Task::Visit(root)];
        let mut values = Vec::new();
        for _ in 0..MAX_STEPS {
            self.meter.tick(16)?;
            let value = match tasks.pop() {
                None => return Ok(values.pop()),
                Some(Task::Apply(function)) => {
                    let (b, a) = (values.pop(), values.pop());
                    a.zip(b).and_then(|(a, b)| apply(function, a, b))
                }
                Some(Task::Visit(id)) => match (nodes[id].operation, nodes[id].operands()) {
                    (
                        Operation::Apply(
                            function @ (Add | Subtract | Multiply | Divide | Power | Min | Max
                            | Log),
                        ),
                        &[a, b],
                    ) => {
                        tasks.extend([Task::Apply(function), Task::Visit(b), Task::Visit(a)]);
                        continue;
                    }
                    (Operation::Conditional, &[condition, then, otherwise]) => {
                        let holds = self.value(condition)? != 0.0;
                        tasks.push(Task::Visit(if holds { then } else { otherwise }));
                        continue;
                    }
                    _ => written(self.value(id)?),
                },
            };
            let Some(value) = value else { break };
            values.push(value);
        }
        Ok(None)
    }
}
