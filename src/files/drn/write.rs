//! Writing DRN, which with this library's notes holds any model.

use std::fmt::{self, Display};
use std::io::Write;

use percent_encoding::percent_encode_byte;

use super::{NO_LABEL, NOTE, NOTE_VERSION};
use crate::base::{Meter, Result};
use crate::files::Format;
use crate::files::export::{Decimal, Export, plain_labels};
use crate::files::input::is_invisible;
use crate::files::valuation::is_identifier;
use crate::model::{Kind, Model};

pub(crate) fn write(model: &Model, out: &mut impl Write, meter: &Meter) -> Result<()> {
    let export = Export::new(model, Format::Drn, meter)?;
    write_header(&export, out)?;
    let labels = export.labels()?;
    let held = export.labels_by_state()?;
    for state in model.states() {
        write!(out, "state {}", state.id())?;
        for name in (held.get(state.id().index()).iter()).map(|&index| labels[index].0) {
            match is_identifier(name) {
                true => write!(out, " {name}")?,
                false => write!(out, " \"{}\"", quotable(name))?,
            }
        }
        writeln!(out)?;
        if let Some(name) = state.name() {
            writeln!(out, "//[{}]", escape(&name, |_, _| false))?;
        }
        for row in export.rows_of(state.id()) {
            match export.action_name(&row) {
                "" => writeln!(out, "\taction {NO_LABEL}")?,
                NO_LABEL => writeln!(out, "\taction {}", escape(NO_LABEL, |at, _| at == 0))?,
                name if is_identifier(name) => writeln!(out, "\taction {name}")?,
                name => writeln!(out, "\taction {}", escape(name, ends_action))?,
            }
            for (successor, probability) in row.outcomes() {
                writeln!(out, "\t\t{successor} : {}", Decimal(probability))?;
            }
        }
    }
    Ok(())
}

fn write_header(export: &Export<'_>, out: &mut impl Write) -> Result<()> {
    let model = export.model;
    writeln!(out, "@type: MDP\n// {NOTE} version {NOTE_VERSION}")?;
    if model.kind() == Kind::Game {
        writeln!(out, "// {NOTE} game")?;
        let named = model.players().filter(|players| !players.are_numbered());
        for name in named.iter().flat_map(|players| &players.names) {
            writeln!(out, "// {NOTE} player \"{}\"", quotable(name))?;
        }
    }
    let actions = model.alphabet().map(|name| ("action", name));
    for (key, name) in actions.chain(plain_labels(model).map(|(name, _)| ("label", name))) {
        writeln!(out, "// {NOTE} {key} \"{}\"", quotable(name))?;
    }
    writeln!(out, "@parameters\n\n@reward_models\n")?;
    let size = export.size;
    writeln!(out, "@nr_states\n{}", size.states)?;
    Ok(writeln!(out, "@nr_choices\n{}\n@model", size.choices)?)
}

/// A name with percent escapes for control characters, for `%`, and for the characters that
/// `is_special` picks by their offset. Other letters stay as they are, for other tools to show.
fn escape(name: &str, is_special: fn(usize, char) -> bool) -> impl Display {
    fmt::from_fn(move |f| {
        name.char_indices().try_for_each(|(at, c)| {
            let text = &name[at..at + c.len_utf8()];
            match c.is_control() || c == '%' || is_special(at, c) {
                true => (text.bytes()).try_for_each(|byte| f.write_str(percent_encode_byte(byte))),
                false => f.write_str(text),
            }
        })
    })
}

fn quotable(name: &str) -> impl Display {
    escape(name, |_, c| c == '"')
}

fn ends_action(at: usize, c: char) -> bool {
    is_invisible(c) || (at == 0 && c == '[')
}
