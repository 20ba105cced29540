//! From a program to its states: the [`Expander`] gives the choices of one state, and the
//! [`Explorer`] stores those of all, breadth first.

mod batch;
mod choices;
mod expander;
mod explorer;
mod fragment;
mod guards;
mod hosted;
mod initial;
mod layout;
mod outcomes;
mod signature;
mod states;
mod trace;

pub(crate) use choices::MAX_BRANCHING;
pub(crate) use expander::{Expander, Spot};
pub(crate) use explorer::{Explorer, WholeModel};
pub(crate) use fragment::{Fragment, Listing};
pub(crate) use guards::MAX_TABULATED;
