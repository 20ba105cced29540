//! The real program as terms, and quantifying its hidden variables over their ranges.
//!
//! The hidden variables have the highest levels. The range of the top one is narrowed until no term
//! reads it, and boxes that leave the same terms are looked at once.

use super::meaning::{Atom, Kept, Meaning};
use crate::base::{Buffer, Lists, Meter, NONE, Result, RowInterner};
use crate::diagram::domain::Domain;
use crate::diagram::term::{Chain, Term, Terms};
use crate::diagram::translate::Translator;
use crate::language::program::expression::{Condition, Function, NodeId};
use crate::language::program::{Command, Program, Variable};

/// The most boxes for one quantifier, beside so many per level.
const MOST_BOXES: usize = 1 << 12;
const BOXES_PER_LEVEL: usize = 64;

/// The real program's expressions as terms, whose lowest levels are those that are kept.
pub(super) struct Real<'a> {
    pub(super) program: &'a Program,
    pub(super) translator: Translator<'a>,
    pub(super) terms: Terms<'a>,
    /// From level 0, which has no variable.
    pub(super) domains: Buffer<Domain>,
    /// The highest level that is kept.
    pub(super) visible: u32,
    /// Each predicate with its level.
    pub(super) predicates: Buffer<(u32, Atom)>,
    meter: &'a Meter,
}

/// Where a command has a fault.
#[derive(Clone, Copy)]
pub(super) struct Faults {
    pub(super) in_guard: Term,
    pub(super) in_updates: Term,
}

/// One range of a box, which lies in the box at the position `parent`.
#[derive(Clone, Copy)]
struct Narrowing {
    parent: u32,
    level: u32,
    range: Domain,
}

/// What some terms can come to once the hidden variables have values.
pub(super) struct Cases {
    /// Per case, what is left of the terms.
    pub(super) residuals: RowInterner<Term>,
    /// Per case, where some hidden values that give it meet the condition.
    pub(super) conditions: Buffer<Term>,
    /// Per case, the last narrowing of a box that gives it.
    witnesses: Buffer<u32>,
    narrowings: Buffer<Narrowing>,
}

impl Cases {
    /// A value of a hidden level, out of a valuation that gives the case.
    pub(super) fn witness(&self, case: usize, level: u32, domains: &[Domain]) -> i32 {
        let at = |position: u32| self.narrowings.get(position as usize);
        let mut path = std::iter::successors(at(self.witnesses[case]), |last| at(last.parent));
        let narrowed = path.find(|narrowing| narrowing.level == level);
        narrowed.map_or(domains[level as usize].low, |found| found.range.low)
    }
}

impl<'a> Real<'a> {
    /// The first that is kept gets the highest of their levels, so tests nest as they are declared.
    pub(super) fn new(program: &'a Program, kept: &[Kept], meter: &'a Meter) -> Result<Self> {
        let domain = |&Variable { low, high, .. }: &Variable| Domain { low, high };
        let mut domains = meter.collect([Domain { low: 0, high: 0 }])?;
        let mut levels = meter.zeroed(program.scope.variables.len())?;
        let mut predicates = meter.buffer();
        for (kept, level) in kept.iter().rev().zip(1..) {
            domains.push(domain(&kept.declaration))?;
            match kept.meaning {
                Meaning::Variable(variable) => levels[program.position(variable)] = level,
                Meaning::Predicate(atom) => predicates.push((level, atom))?,
                Meaning::Fault => {}
            }
        }
        for (level, &variable) in levels.iter_mut().zip(program.scope.variables.iter()).rev() {
            if *level == 0 {
                *level = domains.len() as u32;
                domains.push(domain(&program.code.variables[variable as usize]))?;
            }
        }
        let mut terms = Terms::new(meter)?;
        Ok(Self {
            program,
            translator: Translator::new(program, &levels, &mut terms, meter)?,
            terms,
            domains,
            visible: kept.len() as u32,
            predicates,
            meter,
        })
    }

    pub(super) fn value(&mut self, node: NodeId) -> Result<Term> {
        self.translator.value(node, &mut self.terms)
    }

    pub(super) fn all_of(&mut self, conditions: impl Iterator<Item = Condition>) -> Result<Term> {
        (self.translator).junction(Chain::Min, conditions, &mut self.terms)
    }

    pub(super) fn is_hidden(&self, variable: u32) -> bool {
        self.translator.level(variable) > self.visible
    }

    /// A condition, and that each predicate on one of these hidden variables has its true value.
    pub(super) fn tied(&mut self, condition: Term, variables: &[u32]) -> Result<Term> {
        let mut tied = condition;
        for index in 0..self.predicates.len() {
            self.meter.tick(1)?;
            let (level, atom) = self.predicates[index];
            let [a, b] = atom.variables();
            let is_meant = |v: u32| self.is_hidden(v) && variables.binary_search(&v).is_ok();
            if is_meant(a) || is_meant(b) {
                let values = [self.value(NodeId(a))?, self.value(NodeId(b))?];
                let terms = &mut self.terms;
                let truth = atom.term(values, terms)?;
                let flag = terms.variable(level, 0, 1)?;
                let tie = terms.apply(Function::Equal, flag, truth)?;
                tied = terms.and(tied, tie)?;
            }
        }
        Ok(tied)
    }

    /// Where some member of a block meets a condition that reads these variables.
    pub(super) fn exists(&mut self, condition: Term, read: &[u32]) -> Result<Option<Term>> {
        let tied = self.tied(condition, read)?;
        let cases = self.cases(&[tied], self.visible)?;
        Ok(cases.map(|cases| *cases.conditions.first().unwrap_or(&Term::FALSE)))
    }

    pub(super) fn enabled(&mut self, command: &Command) -> Result<Term> {
        let guard = (self.translator).guard(command, &mut self.terms)?;
        self.terms.holds(guard)
    }

    pub(super) fn faults(&mut self, command: &Command) -> Result<Faults> {
        let terms = &mut self.terms;
        let guard = self.translator.guard(command, terms)?;
        let sound = self.translator.is_sound(command, terms)?;
        let enabled = terms.holds(guard)?;
        let [in_guard, in_updates] = [terms.is_undefined(guard)?, terms.unless(enabled, sound)?];
        Ok(Faults {
            in_guard: self.unless_impossible(in_guard)?,
            in_updates: self.unless_impossible(in_updates)?,
        })
    }

    /// `terms` begins with a condition that has a value everywhere. The levels above `visible` are
    /// hidden. `None` if that takes too many boxes.
    pub(super) fn cases(&mut self, terms: &[Term], visible: u32) -> Result<Option<Cases>> {
        let meter = self.meter;
        let mut cases = Cases {
            residuals: RowInterner::new(terms.len() - 1, meter.account()),
            conditions: meter.buffer(),
            witnesses: meter.buffer(),
            narrowings: meter.buffer(),
        };
        let mut boxes = RowInterner::new(terms.len(), meter.account());
        boxes.intern(terms, meter)?;
        cases.narrowings.push(Narrowing {
            parent: NONE,
            level: 0,
            range: self.domains[0],
        })?;
        let mut alternatives = meter.buffer();
        let mut pending = meter.collect([0])?;
        let mut row = meter.copy(terms)?;
        while let Some(index) = pending.pop() {
            meter.tick(4 + row.len())?;
            row.copy_from_slice(boxes.get(index));
            let known = cases.residuals.find(&row[1..]);
            let is_settled =
                known.is_some_and(|case| cases.conditions[case as usize] == Term::TRUE);
            let level = row.iter().map(|&t| self.terms.top(t)).max().unwrap_or(0);
            if row[0] == Term::FALSE || is_settled {
                continue;
            } else if level <= visible {
                let case = cases.residuals.intern(&row[1..], meter)?.0 as usize;
                cases.witnesses.cover(case, index)?;
                *cases.conditions.cover(case, row[0])? = row[0];
                alternatives.push((case, row[0]))?;
                continue;
            } else if boxes.len() > MOST_BOXES + BOXES_PER_LEVEL * self.domains.len() {
                return Ok(None);
            }
            let last = cases.narrowings[index as usize];
            let whole = match last.level == level {
                true => last.range,
                false => self.domains[level as usize],
            };
            // Most guards name the few values for which they hold.
            let span = match self.terms.top(row[0]) == level {
                true => whole.intersection(self.terms.span(row[0])),
                false => whole,
            };
            let ranges = match (span.low, span.high) == (whole.low, whole.high) {
                true => &whole.halves()[..],
                false => &[span],
            };
            for &range in ranges.iter().rev().filter(|range| range.low <= range.high) {
                for (rest, &term) in row.iter_mut().zip(boxes.get(index)) {
                    *rest = self.terms.within(term, level, (range.low, range.high))?;
                }
                if let (half, true) = boxes.intern(&row, meter)? {
                    let parent = index;
                    (cases.narrowings).push(Narrowing {
                        parent,
                        level,
                        range,
                    })?;
                    pending.push(half)?;
                }
            }
        }
        let count = cases.conditions.len();
        let alternatives = Lists::grouped(count, || alternatives.iter().copied(), meter)?;
        for (case, condition) in cases.conditions.iter_mut().enumerate() {
            *condition = (self.terms).fold(Chain::Max, &mut meter.copy(alternatives.get(case))?)?;
        }
        Ok(Some(cases))
    }

    /// The condition, or false if it is seen that no valuation meets it.
    pub(super) fn unless_impossible(&mut self, condition: Term) -> Result<Term> {
        Ok(match self.cases(&[condition], 0)? {
            Some(cases) if cases.conditions.is_empty() => Term::FALSE,
            _ => condition,
        })
    }
}
