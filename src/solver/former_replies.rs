//! What the specification can do about one choice of the system.

use crate::base::{Buffer, Lists, Result};
use crate::evidence::Answer;
use crate::model::{ChoiceId, StateId};
use crate::solver::game::{Game, Key, Label};

use super::Reply;

/// A choice of the system in `state`.
#[derive(Clone, Copy)]
pub(crate) struct Challenge<'a> {
    pub(crate) state: StateId,
    pub(crate) key: Key,
    pub(crate) successors: &'a [StateId],
}

impl Challenge<'_> {
    pub(crate) fn is_silent(&self) -> bool {
        self.key == Key::SILENT
    }
}

/// The choices of the specification, with the loops of its deadlocks.
pub(crate) struct SpecChoices<'a> {
    game: Game<'a>,
    /// Per state, ascending by key.
    keys: Lists<Key>,
    /// Per entry of `keys`.
    answers: Buffer<Answer>,
    outcomes: Lists<StateId>,
}

impl<'a> SpecChoices<'a> {
    pub(crate) fn new(game: &Game<'a>) -> Result<Self> {
        let (meter, spec) = (game.meter, game.factor(game.question.system().len()));
        let key = |choice: ChoiceId| game.key(spec.actions[spec.graph.action(choice).index()]);
        let (mut keys, mut outcomes) = (Lists::new(meter.account())?, Lists::new(meter.account())?);
        let mut answers = meter.buffer();
        for state in spec.graph.states() {
            let mut own = meter.collect(
                spec.graph
                    .choices(state)
                    .map(|choice| (key(choice), choice)),
            )?;
            own.sort_unstable();
            meter.tick(1 + spec.graph.all_successors(state).len())?;
            for &(key, choice) in own.iter() {
                keys.items.push(key)?;
                answers.push(Answer::Choice(choice))?;
                outcomes.push(spec.graph.successors(choice))?;
            }
            if own.is_empty() {
                keys.items.push(Key::SILENT)?;
                answers.push(Answer::Stay)?;
                outcomes.push(&[state])?;
            }
            keys.close()?;
        }
        Ok(Self {
            game: game.clone(),
            keys,
            answers,
            outcomes,
        })
    }

    #[inline]
    pub(crate) fn label(&self, state: StateId) -> Label {
        self.game
            .labelling(self.game.question.system().len())
            .of(state)
    }

    /// The choices of `state` with this key, or all.
    #[inline]
    fn with_key(
        &self,
        state: StateId,
        key: Option<Key>,
    ) -> impl Iterator<Item = (Answer, &[StateId])> {
        let (first, keys) = (
            self.keys.range(state.index()).start,
            self.keys.get(state.index()),
        );
        let start = key.map_or(0, |key| keys.partition_point(|&own| own < key));
        let own = (start..keys.len()).take_while(move |&i| key.is_none_or(|key| keys[i] == key));
        own.map(move |i| (self.answers[first + i], self.outcomes.get(first + i)))
    }

    #[inline]
    pub(crate) fn matching(
        &self,
        state: StateId,
        key: Key,
    ) -> impl Iterator<Item = (Answer, &[StateId])> {
        self.with_key(
            state,
            self.game.question.settings().observe_actions.then_some(key),
        )
    }

    #[inline]
    pub(crate) fn silent(&self, state: StateId) -> impl Iterator<Item = &[StateId]> {
        self.with_key(state, Some(Key::SILENT))
            .map(|(_, outcomes)| outcomes)
    }

    #[inline]
    fn moves(
        &self,
        q: StateId,
        challenge: Challenge<'_>,
        related: impl Fn(StateId, StateId) -> bool,
    ) -> Result<bool> {
        let successors = challenge.successors;
        for (_, outcomes) in self.matching(q, challenge.key) {
            self.game
                .meter
                .tick(1 + successors.len() * outcomes.len())?;
            let back = || {
                outcomes
                    .iter()
                    .all(|&u| successors.iter().any(|&t| related(t, u)))
            };
            let is_matched = |&t: &StateId| {
                outcomes.iter().any(|&u| related(t, u)) || (challenge.is_silent() && related(t, q))
            };
            if successors.iter().all(is_matched) && back() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The best reply of `q`. `closure` is scratch space.
    #[inline]
    pub(crate) fn reply(
        &self,
        q: StateId,
        challenge: Challenge<'_>,
        related: impl Fn(StateId, StateId) -> bool + Copy,
        closure: &mut Closure,
    ) -> Result<Reply> {
        let stands =
            |q| challenge.is_silent() && challenge.successors.iter().all(|&t| related(t, q));
        if self.moves(q, challenge, related)? {
            return Ok(Reply::Moves);
        }
        let mut prepares = false;
        closure.search(
            self,
            q,
            |outcomes| Ok(outcomes.iter().all(|&u| related(challenge.state, u))),
            |u| {
                prepares = stands(u) || self.moves(u, challenge, related)?;
                Ok(!prepares)
            },
        )?;
        Ok(if prepares {
            Reply::Moves
        } else if stands(q) {
            Reply::Stands
        } else {
            Reply::None
        })
    }
}

/// A search along the specification's silent choices.
pub(crate) struct Closure {
    found: Buffer<StateId>,
    /// Per state, whether it is in `found`.
    is_found: Buffer<bool>,
}

impl Closure {
    pub(crate) fn new(spec: &SpecChoices<'_>) -> Result<Self> {
        let meter = spec.game.meter;
        Ok(Self {
            found: meter.buffer(),
            is_found: meter.filled(spec.keys.len(), false)?,
        })
    }

    /// Visits, until `visit` says no, each state that one or more `usable` choices lead to.
    #[inline]
    pub(crate) fn search(
        &mut self,
        spec: &SpecChoices<'_>,
        start: StateId,
        mut usable: impl FnMut(&[StateId]) -> Result<bool>,
        mut visit: impl FnMut(StateId) -> Result<bool>,
    ) -> Result<()> {
        while let Some(state) = self.found.pop() {
            self.is_found[state.index()] = false;
        }
        let (mut next, mut done) = (Some(start), 0);
        while let Some(state) = next {
            for outcomes in spec.silent(state) {
                spec.game.meter.tick(1 + outcomes.len())?;
                for &u in if usable(outcomes)? { outcomes } else { &[] } {
                    if !self.is_found[u.index()] {
                        self.found.push(u)?;
                        self.is_found[u.index()] = true;
                        if !visit(u)? {
                            return Ok(());
                        }
                    }
                }
            }
            (next, done) = (self.found.get(done).copied(), done + 1);
        }
        Ok(())
    }
}
