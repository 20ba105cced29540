//! The obligations of a diagram for the relation that keeps progress.

use super::Checker;
use super::moves::Start;
use super::pass::{Grouping, all};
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
        let (mut sources, mut targets) = (meter.collect([set])?, sets_of(&partners.reached)?);
        sources.extend_from_slice(&sets_of(&partners.prepared)?)?;
        // The last target is the set of the lower ranks. Under fairness one choice must get there.
        targets.push(set)?;
        let lower = targets.len() - 1;
        let is_silent = |starts: &&[Start]| models.silent[starts[0].action as usize];
        let check_all = |this: &mut Self, starts: &[Start], sources: &[u32], targets: &[u32]| {
            let found = this.cases(q, starts, sources, targets, Grouping::Choice)?;
            let action = starts[0].action;
            all(&found.cases).try_for_each(|case| {
                this.require_answer(this.has_reply(q, action, &partners, case)?, q, action)
            })
        };
        for starts in classes.clone() {
            check_all(self, starts, &sources, &targets)?;
        }
        let mut any = meter.collect(classes.clone().flatten().copied())?;
        any.sort_unstable_by_key(|start| (start.level, start.choice, start.action));
        targets[lower] = 0;
        for &rank in ranks.iter().chain([&set]) {
            sources[0] = rank;
            if models.settings.fair {
                let found = self.cases(q, &any, &sources, &targets, Grouping::State)?;
                let has_reply = |case: &[u32]| self.has_reply(q, case[1], &partners, case);
                let mut replies = meter.buffer();
                all(&found.cases).try_for_each(|case| replies.push(has_reply(case)?))?;
                let some_reply = |group: &[u32]| group[1..].iter().any(|&c| replies[c as usize]);
                require!(
                    all(&found.states).all(some_reply),
                    "the specification's state {q} stands for all choices of a state, and no successor has a lower rank"
                );
            } else {
                let mut silent = classes.clone().filter(is_silent);
                silent.try_for_each(|starts| check_all(self, starts, &sources, &targets))?;
            }
            targets[lower] = rank;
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
