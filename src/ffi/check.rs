//! The check and its result.

use std::ffi::{CString, c_char};

use super::budget::{budget_for_call, qs_budget};
use super::codes::*;
use super::coding::Code;
use super::copies::{c_string, or_null, try_collect};
use super::guard::exports;
use super::model::{Components, qs_model};
use super::options::{options_for_call, qs_options};
use super::pointer::{Handle, Strings, each, free, share};
use super::system::{qs_system, system_for_call};
use crate::{Error, Evidence, Model, Outcome, Result, System, Verdict};

/// What a check found. It keeps the models alive.
pub struct qs_result {
    pub(super) outcome: Outcome,
    pub(super) components: Components,
    spec: Handle<qs_model>,
    warnings: Strings,
    pub(super) visible: Strings,
    guarantee: Option<CString>,
}

impl qs_result {
    /// `given` has the caller's own handles, if the evidence refers to just those models.
    fn of(outcome: Outcome, given: Option<(Components, Handle<qs_model>)>) -> Result<Self> {
        let question = outcome.question();
        let (components, spec) = match given {
            Some(handles) => handles,
            None => {
                let names = match question.is_explicit() {
                    true => question.component_names(),
                    false => question.source().names().to_vec(),
                };
                let named = |(model, name): (&Model, String)| {
                    qs_model::named(model.clone(), &name).map(Handle::new)
                };
                let components = try_collect(question.system().iter().zip(names).map(named))?;
                (components, Handle::new(question.spec().clone().into()))
            }
        };
        Ok(Self {
            warnings: Strings::of(question.warnings())?,
            visible: Strings::of(outcome.visible().unwrap_or_default())?,
            guarantee: outcome.guarantee().as_deref().map(c_string).transpose()?,
            outcome,
            components,
            spec,
        })
    }

    /// The evidence, or why there is none.
    pub(super) fn evidence(&self) -> Result<&Evidence> {
        self.outcome.evidence().ok_or_else(|| {
            Error::invalid(match self.outcome.verdict() {
                Verdict::Unknown(_) => "the result has no evidence: the check was stopped",
                _ => "the result has no evidence: the options did not ask for it, or the budget ran out while it was built",
            })
        })
    }
}

exports!(
    /// Decides whether the composition of `components` refines `spec`.
    ///
    /// A budget that runs out gives `QS_OK` and `QS_VERDICT_UNKNOWN`. If it runs out only while
    /// evidence is being built, the verdict stands and comes without evidence.
    fn qs_check(
        components: *const *const qs_model,
        count: usize,
        spec: *const qs_model,
        options: *const qs_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_result>> {
        let components = each(components, count, "components", |model, n| share(model, n))?;
        let spec = share(spec, "spec")?;
        let (options, budget) = (options_for_call(options), budget_for_call(budget));
        let mut system = System::new();
        for model in &components {
            system.push(&model.name.to_string_lossy(), model.inner.clone());
        }
        let outcome =
            crate::check_system(&system, &spec.inner.clone().into(), &options.check, &budget)?;
        let settings = outcome.question().settings();
        let is_as_given = settings.labels.is_empty()
            && settings.spec_labels.is_empty()
            && !settings.swaps_players
            && !outcome.question().reading.has_other_models()
            && settings.observed == settings.propositions;
        qs_result::of(outcome, is_as_given.then_some((components, spec)))
    }

    /// The same for systems that may have programs, whose states are built only as they are needed.
    /// A fault in a program, such as a value out of range, is an error if the system reaches it.
    fn qs_check_system(
        system: *const qs_system,
        spec: *const qs_system,
        options: *const qs_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_result>> {
        let system = system_for_call(system, "system")?;
        let spec = system_for_call(spec, "spec")?;
        let (options, budget) = (options_for_call(options), budget_for_call(budget));
        let outcome = crate::check_system(&system, &spec, &options.check, &budget)?;
        qs_result::of(outcome, None)
    }

    /// The verdict.
    fn qs_result_verdict(result: &qs_result) -> qs_verdict {
        match result.outcome.verdict() {
            Verdict::Holds => QS_VERDICT_HOLDS,
            Verdict::Fails => QS_VERDICT_FAILS,
            Verdict::Unknown(_) => QS_VERDICT_UNKNOWN,
        }
    }

    /// Why the verdict is unknown, or `QS_STOP_NONE`.
    fn qs_result_stop(result: &qs_result) -> qs_stop {
        match result.outcome.verdict() {
            Verdict::Unknown(stop) => stop.code(),
            Verdict::Holds | Verdict::Fails => QS_STOP_NONE,
        }
    }

    /// The method that gave the verdict or was stopped. The counts are this method's.
    fn qs_result_method(result: &qs_result) -> qs_method {
        result.outcome.statistics().method.code()
    }

    /// The number of refinements, plus one.
    fn qs_result_iterations(result: &qs_result) -> u64 {
        result.outcome.statistics().iterations
    }

    /// The blocks of the last partitions: 0 for the monolithic method.
    fn qs_result_blocks(result: &qs_result) -> u64 {
        result.outcome.statistics().blocks
    }

    /// The pairs of states explored, in all iterations.
    fn qs_result_pairs(result: &qs_result) -> u64 {
        result.outcome.statistics().pairs
    }

    /// The time that the check took.
    fn qs_result_seconds(result: &qs_result) -> f64 {
        result.outcome.statistics().elapsed.as_secs_f64()
    }

    /// Whether the result has a counterexample or a proof.
    fn qs_result_has_evidence(result: &qs_result) -> bool {
        result.outcome.evidence().is_some()
    }

    /// If the check holds, one line on what was compared and which guarantee carries over. Otherwise
    /// NULL.
    fn qs_result_guarantee(result: &qs_result) -> *const c_char {
        or_null(&result.guarantee)
    }

    /// The doubts that were allowed, and what else the user should know, also of loading.
    fn qs_result_warnings(result: &qs_result) -> &[*const c_char] {
        &result.warnings
    }

    /// The components that were checked. With evidence, a program stands here as one model per group of
    /// its modules, with the states that the evidence refers to. Without, it stands as a model that
    /// has only its actions and propositions.
    fn qs_result_components(result: &qs_result) -> *const *const qs_model {
        result.components.as_ptr().cast()
    }

    /// The number of components.
    fn qs_result_component_count(result: &qs_result) -> usize {
        result.components.len()
    }

    /// The specification that was checked. A large program that no method had to list has only its
    /// actions and propositions, and the states of the counterexample.
    fn qs_result_spec(result: &qs_result) -> *const qs_model {
        result.spec.lend()
    }

    /// Frees a result.
    fn qs_result_free(result: *mut qs_result) {
        free(result);
    }
);
