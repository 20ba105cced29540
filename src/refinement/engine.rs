//! The one interface behind which every method decides a question.
//!
//! An engine works in turns that are measured in the meter's steps, not in time, so that several
//! can share one thread and still give the same result in every run.

use self_cell::self_cell;

pub(crate) use crate::base::policy::Prospect;
use crate::base::{Error, Meter, Result};
use crate::question::evidence::{Counterexample, Evidence, View};
use crate::question::{Options, Part, Question};

pub(crate) type Boxed<'a> = Box<dyn Engine + 'a>;

/// Makes an engine, at its first turn. It may read the question once; all else belongs in `run`.
pub(crate) type Start = for<'a> fn(&'a Question, &'a Options, &'a Meter) -> Result<Boxed<'a>>;

/// How much an engine has done. See [`Statistics`](crate::Statistics).
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) iterations: u64,
    pub(crate) blocks: u64,
    pub(crate) pairs: u64,
}

impl Counts {
    /// Of a method that refines nothing.
    pub(crate) fn of_search(pairs: usize) -> Self {
        Self {
            iterations: 1,
            blocks: 0,
            pairs: pairs as u64,
        }
    }
}

/// Evidence, as an engine gives it.
pub(crate) struct Found {
    pub(crate) evidence: Evidence,
    /// For programs, the parts that it refers to. See [`on_demand`](super::on_demand).
    pub(crate) parts: Option<Vec<Part>>,
    /// The simpler question that it is about, if any.
    pub(crate) derived: Option<Box<Question>>,
}

impl Found {
    pub(crate) fn new(evidence: Evidence, parts: Option<Vec<Part>>) -> Self {
        Self {
            evidence,
            parts,
            derived: None,
        }
    }

    /// The evidence, and the question that it is about if that one was `asked`.
    pub(crate) fn about(self, asked: &Question) -> (Evidence, Question) {
        let derived = self.derived.map(|derived| *derived);
        (self.evidence, asked.with_evidence(derived, self.parts))
    }
}

impl From<Evidence> for Found {
    fn from(evidence: Evidence) -> Self {
        Self::new(evidence, None)
    }
}

/// A method at work on one question.
pub(crate) trait Engine {
    /// Works until it knows whether the check holds, or else until [`Meter::work`] has passed
    /// `until`. It may pass a turn, but not all. There is no further call after a verdict or an
    /// error. An engine that runs far beyond `until` is broken off, and later made anew.
    fn run(&mut self, until: u64) -> Result<Option<bool>>;

    /// Also asked after an error.
    fn counts(&self) -> Counts;

    /// The evidence for the verdict that `run` gave, unless the engine has none of that kind.
    fn evidence(&mut self, holds: bool) -> Result<Option<Found>>;

    /// Whether the verdict came after all reachable states, so that no fault can be left.
    fn has_seen_all_states(&self) -> bool {
        false
    }

    /// Whether it will give no verdict. Asked after each turn.
    fn has_withdrawn(&self) -> bool {
        false
    }

    /// What it has kept of programs, if it abstracts their text.
    fn view(&self) -> Option<&View> {
        None
    }

    /// Asked when it is made, and after each turn.
    fn prospect(&self) -> Prospect {
        Prospect::Fair
    }
}

/// That of a check which has failed, and must have one.
pub(crate) fn counterexample_of(lost: &mut dyn Engine) -> Result<Counterexample> {
    match lost.evidence(false)?.map(|found| found.evidence) {
        Some(Evidence::Counterexample(counterexample)) => Ok(counterexample),
        _ => Err(Error::internal("a check failed without a counterexample")),
    }
}

self_cell!(
    struct Subproblem<'a> {
        owner: (Question, Options, &'a Meter),
        #[not_covariant]
        dependent: Boxed,
    }
);

/// The engine that `start` makes, together with a question that another engine has derived.
pub(crate) fn subproblem<'a>(
    start: Start,
    question: Question,
    options: Options,
    meter: &'a Meter,
) -> Result<Boxed<'a>> {
    let asked = (question, options, meter);
    let engine = Subproblem::try_new(asked, |asked| start(&asked.0, &asked.1, asked.2))?;
    Ok(Box::new(engine))
}

impl Engine for Subproblem<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        self.with_dependent_mut(|_, engine| engine.run(until))
    }

    fn counts(&self) -> Counts {
        self.with_dependent(|_, engine| engine.counts())
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        self.with_dependent_mut(|_, engine| engine.evidence(holds))
    }

    fn has_seen_all_states(&self) -> bool {
        self.with_dependent(|_, engine| engine.has_seen_all_states())
    }

    fn prospect(&self) -> Prospect {
        self.with_dependent(|_, engine| engine.prospect())
    }
}
