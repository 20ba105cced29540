//! Abstracting the text of a program: a smaller program over some variables and predicates.
//!
//! A *block* is a valuation of those. For each choice of a member, reachable or not, the block has
//! one with the same action to just the blocks of its successors. So the abstract program simulates
//! the real one step for step in every context, and no state of that is ever listed.
//!
//! The checker of certificates trusts this, and `tests/language/abstracting.rs` tests it.

mod abstractor;
mod commands;
mod comparison;
mod context;
mod deadlocks;
mod meaning;
mod ranges;
mod real;

pub(crate) use comparison::have_same_supports;
pub(crate) use context::written_action;
pub(crate) use meaning::{Abstract, Atom, Attempt, Meaning};

use crate::base::{Meter, Result};
use crate::language::program::{MARK, Program};
use crate::language::system::Component;
use crate::model::{ActionId, Model};
use crate::question::Question;
use crate::question::evidence::View;
use abstractor::Abstractor;
use context::with_context;

/// Whether a question has programs, and holds if it does for a system that can do more.
pub(crate) fn is_abstractable(question: &Question) -> bool {
    let mut components = question.source().components().iter();
    components.any(|component| component.as_program().is_some())
        && !question.source().has_generator()
        && !question.compares_numbers()
        && !question.settings().equivalent
}

/// It is never fair, since a block's way out need not be every member's. A step that may have a
/// fault leads to a state with a label that the specification lacks.
pub(crate) fn abstract_question(
    question: &Question,
    view: &View,
    meter: &Meter,
) -> Result<Attempt> {
    if !is_abstractable(question) {
        return Ok(Attempt::Unsuited);
    } else if view.has_context {
        return with_context(question, view, meter);
    }
    let question = &question.listed_within(meter)?;
    let needs_idling =
        question.settings().sees_deadlocks() && !always_idles(question.spec(), meter)?;
    let mut fault = format!("{MARK}fault");
    while question.settings().observes(&fault) {
        fault.push('\'');
    }
    let signatures = question.source().signatures(meter)?;
    let mut source = question.source().clone();
    let mut meanings = meter.buffer();
    for (index, component) in question.source().components().iter().enumerate() {
        let Component::Program(program) = component else {
            meanings.push(meter.collect([Meaning::Variable(0)])?)?;
            continue;
        };
        let mut abstractor = Abstractor::run(program, view, true, meter)?;
        if !abstractor.needed.is_empty() {
            return Ok(Attempt::Needs(abstractor.needed));
        }
        let is_shared = |action: &str| {
            let has =
                |other: usize| other != index && signatures[other].find_action(action).is_some();
            !action.is_empty() && (0..signatures.len()).any(has)
        };
        if needs_idling && abstractor.may_unite() {
            abstractor.add_idle_command(&is_shared)?;
        }
        abstractor.label_faults(&fault)?;
        // Evidence then does not depend on what ties the abstract modules.
        abstractor.draft.scope.is_indivisible = true;
        source.components[index] = abstractor.draft.finish().into();
        meanings.push(abstractor.meanings)?;
    }
    let has_faults = meanings.iter().any(|own| own.contains(&Meaning::Fault));
    let mut question = question.about(source, has_faults.then_some(fault), meter)?;
    question.settings.fair = false;
    Ok(Attempt::Made(Box::new(Abstract { question, meanings })))
}

/// Whether each state has an unnamed loop, which answers that of any deadlock.
fn always_idles(spec: &Model, meter: &Meter) -> Result<bool> {
    let graph = spec.graph();
    meter.tick(graph.choice_count())?;
    let is_loop = |s, c| graph.action(c) == ActionId::UNNAMED && graph.successors(c) == [s];
    Ok((graph.states()).all(|state| graph.choices(state).any(|choice| is_loop(state, choice))))
}

/// The abstraction of a program that reaches no fault in any context.
/// Others can refuse what `is_shared`. The view gains the variables that this needs.
pub(crate) fn abstract_modules(
    program: &Program,
    view: &mut View,
    is_shared: &dyn Fn(&str) -> bool,
    meter: &Meter,
) -> Result<Program> {
    loop {
        let mut abstractor = Abstractor::run(program, view, false, meter)?;
        if abstractor.needed.is_empty() {
            abstractor.add_idle_command(is_shared)?;
            return Ok(abstractor.draft.finish());
        }
        view.variables.extend(abstractor.needed);
    }
}
