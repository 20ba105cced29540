//! The general search.
//!
//! Every pair counts as related until it is lost. Each choice of a pair is a *challenge* that
//! holds one answer at a time. The answer stands on *clauses*, "this outcome matches one of
//! those", and each clause watches one pair. A loss moves only the clauses that watch it to their
//! next candidate; a clause that runs out moves its challenge to the next answer; a challenge
//! that runs out loses its pair.
//!
//! Where a choice has one answer with one outcome there is nothing to try. Its pairs are then
//! just *linked* to the pair that needs them, which takes a fraction of the memory.
//!
//! Apart from one guess at the start, neither cursor ever moves back. So a choice with outcomes T
//! spends O(|T|·|U|) on an answer with outcomes U, and the whole search O(m·m′) for m and m′
//! transitions, which is the paper's bound.

mod challenge;
mod duel;
mod guess;

use std::ops::Range;

use super::game::Condition;
use super::likeness::Hints;
use super::pairs::{Pair, PairTable};
use super::{Game, Key, Spec, System};
use crate::base::{Buffer, Meter, NONE, Result, index32};
use crate::model::StateId;
use challenge::{Challenge, Clause, Pick};
use duel::Board;
use guess::Rotation;

/// The pair that stands for the whole question. Its one challenge is forth over initial states.
const ROOT: u32 = 0;

// A pair's status. Any other value is its rank: the position in the order of losses, from 1.
const QUEUED: u32 = NONE;
/// Not expanded, because no answer that is held needed it when its turn came.
const DORMANT: u32 = NONE - 1;
const EXPANDED: u32 = NONE - 2;

#[derive(Clone, Copy)]
struct Node {
    status: u32,
    first_clause: u32,
    first_link: u32,
}

impl Node {
    const fn new(status: u32) -> Self {
        Self {
            status,
            first_clause: NONE,
            first_link: NONE,
        }
    }
}

/// A pair that is lost as soon as the pair with this link is.
#[derive(Clone, Copy)]
struct Link {
    dependent: u32,
    next: u32,
}

pub(super) struct Watch {
    /// Pair `i` of the table is node `i + 1`.
    table: PairTable,
    nodes: Buffer<Node>,
    challenges: Buffer<Challenge>,
    clauses: Buffer<Clause>,
    links: Buffer<Link>,
    /// Pairs to expand, oldest first so that attacks are shallow.
    queue: Buffer<u32>,
    next: usize,
    losses: Buffer<u32>,
    propagated: usize,
    hints: Hints,
    /// Per key, how many moving choices of the pair being expanded have had it.
    seen: Buffer<u32>,
    /// Per key.
    rotations: Buffer<Rotation>,
    // Scratch space.
    answers: Buffer<(Key, Range<u32>)>,
    picks: Buffer<Pick>,
}

impl Watch {
    pub(super) fn new(hints: Hints, game: &Game<'_>) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            table: PairTable::new(meter),
            nodes: meter.buffer(),
            challenges: meter.buffer(),
            clauses: meter.buffer(),
            links: meter.buffer(),
            queue: meter.buffer(),
            next: 0,
            losses: meter.buffer(),
            propagated: 0,
            hints,
            seen: meter.zeroed(game.key_count())?,
            rotations: meter.zeroed(game.key_count())?,
            answers: meter.buffer(),
            picks: meter.buffer(),
        })
    }

    pub(super) fn pair_count(&self) -> usize {
        self.table.pairs.len()
    }

    pub(super) fn system_states(&self) -> usize {
        self.table.system_states()
    }

    pub(super) fn related(&self) -> impl Iterator<Item = Pair> {
        let pairs = self.table.pairs.iter().zip(self.nodes.iter().skip(1));
        pairs
            .filter(|(_, node)| node.status == EXPANDED)
            .map(|(&pair, _)| pair)
    }

    pub(super) fn rank(&self, pair: Pair) -> Option<u32> {
        self.hints.refutes(pair.system, pair.spec).or_else(|| {
            let node = self.find(pair).filter(|&node| self.is_lost(node))?;
            Some(
                self.nodes[node as usize]
                    .status
                    .saturating_add(Hints::HIGHEST_RANK),
            )
        })
    }

    pub(super) fn run<S: System>(
        &mut self,
        system: &mut S,
        spec: &Spec,
        game: &Game<'_>,
        until: u64,
    ) -> Result<Option<bool>> {
        let meter = game.meter;
        system.keep_choices(true);
        if self.nodes.is_empty() {
            self.nodes.push(Node::new(EXPANDED))?;
            self.challenge(
                &Board {
                    system,
                    spec,
                    meter,
                },
                ROOT,
                NONE,
                Condition::Forth,
                0,
            )?;
        }
        loop {
            self.propagate(&Board {
                system,
                spec,
                meter,
            })?;
            if self.is_lost(ROOT) {
                return Ok(Some(false));
            }
            let Some(&node) = self.queue.get(self.next) else {
                return Ok(Some(true));
            };
            if meter.work() > until {
                return Ok(None);
            }
            meter.report(self.pair_count());
            self.next += 1;
            if self.is_needed(node, meter)? {
                let challenges = self.challenges.len();
                self.expand(system, spec, game, node)?;
                if self.challenges.len() == challenges {
                    system.release(self.pair(node).system);
                }
            } else {
                self.nodes[node as usize] = Node::new(DORMANT);
            }
        }
    }

    #[inline]
    fn pair(&self, node: u32) -> Pair {
        let none = Pair {
            system: StateId(NONE),
            spec: StateId(NONE),
        };
        node.checked_sub(1)
            .map_or(none, |index| self.table.pairs[index as usize])
    }

    #[inline]
    fn find(&self, pair: Pair) -> Option<u32> {
        self.table.find(pair).map(|index| index + 1)
    }

    #[inline]
    fn is_lost(&self, node: u32) -> bool {
        !self.losses.is_empty() && self.nodes[node as usize].status < EXPANDED
    }

    #[inline]
    fn is_stale(&self, clause: &Clause) -> bool {
        let challenge = &self.challenges[clause.challenge as usize];
        challenge.answer != clause.answer || self.is_lost(challenge.pair)
    }

    /// Whether it takes a search to tell if a pair is related.
    #[inline]
    fn is_plausible<S: System>(&self, board: &Board<'_, S>, pair: Pair) -> bool {
        board.system.label(pair.system) == board.spec.label(pair.spec)
            && self.hints.refutes(pair.system, pair.spec).is_none()
    }

    /// Whether a pair may yet be related.
    #[inline]
    fn is_open<S: System>(&self, board: &Board<'_, S>, pair: Pair) -> bool {
        self.is_plausible(board, pair)
            && (self.losses.is_empty() || self.find(pair).is_none_or(|node| !self.is_lost(node)))
    }

    fn is_needed(&self, node: u32, meter: &Meter) -> Result<bool> {
        if self.losses.is_empty() {
            return Ok(true);
        }
        let mut index = self.nodes[node as usize].first_link;
        while let Some(link) = self.links.get(index as usize) {
            meter.tick(2)?;
            if !self.is_lost(link.dependent) {
                return Ok(true);
            }
            index = link.next;
        }
        let mut index = self.nodes[node as usize].first_clause;
        while let Some(clause) = self.clauses.get(index as usize) {
            meter.tick(2)?;
            if !self.is_stale(clause) {
                return Ok(true);
            }
            index = clause.next;
        }
        Ok(false)
    }

    fn lose(&mut self, node: u32) -> Result<()> {
        self.losses.push(node)?;
        self.nodes[node as usize].status = self.losses.len() as u32;
        Ok(())
    }

    fn expand<S: System>(
        &mut self,
        system: &mut S,
        spec: &Spec,
        game: &Game<'_>,
        node: u32,
    ) -> Result<()> {
        let pair = self.pair(node);
        let choices = system.choices(pair.system)?;
        let board = Board {
            system: &*system,
            spec,
            meter: game.meter,
        };
        board.meter.tick(12)?;
        self.nodes[node as usize].status = EXPANDED;
        // A missing answer is found before any other choice has led to new pairs.
        self.answers.clear();
        for choice in choices.clone() {
            board.meter.tick(1)?;
            let key = system.key(choice);
            self.seen[key.index()] = 0;
            let answers = spec.answers(pair.spec, key);
            if answers.is_empty() {
                return self.lose(node);
            }
            self.answers.push((key, answers))?;
        }
        for (index, choice) in choices.enumerate() {
            let (may, must) = system.outcomes(&pair.system, choice);
            let (key, answers) = self.answers[index].clone();
            let is_forced = answers.len() == 1
                && !must.is_empty()
                && (may.len() == 1 || game.condition != Condition::Back);
            if let (true, &[reply]) = (is_forced, spec.all_outcomes(answers)) {
                board.meter.tick(3 * may.len())?;
                for next in may.iter().map(|&system| Pair {
                    system,
                    spec: reply,
                }) {
                    if next != pair && !self.link(&board, node, next)? {
                        return self.lose(node);
                    }
                }
                continue;
            }
            board.meter.tick(6)?;
            let seen = &mut self.seen[key.index()];
            let position = *seen;
            *seen += u32::from(may != [pair.system]);
            let conditions = match game.condition {
                // With one outcome, back implies forth.
                Condition::Separate if may.len() == 1 && must.len() == 1 => &[Condition::Back][..],
                Condition::Separate => &[Condition::Back, Condition::Forth],
                _ => std::slice::from_ref(&game.condition),
            };
            for &condition in conditions {
                self.challenge(&board, node, choice, condition, position)?;
                if self.is_lost(node) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The node of a pair, queued for expansion unless it has been.
    #[inline(always)]
    fn need(&mut self, pair: Pair, meter: &Meter) -> Result<u32> {
        let node = match self.find(pair) {
            Some(node) => node,
            None => {
                let favour = self
                    .table
                    .favourite(pair.system)
                    .is_some_and(|(old, _)| self.is_lost(old + 1));
                self.nodes.push(Node::new(DORMANT))?;
                self.table.insert(pair, favour, meter)? + 1
            }
        };
        if self.nodes[node as usize].status == DORMANT {
            self.nodes[node as usize].status = QUEUED;
            self.queue.push(node)?;
        }
        Ok(node)
    }

    /// Makes `dependent` stand and fall with `pair`. Returns false if that has fallen already.
    #[inline]
    fn link<S: System>(
        &mut self,
        board: &Board<'_, S>,
        dependent: u32,
        pair: Pair,
    ) -> Result<bool> {
        if !self.is_plausible(board, pair) {
            return Ok(false);
        }
        let (node, link) = (
            self.need(pair, board.meter)?,
            index32(self.links.len(), "links")?,
        );
        let next = std::mem::replace(&mut self.nodes[node as usize].first_link, link);
        self.links.push(Link { dependent, next })?;
        Ok(!self.is_lost(node))
    }

    #[inline]
    fn propagate<S: System>(&mut self, board: &Board<'_, S>) -> Result<()> {
        while let Some(&lost) = self.losses.get(self.propagated)
            && !self.is_lost(ROOT)
        {
            self.propagated += 1;
            let mut index = self.nodes[lost as usize].first_link;
            while let Some(&link) = self.links.get(index as usize) {
                board.meter.tick(4)?;
                if !self.is_lost(link.dependent) {
                    self.lose(link.dependent)?;
                }
                index = link.next;
            }
            let mut index = self.nodes[lost as usize].first_clause;
            while let Some(&clause) = self.clauses.get(index as usize) {
                board.meter.tick(4)?;
                if !self.is_stale(&clause) {
                    self.give_up(board, index, self.pair(lost))?;
                }
                index = clause.next;
            }
        }
        Ok(())
    }
}
