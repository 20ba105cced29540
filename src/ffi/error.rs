//! Errors as owned objects.

use std::ffi::c_char;

use super::codes::*;
use super::coding::{Code, status_of};
use super::copies::or_null;
use super::guard::{free, get, qs_error};
use crate::base::{Error, Place};

fn place(error: &qs_error) -> Option<&Place> {
    match &error.inner {
        Error::Syntax(place, _) => Some(place),
        _ => None,
    }
}

/// The status that the failed call returned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_error_status(error: *const qs_error) -> qs_status {
    get(error, |error| status_of(&error.inner))
}

/// The place and the cause, for a person. It is "" for a NULL handle, so it can always be printed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_error_message(error: *const qs_error) -> *const c_char {
    get(error, |error| Some(error.message.as_ptr())).unwrap_or(c"".as_ptr())
}

/// For `QS_ERROR_STOPPED`, the reason.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_error_stop(error: *const qs_error) -> qs_stop {
    get(error, |error| match error.inner {
        Error::Stopped(stop) => stop.code(),
        _ => QS_STOP_NONE,
    })
}

/// If a question was refused as doubtful, the name of its first doubt, for `qs_options_allow`.
/// Otherwise NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_error_doubt(error: *const qs_error) -> *const c_char {
    get(error, |error| or_null(&error.doubt))
}

/// For `QS_ERROR_SYNTAX`, the file's name or what stands for it. Otherwise NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_error_source(error: *const qs_error) -> *const c_char {
    get(error, |error| or_null(&error.source))
}

/// The line, from 1, or 0 if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_error_line(error: *const qs_error) -> u64 {
    get(error, |error| place(error)?.line).unwrap_or(0)
}

/// The column in characters, from 1, or 0 if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_error_column(error: *const qs_error) -> u64 {
    get(error, |error| place(error)?.column).unwrap_or(0)
}

/// Frees an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_error_free(error: *mut qs_error) {
    free(error);
}
