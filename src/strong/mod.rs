//! Strong probabilistic simulation (Segala and Lynch 1995), the paper's MONSS and AGSS.
//!
//! It implies combined simulation, so the qualitative engines refute it too, and what they learn
//! is where assume-guarantee starts. `docs/strong.md` gives the rule for rounded probabilities.
//!
//! Rounding is forgiven in one place only, where `flow` compares the system with the specification.
//! Quotients keep all but the last bits of a double, so no tolerance is spent on them.

mod assume_guarantee;
mod attack;
mod automaton;
mod bisimulation;
mod composition;
mod concretize;
mod flow;
mod level;
mod monolithic;
mod search;

use self_cell::self_cell;

use crate::base::{Error, Meter, Result};
use crate::engine::{Counts, Engine, Prospect, Start};
use crate::evidence::Evidence;
use crate::question::{Options, Part, Question};
use crate::{on_demand, solver};

/// Combined simulation, whose failure is a cheap refutation. It drops out if that holds.
pub(crate) fn refutation<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let mut engine = Subproblem::start(solver::monolithic, question.combined(), options, meter)?;
    engine.only_refutes = true;
    Ok(Box::new(engine))
}

pub(crate) fn monolithic<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let start: Start = |question, options, meter| {
        let engine = Subproblem::start(monolithic::start, question.combined(), options, meter)?;
        Ok(Box::new(engine))
    };
    on_demand::explicit(start, question, options, meter)
}

pub(crate) fn assume_guarantee<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    on_demand::explicit(assume_guarantee::start, question, options, meter)
}

type Inner<'a> = Box<dyn Engine + 'a>;

self_cell!(
    struct Posed<'a> {
        owner: (Question, &'a Options, &'a Meter),
        #[not_covariant]
        dependent: Inner,
    }
);

/// An engine together with the question that it works on.
struct Subproblem<'a> {
    posed: Posed<'a>,
    only_refutes: bool,
}

impl<'a> Subproblem<'a> {
    fn start(
        start: Start,
        question: Question,
        options: &'a Options,
        meter: &'a Meter,
    ) -> Result<Self> {
        Ok(Self {
            posed: Posed::try_new((question, options, meter), |own| {
                start(&own.0, own.1, own.2)
            })?,
            only_refutes: false,
        })
    }
}

impl Engine for Subproblem<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        match self.posed.with_dependent_mut(|_, own| own.run(until))? {
            Some(true) if self.only_refutes => Err(Error::Unsupported(
                "combined simulation holds, which leaves strong simulation open".into(),
            )),
            verdict => Ok(verdict),
        }
    }

    fn counts(&self) -> Counts {
        self.posed.with_dependent(|_, own| own.counts())
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Evidence>> {
        self.posed.with_dependent_mut(|_, own| own.evidence(holds))
    }

    fn explored(&mut self) -> Option<Vec<Part>> {
        self.posed.with_dependent_mut(|_, own| own.explored())
    }

    fn warnings(&self) -> Vec<String> {
        self.posed.with_dependent(|_, own| own.warnings())
    }

    fn prospect(&self) -> Prospect {
        self.posed.with_dependent(|_, own| own.prospect())
    }
}
