//! Looking for a witness: a part of the system that the specification does not match.
//!
//! The first attempts aim at what the specification never does. The others follow a *lead*, which
//! is a path to where a guess of the prover has failed, ever further and wider. In the limit they
//! have all that the lead can reach.

use super::matches::Matches;
use super::player::Player;
use super::prover::{Prover, Task};
use super::sample::sample;
use super::trial::{Challenger, Trial};
use crate::base::{Buffer, Error, Result};
use crate::diagram::Set;
use crate::question::Deadlock;
use crate::question::evidence::Side;
use crate::refinement::engine::Found;
use crate::space::symbolic::Space;

/// So many combinations of the observed propositions are looked for in the specification.
const MOST_OBSERVATIONS: usize = 1 << 8;
/// The nodes that are added to a new lead, at first and at most.
const FIRST_SIZE: usize = 8;
const LARGEST_SIZE: usize = 1 << 28;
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
    /// The lead, and one of the runs that go with a size.
    Run(usize),
}

/// What is left to try with one side as the challenger.
struct Plan {
    /// A path with a value per variable for each state. An empty one stands for an initial state.
    lead: Buffer<i32>,
    /// From the last.
    attempts: Vec<Attempt>,
    /// The size of the next attempts. There is none once all that the lead reaches was tried.
    size: Option<usize>,
}

pub(super) struct Refuter<'a> {
    players: [Player<'a>; 2],
    /// The challenger's. Under equivalence the sides take turns.
    side: usize,
    /// Per side that challenges.
    plans: Vec<Plan>,
    /// The witness that refutes the check.
    found: Option<Trial>,
}

/// The challenger and the defender.
fn roles<'p, 'a>([system, spec]: &'p mut [Player<'a>; 2], side: usize) -> [&'p mut Player<'a>; 2] {
    match side {
        0 => [system, spec],
        _ => [spec, system],
    }
}

impl<'a> Refuter<'a> {
    pub(super) fn new(task: &Task<'a>, spaces: [Box<Space<'a>>; 2]) -> Result<Self> {
        let settings = task.question.settings();
        let plan = |_| Plan {
            lead: task.meter.buffer(),
            attempts: vec![Attempt::Deadlock, Attempt::Trap, Attempt::Strange],
            size: Some(FIRST_SIZE),
        };
        // A defender must have all its states.
        let is_mutual = settings.equivalent && spaces[0].is_complete();
        Ok(Self {
            plans: (0..=usize::from(is_mutual)).map(plan).collect(),
            players: Player::both(spaces, settings)?,
            side: 0,
            found: None,
        })
    }

    pub(super) fn is_spent(&self) -> bool {
        (self.plans.iter()).all(|plan| plan.attempts.is_empty() && plan.size.is_none())
    }

    pub(super) fn has_all_states(&self) -> bool {
        self.players[0].space.is_complete()
    }

    /// Gives back the states of the specification.
    pub(super) fn into_spec(self) -> Box<Space<'a>> {
        let [_, spec] = self.players;
        spec.space
    }

    /// Takes the prover's lead for each side.
    pub(super) fn follow(&mut self, prover: &mut Prover) -> Result<()> {
        for (plan, lead) in self.plans.iter_mut().zip(prover.take_leads()?) {
            (plan.lead, plan.size) = (lead, Some(FIRST_SIZE));
            plan.attempts.push(Attempt::Around(0));
        }
        Ok(())
    }

    /// Makes one attempt. If that refutes the check, it tells about how many pairs it has looked
    /// at. One that was broken off is made again.
    pub(super) fn step(&mut self, task: &Task<'a>) -> Result<Option<f64>> {
        let plan = &mut self.plans[self.side];
        if let Some(size) = plan.size.filter(|_| plan.attempts.is_empty()) {
            plan.attempts.push(Attempt::Around(4 * size));
            (plan.attempts).extend([2 * size, 2 * size + 1].map(Attempt::Run));
            plan.size = (size < LARGEST_SIZE).then_some(2 * size);
        }
        if let Some(&attempt) = plan.attempts.last() {
            match self.refutes(attempt, task) {
                // A state with too many choices ends only this attempt.
                Ok(None) | Err(Error::TooLarge(_)) => {}
                other => return other,
            }
        }
        self.plans[self.side].attempts.pop();
        self.side = (self.side + 1) % self.plans.len();
        Ok(None)
    }

    fn refutes(&mut self, attempt: Attempt, task: &Task<'a>) -> Result<Option<f64>> {
        let [player, defender] = roles(&mut self.players, self.side);
        let plan = &mut self.plans[self.side];
        let loops = task.question.settings().deadlock == Deadlock::Loop;
        let (mut challenger, mut is_whole) = (Challenger::new(player, loops)?, false);
        match attempt {
            Attempt::Strange => {
                let all = challenger.player.space.reachable.clone();
                challenger.aim_by_observation(all, defender, |_, _, [part, alike]| {
                    Ok(alike.is_empty().then_some(part))
                })?;
            }
            Attempt::Trap => challenger.aim_at_trap(defender, task)?,
            Attempt::Deadlock => {
                let deadlocks = challenger.player.space.deadlocks()?;
                if let Some(end) = challenger.add_path_into(&deadlocks)? {
                    challenger.add_around(end, 0)?;
                }
            }
            Attempt::Around(size) => {
                let end = challenger.add_lead(&plan.lead)?;
                is_whole = challenger.add_around(end, size)?;
            }
            Attempt::Run(size) => {
                let end = challenger.add_lead(&plan.lead)?;
                let end = challenger.add_run(end, size.min(LONGEST_RUN), size)?;
                challenger.add_around(end, 0)?;
            }
        }
        if !challenger.trial.nodes.is_empty() {
            let mut matches = Matches::new(task, defender, &challenger.trial)?;
            if matches.refute()? {
                let pairs = (matches.defender.space.forest).estimate(&*matches.bounds)?;
                self.found = Some(challenger.trial);
                return Ok(Some(pairs));
            }
        }
        plan.size.take_if(|_| is_whole);
        Ok(None)
    }

    /// The evidence, if a step has refuted the check.
    pub(super) fn evidence(&mut self, task: &Task<'a>) -> Result<Option<Found>> {
        let players = roles(&mut self.players, self.side);
        let evidence = |trial| sample(task, self.side, players, trial);
        self.found.take().map(evidence).transpose()
    }
}

impl Challenger<'_, '_> {
    /// Splits some states by their observation, until `find` gives some for a part and the
    /// defender's states with that observation. Adds a path to these, and gives its last node too.
    fn aim_by_observation(
        &mut self,
        mut rest: Set,
        defender: &mut Player,
        find: impl Fn(&mut Player, &mut Player, [Set; 2]) -> Result<Option<Set>>,
    ) -> Result<Option<(usize, Set)>> {
        for _ in 0..MOST_OBSERVATIONS {
            let Some(state) = self.player.space.forest.pick(&rest)? else {
                break;
            };
            let observation = self.player.observation(&state)?;
            let part = self.player.alike(&rest, &observation)?;
            rest = self.player.space.forest.difference(&rest, &part)?;
            let alike = defender.alike(&defender.space.reachable.clone(), &observation)?;
            if let Some(goal) = find(self.player, defender, [part, alike])? {
                return Ok(self.add_path_into(&goal)?.map(|end| (end, goal)));
            }
        }
        Ok(None)
    }

    fn aim_at_trap(&mut self, defender: &mut Player, task: &Task) -> Result<()> {
        let settings = task.question.settings();
        let known = self.player.space.expanded().clone();
        let mut keys = task.meter.collect(self.player.actions.distinct_keys())?;
        keys.retain(|key| {
            task.condition.has(Side::Back) && (!key.is_silent || settings.is_progress())
        });
        for &key in keys.iter() {
            let is_closed = settings.fair && key.is_silent;
            let suspects = self.player.trapped(&known, key, is_closed)?;
            let find = |player: &mut Player, defender: &mut Player, [part, alike]: [Set; 2]| {
                let trap = player.trapped(&part, key, is_closed)?;
                let is_found =
                    !trap.is_empty() && defender.answering_for_ever(&alike, key)?.is_empty();
                Ok(is_found.then_some(trap))
            };
            if let Some((node, trap)) = self.aim_by_observation(suspects, defender, find)? {
                self.trial.is_complete[node] = is_closed;
                return self.add_trap(node, trap, key);
            } else if !self.trial.nodes.is_empty() {
                // The path was cut off, and a witness has room for only one.
                break;
            }
        }
        Ok(())
    }
}
