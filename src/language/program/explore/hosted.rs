//! The choices of a generator's state.

use super::batch::{Batch, Entry};
use super::layout::Layout;
use crate::base::{Buffer, Meter, Result, hash_of};
use crate::language::program::generator::Inquiry;
use crate::language::program::{Cause, Code};
use crate::model::{ActionId, StateId};

pub(super) struct Hosted {
    inquiry: Inquiry,
    /// Per command.
    actions: Buffer<ActionId>,
    /// Per state, a hash of its choices that is not 0, once it was expanded.
    prints: Buffer<u16>,
}

impl Hosted {
    /// `None` unless the code is a generator's. `actions` has each command with its action.
    pub(super) fn new(
        code: &Code,
        actions: impl Iterator<Item = (u32, ActionId)>,
        meter: &Meter,
    ) -> Result<Option<Box<Self>>> {
        let Some(host) = &code.nodes.host else {
            return Ok(None);
        };
        let mut hosted = Box::new(Self {
            inquiry: Inquiry::new(host, meter)?,
            actions: meter.zeroed(code.commands.len())?,
            prints: meter.buffer(),
        });
        actions.for_each(|(command, action)| hosted.actions[command as usize] = action);
        Ok(Some(hosted))
    }

    /// Adds the choices of a state, which has these words. One with a fault is left out, and noted
    /// with its command.
    #[inline]
    pub(super) fn expand(
        &mut self,
        state: StateId,
        words: &[u64],
        layout: &Layout,
        batch: &mut Batch,
        mut note: impl FnMut(u32, Cause, ActionId) -> Result<()>,
        meter: &Meter,
    ) -> Result<()> {
        self.inquiry.enter(layout.unpack(words));
        let (first, mut commands, mut next_group) = (batch.branches.len(), 0u64, 0);
        for callback in 0..self.inquiry.host.callbacks.len() {
            // The commands of a group follow each other, one per variant. A label has none.
            let group = next_group;
            next_group += self.inquiry.host.variants(callback) as u32;
            if next_group == group {
                continue;
            }
            self.inquiry.ask(callback, meter)?;
            'choices: for offer in self.inquiry.offers().iter() {
                let command = group + offer.variant;
                let (action, start) = (self.actions[command as usize], batch.branches.len());
                for (share, next) in offer.outcomes() {
                    let (probability, target) = batch.add_branch(words, command)?;
                    *probability = share;
                    if let Err(slot) = layout.change(&self.inquiry.state, next, target) {
                        batch.truncate(start);
                        let cause = Cause::OutOfRange(slot as u32, next[slot].into());
                        note(command, cause, action)?;
                        continue 'choices;
                    }
                }
                let end = batch.branches.len();
                commands =
                    commands.rotate_left(7) ^ (u64::from(command) << 32 | (end - first) as u64);
                batch.entries.push((state, Entry::Choice { action, end }))?;
            }
        }
        let print = (hash_of((commands, batch.targets_from(first))) as u16).max(1);
        match std::mem::replace(self.prints.cover(state.index(), 0)?, print) {
            earlier if earlier == 0 || earlier == print => Ok(()),
            _ => Err(self.inquiry.host.contradiction(&self.inquiry.state)),
        }
    }
}
