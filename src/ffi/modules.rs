//! Assumptions for the modules of programs, and checks that start from an earlier one.

use std::ffi::{c_char, c_void};

use super::budget::{budget_for_call, budget_with_input, qs_budget};
use super::check::qs_result;
use super::codes::qs_status;
use super::data::qs_text;
use super::guard::{call, create, lend, qs_error};
use super::options::{qs_options, set};
use super::pointer::{self, array, borrow, owned_string, owned_strings, peek, share};
use super::program::qs_program;
use super::system::qs_system;
use crate::{ProgramAssumption, Result, Start};

/// Checks only these modules of the system's programs, in every context, against the specification
/// as their assumption. Actions are then observed, and the variables that both have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_set_modules(
    options: *mut qs_options,
    names: *const *const c_char,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.modules = owned_strings(names, count, "names")?;
        Ok(())
    })
}

/// Lets checks start from an earlier result, which may be freed afterwards; or with NULL, afresh.
/// They keep of it what still applies. A stale one costs time, and never changes the verdict.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_start_from_result(
    options: *mut qs_options,
    result: *const qs_result,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        options.check.start = peek(result).map(|result| result.outcome.start());
        Ok(())
    })
}

/// The same from a certificate in memory, which is not trusted. `name` stands for it in messages.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_options_start_from_certificate(
    options: *mut qs_options,
    name: *const c_char,
    data: *const c_void,
    size: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    set(options, error, |options| {
        let name = owned_string(name, "name")?;
        let (budget, bytes) =
            budget_with_input(std::ptr::null(), array(data.cast::<u8>(), size, "data")?)?;
        options.check.start = Some(Start::read(&name, &mut &*bytes, &budget)?);
        Ok(())
    })
}

/// Leaves only these modules of the system's programs, in a context that can do anything.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_keep_modules(
    system: *mut qs_system,
    names: *const *const c_char,
    count: usize,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        let names = owned_strings(names, count, "names")?;
        borrow(system, "system")?.inner.change(|system| {
            *system = system.with_only(&names, &crate::Budget::unlimited())?;
            Ok(())
        })
    })
}

/// Puts an assumption in the place of these modules, or if `count` is 0, of those that have the
/// names of its own. Variables are matched by name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_system_assume(
    system: *mut qs_system,
    names: *const *const c_char,
    count: usize,
    assumption: *const qs_program,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        let names = owned_strings(names, count, "names")?;
        let assumption = &borrow(assumption, "assumption")?.inner;
        borrow(system, "system")?.inner.change(|system| {
            *system = system.with_assumption(&names, assumption, &crate::Budget::unlimited())?;
            Ok(())
        })
    })
}

/// If the verdict came of abstracting programs: the variables and predicates that were visible.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_result_visible(
    result: *const qs_result,
    count: *mut usize,
) -> *const *const c_char {
    lend(result, count, |result| result.visible.addresses()).cast()
}

unsafe fn learned(
    result: *const qs_result,
    names: *const *const c_char,
    count: usize,
    budget: &crate::Budget,
) -> Result<ProgramAssumption> {
    let names = owned_strings(names, count, "names")?;
    (share(result, "result")?.outcome).program_assumption(&names, budget)
}

/// If the check holds: an assumption in the PRISM language for these modules, or if `count` is 0,
/// for those of all components but the first, or of the only one. The modules refine it, and the
/// check holds with it in their place. It is smallest after `QS_ABSTRACTION_PROGRAM`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_result_program_assumption(
    result: *const qs_result,
    names: *const *const c_char,
    count: usize,
    budget: *const qs_budget,
    out: *mut *mut qs_text,
    error: *mut *mut qs_error,
) -> qs_status {
    create(out, error, || {
        let budget = budget_for_call(budget);
        let text = learned(result, names, count, &budget)?.text;
        qs_text::written(&budget, |out| Ok(out.write_all(text.as_bytes())?))
    })
}

/// The same to a file, unless that holds anything but such an assumption as it was written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qs_result_save_program_assumption(
    result: *const qs_result,
    names: *const *const c_char,
    count: usize,
    path: *const c_char,
    budget: *const qs_budget,
    error: *mut *mut qs_error,
) -> qs_status {
    call(error, || {
        let path = pointer::path(path)?;
        learned(result, names, count, &budget_for_call(budget))?.save(&path)
    })
}
