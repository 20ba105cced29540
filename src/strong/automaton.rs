//! A probabilistic automaton, as the search reads both sides.

use std::ops::Range;

use crate::base::{Buffer, Lists, Meter, NONE, Result};
use crate::evidence::Answer;
use crate::model::{ActionId, StateId};
use crate::question::Deadlock;
use crate::solver::{Game, Key, Label};

#[derive(Debug, Clone, Copy)]
pub(super) struct Outcome {
    pub(super) label: Label,
    pub(super) state: StateId,
    pub(super) probability: f64,
}

/// The loop of a deadlock is a choice like any other. States get their choices in any order.
pub(super) struct Automaton {
    /// Per state.
    pub(super) labels: Buffer<Label>,
    /// Per state, where its choices start and end; [`NONE`] until it has them.
    spans: Buffer<(u32, u32)>,
    /// Per choice. In a specification they ascend within each state.
    pub(super) keys: Buffer<Key>,
    /// Per choice, by label and then by state.
    outcomes: Lists<Outcome>,
    /// The choices of the states that are closed.
    closed: u32,
}

impl Automaton {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            labels: meter.buffer(),
            spans: meter.buffer(),
            keys: meter.buffer(),
            outcomes: Lists::new(meter.account())?,
            closed: 0,
        })
    }

    /// The specification, and what each of its choices is as an answer.
    pub(super) fn of_spec(game: &Game<'_>) -> Result<(Self, Buffer<Answer>)> {
        let (meter, model) = (game.meter, game.question.spec());
        let (graph, index) = (model.graph(), game.question.system().len());
        let (actions, labelling) = (game.factor(index).actions, game.labelling(index));
        let (mut spec, mut answers, mut own) = (Self::new(meter)?, meter.buffer(), meter.buffer());
        spec.labels = meter.collect(graph.states().map(|state| labelling.of(state)))?;
        for state in graph.states() {
            let key = |choice| game.key(actions[graph.action(choice).index()]);
            own.clear();
            own.extend(graph.choices(state).map(|choice| (key(choice), choice)))?;
            own.sort_unstable();
            for &(key, choice) in own.iter() {
                spec.push_choice(key, model.distribution(choice), meter)?;
                answers.push(Answer::Choice(choice))?;
            }
            spec.loop_if_stuck(state, game)?;
            spec.close(state)?;
            answers.resize(spec.keys.len(), Answer::Stay)?;
        }
        Ok((spec, answers))
    }

    /// Adds a choice to the state that is closed next.
    #[inline]
    pub(super) fn push_choice(
        &mut self,
        key: Key,
        distribution: impl Iterator<Item = (StateId, f64)>,
        meter: &Meter,
    ) -> Result<()> {
        let (items, labels) = (&mut self.outcomes.items, &self.labels);
        let start = items.len();
        items.extend(distribution.map(|(state, probability)| Outcome {
            label: labels[state.index()],
            state,
            probability,
        }))?;
        meter.tick(3 * (items.len() - start))?;
        items[start..].sort_unstable_by_key(|outcome| (outcome.label, outcome.state));
        self.outcomes.close()?;
        self.keys.push(key)
    }

    /// Gives the state that is closed next the loop of a deadlock, if it is to have that.
    pub(super) fn loop_if_stuck(&mut self, state: StateId, game: &Game<'_>) -> Result<()> {
        let loops = game.question.settings().deadlock == Deadlock::Loop;
        if loops && self.closed as usize == self.keys.len() {
            let key = game.key(ActionId::UNNAMED);
            self.push_choice(key, [(state, 1.0)].into_iter(), game.meter)?;
        }
        game.meter.tick(2)
    }

    pub(super) fn close(&mut self, state: StateId) -> Result<()> {
        let end = self.keys.len() as u32;
        *self.spans.cover(state.index(), (NONE, NONE))? = (self.closed, end);
        self.closed = end;
        Ok(())
    }

    #[inline]
    pub(super) fn is_closed(&self, state: StateId) -> bool {
        (self.spans.get(state.index())).is_some_and(|span| span.0 != NONE)
    }

    pub(super) fn states(&self) -> impl ExactSizeIterator<Item = StateId> + use<> {
        (0..self.labels.len() as u32).map(StateId)
    }

    pub(super) fn transition_count(&self) -> usize {
        self.outcomes.items.len()
    }

    #[inline]
    pub(super) fn choices(&self, state: StateId) -> Range<u32> {
        let (start, end) = self.spans[state.index()];
        start..end
    }

    #[inline]
    pub(super) fn outcomes(&self, choice: u32) -> &[Outcome] {
        self.outcomes.get(choice as usize)
    }

    /// The distribution of standing still.
    #[inline]
    pub(super) fn stay(&self, state: StateId) -> [Outcome; 1] {
        [Outcome {
            label: self.labels[state.index()],
            state,
            probability: 1.0,
        }]
    }

    /// The choices of a specification state that answer a key. Standing still answers a silent one too.
    #[inline]
    pub(super) fn answers(&self, state: StateId, key: Key, observe_actions: bool) -> Range<u32> {
        let all = self.choices(state);
        if !observe_actions {
            return all;
        }
        let keys = &self.keys[all.start as usize..all.end as usize];
        all.start + keys.partition_point(|&other| other < key) as u32
            ..all.start + keys.partition_point(|&other| other <= key) as u32
    }
}
