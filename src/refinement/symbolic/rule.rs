//! The rule of a relation between the reachable states and an explicit specification. The relation
//! is one set of states per state of the specification.

use std::rc::Rc;

use crate::base::policy::check::FEW_SPEC_STATES;
use crate::base::{Buffer, Interner, Lists, Meter, Result};
use crate::diagram::{Backward, Family, Forest, Menu, Relation, Requirement, Set, Sieve};
use crate::model::{ActionId, StateId};
use crate::question::evidence::Side;
use crate::refinement::game::{Condition, Game, Key, Spec};
use crate::space::symbolic::Space;

/// The most steps, per state and outcome of a large specification, for finding the pairs that a
/// play can reach.
const PAIRING_COST: u64 = 1 << 9;

/// The choices that have the same answers.
pub(super) struct Class {
    pub(super) key: Key,
    /// Without the loop of a deadlock, which the menu has if it belongs here.
    families: Buffer<Family>,
    pub(super) menu: Rc<Menu>,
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
    /// By their keys, and a sieve of their transitions.
    classes: Buffer<Class>,
    sieve: Sieve,
    /// Per state of the specification, the classes that it may have answers to, ascending.
    answered: Lists<u32>,
    /// Per action of the space, that of the game and its key.
    pub(super) actions: Buffer<ActionId>,
    pub(super) keys: Buffer<Key>,
    /// Per state of the specification, the states with its observed propositions.
    pub(super) alike: Buffer<Set>,
    /// Of those, at least all that a play can pair it with.
    pub(super) candidates: Buffer<Set>,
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
        let (meter, settings) = (game.meter, game.question.settings());
        let spec = Rc::new(Spec::new(game)?);
        let mut actions = meter.filled(space.actions().len(), ActionId::UNNAMED)?;
        for action in (1..game.action_count() as u32).map(ActionId) {
            meter.tick(4)?;
            if let Some(index @ 1..) = space.actions().find(game.action_name(action)) {
                actions[index as usize] = action;
            }
        }
        let keys = meter.collect(actions.iter().map(|&action| game.key(action)))?;
        let classes = classes(&keys, game, space)?;
        let transitions = meter.collect(classes.iter().map(|class| class.menu.all))?;
        let mut rule = Self {
            keeps_progress: settings.is_progress(),
            is_fair: settings.fair,
            sieve: Sieve::new(&transitions, &mut space.forest.relations)?,
            answered: Lists::new(meter.account())?,
            predecessors: Lists::new(meter.account())?,
            alike: alike(game, space)?,
            candidates: meter.buffer(),
            spec,
            condition: game.condition,
            classes,
            actions,
            keys,
        };
        let count = rule.alike.len();
        let offered = || rule.spec.transitions().map(|(q, key, _)| (q.index(), key));
        let (offered, mut edges) = (Lists::grouped(count, offered, meter)?, meter.buffer());
        for q in rule.spec.states() {
            let prepared = rule.prepared(q, meter)?;
            let own = prepared.iter().flat_map(|v| offered.get(v.index()));
            let unobserved = (!settings.observe_actions).then_some(Key::OTHER);
            let keys = own.copied().chain([Key::SILENT]).chain(unobserved);
            let class = |key| rule.classes.binary_search_by_key(&key, |c| c.key).ok();
            let answered = meter.set(keys.filter_map(class).map(|class| class as u32))?;
            rule.answered.push(&answered)?;
            for class in rule.answered(q) {
                let partners = rule.partners(q, class.key, meter)?;
                edges.extend(partners.iter().map(|u| (u.index(), q)))?;
            }
        }
        rule.predecessors = Lists::grouped(count, || edges.iter().copied(), meter)?;
        let steps = PAIRING_COST * (count + rule.spec.outcome_count()) as u64;
        let paired = (count > FEW_SPEC_STATES).then(|| meter.at_most(steps, || rule.paired(space)));
        rule.candidates = match paired.transpose()?.flatten() {
            Some(paired) => paired,
            None => meter.collect(rule.alike.iter().cloned())?,
        };
        Ok(rule)
    }

    /// Per state of the specification, the states that a play can pair it with. Where it follows the
    /// system closely, these are far fewer than those that look like it.
    fn paired(&self, space: &mut Space) -> Result<Buffer<Set>> {
        let (spec, meter, forest) = (&self.spec, space.forest.meter, &mut space.forest);
        let mut paired = meter.filled(self.alike.len(), forest.empty()?)?;
        let starts = spec.initial.iter().map(|&q| (q, space.initial.clone()));
        let mut pending = meter.collect(starts)?;
        while let Some((q, states)) = pending.pop() {
            let alike = forest.intersection(&states, &self.alike[q.index()])?;
            let new = forest.difference(&alike, &paired[q.index()])?;
            if new.is_empty() {
                continue;
            }
            paired[q.index()] = forest.union(&paired[q.index()], &new)?;
            let prepared = spec.silent(q).flatten().filter(|_| self.keeps_progress);
            pending.extend(prepared.map(|&u| (u, new.clone())))?;
            for Class { key, menu, .. } in self.answered(q) {
                let answers = match self.keeps_progress {
                    true => spec.matching(q, *key),
                    false => spec.answers(q, *key),
                };
                let stands = (self.keeps_progress && *key == Key::SILENT).then_some(&q);
                let successors = forest.image(&new, menu.all)?;
                let replies = spec.all_outcomes(answers).iter().chain(stands);
                pending.extend(replies.map(|&u| (u, successors.clone())))?;
            }
        }
        Ok(paired)
    }

    pub(super) fn answered(&self, q: StateId) -> impl Iterator<Item = &Class> {
        (self.answered.get(q.index()).iter()).map(|&class| &self.classes[class as usize])
    }

    /// The states in which `q` may answer: under progress, also where its silent choices lead.
    fn prepared(&self, q: StateId, meter: &Meter) -> Result<Buffer<StateId>> {
        let (spec, mut found) = (&self.spec, Interner::new(meter.account()));
        let mut next = found.intern(q, meter)?.0 as usize;
        while let Some(&v) = found.get(next).filter(|_| self.keeps_progress) {
            for &u in spec.silent(v).flatten() {
                meter.tick(8)?;
                if spec.label(u) == spec.label(q) {
                    found.intern(u, meter)?;
                }
            }
            next += 1;
        }
        Ok(found.into_items())
    }

    /// The states of the specification that an answer of `q` can rest on.
    pub(super) fn partners(&self, q: StateId, key: Key, meter: &Meter) -> Result<Buffer<StateId>> {
        let spec = &self.spec;
        if !self.keeps_progress {
            return meter.copy(spec.all_outcomes(spec.answers(q, key)));
        }
        let prepared = self.prepared(q, meter)?;
        let outcomes = |&v: &StateId| spec.all_outcomes(spec.matching(v, key));
        let moved = prepared.iter().flat_map(outcomes);
        meter.set(moved.chain(&*prepared).copied())
    }

    /// The initial states that are related to no initial state of the specification.
    pub(super) fn unmatched(&self, related: &[Set], space: &mut Space) -> Result<Set> {
        let matched = any_of(related, &self.spec.initial, &mut space.forest)?;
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

    /// A set with some states and their successors. All reachable states are a simpler one, but
    /// a large specification cannot afford to look at them for each of its own.
    pub(super) fn around(&mut self, states: &Set) -> Result<Set> {
        if self.related.len() <= FEW_SPEC_STATES {
            return Ok(self.space.reachable.clone());
        }
        let successors = self.space.forest.image(states, self.space.transitions)?;
        self.space.forest.union(states, &successors)
    }

    /// Some of the states, and those whose choices are not all known.
    fn with_frontier(&mut self, kept: &Set) -> Result<Set> {
        let (states, Space { inner, forest, .. }) = (self.states(), &mut *self.space);
        let frontier = forest.difference(states, inner.as_ref().unwrap_or(states))?;
        forest.union(kept, &frontier)
    }

    /// The states with no classes but those that `q` may have answers to.
    pub(super) fn sifted(&mut self) -> Result<Set> {
        let answered = self.rule.answered.get(self.q.index());
        let kept = (self.rule.sieve).at_most(self.states(), answered, &mut self.space.forest)?;
        self.with_frontier(&kept)
    }

    /// The states whose choices all have an answer.
    pub(super) fn step(&mut self) -> Result<Set> {
        let (rule, candidates) = (self.rule, self.sifted()?);
        let (near, mut kept) = (self.around(&candidates)?, candidates.clone());
        for class in rule.answered(self.q) {
            let lost = match rule.keeps_progress {
                true => self.without_reply([&candidates, &near], class)?,
                false => self.unanswered([&candidates, &near], class)?,
            };
            kept = self.space.forest.difference(&kept, &lost)?;
        }
        self.with_frontier(&kept)
    }

    /// The candidates that have a choice of a class with no answer.
    fn unanswered(&mut self, [candidates, near]: [&Set; 2], class: &Class) -> Result<Set> {
        let (spec, condition) = (&self.rule.spec, self.rule.condition);
        let (related, forest) = (self.related, &mut self.space.forest);
        let answers = spec.answers(self.q, class.key);
        let (mut lost, mut near) = (forest.empty()?, near.clone());
        if condition.asks_of_union() {
            let covered = any_of(related, spec.all_outcomes(answers.clone()), forest)?;
            let uncovered = forest.difference(&near, &covered)?;
            lost = forest.some_successor(candidates, class.menu.all, &uncovered)?;
            near = forest.difference(&near, &uncovered)?;
        }
        if !condition.has(Side::Back) {
            return Ok(lost);
        }
        let (meter, is_joint) = (forest.meter, condition.asks_of_one_answer(Side::Forth));
        let mut requirements = meter.buffer();
        for outcomes in answers.map(|answer| spec.outcomes(answer)) {
            let all = (is_joint.then(|| any_of(related, outcomes, forest))).transpose()?;
            let each = outcomes.iter().map(|outcome| &related[outcome.index()]);
            requirements.push(Requirement::new(all.as_ref(), each, meter)?)?;
        }
        let back = forest.some_choice_missing([candidates, &near], &class.menu, &requirements)?;
        forest.union(&lost, &back)
    }

    /// Takes many steps at once, for the choices that `q` can answer by staying where it is,
    /// or with `must_stay` only so. A state that is lost to it and to every other outcome spreads
    /// backwards along them.
    pub(super) fn saturate(&mut self, must_stay: bool) -> Result<(Set, Option<Spread>)> {
        let (q, candidates, meter) = (self.q, self.states(), self.space.forest.meter);
        let (mut families, mut others) = (meter.buffer(), meter.buffer());
        for class in self.rule.answered(q) {
            let outcomes = self.rule.partners(q, class.key, meter)?;
            let rest = outcomes.iter().filter(|&&outcome| outcome != q);
            if outcomes.contains(&q) && !(must_stay && rest.clone().next().is_some()) {
                families.extend_from_slice(&class.families)?;
                others.extend(rest.copied())?;
            }
        }
        if families.is_empty() || !must_stay && others.is_empty() {
            return Ok((candidates.clone(), None));
        }
        let near = self.around(candidates)?;
        let menu = self.space.menu(families.iter().copied())?;
        let Space { inner, forest, .. } = &mut *self.space;
        let spared = any_of(self.related, &others, forest)?;
        let mut within = forest.difference(&near, &spared)?;
        let lost = forest.difference(&within, candidates)?;
        if let Some(inner) = inner {
            let known = forest.intersection(&within, inner)?;
            within = forest.union(&known, &lost)?;
        }
        let more = match self.rule.spreads_along_paths() {
            true => forest.backward(Backward::Attractor, &within, &lost, menu.all)?,
            false => forest.fixpoint(Backward::Attractor, &menu, &within, &lost)?,
        };
        let spread = Spread {
            within,
            lost,
            transitions: menu.all,
        };
        Ok((forest.difference(candidates, &more)?, Some(spread)))
    }
}

/// The states that are related to one of some states of the specification.
pub(super) fn any_of(related: &[Set], states: &[StateId], forest: &mut Forest) -> Result<Set> {
    forest.union_of(states.iter().map(|state| &related[state.index()]))
}

fn classes(keys: &[Key], game: &Game, space: &mut Space) -> Result<Buffer<Class>> {
    let (meter, families) = (game.meter, space.encoding.families.iter().copied());
    let all = meter.set(keys.iter().copied().zip(families))?;
    meter.try_collect(all.chunk_by(|a, b| a.0 == b.0).map(|same| {
        let (key, families) = (same[0].0, meter.collect(same.iter().map(|pair| pair.1))?);
        let idling = (game.idle_key() == Some(key)).then(|| space.idling());
        let idling = idling.transpose()?.flatten();
        let menu = space.menu(families.iter().copied().chain(idling))?;
        Ok(Class {
            key,
            families,
            menu,
        })
    }))
}

fn alike(game: &Game, space: &mut Space) -> Result<Buffer<Set>> {
    let (meter, model) = (game.meter, game.question.spec());
    let names = &game.question.settings().propositions;
    let observed = space.observed(names)?;
    let sieve = Sieve::of_conditions(&observed, &mut space.forest.relations)?;
    let held = || {
        let known = (names.iter().zip(0..))
            .filter_map(|(name, at)| Some((model.find_proposition(name)?, at)));
        known.flat_map(|(proposition, at)| model.holders(proposition).iter().map(move |q| (q, at)))
    };
    let held = Lists::grouped(model.state_count(), held, meter)?;
    let having = |held| sieve.exactly(&space.reachable, held, &mut space.forest);
    meter.try_collect(held.iter().map(having))
}
