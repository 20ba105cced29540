//! Where an objective can be met, and by which strategy. All of it is written against [`Arena`].

mod chance;
mod game;
mod strategy;

use super::ltl::Acceptance;
use super::space::Arena;
use crate::base::Result;
use crate::model::graph::Coalition;

pub(crate) use strategy::{Memory, Play, Rule, RuleId, Strategy};

/// Who looks for a strategy, and what it must achieve. Against [rivals](Objective::rivals), a
/// coalition has the place of the scheduler or of Player 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    /// One path.
    Path,
    /// A scheduler with probability above 0.
    Positive { fair: bool },
    /// A scheduler with probability 1.
    Almost { fair: bool },
    /// Player 1, whatever Player 2 does.
    First,
    /// Player 2, whatever Player 1 does.
    Second,
}

impl Aim {
    /// Who must make each of finitely many steps go right.
    pub(crate) fn coalition(self) -> Coalition {
        match self {
            Self::Path | Self::Positive { .. } => Coalition::Both,
            Self::Almost { .. } | Self::First => Coalition::First,
            Self::Second => Coalition::Second,
        }
    }
}

/// Stay in `hold` until `goal`, or for ever with colours that meet the condition.
pub(crate) struct Objective<'a, Set> {
    pub(crate) hold: &'a Set,
    pub(crate) goal: &'a Set,
    pub(crate) acceptance: &'a Acceptance,
    pub(crate) colours: &'a [Set],
    /// In a stochastic game, the states in which an opponent picks the choice.
    pub(crate) rivals: Option<&'a Set>,
}

/// The states from which the aim can be met, and how.
pub(crate) fn solve<A: Arena>(
    arena: &A,
    aim: Aim,
    objective: &Objective<A::Set>,
) -> Result<(A::Set, Strategy<A::Set>)> {
    let (goal, rivals) = (objective.goal.clone(), objective.rivals.cloned());
    let mut strategy = Strategy::new(goal, rivals, arena.meter())?;
    let (won, rule) = match (aim, objective.rivals) {
        (Aim::First | Aim::Second, _) | (_, Some(_)) => {
            game::solve(arena, aim, objective, &mut strategy)?
        }
        _ => chance::solve(arena, aim, objective, &mut strategy)?,
    };
    strategy.main = rule;
    Ok((won, strategy))
}
