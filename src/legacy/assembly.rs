//! Builds each group alone, so that the composition of the results is exactly PRISM's model.
//!
//! Alone, a group can do more than beside the others. So it may meet faults that the system never
//! does, and may have far more states, even infinitely many. Faults are left out and large groups
//! cut short, and a refinement check then proves that the system reaches neither a fault nor a cut.
//!
//! Only sizes and verdicts decide what comes out, never time or memory: certificates depend on it.

use std::ops::ControlFlow;

use super::probe::{Alone, Reached, probe};
use crate::base::{Meter, Result, listed};
use crate::language::program::explore::Explorer;
use crate::language::program::expression::Machine;
use crate::language::program::{Cause, Program, Split, Symbol, catch};
use crate::model::Model;

// Sizes count states and transitions.
/// The size at which a group is suspected of running away.
const LARGE: usize = 1 << 22;
/// The same for a group with a wide variable, which is likely to be a counter.
const SMALL: usize = 1 << 10;
/// A variable with more values is wide.
const WIDE: u32 = 1 << 16;
/// By how much the size grows while the system reaches the cut.
const GROWTH: usize = 4;
/// With more branching, the whole system is no way out.
const WHOLE_BRANCHING: usize = 1 << 16;

#[derive(Default)]
#[cfg_attr(not(feature = "formats"), allow(dead_code))]
pub(super) struct Assembled {
    pub(super) components: Vec<Model>,
    pub(super) names: Vec<String>,
    /// The components that are cut short, or lack a faulty choice.
    pub(super) inexact: Vec<usize>,
    /// What became of the groups that ran away, if any did.
    pub(super) warning: Option<String>,
}

impl Assembled {
    pub(super) fn of_one(name: String, model: Model) -> Self {
        Self {
            components: vec![model],
            names: vec![name],
            ..Self::default()
        }
    }
}

/// Modules that an `observed` label spans stay together.
pub(super) fn assemble(
    program: &Program,
    observed: impl Fn(&str) -> bool,
    meter: &Meter,
) -> Result<Assembled> {
    let mut split = Split::new(program, observed, meter)?;
    loop {
        let groups = split.groups()?;
        if let [only] = &*groups {
            return Ok(Assembled::of_one(only.name(), only.explore_whole(meter)?));
        }
        match build(program, &groups, meter)? {
            ControlFlow::Break(components) => return Ok(components),
            ControlFlow::Continue(label) => split.keep_label_together(label)?,
        }
    }
}

/// Gives up with a label of which a part has no value in a reachable state. An earlier part, in
/// another group, may hold there, and then it is not needed.
fn build(
    program: &Program,
    groups: &[Program],
    meter: &Meter,
) -> Result<ControlFlow<Assembled, Symbol>> {
    let machine = &mut Machine::new(&program.code.nodes, meter)?;
    let (mut parts, mut size) = (meter.buffer(), SMALL);
    for group in groups {
        let size = if is_wide(group) { SMALL } else { LARGE };
        parts.push(explore(group, size, machine)?)?;
    }
    loop {
        let cut = meter.collect((0..groups.len()).filter(|&group| parts[group].is_cut()))?;
        let warning = |consequence: &str| {
            let names = listed(cut.iter().flat_map(|&group| groups[group].modules()));
            let file = program.code.sources.at(0).name;
            (!cut.is_empty()).then(|| {
                format!("{file}: far more states alone than beside the other modules: {names}; {consequence}")
            })
        };
        if !cut.is_empty()
            && let Some(whole) = whole(program, size, machine)?
        {
            return Ok(ControlFlow::Break(Assembled {
                warning: warning("so all modules form one component"),
                ..Assembled::of_one(program.name(), whole)
            }));
        }
        // A check that fails is wasted, so groups that may just be large get one only late.
        let counters_only = cut.iter().all(|&group| is_wide(&groups[group]));
        let is_due = cut.is_empty() || size >= LARGE || (size == SMALL && counters_only);
        match is_due.then(|| probe(&parts, meter)).transpose()? {
            Some(Reached::Nothing) => {
                return Ok(ControlFlow::Break(Assembled {
                    components: parts.iter().map(|part| part.model.clone()).collect(),
                    names: groups.iter().map(Program::name).collect(),
                    inexact: (0..parts.len()).filter(|&g| !parts[g].is_exact()).collect(),
                    warning: warning("such a component is cut short, and fits only this system"),
                }));
            }
            Some(Reached::Spot(group, spot)) => {
                let has = |group: &Program, label| group.scope.label(label).next().is_some();
                let is_shared = |&label: &_| groups.iter().filter(|g| has(g, label)).count() > 1;
                let shared = spot.fault.label.filter(is_shared);
                let state = parts[group].model.state_name(spot.state);
                let error = || spot.fault.error(&program.code, Some(&state));
                return shared.map(ControlFlow::Continue).ok_or_else(error);
            }
            _ => size = size.saturating_mul(GROWTH),
        }
        for &group in (cut.iter()).filter(|&&group| size > LARGE || is_wide(&groups[group])) {
            parts[group] = explore(&groups[group], size, machine)?;
        }
    }
}

fn is_wide(group: &Program) -> bool {
    group.declarations().any(|v| v.spread() >= WIDE)
}

fn explore(group: &Program, size: usize, machine: &mut Machine) -> Result<Alone> {
    let mut explorer = Explorer::start(group, machine, machine.meter)?;
    explorer.advance(size, false, machine)?;
    Ok(Alone {
        expanded: explorer.expanded,
        spots: explorer.expander.spots.take(),
        model: explorer.into_model()?.0,
    })
}

/// The whole system, if it has at most this size.
fn whole(program: &Program, size: usize, machine: &mut Machine) -> Result<Option<Model>> {
    let mut explorer = Explorer::empty(program, WHOLE_BRANCHING, machine, machine.meter)?;
    if catch(explorer.add_initial_states(machine))?.is_err() {
        return Ok(None);
    }
    explorer.advance(size, true, machine)?;
    match explorer.expander.spots.first() {
        None if explorer.is_complete() => Ok(Some(explorer.into_model()?.0)),
        Some(spot) if !matches!(spot.fault.cause, Cause::TooManyTransitions(_)) => {
            Err(explorer.expander.error(spot))
        }
        _ => Ok(None),
    }
}
