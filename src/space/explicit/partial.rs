//! The states of a program, expanded one by one in any order.

use std::ops::Range;
use std::sync::Arc;

use crate::base::policy::partial::INITIAL_STATES;
use crate::base::{Bits, Buffer, Error, Interner, Lists, Meter, Result};
use crate::language::program::explore::{Expander, MAX_BRANCHING};
use crate::language::program::expression::{Condition, Machine, NodeId, Nodes, Operation};
use crate::language::program::{Program, Symbol, catch};
use crate::model::{ActionId, Builder, Model, StateId};

/// The conditions that are tested in each state of a program: its labels, and more.
pub(crate) struct Watch<'a> {
    pub(crate) meter: &'a Meter,
    pub(crate) program: Program,
    pub(crate) nodes: Nodes,
    conditions: Interner<NodeId>,
    /// They ascend, and each has its condition.
    labels: Buffer<(Symbol, usize)>,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(program: Program, meter: &'a Meter) -> Result<Self> {
        let mut this = Self {
            meter,
            nodes: program.code.nodes.copy(meter)?,
            program: program.clone(),
            conditions: Interner::new(meter.account()),
            labels: meter.buffer(),
        };
        for parts in program.scope.labels.chunk_by(|a, b| a.0 == b.0) {
            let disjuncts = parts.iter().map(|part| part.1);
            let node = this.nodes.junction(Operation::Or, disjuncts, 0)?;
            let condition = this.add(node)?;
            this.labels.push((parts[0].0, condition))?;
        }
        this.labels.sort_unstable();
        debug_assert!(this.labels.is_sorted_by(|a, b| a.0 < b.0));
        Ok(this)
    }

    /// The expression of a label, if the program has it.
    pub(crate) fn label(&self, name: &str) -> Option<NodeId> {
        let symbol = Symbol(self.program.code.names.find(name)?);
        let index = self.labels.binary_search_by_key(&symbol, |label| label.0);
        Some(self.conditions[self.labels[index.ok()?].1])
    }

    pub(crate) fn add(&mut self, condition: NodeId) -> Result<usize> {
        Ok(self.conditions.intern(condition, self.meter)?.0 as usize)
    }
}

/// The watched conditions under which a path has ended well, and badly.
#[derive(Clone, Copy)]
pub(crate) struct Ends {
    pub(crate) target: usize,
    pub(crate) failure: usize,
}

/// A part of a program's graph. A fault is an error.
pub(crate) struct Partial<'a> {
    pub(crate) meter: &'a Meter,
    pub(crate) watch: &'a Watch<'a>,
    expander: Expander<'a>,
    machine: Machine<'a>,
    /// With the actions.
    signature: Model,
    /// Per variable, its word and its bits in a packed state.
    places: Buffer<(usize, u64)>,
    /// The first states are the initial ones.
    initial_count: usize,
    /// Per condition of the watch, the states that meet it.
    watched: Buffer<Bits>,
    /// Per state, its choices once it is expanded.
    spans: Buffer<Option<Range<u32>>>,
    /// Per choice, its action and one of its commands.
    origins: Buffer<(ActionId, u32)>,
    pub(crate) successors: Lists<StateId>,
    /// Per item of `successors`.
    pub(crate) probabilities: Buffer<f32>,
}

impl<'a> Partial<'a> {
    /// The labels of its [model](Self::model) for the real states, and for those with their real choices.
    pub(crate) const KNOWN: &'static str = "`known`";
    pub(crate) const EXPANDED: &'static str = "`expanded`";

    pub(crate) fn new(watch: &'a Watch) -> Result<Self> {
        let (meter, program) = (watch.meter, &watch.program);
        let mut machine = Machine::new(&watch.nodes, meter)?;
        let (mut expander, _) = Expander::new(program, MAX_BRANCHING, &mut machine, meter)?;
        let list = || catch(expander.initial_states(&mut machine));
        if !matches!(meter.at_most(INITIAL_STATES, list)?, Some(Ok(_))) {
            return Err(Error::TooLarge("the initial states".into()));
        }
        let watched = (0..watch.conditions.len()).map(|_| Bits::new(meter.account()));
        let mut partial = Self {
            meter,
            watch,
            signature: program.signature(meter)?,
            places: expander.places()?,
            initial_count: expander.state_count(),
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

    pub(crate) fn program(&self) -> &'a Program {
        &self.watch.program
    }

    pub(crate) fn state_count(&self) -> usize {
        self.spans.len()
    }

    pub(crate) fn initial(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.initial_count as u32).map(StateId)
    }

    /// The last state of its [model](Self::model).
    pub(crate) fn beyond(&self) -> StateId {
        StateId(self.state_count() as u32)
    }

    /// Whether a path has ended well in a state, if it ends there.
    pub(crate) fn ending(&self, state: StateId, ends: Ends) -> Option<bool> {
        let meets = |condition: usize| self.watched[condition].contains(state.index());
        (meets(ends.target) || meets(ends.failure)).then(|| meets(ends.target))
    }

    /// A mask of the variables that tell where a path ends.
    pub(crate) fn mask_of(&self, ends: Ends) -> Result<Buffer<u64>> {
        let roots = [ends.target, ends.failure].map(|end| self.watch.conditions[end]);
        let below = self.watch.nodes.below(roots, self.meter)?;
        let read =
            (below.iter()).filter(|&&id| self.watch.nodes[id].operation == Operation::Variable);
        let mut mask = self.meter.zeroed(self.words(StateId(0)).len())?;
        self.cover(&self.meter.collect(read.map(|id| id.0))?, &mut mask);
        Ok(mask)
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
            for (&condition, states) in self.watch.conditions.iter().zip(&mut *self.watched) {
                let holds = catch(self.machine.holds(condition.into()))?;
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

    /// The positions of the variables in which two states differ.
    pub(crate) fn changed(&self, a: StateId, b: StateId) -> impl Iterator<Item = usize> {
        let (a, b) = (self.words(a), self.words(b));
        let places = self.places.iter().enumerate();
        places.filter_map(|(position, &(word, bits))| {
            ((a[word] ^ b[word]) & bits != 0).then_some(position)
        })
    }

    /// Whether two states are the same under a mask.
    pub(crate) fn agree(&self, a: StateId, b: StateId, mask: &[u64]) -> bool {
        let words = self.words(a).iter().zip(self.words(b));
        words.zip(mask).all(|((a, b), mask)| (a ^ b) & mask == 0)
    }

    /// Adds to a mask the bits in which [`words`](Self::words) has some variables.
    pub(crate) fn cover(&self, variables: &[u32], mask: &mut [u64]) {
        for &variable in variables {
            let (word, bits) = self.places[self.program().position(variable)];
            mask[word] |= bits;
        }
    }

    /// The states so far. Those that are not expanded lead to one more, which has no label.
    pub(crate) fn model(&self) -> Result<Model> {
        let mut builder = Builder::within(self.signature.kind(), self.meter)?;
        for action in self.signature.alphabet() {
            builder.action(action)?;
        }
        builder.add_states(self.state_count() + 1)?;
        (self.initial()).try_for_each(|state| builder.add_initial_state(state))?;
        for &(name, condition) in self.watch.labels.iter() {
            let label = builder.proposition(self.program().code.text(name))?;
            builder.label_all(self.watched[condition].words(), label)?;
        }
        let known = builder.proposition(Self::KNOWN)?;
        let expanded = builder.proposition(Self::EXPANDED)?;
        for (state, choices) in (0..).map(StateId).zip(self.spans.iter()) {
            self.meter.tick(4)?;
            builder.label(state, known)?;
            match choices {
                Some(_) => builder.label(state, expanded)?,
                None => builder.add_choice(state, ActionId::UNNAMED, &[self.beyond()])?,
            }
            for choice in choices.clone().unwrap_or_default().map(|c| c as usize) {
                let successors = self.successors.get(choice);
                self.meter.tick(2 + successors.len())?;
                builder.add_choice(state, self.origins[choice].0, successors)?;
            }
        }
        let names = Arc::new(self.expander.valuations()?);
        Ok(builder.finish_within(self.meter)?.with_state_names(names))
    }
}
