//! What a method may or may not come upon on its way: faults, and the merged actions of a DTMC.
//!
//! Both are settled here, by a search that is the same whatever the method.

use super::race::{Built, is_fault, race};
use super::screening::{may_have_fault, may_have_label};
use crate::base::policy::hazards::{SEARCH, SHORT_SEARCH};
use crate::base::{Error, Meter, Remark, Result};
use crate::language::program::Program;
use crate::language::system::{Component, System};
use crate::model::Kind;

/// How a search for faults has ended, if it has found none.
#[derive(PartialEq)]
pub(crate) enum FaultSearch {
    Complete,
    /// The states are too many, or have no end.
    GivenUp,
}

impl FaultSearch {
    /// For a search that is given up.
    pub(crate) const WARNING: &str = "the verdict rests on no faulty state, but the system has too \
                                      many others to search them all for faults";
}

/// Fails if the system reaches a fault.
pub(crate) fn search_faults(system: &System, kind: Kind, meter: &Meter) -> Result<FaultSearch> {
    for program in programs(system) {
        if may_have_fault(program, meter)? {
            return Ok(match all_states(system, Some(kind), meter)? {
                Some(_) => FaultSearch::Complete,
                None => FaultSearch::GivenUp,
            });
        }
    }
    Ok(FaultSearch::Complete)
}

/// For an error that is one of a system's faults, the fault that every method reports. To find it
/// may take about as long again.
pub(crate) fn same_fault(
    error: Error,
    system: &System,
    kind: Option<Kind>,
    meter: &Meter,
) -> Error {
    if !is_fault(&error) || programs(system).next().is_none() {
        return error;
    }
    let steps = SHORT_SEARCH + meter.work();
    let first = meter
        .at_most(steps, || race(system, kind, None, meter))
        .err();
    first.filter(is_fault).unwrap_or(error)
}

/// The doubt, if a DTMC reaches a state in which an action loses its name, since a command with
/// another is enabled too. Only the names count that `matter`, or that another component has.
pub(crate) fn merged_actions(
    system: &System,
    kind: Option<Kind>,
    matters: impl Fn(&str) -> bool,
    meter: &Meter,
) -> Result<Option<Remark>> {
    let is_chain = |program: &Program| program.code.model_type.is_chain();
    if !programs(system).any(is_chain) {
        return Ok(None);
    }
    let signatures = system.signatures(meter)?;
    let mut marked = system.clone();
    marked.change_programs(|program| program.keeping_labels(|_| false, meter))?;
    let mut suspects = meter.buffer();
    for (index, component) in marked.components.iter_mut().enumerate() {
        let Some(program) = component.as_program().filter(|program| is_chain(program)) else {
            continue;
        };
        let is_shared = |name: &str| {
            let mut models = signatures.iter().enumerate();
            models.any(|(other, model)| other != index && model.find_action(name).is_some())
        };
        let counts = |name: &str| matters(name) || is_shared(name);
        let (program, merges) = program.with_merge_labels(index, counts, meter)?;
        if !merges.is_empty() && may_have_label(&program, meter)? {
            suspects.push((program.clone(), merges))?;
            *component = program.into();
        }
    }
    if suspects.is_empty() {
        return Ok(None);
    }
    let mut states = all_states(&marked, kind, meter)?;
    for (program, merges) in suspects.iter() {
        for (label, command) in program.labels().zip(merges.iter()) {
            // What cannot be searched stays in doubt.
            if (states.as_mut()).map_or(Ok(true), |states| has_label(states, label))? {
                return Ok(Some(program.code.merge_doubt(command)));
            }
        }
    }
    Ok(None)
}

fn programs(system: &System) -> impl Iterator<Item = &Program> {
    system.components().iter().filter_map(Component::as_program)
}

fn has_label(states: &mut Built, label: &str) -> Result<bool> {
    Ok(match states {
        Built::Explicit(model) => (model.find_proposition(label))
            .is_some_and(|proposition| model.holders(proposition).iter().next().is_some()),
        Built::Symbolic(space) => space.proposition(label)?.is_some_and(|set| !set.is_empty()),
    })
}

/// `None` if they are too many.
fn all_states<'a>(
    system: &'a System,
    kind: Option<Kind>,
    meter: &'a Meter,
) -> Result<Option<Built<'a>>> {
    let steps = match programs(system).any(Program::may_be_endless) {
        true => SHORT_SEARCH,
        false => SEARCH,
    };
    match meter.at_most(steps, || race(system, kind, None, meter)) {
        Err(error) if error.is_exhaustion() => Ok(None),
        states => states,
    }
}
