//! Formulas and their evaluation.

use std::ffi::c_char;

use super::budget::{budget_for_call, qs_budget};
use super::codes::qs_status;
use super::coding::check_state;
use super::data::{qs_indices, qs_text};
use super::guard::{create, free, get, produce, qs_error};
use super::model::qs_model;
use super::options::{options_for_call, qs_options};
use super::pointer::{borrow, owned_string, share};
use crate::logic::{Evaluation, Formula, evaluate};

/// A state formula of ATL* or QCTL*.
pub struct qs_formula {
    pub(super) inner: Formula,
}

/// Where a formula holds.
pub struct qs_evaluation {
    inner: Evaluation,
    state_count: usize,
}

/// Parses a formula, such as `Pmax>=1 [F "done"]`. A syntax error names the column.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_formula_parse(
    text: *const c_char,
    budget: *const qs_budget,
    out: *mut *mut qs_formula,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let inner = Formula::parse(&owned_string(text, "text")?, &budget_for_call(budget))?;
        Ok(qs_formula { inner })
    })
}

/// Writes a formula as one line that parses back to it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_formula_write(
    formula: *const qs_formula,
    budget: *const qs_budget,
    out: *mut *mut qs_text,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let formula = share(formula, "formula")?;
        let budget = budget_for_call(budget);
        qs_text::written(&budget, |out| formula.inner.write(out, &budget))
    })
}

/// Frees a formula.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_formula_free(formula: *mut qs_formula) {
    free(formula);
}

/// Finds the states that satisfy a formula, reachable or not. Of the options, the kind, the
/// deadlock rule, fairness, the constants and `qs_options_set_initial_only` apply. A formula
/// whose truth needs numbers gives `QS_ERROR_UNSUPPORTED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_evaluate(
    model: *const qs_model,
    formula: *const qs_formula,
    options: *const qs_options,
    budget: *const qs_budget,
    out: *mut *mut qs_evaluation,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let model = share(model, "model")?;
        let formula = share(formula, "formula")?;
        let options = options_for_call(options).for_logic();
        let budget = budget_for_call(budget);
        Ok(qs_evaluation {
            inner: evaluate(&model.inner, &formula.inner, &options, &budget)?,
            state_count: model.inner.state_count(),
        })
    })
}

/// Whether the formula is true of the model: in all initial states, or in some if it begins with
/// `initial some;`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_evaluation_holds(evaluation: *const qs_evaluation) -> bool {
    get(evaluation, |evaluation| evaluation.inner.holds())
}

/// Whether all initial states satisfy the formula.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_evaluation_holds_in_all(evaluation: *const qs_evaluation) -> bool {
    get(evaluation, |evaluation| evaluation.inner.holds_in_all())
}

/// Whether some initial state satisfies the formula.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_evaluation_holds_in_some(evaluation: *const qs_evaluation) -> bool {
    get(evaluation, |evaluation| evaluation.inner.holds_in_some())
}

/// How many states satisfy the formula.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_evaluation_count(evaluation: *const qs_evaluation) -> usize {
    get(evaluation, |evaluation| evaluation.inner.count())
}

/// Gives whether a state satisfies the formula.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_evaluation_contains(
    evaluation: *const qs_evaluation,
    state: u32,
    out: *mut bool,
    error: *mut *mut qs_error,
) -> qs_status {
    produce(out, error, || {
        let evaluation = borrow(evaluation, "evaluation")?;
        let state = check_state(state, evaluation.state_count)?;
        Ok(evaluation.inner.contains(state))
    })
}

/// Makes the list of the states that satisfy the formula.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_evaluation_states(
    evaluation: *const qs_evaluation,
    out: *mut *mut qs_indices,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let states = borrow(evaluation, "evaluation")?.inner.states();
        qs_indices::of(states.map(|state| state.0))
    })
}

/// Frees an evaluation.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_evaluation_free(evaluation: *mut qs_evaluation) {
    free(evaluation);
}
