//! The attacks under progress: choices that get no reply but, in an end component, standing.

use super::replies::SilentClosure;
use crate::base::Result;
use crate::model::StateId;
use crate::question::evidence::{Answer, Side};
use crate::refinement::game::{Challenge, Pair};
use crate::refinement::search::extraction::{AttackDraft, Attacker, Past, sooner};

impl Attacker for SilentClosure<'_> {
    fn attack(
        &mut self,
        challenge: Challenge<'_>,
        q: StateId,
        past: Past<'_>,
        attack: &mut AttackDraft,
    ) -> Result<bool> {
        let spec = past.spec;
        let diverges = past.ranking.diverges(Pair::new(challenge.state, q));
        let mut targets = past.meter.buffer();
        // Whether `v` neither moves nor, if that counts, stands. Parts name only the choices of `q`.
        let mut defeat_all = |v: StateId, may_stand: bool| {
            let named = |name| if v == q { name } else { Answer::Any };
            for answer in spec.matching(v, challenge.key) {
                let outcomes = spec.outcomes(answer);
                targets.clear();
                targets.extend_from_slice(outcomes)?;
                targets.extend(challenge.is_silent().then_some(v))?;
                let forth = past.defeat(Side::Forth, challenge.may, &targets)?;
                let back = past.defeat(Side::Back, outcomes, challenge.may)?;
                if !attack.add(named(spec.name(answer)), sooner(forth, back))? {
                    return Ok(false);
                }
            }
            if !(challenge.is_silent() && may_stand) {
                return Ok(true);
            }
            let standing = past.defeat(Side::Forth, challenge.may, std::slice::from_ref(&v))?;
            attack.add(named(Answer::Stay), standing)
        };
        if !defeat_all(q, !diverges)? {
            return Ok(false);
        }
        // The lost pairs that keep `q` from preparing by one of its silent choices.
        let mut bars = past.meter.buffer();
        let usable = |outcomes: &[StateId]| {
            let mut pairs = outcomes.iter().map(|&u| Pair::new(challenge.state, u));
            let bar = pairs.find(|&pair| past.lost(pair).is_some());
            bars.extend(bar.filter(|pair| spec.label(pair.spec) == spec.label(q)))?;
            Ok(bar.is_none())
        };
        if !self.all(spec, q, usable, |v| defeat_all(v, true))? {
            return Ok(false);
        }
        attack.further.extend_from_slice(&bars)?;
        if !diverges {
            return Ok(true);
        }
        let mut successors = challenge.may.iter().map(|&t| Pair::new(t, q));
        attack.further.extend(successors.clone())?;
        let with_component = Past {
            now: past.now + 1,
            ..past
        };
        Ok(successors.all(|pair| with_component.lost(pair).is_some()))
    }
}
