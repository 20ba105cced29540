//! What the specification can do about one choice of the system.

use crate::base::{Bits, Buffer, Meter, Result};
use crate::model::StateId;
use crate::refinement::game::{Challenge, Spec};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reply {
    /// It moves or prepares, which it may do for ever.
    Moves,
    /// It can only stand, which the ranks must end.
    Stands,
    None,
}

/// A search along the specification's silent choices.
pub(crate) struct SilentClosure<'a> {
    meter: &'a Meter,
    found: Buffer<StateId>,
    /// The same states.
    is_found: Bits,
}

impl<'a> SilentClosure<'a> {
    pub(crate) fn new(meter: &'a Meter) -> Self {
        Self {
            meter,
            found: meter.buffer(),
            is_found: Bits::new(meter.account()),
        }
    }

    /// The best reply of `q`.
    #[inline]
    pub(crate) fn reply(
        &mut self,
        spec: &Spec,
        q: StateId,
        challenge: Challenge<'_>,
        related: impl Fn(StateId, StateId) -> bool + Copy,
    ) -> Result<Reply> {
        let meter = self.meter;
        let successors = challenge.may;
        let stands = |v| challenge.is_silent() && successors.iter().all(|&t| related(t, v));
        let moves = |v| -> Result<bool> {
            for answer in spec.matching(v, challenge.key) {
                let outcomes = spec.outcomes(answer);
                meter.tick(1 + successors.len() * outcomes.len())?;
                let forth = |&t: &StateId| {
                    outcomes.iter().any(|&u| related(t, u))
                        || (challenge.is_silent() && related(t, v))
                };
                let back = |&u: &StateId| successors.iter().any(|&t| related(t, u));
                if successors.iter().all(forth) && outcomes.iter().all(back) {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let usable =
            |outcomes: &[StateId]| Ok(outcomes.iter().all(|&u| related(challenge.state, u)));
        let is_stuck = |u| Ok(!stands(u) && !moves(u)?);
        Ok(if moves(q)? || !self.all(spec, q, usable, is_stuck)? {
            Reply::Moves
        } else if stands(q) {
            Reply::Stands
        } else {
            Reply::None
        })
    }

    /// Whether each state that one or more `usable` choices lead to passes the `test`.
    #[inline]
    pub(crate) fn all(
        &mut self,
        spec: &Spec,
        start: StateId,
        mut usable: impl FnMut(&[StateId]) -> Result<bool>,
        mut test: impl FnMut(StateId) -> Result<bool>,
    ) -> Result<bool> {
        while let Some(state) = self.found.pop() {
            self.is_found.remove(state.index());
        }
        let mut next = Some(start);
        let mut done = 0;
        while let Some(state) = next {
            for outcomes in spec.silent(state) {
                self.meter.tick(1 + outcomes.len())?;
                for &u in if usable(outcomes)? { outcomes } else { &[] } {
                    if self.is_found.insert(u.index())? {
                        self.found.push(u)?;
                        if !test(u)? {
                            return Ok(false);
                        }
                    }
                }
            }
            next = self.found.get(done).copied();
            done += 1;
        }
        Ok(true)
    }
}
