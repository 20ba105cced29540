//! The ways into the checker. They stand above the engines, which version 1 needs for a program.

use std::io::Read;
use std::path::Path;

use super::assembly::assemble;
use super::rounding::with_either_reading;
use crate::base::file::open_file;
use crate::base::{Budget, Meter, Result};
use crate::certificates::{Verification, verify_with};
use crate::language::system::{Component, System};
use crate::model::Model;
use crate::question::{Content, Part};

/// Re-checks the certificate in `input` against the systems, under the settings that it records.
///
/// A certificate that does not prove its claim gives an invalid [`Verification`]. Text that is
/// no certificate gives an error, in which `name` stands for the input.
///
/// The certificate records the labels that the check defined. One that a system has already keeps
/// its meaning there.
pub fn verify_system(
    name: &str,
    input: &mut dyn Read,
    system: &System,
    spec: &System,
    budget: &Budget,
) -> Result<Verification> {
    let explore = System::explore_within;
    with_either_reading(name, input, [system, spec], budget, |input, sides| {
        verify_with(name, input, sides, explicit_parts, explore, budget)
    })
}

/// [`verify_system`] for explicit models.
pub fn verify(
    name: &str,
    input: &mut dyn Read,
    system: &[Model],
    spec: &Model,
    budget: &Budget,
) -> Result<Verification> {
    let system = System::of_models(system)?;
    verify_system(name, input, &system, &spec.clone().into(), budget)
}

/// [`verify`] for the certificate in a file.
pub fn verify_file(
    path: &Path,
    system: &[Model],
    spec: &Model,
    budget: &Budget,
) -> Result<Verification> {
    let name = path.display().to_string();
    verify(&name, &mut open_file(path)?, system, spec, budget)
}

fn explicit_parts(system: &System, meter: &Meter) -> Result<Vec<Part>> {
    let mut parts = meter.buffer();
    for (source, component) in system.components().iter().enumerate() {
        let models = match component {
            Component::Model(model) => vec![model.clone()],
            Component::Program(program) => assemble(program, |_| true, meter)?.components,
        };
        let contents = models.into_iter().map(Content::Model);
        parts.extend(contents.map(|content| Part { source, content }))?;
    }
    Ok(parts.into_vec())
}
