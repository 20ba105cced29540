//! Certificates: evidence as a file, and a checker that re-checks it against the models.

mod abstraction;
mod checker;
mod diagram;
mod handshakes;
mod in_step;
mod lines;
mod programs;
mod read;
mod reading;
mod specification;
mod start;
mod valuations;
mod verification;
mod verify;
mod write;

use crate::base::Error;

pub(crate) use checker::Shortfall;
pub(crate) use start::reread;
pub use verification::Verification;
pub use verify::read_settings;
pub(crate) use verify::{confirm, verify_with};
pub use write::write;
pub(crate) use write::write_within;

/// The first words of every certificate. The version follows.
const MAGIC: &str = "qualsim certificate";
/// Version 2 adds programs, and labels that are given as expressions. Version 3 adds
/// specifications that are not listed. Each only adds optional lines, so one reader serves all.
const VERSION: u32 = 3;
/// The line which says that an observed variable has propositions for all its declared values.
const DECLARED_VALUES: &str = "values declared";
/// The line which says that no branch of a program was lost to rounding.
pub(crate) const EXACT_PROBABILITIES: &str = "probabilities exact";

/// Why a certificate was not found valid.
enum Failure {
    /// It does not prove its claim for these models.
    Broken(String),
    Error(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Checked<T = ()> = std::result::Result<T, Failure>;

/// States an obligation, and what to report if it is broken.
macro_rules! require {
    ($obligation:expr, $($message:tt)+) => {
        if !$obligation {
            return Err($crate::certificates::Failure::Broken(format!($($message)+)));
        }
    };
}
use require;
