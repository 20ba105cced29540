//! Strong probabilistic simulation (Segala and Lynch 1995), the relation of the paper's MONSS and
//! AGSS. The search is `local`, in which an answer then rests on a flow. `docs/strong.md` gives the
//! rule for rounded probabilities.
//!
//! Rounding is forgiven in one place only, where `flow` compares the system with the specification.
//! Quotients keep all but the last bits of a double, so no tolerance is spent on them.
//!
//! With a tolerance ε, μ matches ν if μ(X) ≤ (1 + ε) ν(R(X)) for all X, which is *forth*, and
//! ν(Y) ≤ (1 + ε) μ(R⁻¹(Y)) for all Y, which is *back*. For ε = 0 the two say the same. Otherwise it
//! takes both to keep a small probability from hiding in the tolerance of a large one.

mod flow;

use crate::base::{Buffer, Meter, NONE, Result};
use crate::model::StateId;
use crate::question::evidence::Side;
use crate::refinement::game::{Challenge, Label, Labelling, Pair, Spec};
use flow::{Flow, Mass};

pub(super) struct Matcher<'a> {
    meter: &'a Meter,
    flow: Flow<'a>,
    choice: Buffer<Mass>,
    answer: Buffer<Mass>,
    /// After a match: the pairs that it rests on.
    pub(super) support: Buffer<Pair>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(tolerance: f64, meter: &'a Meter) -> Self {
        Self {
            meter,
            flow: Flow::new(tolerance, meter),
            choice: meter.buffer(),
            answer: meter.buffer(),
            support: meter.buffer(),
        }
    }

    /// `partner` has the specification's state that each successor is best matched with.
    pub(super) fn set_choice(
        &mut self,
        challenge: Challenge<'_>,
        labelling: &Labelling,
        partner: impl Fn(StateId) -> Option<StateId>,
    ) -> Result<()> {
        self.meter.tick(challenge.may.len())?;
        let outcome = |&t: &StateId| (labelling.of(t), partner(t).unwrap_or(StateId(NONE)), t);
        let outcomes = challenge.may.iter().map(outcome);
        sort_into(&mut self.choice, outcomes, challenge.probabilities)
    }

    pub(super) fn set_answer(&mut self, spec: &Spec, answer: u32) -> Result<()> {
        let outcomes = spec.outcomes(answer).iter().map(|&u| (spec.label(u), u, u));
        self.meter.tick(outcomes.len())?;
        sort_into(&mut self.answer, outcomes, spec.probabilities(answer))
    }

    /// Whether one half of the match holds.
    #[inline]
    fn send(&mut self, side: Side, related: &impl Fn(Pair) -> bool) -> Result<bool> {
        let (from, to) = oriented(side, &self.choice, &self.answer);
        (self.flow).send_all(from, to, |a, b| related(pair(side, a, b)))
    }

    #[inline]
    pub(super) fn matches(&mut self, related: impl Fn(Pair) -> bool) -> Result<bool> {
        self.support.clear();
        for side in [Side::Forth, Side::Back] {
            if !self.send(side, &related)? {
                return Ok(false);
            }
            let (from, to) = oriented(side, &self.choice, &self.answer);
            let pair = |(i, j): (usize, usize)| pair(side, from[i].state, to[j].state);
            self.support.extend(self.flow.used_edges().map(pair))?;
            // A flow that all but fills every target shows back too.
            if self.flow.fills(to) {
                break;
            }
        }
        self.support.make_set();
        Ok(true)
    }

    /// If the two do not match: the half that fails, and outcomes of the choice and of the answer
    /// of which no two are related, and which are too likely for that.
    pub(super) fn cut(
        &mut self,
        related: impl Fn(Pair) -> bool,
    ) -> Result<Option<(Side, [Buffer<StateId>; 2])>> {
        for side in [Side::Forth, Side::Back] {
            if !self.send(side, &related)? {
                let (from, to) = oriented(side, &self.choice, &self.answer);
                let [stuck, apart] = self.flow.cut(from, to)?;
                return Ok(Some((side, oriented(side, stuck, apart).into())));
            }
        }
        Ok(None)
    }
}

/// Turns the system's and the specification's into the source and the target of a flow, or back.
#[inline]
fn oriented<T>(side: Side, first: T, second: T) -> (T, T) {
    match side {
        Side::Forth => (first, second),
        Side::Back => (second, first),
    }
}

#[inline]
fn pair(side: Side, source: StateId, target: StateId) -> Pair {
    let (system, spec) = oriented(side, source, target);
    Pair { system, spec }
}

/// Each of `outcomes` is a label, a partner and a state.
fn sort_into(
    masses: &mut Buffer<Mass>,
    outcomes: impl ExactSizeIterator<Item = (Label, StateId, StateId)>,
    probabilities: &[f64],
) -> Result<()> {
    debug_assert_eq!(outcomes.len(), probabilities.len());
    let mass = |((label, partner, state), &probability)| Mass {
        label,
        partner,
        state,
        probability,
    };
    masses.clear();
    masses.extend(outcomes.zip(probabilities).map(mass))?;
    masses.sort_unstable_by_key(|mass| (mass.label, mass.partner, mass.state));
    Ok(())
}
