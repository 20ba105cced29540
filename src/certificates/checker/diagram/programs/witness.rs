//! The obligations of a witness: the system has its choices, and the specification does not match it.

use super::side::{Choices, Side, meeting};
use super::{Asked, includes, load, models_by_side};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::certificates::checker::Models;
use crate::certificates::{Checked, Failure, require};
use crate::diagram::{Backward, Forest, Set};
use crate::question::Question;
use crate::question::evidence::{Refutation, Witness};

/// A witness with the actions of the models.
struct Graph<'w> {
    models: &'w Models<'w>,
    witness: &'w Witness,
    /// Per choice.
    actions: Buffer<u32>,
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
    let question = &question.with_signatures(meter)?;
    let models = models_by_side(question, meter)?;
    let mut roles = [
        (&models[0], question.source()),
        (&models[1], question.spec_source()),
    ];
    roles.rotate_left(refutation.is_reversed.into());
    let [(of_system, _), (of_spec, _)] = roles;
    let (witness, nodes) = (&refutation.witness, refutation.members.sets().len());
    let mut named = witness
        .sources
        .iter()
        .chain(witness.successors.items.iter());
    require!(
        nodes > 0
            && nodes == refutation.bounds.sets().len()
            && named.all(|&node| (node as usize) < nodes),
        "a node of the witness does not have one set on each side"
    );
    let mut graph = Graph {
        models: of_system,
        witness,
        actions: meter.buffer(),
        observations: Lists::new(meter.account())?,
        is_complete: meter.buffer(),
    };
    for name in witness
        .actions
        .iter()
        .filter_map(|&action| refutation.actions.get(action))
    {
        let unknown = || Failure::Broken(format!("no model has the action {name:?}"));
        graph
            .actions
            .push(of_system.names.find(name).ok_or_else(unknown)?)?;
    }
    let (mut forest, members, mut sides) = load(&roles[..1], &refutation.members)?;
    graph.check_members(&members, &mut sides[0], &mut forest)?;
    drop((members, forest));
    let (mut forest, bounds, mut sides) = load(&roles[1..], &refutation.bounds)?;
    let all = union(bounds.iter(), &mut forest)?;
    sides[0].require_sound(&all, &mut forest)?;
    let is_weak = question.settings().preserve.is_some();
    let silent = sides[0].choices(
        &|action| is_weak && of_spec.silent[action as usize],
        &all,
        &mut forest,
    )?;
    let mut answers = meter.buffer::<Option<Choices>>();
    answers.extend(of_spec.names.iter().map(|_| None))?;
    for &action in graph.actions.iter() {
        if answers[action as usize].is_none() {
            let is_answer = |other| of_spec.class(other) == of_spec.class(action);
            answers[action as usize] = Some(sides[0].choices(&is_answer, &all, &mut forest)?);
        }
    }
    let mut game = Game {
        graph: &graph,
        spec: &sides[0],
        answers: &answers,
        silent: &silent,
        bounds: &bounds,
        related: meter.buffer(),
        standing: meter.filled(graph.actions.len(), forest.empty()?)?,
        forest: &mut forest,
    };
    game.check_bounds()?;
    game.check_lost()
}

fn union<'s>(mut sets: impl Iterator<Item = &'s Set>, forest: &mut Forest) -> Result<Set> {
    sets.try_fold(forest.empty()?, |all, set| forest.union(&all, set))
}

impl Graph<'_> {
    fn is_silent(&self, choice: usize) -> bool {
        self.models.silent[self.actions[choice] as usize]
    }

    /// Whether a choice of the system with an action asks no less than one of the witness.
    fn is_like(&self, action: u32, choice: usize) -> bool {
        self.models.class(action) == self.models.class(self.actions[choice])
            && self.models.silent[action as usize] <= self.is_silent(choice)
    }

    fn targets(&self, choice: usize, sets: &[Set]) -> Result<Buffer<Set>> {
        (self.models.meter).collect(self.witness.outcomes(choice).map(|next| sets[next].clone()))
    }

    /// The members of a node have one observation, and each has its choices.
    fn check_members(
        &mut self,
        members: &[Set],
        system: &mut Side,
        forest: &mut Forest,
    ) -> Checked {
        let all = union(members.iter(), forest)?;
        system.require_sound(&all, forest)?;
        require!(
            !forest.select(&members[0], system.initial)?.is_empty(),
            "node 0 has no initial state of the system"
        );
        for (node, states) in members.iter().enumerate() {
            let no_member = || Failure::Broken(format!("node {node} has no state of the system"));
            let state = forest.pick(states)?.ok_or_else(no_member)?;
            let observation = forest.relations.terms.truths(&system.labels, &state)?;
            let is_alike = forest
                .relations
                .terms
                .having(&system.labels, &observation)?;
            require!(
                forest.select(states, is_alike)? == *states,
                "node {node}: its states differ in their observed propositions"
            );
            self.observations.push(&observation)?;
            for choice in self.witness.choices(node) {
                let choices =
                    system.choices(&|action| self.is_like(action, choice), states, forest)?;
                let targets = self.targets(choice, members)?;
                let any = union(targets.iter(), forest)?;
                require!(
                    choices.meeting(states, &targets, &any, forest)? == *states,
                    "node {node}: a state of the system lacks one of its choices"
                );
            }
            let is_asked = self.models.settings.fair && !self.witness.choices(node).is_empty();
            let is_complete = is_asked && self.has_all_choices(node, members, system, forest)?;
            self.is_complete.push(is_complete)?;
        }
        Ok(())
    }

    fn has_all_choices(
        &self,
        node: usize,
        members: &[Set],
        system: &Side,
        forest: &mut Forest,
    ) -> Result<bool> {
        let (states, mut actions) = (&members[node], self.models.meter.collect(system.actions())?);
        actions.make_set();
        for &action in actions.iter() {
            let choices = system.choices(&|other| other == action, states, forest)?;
            let like = self
                .witness
                .choices(node)
                .filter(|&choice| self.is_like(action, choice));
            let certain = like
                .clone()
                .filter(|&choice| self.witness.outcomes(choice).len() == 1);
            let targets = certain.flat_map(|choice| self.witness.outcomes(choice));
            let targets = union(targets.map(|next| &members[next]), forest)?;
            let mut has_all = forest.all_successors(states, choices.certain, &targets)? == *states;
            for &own in choices.branching.iter() {
                let mut open = forest.enabled(states, own)?;
                for choice in like.clone() {
                    let targets = self.targets(choice, members)?;
                    let any = union(targets.iter(), forest)?;
                    let met = meeting(own, &open, &targets, &any, forest)?;
                    open = forest.difference(&open, &met)?;
                }
                has_all &= open.is_empty();
            }
            if !has_all {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The witness against the specification.
struct Game<'g, 'a> {
    graph: &'g Graph<'g>,
    spec: &'g Side,
    /// Per action that the witness has.
    answers: &'g [Option<Choices>],
    silent: &'g Choices,
    forest: &'g mut Forest<'a>,
    /// Per node.
    bounds: &'g [Set],
    related: Buffer<Set>,
    /// Per choice, the states that only stand for it.
    standing: Buffer<Set>,
}

impl<'g> Game<'g, '_> {
    fn answers(&self, choice: usize) -> &'g Choices {
        let answers = self.answers[self.graph.actions[choice] as usize].as_ref();
        answers.expect("each action of the witness has them")
    }

    fn alike(&mut self, states: &Set, node: usize) -> Result<Set> {
        let observation = self.graph.observations.get(node);
        let is_alike = (self.forest.relations.terms).having(&self.spec.labels, observation)?;
        self.forest.select(states, is_alike)
    }

    /// No play leaves the bounds, as long as the observations agree.
    fn check_bounds(&mut self) -> Checked {
        let (graph, initial) = (self.graph, self.forest.satisfying(self.spec.initial)?);
        let mut reached = graph.models.meter.collect([(0, initial)])?;
        for (node, bound) in self.bounds.iter().enumerate() {
            let states = self.alike(bound, node)?;
            reached.push((node, self.forest.image(&states, self.silent.all)?))?;
            for choice in graph.witness.choices(node) {
                let mut outcomes = self.forest.image(&states, self.answers(choice).all)?;
                if graph.is_silent(choice) {
                    outcomes = self.forest.union(&outcomes, &states)?;
                }
                reached.extend(
                    (graph.witness.outcomes(choice)).map(|next| (next, outcomes.clone())),
                )?;
            }
            self.related.push(states)?;
            while let Some((next, states)) = reached.pop() {
                let states = self.alike(&states, next)?;
                require!(
                    includes(&self.bounds[next], &states, self.forest)?,
                    "node {next} lacks a state that the specification can be in"
                );
            }
        }
        Ok(())
    }

    /// The largest relation within the bounds has no initial state at node 0.
    fn check_lost(&mut self) -> Checked {
        let (graph, meter) = (self.graph, self.graph.models.meter);
        let all = meter.collect(self.related.iter().cloned())?;
        while !(self.forest.select(&self.related[0], self.spec.initial)?).is_empty() {
            let before = meter.collect(self.related.iter().cloned())?;
            for choice in (0..graph.actions.len()).rev() {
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
        let (graph, answers, forest) = (self.graph, self.answers(choice), &mut *self.forest);
        let (settings, is_silent) = (graph.models.settings, graph.is_silent(choice));
        let (asked, mut kept) = (Asked::of(settings), self.related[node].clone());
        // On a loop, answers must go on for ever. That is found at once, not layer by layer.
        let is_only = graph.is_complete[node] && graph.witness.choices(node).len() == 1;
        let must_move = !is_silent || settings.is_progress() && (is_only || !settings.fair);
        if asked.back && must_move && graph.witness.outcomes(choice).eq([node]) {
            let mut any = [answers.grouped(forest)?, self.silent.grouped(forest)?];
            let any = forest.relations.union(&mut any)?;
            kept = forest.backward(Backward::Invariant, &kept, &forest.empty()?, any)?;
            self.related[node] = kept.clone();
        }
        let targets = graph.targets(choice, &self.related)?;
        let any = union(targets.iter(), forest)?;
        let stayers = if is_silent {
            all.clone()
        } else {
            forest.empty()?
        };
        for target in targets.iter().filter(|_| asked.forth_into_all) {
            let moved = forest.some_successor(all, answers.all, target)?;
            let stayed = forest.intersection(&stayers, target)?;
            let direct = forest.union(&moved, &stayed)?;
            let able = forest.backward(Backward::Attractor, all, &direct, self.silent.all)?;
            kept = forest.intersection(&kept, &able)?;
        }
        if !asked.back {
            return Ok(kept);
        }
        let needed = if asked.forth { &*targets } else { &[] };
        let mut stands = needed.iter().chain([&any, &kept]);
        let stands = stands.try_fold(stayers, |a, b| forest.intersection(&a, b))?;
        let (mut moves, mut rest) = (forest.empty()?, kept.clone());
        // For a silent choice under progress, an outcome that is related to the state needs no other.
        while let Some(state) = forest.pick(&rest)? {
            let (mut part, mut some) = (rest.clone(), forest.meter.buffer());
            for target in needed {
                let may_stay = is_silent && settings.is_progress();
                if may_stay && forest.contains(target, &state) {
                    part = forest.intersection(&part, target)?;
                    continue;
                } else if may_stay {
                    part = forest.difference(&part, target)?;
                }
                some.push(target.clone())?;
            }
            let more = answers.meeting(&part, &some, &any, forest)?;
            (moves, rest) = (
                forest.union(&moves, &more)?,
                forest.difference(&rest, &part)?,
            );
        }
        if settings.is_progress() && moves != kept {
            let (replied, grouped) = (forest.union(&moves, &stands)?, self.silent.grouped(forest)?);
            let ready = forest.backward(Backward::SafeReach, &kept, &replied, grouped)?;
            let prepares = self.silent.meeting(&kept, &[ready], &kept, forest)?;
            moves = forest.union(&moves, &prepares)?;
        }
        self.standing[choice] = forest.difference(&stands, &moves)?;
        forest.union(&moves, &stands)
    }

    /// Drops the pairs that get no rank.
    fn drop_divergent(&mut self) -> Result<()> {
        let (graph, forest) = (self.graph, &mut *self.forest);
        let is_fair = graph.models.settings.fair;
        let mut left = forest.meter.collect(self.related.iter().cloned())?;
        loop {
            let before = forest.meter.collect(left.iter().cloned())?;
            for node in (0..left.len()).rev() {
                let mut staying = forest.meter.buffer();
                for choice in graph.witness.choices(node) {
                    let (mut outcomes, standing) = (
                        graph.witness.outcomes(choice),
                        self.standing[choice].clone(),
                    );
                    staying
                        .push(outcomes.try_fold(standing, |a, next| {
                            forest.intersection(&a, &left[next])
                        })?)?;
                }
                let some = union(staying.iter(), forest)?;
                left[node] = match (is_fair, graph.is_complete[node]) {
                    (false, _) => some,
                    (true, true) => staying
                        .iter()
                        .try_fold(some, |a, b| forest.intersection(&a, b))?,
                    (true, false) => forest.empty()?,
                };
            }
            if left == before {
                break;
            }
        }
        for (related, left) in self.related.iter_mut().zip(left.iter()) {
            *related = forest.difference(related, left)?;
        }
        Ok(())
    }
}
