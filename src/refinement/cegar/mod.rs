//! Assume-guarantee CEGAR over a chain of abstractions (paper, section 6).
//!
//! The lowest level abstracts some components, each further level abstracts its own components
//! composed with the abstraction below, and the top components are checked together with the last
//! abstraction. With one level this is the paper's loop for G1 ∥ G2. A counterexample is
//! concretized from the top down, and the first level that cannot follow it is refined.
//!
//! `chain` has the loop. `components`, `progress` and `programs` are its abstractions. For the first
//! two, `layout` arranges the `levels`, each a `concrete` model with a `partition` and a `quotient`.
//! A `trail` takes a `counterexample` down through them: `feasibility` tests single states, `conc`
//! collects those that pass, and `refine` splits where none does.
//!
//! **Exactness.** An abstraction has all the behaviour of what it abstracts, so a check that holds
//! is true. A counterexample that has passed the lowest level consists of real moves only.
//!
//! **Termination.** Every iteration that gives no verdict splits a block or a class of one level
//! (see `refine`), and leaves the levels below it alone. The lowest level has a fixed, finite
//! set of states, so it is refined finitely often. After its last refinement the states of the
//! next level are fixed too, and so on upwards.

mod abstract_choices;
mod assumption;
mod chain;
mod components;
mod conc;
mod concrete;
mod counterexample;
mod feasibility;
mod layout;
mod levels;
mod modified_game;
mod partition;
mod predecessors;
mod programs;
mod progress;
mod quotient;
mod refine;
mod trail;

pub use assumption::Assumption;
pub(crate) use assumption::assumption;
pub(crate) use components::{chain_share, on_components};
pub(crate) use programs::on_programs;
