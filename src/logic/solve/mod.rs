//! Where an objective can be met, and by which strategy. All of it is written against [`Arena`].

mod chance;
mod game;
mod strategy;

use super::ltl::{Path, Paths};
use super::space::Arena;
use crate::base::Result;
use crate::model::graph::Coalition;

pub(crate) use strategy::{Play, Rule, RuleId, Strategy};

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
    /// The condition, and its store.
    pub(crate) acceptance: Path,
    pub(crate) conditions: &'a Paths,
    pub(crate) colours: &'a [Set],
    /// In a stochastic game, the states in which an opponent picks the choice.
    pub(crate) rivals: Option<Set>,
}

/// The states from which an aim can be met, and how.
pub(crate) struct Solution<Set> {
    pub(crate) won: Set,
    pub(crate) strategy: Strategy<Set>,
}

impl<Set: Clone> Objective<'_, Set> {
    pub(crate) fn solve(&self, arena: &impl Arena<Set = Set>, aim: Aim) -> Result<Solution<Set>> {
        let mut strategy = Strategy::new(self.goal.clone(), self.rivals.clone(), arena.meter());
        let (won, rule) = match matches!(aim, Aim::First | Aim::Second) || self.rivals.is_some() {
            true => game::solve(arena, aim, self, &mut strategy)?,
            false => chance::solve(arena, aim, self, &mut strategy)?,
        };
        strategy.main = rule;
        Ok(Solution { won, strategy })
    }
}
