//! What the evaluation of properties gives.

use std::fmt;
use std::io::Write;

use serde::{Serialize, Serializer};

use super::Witness;
use crate::base::json::{Seq, write_json};
use crate::base::{Bits, Budget, Buffer, Count, Phase, Result};
use crate::model::{Model, StateId};
use crate::question::Method;

/// The value of a property in the initial states.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// It holds or fails.
    Truth(bool),
    /// The probability is exactly 0.
    Zero,
    /// It is exactly 1.
    One,
    /// It is above 0 and below 1.
    Between,
    /// The expected reward is finite: its goal is reached with probability 1.
    Finite,
    /// It is infinite, since the goal may be missed.
    Infinite,
    /// So many states are counted by its filter.
    Count(Count),
    /// It has no qualitative value; [`Answer::reason`] says why.
    Skipped,
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Truth(truth) => truth.fmt(f),
            Self::Zero => f.pad("0"),
            Self::One => f.pad("1"),
            Self::Between => f.pad("between"),
            Self::Finite => f.pad("finite"),
            Self::Infinite => f.pad("infinite"),
            Self::Count(count) => f.pad(&count.to_string()),
            Self::Skipped => f.pad("skipped"),
        }
    }
}

/// The answer to one property.
#[derive(Debug)]
pub struct Answer {
    pub(super) number: usize,
    pub(super) name: Option<String>,
    pub(super) text: String,
    pub(super) value: Value,
    pub(super) is_boolean: bool,
    pub(super) reason: Option<String>,
    pub(super) count: Option<Count>,
    pub(super) states: Option<Bits>,
    pub(super) witness: Option<Witness>,
}

impl Answer {
    /// The property's position in its text, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// Its name, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Its text on one line, without its name and comments.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its value.
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Whether it asks for true or false, even if it is skipped.
    pub fn is_boolean(&self) -> bool {
        self.is_boolean
    }

    /// Why it is skipped.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// How many states satisfy it, if it is true or false in each. With
    /// [`Options::initial_only`](super::Options::initial_only), only initial states count.
    pub fn satisfying(&self) -> Option<&Count> {
        self.count.as_ref()
    }

    /// Those states in [`Report::model`], ascending, if they were to be listed.
    pub fn states(&self) -> Option<impl Iterator<Item = StateId> + '_> {
        let states = self.states.as_ref()?;
        Some(states.iter().map(|state| StateId(state as u32)))
    }

    /// The path or the strategy that decides the value, if one does.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }
}

/// The answers to some properties, in the order of their text.
#[derive(Debug)]
pub struct Report {
    pub(super) answers: Buffer<Answer>,
    pub(super) state_count: Option<Count>,
    pub(super) initial_count: Option<Count>,
    pub(super) warnings: Vec<String>,
    pub(super) model: Option<Model>,
    pub(super) method: Option<Method>,
}

impl Report {
    /// One per property that was asked.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// False if some property is false. Otherwise `None` if one that is true or false was skipped,
    /// or if all were.
    pub fn holds(&self) -> Option<bool> {
        let answers = || self.answers.iter();
        let is_skipped = |answer: &Answer| answer.value == Value::Skipped;
        if answers().any(|answer| answer.value == Value::Truth(false)) {
            return Some(false);
        }
        let is_open = answers().all(is_skipped)
            || answers().any(|answer| answer.is_boolean && is_skipped(answer));
        (!is_open).then_some(true)
    }

    /// How many states the system has; `None` if no property needed them.
    pub fn state_count(&self) -> Option<&Count> {
        self.state_count.as_ref()
    }

    /// How many of them are initial.
    pub fn initial_count(&self) -> Option<&Count> {
        self.initial_count.as_ref()
    }

    /// What the user should be told.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How the states were held, unless no property needed them. It is never [`Method::Auto`].
    pub fn method(&self) -> Option<Method> {
        self.method
    }

    /// The system as one model, under [`Options::list_states`](super::Options::list_states).
    pub fn model(&self) -> Option<&Model> {
        self.model.as_ref()
    }

    /// Writes a JSON array with an object per answer, and in it the outline of its witness.
    pub fn write_json(&self, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        #[derive(Serialize)]
        struct Object<'a, Outline> {
            number: usize,
            name: Option<&'a str>,
            text: &'a str,
            #[serde(serialize_with = "serialize_value")]
            value: &'a Value,
            reason: Option<&'a str>,
            witness: Option<Outline>,
        }
        let answers = Seq(|| {
            self.answers.iter().map(|answer| Object {
                number: answer.number,
                name: answer.name(),
                text: answer.text(),
                value: answer.value(),
                reason: answer.reason(),
                witness: answer.witness().map(Witness::outline),
            })
        });
        write_json(out, &answers, &budget.start(Phase::Writing))
    }
}

fn serialize_value<S: Serializer>(value: &Value, serializer: S) -> Result<S::Ok, S::Error> {
    match value {
        Value::Skipped => serializer.serialize_none(),
        Value::Truth(truth) => truth.serialize(serializer),
        Value::Count(count) => count.serialize(serializer),
        _ => serializer.collect_str(value),
    }
}
