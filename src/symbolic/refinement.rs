//! The largest relation between the reachable states and an explicit specification, as one set of
//! states per state of the specification.

use super::space::Space;
use super::steps::Demand;
use crate::base::{Buffer, Lists, Result, RowInterner};
use crate::diagram::{Backward, Relation, Set};
use crate::model::{ActionId, StateId};
use crate::solver::{Condition, Game, Key, Spec};

/// The choices that have the same answers.
struct Class {
    key: Key,
    actions: Buffer<u32>,
    transitions: Relation,
    /// The deadlocks, if their loops belong here.
    idle: Option<Set>,
}

/// The rule of a relation, applied to sets of states.
pub(super) struct Rule {
    pub(super) spec: Spec,
    condition: Condition,
    classes: Buffer<Class>,
    /// Per action of the space.
    pub(super) keys: Buffer<Key>,
    /// Per state of the specification, the states with its observed propositions.
    pub(super) alike: Buffer<Set>,
    /// Per state of the specification, those with an answer that leads to it.
    pub(super) predecessors: Lists<StateId>,
}

impl Rule {
    pub(super) fn new(game: &Game, space: &mut Space) -> Result<Self> {
        let meter = game.meter;
        let spec = Spec::new(game)?;
        let mut keys = meter.filled(space.encoding.actions.len(), game.key(ActionId::UNNAMED))?;
        for action in (1..game.action_count() as u32).map(ActionId) {
            meter.tick(4)?;
            if let Some(own @ 1..) = space.encoding.actions.find(game.action_name(action)) {
                keys[own as usize] = game.key(action);
            }
        }
        let mut actions = meter.collect(keys.iter().copied().zip(0..))?;
        actions.sort_unstable();
        let mut classes = meter.buffer();
        for same in actions.chunk_by(|a, b| a.0 == b.0) {
            let (key, actions) = (same[0].0, meter.collect(same.iter().map(|pair| pair.1))?);
            // Where standing still is an answer, the loop of a deadlock needs no other.
            let idles = game.idle_key() == Some(key) && key != Key::SILENT;
            classes.push(Class {
                key,
                transitions: space.transitions_of(&actions)?,
                actions,
                idle: idles.then(|| space.deadlocks()).transpose()?,
            })?;
        }
        let mut edges = meter.buffer();
        for state in (0..spec.state_count() as u32).map(StateId) {
            for class in classes.iter() {
                let outcomes = spec.all_outcomes(spec.answers(state, class.key));
                meter.tick(1 + outcomes.len())?;
                edges.extend(outcomes.iter().map(|outcome| (outcome.index(), state)))?;
            }
        }
        Ok(Self {
            predecessors: Lists::grouped(spec.state_count(), || edges.iter().copied(), meter)?,
            alike: alike(&spec, game, space)?,
            spec,
            condition: game.condition,
            classes,
            keys,
        })
    }

    /// The initial states that are related to no initial state of the specification.
    pub(super) fn unmatched(&self, related: &[Set], space: &mut Space) -> Result<Set> {
        let matched = any_of(related, self.spec.initial.iter(), space)?;
        space.forest.difference(&space.initial, &matched)
    }

    /// The states related to `state` whose choices all have an answer.
    pub(super) fn step(&self, state: StateId, related: &[Set], space: &mut Space) -> Result<Set> {
        let mut kept = related[state.index()].clone();
        for class in self.classes.iter() {
            let mut lost = self.unanswered(state, class, related, space)?;
            if let Some(inner) = &space.inner {
                lost = space.forest.intersection(&lost, inner)?;
            }
            kept = space.forest.difference(&kept, &lost)?;
        }
        Ok(kept)
    }

    /// The states related to `state` that have a choice of a class with no answer.
    fn unanswered(
        &self,
        state: StateId,
        class: &Class,
        related: &[Set],
        space: &mut Space,
    ) -> Result<Set> {
        let (spec, own) = (&self.spec, &related[state.index()]);
        let answers = spec.answers(state, class.key);
        let outcomes = spec.all_outcomes(answers.clone());
        // Forth fails for all answers if a successor lies here.
        let covered = any_of(related, outcomes.iter(), space)?;
        let uncovered = space.forest.difference(&space.reachable, &covered)?;
        let (meter, is_joint) = (space.forest.meter, self.condition == Condition::Joint);
        let (any, mut demands) = (Demand::new(None, [], meter)?, meter.buffer());
        // Whether forth, into all answers at once, implies the rest of the condition.
        let mut only_forth = self.condition == Condition::Forth || covered.is_empty();
        for outcomes in answers.map(|answer| spec.outcomes(answer)) {
            let all = any_of(related, outcomes.iter(), space)?;
            let each = outcomes.iter().map(|outcome| &related[outcome.index()]);
            let demand = Demand::new(is_joint.then_some(&all), each, meter)?;
            only_forth |= is_joint && space.meeting(&demand, &[])? == covered;
            demands.push(demand)?;
        }
        let refused = space.meeting(&any, &demands)?;
        only_forth |= self.condition == Condition::Separate && refused == uncovered;

        let mut lost = space.forest.empty()?;
        if let Some(deadlocks) = &class.idle {
            let bad = if only_forth { &uncovered } else { &refused };
            lost = space.forest.intersection(deadlocks, bad)?;
        }
        if only_forth || self.condition == Condition::Separate {
            let forth = space
                .forest
                .some_successor(own, class.transitions, &uncovered)?;
            lost = space.forest.union(&lost, &forth)?;
        }
        if !only_forth {
            let back = space.some_choice(own, &class.actions, &any, &demands)?;
            lost = space.forest.union(&lost, &back)?;
        }
        Ok(lost)
    }

    /// Takes many steps at once, for the choices that `state` can answer by staying where it is.
    /// A state that is lost to it and to every other outcome spreads backwards along them.
    pub(super) fn saturate(
        &self,
        state: StateId,
        related: &[Set],
        space: &mut Space,
    ) -> Result<Set> {
        let (spec, meter) = (&self.spec, space.forest.meter);
        let mut kept = related[state.index()].clone();
        // First those that it can answer in no other way, since nothing holds them back.
        for must_stay in [true, false] {
            let (mut actions, mut others) = (meter.buffer(), meter.buffer());
            for class in self.classes.iter() {
                let outcomes = spec.all_outcomes(spec.answers(state, class.key));
                meter.tick(1 + outcomes.len())?;
                let rest = outcomes.iter().filter(|&&outcome| outcome != state);
                if outcomes.contains(&state) && !(must_stay && rest.clone().next().is_some()) {
                    actions.extend_from_slice(&class.actions)?;
                    others.extend(rest)?;
                }
            }
            if actions.is_empty() || !must_stay && others.is_empty() {
                continue;
            }
            actions.make_set();
            let spared = any_of(related, others.iter().copied(), space)?;
            let mut within = space.forest.difference(&space.reachable, &spared)?;
            let lost = space.forest.difference(&within, &kept)?;
            if let Some(inner) = &space.inner {
                let known = space.forest.intersection(&within, inner)?;
                within = space.forest.union(&known, &lost)?;
            }
            let lost = match self.condition {
                Condition::Back => space.fixpoint(Backward::Attractor, &actions, &within, &lost)?,
                _ => {
                    let transitions = space.transitions_of(&actions)?;
                    (space.forest).backward(Backward::Attractor, &within, &lost, transitions)?
                }
            };
            kept = space.forest.difference(&kept, &lost)?;
        }
        Ok(kept)
    }
}

/// The states that are related to one of some states of the specification.
fn any_of<'s>(
    related: &[Set],
    mut states: impl Iterator<Item = &'s StateId>,
    space: &mut Space,
) -> Result<Set> {
    states.try_fold(space.forest.empty()?, |union, state| {
        space.forest.union(&union, &related[state.index()])
    })
}

fn alike(spec: &Spec, game: &Game, space: &mut Space) -> Result<Buffer<Set>> {
    let (meter, model) = (game.meter, game.question.spec());
    let mut observed = meter.buffer();
    for name in &game.question.settings().propositions {
        let holders = space
            .proposition(name)?
            .map_or_else(|| space.forest.empty(), Ok)?;
        observed.push((model.find_proposition(name), holders))?;
    }
    let (mut labels, mut sets) = (RowInterner::new(1, meter.account()), meter.buffer::<Set>());
    let mut alike = meter.buffer();
    for state in model.states() {
        meter.tick(4)?;
        let (label, is_new) = labels.intern(&[spec.label(state.id())], meter)?;
        if is_new {
            let mut set = space.reachable.clone();
            for (proposition, holders) in observed.iter() {
                set = match proposition.is_some_and(|proposition| state.has(proposition)) {
                    true => space.forest.intersection(&set, holders)?,
                    false => space.forest.difference(&set, holders)?,
                };
            }
            sets.push(set)?;
        }
        alike.push(sets[label as usize].clone())?;
    }
    Ok(alike)
}

/// The greatest fixpoint of a [`Rule`], from above.
pub(super) struct Refinement {
    pub(super) rule: Rule,
    /// Per state of the specification.
    pub(super) related: Buffer<Set>,
    /// The states of the specification to look at in this round and in the next.
    rounds: [Buffer<StateId>; 2],
    is_queued: Buffer<bool>,
    /// Whether the last state of this round has been saturated, and waits for its step.
    is_saturated: bool,
    /// How often a set has shrunk.
    pub(super) changes: u64,
}

impl Refinement {
    pub(super) fn new(rule: Rule, space: &Space) -> Result<Self> {
        let (meter, states) = (space.forest.meter, rule.spec.state_count());
        Ok(Self {
            related: meter.collect(rule.alike.iter().cloned())?,
            rule,
            rounds: [
                meter.collect((0..states as u32).map(StateId))?,
                meter.buffer(),
            ],
            is_queued: meter.filled(states, true)?,
            is_saturated: false,
            changes: 0,
        })
    }

    /// Whether the check holds. After a pause it goes on where it was.
    pub(super) fn decide(&mut self, space: &mut Space) -> Result<bool> {
        let mut seen = None;
        loop {
            if seen != Some(self.changes) && !self.rule.unmatched(&self.related, space)?.is_empty()
            {
                return Ok(false);
            }
            seen = Some(self.changes);
            if self.rounds[0].is_empty() {
                self.rounds.swap(0, 1);
            }
            let Some(&state) = self.rounds[0].last() else {
                return Ok(true);
            };
            let kept = if self.is_saturated {
                let kept = self.rule.step(state, &self.related, space)?;
                self.rounds[0].pop();
                self.is_queued[state.index()] = false;
                kept
            } else {
                self.rule.saturate(state, &self.related, space)?
            };
            self.is_saturated = !self.is_saturated;
            if kept != self.related[state.index()] {
                self.related[state.index()] = kept;
                self.changes += 1;
                for &other in self.rule.predecessors.get(state.index()) {
                    if !std::mem::replace(&mut self.is_queued[other.index()], true) {
                        self.rounds[1].push(other)?;
                    }
                }
            }
            space
                .forest
                .meter
                .tick(8 + self.rule.predecessors.get(state.index()).len())?;
            space.forest.pause_if_due()?;
        }
    }
}
