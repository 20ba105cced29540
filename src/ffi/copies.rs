//! Copies of the host's data and for the host, allocated fallibly.

use std::ffi::{CString, c_char};
use std::ops::DerefMut;
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

use crate::base::{Error, Result};

/// A value that one thread may set while calls on others use it. It is copied only if it changes
/// while a call has it, so no call holds the lock.
#[derive(Default)]
pub(super) struct Shared<T>(Mutex<Arc<T>>);

impl<T: Clone> Shared<T> {
    pub(super) fn snapshot(&self) -> Arc<T> {
        self.0.lock().clone()
    }

    pub(super) fn edit(&self) -> impl DerefMut<Target = T> {
        MutexGuard::map(self.0.lock(), Arc::make_mut)
    }
}

pub(super) fn try_collect<T>(items: impl Iterator<Item = Result<T>>) -> Result<Vec<T>> {
    let mut list = with_room(items.size_hint().0)?;
    for item in items {
        list.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        list.push(item?);
    }
    Ok(list)
}

pub(super) fn with_room<T>(count: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    let reserved = list.try_reserve_exact(count);
    reserved.map(|()| list).map_err(|_| Error::OutOfMemory)
}

/// A NUL, which a message may quote from a file, becomes a space.
pub(super) fn c_string(text: &str) -> Result<CString> {
    let mut bytes = with_room(text.len() + 1)?;
    bytes.extend(text.bytes().map(|b| if b == 0 { b' ' } else { b }));
    CString::new(bytes).map_err(|_| Error::internal("a NUL is left in a string"))
}

pub(super) fn or_null(text: &Option<CString>) -> *const c_char {
    text.as_ref().map_or(std::ptr::null(), |text| text.as_ptr())
}

pub(super) fn owned(text: &str) -> Result<String> {
    let mut copy = String::new();
    let reserved = copy.try_reserve_exact(text.len());
    reserved.map_err(|_| Error::OutOfMemory)?;
    Ok(copy + text)
}
