//! Gathering a model from its sections and side files.

use std::io::Read;
use std::path::Path;

use super::section::{Body, Section};
use super::side::{find_side_file, read_labels, read_states, side_path};
use super::transitions;
use crate::base::file::{malformed, open_file};
use crate::base::{Doubt, Error, Result};
use crate::files::draft::Draft;
use crate::files::input::{Content, Lines, unpack};
use crate::files::{Format, LoadOptions};
use crate::model::{Model, StateId};

pub(crate) fn read(
    lines: &mut Lines<'_>,
    path: Option<&Path>,
    options: &LoadOptions,
    mut draft: Draft<'_>,
) -> Result<(Model, Format)> {
    let name = lines.name;
    let (mut format, mut next) = transitions::read(lines, &mut draft)?;
    let mut seen = vec![Section::Transitions];
    while let Some(section) = next {
        if seen.contains(&section) {
            return Err(lines.cursor().error("this section is given twice"));
        }
        seen.extend((section != Section::Ignored).then_some(section));
        format = Format::Pexp;
        next = read_section(lines, section, &mut draft)?;
    }
    let sides = [
        (Section::Labels, "lab", &options.lab),
        (Section::States, "sta", &options.sta),
    ];
    for (section, extension, given) in sides {
        let has_section = seen.contains(&section);
        // A file with its own labels is complete, whatever lies beside it.
        let is_complete = format == Format::Pexp && seen.contains(&Section::Labels);
        let beside = path.filter(|_| !is_complete && !has_section);
        if let Some(bytes) = given {
            if has_section {
                let cause =
                    format!("{name} holds what a .{extension} file would, so it takes none");
                return Err(Error::invalid(cause));
            }
            let name = format!("{name} (.{extension})");
            read_side_file(&name, &bytes[..], section, &mut draft)?;
        } else if let Some(side) = beside.and_then(|path| find_side_file(path, extension)) {
            let name = side.display().to_string();
            read_side_file(&name, open_file(&side)?, section, &mut draft)?;
        } else {
            continue;
        }
        seen.push(section);
    }
    let lack = match path {
        _ if seen.contains(&Section::Labels) => "no state has the label \"init\"".into(),
        Some(path) => format!("there is no {}", side_path(path, "lab").display()),
        None => "no .lab file is given".into(),
    };
    if draft.builder.initial_count() == 0 {
        let cause = format!(
            "{lack}, and state 0 is taken as initial; give a .lab file that labels one \"init\" (--lab)"
        );
        draft.remark(Some(Doubt::GuessedInitial), cause);
        draft.builder.add_initial_state(StateId(0))?;
    } else if !seen.contains(&Section::Labels) {
        draft.remark(None, format!("{lack}, so the model has no labels"));
    }
    Ok((draft.finish()?, format))
}

/// Returns the section that follows.
fn read_section(lines: &mut Lines, section: Section, draft: &mut Draft) -> Result<Option<Section>> {
    let mut body = Body::new(lines, section);
    match section {
        Section::Labels => read_labels(&mut body, draft)?,
        Section::States => read_states(&mut body, draft)?,
        Section::Transitions | Section::Ignored => while body.advance()? {},
    }
    Ok(body.next)
}

fn read_side_file(name: &str, file: impl Read, section: Section, draft: &mut Draft) -> Result<()> {
    unpack(name, file, draft.meter, |content| {
        let Content::Text(mut lines) = content else {
            return Err(malformed(name, "expected text, found a UMB archive"));
        };
        match read_section(&mut lines, section, draft)? {
            Some(_) => Err((lines.cursor()).error("a .lab or .sta file has only one section")),
            None => Ok(()),
        }
    })
}
