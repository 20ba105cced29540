//! Writing evidence as a certificate.

use std::io::Write;

use super::lines::Writer;
use super::{claim, diagram, foreign_evidence, states, subject, tables};
use crate::base::{Budget, Meter, Phase, Result};
use crate::question::Question;
use crate::question::evidence::Evidence;

/// Writes the evidence for `question` as a certificate that records its settings.
pub fn write(
    question: &Question,
    evidence: &Evidence,
    out: &mut dyn Write,
    budget: &Budget,
) -> Result<()> {
    write_within(question, evidence, out, &budget.start(Phase::Writing))
}

pub(crate) fn write_within(
    asked: &Question,
    evidence: &Evidence,
    out: &mut dyn Write,
    meter: &Meter,
) -> Result<()> {
    let (mut out, proof) = (Writer::new(out, meter), evidence.proof());
    let abstracted = proof.and_then(|proof| proof.abstracted.as_deref());
    let question = evidence.subject(asked);
    let related = proof.and_then(|proof| proof.diagram.as_deref());
    let is_listed = question.is_spec_listed() && (related.is_some() || question.is_explicit());
    if !is_listed && evidence.pair_diagram().is_none() && evidence.refutation().is_none() {
        return Err(foreign_evidence());
    }
    claim::write(asked, proof.is_some(), &mut out)?;
    (abstracted.iter()).try_for_each(|made| subject::write_view(&made.view, &mut out))?;
    if let Some(pairs) = evidence.pair_diagram() {
        out.text("in-step\n")?;
        diagram::write(pairs, &diagram::sides(question, false).concat(), &mut out)?;
    } else if let Some(refutation) = evidence.refutation() {
        diagram::write_witness(question, refutation, &mut out)?;
    } else {
        subject::write_simpler(&question.reading, &mut out)?;
        let has_rows = question.has_spec_values() && !question.spec().variables().is_empty();
        let rows = has_rows.then(|| question.spec());
        (rows.iter()).try_for_each(|spec| states::write_spec(spec, &mut out))?;
        if let Some(related) = related {
            diagram::write(related, question.source().components(), &mut out)?;
        } else {
            states::write_parts(question.parts(), &mut out)?;
            match evidence {
                Evidence::Proof(proof) => tables::write_proof(proof, &mut out)?,
                Evidence::Counterexample(found) => {
                    tables::write_counterexample(found, rows, &mut out)?
                }
            }
        }
    }
    out.end()
}
