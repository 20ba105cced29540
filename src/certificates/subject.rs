//! The lines which say that the evidence is about another question than the claim: an abstraction
//! of its programs, or a simpler one that settles it. The checker makes those itself.

use super::checker::check_blocks;
use super::lines::{Lines, Writer};
use super::{Checked, broken, require};
use crate::base::{Meter, Result};
use crate::diagram::abstraction::{Attempt, abstract_question};
use crate::language::system::System;
use crate::model::{Kind, Model};
use crate::question::evidence::{Predicate, View};
use crate::question::{Question, Reading, Role, Steps};

/// Gives a whole system as one model.
pub(crate) type Compose = fn(&System, Option<Kind>, &Meter) -> Result<Model>;

const BLOCKS: [(Role, &str); 2] = [
    (Role::System, "blocks system"),
    (Role::Spec, "blocks specification"),
];

pub(super) fn write_view(view: &View, out: &mut Writer) -> Result<()> {
    out.flag("abstraction context", view.has_context)?;
    out.flag("abstraction system", !view.has_context)?;
    (view.variables.iter()).try_for_each(|name| out.names("visible", &[name]))?;
    for predicate in &view.predicates {
        out.strings("predicate", [&*predicate.left])?;
        out.names(&format!(" {}", predicate.sign()), &[&predicate.right])?;
    }
    Ok(())
}

pub(super) fn read_view(lines: &mut Lines) -> Result<Option<View>> {
    if !lines.eat("abstraction") {
        return Ok(None);
    }
    let mut view = View {
        has_context: lines.last_word(&[("system", false), ("context", true)])?,
        ..View::default()
    };
    while lines.eat("visible") {
        view.variables.insert(lines.name()?);
        lines.next_line()?;
    }
    while lines.eat("predicate") {
        view.predicates.insert(Predicate {
            left: lines.name()?,
            is_equation: lines.one_of(&[("=", true), ("<", false)])?,
            right: lines.name()?,
        });
        lines.next_line()?;
    }
    Ok(Some(view))
}

pub(super) fn abstracted(question: &Question, view: &View, meter: &Meter) -> Checked<Question> {
    match abstract_question(question, view, meter)? {
        Attempt::Made(made) => Ok(made.question),
        Attempt::Needs(variables) => {
            let first = variables.first().map_or("", String::as_str);
            Err(broken!(
                "the abstraction cannot do without the variable `{first}`"
            ))
        }
        Attempt::Unsuited => Err(broken!("the question has no such abstraction")),
    }
}

pub(super) fn write_simpler(reading: &Reading, out: &mut Writer) -> Result<()> {
    out.flag("composed", reading.is_composed)?;
    out.flag("all-silent", reading.is_all_silent)?;
    for (role, line) in BLOCKS {
        (reading.representatives[role as usize].iter())
            .try_for_each(|all| out.column(line, all))?;
    }
    out.flag("step-for-step", reading.is_stepwise)
}

/// The question that the rest of the certificate is about.
pub(super) fn read_simpler(
    lines: &mut Lines,
    asked: &Question,
    holds: bool,
    compose: Compose,
) -> Checked<Question> {
    let (meter, settings) = (lines.meter, asked.settings());
    let mut question = asked.listed_within(meter)?;
    if lines.flag("composed")? {
        question = question.composed(compose(asked.source(), Some(settings.kind), meter)?);
    }
    if lines.flag("all-silent")? {
        require!(!holds, "`all-silent` can only refute a check");
        question = question.with_all_silent()?.unwrap_or(question);
    }
    for (role, line) in BLOCKS {
        if !lines.flag(line)? {
            continue;
        }
        require!(
            role == Role::Spec || question.reading.is_composed,
            "only a composed system has blocks"
        );
        require!(
            holds || question.is_exact_on_quotients(),
            "blocks cannot refute a check in which a silent step may answer another"
        );
        let representatives = lines.column()?;
        let steps = Steps::new(question.side(role), question.settings(), meter)?;
        check_blocks(&steps, &representatives, meter)?;
        question = question.merged(role, &steps, representatives)?;
    }
    if lines.flag("step-for-step")? {
        require!(
            holds && settings.preserve.is_some(),
            "`step-for-step` can only prove safety or progress"
        );
        question = question.stepwise();
    }
    Ok(question)
}
