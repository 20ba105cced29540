//! A host's successor function as a program, in the manner of LTSmin's PINS (Kant et al., TACAS 2015).
//!
//! Slots are variables, and a group has a command per action and player. Guards, updates and labels are
//! opaque nodes that only name the slots involved. State by state, the callbacks are asked in their
//! place. Diagrams get ordinary commands, which are made from the answers for projected states.

mod declaration;
mod host;
mod knowledge;
mod skeleton;

pub use declaration::Generator;
pub use host::{CallbackResult, Sink};
pub(super) use host::{Host, Inquiry};
pub(crate) use knowledge::Knowledge;
