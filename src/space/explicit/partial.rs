//! The states of a program, expanded one by one in any order.

use std::ops::Range;
use std::sync::Arc;

use crate::base::{Bits, Buffer, Lists, Meter, Result};
use crate::language::program::explore::{Expander, MAX_BRANCHING};
use crate::language::program::expression::{Condition, Machine, NodeId, Nodes};
use crate::language::program::{Program, catch};
use crate::model::{ActionId, Builder, Model, StateId};

/// A part of a program's graph. A fault is an error.
pub(crate) struct Partial<'a> {
    pub(crate) meter: &'a Meter,
    /// The program's, and those of the conditions.
    pub(crate) nodes: &'a Nodes,
    expander: Expander<'a>,
    machine: Machine<'a>,
    /// With the actions, and the initial state alone.
    signature: Model,
    /// Per variable, its word and its bits in a packed state.
    places: Buffer<(usize, u64)>,
    /// Conditions, each with the states that meet it.
    pub(crate) watched: Buffer<(NodeId, Bits)>,
    /// Per state, its choices once it is expanded.
    spans: Buffer<Option<Range<u32>>>,
    /// Per choice, its action and one of its commands.
    origins: Buffer<(ActionId, u32)>,
    pub(crate) successors: Lists<StateId>,
    /// Per item of `successors`.
    pub(crate) probabilities: Buffer<f32>,
}

impl<'a> Partial<'a> {
    pub(crate) const INITIAL: StateId = StateId(0);

    /// The program must have no initial condition, and so one initial state.
    pub(crate) fn new(
        program: &Program,
        nodes: &'a Nodes,
        watched: &[NodeId],
        meter: &'a Meter,
    ) -> Result<Self> {
        let Program { code, scope } = program;
        debug_assert!(code.initial_condition.is_none());
        let mut machine = Machine::new(nodes, meter)?;
        let (mut expander, _) = Expander::new(program, MAX_BRANCHING, &mut machine, meter)?;
        expander.state((scope.variables.iter()).map(|&v| code.variables[v as usize].initial))?;
        let watched = (watched.iter()).map(|&node| (node, Bits::new(meter.account())));
        let mut partial = Self {
            meter,
            nodes,
            signature: program.signature(meter)?,
            places: expander.places()?,
            expander,
            machine,
            watched: meter.collect(watched)?,
            spans: meter.buffer(),
            origins: meter.buffer(),
            successors: Lists::new(meter.account())?,
            probabilities: meter.buffer(),
        };
        partial.watch_new_states()?;
        Ok(partial)
    }

    pub(crate) fn program(&self) -> &Program {
        self.expander.program()
    }

    pub(crate) fn state_count(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn is_expanded(&self, state: StateId) -> bool {
        self.spans[state.index()].is_some()
    }

    /// The choices of a state, which is expanded if need be.
    pub(crate) fn choices(&mut self, state: StateId) -> Result<Range<u32>> {
        if let Some(known) = &self.spans[state.index()] {
            return Ok(known.clone());
        }
        let first = self.origins.len() as u32;
        (self.expander).choices(state, &mut self.machine, |action, branches| {
            (self.probabilities).extend(branches.iter().map(|b| b.probability as f32))?;
            (self.successors.items).extend(branches.iter().map(|b| b.successor))?;
            self.successors.close()?;
            self.origins.push((action, branches[0].command))
        })?;
        self.watch_new_states()?;
        let choices = first..self.origins.len() as u32;
        Ok(self.spans[state.index()].insert(choices).clone())
    }

    fn watch_new_states(&mut self) -> Result<()> {
        for state in self.spans.len()..self.expander.state_count() {
            (self.expander).enter(StateId(state as u32), &mut self.machine)?;
            for (node, states) in self.watched.iter_mut() {
                let holds = catch(self.machine.holds((*node).into()))?;
                if holds.map_err(|fault| fault.error(&self.expander.program().code, None))? {
                    states.insert(state)?;
                }
            }
            self.spans.push(None)?;
        }
        Ok(())
    }

    /// Visits those of some conditions that a state does not meet.
    pub(crate) fn unmet(
        &mut self,
        state: StateId,
        conditions: &[Condition],
        mut visit: impl FnMut(Condition),
    ) -> Result<()> {
        self.expander.enter(state, &mut self.machine)?;
        for &condition in conditions {
            if !catch(self.machine.holds(condition))?.unwrap_or(false) {
                visit(condition);
            }
        }
        Ok(())
    }

    /// A command of a choice. All choices of one synchronisation in a state give the same.
    pub(crate) fn command(&self, choice: u32) -> u32 {
        self.origins[choice as usize].1
    }

    /// The values of a state, packed.
    pub(crate) fn words(&self, state: StateId) -> &[u64] {
        self.expander.words(state)
    }

    /// The value of the variable at a position among the program's.
    pub(crate) fn value(&self, state: StateId, position: usize) -> i32 {
        self.expander.value(state, position)
    }

    /// Adds to a mask the bits in which [`words`](Self::words) has some variables.
    pub(crate) fn cover(&self, variables: &[u32], mask: &mut [u64]) {
        for &variable in variables {
            let (word, bits) = self.places[self.program().position(variable)];
            mask[word] |= bits;
        }
    }

    /// The states without their names and labels. Those that are not expanded have no choices.
    pub(crate) fn model(&self) -> Result<Model> {
        let mut builder = Builder::within(self.signature.kind(), self.meter)?;
        for action in self.signature.alphabet() {
            builder.action(action)?;
        }
        builder.add_states(self.state_count())?;
        builder.add_initial_state(Self::INITIAL)?;
        for (state, choices) in (0..).map(StateId).zip(self.spans.iter()) {
            self.meter.tick(1)?;
            for choice in choices.clone().unwrap_or_default().map(|c| c as usize) {
                let successors = self.successors.get(choice);
                self.meter.tick(2 + successors.len())?;
                builder.add_choice(state, self.origins[choice].0, successors)?;
            }
        }
        builder.finish_within(self.meter)
    }

    /// The same with the names.
    pub(crate) fn named_model(&self) -> Result<Model> {
        let names = Arc::new(self.expander.valuations()?);
        Ok(self.model()?.with_state_names(names))
    }
}
