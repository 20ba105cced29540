//! The numbers that stand for enums in C.

/// What a call that can fail returns: `QS_OK` or a `QS_ERROR_*`.
pub type qs_status = u32;
/// The call succeeded.
pub const QS_OK: qs_status = 0;
/// An argument or a model breaks a rule.
pub const QS_ERROR_INVALID: qs_status = 1;
/// A file, a formula or a certificate is malformed.
pub const QS_ERROR_SYNTAX: qs_status = 2;
/// The input has no exact meaning here, or the target cannot hold it.
pub const QS_ERROR_UNSUPPORTED: qs_status = 3;
/// A file could not be read or written.
pub const QS_ERROR_IO: qs_status = 4;
/// A stated limit, such as the range of a 32-bit index, was passed.
pub const QS_ERROR_TOO_LARGE: qs_status = 5;
/// The system refused an allocation.
pub const QS_ERROR_OUT_OF_MEMORY: qs_status = 6;
/// The budget ran out.
pub const QS_ERROR_STOPPED: qs_status = 7;
/// The library found a fault in itself, and gives no answer.
pub const QS_ERROR_INTERNAL: qs_status = 8;
/// A callback of a generator failed.
pub const QS_ERROR_CALLBACK: qs_status = 9;

/// Why work was stopped: a `QS_STOP_*`.
pub type qs_stop = u32;
/// Nothing was stopped.
pub const QS_STOP_NONE: qs_stop = 0;
/// `qs_budget_cancel` was called.
pub const QS_STOP_CANCELLED: qs_stop = 1;
/// The time limit or the deadline passed.
pub const QS_STOP_TIME_LIMIT: qs_stop = 2;
/// The memory limit would have been passed.
pub const QS_STOP_MEMORY_LIMIT: qs_stop = 3;
/// The progress callback asked to stop.
pub const QS_STOP_CALLBACK: qs_stop = 4;

/// What a long call is doing: a `QS_PHASE_*`.
pub type qs_phase = u32;
/// Reading a file or a formula.
pub const QS_PHASE_LOADING: qs_phase = 0;
/// Building the states of a model.
pub const QS_PHASE_EXPLORING: qs_phase = 1;
/// Deciding a relation.
pub const QS_PHASE_CHECKING: qs_phase = 2;
/// Building evidence.
pub const QS_PHASE_EXPLAINING: qs_phase = 3;
/// Re-checking a certificate.
pub const QS_PHASE_VERIFYING: qs_phase = 4;
/// Evaluating a formula.
pub const QS_PHASE_EVALUATING: qs_phase = 5;
/// Writing a file or a text.
pub const QS_PHASE_WRITING: qs_phase = 6;

/// Who picks the successor of a choice: a `QS_KIND_*`.
pub type qs_kind = u32;
/// In options only: the kind that the models have.
pub const QS_KIND_AUTO: qs_kind = 0;
/// Chance picks the successor. DTMCs and transition systems are MDPs too.
pub const QS_KIND_MDP: qs_kind = 1;
/// Player 2 picks the successor.
pub const QS_KIND_GAME: qs_kind = 2;

/// The relation to decide: a `QS_RELATION_*`.
pub type qs_relation = u32;
/// Combined simulation, which preserves all qualitative properties.
pub const QS_RELATION_COMBINED: qs_relation = 0;
/// Every outcome of a choice is an outcome of some answer.
pub const QS_RELATION_SIMULATION: qs_relation = 1;
/// Some answer has only outcomes that the choice has.
pub const QS_RELATION_ALTERNATING: qs_relation = 2;
/// Strong probabilistic simulation of MDPs: some answer has the same probabilities.
pub const QS_RELATION_STRONG: qs_relation = 3;

/// How a check is decided: a `QS_METHOD_*`.
pub type qs_method = u32;
/// Both methods take turns until one has the verdict.
pub const QS_METHOD_AUTO: qs_method = 0;
/// Explore the composition itself, on the fly.
pub const QS_METHOD_MONOLITHIC: qs_method = 1;
/// Abstract components, and refine the abstractions by counterexamples.
pub const QS_METHOD_ASSUME_GUARANTEE: qs_method = 2;
/// Work on sets of states, as decision diagrams.
pub const QS_METHOD_SYMBOLIC: qs_method = 3;

/// Whether actions are observed: a `QS_ACTIONS_*`.
pub type qs_actions = u32;
/// Actions are observed when no proposition is, or the specification has only actions.
pub const QS_ACTIONS_AUTO: qs_actions = 0;
/// An answer must have the action of the choice.
pub const QS_ACTIONS_OBSERVED: qs_actions = 1;
/// Actions only synchronise components.
pub const QS_ACTIONS_IGNORED: qs_actions = 2;

/// What a state without a choice does: a `QS_DEADLOCK_*`.
pub type qs_deadlock = u32;
/// Loop, except for plain simulation with observed actions.
pub const QS_DEADLOCK_AUTO: qs_deadlock = 0;
/// A deadlock gets an unnamed choice to itself, as in PRISM and Storm.
pub const QS_DEADLOCK_LOOP: qs_deadlock = 1;
/// A deadlock keeps no choice, as in tools for transition systems.
pub const QS_DEADLOCK_STOP: qs_deadlock = 2;

/// What carries over when both sides may take silent steps: a `QS_PRESERVE_*`.
pub type qs_preserve = u32;
/// They may not: the relation matches step against step.
pub const QS_PRESERVE_NONE: qs_preserve = 0;
/// What never happens. The relation is weak simulation.
pub const QS_PRESERVE_SAFETY: qs_preserve = 1;
/// Also what happens with probability 1, or above 0. For MDPs only.
pub const QS_PRESERVE_PROGRESS: qs_preserve = 2;

/// How choices are abstracted: a `QS_ABSTRACTION_*`.
pub type qs_abstraction = u32;
/// One abstract choice per action and set of blocks reached.
pub const QS_ABSTRACTION_QUOTIENT: qs_abstraction = 0;
/// One class per action, with a may set and a must set, split on demand.
pub const QS_ABSTRACTION_MAY_MUST: qs_abstraction = 1;
/// Only the text of programs is abstracted, by variables and predicates.
pub const QS_ABSTRACTION_PROGRAM: qs_abstraction = 2;

/// Which evidence a check builds: a `QS_EVIDENCE_*`.
pub type qs_evidence = u32;
/// Only the verdict.
pub const QS_EVIDENCE_NONE: qs_evidence = 0;
/// A counterexample if the check fails.
pub const QS_EVIDENCE_COUNTEREXAMPLE: qs_evidence = 1;
/// A counterexample if the check fails, and a proof if it holds.
pub const QS_EVIDENCE_ALL: qs_evidence = 2;

/// The answer of a check: a `QS_VERDICT_*`.
pub type qs_verdict = u32;
/// The check was stopped first.
pub const QS_VERDICT_UNKNOWN: qs_verdict = 0;
/// The system refines the specification.
pub const QS_VERDICT_HOLDS: qs_verdict = 1;
/// The system does not refine the specification.
pub const QS_VERDICT_FAILS: qs_verdict = 2;

/// How the adversary wins at a node: a `QS_ATTACK_*`.
pub type qs_attack = u32;
/// The observed propositions differ. The node has no moves and no parts.
pub const QS_ATTACK_PROPOSITIONS: qs_attack = 0;
/// The system makes the node's moves. Its parts defeat every answer, if there is any.
pub const QS_ATTACK_CHOICE: qs_attack = 1;
/// The system takes the loop that a deadlock gets. Parts are as for a choice.
pub const QS_ATTACK_DEADLOCK: qs_attack = 2;

/// Which half of the relation an answer breaks: a `QS_SIDE_*`.
pub type qs_side = u32;
/// An outcome of the system matches no outcome of the answer: one child for each of those.
pub const QS_SIDE_FORTH: qs_side = 0;
/// An outcome of the answer matches no outcome of the system: one child for each of those.
pub const QS_SIDE_BACK: qs_side = 1;

/// What the specification answers with: a `QS_ANSWER_*`.
pub type qs_answer = u32;
/// One choice of the specification.
pub const QS_ANSWER_CHOICE: qs_answer = 0;
/// Standing still: for a silent action, or by the loop that a deadlock gets.
pub const QS_ANSWER_STAY: qs_answer = 1;
/// All answers at once, as plain simulation allows.
pub const QS_ANSWER_ANY: qs_answer = 2;

/// A way to tell a counterexample: a `QS_EXPLANATION_*`.
pub type qs_explanation = u32;
/// A few lines for a person. The wording may change.
pub const QS_EXPLANATION_ACCOUNT: qs_explanation = 0;
/// The whole counterexample as one JSON object.
pub const QS_EXPLANATION_JSON: qs_explanation = 1;
/// The whole counterexample as a Graphviz graph.
pub const QS_EXPLANATION_DOT: qs_explanation = 2;
/// The text of the distinguishing formula.
pub const QS_EXPLANATION_FORMULA: qs_explanation = 3;

/// A model file format: a `QS_FORMAT_*`.
pub type qs_format = u32;
/// For saving: the format that the file's extension names.
pub const QS_FORMAT_AUTO: qs_format = 0;
/// Storm's direct encoding.
pub const QS_FORMAT_DRN: qs_format = 1;
/// PRISM's .tra, with .lab and .sta beside it.
pub const QS_FORMAT_TRA: qs_format = 2;
/// PRISM's transitions, states and labels in one file.
pub const QS_FORMAT_PEXP: qs_format = 3;
/// Storm's older .tra and .lab. It is only read.
pub const QS_FORMAT_STORM_TRA: qs_format = 4;
/// Aldebaran, with mCRL2's probabilistic extension.
pub const QS_FORMAT_AUT: qs_format = 5;
/// The unified Markov binary format.
pub const QS_FORMAT_UMB: qs_format = 6;
/// The PRISM language. It is only read.
pub const QS_FORMAT_PRISM: qs_format = 7;
/// A Graphviz graph of at most 10,000 states. It is only written.
pub const QS_FORMAT_DOT: qs_format = 8;
/// JANI. It is only read.
pub const QS_FORMAT_JANI: qs_format = 9;

/// The action of choices that have none. It never synchronises, and its name is "".
pub const QS_UNNAMED_ACTION: u32 = 0;
/// No index.
pub const QS_NONE: u32 = 0xFFFF_FFFF;
