//! Where the system is an edit of the specification: the commands of the play that were edited.

use super::scene::Scene;
use super::wording::{counted, list, plain};
use crate::base::Result;
use crate::language::program::{Code, Command};
use crate::language::system::Alignment;
use crate::question::evidence::NodeId;
use crate::report::values::commands_behind;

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
    // Finding all commands of a synchronised step is costly, so it is done only where one may count.
    let mut edited_vectors = meter.buffer();
    for (source, program) in
        (question.parts().iter()).filter_map(|p| Some((p.source, p.program()?)))
    {
        let is_edited =
            |&command: &usize| alignment.is_edited(0, alignment.command(0, source, command as u32));
        let vectors =
            (program.commands().filter(is_edited)).flat_map(|c| program.code.joins.get(c));
        edited_vectors.extend(vectors.map(|&vector| (source, vector)))?;
    }
    edited_vectors.make_set();
    let is_last = |step: usize| step + 1 == play.len();
    // From the end of the play: the steps, and the commands that they take.
    let mut taken = meter.buffer();
    let steps = (0..play.len()).rev().take(MOST_STEPS);
    for (step, node) in steps.map(|step| (step, scene.node(play[step]))) {
        let next = play.get(step + 1).map(|&next| scene.node(next));
        for (mover, choice) in node.moves() {
            let part = &question.parts()[mover];
            let Some(fragment) = part.fragment() else {
                continue;
            };
            let (state, code) = (node.system_state()[mover], &fragment.program.code);
            let any = fragment.model.graph().successors(choice)[0];
            let next = next.map_or(any, |next| next.system_state()[mover]);
            let first = fragment.command(state, choice, next);
            let is_edited =
                |&vector: &u32| edited_vectors.binary_search(&(part.source, vector)).is_ok();
            let may_count = |first| is_last(step) || code.joins.get(first).iter().any(is_edited);
            let commands = match first.and_then(|first| code.commands.element_offset(first)) {
                Some(first) if code.joins.get(first) != [0] && may_count(first) => {
                    commands_behind(fragment, state, choice, meter)?
                }
                alone => meter.collect(alone.map(|command| command as u32))?,
            };
            let aligned = |&command: &u32| (step, alignment.command(0, part.source, command));
            taken.extend(commands.iter().map(aligned))?;
        }
    }
    let at = |command| alignment.written(0, command).1.at;
    let mut shown = Vec::new();
    for &(step, command) in taken.iter().filter(|taken| alignment.is_edited(0, taken.1)) {
        if shown.len() == MOST_SHOWN || shown.contains(&at(command)) {
            continue;
        }
        shown.push(at(command));
        let which = match is_last(step) {
            true => "That last step".into(),
            false => format!("Step {}", step + 1),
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
        let written = |command| alignment.written(side, command);
        let mut edited = meter.collect(alignment.edited(side).map(written))?;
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
    let words = text.split_whitespace();
    let words = Vec::from_iter(words.take_while(|word| !word.starts_with("//")));
    let module = plain(code.module_name(command.module));
    let line = place.line.unwrap_or(1);
    format!("    {module}, line {line}: {}", plain(&words.join(" ")))
}
