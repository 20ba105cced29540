//! Formulas and their evaluation.

use std::ffi::c_char;

use super::budget::{budget_for_call, qs_budget};
use super::coding::check_state;
use super::data::{qs_indices, qs_text};
use super::guard::exports;
use super::model::qs_model;
use super::options::{options_for_call, qs_options};
use super::pointer::{borrow, free, owned_string, share};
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

exports!(
    /// Parses a formula, such as `Pmax>=1 [F "done"]`. A syntax error names the column.
    fn qs_formula_parse(text: *const c_char, budget: *const qs_budget) -> Result<New<qs_formula>> {
        let inner = Formula::parse(&owned_string(text, "text")?, &budget_for_call(budget))?;
        Ok(qs_formula { inner })
    }

    /// Writes a formula as one line that parses back to it.
    fn qs_formula_write(
        formula: *const qs_formula,
        budget: *const qs_budget,
    ) -> Result<New<qs_text>> {
        let formula = share(formula, "formula")?;
        let budget = budget_for_call(budget);
        qs_text::written(&budget, |out| formula.inner.write(out, &budget))
    }

    /// Frees a formula.
    fn qs_formula_free(formula: *mut qs_formula) {
        free(formula);
    }

    /// Finds the states that satisfy a formula, reachable or not. Of the options, the kind, the
    /// deadlock rule, fairness, the constants and `qs_options_set_initial_only` apply. A formula
    /// whose truth needs numbers gives `QS_ERROR_UNSUPPORTED`.
    fn qs_evaluate(
        model: *const qs_model,
        formula: *const qs_formula,
        options: *const qs_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_evaluation>> {
        let model = share(model, "model")?;
        let formula = share(formula, "formula")?;
        let options = options_for_call(options).for_logic();
        let budget = budget_for_call(budget);
        Ok(qs_evaluation {
            inner: evaluate(&model.inner, &formula.inner, &options, &budget)?,
            state_count: model.inner.state_count(),
        })
    }

    /// Whether the formula is true of the model: in all initial states, or in some if it begins with
    /// `initial some;`.
    fn qs_evaluation_holds(evaluation: &qs_evaluation) -> bool {
        evaluation.inner.holds()
    }

    /// Whether all initial states satisfy the formula.
    fn qs_evaluation_holds_in_all(evaluation: &qs_evaluation) -> bool {
        evaluation.inner.holds_in_all()
    }

    /// Whether some initial state satisfies the formula.
    fn qs_evaluation_holds_in_some(evaluation: &qs_evaluation) -> bool {
        evaluation.inner.holds_in_some()
    }

    /// How many states satisfy the formula.
    fn qs_evaluation_count(evaluation: &qs_evaluation) -> usize {
        evaluation.inner.count()
    }

    /// Gives whether a state satisfies the formula.
    fn qs_evaluation_contains(evaluation: *const qs_evaluation, state: u32) -> Result<bool> {
        let evaluation = borrow(evaluation, "evaluation")?;
        let state = check_state(state, evaluation.state_count)?;
        Ok(evaluation.inner.contains(state))
    }

    /// Makes the list of the states that satisfy the formula.
    fn qs_evaluation_states(evaluation: *const qs_evaluation) -> Result<New<qs_indices>> {
        let states = borrow(evaluation, "evaluation")?.inner.states();
        qs_indices::of(states.map(|state| state.0))
    }

    /// Frees an evaluation.
    fn qs_evaluation_free(evaluation: *mut qs_evaluation) {
        free(evaluation);
    }
);
