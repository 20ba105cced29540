//! Reading the files that are no models: formulas, partitions and certificates.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use qualsim::{Error, Result};

use crate::console::is_dash;

/// The longest formula or partition, in bytes.
const MAX_TEXT: u64 = 1 << 30;

/// A whole text file; `-` is stdin.
pub fn read_text(path: &Path) -> Result<String> {
    decode(read_bytes(path)?)
        .ok_or_else(|| Error::Invalid(format!("{} is not text in UTF-8 or UTF-16", path.display())))
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = open(path)?.take(MAX_TEXT + 1).read_to_end(&mut bytes);
    match read.map_err(|cause| cannot_read(path, cause))? as u64 {
        0..=MAX_TEXT => Ok(bytes),
        _ => Err(Error::TooLarge(format!(
            "{} has more than {MAX_TEXT} bytes",
            path.display()
        ))),
    }
}

fn decode(mut bytes: Vec<u8>) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((UTF_8, 0));
    bytes.drain(..mark);
    if encoding == UTF_8 {
        return String::from_utf8(bytes).ok();
    }
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
    text.map(Into::into)
}

/// Opens a file; `-` is stdin.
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
