//! The operators and built-in functions that evaluate all their arguments.
//!
//! Every value is an `f64`: it holds PRISM's 32-bit integers exactly, and truth as 0 or 1.

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(
    not(feature = "formats"),
    expect(dead_code, reason = "some are JANI's")
)]
pub(crate) enum Function {
    Not,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    IntAdd,
    IntSubtract,
    IntMultiply,
    IntPower,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Mod,
    Log,
    /// `a`, if it is a position in an array of length `b`.
    Index,
    /// It never has a value: it stands where two assignments disagree.
    Clash,
    /// The double `a` of a long decimal, which `b` spells out for exact arithmetic.
    Decimal,
}

/// Why a function has no value.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub(crate) enum Undefined {
    #[error("the result {} does not fit in a 32-bit integer", shortly(*.0))]
    NotAnInt(f64),
    #[error("mod needs a positive divisor, not {0}")]
    Divisor(f64),
    #[error("a power of integers cannot have the exponent {0}")]
    Exponent(f64),
    #[error("the index {0} is outside the array")]
    Index(f64),
    #[error("this and another assignment give one variable different values at once")]
    Clash,
}

fn shortly(value: f64) -> String {
    match value.abs() < 1e19 {
        true => value.to_string(),
        false => format!("{value:e}"),
    }
}

#[inline]
fn int(value: f64) -> Result<f64, Undefined> {
    if (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&value) {
        // Integers have no negative zero.
        Ok(value + 0.0)
    } else {
        Err(Undefined::NotAnInt(value))
    }
}

impl Function {
    pub(crate) fn gives_truth(self) -> bool {
        use Function::{AtLeast, AtMost, Equal, Greater, Less, Not, Unequal};
        matches!(
            self,
            Not | Equal | Unequal | Less | AtMost | Greater | AtLeast
        )
    }

    /// A function of one argument ignores `b`.
    #[inline(always)]
    pub(crate) fn apply(self, a: f64, b: f64) -> Result<f64, Undefined> {
        Ok(match self {
            Self::Not => 1.0 - a,
            Self::Equal => f64::from(a == b),
            Self::Unequal => f64::from(a != b),
            Self::Less => f64::from(a < b),
            Self::AtMost => f64::from(a <= b),
            Self::Greater => f64::from(a > b),
            Self::AtLeast => f64::from(a >= b),
            Self::IntAdd => int(a + b)?,
            Self::IntSubtract => int(a - b)?,
            Self::IntMultiply => int(a * b)?,
            Self::IntPower if b < 0.0 => return Err(Undefined::Exponent(b)),
            Self::IntPower => int(a.powf(b).round())?,
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Min | Self::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Floor => int(a.floor())?,
            Self::Ceil => int(a.ceil())?,
            // Ties go up, also below zero.
            Self::Round => int(a.floor() + f64::from(a - a.floor() >= 0.5))?,
            Self::Mod if b <= 0.0 => return Err(Undefined::Divisor(b)),
            Self::Mod => f64::from((a as i32).rem_euclid(b as i32)),
            Self::Log if b <= 0.0 || b == 1.0 || b.is_infinite() => f64::NAN,
            Self::Log => a.ln() / b.ln(),
            Self::Index if (0.0..b).contains(&a) => a,
            Self::Index => return Err(Undefined::Index(a)),
            Self::Clash => return Err(Undefined::Clash),
            Self::Decimal => a,
        })
    }
}
