//! Between the library's enums and their numbers. A new variant does not compile until it has one.

use super::codes::*;
use crate::{
    Abstraction, Attack, Deadlock, Error, Kind, Method, Phase, Relation, Result, Side, Stop,
};

pub(super) trait Code: Sized {
    fn code(self) -> u32;

    fn decode(code: u32) -> Result<Self>;

    /// For the enums in which 0 leaves the choice to the library.
    fn decode_or_auto(code: u32) -> Result<Option<Self>> {
        (code != 0).then(|| Self::decode(code)).transpose()
    }
}

macro_rules! codes {
    ($($name:path as $what:literal { $($variant:ident = $code:ident),* $(,)? })*) => {$(
        impl Code for $name {
            fn code(self) -> u32 {
                match self { $(Self::$variant => $code),* }
            }

            fn decode(code: u32) -> Result<Self> {
                match code {
                    $($code => Ok(Self::$variant),)*
                    _ => Err(unknown($what, code)),
                }
            }
        }
    )*};
}

codes! {
    Stop as "stop" {
        Cancelled = QS_STOP_CANCELLED,
        TimeLimit = QS_STOP_TIME_LIMIT,
        MemoryLimit = QS_STOP_MEMORY_LIMIT,
        Callback = QS_STOP_CALLBACK,
    }
    Phase as "phase" {
        Loading = QS_PHASE_LOADING,
        Exploring = QS_PHASE_EXPLORING,
        Checking = QS_PHASE_CHECKING,
        Explaining = QS_PHASE_EXPLAINING,
        Verifying = QS_PHASE_VERIFYING,
        Evaluating = QS_PHASE_EVALUATING,
        Writing = QS_PHASE_WRITING,
    }
    Kind as "kind" { Mdp = QS_KIND_MDP, Game = QS_KIND_GAME }
    Relation as "relation" {
        Combined = QS_RELATION_COMBINED,
        Simulation = QS_RELATION_SIMULATION,
        Alternating = QS_RELATION_ALTERNATING,
        Strong = QS_RELATION_STRONG,
    }
    Method as "method" {
        Auto = QS_METHOD_AUTO,
        Monolithic = QS_METHOD_MONOLITHIC,
        AssumeGuarantee = QS_METHOD_ASSUME_GUARANTEE,
        Symbolic = QS_METHOD_SYMBOLIC,
    }
    Deadlock as "deadlock rule" { Loop = QS_DEADLOCK_LOOP, Stop = QS_DEADLOCK_STOP }
    crate::Preserve as "choice of what to preserve" {
        Safety = QS_PRESERVE_SAFETY,
        Progress = QS_PRESERVE_PROGRESS,
    }
    Abstraction as "abstraction" {
        Quotient = QS_ABSTRACTION_QUOTIENT,
        MayMust = QS_ABSTRACTION_MAY_MUST,
        Program = QS_ABSTRACTION_PROGRAM,
    }
    Attack as "attack" {
        Propositions = QS_ATTACK_PROPOSITIONS,
        Choice = QS_ATTACK_CHOICE,
        Deadlock = QS_ATTACK_DEADLOCK,
    }
    Side as "side" { Forth = QS_SIDE_FORTH, Back = QS_SIDE_BACK }
}

#[cfg(feature = "formats")]
codes! {
    crate::formats::Format as "format" {
        Drn = QS_FORMAT_DRN,
        Tra = QS_FORMAT_TRA,
        Pexp = QS_FORMAT_PEXP,
        StormTra = QS_FORMAT_STORM_TRA,
        Aut = QS_FORMAT_AUT,
        Umb = QS_FORMAT_UMB,
        Prism = QS_FORMAT_PRISM,
        Jani = QS_FORMAT_JANI,
    }
}

pub(super) fn status_of(error: &Error) -> qs_status {
    match error {
        Error::Invalid(_) | Error::Doubtful(..) => QS_ERROR_INVALID,
        Error::Syntax(..) => QS_ERROR_SYNTAX,
        Error::Unsupported(_) => QS_ERROR_UNSUPPORTED,
        Error::Io(_) => QS_ERROR_IO,
        Error::TooLarge(_) => QS_ERROR_TOO_LARGE,
        Error::Callback(_) => QS_ERROR_CALLBACK,
        Error::OutOfMemory => QS_ERROR_OUT_OF_MEMORY,
        Error::Stopped(_) => QS_ERROR_STOPPED,
        Error::Internal(_) | Error::Interrupted(_) => QS_ERROR_INTERNAL,
    }
}

pub(super) fn flag(value: u32) -> Result<bool> {
    match value {
        0 | 1 => Ok(value == 1),
        _ => Err(Error::Invalid(format!("a flag is 0 or 1, not {value}"))),
    }
}

pub(super) fn unknown(what: &str, code: u32) -> Error {
    Error::Invalid(format!("{code} is not a valid {what}"))
}

/// For an index that is not below `count`.
pub(super) fn out_of_range(what: &str, index: impl std::fmt::Display, count: usize) -> Error {
    Error::Invalid(format!("unknown {what} {index}: there are {count}"))
}

pub(super) fn nth<T>(
    mut items: impl ExactSizeIterator<Item = T>,
    what: &str,
    index: usize,
) -> Result<T> {
    let count = items.len();
    items
        .nth(index)
        .ok_or_else(|| out_of_range(what, index, count))
}

pub(super) fn check_state(state: u32, count: usize) -> Result<crate::StateId> {
    if state as usize >= count {
        return Err(out_of_range("state", state, count));
    }
    Ok(crate::StateId(state))
}
