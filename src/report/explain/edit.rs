//! Where the system is an edit of the specification: the commands of the play that were edited.

use super::scene::Scene;
use super::wording::{counted, list, plain};
use crate::base::{Buffer, Result};
use crate::language::program::explore::Fragment;
use crate::language::program::expression::Machine;
use crate::language::program::{Code, Command, catch};
use crate::language::system::Alignment;
use crate::model::{ChoiceId, StateId};
use crate::question::evidence::NodeId;

/// So many commands are shown, and the last steps of a play are searched for them.
const MOST_SHOWN: usize = 3;
const MOST_STEPS: usize = 1 << 10;

/// For the nodes of a play, from its root on.
pub(super) fn push(scene: &Scene, play: &[NodeId], lines: &mut Vec<String>) -> Result<()> {
    let (question, meter) = (scene.question, scene.meter);
    let alignment = Alignment::new([&question.given_system, question.spec_source()], meter)?;
    let has_text =
        !question.given_system.has_generator() && !question.spec_source().has_generator();
    if !has_text || !alignment.is_close() {
        return Ok(());
    }
    // From the end of the play: the steps, and the commands that they take.
    let mut taken = meter.buffer();
    for (step, node) in play
        .iter()
        .map(|&node| scene.node(node))
        .enumerate()
        .rev()
        .take(MOST_STEPS)
    {
        for (mover, choice) in node.moves() {
            let part = &question.parts()[mover];
            let next = play
                .get(step + 1)
                .map(|&next| scene.node(next).system_state()[mover]);
            if let Some(fragment) = part.fragment() {
                let commands = commands(scene, fragment, node.system_state()[mover], choice, next)?;
                taken.extend(
                    commands
                        .iter()
                        .map(|&c| (step, alignment.command(0, part.source, c))),
                )?;
            }
        }
    }
    let is_last = |step: usize| step + 1 == play.len();
    let at = |command| alignment.written(0, command).1.at;
    let mut shown = Vec::new();
    for &(step, command) in taken.iter().filter(|taken| alignment.is_edited(0, taken.1)) {
        if shown.len() == MOST_SHOWN || shown.contains(&at(command)) {
            continue;
        }
        shown.push(at(command));
        let which = if is_last(step) {
            "That last step".into()
        } else {
            format!("Step {}", step + 1)
        };
        lines.push(format!(
            "{which} takes a command that the specification does not have:"
        ));
        lines.push(quotation(alignment.written(0, command)));
        if let Some(other) = alignment.commands.counterpart(0, command) {
            lines.push("Its counterpart there is".into());
            lines.push(quotation(alignment.written(1, other)));
        }
    }
    if !shown.is_empty() {
        return Ok(());
    }
    let last = taken.iter().filter(|taken| is_last(taken.0));
    let commands = list(last, "\n", |taken| quotation(alignment.written(0, taken.1)));
    if !commands.is_empty() && !scene.action(scene.node(play[play.len() - 1])).is_empty() {
        lines.push(format!("That last step takes\n{commands}"));
    }
    for (side, name) in ["system", "specification"].into_iter().enumerate() {
        let edited = alignment
            .edited(side)
            .map(|command| alignment.written(side, command));
        let mut edited = meter.collect(edited)?;
        // The copies of a module share their lines.
        edited.sort_unstable_by_key(|written| (written.1.at, written.1.module));
        let distinct = edited.chunk_by(|a, b| a.1.at == b.1.at);
        let (count, shown) = (distinct.clone().count(), distinct.take(MOST_SHOWN));
        lines.extend((count > 0).then(|| format!("Only the {name} has")));
        lines.extend(shown.map(|same| quotation(same[0])));
        let more = count.saturating_sub(MOST_SHOWN);
        lines.extend((more > 0).then(|| format!("    and {}", counted(more, "more command"))));
    }
    Ok(())
}

/// A command's module, its place, and the line that it begins on.
fn quotation((code, command): (&Code, &Command)) -> String {
    let place = code.sources.at(command.at).place(command.at);
    let before = place.column.unwrap_or(1) as usize - 1;
    let text = String::from_iter(place.text.iter().flat_map(|line| line.chars().skip(before)));
    let text = Vec::from_iter(
        text.split_whitespace()
            .take_while(|word| !word.starts_with("//")),
    );
    let (module, line) = (
        plain(code.module_name(command.module)),
        place.line.unwrap_or(1),
    );
    format!("    {module}, line {line}: {}", plain(&text.join(" ")))
}

/// The commands that a choice takes on its way to a successor, or to its first.
fn commands(
    scene: &Scene,
    fragment: &Fragment,
    state: StateId,
    choice: ChoiceId,
    next: Option<StateId>,
) -> Result<Buffer<u32>> {
    let (program, code) = (&fragment.program, &*fragment.program.code);
    let next = next.unwrap_or(fragment.model.graph().successors(choice)[0]);
    let first = fragment.command(state, choice, next);
    let first = first.and_then(|first| {
        program
            .commands()
            .find(|&c| std::ptr::eq(&code.commands[c], first))
    });
    let mut found = scene.meter.collect(first.map(|first| first as u32))?;
    let Some(first) = first.filter(|&first| code.joins.get(first) != [0u32]) else {
        return Ok(found);
    };
    let mut machine = Machine::new(&code.nodes, scene.meter)?;
    for (&variable, value) in program.scope.variables.iter().zip(fragment.values(state)) {
        machine.set(variable, f64::from(value));
    }
    let after = scene.meter.collect(fragment.values(next))?;
    for index in program.commands() {
        let command = &code.commands[index];
        scene.meter.tick(8)?;
        let mut takes_part = command.module != code.commands[first].module
            && (code.joins.get(index).iter()).any(|v| *v > 0 && code.joins.get(first).contains(v));
        for &conjunct in code.guard(command) {
            takes_part = takes_part && catch(machine.holds(conjunct))?.unwrap_or(false);
        }
        let mut leads_there = false;
        for update in code.updates(command).iter().filter(|_| takes_part) {
            let mut agrees = true;
            for assignment in code.assignments(update) {
                let wanted = after.get(program.position(assignment.variable));
                agrees &= catch(machine.value(assignment.value))?.ok() == wanted.map(|&v| v.into());
            }
            leads_there |= agrees;
        }
        found.extend(leads_there.then_some(index as u32))?;
    }
    Ok(found)
}
