//! Writing a model, or a list of states, to a file or to stdout.

use std::path::{Path, PathBuf};

use qualsim::explain::write_model_dot;
use qualsim::formats::{self, Format};
use qualsim::{Budget, Error, Model, Result, StateId};

use crate::console::{Console, is_dash, printable};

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

/// Where a model goes, and as what.
pub struct Target<'a> {
    path: &'a Path,
    style: Style,
}

impl<'a> Target<'a> {
    /// Without a `style`, the extension decides, and stdout gets DRN.
    pub fn new(path: &'a Path, style: Option<Style>) -> Result<Self> {
        let style = match style {
            Some(style) => style,
            None if is_dot(path) => Style::Dot,
            None if is_dash(path) => Style::Model(Format::Drn),
            None => Style::Model(Format::from_extension(path).map_err(|error| {
                Error::Invalid(format!("{error}, or in .dot, or pass --format"))
            })?),
        };
        Ok(Self { path, style })
    }

    /// By the extension if it says anything, and otherwise DRN.
    pub fn or_drn(path: &'a Path) -> Self {
        let style = Style::Model(Format::Drn);
        Self::new(path, None).unwrap_or(Self { path, style })
    }

    /// The states, choices and transitions that `model` has in the file.
    pub fn size(&self, model: &Model, budget: &Budget) -> Result<[u64; 3]> {
        let Style::Model(format) = self.style else {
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

    pub fn save(&self, model: &Model, console: &mut Console, budget: &Budget) -> Result<()> {
        console.heed_warnings()?;
        match self.style {
            Style::Dot => {
                let choices = model.states().flat_map(|state| state.choices());
                let forks = choices.filter(|choice| choice.successors().len() > 1);
                let remedy = "make the model smaller first, as with --reduce";
                warn_of_large_drawing(model.state_count() + forks.count(), remedy, console);
                console.write(self.path, |out| write_model_dot(model, out, budget))
            }
            Style::Model(format) if is_dash(self.path) => {
                console.write(self.path, |out| formats::write(model, out, format, budget))
            }
            Style::Model(format) => formats::save(model, self.path, Some(format), budget),
        }
    }
}

pub fn warn_of_large_drawing(nodes: usize, remedy: &str, console: &mut Console) {
    if nodes >= 1000 {
        console.warn(format!(
            "the drawing has {nodes} nodes, so Graphviz may take very long and show little; {remedy}"
        ));
    }
}

/// Writes a line per row: the numbers of its states, then their names, with tabs between.
pub fn write_states<'a, const N: usize>(
    path: &Path,
    rows: impl Iterator<Item = [(&'a Model, StateId); N]>,
    console: &mut Console,
    budget: &Budget,
) -> Result<()> {
    console.write(path, |out| {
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

/// Refuses, before any long work, an output that is one of the models or has no folder to go to.
pub fn prepare<'a>(
    models: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    console: &mut Console,
) -> Result<()> {
    let real = |path: &PathBuf| path.canonicalize().ok().filter(|real| real.is_file());
    let models: Vec<PathBuf> = models.into_iter().filter_map(real).collect();
    for path in outputs {
        let folder = Path::new(".").join(path.parent().unwrap_or(path));
        let cause = if is_dash(path) {
            console.cede_stdout()?;
            continue;
        } else if real(path).is_some_and(|real| models.contains(&real)) {
            "it is one of the models"
        } else if path.is_dir() {
            "it is a folder"
        } else if !folder.is_dir() {
            "there is no such folder"
        } else {
            continue;
        };
        return Err(Error::Io(format!(
            "cannot write {}: {cause}",
            path.display()
        )));
    }
    Ok(())
}

/// Whether a file's name asks for Graphviz.
pub fn is_dot(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("dot") || extension.eq_ignore_ascii_case("gv")
}
