//! Reading a file into a model or a program.

use std::io::Read;
use std::path::Path;

use super::detect::detect;
use super::draft::Draft;
use super::input::{Content, Lines, unpack};
use super::{Format, aut, drn, jani, tra, umb};
use crate::base::file::{self, malformed, open_file};
use crate::base::{Budget, Doubt, Error, Meter, Phase, Result};
use crate::language::program::{Program, Split};
use crate::language::syntax::{self, ProgramOptions};
use crate::language::system::Component;
use crate::model::{Model, allow, compose};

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
    /// The doubts about the file that are only warnings, whatever is asked of it later.
    pub allow: Vec<Doubt>,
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
/// [`load`](crate::formats::load), this builds none of its states.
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
    read(name, bytes, None, options, &budget.start(Phase::Loading))
}

/// A whole text that is no model, decoded as those of models are. Bytes that are not UTF-8 become
/// U+FFFD. `name` stands for the source in messages.
pub fn read_text(name: &str, source: impl Read, budget: &Budget) -> Result<String> {
    let bytes = file::read_text(name, source, &budget.start(Phase::Loading))?.into_vec();
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}

pub(crate) fn read_file(path: &Path, options: &LoadOptions, meter: &Meter) -> Result<Opened> {
    let name = path.display().to_string();
    read(&name, open_file(path)?, Some(path), options, meter)
}

/// Side files are looked for beside the `path`.
pub(crate) fn read(
    name: &str,
    source: impl Read,
    path: Option<&Path>,
    options: &LoadOptions,
    meter: &Meter,
) -> Result<Opened> {
    unpack(name, source, meter, |content| {
        let draft = || Draft::new(name, options.merge_players, meter);
        let (model, format) = match content {
            Content::Umb(archive) => (umb::read(name, archive, draft()?)?, Format::Umb),
            Content::Text(mut lines) => match detect(&mut lines)? {
                Some(Format::Drn) => (drn::read(&mut lines, draft()?)?, Format::Drn),
                Some(Format::Aut) => (aut::read(&mut lines, draft()?)?, Format::Aut),
                Some(Format::Tra) => tra::read(&mut lines, path, options, draft()?)?,
                Some(format) => return read_program(&mut lines, format, options),
                None => {
                    let cause =
                        "this is a .lab or .sta file; load the .tra file that it belongs to";
                    return Err(malformed(name, cause));
                }
            },
        };
        if let Some(module) = &options.spec_module {
            return Err(Error::invalid(format!(
                "{name} has no module {module:?}: only the PRISM language and JANI have modules"
            )));
        }
        let mut opened = Opened::new(name, model.allow(&options.allow).into(), format);
        if !options.constants.is_empty() && !options.allow_unknown_constants {
            opened.warnings.push(format!(
                "{name}: the constants are ignored: only the PRISM language and JANI have any"
            ));
        }
        Ok(opened)
    })
}

fn read_program(lines: &mut Lines<'_>, format: Format, options: &LoadOptions) -> Result<Opened> {
    let Lines { name, meter, .. } = *lines;
    let text = lines.peek(Program::MAX_TEXT + 1)?;
    let program_options = ProgramOptions {
        constants: options.constants.clone(),
        allow_unknown_constants: options.allow_unknown_constants,
        merge_players: options.merge_players,
        whole: options.whole,
    };
    let (mut program, constants) = if format == Format::Jani {
        jani::read(name, text, &program_options, meter)?
    } else if syntax::looks_like(text) {
        Program::read(name, text, &program_options, meter)?
    } else {
        let expected = "a model in the PRISM language, JANI, DRN, .tra, .aut or UMB";
        return Err(match lines.advance()? {
            true => lines.cursor().expected(expected),
            false => malformed(name, format!("expected {expected}")),
        });
    };
    if !options.allow.is_empty() && !program.code.remarks.is_empty() {
        let mut draft = program.draft(meter)?;
        allow(&mut draft.code.remarks, &options.allow);
        program = draft.finish();
    }
    let mut spec = None;
    let finish =
        |program: Program| program.with_built_in_labels(|label| options.names(label), meter);
    if let Some(module) = &options.spec_module {
        let (rest, taken) =
            Split::take_module(&program, module, |label| options.observes(label), meter)?;
        (program, spec) = (rest, Some(finish(taken)?));
    }
    Ok(Opened {
        spec,
        constants,
        ..Opened::new(name, finish(program)?.into(), format)
    })
}

/// The content of one file, as [`open`](super::open) reads it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Opened {
    /// The name of the file.
    pub name: String,
    /// The system.
    pub system: Component,
    /// The specification, if [`LoadOptions::spec_module`](super::LoadOptions::spec_module) names one.
    pub spec: Option<Program>,
    /// The format that was detected.
    pub format: Format,
    /// The names in [`LoadOptions::constants`](super::LoadOptions::constants) that the file took.
    pub constants: Vec<String>,
    /// What the user should be told, each naming the file.
    pub warnings: Vec<String>,
}

impl Opened {
    fn new(name: &str, system: Component, format: Format) -> Self {
        Self {
            name: name.into(),
            warnings: Vec::from_iter(system.remarks().iter().map(|remark| remark.text.clone())),
            system,
            spec: None,
            format,
            constants: Vec::new(),
        }
    }
}

/// The explicit models of one file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The system, to be composed. Only a program has more than one component.
    pub components: Vec<Model>,
    /// One name per component: that of its modules, or else of the file.
    pub names: Vec<String>,
    /// The specification, if [`LoadOptions::spec_module`](super::LoadOptions::spec_module) names one.
    pub spec: Option<Model>,
    /// The format that was detected.
    pub format: Format,
    /// The names in [`LoadOptions::constants`](super::LoadOptions::constants) that the file took.
    pub constants: Vec<String>,
    /// What the user should be told, each naming the file.
    pub warnings: Vec<String>,
}

impl Loaded {
    /// The components as one model.
    pub fn compose(&self, budget: &Budget) -> Result<Model> {
        compose(&self.components, budget)
    }

    /// Whether sizes reported for this file should count one choice and one transition for each
    /// deadlock, as PRISM does. The models themselves never have these loops.
    pub fn counts_deadlock_loops(&self) -> bool {
        matches!(self.format, Format::Prism | Format::Jani)
    }
}
