//! The sections of a certificate about two programs of which neither is listed.

use std::io::Write;

use super::lines::{Lines, quoted};
use super::{Checked, checker, diagram, read, require};
use crate::base::{Error, Meter, Result};
use crate::language::system::{Component, System};
use crate::model::Names;
use crate::question::Question;
use crate::question::evidence::{DiagramProof, Evidence, Proof, Refutation, Witness};

const RELATION: &str = "in-step";
const WITNESS: &str = "witness";

/// The components of the challenger and of the defender.
fn sides(question: &Question, is_reversed: bool) -> [&[Component]; 2] {
    // A reversed play has only its own states of the system as its source.
    match is_reversed {
        true => [question.spec_source(), &question.given_system],
        false => [question.source(), question.spec_source()],
    }
    .map(System::components)
}

pub(super) fn write(
    question: &Question,
    evidence: &Evidence,
    out: &mut impl Write,
    meter: &Meter,
) -> Result<()> {
    let write_sets =
        |sets, components: &[Component], out: &mut _| match diagram::fits(sets, components) {
            true => diagram::write(sets, components, out, meter),
            false => Err(Error::invalid(
                "the evidence belongs to another question: pass that of its outcome",
            )),
        };
    if let Some(related) = evidence.pair_diagram() {
        writeln!(out, "{RELATION}")?;
        write_sets(related, &sides(question, false).concat(), out)?;
    } else if let Some(refutation) = evidence.refutation() {
        let (witness, is_reversed) = (&refutation.witness, refutation.is_reversed);
        let [challenger, defender] = sides(question, is_reversed);
        let direction = if is_reversed { " reversed" } else { "" };
        writeln!(out, "{WITNESS}{direction}")?;
        for (choice, source) in witness.sources.iter().enumerate() {
            meter.tick(16 + 8 * witness.outcomes(choice).len())?;
            let action = refutation.actions.get(witness.actions[choice]);
            write!(out, "{source}{}", quoted(action.into_iter()))?;
            (witness.outcomes(choice)).try_for_each(|next| write!(out, " {next}"))?;
            writeln!(out)?;
        }
        write_sets(&refutation.members, challenger, out)?;
        write_sets(&refutation.bounds, defender, out)?;
    }
    Ok(())
}

/// The rest of a certificate, if it has a relation next.
pub(super) fn read_proof(lines: &mut Lines, question: &Question) -> Checked<Option<Proof>> {
    if !lines.flag(RELATION)? {
        return Ok(None);
    }
    let pair_diagram = Some(Box::new(sets(lines, &sides(question, false).concat())?));
    read::end(lines)?;
    Ok(Some(Proof {
        pair_diagram,
        ..Proof::new(Vec::new(), Vec::new(), lines.meter.buffer())
    }))
}

/// Reads and checks the rest of a certificate, if it has a witness next.
pub(super) fn check_witness(lines: &mut Lines, question: &Question) -> Checked<bool> {
    if !lines.eat(WITNESS) {
        return Ok(false);
    }
    let meter = lines.meter;
    let is_reversed = question.settings().equivalent && lines.eat("reversed");
    lines.next_line()?;

    let (mut witness, mut actions) = (Witness::new(meter)?, Names::for_actions(meter)?);
    while lines.at_number() {
        let source = lines.number()?;
        if witness.sources.last() > Some(&source) {
            return Err(lines.error("the nodes must be in ascending order").into());
        }
        let action = actions.intern(&lines.string()?, meter)?;
        let mut successors = meter.collect([lines.number()?])?;
        while lines.at_number() {
            successors.push(lines.number()?)?;
        }
        witness.push(source as usize, action, &successors)?;
        lines.next_line()?;
    }
    let [challenger, defender] = sides(question, is_reversed);
    let refutation = Refutation {
        is_reversed,
        witness,
        actions,
        members: sets(lines, challenger)?,
        bounds: sets(lines, defender)?,
    };
    read::end(lines)?;
    checker::check_witness(question, &refutation, meter).map(|()| true)
}

fn sets(lines: &mut Lines, components: &[Component]) -> Checked<DiagramProof> {
    lines.expect("components")?;
    let (count, found) = (lines.number()? as usize, components.len());
    require!(
        count == found,
        "a diagram is for {count} components, where there are {found}"
    );
    lines.next_line()?;
    lines.expect("diagram")?;
    diagram::read(lines, components)
}
