//! What a file holds.

use super::Format;
use crate::base::{Budget, Result};
use crate::model::{Model, compose};
use crate::program::Program;
use crate::system::Component;

/// The content of one file, as [`open`](super::open) reads it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Opened {
    /// The name of the file.
    pub name: String,
    /// The system.
    pub system: Component,
    /// The specification, if [`LoadOptions::spec_module`](super::LoadOptions::spec_module) names one.
    pub spec: Option<Program>,
    /// The format that was detected.
    pub format: Format,
    /// The names in [`LoadOptions::constants`](super::LoadOptions::constants) that the file took.
    pub constants: Vec<String>,
    /// What the user should be told, each naming the file.
    pub warnings: Vec<String>,
}

/// The explicit models of one file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The system, to be composed. Only a program has more than one component.
    pub components: Vec<Model>,
    /// One name per component: that of its modules, or else of the file.
    pub names: Vec<String>,
    /// The specification, if [`LoadOptions::spec_module`](super::LoadOptions::spec_module) names one.
    pub spec: Option<Model>,
    /// The format that was detected.
    pub format: Format,
    /// The names in [`LoadOptions::constants`](super::LoadOptions::constants) that the file took.
    pub constants: Vec<String>,
    /// What the user should be told, each naming the file.
    pub warnings: Vec<String>,
}

impl Loaded {
    /// Named components, with no specification and no warnings.
    pub(crate) fn new(
        format: Format,
        components: impl IntoIterator<Item = (String, Model)>,
    ) -> Self {
        let (names, components) = components.into_iter().unzip();
        Self {
            components,
            names,
            spec: None,
            format,
            constants: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The components as one model.
    pub fn compose(&self, budget: &Budget) -> Result<Model> {
        compose(&self.components, budget)
    }

    /// Whether sizes reported for this file should count one choice and one transition for each
    /// deadlock, as PRISM does. The models themselves never have these loops.
    pub fn counts_deadlock_loops(&self) -> bool {
        matches!(self.format, Format::Prism | Format::Jani)
    }
}
