//! From a term back to an expression: tests of ranges, nested from the top level down.
//!
//! Conditions that say the same get the same expression, so one that always holds is `true`.

use super::real::Real;
use crate::base::{Buffer, Interner, ListInterner, Lists, Result};
use crate::diagram::domain::Domain;
use crate::diagram::term::Term;
use crate::language::program::Draft;
use crate::language::program::expression::Operation::{And, Or};
use crate::language::program::expression::{Function, NodeId};

/// Some values of a level, and what remains to be tested for them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Branch {
    below: u32,
    low: i32,
    high: i32,
}

pub(super) struct Ranges {
    /// Per visible level from 1.
    variables: Buffer<NodeId>,
    /// False and true.
    truths: [NodeId; 2],
    /// Each the branches to expressions, and then one that names their level.
    tests: ListInterner<Branch>,
    /// Per test.
    expressions: Buffer<NodeId>,
}

impl Ranges {
    pub(super) fn new(variables: Buffer<NodeId>, draft: &mut Draft) -> Result<Self> {
        Ok(Self {
            variables,
            truths: [draft.constant(false)?, draft.constant(true)?],
            tests: ListInterner::new(draft.meter.account())?,
            expressions: draft.meter.buffer(),
        })
    }

    pub(super) fn variable(&self, level: u32) -> NodeId {
        self.variables[level as usize - 1]
    }

    /// Where a term is true; `None` if that takes over `most` ranges.
    pub(super) fn expression(
        &mut self,
        condition: Term,
        most: usize,
        Real { terms, domains, .. }: &mut Real,
        draft: &mut Draft,
    ) -> Result<Option<NodeId>> {
        let meter = draft.meter;
        let mut found = Interner::new(meter.account());
        found.intern(condition, meter)?;
        let mut rows = Lists::new(meter.account())?;
        let mut pending = meter.buffer();
        while let Some(&whole) = found.get(rows.len()) {
            let level = terms.top(whole);
            pending.extend((level > 0).then_some((domains[level as usize], whole)))?;
            while let Some((range @ Domain { low, high }, term)) = pending.pop() {
                meter.tick(8)?;
                let rest = terms.within(term, level, (low, high))?;
                if terms.top(rest) == level {
                    pending.extend(range.halves().into_iter().rev().map(|half| (half, rest)))?;
                } else if rows.items.len() < most {
                    let below = found.intern(rest, meter)?.0;
                    rows.items.push(Branch { below, low, high })?;
                } else {
                    return Ok(None);
                }
            }
            rows.close()?;
        }
        let truth = |&term| self.truths[usize::from(term == Term::TRUE)];
        let mut expressions = meter.collect(found.iter().map(truth))?;
        let mut order = meter.collect((0..found.len()).filter(|&i| !rows.get(i).is_empty()))?;
        order.sort_unstable_by_key(|&index| terms.top(found[index]));
        for &index in order.iter() {
            let below = |branch: &Branch| expressions[branch.below as usize].0;
            let runs = rows.get(index).chunk_by(|a, b| below(a) == below(b));
            let mut branches = meter.collect(runs.map(|run| Branch {
                below: below(&run[0]),
                low: run[0].low,
                high: run[run.len() - 1].high,
            }))?;
            expressions[index] = match *branches {
                [only] => NodeId(only.below),
                _ => self.test(terms.top(found[index]), &mut branches, draft)?,
            };
        }
        Ok(Some(expressions[0]))
    }

    fn test(
        &mut self,
        level: u32,
        branches: &mut Buffer<Branch>,
        draft: &mut Draft,
    ) -> Result<NodeId> {
        let (low, high) = (branches[0].low, branches[branches.len() - 1].high);
        branches.sort_unstable();
        let below = level;
        branches.push(Branch { below, low, high })?;
        if let Some(known) = self.tests.find(branches) {
            return Ok(self.expressions[known as usize]);
        }
        let variable = self.variable(level);
        let mut any = self.truths[0];
        for alike in branches[..branches.len() - 1].chunk_by(|a, b| a.below == b.below) {
            let mut inside = self.truths[0];
            for &branch in alike {
                let range = self.range(variable, branch, draft)?;
                inside = draft.join(Or, inside, range)?;
            }
            let both = draft.join(And, inside, NodeId(alike[0].below))?;
            any = draft.join(Or, any, both)?;
        }
        self.expressions.push(any)?;
        self.tests.intern(branches, draft.meter)?;
        Ok(any)
    }

    fn range(&self, variable: NodeId, branch: Branch, draft: &mut Draft) -> Result<NodeId> {
        let declared = draft.code.variables[variable.index()];
        match (declared.is_bool, branch.low) {
            (true, 0) => return draft.not(variable),
            (true, _) => return Ok(variable),
            (_, low) if low == branch.high => return draft.compare(variable, Function::Equal, low),
            _ => {}
        }
        let mut inside = self.truths[1];
        for (function, bound, end) in [
            (Function::AtLeast, branch.low, declared.low),
            (Function::AtMost, branch.high, declared.high),
        ] {
            if bound != end {
                let test = draft.compare(variable, function, bound)?;
                inside = draft.join(And, inside, test)?;
            }
        }
        Ok(inside)
    }
}
