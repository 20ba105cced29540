//! Decides whether a system of MDPs or two-player games refines a specification for all
//! qualitative properties: those that hold with probability 1, or with positive probability.

mod base;
mod certificates;
mod diagram;
#[cfg(feature = "formats")]
mod files;
mod language;
mod legacy;
pub mod logic;
mod model;
mod question;
mod refinement;
mod report;
mod space;

pub use report::{Cause, Values, explain, summary};

/// Certificates: evidence as a file, and a checker that re-checks it against the models.
///
/// The checker does no search. `docs/certificates.md` gives the format, the obligations, and what
/// the checker shares with the engines.
pub mod certificate {
    pub use crate::certificates::*;
    pub use crate::legacy::{verify, verify_file, verify_system};
}

#[cfg(feature = "formats")]
pub mod formats {
    //! Reading and writing model files.
    //!
    //! [`load`] and [`load_bytes`] tell format, compression and text encoding from the content.
    //!
    //! ```
    //! use qualsim::Budget;
    //! use qualsim::formats::{LoadOptions, load_bytes};
    //!
    //! let text = b"@type: MDP\n@nr_states\n1\n@model\nstate 0 init\n action tick\n  0 : 1\n";
    //! let budget = Budget::unlimited();
    //! let clock = load_bytes("clock", text, &LoadOptions::default(), &budget)?.compose(&budget)?;
    //! assert!(clock.alphabet().eq(["tick"]));
    //! # Ok::<(), qualsim::Error>(())
    //! ```

    pub use crate::files::*;
    pub use crate::legacy::{load, load_bytes};
    pub use crate::question::doubts::actions::VISIBLE_I;
}

#[doc(hidden)]
pub mod ffi;
#[doc(hidden)]
pub use question::table;

pub use base::{
    Budget, CancelToken, Count, Doubt, Error, Phase, Place, Progress, Result, Stop, write_file,
};

pub use model::{
    ActionId, Arrays, Builder, CHANCE_ACTION, Choice, ChoiceId, Index, Kind, Model, PlayerId,
    PropositionId, State, StateId, TURN_PROPOSITION, alternating_abstraction, compose, quotient,
    simulation_abstraction,
};

pub use language::program::{CallbackResult, Generator, Group, Program, Sink};

pub use language::syntax::ProgramOptions;

pub use language::system::{Component, System};

pub use question::{
    Abstraction, Deadlock, Method, Options, Preserve, Question, Relation, Settings, Start,
};

pub use question::evidence::{
    Answer, Attack, Counterexample, Evidence, Node, NodeId, Operand, Part, Partition, Proof, Side,
};

pub use refinement::{
    Assumption, LargestRelation, Outcome, ProgramAssumption, Reduction, Statistics, Verdict, check,
    check_system, largest_relation, reduce, reduction,
};

/// The library's version, as `major.minor.patch`.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

#[cfg(all(doctest, feature = "formats"))]
#[doc = include_str!("../docs/hosts.md")]
struct PageOnRust;
