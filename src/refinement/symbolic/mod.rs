//! Checks on diagrams: the largest relation that obeys a `rule`, as a greatest `fixpoint`.

mod counterexample;
mod engine;
mod fixpoint;
mod guide;
mod in_step;
mod losses;
mod progress;
mod rule;

pub(crate) use engine::{Refutation, symbolic};
pub(crate) use in_step::{in_step, suits_in_step};
