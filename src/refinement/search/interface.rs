//! What the driver asks of a search.

use crate::base::Result;
use crate::refinement::game::{Game, Pair, Spec, SystemSide};

/// A computation of the largest relation, as far as the initial pairs need it, which can be paused.
/// All calls pass the same system, specification and game.
pub(super) trait Search<S: SystemSide> {
    /// Whether the check holds, or `None` if the meter reached `until` steps first.
    fn run(
        &mut self,
        system: &mut S,
        spec: &Spec,
        game: &Game<'_>,
        until: u64,
    ) -> Result<Option<bool>>;

    fn pair_count(&self) -> usize;

    /// Once the check holds: the relation. Under progress it is in the order of the ranks that
    /// bound the specification's standing.
    fn related(&self) -> Box<dyn Iterator<Item = Pair> + '_>;

    /// For a lost pair whose labels agree, a number from 1 that is above those of the pairs that
    /// it was lost to.
    fn rank(&self, pair: Pair) -> Option<u32>;

    /// Whether a pair was lost in an end component, together with all others of its rank.
    fn diverges(&self, _pair: Pair) -> bool {
        false
    }

    /// Whether it had better start again on the classes of bisimulation.
    fn wants_reduction(&self, _spec: &Spec) -> bool {
        false
    }

    /// Whether it stores so much of the system that it is unlikely to finish.
    fn is_outgrowing(&self, _game: &Game<'_>) -> bool {
        false
    }
}
