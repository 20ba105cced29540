//! Options for checks and formulas.

use std::ffi::c_char;
use std::sync::Arc;

use super::codes::*;
use super::coding::{Code, flag, unknown};
use super::guard::{call, create, free, qs_error};
use super::pointer::{borrow, owned_string, owned_strings, peek};
use super::shared::Shared;
use crate::{Doubt, Options, Result, logic};

/// Options for a check, a largest relation, a reduction or a formula.
#[derive(Default)]
pub struct qs_options {
    values: Shared<Values>,
}

#[derive(Clone, Default)]
pub(super) struct Values {
    pub(super) check: Options,
    /// Those that a check does not have.
    pub(super) logic: logic::Options,
}

impl Values {
    pub(super) fn for_logic(&self) -> logic::Options {
        logic::Options {
            kind: self.check.kind,
            deadlock: self.check.deadlock,
            fair: self.check.fair,
            method: self.check.method,
            order: self.check.order.clone(),
            allow: self.check.allow.clone(),
            ..self.logic.clone()
        }
    }
}

pub(super) unsafe fn options_for_call(options: *const qs_options) -> Arc<Values> {
    peek(options).map_or_else(Arc::default, |options| options.values.snapshot())
}

pub(super) unsafe fn set(
    options: *mut qs_options,
    error: *mut *mut qs_error,
    change: impl FnOnce(&mut Values) -> Result<()>,
) -> qs_status {
    call(error, || borrow(options, "options")?.values.change(change))
}

/// Makes options with the defaults. The default of each enum and flag is its value 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_new(
    out: *mut *mut qs_options,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || Ok(qs_options::default()))
}

/// Reads all models as this kind. By default they must agree on one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_kind(
    options: *mut qs_options,
    kind: qs_kind,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.kind = Code::decode_or_auto(kind)?;
        Ok(())
    })
}

/// Sets the relation to decide.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_relation(
    options: *mut qs_options,
    relation: qs_relation,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.relation = Code::decode(relation)?;
        Ok(())
    })
}

/// Lets both sides take silent steps. The unnamed action is then silent, and unless some are set
/// as silent, so are all outside the specification's alphabet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_preserve(
    options: *mut qs_options,
    preserve: qs_preserve,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.preserve = Code::decode_or_auto(preserve)?;
        Ok(())
    })
}

/// Lets only fair schedulers count, as PRISM's -fair does. A check needs `QS_PRESERVE_PROGRESS`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_fair(
    options: *mut qs_options,
    on: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.fair = flag(on)?;
        Ok(())
    })
}

/// Asks for equivalence: one relation must hold in both directions, and match every initial state of
/// either side. Evidence then has the system as one component.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_equivalent(
    options: *mut qs_options,
    on: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.equivalent = flag(on)?;
        Ok(())
    })
}

/// Defines a proposition of the system by a Boolean expression over its variables, constants,
/// formulas and quoted labels, such as "p1>9 & p2>9". A model has variables if its states are
/// named like "x=1, b=true". An error in the expression fails the call that uses the options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_add_label(
    options: *mut qs_options,
    name: *const c_char,
    expression: *const c_char,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.labels.push(label(name, expression)?);
        Ok(())
    })
}

/// The same for the specification.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_add_spec_label(
    options: *mut qs_options,
    name: *const c_char,
    expression: *const c_char,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.spec_labels.push(label(name, expression)?);
        Ok(())
    })
}

unsafe fn label(name: *const c_char, expression: *const c_char) -> Result<(String, String)> {
    let name = owned_string(name, "name")?;
    Ok((name, owned_string(expression, "expression")?))
}

/// Observes just these propositions, which may be none, and matches these variables by value. By
/// default the labels that the options define are observed, or if there are none, all that any
/// model declares except "init" and "deadlock". A name that no model has fails the call that uses
/// the options. "n=EXPR" matches the specification's variable with an expression over the system.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_observe(
    options: *mut qs_options,
    names: *const *const c_char,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.observe = Some(owned_strings(names, count, "names")?);
        Ok(())
    })
}

/// Names the players who count as Player 1 in stochastic games, each by its name or its number
/// from 1. The others are Player 2. By default it is the system's first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_player1(
    options: *mut qs_options,
    names: *const *const c_char,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.player1 = owned_strings(names, count, "names")?;
        Ok(())
    })
}

/// Sets whether actions are observed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_actions(
    options: *mut qs_options,
    actions: qs_actions,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.observe_actions = match actions {
            QS_ACTIONS_AUTO => None,
            QS_ACTIONS_OBSERVED => Some(true),
            QS_ACTIONS_IGNORED => Some(false),
            _ => return Err(unknown("rule for actions", actions)),
        };
        Ok(())
    })
}

/// Sets the actions that the specification may answer by standing still. "" is the unnamed one,
/// and so is "tau" unless a model has an action of that name. "*" is every action.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_silent(
    options: *mut qs_options,
    names: *const *const c_char,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.silent = owned_strings(names, count, "names")?;
        Ok(())
    })
}

/// For the symbolic method: sets the variables and modules that go on top of the diagrams, in this
/// order. By default the order is found automatically.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_order(
    options: *mut qs_options,
    names: *const *const c_char,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.order = owned_strings(names, count, "names")?;
        Ok(())
    })
}

/// Also makes the unnamed action and all outside the specification's alphabet silent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_silent_outside_spec(
    options: *mut qs_options,
    on: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.silent_outside_spec = flag(on)?;
        Ok(())
    })
}

/// Hides actions on both sides, whatever their arguments and also within multi-actions: hiding
/// "log" makes "log(1)" the unnamed action, and "ship" of "log|ship". Components still synchronise
/// on the full names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_hide(
    options: *mut qs_options,
    names: *const *const c_char,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.hide = owned_strings(names, count, "names")?;
        Ok(())
    })
}

/// Makes the doubt of this name a warning, or every one for "all". Otherwise a doubtful question
/// fails with `QS_ERROR_INVALID`, and `qs_error_doubt` gives the name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_allow(
    options: *mut qs_options,
    name: *const c_char,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        let doubts = Doubt::named(&owned_string(name, "name")?)?;
        options.check.allow.extend(doubts);
        Ok(())
    })
}

/// Refuses, with `QS_ERROR_INVALID`, a question that would get a warning, also one from loading.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_strict(
    options: *mut qs_options,
    on: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.strict = flag(on)?;
        Ok(())
    })
}

/// Sets what a state without a choice does, in the finished system or specification.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_deadlock(
    options: *mut qs_options,
    deadlock: qs_deadlock,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.deadlock = Code::decode_or_auto(deadlock)?;
        Ok(())
    })
}

/// Sets the method. The verdict does not depend on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_method(
    options: *mut qs_options,
    method: qs_method,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.method = Code::decode(method)?;
        Ok(())
    })
}

/// Sets how many threads may work at once, each on an engine of its own; 0 for one per core. With
/// the default of 1 no thread is started, and every run gives the same result. Callbacks run on
/// the caller's thread in any case.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_threads(
    options: *mut qs_options,
    threads: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.threads = threads as usize;
        Ok(())
    })
}

/// For assume-guarantee: the first `split` components are G1, and the rest are composed into G2.
/// With `QS_NONE`, the default, each component is a level of its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_split(
    options: *mut qs_options,
    split: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.split = (split != QS_NONE).then_some(split as usize);
        Ok(())
    })
}

/// For assume-guarantee: chains the components as they are given, not by what they share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_keep_order(
    options: *mut qs_options,
    on: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.keep_order = flag(on)?;
        Ok(())
    })
}

/// Where both sides are programs: runs them in step on diagrams, and tries nothing else. So no
/// state of the specification is listed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_in_step(
    options: *mut qs_options,
    on: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.in_step = flag(on)?;
        Ok(())
    })
}

/// For assume-guarantee: sets the abstraction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_abstraction(
    options: *mut qs_options,
    abstraction: qs_abstraction,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.abstraction = Code::decode(abstraction)?;
        Ok(())
    })
}

/// Sets which evidence a check builds. The verdict does not depend on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_evidence(
    options: *mut qs_options,
    evidence: qs_evidence,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        (options.check.counterexample, options.check.evidence) = match evidence {
            QS_EVIDENCE_NONE => (false, false),
            QS_EVIDENCE_COUNTEREXAMPLE => (true, false),
            QS_EVIDENCE_ALL => (true, true),
            _ => return Err(unknown("choice of evidence", evidence)),
        };
        Ok(())
    })
}

/// For formulas: decides the initial states only, and reports no other state as satisfying.
/// On a deep formula and a large model that is much faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_initial_only(
    options: *mut qs_options,
    on: u32,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.logic.initial_only = flag(on)?;
        Ok(())
    })
}

/// Frees options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_free(options: *mut qs_options) {
    free(options);
}
