//! The probabilities of choices, and their sums over blocks.

use super::quotient::block_states;
use super::{ChoiceId, Model, StateId};
use crate::base::{Buffer, ListInterner, Meter, NONE, Result};

impl Model {
    /// Whether every choice has one successor.
    pub(crate) fn is_certain(&self) -> bool {
        self.transition_count() == self.choice_count()
    }

    /// The successors of a choice with their probabilities, which are scaled to sum to 1.
    pub(crate) fn distribution(
        &self,
        choice: ChoiceId,
    ) -> impl ExactSizeIterator<Item = (StateId, f64)> {
        let range = self.graph.targets.range(choice.index());
        let stored = self.probabilities().map(|all| &all[range.clone()]);
        let total = stored.map_or(range.len() as f64, |own| sum(own.iter().copied()));
        let successors = self.graph.targets.items[range].iter().enumerate();
        successors.map(move |(i, &state)| (state, stored.map_or(1.0, |own| own[i]) / total))
    }
}

/// Kahan's sum, whose error does not grow with the number of terms.
#[inline]
pub(crate) fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut total, mut lost) = (0.0, 0.0);
    for term in terms {
        let next = total + (term - lost);
        (total, lost) = (next, (next - total) - (term - lost));
    }
    total
}

/// A distribution over blocks.
pub(crate) struct Lumped {
    /// Ascending, without repeats.
    pub(crate) outcomes: Buffer<(StateId, f64)>,
    /// Equal for two distributions only if their tags and supports are, and their probabilities
    /// agree in 44 bits. That forgives the order of a sum, and is far below any tolerance.
    pub(crate) fingerprint: Buffer<u64>,
}

impl Lumped {
    pub(crate) fn new(meter: &Meter) -> Self {
        Self {
            outcomes: meter.buffer(),
            fingerprint: meter.buffer(),
        }
    }

    /// Becomes the distribution that has, per block, the sum of these probabilities.
    pub(crate) fn set(
        &mut self,
        tag: u32,
        parts: impl Iterator<Item = (StateId, f64)>,
        meter: &Meter,
    ) -> Result<()> {
        let outcomes = &mut self.outcomes;
        outcomes.clear();
        outcomes.extend(parts)?;
        meter.tick(8 * outcomes.len())?;
        outcomes.sort_unstable_by_key(|outcome| outcome.0);
        self.fingerprint.clear();
        self.fingerprint.push(tag.into())?;
        let (mut start, mut kept) = (0, 0);
        while let Some(&(block, _)) = outcomes.get(start) {
            let run = outcomes[start..].partition_point(|other| other.0 == block);
            let total = sum(outcomes[start..start + run].iter().map(|own| own.1));
            outcomes[kept] = (block, total);
            (self.fingerprint).extend([block.0.into(), (total.to_bits() + 128) >> 8])?;
            (start, kept) = (start + run, kept + 1);
        }
        outcomes.truncate(kept);
        Ok(())
    }
}

/// The [quotient](super::quotient()) in which each block is reached with the summed probability of
/// its members, and for each choice of the model the choice that it becomes.
pub(crate) fn summed_quotient(
    model: &Model,
    blocks: &[u32],
    meter: &Meter,
) -> Result<(Model, Buffer<ChoiceId>)> {
    let (mut builder, members) = block_states(model, blocks, model.kind, meter)?;
    let (graph, mut lumped) = (model.graph(), Lumped::new(meter));
    let mut abstract_choices: Buffer<ChoiceId> = meter.zeroed(model.choice_count())?;
    let (mut seen, mut probabilities) = (ListInterner::new(meter.account())?, meter.buffer());
    // Per action, the last step between two blocks that was certain: most choices repeat it.
    let mut recent = meter.filled(model.action_count(), (NONE, NONE, ChoiceId(0)))?;
    for block in 0..members.len() as u32 {
        let (quotient, members) = (&mut builder.graph, members.get(block as usize));
        let first = quotient.choice_count() as u32;
        meter.tick(1 + members.len())?;
        seen.clear();
        for choice in members.iter().flat_map(|&member| graph.choices(member)) {
            let (action, successors) = (graph.action(choice), graph.successors(choice));
            meter.tick(successors.len())?;
            let target = blocks[successors[0].index()];
            let is_certain = successors[1..].iter().all(|t| blocks[t.index()] == target);
            let last = &mut recent[action.index()];
            if is_certain && (last.0, last.1) == (block, target) {
                abstract_choices[choice.index()] = last.2;
                continue;
            }
            let parts = model.distribution(choice);
            let parts = parts.map(|(state, p)| (StateId(blocks[state.index()]), p));
            lumped.set(action.0, parts, meter)?;
            let (position, is_new) = seen.intern(&lumped.fingerprint, meter)?;
            if is_new {
                (quotient.targets.items).extend(lumped.outcomes.iter().map(|own| own.0))?;
                quotient.push_choice(action, &[])?;
                probabilities.extend(lumped.outcomes.iter().map(|own| own.1))?;
            }
            abstract_choices[choice.index()] = ChoiceId(first + position);
            if is_certain {
                *last = (block, target, ChoiceId(first + position));
            }
        }
        quotient.close_state()?;
    }
    builder.probabilities = Some(probabilities);
    Ok((builder.finish_within(meter)?, abstract_choices))
}
