//! One quantified until in the initial state: the attempts at either truth, and what they prove.

use std::rc::Rc;

use super::planner::Planner;
use super::trial::{Taste, Trial};
use super::verdicts::Verdicts;
use crate::base::policy::partial::{LONG_TRIAL, PLANNER_WEIGHT, SHORT_TRIAL};
use crate::base::{Bits, Buffer, Result};
use crate::language::program::expression::Condition;
use crate::logic::explicit::ModelSpace;
use crate::logic::paths::until;
use crate::logic::reading::Reading;
use crate::logic::solve::Aim;
use crate::logic::space::Arena;
use crate::logic::witness::{Claim, explain_play, explain_until};
use crate::logic::{Quantifier, Witness};
use crate::model::StateId;
use crate::space::explicit::Partial;

/// The search for a strategy that shows one truth.
enum Attempt {
    /// There is none, or it has ended.
    None,
    /// With the number of the next taste.
    Trials(Aim, u64),
    Planning(Box<Planner>),
}

pub(super) struct Objective {
    reading: Reading,
    quantifier: Quantifier,
    weak: bool,
    /// For false, and for true.
    verdicts: [Verdicts; 2],
    attempts: [Attempt; 2],
    pub(super) truth: Option<bool>,
    /// If only the planner has shown the truth.
    planner: Option<Box<Planner>>,
}

impl Objective {
    /// A path ends with false and with true where the watched conditions `ends` hold. `conjuncts`
    /// are those of the end that must be reached.
    pub(super) fn new(
        reading: Reading,
        quantifier: Quantifier,
        weak: bool,
        ends: [usize; 2],
        conjuncts: &[Condition],
        graph: &Partial,
    ) -> Result<Self> {
        let nothing = Rc::new(Bits::new(graph.meter.account()));
        let verdicts = [0, 1].map(|truth| Verdicts {
            target: ends[truth],
            failure: ends[1 - truth],
            won: nothing.clone(),
            lost: nothing.clone(),
        });
        let attempt = |truth: bool| {
            let planning = |is_almost_sure| {
                let (conjuncts, known) = (graph.meter.copy(conjuncts)?, &verdicts[truth as usize]);
                let planner = Planner::new(is_almost_sure, conjuncts, known, graph)?;
                Ok(Attempt::Planning(Box::new(planner)))
            };
            // In a chain, all commands share in one choice, so no state stands for another.
            let is_joint = graph.program().code.model_type.is_joint();
            match (reading.aim_for(quantifier, truth), weak == truth) {
                (Some(Aim::Path | Aim::Positive { .. }), false) => planning(false),
                (Some(Aim::Almost { .. }), false) if is_joint => Ok(Attempt::None),
                (Some(Aim::Almost { .. }), false) => planning(true),
                (Some(aim), _) => Ok(Attempt::Trials(aim, 0)),
                (None, _) if quantifier.resolver.needs_all() == truth => Ok(Attempt::None),
                // Whatever the scheduler does, chance may pick the successors.
                (None, _) => Ok(Attempt::Trials(Aim::Second, 0)),
            }
        };
        let attempts: [Result<_>; 2] = [false, true].map(attempt);
        let [for_false, for_true] = attempts;
        Ok(Self {
            reading,
            quantifier,
            weak,
            attempts: [for_false?, for_true?],
            verdicts,
            truth: None,
            planner: None,
        })
    }

    /// Whether the successors of a state may matter.
    pub(super) fn is_open(&self, graph: &Partial, state: StateId) -> bool {
        let known = &self.verdicts[0];
        !known.is_won(graph, state) && !known.is_lost(graph, state)
    }

    /// Gives each attempt about so many steps.
    pub(super) fn advance(&mut self, graph: &mut Partial, steps: u64) -> Result<()> {
        let meter = graph.meter;
        for (truth, attempt) in [false, true].into_iter().zip(&mut self.attempts) {
            let (known, began) = (&self.verdicts[usize::from(truth)], meter.work());
            match attempt {
                Attempt::None => {}
                Attempt::Trials(aim, next) => {
                    // Two trials are long, and the others try many tastes.
                    let mut long = Taste::EXTREMES.into_iter();
                    while meter.work() < began + steps {
                        let (taste, length) = match long.next() {
                            Some(taste) => (taste, steps / LONG_TRIAL),
                            None => {
                                *next += 1;
                                (Taste::numbered(*next), steps / SHORT_TRIAL)
                            }
                        };
                        let (by, is_safety) = (aim.coalition(), self.weak == truth);
                        let trial = Trial::new(graph, known, by, is_safety, taste);
                        if trial.run(meter.work() + length)? {
                            return Ok(());
                        }
                        meter.tick(64)?;
                    }
                }
                Attempt::Planning(planner) => {
                    let until = began + PLANNER_WEIGHT * steps;
                    let Some(succeeds) = planner.run(graph, known, until)? else {
                        continue;
                    };
                    if let Attempt::Planning(planner) = std::mem::replace(attempt, Attempt::None)
                        && succeeds
                    {
                        self.truth = Some(truth);
                        self.planner = Some(planner).filter(|planner| planner.is_almost_sure);
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    /// The operands of the until, if all states that are not expanded are against one truth.
    fn operands(&self, truth: bool, graph: &Partial, space: &ModelSpace) -> Result<[Rc<Bits>; 2]> {
        let end = |known: &Verdicts| graph.watched[known.target].1.copy(graph.meter).map(Rc::new);
        let (failure, goal) = (end(&self.verdicts[0])?, end(&self.verdicts[1])?);
        let hold = space.complement(&failure)?;
        let frontier = space.filter(|state| Ok(!graph.is_expanded(state)))?;
        Ok(match truth {
            true => [space.difference(&hold, &frontier)?, goal],
            false => {
                let hopeful = space.intersection(&hold, &frontier)?;
                [hold, space.union(&goal, &hopeful)?]
            }
        })
    }

    /// Finds the states that have one truth, whatever lies beyond those that are expanded.
    pub(super) fn solve(&mut self, graph: &Partial, space: &ModelSpace) -> Result<()> {
        let (aim, negated) = self.reading.aim(self.quantifier);
        for truth in [false, true] {
            let [hold, goal] = self.operands(truth, graph, space)?;
            let mut states = until(space, aim, None, self.weak, [&hold, &goal], negated)?.0;
            if negated == truth {
                states = space.complement(&states)?;
            }
            if states.contains(Partial::INITIAL.index()) {
                debug_assert_ne!(self.truth, Some(!truth));
                self.truth = Some(truth);
            }
            self.verdicts[usize::from(truth)].won = states.clone();
            self.verdicts[usize::from(!truth)].lost = states;
        }
        Ok(())
    }

    /// Whether its truth is known, and a strategy shows it.
    pub(super) fn aim(&self) -> Option<Aim> {
        self.reading.aim_for(self.quantifier, self.truth?)
    }

    /// The summary of that strategy. `formula` is the text of the path formula.
    pub(super) fn witness(&self, formula: &str, graph: &mut Partial) -> Result<Option<Witness>> {
        let (Some(aim), Some(truth)) = (self.aim(), self.truth) else {
            return Ok(None);
        };
        let play: Option<(Buffer<_>, _)> = (self.planner.as_ref())
            .map(|planner| planner.controller.play(graph))
            .transpose()?;
        let model = graph.named_model()?;
        let space = ModelSpace::new(&model, graph.meter);
        let claim = Claim {
            aim,
            formula,
            truth,
        };
        match play {
            Some((steps, last)) => explain_play(&space, claim, &steps, last),
            None => explain_until(
                &space,
                claim,
                self.weak,
                self.operands(truth, graph, &space)?,
            ),
        }
        .map(Some)
    }
}
