//! The symbolic method as an engine: the reachable states, and then the largest relation.

use super::counterexample::counterexample;
use super::fixpoint::Fixpoint;
use super::losses::Losses;
use super::proof::{diagram, pairs};
use super::rule::Rule;
use super::sets::SetPerState;
use crate::base::policy::check::MANY_STATES;
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::Set;
use crate::question::evidence::{Evidence, Operand, Proof};
use crate::question::{Method, Options, Question};
use crate::refinement::engine::{Counts, Engine, Found, Prospect};
use crate::refinement::game::Game;
use crate::space::symbolic::{Exploration, Space};

/// Unless diagrams were asked for, a proof about explicit models lists up to so many entries.
const MOST_LISTED: f64 = (1 << 24) as f64;
/// For a counterexample to progress, which needs a whole end component, state by state.
const MOST_REFUTING_STEPS: u64 = 1 << 30;

struct Symbolic<'a> {
    game: Game<'a>,
    prefers_diagram: bool,
    exploration: Exploration<'a>,
    /// All reachable states, or those near the initial ones, where a check can only fail.
    space: Option<Box<Space<'a>>>,
    relation: Option<Relation>,
    pairs: u64,
}

/// The relation on the way to the fixpoint.
struct Relation {
    rule: Rule,
    /// Per state of the specification.
    related: Buffer<Set>,
    fixpoint: Fixpoint,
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
    }))
}

impl Relation {
    fn new(game: &Game, space: &mut Space) -> Result<Self> {
        let rule = Rule::new(game, space)?;
        Ok(Self {
            related: game.meter.collect(rule.alike.iter().cloned())?,
            fixpoint: Fixpoint::new(rule.alike.len(), game.meter)?,
            rule,
        })
    }

    fn decide(&mut self, space: &mut Space) -> Result<bool> {
        let meter = space.forest.meter;
        let mut pairs = SetPerState {
            rule: &self.rule,
            space,
            related: &mut self.related,
            observer: &mut |_, _, _| Ok(()),
        };
        self.fixpoint.decide(&mut pairs, meter)
    }

    fn counterexample<'a>(&self, game: &Game<'a>, space: &mut Space<'a>) -> Result<Option<Found>> {
        let steps = match self.rule.keeps_progress {
            true => MOST_REFUTING_STEPS,
            false => u64::MAX,
        };
        let explain = || {
            let losses = Losses::new(&self.rule, self.fixpoint.changes, space)?;
            counterexample(&self.rule, losses, game, space)
        };
        match game.meter.at_most(steps, explain) {
            Err(Error::TooLarge(_)) => Ok(None),
            found => found,
        }
    }
}

/// A check that fails within the states of a space, which need not be all.
pub(crate) struct Refutation(Relation);

impl Refutation {
    pub(crate) fn within(game: &Game, space: &mut Space) -> Result<Option<Self>> {
        let mut relation = Relation::new(game, space)?;
        Ok((!relation.decide(space)?).then_some(Self(relation)))
    }

    pub(crate) fn evidence<'a>(
        &self,
        game: &Game<'a>,
        space: &mut Space<'a>,
    ) -> Result<Option<Found>> {
        self.0.counterexample(game, space)
    }
}

impl Engine for Symbolic<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        if self.space.is_none() {
            self.space = self.exploration.run(until)?;
        }
        let Some(space) = &mut self.space else {
            return Ok(None);
        };
        space.forest.begin_turn(until);
        let decided = match &mut self.relation {
            Some(relation) => relation.decide(space),
            none => Relation::new(&self.game, space).and_then(|new| none.insert(new).decide(space)),
        };
        let verdict = space.forest.end_turn(decided)?;
        if verdict == Some(true) && !space.is_complete() {
            self.relation = None;
            self.space = None;
            return Ok(None);
        }
        if let (Some(_), Some(relation)) = (verdict, &self.relation) {
            self.pairs = space.forest.estimate(relation.related.iter())? as u64;
        }
        Ok(verdict)
    }

    fn counts(&self) -> Counts {
        Counts {
            iterations: 1,
            blocks: 0,
            pairs: self.pairs,
        }
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        let (Some(space), Some(relation)) = (&mut self.space, &self.relation) else {
            return Ok(None);
        };
        let (rule, related) = (&relation.rule, &relation.related);
        if !holds {
            return relation.counterexample(&self.game, space);
        }
        let components = space.encoding.components.len();
        let is_listed = !self.prefers_diagram
            && self.game.question.is_explicit()
            && !rule.keeps_progress
            && self.pairs as f64 * (components + 1) as f64 <= MOST_LISTED;
        let operands = || Operand::components(components);
        let proof = match is_listed {
            true => Proof::new(Vec::new(), operands(), pairs(related, space)?),
            false => Proof::of_diagram(diagram(rule, related, space)?, self.game.meter),
        };
        Ok(Some(Evidence::Proof(proof).into()))
    }

    fn has_seen_all_states(&self) -> bool {
        self.space.as_deref().is_some_and(Space::is_complete)
    }

    fn prospect(&self) -> Prospect {
        match self.exploration.least_states() > MANY_STATES {
            true => Prospect::Good,
            false => Prospect::Fair,
        }
    }
}
