//! Counts of any size.

use std::fmt;

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use serde::ser::{Error, Serialize, Serializer};
use serde_json::value::RawValue;

/// A number of states, choices or transitions. It is exact, however large.
///
/// ```
/// let count = qualsim::Count::from(42);
/// assert_eq!((count.to_u64(), count.to_string()), (Some(42), "42".into()));
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(BigUint);

impl Count {
    /// The count, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.0.to_u64()
    }

    /// The count, rounded. From 2^1024 on it is infinite.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::INFINITY)
    }

    /// Adds a number given by its [`digits`](Self::digits).
    pub(crate) fn add_digits(&mut self, digits: &[u32]) {
        self.0 += BigUint::from_slice(digits);
    }

    /// In base 2^32, lowest first: the form in which many counts share one `Buffer`.
    pub(crate) fn digits(&self) -> Vec<u32> {
        self.0.to_u32_digits()
    }
}

impl From<u64> for Count {
    fn from(count: u64) -> Self {
        Self(count.into())
    }
}

impl std::ops::AddAssign<&Self> for Count {
    fn add_assign(&mut self, other: &Self) {
        self.0 += &other.0;
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// As a JSON number with all its digits.
impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number = RawValue::from_string(self.to_string()).map_err(S::Error::custom)?;
        number.serialize(serializer)
    }
}
