//! The obligations of a witness: the system has its choices, and the specification does not match it.

use super::side::{Asked, Key, Side, load, of_programs};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::certificates::checker::Models;
use crate::certificates::{Checked, broken, require};
use crate::diagram::{Backward, Family, Forest, Relation, Requirement, Set};
use crate::question::Question;
use crate::question::evidence::{Refutation, Witness};

/// A witness, with what its members make of it.
struct Graph<'w, 'a> {
    models: &'w Models<'a>,
    witness: &'w Witness,
    /// Per choice.
    keys: Buffer<Key>,
    /// Per node, the truth of each observed proposition.
    observations: Lists<bool>,
    /// Per node under fairness, whether its members have no other choices.
    is_complete: Buffer<bool>,
}

pub(in crate::certificates) fn check_witness(
    question: &Question,
    refutation: &Refutation,
    meter: &Meter,
) -> Checked {
    let models = &of_programs(question, meter)?;
    let mut roles = [question.source(), question.spec_source()];
    roles.rotate_left(refutation.is_reversed.into());
    let (witness, members, bounds) = (&refutation.witness, &refutation.members, &refutation.bounds);
    let nodes = members.related.roots.len();
    let mut named = witness.sources.iter().chain(&*witness.successors.items);
    require!(
        nodes > 0
            && nodes == bounds.related.roots.len()
            && named.all(|&node| (node as usize) < nodes),
        "a node of the witness does not have one set on each side"
    );
    let mut graph = Graph {
        models,
        witness,
        keys: meter.buffer(),
        observations: Lists::new(meter.account())?,
        is_complete: meter.buffer(),
    };
    for name in (witness.actions.iter()).filter_map(|&action| refutation.actions.get(action)) {
        let unknown = || broken!("no model has the action {name:?}");
        let action = models.names.find(name).ok_or_else(unknown)?;
        graph.keys.push(Key::of(action, models))?;
    }
    let (mut forest, members, sides) = load(&roles[..1], members, models)?;
    graph.check_members(&members, &sides[0], &mut forest)?;
    drop(forest);
    let (forest, bounds, sides) = load(&roles[1..], bounds, models)?;
    let mut game = Game {
        graph: &graph,
        spec: &sides[0],
        related: meter.buffer(),
        standing: meter.filled(graph.keys.len(), forest.empty()?)?,
        forest,
    };
    game.check_bounds(&bounds)?;
    game.check_lost()
}

impl Graph<'_, '_> {
    /// That a choice of the system has outcomes in the sets of those of the witness, and no others.
    fn like(&self, choice: usize, members: &[Set], forest: &mut Forest) -> Result<Requirement> {
        let targets = self.witness.outcomes(choice).map(|next| &members[next]);
        let any = forest.union_of(targets.clone())?;
        Requirement::new(Some(&any), targets, forest.meter)
    }

    /// The members of a node have one observation, and each has its choices.
    fn check_members(&mut self, members: &[Set], system: &Side, forest: &mut Forest) -> Checked {
        require!(
            !forest.select(&members[0], system.initial)?.is_empty(),
            "node 0 has no initial state of the system"
        );
        for (node, states) in members.iter().enumerate() {
            let no_member = || broken!("node {node} has no state of the system");
            let state = forest.pick(states)?.ok_or_else(no_member)?;
            let terms = &mut forest.relations.terms;
            (self.observations).push(&terms.truths(&system.labels, &state)?)?;
            let is_alike = terms.alike(&system.labels, &state)?;
            require!(
                forest.select(states, is_alike)? == *states,
                "node {node}: its states differ in their observed propositions"
            );
            for choice in self.witness.choices(node) {
                let menu = system.menu(self.keys[choice].or_stricter(), forest)?;
                let like = self.like(choice, members, forest)?;
                require!(
                    forest.some_choice(states, &menu, &like, &[])? == *states,
                    "node {node}: a state of the system lacks one of its choices"
                );
            }
            let is_asked = self.models.settings.fair && !self.witness.choices(node).is_empty();
            let is_complete = is_asked && self.has_all_choices(node, members, system, forest)?;
            self.is_complete.push(is_complete)?;
        }
        Ok(())
    }

    /// Whether each choice of a member is like one of its node.
    fn has_all_choices(
        &self,
        node: usize,
        members: &[Set],
        system: &Side,
        forest: &mut Forest,
    ) -> Result<bool> {
        for (key, _) in system.keys() {
            let (menu, mut listed) = (system.menu(key..=key, forest)?, forest.meter.buffer());
            let is_like = |&choice: &usize| self.keys[choice].or_stricter().contains(&key);
            for choice in self.witness.choices(node).filter(is_like) {
                listed.push(self.like(choice, members, forest)?)?;
            }
            let successors = forest.image(&members[node], menu.all)?;
            let others =
                forest.some_choice_missing([&members[node], &successors], &menu, &listed)?;
            if !others.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The witness against the specification.
struct Game<'g, 'a> {
    graph: &'g Graph<'g, 'a>,
    spec: &'g Side,
    forest: Forest<'a>,
    /// Per node.
    related: Buffer<Set>,
    /// Per choice, the states that only stand for it.
    standing: Buffer<Set>,
}

impl Game<'_, '_> {
    fn alike(&mut self, states: &Set, node: usize) -> Result<Set> {
        let observation = self.graph.observations.get(node);
        let is_alike = (self.forest.relations.terms).having(&self.spec.labels, observation)?;
        self.forest.select(states, is_alike)
    }

    /// The steps of all answers to a choice, and standing still if that is one.
    fn replies(&mut self, choice: usize) -> Result<Relation> {
        let (key, spec) = (self.graph.keys[choice], self.spec);
        let stay = key.is_silent.then_some(Family::STAY);
        let families = spec.families(key.answers()).chain(stay);
        Ok(self.forest.menu(families, &spec.states)?.all)
    }

    /// No play leaves the bounds, as long as the observations agree.
    fn check_bounds(&mut self, bounds: &[Set]) -> Checked {
        let witness = self.graph.witness;
        let initial = self.forest.satisfying(self.spec.initial)?;
        let silent = self.forest.relations.transitions(self.spec.preparing())?;
        let mut reached = self.forest.meter.collect([(0, initial)])?;
        for (node, bound) in bounds.iter().enumerate() {
            let states = self.alike(bound, node)?;
            reached.push((node, self.forest.image(&states, silent)?))?;
            for choice in witness.choices(node) {
                let replies = self.replies(choice)?;
                let outcomes = self.forest.image(&states, replies)?;
                let nodes = witness.outcomes(choice);
                reached.extend(nodes.map(|next| (next, outcomes.clone())))?;
            }
            self.related.push(states)?;
            while let Some((next, states)) = reached.pop() {
                let states = self.alike(&states, next)?;
                require!(
                    self.forest.includes(&bounds[next], &states)?,
                    "node {next} lacks a state that the specification can be in"
                );
            }
        }
        Ok(())
    }

    /// The largest relation within the bounds has no initial state at node 0.
    fn check_lost(&mut self) -> Checked {
        let (graph, meter) = (self.graph, self.forest.meter);
        let all = meter.collect(self.related.iter().cloned())?;
        while !(self.forest.select(&self.related[0], self.spec.initial)?).is_empty() {
            let before = meter.collect(self.related.iter().cloned())?;
            for choice in (0..graph.keys.len()).rev() {
                let node = graph.witness.sources[choice] as usize;
                self.related[node] = self.answering(node, choice, &all[node])?;
            }
            if self.related == before && graph.models.settings.is_progress() {
                self.drop_divergent()?;
            }
            require!(
                self.related != before,
                "an initial state of the specification matches the witness"
            );
        }
        Ok(())
    }

    /// The states related to a node that answer one of its choices. Detours stay among `all`.
    fn answering(&mut self, node: usize, choice: usize, all: &Set) -> Result<Set> {
        let (replies, graph, spec) = (self.replies(choice)?, self.graph, self.spec);
        let (forest, settings, key) = (&mut self.forest, graph.models.settings, graph.keys[choice]);
        let answers = spec.menu(key.answers(), forest)?;
        let silent = forest.menu(spec.preparing(), &spec.states)?;
        let (asked, meter) = (Asked::of(settings), forest.meter);
        // On a loop, answers must go on for ever. That is found at once, not layer by layer.
        let is_only = graph.is_complete[node] && graph.witness.choices(node).len() == 1;
        let must_move = !key.is_silent || settings.is_progress() && (is_only || !settings.fair);
        if asked.back && must_move && graph.witness.outcomes(choice).eq([node]) {
            let any = spec.families(key.answers()).chain(spec.preparing());
            let any = forest.menu(any, &spec.states)?;
            self.related[node] = forest.lasting(&any, &self.related[node])?;
        }
        let mut kept = self.related[node].clone();
        let targets = (graph.witness.outcomes(choice)).map(|next| &self.related[next]);
        for target in targets.clone().filter(|_| asked.forth_into_all) {
            let direct = forest.some_successor(all, replies, target)?;
            let able = forest.backward(Backward::Attractor, all, &direct, silent.all)?;
            kept = forest.intersection(&kept, &able)?;
        }
        if !asked.back {
            return Ok(kept);
        }
        let any = forest.union_of(targets.clone())?;
        let needed = targets.filter(|_| asked.forth);
        let stands = match key.is_silent {
            true => forest.intersection_of(needed.clone().chain([&any, &kept]))?,
            false => forest.empty()?,
        };
        let (mut moves, mut rest) = (forest.empty()?, kept.clone());
        // For a silent choice under progress, an outcome that is related to the state needs no other.
        let may_stay = key.is_silent && settings.is_progress();
        while let Some(state) = forest.pick(&rest)? {
            let (mut part, mut some) = (rest.clone(), meter.buffer());
            for target in needed.clone() {
                if may_stay && forest.contains(target, &state) {
                    part = forest.intersection(&part, target)?;
                    continue;
                } else if may_stay {
                    part = forest.difference(&part, target)?;
                }
                some.push(target)?;
            }
            let more = forest.able(&part, &answers, &any, some.iter().copied())?;
            moves = forest.union(&moves, &more)?;
            rest = forest.difference(&rest, &part)?;
        }
        if settings.is_progress() && moves != kept {
            let replied = forest.union(&moves, &stands)?;
            let ready = forest.fixpoint(Backward::SafeReach, &silent, &kept, &replied)?;
            let prepares = forest.able(&kept, &silent, &kept, [&ready])?;
            moves = forest.union(&moves, &prepares)?;
        }
        self.standing[choice] = forest.difference(&stands, &moves)?;
        forest.union(&moves, &stands)
    }

    /// Drops the pairs that get no rank.
    fn drop_divergent(&mut self) -> Result<()> {
        let (graph, forest) = (self.graph, &mut self.forest);
        let mut left = forest.meter.collect(self.related.iter().cloned())?;
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for node in (0..left.len()).rev() {
                let mut staying = forest.meter.buffer();
                for choice in graph.witness.choices(node) {
                    let onward = graph.witness.outcomes(choice).map(|next| &left[next]);
                    let all = onward.chain([&self.standing[choice]]);
                    staying.push(forest.intersection_of(all)?)?;
                }
                let kept = match (graph.models.settings.fair, graph.is_complete[node]) {
                    (false, _) => forest.union_of(&*staying)?,
                    (true, true) => forest.intersection_of(&*staying)?,
                    (true, false) => forest.empty()?,
                };
                has_shrunk |= std::mem::replace(&mut left[node], kept) != left[node];
            }
        }
        for (related, left) in self.related.iter_mut().zip(left.iter()) {
            *related = forest.difference(related, left)?;
        }
        Ok(())
    }
}
