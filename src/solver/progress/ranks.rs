//! The least fixpoint: ranks that show that the specification does not stand for ever.

use super::relation::{Relation, challenge};
use crate::base::{Bits, Buffer, Lists, NONE, Result};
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
    ///
    /// It is the first strongly connected component that Tarjan's search completes, which has no
    /// way out.
    pub(super) fn end_component(
        &self,
        relation: &Relation<'_>,
        system: &mut impl System,
    ) -> Result<Buffer<u32>> {
        let meter = relation.meter;
        let mut number = meter.filled(relation.table.pairs.len(), NONE)?;
        let (mut visited, mut edges) = (meter.buffer(), meter.buffer());
        // The path: each pair's number, its lowest link, and where its untried edges start.
        let mut path = meter.buffer::<(u32, u32, usize)>();
        let mut next = self.divergent.first().copied();
        loop {
            meter.tick(4)?;
            let lowest = match next {
                Some(pair) if number[pair as usize] == NONE => {
                    number[pair as usize] = visited.len() as u32;
                    visited.push(pair)?;
                    path.push((number[pair as usize], number[pair as usize], edges.len()))?;
                    self.push_edges(pair, relation, system, &number, &mut edges)?;
                    NONE
                }
                Some(pair) => number[pair as usize],
                None => match path.pop() {
                    Some((own, lowest, _)) if own == lowest => {
                        return meter.copy(&visited[own as usize..]);
                    }
                    top => top.map_or(NONE, |(_, lowest, _)| lowest),
                },
            };
            let Some((_, link, first_edge)) = path.last_mut() else {
                return Ok(visited);
            };
            *link = lowest.min(*link);
            next = (edges.len() > *first_edge).then(|| edges.pop()).flatten();
        }
    }

    /// Appends where the scheduler goes from a divergent pair: by the choice with the fewest
    /// successors that have no `number` yet.
    fn push_edges(
        &self,
        pair: u32,
        relation: &Relation<'_>,
        system: &mut impl System,
        number: &[u32],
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
        let novelty = |&choice: &u32| {
            targets(choice)
                .filter(|&p| number[p as usize] == NONE)
                .count()
        };
        match relation.is_fair {
            true => edges.extend(staying.flat_map(targets)),
            false => edges.extend(staying.min_by_key(novelty).into_iter().flat_map(targets)),
        }
    }
}
