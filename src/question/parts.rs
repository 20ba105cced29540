//! The components that evidence refers to: each explicit model, and each group of a program's
//! modules.

use std::sync::Arc;

use crate::base::{Meter, Result};
use crate::language::program::explore::Fragment;
use crate::language::program::{Program, Split};
use crate::language::system::{Component, System};
use crate::model::Model;

#[derive(Debug, Clone)]
pub(crate) struct Part {
    /// The component of the system that it is, or is a group of.
    pub(crate) source: usize,
    pub(crate) content: Content,
}

#[derive(Debug, Clone)]
pub(crate) enum Content {
    Model(Model),
    /// Nothing is explored yet.
    Group(Program),
    Fragment(Arc<Fragment>),
}

impl System {
    pub(crate) fn has_program(&self) -> bool {
        self.components().iter().any(|c| c.as_program().is_some())
    }
}

impl Part {
    /// All parts of a system. `tie` may keep more of a program's modules together than must be.
    pub(crate) fn all_of(
        system: &System,
        tie: impl Fn(usize, &mut Split<'_>) -> Result<()>,
        meter: &Meter,
    ) -> Result<Vec<Self>> {
        let mut parts = meter.buffer();
        for (source, component) in system.components().iter().enumerate() {
            let part = |content| Self { source, content };
            match component {
                Component::Model(model) => parts.push(part(Content::Model(model.clone())))?,
                Component::Program(program) => {
                    let mut split = Split::new(program, |_| true, meter)?;
                    tie(source, &mut split)?;
                    let groups = split.groups()?.into_vec().into_iter();
                    parts.extend(groups.map(Content::Group).map(part))?;
                }
            }
        }
        Ok(parts.into_vec())
    }

    pub(crate) fn program(&self) -> Option<&Program> {
        match &self.content {
            Content::Model(_) => None,
            Content::Group(program) => Some(program),
            Content::Fragment(fragment) => Some(&fragment.program),
        }
    }

    /// Those of a group, as indices into its code.
    pub(crate) fn variables(&self) -> &[u32] {
        self.program().map_or(&[], |group| &group.scope.variables)
    }

    pub(crate) fn fragment(&self) -> Option<&Fragment> {
        match &self.content {
            Content::Fragment(fragment) => Some(fragment),
            _ => None,
        }
    }

    pub(crate) fn model(&self) -> Option<&Model> {
        match &self.content {
            Content::Model(model) => Some(model),
            Content::Group(_) => None,
            Content::Fragment(fragment) => Some(&fragment.model),
        }
    }
}
