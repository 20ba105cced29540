//! The flags that give a file what its export has lost, or has put under another name.

use std::path::{Path, PathBuf};

use qualsim::formats::{Format, LoadOptions, Opened, open};
use qualsim::{Budget, Error, Result};

use crate::{lists, text};

#[derive(clap::Args)]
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
        let split = |flag: &str, value: &str| {
            let rest = |file: &PathBuf| value.strip_prefix(file.to_str()?)?.strip_prefix('=');
            let mut models = system.iter().chain(spec);
            match (models.find_map(|file| Some((file, rest(file)?))), system) {
                (Some((file, rest)), _) => Ok((file.clone(), rest.into())),
                (None, [only]) if lists::halves(value).is_none() => {
                    Ok((only.clone(), value.into()))
                }
                _ => Err(Error::Invalid(format!(
                    "{flag} {value:?} must begin with one of the models, as it is spelt on the command line, and ="
                ))),
            }
        };
        let resolve = |flag, values: &[String]| -> Result<Vec<_>> {
            values.iter().map(|value| split(flag, value)).collect()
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
        (self.lab.iter().chain(&self.sta)).map(|entry| entry.1.clone().into())
    }

    pub fn actions(&self, model: &Path) -> Vec<String> {
        lists::names(&Vec::from_iter(values(&self.alphabet, model).cloned()))
    }

    /// Reads a model with its side files, and refuses them if it turns out to take none.
    pub fn open(&self, model: &Path, options: &mut LoadOptions, budget: &Budget) -> Result<Opened> {
        let [lab, sta] = [&self.lab, &self.sta].map(|list| values(list, model).last());
        options.lab = lab
            .map(|path| text::read_bytes(path.as_ref()))
            .transpose()?;
        options.sta = sta
            .map(|path| text::read_bytes(path.as_ref()))
            .transpose()?;
        let opened = open(model, options, budget)?;
        match (lab.or(sta), opened.format) {
            (None, _) | (_, Format::Tra | Format::StormTra | Format::Pexp) => Ok(opened),
            (Some(side), _) => Err(Error::Invalid(format!(
                "{} is no .tra file, so {side} cannot belong to it",
                opened.name
            ))),
        }
    }
}

fn values<'a>(list: &'a [(PathBuf, String)], model: &Path) -> impl Iterator<Item = &'a String> {
    (list.iter()).filter_map(move |(file, value)| (file == model).then_some(value))
}
