//! The symbolic method as an engine: the reachable states, and then the largest relation.

use super::counterexample::counterexample;
use super::fixpoint::Fixpoint;
use super::rule::Rule;
use crate::base::policy::check::{FEW_SPEC_STATES, MANY_STATES};
use crate::base::policy::states::STEPS_TO_STORE;
use crate::base::{Meter, Result};
use crate::question::evidence::{Evidence, Operand, Proof};
use crate::question::{Method, Options, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::Game;
use crate::space::symbolic::{Exploration, Space};

/// Unless diagrams were asked for, a proof about explicit models lists up to so many entries.
const MOST_LISTED: f64 = (1 << 24) as f64;

struct Symbolic<'a> {
    game: Game<'a>,
    prefers_diagram: bool,
    exploration: Exploration<'a>,
    /// All reachable states, or those near the initial ones, where a check can only fail.
    space: Option<Box<Space<'a>>>,
    relation: Option<(Rule, Fixpoint)>,
    pairs: u64,
    /// The steps of the exploration.
    spent: u64,
}

pub(crate) fn symbolic<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    Ok(Box::new(Symbolic {
        game: Game::new(question, meter)?,
        prefers_diagram: options.method == Method::Symbolic,
        exploration: Exploration::new(question.source(), &options.order, meter)?,
        space: None,
        relation: None,
        pairs: 0,
        spent: 0,
    }))
}

/// Begins with a relation, or goes on with it.
fn decide(relation: &mut Option<(Rule, Fixpoint)>, game: &Game, space: &mut Space) -> Result<bool> {
    let (rule, fixpoint) = match relation {
        Some(begun) => begun,
        None => {
            let rule = Rule::new(game, space)?;
            let fixpoint = Fixpoint::new(&rule, game.meter)?;
            relation.insert((rule, fixpoint))
        }
    };
    fixpoint.decide(rule, space, &mut |_, _, _| Ok(()))
}

/// A check that fails within the states of a space, which need not be all.
pub(crate) struct Refutation((Rule, Fixpoint));

impl Refutation {
    pub(crate) fn within(game: &Game, space: &mut Space) -> Result<Option<Self>> {
        let mut relation = None;
        let holds = decide(&mut relation, game, space)?;
        Ok(relation.filter(|_| !holds).map(Self))
    }

    pub(crate) fn evidence(&self, game: &Game, space: &mut Space) -> Result<Option<Found>> {
        let (rule, fixpoint) = &self.0;
        counterexample(rule, fixpoint.changes, game, space)
    }
}

impl Engine for Symbolic<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        if self.space.is_none() {
            let before = self.game.meter.work();
            self.space = self.exploration.run(until)?;
            self.spent += self.game.meter.work() - before;
        }
        let Some(space) = &mut self.space else {
            return Ok(None);
        };
        space.forest.begin_turn(until);
        let decided = decide(&mut self.relation, &self.game, space);
        let verdict = space.forest.end_turn(decided)?;
        if verdict == Some(true) && !space.is_complete() {
            self.relation = None;
            self.space = None;
            return Ok(None);
        }
        if let (Some(_), Some((_, fixpoint))) = (verdict, &self.relation) {
            self.pairs = space.forest.estimate(fixpoint.related.iter())? as u64;
        }
        Ok(verdict)
    }

    fn counts(&self) -> Counts {
        Counts::of_search(self.pairs as usize)
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let (Some(space), Some((rule, fixpoint))) = (&mut self.space, &self.relation) else {
            return Ok(None);
        };
        if !holds {
            return counterexample(rule, fixpoint.changes, &self.game, space);
        }
        let components = space.encoding.components.len();
        let is_listed = !self.prefers_diagram
            && self.game.question.is_explicit()
            && !rule.keeps_progress
            && self.pairs as f64 * (components + 1) as f64 <= MOST_LISTED;
        let proof = if is_listed {
            let (mut rows, levels) = (self.game.meter.buffer(), &space.encoding.levels.items);
            for (set, spec_state) in fixpoint.related.iter().zip(0..) {
                space.forest.each_state(set, |state| {
                    rows.extend(levels.iter().map(|&level| state[level as usize - 1] as u32))?;
                    rows.push(spec_state)
                })?;
            }
            Proof::new(Vec::new(), Operand::components(components), rows)
        } else {
            Proof::of_diagram(space.export(&fixpoint.related)?, self.game.meter)
        };
        Ok(Some(Evidence::Proof(proof).into()))
    }

    fn has_seen_all_states(&self) -> bool {
        self.space.as_deref().is_some_and(Space::is_complete)
    }

    fn prospect(&self) -> Prospect {
        let (question, states) = (self.game.question, self.exploration.least_states());
        // Explicit components are searched far faster, and against a large specification, finding
        // the states is the least of the work.
        let is_ahead = !question.is_explicit()
            && question.spec().state_count() <= FEW_SPEC_STATES
            && states * STEPS_TO_STORE > self.spent as f64;
        match is_ahead || states > MANY_STATES {
            true => Prospect::Good,
            false => Prospect::Fair,
        }
    }
}
