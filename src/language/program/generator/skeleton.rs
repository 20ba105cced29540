//! The program that stands for a generator. Its text has one line per group, for messages.

use std::io::Write;
use std::sync::Arc;

use crate::base::{Buffer, Meter, Result};
use crate::language::program::code::{
    Assignment, Code, Command, ModelType, Module, Update, Variable,
};
use crate::language::program::decisions::Decisions;
use crate::language::program::expression::{Function, NodeId, Operation, Type, Typed};
use crate::language::program::host::{Host, Role};
use crate::language::program::source::{Offset, Source, Span};
use crate::language::program::value::{Program, Scope};
use crate::model::Kind;

pub(super) fn skeleton(host: Arc<Host>, meter: &Meter) -> Result<Program> {
    let model_type = match host.players.len() {
        0 | 1 => ModelType::Mdp,
        _ => ModelType::StochasticGame,
    };
    let mut code = Code::new(model_type, meter)?;
    code.is_game = host.kind == Kind::Game;
    for name in &host.players {
        let name = code.symbol(name, meter)?;
        code.players.push(name)?;
    }
    let mut scope = Scope {
        modules: meter.collect([0])?,
        variables: meter.collect(0..host.slots.len() as u32)?,
        is_indivisible: true,
        ..Scope::new(meter)
    };
    add_variables(&host, &mut code, meter)?;
    if host.initial_states().len() > 1 {
        let states = host.initial_states().map(|state| (state, 1.0));
        let mut decisions = Decisions::new(meter);
        let is_initial = decisions.lookup(&scope.variables, states, Some(0.0), &mut code)?;
        scope.initial.push(is_initial.into())?;
        code.initial_condition = Some(0);
    }
    let mut text: Buffer<u8> = meter.buffer();
    let of_all = mention(&scope.variables, &mut code)?;
    let mut questions = 0..;
    for (index, callback) in host.callbacks.iter().enumerate() {
        let reads = callback.reads.as_ref();
        let reads = reads.map_or(Ok(of_all), |slots| mention(slots, &mut code))?;
        let mut opaque = meter.buffer();
        for question in questions.by_ref().take(host.variants(index).max(1)) {
            opaque.push(code.nodes.add(Operation::Host(question), &[reads], 0)?)?;
        }
        let actions = match &callback.role {
            Role::Group(_, actions) => actions,
            Role::Label(name) => {
                scope
                    .labels
                    .push((code.symbol(name, meter)?, opaque[0].into()))?;
                continue;
            }
        };
        let (at, players) = (text.len() as Offset, host.players.len());
        let writes = callback.writes.as_deref().unwrap_or(&scope.variables);
        let updates = add_updates(opaque[0], writes, at, &mut code)?;
        for (variant, &guard) in opaque.iter().enumerate() {
            let first = code.conditions.len();
            code.conditions.push(guard.into())?;
            let action = code.symbol(&actions[variant / players.max(1)], meter)?;
            code.commands.push(Command {
                at,
                module: 0,
                has_rates: false,
                action,
                player: variant.checked_rem(players).map(|player| player as u32),
                guard: Span::since(first, &code.conditions),
                updates,
            })?;
        }
        writeln!(text, "{} [{}]", callback.role, actions[0].escape_debug())?;
    }
    code.sources.add(Source::new(&host.name, &text), meter)?;
    let name = code.symbol(&host.name, meter)?;
    let commands = Span::since(0, &code.commands);
    code.modules.push(Module { name, commands })?;
    code.synchronise_by_action(meter)?;
    code.nodes.host = Some(host);
    Ok(Program::new(code, scope))
}

fn add_variables(host: &Host, code: &mut Code, meter: &Meter) -> Result<()> {
    for (index, slot) in host.slots.iter().enumerate() {
        let name = host.slot_name(index);
        let node = code.nodes.variable(0)?;
        let value_type = if slot.is_bool { Type::Bool } else { Type::Int };
        code.define(name, Typed { node, value_type }, meter)?;
        let name = code.symbol(name, meter)?;
        code.variables.push(Variable {
            name,
            module: Some(0),
            is_bool: slot.is_bool,
            low: slot.low,
            high: slot.high,
            initial: host.initial[index],
        })?;
    }
    Ok(())
}

/// A node that reads these slots, and is never evaluated.
fn mention(slots: &[u32], code: &mut Code) -> Result<NodeId> {
    let nodes = &mut code.nodes;
    let nothing = nodes.literal(0.0, 0)?;
    (slots.iter()).try_fold(nothing, |others, &slot| {
        nodes.apply(Function::Max, &[others, NodeId(slot)], 0)
    })
}

/// One node stands for all values and probabilities. There are two, since there may be chance.
fn add_updates(opaque: NodeId, writes: &[u32], at: Offset, code: &mut Code) -> Result<Span> {
    let (updates, first) = (code.updates.len(), code.assignments.len());
    code.assignments
        .extend(writes.iter().map(|&variable| Assignment {
            at,
            variable,
            value: opaque,
        }))?;
    let update = Update {
        at,
        probability: [opaque; 2],
        assignments: Span::since(first, &code.assignments),
    };
    code.updates.extend([update; 2])?;
    Ok(Span::since(updates, &code.updates))
}

impl Code {
    /// If the command stands for a group of a generator.
    pub(crate) fn group_of(&self, command: &Command) -> Option<u32> {
        let line = self
            .nodes
            .host
            .as_ref()
            .and(self.sources.at(command.at).place(command.at).line)?;
        Some(line as u32 - 1)
    }

    /// If the command has been read from a text.
    pub(crate) fn line_of(&self, command: &Command) -> Option<u64> {
        let source = self.sources.at(command.at);
        let is_read = self.nodes.host.is_none() && !source.text.is_empty();
        source.place(command.at).line.filter(|_| is_read)
    }
}
