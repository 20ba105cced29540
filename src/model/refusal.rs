//! The models that have no exact meaning here.

use crate::base::Error;

/// Why a well-formed model is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refusal {
    Clocks,
    ControlledRates,
    PartialObservability,
    ConcurrentGame,
    GameNotByStates,
    LostPlayers,
    IntervalWithZero,
    Parametric,
}

impl Refusal {
    /// The reason that goes with a model type, as PRISM and Storm spell it.
    pub(crate) fn for_type(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "pta" | "popta" | "tptg" | "ta" | "sta" | "ha" | "pha" | "sha" => Some(Self::Clocks),
            "ctmdp" => Some(Self::ControlledRates),
            "pomdp" | "ipomdp" => Some(Self::PartialObservability),
            "csg" | "icsg" => Some(Self::ConcurrentGame),
            "stpg" | "s2pg" => Some(Self::GameNotByStates),
            _ => None,
        }
    }

    /// The error for a model of type `what` at `place`.
    pub(crate) fn error(self, place: impl std::fmt::Display, what: &str) -> Error {
        let reason = match self {
            Self::Clocks => "it has clocks, and time here passes only by rates",
            Self::ControlledRates => "a scheduler picks its rates; write it as a Markov automaton",
            Self::PartialObservability => {
                "it has partial observability, and schedulers here see the whole state"
            }
            Self::ConcurrentGame => "it is a concurrent game, and players here take turns",
            Self::GameNotByStates => "only the games of type SMG are read; export it as one",
            Self::LostPlayers => {
                "DRN does not say which of the players owns a state; export the game as UMB"
            }
            Self::IntervalWithZero => {
                "an interval that includes 0 leaves open whether the transition is possible"
            }
            Self::Parametric => {
                "which transitions are possible depends on the parameters; give them values"
            }
        };
        Error::Unsupported(format!("{place}: this {what} is not supported: {reason}"))
    }
}
