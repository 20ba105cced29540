//! Summaries of the strategies that were found among some of a program's states.

use super::Witness;
use super::explain::claim;
use super::unfold::Unfolding;
use crate::base::Result;
use crate::logic::Witnesses;
use crate::logic::paths::until;
use crate::logic::solve::Aim;
use crate::logic::space::StateSpace;
use crate::model::{Kind, StateId};

/// A strategy with this aim gives a path formula this truth.
pub(in crate::logic) struct Claim<'a> {
    pub(in crate::logic) aim: Aim,
    pub(in crate::logic) formula: &'a str,
    pub(in crate::logic) truth: bool,
}

fn unfolding<'a, S: StateSpace>(space: &'a S, of: &Claim) -> Result<Unfolding<'a, S>> {
    let mut unfolding = Unfolding::new(space, Witnesses::Summary)?;
    let what = format!("{} {}", of.formula, if of.truth { "hold" } else { "fail" });
    unfolding.witness.claim = claim(of.aim, Kind::Mdp, &what);
    unfolding.witness.picks_successors = of.aim == Aim::Second;
    unfolding.witness.numbers_states = false;
    Ok(unfolding)
}

pub(in crate::logic) fn explain_until<S: StateSpace>(
    space: &S,
    claim: Claim,
    weak: bool,
    [hold, goal]: [S::Set; 2],
) -> Result<Witness> {
    let mut unfolding = unfolding(space, &claim)?;
    let (_, strategy) = until(space, claim.aim, None, weak, [&hold, &goal], !claim.truth)?;
    let starts = unfolding.starts(&space.initial()?)?;
    unfolding.unfold(space, &strategy, &starts, |state| (state, 0))?;
    unfolding.finish()
}

/// For one play: each state with the position of its choice, and the last state.
pub(in crate::logic) fn explain_play<S: StateSpace>(
    space: &S,
    claim: Claim,
    steps: &[(StateId, u32)],
    last: StateId,
) -> Result<Witness> {
    let mut unfolding = unfolding(space, &claim)?;
    unfolding.add_play(steps, last)?;
    unfolding.finish()
}
