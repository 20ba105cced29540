//! The general search: a local computation of the greatest fixpoint, from the initial pairs.
//!
//! Every pair counts as related until it is lost. Each choice of a pair has a *defence* that
//! holds one answer at a time. The answer stands on *clauses*, "this outcome matches one of
//! those", and each clause watches one pair. A loss moves only the clauses that watch it to their
//! next candidate; a clause that runs out moves its defence to the next answer; a defence
//! that runs out loses its pair.
//!
//! Where a choice has one answer with one outcome there is nothing to try. Its pairs are then
//! just *linked* to the pair that needs them, which takes a fraction of the memory.
//!
//! Under strong simulation, an answer to a choice with several outcomes stands on the pairs of one
//! flow instead. If one of them is lost, the defence looks for another flow.
//!
//! Apart from that and one guess at the start, neither cursor ever moves back. So a choice with
//! outcomes T spends O(|T|·|U|) on an answer with outcomes U, and the whole search O(m·m′) for m
//! and m′ transitions, which is the paper's bound.

mod clauses;
mod guess;
mod matching;
mod nodes;

use std::ops::Range;

use super::hints::Hints;
use super::interface::{Ranking, Search};
use crate::base::{Buffer, NONE, Result};
use crate::question::evidence::Side;
use crate::refinement::game::{Condition, Game, Key, Pair, Spec, SystemSide};
use clauses::Clauses;
use matching::{Board, Defence, ROOT};

/// Reduction hardly ever takes more steps per outcome than this.
const REDUCTION_COST: u64 = 256;
/// With more partners per system state, wrong guesses are what the search spends its time on.
const MANY_PARTNERS: usize = 2;

pub(super) struct LocalSearch<'a> {
    game: Game<'a>,
    clauses: Clauses<'a>,
    /// Nodes are expanded oldest first, so that attacks are shallow. This one is next.
    next: u32,
    /// Per key, how many moving choices of the pair being expanded have had it.
    places: Buffer<u32>,
    /// Per choice of that pair.
    answers: Buffer<(Key, Range<u32>)>,
}

impl<'a> LocalSearch<'a> {
    pub(super) fn new(hints: Hints, game: &Game<'a>) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            game: game.clone(),
            clauses: Clauses::new(hints, game)?,
            next: ROOT,
            places: meter.zeroed(game.key_count())?,
            answers: meter.buffer(),
        })
    }

    fn expand(&mut self, system: &mut impl SystemSide, spec: &Spec, node: u32) -> Result<()> {
        let (game, clauses, meter) = (&self.game, &mut self.clauses, self.game.meter);
        let pair = clauses.nodes.pair(node);
        let choices = system.choices(pair.system)?;
        let board = Board {
            system,
            spec,
            meter,
        };
        meter.tick(12)?;
        // A missing answer is found before any other choice has led to new pairs.
        self.answers.clear();
        for choice in choices.clone() {
            meter.tick(1)?;
            let key = system.key(choice);
            self.places[key.index()] = 0;
            let answers = spec.answers(pair.spec, key);
            if answers.is_empty() {
                return clauses.nodes.lose(node);
            }
            self.answers.push((key, answers))?;
        }
        if game.is_symmetric && !clauses.nodes.link(&board, node, pair.mirrored())? {
            return clauses.nodes.lose(node);
        }
        for (choice, (key, answers)) in choices.zip(self.answers.iter()) {
            let (may, must) = system.outcomes(&pair.system, choice);
            let is_forced = answers.len() == 1
                && !must.is_empty()
                && (may.len() == 1 || game.condition.has(Side::Forth));
            if let (true, &[reply]) = (is_forced, spec.all_outcomes(answers.clone())) {
                meter.tick(3 * may.len())?;
                for next in may.iter().map(|&state| Pair::new(state, reply)) {
                    if next != pair && !clauses.nodes.link(&board, node, next)? {
                        return clauses.nodes.lose(node);
                    }
                }
                continue;
            }
            meter.tick(6)?;
            let place = self.places[key.index()];
            self.places[key.index()] += u32::from(may != [pair.system]);
            let conditions = match game.condition {
                // With one outcome, back implies forth.
                Condition::Separate if may.len() == 1 && must.len() == 1 => &[Condition::Back][..],
                Condition::Separate => &[Condition::Back, Condition::Forth],
                _ => std::slice::from_ref(&game.condition),
            };
            for &condition in conditions {
                let mut defence = Defence::new(node, choice, condition);
                defence.answer = clauses.nodes.guess_answer(&board, &defence, place)?;
                clauses.defend(&board, defence)?;
                if clauses.nodes.is_lost(node) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

impl Ranking for LocalSearch<'_> {
    fn rank(&self, pair: Pair) -> Option<u32> {
        self.clauses.nodes.rank(pair)
    }
}

impl<S: SystemSide> Search<S> for LocalSearch<'_> {
    fn pair_count(&self) -> usize {
        self.clauses.nodes.table.pairs.len()
    }

    fn wants_reduction(&self, spec: &Spec) -> bool {
        let table = &self.clauses.nodes.table;
        if self.next == ROOT {
            // One such answer against a choice as wide would cost more than the reduction.
            let widest = spec.widest_answer() as u64;
            return widest * widest > REDUCTION_COST * spec.outcome_count() as u64;
        }
        table.pairs.len() > (MANY_PARTNERS * table.system_states).max(spec.state_count() / 2)
    }

    fn related(&self) -> Box<dyn Iterator<Item = Pair> + '_> {
        let nodes = &self.clauses.nodes;
        let standing = (1..self.next).filter(|&node| !nodes.is_lost(node) && !nodes.is_twin(node));
        let pairs = standing.map(|node| nodes.pair(node));
        Box::new(pairs.chain(nodes.hints.twins()))
    }

    fn run(&mut self, system: &mut S, spec: &Spec, until: u64) -> Result<Option<bool>> {
        let meter = self.game.meter;
        system.keep_choices(true);
        while (self.next as usize) < self.clauses.nodes.all.len() {
            let node = self.next;
            self.next += 1;
            meter.report(self.clauses.nodes.table.pairs.len());
            if node != ROOT && !self.clauses.nodes.is_twin(node) {
                self.expand(system, spec, node)?;
            }
            let board = &Board {
                system,
                spec,
                meter,
            };
            if node == ROOT {
                (self.clauses).defend(board, Defence::new(ROOT, NONE, Condition::Forth))?;
            }
            self.clauses.propagate(board)?;
            if self.clauses.nodes.is_lost(ROOT) {
                return Ok(Some(false));
            }
            if meter.work() > until {
                return Ok(None);
            }
        }
        Ok(Some(true))
    }
}
