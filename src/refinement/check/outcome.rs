//! What a check gives back.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::base::Stop;
use crate::question::evidence::{Counterexample, Evidence, Proof, View};
use crate::question::{Decided, Earlier, Method, Question, Start};

/// The answer to a question.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// The system refines the specification.
    Holds,
    /// It does not.
    Fails,
    /// The check was stopped first.
    Unknown(Stop),
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Unknown(_) => "unknown",
        })
    }
}

/// How much work a verdict took.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Statistics {
    /// The method that gave the verdict or was stopped; never [`Method::Auto`]. The counts are
    /// this method's.
    pub method: Method,
    /// The number of refinements, plus one.
    pub iterations: u64,
    /// The blocks of the last partitions of all levels; 0 for the monolithic method.
    pub blocks: u64,
    /// The pairs of states explored, in all iterations.
    pub pairs: u64,
    /// The time of the whole call.
    pub elapsed: Duration,
}

/// The result of [`check`](crate::check()). It keeps the models alive.
#[derive(Debug)]
pub struct Outcome {
    pub(super) question: Question,
    pub(super) verdict: Verdict,
    pub(super) statistics: Statistics,
    pub(super) evidence: Option<Arc<Evidence>>,
    pub(super) view: Option<View>,
}

impl Outcome {
    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// If the check holds: one line on what was compared, and which guarantee carries over.
    pub fn guarantee(&self) -> Option<String> {
        (self.verdict == Verdict::Holds).then(|| self.question.settings().guarantee())
    }

    /// The work done.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// What was asked.
    pub fn question(&self) -> &Question {
        &self.question
    }

    /// The evidence, if the options asked for it and the budget sufficed.
    pub fn evidence(&self) -> Option<&Evidence> {
        self.evidence.as_deref()
    }

    /// What a later check can [start from](crate::Options::start).
    pub fn start(&self) -> Start {
        let decided = Decided {
            question: self.question.clone(),
            holds: self.verdict == Verdict::Holds,
            method: self.statistics.method,
        };
        Start::new(Earlier {
            decided: (!matches!(self.verdict, Verdict::Unknown(_))).then_some(decided),
            certificate: None,
            evidence: self.evidence.clone(),
            view: self.view.clone(),
        })
    }

    /// If the verdict came of abstracting programs: the variables and predicates that were visible.
    pub fn visible(&self) -> Option<Vec<String>> {
        self.view.as_ref().map(View::names)
    }

    /// The evidence, if it is a counterexample.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        match self.evidence()? {
            Evidence::Counterexample(counterexample) => Some(counterexample),
            Evidence::Proof(_) => None,
        }
    }

    /// The evidence, if it is a proof.
    pub fn proof(&self) -> Option<&Proof> {
        match self.evidence()? {
            Evidence::Proof(proof) => Some(proof),
            Evidence::Counterexample(_) => None,
        }
    }
}
