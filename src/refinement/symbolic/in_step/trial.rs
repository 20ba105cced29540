//! Building a witness from the states and choices of one side.

use std::ops::Range;

use super::player::Player;
use crate::base::{Buffer, Lists, Map, Result, hash_of};
use crate::diagram::Set;
use crate::model::StateId;
use crate::question::evidence::Witness;
use crate::space::symbolic::{ActionKey, States};

/// A witness as the engine builds it. Node 0 is an initial state.
pub(super) struct Trial {
    pub(super) witness: Witness,
    pub(super) states: States,
    /// Per node: its state, the truth of each observed proposition, and whether it has all choices.
    pub(super) nodes: Buffer<StateId>,
    pub(super) observations: Lists<bool>,
    pub(super) is_complete: Buffer<bool>,
    /// Per choice: its key, and that choice of its state. The loop of a deadlock has none.
    pub(super) keys: Buffer<ActionKey>,
    pub(super) choices: Buffer<Option<u32>>,
    /// The node that stands for a set of states, of which its own is one.
    pub(super) trap: Option<(usize, Set)>,
}

/// The side that attacks, and a witness in it.
pub(super) struct Challenger<'c, 'a> {
    pub(super) player: &'c mut Player<'a>,
    pub(super) trial: Trial,
    deadlocks_loop: bool,
}

impl<'c, 'a> Challenger<'c, 'a> {
    pub(super) fn new(player: &'c mut Player<'a>, deadlocks_loop: bool) -> Result<Self> {
        let meter = player.space.forest.meter;
        let trial = Trial {
            witness: Witness::new(meter)?,
            states: States::new(&player.space)?,
            nodes: meter.buffer(),
            observations: Lists::new(meter.account())?,
            is_complete: meter.buffer(),
            keys: meter.buffer(),
            choices: meter.buffer(),
            trap: None,
        };
        Ok(Self {
            player,
            trial,
            deadlocks_loop,
        })
    }

    fn add_node(&mut self, state: StateId) -> Result<u32> {
        let observation = self.player.observation(self.trial.states.values(state))?;
        self.trial.observations.push(&observation)?;
        self.trial.is_complete.push(false)?;
        self.trial.nodes.push(state)?;
        Ok(self.trial.nodes.len() as u32 - 1)
    }

    fn push(
        &mut self,
        node: usize,
        choice: Option<u32>,
        action: u32,
        outcomes: &[u32],
    ) -> Result<()> {
        let key = self.player.actions.keys[action as usize];
        self.trial.keys.push(key)?;
        self.trial.choices.push(choice)?;
        self.trial.witness.push(node, action, outcomes)
    }

    fn lies_in(&self, state: StateId, set: &Set) -> bool {
        (self.player.space.forest).contains(set, self.trial.states.values(state))
    }

    /// The choices of a node's state, unless the search for states has not come so far.
    fn choices_of(&mut self, node: usize) -> Result<Option<Range<u32>>> {
        let state = self.trial.nodes[node];
        let is_known = self.lies_in(state, self.player.space.expanded());
        (is_known.then(|| self.trial.states.choices(state, &mut self.player.space))).transpose()
    }

    /// Adds a choice of a node's state. Its outcomes get new nodes, unless they have been `met`.
    fn add_choice(&mut self, node: usize, choice: u32, met: &mut Map<StateId, u32>) -> Result<()> {
        let meter = self.player.space.forest.meter;
        let mut outcomes = meter.buffer();
        for &state in meter.copy(self.trial.states.successors(choice))?.iter() {
            let next = met.get(state).map_or_else(|| self.add_node(state), Ok)?;
            outcomes.push(met.insert(state, next, meter)?)?;
        }
        let action = self.trial.states.action(choice);
        self.push(node, Some(choice), action, &outcomes)
    }

    /// Adds a choice with a new node for each outcome, and gives that of one.
    fn add_step(&mut self, node: usize, (choice, outcome): (u32, usize)) -> Result<usize> {
        let (first, mut none) = (self.trial.nodes.len(), Map::new(self.trial.nodes.account()));
        (self.add_choice(node, choice, &mut none)).map(|()| first + outcome)
    }

    /// Adds a path from an initial state, as far as it is one. Gives its last node.
    fn add_path(&mut self, path: &[StateId]) -> Result<usize> {
        let mut node = self.add_node(path[0])? as usize;
        for next in &path[1..] {
            let mut choices = self.choices_of(node)?.unwrap_or_default();
            let leads_on = |c| Some((c, self.trial.states.successors(c).binary_search(next).ok()?));
            let Some(way) = choices.find_map(leads_on) else {
                break;
            };
            node = self.add_step(node, way)?;
        }
        Ok(node)
    }

    /// Adds the path of a lead, or else an initial state. Gives the last node.
    pub(super) fn add_lead(&mut self, lead: &[i32]) -> Result<usize> {
        let space = &*self.player.space;
        let (meter, levels) = (space.forest.meter, &space.encoding.levels.items);
        let (mut path, mut values) = (meter.buffer(), meter.zeroed(levels.len())?);
        for step in lead.chunks(levels.len()) {
            for (&level, &value) in levels.iter().zip(step) {
                values[level as usize - 1] = value;
            }
            // In a pair, the other side may have moved alone.
            let state = self.trial.states.number(&values, meter)?;
            path.extend((path.last() != Some(&state)).then_some(state))?;
        }
        if path.is_empty() || !self.lies_in(path[0], &space.initial) {
            path = meter.collect(self.trial.states.pick(&space.initial, space)?)?;
        }
        self.add_path(&path)
    }

    /// Adds a path into a set, and gives its last node, if there is one that is not too long.
    pub(super) fn add_path_into(&mut self, goal: &Set) -> Result<Option<usize>> {
        let (meter, space) = (self.player.space.forest.meter, &mut *self.player.space);
        let sets = [&space.initial, &space.reachable, goal];
        let path = space.forest.path(sets, space.transitions)?;
        let path = meter.try_collect(path.iter().map(|s| self.trial.states.number(s, meter)))?;
        let end = ((!path.is_empty()).then(|| self.add_path(&path))).transpose()?;
        Ok(end.filter(|&end| self.lies_in(self.trial.nodes[end], goal)))
    }

    /// Adds steps that change the state, picked by a hash, and gives the last node.
    pub(super) fn add_run(&mut self, mut node: usize, steps: usize, seed: usize) -> Result<usize> {
        for step in 0..steps {
            let state = self.trial.nodes[node];
            let mut ways = self.player.space.forest.meter.buffer();
            for choice in self.choices_of(node)?.unwrap_or_default() {
                let outcomes = self.trial.states.successors(choice).iter().zip(0..);
                let changing = outcomes.filter(|&(&to, _)| to != state);
                ways.extend(changing.map(|(_, at)| (choice, at)))?;
            }
            let Some(way) = (hash_of((seed, steps, step)) as usize).checked_rem(ways.len()) else {
                break;
            };
            node = self.add_step(node, ways[way])?;
        }
        Ok(node)
    }

    /// Adds all choices of a node, and breadth first of those that it leads to, until there are so
    /// many more nodes. Tells whether no choice is left.
    pub(super) fn add_around(&mut self, start: usize, size: usize) -> Result<bool> {
        let (meter, first) = (self.player.space.forest.meter, self.trial.nodes.len());
        let mut met = Map::new(meter.account());
        // A lone node's loops would make a cycle, which costs far more than a step.
        if size > 0 {
            met.insert(self.trial.nodes[start], start as u32, meter)?;
        }
        for node in [start].into_iter().chain(first..) {
            let count = self.trial.nodes.len();
            if node == count || node != start && count >= first + size {
                return Ok(node == count && size > 0);
            }
            let Some(mut choices) = self.choices_of(node)? else {
                continue;
            };
            if choices.is_empty() && self.deadlocks_loop {
                self.push(node, None, 0, &[node as u32])?;
            }
            self.trial.is_complete[node] = true;
            choices.try_for_each(|choice| self.add_choice(node, choice, &mut met))?;
        }
        Ok(true)
    }

    /// Lets a node stand for a set of states that are [trapped](Player::trapped), as a loop.
    pub(super) fn add_trap(&mut self, node: usize, trap: Set, key: ActionKey) -> Result<()> {
        let mut choices = self.choices_of(node)?.unwrap_or_default();
        let (keys, states) = (&self.player.actions.keys, &self.trial.states);
        let is_inside = |&next: &StateId| self.lies_in(next, &trap);
        let choice = choices.find(|&choice| {
            keys[states.action(choice) as usize].asks_as_much(key)
                && states.successors(choice).iter().all(is_inside)
        });
        let action = keys.iter().take_while(|&&other| other != key).count() as u32;
        self.trial.trap = Some((node, trap));
        self.push(node, choice, action, &[node as u32])
    }
}
