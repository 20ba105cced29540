//! The values that a variable can have.

use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::Program;
use crate::language::system::Component;

/// An interval of values of a level. It is empty if `low` is above `high`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Domain {
    pub(crate) low: i32,
    pub(crate) high: i32,
}

impl Domain {
    pub(super) const ALL: Self = Self {
        low: i32::MIN,
        high: i32::MAX,
    };

    /// One per variable. An explicit model has one, which is its state.
    pub(crate) fn of(component: &Component, meter: &Meter) -> Result<Buffer<Self>> {
        match component {
            Component::Model(model) => {
                let limit = |_| Error::TooLarge("a component has more than 2^31 states".into());
                let high = i32::try_from(model.state_count() - 1).map_err(limit)?;
                meter.collect([Self { low: 0, high }])
            }
            Component::Program(Program { code, scope }) => {
                let declared = scope.variables.iter().map(|&v| code.variables[v as usize]);
                meter.collect(declared.map(|v| Self {
                    low: v.low,
                    high: v.high,
                }))
            }
        }
    }

    #[inline]
    pub(super) fn contains(self, value: i32) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// One less than the number of its values.
    pub(super) fn spread(self) -> u32 {
        self.high.abs_diff(self.low)
    }

    pub(super) fn intersection(self, other: Self) -> Self {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        Self { low, high }
    }

    pub(crate) fn halves(self) -> [Self; 2] {
        debug_assert!(self.low < self.high);
        let middle = (self.low).wrapping_add_unsigned(self.spread() / 2);
        [(self.low, middle), (middle + 1, self.high)].map(|(low, high)| Self { low, high })
    }
}
