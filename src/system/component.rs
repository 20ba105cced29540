//! One part of a system.

use crate::model::Model;
use crate::program::Program;

/// A model with stored states, or a program whose states are found on demand.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Component {
    /// An explicit model.
    Model(Model),
    /// A program.
    Program(Program),
}
