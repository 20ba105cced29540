//! Counts of any size.

use std::cmp::Ordering;
use std::fmt;

use serde::ser::{Error, Serialize, Serializer};
use serde_json::value::RawValue;

/// A number of states, choices or transitions. It is exact, however large.
///
/// ```
/// let count = qualsim::Count::from(42);
/// assert_eq!((count.to_u64(), count.to_string()), (Some(42), "42".into()));
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Count {
    /// In base 2^64, lowest first. The last is not 0.
    digits: Vec<u64>,
}

impl Count {
    /// The count, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        match *self.digits {
            [] => Some(0),
            [only] => Some(only),
            _ => None,
        }
    }

    /// The count, rounded. From 2^1024 on it is infinite.
    pub fn to_f64(&self) -> f64 {
        let digits = self.digits.iter().rev();
        digits.fold(0.0, |high, &digit| high * 2f64.powi(64) + digit as f64)
    }

    /// Adds a number given by its digits in base 2^64, lowest first, of which the last is not 0.
    pub(crate) fn add_digits(&mut self, digits: &[u64]) {
        if self.digits.len() < digits.len() {
            self.digits.resize(digits.len(), 0);
        }
        let mut carry = 0;
        for (position, own) in self.digits.iter_mut().enumerate() {
            let other = digits.get(position).copied().unwrap_or(0);
            let sum = u128::from(*own) + u128::from(other) + carry;
            (*own, carry) = (sum as u64, sum >> 64);
        }
        if carry > 0 {
            self.digits.push(1);
        }
    }

    pub(crate) fn digits(&self) -> &[u64] {
        &self.digits
    }
}

impl From<u64> for Count {
    fn from(count: u64) -> Self {
        let digits = if count == 0 { Vec::new() } else { vec![count] };
        Self { digits }
    }
}

impl std::ops::AddAssign<&Self> for Count {
    fn add_assign(&mut self, other: &Self) {
        self.add_digits(other.digits());
    }
}

impl Ord for Count {
    fn cmp(&self, other: &Self) -> Ordering {
        let (a, b) = (&self.digits, &other.digits);
        (a.len().cmp(&b.len())).then_with(|| a.iter().rev().cmp(b.iter().rev()))
    }
}

impl PartialOrd for Count {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const GROUP: u128 = 10u128.pow(19);
        let (mut rest, mut groups) = (self.digits.clone(), Vec::new());
        while !rest.is_empty() {
            let mut remainder = 0;
            for digit in rest.iter_mut().rev() {
                let both = remainder << 64 | u128::from(*digit);
                (*digit, remainder) = ((both / GROUP) as u64, both % GROUP);
            }
            rest.pop_if(|digit| *digit == 0);
            groups.push(remainder);
        }
        let mut text = groups.pop().unwrap_or(0).to_string();
        text.extend(groups.iter().rev().map(|group| format!("{group:019}")));
        f.pad_integral(true, "", &text)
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
