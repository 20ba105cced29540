//! Attractors, in linear time.

use super::reverse::Backward;
use crate::base::{Bits, Result};
use crate::model::StateId;

/// Who makes a step go the wanted way. Player 1 picks the choice, and Player 2 the successor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coalition {
    /// Some successor of some choice.
    Both,
    /// All successors of some choice.
    First,
    /// Some successor of every choice.
    Second,
    /// All successors of every choice.
    Nobody,
}

impl Coalition {
    pub(crate) fn of(first: bool, second: bool) -> Self {
        match (first, second) {
            (true, true) => Self::Both,
            (true, false) => Self::First,
            (false, true) => Self::Second,
            (false, false) => Self::Nobody,
        }
    }

    pub(crate) fn picks_choice(self) -> bool {
        matches!(self, Self::Both | Self::First)
    }

    pub(crate) fn picks_successor(self) -> bool {
        matches!(self, Self::Both | Self::Second)
    }

    pub(crate) fn opponent(self) -> Self {
        Self::of(!self.picks_choice(), !self.picks_successor())
    }
}

impl Backward<'_> {
    /// Searches from `goal` through `hold` for at most `steps` rounds, and tells `found` the round
    /// of each state. With `safe`, only choices that stay in that set count.
    pub(crate) fn attractor(
        self,
        coalition: Coalition,
        [hold, goal]: [&Bits; 2],
        safe: Option<&Bits>,
        steps: u32,
        mut found: impl FnMut(StateId, u32),
    ) -> Result<Bits> {
        let Self { graph, meter, .. } = self;
        let counters = |needed, count| meter.zeroed::<u32>(if needed { count } else { 0 });
        let mut good_successors = counters(coalition != Coalition::Both, graph.choice_count())?;
        let mut good_choices = counters(!coalition.picks_choice(), graph.state_count())?;
        let mut won = goal.copy(meter)?;
        let mut ring = meter.collect(goal.iter().map(|state| StateId(state as u32)))?;
        let mut last = meter.buffer();
        ring.iter().for_each(|&state| found(state, 0));
        for round in 1..=steps {
            if ring.is_empty() {
                break;
            }
            std::mem::swap(&mut ring, &mut last);
            ring.clear();
            for &state in last.iter() {
                for (choice, source) in self.incoming(state)? {
                    if !hold.contains(source.index()) || won.contains(source.index()) {
                        continue;
                    }
                    if let Some(count) = good_successors.get_mut(choice.index()) {
                        *count += 1;
                        let needed = match coalition.picks_successor() {
                            true => 1,
                            false => graph.successors(choice).len(),
                        };
                        if *count as usize != needed {
                            continue;
                        }
                    }
                    if let Some(count) = good_choices.get_mut(source.index()) {
                        *count += 1;
                        if *count as usize != graph.choices(source).len() {
                            continue;
                        }
                    }
                    if let Some(safe) = safe {
                        let successors = graph.successors(choice);
                        meter.tick(successors.len())?;
                        if !successors.iter().all(|next| safe.contains(next.index())) {
                            continue;
                        }
                    }
                    won.insert(source.index())?;
                    ring.push(source)?;
                    found(source, round);
                }
            }
        }
        Ok(won)
    }
}
