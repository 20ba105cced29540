//! Probabilities as files spell them. Whether one is above 0 is decided from its digits.

use super::input::Cursor;
use crate::base::Result;
use crate::model::refusal::Refusal;

/// The probability of a transition, or its bounds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Weight {
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Weight {
    pub(super) const CERTAIN: Self = Self::exactly(1.0);

    pub(super) const fn exactly(probability: f64) -> Self {
        Self {
            lower: probability,
            upper: probability,
        }
    }

    /// Whether the transition may or may not be possible.
    pub(super) fn is_undecided(self) -> bool {
        self.lower == 0.0 && self.upper > 0.0
    }

    /// Reads a decimal, a fraction or an interval of those.
    #[inline]
    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self> {
        if !cursor.eat(b'[') {
            return read_number(cursor).map(Self::exactly);
        }
        let lower = read_number(cursor)?;
        cursor.expect(b',')?;
        let upper = read_number(cursor)?;
        if lower > upper {
            return Err(cursor.error("the interval's upper bound is below its lower bound"));
        }
        cursor.expect(b']')?;
        let weight = Self { lower, upper };
        if weight.is_undecided() {
            return Err(Refusal::IntervalWithZero.error(cursor.location(), "interval model"));
        }
        Ok(weight)
    }
}

#[inline]
fn read_number(cursor: &mut Cursor<'_>) -> Result<f64> {
    let start = cursor.mark();
    let token = cursor.take_while(|b| !b.is_ascii_whitespace() && !matches!(b, b',' | b']' | b':'));
    if token == b"1" {
        return Ok(1.0);
    }
    let value = decimal(token).or_else(|| {
        let slash = token.iter().position(|&b| b == b'/')?;
        fraction(&token[..slash], &token[slash + 1..])
    });
    value.ok_or_else(|| start.expected("a probability, such as 0.25 or 1/4"))
}

fn decimal(token: &[u8]) -> Option<f64> {
    let value: f64 = fast_float2::parse(token).ok()?;
    if value >= f64::MIN_POSITIVE {
        return value.is_finite().then_some(value);
    }
    let mut mantissa = token.iter().take_while(|b| !b.eq_ignore_ascii_case(&b'e'));
    if mantissa.any(|b| matches!(b, b'1'..=b'9')) {
        value.is_sign_positive().then_some(f64::MIN_POSITIVE)
    } else {
        (value == 0.0).then_some(0.0)
    }
}

/// The quotient of two whole numbers of any length. It is 0 only if the numerator is.
pub(super) fn fraction(numerator: &[u8], denominator: &[u8]) -> Option<f64> {
    let (above, above_scale) = leading_digits(numerator)?;
    let (below, below_scale) = leading_digits(denominator)?;
    if below == 0.0 {
        return None;
    }
    if above == 0.0 {
        return Some(0.0);
    }
    let scale = (above_scale - below_scale).clamp(-400, 400) as i32;
    let value = above / below * 10f64.powi(scale);
    value.is_finite().then_some(value.max(f64::MIN_POSITIVE))
}

/// A whole number as its first digits and how many follow them.
fn leading_digits(digits: &[u8]) -> Option<(f64, i64)> {
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let digits = &digits[digits.iter().take_while(|&&b| b == b'0').count()..];
    let (head, tail) = digits.split_at(digits.len().min(19));
    let value = head.iter().fold(0, |n, b| n * 10 + u64::from(b - b'0'));
    Some((value as f64, tail.len() as i64))
}
