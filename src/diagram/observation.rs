//! The truth values that some conditions have together.

use super::term::{Chain, Term, Terms};
use crate::base::{Buffer, Result};

impl Terms<'_> {
    /// Whether each condition holds in a state.
    pub(crate) fn truths(&mut self, conditions: &[Term], state: &[i32]) -> Result<Buffer<bool>> {
        let mut truths = self.meter.buffer();
        for &condition in conditions {
            truths.push(self.evaluate(condition, state)? == Term::TRUE)?;
        }
        Ok(truths)
    }

    /// Where each condition has its truth value.
    pub(crate) fn having(&mut self, conditions: &[Term], truths: &[bool]) -> Result<Term> {
        let mut literals = self.meter.buffer();
        for (&condition, &holds) in conditions.iter().zip(truths) {
            literals.push(if holds {
                condition
            } else {
                self.not(condition)?
            })?;
        }
        self.fold(Chain::Min, &mut literals)
    }
}
