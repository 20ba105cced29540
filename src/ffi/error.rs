//! Errors as owned objects.

use std::ffi::c_char;

use super::codes::*;
use super::coding::{Code, status_of};
use super::copies::or_null;
use super::guard::{exports, qs_error};
use super::pointer::{free, peek};
use crate::base::{Error, Place};

fn place(error: &qs_error) -> Option<&Place> {
    match &error.inner {
        Error::Syntax(place, _) => Some(place),
        _ => None,
    }
}

exports!(
    /// The status that the failed call returned.
    fn qs_error_status(error: &qs_error) -> qs_status {
        status_of(&error.inner)
    }

    /// The place and the cause, for a person. It is "" for a NULL handle, so it can always be printed.
    fn qs_error_message(error: *const qs_error) -> *const c_char {
        peek(error).map_or(c"", |error| &error.message).as_ptr()
    }

    /// For `QS_ERROR_STOPPED`, the reason.
    fn qs_error_stop(error: &qs_error) -> qs_stop {
        match error.inner {
            Error::Stopped(stop) => stop.code(),
            _ => QS_STOP_NONE,
        }
    }

    /// If a question was refused as doubtful, the name of its first doubt, for `qs_options_allow`.
    /// Otherwise NULL.
    fn qs_error_doubt(error: &qs_error) -> *const c_char {
        or_null(&error.doubt)
    }

    /// For `QS_ERROR_SYNTAX`, the file's name or what stands for it. Otherwise NULL.
    fn qs_error_source(error: &qs_error) -> *const c_char {
        or_null(&error.source)
    }

    /// The line, from 1, or 0 if there is none.
    fn qs_error_line(error: &qs_error) -> u64 {
        place(error).and_then(|place| place.line).unwrap_or(0)
    }

    /// The column in characters, from 1, or 0 if there is none.
    fn qs_error_column(error: &qs_error) -> u64 {
        place(error).and_then(|place| place.column).unwrap_or(0)
    }

    /// Frees an error.
    fn qs_error_free(error: *mut qs_error) {
        free(error);
    }
);
