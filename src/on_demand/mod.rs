//! Checking programs without building all their states, for engines to build on.

mod refinement;
mod space;

pub(crate) use refinement::{decoupled, explicit};
pub(crate) use space::{Sides, Slot, project};
