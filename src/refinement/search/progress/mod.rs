//! The relation that keeps progress across silent steps: a greatest fixpoint around a least one.
//!
//! `replies` says whether the specification moves, prepares or stands for one choice. `search`
//! drops the pairs with a choice that gets no reply, and `ranks` finds those at which the
//! specification would stand for ever.

mod attack;
mod pairs;
mod ranks;
mod replies;
mod search;

pub(crate) use replies::{Reply, SilentClosure};
pub(super) use search::ProgressSearch;
