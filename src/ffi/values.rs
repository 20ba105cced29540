//! The states and steps of counterexamples and witnesses, as numbers.

use std::ffi::c_char;

use super::budget::{budget_for_call, qs_budget};
use super::check::qs_result;
use super::codes::QS_NONE;
use super::coding::nth;
use super::data::qs_indices;
use super::guard::exports;
use super::pointer::{Out, Strings, borrow, free, share};
use super::report::qs_report;
use crate::Result;
use crate::report::Values;

/// A state as the values of its variables, and the step that is taken there.
pub struct qs_values {
    inner: Values,
    names: Strings,
    modules: Strings,
}

impl qs_values {
    fn of(inner: Values) -> Result<Self> {
        Ok(Self {
            names: Strings::of(&inner.names)?,
            modules: Strings::of(inner.moves.iter().map(|cause| &cause.module))?,
            inner,
        })
    }
}

exports!(
    /// Gives the system's state at a node of the counterexample, and its moves. To name the group, a
    /// generator is asked again.
    fn qs_result_node_values(
        result: *const qs_result,
        node: u32,
        budget: *const qs_budget,
    ) -> Result<New<qs_values>> {
        let (result, budget) = (share(result, "result")?, budget_for_call(budget));
        let question = result.outcome.question();
        qs_values::of(Values::of_node(question, result.node(node)?, &budget)?)
    }

    /// Gives the specification's state at a node. It has no moves.
    fn qs_result_node_spec_values(result: *const qs_result, node: u32) -> Result<New<qs_values>> {
        let result = borrow(result, "result")?;
        let question = result.outcome.question();
        qs_values::of(Values::of_spec(question, result.node(node)?)?)
    }

    /// Lists the positions of a witness along a shortest play to where the matter is settled, or the
    /// strategy stays. Positions are numbered as in its JSON.
    fn qs_report_path(report: *const qs_report, index: usize) -> Result<New<qs_indices>> {
        let positions = borrow(report, "report")?.witness(index)?.path();
        qs_indices::of(positions.map(|position| position.index() as u32))
    }

    /// Lists those of the loop or end component in which that play stays, if it does.
    fn qs_report_loop(report: *const qs_report, index: usize) -> Result<New<qs_indices>> {
        let positions = borrow(report, "report")?.witness(index)?.component();
        qs_indices::of(positions.map(|position| position.index() as u32))
    }

    /// Gives the state at a position of a witness, and the moves of the choice that is taken there. Of
    /// several choices it is the one on the path, or else the first.
    fn qs_report_position_values(
        report: *const qs_report,
        index: usize,
        position: u32,
        budget: *const qs_budget,
    ) -> Result<New<qs_values>> {
        let (report, budget) = (share(report, "report")?, budget_for_call(budget));
        let witness = report.witness(index)?;
        let position = nth(witness.positions(), "position", position as usize)?;
        qs_values::of(Values::of_position(witness, position, &budget)?)
    }

    /// The variables of each component in turn. Those of a generator are its slots, and a model has
    /// some if its states are named like "x=1, b=true".
    fn qs_values_names(values: &qs_values) -> &[*const c_char] {
        &values.names
    }

    /// Their values. A Boolean is 0 or 1.
    fn qs_values_data(values: &qs_values) -> &[i32] {
        &values.inner.values
    }

    /// How many groups and commands take part in the step. Explicit models have none.
    fn qs_values_move_count(values: &qs_values) -> usize {
        values.inner.moves.len()
    }

    /// Describes one of those: the position in the system of its generator or program, and the name of
    /// the generator or module, which is lent. A generator has a `group` and the `line` 0. A program
    /// has the group `QS_NONE`, and the command's line from 1. Each output is optional.
    fn qs_values_move(
        values: *const qs_values,
        index: usize,
        component: *mut u32,
        module: *mut *const c_char,
        group: *mut u32,
        line: *mut u64,
    ) -> Result<()> {
        let values = borrow(values, "values")?;
        let cause = nth(values.inner.moves.iter(), "move", index)?;
        Out::optional(component).set(cause.component as u32);
        Out::optional(module).set(values.modules[index]);
        Out::optional(group).set(cause.group.unwrap_or(QS_NONE));
        Out::optional(line).set(cause.line.unwrap_or(0));
        Ok(())
    }

    /// Frees values.
    fn qs_values_free(values: *mut qs_values) {
        free(values);
    }
);
