//! Starting from an earlier result: its verdict if that still stands, or else what it has learned.

use std::sync::Arc;

use super::engines::{Decision, Task, Work};
use super::schedule;
use crate::base::policy::check::{EXAMINING, EXAMINING_PER_BYTE};
use crate::base::{Error, Meter, Result};
use crate::certificates::{confirm, reread, write_within};
use crate::diagram::abstraction::{Attempt, abstract_question, have_same_supports};
use crate::language::system::{Component, System};
use crate::question::evidence::{Evidence, Proof, View};
use crate::question::{Earlier, Method, Question, Start};
use crate::refinement::engine::Counts;

/// The earlier verdict if it stands, and otherwise that of the engines.
pub(super) fn decide_from(start: &Start, task: &Task<'_>) -> Result<Decision> {
    let earlier = start.earlier();
    let (question, options, meter) = (task.question, task.options, task.meter);
    let suits = |method| [Method::Auto, method].contains(&options.method);
    let decided = (earlier.decided.as_ref()).filter(|decided| suits(decided.method));
    let (mut is_same, mut stands) = (false, false);
    if let Some(decided) = decided.filter(|_| !question.compares_numbers()) {
        is_same = unless_stale(are_alike(&decided.question, question, meter))? == Some(true);
        let view = earlier.view.as_ref().filter(|_| decided.holds);
        stands = is_same
            || unless_stale(abstract_alike(&decided.question, question, view, meter))?
                == Some(true);
    }
    let decision = |holds, method| {
        let counts = Counts::of_search(0);
        task.work.set(Work { method, counts });
        // A search for faults that was given up has left a warning.
        let is_cleared = decided.is_some_and(|decided| decided.question.warnings().is_empty());
        Decision {
            holds,
            has_seen_all_states: is_same && is_cleared,
            view: earlier.view.clone(),
            ..Decision::default()
        }
    };
    if let Some(decided) = decided.filter(|old| stands && !options.wants_evidence(old.holds)) {
        return Ok(decision(decided.holds, decided.method));
    }

    // Evidence refers to states by their numbers, and its text by their values.
    let mut written = Vec::new();
    if let (Some(old), Some(evidence)) = (&earlier.decided, &earlier.evidence) {
        unless_stale(write_within(&old.question, evidence, &mut written, meter))?;
    }
    let text = earlier.certificate.as_deref().unwrap_or(&written);
    let mut seed = earlier.evidence.clone();
    let examine = || {
        let (read, evidence) = reread(text, question, System::explore_within, meter)?;
        let method = decided.map_or_else(|| method_of(&evidence), |decided| decided.method);
        let is_valid =
            suits(method) && (stands || unless_stale(confirm(&read, &evidence, meter))?.is_some());
        Ok((evidence, is_valid.then_some((read, method))))
    };
    let steps = EXAMINING + EXAMINING_PER_BYTE * text.len() as u64;
    match unless_stale(meter.at_most(steps, examine))?.flatten() {
        Some((evidence, Some((read, method)))) => {
            let mut decision = decision(matches!(evidence, Evidence::Proof(_)), method);
            if read.is_spec_listed() && !question.is_spec_listed() {
                decision.listed = Some(question.with_spec(read.spec().clone()));
            }
            if options.wants_evidence(decision.holds) {
                decision.found.insert(evidence.into()).derived = Some(Box::new(read));
            }
            return Ok(decision);
        }
        Some((stale, None)) => seed = seed.or(Some(Arc::new(stale))),
        None => {}
    }
    let seeds = Earlier {
        evidence: seed,
        view: earlier.view.clone(),
        ..Earlier::default()
    };
    let options = &mut options.clone();
    if let Some(proof) = seeds.proof().filter(|_| options.order.is_empty()) {
        options.order = order_of(proof, question);
    }
    options.start = Some(Start::new(seeds));
    schedule::decide(&Task {
        options,
        ..task.clone()
    })
}

/// Whatever is wrong with a start only makes it useless. A budget still stops the check.
fn unless_stale<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error @ (Error::Stopped(_) | Error::Interrupted(_))) if !error.is_exhaustion() => {
            Err(error)
        }
        result => Ok(result.ok()),
    }
}

/// Whether two questions differ only in probabilities.
fn are_alike(old: &Question, new: &Question, meter: &Meter) -> Result<bool> {
    Ok(old.settings() == new.settings()
        && have_same_supports(old.source(), new.source(), meter)?
        && have_same_supports(old.spec_source(), new.spec_source(), meter)?)
}

/// The same for their abstractions by the view that has proved the old one.
fn abstract_alike(
    old: &Question,
    new: &Question,
    view: Option<&View>,
    meter: &Meter,
) -> Result<bool> {
    // A fair check may have held only of the system itself, since no abstraction is fair.
    if let Some(view) = view.filter(|_| old.settings() == new.settings() && !old.settings().fair)
        && let Attempt::Made(old) = abstract_question(old, view, meter)?
        && let Attempt::Made(new) = abstract_question(new, view, meter)?
    {
        return are_alike(&old.question, &new.question, meter);
    }
    Ok(false)
}

/// The method whose evidence looks like this.
fn method_of(evidence: &Evidence) -> Method {
    match evidence {
        Evidence::Proof(proof) if proof.abstracted.is_some() || !proof.partitions().is_empty() => {
            Method::AssumeGuarantee
        }
        Evidence::Proof(proof) if proof.is_diagram() || proof.pair_diagram.is_some() => {
            Method::Symbolic
        }
        _ => Method::Monolithic,
    }
}

/// The variables of a proof's diagram that the programs of a question have, from the top down.
fn order_of(proof: &Proof, question: &Question) -> Vec<String> {
    let diagram = proof.diagram.iter().filter(|_| proof.abstracted.is_none());
    let name = |&(component, position): &(u32, u32)| {
        let program = (question.source().components().get(component as usize))
            .and_then(Component::as_program)?;
        program.variables().nth(position as usize).map(String::from)
    };
    diagram
        .flat_map(|diagram| diagram.variables.iter().rev())
        .filter_map(name)
        .collect()
}
