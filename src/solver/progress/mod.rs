//! The relation that keeps progress across silent steps: a greatest fixpoint around a least one.
//!
//! `replies` says whether the specification moves, prepares or stands for one choice. `search`
//! drops the pairs with a choice that gets no reply, and `ranks` finds those at which the
//! specification would stand for ever. `refutation` turns the losses into a counterexample.

mod ranks;
mod refutation;
mod relation;
mod replies;
mod search;

pub(crate) use replies::{Challenge, Closure, Reply, SpecChoices};
pub(crate) use search::ProgressSearch;
