//! The options of a verdict, with all defaults filled in.

use std::ffi::c_char;

use super::check::qs_result;
use super::codes::*;
use super::coding::Code;
use super::data::Strings;
use super::guard::{create, free, get, lend, qs_error};
use super::pointer::borrow;
use crate::{Result, Settings};

/// Everything besides the models that a verdict depends on, with no default left open.
pub struct qs_settings {
    kind: qs_kind,
    relation: qs_relation,
    preserve: qs_preserve,
    fair: bool,
    equivalent: bool,
    deadlock: qs_deadlock,
    observes_actions: bool,
    propositions: Strings,
    silent: Strings,
    hidden: Strings,
    player1: Strings,
}

impl qs_settings {
    pub(super) fn of(settings: &Settings) -> Result<Self> {
        Ok(Self {
            kind: settings.kind.code(),
            relation: settings.relation.code(),
            preserve: settings.preserve.map_or(QS_PRESERVE_NONE, Code::code),
            fair: settings.fair,
            equivalent: settings.equivalent,
            deadlock: settings.deadlock.code(),
            observes_actions: settings.observe_actions,
            propositions: Strings::of(settings.own_propositions())?,
            silent: Strings::of(&settings.silent)?,
            hidden: Strings::of(&settings.hidden)?,
            player1: Strings::of(&settings.player1)?,
        })
    }
}

/// Makes the settings under which a check ran.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_result_settings(
    result: *const qs_result,
    out: *mut *mut qs_settings,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        qs_settings::of(borrow(result, "result")?.outcome.question().settings())
    })
}

/// How the models are read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_kind(settings: *const qs_settings) -> qs_kind {
    get(settings, |settings| settings.kind)
}

/// The relation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_relation(settings: *const qs_settings) -> qs_relation {
    get(settings, |settings| settings.relation)
}

/// What carries over silent steps on both sides.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_preserve(settings: *const qs_settings) -> qs_preserve {
    get(settings, |settings| settings.preserve)
}

/// Whether only the system's fair schedulers count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_fair(settings: *const qs_settings) -> bool {
    get(settings, |settings| settings.fair)
}

/// Whether the inverse of the relation must hold too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_equivalent(settings: *const qs_settings) -> bool {
    get(settings, |settings| settings.equivalent)
}

/// What deadlocks do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_deadlock(settings: *const qs_settings) -> qs_deadlock {
    get(settings, |settings| settings.deadlock)
}

/// Whether actions are observed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_observes_actions(settings: *const qs_settings) -> bool {
    get(settings, |settings| settings.observes_actions)
}

/// The observed propositions, sorted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_propositions(
    settings: *const qs_settings,
    count: *mut usize,
) -> *const *const c_char {
    lend(settings, count, |all| all.propositions.addresses()).cast()
}

/// The silent actions, sorted. "" is the unnamed one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_silent(
    settings: *const qs_settings,
    count: *mut usize,
) -> *const *const c_char {
    lend(settings, count, |settings| settings.silent.addresses()).cast()
}

/// The names that are hidden, sorted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_hidden(
    settings: *const qs_settings,
    count: *mut usize,
) -> *const *const c_char {
    lend(settings, count, |settings| settings.hidden.addresses()).cast()
}

/// For stochastic games, the names of the players who count as Player 1, sorted. Else none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_player1(
    settings: *const qs_settings,
    count: *mut usize,
) -> *const *const c_char {
    lend(settings, count, |settings| settings.player1.addresses()).cast()
}

/// Frees settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_settings_free(settings: *mut qs_settings) {
    free(settings);
}
