//! Checks on diagrams: the largest relation that obeys a `rule`, as a greatest `fixpoint`.

mod counterexample;
mod engine;
mod fixpoint;
mod guide;
mod losses;
mod progress;
mod proof;
mod rule;
mod sets;

pub(crate) use engine::symbolic;
