//! Evaluation on demand: a term is looked at only in the states where its user asks for it.
//!
//! A distinguishing formula is about as deep as the model is large, and is often asked about few
//! states at each depth. Where it is asked about many, sets are far cheaper. So the two ways take
//! turns, and the first to finish gives the answer. Fixpoints are always computed for all states.

use std::rc::Rc;

use super::lookahead::Admitted;
use super::{ModelSpace, Set};
use crate::base::policy::{Prospect, Share};
use crate::base::{Bits, Buffer, Portfolio, Result, RowInterner, Turn};
use crate::logic::evaluator::Evaluator;
use crate::logic::reading::Reading;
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
    let wanted = space.set_of([root.index()].into_iter())?;
    let mut is_counted = false;
    let mut portfolio = Portfolio::new(TURN, space.meter);
    portfolio.enter(Share::EQUAL, |until| {
        // An error leaves the search with a broken stack, so it is not put back.
        let Some(mut search) = local.take() else {
            return Ok(Turn::Withdrawn);
        };
        let turn = search.run(root, until)?;
        local = Some(search);
        Ok(turn)
    });
    portfolio.enter(Share::EQUAL, |until| {
        // After an error, what is left to do is counted anew.
        if !std::mem::take(&mut is_counted) {
            evaluator.want(&wanted)?;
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
    /// Per term that is not looked at on demand, its states.
    sets: Buffer<Option<Set>>,
    /// Per set of actions, what it admits. An X has its entry under `true`.
    admitted: Buffer<Option<Box<Admitted>>>,
    /// The pairs of a term and a state that are decided, and those of them that hold.
    decided: RowInterner<u32>,
    holding: Bits,
    stack: Buffer<Frame>,
    /// The initial states that are left, and those of the others that satisfy the root.
    undecided: &'a [StateId],
    satisfying: Bits,
}

/// A term that is being decided in a state, and how far that has come.
#[derive(Clone, Copy, Default)]
struct Frame {
    term: TermId,
    state: StateId,
    way: usize,
    operand: usize,
    successor: usize,
    has_way: bool,
}

/// A step or an X in one form: some or every admitted way has successors that all satisfy `all`,
/// and for each of `some` one that satisfies it.
struct Lookahead<'a> {
    every: bool,
    actions: TermId,
    all: Option<TermId>,
    some: &'a [TermId],
}

enum Resolution {
    Decided(bool),
    Needs(TermId, StateId),
}

impl<'a> Local<'a> {
    fn new(evaluator: &mut Evaluator<'a, ModelSpace<'a>>, root: TermId) -> Result<Self> {
        let space = evaluator.space;
        let terms = evaluator.terms;
        let reading = evaluator.reading;
        let meter = space.meter;
        let mut asked = Bits::new(meter.account());
        let mut whole = Bits::new(meter.account());
        let mut admitted = meter.collect((0..terms.len()).map(|_| None))?;
        let admit = |actions| {
            let ways = reading.ways(terms, actions, meter)?;
            Admitted::new(&ways, space.of.model, meter).map(|admitted| Some(Box::new(admitted)))
        };
        admitted[Terms::TRUE.index()] = admit(None)?;
        asked.insert(root.index())?;
        for id in (0..=root.0).rev().map(TermId) {
            meter.tick(1 + terms.operands(id).len())?;
            match terms.get(id) {
                _ if !asked.contains(id.index()) => {}
                Term::Actions(_) => admitted[id.index()] = admit(Some(id))?,
                Term::Not(_) | Term::And(_) | Term::Or(_) | Term::Next(..) | Term::Step { .. } => {
                    for operand in terms.operands(id) {
                        asked.insert(operand.index())?;
                    }
                }
                _ => drop(whole.insert(id.index())?),
            }
        }
        evaluator.find(&whole)?;
        let ids = (0..=root.0).map(TermId);
        Ok(Self {
            space,
            terms,
            reading,
            sets: meter.collect(ids.map(|id| evaluator.known(id).cloned()))?,
            admitted,
            decided: RowInterner::new(2, meter.account()),
            holding: Bits::new(meter.account()),
            stack: meter.buffer(),
            undecided: space.of.model.initial_states(),
            satisfying: Bits::new(meter.account()),
        })
    }

    /// Goes on deciding a term in the initial states, until the meter shows so much work.
    fn run(&mut self, root: TermId, until: u64) -> Result<Turn<Set>> {
        let meter = self.space.meter;
        let frame = |term, state| Frame {
            term,
            state,
            ..Frame::default()
        };
        while meter.work() <= until {
            let Some(mut current) = self.stack.pop() else {
                let Some((&state, rest)) = self.undecided.split_first() else {
                    return Ok(Turn::Done(Rc::new(self.satisfying.copy(meter)?)));
                };
                match self.known(root, state)? {
                    None => self.stack.push(frame(root, state))?,
                    Some(holds) => {
                        self.undecided = rest;
                        if holds {
                            self.satisfying.insert(state.index())?;
                        }
                    }
                }
                continue;
            };
            match self.advance(&mut current)? {
                Resolution::Needs(term, state) => {
                    self.stack.extend([current, frame(term, state)])?
                }
                Resolution::Decided(holds) => {
                    let pair = [current.term.0, current.state.0];
                    let (index, _) = self.decided.intern(&pair, meter)?;
                    if holds {
                        self.holding.insert(index as usize)?;
                    }
                }
            }
        }
        Ok(Turn::Paused(Prospect::Fair))
    }

    fn known(&self, term: TermId, state: StateId) -> Result<Option<bool>> {
        if let Some(states) = &self.sets[term.index()] {
            self.space.meter.tick(1)?;
            return Ok(Some(states.contains(state.index())));
        }
        self.space.meter.tick(LOOK_UP)?;
        Ok((self.decided.find(&[term.0, state.0])).map(|i| self.holding.contains(i as usize)))
    }

    fn advance(&self, frame: &mut Frame) -> Result<Resolution> {
        let terms = self.terms;
        // An operand with the first value settles the term, at the second.
        let (decisive, result) = match terms.get(frame.term) {
            Term::Next(quantifier, operand) => {
                let quantifier = self.reading.quantifier(quantifier);
                let needs_all = quantifier.resolver.needs_all();
                let only = [operand];
                let lookahead = Lookahead {
                    every: !quantifier.some_strategy,
                    actions: Terms::TRUE,
                    all: needs_all.then_some(operand),
                    some: if needs_all { &[] } else { &only },
                };
                return self.look_ahead(&lookahead, frame);
            }
            Term::Step { actions, all, some } => {
                let lookahead = Lookahead {
                    every: false,
                    actions,
                    all: Some(all),
                    some,
                };
                return self.look_ahead(&lookahead, frame);
            }
            Term::Not(_) => (true, false),
            Term::And(_) => (false, false),
            _ => (true, true),
        };
        while let Some(&operand) = terms.operands(frame.term).get(frame.operand) {
            match self.known(operand, frame.state)? {
                None => return Ok(Resolution::Needs(operand, frame.state)),
                Some(value) if value == decisive => return Ok(Resolution::Decided(result)),
                Some(_) => frame.operand += 1,
            }
        }
        Ok(Resolution::Decided(!result))
    }

    fn look_ahead(&self, lookahead: &Lookahead, frame: &mut Frame) -> Result<Resolution> {
        let state = frame.state;
        let graph = &*self.space.graph;
        let admitted = self.admitted[lookahead.actions.index()].as_ref();
        while frame.way < Admitted::count(graph, state) {
            self.space.meter.tick(1)?;
            if let Some(successors) = admitted.and_then(|ways| ways.way(graph, &state, frame.way)) {
                frame.has_way = true;
                match self.conditions(lookahead, successors, frame)? {
                    Resolution::Decided(good) if good == lookahead.every => {}
                    resolution => return Ok(resolution),
                }
            }
            (frame.way, frame.operand, frame.successor) = (frame.way + 1, 0, 0);
        }
        Ok(Resolution::Decided(lookahead.every && frame.has_way))
    }

    /// Whether one way's successors meet the conditions.
    fn conditions(
        &self,
        lookahead: &Lookahead,
        successors: &[StateId],
        frame: &mut Frame,
    ) -> Result<Resolution> {
        let all = lookahead.all.iter().map(|&term| (term, true));
        let conditions = all.chain(lookahead.some.iter().map(|&term| (term, false)));
        for (term, needs_all) in conditions.skip(frame.operand) {
            let met = loop {
                let Some(&successor) = successors.get(frame.successor) else {
                    break needs_all;
                };
                match self.known(term, successor)? {
                    None => return Ok(Resolution::Needs(term, successor)),
                    Some(value) if value != needs_all => break value,
                    Some(_) => frame.successor += 1,
                }
            };
            if !met {
                return Ok(Resolution::Decided(false));
            }
            (frame.operand, frame.successor) = (frame.operand + 1, 0);
        }
        Ok(Resolution::Decided(true))
    }
}
