//! Multi-valued decision diagrams: sets of states, transition relations, and fixpoints.
//!
//! Each variable is a level, from 1 at the bottom. Nothing here recurses on their number.

pub(crate) mod abstraction;
mod apply;
mod backward;
mod cache;
mod count;
mod forest;
mod forward;
mod learning;
mod observation;
mod operations;
mod path;
mod product;
mod relation;
mod saturation;
mod set;
mod stack;
mod states;
mod store;
mod term;
mod trace;
mod translate;
mod turns;

pub(crate) use backward::Backward;
pub(crate) use forest::Forest;
pub(crate) use learning::Learning;
pub(crate) use product::Event;
pub(crate) use relation::{Domain, Relation, Relations};
pub(crate) use set::Set;
pub(crate) use term::{Chain, Term, Terms};
pub(crate) use translate::Translator;
pub(crate) use turns::Turns;
