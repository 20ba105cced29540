//! Evidence that gives its sets of states as decision diagrams: a relation, or a witness with its sets.

use super::lines::{Lines, Writer};
use super::{Checked, broken, foreign_evidence, require};
use crate::base::{Buffer, Meter, Result};
use crate::language::program::Program;
use crate::language::system::Component;
use crate::model::Names;
use crate::question::Question;
use crate::question::evidence::{Diagram, DiagramProof, Refutation, Witness};

/// The variables of some components, by their names.
pub(super) struct Variables<'a> {
    components: &'a [Component],
    names: Buffer<Names>,
}

impl<'a> Variables<'a> {
    pub(super) fn new(components: &'a [Component], meter: &Meter) -> Result<Self> {
        let mut names = meter.buffer();
        for component in components {
            let mut own = Names::new(meter.account())?;
            for name in (component.as_program().into_iter()).flat_map(Program::variables) {
                own.intern(name, meter)?;
            }
            names.push(own)?;
        }
        Ok(Self { components, names })
    }

    /// As in a [`DiagramProof`]. The one variable of an explicit model has no name.
    pub(super) fn find(&self, component: u32, name: Option<&str>) -> Checked<(u32, u32)> {
        let variable = match (self.components.get(component as usize), name) {
            (Some(Component::Model(_)), None) => Some(0),
            (Some(Component::Program(_)), Some(name)) => self.names[component as usize].find(name),
            _ => None,
        };
        let Some(variable) = variable else {
            let what = name.map_or("is explicit".into(), |n| format!("has the variable {n:?}"));
            return Err(broken!(
                "the system has no component {component} that {what}"
            ));
        };
        Ok((component, variable))
    }
}

pub(super) fn write(
    proof: &DiagramProof,
    components: &[Component],
    out: &mut Writer,
) -> Result<()> {
    let Diagram { nodes, ends, roots } = &proof.related;
    write!(out, "components {}\ndiagram", components.len())?;
    let mut first = 2;
    for (&(component, variable), &end) in proof.variables.iter().zip(ends.iter()) {
        let name = match components.get(component as usize) {
            Some(Component::Model(_)) if variable == 0 => None,
            Some(Component::Program(program)) if variable < program.variables().len() as u32 => {
                Some((program.code).variable_name(program.scope.variables[variable as usize]))
            }
            _ => return Err(foreign_evidence()),
        };
        out.strings(&format!("\nlevel {component}"), name)?;
        for node in std::mem::replace(&mut first, end)..end {
            for (position, (value, child)) in nodes.get(node as usize).iter().enumerate() {
                let separator = if position == 0 { '\n' } else { ' ' };
                write!(out, "{separator}{value}:{child}")?;
            }
        }
    }
    out.column("\nrelated", roots)
}

/// Reads what follows the word `diagram`. Its variables are looked up, and nothing else is checked.
pub(super) fn read(lines: &mut Lines, components: &[Component]) -> Checked<DiagramProof> {
    let known = Variables::new(components, lines.meter)?;
    let mut proof = DiagramProof::new(lines.meter)?;
    let Diagram { nodes, ends, roots } = &mut proof.related;
    lines.next_line()?;
    while lines.eat("level") {
        let component = lines.number()?;
        let is_named = !lines.rest().is_empty();
        let name = is_named.then(|| lines.string()).transpose()?;
        (proof.variables).push(known.find(component, name.as_deref())?)?;
        lines.next_line()?;
        while lines.at_number() || lines.rest().starts_with(b"-") {
            while !lines.rest().is_empty() {
                nodes.items.push(edge(lines)?)?;
            }
            nodes.close()?;
            lines.next_line()?;
        }
        ends.push(nodes.len() as u32)?;
    }
    lines.last_word(&[("related", ())])?;
    while lines.at_number() {
        roots.push(lines.number()?)?;
        // Version 2 has further sets for the ranks, which the checker finds itself.
        while lines.at_number() {
            lines.number()?;
        }
        lines.next_line()?;
    }
    Ok(proof)
}

fn edge(lines: &mut Lines) -> Result<(i32, u32)> {
    let value = match lines.signed(b'-')? {
        Some(size) => -i64::from(size),
        None => lines.number()?.into(),
    };
    let value = i32::try_from(value).map_err(|_| lines.error("a value has at most 32 bits"))?;
    let child = lines.signed(b':')?;
    let child = child.ok_or_else(|| lines.expected("`:` and a node"))?;
    Ok((value, child))
}

/// The same with the lines before, for a question about two programs.
pub(super) fn read_sets(lines: &mut Lines, components: &[Component]) -> Checked<DiagramProof> {
    lines.expect("components")?;
    let (count, found) = (lines.number()? as usize, components.len());
    require!(
        count == found,
        "a diagram is for {count} components, where there are {found}"
    );
    lines.next_line()?;
    lines.expect("diagram")?;
    read(lines, components)
}

/// The components of the challenger and of the defender.
pub(super) fn sides(question: &Question, is_reversed: bool) -> [&[Component]; 2] {
    let spec = question.spec_source().components();
    match is_reversed {
        // A reversed play has only its own states of the system as its source.
        true => [spec, question.given_system.components()],
        false => [question.source().components(), spec],
    }
}

pub(super) fn write_witness(
    question: &Question,
    refutation: &Refutation,
    out: &mut Writer,
) -> Result<()> {
    let (witness, is_reversed) = (&refutation.witness, refutation.is_reversed);
    writeln!(out, "witness{}", if is_reversed { " reversed" } else { "" })?;
    for (choice, source) in witness.sources.iter().enumerate() {
        out.strings(
            &source.to_string(),
            refutation.actions.get(witness.actions[choice]),
        )?;
        (witness.outcomes(choice)).try_for_each(|next| write!(out, " {next}"))?;
        out.text("\n")?;
    }
    let [challenger, defender] = sides(question, is_reversed);
    write(&refutation.members, challenger, out)?;
    write(&refutation.bounds, defender, out)
}

/// Reads what follows the word `witness`.
pub(super) fn read_witness(lines: &mut Lines, question: &Question) -> Checked<Refutation> {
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
    Ok(Refutation {
        is_reversed,
        witness,
        actions,
        members: read_sets(lines, challenger)?,
        bounds: read_sets(lines, defender)?,
    })
}
