//! From the largest relation to a proof.

use super::rule::Rule;
use crate::base::{Buffer, Result};
use crate::diagram::{Forest, Set};
use crate::model::StateId;
use crate::question::evidence::DiagramProof;
use crate::space::symbolic::{Encoding, Space};

pub(super) fn diagram(rule: &Rule, related: &[Set], space: &mut Space) -> Result<DiagramProof> {
    let meter = space.forest.meter;
    let (mut sets, mut offsets) = (meter.buffer(), meter.collect([0])?);
    for (set, state) in related.iter().zip((0..).map(StateId)) {
        sets.push(set.clone())?;
        sets.extend(rule.slice(state, related, space).ranks()?.iter().cloned())?;
        offsets.push(sets.len() as u32)?;
    }
    with_variables(&sets, offsets, &[&space.encoding], &space.forest)
}

/// One row per set. If assignments were tried for some values, a further set in the last has these.
pub(super) fn export(
    sets: &[Set],
    sides: &[&Encoding],
    forest: &mut Forest,
) -> Result<DiagramProof> {
    let (meter, levels) = (forest.meter, 1..=forest.relations.levels());
    let least = meter.collect(
        levels
            .clone()
            .map(|level| forest.relations.domain(level).low),
    )?;
    let guesses = meter.collect(
        levels
            .flat_map(|level| forest.relations.guesses(level))
            .copied(),
    )?;
    let mut values = forest.empty()?;
    for &(level, value) in guesses.iter() {
        let mut state = meter.copy(&least)?;
        state[level as usize - 1] = value;
        let state = forest.singleton(&state)?;
        values = forest.union(&values, &state)?;
    }
    let further = (!values.is_empty()).then_some(values);
    let all = meter.collect(sets.iter().cloned().chain(further))?;
    let offsets = meter.collect((0..sets.len() as u32).chain([all.len() as u32]))?;
    with_variables(&all, offsets, sides, forest)
}

/// The components are numbered through all sides.
fn with_variables(
    sets: &[Set],
    offsets: Buffer<u32>,
    sides: &[&Encoding],
    forest: &Forest,
) -> Result<DiagramProof> {
    let (meter, mut related) = (forest.meter, forest.export(sets.iter())?);
    let mut variables = meter.filled(forest.relations.levels() as usize, None)?;
    let components = sides
        .iter()
        .flat_map(|side| (0..side.components.len()).map(move |c| (side, c)));
    for ((side, component), number) in components.zip(0..) {
        for (variable, position) in side.variables.of(component).zip(0..) {
            variables[side.levels[variable] as usize - 1] = Some((number, position));
        }
    }
    let variables = meter.collect(variables.iter().flatten().copied())?;
    if variables.is_empty() {
        // The one level stands for no variable.
        related.nodes.truncate(2);
        related.ends.clear();
        (related.roots.iter_mut()).for_each(|root| *root = 1.min(*root));
    }
    Ok(DiagramProof {
        variables,
        related,
        offsets,
    })
}

/// The rows of a proof about explicit models.
pub(super) fn pairs(related: &[Set], space: &mut Space) -> Result<Buffer<u32>> {
    let (mut rows, levels) = (space.forest.meter.buffer(), &space.encoding.levels);
    for (set, spec_state) in related.iter().zip(0..) {
        space.forest.each_state(set, |state| {
            rows.extend(levels.iter().map(|&level| state[level as usize - 1] as u32))?;
            rows.push(spec_state)
        })?;
    }
    Ok(rows)
}
