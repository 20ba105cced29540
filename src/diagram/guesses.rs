//! The values to try where the next value of a wide variable depends on lower levels.

use super::{Forest, Set};
use crate::base::{Buffer, Result};
use crate::language::program::expression::Function;

impl Forest<'_> {
    /// Adds values that assignments need in some states, and that the relations were not
    /// [given](super::Relations::guess). Tells if there were any.
    pub(crate) fn learn_guesses(
        &mut self,
        states: &Set,
        guesses: &mut Buffer<(u32, i32)>,
    ) -> Result<bool> {
        let (meter, known) = (self.meter, guesses.len());
        for assignment in meter.copy(&self.relations.guessed)?.iter() {
            let (level, value) = (assignment.level, assignment.value);
            let tried = meter.collect(self.relations.guesses(level).iter().map(|guess| guess.1))?;
            let terms = &mut self.relations.terms;
            let is_tried = terms.member(value, tried.iter().copied())?;
            let is_missed = terms.unless(assignment.condition, is_tried)?;
            let mut missed = self.select(states, is_missed)?;
            while let Some(state) = self.pick(&missed)? {
                let (domain, terms) = (self.relations.domain(level), &mut self.relations.terms);
                let needed = terms.evaluate(value, &state)?;
                let number = terms.value(needed).unwrap_or_default() as i32;
                // A counter would need one round for each of its values.
                let is_next = [-1, 1].map(|d| tried.binary_search(&number.wrapping_add(d)).is_ok());
                let [up, down] = is_next.map(|next| if next { tried.len() as i32 } else { 0 });
                let low = number.saturating_sub(down).max(domain.low);
                let high = number.saturating_add(up).min(domain.high);
                guesses.extend((low..=high).map(|guess| (level, guess)))?;
                let is_other = terms.apply(Function::Unequal, value, needed)?;
                missed = self.select(&missed, is_other)?;
            }
        }
        let has_learned = guesses.len() > known;
        guesses.make_set();
        Ok(has_learned)
    }
}
