//! Defences and their clauses: holding an answer, and moving on when it falls.

use super::guess::Rotation;
use super::matching::{Board, Defence, Matching, ROOT};
use super::nodes::PairNodes;
use crate::base::{Buffer, Meter, NONE, Result, index32};
use crate::question::TOLERANCE;
use crate::question::evidence::Side;
use crate::refinement::game::{Game, Pair, SystemSide, Variant};
use crate::refinement::search::hints::Hints;
use crate::refinement::search::strong::Matcher;

/// "This outcome matches one of those." It watches the one candidate that it relies on.
#[derive(Clone, Copy)]
struct Clause {
    defence: u32,
    /// The clause is stale once its defence holds another answer.
    answer: u32,
    outcome: u32,
    /// How many candidates have been tried in their order; or [`IN_FLOW`].
    tried: u32,
    /// The next clause that watches the same pair.
    next: u32,
}

/// Marks a clause that has no other candidate: it watches a pair that a flow uses.
const IN_FLOW: u32 = NONE;

pub(super) struct Clauses<'a> {
    pub(super) nodes: PairNodes,
    defences: Buffer<Defence>,
    clauses: Buffer<Clause>,
    /// How many losses have been passed on.
    propagated: usize,
    /// For the answer being tried: the outcome of each clause, and its candidate.
    pending: Buffer<(u32, Pair)>,
    /// Per outcome of that answer, its likely partner among those of the choice.
    mates: Buffer<usize>,
    /// Per key.
    rotations: Buffer<Rotation>,
    /// Under strong simulation.
    matcher: Option<Matcher<'a>>,
    /// Defences whose flow has lost a pair. They wait, so that one new flow mends many losses.
    broken: Buffer<Defence>,
}

impl<'a> Clauses<'a> {
    pub(super) fn new(hints: Hints, game: &Game<'a>) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            nodes: PairNodes::new(hints, meter)?,
            defences: meter.buffer(),
            clauses: meter.buffer(),
            propagated: 0,
            pending: meter.buffer(),
            mates: meter.buffer(),
            rotations: meter.filled(game.key_count(), Rotation::default())?,
            matcher: (game.variant == Variant::Strong).then(|| Matcher::new(TOLERANCE, meter)),
            broken: meter.buffer(),
        })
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
        let mut index = self.nodes.all[lost as usize].first_clause;
        while let Some(&clause) = self.clauses.get(index as usize) {
            board.meter.tick(4)?;
            match clause.tried {
                _ if self.is_stale(&clause) => {}
                IN_FLOW => {
                    // A copy takes over, so that all clauses of this flow are stale.
                    let defence = &mut self.defences[clause.defence as usize];
                    self.broken.push(*defence)?;
                    defence.answer = NONE;
                }
                _ => self.next_candidate(board, index, lost)?,
            }
            index = clause.next;
        }
        Ok(())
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
        let is_flow = self.matcher.is_some()
            && defence.node != ROOT
            && matching.may.len().min(matching.answer.len()) > 1;
        let holds = match is_flow {
            true => self.propose_flow(board, &defence)?,
            false => self.propose_candidates(board, &defence, matching)?,
        };
        for position in 0..if holds { self.pending.len() } else { 0 } {
            let (outcome, candidate) = self.pending[position];
            if candidate != pair {
                let clause = index32(self.clauses.len(), "clauses")?;
                self.clauses.push(Clause {
                    defence: index,
                    answer: defence.answer,
                    outcome,
                    tried: if is_flow { IN_FLOW } else { 0 },
                    next: NONE,
                })?;
                self.watch(clause, candidate, board.meter)?;
            }
        }
        Ok(holds)
    }

    #[inline(never)]
    fn propose_flow(&mut self, board: &Board<impl SystemSide>, defence: &Defence) -> Result<bool> {
        let matcher = self.matcher.as_mut().expect("a flow has a matcher");
        let state = self.nodes.pair(defence.node).system;
        let challenge = board.system.challenge(&state, defence.choice);
        let partner = |t| self.nodes.partner(t);
        matcher.set_choice(challenge, board.system.labelling(), partner)?;
        matcher.set_answer(board.spec, defence.answer)?;
        let matches = matcher.matches(|pair| self.nodes.is_open(board, pair))?;
        (self.pending).extend(matcher.support.iter().map(|&pair| (NONE, pair)))?;
        Ok(matches)
    }

    #[inline]
    fn propose_candidates(
        &mut self,
        board: &Board<impl SystemSide>,
        defence: &Defence,
        matching: Matching<'_>,
    ) -> Result<bool> {
        let clauses = matching.clauses(defence.condition);
        let may = matching.may.len();
        self.mates.clear();
        (self.mates)
            .extend((0..clauses.end - may).map(|back| back % matching.must.len().max(1)))?;
        // The guesses for forth also tell the likely partners for back.
        for outcome in (if may == 1 { clauses.start } else { 0 })..clauses.end {
            board.meter.tick(5)?;
            let likely = match outcome.checked_sub(may) {
                None if matching.answer.len() == 1 => 0,
                None => {
                    let rotation = &mut self.rotations[board.system.key(defence.choice).index()];
                    (self.nodes).guess_partner(board, defence, matching, outcome, rotation)?
                }
                Some(back) => self.mates[back],
            };
            if outcome < matching.must.len() && likely < self.mates.len() {
                self.mates[likely] = outcome;
            }
            if outcome < clauses.start {
                continue;
            }
            let count = matching.candidate_count(outcome);
            let candidate = |position| matching.candidate(outcome, position);
            let is_open = |&pair: &Pair| self.nodes.is_open(board, pair);
            let mut open = (likely < count).then(|| candidate(likely)).filter(is_open);
            if open.is_none() && count > 1 {
                board.meter.tick(count)?;
                open = (0..count).map(candidate).find(is_open);
            }
            let Some(open) = open else {
                return Ok(false);
            };
            self.pending.push((outcome as u32, open))?;
        }
        Ok(true)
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

    /// Gives a clause its next candidate, now that the node that it has watched is `lost`.
    fn next_candidate(
        &mut self,
        board: &Board<impl SystemSide>,
        index: u32,
        lost: u32,
    ) -> Result<()> {
        let clause = self.clauses[index as usize];
        debug_assert!(clause.tried != IN_FLOW && !self.is_stale(&clause));
        let defence = self.defences[clause.defence as usize];
        let pair = self.nodes.pair(defence.node);
        let outcome = clause.outcome as usize;
        let matching = board.matching(&defence, &pair);
        if clause.tried == 0 && outcome < matching.may.len() {
            let rotation = &mut self.rotations[board.system.key(defence.choice).index()];
            rotation.note_loss(outcome, matching.answer, self.nodes.pair(lost).spec);
        }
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
