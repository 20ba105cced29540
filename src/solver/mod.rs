//! Deciding the relations, on the fly from the initial pairs.
//!
//! A [`System`] is played against a [`Spec`] in the [`Game`] of a question. The [`Search`]
//! finds the verdict; on a loss, `attack` turns what it knows into the adversary's strategy.

mod attack;
mod bisimulation;
mod composition;
mod condition;
mod deterministic;
mod game;
mod hints;
mod keyed;
mod labels;
mod largest;
mod local;
mod may_must;
mod monolithic;
mod pairs;
mod program;
mod progress;
mod reduction;
mod refiner;
mod replies;
mod search;
mod spec;
mod system;
mod unfold;

pub(crate) use attack::find_attacks;
pub(crate) use bisimulation::bisimulation;
pub(crate) use composition::{Composition, Step};
pub(crate) use condition::Condition;
pub(crate) use game::{Game, Key};
pub(crate) use labels::{Label, Labelling};
pub use largest::{LargestRelation, largest_relation};
pub(crate) use may_must::{Choices, MayMust, ReadySets};
pub(crate) use monolithic::monolithic;
pub(crate) use progress::{Challenge, Closure, ProgressSearch, Reply, SpecChoices};
pub use reduction::reduce;
pub(crate) use reduction::{SpecClasses, reduce_spec};
pub(crate) use refiner::{Signatures, choice_word, coarsest_partition};
pub(crate) use search::Search;
pub(crate) use spec::Spec;
pub(crate) use system::{IDLE, OnTheFly, System};
pub(crate) use unfold::unfold;
