//! The truth values that some conditions have together.

use super::term::{Chain, Term, Terms};
use crate::base::{Buffer, Result};
use crate::language::program::expression::Function;

impl Terms<'_> {
    /// Whether each condition holds in a state.
    pub(crate) fn truths(&mut self, conditions: &[Term], state: &[i32]) -> Result<Buffer<bool>> {
        let meter = self.meter;
        let holds = |&condition| Ok(self.evaluate(condition, state)? == Term::TRUE);
        meter.try_collect(conditions.iter().map(holds))
    }

    /// Where each of some conditions has the truth value of its counterpart.
    pub(crate) fn agreeing(&mut self, ours: &[Term], theirs: &[Term]) -> Result<Term> {
        let (meter, pairs) = (self.meter, ours.iter().zip(theirs));
        let equations = pairs.map(|(&a, &b)| self.apply(Function::Equal, a, b));
        let mut equations = meter.try_collect(equations)?;
        self.fold(Chain::Min, &mut equations)
    }

    /// Where each condition has the truth value that it has in a state.
    pub(crate) fn alike(&mut self, conditions: &[Term], state: &[i32]) -> Result<Term> {
        let truths = self.truths(conditions, state)?;
        self.having(conditions, &truths)
    }

    /// Where each condition has its truth value.
    pub(crate) fn having(&mut self, conditions: &[Term], truths: &[bool]) -> Result<Term> {
        let mut literals = self.meter.buffer();
        for (&condition, &holds) in conditions.iter().zip(truths) {
            let negation = self.not(condition)?;
            literals.push(if holds { condition } else { negation })?;
        }
        self.fold(Chain::Min, &mut literals)
    }
}
