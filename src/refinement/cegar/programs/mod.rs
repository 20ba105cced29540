//! Assume-guarantee on the text of programs.
//!
//! `abstraction` is the loop's view of it. A counterexample of the abstract programs becomes a
//! `path` of steps between blocks, which `conc` follows with sets of real states, and `refine` makes
//! visible what it blames.
//!
//! **Exactness.** A check that holds of the abstraction holds of the system. One fails only if the
//! symbolic method finds that it does within the states that were really reached.
//!
//! **Termination.** Each iteration adds a variable or, once per variable, predicates. The last
//! abstraction is the system itself.

mod abstraction;
mod conc;
mod path;
mod refine;

pub(crate) use abstraction::on_programs;
