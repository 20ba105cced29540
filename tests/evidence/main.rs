//! Certificates, formulas and explanations.

#[path = "../support/mod.rs"]
mod support;

mod accounts;
mod certificates;
mod distinguishing;
mod evaluation;
mod exports;
mod helpers;
mod hiding;
mod limits;
mod naive;
mod obligations;
#[cfg(feature = "formats")]
mod stored;
mod syntax;
