//! What is asked: the caller's options, and the question they come to for given models.

mod actions;
mod derived;
pub(crate) mod doubts;
pub(crate) mod evidence;
mod focus;
mod guarantee;
mod joined;
pub(crate) mod lowering;
mod observation;
mod options;
mod parts;
mod players;
mod preservation;
mod probabilities;
mod reading;
mod saturation;
mod settings;
mod start;
mod steps;
pub mod table;
mod value;

pub(crate) use actions::SpecActions;
pub(crate) use focus::Focus;
pub(crate) use observation::{Listing, Sides};
pub use options::{Abstraction, Deadlock, Method, Options, Preserve, Relation, Start};
pub(crate) use parts::{Content, Part};
pub(crate) use players::Matched;
pub(crate) use probabilities::TOLERANCE;
pub(crate) use reading::Role;
pub(crate) use saturation::saturate;
pub use settings::Settings;
pub(crate) use start::{Decided, Earlier};
pub(crate) use steps::Steps;
pub use value::Question;
pub(crate) use value::Reading;
