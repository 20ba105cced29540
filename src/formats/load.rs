//! Reading a file into a model or a program.

use std::io::Read;
use std::path::Path;

use super::detect::{Dialect, detect};
use super::input::{Content, Lines, malformed, open_file, unpack};
use super::{Format, Loaded, Opened, aut, drn, jani, tra, umb};
use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::program::{Program, Split};
use crate::syntax::{self, ProgramOptions};
use crate::system::Component;

/// How to read a file. Each format ignores the options that are not meant for it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoadOptions {
    /// PRISM language and JANI: values for the undefined constants, as `(name, value)`.
    pub constants: Vec<(String, String)>,
    /// PRISM language and JANI: pass over constants that the file does not declare, as when one list
    /// serves several files. [`Loaded::constants`] tells which it took.
    pub allow_unknown_constants: bool,
    /// PRISM language and JANI: the labels that will be observed, by default all. Modules that one of them
    /// spans stay together as one component.
    pub observe: Option<Vec<String>>,
    /// PRISM language and JANI: the module to take as the specification. Other formats refuse it.
    pub spec_module: Option<String>,
    /// PRISM language and JANI: build one model instead of one component per module.
    pub whole: bool,
    /// Read a turn-based game as an MDP, in which one scheduler plays for all players.
    pub merge_players: bool,
    /// `.tra`: the content of the `.lab` file, in the place of one beside it.
    pub lab: Option<Vec<u8>>,
    /// `.tra`: the content of the `.sta` file, in the place of one beside it.
    pub sta: Option<Vec<u8>>,
}

impl LoadOptions {
    fn names(&self, label: &str) -> bool {
        self.observe.iter().flatten().any(|name| name == label)
    }

    pub(crate) fn observes(&self, label: &str) -> bool {
        self.observe.is_none() || self.names(label)
    }
}

/// Reads a model file of any [`Format`], plain or compressed. A program stays one: unlike
/// [`load`](super::load), this builds none of its states.
pub fn open(path: impl AsRef<Path>, options: &LoadOptions, budget: &Budget) -> Result<Opened> {
    read_file(path.as_ref(), options, &budget.start(Phase::Loading))
}

/// The same from memory. `name` stands for the file in messages.
pub fn open_bytes(
    name: &str,
    bytes: &[u8],
    options: &LoadOptions,
    budget: &Budget,
) -> Result<Opened> {
    read_bytes(name, bytes, options, &budget.start(Phase::Loading))
}

pub(crate) fn read_file(path: &Path, options: &LoadOptions, meter: &Meter) -> Result<Opened> {
    read(
        &path.display().to_string(),
        open_file(path)?,
        Some(path),
        options,
        meter,
    )
}

pub(crate) fn read_bytes(
    name: &str,
    bytes: &[u8],
    options: &LoadOptions,
    meter: &Meter,
) -> Result<Opened> {
    read(name, bytes, None, options, meter)
}

fn read(
    name: &str,
    source: impl Read,
    path: Option<&Path>,
    options: &LoadOptions,
    meter: &Meter,
) -> Result<Opened> {
    meter.poll()?;
    let Loaded {
        mut components,
        format,
        ..
    } = match unpack(name, source, meter)? {
        Content::Umb(archive) => umb::read(archive, options)?,
        Content::Text(mut lines) => match detect(&mut lines)? {
            Dialect::Drn => drn::read(&mut lines, options)?,
            Dialect::Aut => aut::read(&mut lines)?,
            Dialect::Tra => tra::read(&mut lines, path, options)?,
            Dialect::Jani => return read_program(&mut lines, Format::Jani, options),
            Dialect::Other => return read_program(&mut lines, Format::Prism, options),
        },
    };
    if let Some(module) = &options.spec_module {
        return Err(Error::invalid(format!(
            "{name} has no module {module:?}: only the PRISM language and JANI have modules"
        )));
    }
    let system = Component::Model(components.remove(0));
    let mut warnings = texts(&system);
    if !options.constants.is_empty() && !options.allow_unknown_constants {
        warnings.push(format!(
            "{name}: the constants are ignored: only the PRISM language and JANI have any"
        ));
    }
    Ok(Opened {
        name: name.into(),
        system,
        spec: None,
        format,
        constants: Vec::new(),
        warnings,
    })
}

fn read_program(lines: &mut Lines<'_>, format: Format, options: &LoadOptions) -> Result<Opened> {
    let (name, meter) = (lines.name(), lines.meter());
    let text = lines.peek(Program::MAX_TEXT + 1)?;
    if format == Format::Prism && !syntax::looks_like(text) {
        return unknown_format(lines);
    }
    let own = ProgramOptions {
        constants: options.constants.clone(),
        allow_unknown_constants: options.allow_unknown_constants,
        merge_players: options.merge_players,
        whole: options.whole,
    };
    let read = if format == Format::Jani {
        jani::read
    } else {
        Program::read
    };
    let (mut program, constants) = read(name, text, &own, meter)?;
    let mut spec = None;
    let finish =
        |program: Program| program.with_built_in_labels(|label| options.names(label), meter);
    if let Some(module) = &options.spec_module {
        let (rest, taken) =
            Split::take_module(&program, module, |label| options.observes(label), meter)?;
        (program, spec) = (rest, Some(finish(taken)?));
    }
    let system = Component::Program(finish(program)?);
    Ok(Opened {
        name: name.into(),
        warnings: texts(&system),
        system,
        spec,
        format,
        constants,
    })
}

fn texts(system: &Component) -> Vec<String> {
    Vec::from_iter(system.remarks().iter().map(|remark| remark.text.clone()))
}

fn unknown_format(lines: &mut Lines<'_>) -> Result<Opened> {
    let expected = "a model in the PRISM language, JANI, DRN, .tra, .aut or UMB";
    Err(match lines.advance()? {
        true => lines.cursor().expected(expected),
        false => malformed(lines.name(), format!("expected {expected}")),
    })
}
