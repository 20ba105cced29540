//! Options for checks and formulas.

use std::ffi::c_char;
use std::ops::DerefMut;
use std::sync::Arc;

use super::codes::*;
use super::coding::{Code, flag, unknown};
use super::copies::Shared;
use super::guard::exports;
use super::pointer::{borrow, free, owned_string, owned_strings, peek};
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

pub(super) unsafe fn edit(options: *mut qs_options) -> Result<impl DerefMut<Target = Values>> {
    Ok(borrow(options, "options")?.values.edit())
}

unsafe fn label(name: *const c_char, expression: *const c_char) -> Result<(String, String)> {
    let name = owned_string(name, "name")?;
    Ok((name, owned_string(expression, "expression")?))
}

exports!(
    /// Makes options with the defaults. The default of each enum and flag is its value 0.
    fn qs_options_new() -> Result<New<qs_options>> {
        Ok(qs_options::default())
    }

    /// Reads all models as this kind. By default they must agree on one.
    fn qs_options_set_kind(options: *mut qs_options, kind: qs_kind) -> Result<()> {
        edit(options)?.check.kind = Code::decode_or_auto(kind)?;
        Ok(())
    }

    /// Sets the relation to decide.
    fn qs_options_set_relation(options: *mut qs_options, relation: qs_relation) -> Result<()> {
        edit(options)?.check.relation = Code::decode(relation)?;
        Ok(())
    }

    /// Lets both sides take silent steps. The unnamed action is then silent, and unless some are set
    /// as silent, so are all outside the specification's alphabet.
    fn qs_options_set_preserve(options: *mut qs_options, preserve: qs_preserve) -> Result<()> {
        edit(options)?.check.preserve = Code::decode_or_auto(preserve)?;
        Ok(())
    }

    /// Lets only fair schedulers count, as PRISM's -fair does. A check needs `QS_PRESERVE_PROGRESS`.
    fn qs_options_set_fair(options: *mut qs_options, on: u32) -> Result<()> {
        edit(options)?.check.fair = flag(on)?;
        Ok(())
    }

    /// Asks for equivalence: one relation must hold in both directions, and match every initial state of
    /// either side. Evidence then has the system as one component.
    fn qs_options_set_equivalent(options: *mut qs_options, on: u32) -> Result<()> {
        edit(options)?.check.equivalent = flag(on)?;
        Ok(())
    }

    /// Defines a proposition of the system by a Boolean expression over its variables, constants,
    /// formulas and quoted labels, such as "p1>9 & p2>9". A model has variables if its states are
    /// named like "x=1, b=true". An error in the expression fails the call that uses the options.
    fn qs_options_add_label(
        options: *mut qs_options,
        name: *const c_char,
        expression: *const c_char,
    ) -> Result<()> {
        edit(options)?.check.labels.push(label(name, expression)?);
        Ok(())
    }

    /// The same for the specification.
    fn qs_options_add_spec_label(
        options: *mut qs_options,
        name: *const c_char,
        expression: *const c_char,
    ) -> Result<()> {
        let check = &mut edit(options)?.check;
        check.spec_labels.push(label(name, expression)?);
        Ok(())
    }

    /// Observes just these propositions, which may be none, and matches these variables by value. By
    /// default the labels that the options define are observed, or if there are none, all that any
    /// model declares except "init" and "deadlock". A name that no model has fails the call that uses
    /// the options. "n=EXPR" matches the specification's variable with an expression over the system.
    fn qs_options_set_observe(
        options: *mut qs_options,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        edit(options)?.check.observe = Some(owned_strings(names, count, "names")?);
        Ok(())
    }

    /// Names the players who count as Player 1 in stochastic games, each by its name or its number
    /// from 1. The others are Player 2. By default it is the system's first.
    fn qs_options_set_player1(
        options: *mut qs_options,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        edit(options)?.check.player1 = owned_strings(names, count, "names")?;
        Ok(())
    }

    /// Sets whether actions are observed.
    fn qs_options_set_actions(options: *mut qs_options, actions: qs_actions) -> Result<()> {
        edit(options)?.check.observe_actions = match actions {
            QS_ACTIONS_AUTO => None,
            QS_ACTIONS_OBSERVED => Some(true),
            QS_ACTIONS_IGNORED => Some(false),
            _ => return Err(unknown("rule for actions", actions)),
        };
        Ok(())
    }

    /// Sets the actions that the specification may answer by standing still. "" is the unnamed one,
    /// and so is "tau" unless a model has an action of that name. "*" is every action.
    fn qs_options_set_silent(
        options: *mut qs_options,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        edit(options)?.check.silent = owned_strings(names, count, "names")?;
        Ok(())
    }

    /// For the symbolic method: sets the variables and modules that go on top of the diagrams, in this
    /// order. By default the order is found automatically.
    fn qs_options_set_order(
        options: *mut qs_options,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        edit(options)?.check.order = owned_strings(names, count, "names")?;
        Ok(())
    }

    /// Also makes the unnamed action and all outside the specification's alphabet silent.
    fn qs_options_set_silent_outside_spec(options: *mut qs_options, on: u32) -> Result<()> {
        edit(options)?.check.silent_outside_spec = flag(on)?;
        Ok(())
    }

    /// Hides actions on both sides, whatever their arguments and also within multi-actions: hiding
    /// "log" makes "log(1)" the unnamed action, and "ship" of "log|ship". Components still synchronise
    /// on the full names.
    fn qs_options_set_hide(
        options: *mut qs_options,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        edit(options)?.check.hide = owned_strings(names, count, "names")?;
        Ok(())
    }

    /// Makes the doubt of this name a warning, or every one for "all". Otherwise a doubtful question
    /// fails with `QS_ERROR_INVALID`, and `qs_error_doubt` gives the name.
    fn qs_options_allow(options: *mut qs_options, name: *const c_char) -> Result<()> {
        let doubts = Doubt::named(&owned_string(name, "name")?)?;
        edit(options)?.check.allow.extend(doubts);
        Ok(())
    }

    /// Refuses, with `QS_ERROR_INVALID`, a question that would get a warning, also one from loading.
    fn qs_options_set_strict(options: *mut qs_options, on: u32) -> Result<()> {
        edit(options)?.check.strict = flag(on)?;
        Ok(())
    }

    /// Sets what a state without a choice does, in the finished system or specification.
    fn qs_options_set_deadlock(options: *mut qs_options, deadlock: qs_deadlock) -> Result<()> {
        edit(options)?.check.deadlock = Code::decode_or_auto(deadlock)?;
        Ok(())
    }

    /// Sets the method. The verdict does not depend on it.
    fn qs_options_set_method(options: *mut qs_options, method: qs_method) -> Result<()> {
        edit(options)?.check.method = Code::decode(method)?;
        Ok(())
    }

    /// Sets how many threads may work at once, each on an engine of its own; 0 for one per core. With
    /// the default of 1 no thread is started, and every run gives the same result. Callbacks run on
    /// the caller's thread in any case.
    fn qs_options_set_threads(options: *mut qs_options, threads: u32) -> Result<()> {
        edit(options)?.check.threads = threads as usize;
        Ok(())
    }

    /// For assume-guarantee: the first `split` components are G1, and the rest are composed into G2.
    /// With `QS_NONE`, the default, each component is a level of its own.
    fn qs_options_set_split(options: *mut qs_options, split: u32) -> Result<()> {
        edit(options)?.check.split = (split != QS_NONE).then_some(split as usize);
        Ok(())
    }

    /// For assume-guarantee: chains the components as they are given, not by what they share.
    fn qs_options_set_keep_order(options: *mut qs_options, on: u32) -> Result<()> {
        edit(options)?.check.keep_order = flag(on)?;
        Ok(())
    }

    /// Where both sides are programs: runs them in step on diagrams, and tries nothing else. So no
    /// state of the specification is listed.
    fn qs_options_set_in_step(options: *mut qs_options, on: u32) -> Result<()> {
        edit(options)?.check.in_step = flag(on)?;
        Ok(())
    }

    /// For assume-guarantee: sets the abstraction.
    fn qs_options_set_abstraction(
        options: *mut qs_options,
        abstraction: qs_abstraction,
    ) -> Result<()> {
        edit(options)?.check.abstraction = Code::decode(abstraction)?;
        Ok(())
    }

    /// Sets which evidence a check builds. The verdict does not depend on it.
    fn qs_options_set_evidence(options: *mut qs_options, evidence: qs_evidence) -> Result<()> {
        let check = &mut edit(options)?.check;
        (check.counterexample, check.evidence) = match evidence {
            QS_EVIDENCE_NONE => (false, false),
            QS_EVIDENCE_COUNTEREXAMPLE => (true, false),
            QS_EVIDENCE_ALL => (true, true),
            _ => return Err(unknown("choice of evidence", evidence)),
        };
        Ok(())
    }

    /// For formulas: decides the initial states only, and reports no other state as satisfying.
    /// On a deep formula and a large model that is much faster.
    fn qs_options_set_initial_only(options: *mut qs_options, on: u32) -> Result<()> {
        edit(options)?.logic.initial_only = flag(on)?;
        Ok(())
    }

    /// Frees options.
    fn qs_options_free(options: *mut qs_options) {
        free(options);
    }
);
