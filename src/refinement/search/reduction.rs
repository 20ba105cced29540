//! Shrinking the two sides by bisimulation before they are compared.

use super::hints::Hints;
use super::keyed::{Keyed, ReducedSide};
use crate::base::{Buffer, Meter, NONE, Result, index32};
use crate::model::StateId;
use crate::refinement::game::{Game, Spec, StoredSide, SystemSide};

/// How the states of a reduced specification stand for the real ones.
pub(crate) struct SpecClasses {
    /// Per real state.
    pub(super) class_of: Buffer<StateId>,
    /// Per class.
    pub(super) representatives: Buffer<StateId>,
}

impl SpecClasses {
    fn of(
        mut class_of: Buffer<StateId>,
        representatives: Buffer<StateId>,
        game: &Game<'_>,
    ) -> Self {
        class_of.truncate(game.question.spec().state_count());
        Self {
            class_of,
            representatives,
        }
    }

    /// Per real state, the representative of its class.
    pub(crate) fn representative_map(&self, meter: &Meter) -> Result<Buffer<StateId>> {
        let representative = |class: &StateId| self.representatives[class.index()];
        meter.collect(self.class_of.iter().map(representative))
    }
}

/// All states of one side, reduced on their own.
pub(super) fn reduce_alone(side: StoredSide, game: &Game<'_>) -> Result<ReducedSide> {
    let initial = game.meter.copy(&side.initial)?;
    let keyed = Keyed::of(side, game)?;
    let partition = keyed.bisimulation(game.meter)?;
    keyed.quotient(keyed.graph.states(), &initial, &partition, game)
}

pub(crate) fn reduce_spec(game: &Game<'_>) -> Result<(Spec, SpecClasses)> {
    let mut quotient = reduce_alone(game.spec_view()?, game)?;
    let classes = SpecClasses::of(quotient.class_of, quotient.members, game);
    Ok((Spec::of(game, &mut quotient.model)?, classes))
}

/// Both sides reduced by one bisimulation, which also tells which of their states are bisimilar.
pub(super) struct JointReduction {
    pub(super) spec: Spec,
    pub(super) spec_classes: SpecClasses,
    pub(super) system: StoredSide,
    /// Per state of the system; [`NONE`] if it is unreachable.
    pub(super) class_of: Buffer<StateId>,
    /// In terms of classes.
    pub(super) hints: Hints,
}

/// `None` if the system has more than `limit` transitions, or a must set that is not its may set.
pub(super) fn reduce_both<S: SystemSide>(
    system: &mut S,
    limit: usize,
    game: &Game<'_>,
) -> Result<Option<JointReduction>> {
    let meter = game.meter;
    let mut keyed = Keyed::of(game.spec_view()?, game)?;
    let offset = keyed.graph.state_count();
    let limit = limit + keyed.graph.transition_count();
    let mut numbers = meter.buffer();
    let mut found = meter.buffer();
    let mut number = |state: StateId, found: &mut Buffer<StateId>| {
        let number = numbers.cover(state.index(), StateId(NONE))?;
        if number.0 == NONE {
            *number = StateId(index32(offset + found.len(), "states")?);
            found.push(state)?;
        }
        Ok(*number)
    };
    let mut initial = meter.buffer();
    for &state in system.initial() {
        meter.tick(1)?;
        initial.push(number(state, &mut found)?)?;
    }
    system.keep_choices(false);
    while let Some(&state) = found.get(keyed.graph.state_count() - offset) {
        keyed.push_state(system, state, meter, |successor| {
            number(successor, &mut found)
        })?;
        if keyed.graph.transition_count() > limit || system.exact(0..0).is_none() {
            return Ok(None);
        }
    }
    let partition = keyed.bisimulation(meter)?;
    let states = keyed.graph.states();
    let spec_initial = game.question.spec().initial_states();
    let of_spec = keyed.quotient(states.clone().take(offset), spec_initial, &partition, game)?;
    let reduced = keyed.quotient(states.skip(offset), &initial, &partition, game)?;
    drop((keyed, partition));
    for number in numbers.iter_mut().filter(|number| number.0 != NONE) {
        meter.tick(1)?;
        *number = reduced.class_of[number.index()];
    }
    let mut hints = Hints::none(meter);
    let members = reduced.members.iter();
    hints.bisimilar = meter.collect(members.map(|member| of_spec.class_of[member.index()]))?;
    let quotient = reduced.model;
    let mut spec_model = of_spec.model;
    let spec = Spec::of(game, &mut spec_model)?;
    let is_settled = |&state: &StateId| hints.bisimilar_to(state).is_some();
    if !quotient.initial.iter().all(is_settled) && !spec.is_deterministic() {
        hints.locate(&quotient, &spec_model, game)?;
    }
    Ok(Some(JointReduction {
        spec,
        spec_classes: SpecClasses::of(of_spec.class_of, of_spec.members, game),
        hints,
        system: quotient,
        class_of: numbers,
    }))
}
