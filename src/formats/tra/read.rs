//! Gathering a model from its sections and side files.

use std::io::Read;
use std::path::Path;

use super::section::{Body, Section};
use super::side::{find_side_file, side_path};
use super::{labels, states, transitions};
use crate::base::{Doubt, Meter, Result};
use crate::formats::draft::Draft;
use crate::formats::input::{Lines, open_file, unpack};
use crate::formats::{Format, LoadOptions, Loaded};
use crate::model::{Kind, StateId};

pub(crate) fn read(
    lines: &mut Lines<'_>,
    path: Option<&Path>,
    options: &LoadOptions,
) -> Result<Loaded> {
    let (name, meter) = (lines.name(), lines.meter());
    let mut draft = Draft::new(name, Kind::Mdp, meter)?;
    let (mut format, mut next) = transitions::read(lines, &mut draft, options)?;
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
        if seen.contains(&section) {
            continue;
        }
        // A file with its own labels is complete, whatever lies beside it.
        let is_complete = format == Format::Pexp && seen.contains(&Section::Labels);
        let beside = path.filter(|_| !is_complete);
        if let Some(bytes) = given {
            let name = format!("{name} (.{extension})");
            read_side_file(&name, &bytes[..], section, &mut draft, meter)?;
        } else if let Some(side) = beside.and_then(|path| find_side_file(path, extension)) {
            let name = side.display().to_string();
            read_side_file(&name, open_file(&side)?, section, &mut draft, meter)?;
        } else {
            continue;
        }
        seen.push(section);
    }
    let assumed = if draft.has_initial_state() {
        ""
    } else {
        ", and state 0 is taken as initial"
    };
    let doubt = (!draft.has_initial_state()).then_some(Doubt::GuessedInitial);
    if !seen.contains(&Section::Labels) {
        let missing = match path {
            Some(path) => format!("there is no {}", side_path(path, "lab").display()),
            None => "no .lab file is given".into(),
        };
        draft.remark(
            doubt,
            format!("{missing}, so the model has no labels{assumed}"),
        );
    } else if !draft.has_initial_state() {
        draft.remark(doubt, format!("no state has the label \"init\"{assumed}"));
    }
    if !draft.has_initial_state() {
        draft.add_initial_state(StateId(0))?;
    }
    draft.finish(format)
}

/// Returns the section that follows.
fn read_section(
    lines: &mut Lines<'_>,
    section: Section,
    draft: &mut Draft<'_>,
) -> Result<Option<Section>> {
    let mut body = Body::new(lines, section);
    match section {
        Section::Labels => labels::read(&mut body, draft)?,
        Section::States => states::read(&mut body, draft)?,
        Section::Transitions | Section::Ignored => while body.advance()? {},
    }
    Ok(body.next)
}

fn read_side_file(
    name: &str,
    source: impl Read,
    section: Section,
    draft: &mut Draft<'_>,
    meter: &Meter,
) -> Result<()> {
    let mut lines = unpack(name, source, meter)?.into_text()?;
    match read_section(&mut lines, section, draft)? {
        Some(_) => Err(lines
            .cursor()
            .error("a .lab or .sta file has only one section")),
        None => Ok(()),
    }
}
