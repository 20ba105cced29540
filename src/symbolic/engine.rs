//! The symbolic method as an engine: the reachable states, and then the largest relation.

use super::counterexample::counterexample;
use super::exploration::Exploration;
use super::losses::Losses;
use super::refinement::Refinement;
use super::rule::Rule;
use super::space::Space;
use crate::base::{Buffer, Error, Meter, Result};
use crate::diagram::Set;
use crate::engine::{Counts, Engine, Found, Prospect};
use crate::evidence::{DiagramProof, Evidence, Operand, Proof};
use crate::model::StateId;
use crate::question::{Method, Options, Question};
use crate::solver::Game;

/// Under `auto`, a proof about explicit models lists its pairs unless they have more entries.
const MOST_LISTED: f64 = (1 << 24) as f64;
/// With so many states, no method that visits them one by one will finish soon.
const MANY_STATES: f64 = 1e6;

const MOST_REFUTING_STEPS: u64 = 1 << 30;
const FIRST_DEPTH: u32 = 4;

struct Symbolic<'a> {
    game: Game<'a>,
    options: &'a Options,
    exploration: Exploration<'a>,
    /// How many steps it looks ahead, if not all.
    depth: Option<u32>,
    space: Option<Space<'a>>,
    refinement: Option<(Rule<'a>, Refinement)>,
    pairs: u64,
}

pub(crate) fn symbolic<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let is_free = options.method == Method::Auto && options.order.is_empty();
    if is_free && question.is_explicit() && question.system().len() <= 2 {
        return Err(Error::Unsupported(
            "one or two explicit models have too little structure for diagrams".into(),
        ));
    }
    Symbolic::start(question, options, None, meter)
}

/// The same on the states near the initial ones, ever further. It finds a failure or a fault even
/// if the states have no end. Under `auto` the monolithic search does that.
pub(crate) fn symbolic_nearby<'a>(
    question: &'a Question,
    options: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    if options.method == Method::Auto || question.is_explicit() {
        return Err(Error::Unsupported(
            "another engine finds what is near".into(),
        ));
    }
    Symbolic::start(question, options, Some(FIRST_DEPTH), meter)
}

impl<'a> Symbolic<'a> {
    fn start(
        question: &'a Question,
        options: &'a Options,
        depth: Option<u32>,
        meter: &'a Meter,
    ) -> Result<Box<dyn Engine + 'a>> {
        let game = Game::new(question, meter)?;
        Ok(Box::new(Self {
            exploration: Self::explore(&game, options, depth)?,
            game,
            options,
            depth,
            space: None,
            refinement: None,
            pairs: 0,
        }))
    }

    fn explore(game: &Game<'a>, options: &Options, depth: Option<u32>) -> Result<Exploration<'a>> {
        let whole = Exploration::new(game.question.source(), &options.order, game.meter)?;
        Ok(depth.into_iter().fold(whole, Exploration::up_to_depth))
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
        let mut decide = || {
            let (rule, refinement) = match &mut self.refinement {
                Some(begun) => begun,
                none => {
                    let rule = Rule::new(&self.game, space)?;
                    let refinement = Refinement::new(&rule, space)?;
                    none.insert((rule, refinement))
                }
            };
            refinement.decide(rule, space, |_, _| Ok(()))
        };
        let decided = decide();
        let verdict = space.forest.end_turn(decided)?;
        if verdict == Some(true) && space.inner.is_some() {
            self.depth = self.depth.map(|depth| depth.saturating_mul(2));
            (self.refinement, self.space) = (None, None);
            self.exploration = Self::explore(&self.game, self.options, self.depth)?;
            return Ok(None);
        }
        if let (Some(_), Some((_, refinement))) = (verdict, &self.refinement) {
            self.pairs = space.forest.estimate(refinement.related.iter())? as u64;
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
        let (Some(space), Some((rule, refinement))) = (&mut self.space, &self.refinement) else {
            return Ok(None);
        };
        if !holds {
            // The explicit search needs a whole end component, which may be far too large.
            let steps = if rule.progress.is_some() {
                MOST_REFUTING_STEPS
            } else {
                u64::MAX
            };
            let explain = || {
                counterexample(
                    rule,
                    Losses::new(rule, refinement, space)?,
                    &self.game,
                    space,
                )
            };
            return match self.game.meter.at_most(steps, explain) {
                Err(Error::TooLarge(_)) => Ok(None),
                found => found,
            };
        }
        let components = space.encoding.components;
        let is_listed = self.options.method == Method::Auto
            && self.game.question.is_explicit()
            && rule.progress.is_none()
            && self.pairs as f64 * (components.len() + 1) as f64 <= MOST_LISTED;
        let proof = match is_listed {
            true => Proof::new(
                Vec::new(),
                Operand::components(components.len()),
                pairs(&refinement.related, space)?,
            ),
            false => Proof::of_diagram(diagram(rule, &refinement.related, space)?, self.game.meter),
        };
        Ok(Some(Evidence::Proof(proof).into()))
    }

    fn prospect(&self) -> Prospect {
        match self.exploration.least_states() {
            _ if self.depth.is_some() => Prospect::Poor,
            states if states > MANY_STATES => Prospect::Good,
            _ => Prospect::Fair,
        }
    }
}

fn diagram(rule: &Rule, related: &[Set], space: &mut Space) -> Result<DiagramProof> {
    let meter = space.forest.meter;
    let (mut sets, mut offsets) = (meter.buffer(), meter.collect([0])?);
    for (own, state) in related.iter().zip((0..).map(StateId)) {
        sets.push(own.clone())?;
        sets.extend(rule.ranks(state, related, space)?.iter().cloned())?;
        offsets.push(sets.len() as u32)?;
    }
    let (mut related, encoding) = (space.forest.export(sets.iter())?, &space.encoding);
    let mut variables = meter.filled(encoding.levels.len(), None)?;
    for component in 0..encoding.components.len() {
        for (variable, position) in encoding.variables.of(component).zip(0..) {
            variables[encoding.levels[variable] as usize - 1] = Some((component as u32, position));
        }
    }
    let variables = meter.collect(variables.iter().flatten().copied())?;
    if variables.is_empty() {
        // The one level stands for no variable.
        related.nodes.truncate(2);
        related.ends.clear();
        related
            .roots
            .iter_mut()
            .for_each(|root| *root = 1.min(*root));
    }
    Ok(DiagramProof {
        variables,
        related,
        offsets,
    })
}

/// The rows of a proof about explicit models.
fn pairs(related: &[Set], space: &mut Space) -> Result<Buffer<u32>> {
    let (mut rows, levels) = (space.forest.meter.buffer(), &space.encoding.levels);
    for (set, spec_state) in related.iter().zip(0..) {
        space.forest.each_state(set, |state| {
            rows.extend(levels.iter().map(|&level| state[level as usize - 1] as u32))?;
            rows.push(spec_state)
        })?;
    }
    Ok(rows)
}
