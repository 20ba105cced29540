//! Evaluating on stored states or on diagrams, whichever suits the system.

use super::explicit::ModelSpace;
use super::space::StateSpace;
use super::symbolic::SymbolicSpace;
use crate::base::{Phase, Result};
use crate::question::Method;
use crate::symbolic::Plan;

/// Work that can be done on any state space.
pub(super) trait Job {
    type Output;

    /// It may be broken off by an error, and then be run again on another space.
    fn run(&self, space: &impl StateSpace) -> Result<Self::Output>;
}

/// Builds the states and does the job. Also tells the method that did it.
pub(super) fn run<J: Job>(
    plan: &Plan,
    job: &J,
    warnings: &mut Vec<String>,
) -> Result<(J::Output, Method)> {
    let meter = plan.meter;
    plan.run(
        warnings,
        |model| {
            meter.enter(Phase::Evaluating);
            job.run(&ModelSpace::new(model, meter))
        },
        |space| {
            meter.enter(Phase::Evaluating);
            job.run(&SymbolicSpace::new(space)?)
        },
    )
}
