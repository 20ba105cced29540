//! What a check gives back.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use crate::base::{Budget, Phase, Result, Stop};
use crate::question::evidence::{Counterexample, Evidence, Proof};
use crate::question::{Earlier, Method, Question, Start};
use crate::refinement::cegar::{self, Assumption};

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
        let evidence = self.evidence.clone();
        Start(Arc::new(Earlier { evidence }))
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

    /// The assumption, if assume-guarantee gave a proof with an abstraction.
    ///
    /// The check holds with it in place of its components. So does any other check hold with the
    /// components if it holds with the assumption, unless it is refused for being fair or for
    /// observing a further proposition of theirs. Modules that share variables are replaced all
    /// together or not at all.
    ///
    /// It is an error if this check is fair, or if without the others the components can reach a
    /// fault or too many states.
    pub fn assumption(&self, budget: &Budget) -> Result<Option<Assumption>> {
        match self.proof() {
            Some(proof) if self.statistics.method == Method::AssumeGuarantee => {
                cegar::assumption(&self.question, proof, &budget.start(Phase::Explaining))
            }
            _ => Ok(None),
        }
    }
}
