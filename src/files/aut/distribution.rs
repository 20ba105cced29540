//! `s0 p0 s1 p1 … sn`, where the last state gets what remains of 1.

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use crate::base::{Error, Meter, Result};
use crate::files::input::Cursor;
use crate::files::weight::fraction;
use crate::model::StateId;

/// The most digits in a number of a fraction, and the most bits in the common denominator, where
/// the remainder is too small for floating point to decide.
const MAX_DIGITS: usize = 20_000;
const MAX_BITS: u64 = 1 << 19;
/// Rounding cannot make a remainder this large out of 0, even over the longest line.
const CLEAR_REMAINDER: f64 = 1e-6;

/// Calls `outcome` for each state whose probability is above 0.
pub(super) fn read(
    cursor: &mut Cursor<'_>,
    states: usize,
    meter: &Meter,
    mut outcome: impl FnMut(StateId, f64) -> Result<()>,
) -> Result<()> {
    let start = cursor.mark();
    let mut state = cursor.state(states)?;
    let mut sum = 0.0;
    loop {
        let at = cursor.mark();
        let Some((numerator, denominator)) = next_fraction(cursor)? else {
            break;
        };
        meter.tick(1)?;
        let probability = fraction(numerator, denominator);
        let probability = probability.ok_or_else(|| at.expected("a fraction between 0 and 1"))?;
        if probability > 0.0 {
            outcome(state, probability)?;
        }
        sum += probability;
        state = cursor.state(states)?;
    }
    let remainder = match 1.0 - sum {
        clear if clear > CLEAR_REMAINDER => clear,
        _ => exact_remainder(start, meter)?,
    };
    match remainder > 0.0 {
        true => outcome(state, remainder),
        false => Ok(()),
    }
}

fn next_fraction<'a>(cursor: &mut Cursor<'a>) -> Result<Option<(&'a [u8], &'a [u8])>> {
    let start = cursor.mark();
    let numerator = cursor.take_while(|b| b.is_ascii_digit());
    if numerator.is_empty() {
        return Ok(None);
    }
    if !cursor.eat(b'/') {
        return Err(start.expected("a fraction, such as 1/4"));
    }
    Ok(Some((numerator, cursor.take_while(|b| b.is_ascii_digit()))))
}

/// Reads the distribution again in whole numbers. The result is 0 only if nothing remains.
#[cold]
fn exact_remainder(start: Cursor<'_>, meter: &Meter) -> Result<f64> {
    let too_large = || {
        Error::TooLarge(format!(
            "{}: the fractions have more than {MAX_DIGITS} digits, or a common denominator of more than {MAX_BITS} bits",
            start.location()
        ))
    };
    let whole = |digits: &[u8]| {
        let parsed = (digits.len() <= MAX_DIGITS).then(|| BigUint::parse_bytes(digits, 10));
        parsed.flatten().ok_or_else(too_large)
    };
    let mut left = BigUint::from(1u8);
    let mut common = BigUint::from(1u8);
    let mut cursor = start;
    cursor.number("a state")?;
    while let Some((numerator, denominator)) = next_fraction(&mut cursor)? {
        let words = 1 + common.bits() as usize / 64;
        meter.tick(words * (1 + denominator.len() / 16) + numerator.len())?;
        let numerator = whole(numerator)?;
        let denominator = whole(denominator)?;
        if !(&common % &denominator).is_zero() {
            left *= &denominator;
            common *= &denominator;
        }
        if common.bits() > MAX_BITS {
            return Err(too_large());
        }
        let share = numerator * (&common / denominator);
        if share > left {
            return Err(start.error("the probabilities sum to more than 1"));
        }
        left -= share;
        cursor.number("a state")?;
    }
    if left.is_zero() {
        return Ok(0.0);
    }
    let excess = common.bits().saturating_sub(1000);
    let approximate = |number: BigUint| (number >> excess).to_f64().unwrap_or(0.0);
    Ok((approximate(left) / approximate(common)).max(f64::MIN_POSITIVE))
}
