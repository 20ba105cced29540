//! What the choice of a method must know of the generators in a system.

use super::component::Component;
use super::value::System;
use crate::base::{Meter, Result};
use crate::language::program::Program;

impl System {
    pub(crate) fn has_generator(&self) -> bool {
        let mut programs = self.components.iter().filter_map(Component::as_program);
        programs.any(Program::is_generator)
    }

    /// Whether it is one generator, of which diagrams would have to ask about every state.
    pub(crate) fn is_black_box(&self, meter: &Meter) -> Result<bool> {
        match &*self.components {
            [Component::Program(program)] => program.is_black_box(meter),
            _ => Ok(false),
        }
    }
}
