//! Evaluation on demand: a term is looked at only in the states where its user asks for it.
//!
//! A distinguishing formula is about as deep as the model is large, and is often asked about few
//! states at each depth. Where it is asked about many, sets are far cheaper. So the two ways take
//! turns, and the first to finish gives the answer. Fixpoints are always computed for all states.

use std::cell::{Cell, RefCell};

use super::{ModelSpace, Set};
use crate::base::policy::{Prospect, Share};
use crate::base::{Bits, Buffer, Map, Portfolio, Result, Turn};
use crate::logic::evaluator::Evaluator;
use crate::logic::ltl::junction;
use crate::logic::reading::Reading;
use crate::logic::space::Ways;
use crate::logic::{Term, TermId, Terms};
use crate::model::StateId;

/// The work of one turn.
const TURN: u64 = 1 << 14;
/// What it costs to look up a term in a state, which is mostly a miss of the cache.
const LOOK_UP: usize = 48;

/// A set whose initial states are those that satisfy a term.
pub(in crate::logic) fn decide_initial_states<'a>(
    evaluator: &mut Evaluator<'a, ModelSpace<'a>>,
    root: TermId,
) -> Result<Set> {
    let space = evaluator.space;
    let mut local = Some(Local::new(evaluator, root)?);
    let mut is_counted = false;
    let mut portfolio = Portfolio::new(TURN, space.meter);
    portfolio.enter(Share::EQUAL, |until| {
        // An error leaves the search with a broken stack, so it is not put back.
        let Some(mut search) = local.take() else {
            return Ok(Turn::Withdrawn);
        };
        let turn = search.run(until)?;
        local = Some(search);
        Ok(turn)
    });
    portfolio.enter(Share::EQUAL, |until| {
        // After an error, what is left to do is counted anew.
        if !std::mem::take(&mut is_counted) {
            evaluator.want(&[root])?;
        }
        while evaluator.advance()? {
            if space.meter.work() > until {
                is_counted = true;
                return Ok(Turn::Paused(Prospect::Fair));
            }
        }
        Ok(Turn::Done(evaluator.states(root).clone()))
    });
    portfolio.finish()
}

struct Local<'a> {
    space: &'a ModelSpace<'a>,
    terms: &'a Terms,
    reading: Reading,
    root: TermId,
    /// Per term that is not looked at on demand, its states.
    sets: Buffer<Option<Set>>,
    /// Per set of actions, what it admits.
    admitted: Buffer<Option<Box<Ways>>>,
    decided: Map<Question, bool>,
    /// Each with how many questions it may ask next. That doubles, so that a wide state is seldom
    /// gone through.
    stack: Buffer<(Question, usize)>,
}

/// Whether a term holds in a state.
type Question = (TermId, StateId);

impl<'a> Local<'a> {
    fn new(evaluator: &mut Evaluator<'a, ModelSpace<'a>>, root: TermId) -> Result<Self> {
        let (space, terms, reading) = (evaluator.space, evaluator.terms, evaluator.reading);
        let (model, meter) = (space.of.model, space.meter);
        let mut asked = Bits::of([root.index()].into_iter(), meter)?;
        let mut whole = meter.buffer();
        let mut admitted = meter.collect((0..=root.0).map(|_| None))?;
        for id in (0..=root.0).rev().map(TermId) {
            meter.tick(1 + terms.operands(id).len())?;
            match terms.get(id) {
                _ if !asked.contains(id.index()) => {}
                Term::Actions { .. } => admitted[id.index()] = Some(Box::new(evaluator.ways(id)?)),
                Term::Not | Term::And | Term::Or | Term::Next(_) | Term::Step => {
                    for operand in terms.operands(id) {
                        asked.insert(operand.index())?;
                    }
                }
                _ => whole.push(id)?,
            }
        }
        evaluator.find(&whole)?;
        let initial = model.initial_states().iter();
        Ok(Self {
            space,
            terms,
            reading,
            root,
            sets: meter.collect((0..=root.0).map(|id| evaluator.known(TermId(id)).cloned()))?,
            admitted,
            decided: Map::new(meter.account()),
            stack: meter.collect(initial.map(|&state| ((root, state), 1)))?,
        })
    }

    /// Goes on deciding the root in the initial states, until the meter shows so much work.
    fn run(&mut self, until: u64) -> Result<Turn<Set>> {
        let meter = self.space.meter;
        let open = RefCell::new(meter.buffer());
        while let Some(&(question, allowance)) = self.stack.last() {
            if meter.work() > until {
                return Ok(Turn::Paused(Prospect::Fair));
            }
            open.borrow_mut().reserve(allowance)?;
            let steps = Cell::new(LOOK_UP + self.space.graph().choices(question.1).len());
            let holds = |term: TermId, state| {
                let (mut open, is_stored) = (open.borrow_mut(), self.sets[term.index()].is_some());
                let may_ask = is_stored || open.len() < allowance;
                steps.update(|steps| steps + if may_ask && !is_stored { LOOK_UP } else { 1 });
                let truth = may_ask.then(|| self.known((term, state)))?;
                let more = truth.is_none().then_some(((term, state), 1));
                open.extend(more).expect("there is room");
                truth
            };
            let truth = self.known(question).or_else(|| self.apply(question, holds));
            meter.tick(steps.get())?;
            self.stack.pop();
            let mut open = open.borrow_mut();
            if let Some(holds) = truth {
                self.decided.insert(question, holds, meter)?;
            } else {
                self.stack.push((question, 2 * open.len()))?;
                self.stack.extend(open.iter().rev().copied())?;
            }
            open.clear();
        }
        let initial = self.space.of.model.initial_states().iter();
        let satisfying = initial.filter(|&&state| self.known((self.root, state)) == Some(true));
        let states = self.space.set_of(satisfying.map(|state| state.index()))?;
        Ok(Turn::Done(states))
    }

    fn known(&self, question @ (term, state): Question) -> Option<bool> {
        match &self.sets[term.index()] {
            Some(states) => Some(states.contains(state.index())),
            None => self.decided.get(question),
        }
    }

    /// The truth of a term in a state, as far as `holds` gives that of its operands.
    fn apply(
        &self,
        (id, state): Question,
        holds: impl Fn(TermId, StateId) -> Option<bool>,
    ) -> Option<bool> {
        let (graph, operands) = (self.space.graph(), self.terms.operands(id));
        let among = |some, term, states: &[StateId]| {
            junction(some, states.iter().map(|&next| holds(term, next)))
        };
        match self.terms.get(id) {
            Term::Not => holds(operands[0], state).map(|truth| !truth),
            Term::Next(quantifier) => {
                let quantifier = self.reading.quantifier(quantifier);
                let is_good = |way| among(!quantifier.resolver.needs_all(), operands[0], way);
                let ways = Ways::EVERY.successors(graph, &state);
                match self.reading.loops || graph.choices(state).len() > 0 {
                    true => junction(quantifier.some_strategy, ways.map(is_good)),
                    false => Some(false),
                }
            }
            Term::Step => {
                let admitted = self.admitted[operands[0].index()].as_ref()?;
                // The first condition is on all successors.
                let meets = |way, at: usize| among(at > 1, operands[at], way);
                let is_good = |way| junction(false, (1..operands.len()).map(|at| meets(way, at)));
                junction(true, admitted.successors(graph, &state).map(is_good))
            }
            term => {
                let truths = operands.iter().map(|&operand| holds(operand, state));
                junction(term == Term::Or, truths)
            }
        }
    }
}
