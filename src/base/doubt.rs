//! Doubts: why a question that has an answer is probably not the one that was meant.

use std::fmt;

macro_rules! doubts {
    ($($(#[doc = $meaning:literal])+ $variant:ident = $name:literal,)+) => {
        /// A cause for refusing a question, unless the caller allows it.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Doubt {
            $($(#[doc = $meaning])+ $variant,)+
        }

        impl Doubt {
            /// Every cause.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// Its stable name, as `--allow` takes it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }
    };
}

doubts! {
    /// No proposition and no named action is observed.
    NothingObserved = "nothing-observed",
    /// The system lacks an observed label, which is then false throughout.
    MissingLabel = "missing-label",
    /// Nothing of a specification is observed.
    UnobservedSpec = "unobserved-spec",
    /// One of several specifications lets the others wait for ever.
    WaitingSpec = "waiting-spec",
    /// Fairness is asked of a system with a saved assumption, whose blocks blur which choices are fair.
    FairAssumption = "fair-assumption",
    /// The system lacks an action of the specification, and its own are silent for being outside it.
    MissingAction = "missing-action",
    /// The system has no named action, and its steps are silent.
    NamelessActions = "nameless-actions",
    /// An action is silent for being outside the specification, which has one much like it.
    SimilarAction = "similar-action",
    /// No model has an action that is to be hidden or silent.
    UnknownAction = "unknown-action",
    /// An action's name seems to be those of several, as Storm joins them.
    JoinedActions = "joined-actions",
    /// A DTMC takes differently named transitions as one unnamed choice.
    MergedActions = "merged-actions",
    /// A file's actions are numbers, which may be names or positions.
    NumberedActions = "numbered-actions",
    /// The action `i` may be CADP's hidden one.
    InternalAction = "internal-action",
    /// Player 2's moves have names, which are not compared.
    Player2Actions = "player-2-actions",
    /// The players of two games cannot be matched by name.
    PlayerNames = "player-names",
    /// Two files declare one global variable, and each has its own.
    SharedVariable = "shared-variable",
    /// A component was built beside others of its file, and is exact only with them.
    IncompleteSystem = "incomplete-system",
    /// A file does not say which state is initial.
    GuessedInitial = "guessed-initial",
    /// An initial distribution is read as a set of initial states.
    InitialDistribution = "initial-distribution",
    /// A JANI object has a member that is ignored.
    UnknownMember = "unknown-member",
    /// No synchronisation vector has an action of a JANI automaton, whose edges are then never taken.
    UnsynchronisedAction = "unsynchronised-action",
    /// A label seems to be cut at a blank.
    CutLabel = "cut-label",
    /// An operator binds otherwise than it looks, or than in other tools.
    Precedence = "precedence",
    /// A name in a formula has two meanings.
    AmbiguousName = "ambiguous-name",
    /// Fairness is asked for, and a quantifier ignores it.
    UnfairQuantifier = "unfair-quantifier",
    /// A file does not say its type, and its numbers are read as rates since they do not sum to 1.
    GuessedRates = "guessed-rates",
}

impl Doubt {
    /// Whether it matters only to a question that reads the names of actions.
    pub(crate) fn is_about_actions(self) -> bool {
        matches!(
            self,
            Self::JoinedActions
                | Self::MergedActions
                | Self::NumberedActions
                | Self::Player2Actions
        )
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
