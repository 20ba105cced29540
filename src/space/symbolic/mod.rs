//! The reachable states of a system, as diagrams.
//!
//! A system is given an `order` and an `encoding`. Its `exploration` yields a [`Space`], on which
//! checks, formulas and counts work. A [`Plan`] chooses between that and storing the states.

mod actions;
mod encoding;
mod exploration;
mod faults;
mod hazards;
mod irreversible;
mod links;
mod order;
mod pairs;
mod partial;
mod plan;
mod race;
mod screening;
mod states;
mod value;

pub(crate) use actions::{ActionKey, Actions};
pub(crate) use exploration::Exploration;
pub(crate) use hazards::{FaultSearch, merged_actions, same_fault, search_faults};
pub(crate) use links::{Guess, Links};
pub(crate) use pairs::PairSpace;
pub(crate) use plan::Plan;
pub(crate) use race::is_fault;
pub(crate) use states::States;
pub(crate) use value::Space;
