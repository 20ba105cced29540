//! Multi-valued decision diagrams: sets of states, transition relations, and fixpoints.
//!
//! Each variable is a level, from 1 at the bottom. Nothing here recurses on their number.

pub(crate) mod abstraction;
mod apply;
mod backward;
mod cache;
mod cases;
mod choices;
mod count;
mod domain;
mod events;
mod forest;
mod forward;
mod guesses;
mod learning;
mod menu;
mod observation;
mod operations;
mod path;
mod product;
mod relation;
mod rows;
mod saturation;
mod set;
mod sieve;
mod stack;
mod states;
mod steps;
mod store;
mod term;
mod translate;
mod turns;

pub(crate) use backward::Backward;
pub(crate) use domain::Domain;
pub(crate) use forest::Forest;
pub(crate) use learning::Learning;
pub(crate) use menu::Menu;
pub(crate) use relation::{Family, Relation, Relations, Shape};
pub(crate) use set::Set;
pub(crate) use sieve::Sieve;
pub(crate) use steps::Requirement;
pub(crate) use term::{Chain, Term, Terms};
pub(crate) use translate::Translator;
pub(crate) use turns::Turns;
