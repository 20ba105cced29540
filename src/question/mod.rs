//! What is asked: the caller's options, and the question they come to for given models.

mod actions;
mod asking;
mod derived;
pub(crate) mod doubts;
pub(crate) mod evidence;
mod guarantee;
pub(crate) mod lowering;
mod observation;
mod options;
mod parts;
mod players;
mod probabilities;
mod settings;
mod start;
mod steps;
pub mod table;
mod value;

pub(crate) use actions::SpecActions;
pub use options::{Abstraction, Deadlock, Method, Options, Preserve, Relation, Start};
pub(crate) use parts::{Content, Part};
pub(crate) use probabilities::TOLERANCE;
pub use settings::Settings;
pub(crate) use start::{Decided, Earlier};
pub(crate) use steps::{Steps, saturate};
pub use value::Question;
pub(crate) use value::{Reading, Role};
