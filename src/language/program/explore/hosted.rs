//! The choices of a generator's state.

use super::batch::{Batch, Entry};
use super::layout::Layout;
use crate::base::{Buffer, Meter, Result, hash_of};
use crate::language::program::fault::{Cause, Fault, Step};
use crate::language::program::host::Inquiry;
use crate::language::program::value::Program;
use crate::model::{ActionId, StateId};

#[derive(Clone, Copy)]
struct Group {
    callback: usize,
    /// Its commands follow each other, one per variant.
    first_command: u32,
}

pub(super) struct Hosted {
    program: Program,
    inquiry: Inquiry,
    groups: Buffer<Group>,
    /// Per command.
    actions: Buffer<ActionId>,
    /// Per state, a hash of its choices that is not 0, once it was expanded.
    prints: Buffer<u16>,
}

impl Hosted {
    /// `None` unless the program is a generator. `actions` has each command with its action.
    pub(super) fn new(
        program: &Program,
        actions: impl Iterator<Item = (u32, ActionId)>,
        meter: &Meter,
    ) -> Result<Option<Box<Self>>> {
        let Some(host) = &program.code.nodes.host else {
            return Ok(None);
        };
        let mut hosted = Box::new(Self {
            program: program.clone(),
            inquiry: Inquiry::new(host, meter)?,
            groups: meter.buffer(),
            actions: meter.zeroed(program.code.commands.len())?,
            prints: meter.buffer(),
        });
        actions.for_each(|(command, action)| hosted.actions[command as usize] = action);
        let mut first_command = 0;
        for callback in 0..host.callbacks.len() {
            let commands = host.variants(callback) as u32;
            hosted.groups.extend((commands > 0).then_some(Group {
                callback,
                first_command,
            }))?;
            first_command += commands;
        }
        Ok(Some(hosted))
    }

    /// Adds the choices of a state, which has these words. One with a fault is left out and noted.
    #[inline]
    pub(super) fn expand(
        &mut self,
        state: StateId,
        words: &[u64],
        layout: &Layout,
        batch: &mut Batch,
        mut note: impl FnMut(Step<()>, ActionId) -> Result<()>,
        meter: &Meter,
    ) -> Result<()> {
        self.inquiry.enter(layout.unpack(words));
        let (first, mut commands) = (batch.branches.len(), 0u64);
        for &Group {
            callback,
            first_command,
        } in self.groups.iter()
        {
            self.inquiry.ask(callback, meter)?;
            let offers = &self.inquiry.sink.offers;
            'choices: for choice in 0..offers.len() {
                let command = first_command + offers.variant(choice);
                let (action, start) = (self.actions[command as usize], batch.branches.len());
                for outcome in offers.outcomes(choice) {
                    let (probability, target) = batch.add_branch(words, command)?;
                    *probability = offers.probability(outcome);
                    if !layout.change(&self.inquiry.state, offers.successor(outcome), target) {
                        batch.truncate(start);
                        note(self.fault(command, offers.successor(outcome)), action)?;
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

    #[cold]
    fn fault(&self, command: u32, successor: &[i32]) -> Step<()> {
        let slot = self.inquiry.host.out_of_range(successor).unwrap_or(0);
        let at = self.program.code.commands[command as usize].at;
        Err(Fault::at(
            at,
            Cause::OutOfRange(slot as u32, successor[slot].into()),
        ))
    }
}
