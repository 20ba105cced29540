//! The answers to properties, and their witnesses.

use std::ffi::{CString, c_char};

use super::budget::{budget_for_call, qs_budget};
use super::codes::*;
use super::coding::{nth, unknown};
use super::copies::{c_string, or_null, try_collect};
use super::data::{qs_indices, qs_text};
use super::guard::exports;
use super::pointer::{Strings, borrow, free, share};
use crate::logic::{Answer, Report, Value, Witness, WitnessFormat};
use crate::{Error, Result};

/// The value of a property in the initial states: a `QS_VALUE_*`.
pub type qs_value = u32;
/// It has no qualitative value; `qs_report_reason` says why.
pub const QS_VALUE_SKIPPED: qs_value = 0;
/// It holds.
pub const QS_VALUE_TRUE: qs_value = 1;
/// It fails.
pub const QS_VALUE_FALSE: qs_value = 2;
/// The probability is exactly 0.
pub const QS_VALUE_ZERO: qs_value = 3;
/// It is exactly 1.
pub const QS_VALUE_ONE: qs_value = 4;
/// It is above 0 and below 1.
pub const QS_VALUE_BETWEEN: qs_value = 5;
/// It is the number of states that `qs_report_count` gives.
pub const QS_VALUE_COUNT: qs_value = 6;
/// The expected reward is finite.
pub const QS_VALUE_FINITE: qs_value = 7;
/// The expected reward is infinite, since its goal may be missed.
pub const QS_VALUE_INFINITE: qs_value = 8;

/// What a witness is written as: a `QS_WITNESS_*`.
pub type qs_witness_format = u32;
/// A short account for people.
pub const QS_WITNESS_TEXT: qs_witness_format = 0;
/// All positions with their moves, as JSON.
pub const QS_WITNESS_JSON: qs_witness_format = 1;
/// Graphviz.
pub const QS_WITNESS_DOT: qs_witness_format = 2;
/// PRISM's list of actions. It needs `QS_WITNESSES_WHOLE`.
pub const QS_WITNESS_ACTIONS: qs_witness_format = 3;

/// The answers to some properties, in the order of their text. The getters give 0 or NULL for an
/// index beyond `qs_report_size`.
pub struct qs_report {
    inner: Report,
    texts: Vec<Texts>,
    state_count: Option<CString>,
    warnings: Strings,
}

struct Texts {
    name: Option<CString>,
    text: Option<CString>,
    reason: Option<CString>,
    count: Option<CString>,
}

impl qs_report {
    pub(super) fn of(inner: Report) -> Result<Self> {
        let copy = |text: Option<&str>| text.map(c_string).transpose();
        let texts = inner.answers().iter().map(|answer| {
            let count = match answer.value() {
                Value::Count(count) => Some(count),
                _ => answer.satisfying(),
            };
            Ok(Texts {
                name: copy(answer.name())?,
                text: copy(Some(answer.text()))?,
                reason: copy(answer.reason())?,
                count: copy(count.map(ToString::to_string).as_deref())?,
            })
        });
        Ok(Self {
            texts: try_collect(texts)?,
            state_count: copy(inner.state_count().map(ToString::to_string).as_deref())?,
            warnings: Strings::of(inner.warnings())?,
            inner,
        })
    }

    pub(super) fn witness(&self, index: usize) -> Result<&Witness> {
        let answer = nth(self.inner.answers().iter(), "answer", index)?;
        (answer.witness())
            .ok_or_else(|| Error::Invalid(format!("property {} has no witness", answer.number())))
    }

    fn of_answer<T: Default>(&self, index: usize, part: impl FnOnce(&Answer) -> T) -> T {
        self.inner
            .answers()
            .get(index)
            .map(part)
            .unwrap_or_default()
    }

    fn text(&self, index: usize, part: fn(&Texts) -> &Option<CString>) -> *const c_char {
        or_null(self.texts.get(index).map_or(&None, part))
    }
}

exports!(
    /// Fails if some property is false. Otherwise it is unknown if one that is true or false was
    /// skipped, or if all were.
    fn qs_report_verdict(report: &qs_report) -> qs_verdict {
        match report.inner.holds() {
            Some(true) => QS_VERDICT_HOLDS,
            Some(false) => QS_VERDICT_FAILS,
            None => QS_VERDICT_UNKNOWN,
        }
    }

    /// How many answers there are.
    fn qs_report_size(report: &qs_report) -> usize {
        report.texts.len()
    }

    /// A property's position in its text, from 1.
    fn qs_report_number(report: &qs_report, index: usize) -> usize {
        report.of_answer(index, Answer::number)
    }

    /// Its name, or NULL.
    fn qs_report_name(report: &qs_report, index: usize) -> *const c_char {
        report.text(index, |texts| &texts.name)
    }

    /// Its text on one line.
    fn qs_report_text(report: &qs_report, index: usize) -> *const c_char {
        report.text(index, |texts| &texts.text)
    }

    /// Its value.
    fn qs_report_value(report: &qs_report, index: usize) -> qs_value {
        report.of_answer(index, |answer| match answer.value() {
            Value::Skipped => QS_VALUE_SKIPPED,
            Value::Truth(true) => QS_VALUE_TRUE,
            Value::Truth(false) => QS_VALUE_FALSE,
            Value::Zero => QS_VALUE_ZERO,
            Value::One => QS_VALUE_ONE,
            Value::Between => QS_VALUE_BETWEEN,
            Value::Finite => QS_VALUE_FINITE,
            Value::Infinite => QS_VALUE_INFINITE,
            Value::Count(_) => QS_VALUE_COUNT,
        })
    }

    /// Why it is skipped, or NULL.
    fn qs_report_reason(report: &qs_report, index: usize) -> *const c_char {
        report.text(index, |texts| &texts.reason)
    }

    /// How many states its filter counts, or else how many satisfy it, in decimal digits; or NULL.
    fn qs_report_count(report: &qs_report, index: usize) -> *const c_char {
        report.text(index, |texts| &texts.count)
    }

    /// Whether a path or a strategy decides its value.
    fn qs_report_has_witness(report: &qs_report, index: usize) -> bool {
        report.of_answer(index, |answer| answer.witness().is_some())
    }

    /// Writes that witness.
    fn qs_report_witness(
        report: *const qs_report,
        index: usize,
        format: qs_witness_format,
        budget: *const qs_budget,
    ) -> Result<New<qs_text>> {
        let report = share(report, "report")?;
        let budget = budget_for_call(budget);
        let format = match format {
            QS_WITNESS_TEXT => WitnessFormat::Text,
            QS_WITNESS_JSON => WitnessFormat::Json,
            QS_WITNESS_DOT => WitnessFormat::Dot,
            QS_WITNESS_ACTIONS => WitnessFormat::Actions,
            _ => return Err(unknown("format of a witness", format)),
        };
        qs_text::written(&budget, |out| {
            report.witness(index)?.write(out, format, &budget)
        })
    }

    /// Lists the choices that a witness takes, each as three numbers: a state, the strategy's memory,
    /// and the position of a choice among those of the state. The states must have been stored.
    fn qs_report_choices(report: *const qs_report, index: usize) -> Result<New<qs_indices>> {
        let witness = borrow(report, "report")?.witness(index)?;
        if witness.starts().any(|start| start.state().is_none()) {
            let cause = "states in diagrams have no numbers: use the monolithic method, or the JSON of the witness";
            return Err(Error::Unsupported(cause.into()));
        }
        let own = witness
            .positions()
            .filter(|position| !position.is_opponents());
        let choices = own.flat_map(|position| {
            (position.moves()).filter_map(move |taken| {
                let choice = taken.choice()? as u32;
                Some([position.state()?.0, position.memory(), choice])
            })
        });
        qs_indices::of(choices.flatten())
    }

    /// How many states the system has, in decimal digits; NULL if no property needed them.
    fn qs_report_state_count(report: &qs_report) -> *const c_char {
        or_null(&report.state_count)
    }

    /// What the user should be told.
    fn qs_report_warnings(report: &qs_report) -> &[*const c_char] {
        &report.warnings
    }

    /// Writes the answers as the JSON array that the command has under "results".
    fn qs_report_json(report: *const qs_report, budget: *const qs_budget) -> Result<New<qs_text>> {
        let report = share(report, "report")?;
        let budget = budget_for_call(budget);
        qs_text::written(&budget, |out| report.inner.write_json(out, &budget))
    }

    /// Frees a report.
    fn qs_report_free(report: *mut qs_report) {
        free(report);
    }
);
