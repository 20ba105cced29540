//! The obligations of a diagram for the relation that keeps progress.

use super::Checker;
use super::moves::Start;
use super::pass::{Grouping, Origin, all};
use crate::base::{Buffer, Result, RowInterner};
use crate::certificates::checker::progress::{Step, moves_or_prepares, stands};
use crate::certificates::{Checked, require};
use crate::model::StateId;

/// The states of the specification that a reply can rest on, ascending.
struct Partners {
    /// Those that silent choices lead to, whose sets must have the system's state itself.
    prepared: Buffer<StateId>,
    /// Those whose sets may have to have its successors.
    reached: Buffer<StateId>,
}

impl Checker<'_> {
    /// The states related to `q` have replies, and their ranks fall where it stands.
    pub(super) fn progress<'s>(
        &mut self,
        q: StateId,
        classes: impl Iterator<Item = &'s [Start]> + Clone,
        ranks: &[u32],
    ) -> Checked {
        let (models, set) = (self.models, self.related[q.index()]);
        let (meter, partners) = (models.meter, self.partners(q)?);
        let sets_of =
            |states: &[StateId]| meter.collect(states.iter().map(|v| self.related[v.index()]));
        let (prepared, reached) = (sets_of(&partners.prepared)?, sets_of(&partners.reached)?);
        // The last target is the set of the lower ranks. Under fairness one choice must get there.
        let lower = [0].into_iter().chain(ranks.iter().copied());
        let ranked = ranks.iter().copied().chain([set]).zip(lower);
        let mut sets = meter.buffer();
        for (own, lower) in [(set, set)].into_iter().chain(ranked) {
            sets.extend(
                [&[own], &*prepared, &*reached, &[lower]]
                    .into_iter()
                    .flatten()
                    .copied(),
            )?;
        }
        let origins = sets.chunks(prepared.len() + reached.len() + 2).map(|sets| {
            let (sources, targets) = sets.split_at(1 + prepared.len());
            Origin { sources, targets }
        });
        let origins = meter.collect(origins)?;
        let (whole, by_rank) = origins.split_at(1);
        for starts in classes.clone() {
            let action = starts[0].action;
            // The ranks cover the whole set, and ask more.
            let falls = models.silent[action as usize] && !models.settings.fair;
            let origins = if falls { by_rank } else { whole };
            let found = self.cases(q, starts, origins, Grouping::Choice)?;
            for case in all(&found.cases) {
                self.require_answer(self.has_reply(q, action, &partners, case)?, q, action)?;
            }
        }
        if models.settings.fair {
            let mut any = meter.collect(classes.flatten().copied())?;
            any.sort_unstable_by_key(|start| (start.level, start.choice, start.action));
            let found = self.cases(q, &any, by_rank, Grouping::State)?;
            let has_reply = |case: &[u32]| self.has_reply(q, case[1], &partners, case);
            let mut replies = meter.buffer();
            all(&found.cases).try_for_each(|case| replies.push(has_reply(case)?))?;
            let some_reply = |group: &[u32]| group[1..].iter().any(|&c| replies[c as usize]);
            require!(
                all(&found.states).all(some_reply),
                "the specification's state {q} stands for all choices of a state, and no successor has a lower rank"
            );
        }
        Ok(())
    }

    fn partners(&self, q: StateId) -> Result<Partners> {
        let (models, meter) = (self.models, self.models.meter);
        let (mut prepared, mut reached) = (meter.buffer(), meter.buffer());
        let (mut met, mut next) = (RowInterner::new(1, meter.account()), 0);
        met.intern(&[q], meter)?;
        while let Some(v) = (next < met.len()).then(|| met.get(next as u32)[0]) {
            next += 1;
            prepared.push(v)?;
            reached.push(v)?;
            for (action, outcomes) in models.spec_choices(v) {
                let is_silent = models.silent[action as usize];
                for &u in outcomes {
                    meter.tick(4)?;
                    reached.push(u)?;
                    if is_silent && models.spec_label(u) == models.spec_label(q) {
                        met.intern(&[u], meter)?;
                    }
                }
            }
        }
        prepared.make_set();
        reached.make_set();
        Ok(Partners { prepared, reached })
    }

    /// Whether `q` moves or prepares for a case, or stands with a successor in the last target.
    fn has_reply(
        &self,
        q: StateId,
        action: u32,
        partners: &Partners,
        case: &[u32],
    ) -> Result<bool> {
        let (at_source, rows) = case[3..].split_at(partners.prepared.len());
        let meter = self.models.meter;
        let rows = meter.collect(rows.chunks(partners.reached.len() + 2))?;
        // The successors are numbered from 0, and the state itself comes after them.
        let successors = meter.collect((0..rows.len() as u32).map(StateId))?;
        let related = |state: StateId, u| match rows.get(state.index()) {
            Some(row) => (partners.reached.binary_search(&u)).is_ok_and(|at| row[1 + at] == 1),
            None => (partners.prepared.binary_search(&u)).is_ok_and(|at| at_source[at] == 1),
        };
        let step = Step {
            source: StateId(rows.len() as u32),
            action,
            successors: &successors,
        };
        let falls = rows.iter().any(|row| row.last() == Some(&1));
        Ok(falls && stands(self.models, q, step, &related)
            || moves_or_prepares(self.models, q, step, &related)?)
    }
}
