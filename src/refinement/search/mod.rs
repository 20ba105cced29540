//! Solving the game on the fly from the initial pairs, and extracting the adversary's strategy.
//!
//! The [`Solver`] drives one of three searches: `local` for the paper's relations and strong
//! simulation, `deterministic` where the proponent has no decisions, or `progress`. Each ranks the
//! pairs that it loses, and `extraction` follows the ranks down. `equivalence` lets the same
//! searches play on both sides at once.

mod attack;
mod deterministic;
mod driver;
mod equivalence;
mod extraction;
mod hints;
mod interface;
mod largest;
mod local;
mod monolithic;
mod progress;
mod reduction;
mod strong;
mod unfold;
mod walks;

pub(crate) use driver::{Solver, find_attacks};
pub(crate) use equivalence::equivalence;
pub use largest::{LargestRelation, largest_relation};
pub(crate) use monolithic::{informed, monolithic, search_composition};
pub(crate) use progress::{Reply, SilentClosure};
pub(crate) use reduction::reduce_spec;
pub(crate) use unfold::unfold;
pub(crate) use walks::walks;
