//! The attacks of the paper's relations: those that break a [`Condition`].

use super::extraction::{AttackDraft, Attacker, Past, sooner};
use crate::base::Result;
use crate::model::StateId;
use crate::question::evidence::{Answer, Side};
use crate::refinement::game::{Challenge, Condition, WIDE};

/// Adds to `attack` how `challenge` breaks what the `condition` asks of each answer of `state`.
/// Returns whether it does.
pub(super) fn defeat_each(
    condition: Condition,
    challenge: Challenge<'_>,
    state: StateId,
    past: Past<'_>,
    attack: &mut AttackDraft,
) -> Result<bool> {
    let defeat = |answer| -> Result<_> {
        let outcomes = past.spec.outcomes(answer);
        let forth = match condition.asks_of_one_answer(Side::Forth) {
            true => past.defeat(Side::Forth, challenge.may, outcomes)?,
            false => None,
        };
        Ok(sooner(
            forth,
            past.defeat(Side::Back, outcomes, challenge.must)?,
        ))
    };
    // Most choices have an answer. Among very many it is found sooner out of their order.
    let answers = past.spec.answers(state, challenge.key);
    let is_defeated = |position| Ok(defeat(answers.start + position as u32)?.is_some());
    if answers.len() > WIDE && !past.cursors.answer.all(answers.len(), is_defeated)? {
        return Ok(false);
    }
    for (answer, name) in past.spec.named_answers(state, challenge.key) {
        if !attack.add(name, defeat(answer)?)? {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Attacker for Condition {
    fn attack(
        &mut self,
        challenge: Challenge<'_>,
        state: StateId,
        past: Past<'_>,
        attack: &mut AttackDraft,
    ) -> Result<bool> {
        let outcomes = past
            .spec
            .all_outcomes(past.spec.answers(state, challenge.key));
        if outcomes.is_empty() {
            return Ok(true);
        }
        let at_once = match self.has(Side::Forth) {
            true => past.defeat(Side::Forth, challenge.may, outcomes)?,
            false => None,
        };
        // One part for all answers is easier to read, and to follow in an abstraction. So others
        // count only if they are sooner.
        let now = at_once.map_or(past.now, |all| all.rank);
        if self.asks_of_one_answer(Side::Back)
            && now > 0
            && defeat_each(*self, challenge, state, Past { now, ..past }, attack)?
        {
            return Ok(true);
        }
        attack.clear();
        attack.add(Answer::Any, at_once)
    }
}
