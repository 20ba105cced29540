//! The library's one error type.

use std::fmt;

use super::Doubt;

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The message names the place and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or a model breaks a rule.
    #[error("{0}")]
    Invalid(String),
    /// The question is probably not the one that was meant, for this cause and any others that the
    /// message names. Allowing a cause makes it a warning.
    #[error("{1}")]
    Doubtful(Doubt, String),
    /// A file or a formula is malformed.
    #[error("{}", .0.describe(.1))]
    Syntax(Box<Place>, String),
    /// The input is well formed but has no exact meaning here, or the target cannot hold it.
    #[error("{0}")]
    Unsupported(String),
    /// A file could not be read or written.
    #[error("{0}")]
    Io(String),
    /// A stated limit, such as the range of a 32-bit index, was passed.
    #[error("{0}")]
    TooLarge(String),
    /// The system refused an allocation.
    #[error("out of memory")]
    OutOfMemory,
    /// The [`Budget`](crate::Budget) ran out.
    #[error("stopped: {0}")]
    Stopped(Stop),
    /// The library found one of its own invariants broken, and gives no verdict.
    #[error("internal error, please report it: {0}")]
    Internal(String),
    /// A callback of a [`Generator`](crate::Generator) failed.
    #[error("{0}")]
    Callback(String),
    /// Work is left for now. The caller that set the limit catches this, so no user sees it.
    #[doc(hidden)]
    #[error("internal error, please report it: the interruption {0:?} was not caught")]
    Interrupted(Interruption),
}

/// Why work is left before its end, while the call goes on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Interruption {
    /// It has taken more steps than it was allowed, and is lost.
    Overrun,
    /// The turn of a forest of diagrams is over, and the work can be resumed.
    Pause,
    /// A rival has found an answer, so that the work is needless.
    Overtaken,
}

impl Error {
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }

    pub(crate) fn internal(message: &str) -> Self {
        Self::Internal(message.into())
    }

    pub(crate) fn syntax(place: Place, cause: impl Into<String>) -> Self {
        Self::Syntax(Box::new(place), cause.into())
    }
}

/// Why work was stopped early.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// The cancel token was set.
    #[error("cancelled")]
    Cancelled,
    /// The time limit passed.
    #[error("time limit reached")]
    TimeLimit,
    /// The memory limit would have been passed.
    #[error("memory limit reached")]
    MemoryLimit,
    /// The progress callback asked to stop.
    #[error("stopped by the progress callback")]
    Callback,
}

/// A position in a file or a formula.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name, or what stands for it.
    pub source: String,
    /// The line, from 1.
    pub line: Option<u64>,
    /// The column in characters, from 1.
    pub column: Option<u64>,
    /// The text of the line.
    pub text: Option<String>,
}

impl Place {
    /// `source:line:column: cause`, then the line with a caret under the column.
    fn describe(&self, cause: &str) -> String {
        const CONTEXT: usize = 60;
        let mut message = format!("{self}: {cause}");
        if let Some(text) = &self.text {
            let column = self.column.map_or(0, |c| c.saturating_sub(1) as usize);
            let skipped = column.saturating_sub(CONTEXT);
            let shown = text.chars().skip(skipped).take(2 * CONTEXT);
            message.push_str("\n    ");
            message.extend(shown.map(|c| if c.is_control() { ' ' } else { c }));
            if self.column.is_some() {
                message.push_str(&format!("\n    {}^", " ".repeat(column - skipped)));
            }
        }
        message
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)?;
        [self.line, self.column]
            .into_iter()
            .flatten()
            .try_for_each(|number| write!(f, ":{number}"))
    }
}
