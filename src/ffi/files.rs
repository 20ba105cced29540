//! Loading and saving models.
#![cfg_attr(not(feature = "formats"), allow(unused))]

use std::ffi::{c_char, c_void};

use super::budget::{budget_for_call, budget_with_input, qs_budget};
use super::codes::*;
use super::coding::Code;
use super::copies::try_collect;
use super::data::qs_text;
use super::guard::exports;
use super::load_options::{load_options_for_call, qs_load_options};
use super::model::{Components, qs_model};
use super::pointer::{self, Handle, Strings, array, free, owned_string, share};
use crate::explain::write_model_dot;
#[cfg(feature = "formats")]
use crate::formats::{self, Format, Loaded};
use crate::{Result, write_file};

/// The call, or a refusal in its place, so that every build has the same ABI.
macro_rules! with_formats {
    ($call:expr) => {{
        #[cfg(feature = "formats")]
        let result = $call;
        #[cfg(not(feature = "formats"))]
        let result = Err(crate::Error::Unsupported(
            "this library was built without model files (the cargo feature \"formats\")".into(),
        ));
        result
    }};
}
pub(super) use with_formats;

/// The models of one file.
pub struct qs_loaded {
    components: Components,
    spec: Option<Handle<qs_model>>,
    format: qs_format,
    constants: Strings,
    warnings: Strings,
}

#[cfg(feature = "formats")]
fn handle(loaded: Loaded) -> Result<qs_loaded> {
    let named = loaded.components.into_iter().zip(&loaded.names);
    let handles = named.map(|(model, name)| qs_model::named(model, name).map(Handle::new));
    Ok(qs_loaded {
        components: try_collect(handles)?,
        spec: loaded.spec.map(|spec| Handle::new(spec.into())),
        format: loaded.format.code(),
        constants: Strings::of(&loaded.constants)?,
        warnings: Strings::of(&loaded.warnings)?,
    })
}

exports!(
    /// Reads a model file. Format, compression and text encoding are told from the content.
    /// A library built without the `formats` feature gives `QS_ERROR_UNSUPPORTED`.
    fn qs_load_file(
        path: *const c_char,
        options: *const qs_load_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_loaded>> {
        let (path, options) = (pointer::path(path)?, load_options_for_call(options));
        let budget = budget_for_call(budget);
        with_formats!(formats::load(path, &options, &budget).and_then(handle))
    }

    /// The same from memory. `name` stands for the file in messages.
    fn qs_load_memory(
        name: *const c_char,
        data: *const c_void,
        size: usize,
        options: *const qs_load_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_loaded>> {
        let (name, options) = (owned_string(name, "name")?, load_options_for_call(options));
        let (budget, bytes) = budget_with_input(budget, array(data.cast::<u8>(), size, "data")?)?;
        with_formats!(formats::load_bytes(&name, &bytes, &options, &budget).and_then(handle))
    }

    /// The system, ready for `qs_check` or `qs_compose`.
    fn qs_loaded_components(loaded: &qs_loaded) -> *const *const qs_model {
        loaded.components.as_ptr().cast()
    }

    /// The number of components. Only a PRISM-language file has more than one.
    fn qs_loaded_component_count(loaded: &qs_loaded) -> usize {
        loaded.components.len()
    }

    /// The specification if the options named its module, otherwise NULL.
    fn qs_loaded_spec(loaded: &qs_loaded) -> *const qs_model {
        loaded.spec.as_ref().map(Handle::lend).unwrap_or_default()
    }

    /// The format that was detected.
    fn qs_loaded_format(loaded: &qs_loaded) -> qs_format {
        loaded.format
    }

    /// The names of the given constants that the file took.
    fn qs_loaded_constants(loaded: &qs_loaded) -> &[*const c_char] {
        &loaded.constants
    }

    /// What the user should be told about the file.
    fn qs_loaded_warnings(loaded: &qs_loaded) -> &[*const c_char] {
        &loaded.warnings
    }

    /// Frees what was loaded, except the models that were cloned or that a result holds.
    fn qs_loaded_free(loaded: *mut qs_loaded) {
        free(loaded);
    }

    /// Writes a model to a file. What the format cannot hold is refused, not dropped. A library built
    /// without the `formats` feature writes only `QS_FORMAT_DOT`.
    fn qs_model_save(
        model: *const qs_model,
        format: qs_format,
        path: *const c_char,
        budget: *const qs_budget,
    ) -> Result<()> {
        let (model, path) = (share(model, "model")?, pointer::path(path)?);
        let budget = budget_for_call(budget);
        let named_dot = (path.extension()).is_some_and(|e| e.eq_ignore_ascii_case("dot"));
        let model = &model.inner;
        if format == QS_FORMAT_DOT || format == QS_FORMAT_AUTO && named_dot {
            return write_file(&path, |out| write_model_dot(model, out, &budget));
        }
        with_formats!({
            let format = Format::decode_or_auto(format)?;
            formats::save(model, &path, format, &budget)
        })
    }

    /// The same to memory.
    fn qs_model_write(
        model: *const qs_model,
        format: qs_format,
        budget: *const qs_budget,
    ) -> Result<New<qs_text>> {
        let (model, budget) = (share(model, "model")?, budget_for_call(budget));
        let model = &model.inner;
        qs_text::written(&budget, |out| match format {
            QS_FORMAT_DOT => write_model_dot(model, out, &budget),
            _ => with_formats!(formats::write(model, out, Format::decode(format)?, &budget)),
        })
    }
);
