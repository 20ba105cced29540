//! Quantifying hidden variables over their ranges.
//!
//! The hidden variables have the highest levels. The range of the top one is halved until no term
//! reads it, and boxes that leave the same terms are looked at once.

use crate::base::{Buffer, Lists, Meter, NONE, Result, RowInterner};
use crate::diagram::relation::Domain;
use crate::diagram::term::{Chain, Term, Terms};

/// The most boxes for one quantifier, beside so many per level.
const MOST_BOXES: usize = 1 << 12;
const BOXES_PER_LEVEL: usize = 64;

pub(super) struct Quantifier<'a> {
    pub(super) terms: Terms<'a>,
    /// From level 0, which has no variable.
    pub(super) domains: Buffer<Domain>,
    pub(super) meter: &'a Meter,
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

impl Quantifier<'_> {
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
            for range in whole.halves().into_iter().rev() {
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

    /// Where some values of the levels above `visible` meet a condition.
    pub(super) fn exists(&mut self, condition: Term, visible: u32) -> Result<Option<Term>> {
        let cases = self.cases(&[condition], visible)?;
        Ok(cases.map(|cases| *cases.conditions.first().unwrap_or(&Term::FALSE)))
    }

    /// The condition, or false if it is seen that no valuation meets it.
    pub(super) fn unless_impossible(&mut self, condition: Term) -> Result<Term> {
        Ok(match self.exists(condition, 0)? {
            Some(Term::FALSE) => Term::FALSE,
            _ => condition,
        })
    }
}
