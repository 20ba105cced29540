//! The least fixpoint: ranks that show that the specification does not stand for ever.

use super::pairs::MetPairs;
use crate::base::{Bits, Buffer, Lists, Result};
use crate::model::StateId;
use crate::model::graph::bottom_component;
use crate::refinement::game::{Pair, SystemSide};

/// Per state, the choices that lead to it: each a state and a position among its choices.
pub(super) type ChoicesInto = Lists<[u32; 2]>;

pub(super) struct Ranks {
    /// The pairs with a rank, by ascending rank.
    pub(super) order: Buffer<u32>,
    /// The other pairs that are not lost, ascending. A scheduler can keep the system among them
    /// for ever, and the specification can only stand.
    pub(super) divergent: Buffer<u32>,
    /// The choices for which the specification moves, prepares, or stands towards a rank.
    answered: Bits,
}

impl Ranks {
    pub(super) fn new(met: &MetPairs<'_>, predecessors: &ChoicesInto) -> Result<Self> {
        let meter = met.meter;
        let pairs = &met.table.pairs;
        let mut answered = met.moves.copy(meter)?;
        // Per pair, how many more of its choices must be answered.
        let mut missing = meter.zeroed::<u32>(pairs.len())?;
        let mut order = meter.buffer();
        for pair in (0..pairs.len() as u32).filter(|&pair| met.lost_at(pair).is_none()) {
            let is_expanded = (pair as usize) < met.expanded();
            let choices = if is_expanded { met.choices(pair) } else { 0..0 };
            meter.tick(1 + choices.len() / 2)?;
            let standing = choices.clone().filter(|&c| !answered.contains(c)).count();
            missing[pair as usize] = match met.is_fair {
                true => u32::from(standing > 0 && standing == choices.len()),
                false => standing as u32,
            };
            order.extend((missing[pair as usize] == 0).then_some(pair))?;
        }

        let mut done = 0;
        while let Some(&ranked) = order.get(done) {
            debug_assert_eq!(met.lost_at(ranked), None, "only related pairs have ranks");
            let Pair { system, spec } = pairs[ranked as usize];
            let sources = predecessors.get(system.index());
            meter.tick(1 + 2 * sources.len())?;
            for &[source, position] in sources {
                if let Some(pair) = met.table.find(Pair::new(StateId(source), spec))
                    && missing[pair as usize] > 0
                    && answered.insert(met.choices(pair).start + position as usize)?
                {
                    missing[pair as usize] -= 1;
                    order.extend((missing[pair as usize] == 0).then_some(pair))?;
                }
            }
            done += 1;
        }
        let divergent =
            meter.collect((0..pairs.len() as u32).filter(|&pair| missing[pair as usize] > 0))?;
        Ok(Self {
            order,
            divergent,
            answered,
        })
    }

    /// A small end component among the divergent pairs, near the first of them. Under fairness it
    /// is closed under all choices. Some pair must be divergent.
    pub(super) fn end_component(
        &self,
        met: &MetPairs<'_>,
        system: &mut impl SystemSide,
    ) -> Result<Buffer<u32>> {
        bottom_component(
            self.divergent[0],
            |pair, is_visited, edges| self.push_edges(pair, met, system, is_visited, edges),
            met.meter,
        )
    }

    /// Appends where the scheduler goes from a divergent pair: by the choice with the fewest
    /// successors that are not yet visited.
    fn push_edges(
        &self,
        pair: u32,
        met: &MetPairs<'_>,
        system: &mut impl SystemSide,
        is_visited: &dyn Fn(u32) -> bool,
        edges: &mut Buffer<u32>,
    ) -> Result<()> {
        let Pair { system: s, spec } = met.table.pairs[pair as usize];
        let choices = system.choices(s)?.zip(met.choices(pair));
        let staying = choices
            .filter(|&(_, index)| !self.answered.contains(index))
            .map(|(choice, _)| choice);
        let targets = |choice| {
            let successors = system.outcomes(&s, choice).0.iter();
            successors.filter_map(move |&t| met.table.find(Pair::new(t, spec)))
        };
        met.meter.tick(8 * met.choices(pair).len())?;
        let novelty = |&choice: &u32| targets(choice).filter(|&p| !is_visited(p)).count();
        match met.is_fair {
            true => edges.extend(staying.flat_map(targets)),
            false => edges.extend(staying.min_by_key(novelty).into_iter().flat_map(targets)),
        }
    }
}
