//! Text and lists that are handed to C, all allocated fallibly.

use std::ffi::{CString, c_char};
use std::io::Write;
use std::path::Path;

use super::copies::{c_string, try_collect};
use super::guard::{free, get, parts};
use super::pointer::Address;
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

/// Strings that a handle lends to C.
#[derive(Default)]
pub(super) struct Strings {
    _texts: Vec<CString>,
    addresses: Vec<Address<c_char>>,
}

impl Strings {
    pub(super) fn of(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let texts = try_collect(texts.into_iter().map(|text| c_string(text.as_ref())))?;
        Ok(Self {
            addresses: try_collect(texts.iter().map(|text| Ok(Address(text.as_ptr()))))?,
            _texts: texts,
        })
    }

    pub(super) fn addresses(&self) -> &[Address<c_char>] {
        &self.addresses
    }
}

/// The bytes, followed by a NUL. They are UTF-8, except in `QS_FORMAT_UMB`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_text_data(text: *const qs_text) -> *const c_char {
    get(text, |text| text.bytes.as_ptr().cast())
}

/// The number of bytes, without the final NUL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_text_size(text: *const qs_text) -> usize {
    get(text, |text| text.bytes.len() - 1)
}

/// Frees a text.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_text_free(text: *mut qs_text) {
    free(text);
}

/// The indices. Lists of states and of components are ascending.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_indices_data(indices: *const qs_indices) -> *const u32 {
    get(indices, |indices| parts(&indices.items).0)
}

/// The number of indices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_indices_size(indices: *const qs_indices) -> usize {
    get(indices, |indices| indices.items.len())
}

/// Frees a list of indices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_indices_free(indices: *mut qs_indices) {
    free(indices);
}
