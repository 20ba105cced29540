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

    /// What it comes to in a state, where that `is_rivals`: the other party then picks the choice.
    pub(crate) fn in_state(self, is_rivals: bool) -> Self {
        Self::of(self.picks_choice() != is_rivals, self.picks_successor())
    }

    pub(crate) fn opponent(self) -> Self {
        Self::of(!self.picks_choice(), !self.picks_successor())
    }
}

impl Backward<'_> {
    /// Searches from `goal` through `hold` for at most `steps` rounds, and tells `found` the round
    /// of each state. With `safe`, only choices that stay in that set count. For `rivals`, see
    /// [`Coalition::in_state`].
    pub(crate) fn attractor(
        self,
        coalition: Coalition,
        [hold, goal]: [&Bits; 2],
        [safe, rivals]: [Option<&Bits>; 2],
        steps: u32,
        mut found: impl FnMut(StateId, u32),
    ) -> Result<Bits> {
        let Self { graph, meter, .. } = self;
        let counters = |needed, count| meter.zeroed::<u32>(if needed { count } else { 0 });
        let may_need_all = !coalition.picks_choice() || rivals.is_some();
        let counts_successors = may_need_all || !coalition.picks_successor();
        let mut good_successors = counters(counts_successors, graph.choice_count())?;
        // Per state that needs all its choices, how many are left; 0 until the first is found.
        let mut choices_left = counters(may_need_all, graph.state_count())?;
        let is_safe = |choice| {
            let successors = || graph.successors(choice).iter();
            safe.is_none_or(|safe| successors().all(|next| safe.contains(next.index())))
        };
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
                    if safe.is_some() {
                        meter.tick(graph.successors(choice).len())?;
                        if !is_safe(choice) {
                            continue;
                        }
                    }
                    let is_rivals = rivals.is_some_and(|states| states.contains(source.index()));
                    if !coalition.in_state(is_rivals).picks_choice() {
                        let left = &mut choices_left[source.index()];
                        if *left == 0 {
                            *left = graph.choices(source).filter(|&c| is_safe(c)).count() as u32;
                        }
                        *left -= 1;
                        if *left > 0 {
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
