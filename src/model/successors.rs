//! The successors and probabilities of one choice, and the rules for them.

use super::{ChoiceId, Model, StateId};
use crate::base::{Buffer, Error, Meter, NONE, Result};

/// How far from 1 probabilities may sum. Exporters round; this is PRISM's own tolerance.
pub(crate) const SUM_TOLERANCE: f64 = 1e-5;

/// Whether a choice can be stored as it is. A `false` may be too cautious.
#[inline]
pub(super) fn is_plainly_valid(
    states: usize,
    successors: &[StateId],
    probabilities: Option<&[f64]>,
) -> bool {
    let distinct = match successors {
        [] => return false,
        [_] => true,
        _ if successors.len() <= 8 => {
            (1..successors.len()).all(|i| !successors[..i].contains(&successors[i]))
        }
        _ => successors.is_sorted_by(|a, b| a < b),
    };
    distinct
        && successors.iter().all(|state| state.index() < states)
        && probabilities.is_none_or(|p| {
            p.len() == successors.len() && p.iter().all(|&p| p > 0.0) && sums_to_one(p)
        })
}

#[inline]
fn sums_to_one(probabilities: &[f64]) -> bool {
    (probabilities.iter().sum::<f64>() - 1.0).abs() <= SUM_TOLERANCE
}

/// Checks a choice, merges repeated successors and leaves out those of probability 0. The others
/// keep the order of their first mention.
pub(super) fn support(
    states: usize,
    successors: &[StateId],
    probabilities: Option<&[f64]>,
    meter: &Meter,
) -> Result<(Buffer<StateId>, Buffer<f64>)> {
    check(states, successors, probabilities)?;
    let weight = |position: usize| probabilities.map_or(1.0, |p| p[position]);
    let positive = (0..successors.len()).filter(|&i| weight(i) > 0.0);
    let mentions = meter.set(positive.map(|i| (successors[i], i)))?;
    let mut runs = meter.collect(mentions.chunk_by(|a, b| a.0 == b.0))?;
    runs.sort_unstable_by_key(|run| run[0].1);
    let totals = runs
        .iter()
        .map(|run| run.iter().map(|&(_, i)| weight(i)).sum());
    Ok((
        meter.collect(runs.iter().map(|run| run[0].0))?,
        meter.collect(totals)?,
    ))
}

fn check(states: usize, successors: &[StateId], probabilities: Option<&[f64]>) -> Result<()> {
    let refuse = |cause: String| Err(Error::Invalid(cause));
    if successors.is_empty() {
        return refuse("a choice needs at least one successor".into());
    }
    if let Some(unknown) = successors.iter().find(|state| state.index() >= states) {
        return Err(unknown_state("successor", unknown.0.into(), states));
    }
    let Some(probabilities) = probabilities else {
        return Ok(());
    };
    if probabilities.len() != successors.len() {
        let (given, needed) = (probabilities.len(), successors.len());
        return refuse(format!("{given} probabilities for {needed} successors"));
    }
    let mut outcomes = successors.iter().zip(probabilities);
    if let Some((state, p)) = outcomes.find(|(_, p)| !p.is_finite() || **p < 0.0) {
        return refuse(format!(
            "successor {state} has probability {p}, which is not between 0 and 1"
        ));
    }
    if !sums_to_one(probabilities) {
        let sum: f64 = probabilities.iter().sum();
        return refuse(format!("the probabilities sum to {sum}, not 1"));
    }
    Ok(())
}

/// The number of `states` is [`NONE`] while it is not known.
#[cold]
pub(super) fn unknown_state(what: &str, state: u64, states: usize) -> Error {
    Error::Invalid(match states == NONE as usize {
        true => format!("unknown {what} {state}"),
        false => format!("unknown {what} {state}: there are {states} states"),
    })
}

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
        let total = stored.map_or(range.len() as f64, |all| sum(all.iter().copied()));
        let successors = self.graph.targets.items[range].iter().enumerate();
        successors.map(move |(i, &state)| (state, stored.map_or(1.0, |all| all[i]) / total))
    }
}

/// Kahan's sum, whose error does not grow with the number of terms.
#[inline]
pub(crate) fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    let mut total = 0.0;
    let mut lost = 0.0;
    for term in terms {
        let next = total + (term - lost);
        (total, lost) = (next, (next - total) - (term - lost));
    }
    total
}
