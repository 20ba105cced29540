//! The untils over expressions, for which the search has a direction.

use super::bounds::Bounds;
use super::planner::Planner;
use super::trial::Trials;
use crate::base::policy::partial::PLANNER_WEIGHT;
use crate::base::{Buffer, Result};
use crate::language::program::expression::Operation::{And, Or};
use crate::language::program::expression::{Condition, NodeId, Nodes};
use crate::logic::evaluator::Proof;
use crate::logic::query::Query;
use crate::logic::solve::Aim;
use crate::logic::translate::{Outcome, Truth};
use crate::logic::{Quantifier, Term, TermId};
use crate::model::StateId;
use crate::space::explicit::{Ends, Partial, Watch};

/// An until, and the attempts at it in the first initial state where it is not decided.
pub(super) struct Objective {
    pub(super) term: TermId,
    pub(super) bounds: Truth,
    pub(super) start: Option<StateId>,
    weak: bool,
    /// For false, and for true: what would show it, if anything can.
    aims: [Option<Aim>; 2],
    /// For showing it true.
    ends: Ends,
    /// Of the end that decides against a path which never ends.
    conjuncts: Buffer<Condition>,
    /// One per aim, once they have begun.
    pub(super) attempts: Option<[Option<Attempt>; 2]>,
}

pub(super) enum Attempt {
    Trials(Box<Trials>),
    Planning(Box<Planner>),
}

/// Those of a query, by ascending term. The watch gets their conditions.
pub(super) fn objectives(
    query: &Query,
    bounds: &Bounds,
    watch: &mut Watch,
) -> Result<Buffer<Objective>> {
    let (terms, meter) = (&query.translation.terms, watch.meter);
    let (mut all, mut last) = (meter.buffer(), None);
    let mut expressions = meter.filled(terms.len(), None)?;
    let roots = meter.collect(query.outcomes().flat_map(Outcome::roots))?;
    for &term in terms.used(&roots, meter)?.iter() {
        let operands = terms.operands(term).iter();
        let known = meter.collect(operands.map_while(|id| expressions[id.index()]))?;
        let (nodes, some_path) = (&mut watch.nodes, Quantifier::SOME_PATH);
        let (quantifier, weak, hold, goal) = match (terms.get(term), &*known) {
            _ if known.len() < terms.operands(term).len() => continue,
            (Term::Until { quantifier, weak }, &[hold, goal]) => (quantifier, weak, hold, goal),
            (Term::Somewhere, &[goal]) => (some_path, false, nodes.literal(1.0, 0)?, goal),
            (Term::Label(name), _) => {
                expressions[term.index()] = watch.label(terms.text(name));
                continue;
            }
            (other, _) => {
                expressions[term.index()] = connective(other, &known, nodes)?;
                continue;
            }
        };
        // The terms of one probability follow each other.
        let failure = match last {
            Some((operands, failure)) if operands == [hold, goal] => failure,
            _ => nodes.junction(And, [hold, goal].map(negation), 0)?,
        };
        last = Some(([hold, goal], failure));
        let (decisive, mut conjuncts) = (if weak { failure } else { goal }, meter.buffer());
        nodes.conjuncts(decisive.into(), &mut conjuncts, meter)?;
        // Whatever the scheduler does, chance may pick the successors.
        let by_chance = |truth| (quantifier.resolver.needs_all() != truth).then_some(Aim::Second);
        let aim = |truth| (query.reading.aim_for(quantifier, truth)).or(by_chance(truth));
        all.push(Objective {
            term,
            bounds: bounds.truths[term.index()],
            start: Some(StateId(0)),
            weak,
            aims: [false, true].map(aim),
            ends: Ends {
                target: watch.add(goal)?,
                failure: watch.add(failure)?,
            },
            conjuncts,
            attempts: None,
        })?;
    }
    Ok(all)
}

fn negation(node: NodeId) -> Condition {
    let expected = false;
    Condition { node, expected }
}

/// The expression of a term, if it is a constant or a connective.
fn connective(term: Term, operands: &[NodeId], nodes: &mut Nodes) -> Result<Option<NodeId>> {
    let operands = operands.iter().copied();
    match term {
        Term::Constant(value) => nodes.literal(value.into(), 0),
        Term::Not => nodes.junction(And, operands.map(negation), 0),
        Term::And => nodes.junction(And, operands, 0),
        Term::Or => nodes.junction(Or, operands, 0),
        _ => return Ok(None),
    }
    .map(Some)
}

impl Objective {
    /// Whether the successors of a state may matter.
    pub(super) fn is_open(&self, graph: &Partial, state: StateId) -> bool {
        self.start.is_some() && graph.ending(state, self.ends).is_none()
    }

    fn attempt(&self, truth: bool, start: StateId, graph: &Partial) -> Result<Option<Attempt>> {
        let (mut ends, meter) = (self.ends, graph.meter);
        if !truth {
            std::mem::swap(&mut ends.target, &mut ends.failure);
        }
        let (program, is_safety) = (graph.program(), self.weak == truth);
        // Otherwise a choice rests on more than its commands, and no state stands for another.
        let has_footprints = !program.code.model_type.is_joint() && !program.is_generator();
        let is_almost_sure = match (self.aims[usize::from(truth)], is_safety) {
            (Some(Aim::Path | Aim::Positive { .. }), false) => false,
            (Some(Aim::Almost { .. }), false) if has_footprints => true,
            (Some(Aim::Almost { .. }), false) if program.code.model_type.is_chain() => {
                return Ok(None);
            }
            (Some(aim), _) => {
                let trials = Trials::new(start, ends, aim.coalition(), is_safety, meter);
                return Ok(Some(Attempt::Trials(Box::new(trials))));
            }
            (None, _) => return Ok(None),
        };
        let planner = Planner::new(start, is_almost_sure, ends, graph)?;
        Ok(Some(Attempt::Planning(Box::new(planner))))
    }

    /// Gives each attempt about so many steps, and tells whether one has come to an end. The states
    /// that it has expanded show its result, unless it adds to the `proofs`.
    pub(super) fn advance(
        &mut self,
        graph: &mut Partial,
        steps: u64,
        proofs: &mut Buffer<Proof>,
    ) -> Result<bool> {
        let Some(start) = self.start.filter(|&start| self.is_open(graph, start)) else {
            return Ok(self.start.is_some());
        };
        if self.attempts.is_none() {
            self.attempts = Some([
                self.attempt(false, start, graph)?,
                self.attempt(true, start, graph)?,
            ]);
        }
        for (slot, truth) in self.attempts.iter_mut().flatten().zip([false, true]) {
            let until = graph.meter.work() + PLANNER_WEIGHT * steps;
            if let Some(Attempt::Trials(trials)) = slot
                && trials.run(graph, steps)?
            {
                return Ok(true);
            } else if let Some(Attempt::Planning(planner)) = slot
                && let Some(succeeds) = planner.run(graph, &self.conjuncts, until)?
            {
                if succeeds && planner.is_almost_sure {
                    let (term, play) = (self.bounds.side(!truth), planner.controller.play(graph)?);
                    proofs.push(Proof { term, truth, play })?;
                }
                *slot = None;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
