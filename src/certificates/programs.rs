//! The states of programs in a certificate, which are given by the values of their variables.
//!
//! Their propositions and choices are not taken from the certificate: they are worked out from the
//! program.

use std::io::Write;
use std::sync::Arc;

use super::lines::{Lines, quoted};
use super::valuations::Valuations;
use super::{Checked, Failure, require};
use crate::base::{Error, Meter, Result};
use crate::language::program::explore::{Fragment, Listing};
use crate::language::program::expression::Machine;
use crate::language::program::{Program, Split};
use crate::language::system::System;
use crate::model::StateId;
use crate::question::{Content, Part};

pub(super) fn write(
    component: usize,
    source: usize,
    fragment: &Fragment,
    out: &mut impl Write,
    meter: &Meter,
) -> Result<()> {
    let program = &fragment.program;
    let modules = quoted(program.modules());
    writeln!(out, "program {component} {source}{modules}")?;
    writeln!(out, "variables{}", quoted(program.variables()))?;
    for state in (0..fragment.listed as u32).map(StateId) {
        meter.tick(4 + 8 * program.scope.variables.len())?;
        out.write_all(b"state")?;
        for (value, &variable) in fragment.values(state).zip(program.scope.variables.iter()) {
            match program.code.variables[variable as usize].is_bool {
                true => write!(out, " {}", value != 0)?,
                false => write!(out, " {value}")?,
            }
        }
        out.write_all(b"\n")?;
    }
    Ok(())
}

/// What a certificate says of one group of modules.
struct Section {
    component: usize,
    source: usize,
    modules: Vec<String>,
    valuations: Valuations,
}

/// The components of the certificate: its groups where it puts them, and the system's explicit
/// models, in their order, in the other places.
pub(super) fn read(
    lines: &mut Lines,
    system: &System,
    is_proof: bool,
    meter: &Meter,
) -> Checked<Vec<Part>> {
    let mut sections = meter.buffer::<Section>();
    while lines.eat("program") {
        sections.push(Section {
            component: lines.number()? as usize,
            source: lines.number()? as usize,
            modules: lines.strings()?,
            valuations: Valuations::read(lines)?,
        })?;
    }
    // Tying more modules together never does harm, and the split itself refuses to tie too few.
    let tie = |source, split: &mut Split<'_>| {
        let mut of_source = sections.iter().filter(|section| section.source == source);
        of_source.try_for_each(|section| split.keep_together(&section.modules))
    };
    let all = Part::all_of(system, tie, meter).map_err(|error| match error {
        Error::Invalid(cause) => Failure::Broken(cause),
        other => other.into(),
    })?;
    let (groups, models): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|part| part.program().is_some());
    require!(
        groups.len() == sections.len(),
        "the certificate has {} groups of modules, where the system has {}",
        sections.len(),
        groups.len()
    );

    let mut groups = meter.collect(groups.into_iter().map(Some))?;
    let mut models = models.into_iter();
    let mut parts = meter.buffer();
    let mut last_machine: Option<(usize, Machine)> = None;
    for section in sections.iter() {
        let (component, source) = (section.component, section.source);
        parts.extend(models.by_ref().take(component.saturating_sub(parts.len())))?;
        require!(
            component == parts.len(),
            "no group can be component {component}"
        );
        meter.tick(groups.len())?;
        let first_module = section.modules.first().map(String::as_str);
        let is_meant = |part: &mut Part| {
            let mut modules = part.program().into_iter().flat_map(Program::modules);
            part.source == source && modules.any(|module| first_module == Some(module))
        };
        let group = groups.iter_mut().find_map(|group| group.take_if(is_meant));
        let whole = system.components().get(source).and_then(|c| c.as_program());
        let Some((group, whole)) = group.as_ref().and_then(Part::program).zip(whole) else {
            let cause = format!("component {component} is no group of its own");
            return Err(Failure::Broken(cause));
        };
        let (_, machine) = match &mut last_machine {
            Some(last) if last.0 == source => last,
            other => other.insert((source, Machine::new(&whole.code.nodes, meter)?)),
        };
        let fragment = fragment(section, group, is_proof, machine, meter)?;
        let content = Content::Fragment(Arc::new(fragment));
        parts.push(Part { source, content })?;
    }
    parts.extend(models)?;
    Ok(parts.into_vec())
}

fn fragment(
    section: &Section,
    group: &Program,
    is_proof: bool,
    machine: &mut Machine<'_>,
    meter: &Meter,
) -> Checked<Fragment> {
    let place = format!("component {}", section.component);
    let columns = section.valuations.columns(group.variables(), meter)?;
    let Some(columns) = columns.filter(|_| group.modules().len() == section.modules.len()) else {
        return Err(Failure::Broken(format!(
            "{place}: the modules or the variables are not those of {}",
            group.name()
        )));
    };
    let mut listing = Listing::new(group, machine, meter)?;
    for state in 0..section.valuations.states {
        let values = section.valuations.values(state, &columns);
        let variables = (group.scope.variables.iter()).map(|&v| &group.code.variables[v as usize]);
        let mut assigned = variables.zip(values.clone());
        require!(
            assigned.all(|(variable, value)| (variable.low..=variable.high).contains(&value)),
            "{place}: state {state} has a value outside its variable's range"
        );
        require!(
            listing.add(values)?.index() == state,
            "{place}: state {state} is listed twice"
        );
    }
    Ok(listing.finish(is_proof, machine)?)
}
