//! Shrinking the two sides by bisimulation before they are compared.

use std::rc::Rc;
use std::sync::Arc;

use super::driver::Solver;
use super::hints::Hints;
use crate::base::{Buffer, NONE, Result, index32};
use crate::model::{ActionId, Graph, QuotientGraph, Signature, StateId};
use crate::refinement::bisimulation::{Classes, bisimulation};
use crate::refinement::game::{
    Folding, Game, Key, Labelling, Spec, StoredSide, SystemSide, Variant,
};

/// All states of one side, reduced on their own.
pub(super) fn reduce_alone(side: StoredSide, game: &Game) -> Result<(StoredSide, Folding)> {
    let keyed = Keyed::of([side], game)?;
    keyed.quotient(keyed.graph.states(), &keyed.initial, &keyed.bisimulation()?)
}

pub(crate) fn reduce_spec(game: &Game) -> Result<Spec> {
    let (mut quotient, classes) = reduce_alone(game.spec_view()?, game)?;
    Spec::of(game, &mut quotient, Some(classes))
}

/// Both sides reduced by one bisimulation, which also tells which of their states are bisimilar.
pub(super) struct Quotients<'a> {
    pub(super) solver: Solver<'a, StoredSide>,
    /// Per state of the system; [`NONE`] if it is unreachable.
    pub(super) class_of: Buffer<StateId>,
}

/// `None` if the system has more than `limit` transitions, or a must set that is not its may set.
pub(super) fn reduce_both<'a>(
    system: &mut impl SystemSide,
    limit: usize,
    game: &Game<'a>,
) -> Result<Option<Quotients<'a>>> {
    let meter = game.meter;
    let mut keyed = Keyed::of([game.spec_view()?], game)?;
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
    let initial = meter.try_collect(system.initial().iter().map(|&s| number(s, &mut found)))?;
    system.keep_choices(false);
    while let Some(&state) = found.get(keyed.graph.state_count() - offset) {
        keyed.push_state(system, state, |next| number(next, &mut found))?;
        if keyed.graph.transition_count() > limit || system.exact().is_none() {
            return Ok(None);
        }
    }
    let partition = keyed.bisimulation()?;
    let states = keyed.graph.states();
    let of_spec = states.clone().take(offset);
    let (mut answers, mut classes) = keyed.quotient(of_spec, &keyed.initial, &partition)?;
    let (reduced, of_system) = keyed.quotient(states.skip(offset), &initial, &partition)?;
    drop((keyed, partition));
    let mut class_of = numbers;
    for number in class_of.iter_mut().filter(|number| number.0 != NONE) {
        meter.tick(1)?;
        *number = of_system.class_of[number.index()];
    }
    let mut hints = Hints::none(meter);
    let members = of_system.representatives.iter();
    hints.bisimilar = meter.collect(members.map(|member| classes.class_of[member.index()]))?;
    classes.class_of.truncate(offset);
    let spec = Rc::new(Spec::of(game, &mut answers, Some(classes))?);
    let is_settled = |&state: &StateId| hints.bisimilar_to(state).is_some();
    if !reduced.initial.iter().all(is_settled) && spec.replies.is_none() {
        hints.locate([&reduced, &answers], game)?;
    }
    let mut solver = Solver::new(reduced, spec.clone(), game)?;
    solver.restart(spec, hints)?;
    Ok(Some(Quotients { solver, class_of }))
}

/// A copy of some sides whose actions are keys, and whose deadlocks have got their loops.
/// Bisimulation on it is bisimulation up to what is observed.
pub(super) struct Keyed<'a> {
    game: &'a Game<'a>,
    graph: Graph,
    /// Per transition, if the relation compares them.
    probabilities: Buffer<f64>,
    labelling: Labelling,
    initial: Buffer<StateId>,
}

impl<'a> Keyed<'a> {
    /// The states of each side follow those of the one before.
    pub(super) fn of<const N: usize>(sides: [StoredSide; N], game: &'a Game<'a>) -> Result<Self> {
        let meter = game.meter;
        let mut keyed = Self {
            game,
            graph: Graph::new(meter.account())?,
            probabilities: meter.buffer(),
            labelling: Labelling(meter.buffer()),
            initial: meter.buffer(),
        };
        for mut side in sides {
            let first = keyed.graph.state_count();
            let shifted = |state: StateId| index32(first + state.index(), "states").map(StateId);
            for state in side.graph.states() {
                keyed.push_state(&mut side, state, shifted)?;
            }
            (side.initial.iter()).try_for_each(|&state| keyed.initial.push(shifted(state)?))?;
        }
        Ok(keyed)
    }

    pub(super) fn into_side(self) -> Result<StoredSide> {
        Ok(StoredSide {
            graph: Arc::new(self.graph),
            probabilities: self.probabilities,
            keys: (self.game.meter).collect((0..self.game.key_count() as u32).map(Key))?,
            idle: None,
            labelling: Rc::new(self.labelling),
            initial: self.initial,
        })
    }

    /// Adds a copy of `state`, with its successors renumbered.
    fn push_state<S: SystemSide>(
        &mut self,
        system: &mut S,
        state: StateId,
        mut number: impl FnMut(StateId) -> Result<StateId>,
    ) -> Result<()> {
        let meter = self.game.meter;
        meter.tick(1)?;
        let graph = &mut self.graph;
        let copy = StateId(graph.state_count() as u32);
        self.labelling.set(copy, system.label(state))?;
        for choice in system.choices(state)? {
            for &successor in system.outcomes(&state, choice).0 {
                meter.tick(2)?;
                graph.targets.items.push(number(successor)?)?;
            }
            if self.game.variant == Variant::Strong {
                let probabilities = system.challenge(&state, choice).probabilities;
                self.probabilities.extend_from_slice(probabilities)?;
            }
            graph.push_choice(ActionId(system.key(choice).0), &[])?;
        }
        graph.close_state()
    }

    fn numbers(&self) -> Option<&[f64]> {
        (self.game.variant == Variant::Strong).then_some(&self.probabilities)
    }

    pub(super) fn bisimulation(&self) -> Result<Classes> {
        let colour = |state| self.labelling.of(state).index();
        bisimulation(&self.graph, self.numbers(), colour, self.game.meter)
    }

    /// The quotient of `states`, which must be closed under successors, by a bisimulation. Any
    /// other state gets the class of those that it is bisimilar to, or [`NONE`].
    fn quotient(
        &self,
        states: impl Iterator<Item = StateId>,
        initial: &[StateId],
        partition: &Classes,
    ) -> Result<(StoredSide, Folding)> {
        let (meter, block_of) = (self.game.meter, &partition.block_of);
        let mut of_block = meter.filled(partition.count(), StateId(NONE))?;
        let mut representatives = meter.buffer();
        let mut labelling = Labelling(meter.buffer());
        for state in states {
            meter.tick(1)?;
            let class = &mut of_block[block_of[state.index()] as usize];
            if class.0 == NONE {
                *class = StateId(representatives.len() as u32);
                representatives.push(state)?;
                labelling.set(*class, self.labelling.of(state))?;
            }
        }
        let class_of = meter.collect(block_of.iter().map(|&block| of_block[block as usize]))?;
        let signature = Signature::new(&self.graph, self.numbers(), meter);
        let action = |choice| Some(self.graph.action(choice));
        let classes = bytemuck::cast_slice(&class_of);
        let quotient = QuotientGraph::new(signature, representatives.chunks(1), classes, action)?;
        let reduced = Self {
            game: self.game,
            graph: quotient.graph,
            probabilities: quotient.probabilities,
            labelling,
            initial: meter.set(initial.iter().map(|state| class_of[state.index()]))?,
        };
        let folding = Folding {
            class_of,
            representatives,
        };
        Ok((reduced.into_side()?, folding))
    }
}
