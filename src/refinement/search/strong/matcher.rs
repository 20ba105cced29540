//! A choice against an answer, by their probabilities.

use super::flow::{Flow, Mass, Violation};
use crate::base::{Buffer, Meter, NONE, Result};
use crate::model::StateId;
use crate::refinement::game::{Challenge, Labelling, Spec};

pub(crate) struct Matcher<'a> {
    meter: &'a Meter,
    flow: Flow<'a>,
    choice: Buffer<Mass>,
    answer: Buffer<Mass>,
}

impl<'a> Matcher<'a> {
    pub(crate) fn new(tolerance: f64, meter: &'a Meter) -> Self {
        Self {
            meter,
            flow: Flow::new(tolerance, meter),
            choice: meter.buffer(),
            answer: meter.buffer(),
        }
    }

    /// `partner` has the specification's state that each successor is best matched with.
    pub(crate) fn set_choice(
        &mut self,
        challenge: Challenge<'_>,
        labelling: &Labelling,
        partner: impl Fn(StateId) -> Option<StateId>,
    ) -> Result<()> {
        let partner = |state| partner(state).unwrap_or(StateId(NONE));
        self.meter.tick(challenge.may.len())?;
        sort_into(
            &mut self.choice,
            challenge.may,
            challenge.probabilities,
            labelling,
            partner,
        )
    }

    pub(crate) fn set_answer(&mut self, spec: &Spec, answer: u32) -> Result<()> {
        let outcomes = spec.outcomes(answer);
        self.meter.tick(outcomes.len())?;
        sort_into(
            &mut self.answer,
            outcomes,
            spec.probabilities(answer),
            &spec.labelling,
            |state| state,
        )
    }

    /// If the two match, the pairs that one flow rests on.
    pub(crate) fn support(
        &mut self,
        related: impl Fn(StateId, StateId) -> bool,
    ) -> Result<Option<&[(StateId, StateId)]>> {
        let matches = self.flow.matches(&self.choice, &self.answer, related)?;
        Ok(matches.then_some(&self.flow.support))
    }

    /// Why the two do not match, if they do not.
    pub(super) fn violation(
        &mut self,
        related: impl Fn(StateId, StateId) -> bool,
    ) -> Result<Option<Violation>> {
        self.flow.violation(&self.choice, &self.answer, related)
    }
}

fn sort_into(
    masses: &mut Buffer<Mass>,
    states: &[StateId],
    probabilities: &[f64],
    labelling: &Labelling,
    partner: impl Fn(StateId) -> StateId,
) -> Result<()> {
    debug_assert_eq!(states.len(), probabilities.len());
    masses.clear();
    masses.extend(
        states
            .iter()
            .zip(probabilities)
            .map(|(&state, &probability)| Mass {
                label: labelling.of(state),
                partner: partner(state),
                state,
                probability,
            }),
    )?;
    masses.sort_unstable_by_key(|mass| (mass.label, mass.partner, mass.state));
    Ok(())
}
