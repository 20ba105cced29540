//! Systems of programs and explicit models.

use std::ffi::c_char;
use std::ops::DerefMut;
use std::sync::Arc;

use super::budget::{budget_for_call, qs_budget};
use super::copies::Shared;
use super::data::qs_text;
use super::guard::exports;
use super::model::qs_model;
use super::options::{options_for_call, qs_options};
use super::pointer::{borrow, free, strings};
use super::program::qs_program;
use crate::base::json::write_json;
use crate::base::{Meter, Phase};
use crate::summary;
use crate::{Count, Options, Result, System};

/// The parallel composition of some programs and models. A call reads it when it begins.
#[derive(Default)]
pub struct qs_system {
    inner: Shared<System>,
}

pub(super) unsafe fn system_for_call(system: *const qs_system, name: &str) -> Result<Arc<System>> {
    Ok(borrow(system, name)?.inner.snapshot())
}

/// A copy of a system that has the labels of the options.
pub(super) unsafe fn labelled_system(
    system: *const qs_system,
    options: &Options,
    meter: &Meter,
) -> Result<System> {
    let mut system = Arc::unwrap_or_clone(system_for_call(system, "system")?);
    for (name, expression) in &options.labels {
        system.define_label("label", name, expression, meter)?;
    }
    Ok(system)
}

pub(super) unsafe fn edit_system(system: *mut qs_system) -> Result<impl DerefMut<Target = System>> {
    Ok(borrow(system, "system")?.inner.edit())
}

#[derive(serde::Serialize)]
struct Counts {
    states: Count,
    choices: Count,
    transitions: Count,
    initial: Count,
    deadlocks: Count,
    method: String,
}

exports!(
    /// Makes a system with no component yet.
    fn qs_system_new() -> Result<New<qs_system>> {
        Ok(qs_system::default())
    }

    /// Adds a program as the next component. It copies nothing.
    fn qs_system_add_program(system: *mut qs_system, program: *const qs_program) -> Result<()> {
        let program = borrow(program, "program")?.inner.clone();
        edit_system(system)?.push("", program);
        Ok(())
    }

    /// Adds a model as the next component. It copies nothing.
    fn qs_system_add_model(system: *mut qs_system, model: *const qs_model) -> Result<()> {
        let model = borrow(model, "model")?;
        edit_system(system)?.push(&model.name.to_string_lossy(), model.inner.clone());
        Ok(())
    }

    /// Adds actions to the alphabet of the last component, as `qs_model_with_actions` does. For a
    /// program, a further component of one state has the new ones.
    fn qs_system_add_actions(
        system: *mut qs_system,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        edit_system(system)?.add_actions(&strings(names, count, "names")?)
    }

    /// Builds the whole system as one model, with the kind and the labels of the options.
    fn qs_system_explore(
        system: *const qs_system,
        options: *const qs_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_model>> {
        let options = options_for_call(options);
        let meter = budget_for_call(budget).start(Phase::Exploring);
        let system = labelled_system(system, &options.check, &meter)?;
        let model = system.explore_within(options.check.kind, &meter)?;
        Ok(model.allow(&options.check.allow).into())
    }

    /// Counts the whole system, by the method and the order of the options. The text is a JSON object
    /// with `states`, `choices`, `transitions`, `initial` and `deadlocks`, which are integers of any
    /// size, and `method`. A deadlock has no choice here.
    fn qs_system_summarize(
        system: *const qs_system,
        options: *const qs_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_text>> {
        let system = system_for_call(system, "system")?;
        let check = &options_for_call(options).check;
        let budget = budget_for_call(budget);
        let counting = summary::Options {
            method: check.method,
            order: check.order.clone(),
            allow: check.allow.clone(),
        };
        let summary = summary::summarize(&system, &counting, &budget)?;
        let counts = Counts {
            states: summary.size.states,
            choices: summary.size.choices,
            transitions: summary.size.transitions,
            initial: summary.initial,
            deadlocks: summary.deadlocks,
            method: summary.method.to_string(),
        };
        let meter = budget.start(Phase::Writing);
        qs_text::written(&budget, |out| write_json(out, &counts, &meter))
    }

    /// Frees a system.
    fn qs_system_free(system: *mut qs_system) {
        free(system);
    }
);
