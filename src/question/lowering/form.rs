//! What a stochastic game is lowered to, whether it is a model or a program.

use crate::model::PlayerId;

/// The label of the game's own states in which Player 1 picks.
pub(crate) const PLAYER_1: &str = "turn of Player 1";
/// The label of the states between a pick and its outcome.
pub(crate) const CHOSEN: &str = "choice made";
/// It has the place of [`CHOSEN`] where no single outcome can be picked any more.
pub(crate) const DRAWING: &str = "outcome due";
/// The action by which Player 1 picks.
pub(crate) const PICK: &str = "__pick__";
/// The variables that a program gains begin with this.
pub(crate) const HELPER: char = '#';

pub(super) struct Form {
    /// Those who count as Player 1. In a model without owners it has all states.
    pub(super) player_1: Vec<PlayerId>,
    /// Whether choices become states. If not, there is only the label [`PLAYER_1`].
    pub(super) has_steps: bool,
    /// Whether Player 1 may pick an outcome in the place of the draw.
    pub(super) has_single_outcomes: bool,
    /// Whether a deadlock has an unnamed choice to itself. If not, Player 2 can always pick a *dead
    /// end*, which matches only its like, so that it has a successor in every state.
    pub(super) loops: bool,
    /// Whether it answers a silent action by standing still, as a specification does.
    pub(super) may_stay: bool,
}

impl Form {
    pub(super) fn labels(&self) -> &'static [&'static str] {
        match self.has_steps {
            true => &[PLAYER_1, CHOSEN, DRAWING],
            false => &[PLAYER_1],
        }
    }

    pub(super) fn is_player_1(&self, player: PlayerId) -> bool {
        self.player_1.binary_search(&player).is_ok()
    }
}
