//! Emerson-Lei conditions: which colours a run must show infinitely often.

use crate::base::{Buffer, Meter, Result, index32};

/// A part of an [`Acceptance`]. Its operands are earlier parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Condition {
    Constant(bool),
    /// The colour comes infinitely often.
    Inf(u32),
    /// It does not.
    Fin(u32),
    And(u32, u32),
    Or(u32, u32),
}

impl Condition {
    fn negated(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Inf(colour) => Self::Fin(colour),
            Self::Fin(colour) => Self::Inf(colour),
            Self::And(a, b) => Self::Or(a, b),
            Self::Or(a, b) => Self::And(a, b),
        }
    }
}

/// A condition as a flat DAG, whose last part is the whole.
#[derive(Debug)]
pub(crate) struct Acceptance {
    pub(crate) parts: Buffer<Condition>,
}

impl Acceptance {
    /// One that is yet to get its parts.
    pub(super) fn new(meter: &Meter) -> Self {
        let parts = meter.buffer();
        Self { parts }
    }

    pub(crate) fn constant(value: bool, meter: &Meter) -> Result<Self> {
        let parts = meter.copy(&[Condition::Constant(value)])?;
        Ok(Self { parts })
    }

    pub(super) fn add(&mut self, part: Condition) -> Result<u32> {
        self.parts.push(part)?;
        index32(self.parts.len() - 1, "parts of an acceptance condition")
    }

    pub(crate) fn root(&self) -> u32 {
        self.parts.len() as u32 - 1
    }

    pub(crate) fn negated_if(&self, negated: bool, meter: &Meter) -> Result<Self> {
        let parts = (self.parts.iter()).map(|&part| if negated { part.negated() } else { part });
        meter.collect(parts).map(|parts| Self { parts })
    }

    /// The value of each part, as far as it is known which colours come infinitely `often`.
    pub(crate) fn values(
        &self,
        often: impl Fn(u32) -> Option<bool>,
        meter: &Meter,
    ) -> Result<Buffer<Option<bool>>> {
        let mut values = meter.buffer::<Option<bool>>();
        meter.tick(self.parts.len())?;
        for &part in self.parts.iter() {
            let join = |decisive, a: u32, b: u32| match (values[a as usize], values[b as usize]) {
                (a, b) if a == Some(decisive) || b == Some(decisive) => Some(decisive),
                (a, b) => a.and(b),
            };
            let value = match part {
                Condition::Constant(value) => Some(value),
                Condition::Inf(colour) => often(colour),
                Condition::Fin(colour) => often(colour).map(|often| !often),
                Condition::And(a, b) => join(false, a, b),
                Condition::Or(a, b) => join(true, a, b),
            };
            values.push(value)?;
        }
        Ok(values)
    }
}
