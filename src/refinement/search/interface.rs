//! What the driver asks of a search.

use crate::base::Result;
use crate::refinement::game::{Pair, Spec, SystemSide};

/// The order in which pairs were lost.
pub(crate) trait Ranking {
    /// For a lost pair whose labels agree, a number from 1 that is above those of the pairs that
    /// it was lost to.
    fn rank(&self, pair: Pair) -> Option<u32>;

    /// Whether a pair was lost in an end component, together with all others of its rank.
    fn diverges(&self, _pair: Pair) -> bool {
        false
    }
}

impl<F: Fn(Pair) -> Option<u32>> Ranking for F {
    fn rank(&self, pair: Pair) -> Option<u32> {
        self(pair)
    }
}

/// A computation of the largest relation, as far as the initial pairs need it, which can be paused.
/// All calls pass the same system and specification.
pub(super) trait Search<S: SystemSide>: Ranking {
    /// Whether the check holds, or `None` if the meter reached `until` steps first.
    fn run(&mut self, system: &mut S, spec: &Spec, until: u64) -> Result<Option<bool>>;

    fn pair_count(&self) -> usize;

    /// Once the check holds: the relation. Under progress it is in the order of the ranks that
    /// bound the specification's standing.
    fn related(&self) -> Box<dyn Iterator<Item = Pair> + '_>;

    /// Whether it had better start again on the classes of bisimulation.
    fn wants_reduction(&self, _spec: &Spec) -> bool {
        false
    }
}
