//! The least fixpoint: ranks that show that the specification does not stand for ever.

use super::relation::{Relation, challenge};
use crate::base::{Bits, Buffer, Lists, Result, bottom_component};
use crate::model::StateId;
use crate::solver::pairs::Pair;
use crate::solver::system::System;

/// Per state, the choices that lead to it: each a state and a position among its choices.
pub(super) type Predecessors = Lists<[u32; 2]>;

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
    pub(super) fn new(relation: &Relation<'_>, predecessors: &Predecessors) -> Result<Self> {
        let (meter, pairs) = (relation.meter, &relation.table.pairs);
        let mut answered = relation.moves.copy(meter)?;
        // Per pair, how many more of its choices must be answered.
        let (mut missing, mut order) = (meter.zeroed::<u32>(pairs.len())?, meter.buffer());
        for pair in (0..pairs.len() as u32).filter(|&pair| relation.lost_at(pair).is_none()) {
            let choices = if (pair as usize) < relation.expanded() {
                relation.choices(pair)
            } else {
                0..0
            };
            meter.tick(1 + choices.len() / 2)?;
            let standing = choices
                .clone()
                .filter(|&choice| !answered.contains(choice))
                .count();
            missing[pair as usize] = match relation.is_fair {
                true => u32::from(standing > 0 && standing == choices.len()),
                false => standing as u32,
            };
            order.extend((missing[pair as usize] == 0).then_some(pair))?;
        }

        let mut done = 0;
        while let Some(&Pair { system, spec }) = order.get(done).map(|&pair| &pairs[pair as usize])
        {
            let sources = predecessors.get(system.index());
            meter.tick(1 + 2 * sources.len())?;
            for &[source, position] in sources {
                if let Some(pair) = relation.table.find(Pair::new(StateId(source), spec))
                    && missing[pair as usize] > 0
                    && answered.insert(relation.choices(pair).start + position as usize)?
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
    /// is closed under all choices.
    pub(super) fn end_component(
        &self,
        relation: &Relation<'_>,
        system: &mut impl System,
    ) -> Result<Buffer<u32>> {
        let Some(&first) = self.divergent.first() else {
            return Ok(relation.meter.buffer());
        };
        bottom_component(
            first,
            |pair, is_visited, edges| self.push_edges(pair, relation, system, is_visited, edges),
            relation.meter,
        )
    }

    /// Appends where the scheduler goes from a divergent pair: by the choice with the fewest
    /// successors that are not yet visited.
    fn push_edges(
        &self,
        pair: u32,
        relation: &Relation<'_>,
        system: &mut impl System,
        is_visited: &dyn Fn(u32) -> bool,
        edges: &mut Buffer<u32>,
    ) -> Result<()> {
        let Pair {
            system: state,
            spec,
        } = relation.table.pairs[pair as usize];
        let choices = system.choices(state)?.zip(relation.choices(pair));
        let staying = choices
            .filter(|&(_, index)| !self.answered.contains(index))
            .map(|(choice, _)| choice);
        let targets = |choice| {
            let successors = challenge(&*system, &state, choice).successors.iter();
            successors.filter_map(move |&t| relation.table.find(Pair::new(t, spec)))
        };
        relation.meter.tick(8 * relation.choices(pair).len())?;
        let novelty = |&choice: &u32| targets(choice).filter(|&p| !is_visited(p)).count();
        match relation.is_fair {
            true => edges.extend(staying.flat_map(targets)),
            false => edges.extend(staying.min_by_key(novelty).into_iter().flat_map(targets)),
        }
    }
}
