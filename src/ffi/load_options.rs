//! Options for loading.

use std::ffi::{c_char, c_void};
use std::ops::DerefMut;
use std::sync::Arc;

use super::coding::flag;
use super::copies::{Shared, with_room};
use super::guard::exports;
use super::pointer::{borrow, free, optional_array, owned_string, owned_strings, peek, strings};
#[cfg(feature = "formats")]
use crate::formats::LoadOptions;
use crate::{Doubt, Error, Result};

/// Every build has the same ABI, so options can be set where nothing can be loaded.
#[cfg(not(feature = "formats"))]
#[derive(Clone, Default)]
pub(super) struct LoadOptions {
    constants: Vec<(String, String)>,
    allow_unknown_constants: bool,
    observe: Option<Vec<String>>,
    spec_module: Option<String>,
    whole: bool,
    merge_players: bool,
    lab: Option<Vec<u8>>,
    sta: Option<Vec<u8>>,
    allow: Vec<Doubt>,
}

/// How to read a model file. Each format ignores the options that are not meant for it.
#[derive(Default)]
pub struct qs_load_options {
    values: Shared<LoadOptions>,
}

pub(super) unsafe fn load_options_for_call(options: *const qs_load_options) -> Arc<LoadOptions> {
    peek(options).map_or_else(Arc::default, |options| options.values.snapshot())
}

unsafe fn content(data: *const c_void, size: usize) -> Result<Option<Vec<u8>>> {
    let Some(bytes) = optional_array(data.cast::<u8>(), size, "data")? else {
        return match size {
            0 => Ok(None),
            _ => Err(Error::invalid("data is NULL")),
        };
    };
    let mut copy = with_room(size)?;
    copy.extend_from_slice(bytes);
    Ok(Some(copy))
}

unsafe fn edit(options: *mut qs_load_options) -> Result<impl DerefMut<Target = LoadOptions>> {
    Ok(borrow(options, "options")?.values.edit())
}

exports!(
    /// Makes options for loading, with all flags 0.
    fn qs_load_options_new() -> Result<New<qs_load_options>> {
        Ok(qs_load_options::default())
    }

    /// PRISM language: gives an undefined constant its value, such as "3", "0.5" or "true".
    fn qs_load_options_set_constant(
        options: *mut qs_load_options,
        name: *const c_char,
        value: *const c_char,
    ) -> Result<()> {
        let name = owned_string(name, "name")?;
        let value = owned_string(value, "value")?;
        let constants = &mut edit(options)?.constants;
        constants.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        constants.retain(|(other, _)| *other != name);
        constants.push((name, value));
        Ok(())
    }

    /// PRISM language: passes over constants that the file does not declare, as when one list serves
    /// several files. `qs_loaded_constants` tells which it took.
    fn qs_load_options_set_allow_unknown_constants(
        options: *mut qs_load_options,
        on: u32,
    ) -> Result<()> {
        edit(options)?.allow_unknown_constants = flag(on)?;
        Ok(())
    }

    /// PRISM language: names the labels that will be observed, by default all. Modules that one of
    /// them spans stay together as one component.
    fn qs_load_options_set_observe(
        options: *mut qs_load_options,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        edit(options)?.observe = Some(owned_strings(names, count, "names")?);
        Ok(())
    }

    /// PRISM language: takes this module as the specification, or none if `name` is NULL. Other
    /// formats refuse it.
    fn qs_load_options_set_spec_module(
        options: *mut qs_load_options,
        name: *const c_char,
    ) -> Result<()> {
        let name = (!name.is_null()).then(|| owned_string(name, "name"));
        edit(options)?.spec_module = name.transpose()?;
        Ok(())
    }

    /// PRISM language: builds one model instead of one component per module.
    fn qs_load_options_set_whole(options: *mut qs_load_options, on: u32) -> Result<()> {
        edit(options)?.whole = flag(on)?;
        Ok(())
    }

    /// Reads a turn-based game as an MDP, in which one scheduler plays for all players.
    fn qs_load_options_set_merge_players(options: *mut qs_load_options, on: u32) -> Result<()> {
        edit(options)?.merge_players = flag(on)?;
        Ok(())
    }

    /// For .tra: gives the content of the .lab file, in the place of one beside it. NULL takes it back.
    fn qs_load_options_set_lab(
        options: *mut qs_load_options,
        data: *const c_void,
        size: usize,
    ) -> Result<()> {
        edit(options)?.lab = content(data, size)?;
        Ok(())
    }

    /// The same for the .sta file.
    fn qs_load_options_set_sta(
        options: *mut qs_load_options,
        data: *const c_void,
        size: usize,
    ) -> Result<()> {
        edit(options)?.sta = content(data, size)?;
        Ok(())
    }

    /// Makes warnings of these doubts about a file, whatever is asked of it later. "all" names every one.
    fn qs_load_options_set_allow(
        options: *mut qs_load_options,
        names: *const *const c_char,
        count: usize,
    ) -> Result<()> {
        let mut allowed = Vec::new();
        for name in strings(names, count, "names")?.iter() {
            allowed.extend(Doubt::named(name)?);
        }
        edit(options)?.allow = allowed;
        Ok(())
    }

    /// Frees options for loading.
    fn qs_load_options_free(options: *mut qs_load_options) {
        free(options);
    }
);
