//! From a counterexample over the values of all variables to one over the parts of a system.

use std::sync::Arc;

use super::listing::machines;
use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::evidence::Counterexample;
use crate::model::{ActionId, ChoiceId, Mover, StateId};
use crate::program::explore::Listing;
use crate::question::{Content, Part, Question};

/// States and choices of a whole system, in a numbering of their own.
pub(crate) trait Valued {
    /// The variable at a position among those of a component. An explicit model has one, its state.
    fn value(&self, state: StateId, component: usize, variable: usize) -> i32;

    /// The action and the successors.
    fn choice(&self, choice: ChoiceId) -> (&str, &[StateId]);
}

/// Each node of `found` has one state and at most one choice of `whole`. Afterwards it refers to
/// the parts that are returned.
pub(crate) fn project_values(
    question: &Question,
    found: &mut Counterexample,
    whole: &impl Valued,
    meter: &Meter,
) -> Result<Vec<Part>> {
    let mut machines = machines(question.source(), meter)?;
    let (mut parts, mut tied_labels) = (question.parts().to_vec(), meter.buffer());
    let (positions, tuples) = 'parts: loop {
        let positions = positions(question, &parts, meter)?;
        let width = parts.len();
        let mut tuples = meter.zeroed(found.node_count().saturating_mul(width))?;
        for index in 0..width {
            let Part { source, content } = &mut parts[index];
            let source = *source;
            let values = |&state| values(whole, state, source, positions.get(index));
            let mut column = tuples
                .iter_mut()
                .skip(index)
                .step_by(width)
                .zip(&*found.system_states);
            let (Content::Group(group), Some(machine)) = (&*content, &mut machines[source]) else {
                column.for_each(|(own, state)| *own = StateId(values(state).sum::<i32>() as u32));
                continue;
            };
            let mut listing = Listing::new(group, machine, meter)?;
            column.try_for_each(|(own, state)| listing.add(values(state)).map(|id| *own = id))?;
            let fragment = listing.finish(false, machine)?;
            // The whole label has a value, so a disjunct in another group must have held.
            let faulty = fragment.label_faults().find_map(|spot| spot.fault.label);
            if let Some(label) = faulty.filter(|&label| !tied_labels.contains(&(source, label))) {
                tied_labels.push((source, label))?;
                parts = question.parts_tying(&tied_labels, meter)?;
                continue 'parts;
            }
            *content = Content::Fragment(Arc::new(fragment));
        }
        break (positions, tuples);
    };
    let mut movers = Lists::new(meter.account())?;
    for (node, tuple) in tuples.chunks(parts.len()).enumerate() {
        if let Some(mover) = found.movers.get(node).first() {
            let (action, successors) = whole.choice(mover.choice);
            let mut wanted = meter.buffer();
            for (index, part) in parts.iter().enumerate() {
                let own = |&state| values(whole, state, part.source, positions.get(index));
                wanted.push(rows(successors.iter().map(own), meter)?)?;
            }
            add_movers(&parts, tuple, action, &wanted, &mut movers.items, meter)?;
        }
        movers.close()?;
    }
    (found.components, found.system_states, found.movers) = (parts.len(), tuples, movers);
    Ok(parts)
}

/// Per part, where its variables are among those of its component.
fn positions(question: &Question, parts: &[Part], meter: &Meter) -> Result<Lists<usize>> {
    let mut positions = Lists::new(meter.account())?;
    for part in parts {
        let whole = question.source().components()[part.source].as_program();
        match part.program().zip(whole) {
            None => positions.items.push(0)?,
            Some((group, whole)) => {
                let position = |own| whole.scope.variables.partition_point(|other| other < own);
                (positions.items).extend(group.scope.variables.iter().map(position))?;
            }
        }
        positions.close()?;
    }
    Ok(positions)
}

fn values(
    whole: &impl Valued,
    state: StateId,
    component: usize,
    positions: &[usize],
) -> impl Iterator<Item = i32> {
    (positions.iter()).map(move |&position| whole.value(state, component, position))
}

/// A set of valuations.
type Rows = Buffer<Buffer<i32>>;

fn rows(states: impl Iterator<Item = impl Iterator<Item = i32>>, meter: &Meter) -> Result<Rows> {
    let mut rows: Rows = meter.buffer();
    for state in states {
        let row = meter.collect(state)?;
        if let Err(position) = rows.binary_search_by(|other| other[..].cmp(&row)) {
            rows.push(row)?;
            rows[position..].rotate_right(1);
        }
    }
    Ok(rows)
}

/// Finds choices of the parts that make up a choice, given the successors that each must have.
fn add_movers(
    parts: &[Part],
    tuple: &[StateId],
    action: &str,
    wanted: &[Rows],
    movers: &mut Buffer<Mover>,
    meter: &Meter,
) -> Result<()> {
    let rows_of = |part: &Part, states: &[StateId]| match part.fragment() {
        Some(fragment) => rows(states.iter().map(|&state| fragment.values(state)), meter),
        None => rows(
            states.iter().map(|state| [state.0 as i32].into_iter()),
            meter,
        ),
    };
    // An unnamed choice belongs to the part that it changes, or else to any that can stay.
    let mut changed = None;
    for (index, part) in parts.iter().enumerate() {
        if rows_of(part, &tuple[index..=index])? != wanted[index] {
            changed = Some(index);
        }
    }
    let first = movers.len();
    for (index, part) in parts.iter().enumerate() {
        let Some((model, own)) = part.model().and_then(|m| Some((m, m.find_action(action)?)))
        else {
            continue;
        };
        let is_alone = own == ActionId::UNNAMED;
        if is_alone && (movers.len() > first || changed.is_some_and(|other| other != index)) {
            continue;
        }
        let (graph, state, before) = (model.graph(), tuple[index], movers.len());
        for choice in graph
            .choices(state)
            .filter(|&choice| graph.action(choice) == own)
        {
            let is_sound = part
                .fragment()
                .is_none_or(|f| f.origins(state, choice).is_some());
            if is_sound && rows_of(part, graph.successors(choice))? == wanted[index] {
                let factor = index as u32;
                movers.push(Mover { factor, choice })?;
                break;
            }
        }
        if movers.len() == before && !is_alone {
            movers.truncate(first);
            break;
        }
    }
    match movers.len() > first {
        true => Ok(()),
        false => Err(Error::internal("the parts lack a choice of the system")),
    }
}
