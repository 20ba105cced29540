//! Writing a model, or a list of states, to a file or to stdout, and never over another file's only copy.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use qualsim::explain::write_model_dot;
use qualsim::formats::{self, Format, LoadOptions};
use qualsim::logic::Properties;
use qualsim::{Budget, Component, Error, Model, ProgramAssumption, Result, StateId};
use same_file::is_same_file;

use crate::job::{Job, counted, is_dash, printable};

/// What a model can be written as.
#[derive(Debug, Clone, Copy)]
pub enum Style {
    Model(Format),
    Dot,
}

pub const STYLES: &[(&str, Style)] = &[
    ("drn", Style::Model(Format::Drn)),
    ("tra", Style::Model(Format::Tra)),
    ("pexp", Style::Model(Format::Pexp)),
    ("aut", Style::Model(Format::Aut)),
    ("umb", Style::Model(Format::Umb)),
    ("dot", Style::Dot),
];

impl Style {
    /// The extension decides, and stdout gets DRN.
    pub fn of(path: &Path) -> Result<Self> {
        match Format::from_extension(path) {
            Ok(format) => Ok(Self::Model(format)),
            Err(_) if is_dot(path) => Ok(Self::Dot),
            Err(_) if is_dash(path) => Ok(Self::Model(Format::Drn)),
            Err(error) => Err(Error::Invalid(format!(
                "{error}, or in .dot, or pass --format"
            ))),
        }
    }

    /// The states, choices and transitions that `model` has in the file.
    pub fn size(self, model: &Model, budget: &Budget) -> Result<[u64; 3]> {
        let Self::Model(format) = self else {
            let counts = [
                model.state_count(),
                model.choice_count(),
                model.transition_count(),
            ];
            return Ok(counts.map(|count| count as u64));
        };
        let size = formats::written_size(model, format, budget)?;
        Ok([size.states, size.choices, size.transitions])
    }

    pub fn save(self, model: &Model, path: &Path, job: &mut Job) -> Result<()> {
        let model = &model.allow(&job.allowed);
        job.hold(model.warnings()?);
        job.heed_warnings()?;
        match self {
            Self::Dot => {
                let choices = model.states().flat_map(|state| state.choices());
                let forks = choices.filter(|choice| choice.successors().len() > 1);
                let remedy = "make the model smaller first, as with --reduce";
                warn_of_large_drawing(model.state_count() + forks.count(), remedy, job);
                job.write(path, |out, budget| write_model_dot(model, out, budget))
            }
            Self::Model(format) if is_dash(path) => job.write(path, |out, budget| {
                formats::write(model, out, format, budget)
            }),
            Self::Model(format) => formats::save(model, path, Some(format), &job.budget),
        }
    }
}

pub fn size_in_words([states, choices, transitions]: [impl Display; 3]) -> String {
    let states = counted(states, "state");
    let choices = counted(choices, "choice");
    [states, choices, counted(transitions, "transition")].join(", ")
}

pub fn warn_of_large_drawing(nodes: usize, remedy: &str, job: &mut Job) {
    const LARGE_DRAWING: usize = 1000;
    if nodes >= LARGE_DRAWING {
        job.warn(format!(
            "the drawing has {nodes} nodes, so Graphviz may take very long and show little; {remedy}"
        ));
    }
}

/// Writes a line per row: the numbers of its states, then their names, with tabs between.
pub fn write_states<'a, const N: usize>(
    path: &Path,
    rows: impl Iterator<Item = [(&'a Model, StateId); N]>,
    job: &mut Job,
) -> Result<()> {
    job.write(path, |out, budget| {
        for (index, row) in rows.enumerate() {
            if index % 256 == 0 {
                budget.poll()?;
            }
            let numbers = row.map(|(_, state)| state.0.to_string());
            let names = row.map(|(model, id)| model.state(id).and_then(|state| state.name()));
            let names = names.map(|name| printable(&name.unwrap_or_default()));
            let line = [numbers, names].concat().join("\t");
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    })
}

/// A file that is to be written.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    pub path: &'a Path,
    pub content: Content,
}

#[derive(Clone, Copy)]
pub enum Content {
    /// Anything but a model: a certificate, a counterexample, a formula, a witness or a list.
    Report,
    Converted(Style),
    Assumption(Format),
    /// An assumption in the PRISM language.
    Modules,
}

/// The extensions of what the command reads as a model or beside one.
const MODEL_EXTENSIONS: &[&str] = &[
    "aut", "drn", "hoa", "jani", "lab", "nm", "pexp", "pm", "prism", "sm", "sta", "tra", "umb",
];
/// Those of archives and pictures, which a report never is.
const BINARY_EXTENSIONS: &[&str] = &["bz2", "gz", "jpg", "pdf", "png", "svg", "xz", "zip", "zst"];

/// Refuses, before any long work, an output that cannot be written, or would replace an input,
/// another output, or a model that was named by mistake.
pub fn prepare<'a>(
    mut inputs: Vec<PathBuf>,
    outputs: impl IntoIterator<Item = Output<'a>>,
    job: &mut Job,
) -> Result<()> {
    for dash in inputs.iter_mut().filter(|input| is_dash(input)) {
        *dash = "/dev/stdin".into();
    }
    let mut written = Vec::new();
    for output in outputs {
        if is_dash(output.path) {
            job.cede_stdout()?;
            continue;
        }
        let mut objection = None;
        for path in output.files() {
            let refuse =
                |cause: &str| Error::Io(format!("cannot write {}: {cause}", path.display()));
            if path.is_dir() {
                return Err(refuse("it is a folder"));
            } else if path.exists() && !path.is_file() {
                // A device or a pipe keeps nothing.
                continue;
            }
            let real = real_path(&path).ok_or_else(|| refuse("there is no such folder"))?;
            if inputs.iter().any(|input| is_read_with(input, &path)) {
                return Err(refuse("it is one of the models or their files"));
            } else if written.contains(&real) {
                return Err(refuse("another output goes there too"));
            }
            objection = objection.or_else(|| output.objection(&path).map(refuse));
            written.push(real);
        }
        objection.map_or(Ok(()), Err)?;
    }
    Ok(())
}

impl<'a> Output<'a> {
    pub fn report(path: &'a impl AsRef<Path>) -> Self {
        let (path, content) = (path.as_ref(), Content::Report);
        Self { path, content }
    }

    /// `None` for what is no model.
    fn format(self) -> Option<Format> {
        match self.content {
            Content::Converted(Style::Model(format)) | Content::Assumption(format) => Some(format),
            _ => None,
        }
    }

    fn files(self) -> Vec<PathBuf> {
        let mut files = vec![self.path.to_owned()];
        if self.format() == Some(Format::Tra) {
            files.extend(formats::side_files_written(self.path));
        }
        files
    }

    /// Why one of its files is probably named by mistake.
    fn objection(self, file: &Path) -> Option<&'static str> {
        if file != self.path {
            return (file.exists() && !self.path.exists())
                .then_some("it belongs to another .tra file; choose another name");
        }
        if matches!(self.content, Content::Modules) {
            return ProgramAssumption::objection(file);
        }
        let holds_model = match (stored_format(file), self.format()) {
            (None, _) => is_automaton(file),
            (Some(Format::Prism | Format::Jani), _) | (Some(_), None) => true,
            _ if has_extension(file, &["lab", "sta"]) => true,
            _ => matches!(self.content, Content::Assumption(_)) && !is_assumption(file),
        };
        if holds_model {
            let cause =
                "it holds a model or a part of one; choose another name, or delete it first";
            return Some(cause);
        }
        if holds_properties(file) {
            return Some("it holds properties; choose another name, or delete it first");
        }
        let is_misnamed =
            has_extension(file, MODEL_EXTENSIONS) || has_extension(file, BINARY_EXTENSIONS);
        (matches!(self.content, Content::Report) && is_misnamed)
            .then_some("this output has no format with that extension; choose another name")
    }
}

/// Where writing to `path` leads, through all links; `None` if there is no such folder.
fn real_path(path: &Path) -> Option<PathBuf> {
    /// Links may form a circle.
    const MAX_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.with_file_name(link.read_link().ok()?));
    let links = std::iter::successors(Some(path.to_owned()), follow);
    let path = links.take(MAX_LINKS).last()?;
    let folder = path.with_file_name(".").canonicalize().ok()?;
    Some(folder.join(path.file_name()?))
}

/// Whether `file` is the `input` or a side file of it, by whatever link or spelling.
fn is_read_with(input: &Path, file: &Path) -> bool {
    let is_file = |other: &Path| other.is_file() && is_same_file(other, file).unwrap_or(false);
    let is_side_file = (formats::side_files_read(input).iter()).any(|side| is_file(side));
    is_file(input) || is_side_file && stored_format(input) == Some(Format::Tra)
}

/// A pipe is not looked into, since it can be read only once.
fn stored_format(path: &Path) -> Option<Format> {
    path.is_file()
        .then(|| formats::identify(path, &Budget::unlimited()).ok()?)?
}

/// How a file begins. A pipe is not looked into.
fn head(path: &Path) -> Option<String> {
    const HEAD: u64 = 1 << 16;
    let file = path.is_file().then(|| File::open(path).ok())??;
    formats::read_text("", file.take(HEAD), &Budget::unlimited()).ok()
}

fn is_automaton(path: &Path) -> bool {
    head(path).is_some_and(|head| head.contains("HOA: v1"))
}

/// A distinguishing formula does not count. It looks only one step ahead at a time.
fn holds_properties(path: &Path) -> bool {
    const OPERATORS: [&str; 9] = ["F", "G", "U", "W", "R", "S", "Rmin", "Rmax", "HOA"];
    head(path).is_some_and(|text| {
        let unquoted = text.split('"').step_by(2);
        let mut words = unquoted.flat_map(|part| part.split(|c: char| !c.is_alphanumeric()));
        (text.contains("=?") || words.any(|word| OPERATORS.contains(&word)))
            && (has_extension(path, &["csl", "pctl", "prop", "props"])
                || Properties::parse("", &text, &Budget::unlimited()).is_ok())
    })
}

fn is_assumption(path: &Path) -> bool {
    let opened = formats::open(path, &LoadOptions::default(), &Budget::unlimited());
    let system = opened.map(|opened| opened.system);
    matches!(system, Ok(Component::Model(model)) if model.is_abstraction())
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let extension = path.extension().unwrap_or_default();
    (extensions.iter()).any(|other| extension.eq_ignore_ascii_case(other))
}

/// Whether a file's name asks for Graphviz.
pub fn is_dot(path: &Path) -> bool {
    has_extension(path, &["dot", "gv"])
}
