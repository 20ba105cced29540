//! The files beside a `.tra` file, with its labels and its states.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::section::Body;
use crate::base::{Bits, Interner, Meter, Result};
use crate::files::draft::Draft;
use crate::files::format::Compression;
use crate::files::input::Cursor;
use crate::model::{Names, StateId, StateNames, TextNames};

const EXTENSIONS: [&str; 2] = ["lab", "sta"];

/// The `.lab` and `.sta` files that are read with a `.tra` file.
pub fn side_files_read(path: &Path) -> Vec<PathBuf> {
    let found = EXTENSIONS.map(|side| find_side_file(path, side));
    found.into_iter().flatten().collect()
}

/// The `.lab` and `.sta` files that saving a `.tra` file may write.
pub fn side_files_written(path: &Path) -> [PathBuf; 2] {
    EXTENSIONS.map(|side| side_path(path, side))
}

/// `m.lab` for `m.tra`, and `m.lab.gz` for `m.tra.gz`.
pub(super) fn side_path(path: &Path, extension: &str) -> PathBuf {
    named(path, extension, Compression::split(path).1.ending())
}

/// The side file that exists, preferring one that is packed like the `.tra` file.
pub(crate) fn find_side_file(path: &Path, extension: &str) -> Option<PathBuf> {
    let packings = [Compression::split(path).1.ending(), "", ".gz", ".xz"];
    let spellings = [extension.to_owned(), extension.to_uppercase()];
    let mut candidates = (spellings.iter())
        .flat_map(|extension| packings.map(|packing| named(path, extension, packing)));
    candidates.find(|candidate| candidate != path && candidate.exists())
}

fn named(path: &Path, extension: &str, packing: &str) -> PathBuf {
    let plain = Compression::split(path).0;
    path.with_file_name(plain.with_extension(format!("{extension}{packing}")))
}

/// The `.lab` file. PRISM's has `0="init" 1="goal"`, then lines `state: index index …`. Storm's has
/// names between `#DECLARATION` and `#END`, then lines `state name name …`.
pub(super) fn read_labels(body: &mut Body<'_, '_>, draft: &mut Draft<'_>) -> Result<()> {
    let meter = body.lines.meter;
    let mut names = Names::new(meter.account())?;
    body.require("the names of the labels")?;
    let indices = match body.lines.cursor().rest() {
        b"#DECLARATION" => declare_as_storm(body, &mut names).map(|()| None)?,
        _ => Some(declare_as_prism(body.lines.cursor(), &mut names, meter)?),
    };
    for name in names.iter() {
        meter.tick(8)?;
        draft.builder.proposition(name)?;
    }
    while body.advance()? {
        let mut cursor = body.lines.cursor();
        let state = cursor.state(draft.builder.state_count())?;
        if indices.is_some() {
            cursor.expect(b':')?;
        }
        while cursor.peek().is_some() {
            let start = cursor.mark();
            let position = match &indices {
                Some(indices) => indices.find(cursor.number("a label's index")?),
                None => names.find(start.name(cursor.bare_name()?)?),
            };
            let name = position.and_then(|position| names.get(position));
            let name = name.ok_or_else(|| start.expected("a label that is declared above"))?;
            draft.label(state, name)?;
        }
    }
    Ok(())
}

/// Returns the indices, in the order of the names.
fn declare_as_prism(mut cursor: Cursor, names: &mut Names, meter: &Meter) -> Result<Interner<u64>> {
    let mut indices = Interner::new(meter.account());
    while cursor.peek().is_some() {
        meter.tick(8)?;
        let start = cursor.mark();
        let index = cursor.number("a label's index, as in 0=\"init\"")?;
        cursor.expect(b'=')?;
        let at = cursor.mark();
        let name = at.name(cursor.quoted()?)?;
        if name.is_empty() {
            return Err(at.error("a label needs a name"));
        }
        if names.find(name).is_some() || !indices.intern(index, meter)?.1 {
            return Err(start.error("this label or its index is declared twice"));
        }
        names.intern(name, meter)?;
    }
    Ok(indices)
}

fn declare_as_storm(body: &mut Body<'_, '_>, names: &mut Names) -> Result<()> {
    let meter = body.lines.meter;
    loop {
        body.require("#END")?;
        let mut cursor = body.lines.cursor();
        if cursor.rest() == b"#END" {
            return Ok(());
        }
        while cursor.peek().is_some() {
            meter.tick(8)?;
            names.intern(cursor.mark().name(cursor.bare_name()?)?, meter)?;
        }
    }
}

/// The `.sta` file: `(x,b)`, then lines `state:(1,true)`.
pub(super) fn read_states(body: &mut Body<'_, '_>, draft: &mut Draft<'_>) -> Result<()> {
    let account = body.lines.meter.account();
    let states = draft.builder.state_count();
    body.require("the names of the variables")?;
    let variables = tuple(body.lines.cursor())?.to_owned();
    let commas = |text: &str| memchr::memchr_iter(b',', text.as_bytes()).count();
    let width = commas(&variables) + 1;
    let mut values = TextNames::new(account)?;
    let mut listed = Bits::new(account);
    let mut count = 0;
    while body.advance()? {
        let mut cursor = body.lines.cursor();
        let state = cursor.state(states)?;
        if !listed.insert(state.index())? {
            return Err(body.lines.cursor().error("this state is listed twice"));
        }
        cursor.expect(b':')?;
        let text = tuple(cursor)?;
        if commas(text) + 1 != width {
            return Err(cursor.expected(&format!("one value for each of the {width} variables")));
        }
        values.set(state, text)?;
        count += 1;
    }
    if count != states {
        let cause = format!(
            "{count} states are listed, but the model has {states}; is the file truncated, or another model's?"
        );
        return Err(body.lines.error_at_end(cause));
    }
    if !variables.is_empty() {
        draft.state_names = Some(Arc::new(Valuations { variables, values }));
    }
    Ok(())
}

/// The text between the parentheses that enclose the rest of the line.
fn tuple(mut cursor: Cursor<'_>) -> Result<&str> {
    match cursor.rest() {
        [b'(', inner @ .., b')'] => cursor.name(inner),
        _ => Err(cursor.expected("a list in parentheses")),
    }
}

struct Valuations {
    variables: String,
    values: TextNames,
}

impl StateNames for Valuations {
    fn name(&self, state: StateId) -> Option<String> {
        let values = self.values.name(state)?;
        let pairs = self.variables.split(',').zip(values.split(','));
        let pairs = pairs.map(|(variable, value)| format!("{}={}", variable.trim(), value.trim()));
        Some(pairs.collect::<Vec<_>>().join(", "))
    }
}
