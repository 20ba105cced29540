//! The reachable states of a system, as diagrams.
//!
//! A system is given an `order` and an `encoding`. Its `exploration` yields a [`Space`], on which
//! checks, formulas and counts work. A [`Plan`] chooses between that and storing the states.

mod choices;
mod encoding;
mod events;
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
mod steps;
mod value;
mod variables;

pub(crate) use encoding::Encoding;
pub(crate) use exploration::Exploration;
pub(crate) use hazards::{FaultSearch, merged_actions, same_fault, search_faults};
pub(crate) use links::Links;
pub(crate) use pairs::{ActionKey, Freedom, Menu, PairOrder, PairSpace};
pub(crate) use plan::Plan;
pub(crate) use race::is_fault;
pub(crate) use states::States;
pub(crate) use steps::Requirement;
pub(crate) use value::{REVERSIBLE, Space};
