//! From the largest relation to a proof.

use super::rule::Rule;
use crate::base::{Buffer, Result};
use crate::diagram::Set;
use crate::model::StateId;
use crate::question::evidence::DiagramProof;
use crate::space::symbolic::Space;

pub(super) fn diagram(rule: &Rule, related: &[Set], space: &mut Space) -> Result<DiagramProof> {
    let meter = space.forest.meter;
    let (mut sets, mut offsets) = (meter.buffer(), meter.collect([0])?);
    for (set, state) in related.iter().zip((0..).map(StateId)) {
        sets.push(set.clone())?;
        sets.extend(rule.slice(state, related, space).ranks()?.iter().cloned())?;
        offsets.push(sets.len() as u32)?;
    }
    let (mut related, encoding) = (space.forest.export(sets.iter())?, &space.encoding);
    let mut variables = meter.filled(encoding.levels.len(), None)?;
    for component in 0..encoding.components.len() {
        for (variable, position) in encoding.variables.of(component).zip(0..) {
            variables[encoding.levels[variable] as usize - 1] = Some((component as u32, position));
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
