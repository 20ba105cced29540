//! Programs.
#![cfg_attr(not(feature = "formats"), allow(unused))]

use std::ffi::{CString, c_char, c_void};

use super::budget::{budget_for_call, budget_with_input, qs_budget};
use super::copies::{c_string, or_null};
use super::files::with_formats;
use super::guard::exports;
use super::load_options::{load_options_for_call, qs_load_options};
use super::pointer::{self, Strings, array, borrow, free, owned_string};
#[cfg(feature = "formats")]
use crate::formats::{self, Opened};
use crate::{Component, Error, Program, Result};

/// Modules of guarded commands over typed variables. It is immutable, and stores no state.
pub struct qs_program {
    pub(super) inner: Program,
    spec: Option<Program>,
    variables: Strings,
    labels: Strings,
    constants: Strings,
    properties: Option<CString>,
    warnings: Strings,
}

impl qs_program {
    fn of(inner: Program) -> Result<Self> {
        Ok(Self {
            spec: None,
            variables: Strings::of(inner.variables())?,
            labels: Strings::of(inner.labels())?,
            constants: Strings::default(),
            properties: inner.properties().map(c_string).transpose()?,
            warnings: Strings::default(),
            inner,
        })
    }

    #[cfg(feature = "formats")]
    fn opened(opened: Opened) -> Result<Self> {
        match opened.system {
            Component::Program(program) => Ok(Self {
                spec: opened.spec,
                constants: Strings::of(&opened.constants)?,
                warnings: Strings::of(&opened.warnings)?,
                ..Self::of(program)?
            }),
            Component::Model(_) => Err(Error::Invalid(format!(
                "{} is an explicit model and no program: load it as a model",
                opened.name
            ))),
        }
    }
}

exports!(
    /// Reads a program from a file, and builds none of its states. A library built without the
    /// `formats` feature gives `QS_ERROR_UNSUPPORTED`.
    fn qs_program_load(
        path: *const c_char,
        options: *const qs_load_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_program>> {
        let (path, options) = (pointer::path(path)?, load_options_for_call(options));
        with_formats!(
            formats::open(path, &options, &budget_for_call(budget)).and_then(qs_program::opened)
        )
    }

    /// The same from text. `name` stands for the file in messages.
    fn qs_program_parse(
        name: *const c_char,
        text: *const c_void,
        size: usize,
        options: *const qs_load_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_program>> {
        let (name, options) = (owned_string(name, "name")?, load_options_for_call(options));
        let (budget, text) = budget_with_input(budget, array(text.cast::<u8>(), size, "text")?)?;
        with_formats!(
            formats::open_bytes(&name, &text, &options, &budget).and_then(qs_program::opened)
        )
    }

    /// Makes the program of the module that the options for loading named as the specification.
    fn qs_program_spec(program: *const qs_program) -> Result<New<qs_program>> {
        let spec = borrow(program, "program")?.spec.clone();
        let missing = || Error::invalid("no module was named as the specification");
        qs_program::of(spec.ok_or_else(missing)?)
    }

    /// The names of the variables: the global ones, then those of each module.
    fn qs_program_variables(program: &qs_program) -> &[*const c_char] {
        &program.variables
    }

    /// The names of the labels.
    fn qs_program_labels(program: &qs_program) -> &[*const c_char] {
        &program.labels
    }

    /// The names of the given constants that the program took.
    fn qs_program_constants(program: &qs_program) -> &[*const c_char] {
        &program.constants
    }

    /// The properties that came with a JANI model, as text for `qs_properties_parse`; or NULL.
    fn qs_program_properties(program: &qs_program) -> *const c_char {
        or_null(&program.properties)
    }

    /// What the user should be told about the text.
    fn qs_program_warnings(program: &qs_program) -> &[*const c_char] {
        &program.warnings
    }

    /// Frees a program. The systems that have it keep it.
    fn qs_program_free(program: *mut qs_program) {
        free(program);
    }
);
