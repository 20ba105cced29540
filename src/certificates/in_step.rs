//! The sections of a certificate about two programs of which neither is listed.

use std::io::Write;

use super::lines::{Lines, quoted};
use super::{Checked, checker, diagram, read, require};
use crate::base::{Error, Meter, Result};
use crate::language::system::Component;
use crate::model::Names;
use crate::question::Question;
use crate::question::evidence::{DiagramProof, Evidence, Proof, Refutation, Witness};

const RELATION: &str = "in-step";
const WITNESS: &str = "witness";

/// Those of the system, and then those of the specification.
fn both(question: &Question) -> Vec<Component> {
    [question.source(), question.spec_source()]
        .map(|side| side.components())
        .concat()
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
        write_sets(related, &both(question), out)?;
    } else if let Some(refutation) = evidence.refutation() {
        let Refutation {
            witness, actions, ..
        } = refutation;
        writeln!(out, "{WITNESS}")?;
        for (choice, source) in witness.sources.iter().enumerate() {
            meter.tick(16 + 8 * witness.outcomes(choice).len())?;
            write!(
                out,
                "{source}{}",
                quoted(actions.get(witness.actions[choice]).into_iter())
            )?;
            (witness.outcomes(choice)).try_for_each(|next| write!(out, " {next}"))?;
            writeln!(out)?;
        }
        write_sets(&refutation.members, question.source().components(), out)?;
        write_sets(&refutation.bounds, question.spec_source().components(), out)?;
    }
    Ok(())
}

/// The rest of a certificate, if it has a relation next.
pub(super) fn read_proof(lines: &mut Lines, question: &Question) -> Checked<Option<Proof>> {
    if !lines.flag(RELATION)? {
        return Ok(None);
    }
    let pair_diagram = Some(Box::new(sets(lines, &both(question))?));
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
    let refutation = Refutation {
        witness,
        actions,
        members: sets(lines, question.source().components())?,
        bounds: sets(lines, question.spec_source().components())?,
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
