//! The states of programs, which a certificate gives by the values of their variables.
//!
//! Nothing here has to be trusted. Propositions and choices are worked out from the program, and
//! the checker sees evidence about the specification's own states, however they were found.

use std::sync::Arc;

use super::lines::{Lines, Writer};
use super::{Checked, Failure, broken, require};
use crate::base::{Buffer, Error, Meter, NONE, Result, RowInterner, listed};
use crate::language::program::explore::{Fragment, Listing};
use crate::language::program::expression::Machine;
use crate::language::program::{Program, Split};
use crate::language::system::System;
use crate::model::{Model, StateId, integer_value, valuation};
use crate::question::{Content, Part};

/// One row of values per state.
pub(super) struct Valuations {
    pub(super) variables: Vec<String>,
    pub(super) states: usize,
    /// State by state.
    pub(super) values: Buffer<i32>,
}

impl Valuations {
    fn read(lines: &mut Lines) -> Result<Self> {
        lines.expect("variables")?;
        let (variables, mut states, mut values) = (lines.strings()?, 0, lines.meter.buffer());
        while lines.eat("state") {
            for _ in &variables {
                let value = str::from_utf8(lines.word()?).ok().and_then(integer_value);
                let missing = || lines.expected("one integer or Boolean per variable");
                values.push(value.ok_or_else(missing)?)?;
            }
            states += 1;
            lines.next_line()?;
        }
        Ok(Self {
            variables,
            states,
            values,
        })
    }

    /// Per name its column, if the table has just these. Equal names keep their order.
    fn columns<'n>(
        &self,
        names: impl Iterator<Item = &'n str>,
        meter: &Meter,
    ) -> Result<Option<Buffer<usize>>> {
        let mut listed = meter.collect(self.variables.iter().map(String::as_str).zip(0..))?;
        let mut wanted = meter.collect(names.zip(0usize..))?;
        listed.sort_unstable();
        wanted.sort_unstable();
        if !(listed.iter().map(|entry| entry.0)).eq(wanted.iter().map(|entry| entry.0)) {
            return Ok(None);
        }
        let mut columns = meter.zeroed(listed.len())?;
        for (&(_, column), &(_, position)) in listed.iter().zip(wanted.iter()) {
            columns[position] = column;
        }
        Ok(Some(columns))
    }

    fn values(&self, state: usize, columns: &[usize]) -> impl Iterator<Item = i32> + Clone {
        let row = &self.values[state * self.variables.len()..];
        columns.iter().map(|&column| row[column])
    }
}

/// What a certificate says of one group of modules.
pub(super) struct Section {
    pub(super) component: usize,
    pub(super) source: usize,
    modules: Vec<String>,
    pub(super) valuations: Valuations,
}

pub(super) fn write_parts(parts: &[Part], out: &mut Writer) -> Result<()> {
    writeln!(out, "components {}", parts.len())?;
    for (component, part) in parts.iter().enumerate() {
        let Some(fragment) = part.fragment() else {
            continue;
        };
        let program = &fragment.program;
        out.strings(
            &format!("program {component} {}", part.source),
            program.modules(),
        )?;
        out.strings("\nvariables", program.variables())?;
        for state in (0..fragment.listed as u32).map(StateId) {
            out.text("\nstate")?;
            for (value, &variable) in fragment.values(state).zip(part.variables()) {
                match program.code.variables[variable as usize].is_bool {
                    true => write!(out, " {}", value != 0)?,
                    false => write!(out, " {value}")?,
                }
            }
        }
        out.text("\n")?;
    }
    Ok(())
}

pub(super) fn read_sections(lines: &mut Lines) -> Result<Buffer<Section>> {
    let mut sections = lines.meter.buffer();
    while lines.eat("program") {
        sections.push(Section {
            component: lines.number()? as usize,
            source: lines.number()? as usize,
            modules: lines.strings()?,
            valuations: Valuations::read(lines)?,
        })?;
    }
    Ok(sections)
}

/// The components of the certificate: its groups where it puts them, and the system's explicit
/// models, in their order, in the other places.
pub(super) fn parts(
    sections: &[Section],
    system: &System,
    is_proof: bool,
    meter: &Meter,
) -> Checked<Vec<Part>> {
    let mut by_source = meter.collect(sections)?;
    by_source.sort_unstable_by_key(|section| (section.source, section.component));
    // Tying more modules together never does harm, and the split itself refuses to tie too few.
    let tie = |source, split: &mut Split<'_>| {
        let rest = by_source[by_source.partition_point(|s| s.source < source)..].iter();
        (rest.take_while(|s| s.source == source)).try_for_each(|s| split.keep_together(&s.modules))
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

    // Each module, with its group.
    let mut modules = meter.buffer();
    for (index, group) in groups.iter().enumerate() {
        let names = group.program().into_iter().flat_map(Program::modules);
        modules.extend(names.map(|name| (group.source, name, index)))?;
    }
    meter.tick(16 * modules.len())?;
    modules.sort_unstable();
    let mut unused = meter.collect(groups.iter().map(Part::program))?;
    let mut models = models.into_iter();
    let mut parts = meter.buffer();
    let mut last_machine: Option<(usize, Machine)> = None;
    for section in sections {
        let (component, source) = (section.component, section.source);
        parts.extend(models.by_ref().take(component.saturating_sub(parts.len())))?;
        require!(
            component == parts.len(),
            "no group can be component {component}"
        );
        let first = (source, section.modules.first().map_or("", String::as_str));
        let named = modules[modules.partition_point(|m| (m.0, m.1) < first)..].iter();
        let group = (named.take_while(|m| (m.0, m.1) == first)).find_map(|m| unused[m.2].take());
        let whole = system.components().get(source).and_then(|c| c.as_program());
        let Some((group, whole)) = group.zip(whole) else {
            return Err(broken!("component {component} is no group of its own"));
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
    let (place, name) = (format!("component {}", section.component), group.name());
    let columns = section.valuations.columns(group.variables(), meter)?;
    let Some(columns) = columns.filter(|_| group.modules().len() == section.modules.len()) else {
        return Err(broken!(
            "{place}: the modules or the variables are not those of {name}"
        ));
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

/// Lists all states in their order, so that each is its own row.
pub(super) fn write_spec(spec: &Model, out: &mut Writer) -> Result<()> {
    out.strings(
        "specification\nvariables",
        spec.variables().iter().map(String::as_str),
    )?;
    for name in spec.graph().states().map(|state| spec.state_name(state)) {
        out.text("\nstate")?;
        (valuation(&name).flatten()).try_for_each(|(_, value)| write!(out, " {value}"))?;
    }
    out.text("\n")
}

/// The specification's states as a certificate numbers them.
pub(super) struct SpecRows<'a> {
    spec: &'a Model,
    /// If it has rows: per row its state, or [`NONE`] if the specification does not reach it.
    states: Option<Buffer<StateId>>,
}

impl<'a> SpecRows<'a> {
    pub(super) fn read(lines: &mut Lines, spec: &'a Model) -> Checked<Self> {
        let listing = (lines.flag("specification")?).then(|| Valuations::read(lines));
        let states = listing.map(|listing| spec_states(&listing?, spec, lines.meter));
        let states = states.transpose()?;
        Ok(Self { spec, states })
    }

    #[inline]
    pub(super) fn state(&self, row: u32) -> Checked<StateId> {
        let Some(states) = &self.states else {
            return Ok(StateId(row));
        };
        let exists = |state: &StateId| state.index() < self.spec.state_count();
        let state = states.get(row as usize).copied().filter(exists);
        state.ok_or_else(|| broken!("the specification has no state for row {row}"))
    }

    /// The choice from which those of a [`state`](Self::state) are counted.
    pub(super) fn first_choice(&self, state: StateId) -> u32 {
        (self.states.as_ref()).map_or(0, |_| self.spec.graph().choice_range(state).start)
    }

    /// A column with one entry per row, as one with the entry of each state that has a row.
    pub(super) fn by_state(&self, column: &[u32], meter: &Meter) -> Checked<Buffer<Option<u32>>> {
        let Some(states) = &self.states else {
            return Ok(meter.collect(column.iter().copied().map(Some))?);
        };
        let (given, wanted) = (column.len(), states.len());
        require!(
            given == wanted,
            "a table has {given} rows for the {wanted} states of the specification"
        );
        let mut entries = meter.filled(self.spec.state_count(), None)?;
        meter.tick(given)?;
        for (state, &entry) in states.iter().zip(column) {
            if let Some(slot) = entries.get_mut(state.index()) {
                *slot = Some(entry);
            }
        }
        Ok(entries)
    }
}

fn spec_states(listing: &Valuations, spec: &Model, meter: &Meter) -> Checked<Buffer<StateId>> {
    let variables = spec.variables();
    if variables.is_empty() {
        // It was saved in a format that keeps only the order of its states.
        return Ok(meter.collect((0..listing.states as u32).map(StateId))?);
    }
    let names = || variables.iter().map(String::as_str);
    let Some(columns) = listing.columns(names(), meter)? else {
        let names = listed(names());
        return Err(broken!(
            "the certificate is for another specification than one with the variables {names}"
        ));
    };
    let mut rows = RowInterner::new(columns.len(), meter.account());
    let mut values = meter.buffer();
    for row in 0..listing.states {
        meter.tick(4 + columns.len())?;
        values.clear();
        values.extend(listing.values(row, &columns))?;
        let (_, is_new) = rows.intern(&values, meter)?;
        require!(is_new, "state {row} of the specification is listed twice");
    }
    let mut states = meter.filled(listing.states, StateId(NONE))?;
    for state in spec.graph().states() {
        let name = spec.state_name(state);
        meter.tick(4 + name.len())?;
        values.clear();
        let equations = valuation(&name).flatten();
        values.extend(equations.filter_map(|(_, value)| integer_value(value)))?;
        if let Some(row) = rows.find(&values) {
            states[row as usize] = state;
        }
    }
    Ok(states)
}
