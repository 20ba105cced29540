//! Decides whether a system of MDPs or two-player games refines a specification for all
//! qualitative properties: those that hold with probability 1, or with positive probability.

mod base;

mod model;

mod program;

mod syntax;

mod system;

mod question;

mod evidence;

mod diagram;

mod engine;

mod on_demand;

mod solver;

mod cegar;

mod strong;

mod symbolic;

mod check;

mod legacy;

pub mod certificate;
pub mod explain;
#[cfg(feature = "formats")]
pub mod formats;
pub mod logic;
pub mod summary;

#[doc(hidden)]
pub mod ffi;
#[doc(hidden)]
pub use question::table;

pub use base::{
    Budget, CancelToken, Count, Doubt, Error, Phase, Place, Progress, Result, Stop, write_file,
};

pub use model::{
    ActionId, Arrays, Builder, CHANCE_ACTION, Choice, ChoiceId, Index, Kind, Model, PropositionId,
    State, StateId, TURN_PROPOSITION, alternating_abstraction, compose, quotient,
    simulation_abstraction,
};

pub use program::{Group, Program};

pub use syntax::ProgramOptions;

pub use system::{Component, System};

pub use question::{
    Abstraction, Deadlock, Method, Options, Preserve, Question, Relation, Settings,
};

pub use evidence::{
    Answer, Attack, Counterexample, Evidence, Node, NodeId, Operand, Part, Partition, Proof, Side,
};

pub use solver::{LargestRelation, largest_relation, reduce};

pub use check::{Assumption, Outcome, Statistics, Verdict, check, check_system};

/// The library's version, as `major.minor.patch`.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

#[cfg(all(doctest, feature = "formats"))]
#[doc = include_str!("../docs/hosts.md")]
struct PageOnRust;
