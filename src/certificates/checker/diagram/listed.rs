//! The obligations of a proof that has one set of states per state of the specification.

use super::side::{Asked, Key, Side, load};
use crate::base::{Buffer, Interner, Result};
use crate::certificates::checker::{Models, UNNAMED};
use crate::certificates::{Checked, require};
use crate::diagram::{Backward, Forest, Menu, Requirement, Set, Sieve};
use crate::language::system::System;
use crate::model::StateId;
use crate::question::evidence::DiagramProof;

pub(in crate::certificates::checker) fn check(
    models: &Models,
    system: &System,
    proof: &DiagramProof,
) -> Checked {
    let (meter, count) = (models.meter, models.spec.state_count());
    let (mut forest, related, sides) = load(&[system], proof, models)?;
    require!(
        related.len() == count,
        "the diagram has {} sets, and the specification has {count} states",
        related.len()
    );
    let (side, forest) = (&sides[0], &mut forest);
    let initial = forest.satisfying(side.initial)?;
    let starts = models.spec.initial_states().iter();
    let matched = forest.union_of(starts.map(|q| &related[q.index()]))?;
    require!(
        forest.includes(&matched, &initial)?,
        "an initial state is not related to an initial state of the specification"
    );
    let keys = meter.collect(side.keys())?;
    let steps = keys.iter().map(|&(k, _)| Ok(side.menu(k..=k, forest)?.all));
    let steps = meter.try_collect(steps)?;
    let labels = Sieve::of_conditions(&side.labels, &mut forest.relations)?;
    let mut checker = Checker {
        models,
        side,
        keys: &keys,
        choices: Sieve::new(&steps, &mut forest.relations)?,
        related: &related,
        forest,
    };
    for (q, states) in models.spec.graph().states().zip(related.iter()) {
        require!(
            labels.exactly(states, models.spec_label(q), checker.forest)? == *states,
            "a state that is related to the specification's state {} has other observed propositions",
            models.spec_state(q)
        );
        if !states.is_empty() {
            checker.check_choices(q)?;
        }
    }
    Ok(())
}

struct Checker<'c, 'a> {
    models: &'c Models<'a>,
    side: &'c Side,
    /// The system's keys, each with an action, and a sieve of their choices.
    keys: &'c [(Key, u32)],
    choices: Sieve,
    /// Per state of the specification.
    related: &'c [Set],
    forest: &'c mut Forest<'a>,
}

/// States in which the specification can prepare in the same ways, and what it can then match.
type Region = (Set, Buffer<Requirement>);

impl<'c> Checker<'c, '_> {
    /// Each choice of a state that is related to `q` has an answer.
    fn check_choices(&mut self, q: StateId) -> Checked {
        let (models, states) = (self.models, &self.related[q.index()]);
        let mut likely = self.likely_keys(q)?;
        if self.choices.at_most(states, &likely, self.forest)? != *states {
            likely = models.meter.collect(0..self.keys.len() as u32)?;
        }
        // A set with all states is mostly closed, which is cheaper to see than its successors.
        let (forest, steps) = (&mut *self.forest, self.choices.any());
        let is_closed =
            *states == self.side.states && forest.all_successors(states, steps, states)? == *states;
        let successors = match is_closed {
            true => states.clone(),
            false => forest.image(states, steps)?,
        };
        for &(key, action) in likely.iter().map(|&at| &self.keys[at as usize]) {
            let menu = self.side.menu(key..=key, self.forest)?;
            let is_answered = match models.settings.is_progress() {
                true => self.have_replies(q, key, &menu, &successors)?,
                false => self.have_answers(q, action, &menu, &successors)?,
            };
            let under = || match models.action_name(action) {
                "" => String::new(),
                name => format!(", under {name:?} or an action with the same answers"),
            };
            require!(
                is_answered,
                "a state that is related to the specification's state {} has a choice that it cannot answer{}",
                models.spec_state(q),
                under()
            );
        }
        require!(
            !models.settings.is_progress() || self.have_ranks(q, &likely)?,
            "the specification's state {} may have to stand still for ever",
            models.spec_state(q)
        );
        Ok(())
    }

    /// The positions of the keys that `q` may answer, ascending. Mostly its states have no others.
    fn likely_keys(&mut self, q: StateId) -> Result<Buffer<u32>> {
        let (models, meter) = (self.models, self.models.meter);
        let own = (models.spec_choices(q)).map(|(action, _)| Key::of(action, models));
        let keys = own.chain([Key::of(UNNAMED, models), Key::SILENT]);
        let keys = keys.flat_map(|key| <[Key; 2]>::from(key.answers().into_inner()));
        let position = |key| self.keys.binary_search_by_key(&key, |entry| entry.0).ok();
        meter.set(keys.filter_map(position).map(|at| at as u32))
    }

    fn have_answers(
        &mut self,
        q: StateId,
        action: u32,
        menu: &Menu,
        successors: &Set,
    ) -> Result<bool> {
        let (asked, states) = (Asked::of(self.models.settings), &self.related[q.index()]);
        let (mut covered, mut answers) = (self.models.meter.buffer(), self.models.meter.buffer());
        for (_, outcomes) in self.models.answers(&q, action) {
            let sets = outcomes.iter().map(|u| &self.related[u.index()]);
            let any = self.forest.union_of(sets.clone())?;
            let all = asked.forth.then_some(&any);
            answers.push(Requirement::new(all, sets, self.models.meter)?)?;
            covered.push(any)?;
        }
        let forest = &mut *self.forest;
        let mut open = forest.empty()?;
        if asked.forth_into_all {
            let covered = forest.union_of(&*covered)?;
            let uncovered = forest.difference(successors, &covered)?;
            open = forest.some_successor(states, menu.all, &uncovered)?;
        }
        if asked.back && open.is_empty() {
            open = forest.some_choice_missing([states, successors], menu, &answers)?;
        }
        Ok(open.is_empty())
    }

    /// Whether `q` moves, prepares or stands for each choice of a menu.
    fn have_replies(
        &mut self,
        q: StateId,
        key: Key,
        menu: &Menu,
        successors: &Set,
    ) -> Result<bool> {
        let own = &self.related[q.index()];
        for (states, mut replies) in self.regions(q, key, own)?.into_vec() {
            if key.is_silent {
                replies.push(Requirement::inside(own, self.models.meter))?;
                replies.rotate_right(1);
            }
            let open = (self.forest).some_choice_missing([&states, successors], menu, &replies)?;
            if !open.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Splits a set by the silent choices along which its states stay related.
    fn regions(&mut self, q: StateId, key: Key, states: &Set) -> Result<Buffer<Region>> {
        let (models, meter) = (self.models, self.models.meter);
        let (mut rest, mut regions) = (states.clone(), meter.buffer());
        while let Some(state) = self.forest.pick(&rest)? {
            let (mut part, mut moves) = (rest.clone(), meter.buffer());
            let (mut pending, mut prepared) = (meter.collect([q])?, Interner::new(meter.account()));
            while let Some(v) = pending.pop() {
                let own = &self.related[v.index()];
                for (_, outcomes) in models.of_class(&v, key.class, false) {
                    meter.tick(8)?;
                    let sets = outcomes.iter().map(|u| &self.related[u.index()]);
                    let any =
                        (self.forest).union_of(sets.clone().chain(key.is_silent.then_some(own)))?;
                    moves.push(Requirement::new(Some(&any), sets, meter)?)?;
                }
                for outcomes in models.silent_steps(v) {
                    meter.tick(8)?;
                    let sets = outcomes.iter().map(|u| &self.related[u.index()]);
                    let usable = self.forest.intersection_of(sets.chain([&part]))?;
                    if !self.forest.contains(&usable, &state) {
                        part = self.forest.difference(&part, &usable)?;
                        continue;
                    }
                    part = usable;
                    for &u in outcomes {
                        let is_new = prepared.intern(u, meter)?.1;
                        pending.extend((is_new && u != q).then_some(u))?;
                        if is_new && key.is_silent {
                            moves.push(Requirement::inside(&self.related[u.index()], meter))?;
                        }
                    }
                }
            }
            rest = self.forest.difference(&rest, &part)?;
            regions.push((part, moves))?;
        }
        Ok(regions)
    }

    /// Whether no scheduler can keep the system among states for which `q` only stands. These have
    /// no keys but those at some positions.
    fn have_ranks(&mut self, q: StateId, positions: &[u32]) -> Result<bool> {
        let (models, states) = (self.models, &self.related[q.index()]);
        // With a silent loop, it moves wherever it can stand.
        if models.silent_steps(q).any(|to| to == [q]) {
            return Ok(true);
        }
        let silent = self.side.menu(Key::SILENT..=Key::SILENT, self.forest)?;
        if models.settings.fair {
            let mut moving = models.meter.buffer();
            for (part, moves) in self.regions(q, Key::SILENT, states)?.iter() {
                for way in moves.iter() {
                    moving.push(self.forest.some_choice(part, &silent, way, &[])?)?;
                }
            }
            let keys = positions.iter().map(|&at| self.keys[at as usize].0);
            for key in keys.filter(|key| !key.is_silent) {
                let visible = self.side.menu(key..=key, self.forest)?;
                moving.push(self.forest.enabled(states, visible.all)?)?;
            }
            let moving = self.forest.union_of(&*moving)?;
            let ranked =
                (self.forest).backward(Backward::Attractor, states, &moving, silent.all)?;
            return Ok(ranked == *states);
        }
        let mut unranked = states.clone();
        loop {
            let closed = self.forest.lasting(&silent, &unranked)?;
            let inside = Requirement::inside(&closed, models.meter);
            let mut standing = models.meter.buffer();
            for (part, moves) in self.regions(q, Key::SILENT, &closed)?.iter() {
                standing.push(self.forest.some_choice(part, &silent, &inside, moves)?)?;
            }
            unranked = self.forest.union_of(&*standing)?;
            if unranked == closed {
                return Ok(closed.is_empty());
            }
        }
    }
}
