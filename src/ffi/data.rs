//! Text and lists that are handed to C, all allocated fallibly.

use std::ffi::c_char;
use std::io::Write;
use std::path::Path;

use super::guard::{exports, parts};
use super::pointer::free;
use crate::base::{Budget, Buffer, Meter, Phase, Result, write_file};

/// Bytes that a call made.
pub struct qs_text {
    /// With a final NUL.
    bytes: Buffer<u8>,
}

/// A list of indices that a call made.
pub struct qs_indices {
    items: Buffer<u32>,
}

impl qs_text {
    /// What `write` writes, counted against the memory limit.
    pub(super) fn written(
        budget: &Budget,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Self> {
        let mut bytes = budget.start(Phase::Writing).buffer();
        write(&mut bytes)?;
        bytes.push(0)?;
        Ok(Self { bytes })
    }
}

impl qs_indices {
    pub(super) fn of(items: impl Iterator<Item = u32>) -> Result<Self> {
        let items = Meter::unlimited().collect(items)?;
        Ok(Self { items })
    }
}

/// Writes a certificate or an explanation, but never over a model that was named by mistake.
#[cfg_attr(not(feature = "formats"), allow(unused_variables))]
pub(super) fn save_report(
    path: &Path,
    budget: &Budget,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    #[cfg(feature = "formats")]
    if path.is_file() && matches!(crate::formats::identify(path, budget), Ok(Some(_))) {
        return Err(crate::Error::Io(format!(
            "cannot write {}: it holds a model or a part of one; choose another name",
            path.display()
        )));
    }
    write_file(path, write)
}

exports!(
    /// The bytes, followed by a NUL. They are UTF-8, except in `QS_FORMAT_UMB`.
    fn qs_text_data(text: &qs_text) -> *const c_char {
        text.bytes.as_ptr().cast()
    }

    /// The number of bytes, without the final NUL.
    fn qs_text_size(text: &qs_text) -> usize {
        text.bytes.len() - 1
    }

    /// Frees a text.
    fn qs_text_free(text: *mut qs_text) {
        free(text);
    }

    /// The indices. Lists of states and of components are ascending.
    fn qs_indices_data(indices: &qs_indices) -> *const u32 {
        parts(&indices.items).0
    }

    /// The number of indices.
    fn qs_indices_size(indices: &qs_indices) -> usize {
        indices.items.len()
    }

    /// Frees a list of indices.
    fn qs_indices_free(indices: *mut qs_indices) {
        free(indices);
    }
);
