//! The one interface behind which every method decides a question.
//!
//! An engine works in turns that are measured in the meter's steps, not in time, so that several
//! can share one thread and still give the same result in every run.

pub(crate) use crate::base::policy::Prospect;
use crate::base::{Meter, Result};
use crate::question::evidence::{Evidence, View};
use crate::question::{Options, Part, Question};

/// Makes an engine, at its first turn. It may read the question once; all else belongs in `run`.
pub(crate) type Start =
    for<'a> fn(&'a Question, &'a Options, &'a Meter) -> Result<Box<dyn Engine + 'a>>;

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
}

impl Found {
    pub(crate) fn new(evidence: Evidence, parts: Option<Vec<Part>>) -> Self {
        Self { evidence, parts }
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

    /// After [`evidence`](Self::evidence): the simpler question that it is about, if any.
    fn derived_question(&mut self) -> Option<Question> {
        None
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
