//! The writing calls.

use std::io::Write;
use std::path::Path;

use super::export::{Export, Size};
use super::format::Compression;
use super::mark::{is_mark, marked};
use super::output::{Output, pack, pack_in_archive};
use super::tra::{self, Tables};
use super::{Format, aut, drn, umb};
use crate::base::{Budget, Error, Meter, Phase, Result, write_file};
use crate::model::Model;

/// Writes a model to a file, whole or not at all.
///
/// Without a `format` the extension decides. A further `.gz` or `.xz` compresses. [`Format::Tra`]
/// also writes a `.lab` file, and a `.sta` file if the states have valuations. A model that the
/// format cannot hold is refused with [`Error::Unsupported`]; DRN holds any. So is
/// one with a doubt that the file would hide, unless [`Model::allow`] has allowed it.
pub fn save(
    model: &Model,
    path: impl AsRef<Path>,
    format: Option<Format>,
    budget: &Budget,
) -> Result<()> {
    let path = path.as_ref();
    let format = format.map_or_else(|| Format::from_extension(path), Ok)?;
    let compression = Compression::split(path).1;
    let meter = &budget.start(Phase::Writing);
    let model = &prepared(model, format, meter)?;
    if format != Format::Tra {
        return write_file(path, |out| {
            write_one(model, out, format, compression, meter)
        });
    }
    let tables = Tables::new(model, format, meter)?;
    let [lab, sta] = tra::side_files_written(path);
    if path == lab || path == sta || path.metadata().is_ok_and(|old| !old.is_file()) {
        return Err(Error::invalid(format!(
            "{} cannot have a .lab file beside it; give a name that ends in .tra, or write .pexp",
            path.display()
        )));
    }
    // Nested, the three files are all complete before any takes its place.
    write_file(path, |out| {
        pack(out, compression, meter, |out| tables.write_transitions(out))?;
        write_file(&lab, |out| {
            pack(out, compression, meter, |out| tables.write_labels(out))?;
            // An older file's states would be taken for this model's.
            if !tables.has_valuations() && tra::find_side_file(path, "sta").is_none() {
                return Ok(());
            }
            write_file(&sta, |out| {
                pack(out, compression, meter, |out| tables.write_states(out))
            })
        })
    })
}

/// Writes a model to a stream. A model that the format cannot hold is refused before any output.
///
/// [`Format::Tra`] has no `.lab` file here, so it is refused if the model needs one.
pub fn write(model: &Model, mut out: impl Write, format: Format, budget: &Budget) -> Result<()> {
    let meter = budget.start(Phase::Writing);
    let model = &prepared(model, format, &meter)?;
    write_one(model, &mut out, format, Compression::None, &meter)
}

/// The size that a model has in a file: with the loops that deadlocks get, the spare state that
/// keeps unused actions, and the second player's moves one by one, where the format has these.
pub fn written_size(model: &Model, format: Format, budget: &Budget) -> Result<Size> {
    let meter = &budget.start(Phase::Writing);
    Ok(Export::new(&marked(model, format, meter)?, format, meter)?.size)
}

fn prepared(model: &Model, format: Format, meter: &Meter) -> Result<Model> {
    model.warnings()?;
    let mut names = model.alphabet().chain(model.propositions());
    if let Some(name) = names.find(|name| is_mark(name)) {
        return Err(Error::Unsupported(format!(
            "the name {name:?} is reserved in the files that qualsim writes; rename it"
        )));
    }
    marked(model, format, meter)
}

fn write_one(
    model: &Model,
    out: &mut dyn Write,
    format: Format,
    compression: Compression,
    meter: &Meter,
) -> Result<()> {
    let text = |out: &mut Output<'_>| match format {
        Format::Drn => drn::write(model, out, meter),
        Format::Aut => aut::write(model, out, meter),
        Format::Tra | Format::Pexp => Tables::new(model, format, meter)?.write_alone(out),
        _ => Err(Error::Unsupported(format!(
            "the format {format} is only read; write drn, tra, pexp, aut or umb"
        ))),
    };
    match (format, compression) {
        (Format::Umb, Compression::None) => write_one(model, out, format, Compression::Gzip, meter),
        (Format::Umb, _) => {
            let archive = umb::Writer::new(model, meter)?;
            pack(out, compression, meter, |out| archive.write(out))
        }
        // Storm takes a compressed file for an archive.
        (Format::Drn, Compression::Gzip | Compression::Xz) => {
            pack_in_archive(out, "model.drn", compression, meter, text)
        }
        _ => pack(out, compression, meter, text),
    }
}
