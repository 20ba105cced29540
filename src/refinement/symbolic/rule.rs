//! The rule of a relation between the reachable states and an explicit specification. The relation
//! is one set of states per state of the specification.

use std::rc::Rc;

use crate::base::{Buffer, Lists, Meter, Result, RowInterner};
use crate::diagram::{Backward, Relation, Set};
use crate::model::{ActionId, StateId};
use crate::question::evidence::Side;
use crate::refinement::game::{Condition, Game, Key, Spec};
use crate::space::symbolic::{Requirement, Space};

/// The choices that have the same answers.
pub(super) struct Class {
    pub(super) key: Key,
    pub(super) actions: Buffer<u32>,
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
    pub(super) keeps_progress: bool,
    pub(super) is_fair: bool,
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

/// The states related to `q`, a state of the specification, under the rule.
pub(super) struct Slice<'s, 'a> {
    pub(super) rule: &'s Rule,
    pub(super) q: StateId,
    /// Per state of the specification.
    pub(super) related: &'s [Set],
    pub(super) space: &'s mut Space<'a>,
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
            keeps_progress: settings.is_progress(),
            is_fair: settings.fair,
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
                let partners = rule.partners(state, class.key, meter)?;
                edges.extend(partners.iter().map(|partner| (partner.index(), state)))?;
            }
        }
        rule.predecessors = Lists::grouped(rule.alike.len(), || edges.iter().copied(), meter)?;
        Ok(rule)
    }

    /// The states of the specification that an answer of `q` can rest on.
    pub(super) fn partners(&self, q: StateId, key: Key, meter: &Meter) -> Result<Buffer<StateId>> {
        let spec = &self.spec;
        if !self.keeps_progress {
            return meter.copy(spec.all_outcomes(spec.answers(q, key)));
        }
        let (mut alike, mut partners) = (RowInterner::new(1, meter.account()), meter.buffer());
        alike.intern(&[q], meter)?;
        let mut next = 0;
        while next < alike.len() {
            let v = alike.get(next as u32)[0];
            next += 1;
            for &u in spec.silent(v).flatten() {
                if spec.label(u) == spec.label(q) {
                    alike.intern(&[u], meter)?;
                }
            }
            partners.extend_from_slice(spec.all_outcomes(spec.matching(v, key)))?;
            partners.push(v)?;
            meter.tick(8)?;
        }
        partners.make_set();
        Ok(partners)
    }

    /// The silent actions. For progress, the unnamed one is among them.
    pub(super) fn silent(&self) -> &[u32] {
        let class = self.classes.iter().find(|class| class.key == Key::SILENT);
        class.map_or(&[], |class| &class.actions)
    }

    /// The initial states that are related to no initial state of the specification.
    pub(super) fn unmatched(&self, related: &[Set], space: &mut Space) -> Result<Set> {
        let matched = space.any_of(related, self.spec.initial.iter())?;
        space.forest.difference(&space.initial, &matched)
    }

    /// Whether each state that a saturation loses has a path to one that was lost before.
    pub(super) fn spreads_along_paths(&self) -> bool {
        self.condition.has(Side::Forth)
    }

    pub(super) fn slice<'s, 'a>(
        &'s self,
        q: StateId,
        related: &'s [Set],
        space: &'s mut Space<'a>,
    ) -> Slice<'s, 'a> {
        Slice {
            rule: self,
            q,
            related,
            space,
        }
    }
}

impl<'s> Slice<'s, '_> {
    pub(super) fn states(&self) -> &'s Set {
        &self.related[self.q.index()]
    }

    /// The states whose choices all have an answer.
    pub(super) fn step(&mut self) -> Result<Set> {
        let mut kept = self.states().clone();
        for class in self.rule.classes.iter() {
            let mut lost = match self.rule.keeps_progress {
                true => self.without_reply(class)?,
                false => self.unanswered(class)?,
            };
            if let Some(inner) = &self.space.inner {
                lost = self.space.forest.intersection(&lost, inner)?;
            }
            kept = self.space.forest.difference(&kept, &lost)?;
        }
        Ok(kept)
    }

    /// The states that have a choice of a class with no answer.
    fn unanswered(&mut self, class: &Class) -> Result<Set> {
        let (spec, condition) = (&self.rule.spec, self.rule.condition);
        let (candidates, related, space) = (self.states(), self.related, &mut *self.space);
        let answers = spec.answers(self.q, class.key);
        // Forth fails for all answers if a successor lies here.
        let covered = space.any_of(related, spec.all_outcomes(answers.clone()).iter())?;
        let uncovered = space.forest.difference(&space.reachable, &covered)?;
        let meter = space.forest.meter;
        let is_joint = condition.asks_of_one_answer(Side::Forth);
        let (any, mut requirements) = (Requirement::new(None, [], meter)?, meter.buffer());
        // Whether forth, into all answers at once, implies the rest of the condition.
        let mut only_forth = !condition.has(Side::Back) || covered.is_empty();
        for outcomes in answers.map(|answer| spec.outcomes(answer)) {
            let all = space.any_of(related, outcomes.iter())?;
            let each = outcomes.iter().map(|outcome| &related[outcome.index()]);
            let requirement = Requirement::new(is_joint.then_some(&all), each, meter)?;
            only_forth |= is_joint && space.as_only_successor(&requirement, &[])? == covered;
            requirements.push(requirement)?;
        }
        let refused = space.as_only_successor(&any, &requirements)?;
        only_forth |= condition.asks_of_union() && refused == uncovered;

        let mut lost = space.forest.empty()?;
        if let Some(deadlocks) = &class.idle {
            let bad = if only_forth { &uncovered } else { &refused };
            lost = space.forest.intersection(deadlocks, bad)?;
        }
        if only_forth || condition.asks_of_union() {
            let forth = (space.forest).some_successor(candidates, class.transitions, &uncovered)?;
            lost = space.forest.union(&lost, &forth)?;
        }
        if !only_forth {
            let back = space.some_choice(candidates, &class.actions, &any, &requirements)?;
            lost = space.forest.union(&lost, &back)?;
        }
        Ok(lost)
    }

    /// Takes many steps at once, for the choices that `q` can answer by staying where it is,
    /// or with `must_stay` only so. A state that is lost to it and to every other outcome spreads
    /// backwards along them.
    pub(super) fn saturate(&mut self, must_stay: bool) -> Result<(Set, Option<Spread>)> {
        let (q, candidates, space) = (self.q, self.states(), &mut *self.space);
        let meter = space.forest.meter;
        let (mut actions, mut others) = (meter.buffer(), meter.buffer());
        for class in self.rule.classes.iter() {
            let outcomes = self.rule.partners(q, class.key, meter)?;
            let rest = outcomes.iter().filter(|&&outcome| outcome != q);
            if outcomes.contains(&q) && !(must_stay && rest.clone().next().is_some()) {
                actions.extend_from_slice(&class.actions)?;
                others.extend(rest.copied())?;
            }
        }
        if actions.is_empty() || !must_stay && others.is_empty() {
            return Ok((candidates.clone(), None));
        }
        actions.make_set();
        let spared = space.any_of(self.related, others.iter())?;
        let mut within = space.forest.difference(&space.reachable, &spared)?;
        let lost = space.forest.difference(&within, candidates)?;
        if let Some(inner) = &space.inner {
            let known = space.forest.intersection(&within, inner)?;
            within = space.forest.union(&known, &lost)?;
        }
        let transitions = space.transitions_of(&actions)?;
        let more = match self.rule.spreads_along_paths() {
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
        let holders = space.proposition(name)?.unwrap_or(space.forest.empty()?);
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
