//! Running engines for explicit models on programs.

mod decoupling;
mod growth;

pub(crate) use decoupling::decoupled;
pub(crate) use growth::{Subproblem, explicit, subproblem_of};
