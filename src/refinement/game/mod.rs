//! The simulation game (paper, section 3): its positions, what a choice of the system asks of the
//! specification, and the two sides that it is played on.

mod composition;
mod condition;
mod labels;
mod may_must;
mod on_the_fly;
mod pairs;
mod program;
mod rules;
mod spec;
mod stored;
mod system;

pub(crate) use composition::Composition;
pub(crate) use condition::{Condition, Variant};
pub(crate) use labels::{Label, Labelling};
pub(crate) use may_must::{Choices, MayMust, ReadySets};
pub(crate) use on_the_fly::{OnTheFly, Successors};
pub(super) use pairs::{Pair, PairTable};
pub(super) use program::ProgramStates;
pub(crate) use rules::{Game, Key};
pub(crate) use spec::Spec;
pub(super) use spec::{Folding, ReplyTable, WIDE};
pub(super) use stored::StoredSide;
pub(crate) use system::{Challenge, IDLE, SystemSide};
