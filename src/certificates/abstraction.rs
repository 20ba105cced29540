//! The abstraction that a proof is about. The checker makes the abstract programs itself.

use std::io::Write;

use super::lines::{Lines, NameQuota, quoted};
use super::{Checked, Failure};
use crate::base::{Meter, Result};
use crate::diagram::abstraction::{Attempt, abstract_question};
use crate::question::Question;
use crate::question::evidence::{Abstracted, Predicate, View};

pub(super) fn write(view: &View, out: &mut impl Write, meter: &Meter) -> Result<()> {
    let sort = if view.has_context {
        "context"
    } else {
        "system"
    };
    writeln!(out, "abstraction {sort}")?;
    for name in &view.variables {
        meter.tick(name.len())?;
        writeln!(out, "visible{}", quoted([name].into_iter()))?;
    }
    for predicate in &view.predicates {
        let [left, right] =
            [&predicate.left, &predicate.right].map(|side| quoted([side].into_iter()));
        meter.tick(left.len() + right.len())?;
        writeln!(out, "predicate{left} {}{right}", predicate.sign())?;
    }
    Ok(())
}

pub(super) fn read(lines: &mut Lines) -> Result<Option<View>> {
    if !lines.eat("abstraction") {
        return Ok(None);
    }
    let mut view = View {
        has_context: lines.one_of(&[("system", false), ("context", true)])?,
        ..View::default()
    };
    lines.next_line()?;
    let mut quota = NameQuota::default();
    let mut name = |lines: &mut Lines| {
        let name = lines.string()?;
        quota.spend(1, name.len()).map(|()| name)
    };
    while lines.eat("visible") {
        view.variables.insert(name(lines)?);
        lines.next_line()?;
    }
    while lines.eat("predicate") {
        view.predicates.insert(Predicate {
            left: name(lines)?,
            is_equation: lines.one_of(&[("=", true), ("<", false)])?,
            right: name(lines)?,
        });
        lines.next_line()?;
    }
    Ok(Some(view))
}

pub(super) fn apply(view: View, question: &Question, meter: &Meter) -> Checked<Abstracted> {
    match abstract_question(question, &view, meter)? {
        Attempt::Made(made) => Ok(Abstracted {
            view,
            question: made.question,
        }),
        Attempt::Needs(variables) => Err(Failure::Broken(format!(
            "the abstraction cannot do without the variable `{}`",
            variables.first().map_or("", String::as_str)
        ))),
        Attempt::Unsuited => Err(Failure::Broken(
            "the question has no such abstraction".into(),
        )),
    }
}
