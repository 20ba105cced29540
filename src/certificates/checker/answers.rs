//! The choices of the specification as a proof sees them: with representatives for successors.

use super::{Models, UNNAMED};
use crate::base::{Buffer, ListInterner, Lists, Meter, Result};
use crate::certificates::{Checked, require};
use crate::model::{ChoiceId, StateId, sum};
use crate::question::TOLERANCE;

/// By this fraction the probabilities of a state may differ from those of its representative.
const ROUNDING: f64 = TOLERANCE / 1e4;

/// A state with its probability, which means nothing unless probabilities are compared.
pub(super) type Outcome = (StateId, f64);

/// Fills `merged` with each state once, ascending, and the sum of its probabilities.
pub(super) fn merge(
    parts: impl Iterator<Item = Outcome>,
    merged: &mut Buffer<Outcome>,
    meter: &Meter,
) -> Result<()> {
    merged.clear();
    merged.extend(parts)?;
    meter.tick(4 * merged.len())?;
    if !merged.is_sorted_by(|a, b| a.0 < b.0) {
        merged.sort_unstable_by_key(|part| part.0);
        let runs = merged.chunk_by(|a, b| a.0 == b.0);
        *merged = meter.collect(runs.map(|run| (run[0].0, sum(run.iter().map(|part| part.1)))))?;
    }
    Ok(())
}

pub(super) struct Answers<'a> {
    models: &'a Models<'a>,
    representatives: Option<&'a [StateId]>,
    /// Per choice.
    pub(super) outcomes: Lists<Outcome>,
    /// A *kind* of choices is their outcomes, and then the class of their action.
    kinds: ListInterner<u32>,
    /// Per state, the kind of each choice and the choice, ascending. The loop of a deadlock is `None`.
    choices: Lists<(u32, Option<ChoiceId>)>,
}

impl<'a> Answers<'a> {
    /// Checks that having the same representative is a bisimulation.
    pub(super) fn new(
        models: &'a Models<'a>,
        representatives: Option<&'a [StateId]>,
    ) -> Checked<Self> {
        let (meter, graph) = (models.meter, models.spec.graph());
        if let Some(given) = representatives {
            check_representatives(bytemuck::cast_slice(given), graph.state_count(), meter)?;
        }
        let mut answers = Self {
            models,
            representatives,
            outcomes: Lists::new(meter.account())?,
            kinds: ListInterner::new(meter.account())?,
            choices: Lists::new(meter.account())?,
        };
        let (mut outcomes, mut kind, mut choices) =
            (meter.buffer(), meter.buffer(), meter.buffer());
        for state in graph.states() {
            meter.tick(4)?;
            choices.clear();
            for (choice, (action, _)) in graph.choices(state).zip(models.spec_choices(state)) {
                let parts = models.spec.distribution(choice);
                let parts = parts.map(|(u, p)| (answers.representative(u), p));
                merge(parts, &mut outcomes, meter)?;
                answers.outcomes.push(&outcomes)?;
                kind.clear();
                kind.extend(outcomes.iter().map(|(u, _)| u.0))?;
                kind.push(models.class(action))?;
                choices.push((answers.kinds.intern(&kind, meter)?.0, Some(choice)))?;
            }
            if choices.is_empty() && models.loops() {
                let kind = [answers.representative(state).0, models.class(UNNAMED)];
                choices.push((answers.kinds.intern(&kind, meter)?.0, None))?;
            }
            choices.sort_unstable();
            answers.choices.push(&choices)?;
        }
        for (state, &other) in graph.states().zip(representatives.unwrap_or_default()) {
            require!(
                state == other || answers.are_alike(state, other)?,
                "specification state {} is not bisimilar to its representative {}",
                models.spec_state(state),
                models.spec_state(other)
            );
        }
        Ok(answers)
    }

    #[inline]
    pub(super) fn representative(&self, state: StateId) -> StateId {
        self.representatives.map_or(state, |all| all[state.index()])
    }

    /// The choices of a state that have this kind.
    pub(super) fn of_kind(
        &self,
        state: StateId,
        kind: &[u32],
    ) -> impl Iterator<Item = ChoiceId> + use<'_> {
        let kind = self.kinds.find(kind);
        let all = self.choices.get(state.index());
        let from = all[all.partition_point(|choice| Some(choice.0) < kind)..].iter();
        from.map_while(move |&(other, choice)| choice.filter(|_| Some(other) == kind))
    }

    fn are_alike(&self, state: StateId, representative: StateId) -> Result<bool> {
        let models = self.models;
        let [own, wanted] = [state, representative]
            .map(|q| self.choices.get(q.index()).chunk_by(|a, b| a.0 == b.0));
        let mut is_alike = models.spec_label(state) == models.spec_label(representative)
            && (own.clone().map(|run| run[0].0)).eq(wanted.clone().map(|run| run[0].0));
        let outcomes =
            |choice: Option<ChoiceId>| choice.map_or(&[][..], |c| self.outcomes.get(c.index()));
        let agree = |(a, b): (&Outcome, &Outcome)| (a.1 - b.1).abs() <= a.1 * ROUNDING;
        for (own, wanted) in own.zip(wanted) {
            models.meter.tick(own.len() + wanted.len())?;
            for &(_, choice) in wanted.iter().filter(|_| models.is_weighed) {
                models.meter.tick(own.len() * outcomes(choice).len())?;
                is_alike &= (own.iter())
                    .any(|other| outcomes(choice).iter().zip(outcomes(other.1)).all(agree));
            }
        }
        Ok(is_alike)
    }
}

/// There is a representative for each state, and it represents itself.
pub(super) fn check_representatives(given: &[u32], states: usize, meter: &Meter) -> Checked {
    require!(
        given.len() == states,
        "there are {} representatives for {states} states",
        given.len()
    );
    meter.tick(states)?;
    for &other in given {
        require!(
            given.get(other as usize) == Some(&other),
            "representative {other} does not represent itself"
        );
    }
    Ok(())
}
