//! Building a witness from the states and choices of one side.

use super::matches::Trial;
use crate::base::{Buffer, Lists, Meter, NONE, Result, hash_of};
use crate::diagram::{Backward, Set, Term};
use crate::model::StateId;
use crate::question::evidence::Witness;
use crate::space::symbolic::{Space, States};

/// The side that attacks, and a witness in it.
pub(super) struct Challenger<'a> {
    pub(super) space: Box<Space<'a>>,
    pub(super) states: States,
    pub(super) observed: Buffer<Term>,
    pub(super) trial: Trial,
    /// Per node, its state.
    pub(super) nodes: Buffer<StateId>,
    /// Per choice of the witness, that of its state. The loop of a deadlock has none.
    pub(super) choices: Buffer<Option<u32>>,
    /// The node that stands for a set of states, of which its own is one.
    pub(super) trap: Option<(usize, Set)>,
}

pub(super) fn empty_trial(meter: &Meter) -> Result<Trial> {
    Ok(Trial {
        witness: Witness::new(meter)?,
        observations: Lists::new(meter.account())?,
        is_complete: meter.buffer(),
    })
}

impl Challenger<'_> {
    pub(super) fn clear(&mut self) -> Result<()> {
        self.trial = empty_trial(self.space.forest.meter)?;
        self.nodes.clear();
        self.choices.clear();
        self.trap = None;
        Ok(())
    }

    /// The states that some choices with these actions keep in a set for ever, or with `is_closed`
    /// all choices.
    pub(super) fn lasting(
        &mut self,
        within: &Set,
        actions: &[u32],
        [is_closed, loops]: [bool; 2],
    ) -> Result<Set> {
        let space = &mut *self.space;
        if is_closed {
            let mut others = space.all_actions()?;
            others.retain(|action| actions.binary_search(action).is_err());
            let (others, all) = (space.transitions_of(&others)?, &space.reachable);
            let leaving = space.forest.enabled(within, others)?;
            let inside = space.forest.difference(within, &leaving)?;
            let exits = space.forest.difference(all, &inside)?;
            let open =
                (space.forest).backward(Backward::Attractor, all, &exits, space.transitions)?;
            return space.forest.difference(within, &open);
        }
        let idle = match loops && actions.first() == Some(&0) {
            true => space.deadlocks()?,
            false => space.forest.empty()?,
        };
        let idle = space.forest.intersection(&idle, within)?;
        space.fixpoint(Backward::Invariant, actions, within, &idle)
    }

    fn add_node(&mut self, state: StateId) -> Result<u32> {
        let terms = &mut self.space.forest.relations.terms;
        let observation = terms.truths(&self.observed, self.states.values(state))?;
        self.trial.observations.push(&observation)?;
        self.trial.is_complete.push(false)?;
        self.nodes.push(state)?;
        Ok(self.nodes.len() as u32 - 1)
    }

    /// The choices of a node's state, unless the search for states has not come so far.
    fn choices_of(&mut self, node: usize) -> Result<Option<std::ops::Range<u32>>> {
        let (state, space) = (self.nodes[node], &mut *self.space);
        let known = space.inner.as_ref().unwrap_or(&space.reachable);
        let is_known = space.forest.contains(known, self.states.values(state));
        (is_known.then(|| self.states.choices(state, space))).transpose()
    }

    /// Adds a choice of a node's state. `node_of` has the nodes to use again, per state.
    fn add_choice(&mut self, node: usize, choice: u32, node_of: &mut Buffer<u32>) -> Result<()> {
        let mut successors = self.space.forest.meter.buffer();
        for position in 0..self.states.successors(choice).len() {
            let state = self.states.successors(choice)[position];
            if *node_of.cover(state.index(), NONE)? == NONE {
                node_of[state.index()] = self.add_node(state)?;
            }
            successors.push(node_of[state.index()])?;
        }
        self.choices.push(Some(choice))?;
        (self.trial.witness).push(node, self.states.action(choice), &successors)
    }

    /// Adds a choice with a new node for each outcome, and gives that of one.
    fn add_step(&mut self, node: usize, choice: u32, outcome: usize) -> Result<usize> {
        let (first, meter) = (self.nodes.len(), self.space.forest.meter);
        for &state in meter.copy(self.states.successors(choice))?.iter() {
            self.add_node(state)?;
        }
        let successors = meter.collect(first as u32..self.nodes.len() as u32)?;
        self.choices.push(Some(choice))?;
        (self.trial.witness).push(node, self.states.action(choice), &successors)?;
        Ok(first + outcome)
    }

    /// Adds a path from an initial state, as far as it is one. Gives its last node.
    fn add_path(&mut self, path: &[StateId]) -> Result<usize> {
        let mut node = self.add_node(path[0])? as usize;
        for next in &path[1..] {
            let mut choices = self.choices_of(node)?.unwrap_or_default();
            let leads_on = |c| Some((c, self.states.successors(c).binary_search(next).ok()?));
            let Some((choice, outcome)) = choices.find_map(leads_on) else {
                break;
            };
            node = self.add_step(node, choice, outcome)?;
        }
        Ok(node)
    }

    /// Adds the path of a lead, or else an initial state. Gives the last node.
    pub(super) fn add_lead(&mut self, lead: Option<&Lists<i32>>) -> Result<usize> {
        let (space, states) = (&*self.space, &mut self.states);
        let (meter, levels) = (space.forest.meter, &space.encoding.levels);
        let (mut path, mut values) = (meter.buffer(), meter.zeroed(levels.len())?);
        for given in lead
            .into_iter()
            .flat_map(|lead| (0..lead.len()).map(|step| lead.get(step)))
        {
            for (&level, &value) in levels.iter().zip(given) {
                values[level as usize - 1] = value;
            }
            // In a pair, the other side may have moved alone.
            let state = states.number(&values, meter)?;
            path.extend((path.last() != Some(&state)).then_some(state))?;
        }
        let is_initial =
            |&first: &StateId| space.forest.contains(&space.initial, states.values(first));
        if !path.first().is_some_and(is_initial) {
            path = meter.collect(states.pick(&space.initial, space)?)?;
        }
        self.add_path(&path)
    }

    /// Adds a path into a set, and gives its last node, if there is one that is not too long.
    pub(super) fn add_path_into(&mut self, goal: &Set) -> Result<Option<usize>> {
        let (meter, space) = (self.space.forest.meter, &mut *self.space);
        let values =
            (space.forest).path(&space.initial, &space.reachable, goal, space.transitions)?;
        let mut path = meter.buffer();
        for step in 0..values.len() {
            path.push(self.states.number(values.get(step), meter)?)?;
        }
        let end = (!path.is_empty())
            .then(|| self.add_path(&path))
            .transpose()?;
        let is_there =
            |&end: &usize| (self.space.forest).contains(goal, self.states.values(self.nodes[end]));
        Ok(end.filter(is_there))
    }

    /// Adds steps that change the state, picked by a hash, and gives the last node.
    pub(super) fn add_run(
        &mut self,
        mut node: usize,
        steps: usize,
        seed: Option<usize>,
    ) -> Result<usize> {
        let meter = self.space.forest.meter;
        for step in 0..steps {
            let (state, mut ways) = (self.nodes[node], meter.buffer());
            for choice in self.choices_of(node)?.unwrap_or_default() {
                let outcomes = self.states.successors(choice).iter().zip(0..);
                ways.extend(
                    outcomes
                        .filter(|way| *way.0 != state)
                        .map(|way| (choice, way.1)),
                )?;
            }
            let Some(way) = (hash_of((seed, steps, step)) as usize).checked_rem(ways.len()) else {
                break;
            };
            node = self.add_step(node, ways[way].0, ways[way].1)?;
        }
        Ok(node)
    }

    /// Adds all choices of a node, and breadth first of those that it leads to, until there are so
    /// many more nodes. Tells whether no choice is left.
    pub(super) fn add_around(&mut self, start: usize, size: usize, loops: bool) -> Result<bool> {
        let (first, mut node_of) = (self.nodes.len(), self.space.forest.meter.buffer());
        // A lone node's loops would make a cycle, which costs far more than a step.
        if size > 0 {
            *node_of.cover(self.nodes[start].index(), NONE)? = start as u32;
        }
        for node in [start].into_iter().chain(first..) {
            if node == self.nodes.len() || node != start && self.nodes.len() >= first + size {
                return Ok(node == self.nodes.len() && size > 0);
            }
            let Some(choices) = self.choices_of(node)? else {
                continue;
            };
            if choices.is_empty() && loops {
                self.choices.push(None)?;
                self.trial.witness.push(node, 0, &[node as u32])?;
            }
            self.trial.is_complete[node] = true;
            choices
                .into_iter()
                .try_for_each(|choice| self.add_choice(node, choice, &mut node_of))?;
        }
        Ok(true)
    }

    /// Lets a node stand for a set of states that some actions can keep in it, as a loop.
    pub(super) fn add_trap(
        &mut self,
        node: usize,
        trap: Set,
        action: u32,
        actions: &[u32],
    ) -> Result<()> {
        let mut choices = self.choices_of(node)?.unwrap_or_default();
        let (forest, states) = (&self.space.forest, &self.states);
        let is_inside = |&next: &StateId| forest.contains(&trap, states.values(next));
        self.choices.push(choices.find(|&choice| {
            actions.contains(&states.action(choice))
                && states.successors(choice).iter().all(is_inside)
        }))?;
        self.trap = Some((node, trap));
        self.trial.witness.push(node, action, &[node as u32])
    }
}
