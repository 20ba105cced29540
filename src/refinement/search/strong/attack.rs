//! The attacks under strong simulation: for each answer, a minimum cut of the flow that fails.

use super::matcher::Matcher;
use crate::base::{Meter, Result};
use crate::model::StateId;
use crate::question::TOLERANCE;
use crate::refinement::game::{Challenge, Condition};
use crate::refinement::search::attack::defeat_each;
use crate::refinement::search::extraction::{AttackDraft, Attacker, Defeat, Past};

/// What failed between classes must still fail between their members, whose last bits differ.
const MEMBER_TOLERANCE: f64 = 0.995 * TOLERANCE;

impl<'a> Matcher<'a> {
    pub(crate) fn for_attacks(meter: &'a Meter) -> Self {
        Self::new(MEMBER_TOLERANCE, meter)
    }

    fn attack_by_numbers(
        &mut self,
        challenge: Challenge<'_>,
        state: StateId,
        past: Past<'_>,
        attack: &mut AttackDraft,
    ) -> Result<bool> {
        attack.clear();
        self.set_choice(challenge, past.labelling, |_| None)?;
        let related = |pair| past.lost(pair).is_none();
        for (answer, name) in past.spec.named_answers(state, challenge.key) {
            self.set_answer(past.spec, answer)?;
            let cut = self.cut(related)?;
            let rank = past.now - 1;
            let defeat = cut.as_ref().map(|(side, [system, spec])| Defeat {
                side: *side,
                system,
                spec,
                rank,
            });
            if !attack.add(name, defeat)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Attacker for Matcher<'_> {
    /// An attack on the supports comes first: it needs no numbers, and so has a distinguishing
    /// formula. It goes answer by answer, since only such a part stays valid when a block of an
    /// abstraction gives way to its members. Then comes one that the labels alone decide.
    fn attack(
        &mut self,
        challenge: Challenge<'_>,
        state: StateId,
        past: Past<'_>,
        attack: &mut AttackDraft,
    ) -> Result<bool> {
        let by_labels = Past { now: 1, ..past };
        Ok(
            defeat_each(Condition::Joint, challenge, state, past, attack)?
                || self.attack_by_numbers(challenge, state, by_labels, attack)?
                || self.attack_by_numbers(challenge, state, past, attack)?,
        )
    }
}
