//! Defences and their clauses: holding an answer, and moving on when it falls.

use super::matching::{Board, Defence, Matching, ROOT};
use super::nodes::PairNodes;
use crate::base::{Buffer, Meter, NONE, Result, index32};
use crate::question::TOLERANCE;
use crate::question::evidence::Side;
use crate::refinement::game::{Game, Pair, SystemSide, Variant};
use crate::refinement::search::strong::Matcher;

/// "This outcome matches one of those." It watches the one candidate that it relies on.
#[derive(Clone, Copy)]
struct Clause {
    defence: u32,
    /// The clause is stale once its defence holds another answer.
    answer: u32,
    outcome: u32,
    /// How many candidates have been tried in their order; or [`BOTH_WAYS`], or [`IN_FLOW`].
    tried: u32,
    /// The next clause that watches the same pair.
    next: u32,
}

/// Marks a clause for forth that is at its first guess, and also stands for the clause for back of
/// the answer's outcome. Most pairs serve both ways, and so need one clause only.
const BOTH_WAYS: u32 = NONE;
/// Marks a clause that has no other candidate: it watches a pair that a flow uses.
const IN_FLOW: u32 = NONE - 1;

pub(super) struct Clauses<'a> {
    pub(super) nodes: PairNodes,
    pub(super) defences: Buffer<Defence>,
    clauses: Buffer<Clause>,
    /// How many losses have been passed on.
    propagated: usize,
    /// The clauses of the answer being tried, with their candidates.
    pending: Buffer<(Clause, Pair)>,
    /// Under strong simulation.
    matcher: Option<Matcher<'a>>,
    /// Defences whose flow has lost a pair. They wait, so that one new flow mends many losses.
    broken: Buffer<Defence>,
}

impl<'a> Clauses<'a> {
    pub(super) fn new(nodes: PairNodes, game: &Game<'a>) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            nodes,
            defences: meter.buffer(),
            clauses: meter.buffer(),
            propagated: 0,
            pending: meter.buffer(),
            matcher: (game.variant == Variant::Strong).then(|| Matcher::new(TOLERANCE, meter)),
            broken: meter.buffer(),
        })
    }

    /// How many clauses and links there are: about one per transition of a pair.
    pub(super) fn watcher_count(&self) -> usize {
        self.clauses.len() + self.nodes.links.len()
    }

    /// Sets up a defence, which tries the answer that it holds first.
    #[inline]
    pub(super) fn defend(
        &mut self,
        board: &Board<impl SystemSide>,
        defence: Defence,
    ) -> Result<()> {
        let index = index32(self.defences.len(), "choices of pairs")?;
        self.defences.push(defence)?;
        if !self.hold(board, index)? {
            self.next_answer(board, index)?;
        }
        Ok(())
    }

    /// Passes the losses on to all that relies on them, until the root is lost.
    #[inline]
    pub(super) fn propagate(&mut self, board: &Board<impl SystemSide>) -> Result<()> {
        while !self.nodes.is_lost(ROOT) {
            if let Some(&lost) = self.nodes.losses.get(self.propagated) {
                self.propagated += 1;
                self.pass_on(board, lost)?;
            } else if let Some(defence) = self.broken.pop() {
                if !self.nodes.is_lost(defence.node) {
                    self.defend(board, defence)?;
                }
            } else {
                break;
            }
        }
        Ok(())
    }

    fn pass_on(&mut self, board: &Board<impl SystemSide>, lost: u32) -> Result<()> {
        let mut index = self.nodes.all[lost as usize].first_link;
        while let Some(&link) = self.nodes.links.get(index as usize) {
            board.meter.tick(4)?;
            if !self.nodes.is_lost(link.dependent) {
                self.nodes.lose(link.dependent)?;
            }
            index = link.next;
        }
        let pair = self.nodes.pair(lost);
        let mut index = self.nodes.all[lost as usize].first_clause;
        while let Some(&clause) = self.clauses.get(index as usize) {
            board.meter.tick(4)?;
            if !self.is_stale(&clause) {
                let defence = &mut self.defences[clause.defence as usize];
                if clause.tried == IN_FLOW {
                    // A copy takes over, so that all clauses of this flow are stale.
                    self.broken.push(*defence)?;
                    defence.answer = NONE;
                } else if matches!(clause.tried, 0 | BOTH_WAYS) {
                    let outcome = clause.outcome as usize;
                    self.nodes.learn(board, defence, outcome, pair);
                    if clause.tried == BOTH_WAYS {
                        self.part_ways(board, index, pair)?;
                    }
                }
            }
            if !self.is_stale(&clause) {
                self.next_candidate(board, index)?;
            }
            index = clause.next;
        }
        Ok(())
    }

    /// Whether anything that still stands relies on a node.
    #[inline]
    pub(super) fn is_needed(&self, node: u32, meter: &Meter) -> Result<bool> {
        if self.nodes.losses.is_empty() {
            return Ok(true);
        }
        let mut index = self.nodes.all[node as usize].first_link;
        while let Some(link) = self.nodes.links.get(index as usize) {
            meter.tick(2)?;
            if !self.nodes.is_lost(link.dependent) {
                return Ok(true);
            }
            index = link.next;
        }
        let mut index = self.nodes.all[node as usize].first_clause;
        while let Some(clause) = self.clauses.get(index as usize) {
            meter.tick(2)?;
            if !self.is_stale(clause) {
                return Ok(true);
            }
            index = clause.next;
        }
        Ok(false)
    }

    #[inline]
    fn is_stale(&self, clause: &Clause) -> bool {
        let defence = &self.defences[clause.defence as usize];
        defence.answer != clause.answer || self.nodes.is_lost(defence.node)
    }

    /// Sets up the clauses of a defence's answer, unless one of them has no candidate.
    #[inline]
    fn hold(&mut self, board: &Board<impl SystemSide>, index: u32) -> Result<bool> {
        let defence = self.defences[index as usize];
        let pair = self.nodes.pair(defence.node);
        let matching = board.matching(&defence, &pair);
        self.pending.clear();
        let needs_flow =
            defence.node != ROOT && matching.may.len() > 1 && matching.answer.len() > 1;
        let holds = match needs_flow && self.matcher.is_some() {
            true => self.propose_flow(board, index, pair)?,
            false => self.propose_candidates(board, index, matching)?,
        };
        for position in 0..if holds { self.pending.len() } else { 0 } {
            let (clause, candidate) = self.pending[position];
            if candidate != pair {
                let clause = self.add_clause(clause)?;
                self.watch(clause, candidate, board.meter)?;
            }
        }
        Ok(holds)
    }

    #[inline(never)]
    fn propose_flow(
        &mut self,
        board: &Board<impl SystemSide>,
        index: u32,
        pair: Pair,
    ) -> Result<bool> {
        let Some(matcher) = &mut self.matcher else {
            return Ok(false);
        };
        let Defence { choice, answer, .. } = self.defences[index as usize];
        let challenge = board.system.challenge(&pair.system, choice);
        let partner = |t| self.nodes.partner(t);
        matcher.set_choice(challenge, board.system.labelling(), partner)?;
        matcher.set_answer(board.spec, answer)?;
        if !matcher.matches(|pair| self.nodes.is_open(board, pair))? {
            return Ok(false);
        }
        let clause = Clause {
            defence: index,
            answer,
            outcome: NONE,
            tried: IN_FLOW,
            next: NONE,
        };
        let watching = matcher.support.iter().map(|&pair| (clause, pair));
        self.pending.extend(watching).map(|()| true)
    }

    #[inline]
    fn propose_candidates(
        &mut self,
        board: &Board<impl SystemSide>,
        index: u32,
        matching: Matching<'_>,
    ) -> Result<bool> {
        let defence = self.defences[index as usize];
        let outcomes = matching.clauses(defence.condition);
        let may = matching.may.len();
        let has_back = outcomes.end > may;
        let bit = |position: usize| 1u64.checked_shl(position as u32).unwrap_or(0);
        // The first outcomes of the answer that have a match.
        let mut matched = 0;
        for outcome in outcomes {
            if outcome >= may && matched & bit(outcome - may) != 0 {
                continue;
            }
            board.meter.tick(5)?;
            let nodes = &mut self.nodes;
            let Some(position) = nodes.guess_candidate(board, &defence, matching, outcome)? else {
                return Ok(false);
            };
            let serves_back =
                has_back && outcome < matching.must.len() && bit(position) & !matched != 0;
            matched |= if serves_back { bit(position) } else { 0 };
            let clause = Clause {
                defence: index,
                answer: defence.answer,
                outcome: outcome as u32,
                tried: if serves_back { BOTH_WAYS } else { 0 },
                next: NONE,
            };
            self.pending
                .push((clause, matching.candidate(outcome, position)))?;
        }
        Ok(true)
    }

    #[inline]
    fn add_clause(&mut self, clause: Clause) -> Result<u32> {
        let index = index32(self.clauses.len(), "clauses")?;
        self.clauses.push(clause).map(|()| index)
    }

    #[inline]
    fn watch(&mut self, clause: u32, pair: Pair, meter: &Meter) -> Result<()> {
        let node = self.nodes.intern(pair, meter)?;
        debug_assert!(!self.nodes.is_lost(node), "a watched pair stands");
        let first = &mut self.nodes.all[node as usize].first_clause;
        self.clauses[clause as usize].next = std::mem::replace(first, clause);
        Ok(())
    }

    fn next_answer(&mut self, board: &Board<impl SystemSide>, index: u32) -> Result<()> {
        let defence = self.defences[index as usize];
        if defence.condition.asks_of_one_answer(Side::Back) {
            let answers = board.answers(&defence, self.nodes.pair(defence.node));
            for answer in answers.start + defence.tried..answers.end {
                let defence = &mut self.defences[index as usize];
                defence.answer = answer;
                defence.tried += 1;
                if self.hold(board, index)? {
                    return Ok(());
                }
            }
        }
        self.nodes.lose(defence.node)
    }

    /// Gives back a clause of its own, now that the pair that served [`BOTH_WAYS`] is `lost`.
    fn part_ways(&mut self, board: &Board<impl SystemSide>, index: u32, lost: Pair) -> Result<()> {
        self.clauses[index as usize].tried = 0;
        let clause = self.clauses[index as usize];
        let defence = self.defences[clause.defence as usize];
        let pair = self.nodes.pair(defence.node);
        let matching = board.matching(&defence, &pair);
        board.meter.tick(matching.answer.len())?;
        let before = matching.answer.iter().take_while(|&&u| u != lost.spec);
        let outcome = (matching.may.len() + before.count()) as u32;
        let back = self.add_clause(Clause { outcome, ..clause })?;
        self.next_candidate(board, back)
    }

    fn next_candidate(&mut self, board: &Board<impl SystemSide>, index: u32) -> Result<()> {
        let clause = self.clauses[index as usize];
        debug_assert!(clause.tried < IN_FLOW && !self.is_stale(&clause));
        let defence = self.defences[clause.defence as usize];
        let pair = self.nodes.pair(defence.node);
        let outcome = clause.outcome as usize;
        let matching = board.matching(&defence, &pair);
        for position in clause.tried as usize..matching.candidate_count(outcome) {
            board.meter.tick(2)?;
            let candidate = matching.candidate(outcome, position);
            if self.nodes.is_open(board, candidate) {
                self.clauses[index as usize].tried = position as u32 + 1;
                return self.watch(index, candidate, board.meter);
            }
        }
        self.next_answer(board, clause.defence)
    }
}
