//! The program that stands for a generator. Its text has one line per group, for messages.

use std::io::Write;
use std::sync::Arc;

use super::Host;
use crate::base::{Meter, Result};
use crate::language::program::decisions::Decisions;
use crate::language::program::expression::{Function, NodeId, Operation};
use crate::language::program::{
    Assignment, Code, Command, Draft, ModelType, Offset, Program, Source, Variable,
};
use crate::model::Kind;

pub(super) fn skeleton(host: Arc<Host>, meter: &Meter) -> Result<Program> {
    let (mut draft, players) = (Draft::empty(ModelType::Mdp, meter)?, host.players.len());
    draft.code.is_game = host.kind == Kind::Game;
    draft.scope.is_indivisible = true;
    if players > 1 {
        draft.code.model_type = ModelType::StochasticGame;
    }
    draft.set_players(&host.players)?;
    for (index, slot) in host.slots.iter().enumerate() {
        let mut variable = Variable::within(slot.low, slot.high);
        (variable.module, variable.is_bool) = (Some(0), slot.is_bool);
        variable.initial = host.initial[index];
        draft.add_variable(host.slot_name(index), variable)?;
    }
    Decisions::new(&mut draft).start_in(host.initial_states())?;
    draft.add_module(&host.name)?;

    let all = meter.copy(&draft.scope.variables)?;
    let (of_all, mut text) = (mention(&all, &mut draft)?, meter.buffer::<u8>());
    let mut questions = 0..;
    for (index, callback) in host.callbacks.iter().enumerate() {
        let reads = callback.reads.as_ref();
        let reads = reads.map_or(Ok(of_all), |slots| mention(slots, &mut draft))?;
        let asking = |question| draft.code.nodes.add(Operation::Host(question), &[reads], 0);
        let own = questions.by_ref().take(host.variants(index).max(1));
        let opaque = meter.try_collect(own.map(asking))?;
        if let Some(name) = &callback.label {
            draft.add_label(name, opaque[0])?;
            continue;
        }
        // One node stands for all values and probabilities, in two outcomes since there may be chance.
        let (at, actions) = (text.len() as Offset, &callback.actions);
        let writes = callback.writes.as_deref().unwrap_or(&all).iter();
        let writes = meter.collect(writes.map(|&slot| Assignment::new(at, slot, opaque[0])))?;
        (0..2).try_for_each(|_| draft.add_update(at, [opaque[0]; 2], &writes))?;
        let first = draft.code.commands.len();
        for (variant, &guard) in opaque.iter().enumerate() {
            let vector = draft.vector_of(&actions[variant / players.max(1)])?;
            draft.add_command(None, &[guard.into()], &[vector])?;
            let updates = draft.code.commands[first].updates;
            let command = &mut draft.code.commands[first + variant];
            (command.at, command.updates) = (at, updates);
            command.player = variant.checked_rem(players).map(|player| player as u32);
        }
        writeln!(text, "{} [{}]", callback.title, actions[0].escape_debug())?;
    }
    (draft.code.sources).add(Source::new(&host.name, &text), meter)?;
    draft.code.nodes.host = Some(host);
    Ok(draft.finish())
}

/// A node that reads these slots, and is never evaluated.
fn mention(slots: &[u32], draft: &mut Draft) -> Result<NodeId> {
    slots.iter().try_fold(draft.constant(0)?, |others, &slot| {
        (draft.code.nodes).apply(Function::Max, &[others, NodeId(slot)], 0)
    })
}

impl Code {
    /// If the command stands for a group of a generator.
    pub(crate) fn group_of(&self, command: &Command) -> Option<u32> {
        self.nodes.host.as_ref()?;
        Some(self.sources.at(command.at).place(command.at).line? as u32 - 1)
    }

    /// If the command has been read from a text.
    pub(crate) fn line_of(&self, command: &Command) -> Option<u64> {
        let source = self.sources.at(command.at);
        let is_read = self.nodes.host.is_none() && !source.text.is_empty();
        source.place(command.at).line.filter(|_| is_read)
    }
}
