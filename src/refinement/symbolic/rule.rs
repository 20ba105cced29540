//! The rule of a relation between the reachable states and an explicit specification. The relation
//! is one set of states per state of the specification.

use std::rc::Rc;

use super::progress::Progress;
use crate::base::{Buffer, Lists, Result, RowInterner};
use crate::diagram::{Backward, Relation, Set};
use crate::model::{ActionId, StateId};
use crate::question::evidence::Side;
use crate::refinement::game::{Condition, Game, Key, Spec};
use crate::space::symbolic::Requirement;
use crate::space::symbolic::Space;

/// The choices that have the same answers.
struct Class {
    key: Key,
    actions: Buffer<u32>,
    transitions: Relation,
    /// The deadlocks, if their loops belong here.
    idle: Option<Set>,
}

/// A saturation: the states of `within` with a path into `lost` are lost too.
#[derive(Clone)]
pub(super) struct Spread {
    pub(super) within: Set,
    pub(super) lost: Set,
    pub(super) transitions: Relation,
}

/// The rule of a relation, applied to sets of states.
pub(super) struct Rule {
    /// If the relation keeps progress.
    pub(super) progress: Option<Progress>,
    pub(super) spec: Rc<Spec>,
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
    pub(super) fn new(game: &Game<'_>, space: &mut Space) -> Result<Self> {
        let meter = game.meter;
        let spec = Rc::new(Spec::new(game)?);
        let mut keys = meter.filled(space.encoding.actions.len(), game.key(ActionId::UNNAMED))?;
        for action in (1..game.action_count() as u32).map(ActionId) {
            meter.tick(4)?;
            if let Some(index @ 1..) = space.encoding.actions.find(game.action_name(action)) {
                keys[index as usize] = game.key(action);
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
        let settings = game.question.settings();
        let mut rule = Self {
            progress: settings.is_progress().then(|| Progress {
                spec: spec.clone(),
                is_fair: settings.fair,
            }),
            predecessors: Lists::new(meter.account())?,
            alike: alike(&spec, game, space)?,
            spec,
            condition: game.condition,
            classes,
            keys,
        };
        let mut edges = meter.buffer();
        for state in (0..rule.alike.len() as u32).map(StateId) {
            for class in rule.classes.iter() {
                let partners = rule.partners(state, class.key, space)?;
                edges.extend(partners.iter().map(|partner| (partner.index(), state)))?;
            }
        }
        rule.predecessors = Lists::grouped(rule.alike.len(), || edges.iter().copied(), meter)?;
        Ok(rule)
    }

    /// The states of the specification that an answer of `state` can rest on.
    fn partners(&self, state: StateId, key: Key, space: &Space) -> Result<Buffer<StateId>> {
        match &self.progress {
            Some(progress) => progress.partners(state, key, space),
            None => {
                (space.forest.meter).copy(self.spec.all_outcomes(self.spec.answers(state, key)))
            }
        }
    }

    /// The silent actions. For progress, the unnamed one is among them.
    fn silent(&self) -> &[u32] {
        let class = self.classes.iter().find(|class| class.key == Key::SILENT);
        class.map_or(&[], |class| &class.actions)
    }

    /// The states related to `state` that have a rank, if the relation has ranks.
    pub(super) fn ranked(&self, state: StateId, related: &[Set], space: &mut Space) -> Result<Set> {
        let candidates = &related[state.index()];
        let Some(progress) = &self.progress else {
            return Ok(candidates.clone());
        };
        let divergent = progress.divergent(state, self.silent(), related, space)?;
        space.forest.difference(candidates, &divergent)
    }

    /// See [`Progress::ranks`].
    pub(super) fn ranks(
        &self,
        state: StateId,
        related: &[Set],
        space: &mut Space,
    ) -> Result<Buffer<Set>> {
        match &self.progress {
            Some(progress) => progress.ranks(state, self.silent(), related, space),
            None => Ok(space.forest.meter.buffer()),
        }
    }

    /// The initial states that are related to no initial state of the specification.
    pub(super) fn unmatched(&self, related: &[Set], space: &mut Space) -> Result<Set> {
        let matched = space.any_of(related, self.spec.initial.iter())?;
        space.forest.difference(&space.initial, &matched)
    }

    /// The states related to `state` whose choices all have an answer.
    pub(super) fn step(&self, state: StateId, related: &[Set], space: &mut Space) -> Result<Set> {
        let mut kept = related[state.index()].clone();
        for class in self.classes.iter() {
            let mut lost = match &self.progress {
                Some(progress) => {
                    progress.unanswered(state, (class.key, &class.actions), related, space)?
                }
                None => self.unanswered(state, class, related, space)?,
            };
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
        let (spec, candidates) = (&self.spec, &related[state.index()]);
        let answers = spec.answers(state, class.key);
        let outcomes = spec.all_outcomes(answers.clone());
        // Forth fails for all answers if a successor lies here.
        let covered = space.any_of(related, outcomes.iter())?;
        let uncovered = space.forest.difference(&space.reachable, &covered)?;
        let meter = space.forest.meter;
        let is_joint = self.condition.asks_of_one_answer(Side::Forth);
        let (any, mut requirements) = (Requirement::new(None, [], meter)?, meter.buffer());
        // Whether forth, into all answers at once, implies the rest of the condition.
        let mut only_forth = !self.condition.has(Side::Back) || covered.is_empty();
        for outcomes in answers.map(|answer| spec.outcomes(answer)) {
            let all = space.any_of(related, outcomes.iter())?;
            let each = outcomes.iter().map(|outcome| &related[outcome.index()]);
            let requirement = Requirement::new(is_joint.then_some(&all), each, meter)?;
            only_forth |= is_joint && space.as_only_successor(&requirement, &[])? == covered;
            requirements.push(requirement)?;
        }
        let refused = space.as_only_successor(&any, &requirements)?;
        only_forth |= self.condition.asks_of_union() && refused == uncovered;

        let mut lost = space.forest.empty()?;
        if let Some(deadlocks) = &class.idle {
            let bad = if only_forth { &uncovered } else { &refused };
            lost = space.forest.intersection(deadlocks, bad)?;
        }
        if only_forth || self.condition.asks_of_union() {
            let forth = space
                .forest
                .some_successor(candidates, class.transitions, &uncovered)?;
            lost = space.forest.union(&lost, &forth)?;
        }
        if !only_forth {
            let back = space.some_choice(candidates, &class.actions, &any, &requirements)?;
            lost = space.forest.union(&lost, &back)?;
        }
        Ok(lost)
    }

    /// Whether each state that a saturation loses has a path to one that was lost before.
    pub(super) fn spreads_along_paths(&self) -> bool {
        self.condition.has(Side::Forth)
    }

    /// Takes many steps at once, for the choices that `state` can answer by staying where it is,
    /// or with `must_stay` only so. A state that is lost to it and to every other outcome spreads
    /// backwards along them.
    pub(super) fn saturate(
        &self,
        state: StateId,
        must_stay: bool,
        related: &[Set],
        space: &mut Space,
    ) -> Result<(Set, Option<Spread>)> {
        let (meter, candidates) = (space.forest.meter, &related[state.index()]);
        let (mut actions, mut others) = (meter.buffer(), meter.buffer());
        for class in self.classes.iter() {
            let outcomes = self.partners(state, class.key, space)?;
            let rest = outcomes.iter().filter(|&&outcome| outcome != state);
            if outcomes.contains(&state) && !(must_stay && rest.clone().next().is_some()) {
                actions.extend_from_slice(&class.actions)?;
                others.extend(rest.copied())?;
            }
        }
        if actions.is_empty() || !must_stay && others.is_empty() {
            return Ok((candidates.clone(), None));
        }
        actions.make_set();
        let spared = space.any_of(related, others.iter())?;
        let mut within = space.forest.difference(&space.reachable, &spared)?;
        let lost = space.forest.difference(&within, candidates)?;
        if let Some(inner) = &space.inner {
            let known = space.forest.intersection(&within, inner)?;
            within = space.forest.union(&known, &lost)?;
        }
        let transitions = space.transitions_of(&actions)?;
        let more = match self.spreads_along_paths() {
            true => (space.forest).backward(Backward::Attractor, &within, &lost, transitions)?,
            false => space.fixpoint(Backward::Attractor, &actions, &within, &lost)?,
        };
        let spread = Spread {
            within,
            lost,
            transitions,
        };
        Ok((space.forest.difference(candidates, &more)?, Some(spread)))
    }
}

impl Space<'_> {
    /// The states that are related to one of some states of the specification.
    pub(super) fn any_of<'s>(
        &mut self,
        related: &[Set],
        mut states: impl Iterator<Item = &'s StateId>,
    ) -> Result<Set> {
        states.try_fold(self.forest.empty()?, |union, state| {
            self.forest.union(&union, &related[state.index()])
        })
    }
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
