//! Affine arithmetic: a number is a fraction plus multiples of unknown errors, each strictly between
//! -1 and 1. An operation that must round has the same error whenever it has the same operands. So
//! `1-p-(1-p)` is 0 even if `p` is irrational, and no sign rests on rounding.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::Function;
use super::fraction::{self, Fraction, MAX_BITS};
use crate::base::{ListInterner, Meter, Result};

/// The errors of a number that has more become one.
const MAX_ERRORS: usize = 8;

#[derive(Debug, Clone, Default)]
pub(super) struct Form {
    centre: Fraction,
    /// Per error its factor, which is not 0.
    errors: BTreeMap<u32, Fraction>,
}

impl From<Fraction> for Form {
    fn from(centre: Fraction) -> Self {
        let errors = BTreeMap::new();
        Self { centre, errors }
    }
}

impl Form {
    fn exact(&self) -> Option<&Fraction> {
        self.errors.is_empty().then_some(&self.centre)
    }

    fn ends(&self) -> fraction::Ends {
        let radius: Fraction = self.errors.values().map(Signed::abs).sum();
        [&self.centre - &radius, &self.centre + &radius]
    }

    /// A double of the same sign, if that is known.
    pub(super) fn rounded(&self) -> Option<f64> {
        let is_open = |[low, high]: fraction::Ends| low.is_negative() && high.is_positive();
        let is_known = self.errors.is_empty() || !is_open(self.ends());
        is_known.then(|| fraction::rounded(&self.centre))
    }

    pub(super) fn bits(&self) -> u64 {
        let factors = self.errors.values().map(fraction::bits);
        factors.fold(fraction::bits(&self.centre), u64::max)
    }

    /// `self + factor * other`
    fn plus(&self, factor: &Fraction, other: &Self) -> Self {
        let mut sum = self.clone();
        sum.centre += factor * &other.centre;
        for (&error, size) in &other.errors {
            *sum.errors.entry(error).or_default() += factor * size;
        }
        sum.errors.retain(|_, size| !size.is_zero());
        sum
    }

    /// The result for operands in the function's domain, or `None` if it cannot be bounded.
    /// `errors` numbers the operations that had to round.
    pub(super) fn apply(
        function: Function,
        operands: [&Self; 2],
        errors: &mut ListInterner<u8>,
        meter: &Meter,
    ) -> Result<Option<Self>> {
        let candidates = match without_rounding(function, operands) {
            Some(form) if form.bits() <= MAX_BITS && form.errors.len() <= MAX_ERRORS => {
                return Ok(Some(form));
            }
            Some(long) => Some(long.ends().into()),
            None => at_corners(function, operands),
        };
        let Some([low, high]) = candidates.and_then(hull) else {
            return Ok(None);
        };
        let operation = format!("{function:?} {operands:?}");
        meter.tick(16 * operation.len())?;
        let (error, _) = errors.intern(operation.as_bytes(), meter)?;
        let radius = (high - &low) / BigInt::from(2);
        let mut form = Self::from(low + &radius);
        (form.errors).extend((!radius.is_zero()).then_some((error, radius)));
        Ok(Some(form))
    }
}

fn without_rounding(function: Function, [a, b]: [&Form; 2]) -> Option<Form> {
    let difference = || a.plus(&-Fraction::one(), b);
    Some(match (function, a.exact(), b.exact()) {
        (Function::Add, Some(a), Some(b)) => (a + b).into(),
        (Function::Subtract, Some(a), Some(b)) => (a - b).into(),
        (Function::Add, ..) => a.plus(&Fraction::one(), b),
        (Function::Subtract, ..) => difference(),
        (Function::Multiply, Some(factor), _) => Form::default().plus(factor, b),
        (Function::Multiply, _, Some(factor)) => Form::default().plus(factor, a),
        (Function::Divide, _, Some(divisor)) => Form::default().plus(&divisor.recip(), a),
        (Function::Divide, ..) if difference().rounded()? == 0.0 && b.rounded()? != 0.0 => {
            Fraction::one().into()
        }
        (Function::Min, ..) if difference().rounded()? < 0.0 => a.clone(),
        (Function::Max, ..) if difference().rounded()? > 0.0 => a.clone(),
        (Function::Min | Function::Max, ..) => b.clone(),
        (Function::Power, Some(base), Some(exponent)) => fraction::power(base, exponent)?.into(),
        (Function::Log, Some(of), Some(base)) => fraction::log(of, base)?.into(),
        _ => return None,
    })
}

/// Bounds for each pair of ends. The functions are monotone in each operand between their poles.
fn at_corners(function: Function, [a, b]: [&Form; 2]) -> Option<Vec<Fraction>> {
    let [low, high] = b.ends();
    let avoids = |pole: Fraction| (&low - &pole).is_positive() || (&high - &pole).is_negative();
    let mut bounds = Vec::new();
    for a in &a.ends() {
        for b in [&low, &high] {
            match function {
                Function::Multiply => bounds.push(a * b),
                Function::Divide if avoids(Fraction::zero()) => bounds.push(a / b),
                Function::Power => bounds.extend(fraction::power_bounds(a, b)?),
                Function::Log if avoids(Fraction::one()) => {
                    bounds.extend(fraction::log_bounds(a, b)?);
                }
                _ => return None,
            }
        }
    }
    Some(bounds)
}

/// A short lower and a short upper bound of all.
fn hull(numbers: Vec<Fraction>) -> Option<fraction::Ends> {
    let bounds: Option<Vec<_>> = numbers.into_iter().map(fraction::shortened).collect();
    let mut bounds = bounds?.concat();
    bounds.sort_by(|a, b| (a - b).numer().cmp(&BigInt::ZERO));
    Some([bounds.first()?.clone(), bounds.pop()?])
}
