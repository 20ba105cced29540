//! Starting from an earlier result: its verdict if that still stands, or else what it has learned.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::engines::{Decision, Task, Work};
use crate::base::{Error, Meter, Result};
use crate::certificates::{confirm, reread, write_within};
use crate::diagram::abstraction::{Attempt, abstract_question, have_same_supports};
use crate::language::system::{Component, System};
use crate::question::evidence::{Evidence, Proof};
use crate::question::{Decided, Earlier, Method, Options, Question, Start};
use crate::refinement::engine::Counts;

/// How far an earlier verdict is known to carry over.
#[derive(PartialEq)]
enum Likeness {
    Unknown,
    /// The abstractions that proved it have the same supports.
    Abstract,
    /// The models have.
    Whole,
}

/// Gives the decision, or else the options for the engines.
pub(super) fn recall(task: Task<'_>, start: &Start) -> Result<ControlFlow<Decision, Options>> {
    let earlier = start.earlier();
    let Task {
        question,
        options,
        meter,
        ..
    } = task;
    let suits = |method| [Method::Auto, method].contains(&options.method);
    let decided = earlier
        .decided
        .as_ref()
        .filter(|decided| suits(decided.method));
    let likeness = match decided {
        Some(decided) => unless_stale(likeness(decided, earlier, question, meter))?,
        None => None,
    };
    let standing = decided.zip(likeness.filter(|likeness| *likeness != Likeness::Unknown));
    let has_seen_all_states = standing.as_ref().is_some_and(|(decided, likeness)| {
        // A search for faults that was given up has left a warning.
        *likeness == Likeness::Whole && decided.question.warnings().is_empty()
    });
    let decision = |holds, method| {
        let counts = Counts::of_search(0);
        task.work.set(Work { method, counts });
        Decision {
            holds,
            has_seen_all_states,
            found: None,
            derived: None,
            listed: None,
            view: earlier.view.clone(),
        }
    };
    if let Some((decided, _)) = standing
        && !options.wants_evidence(decided.holds)
    {
        return Ok(ControlFlow::Break(decision(decided.holds, decided.method)));
    }

    let mut written = Vec::new();
    if let (Some(decided), Some(evidence)) = (&earlier.decided, &earlier.evidence) {
        unless_stale(write_within(
            &decided.question,
            evidence,
            &mut written,
            meter,
        ))?;
    }
    let text = earlier.certificate.as_deref().unwrap_or(&written);
    let mut seed = earlier.evidence.clone();
    if let Some((read, evidence)) =
        unless_stale(reread(text, question, System::explore_within, meter))?
    {
        let method = decided.map_or_else(|| method_of(&evidence), |decided| decided.method);
        if suits(method)
            && !read.has_handshakes()
            && (standing.is_some() || unless_stale(confirm(&read, &evidence, meter))?.is_some())
        {
            let mut decision = decision(matches!(evidence, Evidence::Proof(_)), method);
            if read.is_spec_listed() && !question.is_spec_listed() {
                decision.listed = Some(question.with_spec(read.spec().clone()));
            }
            if options.wants_evidence(decision.holds) {
                decision.found = Some(evidence.into());
                decision.derived = Some(read);
            }
            return Ok(ControlFlow::Break(decision));
        }
        seed = seed.or(Some(Arc::new(evidence)));
    }
    let seeds = Earlier {
        evidence: seed,
        view: earlier.view.clone(),
        ..Earlier::default()
    };
    let mut options = options.clone();
    if let Some(proof) = seeds.proof().filter(|_| options.order.is_empty()) {
        options.order = order_of(proof, question);
    }
    options.start = Some(Start::new(seeds));
    Ok(ControlFlow::Continue(options))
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

fn likeness(
    decided: &Decided,
    earlier: &Earlier,
    question: &Question,
    meter: &Meter,
) -> Result<Likeness> {
    let are_alike = |old: &Question, new: &Question| {
        Ok::<_, Error>(
            old.settings() == new.settings()
                && have_same_supports(old.source(), new.source(), meter)?
                && have_same_supports(old.spec_source(), new.spec_source(), meter)?,
        )
    };
    let old = &decided.question;
    if question.compares_numbers() || old.settings() != question.settings() {
        return Ok(Likeness::Unknown);
    } else if are_alike(old, question)? {
        return Ok(Likeness::Whole);
    }
    if let Some(view) = earlier.view.as_ref().filter(|_| decided.holds)
        && let Attempt::Made(old) = abstract_question(old, view, meter)?
        && let Attempt::Made(new) = abstract_question(question, view, meter)?
        && are_alike(&old.question, &new.question)?
    {
        return Ok(Likeness::Abstract);
    }
    Ok(Likeness::Unknown)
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
