//! Answers for the initial state of a program, from as few states as will do.
//!
//! A `solver` expands the states that a `trial` or the `planner` finds promising, and stops at
//! those that decide the formula. Each `objective` is then solved twice, with all other states
//! against one truth and against the other. The `narrowing` lets it take turns with the methods
//! that need all states, which get the remaining properties and only the variables of those.

mod controller;
mod literal;
mod narrowing;
mod objective;
mod planner;
mod search;
mod solver;
mod trial;
mod verdicts;

pub(super) use narrowing::{Rest, narrow};
