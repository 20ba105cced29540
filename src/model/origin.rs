//! What a model's file said besides the model, which helps to tell a user's mistakes.

use std::sync::Arc;

use super::Model;

#[derive(Debug, Clone, Default)]
pub(crate) struct Origin {
    pub(crate) players: Option<Arc<Players>>,
    /// Whether a name may be those of several actions in a row, as in Storm's DRN of a DTMC.
    pub(crate) joins_actions: bool,
    /// Whether some probabilities were picked from intervals.
    pub(crate) has_intervals: bool,
}

/// The players of a turn-based game.
#[derive(Debug, Clone)]
pub(crate) struct Players {
    /// In order; none if the file has no names.
    pub(crate) names: Vec<String>,
    /// Whether there were several, for whom one scheduler now plays.
    pub(crate) merged: bool,
}

impl Origin {
    pub(super) fn of_composition(components: &[Model]) -> Self {
        let players = components
            .iter()
            .filter_map(|model| model.origin.players.as_ref());
        Self {
            players: players
                .min_by_key(|players| (!players.merged, players.names.is_empty()))
                .cloned(),
            joins_actions: components.iter().any(|model| model.origin.joins_actions),
            has_intervals: components.iter().any(|model| model.origin.has_intervals),
        }
    }
}

impl Model {
    pub(crate) fn players(&self) -> Option<&Players> {
        self.origin.players.as_deref()
    }
}
