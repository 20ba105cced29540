//! The attacks of the paper's relations: those that break a [`Condition`].

use super::extraction::{AttackDraft, Attacker, Defeat, Past, sooner};
use crate::base::Result;
use crate::model::StateId;
use crate::question::evidence::{Answer, Side};
use crate::refinement::game::{Challenge, Condition};

/// How `challenge` breaks what the `condition` asks of one answer.
pub(super) fn defeat_answer<'a>(
    condition: Condition,
    challenge: Challenge<'a>,
    answer: u32,
    past: Past<'a>,
) -> Result<Option<Defeat<'a>>> {
    let outcomes = past.spec.outcomes(answer);
    let forth = match condition.asks_of_one_answer(Side::Forth) {
        true => past.defeat(Side::Forth, challenge.may, outcomes)?,
        false => None,
    };
    let back = past.defeat(Side::Back, outcomes, challenge.must)?;
    Ok(sooner(forth, back))
}

impl Attacker for Condition {
    fn attack(
        &mut self,
        challenge: Challenge<'_>,
        state: StateId,
        past: Past<'_>,
        attack: &mut AttackDraft,
    ) -> Result<bool> {
        let spec = past.spec;
        let answers = spec.answers(state, challenge.key);
        if answers.is_empty() {
            return Ok(true);
        }
        let at_once = match self.has(Side::Forth) {
            true => past.defeat(Side::Forth, challenge.may, spec.all_outcomes(answers))?,
            false => None,
        };
        if !self.asks_of_one_answer(Side::Back) {
            return attack.add(Answer::Any, at_once);
        }
        for (answer, name) in spec.named_answers(state, challenge.key) {
            let defeat = defeat_answer(*self, challenge, answer, past)?;
            // One part for all answers is easier to read, and to follow in an abstraction.
            let defeat = defeat.filter(|defeat| at_once.is_none_or(|all| defeat.rank < all.rank));
            if !attack.add(name, defeat)? {
                attack.clear();
                return attack.add(Answer::Any, at_once);
            }
        }
        Ok(true)
    }
}
