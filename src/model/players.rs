//! The players of a game, and how those of several are matched.

use std::sync::Arc;

use super::{Graph, Model, Names, PlayerId};
use crate::base::{Doubt, Error, Remark, Result};

/// Their names are kept in plain lists, and are searched one by one.
const MAX_PLAYERS: usize = 1 << 10;

/// The players of a turn-based game.
#[derive(Debug, Clone, Default)]
pub(crate) struct Players {
    /// In order. Where a file has no names, they are the numbers from 1.
    pub(crate) names: Vec<String>,
    /// Whether there were several, for whom one scheduler now plays.
    pub(crate) merged: bool,
    /// The actions of Player 2's moves, which the paper's form has no place for.
    pub(crate) second_moves: Vec<String>,
    pub(super) named: Option<NamedMoves>,
}

/// For a game in the paper's form, the same game with owners, in which all moves have their names.
#[derive(Debug, Clone)]
pub(super) struct NamedMoves {
    pub(super) game: Model,
    /// Those of the paper's form. In a model with others, the moves are no longer these.
    pub(super) of: (Arc<Graph>, Arc<Names>),
}

impl Players {
    pub(crate) fn new(names: Vec<String>) -> Self {
        Self {
            names,
            ..Self::default()
        }
    }

    pub(crate) fn numbered(count: usize) -> Self {
        Self::new((1..=count).map(|number| number.to_string()).collect())
    }

    pub(crate) fn are_numbered(&self) -> bool {
        (self.names.iter().zip(1..)).all(|(name, number)| name.parse() == Ok(number))
    }

    /// Whether each of these names can tell one player.
    #[cfg(feature = "formats")]
    pub(crate) fn are_telling(names: &[String]) -> bool {
        (names.iter().enumerate()).all(|(at, name)| !name.is_empty() && !names[..at].contains(name))
    }

    /// The player with this name, or else with this number from 1.
    pub(crate) fn find(&self, word: &str) -> Option<PlayerId> {
        let by_number = || word.parse::<usize>().ok()?.checked_sub(1);
        let position = (self.names.iter().position(|name| name == word)).or_else(by_number)?;
        (position < self.names.len()).then_some(PlayerId(position as u32))
    }

    /// Those of a composition. Players are matched by name, and those without one by number.
    pub(crate) fn united(mut all: Vec<&Self>, has_owners: bool) -> Option<Self> {
        if !has_owners {
            let telling = |players: &&Self| (!players.merged, players.are_numbered());
            return all.into_iter().min_by_key(telling).cloned();
        }
        all.retain(|players| !players.merged);
        all.sort_by_key(|players| players.are_numbered());
        let mut united = Self::default();
        for name in all.iter().flat_map(|players| &players.names) {
            if united.find(name).is_none() {
                united.names.push(name.clone());
            }
        }
        Some(united)
    }

    /// The error for reading a stochastic game as [`Kind::Mdp`](super::Kind::Mdp).
    pub(crate) fn are_no_scheduler() -> Error {
        Error::invalid(
            "a stochastic game is read as an MDP by --merge-players, and not by its kind",
        )
    }

    /// Fails if a game cannot have so many.
    pub(crate) fn admit(count: u64) -> Result<usize> {
        match usize::try_from(count) {
            Ok(count @ ..=MAX_PLAYERS) => Ok(count),
            _ => Err(Error::TooLarge(format!(
                "a game has more than {MAX_PLAYERS} players"
            ))),
        }
    }

    /// Whether the paper's form has left out the name of a move.
    pub(crate) fn lack_names(&self) -> bool {
        self.second_moves.iter().any(|name| !name.is_empty())
    }

    /// The doubt about a game that is used without those names.
    pub(crate) fn lost_names(&self) -> Option<Remark> {
        let text = "the second player's moves are read as one choice per state, without their \
                    action names; observe labels instead";
        (self.lack_names()).then(|| Remark::doubt(Doubt::Player2Actions, text))
    }
}
