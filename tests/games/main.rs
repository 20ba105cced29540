//! Turn-based stochastic games: formulas against trying every strategy, and checks against the
//! definition of the relations.

mod formulas;
mod game;
mod relations;
#[path = "../support/mod.rs"]
mod support;
