//! The flags that give a file what its export has lost, or has put under another name.

use std::path::{Path, PathBuf};

use qualsim::formats::{Format, LoadOptions};
use qualsim::{Error, Result};

use crate::{lists, text};

#[derive(Clone, clap::Args)]
pub struct Amendments {
    /// Add actions to a file's alphabet; those that it never takes block the other files
    #[arg(long, value_name = "[MODEL=]A,B")]
    alphabet: Vec<String>,
    /// The .lab file of a .tra file, if it does not lie beside it
    #[arg(long, value_name = "[MODEL=]FILE")]
    lab: Vec<String>,
    /// The same for the .sta file
    #[arg(long, value_name = "[MODEL=]FILE")]
    sta: Vec<String>,
}

/// The values of those flags, each with its model.
pub struct Amended {
    alphabet: Vec<(PathBuf, String)>,
    lab: Vec<(PathBuf, String)>,
    sta: Vec<(PathBuf, String)>,
}

impl Amendments {
    /// A value that names no model is for the system's, if that is one file.
    pub fn resolve(&self, system: &[PathBuf], spec: &[PathBuf]) -> Result<Amended> {
        let resolve = |flag: &str, values: &[String]| {
            let one = |value: &String| {
                let rest = |file: &PathBuf| value.strip_prefix(file.to_str()?)?.strip_prefix('=');
                let named = system
                    .iter()
                    .chain(spec)
                    .find_map(|file| Some((file, rest(file)?)));
                let (file, rest) = match (named, system) {
                    (Some(found), _) => found,
                    (None, [only]) if lists::halves(value).is_none() => (only, &**value),
                    _ => {
                        return Err(Error::Invalid(format!(
                            "{flag} {value:?} must begin with one of the models, as it is spelt on the command line, and ="
                        )));
                    }
                };
                Ok((file.clone(), rest.to_owned()))
            };
            values.iter().map(one).collect::<Result<Vec<_>>>()
        };
        Ok(Amended {
            alphabet: resolve("--alphabet", &self.alphabet)?,
            lab: resolve("--lab", &self.lab)?,
            sta: resolve("--sta", &self.sta)?,
        })
    }
}

impl Amended {
    pub fn side_files(&self) -> impl Iterator<Item = PathBuf> {
        self.lab
            .iter()
            .chain(&self.sta)
            .map(|entry| entry.1.clone().into())
    }

    pub fn actions(&self, model: &Path) -> Vec<String> {
        lists::names(&Vec::from_iter(values(&self.alphabet, model).cloned()))
    }

    /// Puts the side files of `model` into the options.
    pub fn read_side_files(&self, model: &Path, options: &mut LoadOptions) -> Result<()> {
        let read = |list| {
            values(list, model)
                .last()
                .map(|path| text::read_bytes(path.as_ref()))
                .transpose()
        };
        (options.lab, options.sta) = (read(&self.lab)?, read(&self.sta)?);
        Ok(())
    }

    /// Refuses side files for a model that has turned out to take none.
    pub fn check_format(&self, model: &Path, format: Format) -> Result<()> {
        let mut given = values(&self.lab, model).chain(values(&self.sta, model));
        match given.next() {
            Some(side) if !matches!(format, Format::Tra | Format::StormTra | Format::Pexp) => {
                Err(Error::Invalid(format!(
                    "{} is no .tra file, so {side} cannot belong to it",
                    model.display()
                )))
            }
            _ => Ok(()),
        }
    }
}

fn values<'a>(list: &'a [(PathBuf, String)], model: &Path) -> impl Iterator<Item = &'a String> {
    list.iter()
        .filter(move |entry| entry.0 == model)
        .map(|entry| &entry.1)
}
