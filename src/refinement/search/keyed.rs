//! Copies of the game's sides whose actions are keys, and whose deadlocks have got their loops.
//! Bisimulation on such a copy is bisimulation up to what is observed.

use std::rc::Rc;
use std::sync::Arc;

use crate::base::{Buffer, Meter, NONE, Result};
use crate::model::{ActionId, Graph, QuotientGraph, Signature, StateId};
use crate::refinement::bisimulation::probabilistic_bisimulation;
use crate::refinement::game::{Game, Key, Labelling, StoredSide, SystemSide, Variant};

pub(super) struct Keyed {
    pub(super) graph: Graph,
    /// Per transition, if the relation compares them.
    probabilities: Option<Buffer<f64>>,
    labelling: Labelling,
}

/// The quotient of some states of a [`Keyed`].
pub(super) struct ReducedSide {
    pub(super) model: StoredSide,
    /// Per class, its first member.
    pub(super) members: Buffer<StateId>,
    /// Per state of the whole, the class of the bisimilar ones among those states, or [`NONE`].
    pub(super) class_of: Buffer<StateId>,
}

impl Keyed {
    pub(super) fn of(mut view: StoredSide, game: &Game<'_>) -> Result<Self> {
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
    pub(super) fn push_state<S: SystemSide>(
        &mut self,
        system: &mut S,
        state: StateId,
        meter: &Meter,
        mut number: impl FnMut(StateId) -> Result<StateId>,
    ) -> Result<()> {
        meter.tick(1)?;
        let graph = &mut self.graph;
        let label = system.label(state);
        self.labelling
            .set(StateId(graph.state_count() as u32), label)?;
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

    pub(super) fn bisimulation(&self, meter: &Meter) -> Result<(Buffer<u32>, usize)> {
        let colour = |state| self.labelling.of(state).index();
        probabilistic_bisimulation(&self.graph, self.probabilities.as_deref(), colour, meter)
    }

    /// The quotient of `states`, which must be closed under successors, by a bisimulation.
    pub(super) fn quotient(
        &self,
        states: impl Iterator<Item = StateId>,
        initial: &[StateId],
        (block_of, blocks): &(Buffer<u32>, usize),
        game: &Game<'_>,
    ) -> Result<ReducedSide> {
        let meter = game.meter;
        let mut of_block = meter.filled(*blocks, StateId(NONE))?;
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
        let quotient = QuotientGraph::new(
            signature,
            members.chunks(1),
            bytemuck::cast_slice(&class_of),
            action,
        )?;
        let model = StoredSide {
            graph: Arc::new(quotient.graph),
            probabilities: quotient.probabilities,
            keys: meter.collect((0..game.key_count() as u32).map(Key))?,
            idle: None,
            labelling: Rc::new(labelling),
            initial,
        };
        Ok(ReducedSide {
            model,
            members,
            class_of,
        })
    }
}
