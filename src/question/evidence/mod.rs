//! The evidence for a verdict, as plain data. The solver makes it; the checker trusts none of it.

mod counterexample;
mod diagram;
mod proof;
mod strategy;
mod view;
mod witness;

pub use counterexample::{Counterexample, Node, Part};
pub(crate) use diagram::{Diagram, DiagramProof};
pub(crate) use proof::Abstracted;
pub use proof::{Operand, Partition, Proof};
pub(crate) use strategy::Strategy;
pub use strategy::{Answer, Attack, NodeId, Side};
pub(crate) use view::{Predicate, View};
pub(crate) use witness::{Ending, Refutation, Sample, Witness};

use super::Question;

/// Why a check came out as it did.
#[derive(Debug)]
#[non_exhaustive]
#[expect(clippy::large_enum_variant, reason = "there is one per check")]
pub enum Evidence {
    /// The check holds.
    Proof(Proof),
    /// The check fails.
    Counterexample(Counterexample),
}

impl Evidence {
    pub(crate) fn proof(&self) -> Option<&Proof> {
        match self {
            Self::Proof(proof) => Some(proof),
            Self::Counterexample(_) => None,
        }
    }

    /// The question that it is about: that of an abstraction, or else the one that was `asked`.
    pub(crate) fn subject<'a>(&'a self, asked: &'a Question) -> &'a Question {
        let abstracted = self.proof().and_then(|proof| proof.abstracted.as_deref());
        abstracted.map_or(asked, |abstracted| &abstracted.question)
    }

    /// The relation of a proof about two programs, as one set of pairs.
    pub(crate) fn pair_diagram(&self) -> Option<&DiagramProof> {
        self.proof()?.pair_diagram.as_deref()
    }

    /// What a counterexample is [one play](Counterexample::is_one_play) of.
    pub(crate) fn refutation(&self) -> Option<&Refutation> {
        match self {
            Self::Proof(_) => None,
            Self::Counterexample(found) => Some(&found.strategy.sample.as_ref()?.refutation),
        }
    }
}
