//! Answers for the initial states of a program, from as few states as will do.
//!
//! The `solver` expands the states that a `trial` or the `planner` finds promising for some
//! `objective`. It evaluates the formulas on those as on any model, through `bounds` that hold
//! whatever lies beyond. The `narrowing` lets it take turns with the methods that need all states,
//! which get the remaining properties and only the variables of those.

mod bounds;
mod controller;
mod narrowing;
mod objective;
mod planner;
mod search;
mod solver;
mod trial;

pub(super) use narrowing::narrow;
