//! From a program to its states: the [`Expander`] gives the choices of one state, and the
//! [`Explorer`] stores those of all, breadth first.

mod batch;
mod choices;
mod conjuncts;
mod expander;
mod explorer;
mod fragment;
mod guards;
mod hosted;
mod index;
mod initial;
mod layout;
mod outcomes;
mod signature;
mod states;
mod trace;

pub(crate) use choices::MAX_BRANCHING;
pub(crate) use conjuncts::MAX_TABULATED;
pub(crate) use expander::{Expander, Spot};
pub(crate) use explorer::{Explorer, WholeModel};
pub(crate) use fragment::{Fragment, Listing};
