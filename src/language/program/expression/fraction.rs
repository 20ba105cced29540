//! Fractions, and bounds on the numbers that are no fractions or too long ones.
//!
//! Fractions are compared by the sign of their difference: `Ratio`'s own order recurses.

use std::f64::consts::LN_2;

use num_bigint::BigInt;
use num_rational::Ratio;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// Of a longer fraction, only bounds are kept.
pub(super) const MAX_BITS: u64 = 1 << 12;
/// Well above the relative error of what is worked out in doubles here.
const ERROR: f64 = 1e-11;
/// Nearer to 0, `x` serves for `ln(1+x)` and for `exp(x)-1`.
const LINEAR: f64 = 1e-20;
/// A logarithm is found to be a fraction if its denominator divides this.
const LOG_DENOMINATOR: i32 = 60;

pub(super) type Fraction = Ratio<BigInt>;
/// In either order. The number lies strictly between them, unless they are equal.
pub(super) type Ends = [Fraction; 2];

/// The shortest decimal that reads as `value`, which is the one that was written. `None` if it is
/// not finite.
pub(super) fn written(value: f64) -> Option<Fraction> {
    if f64::from(value as i32) == value {
        return Some(BigInt::from(value as i32).into());
    }
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e')?;
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok()? - decimals.len() as i32;
    let digits: BigInt = format!("{whole}{decimals}").parse().ok()?;
    Some(written(10.0)?.pow(exponent) * digits)
}

/// A mantissa between 1/2 and 2, and an exponent of 2.
fn scientific(fraction: &Fraction) -> (f64, i32) {
    const PRECISION: i32 = 64;
    let (above, below) = (fraction.numer(), fraction.denom());
    let exponent = above.bits() as i32 - below.bits() as i32;
    let quotient = match PRECISION - exponent {
        shift @ 0.. => (above << shift) / below,
        shift => above / (below << -shift),
    };
    let mantissa = quotient.to_f64().unwrap_or(f64::NAN) / 2f64.powi(PRECISION);
    (mantissa, exponent)
}

/// A double near the fraction, which is 0 only if that is.
pub(super) fn rounded(fraction: &Fraction) -> f64 {
    let (mantissa, exponent) = scientific(fraction);
    let value = mantissa * 2f64.powi(exponent);
    match value.abs() < f64::MIN_POSITIVE && !fraction.is_zero() {
        true => f64::MIN_POSITIVE.copysign(mantissa),
        false => value,
    }
}

pub(super) fn bits(fraction: &Fraction) -> u64 {
    fraction.numer().bits().max(fraction.denom().bits())
}

fn around(estimate: Fraction) -> Option<Ends> {
    let error = &estimate * written(ERROR)?;
    Some([&estimate - &error, estimate + error])
}

/// The same for a double, where the least normal one stands for all that have underflowed.
fn around_double(estimate: f64) -> Option<Ends> {
    match estimate.abs() == f64::MIN_POSITIVE {
        true => Some([Fraction::zero(), written(2.0 * estimate)?]),
        false => around(written(estimate)?),
    }
}

/// Bounds that are not too long. A number near 1 keeps its distance from 1.
pub(super) fn shortened(fraction: Fraction) -> Option<Ends> {
    if bits(&fraction) <= MAX_BITS {
        return Some([fraction.clone(), fraction]);
    }
    let whole = written(rounded(&fraction).round())?;
    Some(around_double(rounded(&(fraction - &whole)))?.map(|rest| rest + &whole))
}

/// An estimate, which is 0 only for 1.
fn ln(fraction: &Fraction) -> Option<Fraction> {
    let distance = fraction - Fraction::one();
    let (mantissa, exponent) = scientific(fraction);
    match rounded(&distance).abs() {
        ..LINEAR => Some(distance),
        ..0.5 => written(rounded(&distance).ln_1p()),
        _ => written(mantissa.ln() + f64::from(exponent) * LN_2),
    }
}

/// The power of a base other than 0, if it is a short fraction.
pub(super) fn power(base: &Fraction, exponent: &Fraction) -> Option<Fraction> {
    let (whole, degree) = (exponent.numer().to_i32()?, exponent.denom().to_u32()?);
    let has_root = degree == 1 || (base.is_positive() && u64::from(degree) <= bits(base));
    if !has_root || bits(base) * u64::from(whole.unsigned_abs()) > MAX_BITS {
        return None;
    }
    let root = |of: &BigInt| Some(of.nth_root(degree)).filter(|root| root.pow(degree) == *of);
    Some(Fraction::new(root(base.numer())?, root(base.denom())?).pow(whole))
}

pub(super) fn power_bounds(base: &Fraction, exponent: &Fraction) -> Option<Ends> {
    if base.is_zero() && exponent.is_positive() {
        return around_double(0.0);
    }
    let logarithm = exponent * ln(base)?;
    let double = rounded(&logarithm);
    let distance = match double.abs() {
        ..LINEAR => logarithm,
        ..1.0 => written(double.exp_m1())?,
        _ => return around_double(double.exp().max(f64::MIN_POSITIVE)),
    };
    Some(around(distance)?.map(|distance| distance + Fraction::one()))
}

/// The logarithm, if it is a simple fraction.
pub(super) fn log(of: &Fraction, base: &Fraction) -> Option<Fraction> {
    let [estimate, _] = log_bounds(of, base)?;
    let steps = (rounded(&estimate) * f64::from(LOG_DENOMINATOR)).round();
    let guess = written(steps)? / BigInt::from(LOG_DENOMINATOR);
    (power(base, &guess)? - of).is_zero().then_some(guess)
}

pub(super) fn log_bounds(of: &Fraction, base: &Fraction) -> Option<Ends> {
    around(ln(of)? / ln(base).filter(|divisor| !divisor.is_zero())?)
}
