//! Re-checking a certificate: from its text and the systems to the checker.

use std::io::Read;

use super::handshakes::Handshakes;
use super::lines::Lines;
use super::reading::Compose;
use super::verification::Verification;
use super::{
    Checked, Failure, abstraction, checker, diagram, in_step, programs, read, reading, require,
    specification,
};
use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::language::system::System;
use crate::question::evidence::{Abstracted, Evidence, Proof};
use crate::question::{Focus, Listing, Matched, Options, Part, Question, Settings, Sides};

/// Gives the components of a system as explicit models. A certificate that lists no program's
/// states refers to those, as all of version 1 do.
pub(crate) type ExplicitParts = fn(&System, &Meter) -> Result<Vec<Part>>;

/// Re-checks a certificate of any version. Doubts about its question do not count here.
pub(crate) fn verify_with(
    name: &str,
    input: &mut dyn Read,
    [system, spec]: [&System; 2],
    explicit_parts: ExplicitParts,
    compose: Compose,
    budget: &Budget,
) -> Result<Verification> {
    let meter = budget.start(Phase::Verifying);
    let mut lines = Lines::new(name, input, &meter)?;
    let (holds, mut settings) = read::claim(&mut lines)?;

    let [system, spec] = &[system, spec].map(|side| settings.adapt(side));
    let scope = Options {
        modules: settings.modules.clone(),
        ..settings.options()
    };
    let Focus { system, spec, .. } = &Focus::new(system, spec, &scope, &meter)?;

    // What the caller has defined stands, and is then no part of the claim.
    settings.labels.retain(|(name, _)| !system.has_label(name));
    (settings.spec_labels).retain(|(name, _)| !spec.has_label(name));
    let options = Options {
        kind: Some(settings.kind),
        labels: settings.labels.clone(),
        spec_labels: settings.spec_labels.clone(),
        observe: Some(settings.observed.clone()),
        ..Options::default()
    };
    let [system, spec] = [system, spec].map(|side| match settings.player1.is_empty() {
        true => side.without_chance(&meter),
        false => side.for_players(&settings.observed, &meter),
    });
    let (mut system, mut spec) = (system?, spec?);
    if settings.swaps_players && settings.player1.is_empty() {
        Matched { system, spec, .. } = Matched::new(&system, &spec, &meter)?;
    }
    let listing = match settings.has_declared_values {
        true => Listing::Never,
        false => Listing::Always,
    };
    let sides = Sides::new(&system, &spec, &options, listing, &meter)?;
    settings.propositions.clone_from(&sides.propositions);
    settings.propositions.sort_unstable();
    let question = Question::with_settings(sides, settings, &meter)?;

    let mut check = || {
        if !holds && in_step::check_witness(&mut lines, &question)? {
            return Ok(());
        }
        let body = read_body(&mut lines, &question, holds, explicit_parts, compose)?;
        check_evidence(
            &body.question,
            &body.evidence,
            body.handshakes.as_ref(),
            &meter,
        )
    };
    match check() {
        Ok(()) => Ok(Verification::new(question, holds, None)),
        Err(Failure::Broken(why)) => Ok(Verification::new(question, holds, Some(why))),
        Err(Failure::Error(error)) => Err(error),
    }
}

/// All that follows the claim.
pub(super) struct Body {
    /// The one that the evidence refers to.
    pub(super) question: Question,
    pub(super) evidence: Evidence,
    pub(super) handshakes: Option<Handshakes>,
}

pub(super) fn read_body(
    lines: &mut Lines,
    asked: &Question,
    holds: bool,
    explicit_parts: ExplicitParts,
    compose: Compose,
) -> Checked<Body> {
    let meter = lines.meter;
    let abstracted = abstraction::read(lines)?.map(|view| abstraction::apply(view, asked, meter));
    let abstracted = abstracted.transpose()?;
    require!(
        holds || abstracted.is_none(),
        "an abstraction can only prove a check"
    );
    let subject = abstracted.as_ref().map_or(asked, |made| &made.question);
    let in_step = holds.then(|| in_step::read_proof(lines, subject));
    let mut body = match in_step.transpose()?.flatten() {
        Some(proof) => Body {
            question: subject.with_signatures(meter)?,
            evidence: Evidence::Proof(proof),
            handshakes: None,
        },
        None => {
            let derived = reading::read(lines, &subject.listed_within(meter)?, holds, compose)?;
            read_listed(lines, &derived, holds, explicit_parts)?
        }
    };
    if let (Evidence::Proof(proof), Some(Abstracted { view, .. })) =
        (&mut body.evidence, abstracted)
    {
        let question = std::mem::replace(&mut body.question, asked.with_signatures(meter)?);
        proof.abstracted = Some(Box::new(Abstracted { view, question }));
    }
    Ok(body)
}

/// The same where the specification is listed.
fn read_listed(
    lines: &mut Lines,
    question: &Question,
    holds: bool,
    explicit_parts: ExplicitParts,
) -> Checked<Body> {
    let meter = lines.meter;
    let rows = (lines.eat("specification"))
        .then(|| specification::Rows::read(lines, question.spec()))
        .transpose()?;
    lines.expect("components")?;
    let count = lines.number()? as usize;
    lines.next_line()?;
    let require_count = |found: usize| {
        require!(
            count == found,
            "the certificate is for {count} components, and the system has {found}"
        );
        Ok(())
    };
    let mut decoupled = None;
    let (question, mut evidence) = if holds && !question.reading.is_composed && lines.eat("diagram")
    {
        let components = question.source().components();
        require_count(components.len())?;
        let proof = Proof::of_diagram(diagram::read(lines, components)?, meter);
        (question.with_signatures(meter)?, Evidence::Proof(proof))
    } else {
        if holds && lines.flag("handshakes")? {
            decoupled = Handshakes::of(question, meter)?;
            require!(
                decoupled.is_some(),
                "no modules of the system can be taken apart by handshakes"
            );
        }
        let question = decoupled.as_ref().map_or(question, |made| &made.0);
        let parts = match decoupled.is_some() || lines.rest().starts_with(b"program") {
            _ if question.reading.is_composed => question.parts().to_vec(),
            true => programs::read(lines, question.source(), holds, meter)?,
            false => explicit_parts(question.source(), meter)?,
        };
        require_count(parts.len())?;
        meter.enter(Phase::Verifying);
        let evidence = match holds {
            true => Evidence::Proof(read::proof(lines, count)?),
            false => Evidence::Counterexample(read::counterexample(lines, count)?),
        };
        (question.over(parts), evidence)
    };
    read::end(lines)?;
    if let Some(rows) = rows {
        rows.resolve(&mut evidence)?;
    }
    let handshakes = decoupled.map(|made| made.1);
    Ok(Body {
        question,
        evidence,
        handshakes,
    })
}

fn check_evidence(
    question: &Question,
    evidence: &Evidence,
    handshakes: Option<&Handshakes>,
    meter: &Meter,
) -> Checked {
    let question = match evidence {
        Evidence::Proof(Proof {
            abstracted: Some(abstracted),
            ..
        }) => &abstracted.question,
        _ => question,
    };
    match evidence.pair_diagram() {
        Some(related) => checker::check_pairs(question, related, meter),
        None => checker::check(question, evidence, handshakes, meter),
    }
}

/// Fails unless the checker accepts evidence that is at hand.
pub(crate) fn confirm(question: &Question, evidence: &Evidence, meter: &Meter) -> Result<()> {
    check_evidence(question, evidence, None, meter).map_err(|failure| match failure {
        Failure::Broken(why) => Error::Internal(why),
        Failure::Error(error) => error,
    })
}

/// Reads only the settings that a certificate records, for a caller that needs them to load the
/// models. Nothing is verified, and more of `input` may be consumed than the settings take.
pub fn read_settings(name: &str, input: &mut dyn Read, budget: &Budget) -> Result<Settings> {
    let meter = budget.start(Phase::Loading);
    read::claim(&mut Lines::new(name, input, &meter)?).map(|(_, settings)| settings)
}
