//! The symbolic method: sets of states as decision diagrams.
//!
//! A system is given an `order` and an `encoding`. Its `exploration` yields a [`Space`], on which
//! checks, formulas and counts work.

mod auto;
mod choices;
mod counterexample;
mod encoding;
mod engine;
mod events;
mod exploration;
mod faults;
mod guide;
mod irreversible;
mod losses;
mod order;
mod progress;
mod refinement;
mod rule;
mod space;
mod states;
mod steps;
mod variables;

pub(crate) use auto::Plan;
pub(crate) use engine::{symbolic, symbolic_nearby};
pub(crate) use exploration::Exploration;
pub(crate) use space::{REVERSIBLE, Space};
pub(crate) use states::States;
pub(crate) use steps::Requirement;
