//! Deciding the relations, on the fly from the initial pairs.
//!
//! A [`SystemSide`] is played against a [`Spec`] in the [`Game`] of a question. The [`Solver`] finds
//! the verdict, and then the relation or the adversary's strategy.

mod bisimulation;
pub(crate) mod game;
mod refiner;
mod search;

pub(crate) use bisimulation::bisimulation;
pub use bisimulation::reduce;
pub(crate) use game::{
    Choices, Composition, Condition, Game, Key, Label, Labelling, MayMust, OnTheFly, ReadySets,
    Spec, SystemSide, Variant,
};
pub use search::{LargestRelation, largest_relation};
pub(crate) use search::{
    Reply, SilentClosure, Solver, SpecClasses, find_attacks, monolithic, reduce_spec,
    search_composition, unfold,
};
