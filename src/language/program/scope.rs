//! The part of some code that makes up one program.

use super::code::Symbol;
use super::expression::Condition;
use crate::base::{Buffer, Meter, Result};

/// Modules whose commands mention only these variables. All lists keep the order of the code.
#[derive(Debug)]
pub(crate) struct Scope {
    pub(crate) modules: Buffer<u32>,
    pub(crate) variables: Buffer<u32>,
    /// If the code has [an initial condition](super::Code::initial_condition), its conjuncts.
    pub(crate) initial: Buffer<Condition>,
    /// Each label's disjuncts in a row. The first that holds spares evaluating the others.
    pub(crate) labels: Buffer<(Symbol, Condition)>,
    /// Whether the user has asked for one component.
    pub(crate) is_indivisible: bool,
}

impl Scope {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            modules: meter.buffer(),
            variables: meter.buffer(),
            initial: meter.buffer(),
            labels: meter.buffer(),
            is_indivisible: false,
        }
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Ok(Self {
            modules: meter.copy(&self.modules)?,
            variables: meter.copy(&self.variables)?,
            initial: meter.copy(&self.initial)?,
            labels: meter.copy(&self.labels)?,
            is_indivisible: self.is_indivisible,
        })
    }

    /// The disjuncts of a label; none if there is no such label.
    pub(crate) fn label(&self, name: Symbol) -> impl Iterator<Item = Condition> + Clone {
        let parts = self.labels.iter().filter(move |part| part.0 == name);
        parts.map(|part| part.1)
    }
}
