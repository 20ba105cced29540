//! The search against a deterministic specification.
//!
//! If a key and a label leave the specification at most one successor, the proponent never has a
//! decision to make: every pair that is met must be related. The check is then one breadth-first
//! pass with a local test per choice, and the first pair that fails it ends a shortest attack.

use std::rc::Rc;

use super::interface::{Ranking, Search};
use crate::base::{Bits, Buffer, Error, Meter, NONE, Result, index32};
use crate::model::StateId;
use crate::question::evidence::Side;
use crate::refinement::game::{
    Condition, Game, IDLE, Pair, PairTable, ReplyTable, Spec, SystemSide,
};

/// Up to this many specification states, visited pairs are bits.
const MAX_DENSE: u64 = 128;
const WARM_BATCH: usize = 32;

#[derive(Clone, Copy)]
struct Visit {
    pair: Pair,
    parent: u32,
}

/// The pairs that have been met, in order.
struct Frontier<'a> {
    meter: &'a Meter,
    queue: Buffer<Visit>,
    /// Bit `system state × stride + specification state`.
    dense: Bits,
    /// The number of specification states; 0 if they are too many, and `sparse` is used.
    stride: u64,
    sparse: PairTable,
}

impl Frontier<'_> {
    #[inline(always)]
    fn visit(&mut self, pair: Pair, parent: u32) -> Result<()> {
        let bit = u64::from(pair.system.0) * self.stride + u64::from(pair.spec.0);
        let bit = usize::try_from(bit).map_err(|_| Error::OutOfMemory)?;
        let is_new = match self.stride {
            _ if self.dense.contains(bit) => false,
            0 => self.sparse.find_or_insert(pair, self.meter)? as usize == self.queue.len(),
            _ => self.dense.insert(bit)?,
        };
        if is_new {
            self.queue.push(Visit { pair, parent })?;
        }
        Ok(())
    }
}

pub(super) struct DeterministicSearch<'a> {
    condition: Condition,
    replies: Rc<ReplyTable>,
    frontier: Frontier<'a>,
    next: u32,
    /// How far ahead in the queue the system has been told what comes.
    warmed: usize,
    /// From the pair that failed up to an initial pair.
    lost: PairTable,
}

impl<'a> DeterministicSearch<'a> {
    pub(super) fn new(spec: &Spec, replies: Rc<ReplyTable>, game: &Game<'a>) -> Self {
        let meter = game.meter;
        let states = spec.state_count() as u64;
        let frontier = Frontier {
            meter,
            queue: meter.buffer(),
            dense: Bits::new(meter.account()),
            stride: if states <= MAX_DENSE { states } else { 0 },
            sparse: PairTable::new(meter),
        };
        Self {
            condition: game.condition,
            replies,
            frontier,
            next: 0,
            warmed: 0,
            lost: PairTable::new(meter),
        }
    }

    /// Visits the pairs that the choices of `pair` lead to. Returns whether the labels allow an
    /// answer to each.
    #[inline]
    fn follow(&mut self, pair: Pair, system: &mut impl SystemSide, spec: &Spec) -> Result<bool> {
        let meter = self.frontier.meter;
        let (choices, idle) = system.expand(pair.system)?;
        meter.tick(2 + choices.len())?;
        let reply = self.replies.of(pair.spec);
        let mut forth = |key, t| match reply(key, system.label(t)) {
            Some(u) => (self.frontier.visit(Pair::new(t, u), self.next)).map(|()| true),
            None => Ok(false),
        };
        let has_back = self.condition.has(Side::Back);
        // Where choices and answers have one outcome each, forth is all there is.
        if !(idle || has_back && self.replies.branches)
            && let Some((graph, keys)) = system.exact()
            && let Some((actions, targets)) = graph.plain_choices(choices.clone())
        {
            for (action, &t) in actions.iter().zip(targets) {
                if !forth(keys[action.index()], t)? {
                    return Ok(false);
                }
            }
            return Ok(true);
        }
        for choice in choices.chain(idle.then_some(IDLE)) {
            let (key, (may, must)) = (system.key(choice), system.outcomes(&pair.system, choice));
            meter.tick(may.len())?;
            for &t in may {
                if !forth(key, t)? {
                    return Ok(false);
                }
            }
            let alike = |two: &[StateId]| system.label(two[0]) == system.label(two[1]);
            // All pairs with one label count as related.
            let related = |&t: &StateId, &u: &StateId| system.label(t) == spec.label(u);
            let is_answered = match self.condition {
                Condition::Forth => true,
                _ if self.replies.branches => {
                    let answers = spec.answers(pair.spec, key);
                    meter.tick(may.len() * answers.len() / 4)?;
                    let forth = |answers| {
                        let outcomes = spec.all_outcomes(answers);
                        may.iter().all(|t| outcomes.iter().any(|u| related(t, u)))
                    };
                    let is_matched = |u| must.iter().any(|t| related(t, u));
                    let back = |answer| spec.outcomes(answer).iter().all(is_matched);
                    self.condition.holds(answers, forth, back)
                }
                // The reply to any outcome that must occur is an answer.
                Condition::Joint => !must.is_empty() && may.windows(2).all(alike),
                _ => !must.is_empty(),
            };
            if !is_answered {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Ranking for DeterministicSearch<'_> {
    fn rank(&self, pair: Pair) -> Option<u32> {
        self.lost.find(pair).map(|position| position + 1)
    }
}

impl<S: SystemSide> Search<S> for DeterministicSearch<'_> {
    fn pair_count(&self) -> usize {
        self.frontier.queue.len()
    }

    fn related(&self) -> Box<dyn Iterator<Item = Pair> + '_> {
        Box::new(self.frontier.queue.iter().map(|visit| visit.pair))
    }

    fn run(&mut self, system: &mut S, spec: &Spec, until: u64) -> Result<Option<bool>> {
        let meter = self.frontier.meter;
        system.keep_choices(false);
        if self.frontier.queue.is_empty() {
            let starts = meter.set(spec.initial.iter().map(|&q| (spec.label(q), q)))?;
            for &state in system.initial() {
                meter.tick(2)?;
                let Ok(start) = starts.binary_search_by_key(&system.label(state), |s| s.0) else {
                    return Ok(Some(false));
                };
                (self.frontier).visit(Pair::new(state, starts[start].1), NONE)?;
            }
        }
        while let Some(&Visit { pair, .. }) = self.frontier.queue.get(self.next as usize) {
            let queue = &self.frontier.queue;
            if self.next as usize >= self.warmed {
                if meter.work() > until {
                    return Ok(None);
                }
                meter.report(index32(queue.len(), "pairs")? as usize);
                self.warmed = (self.warmed + WARM_BATCH).min(queue.len());
                let ahead = &queue[self.next as usize..self.warmed];
                system.warm(ahead.iter().map(|visit| visit.pair.system));
            }
            if !self.follow(pair, system, spec)? {
                while let Some(visit) = self.frontier.queue.get(self.next as usize) {
                    meter.tick(2)?;
                    self.lost.insert(visit.pair, false, meter)?;
                    self.next = visit.parent;
                }
                return Ok(Some(false));
            }
            self.next += 1;
        }
        Ok(Some(true))
    }
}
