//! Expressions with their names resolved, and three ways to evaluate them: in a state, exactly,
//! and over a box of states.

mod affine;
mod bounds;
pub(crate) mod exact;
mod fraction;
mod function;
mod machine;
mod nodes;

pub(crate) use bounds::{Bounds, Estimator};
pub(crate) use function::{Function, Undefined};
pub(crate) use machine::Machine;
pub(crate) use nodes::{Condition, Node, NodeId, Nodes, Operation, Reads, Type, Typed};
