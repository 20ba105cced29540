//! Challenges and their clauses: holding an answer, and moving on when it falls.

use super::guess::{self, Rotation};
use super::matching::{Arena, Challenge, ROOT};
use super::nodes::Nodes;
use crate::base::{Buffer, Meter, NONE, Result, index32};
use crate::solver::pairs::Pair;
use crate::solver::{Condition, System};

/// "This outcome matches one of those." It watches the one candidate that it relies on.
#[derive(Clone, Copy)]
struct Clause {
    challenge: u32,
    /// The clause is stale once its challenge holds another answer.
    answer: u32,
    outcome: u32,
    /// How many candidates have been tried in their order, or [`BOTH_WAYS`].
    tried: u32,
    /// The next clause that watches the same pair.
    next: u32,
}

/// Marks a clause for forth that is at its first guess, and also stands for the clause for back of
/// the answer's outcome. Most pairs serve both ways, and so need one clause only.
const BOTH_WAYS: u32 = NONE;

pub(super) struct Clauses {
    pub(super) nodes: Nodes,
    pub(super) challenges: Buffer<Challenge>,
    clauses: Buffer<Clause>,
    /// How many losses have been passed on.
    propagated: usize,
    /// Per key.
    rotations: Buffer<Rotation>,
    /// The clauses of the answer being tried, with their candidates.
    pending: Buffer<(Clause, Pair)>,
}

impl Clauses {
    pub(super) fn new(nodes: Nodes, rotations: Buffer<Rotation>, meter: &Meter) -> Self {
        Self {
            rotations,
            nodes,
            challenges: meter.buffer(),
            clauses: meter.buffer(),
            propagated: 0,
            pending: meter.buffer(),
        }
    }

    /// Sets up the challenge of a choice that is at `place` among the moving ones of its key.
    #[inline]
    pub(super) fn challenge<S: System>(
        &mut self,
        arena: &Arena<'_, S>,
        (node, choice, place): (u32, u32, u32),
        condition: Condition,
    ) -> Result<()> {
        let index = index32(self.challenges.len(), "challenges")?;
        let mut challenge = Challenge {
            node,
            choice,
            answer: NONE,
            tried: 0,
            condition,
        };
        if node != ROOT {
            challenge.answer = guess::answer(&self.nodes, arena, &challenge, place)?;
        }
        self.challenges.push(challenge)?;
        if !self.hold(arena, index)? {
            self.next_answer(arena, index)?;
        }
        Ok(())
    }

    /// Passes the losses on to all that relies on them, until the root is lost.
    #[inline]
    pub(super) fn propagate<S: System>(&mut self, arena: &Arena<'_, S>) -> Result<()> {
        while let Some(&lost) = self.nodes.losses.get(self.propagated)
            && !self.nodes.is_lost(ROOT)
        {
            self.propagated += 1;
            let mut index = self.nodes.all[lost as usize].first_link;
            while let Some(&link) = self.nodes.links.get(index as usize) {
                arena.meter.tick(4)?;
                if !self.nodes.is_lost(link.dependent) {
                    self.nodes.lose(link.dependent)?;
                }
                index = link.next;
            }
            let mut index = self.nodes.all[lost as usize].first_clause;
            while let Some(&clause) = self.clauses.get(index as usize) {
                arena.meter.tick(4)?;
                if matches!(clause.tried, 0 | BOTH_WAYS) && !self.is_stale(&clause) {
                    let challenge = &self.challenges[clause.challenge as usize];
                    let loss = (clause.outcome as usize, self.nodes.pair(lost));
                    guess::learn(&self.nodes, &mut self.rotations, arena, challenge, loss);
                    if clause.tried == BOTH_WAYS {
                        self.part_ways(arena, index, loss.1)?;
                    }
                }
                if !self.is_stale(&clause) {
                    self.next_candidate(arena, index)?;
                }
                index = clause.next;
            }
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
        let challenge = &self.challenges[clause.challenge as usize];
        challenge.answer != clause.answer || self.nodes.is_lost(challenge.node)
    }

    /// Sets up the clauses of a challenge's answer, unless one of them has no candidate.
    #[inline]
    fn hold<S: System>(&mut self, arena: &Arena<'_, S>, index: u32) -> Result<bool> {
        let challenge = self.challenges[index as usize];
        let pair = self.nodes.pair(challenge.node);
        let matching = arena.matching(&challenge, &pair);
        let (outcomes, may) = (matching.clauses(challenge.condition), matching.may.len());
        let has_back = outcomes.end > may;
        let bit = |position: usize| 1u64.checked_shl(position as u32).unwrap_or(0);
        // The first outcomes of the answer that have a match.
        let mut matched = 0;
        self.pending.clear();
        for outcome in outcomes {
            if outcome >= may && matched & bit(outcome - may) != 0 {
                continue;
            }
            arena.meter.tick(5)?;
            let found = guess::candidate(
                &self.nodes,
                &mut self.rotations,
                arena,
                &challenge,
                matching,
                outcome,
            )?;
            let Some(position) = found else {
                return Ok(false);
            };
            let serves_back =
                has_back && outcome < matching.must.len() && bit(position) & !matched != 0;
            matched |= if serves_back { bit(position) } else { 0 };
            let clause = Clause {
                challenge: index,
                answer: challenge.answer,
                outcome: outcome as u32,
                tried: if serves_back { BOTH_WAYS } else { 0 },
                next: NONE,
            };
            let candidate = matching.candidate(outcome, position);
            if candidate != pair {
                self.pending.push((clause, candidate))?;
            }
        }
        for position in 0..self.pending.len() {
            let (clause, candidate) = self.pending[position];
            let clause = self.add_clause(clause)?;
            self.watch(clause, candidate, arena.meter)?;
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
        let first = &mut self.nodes.all[node as usize].first_clause;
        self.clauses[clause as usize].next = std::mem::replace(first, clause);
        Ok(())
    }

    fn next_answer<S: System>(&mut self, arena: &Arena<'_, S>, index: u32) -> Result<()> {
        let challenge = self.challenges[index as usize];
        if challenge.condition != Condition::Forth {
            let answers = arena.answers(&challenge, self.nodes.pair(challenge.node));
            for answer in answers.start + challenge.tried..answers.end {
                let challenge = &mut self.challenges[index as usize];
                challenge.answer = answer;
                challenge.tried += 1;
                if self.hold(arena, index)? {
                    return Ok(());
                }
            }
        }
        self.nodes.lose(challenge.node)
    }

    /// Gives back a clause of its own, now that the pair that served [`BOTH_WAYS`] is `lost`.
    fn part_ways<S: System>(&mut self, arena: &Arena<'_, S>, index: u32, lost: Pair) -> Result<()> {
        self.clauses[index as usize].tried = 0;
        let clause = self.clauses[index as usize];
        let challenge = self.challenges[clause.challenge as usize];
        let pair = self.nodes.pair(challenge.node);
        let matching = arena.matching(&challenge, &pair);
        arena.meter.tick(matching.answer.len())?;
        let before = matching.answer.iter().take_while(|&&u| u != lost.spec);
        let outcome = (matching.may.len() + before.count()) as u32;
        let back = self.add_clause(Clause { outcome, ..clause })?;
        self.next_candidate(arena, back)
    }

    fn next_candidate<S: System>(&mut self, arena: &Arena<'_, S>, index: u32) -> Result<()> {
        let clause = self.clauses[index as usize];
        let challenge = self.challenges[clause.challenge as usize];
        let (pair, outcome) = (self.nodes.pair(challenge.node), clause.outcome as usize);
        let matching = arena.matching(&challenge, &pair);
        for position in clause.tried as usize..matching.candidate_count(outcome) {
            arena.meter.tick(2)?;
            let candidate = matching.candidate(outcome, position);
            if self.nodes.is_open(arena, candidate) {
                self.clauses[index as usize].tried = position as u32 + 1;
                return self.watch(index, candidate, arena.meter);
            }
        }
        self.next_answer(arena, clause.challenge)
    }
}
