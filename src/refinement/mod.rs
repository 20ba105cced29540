//! Deciding whether a system refines a specification.
//!
//! A question is a `game`, which a `search` solves on the fly. That is the monolithic method;
//! `cegar` plays the same game on abstractions, and `symbolic` on sets of states. Each is an
//! `engine`, and `check` lets the engines take turns.

mod bisimulation;
mod cegar;
mod check;
mod engine;
mod game;
mod on_demand;
mod search;
mod symbolic;

pub use bisimulation::{Reduction, reduce, reduction};
pub use cegar::Assumption;
pub(crate) use check::decide;
pub use check::{Outcome, ProgramAssumption, Statistics, Verdict, check, check_system};
pub use search::{LargestRelation, largest_relation};
