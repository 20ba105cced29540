//! From the largest relation to a proof.

use crate::base::{Buffer, Result};
use crate::diagram::{Forest, Set};
use crate::question::evidence::DiagramProof;
use crate::space::symbolic::{Encoding, Space};

/// The components are numbered through all sides.
pub(super) fn export(sets: &[Set], sides: &[&Encoding], forest: &Forest) -> Result<DiagramProof> {
    let (meter, mut related) = (forest.meter, forest.export(sets.iter())?);
    let mut variables = meter.filled(forest.relations.levels() as usize, None)?;
    let components = (sides.iter()).flat_map(|s| (0..s.components.len()).map(move |c| (s, c)));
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
    Ok(DiagramProof { variables, related })
}

impl Space<'_> {
    pub(super) fn export(&self, sets: &[Set]) -> Result<DiagramProof> {
        export(sets, &[&self.encoding], &self.forest)
    }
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
