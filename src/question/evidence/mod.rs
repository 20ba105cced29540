//! The evidence for a verdict, as plain data. The solver makes it; the checker trusts none of it.

mod counterexample;
mod diagram;
mod proof;
mod strategy;

pub use counterexample::{Attack, Counterexample, Node, Part};
pub(crate) use diagram::{Diagram, DiagramProof};
pub use proof::{Operand, Partition, Proof};
pub use strategy::{Answer, NodeId, Side};
pub(crate) use strategy::{Play, Strategy};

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
