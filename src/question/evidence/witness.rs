//! Evidence against a specification whose states are too many to name one by one.

use std::ops::Range;

use super::DiagramProof;
use crate::base::{Buffer, Count, Lists, Meter, Result};
use crate::model::{Model, Names, StateId};

/// The choices of a small model. Its states are called nodes, and node 0 is initial.
#[derive(Debug)]
pub(crate) struct Witness {
    /// Per choice. The sources ascend.
    pub(crate) sources: Buffer<u32>,
    pub(crate) actions: Buffer<u32>,
    pub(crate) successors: Lists<u32>,
}

impl Witness {
    pub(crate) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            sources: meter.buffer(),
            actions: meter.buffer(),
            successors: Lists::new(meter.account())?,
        })
    }

    pub(crate) fn push(&mut self, node: usize, action: u32, successors: &[u32]) -> Result<()> {
        debug_assert!(self.sources.last() <= Some(&(node as u32)));
        self.sources.push(node as u32)?;
        self.actions.push(action)?;
        self.successors.push(successors)
    }

    pub(crate) fn choices(&self, node: usize) -> Range<usize> {
        let from = |node| (self.sources).partition_point(|&source| (source as usize) < node);
        from(node)..from(node + 1)
    }

    pub(crate) fn outcomes(&self, choice: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        (self.successors.get(choice).iter()).map(|&node| node as usize)
    }
}

/// A witness that the system matches step for step, and the specification does not match. If the
/// system refined the specification, so would the witness.
#[derive(Debug)]
pub(crate) struct Refutation {
    /// Under equivalence: whether the two sides have changed places.
    pub(crate) is_reversed: bool,
    pub(crate) witness: Witness,
    pub(crate) actions: Names,
    /// Per node, states of the system that have its choices. They give it its propositions.
    pub(crate) members: DiagramProof,
    /// Per node, all states of the specification that a play can pair it with.
    pub(crate) bounds: DiagramProof,
}

/// Why none of the states that the specification can be in matches the end of a play.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// None can follow the last step.
    Unfollowed,
    /// None has an answer with just the outcomes of the last choice.
    OtherOutcomes,
    /// Each step can be followed from some, and from none can all.
    TooEarly,
    /// The system can keep its observation for ever.
    Stays,
    /// The system can return to a state of the play.
    Repeats,
}

/// What makes a counterexample one play of a refutation.
#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) refutation: Refutation,
    /// Per node of the witness, the truth of each observed proposition.
    pub(crate) observations: Lists<bool>,
    /// The states of the specification that the play has, and their successors.
    pub(crate) spec: Model,
    /// The same for the system, if the refutation is reversed.
    pub(crate) system: Option<Model>,
    pub(crate) ending: Ending,
    /// How many states the specification can be in, where the play has its last choice.
    pub(crate) states: Count,
    /// An outcome that an answer to that choice has too many.
    pub(crate) spare_outcome: Option<StateId>,
}
