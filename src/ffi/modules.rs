//! Assumptions for the modules of programs, and checks that start from an earlier one.

use std::ffi::{c_char, c_void};

use super::budget::{budget_for_call, qs_budget};
use super::check::qs_result;
use super::data::qs_text;
use super::guard::exports;
use super::options::{edit, qs_options};
use super::pointer::{self, array, borrow, owned_string, owned_strings, peek, share};
use super::program::qs_program;
use super::system::{edit_system, qs_system};
use crate::{Budget, ProgramAssumption, Result, Start};

unsafe fn start_from(options: *mut qs_options, start: Option<Start>) -> Result<()> {
    let replaced = std::mem::replace(&mut edit(options)?.check.start, start);
    // It may hold a generator. Only now, with the lock free, may the host's `release` run.
    drop(replaced);
    Ok(())
}

unsafe fn learned(
    result: *const qs_result,
    names: *const *const c_char,
    count: usize,
    budget: &Budget,
) -> Result<ProgramAssumption> {
    let names = owned_strings(names, count, "names")?;
    (share(result, "result")?.outcome).program_assumption(&names, budget)
}

exports!(
    /// Checks only these modules of the system's programs, in every context, against the specification
    /// as their assumption. Actions are then observed, and the variables that both have.
    fn qs_options_set_modules(
        options: *mut qs_options,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        edit(options)?.check.modules = owned_strings(names, count, "names")?;
        Ok(())
    }

    /// Lets checks start from an earlier result, which may be freed afterwards; or with NULL, afresh.
    /// They keep of it what still applies. A stale one costs time, and never changes the verdict.
    fn qs_options_start_from_result(
        options: *mut qs_options,
        result: *const qs_result,
    ) -> Result<()> {
        start_from(options, peek(result).map(|result| result.outcome.start()))
    }

    /// The same from a certificate in memory, which is not trusted. `name` stands for it in messages.
    fn qs_options_start_from_certificate(
        options: *mut qs_options,
        name: *const c_char,
        data: *const c_void,
        size: usize,
    ) -> Result<()> {
        let name = owned_string(name, "name")?;
        let mut bytes = array(data.cast::<u8>(), size, "data")?;
        let start = Start::read(&name, &mut bytes, &Budget::unlimited())?;
        start_from(options, Some(start))
    }

    /// Leaves only these modules of the system's programs, in a context that can do anything.
    fn qs_system_keep_modules(
        system: *mut qs_system,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        let names = owned_strings(names, count, "names")?;
        let mut system = edit_system(system)?;
        *system = system.with_only(&names, &Budget::unlimited())?;
        Ok(())
    }

    /// Puts an assumption in the place of these modules, or if `count` is 0, of those that have the
    /// names of its own. Variables are matched by name.
    fn qs_system_assume(
        system: *mut qs_system,
        names: *const *const c_char,
        count: usize,
        assumption: *const qs_program,
    ) -> Result<()> {
        let names = owned_strings(names, count, "names")?;
        let assumption = &borrow(assumption, "assumption")?.inner;
        let mut system = edit_system(system)?;
        *system = system.with_assumption(&names, assumption, &Budget::unlimited())?;
        Ok(())
    }

    /// If the verdict came of abstracting programs: the variables and predicates that were visible.
    fn qs_result_visible(result: &qs_result) -> &[*const c_char] {
        &result.visible
    }

    /// If the check holds: an assumption in the PRISM language for these modules, or if `count` is 0,
    /// for those of all components but the first, or of the only one. The modules refine it, and the
    /// check holds with it in their place. It is smallest after `QS_ABSTRACTION_PROGRAM`.
    fn qs_result_program_assumption(
        result: *const qs_result,
        names: *const *const c_char,
        count: usize,
        budget: *const qs_budget,
    ) -> Result<New<qs_text>> {
        let budget = budget_for_call(budget);
        let text = learned(result, names, count, &budget)?.text;
        qs_text::written(&budget, |out| Ok(out.write_all(text.as_bytes())?))
    }

    /// The same to a file, unless that holds anything but such an assumption as it was written.
    fn qs_result_save_program_assumption(
        result: *const qs_result,
        names: *const *const c_char,
        count: usize,
        path: *const c_char,
        budget: *const qs_budget,
    ) -> Result<()> {
        let path = pointer::path(path)?;
        learned(result, names, count, &budget_for_call(budget))?.save(&path)
    }
);
