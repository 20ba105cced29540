//! Probabilities in binary: doubles, fractions, and intervals of either.

use super::index::Type;
use crate::files::weight::Weight;

/// The widest probability, in bits.
const MAX_BITS: u32 = 1 << 20;

#[derive(Debug, Clone, Copy)]
pub(super) struct Encoding {
    /// In bytes.
    pub(super) width: usize,
    is_rational: bool,
    is_interval: bool,
}

impl Encoding {
    pub(super) fn of(stated: &Type) -> Option<Self> {
        let bits = stated.bits();
        let (is_rational, is_interval, fits) = match stated.name.as_str() {
            "double" => (false, false, bits == 64),
            "double-interval" => (false, true, bits == 128),
            "rational" => (true, false, bits.is_multiple_of(128)),
            "rational-interval" => (true, true, bits.is_multiple_of(256)),
            _ => return None,
        };
        (fits && (1..=MAX_BITS).contains(&bits)).then_some(Self {
            width: bits as usize / 8,
            is_rational,
            is_interval,
        })
    }

    /// `None` if the bytes are not a probability.
    #[inline]
    pub(super) fn decode(self, bytes: &[u8]) -> Option<Weight> {
        if !self.is_interval {
            return self.number(bytes).map(Weight::exactly);
        }
        let (lower, upper) = bytes.split_at(bytes.len() / 2);
        let lower = self.number(lower)?;
        let upper = self.number(upper)?;
        (lower <= upper).then_some(Weight { lower, upper })
    }

    #[inline]
    fn number(self, bytes: &[u8]) -> Option<f64> {
        let value = match self.is_rational {
            true => rational(bytes)?,
            false => f64::from_le_bytes(bytes.try_into().ok()?),
        };
        (value.is_finite() && value >= 0.0).then_some(value)
    }
}

/// A signed numerator and then an unsigned denominator. It is 0 only if the numerator is.
fn rational(bytes: &[u8]) -> Option<f64> {
    let (numerator, denominator) = bytes.split_at(bytes.len() / 2);
    if numerator.last()? & 0x80 != 0 {
        return None;
    }
    let (below, below_scale) = leading_bytes(denominator)?;
    let Some((above, above_scale)) = leading_bytes(numerator) else {
        return Some(0.0);
    };
    Some((above / below * 256f64.powi(above_scale - below_scale)).max(f64::MIN_POSITIVE))
}

/// A number above 0 as its highest bytes and how many lie below them.
fn leading_bytes(bytes: &[u8]) -> Option<(f64, i32)> {
    let length = bytes.iter().rposition(|&byte| byte != 0)? + 1;
    let below = length.saturating_sub(8);
    let value = (bytes[below..length].iter().rev()).fold(0, |n, &byte| n << 8 | u64::from(byte));
    Some((value as f64, below as i32))
}
