//! Exact arithmetic on the numbers of a program, as they were written.

use num_bigint::BigInt;
use num_rational::Ratio;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::function::Function;

/// A larger fraction is rounded to a double.
const MAX_BITS: u64 = 1 << 12;
/// Of a decimal, the further ones are ignored.
const MAX_DIGITS: usize = 300;
/// A double keeps every decimal with up to so many.
const SAFE_DIGITS: usize = f64::DIGITS as usize;
/// A power that is so close to 1 is worked out as its distance from 1.
const NEAR_ONE: f64 = 1e-6;

pub(super) type Fraction = Ratio<BigInt>;

fn decimal(digits: &str, exponent: i32) -> Option<Fraction> {
    let ten = Fraction::from(BigInt::from(10));
    Some(Fraction::from(digits.parse::<BigInt>().ok()?) * ten.pow(exponent))
}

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
    decimal(&format!("{whole}{decimals}"), exponent)
}

/// By how much the decimal at the start of `text` exceeds [`written`] of its double, if it says
/// more than a double can. A double that was printed with many digits does not.
pub(super) fn excess(text: &[u8], value: f64) -> Option<f64> {
    if !value.is_normal() {
        return None;
    }
    let mantissa =
        (text.iter()).take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'+' | b'-'));
    let unsigned = mantissa.skip_while(|byte| !matches!(byte, b'1'..=b'9'));
    let digits = unsigned.take_while(|byte| !matches!(byte, b'+' | b'-'));
    let digits = digits.filter(|byte| byte.is_ascii_digit()).take(MAX_DIGITS);
    let digits = String::from_iter(digits.map(|&byte| char::from(byte)));
    if digits.trim_end_matches('0').len() <= SAFE_DIGITS {
        return None;
    }
    let printed = format!("{:.*e}", digits.len() - 1, value.abs()).replace('.', "");
    if printed.starts_with(&digits) {
        return None;
    }
    let scale = value.abs().log10() - format!("0.{digits}").parse::<f64>().ok()?.log10();
    let size = decimal(&digits, scale.round() as i32 - digits.len() as i32)?;
    Some(rounded(&(size - written(value.abs())?)) * value.signum())
}

/// A double near the fraction, which is 0 only if that is.
pub(super) fn rounded(fraction: &Fraction) -> f64 {
    const PRECISION: i64 = 64;
    if fraction.is_zero() {
        return 0.0;
    }
    let (above, below) = (fraction.numer(), fraction.denom());
    let exponent = above.bits() as i64 - below.bits() as i64;
    let quotient = match PRECISION - exponent {
        shift @ 0.. => (above << shift) / below,
        shift => above / (below << -shift),
    };
    let mantissa = quotient.to_f64().unwrap_or(f64::NAN) / 2f64.powi(PRECISION as i32);
    off_zero(mantissa * 2f64.powi(exponent as i32))
}

/// For a number that is not 0, but may have underflowed.
fn off_zero(value: f64) -> f64 {
    match value.abs() < f64::MIN_POSITIVE {
        true => f64::MIN_POSITIVE.copysign(value),
        false => value,
    }
}

/// Whether a number stands for one that is too small to be known.
pub(super) fn has_underflowed(fraction: &Fraction) -> bool {
    bits(fraction) > f64::MAX_EXP as u64 && Some(fraction.abs()) == written(f64::MIN_POSITIVE)
}

pub(super) fn bits(fraction: &Fraction) -> u64 {
    fraction.numer().bits().max(fraction.denom().bits())
}

/// A result that is irrational or too long is approximated, but not by 0. `None` if it is not
/// finite.
pub(super) fn apply(function: Function, a: Fraction, b: Fraction) -> Option<Fraction> {
    let result = match function {
        Function::Add => a + b,
        Function::Subtract => a - b,
        Function::Multiply => a * b,
        Function::Divide if b.is_zero() => return None,
        Function::Divide => a / b,
        Function::Min => a.min(b),
        Function::Max => a.max(b),
        Function::Power => power(a, b)?,
        Function::Log if a.is_positive() && b.is_positive() => written(ln(&a) / ln(&b))?,
        _ => return None,
    };
    match bits(&result) > MAX_BITS {
        true => approximate(&result),
        false => Some(result),
    }
}

/// A number near 1 keeps its distance from 1.
fn approximate(fraction: &Fraction) -> Option<Fraction> {
    let whole = fraction.round();
    Some(written(rounded(&whole))? + written(rounded(&(fraction - whole)))?)
}

fn ln(fraction: &Fraction) -> f64 {
    match rounded(fraction) {
        0.5..2.0 => rounded(&(fraction - Fraction::one())).ln_1p(),
        far_from_one => far_from_one.ln(),
    }
}

fn power(base: Fraction, exponent: Fraction) -> Option<Fraction> {
    let whole = exponent
        .to_integer()
        .to_i32()
        .filter(|_| exponent.is_integer());
    let is_short = |whole: &i32| bits(&base) * u64::from(whole.unsigned_abs()) <= MAX_BITS;
    let double = rounded(&base).powf(rounded(&exponent));
    match whole.filter(is_short) {
        _ if base.is_zero() || base.is_one() => written(double),
        Some(whole) => Some(base.pow(whole)),
        None if base.is_positive() && (double - 1.0).abs() < NEAR_ONE => {
            let distance = (rounded(&exponent) * ln(&base)).exp_m1();
            Some(Fraction::one() + written(off_zero(distance))?)
        }
        None => written(off_zero(double)),
    }
}
