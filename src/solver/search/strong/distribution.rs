//! A choice or an answer, in the order in which a flow pairs their outcomes off.

use crate::base::{Buffer, Meter, NONE, Result};
use crate::model::StateId;
use crate::solver::game::{Challenge, Label, Labelling, Spec};

#[derive(Clone, Copy)]
pub(super) struct Mass {
    pub(super) label: Label,
    /// A bisimilar state of the specification, or [`NONE`].
    pub(super) twin: StateId,
    pub(super) state: StateId,
    pub(super) probability: f64,
}

/// Ascending by label, and then by twin.
pub(super) struct Masses(pub(super) Buffer<Mass>);

impl Masses {
    #[inline]
    pub(super) fn set_choice(
        &mut self,
        challenge: Challenge<'_>,
        labelling: &Labelling,
        twin: impl Fn(StateId) -> Option<StateId>,
        meter: &Meter,
    ) -> Result<()> {
        let twin = |state| twin(state).unwrap_or(StateId(NONE));
        self.set(
            challenge.may,
            challenge.probabilities,
            labelling,
            twin,
            meter,
        )
    }

    #[inline]
    pub(super) fn set_answer(&mut self, spec: &Spec, answer: u32, meter: &Meter) -> Result<()> {
        self.set(
            spec.outcomes(answer),
            spec.probabilities(answer),
            &spec.labelling,
            |state| state,
            meter,
        )
    }

    #[inline]
    fn set(
        &mut self,
        states: &[StateId],
        probabilities: &[f64],
        labelling: &Labelling,
        twin: impl Fn(StateId) -> StateId,
        meter: &Meter,
    ) -> Result<()> {
        debug_assert_eq!(states.len(), probabilities.len());
        self.0.clear();
        self.0.extend(
            states
                .iter()
                .zip(probabilities)
                .map(|(&state, &probability)| Mass {
                    label: labelling.of(state),
                    twin: twin(state),
                    state,
                    probability,
                }),
        )?;
        self.0
            .sort_unstable_by_key(|mass| (mass.label, mass.twin, mass.state));
        meter.tick(states.len())
    }
}
