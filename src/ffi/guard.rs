//! The calling convention, which every export gets from [`exports`]. It lets no panic reach C.

use std::ffi::CString;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::codes::{QS_OK, qs_status};
use super::coding::status_of;
use super::copies::c_string;
use super::pointer::{Out, export, peek};
use crate::base::{Error, Result};

/// Makes each function an `unsafe extern "C"` export, and its result what the header's conventions say:
///
/// | Written | In C |
/// |---|---|
/// | `f(…) -> Result<()>` | `qs_status f(…, qs_error **error)` |
/// | `f(…) -> Result<T>` | `qs_status f(…, T *out, qs_error **error)` |
/// | `f(…) -> Result<New<qs_x>>`, giving a `qs_x` | `qs_status f(…, qs_x **out, qs_error **error)` |
/// | `f(x: &qs_x) -> &[T]` | `const T *f(const qs_x *x, size_t *count)` |
/// | `f(x: &qs_x, …) -> T` | `T f(const qs_x *x, …)`, which gives zero for NULL |
/// | any other | the same |
///
/// cbindgen expands no macros, so it is given `DECLARATIONS`: the text of the signatures that were
/// compiled. They are gathered in the brackets, while each rule takes one function off the rest.
macro_rules! exports {
    (# $($functions:tt)*) => { exports!([] # $($functions)*); };
    ([$($done:tt)*]) => { pub(super) const DECLARATIONS: &str = stringify!($($done)*); };
    (
        $done:tt $(#[$doc:meta])+
        fn $name:ident($($input:ident: $type:ty),* $(,)?) -> Result<()> $body:block $($rest:tt)*
    ) => {
        exports!(@define $done $(#[$doc])+
            $name($($input: $type,)* error: *mut *mut super::guard::qs_error)
            -> super::codes::qs_status { super::guard::call(error, || $body) }
            $($rest)*);
    };
    (
        $done:tt $(#[$doc:meta])+
        fn $name:ident $inputs:tt -> Result<New<$handle:ident>> $body:block $($rest:tt)*
    ) => {
        exports!($done $(#[$doc])+
            fn $name $inputs -> Result<*mut $handle> { super::guard::create(|| $body) }
            $($rest)*);
    };
    (
        $done:tt $(#[$doc:meta])+
        fn $name:ident($($input:ident: $type:ty),* $(,)?) -> Result<$output:ty> $body:block $($rest:tt)*
    ) => {
        exports!($done $(#[$doc])+
            fn $name($($input: $type,)* out: *mut $output)
            -> Result<()> { super::guard::produce(out, || $body) }
            $($rest)*);
    };
    (
        $done:tt $(#[$doc:meta])+
        fn $name:ident($handle:ident: &$of:ident) -> &[$item:ty] $body:block $($rest:tt)*
    ) => {
        exports!($done $(#[$doc])+
            fn $name($handle: *const $of, count: *mut usize)
            -> *const $item { super::guard::lend($handle, count, |$handle| $body) }
            $($rest)*);
    };
    (
        $done:tt $(#[$doc:meta])+
        fn $name:ident($handle:ident: &$of:ident $($more:tt)*) -> $result:ty $body:block $($rest:tt)*
    ) => {
        exports!($done $(#[$doc])+
            fn $name($handle: *const $of $($more)*)
            -> $result { super::pointer::peek($handle).map(|$handle| $body).unwrap_or_default() }
            $($rest)*);
    };
    (
        $done:tt $(#[$doc:meta])+ fn $name:ident $inputs:tt $(-> $result:ty)? $body:block $($rest:tt)*
    ) => {
        exports!(@define $done $(#[$doc])+
            $name $inputs $(-> $result)? { super::guard::or_zero(|| $body) }
            $($rest)*);
    };
    (
        @define [$($done:tt)*] $(#[$doc:meta])+
        $name:ident $inputs:tt $(-> $result:ty)? $body:block $($rest:tt)*
    ) => {
        $(#[$doc])+
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name $inputs $(-> $result)? $body

        exports!(
            [$($done)* $(#[$doc])+ #[no_mangle] pub extern "C" fn $name $inputs $(-> $result)? {}]
            $($rest)*
        );
    };
}
pub(super) use exports;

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
    Out::optional(error).set_with(|| or_zero(|| export(failure.into())));
    status
}

/// A call with one output, which is checked before any work.
pub(super) unsafe fn produce<T>(out: *mut T, body: impl FnOnce() -> Result<T>) -> Result<()> {
    Out::required(out, "out")?.set(body()?);
    Ok(())
}

/// A call whose output is a new handle.
pub(super) fn create<T: Send + Sync>(body: impl FnOnce() -> Result<T>) -> Result<*mut T> {
    body().map(export)
}

/// A call that has no one to tell of a failure.
pub(super) fn or_zero<T: Default>(body: impl FnOnce() -> T) -> T {
    guard(|| Ok(body())).unwrap_or_default()
}

/// A getter that lends an array.
pub(super) unsafe fn lend<H, T>(
    handle: *const H,
    count: *mut usize,
    body: impl FnOnce(&H) -> &[T],
) -> *const T {
    let (items, length) = or_zero(|| parts(peek(handle).map_or(&[], body)));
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
            let status = call(&mut error, || {
                produce(&mut out, || panic!("row {} is gone", 3))
            });
            assert_eq!((status, out), (QS_ERROR_INTERNAL, 7));
            let message = string(qs_error_message(error), "message").unwrap();
            assert_eq!(message, "internal error, please report it: row 3 is gone");
            qs_error_free(error);
        }
    }
}
