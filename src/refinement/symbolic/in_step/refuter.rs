//! Looking for a witness: a part of the system that the specification does not match.
//!
//! The first attempts aim at what the specification never does. The others follow a *lead*, which
//! is a path to where a guess of the prover has failed, ever further and wider. In the limit they
//! have all that the lead can reach.

use super::actions::Actions;
use super::challenger::{Challenger, empty_trial};
use super::matches::{Defender, Matches};
use super::sample::sample;
use crate::base::{Error, Lists, Meter, Result};
use crate::diagram::Set;
use crate::language::system::Alignment;
use crate::question::evidence::Side;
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
