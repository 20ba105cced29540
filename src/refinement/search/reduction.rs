//! Shrinking the two sides by bisimulation before they are compared.

use std::rc::Rc;
use std::sync::Arc;

use super::hints::Hints;
use crate::base::{Buffer, Meter, NONE, Result, index32};
use crate::model::{ActionId, Graph, QuotientGraph, Signature, StateId};
use crate::refinement::bisimulation::{Classes, bisimulation};
use crate::refinement::game::{Game, Key, Labelling, Spec, StoredSide, SystemSide, Variant};

/// How the states of a reduced side, mostly the specification, stand for the real ones.
pub(crate) struct SpecClasses {
    /// Per real state.
    pub(super) class_of: Buffer<StateId>,
    /// Per class, its first member.
    pub(super) representatives: Buffer<StateId>,
}

impl SpecClasses {
    /// Per real state, the representative of its class.
    pub(crate) fn representative_map(&self, meter: &Meter) -> Result<Buffer<StateId>> {
        let representative = |class: &StateId| self.representatives[class.index()];
        meter.collect(self.class_of.iter().map(representative))
    }
}

pub(super) struct ReducedSide {
    pub(super) model: StoredSide,
    pub(super) classes: SpecClasses,
}

/// All states of one side, reduced on their own.
pub(super) fn reduce_alone(mut side: StoredSide, game: &Game<'_>) -> Result<ReducedSide> {
    let initial = side.initial.take();
    let keyed = Keyed::of(side, game)?;
    let partition = keyed.bisimulation(game.meter)?;
    keyed.quotient(keyed.graph.states(), &initial, &partition, game)
}

pub(super) fn classes_of(side: StoredSide, game: &Game<'_>) -> Result<Classes> {
    Keyed::of(side, game)?.bisimulation(game.meter)
}

pub(crate) fn reduce_spec(game: &Game<'_>) -> Result<(Spec, SpecClasses)> {
    let mut quotient = reduce_alone(game.spec_view()?, game)?;
    let spec = Spec::of(game, &mut quotient.model)?;
    Ok((spec, quotient.classes))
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
        keyed.push_state(system, state, meter, |next| number(next, &mut found))?;
        if keyed.graph.transition_count() > limit || system.exact().is_none() {
            return Ok(None);
        }
    }
    let partition = keyed.bisimulation(meter)?;
    let states = keyed.graph.states();
    let spec_initial = game.question.spec().initial_states();
    let mut of_spec =
        keyed.quotient(states.clone().take(offset), spec_initial, &partition, game)?;
    let reduced = keyed.quotient(states.skip(offset), &initial, &partition, game)?;
    drop((keyed, partition));
    for number in numbers.iter_mut().filter(|number| number.0 != NONE) {
        meter.tick(1)?;
        *number = reduced.classes.class_of[number.index()];
    }
    let mut hints = Hints::none(meter);
    let class_of = &mut of_spec.classes.class_of;
    let members = reduced.classes.representatives.iter();
    hints.bisimilar = meter.collect(members.map(|member| class_of[member.index()]))?;
    class_of.truncate(offset);
    let spec = Spec::of(game, &mut of_spec.model)?;
    let is_settled = |&state: &StateId| hints.bisimilar_to(state).is_some();
    if !reduced.model.initial.iter().all(is_settled) && !spec.is_deterministic() {
        hints.locate(&reduced.model, &of_spec.model, game)?;
    }
    Ok(Some(JointReduction {
        spec,
        spec_classes: of_spec.classes,
        hints,
        system: reduced.model,
        class_of: numbers,
    }))
}

/// A copy of a side whose actions are keys, and whose deadlocks have got their loops. Bisimulation
/// on it is bisimulation up to what is observed.
struct Keyed {
    graph: Graph,
    /// Per transition, if the relation compares them.
    probabilities: Option<Buffer<f64>>,
    labelling: Labelling,
}

impl Keyed {
    fn of(mut view: StoredSide, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        let mut keyed = Self {
            graph: Graph::new(meter.account())?,
            probabilities: (game.variant == Variant::Strong).then(|| meter.buffer()),
            labelling: Labelling(meter.buffer()),
        };
        for state in view.graph.states() {
            keyed.push_state(&mut view, state, meter, Ok)?;
        }
        Ok(keyed)
    }

    /// Adds a copy of `state`, with its successors renumbered.
    fn push_state<S: SystemSide>(
        &mut self,
        system: &mut S,
        state: StateId,
        meter: &Meter,
        mut number: impl FnMut(StateId) -> Result<StateId>,
    ) -> Result<()> {
        meter.tick(1)?;
        let graph = &mut self.graph;
        let copy = StateId(graph.state_count() as u32);
        self.labelling.set(copy, system.label(state))?;
        for choice in system.choices(state)? {
            for &successor in system.outcomes(&state, choice).0 {
                meter.tick(2)?;
                graph.targets.items.push(number(successor)?)?;
            }
            if let Some(probabilities) = &mut self.probabilities {
                probabilities.extend_from_slice(system.challenge(&state, choice).probabilities)?;
            }
            graph.push_choice(ActionId(system.key(choice).0), &[])?;
        }
        graph.close_state()
    }

    fn bisimulation(&self, meter: &Meter) -> Result<Classes> {
        let colour = |state| self.labelling.of(state).index();
        bisimulation(&self.graph, self.probabilities.as_deref(), colour, meter)
    }

    /// The quotient of `states`, which must be closed under successors, by a bisimulation. Any
    /// other state gets the class of those that it is bisimilar to, or [`NONE`].
    fn quotient(
        &self,
        states: impl Iterator<Item = StateId>,
        initial: &[StateId],
        partition: &Classes,
        game: &Game<'_>,
    ) -> Result<ReducedSide> {
        let meter = game.meter;
        let block_of = &partition.block_of;
        let mut of_block = meter.filled(partition.count(), StateId(NONE))?;
        let mut members = meter.buffer();
        let mut labelling = Labelling(meter.buffer());
        for state in states {
            meter.tick(1)?;
            let class = &mut of_block[block_of[state.index()] as usize];
            if class.0 == NONE {
                *class = StateId(members.len() as u32);
                members.push(state)?;
                labelling.set(*class, self.labelling.of(state))?;
            }
        }
        let class_of = meter.collect(block_of.iter().map(|&block| of_block[block as usize]))?;
        let mut initial = meter.collect(initial.iter().map(|state| class_of[state.index()]))?;
        initial.make_set();
        let signature = Signature::new(&self.graph, self.probabilities.as_deref(), meter);
        let action = |choice| Some(self.graph.action(choice));
        let classes = bytemuck::cast_slice(&class_of);
        let quotient = QuotientGraph::new(signature, members.chunks(1), classes, action)?;
        let model = StoredSide {
            graph: Arc::new(quotient.graph),
            probabilities: quotient.probabilities,
            keys: meter.collect((0..game.key_count() as u32).map(Key))?,
            idle: None,
            labelling: Rc::new(labelling),
            initial,
        };
        let classes = SpecClasses {
            class_of,
            representatives: members,
        };
        Ok(ReducedSide { model, classes })
    }
}
