//! The prover and the refuter as one engine.

use super::prover::{Prover, Task};
use super::refuter::Refuter;
use crate::base::policy::check::MANY_STATES;
use crate::base::policy::in_step::{
    EXPLAINING, LISTED_HEAD_START, PROVING_HEAD_START, TURN, URGENT_SHARE,
};
use crate::base::policy::states::{MOST_STORED, STEPS_TO_STORE};
use crate::base::{Meter, Result};
use crate::language::system::{Alignment, Component};
use crate::question::evidence::{Evidence, Proof};
use crate::question::{Method, Options, Question, Relation};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::Game;
use crate::space::symbolic::{Exploration, Guess, Space};

/// The steps of the prover or the refuter.
#[derive(Default, Clone, Copy)]
struct Effort {
    spent: u64,
    /// Those spent on a piece of work that was broken off.
    unfinished: u64,
}

struct InStep<'a> {
    task: Task<'a>,
    options: &'a Options,
    /// For the system and the specification. The refuter takes the spaces.
    explorations: [Exploration<'a>; 2],
    spaces: [Option<Box<Space<'a>>>; 2],
    prover: Option<Prover<'a>>,
    refuter: Option<Refuter<'a>>,
    /// The steps before the prover began.
    preparing: u64,
    proving: Effort,
    refuting: Effort,
    /// Once the whole game is lost, the work at which the search for a witness is given up.
    deadline: Option<u64>,
    /// Whether it has kept back a failure without a witness.
    has_deferred: bool,
    pairs: usize,
}

/// Whether both sides are programs with variables. A model without choices only adds actions.
pub(crate) fn suits_in_step(question: &Question) -> bool {
    let are_programs = |components: &[Component]| {
        (components.iter().filter_map(Component::as_program))
            .any(|program| program.variables().len() > 0)
            && components.iter().all(|part| match part {
                Component::Model(model) => model.choice_count() == 0,
                Component::Program(program) => !program.is_generator(),
            })
    };
    question.settings().relation != Relation::Strong
        && are_programs(question.source().components())
        && are_programs(question.spec_source().components())
}

pub(crate) fn in_step<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let (system, spec) = (question.source(), question.spec_source());
    Ok(Box::new(InStep {
        task: Task {
            question,
            condition: Game::new(question, meter)?.condition,
            alignment: Alignment::new([system, spec], meter)?,
            meter,
        },
        options,
        explorations: [
            Exploration::new(system, &options.order, meter)?,
            Exploration::new(spec, &[], meter)?,
        ],
        spaces: [None, None],
        prover: None,
        refuter: None,
        preparing: 0,
        proving: Effort::default(),
        refuting: Effort::default(),
        deadline: None,
        has_deferred: false,
        pairs: 0,
    }))
}

impl Effort {
    /// Works on a piece that can be begun again. It may go as far beyond `until` as it has come
    /// before, so that what it repeats costs at most as much again.
    fn spend<T>(
        &mut self,
        until: u64,
        meter: &Meter,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<Option<T>> {
        let before = meter.work();
        let allowed = until.saturating_sub(before).saturating_add(self.unfinished);
        let result = meter.at_most(allowed, work)?;
        let steps = meter.work() - before;
        self.spent += steps;
        self.unfinished = result.as_ref().map_or(self.unfinished + steps, |_| 0);
        Ok(result)
    }
}

impl InStep<'_> {
    /// Finds the states of the specification, and with them its faults and a good order.
    fn prepare(&mut self, until: u64) -> Result<()> {
        let (meter, before) = (self.task.meter, self.task.meter.work());
        let leader = usize::from(self.options.order.is_empty());
        let mut needed = [1, leader].into_iter();
        if let Some(side) = needed.find(|&side| self.spaces[side].is_none()) {
            let space = self.explorations[side].run(until)?;
            self.spaces[side] = space.filter(|space| space.is_complete());
            self.preparing += meter.work() - before;
            self.refuting.spent = PROVING_HEAD_START * self.preparing;
        } else if let Some(space) = &self.spaces[leader] {
            let levels = &space.encoding.levels.items;
            self.prover = Some(Prover::new(&self.task, leader, levels, &[])?);
            if leader == 1 && self.task.alignment.is_close() {
                self.explorations[0] =
                    Exploration::like(self.task.question.source(), &self.explorations[1], meter)?;
            }
        }
        Ok(())
    }

    /// Whether the refuter has something to do, and no more than its share of the work.
    fn is_refuters_turn(&self, prover: &Prover) -> bool {
        let is_idle = |refuter: &Refuter| refuter.is_spent() && refuter.has_all_states();
        // The engines that list the specification tell more of a failure.
        let head_start = LISTED_HEAD_START * u64::from(self.task.question.is_spec_listed());
        (prover.has_lead() || !self.refuter.as_ref().is_some_and(is_idle))
            && (self.deadline.is_some() || self.refuting.spent + head_start <= self.proving.spent)
    }

    /// If the check is refuted, it tells with about how many pairs.
    fn refute(&mut self, until: u64) -> Result<Option<f64>> {
        let (meter, before) = (self.task.meter, self.task.meter.work());
        if let Some((refuter, prover)) = self.refuter.as_mut().zip(self.prover.as_mut()) {
            let step = || match prover.has_lead() {
                true => refuter.follow(prover).map(|()| None),
                false => refuter.step(&self.task),
            };
            let pairs = self.refuting.spend(until, meter, step)?.flatten();
            // A search of bounded depth looks further.
            let shallow = |refuter: &mut Refuter| refuter.is_spent() && !refuter.has_all_states();
            if let Some(refuter) = self.refuter.take_if(|r| pairs.is_none() && shallow(r)) {
                self.spaces[1] = Some(refuter.into_spec());
            }
            return Ok(pairs);
        }
        if self.spaces[0].is_none() {
            self.spaces[0] = self.explorations[0].run(until)?;
        }
        if let [system @ Some(_), spec] = &mut self.spaces
            && let Some(spaces) = system.take().zip(spec.take())
        {
            self.refuter = Some(Refuter::new(&self.task, spaces.into())?);
        }
        // Once a guess has failed, the system's states are likely to be needed.
        let has_failed = (self.prover.as_ref()).is_some_and(|prover| prover.guess > Guess::InStep);
        let share = if has_failed { URGENT_SHARE } else { 1 };
        self.refuting.spent += (meter.work() - before) / share;
        Ok(None)
    }
}

impl Engine for InStep<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        let meter = self.task.meter;
        while meter.work() <= until {
            meter.tick(1)?;
            let Some(prover) = &self.prover else {
                self.prepare(until)?;
                continue;
            };
            // Turns grow with the work, since a piece that is broken off is partly done again.
            let lead = self.proving.spent.abs_diff(self.refuting.spent);
            let turn = until.min(meter.work() + lead.max(self.proving.spent / 2).max(TURN));
            let is_refuters_turn = self.is_refuters_turn(prover);
            if let Some(deadline) = self.deadline
                && self.has_seen_all_states()
                && (!is_refuters_turn || meter.work() > deadline)
            {
                // The engines that list states may have the evidence that is wanted.
                let is_listable = self.explorations[1].least_states() <= MANY_STATES;
                let defers =
                    is_listable && self.options.wants_evidence(false) && !self.has_deferred;
                self.has_deferred = true;
                return Ok((!defers).then_some(false));
            } else if is_refuters_turn {
                if let Some(pairs) = self.refute(turn)? {
                    self.pairs = pairs as usize;
                    return Ok(Some(false));
                }
            } else if let Some(prover) = &mut self.prover {
                let step = || prover.step(&self.task);
                let verdict = self.proving.spend(turn, meter, step)?.flatten();
                if prover.guess > Guess::InStep && self.refuter.is_none() {
                    self.refuting.spent = self.refuting.spent.min(self.proving.spent);
                }
                match verdict {
                    Some(true) => {
                        self.pairs = prover.pairs()? as usize;
                        return Ok(verdict);
                    }
                    // A fault of the system loses the game too, so its states come first.
                    Some(false) => {
                        let is_wanted = self.options.wants_evidence(false);
                        self.deadline = Some(meter.work() + EXPLAINING * u64::from(is_wanted));
                    }
                    None => {}
                }
            }
        }
        Ok(None)
    }

    fn counts(&self) -> Counts {
        Counts::of_search(self.pairs)
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        match (&mut self.prover, &mut self.refuter) {
            (Some(prover), _) if holds => {
                let proof = Proof::in_step(prover.proof()?, self.task.meter);
                Ok(Some(Evidence::Proof(proof).into()))
            }
            (_, Some(refuter)) => refuter.evidence(&self.task),
            _ => Ok(None),
        }
    }

    fn has_seen_all_states(&self) -> bool {
        self.refuter.as_ref().is_some_and(Refuter::has_all_states)
    }

    fn prospect(&self) -> Prospect {
        let is_early = (self.prover.as_ref()).is_none_or(|prover| prover.guess <= Guess::Loose(1));
        let states = self.explorations[1].least_states();
        let is_close = self.task.alignment.is_close();
        let is_compact = states * STEPS_TO_STORE > self.preparing as f64;
        match self.task.question.is_spec_listed() {
            _ if self.has_deferred => Prospect::Reserve,
            true if !is_close => Prospect::Reserve,
            // Its rival then computes the largest relation, which is far larger than a good guess.
            _ if is_close && is_early && self.options.method == Method::Symbolic => Prospect::Good,
            _ if states > MOST_STORED || is_close && is_early && is_compact => Prospect::Good,
            true if self.prover.is_some() || self.preparing > LISTED_HEAD_START => Prospect::Poor,
            _ => Prospect::Fair,
        }
    }
}
