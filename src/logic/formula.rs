//! A lone state formula.

use std::fmt;
use std::io::Write;
use std::str::FromStr;

use super::print::print;
use super::translate::Outcome;
use super::{Properties, TermId, Terms};
use crate::base::{Budget, Buffer, Error, Meter, Phase, Result};
use crate::language::syntax::property::Directives;

/// What stands for a formula's text in messages.
const SOURCE: &str = "formula";

/// A state formula. Equal subformulas are evaluated once, and nesting needs no stack.
///
/// `Display` gives its text on one line, without comments.
pub struct Formula {
    /// Exactly one.
    pub(super) properties: Properties,
    line: String,
    labels: Buffer<String>,
}

impl Formula {
    /// Parses a formula. A syntax error names the column.
    pub fn parse(text: &str, budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Loading);
        let properties = Properties::read(SOURCE, text.as_bytes(), true, meter)?;
        let file = &properties.file;
        if let Some((_, second)) = properties.entries().nth(1) {
            let cause = "expected an operator or the end: a formula is one property";
            return Err(file.source().error(second.text.start, cause));
        }
        let (entry, _) = properties.entries().next().expect("a text has a property");
        let translation = properties.translate_alone(meter)?;
        let root = match translation.results[entry as usize].outcome {
            Outcome::Truth(truth) => truth.must,
            _ => Terms::FALSE,
        };
        Self::new(properties, translation.terms.labels(&[root], meter)?, meter)
    }

    fn new(properties: Properties, labels: Buffer<String>, meter: &Meter) -> Result<Self> {
        Ok(Self {
            line: properties.file.line(properties.file.whole(), meter)?,
            properties,
            labels,
        })
    }

    /// The formula of a term. `fallbacks` are the names and expressions of labels that a model may
    /// lack.
    pub(crate) fn of_term(
        terms: &Terms,
        root: TermId,
        directives: Directives,
        fallbacks: &[&(String, String)],
        meter: &Meter,
    ) -> Result<Self> {
        let mut text = meter.buffer();
        for (name, expression) in fallbacks {
            let name = serde_json::Value::from(name.as_str());
            let expression = expression.trim_end().trim_end_matches(';');
            let end = if expression.contains("//") { "\n" } else { "" };
            text.extend_from_slice(format!("label {name}? = {expression}{end}; ").as_bytes())?;
        }
        print(terms, root, directives, &mut text, meter)?;
        let properties = Properties::read(SOURCE, &text[..], true, meter)?;
        Self::new(properties, terms.labels(&[root], meter)?, meter)
    }

    /// The labels that the formula mentions. One that it has both with and without `?` comes twice.
    pub fn propositions(&self) -> impl Iterator<Item = &str> {
        self.labels.iter().map(String::as_str)
    }

    /// Writes what `Display` gives, within a budget.
    pub fn write(&self, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        let meter = budget.start(Phase::Writing);
        for piece in self.line.as_bytes().chunks(1 << 13) {
            meter.tick(piece.len())?;
            out.write_all(piece)?;
        }
        Ok(out.flush()?)
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, &Budget::unlimited())
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Formula({self})")
    }
}
