// The enums of qualsim.h, which says what each value means.
// Generated from qualsim.h by tests/capi/generated; do not edit it.
#ifndef QUALSIM_ENUMS_HPP
#define QUALSIM_ENUMS_HPP

#include <qualsim.h>

namespace qualsim {

/// What a call that can fail returns.
enum class Status : qs_status {
    Invalid = QS_ERROR_INVALID,
    Syntax = QS_ERROR_SYNTAX,
    Unsupported = QS_ERROR_UNSUPPORTED,
    Io = QS_ERROR_IO,
    TooLarge = QS_ERROR_TOO_LARGE,
    OutOfMemory = QS_ERROR_OUT_OF_MEMORY,
    Stopped = QS_ERROR_STOPPED,
    Internal = QS_ERROR_INTERNAL,
    Callback = QS_ERROR_CALLBACK,
};

/// Why work was stopped.
enum class Stop : qs_stop {
    None = QS_STOP_NONE,
    Cancelled = QS_STOP_CANCELLED,
    TimeLimit = QS_STOP_TIME_LIMIT,
    MemoryLimit = QS_STOP_MEMORY_LIMIT,
    Callback = QS_STOP_CALLBACK,
};

/// What a long call is doing.
enum class Phase : qs_phase {
    Loading = QS_PHASE_LOADING,
    Exploring = QS_PHASE_EXPLORING,
    Checking = QS_PHASE_CHECKING,
    Explaining = QS_PHASE_EXPLAINING,
    Verifying = QS_PHASE_VERIFYING,
    Evaluating = QS_PHASE_EVALUATING,
    Writing = QS_PHASE_WRITING,
};

/// Who picks the successor of a choice.
enum class Kind : qs_kind {
    Auto = QS_KIND_AUTO,
    Mdp = QS_KIND_MDP,
    Game = QS_KIND_GAME,
};

/// A model file format.
enum class Format : qs_format {
    Auto = QS_FORMAT_AUTO,
    Drn = QS_FORMAT_DRN,
    Tra = QS_FORMAT_TRA,
    Pexp = QS_FORMAT_PEXP,
    StormTra = QS_FORMAT_STORM_TRA,
    Aut = QS_FORMAT_AUT,
    Umb = QS_FORMAT_UMB,
    Prism = QS_FORMAT_PRISM,
    Dot = QS_FORMAT_DOT,
    Jani = QS_FORMAT_JANI,
};

/// The relation to decide.
enum class Relation : qs_relation {
    Combined = QS_RELATION_COMBINED,
    Simulation = QS_RELATION_SIMULATION,
    Alternating = QS_RELATION_ALTERNATING,
    Strong = QS_RELATION_STRONG,
};

/// What carries over when both sides may take silent steps.
enum class Preserve : qs_preserve {
    None = QS_PRESERVE_NONE,
    Safety = QS_PRESERVE_SAFETY,
    Progress = QS_PRESERVE_PROGRESS,
};

/// Whether actions are observed.
enum class Actions : qs_actions {
    Auto = QS_ACTIONS_AUTO,
    Observed = QS_ACTIONS_OBSERVED,
    Ignored = QS_ACTIONS_IGNORED,
};

/// What a state without a choice does.
enum class Deadlock : qs_deadlock {
    Auto = QS_DEADLOCK_AUTO,
    Loop = QS_DEADLOCK_LOOP,
    Stop = QS_DEADLOCK_STOP,
};

/// How a check is decided.
enum class Method : qs_method {
    Auto = QS_METHOD_AUTO,
    Monolithic = QS_METHOD_MONOLITHIC,
    AssumeGuarantee = QS_METHOD_ASSUME_GUARANTEE,
    Symbolic = QS_METHOD_SYMBOLIC,
};

/// How choices are abstracted.
enum class Abstraction : qs_abstraction {
    Quotient = QS_ABSTRACTION_QUOTIENT,
    MayMust = QS_ABSTRACTION_MAY_MUST,
    Program = QS_ABSTRACTION_PROGRAM,
};

/// Which evidence a check builds.
enum class Evidence : qs_evidence {
    None = QS_EVIDENCE_NONE,
    Counterexample = QS_EVIDENCE_COUNTEREXAMPLE,
    All = QS_EVIDENCE_ALL,
};

/// The answer of a check.
enum class Verdict : qs_verdict {
    Unknown = QS_VERDICT_UNKNOWN,
    Holds = QS_VERDICT_HOLDS,
    Fails = QS_VERDICT_FAILS,
};

/// A way to tell a counterexample.
enum class Explanation : qs_explanation {
    Account = QS_EXPLANATION_ACCOUNT,
    Json = QS_EXPLANATION_JSON,
    Dot = QS_EXPLANATION_DOT,
    Formula = QS_EXPLANATION_FORMULA,
};

/// How the adversary wins at a node.
enum class Attack : qs_attack {
    Propositions = QS_ATTACK_PROPOSITIONS,
    Choice = QS_ATTACK_CHOICE,
    Deadlock = QS_ATTACK_DEADLOCK,
};

/// Which half of the relation an answer breaks.
enum class Side : qs_side {
    Forth = QS_SIDE_FORTH,
    Back = QS_SIDE_BACK,
};

/// What the specification answers with.
enum class Answer : qs_answer {
    Choice = QS_ANSWER_CHOICE,
    Stay = QS_ANSWER_STAY,
    Any = QS_ANSWER_ANY,
};

/// The value of a property in the initial states.
enum class Value : qs_value {
    Skipped = QS_VALUE_SKIPPED,
    True = QS_VALUE_TRUE,
    False = QS_VALUE_FALSE,
    Zero = QS_VALUE_ZERO,
    One = QS_VALUE_ONE,
    Between = QS_VALUE_BETWEEN,
    Count = QS_VALUE_COUNT,
    Finite = QS_VALUE_FINITE,
    Infinite = QS_VALUE_INFINITE,
};

/// What a witness is written as.
enum class WitnessFormat : qs_witness_format {
    Text = QS_WITNESS_TEXT,
    Json = QS_WITNESS_JSON,
    Dot = QS_WITNESS_DOT,
    Actions = QS_WITNESS_ACTIONS,
};

/// How far the witness of a property is followed.
enum class Witnesses : qs_witnesses {
    Summary = QS_WITNESSES_SUMMARY,
    None = QS_WITNESSES_NONE,
    Whole = QS_WITNESSES_WHOLE,
};

} // namespace qualsim

#endif
