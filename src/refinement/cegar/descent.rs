//! The inert choices of a level: those that are silent, cannot be refused and stay inside their block.

use super::concrete::Concrete;
use super::partition::Partition;
use crate::base::Result;
use crate::model::ActionId;
pub(super) use crate::model::graph::Descent;
use crate::refinement::game::{Game, Key};

impl Descent {
    pub(in crate::refinement::cegar) fn of_level(
        concrete: &Concrete,
        partition: &Partition,
        game: &Game<'_>,
    ) -> Result<Self> {
        let silent = game.hide(ActionId::UNNAMED);
        debug_assert_eq!(game.key(silent), Key::SILENT);
        let is_inert = |state, choice| {
            concrete.action(choice) == silent
                && partition.stays_in_block(state, concrete.graph.successors(choice))
        };
        Self::new(&concrete.graph, is_inert, game.meter)
    }
}
