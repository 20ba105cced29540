//! The search against a deterministic specification.
//!
//! If a key and a label leave the specification at most one successor, the proponent never has a
//! decision to make: every pair that is met must be related. The check is then one breadth-first
//! pass with a local test per choice, and the first pair that fails it ends a shortest attack.

use std::ops::Range;
use std::rc::Rc;

use super::interface::{Ranking, Search};
use crate::base::{Bits, Buffer, Error, Meter, NONE, Result, index32};
use crate::model::{ActionId, StateId};
use crate::question::evidence::Side;
use crate::refinement::game::{
    Game, IDLE, Key, Label, Pair, PairTable, ReplyTable, Spec, SystemSide,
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
struct Frontier {
    queue: Buffer<Visit>,
    /// Bit `system state × stride + specification state`.
    dense: Bits,
    /// The number of specification states; 0 if they are too many, and `sparse` is used.
    stride: u64,
    sparse: PairTable,
}

impl Frontier {
    #[inline(always)]
    fn visit(&mut self, pair: Pair, parent: u32, meter: &Meter) -> Result<()> {
        let bit = u64::from(pair.system.0) * self.stride + u64::from(pair.spec.0);
        let bit = usize::try_from(bit).map_err(|_| Error::OutOfMemory)?;
        if self.dense.contains(bit) {
            return Ok(());
        }
        if self.stride > 0 {
            self.dense.insert(bit)?;
        } else if !self.is_new_in_table(pair, meter)? {
            return Ok(());
        }
        self.queue.push(Visit { pair, parent })
    }

    #[inline(never)]
    fn is_new_in_table(&mut self, pair: Pair, meter: &Meter) -> Result<bool> {
        Ok(self.sparse.find(pair).is_none()
            && self.sparse.insert(pair, false, meter).map(|_| true)?)
    }
}

pub(super) struct DeterministicSearch<'a> {
    game: Game<'a>,
    replies: Rc<ReplyTable>,
    frontier: Frontier,
    next: usize,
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
            queue: meter.buffer(),
            dense: Bits::new(meter.account()),
            stride: if states <= MAX_DENSE { states } else { 0 },
            sparse: PairTable::new(meter),
        };
        Self {
            game: game.clone(),
            replies,
            frontier,
            next: 0,
            warmed: 0,
            lost: PairTable::new(meter),
        }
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
        let meter = self.game.meter;
        let frontier = &mut self.frontier;
        system.keep_choices(false);
        if frontier.queue.is_empty() {
            for &state in system.initial() {
                meter.tick(spec.initial.len())?;
                let label = system.label(state);
                let Some(&partner) = spec.initial.iter().find(|&&q| spec.label(q) == label) else {
                    return Ok(Some(false));
                };
                frontier.visit(Pair::new(state, partner), NONE, meter)?;
            }
        }
        while let Some(&Visit { pair, .. }) = frontier.queue.get(self.next) {
            if self.next >= self.warmed {
                if meter.work() > until {
                    return Ok(None);
                }
                meter.report(frontier.queue.len());
                self.warmed = (self.next + WARM_BATCH).min(frontier.queue.len());
                let ahead = &frontier.queue[self.next..self.warmed];
                system.warm(ahead.iter().map(|visit| visit.pair.system));
            }
            let (choices, idle) = system.expand(pair.system)?;
            meter.tick(2 + choices.len())?;
            let expansion = Expansion {
                system: &*system,
                spec,
                replies: &self.replies,
                game: &self.game,
                pair,
                position: index32(self.next, "pairs")?,
            };
            let passes = (!idle || expansion.follow(IDLE, frontier)?)
                && expansion.follow_all(choices, frontier)?;
            if !passes {
                let mut position = self.next;
                while let Some(visit) = frontier.queue.get(position) {
                    meter.tick(2)?;
                    self.lost.insert(visit.pair, false, meter)?;
                    position = visit.parent as usize;
                }
                return Ok(Some(false));
            }
            self.next += 1;
        }
        Ok(Some(true))
    }
}

/// A pair whose choices are being followed.
struct Expansion<'a, S> {
    system: &'a S,
    spec: &'a Spec,
    replies: &'a ReplyTable,
    game: &'a Game<'a>,
    pair: Pair,
    /// In the queue.
    position: u32,
}

impl<S: SystemSide> Expansion<'_, S> {
    /// Follows choices by the shortest way that their shape and the specification's allow.
    #[inline(always)]
    fn follow_all(&self, choices: Range<u32>, frontier: &mut Frontier) -> Result<bool> {
        let system = self.system;
        let unlabelled = system.labelling().0.is_empty();
        if let Some((graph, keys)) = system.exact().filter(|_| self.replies.masks.is_empty()) {
            let key = |action: &ActionId| keys[action.index()];
            if let Some((actions, targets)) = graph.plain_choices(choices.clone()) {
                let steps = actions.iter().map(key).zip(targets.iter().copied());
                return match unlabelled {
                    true => self.follow_plain(steps, |_| Label(0), frontier),
                    false => self.follow_plain(steps, |state| system.label(state), frontier),
                };
            }
            if unlabelled {
                let actions = &graph.actions[choices.start as usize..choices.end as usize];
                let spans = graph.targets.offsets[choices.start as usize..].windows(2);
                let targets = &*graph.targets.items;
                let row = self.replies.of_state(self.pair.spec);
                let mut outcomes = 0;
                for (action, span) in actions.iter().zip(spans) {
                    let Some(spec) = row.reply(key(action), Label(0)) else {
                        return Ok(false);
                    };
                    let successors = &targets[span[0] as usize..span[1] as usize];
                    for &system in successors {
                        frontier.visit(Pair::new(system, spec), self.position, self.game.meter)?;
                    }
                    outcomes += successors.len();
                }
                return self.game.meter.tick(outcomes / 2).map(|()| true);
            }
        }
        for choice in choices {
            if !self.follow(choice, frontier)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Like `follow`, for choices and answers with one outcome, where forth is all there is.
    #[inline(always)]
    fn follow_plain(
        &self,
        steps: impl Iterator<Item = (Key, StateId)>,
        label: impl Fn(StateId) -> Label,
        frontier: &mut Frontier,
    ) -> Result<bool> {
        let row = self.replies.of_state(self.pair.spec);
        for (key, system) in steps {
            let Some(spec) = row.reply(key, label(system)) else {
                return Ok(false);
            };
            frontier.visit(Pair::new(system, spec), self.position, self.game.meter)?;
        }
        Ok(true)
    }

    /// Visits the pairs that a choice leads to, and returns whether the labels allow an answer.
    #[inline(always)]
    fn follow(&self, choice: u32, frontier: &mut Frontier) -> Result<bool> {
        let Self { replies, game, .. } = *self;
        let key = self.system.key(choice);
        let (may, must) = self.system.outcomes(&self.pair.system, choice);
        game.meter.tick(may.len())?;
        let label = |t| self.system.label(t);
        if !self.follow_plain(may.iter().map(|&t| (key, t)), label, frontier)? {
            return Ok(false);
        }
        // Forth holds into the union of the answers. What is left is to find one that fits.
        let joint = game.condition.asks_of_one_answer(Side::Forth);
        if !game.condition.has(Side::Back) {
            return Ok(true);
        } else if replies.masks.is_empty() {
            let alike = || may.windows(2).all(|two| label(two[0]) == label(two[1]));
            return Ok(!must.is_empty() && (!joint || alike()));
        }
        let mask = |states: &[StateId]| replies.mask(states.iter().map(|&t| label(t)));
        let may = if joint { mask(may) } else { 0 };
        let must = mask(must);
        let answers = self.spec.answers(self.pair.spec, key);
        game.meter.tick(answers.len() / 4)?;
        let forth = |one: Range<u32>| !joint || may & !replies.masks[one.start as usize] == 0;
        let back = |answer: u32| replies.masks[answer as usize] & !must == 0;
        Ok(game.condition.holds(answers, forth, back))
    }
}
