//! The one interface behind which every method decides a question.
//!
//! An engine works in turns that are measured in the meter's steps, not in time, so that several
//! can share one thread and still give the same result in every run.

use self_cell::self_cell;

use crate::base::{Error, Meter, Result, Stop};
use crate::evidence::Evidence;
use crate::question::{Options, Part, Question};

/// Makes an engine, at its first turn. It may read the question once; all else belongs in `run`.
///
/// An engine that does not apply to the question fails with [`Error::Unsupported`], here or later.
pub(crate) type Start =
    for<'a> fn(&'a Question, &'a Options, &'a Meter) -> Result<Box<dyn Engine + 'a>>;

/// How much an engine has done. See [`Statistics`](crate::Statistics).
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Counts {
    pub(crate) iterations: u64,
    pub(crate) blocks: u64,
    pub(crate) pairs: u64,
}

/// An engine's own estimate of its chances, which sets its share of the work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Prospect {
    Poor = 1,
    Fair = 8,
    Good = 64,
}

/// Evidence, as an engine gives it.
pub(crate) struct Found {
    pub(crate) evidence: Evidence,
    /// For programs, the parts that it refers to. See [`on_demand`](crate::on_demand).
    pub(crate) parts: Option<Vec<Part>>,
}

impl From<Evidence> for Found {
    fn from(evidence: Evidence) -> Self {
        let parts = None;
        Self { evidence, parts }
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

    /// What the user should be told about the states that it has built.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    fn prospect(&self) -> Prospect {
        Prospect::Fair
    }
}

type Inner<'a> = Box<dyn Engine + 'a>;

self_cell!(
    /// An engine together with a question of its own, which another engine has derived.
    pub(crate) struct Subproblem<'a> {
        owner: (Question, &'a Options, &'a Meter),
        #[not_covariant]
        dependent: Inner,
    }
);

impl<'a> Subproblem<'a> {
    pub(crate) fn start(
        start: impl for<'q> FnOnce(&'q Question, &'q Options, &'q Meter) -> Result<Inner<'q>>,
        question: Question,
        options: &'a Options,
        meter: &'a Meter,
    ) -> Result<Self> {
        Self::try_new((question, options, meter), |own| {
            start(&own.0, own.1, own.2)
        })
    }

    pub(crate) fn question(&self) -> &Question {
        &self.borrow_owner().0
    }
}

impl Engine for Subproblem<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        self.with_dependent_mut(|_, own| own.run(until))
    }

    fn counts(&self) -> Counts {
        self.with_dependent(|_, own| own.counts())
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        self.with_dependent_mut(|_, own| own.evidence(holds))
    }

    fn warnings(&self) -> Vec<String> {
        self.with_dependent(|_, own| own.warnings())
    }

    fn prospect(&self) -> Prospect {
        self.with_dependent(|_, own| own.prospect())
    }
}

/// Whether an error ends only the engine that met it: what is too much for one may be little for
/// another.
pub(crate) fn drops_out(error: &Error) -> bool {
    matches!(
        error,
        Error::Unsupported(_)
            | Error::TooLarge(_)
            | Error::OutOfMemory
            | Error::Stopped(Stop::MemoryLimit)
    )
}
