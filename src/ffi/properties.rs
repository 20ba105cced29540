//! Property files.

use std::ffi::{c_char, c_void};

use super::budget::{budget_for_call, budget_with_input, qs_budget};
use super::coding::unknown;
use super::guard::exports;
use super::options::{edit, options_for_call, qs_options};
use super::pointer::{self, Strings, free, owned_string, share};
use super::report::qs_report;
use super::system::{labelled_system, qs_system};
use crate::Result;
use crate::base::Phase;
use crate::logic::{Properties, Witnesses};

/// How far the witness of a property is followed: a `QS_WITNESSES_*`.
pub type qs_witnesses = u32;
/// Far enough to show one way in, and where the strategy stays.
pub const QS_WITNESSES_SUMMARY: qs_witnesses = 0;
/// There is none.
pub const QS_WITNESSES_NONE: qs_witnesses = 1;
/// Through all the states that it reaches.
pub const QS_WITNESSES_WHOLE: qs_witnesses = 2;

/// Properties in PRISM's language, with their constants, formulas and labels.
pub struct qs_properties {
    inner: Properties,
    constants: Strings,
}

impl qs_properties {
    fn of(inner: Properties) -> Result<Self> {
        let constants = Strings::of(inner.open_constants())?;
        Ok(Self { inner, constants })
    }
}

exports!(
    /// Reads a property file.
    fn qs_properties_load(
        path: *const c_char,
        budget: *const qs_budget,
    ) -> Result<New<qs_properties>> {
        let path = pointer::path(path)?;
        qs_properties::of(Properties::load(&path, &budget_for_call(budget))?)
    }

    /// The same from text. `name` stands for the file in messages, and the files of automata are
    /// looked for beside it.
    fn qs_properties_parse(
        name: *const c_char,
        text: *const c_void,
        size: usize,
        budget: *const qs_budget,
    ) -> Result<New<qs_properties>> {
        let name = owned_string(name, "name")?;
        let text = pointer::array(text.cast::<u8>(), size, "text")?;
        let (budget, text) = budget_with_input(budget, text)?;
        qs_properties::of(Properties::from_bytes(&name, &text, &budget)?)
    }

    /// Reads a formula as the command's `--formula` does. It differs from a file in that only `;` ends
    /// a property, and in that a word is a label before it is a variable.
    fn qs_properties_parse_formula(
        text: *const c_char,
        budget: *const qs_budget,
    ) -> Result<New<qs_properties>> {
        let (text, budget) = (owned_string(text, "text")?, budget_for_call(budget));
        qs_properties::of(Properties::parse_formula("formula", &text, &budget)?)
    }

    /// How many properties there are.
    fn qs_properties_count(properties: &qs_properties) -> usize {
        properties.inner.count()
    }

    /// The constants that the properties leave open.
    fn qs_properties_constants(properties: &qs_properties) -> &[*const c_char] {
        &properties.constants
    }

    /// Evaluates the properties on a system, which is built once for all of them. What needs numbers
    /// is skipped. Of the options, the kind, the deadlock rule, the labels, fairness, the method and
    /// those for formulas and properties apply.
    fn qs_properties_evaluate(
        properties: *const qs_properties,
        system: *const qs_system,
        options: *const qs_options,
        budget: *const qs_budget,
    ) -> Result<New<qs_report>> {
        let properties = share(properties, "properties")?;
        let options = options_for_call(options);
        let meter = budget_for_call(budget).start(Phase::Loading);
        let system = labelled_system(system, &options.check, &meter)?;
        let report = (properties.inner).evaluate_within(&system, &options.for_logic(), &meter)?;
        qs_report::of(report)
    }

    /// Frees properties.
    fn qs_properties_free(properties: *mut qs_properties) {
        free(properties);
    }

    /// For properties: gives a value to a constant that they leave open.
    fn qs_options_add_constant(
        options: *mut qs_options,
        name: *const c_char,
        value: *const c_char,
    ) -> Result<()> {
        let constant = (owned_string(name, "name")?, owned_string(value, "value")?);
        edit(options)?.logic.constants.push(constant);
        Ok(())
    }

    /// For properties: chooses one to evaluate, by its name or its number from 1. By default all are.
    fn qs_options_add_property(options: *mut qs_options, name: *const c_char) -> Result<()> {
        edit(options)?.logic.only.push(owned_string(name, "name")?);
        Ok(())
    }

    /// For properties: how far their witnesses are followed.
    fn qs_options_set_witnesses(options: *mut qs_options, witnesses: qs_witnesses) -> Result<()> {
        edit(options)?.logic.witnesses = match witnesses {
            QS_WITNESSES_SUMMARY => Witnesses::Summary,
            QS_WITNESSES_NONE => Witnesses::None,
            QS_WITNESSES_WHOLE => Witnesses::Whole,
            _ => return Err(unknown("extent of witnesses", witnesses)),
        };
        Ok(())
    }
);
