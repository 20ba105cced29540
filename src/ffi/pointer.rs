//! Everything that follows or makes a C pointer.
//!
//! Each function here needs what the header asks of callers: a pointer is NULL or valid for its
//! stated length, and a handle is not yet freed. A callback may free any handle, and with it the
//! strings and arrays that the handle lent. So a call that takes a budget must [`share`] its
//! handles, and copy its strings and arrays (`budget::budget_with_input`).

use std::ffi::{CStr, CString, c_char, c_void};
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::copies::{c_string, owned, try_collect};
use crate::base::{Error, Result};

/// Strings that a handle lends to C, as an array of their addresses.
#[derive(Default)]
pub(super) struct Strings {
    _texts: Vec<CString>,
    addresses: Vec<*const c_char>,
}

// SAFETY: the addresses are those of the texts, which it owns and never changes.
unsafe impl Send for Strings {}
// SAFETY: as for `Send`.
unsafe impl Sync for Strings {}

impl Strings {
    pub(super) fn of(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let texts = try_collect(texts.into_iter().map(|text| c_string(text.as_ref())))?;
        Ok(Self {
            addresses: try_collect(texts.iter().map(|text| Ok(text.as_ptr())))?,
            _texts: texts,
        })
    }
}

impl Deref for Strings {
    type Target = [*const c_char];

    fn deref(&self) -> &Self::Target {
        &self.addresses
    }
}

/// What the host gives for its callbacks.
pub(super) struct Context {
    pub(super) address: *mut c_void,
    /// Set once the callback has been accepted.
    pub(super) release: OnceLock<Option<unsafe extern "C" fn(*mut c_void)>>,
}

// SAFETY: the header allows a callback to run on every thread that uses its budget or generator.
unsafe impl Send for Context {}
// SAFETY: as for `Send`.
unsafe impl Sync for Context {}

impl Drop for Context {
    fn drop(&mut self) {
        if let Some(Some(release)) = self.release.get() {
            // SAFETY: the host gave this function for this context, and this is its last use.
            unsafe { release(self.address) }
        }
    }
}

/// Where a call puts a result.
pub(super) struct Out<T>(*mut T);

impl<T> Out<T> {
    pub(super) unsafe fn required(pointer: *mut T, name: &str) -> Result<Self> {
        usable(pointer, name).map(|()| Self(pointer))
    }

    pub(super) unsafe fn optional(pointer: *mut T) -> Self {
        Self(pointer)
    }

    pub(super) fn set(self, value: T) {
        self.set_with(|| value);
    }

    /// Makes the value only if it is wanted.
    pub(super) fn set_with(self, make: impl FnOnce() -> T) {
        if !self.0.is_null() {
            // SAFETY: the constructors' callers vouch for the place. What it held is not read.
            unsafe { self.0.write_unaligned(make()) }
        }
    }
}

fn usable<T>(pointer: *const T, name: &str) -> Result<()> {
    if pointer.is_null() {
        Err(Error::Invalid(format!("{name} is NULL")))
    } else if !pointer.is_aligned() {
        Err(Error::Invalid(format!("{name} is not aligned")))
    } else {
        Ok(())
    }
}

/// One share of a value. Every pointer to a handle that C sees, given or lent, is such a share's,
/// and so has come from `Arc::into_raw`.
#[repr(transparent)]
pub(super) struct Handle<T>(*const T);

// SAFETY: it is an `Arc<T>` in another form.
unsafe impl<T: Send + Sync> Send for Handle<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for Handle<T> {}

impl<T: Send + Sync> Handle<T> {
    pub(super) fn new(value: T) -> Self {
        Self(Arc::into_raw(Arc::new(value)))
    }

    pub(super) fn lend(&self) -> *const T {
        self.0
    }

    pub(super) fn give(self) -> *mut T {
        ManuallyDrop::new(self).0.cast_mut()
    }
}

impl<T> Deref for Handle<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: this share keeps the value alive.
        unsafe { &*self.0 }
    }
}

impl<T> Drop for Handle<T> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `into_raw`, and stands for one share.
        unsafe { Arc::decrement_strong_count(self.0) }
    }
}

/// Makes a handle that C owns.
pub(super) fn export<T: Send + Sync>(value: T) -> *mut T {
    Handle::new(value).give()
}

/// Takes a share back from C, and drops it.
pub(super) unsafe fn free<T>(handle: *mut T) {
    drop((!handle.is_null()).then(|| Handle(handle)));
}

/// For calls during which no callback runs.
pub(super) unsafe fn peek<'a, T>(handle: *const T) -> Option<&'a T> {
    // SAFETY: a handle that is not NULL is alive until the call returns.
    unsafe { handle.as_ref() }
}

/// For what only the caller's thread uses, and no other call is using.
pub(super) unsafe fn peek_mut<'a, T>(handle: *mut T) -> Option<&'a mut T> {
    // SAFETY: as in `peek`, and the library does not touch it while the host has it.
    unsafe { handle.as_mut() }
}

/// Like [`peek`], but NULL is an error.
pub(super) unsafe fn borrow<'a, T>(handle: *const T, name: &str) -> Result<&'a T> {
    usable(handle, name)?;
    // SAFETY: as in `peek`.
    Ok(unsafe { &*handle })
}

/// A share of its own for a long call, whose callback may free the handle.
pub(super) unsafe fn share<T>(handle: *const T, name: &str) -> Result<Handle<T>> {
    usable(handle, name)?;
    // SAFETY: the pointer is that of a `Handle` which is alive.
    unsafe { Arc::increment_strong_count(handle) };
    Ok(Handle(handle))
}

/// An empty array may be NULL.
pub(super) unsafe fn array<'a, T>(items: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    usable(items, name)?;
    if count > isize::MAX as usize / size_of::<T>() {
        return Err(Error::Invalid(format!("{name} is longer than any array")));
    }
    // SAFETY: the pointer is aligned and not NULL, and the caller vouches for `count` items.
    Ok(unsafe { std::slice::from_raw_parts(items, count) })
}

/// NULL is no array.
pub(super) unsafe fn optional_array<'a, T>(
    items: *const T,
    count: usize,
    name: &str,
) -> Result<Option<&'a [T]>> {
    // SAFETY: the contract is the same.
    let given = (!items.is_null()).then(|| unsafe { array(items, count, name) });
    given.transpose()
}

unsafe fn bytes<'a>(text: *const c_char, name: &str) -> Result<&'a [u8]> {
    usable(text, name)?;
    // SAFETY: the caller vouches that the string ends in NUL.
    Ok(unsafe { CStr::from_ptr(text) }.to_bytes())
}

pub(super) unsafe fn string<'a>(text: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: the contract is the same.
    std::str::from_utf8(unsafe { bytes(text, name) }?).map_err(|cause| {
        let at = cause.valid_up_to();
        Error::Invalid(format!("{name} is not valid UTF-8 at byte {at}"))
    })
}

pub(super) unsafe fn owned_string(text: *const c_char, name: &str) -> Result<String> {
    // SAFETY: the contract is the same.
    owned(unsafe { string(text, name) }?)
}

pub(super) unsafe fn owned_strings(
    texts: *const *const c_char,
    count: usize,
    name: &str,
) -> Result<Vec<String>> {
    // SAFETY: the caller vouches for the array and for each string in it.
    unsafe { each(texts, count, name, |text, name| owned_string(text, name)) }
}

pub(super) unsafe fn strings<'a>(
    texts: *const *const c_char,
    count: usize,
    name: &str,
) -> Result<Vec<&'a str>> {
    // SAFETY: as in `owned_strings`.
    unsafe { each(texts, count, name, |text, name| string(text, name)) }
}

/// Converts an array of pointers. An error names the entry.
pub(super) unsafe fn each<T, U>(
    pointers: *const *const T,
    count: usize,
    name: &str,
    convert: impl Fn(*const T, &str) -> Result<U>,
) -> Result<Vec<U>> {
    // SAFETY: the contract is the same.
    let pointers = unsafe { array(pointers, count, name) }?;
    try_collect(pointers.iter().enumerate().map(|(index, &pointer)| {
        convert(pointer, name).or_else(|_| convert(pointer, &format!("{name}[{index}]")))
    }))
}

/// Any bytes on Unix, and UTF-8 elsewhere.
pub(super) unsafe fn path(text: *const c_char) -> Result<PathBuf> {
    /// Above the longest path of any system.
    const MAX_PATH: usize = 1 << 17;
    // SAFETY: the contract is the same.
    let given = unsafe { bytes(text, "path") }?;
    if given.len() > MAX_PATH {
        return Err(Error::TooLarge(format!(
            "path is longer than {MAX_PATH} bytes"
        )));
    }
    #[cfg(unix)]
    let given = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(given);
    #[cfg(not(unix))]
    // SAFETY: the contract is the same.
    let given = unsafe { string(text, "path") }?;
    Ok(given.into())
}
