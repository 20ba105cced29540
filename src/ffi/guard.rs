//! The shapes that an export can have. None of them lets a panic reach C.

use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::codes::{QS_OK, qs_status};
use super::coding::status_of;
use super::copies::c_string;
use super::pointer::{Out, export, peek, reclaim};
use crate::base::{Error, Result};

/// Why a call failed.
pub struct qs_error {
    pub(super) message: CString,
    pub(super) source: Option<CString>,
    pub(super) doubt: Option<CString>,
    pub(super) inner: Error,
}

impl From<Error> for qs_error {
    fn from(inner: Error) -> Self {
        Self {
            message: c_string(&inner.to_string()).unwrap_or_else(|_| c"out of memory".into()),
            source: match &inner {
                Error::Syntax(place, _) => c_string(&place.source).ok(),
                _ => None,
            },
            doubt: match &inner {
                Error::Doubtful(doubt, _) => c_string(doubt.name()).ok(),
                _ => None,
            },
            inner,
        }
    }
}

/// Handles stay usable after a panic: the immutable ones cannot be half changed, and the locks of
/// the others do not poison.
fn guard<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let message = owned.or_else(|| payload.downcast_ref::<&str>().copied());
        Err(Error::internal(message.unwrap_or("a panic")))
    })
}

/// A call that can fail. `body` sets its outputs last.
pub(super) unsafe fn call(
    error: *mut *mut qs_error,
    body: impl FnOnce() -> Result<()>,
) -> qs_status {
    let Err(failure) = guard(body) else {
        return QS_OK;
    };
    let status = status_of(&failure);
    Out::optional(error).set_with(|| guard(|| Ok(export(failure.into()))).unwrap_or_default());
    status
}

/// A call with one output, which is checked before any work.
pub(super) unsafe fn produce<T>(
    out: *mut T,
    error: *mut *mut qs_error,
    body: impl FnOnce() -> Result<T>,
) -> qs_status {
    call(error, || {
        Out::required(out, "out")?.set(body()?);
        Ok(())
    })
}

/// A call whose output is a new handle.
pub(super) unsafe fn create<T: Send + Sync>(
    out: *mut *mut T,
    error: *mut *mut qs_error,
    body: impl FnOnce() -> Result<T>,
) -> qs_status {
    produce(out, error, || Ok(export(body()?)))
}

/// A getter, which gives zero for a NULL handle.
pub(super) unsafe fn get<H, T: Default>(handle: *const H, body: impl FnOnce(&H) -> T) -> T {
    guard(|| Ok(peek(handle).map(body).unwrap_or_default())).unwrap_or_default()
}

/// A getter that lends an array.
pub(super) unsafe fn lend<H, T>(
    handle: *const H,
    count: *mut usize,
    body: impl FnOnce(&H) -> &[T],
) -> *const T {
    let (items, length) = get(handle, |handle| parts(body(handle)));
    Out::optional(count).set(length);
    items
}

/// An array as C takes it. An empty one is NULL.
pub(super) fn parts<T>(items: &[T]) -> (*const T, usize) {
    match items.len() {
        0 => (std::ptr::null(), 0),
        length => (items.as_ptr(), length),
    }
}

pub(super) unsafe fn free<H>(handle: *mut H) {
    // There is no one to tell of a failure.
    let _ = guard(|| Ok(reclaim(handle).map(drop)));
}

#[cfg(test)]
mod tests {
    use super::super::pointer::string;
    use super::super::{QS_ERROR_INTERNAL, qs_error_free, qs_error_message};
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_with_its_message() {
        let (mut out, mut error) = (7, std::ptr::null_mut());
        // SAFETY: the pointers are to locals, and the error is freed last.
        unsafe {
            let status = produce(&mut out, &mut error, || panic!("row {} is gone", 3));
            assert_eq!((status, out), (QS_ERROR_INTERNAL, 7));
            let message = string(qs_error_message(error), "message").unwrap();
            assert_eq!(message, "internal error, please report it: row 3 is gone");
            qs_error_free(error);
        }
    }
}
