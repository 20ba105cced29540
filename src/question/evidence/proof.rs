//! A proof that a check holds: partitions, and a relation over their quotients.

use super::{DiagramProof, View};
use crate::base::{Buffer, Meter};
use crate::model::StateId;
use crate::question::Question;

/// One side of a composition in a [`Proof`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operand {
    /// The component with this index. Its states are its own.
    Component(u32),
    /// The quotient by the earlier partition with this index. Its states are the blocks.
    Quotient(u32),
}

impl Operand {
    pub(crate) fn components(count: usize) -> Vec<Self> {
        (0..count as u32).map(Self::Component).collect()
    }
}

/// A partition of the reachable states of a composition, and perhaps of more. States in a block have the same
/// observed propositions.
///
/// Its *quotient* has one state per block, initial if a member is. For each choice of a member
/// the block has a choice with the same action to the blocks of its successors.
///
/// Deadlocks are tracked by *ready sets*. A component's state has the actions of its choices as its
/// ready set. A tuple has one if all its sides do: the actions that are in the set of every side
/// with the action in its alphabet, and the unnamed action if a side's set has it. A block's ready
/// set is the intersection over those members whose set has only actions that a component outside
/// this partition could refuse; without such a member the block has none.
/// A tuple of the whole system may be deadlocked when it has a ready set and that is empty.
#[derive(Debug)]
pub struct Partition {
    pub(crate) operands: Vec<Operand>,
    /// Per state, one entry per operand and then the block.
    pub(crate) rows: Buffer<u32>,
}

impl Partition {
    /// What is composed: at least one operand.
    pub fn operands(&self) -> &[Operand] {
        &self.operands
    }

    /// Each state, as one state per operand, with its block. Blocks are numbered from 0 without
    /// gaps.
    pub fn states(&self) -> impl ExactSizeIterator<Item = (&[u32], u32)> {
        split_rows(&self.rows, self.operands.len())
    }
}

/// A relation between an abstraction of the system and the specification.
///
/// Each component and each partition is an operand exactly once. The monolithic method usually
/// has no partition, and assume-guarantee has one per level. The symbolic method gives
/// the relation [as a diagram](Self::is_diagram).
#[derive(Debug)]
pub struct Proof {
    pub(crate) partitions: Vec<Partition>,
    pub(crate) operands: Vec<Operand>,
    /// Per pair, one entry per operand and then the specification's state.
    pub(crate) rows: Buffer<u32>,
    pub(crate) spec_representatives: Option<Buffer<StateId>>,
    /// Under equivalence with progress: the rows by their ranks in the inverse relation, if those
    /// are not their own.
    pub(crate) inverse_order: Option<Buffer<u32>>,
    pub(crate) abstracted: Option<Box<Abstracted>>,
    pub(crate) diagram: Option<Box<DiagramProof>>,
    /// In its place, one over the components of the system and then of the specification.
    pub(crate) pair_diagram: Option<Box<DiagramProof>>,
}

/// The abstract programs that a proof is about.
#[derive(Debug)]
pub(crate) struct Abstracted {
    pub(crate) view: View,
    pub(crate) question: Question,
}

impl Proof {
    pub(crate) fn new(
        partitions: Vec<Partition>,
        operands: Vec<Operand>,
        rows: Buffer<u32>,
    ) -> Self {
        Self {
            partitions,
            operands,
            rows,
            spec_representatives: None,
            inverse_order: None,
            abstracted: None,
            diagram: None,
            pair_diagram: None,
        }
    }

    pub(crate) fn of_diagram(diagram: DiagramProof, meter: &Meter) -> Self {
        Self {
            diagram: Some(Box::new(diagram)),
            ..Self::new(Vec::new(), Vec::new(), meter.buffer())
        }
    }

    pub(crate) fn in_step(diagram: DiagramProof, meter: &Meter) -> Self {
        Self {
            pair_diagram: Some(Box::new(diagram)),
            ..Self::new(Vec::new(), Vec::new(), meter.buffer())
        }
    }

    /// Whether the relation is a decision diagram, which only a certificate shows. There are then
    /// no partitions, operands or pairs to list.
    pub fn is_diagram(&self) -> bool {
        self.diagram.is_some() || self.pair_diagram.is_some()
    }

    /// The names of the components that it refers to, if assume-guarantee has abstracted programs.
    /// Otherwise they are those of the outcome's question.
    pub fn component_names(&self) -> Option<Vec<String>> {
        Some(self.abstracted.as_ref()?.question.component_names())
    }

    /// The partitions, each after those it refers to.
    pub fn partitions(&self) -> &[Partition] {
        &self.partitions
    }

    /// What is composed to stand for the system: at least one operand.
    pub fn operands(&self) -> &[Operand] {
        &self.operands
    }

    /// The related pairs: one state per operand, and a state of the specification.
    pub fn pairs(&self) -> impl ExactSizeIterator<Item = (&[u32], StateId)> {
        split_rows(&self.rows, self.operands.len()).map(|(system, spec)| (system, StateId(spec)))
    }

    /// If the specification was reduced: for each of its states a bisimilar one, which represents
    /// itself. The pairs then name representatives only, and the specification's initial states
    /// and successors are read through this map.
    ///
    /// A state and its representative have the same observed propositions and, counting the loop
    /// of a deadlock, the same set of choices. A choice counts as the set of its successors'
    /// representatives and, if actions are observed, its action, with all silent actions alike.
    pub fn spec_representatives(&self) -> Option<&[StateId]> {
        self.spec_representatives.as_deref()
    }
}

fn split_rows(rows: &[u32], width: usize) -> impl ExactSizeIterator<Item = (&[u32], u32)> {
    rows.chunks_exact(width + 1)
        .map(move |row| (&row[..width], row[width]))
}
