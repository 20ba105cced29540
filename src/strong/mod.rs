//! Strong probabilistic simulation (Segala and Lynch 1995), the paper's MONSS and AGSS.
//!
//! It implies combined simulation, so the qualitative engines refute it too, and what they learn
//! is where assume-guarantee starts. `docs/strong.md` gives the rule for rounded probabilities.
//!
//! Rounding is forgiven in one place only, where `flow` compares the system with the specification.
//! Quotients keep all but the last bits of a double, so no tolerance is spent on them.

mod assume_guarantee;
mod concretize;
mod level;
mod monolithic;

use crate::base::{Error, Meter, Result};
use crate::engine::{Counts, Engine, Found, Prospect, Subproblem};
use crate::question::{Options, Question};
use crate::{on_demand, solver};

/// Combined simulation, whose failure is a cheap refutation. It drops out if that holds.
pub(crate) fn refutation<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let combined = Subproblem::start(solver::monolithic, question.combined(), options, meter)?;
    Ok(Box::new(Refutation(combined)))
}

pub(crate) fn monolithic<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    solver::monolithic(question, options, meter)
}

pub(crate) fn assume_guarantee<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    on_demand::explicit(assume_guarantee::start, question, options, meter)
}

struct Refutation<'a>(Subproblem<'a>);

impl Engine for Refutation<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        match self.0.run(until)? {
            Some(true) => Err(Error::Unsupported(
                "combined simulation holds, which leaves strong simulation open".into(),
            )),
            verdict => Ok(verdict),
        }
    }

    fn counts(&self) -> Counts {
        self.0.counts()
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        self.0.evidence(holds)
    }

    fn prospect(&self) -> Prospect {
        self.0.prospect()
    }
}
