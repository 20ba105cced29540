//! Systems of programs and explicit models.

use std::ffi::c_char;
use std::sync::Arc;

use super::budget::{budget_for_call, qs_budget};
use super::codes::*;
use super::data::qs_text;
use super::guard::{call, create, free, qs_error};
use super::model::qs_model;
use super::options::{options_for_call, qs_options};
use super::pointer::{borrow, strings};
use super::program::qs_program;
use super::shared::Shared;
use crate::base::json::write_json;
use crate::base::{Meter, Phase};
use crate::summary;
use crate::{Component, Count, Options, Result, System};

/// The parallel composition of some programs and models. A call reads it when it begins.
#[derive(Default)]
pub struct qs_system {
    pub(super) inner: Shared<System>,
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

pub(super) unsafe fn add(system: *mut qs_system, name: &str, component: Component) -> Result<()> {
    borrow(system, "system")?.inner.change(|system| {
        system.push(name, component);
        Ok(())
    })
}

/// Makes a system with no component yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_new(
    out: *mut *mut qs_system,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || Ok(qs_system::default()))
}

/// Adds a program as the next component. It copies nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_add_program(
    system: *mut qs_system,
    program: *const qs_program,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        add(system, "", borrow(program, "program")?.inner.clone().into())
    })
}

/// Adds a model as the next component. It copies nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_add_model(
    system: *mut qs_system,
    model: *const qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        let model = borrow(model, "model")?;
        let name = model.name.to_string_lossy();
        add(system, &name, model.inner.clone().into())
    })
}

/// Adds actions to the alphabet of the last component, as `qs_model_with_actions` does. For a
/// program, a further component of one state has the new ones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_add_actions(
    system: *mut qs_system,
    names: *const *const c_char,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        let names = strings(names, count, "names")?;
        let system = &borrow(system, "system")?.inner;
        system.change(|system| system.add_actions(&names))
    })
}

/// Builds the whole system as one model, with the kind and the labels of the options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_explore(
    system: *const qs_system,
    options: *const qs_options,
    budget: *const qs_budget,
    out: *mut *mut qs_model,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let options = options_for_call(options);
        let meter = budget_for_call(budget).start(Phase::Exploring);
        let system = labelled_system(system, &options.check, &meter)?;
        let model = system.explore_within(options.check.kind, &meter)?;
        Ok(model.allow(&options.check.allow).into())
    })
}

/// Counts the whole system, by the method and the order of the options. The text is a JSON object
/// with `states`, `choices`, `transitions`, `initial` and `deadlocks`, which are integers of any
/// size, and `method`. A deadlock has no choice here.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_summarize(
    system: *const qs_system,
    options: *const qs_options,
    budget: *const qs_budget,
    out: *mut *mut qs_text,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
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
    })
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

/// Frees a system.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_free(system: *mut qs_system) {
    free(system);
}
