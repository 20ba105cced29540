//! The variables of a system, and their levels.

use std::ops::Range;

use crate::base::{Buffer, Meter, Result, index32};
use crate::diagram::Domain;
use crate::language::system::Component;

/// The variables of all components in a row. An explicit model has one, which is its state.
pub(crate) struct Variables {
    pub(super) domains: Buffer<Domain>,
    /// Per component where its variables begin, and then their number.
    starts: Buffer<u32>,
}

impl Variables {
    pub(super) fn new(components: &[Component], meter: &Meter) -> Result<Self> {
        let (mut domains, mut starts) = (meter.buffer(), meter.collect([0])?);
        for component in components {
            domains.extend_from_slice(&Domain::of(component, meter)?)?;
            starts.push(index32(domains.len(), "variables")?)?;
        }
        // A diagram has at least one level.
        if domains.is_empty() {
            domains.push(Domain { low: 0, high: 0 })?;
        }
        Ok(Self { domains, starts })
    }

    pub(super) fn len(&self) -> usize {
        self.domains.len()
    }

    pub(crate) fn of(&self, component: usize) -> Range<usize> {
        self.starts[component] as usize..self.starts[component + 1] as usize
    }
}
