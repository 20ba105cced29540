//! The section of a certificate that holds a proof as a decision diagram.

use std::io::Write;

use super::lines::Lines;
use super::{Checked, Failure};
use crate::base::{Lists, Meter, Result};
use crate::language::program::Program;
use crate::language::system::Component;
use crate::model::Names;
use crate::question::evidence::{Diagram, DiagramProof};

/// Whether the components have the variables that a proof names.
pub(super) fn fits(proof: &DiagramProof, components: &[Component]) -> bool {
    let count = |component: &Component| component.as_program().map_or(1, |p| p.variables().len());
    proof.variables.iter().all(|&(component, variable)| {
        components.get(component as usize).map_or(0, count) > variable as usize
    })
}

pub(super) fn write(
    proof: &DiagramProof,
    components: &[Component],
    out: &mut impl Write,
    meter: &Meter,
) -> Result<()> {
    let Diagram { nodes, ends, roots } = &proof.related;
    writeln!(out, "components {}\ndiagram", components.len())?;
    let mut first = 2;
    for (&(component, variable), &end) in proof.variables.iter().zip(ends.iter()) {
        write!(out, "level {component}")?;
        if let Component::Program(program) = &components[component as usize] {
            let name = (program.code).variable_name(program.scope.variables[variable as usize]);
            write!(out, " {}", serde_json::Value::from(name))?;
        }
        for node in std::mem::replace(&mut first, end)..end {
            for (position, (value, child)) in nodes.get(node as usize).iter().enumerate() {
                meter.tick(16)?;
                let separator = if position == 0 { '\n' } else { ' ' };
                write!(out, "{separator}{value}:{child}")?;
            }
        }
        writeln!(out)?;
    }
    writeln!(out, "related")?;
    for set in roots.iter() {
        meter.tick(8)?;
        writeln!(out, "{set}")?;
    }
    Ok(())
}

/// Reads what follows the word `diagram`. Its variables are looked up, and nothing else is checked.
pub(super) fn read(lines: &mut Lines, components: &[Component]) -> Checked<DiagramProof> {
    let meter = lines.meter;
    let mut names = meter.buffer();
    for component in components {
        let mut variables = Names::new(meter.account())?;
        for name in (component.as_program().into_iter()).flat_map(Program::variables) {
            variables.intern(name, meter)?;
        }
        names.push(variables)?;
    }
    let (mut variables, mut ends, mut roots) = (meter.buffer(), meter.buffer(), meter.buffer());
    let mut nodes = Lists::new(meter.account())?;
    (0..2).try_for_each(|_| nodes.close())?;
    lines.next_line()?;
    while lines.eat("level") {
        let component = lines.number()?;
        let is_named = !lines.rest().is_empty();
        let name = is_named.then(|| lines.string()).transpose()?;
        let variable = match (components.get(component as usize), &name) {
            (Some(Component::Model(_)), None) => Some(0),
            (Some(Component::Program(_)), Some(name)) => names[component as usize].find(name),
            _ => None,
        };
        let Some(variable) = variable else {
            let what = name.map_or("is explicit".into(), |n| format!("has the variable {n:?}"));
            let cause = format!("the system has no component {component} that {what}");
            return Err(Failure::Broken(cause));
        };
        variables.push((component, variable))?;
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
    lines.expect("related")?;
    lines.next_line()?;
    while lines.at_number() {
        roots.push(lines.number()?)?;
        // Version 2 has further sets for the ranks, which the checker finds itself.
        while lines.at_number() {
            lines.number()?;
        }
        lines.next_line()?;
    }
    let related = Diagram { nodes, ends, roots };
    Ok(DiagramProof { variables, related })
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
