//! Where a scheduler cannot go on for ever with *inert* choices: those that are silent, cannot be
//! refused and stay inside their block.

use super::Graph;
use crate::base::{Bits, Buffer, Lists, Meter, NONE, Result};
use crate::model::{ChoiceId, StateId};

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct InertStep {
    pub(crate) source: StateId,
    choice: ChoiceId,
}

pub(crate) struct Descent {
    /// Per state, the least number that is above that of some successor of each inert choice.
    /// [`NONE`] if there is none: the state is *divergent*.
    pub(crate) ranks: Buffer<u32>,
    /// All states, by rank.
    pub(crate) order: Buffer<StateId>,
    /// The inert choices with a successor that is not divergent.
    descending: Bits,
    /// Per state, the inert choices into it.
    pub(crate) steps_into: Lists<InertStep>,
}

impl Descent {
    #[inline]
    pub(crate) fn diverges(&self, state: StateId) -> bool {
        self.ranks[state.index()] == NONE
    }

    /// Whether a block keeps the choice. Divergence is an exit too: the silent loop of the block.
    #[inline]
    pub(crate) fn is_exit(&self, choice: ChoiceId) -> bool {
        !self.descending.contains(choice.index())
    }

    pub(crate) fn new(
        graph: &Graph,
        is_inert: impl Fn(StateId, ChoiceId) -> bool,
        meter: &Meter,
    ) -> Result<Self> {
        let is_inert = &is_inert;
        let steps_of = |source| {
            let choices = graph.choices(source);
            (choices.filter(move |&choice| is_inert(source, choice)))
                .map(move |choice| InertStep { source, choice })
        };
        let edges = || {
            graph.states().flat_map(steps_of).flat_map(|step| {
                (graph.successors(step.choice).iter()).map(move |target| (target.index(), step))
            })
        };
        let steps_into = Lists::grouped(graph.state_count(), edges, meter)?;
        // Per state, its inert choices that are not yet known to descend.
        let mut open = meter.collect(graph.states().map(|s| steps_of(s).count() as u32))?;
        let mut ranks = meter.collect(open.iter().map(|&open| if open == 0 { 0 } else { NONE }))?;
        let mut order = meter.collect(graph.states().filter(|s| open[s.index()] == 0))?;
        let mut descending = Bits::new(meter.account());
        let mut done = 0;
        while let Some(&target) = order.get(done) {
            for &InertStep { source, choice } in steps_into.get(target.index()) {
                meter.tick(2)?;
                if descending.insert(choice.index())? {
                    open[source.index()] -= 1;
                    if open[source.index()] == 0 {
                        ranks[source.index()] = ranks[target.index()] + 1;
                        order.push(source)?;
                    }
                }
            }
            done += 1;
        }
        order.extend(graph.states().filter(|s| ranks[s.index()] == NONE))?;
        debug_assert!(order.is_sorted_by_key(|state| ranks[state.index()]));
        debug_assert_eq!(order.len(), graph.state_count());
        Ok(Self {
            ranks,
            order,
            descending,
            steps_into,
        })
    }
}
