//! Verifying a certificate of any version against programs.

use std::io::Read;

use super::assembly::assemble;
use crate::base::{Budget, Meter, Result};
use crate::certificate::{Verification, verify_with};
use crate::program::Program;
use crate::system::System;

/// [`verify`](crate::certificate::verify) for systems that may have programs.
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
    let components = |program: &Program, meter: &Meter| {
        let named = assemble(program, |_| true, meter, &mut Vec::new())?;
        Ok(named.into_iter().map(|(_, model)| model).collect())
    };
    verify_with(name, input, (system, spec), components, budget)
}
