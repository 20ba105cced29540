// qualsim: decides whether a system of MDPs or games refines a specification for all qualitative
// properties. Link with -lqualsim. The manual is docs/c-api.md. License: MIT OR Apache-2.0.
// cbindgen generates this file from src/ffi; do not edit it.
//
// Calls     A call that can fail returns a qs_status. It takes inputs, then outputs, then `error`.
//           On failure it leaves the outputs untouched and every handle usable, and stores a new
//           qs_error in *error, unless `error` is NULL. On success it leaves *error untouched.
// Getters   A function without `error` cannot fail. For a NULL handle it gives 0, false or NULL.
//           One with a `count` output stores the length of its array there, unless that is NULL.
// Handles   A `qs_x *` that you are given is yours: free it with qs_x_free, in any order. Freeing
//           NULL does nothing. A `const` pointer that you are given is lent: it is valid until the
//           handle that it came from is freed. The library copies what it keeps of your memory.
// NULL      NULL `options` are the defaults, and a NULL `budget` has no limits. An array of length
//           0 may be NULL, in both directions. Any other NULL is QS_ERROR_INVALID, unless the
//           function says that it is allowed or that the output is optional.
// Values    Strings are UTF-8 and end in NUL; on Unix a path may be any bytes. Enums and flags are
//           uint32_t, and a flag is 0 or 1. A bad value or index is QS_ERROR_INVALID. Indices count
//           from 0. A later version may add values to an enum.
// Threads   Any handle may be used by several threads at once. A call reads its options and limits
//           when it begins. Do not free a handle while another thread passes it to a call, and do
//           not change an array or a string while a call reads it.
// Budgets   A call whose budget runs out gives QS_ERROR_STOPPED, except qs_check.
// Files     A file is written whole or not at all.

#ifndef QUALSIM_H
#define QUALSIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The version of this header.
#define QS_VERSION "0.1.0"

// In the form with explicit turns, the proposition of Player-1 states.
#define QS_TURN_PROPOSITION "turn"

// In that form, the action of the one choice of a probabilistic or Player-2 state.
#define QS_CHANCE_ACTION "__chance__"


// The action of choices that have none. It never synchronises, and its name is "".
#define QS_UNNAMED_ACTION 0

// No index.
#define QS_NONE 4294967295

// What long calls may spend. One budget can serve many calls, also at once.
typedef struct qs_budget qs_budget;

// Collects the parts of a model, in any order. A call that fails leaves it as it was.
typedef struct qs_builder qs_builder;

// Why a call failed.
typedef struct qs_error qs_error;

// Where a formula holds.
typedef struct qs_evaluation qs_evaluation;

// A state formula of ATL* or QCTL*.
typedef struct qs_formula qs_formula;

// A component that the host gives by callbacks. A state is one integer per slot, and its choices
// come from groups. Declare the slots first. A call that fails leaves it as it was.
//
// Callbacks run on the thread that calls the library, for states that the generator can reach by
// itself or that a certificate lists. They must give the same answer for the same state. They may
// cancel the budget, call any function and free any handle, but must not throw or `longjmp`. They
// return 0, or anything else to end the call with `QS_ERROR_CALLBACK`.
typedef struct qs_generator qs_generator;

// A list of indices that a call made.
typedef struct qs_indices qs_indices;

// The largest relation between two models, over all their states.
typedef struct qs_largest_relation qs_largest_relation;

// How to read a model file. Each format ignores the options that are not meant for it.
typedef struct qs_load_options qs_load_options;

// The models of one file.
typedef struct qs_loaded qs_loaded;

// An immutable MDP or game.
typedef struct qs_model qs_model;

// Options for a check, a largest relation, a reduction or a formula.
typedef struct qs_options qs_options;

// Modules of guarded commands over typed variables. It is immutable, and stores no state.
typedef struct qs_program qs_program;

// Properties in PRISM's language, with their constants, formulas and labels.
typedef struct qs_properties qs_properties;

// The answers to some properties, in the order of their text. The getters give 0 or NULL for an
// index beyond `qs_report_size`.
typedef struct qs_report qs_report;

// What a check found. It keeps the models alive.
typedef struct qs_result qs_result;

// Everything besides the models that a verdict depends on, with no default left open.
typedef struct qs_settings qs_settings;

// Takes the choices of one group in one state. It is valid only until the callback returns, and a
// mistake in using it is reported then.
typedef struct qs_sink qs_sink;

// The parallel composition of some programs and models. A call reads it when it begins.
typedef struct qs_system qs_system;

// Bytes that a call made.
typedef struct qs_text qs_text;

// A state as the values of its variables, and the step that is taken there.
typedef struct qs_values qs_values;

// What a certificate claims, and whether it proves it.
typedef struct qs_verification qs_verification;

// What a call that can fail returns: `QS_OK` or a `QS_ERROR_*`.
typedef uint32_t qs_status;

// Why work was stopped: a `QS_STOP_*`.
typedef uint32_t qs_stop;

// What a long call is doing: a `QS_PHASE_*`.
typedef uint32_t qs_phase;

// Is told the phase, how far it has come in its own unit (0 if it does not count), and the
// seconds since the work began. It returns 0 to go on, and anything else to stop the call.
// It must return: it may not throw or `longjmp`.
typedef uint32_t (*qs_progress_callback)(void *context,
                                         qs_phase phase,
                                         uint64_t count,
                                         double seconds);

// Is told that the library will not use `context` again.
typedef void (*qs_release_callback)(void *context);

// Who picks the successor of a choice: a `QS_KIND_*`.
typedef uint32_t qs_kind;

// A model file format: a `QS_FORMAT_*`.
typedef uint32_t qs_format;

// The relation to decide: a `QS_RELATION_*`.
typedef uint32_t qs_relation;

// What carries over when both sides may take silent steps: a `QS_PRESERVE_*`.
typedef uint32_t qs_preserve;

// Whether actions are observed: a `QS_ACTIONS_*`.
typedef uint32_t qs_actions;

// What a state without a choice does: a `QS_DEADLOCK_*`.
typedef uint32_t qs_deadlock;

// How a check is decided: a `QS_METHOD_*`.
typedef uint32_t qs_method;

// How choices are abstracted: a `QS_ABSTRACTION_*`.
typedef uint32_t qs_abstraction;

// Which evidence a check builds: a `QS_EVIDENCE_*`.
typedef uint32_t qs_evidence;

// Pushes a group's choices in `state` into the sink.
typedef uint32_t (*qs_group_callback)(void *context, const int32_t *state, qs_sink *sink);

// Stores in `holds` whether a label holds in `state`.
typedef uint32_t (*qs_label_callback)(void *context, const int32_t *state, bool *holds);

// The answer of a check: a `QS_VERDICT_*`.
typedef uint32_t qs_verdict;

// A way to tell a counterexample: a `QS_EXPLANATION_*`.
typedef uint32_t qs_explanation;

// How the adversary wins at a node: a `QS_ATTACK_*`.
typedef uint32_t qs_attack;

// Which half of the relation an answer breaks: a `QS_SIDE_*`.
typedef uint32_t qs_side;

// What the specification answers with: a `QS_ANSWER_*`.
typedef uint32_t qs_answer;

// The value of a property in the initial states: a `QS_VALUE_*`.
typedef uint32_t qs_value;

// What a witness is written as: a `QS_WITNESS_*`.
typedef uint32_t qs_witness_format;

// How far the witness of a property is followed: a `QS_WITNESSES_*`.
typedef uint32_t qs_witnesses;

// It has no qualitative value; `qs_report_reason` says why.
#define QS_VALUE_SKIPPED 0

// It holds.
#define QS_VALUE_TRUE 1

// It fails.
#define QS_VALUE_FALSE 2

// The probability is exactly 0.
#define QS_VALUE_ZERO 3

// It is exactly 1.
#define QS_VALUE_ONE 4

// It is above 0 and below 1.
#define QS_VALUE_BETWEEN 5

// It is the number of states that `qs_report_count` gives.
#define QS_VALUE_COUNT 6

// The expected reward is finite.
#define QS_VALUE_FINITE 7

// The expected reward is infinite, since its goal may be missed.
#define QS_VALUE_INFINITE 8

// A short account for people.
#define QS_WITNESS_TEXT 0

// All positions with their moves, as JSON.
#define QS_WITNESS_JSON 1

// Graphviz.
#define QS_WITNESS_DOT 2

// PRISM's list of actions. It needs `QS_WITNESSES_WHOLE`.
#define QS_WITNESS_ACTIONS 3

// Far enough to show one way in, and where the strategy stays.
#define QS_WITNESSES_SUMMARY 0

// There is none.
#define QS_WITNESSES_NONE 1

// Through all the states that it reaches.
#define QS_WITNESSES_WHOLE 2

// The call succeeded.
#define QS_OK 0

// An argument or a model breaks a rule.
#define QS_ERROR_INVALID 1

// A file, a formula or a certificate is malformed.
#define QS_ERROR_SYNTAX 2

// The input has no exact meaning here, or the target cannot hold it.
#define QS_ERROR_UNSUPPORTED 3

// A file could not be read or written.
#define QS_ERROR_IO 4

// A stated limit, such as the range of a 32-bit index, was passed.
#define QS_ERROR_TOO_LARGE 5

// The system refused an allocation.
#define QS_ERROR_OUT_OF_MEMORY 6

// The budget ran out.
#define QS_ERROR_STOPPED 7

// The library found a fault in itself, and gives no answer.
#define QS_ERROR_INTERNAL 8

// A callback of a generator failed.
#define QS_ERROR_CALLBACK 9

// Nothing was stopped.
#define QS_STOP_NONE 0

// `qs_budget_cancel` was called.
#define QS_STOP_CANCELLED 1

// The time limit or the deadline passed.
#define QS_STOP_TIME_LIMIT 2

// The memory limit would have been passed.
#define QS_STOP_MEMORY_LIMIT 3

// The progress callback asked to stop.
#define QS_STOP_CALLBACK 4

// Reading a file or a formula.
#define QS_PHASE_LOADING 0

// Building the states of a model.
#define QS_PHASE_EXPLORING 1

// Deciding a relation.
#define QS_PHASE_CHECKING 2

// Building evidence.
#define QS_PHASE_EXPLAINING 3

// Re-checking a certificate.
#define QS_PHASE_VERIFYING 4

// Evaluating a formula.
#define QS_PHASE_EVALUATING 5

// Writing a file or a text.
#define QS_PHASE_WRITING 6

// In options only: the kind that the models have.
#define QS_KIND_AUTO 0

// Chance picks the successor. DTMCs and transition systems are MDPs too.
#define QS_KIND_MDP 1

// Player 2 picks the successor.
#define QS_KIND_GAME 2

// Combined simulation, which preserves all qualitative properties.
#define QS_RELATION_COMBINED 0

// Every outcome of a choice is an outcome of some answer.
#define QS_RELATION_SIMULATION 1

// Some answer has only outcomes that the choice has.
#define QS_RELATION_ALTERNATING 2

// Strong probabilistic simulation of MDPs: some answer has the same probabilities.
#define QS_RELATION_STRONG 3

// Both methods take turns until one has the verdict.
#define QS_METHOD_AUTO 0

// Explore the composition itself, on the fly.
#define QS_METHOD_MONOLITHIC 1

// Abstract components, and refine the abstractions by counterexamples.
#define QS_METHOD_ASSUME_GUARANTEE 2

// Work on sets of states, as decision diagrams.
#define QS_METHOD_SYMBOLIC 3

// Actions are observed when no proposition is, or the specification has only actions.
#define QS_ACTIONS_AUTO 0

// An answer must have the action of the choice.
#define QS_ACTIONS_OBSERVED 1

// Actions only synchronise components.
#define QS_ACTIONS_IGNORED 2

// Loop, except for plain simulation with observed actions.
#define QS_DEADLOCK_AUTO 0

// A deadlock gets an unnamed choice to itself, as in PRISM and Storm.
#define QS_DEADLOCK_LOOP 1

// A deadlock keeps no choice, as in tools for transition systems.
#define QS_DEADLOCK_STOP 2

// They may not: the relation matches step against step.
#define QS_PRESERVE_NONE 0

// What never happens. The relation is weak simulation.
#define QS_PRESERVE_SAFETY 1

// Also what happens with probability 1, or above 0. For MDPs only.
#define QS_PRESERVE_PROGRESS 2

// One abstract choice per action and set of blocks reached.
#define QS_ABSTRACTION_QUOTIENT 0

// One class per action, with a may set and a must set, split on demand.
#define QS_ABSTRACTION_MAY_MUST 1

// Only the text of programs is abstracted, by variables and predicates.
#define QS_ABSTRACTION_PROGRAM 2

// Only the verdict.
#define QS_EVIDENCE_NONE 0

// A counterexample if the check fails.
#define QS_EVIDENCE_COUNTEREXAMPLE 1

// A counterexample if the check fails, and a proof if it holds.
#define QS_EVIDENCE_ALL 2

// The check was stopped first.
#define QS_VERDICT_UNKNOWN 0

// The system refines the specification.
#define QS_VERDICT_HOLDS 1

// The system does not refine the specification.
#define QS_VERDICT_FAILS 2

// The observed propositions differ. The node has no moves and no parts.
#define QS_ATTACK_PROPOSITIONS 0

// The system makes the node's moves. Its parts defeat every answer, if there is any.
#define QS_ATTACK_CHOICE 1

// The system takes the loop that a deadlock gets. Parts are as for a choice.
#define QS_ATTACK_DEADLOCK 2

// An outcome of the system matches no outcome of the answer: one child for each of those.
#define QS_SIDE_FORTH 0

// An outcome of the answer matches no outcome of the system: one child for each of those.
#define QS_SIDE_BACK 1

// One choice of the specification.
#define QS_ANSWER_CHOICE 0

// Standing still: for a silent action, or by the loop that a deadlock gets.
#define QS_ANSWER_STAY 1

// All answers at once, as plain simulation allows.
#define QS_ANSWER_ANY 2

// A few lines for a person. The wording may change.
#define QS_EXPLANATION_ACCOUNT 0

// The whole counterexample as one JSON object.
#define QS_EXPLANATION_JSON 1

// The whole counterexample as a Graphviz graph.
#define QS_EXPLANATION_DOT 2

// The text of the distinguishing formula.
#define QS_EXPLANATION_FORMULA 3

// For saving: the format that the file's extension names.
#define QS_FORMAT_AUTO 0

// Storm's direct encoding.
#define QS_FORMAT_DRN 1

// PRISM's .tra, with .lab and .sta beside it.
#define QS_FORMAT_TRA 2

// PRISM's transitions, states and labels in one file.
#define QS_FORMAT_PEXP 3

// Storm's older .tra and .lab. It is only read.
#define QS_FORMAT_STORM_TRA 4

// Aldebaran, with mCRL2's probabilistic extension.
#define QS_FORMAT_AUT 5

// The unified Markov binary format.
#define QS_FORMAT_UMB 6

// The PRISM language. It is only read.
#define QS_FORMAT_PRISM 7

// A Graphviz graph of at most 10,000 states. It is only written.
#define QS_FORMAT_DOT 8

// JANI. It is only read.
#define QS_FORMAT_JANI 9

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the linked library, as "major.minor.patch". `QS_VERSION` is the header's.
const char *qs_version(void);

// The status that the failed call returned.
qs_status qs_error_status(const qs_error *error);

// The place and the cause, for a person. It is "" for a NULL handle, so it can always be printed.
const char *qs_error_message(const qs_error *error);

// For `QS_ERROR_STOPPED`, the reason.
qs_stop qs_error_stop(const qs_error *error);

// If a question was refused as doubtful, the name of its first doubt, for `qs_options_allow`.
// Otherwise NULL.
const char *qs_error_doubt(const qs_error *error);

// For `QS_ERROR_SYNTAX`, the file's name or what stands for it. Otherwise NULL.
const char *qs_error_source(const qs_error *error);

// The line, from 1, or 0 if there is none.
uint64_t qs_error_line(const qs_error *error);

// The column in characters, from 1, or 0 if there is none.
uint64_t qs_error_column(const qs_error *error);

// Frees an error.
void qs_error_free(qs_error *error);

// The bytes, followed by a NUL. They are UTF-8, except in `QS_FORMAT_UMB`.
const char *qs_text_data(const qs_text *text);

// The number of bytes, without the final NUL.
size_t qs_text_size(const qs_text *text);

// Frees a text.
void qs_text_free(qs_text *text);

// The indices. Lists of states and of components are ascending.
const uint32_t *qs_indices_data(const qs_indices *indices);

// The number of indices.
size_t qs_indices_size(const qs_indices *indices);

// Frees a list of indices.
void qs_indices_free(qs_indices *indices);

// Makes a budget without limits.
qs_status qs_budget_new(qs_budget **out, qs_error **error);

// Stops each call this many seconds after it began. `INFINITY` removes the limit.
qs_status qs_budget_set_time_limit(qs_budget *budget, double seconds, qs_error **error);

// Stops all calls this many seconds from now. `INFINITY` removes the deadline.
qs_status qs_budget_set_deadline(qs_budget *budget, double seconds, qs_error **error);

// Limits the bytes held at once by all that is made under this budget from now on: working
// memory, and models and results until they are freed. `UINT64_MAX` removes the limit.
qs_status qs_budget_set_memory_limit(qs_budget *budget, uint64_t bytes, qs_error **error);

// Has `progress` called when work begins and then every 50 ms, on the thread that made the call.
// NULL removes the callback. It may call any function, and free any handle. For that reason a
// call with a callback copies the text or array that it reads, within the memory limit.
//
// If this call succeeds and `release` is not NULL, `release` is called once: when the callback is
// replaced or the budget freed, and no running call has it any more.
qs_status qs_budget_set_progress(qs_budget *budget,
                                 qs_progress_callback progress,
                                 void *context,
                                 qs_release_callback release,
                                 qs_error **error);

// Stops the running calls that have this budget, and later ones until `qs_budget_reset`.
// This is one atomic store: any thread may call it, and so may a signal handler.
void qs_budget_cancel(qs_budget *budget);

// Whether the budget is cancelled.
bool qs_budget_is_cancelled(const qs_budget *budget);

// Takes back `qs_budget_cancel`. The limits stay.
void qs_budget_reset(qs_budget *budget);

// Frees a budget.
void qs_budget_free(qs_budget *budget);

// Makes an empty builder, of `QS_KIND_MDP` or `QS_KIND_GAME`.
qs_status qs_builder_new(qs_kind kind, qs_builder **out, qs_error **error);

// Makes a builder that holds a copy of `model`, with the same indices.
qs_status qs_builder_from_model(const qs_model *model, qs_builder **out, qs_error **error);

// The kind of model being built.
qs_kind qs_builder_kind(const qs_builder *builder);

// The number of states so far.
size_t qs_builder_state_count(const qs_builder *builder);

// Adds a state. `name` is for explanations, and may be NULL. `state` is optional.
qs_status qs_builder_add_state(qs_builder *builder,
                               const char *name,
                               uint32_t *state,
                               qs_error **error);

// Adds `count` states. `first` is optional.
qs_status qs_builder_add_states(qs_builder *builder,
                                size_t count,
                                uint32_t *first,
                                qs_error **error);

// Names a state, or renames it. Names need not be distinct.
qs_status qs_builder_set_state_name(qs_builder *builder,
                                    uint32_t state,
                                    const char *name,
                                    qs_error **error);

// Makes a state initial.
qs_status qs_builder_add_initial_state(qs_builder *builder, uint32_t state, qs_error **error);

// Gives the index of an action, and puts it in the alphabet if it is new, used or not.
qs_status qs_builder_action(qs_builder *builder, const char *name, uint32_t *out, qs_error **error);

// Gives the index of a proposition, and declares it if it is new.
qs_status qs_builder_proposition(qs_builder *builder,
                                 const char *name,
                                 uint32_t *out,
                                 qs_error **error);

// Makes a proposition hold in a state.
qs_status qs_builder_label(qs_builder *builder,
                           uint32_t state,
                           uint32_t proposition,
                           qs_error **error);

// Makes a proposition hold in each state s for which bit s % 64 of `words[s / 64]` is set.
qs_status qs_builder_label_all(qs_builder *builder,
                               const uint64_t *words,
                               size_t word_count,
                               uint32_t proposition,
                               qs_error **error);

// Adds a choice with `count` successors. `probabilities` is NULL in a game, and in an MDP whose
// successors are equally likely. Otherwise their sum must be within 1e-5 of 1. Repeated
// successors are merged, and those of probability 0 left out. A successor may be added later.
qs_status qs_builder_add_choice(qs_builder *builder,
                                uint32_t state,
                                uint32_t action,
                                const uint32_t *successors,
                                const double *probabilities,
                                size_t count,
                                qs_error **error);

// Gives the index of a player, and declares it if it is new. That makes an MDP a stochastic game,
// in which the first player owns each state that is given to no other.
qs_status qs_builder_player(qs_builder *builder, const char *name, uint32_t *out, qs_error **error);

// Gives a state to a player, who picks its choice. A state without a choice stays the first's.
qs_status qs_builder_set_owner(qs_builder *builder,
                               uint32_t state,
                               uint32_t player,
                               qs_error **error);

// Adds a Player-1 state of the form with explicit turns: it has `QS_TURN_PROPOSITION`. Give it
// choices with one successor each. `state` is optional.
qs_status qs_builder_add_player_state(qs_builder *builder, uint32_t *state, qs_error **error);

// Gives a probabilistic or Player-2 state of that form its one choice, under `QS_CHANCE_ACTION`.
// The arrays are as for `qs_builder_add_choice`.
qs_status qs_builder_add_chance_choice(qs_builder *builder,
                                       uint32_t state,
                                       const uint32_t *successors,
                                       const double *probabilities,
                                       size_t count,
                                       qs_error **error);

// Has the targets of later arrays counted from state 0. They may then be any states, also those
// still to come, so that a search can send one layer at a time.
qs_status qs_builder_set_absolute_targets(qs_builder *builder, uint32_t on, qs_error **error);

// Adds states with their choices from sparse arrays, as PRISM holds them.
//
//   state_offsets   state_count + 1: each state's first choice, and then choice_count
//   choice_offsets  choice_count + 1: each choice's first target, and then target_count
//   targets         target_count: successors, counted from the first state of these arrays
//   probabilities   target_count, or NULL
//   actions         choice_count, from `qs_builder_action`, or NULL if all are unnamed
//
// Choices follow the rules of `qs_builder_add_choice`. `first` is optional.
qs_status qs_builder_add_arrays32(qs_builder *builder,
                                  const uint32_t *state_offsets,
                                  size_t state_count,
                                  const uint32_t *choice_offsets,
                                  size_t choice_count,
                                  const uint32_t *targets,
                                  size_t target_count,
                                  const double *probabilities,
                                  const uint32_t *actions,
                                  uint32_t *first,
                                  qs_error **error);

// The same with 64-bit indices, as Storm holds them. Target i is `targets[i * stride]` and its
// probability is `probabilities[i * stride]`. So `stride` is 1 for separate arrays, and 2 for
// entries that keep a column and a value together.
qs_status qs_builder_add_arrays64(qs_builder *builder,
                                  const uint64_t *state_offsets,
                                  size_t state_count,
                                  const uint64_t *choice_offsets,
                                  size_t choice_count,
                                  const uint64_t *targets,
                                  size_t target_count,
                                  const double *probabilities,
                                  size_t stride,
                                  const uint32_t *actions,
                                  uint32_t *first,
                                  qs_error **error);

// Makes the model, which needs an initial state and all successors, and leaves the builder empty.
qs_status qs_builder_finish(qs_builder *builder, qs_model **out, qs_error **error);

// Frees a builder.
void qs_builder_free(qs_builder *builder);

// Another handle to the same model, to be freed on its own. It copies nothing and may have the
// same address. Use it to keep a model that is only lent.
qs_model *qs_model_clone(const qs_model *model);

// What explanations call the model when it is a component, or "". Loading names components, and
// so does `qs_model_with_name`.
const char *qs_model_name(const qs_model *model);

// Whether the model is an MDP or a game.
qs_kind qs_model_kind(const qs_model *model);

// The number of states, reachable or not.
size_t qs_model_state_count(const qs_model *model);

// The number of choices of all states. Choices are numbered state by state.
size_t qs_model_choice_count(const qs_model *model);

// The number of successors of all choices.
size_t qs_model_transition_count(const qs_model *model);

// The number of actions: the alphabet, and `QS_UNNAMED_ACTION`.
size_t qs_model_action_count(const qs_model *model);

// The number of declared propositions.
size_t qs_model_proposition_count(const qs_model *model);

// The initial states, ascending. There is at least one.
const uint32_t *qs_model_initial_states(const qs_model *model, size_t *count);

// For a model from `qs_model_reduce`: per state of the original, the state that it has become. Any
// other model has none.
const uint32_t *qs_model_blocks(const qs_model *model, size_t *count);

// Per state its first choice, and then the number of choices.
const uint32_t *qs_model_state_offsets(const qs_model *model);

// Per choice its first transition, and then the number of transitions.
const uint32_t *qs_model_choice_offsets(const qs_model *model);

// Per choice its action.
const uint32_t *qs_model_choice_actions(const qs_model *model);

// Per transition its successor.
const uint32_t *qs_model_targets(const qs_model *model);

// Per transition its probability. NULL in a game, and in an MDP that was given none: there, the
// successors of a choice are equally likely.
const double *qs_model_probabilities(const qs_model *model);

// Lends the name of an action.
qs_status qs_model_action_name(const qs_model *model,
                               uint32_t action,
                               const char **out,
                               qs_error **error);

// Lends the name of a proposition.
qs_status qs_model_proposition_name(const qs_model *model,
                                    uint32_t proposition,
                                    const char **out,
                                    qs_error **error);

// Gives the action with this name, or `QS_NONE`.
qs_status qs_model_find_action(const qs_model *model,
                               const char *name,
                               uint32_t *out,
                               qs_error **error);

// Gives the proposition with this name, or `QS_NONE`.
qs_status qs_model_find_proposition(const qs_model *model,
                                    const char *name,
                                    uint32_t *out,
                                    qs_error **error);

// Makes the name or the valuation of a state. The text is empty if it has neither.
qs_status qs_model_state_name(const qs_model *model,
                              uint32_t state,
                              qs_text **out,
                              qs_error **error);

// The number of players of a game that declares some, and else 0.
size_t qs_model_player_count(const qs_model *model);

// Lends the name of a player. Where the file has none, it is the player's number from 1.
qs_status qs_model_player_name(const qs_model *model,
                               uint32_t player,
                               const char **out,
                               qs_error **error);

// Gives the player who picks the choice in a state of a stochastic game, which has `QS_KIND_MDP`
// since chance picks the successor. In any other model it gives `QS_NONE`.
qs_status qs_model_owner(const qs_model *model, uint32_t state, uint32_t *out, qs_error **error);

// Gives whether a proposition holds in a state.
qs_status qs_model_has_label(const qs_model *model,
                             uint32_t state,
                             uint32_t proposition,
                             bool *out,
                             qs_error **error);

// Makes the list of the states in which a proposition holds.
qs_status qs_model_labelled_states(const qs_model *model,
                                   uint32_t proposition,
                                   qs_indices **out,
                                   qs_error **error);

// Frees a model. What was made from it stays valid.
void qs_model_free(qs_model *model);

// Makes the reachable part of the parallel composition. An action is taken together by all
// components that have it in their alphabet; unnamed choices are taken alone. A check does not
// need this: it takes the components.
qs_status qs_compose(const qs_model *const *components,
                     size_t count,
                     const qs_budget *budget,
                     qs_model **out,
                     qs_error **error);

// Makes the same model under a name for explanations. It shares the storage.
qs_status qs_model_with_name(const qs_model *model,
                             const char *name,
                             qs_model **out,
                             qs_error **error);

// Makes the same model with Player 2 in the place of chance. It shares the storage.
qs_status qs_model_as_game(const qs_model *model, qs_model **out, qs_error **error);

// Makes a model in which each action `from[i]` is called `to[i]`, all at once. Actions may merge,
// and "" as a new name hides one. Unless some merge, it shares the storage.
qs_status qs_model_rename_actions(const qs_model *model,
                                  const char *const *from,
                                  const char *const *to,
                                  size_t count,
                                  qs_model **out,
                                  qs_error **error);

// The same for propositions. Merged propositions hold where any of them did.
qs_status qs_model_rename_propositions(const qs_model *model,
                                       const char *const *from,
                                       const char *const *to,
                                       size_t count,
                                       qs_model **out,
                                       qs_error **error);

// Makes a model with these actions hidden, as by `qs_options_set_hide`, but for good: they no
// longer synchronise.
qs_status qs_model_hide_actions(const qs_model *model,
                                const char *const *names,
                                size_t count,
                                qs_model **out,
                                qs_error **error);

// Makes a model with these actions in its alphabet too. One that no choice has blocks the other
// components that have it; most exports lose such actions. It shares the storage.
qs_status qs_model_with_actions(const qs_model *model,
                                const char *const *names,
                                size_t count,
                                qs_model **out,
                                qs_error **error);

// Makes the smallest qualitatively bisimilar model, without probabilities. It can replace `model`
// in any check that observes no other proposition than `options` does.
//
// With `qs_options_set_preserve`, states are also merged if they differ only by silent steps. The
// result is then equivalent to `model` under that option. See also `qs_model_blocks`.
qs_status qs_model_reduce(const qs_model *model,
                          const qs_options *options,
                          const qs_budget *budget,
                          qs_model **out,
                          qs_error **error);

// Makes the model with one state per block, and for each choice of a member a choice to the
// blocks of its successors. `blocks` gives each state its block, numbered from 0 without gaps.
// A proposition is kept if the members of each block agree on it.
qs_status qs_model_quotient(const qs_model *model,
                            const uint32_t *blocks,
                            size_t count,
                            const qs_budget *budget,
                            qs_model **out,
                            qs_error **error);

// Makes the simulation abstraction, a game: each block has one choice per action, to the blocks
// that some member reaches with it. Blocks are as for `qs_model_quotient`.
qs_status qs_model_simulation_abstraction(const qs_model *model,
                                          const uint32_t *blocks,
                                          size_t count,
                                          const qs_budget *budget,
                                          qs_model **out,
                                          qs_error **error);

// Makes the alternating-simulation abstraction: the same, to the blocks that every member
// reaches. A choice cannot be empty, so it is an error if there is no such block.
qs_status qs_model_alternating_abstraction(const qs_model *model,
                                           const uint32_t *blocks,
                                           size_t count,
                                           const qs_budget *budget,
                                           qs_model **out,
                                           qs_error **error);

// Makes options for loading, with all flags 0.
qs_status qs_load_options_new(qs_load_options **out, qs_error **error);

// PRISM language: gives an undefined constant its value, such as "3", "0.5" or "true".
qs_status qs_load_options_set_constant(qs_load_options *options,
                                       const char *name,
                                       const char *value,
                                       qs_error **error);

// PRISM language: passes over constants that the file does not declare, as when one list serves
// several files. `qs_loaded_constants` tells which it took.
qs_status qs_load_options_set_allow_unknown_constants(qs_load_options *options,
                                                      uint32_t on,
                                                      qs_error **error);

// PRISM language: names the labels that will be observed, by default all. Modules that one of
// them spans stay together as one component.
qs_status qs_load_options_set_observe(qs_load_options *options,
                                      const char *const *names,
                                      size_t count,
                                      qs_error **error);

// PRISM language: takes this module as the specification, or none if `name` is NULL. Other
// formats refuse it.
qs_status qs_load_options_set_spec_module(qs_load_options *options,
                                          const char *name,
                                          qs_error **error);

// PRISM language: builds one model instead of one component per module.
qs_status qs_load_options_set_whole(qs_load_options *options, uint32_t on, qs_error **error);

// Reads a turn-based game as an MDP, in which one scheduler plays for all players.
qs_status qs_load_options_set_merge_players(qs_load_options *options,
                                            uint32_t on,
                                            qs_error **error);

// For .tra: gives the content of the .lab file, in the place of one beside it. NULL takes it back.
qs_status qs_load_options_set_lab(qs_load_options *options,
                                  const void *data,
                                  size_t size,
                                  qs_error **error);

// The same for the .sta file.
qs_status qs_load_options_set_sta(qs_load_options *options,
                                  const void *data,
                                  size_t size,
                                  qs_error **error);

// Makes warnings of these doubts about a file, whatever is asked of it later. "all" names every one.
qs_status qs_load_options_set_allow(qs_load_options *options,
                                    const char *const *names,
                                    size_t count,
                                    qs_error **error);

// Frees options for loading.
void qs_load_options_free(qs_load_options *options);

// Reads a model file. Format, compression and text encoding are told from the content.
// A library built without the `formats` feature gives `QS_ERROR_UNSUPPORTED`.
qs_status qs_load_file(const char *path,
                       const qs_load_options *options,
                       const qs_budget *budget,
                       qs_loaded **out,
                       qs_error **error);

// The same from memory. `name` stands for the file in messages.
qs_status qs_load_memory(const char *name,
                         const void *data,
                         size_t size,
                         const qs_load_options *options,
                         const qs_budget *budget,
                         qs_loaded **out,
                         qs_error **error);

// The system, ready for `qs_check` or `qs_compose`.
const qs_model *const *qs_loaded_components(const qs_loaded *loaded);

// The number of components. Only a PRISM-language file has more than one.
size_t qs_loaded_component_count(const qs_loaded *loaded);

// The specification if the options named its module, otherwise NULL.
const qs_model *qs_loaded_spec(const qs_loaded *loaded);

// The format that was detected.
qs_format qs_loaded_format(const qs_loaded *loaded);

// The names of the given constants that the file took.
const char *const *qs_loaded_constants(const qs_loaded *loaded, size_t *count);

// What the user should be told about the file.
const char *const *qs_loaded_warnings(const qs_loaded *loaded, size_t *count);

// Frees what was loaded, except the models that were cloned or that a result holds.
void qs_loaded_free(qs_loaded *loaded);

// Writes a model to a file. What the format cannot hold is refused, not dropped. A library built
// without the `formats` feature writes only `QS_FORMAT_DOT`.
qs_status qs_model_save(const qs_model *model,
                        qs_format format,
                        const char *path,
                        const qs_budget *budget,
                        qs_error **error);

// The same to memory.
qs_status qs_model_write(const qs_model *model,
                         qs_format format,
                         const qs_budget *budget,
                         qs_text **out,
                         qs_error **error);

// Reads a program from a file, and builds none of its states. A library built without the
// `formats` feature gives `QS_ERROR_UNSUPPORTED`.
qs_status qs_program_load(const char *path,
                          const qs_load_options *options,
                          const qs_budget *budget,
                          qs_program **out,
                          qs_error **error);

// The same from text. `name` stands for the file in messages.
qs_status qs_program_parse(const char *name,
                           const void *text,
                           size_t size,
                           const qs_load_options *options,
                           const qs_budget *budget,
                           qs_program **out,
                           qs_error **error);

// Makes the program of the module that the options for loading named as the specification.
qs_status qs_program_spec(const qs_program *program, qs_program **out, qs_error **error);

// The names of the variables: the global ones, then those of each module.
const char *const *qs_program_variables(const qs_program *program, size_t *count);

// The names of the labels.
const char *const *qs_program_labels(const qs_program *program, size_t *count);

// The names of the given constants that the program took.
const char *const *qs_program_constants(const qs_program *program, size_t *count);

// The properties that came with a JANI model, as text for `qs_properties_parse`; or NULL.
const char *qs_program_properties(const qs_program *program);

// What the user should be told about the text.
const char *const *qs_program_warnings(const qs_program *program, size_t *count);

// Frees a program. The systems that have it keep it.
void qs_program_free(qs_program *program);

// Checks only these modules of the system's programs, in every context, against the specification
// as their assumption. Actions are then observed, and the variables that both have.
qs_status qs_options_set_modules(qs_options *options,
                                 const char *const *names,
                                 size_t count,
                                 qs_error **error);

// Lets checks start from an earlier result, which may be freed afterwards; or with NULL, afresh.
// They keep of it what still applies. A stale one costs time, and never changes the verdict.
qs_status qs_options_start_from_result(qs_options *options,
                                       const qs_result *result,
                                       qs_error **error);

// The same from a certificate in memory, which is not trusted. `name` stands for it in messages.
qs_status qs_options_start_from_certificate(qs_options *options,
                                            const char *name,
                                            const void *data,
                                            size_t size,
                                            qs_error **error);

// Leaves only these modules of the system's programs, in a context that can do anything.
qs_status qs_system_keep_modules(qs_system *system,
                                 const char *const *names,
                                 size_t count,
                                 qs_error **error);

// Puts an assumption in the place of these modules, or if `count` is 0, of those that have the
// names of its own. Variables are matched by name.
qs_status qs_system_assume(qs_system *system,
                           const char *const *names,
                           size_t count,
                           const qs_program *assumption,
                           qs_error **error);

// If the verdict came of abstracting programs: the variables and predicates that were visible.
const char *const *qs_result_visible(const qs_result *result, size_t *count);

// If the check holds: an assumption in the PRISM language for these modules, or if `count` is 0,
// for those of all components but the first, or of the only one. The modules refine it, and the
// check holds with it in their place. It is smallest after `QS_ABSTRACTION_PROGRAM`.
qs_status qs_result_program_assumption(const qs_result *result,
                                       const char *const *names,
                                       size_t count,
                                       const qs_budget *budget,
                                       qs_text **out,
                                       qs_error **error);

// The same to a file, unless that holds anything but such an assumption as it was written.
qs_status qs_result_save_program_assumption(const qs_result *result,
                                            const char *const *names,
                                            size_t count,
                                            const char *path,
                                            const qs_budget *budget,
                                            qs_error **error);

// Makes options with the defaults. The default of each enum and flag is its value 0.
qs_status qs_options_new(qs_options **out, qs_error **error);

// Reads all models as this kind. By default they must agree on one.
qs_status qs_options_set_kind(qs_options *options, qs_kind kind, qs_error **error);

// Sets the relation to decide.
qs_status qs_options_set_relation(qs_options *options, qs_relation relation, qs_error **error);

// Lets both sides take silent steps. The unnamed action is then silent, and unless some are set
// as silent, so are all outside the specification's alphabet.
qs_status qs_options_set_preserve(qs_options *options, qs_preserve preserve, qs_error **error);

// Lets only fair schedulers count, as PRISM's -fair does. A check needs `QS_PRESERVE_PROGRESS`.
qs_status qs_options_set_fair(qs_options *options, uint32_t on, qs_error **error);

// Asks for equivalence: one relation must hold in both directions, and match every initial state of
// either side. Evidence then has the system as one component.
qs_status qs_options_set_equivalent(qs_options *options, uint32_t on, qs_error **error);

// Defines a proposition of the system by a Boolean expression over its variables, constants,
// formulas and quoted labels, such as "p1>9 & p2>9". A model has variables if its states are
// named like "x=1, b=true". An error in the expression fails the call that uses the options.
qs_status qs_options_add_label(qs_options *options,
                               const char *name,
                               const char *expression,
                               qs_error **error);

// The same for the specification.
qs_status qs_options_add_spec_label(qs_options *options,
                                    const char *name,
                                    const char *expression,
                                    qs_error **error);

// Observes just these propositions, which may be none, and matches these variables by value. By
// default the labels that the options define are observed, or if there are none, all that any
// model declares except "init" and "deadlock". A name that no model has fails the call that uses
// the options. "n=EXPR" matches the specification's variable with an expression over the system.
qs_status qs_options_set_observe(qs_options *options,
                                 const char *const *names,
                                 size_t count,
                                 qs_error **error);

// Names the players who count as Player 1 in stochastic games, each by its name or its number
// from 1. The others are Player 2. By default it is the system's first.
qs_status qs_options_set_player1(qs_options *options,
                                 const char *const *names,
                                 size_t count,
                                 qs_error **error);

// Sets whether actions are observed.
qs_status qs_options_set_actions(qs_options *options, qs_actions actions, qs_error **error);

// Sets the actions that the specification may answer by standing still. "" is the unnamed one,
// and so is "tau" unless a model has an action of that name. "*" is every action.
qs_status qs_options_set_silent(qs_options *options,
                                const char *const *names,
                                size_t count,
                                qs_error **error);

// For the symbolic method: sets the variables and modules that go on top of the diagrams, in this
// order. By default the order is found automatically.
qs_status qs_options_set_order(qs_options *options,
                               const char *const *names,
                               size_t count,
                               qs_error **error);

// Also makes the unnamed action and all outside the specification's alphabet silent.
qs_status qs_options_set_silent_outside_spec(qs_options *options, uint32_t on, qs_error **error);

// Hides actions on both sides, whatever their arguments and also within multi-actions: hiding
// "log" makes "log(1)" the unnamed action, and "ship" of "log|ship". Components still synchronise
// on the full names.
qs_status qs_options_set_hide(qs_options *options,
                              const char *const *names,
                              size_t count,
                              qs_error **error);

// Makes the doubt of this name a warning, or every one for "all". Otherwise a doubtful question
// fails with `QS_ERROR_INVALID`, and `qs_error_doubt` gives the name.
qs_status qs_options_allow(qs_options *options, const char *name, qs_error **error);

// Refuses, with `QS_ERROR_INVALID`, a question that would get a warning, also one from loading.
qs_status qs_options_set_strict(qs_options *options, uint32_t on, qs_error **error);

// Sets what a state without a choice does, in the finished system or specification.
qs_status qs_options_set_deadlock(qs_options *options, qs_deadlock deadlock, qs_error **error);

// Sets the method. The verdict does not depend on it.
qs_status qs_options_set_method(qs_options *options, qs_method method, qs_error **error);

// Sets how many threads may work at once, each on an engine of its own; 0 for one per core. With
// the default of 1 no thread is started, and every run gives the same result. Callbacks run on
// the caller's thread in any case.
qs_status qs_options_set_threads(qs_options *options, uint32_t threads, qs_error **error);

// For assume-guarantee: the first `split` components are G1, and the rest are composed into G2.
// With `QS_NONE`, the default, each component is a level of its own.
qs_status qs_options_set_split(qs_options *options, uint32_t split, qs_error **error);

// For assume-guarantee: chains the components as they are given, not by what they share.
qs_status qs_options_set_keep_order(qs_options *options, uint32_t on, qs_error **error);

// Where both sides are programs: runs them in step on diagrams, and tries nothing else. So no
// state of the specification is listed.
qs_status qs_options_set_in_step(qs_options *options, uint32_t on, qs_error **error);

// For assume-guarantee: sets the abstraction.
qs_status qs_options_set_abstraction(qs_options *options,
                                     qs_abstraction abstraction,
                                     qs_error **error);

// Sets which evidence a check builds. The verdict does not depend on it.
qs_status qs_options_set_evidence(qs_options *options, qs_evidence evidence, qs_error **error);

// For formulas: decides the initial states only, and reports no other state as satisfying.
// On a deep formula and a large model that is much faster.
qs_status qs_options_set_initial_only(qs_options *options, uint32_t on, qs_error **error);

// Frees options.
void qs_options_free(qs_options *options);

// Makes a system with no component yet.
qs_status qs_system_new(qs_system **out, qs_error **error);

// Adds a program as the next component. It copies nothing.
qs_status qs_system_add_program(qs_system *system, const qs_program *program, qs_error **error);

// Adds a model as the next component. It copies nothing.
qs_status qs_system_add_model(qs_system *system, const qs_model *model, qs_error **error);

// Adds actions to the alphabet of the last component, as `qs_model_with_actions` does. For a
// program, a further component of one state has the new ones.
qs_status qs_system_add_actions(qs_system *system,
                                const char *const *names,
                                size_t count,
                                qs_error **error);

// Builds the whole system as one model, with the kind and the labels of the options.
qs_status qs_system_explore(const qs_system *system,
                            const qs_options *options,
                            const qs_budget *budget,
                            qs_model **out,
                            qs_error **error);

// Counts the whole system, by the method and the order of the options. The text is a JSON object
// with `states`, `choices`, `transitions`, `initial` and `deadlocks`, which are integers of any
// size, and `method`. A deadlock has no choice here.
qs_status qs_system_summarize(const qs_system *system,
                              const qs_options *options,
                              const qs_budget *budget,
                              qs_text **out,
                              qs_error **error);

// Frees a system.
void qs_system_free(qs_system *system);

// Makes an empty generator, of `QS_KIND_MDP` or `QS_KIND_GAME`. `name` stands for it in messages
// and certificates.
qs_status qs_generator_new(const char *name, qs_kind kind, qs_generator **out, qs_error **error);

// Adds an integer slot, which is a variable to expressions. Narrow bounds save memory, and
// `INT32_MIN` and `INT32_MAX` leave it open. `slot` is optional.
qs_status qs_generator_add_slot(qs_generator *generator,
                                const char *name,
                                int32_t low,
                                int32_t high,
                                uint32_t *slot,
                                qs_error **error);

// Adds a slot of 0 and 1, which expressions read as false and true. `slot` is optional.
qs_status qs_generator_add_boolean_slot(qs_generator *generator,
                                        const char *name,
                                        uint32_t *slot,
                                        qs_error **error);

// How many values a state has.
size_t qs_generator_slot_count(const qs_generator *generator);

// Adds an initial state, with one value per slot.
qs_status qs_generator_add_initial_state(qs_generator *generator,
                                         const int32_t *values,
                                         size_t count,
                                         qs_error **error);

// Adds a group of choices with an action, or "" for none. `group` is optional.
//
// Its choices may depend only on the slots in `reads` and `writes`, and change only those in
// `writes`. If `reads` is NULL they may depend on all slots, and if `writes` is NULL they may change
// all that they read. The symbolic method asks a group once for each valuation of these slots.
//
// If this call succeeds and `release` is not NULL, `release` is called once: when the generator,
// and all systems, results, reports and verifications that have it, are freed.
qs_status qs_generator_add_group(qs_generator *generator,
                                 const char *action,
                                 const uint32_t *reads,
                                 size_t read_count,
                                 const uint32_t *writes,
                                 size_t write_count,
                                 qs_group_callback callback,
                                 void *context,
                                 qs_release_callback release,
                                 uint32_t *group,
                                 qs_error **error);

// Lets the choices of a group have a further action, and gives its index for `qs_sink_set_action`.
// The group's first action has the index 0. `action` is optional.
qs_status qs_generator_add_action(qs_generator *generator,
                                  uint32_t group,
                                  const char *name,
                                  uint32_t *action,
                                  qs_error **error);

// Adds a player, and gives its index for `qs_sink_set_player`. Two or more make a generator of
// `QS_KIND_MDP` a stochastic game. `player` is optional.
qs_status qs_generator_add_player(qs_generator *generator,
                                  const char *name,
                                  uint32_t *player,
                                  qs_error **error);

// Adds a label. `reads` and `release` are as for a group.
qs_status qs_generator_add_label(qs_generator *generator,
                                 const char *name,
                                 const uint32_t *reads,
                                 size_t count,
                                 qs_label_callback callback,
                                 void *context,
                                 qs_release_callback release,
                                 qs_error **error);

// Frees a generator. The systems that have it keep it.
void qs_generator_free(qs_generator *generator);

// Adds a generator, as it is now, as the next component. It needs an initial state. A check with
// a generator starts no threads.
qs_status qs_system_add_generator(qs_system *system,
                                  const qs_generator *generator,
                                  qs_error **error);

// Adds a choice with one successor, which has a value for every slot.
void qs_sink_add_successor(qs_sink *sink, const int32_t *successor);

// Adds a choice with `count` successors, which stand one after the other. `probabilities` is as
// for `qs_builder_add_choice`.
void qs_sink_add_choice(qs_sink *sink,
                        const int32_t *successors,
                        const double *probabilities,
                        size_t count);

// Gives the choices that follow an action from `qs_generator_add_action`.
void qs_sink_set_action(qs_sink *sink, uint32_t action);

// Gives the choices that follow to another player than the first. All choices of a state must be
// one player's.
void qs_sink_set_player(qs_sink *sink, uint32_t player);

// Decides whether the composition of `components` refines `spec`.
//
// A budget that runs out gives `QS_OK` and `QS_VERDICT_UNKNOWN`. If it runs out only while
// evidence is being built, the verdict stands and comes without evidence.
qs_status qs_check(const qs_model *const *components,
                   size_t count,
                   const qs_model *spec,
                   const qs_options *options,
                   const qs_budget *budget,
                   qs_result **out,
                   qs_error **error);

// The same for systems that may have programs, whose states are built only as they are needed.
// A fault in a program, such as a value out of range, is an error if the system reaches it.
qs_status qs_check_system(const qs_system *system,
                          const qs_system *spec,
                          const qs_options *options,
                          const qs_budget *budget,
                          qs_result **out,
                          qs_error **error);

// The verdict.
qs_verdict qs_result_verdict(const qs_result *result);

// Why the verdict is unknown, or `QS_STOP_NONE`.
qs_stop qs_result_stop(const qs_result *result);

// The method that gave the verdict or was stopped. The counts are this method's.
qs_method qs_result_method(const qs_result *result);

// The number of refinements, plus one.
uint64_t qs_result_iterations(const qs_result *result);

// The blocks of the last partitions: 0 for the monolithic method.
uint64_t qs_result_blocks(const qs_result *result);

// The pairs of states explored, in all iterations.
uint64_t qs_result_pairs(const qs_result *result);

// The time that the check took.
double qs_result_seconds(const qs_result *result);

// Whether the result has a counterexample or a proof.
bool qs_result_has_evidence(const qs_result *result);

// If the check holds, one line on what was compared and which guarantee carries over. Otherwise
// NULL.
const char *qs_result_guarantee(const qs_result *result);

// The doubts that were allowed, and what else the user should know, also of loading.
const char *const *qs_result_warnings(const qs_result *result, size_t *count);

// The components that were checked. With evidence, a program stands here as one model per group of
// its modules, with the states that the evidence refers to. Without, it stands as a model that
// has only its actions and propositions.
const qs_model *const *qs_result_components(const qs_result *result);

// The number of components.
size_t qs_result_component_count(const qs_result *result);

// The specification that was checked. A large program that no method had to list has only its
// actions and propositions, and the states of the counterexample.
const qs_model *qs_result_spec(const qs_result *result);

// Frees a result.
void qs_result_free(qs_result *result);

// Makes the settings under which a check ran.
qs_status qs_result_settings(const qs_result *result, qs_settings **out, qs_error **error);

// How the models are read.
qs_kind qs_settings_kind(const qs_settings *settings);

// The relation.
qs_relation qs_settings_relation(const qs_settings *settings);

// What carries over silent steps on both sides.
qs_preserve qs_settings_preserve(const qs_settings *settings);

// Whether only the system's fair schedulers count.
bool qs_settings_fair(const qs_settings *settings);

// Whether the inverse of the relation must hold too.
bool qs_settings_equivalent(const qs_settings *settings);

// What deadlocks do.
qs_deadlock qs_settings_deadlock(const qs_settings *settings);

// Whether actions are observed.
bool qs_settings_observes_actions(const qs_settings *settings);

// The observed propositions, sorted.
const char *const *qs_settings_propositions(const qs_settings *settings, size_t *count);

// The silent actions, sorted. "" is the unnamed one.
const char *const *qs_settings_silent(const qs_settings *settings, size_t *count);

// The names that are hidden, sorted.
const char *const *qs_settings_hidden(const qs_settings *settings, size_t *count);

// For stochastic games, the names of the players who count as Player 1, sorted. Else none.
const char *const *qs_settings_player1(const qs_settings *settings, size_t *count);

// Frees settings.
void qs_settings_free(qs_settings *settings);

// Tells the counterexample in the user's names. It is an error if the result has none.
qs_status qs_result_explain(const qs_result *result,
                            qs_explanation how,
                            const qs_budget *budget,
                            qs_text **out,
                            qs_error **error);

// The same to a file, unless that holds a model.
qs_status qs_result_save_explanation(const qs_result *result,
                                     qs_explanation how,
                                     const char *path,
                                     const qs_budget *budget,
                                     qs_error **error);

// Makes a formula that is true of the system and false of the specification, from the
// counterexample. It needs no options to be evaluated.
qs_status qs_result_formula(const qs_result *result,
                            const qs_budget *budget,
                            qs_formula **out,
                            qs_error **error);

// The number of nodes of the counterexample, or 0 if the result has none. It is a DAG of pairs of
// states that are not related, in which children have lower indices than their parents.
size_t qs_result_node_count(const qs_result *result);

// Whether the nodes of the counterexample are only one play. That is so where the specification
// can be in too many states to list, and only a certificate has them all, as sets.
bool qs_result_is_one_play(const qs_result *result);

// Where progress fails: the end components, whose nodes' attacks keep the system among their states
// for ever. Each takes two of the `count` entries: its first node, and the one after its last.
const uint32_t *qs_result_end_components(const qs_result *result, size_t *count);

// The roots: one per initial state of the specification, all with one initial state of the system.
const uint32_t *qs_result_roots(const qs_result *result, size_t *count);

// Describes a node. `system_state` is lent one state per component. Each output is optional.
qs_status qs_result_node(const qs_result *result,
                         uint32_t node,
                         const uint32_t **system_state,
                         uint32_t *spec_state,
                         qs_attack *attack,
                         size_t *move_count,
                         size_t *part_count,
                         qs_error **error);

// Under equivalence: whether the specification attacks at a node, and the system answers. Its move
// is then a choice of the specification, and in its parts the two sides have changed places.
bool qs_result_node_is_reversed(const qs_result *result, uint32_t node);

// Describes a move of a node: a component that takes part in the system's choice, and its own
// choice. Each output is optional.
qs_status qs_result_move(const qs_result *result,
                         uint32_t node,
                         size_t index,
                         uint32_t *component,
                         uint32_t *choice,
                         qs_error **error);

// Describes a part of a node: the defeat of one answer, or of all at once. `choice` is the
// specification's for `QS_ANSWER_CHOICE`, otherwise `QS_NONE`. `children` is lent the nodes that
// the play may go on to, at least one. Each output is optional.
qs_status qs_result_part(const qs_result *result,
                         uint32_t node,
                         size_t index,
                         qs_side *side,
                         qs_answer *answer,
                         uint32_t *choice,
                         const uint32_t **children,
                         size_t *child_count,
                         qs_error **error);

// Makes the learned assumption: an ordinary model that stands for some of the components. It is
// an error unless assume-guarantee gave a proof with a partition. `components` is optional, and
// gets a new list of those that the assumption stands for.
//
// Any check that holds with it in their place holds with them, if it is not fair and observes no
// further proposition of theirs. There is none if they alone can reach a fault or too many states.
qs_status qs_result_assumption(const qs_result *result,
                               const qs_budget *budget,
                               qs_model **out,
                               qs_indices **components,
                               qs_error **error);

// The number of partitions of the proof, or 0 if the result has none.
size_t qs_result_partition_count(const qs_result *result);

// Describes a partition of the states of a composition. `operands` gets a new list of what is
// composed: with n components, i < n is component i, and n + i is the quotient by partition i.
// `rows` is lent a table with, per row, a state of each operand and then the block.
// `rows` and `row_count` are optional.
qs_status qs_result_partition(const qs_result *result,
                              size_t index,
                              qs_indices **operands,
                              const uint32_t **rows,
                              size_t *row_count,
                              qs_error **error);

// Describes the relation of the proof in the same way. Each row ends with a state of the
// specification that is related to the rest.
qs_status qs_result_related_pairs(const qs_result *result,
                                  qs_indices **operands,
                                  const uint32_t **rows,
                                  size_t *row_count,
                                  qs_error **error);

// If the proof reduced the specification: per state, the bisimilar one that stands for it in the
// related pairs. Otherwise NULL.
const uint32_t *qs_result_spec_representatives(const qs_result *result, size_t *count);

// Writes the evidence for either verdict as a certificate. It is an error if there is none.
qs_status qs_result_certificate(const qs_result *result,
                                const qs_budget *budget,
                                qs_text **out,
                                qs_error **error);

// The same to a file, unless that holds a model.
qs_status qs_result_save_certificate(const qs_result *result,
                                     const char *path,
                                     const qs_budget *budget,
                                     qs_error **error);

// Re-checks a certificate against the models, under the settings that it records.
// `QS_OK` does not mean that it is valid: ask `qs_verification_is_valid`.
qs_status qs_verify_file(const char *path,
                         const qs_model *const *components,
                         size_t count,
                         const qs_model *spec,
                         const qs_budget *budget,
                         qs_verification **out,
                         qs_error **error);

// The same from memory. `name` stands for the file in messages.
qs_status qs_verify_memory(const char *name,
                           const void *data,
                           size_t size,
                           const qs_model *const *components,
                           size_t count,
                           const qs_model *spec,
                           const qs_budget *budget,
                           qs_verification **out,
                           qs_error **error);

// Re-checks a certificate in memory against systems that may have programs. The certificate
// records the labels that the check defined.
qs_status qs_verify_system(const char *name,
                           const void *data,
                           size_t size,
                           const qs_system *system,
                           const qs_system *spec,
                           const qs_budget *budget,
                           qs_verification **out,
                           qs_error **error);

// Whether the certificate proves its claim for these models.
bool qs_verification_is_valid(const qs_verification *verification);

// The verdict that the certificate claims, valid or not.
qs_verdict qs_verification_claimed_verdict(const qs_verification *verification);

// The claimed verdict and its settings, as a sentence.
const char *qs_verification_claim(const qs_verification *verification);

// The first obligation that the certificate breaks, or NULL if it is valid.
const char *qs_verification_broken_obligation(const qs_verification *verification);

// Makes the settings of the claim. They come from the certificate, so see that they are the ones
// you care about.
qs_status qs_verification_settings(const qs_verification *verification,
                                   qs_settings **out,
                                   qs_error **error);

// Frees a verification.
void qs_verification_free(qs_verification *verification);

// Finds all pairs of a state of `left` and a state of `right` in which `right` can follow `left`,
// reachable or not. The options for methods and evidence do not apply.
qs_status qs_largest_relation_new(const qs_model *left,
                                  const qs_model *right,
                                  const qs_options *options,
                                  const qs_budget *budget,
                                  qs_largest_relation **out,
                                  qs_error **error);

// The number of related pairs.
uint64_t qs_largest_relation_pair_count(const qs_largest_relation *relation);

// Gives whether two states are related.
qs_status qs_largest_relation_contains(const qs_largest_relation *relation,
                                       uint32_t left,
                                       uint32_t right,
                                       bool *out,
                                       qs_error **error);

// Makes the list of the states of the right model that `left` is related to.
qs_status qs_largest_relation_related(const qs_largest_relation *relation,
                                      uint32_t left,
                                      qs_indices **out,
                                      qs_error **error);

// Frees a relation.
void qs_largest_relation_free(qs_largest_relation *relation);

// Parses a formula, such as `Pmax>=1 [F "done"]`. A syntax error names the column.
qs_status qs_formula_parse(const char *text,
                           const qs_budget *budget,
                           qs_formula **out,
                           qs_error **error);

// Writes a formula as one line that parses back to it.
qs_status qs_formula_write(const qs_formula *formula,
                           const qs_budget *budget,
                           qs_text **out,
                           qs_error **error);

// Frees a formula.
void qs_formula_free(qs_formula *formula);

// Finds the states that satisfy a formula, reachable or not. Of the options, the kind, the
// deadlock rule, fairness, the constants and `qs_options_set_initial_only` apply. A formula
// whose truth needs numbers gives `QS_ERROR_UNSUPPORTED`.
qs_status qs_evaluate(const qs_model *model,
                      const qs_formula *formula,
                      const qs_options *options,
                      const qs_budget *budget,
                      qs_evaluation **out,
                      qs_error **error);

// Whether the formula is true of the model: in all initial states, or in some if it begins with
// `initial some;`.
bool qs_evaluation_holds(const qs_evaluation *evaluation);

// Whether all initial states satisfy the formula.
bool qs_evaluation_holds_in_all(const qs_evaluation *evaluation);

// Whether some initial state satisfies the formula.
bool qs_evaluation_holds_in_some(const qs_evaluation *evaluation);

// How many states satisfy the formula.
size_t qs_evaluation_count(const qs_evaluation *evaluation);

// Gives whether a state satisfies the formula.
qs_status qs_evaluation_contains(const qs_evaluation *evaluation,
                                 uint32_t state,
                                 bool *out,
                                 qs_error **error);

// Makes the list of the states that satisfy the formula.
qs_status qs_evaluation_states(const qs_evaluation *evaluation, qs_indices **out, qs_error **error);

// Frees an evaluation.
void qs_evaluation_free(qs_evaluation *evaluation);

// Fails if some property is false. Otherwise it is unknown if one that is true or false was
// skipped, or if all were.
qs_verdict qs_report_verdict(const qs_report *report);

// How many answers there are.
size_t qs_report_size(const qs_report *report);

// A property's position in its text, from 1.
size_t qs_report_number(const qs_report *report, size_t index);

// Its name, or NULL.
const char *qs_report_name(const qs_report *report, size_t index);

// Its text on one line.
const char *qs_report_text(const qs_report *report, size_t index);

// Its value.
qs_value qs_report_value(const qs_report *report, size_t index);

// Why it is skipped, or NULL.
const char *qs_report_reason(const qs_report *report, size_t index);

// How many states its filter counts, or else how many satisfy it, in decimal digits; or NULL.
const char *qs_report_count(const qs_report *report, size_t index);

// Whether a path or a strategy decides its value.
bool qs_report_has_witness(const qs_report *report, size_t index);

// Writes that witness.
qs_status qs_report_witness(const qs_report *report,
                            size_t index,
                            qs_witness_format format,
                            const qs_budget *budget,
                            qs_text **out,
                            qs_error **error);

// Lists the choices that a witness takes, each as three numbers: a state, the strategy's memory,
// and the position of a choice among those of the state. The states must have been stored.
qs_status qs_report_choices(const qs_report *report,
                            size_t index,
                            qs_indices **out,
                            qs_error **error);

// How many states the system has, in decimal digits; NULL if no property needed them.
const char *qs_report_state_count(const qs_report *report);

// What the user should be told.
const char *const *qs_report_warnings(const qs_report *report, size_t *count);

// Writes the answers as the JSON array that the command has under "results".
qs_status qs_report_json(const qs_report *report,
                         const qs_budget *budget,
                         qs_text **out,
                         qs_error **error);

// Frees a report.
void qs_report_free(qs_report *report);

// Reads a property file.
qs_status qs_properties_load(const char *path,
                             const qs_budget *budget,
                             qs_properties **out,
                             qs_error **error);

// The same from text. `name` stands for the file in messages, and the files of automata are
// looked for beside it.
qs_status qs_properties_parse(const char *name,
                              const void *text,
                              size_t size,
                              const qs_budget *budget,
                              qs_properties **out,
                              qs_error **error);

// Reads a formula as the command's `--formula` does. It differs from a file in that only `;` ends
// a property, and in that a word is a label before it is a variable.
qs_status qs_properties_parse_formula(const char *text,
                                      const qs_budget *budget,
                                      qs_properties **out,
                                      qs_error **error);

// How many properties there are.
size_t qs_properties_count(const qs_properties *properties);

// The constants that the properties leave open.
const char *const *qs_properties_constants(const qs_properties *properties, size_t *count);

// Evaluates the properties on a system, which is built once for all of them. What needs numbers
// is skipped. Of the options, the kind, the deadlock rule, the labels, fairness, the method and
// those for formulas and properties apply.
qs_status qs_properties_evaluate(const qs_properties *properties,
                                 const qs_system *system,
                                 const qs_options *options,
                                 const qs_budget *budget,
                                 qs_report **out,
                                 qs_error **error);

// Frees properties.
void qs_properties_free(qs_properties *properties);

// For properties: gives a value to a constant that they leave open.
qs_status qs_options_add_constant(qs_options *options,
                                  const char *name,
                                  const char *value,
                                  qs_error **error);

// For properties: chooses one to evaluate, by its name or its number from 1. By default all are.
qs_status qs_options_add_property(qs_options *options, const char *name, qs_error **error);

// For properties: how far their witnesses are followed.
qs_status qs_options_set_witnesses(qs_options *options, qs_witnesses witnesses, qs_error **error);

// Gives the system's state at a node of the counterexample, and its moves. To name the group, a
// generator is asked again.
qs_status qs_result_node_values(const qs_result *result,
                                uint32_t node,
                                const qs_budget *budget,
                                qs_values **out,
                                qs_error **error);

// Gives the specification's state at a node. It has no moves.
qs_status qs_result_node_spec_values(const qs_result *result,
                                     uint32_t node,
                                     qs_values **out,
                                     qs_error **error);

// Lists the positions of a witness along a shortest play to where the matter is settled, or the
// strategy stays. Positions are numbered as in its JSON.
qs_status qs_report_path(const qs_report *report, size_t index, qs_indices **out, qs_error **error);

// Lists those of the loop or end component in which that play stays, if it does.
qs_status qs_report_loop(const qs_report *report, size_t index, qs_indices **out, qs_error **error);

// Gives the state at a position of a witness, and the moves of the choice that is taken there. Of
// several choices it is the one on the path, or else the first.
qs_status qs_report_position_values(const qs_report *report,
                                    size_t index,
                                    uint32_t position,
                                    const qs_budget *budget,
                                    qs_values **out,
                                    qs_error **error);

// The variables of each component in turn. Those of a generator are its slots, and a model has
// some if its states are named like "x=1, b=true".
const char *const *qs_values_names(const qs_values *values, size_t *count);

// Their values. A Boolean is 0 or 1.
const int32_t *qs_values_data(const qs_values *values, size_t *count);

// How many groups and commands take part in the step. Explicit models have none.
size_t qs_values_move_count(const qs_values *values);

// Describes one of those: the position in the system of its generator or program, and the name of
// the generator or module, which is lent. A generator has a `group` and the `line` 0. A program
// has the group `QS_NONE`, and the command's line from 1. Each output is optional.
qs_status qs_values_move(const qs_values *values,
                         size_t index,
                         uint32_t *component,
                         const char **module,
                         uint32_t *group,
                         uint64_t *line,
                         qs_error **error);

// Frees values.
void qs_values_free(qs_values *values);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* QUALSIM_H */
