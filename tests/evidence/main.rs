//! Certificates, formulas and explanations.

#[path = "../support/mod.rs"]
mod support;

mod accounts;
mod automata;
mod certificates;
mod distinguishing;
mod equivalence;
mod evaluation;
mod exports;
mod helpers;
mod hiding;
mod limits;
mod naive;
mod obligations;
mod paths;
mod preserving;
mod properties;
mod reducing;
#[cfg(feature = "formats")]
mod stored;
mod syntax;
mod witnesses;
