//! The symbolic method: sets of states as decision diagrams.

mod refinement;
mod space;

pub(crate) use refinement::symbolic;
pub(crate) use space::{
    Exploration, FaultSearch, Plan, REVERSIBLE, Requirement, Space, States, merged_actions,
    same_fault, search_faults,
};
