//! The options of a verdict, with all defaults filled in.

use std::ffi::c_char;

use super::check::qs_result;
use super::codes::*;
use super::coding::Code;
use super::guard::exports;
use super::pointer::{Strings, borrow, free};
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

exports!(
    /// Makes the settings under which a check ran.
    fn qs_result_settings(result: *const qs_result) -> Result<New<qs_settings>> {
        qs_settings::of(borrow(result, "result")?.outcome.question().settings())
    }

    /// How the models are read.
    fn qs_settings_kind(settings: &qs_settings) -> qs_kind {
        settings.kind
    }

    /// The relation.
    fn qs_settings_relation(settings: &qs_settings) -> qs_relation {
        settings.relation
    }

    /// What carries over silent steps on both sides.
    fn qs_settings_preserve(settings: &qs_settings) -> qs_preserve {
        settings.preserve
    }

    /// Whether only the system's fair schedulers count.
    fn qs_settings_fair(settings: &qs_settings) -> bool {
        settings.fair
    }

    /// Whether the inverse of the relation must hold too.
    fn qs_settings_equivalent(settings: &qs_settings) -> bool {
        settings.equivalent
    }

    /// What deadlocks do.
    fn qs_settings_deadlock(settings: &qs_settings) -> qs_deadlock {
        settings.deadlock
    }

    /// Whether actions are observed.
    fn qs_settings_observes_actions(settings: &qs_settings) -> bool {
        settings.observes_actions
    }

    /// The observed propositions, sorted.
    fn qs_settings_propositions(settings: &qs_settings) -> &[*const c_char] {
        &settings.propositions
    }

    /// The silent actions, sorted. "" is the unnamed one.
    fn qs_settings_silent(settings: &qs_settings) -> &[*const c_char] {
        &settings.silent
    }

    /// The names that are hidden, sorted.
    fn qs_settings_hidden(settings: &qs_settings) -> &[*const c_char] {
        &settings.hidden
    }

    /// For stochastic games, the names of the players who count as Player 1, sorted. Else none.
    fn qs_settings_player1(settings: &qs_settings) -> &[*const c_char] {
        &settings.player1
    }

    /// Frees settings.
    fn qs_settings_free(settings: *mut qs_settings) {
        free(settings);
    }
);
