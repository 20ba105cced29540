//! What a system can do, read one level at a time from the top down.
//!
//! A *choice* is what is left to settle of whether some commands are enabled. An *outcome* is what
//! is left to settle of one of their successors.

use std::ops::Range;

use crate::base::{Buffer, ListInterner, Lists, Meter, Result, RowInterner};
use crate::diagram::{Term, Terms};
use crate::language::program::expression::Function;

/// The outcome that changes nothing.
pub(super) const STILL: u32 = 0;
/// In the place of a level, it marks a part of an outcome that is a list of alternatives.
pub(super) const ALTERNATIVES: u32 = 0;

/// Why a related state must not have a choice, if it must not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Objection {
    None,
    Fault,
    Propositions,
}

/// A command, or a choice of an explicit component.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) guard: Term,
    pub(super) objection: Objection,
    pub(super) outcome: u32,
    /// The state that it belongs to, in an explicit component.
    pub(super) state: Option<i32>,
}

impl Move {
    pub(super) fn new(guard: Term, objection: Objection, outcome: u32) -> Self {
        Self {
            guard,
            objection,
            outcome,
            state: None,
        }
    }
}

/// Choices under an action, and the level at which they begin.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub(super) action: u32,
    pub(super) choice: u32,
    pub(super) level: u32,
}

pub(super) struct Moves<'a> {
    meter: &'a Meter,
    pub(super) terms: Terms<'a>,
    /// Per level, the values that the diagram has there, ascending.
    values: Lists<i32>,
    /// A condition, and then pairs: a level and its next value, or a list of alternatives.
    outcomes: ListInterner<u32>,
    /// Lists of outcomes that all happen, each with its top level.
    alternatives: (Lists<u32>, Buffer<u32>),
    /// Lists of moves of which one is taken, each with its top level.
    participants: (Lists<Move>, Buffer<u32>),
    /// A guard, an objection, and the participants that have yet to pick a move.
    choices: ListInterner<u32>,
    /// The outcomes and choices that were read past a value, with the level and that value.
    asked: RowInterner<u32>,
    /// For each of these: the next values with the outcomes left, or the choices left with the
    /// outcomes that they add.
    rows: Lists<(Option<i32>, u32, u32)>,
}

impl<'a> Moves<'a> {
    pub(super) fn new(values: Lists<i32>, meter: &'a Meter) -> Result<Self> {
        let account = meter.account();
        let mut moves = Self {
            meter,
            terms: Terms::new(meter)?,
            values,
            outcomes: ListInterner::new(account)?,
            alternatives: (Lists::new(account)?, meter.buffer()),
            participants: (Lists::new(account)?, meter.buffer()),
            choices: ListInterner::new(account)?,
            asked: RowInterner::new(4, account),
            rows: Lists::new(account)?,
        };
        moves.outcome(Term::TRUE, [])?;
        Ok(moves)
    }

    pub(super) fn outcome(
        &mut self,
        condition: Term,
        parts: impl IntoIterator<Item = [u32; 2]>,
    ) -> Result<u32> {
        let key = [condition.0].into_iter().chain(parts.into_iter().flatten());
        let key = self.meter.collect(key)?;
        Ok(self.outcomes.intern(&key, self.meter)?.0)
    }

    pub(super) fn outcome_count(&self) -> u32 {
        self.outcomes.len() as u32
    }

    pub(super) fn alternatives(&self, list: u32) -> &[u32] {
        self.alternatives.0.get(list as usize)
    }

    /// The moves of each who has yet to pick one.
    pub(super) fn participants_of(&self, choice: u32) -> impl Iterator<Item = &[Move]> {
        let waiting = self.choices.get(choice)[2..].iter();
        waiting.map(|&participant| self.participants.0.get(participant as usize))
    }

    pub(super) fn parts(&self, outcome: u32) -> Result<(Term, Buffer<[u32; 2]>)> {
        let key = self.outcomes.get(outcome);
        Ok((Term(key[0]), self.meter.copy(key[1..].as_chunks().0)?))
    }

    fn top_of_part(&self, [level, rest]: [u32; 2]) -> u32 {
        match level {
            ALTERNATIVES => self.alternatives.1[rest as usize],
            _ => level.max(self.terms.top(Term(rest))),
        }
    }

    fn top(&self, outcome: u32) -> u32 {
        let key = self.outcomes.get(outcome);
        let (parts, _) = key[1..].as_chunks();
        let tops = parts.iter().map(|&part| self.top_of_part(part));
        tops.fold(self.terms.top(Term(key[0])), u32::max)
    }

    /// Two outcomes at once.
    pub(super) fn both(&mut self, a: u32, b: u32) -> Result<u32> {
        if a == STILL || b == STILL {
            return Ok(a.max(b));
        }
        let (a, b) = (self.parts(a)?, self.parts(b)?);
        let condition = self.terms.and(a.0, b.0)?;
        self.outcome(condition, a.1.iter().chain(b.1.iter()).copied())
    }

    /// Stands for each of some outcomes, where a condition holds.
    pub(super) fn each_of(&mut self, condition: Term, outcomes: &[u32]) -> Result<u32> {
        let tops = outcomes.iter().map(|&outcome| self.top(outcome));
        let top = tops.fold(1, u32::max);
        let index = self.alternatives.0.len() as u32;
        self.alternatives.0.push(outcomes)?;
        self.alternatives.1.push(top)?;
        self.outcome(condition, [[ALTERNATIVES, index]])
    }

    /// One who picks among some moves. Those with a state must ascend by it.
    pub(super) fn participant(&mut self, moves: &[Move], level: u32) -> Result<u32> {
        let top = |option: &Move| self.terms.top(option.guard).max(self.top(option.outcome));
        let top = moves.iter().map(top).fold(level, u32::max);
        self.participants.1.push(top)?;
        self.participants.0.push(moves)?;
        Ok(self.participants.1.len() as u32 - 1)
    }

    /// The choices that some participants make together.
    pub(super) fn together(&mut self, action: u32, participants: &[u32]) -> Result<Start> {
        let top = |&participant: &u32| self.participants.1[participant as usize];
        let mut waiting = self.meter.copy(participants)?;
        waiting.sort_unstable_by_key(top);
        Ok(Start {
            action,
            level: waiting.last().map_or(1, top),
            choice: self.choice(Term::TRUE, Objection::None as u32, &waiting)?,
        })
    }

    fn choice(&mut self, guard: Term, objection: u32, waiting: &[u32]) -> Result<u32> {
        let mut key = self.meter.collect([guard.0, objection])?;
        key.extend_from_slice(waiting)?;
        Ok(self.choices.intern(&key, self.meter)?.0)
    }

    pub(super) fn objection(&self, choice: u32) -> Objection {
        let all = [Objection::None, Objection::Fault, Objection::Propositions];
        all[self.choices.get(choice)[1] as usize]
    }

    /// Whether a choice is enabled and unobjectionable whatever the lower levels hold.
    pub(super) fn is_settled(&self, choice: u32) -> bool {
        self.choices.get(choice) == [Term::TRUE.0, Objection::None as u32]
    }

    pub(super) fn entry(&self, position: usize) -> (Option<i32>, u32, u32) {
        self.rows.items[position]
    }

    fn row(
        &mut self,
        key: [u32; 4],
        fill: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Range<usize>> {
        let (index, is_new) = self.asked.intern(&key, self.meter)?;
        if is_new {
            fill(self)?;
            self.rows.close()?;
        }
        Ok(self.rows.range(index as usize))
    }

    /// Reads a choice past a value. Each entry has a choice that is left, and an outcome that
    /// joins those so far.
    pub(super) fn choices_after(
        &mut self,
        choice: u32,
        level: u32,
        value: i32,
    ) -> Result<Range<usize>> {
        self.row([0, choice, level, value as u32], |this| {
            let key = this.meter.copy(this.choices.get(choice))?;
            let guard = this.terms.given(Term(key[0]), level, value)?;
            let mut pending = this.meter.collect([(guard, key[1], &key[2..], STILL)])?;
            while let Some((guard, objection, waiting, added)) = pending.pop() {
                this.meter.tick(8)?;
                let next = waiting.split_last();
                match next.filter(|(next, _)| this.participants.1[**next as usize] == level) {
                    _ if guard == Term::FALSE => {}
                    None => {
                        let left = this.choice(guard, objection, waiting)?;
                        this.rows.items.push((None, left, added))?;
                    }
                    Some((&next, rest)) => {
                        let moves = this.participants.0.get(next as usize);
                        let first =
                            moves.partition_point(|option| option.state.is_some_and(|s| s < value));
                        let moves = moves[first..].iter().copied();
                        let here =
                            moves.take_while(|option| option.state.is_none_or(|s| s == value));
                        for option in this.meter.collect(here)?.iter() {
                            let more = this.terms.given(option.guard, level, value)?;
                            let guard = this.terms.and(guard, more)?;
                            let objection = objection.max(option.objection as u32);
                            let added = this.both(added, option.outcome)?;
                            pending.push((guard, objection, rest, added))?;
                        }
                    }
                }
            }
            Ok(())
        })
    }

    /// Reads an outcome past a value. Each entry has a next value and the outcome that is left.
    /// No value stands for all that the diagram lacks.
    pub(super) fn outcomes_after(
        &mut self,
        outcome: u32,
        level: u32,
        value: i32,
    ) -> Result<Range<usize>> {
        self.row([1, outcome, level, value as u32], |this| {
            let mut pending = this.meter.collect([outcome])?;
            while let Some(outcome) = pending.pop() {
                let (condition, parts) = this.parts(outcome)?;
                let rest = this.terms.given(condition, level, value)?;
                let is_due =
                    |&part: &[u32; 2]| part[0] == ALTERNATIVES && this.top_of_part(part) == level;
                match parts.iter().position(is_due) {
                    _ if matches!(rest, Term::FALSE | Term::UNDEFINED) => {}
                    None => this.assign(rest, parts, level, value)?,
                    Some(due) => {
                        let others = parts.iter().copied().filter(|&part| part != parts[due]);
                        let others = this.outcome(rest, others)?;
                        for position in this.alternatives.0.range(parts[due][1] as usize) {
                            let alternative = this.alternatives.0.items[position];
                            pending.push(this.both(others, alternative)?)?;
                        }
                    }
                }
            }
            Ok(())
        })
    }

    fn assign(
        &mut self,
        condition: Term,
        mut parts: Buffer<[u32; 2]>,
        level: u32,
        value: i32,
    ) -> Result<()> {
        for part in parts.iter_mut().filter(|part| part[0] != ALTERNATIVES) {
            part[1] = self.terms.given(Term(part[1]), level, value)?.0;
        }
        let next = parts.iter().find(|part| part[0] == level);
        let next = next.map(|part| Term(part[1]));
        parts.retain(|part| part[0] != level);
        let mut cases = self.meter.buffer();
        match next.map(|next| self.terms.value(next).ok_or(next)) {
            None => cases.push((Some(value), Term::TRUE))?,
            Some(Ok(next)) => cases.push((Some(next as i32), Term::TRUE))?,
            Some(Err(next)) => {
                let values = self.values.get(level as usize);
                let is_known = self.terms.member(next, values.iter().copied())?;
                cases.push((None, self.terms.not(is_known)?))?;
                for &to in values {
                    let number = self.terms.constant(to.into())?;
                    cases.push((Some(to), self.terms.apply(Function::Equal, next, number)?))?;
                }
            }
        }
        for &(to, case) in cases.iter() {
            let condition = self.terms.and(condition, case)?;
            if !matches!(condition, Term::FALSE | Term::UNDEFINED) {
                let left = self.outcome(condition, parts.iter().copied())?;
                self.rows.items.push((to, left, STILL))?;
            }
        }
        Ok(())
    }
}
