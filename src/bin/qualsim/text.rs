//! Reading the files that are no models: formulas, partitions and certificates. `-` is stdin.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use qualsim::{Budget, Error, Result, formats};

use crate::console::is_dash;

pub fn read_text(path: &Path) -> Result<String> {
    formats::read_text(&path.to_string_lossy(), open(path)?, &Budget::unlimited())
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    const MAX_BYTES: u64 = 1 << 30;
    let mut bytes = Vec::new();
    let read = open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes);
    if read.map_err(|cause| cannot_read(path, cause))? as u64 > MAX_BYTES {
        let cause = format!("{} has more than {MAX_BYTES} bytes", path.display());
        return Err(Error::TooLarge(cause));
    }
    Ok(bytes)
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if is_dash(path) {
        return Ok(Box::new(io::stdin()));
    }
    let file = File::open(path).map_err(|cause| cannot_read(path, cause))?;
    Ok(Box::new(file))
}

fn cannot_read(path: &Path, cause: io::Error) -> Error {
    match Error::from(cause) {
        Error::Io(cause) => Error::Io(format!("cannot read {}: {cause}", path.display())),
        other => other,
    }
}
