//! Certificates: evidence as a file, and a checker that re-checks it against the models.

mod checker;
mod claim;
mod diagram;
mod handshakes;
mod lines;
mod states;
mod subject;
mod tables;
mod verification;
mod verify;
mod write;

use crate::base::Error;

pub(crate) use checker::Shortfall;
pub(crate) use claim::EXACT_PROBABILITIES;
pub use claim::read_settings;
pub use verification::Verification;
pub(crate) use verify::{confirm, reread, verify_with};
pub use write::write;
pub(crate) use write::write_within;

/// Why a certificate was not found valid.
enum Failure {
    /// It does not prove its claim for these models.
    Broken(String),
    Error(Error),
}

impl Failure {
    /// The error, or one of this sort for a broken obligation.
    fn or(self, sort: fn(String) -> Error) -> Error {
        match self {
            Self::Broken(why) => sort(why),
            Self::Error(error) => error,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Checked<T = ()> = std::result::Result<T, Failure>;

fn foreign_evidence() -> Error {
    Error::invalid("the evidence belongs to another question: pass that of its outcome")
}

/// A broken obligation, with a message as for `format!`.
macro_rules! broken {
    ($($message:tt)+) => {
        $crate::certificates::Failure::Broken(format!($($message)+))
    };
}

/// States an obligation, and what to report if it is broken.
macro_rules! require {
    ($obligation:expr, $($message:tt)+) => {
        if !$obligation {
            return Err($crate::certificates::broken!($($message)+));
        }
    };
}
use {broken, require};
