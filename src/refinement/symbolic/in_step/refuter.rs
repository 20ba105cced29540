//! Looking for a witness: a part of the system that the specification does not match.
//!
//! The first attempts aim at what the specification never does. The others follow a *lead*, which
//! is a path to where a guess of the prover has failed, ever further and wider. In the limit they
//! have all that the lead can reach.

use super::actions::Actions;
use super::matches::{Defender, Matches, Trial};
use super::sample::sample;
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, hash_of};
use crate::diagram::{Backward, Set, Term};
use crate::language::system::Alignment;
use crate::model::StateId;
use crate::question::evidence::{Side, Witness};
use crate::question::{Deadlock, Question};
use crate::refinement::engine::Found;
use crate::refinement::game::Condition;
use crate::space::symbolic::{ActionKey, Space, States};

/// So many combinations of the observed propositions are looked for in the specification.
const MOST_OBSERVATIONS: usize = 1 << 8;
/// The nodes that are added to a new lead, at first.
const FIRST_SIZE: usize = 8;
/// A longer run would take long to follow, and tell nothing.
const LONGEST_RUN: usize = 1 << 10;

#[derive(Clone, Copy)]
enum Attempt {
    /// A path to an observation that the specification never has.
    Strange,
    /// A path to states that can keep an observation for ever, which the specification cannot.
    Trap,
    Deadlock,
    /// The lead, and all choices from its end until so many nodes are added.
    Around(usize),
    /// The lead, and a run of so many steps.
    Run(usize),
}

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

/// What is left to try with one side as the challenger.
struct Plan {
    /// A path with a value per variable for each state. Without one it is some initial state.
    lead: Option<Lists<i32>>,
    /// From the last.
    attempts: Vec<Attempt>,
    /// The size of the next attempts. There is none once all that the lead reaches was tried.
    size: Option<usize>,
}

pub(super) struct Refuter<'a> {
    question: &'a Question,
    meter: &'a Meter,
    challenger: Challenger<'a>,
    defender: Defender<'a>,
    /// The challenger's. Under equivalence the sides take turns.
    side: usize,
    /// Per side that challenges.
    plans: Vec<Plan>,
    /// About how many pairs the refutation has.
    pub(super) pairs: f64,
}

impl<'a> Refuter<'a> {
    pub(super) fn new(
        (question, condition): (&'a Question, Condition),
        [mut system, mut spec]: [Box<Space<'a>>; 2],
        meter: &'a Meter,
    ) -> Result<Self> {
        let settings = question.settings();
        let [of_system, of_spec] = [&mut system, &mut spec].map(|space| {
            (space.encoding).observed(&settings.propositions, &mut space.forest.relations.terms)
        });
        let plan = |_| Plan {
            lead: None,
            attempts: vec![Attempt::Deadlock, Attempt::Trap, Attempt::Strange],
            size: Some(FIRST_SIZE),
        };
        Ok(Self {
            question,
            meter,
            side: 0,
            pairs: 0.0,
            plans: (0..=usize::from(settings.equivalent)).map(plan).collect(),
            defender: Defender {
                settings,
                condition,
                meter,
                actions: Actions::new([system.actions(), spec.actions()], settings, meter)?,
                space: spec,
                observed: of_spec?,
            },
            challenger: Challenger {
                states: States::new(&system)?,
                space: system,
                observed: of_system?,
                trial: empty_trial(meter)?,
                nodes: meter.buffer(),
                choices: meter.buffer(),
                trap: None,
            },
        })
    }

    pub(super) fn is_spent(&self) -> bool {
        (self.plans.iter()).all(|plan| plan.attempts.is_empty() && plan.size.is_none())
    }

    pub(super) fn has_all_states(&self) -> bool {
        self.challenger.space.is_complete() && self.defender.space.is_complete()
    }

    /// Gives back the states of the specification.
    pub(super) fn into_spec(self) -> Box<Space<'a>> {
        match self.side {
            0 => self.defender.space,
            _ => self.challenger.space,
        }
    }

    /// Takes a lead per side.
    pub(super) fn follow(&mut self, leads: [Lists<i32>; 2]) {
        for (plan, lead) in self.plans.iter_mut().zip(leads) {
            (plan.lead, plan.size) = (Some(lead), Some(FIRST_SIZE));
            plan.attempts.push(Attempt::Around(0));
        }
    }

    /// Makes one attempt, and tells whether it refutes the check. One that was broken off is made
    /// again.
    pub(super) fn step(&mut self) -> Result<bool> {
        let plan = &mut self.plans[self.side];
        if let Some(size) = plan.size.filter(|_| plan.attempts.is_empty()) {
            let runs = [2 * size, 2 * size + 1].map(|size| Attempt::Run(size.min(LONGEST_RUN)));
            plan.attempts.push(Attempt::Around(4 * size));
            plan.attempts.extend(runs);
            plan.size = Some(2 * size);
        }
        let attempt = plan.attempts.last().copied();
        match attempt.map(|attempt| self.refutes(attempt)).transpose() {
            Ok(Some(true)) => return Ok(true),
            // A state with too many choices ends only this attempt.
            Ok(_) | Err(Error::TooLarge(_)) => {}
            Err(error) => return Err(error),
        }
        self.plans[self.side].attempts.pop();
        // The roles change only between spaces that have all states.
        if self.plans.len() > 1 && self.has_all_states() {
            self.challenger.states = States::new(&self.defender.space)?;
            std::mem::swap(&mut self.challenger.space, &mut self.defender.space);
            std::mem::swap(&mut self.challenger.observed, &mut self.defender.observed);
            self.defender.actions.keys.reverse();
            self.side = 1 - self.side;
        } else {
            self.plans.truncate(1);
        }
        Ok(false)
    }

    fn refutes(&mut self, attempt: Attempt) -> Result<bool> {
        self.challenger.clear()?;
        let mut is_whole = false;
        match attempt {
            Attempt::Strange => self.aim_at_strange_observation()?,
            Attempt::Trap => self.aim_at_trap()?,
            Attempt::Deadlock => {
                let deadlocks = self.challenger.space.deadlocks()?;
                if let Some(end) = self.challenger.add_path_into(&deadlocks)? {
                    self.challenger.add_around(end, 0, self.loops())?;
                }
            }
            Attempt::Around(size) => {
                let end = self
                    .challenger
                    .add_lead(self.plans[self.side].lead.as_ref())?;
                is_whole = self.challenger.add_around(end, size, self.loops())?;
            }
            Attempt::Run(steps) => {
                let end = self
                    .challenger
                    .add_lead(self.plans[self.side].lead.as_ref())?;
                let end = self
                    .challenger
                    .add_run(end, steps, self.plans[self.side].size)?;
                self.challenger.add_around(end, 0, self.loops())?;
            }
        }
        if !self.challenger.nodes.is_empty() {
            let mut matches = Matches::new(&mut self.defender, &self.challenger.trial)?;
            if matches.refute()? {
                self.pairs = (matches.defender.space.forest).estimate(matches.bounds.iter())?;
                return Ok(true);
            }
        }
        if is_whole {
            self.plans[self.side].size = None;
        }
        Ok(false)
    }

    fn loops(&self) -> bool {
        self.question.settings().deadlock == Deadlock::Loop
    }

    /// The evidence, after a step that has refuted the check.
    pub(super) fn evidence(&mut self, alignment: &Alignment) -> Result<Found> {
        let Challenger { trial, .. } = &mut self.challenger;
        let trial = std::mem::replace(trial, empty_trial(self.meter)?);
        let mut matches = Matches::new(&mut self.defender, &trial)?;
        matches.refute()?;
        sample(
            self.question,
            alignment,
            self.side,
            &mut self.challenger,
            matches,
        )
    }

    /// Splits some states of the system by their observation, until `visit` gives a result for a
    /// part and the specification's states with that observation.
    fn find_by_observation<T>(
        &mut self,
        mut rest: Set,
        mut visit: impl FnMut(&mut Self, Set, Set) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        for _ in 0..MOST_OBSERVATIONS {
            let (forest, observed) = (&mut self.challenger.space.forest, &self.challenger.observed);
            let Some(state) = forest.pick(&rest)? else {
                break;
            };
            let observation = forest.relations.terms.truths(observed, &state)?;
            let is_alike = forest.relations.terms.having(observed, &observation)?;
            let part = forest.select(&rest, is_alike)?;
            rest = forest.difference(&rest, &part)?;
            let reachable = self.defender.space.reachable.clone();
            let alike = self.defender.alike(&reachable, &observation)?;
            if let found @ Some(_) = visit(self, part, alike)? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn aim_at_strange_observation(&mut self) -> Result<()> {
        let all = self.challenger.space.reachable.clone();
        let strange = |_: &mut Self, part, alike: Set| Ok(alike.is_empty().then_some(part));
        match self.find_by_observation(all, strange)? {
            Some(goal) => self.challenger.add_path_into(&goal).map(drop),
            None => Ok(()),
        }
    }

    fn aim_at_trap(&mut self) -> Result<()> {
        let (settings, space) = (self.question.settings(), &self.challenger.space);
        let known = space.inner.as_ref().unwrap_or(&space.reachable).clone();
        for &key in self.defender.actions.distinct(0)?.iter() {
            if key.is_silent && !settings.is_progress() || !self.defender.condition.has(Side::Back)
            {
                continue;
            }
            // A choice that is not silent asks no less than a silent one of its class.
            let is_like = |other: ActionKey| other.class == key.class && other <= key;
            let actions = self.defender.actions.such(0, is_like)?;
            let (is_closed, loops) = (settings.fair && key.is_silent, self.loops());
            let suspects = self
                .challenger
                .lasting(&known, &actions, [is_closed, loops])?;
            let trap = self.find_by_observation(suspects, |this, part, alike| {
                let trap = this
                    .challenger
                    .lasting(&part, &actions, [is_closed, loops])?;
                let is_found = !trap.is_empty() && this.defender.lasting(&alike, key)?.is_empty();
                Ok(is_found.then_some(trap))
            })?;
            if let Some(trap) = trap
                && let Some(node) = self.challenger.add_path_into(&trap)?
            {
                let action = self.defender.actions.such(0, |other| other == key)?[0];
                self.challenger.trial.is_complete[node] = is_closed;
                return self.challenger.add_trap(node, trap, action, &actions);
            }
        }
        Ok(())
    }
}

fn empty_trial(meter: &Meter) -> Result<Trial> {
    Ok(Trial {
        witness: Witness::new(meter)?,
        observations: Lists::new(meter.account())?,
        is_complete: meter.buffer(),
    })
}

impl Challenger<'_> {
    fn clear(&mut self) -> Result<()> {
        self.trial = empty_trial(self.space.forest.meter)?;
        self.nodes.clear();
        self.choices.clear();
        self.trap = None;
        Ok(())
    }

    /// The states that some choices with these actions keep in a set for ever, or with `is_closed`
    /// all choices.
    fn lasting(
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
    fn add_lead(&mut self, lead: Option<&Lists<i32>>) -> Result<usize> {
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
    fn add_path_into(&mut self, goal: &Set) -> Result<Option<usize>> {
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
    fn add_run(&mut self, mut node: usize, steps: usize, seed: Option<usize>) -> Result<usize> {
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
    fn add_around(&mut self, start: usize, size: usize, loops: bool) -> Result<bool> {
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
    fn add_trap(&mut self, node: usize, trap: Set, action: u32, actions: &[u32]) -> Result<()> {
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
