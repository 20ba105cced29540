//! Making what the caller observes into propositions: labels given as expressions, and variables.

use super::options::Options;
use crate::base::{Error, Meter, Result};
use crate::language::program::expression::Type;
use crate::language::syntax::Definitions;
use crate::language::system::{System, values_of};
use crate::model::{Kind, Model};

/// A variable with more values in the specification is compared bit by bit.
const MAX_VALUES: usize = 32;

/// The two sides of a question, with all propositions defined.
pub(crate) struct Sides {
    pub(crate) system: System,
    pub(crate) spec: Model,
    /// The components of `spec`, before any variable is observed.
    pub(super) spec_parts: Vec<Model>,
    /// The specification as the caller gave it.
    pub(super) given_spec: System,
    /// For the system and the specification, each label that is defined here, with its expression.
    pub(super) definitions: [Vec<(String, String)>; 2],
    /// What the caller names, if anything, sorted.
    pub(crate) named: Option<Vec<String>>,
    /// The same, with each variable replaced by the propositions that stand for it.
    pub(crate) propositions: Vec<String>,
}

impl Sides {
    pub(crate) fn new(
        system: &System,
        spec: &System,
        options: &Options,
        meter: &Meter,
    ) -> Result<Self> {
        for (side, what) in [(system, "system"), (spec, "specification")] {
            if side.components().is_empty() {
                return Err(Error::Invalid(format!("the {what} has no component")));
            }
        }
        let defined = options.labels.iter().chain(&options.spec_labels);
        let defined: Vec<_> = defined.map(|label| label.0.clone()).collect();
        let mut named = (options.observe.clone()).or((!defined.is_empty()).then_some(defined));
        if let Some(names) = &mut named {
            names.sort_unstable();
            names.dedup();
        }
        let labelled = |side: &System, what: &str, labels: &[(String, String)]| {
            let mut side = side.clone();
            for (name, expression) in labels {
                side.define_label(what, name, expression, meter)?;
            }
            let is_named = |label: &str| named.iter().flatten().any(|name| name == label);
            side.change_programs(|program| program.with_built_in_labels(is_named, meter))?;
            Ok::<_, Error>(side)
        };
        // The specification is the smaller side, so its errors come without a wait.
        let kind = options.kind.filter(|&kind| kind == Kind::Game);
        let mut spec_parts = meter.buffer();
        for part in labelled(spec, "specification label", &options.spec_labels)?.components() {
            spec_parts.push(part.explore_whole(meter)?)?;
        }
        let mut sides = Self {
            spec: System::of_models(&spec_parts)?.explore_whole(kind, meter)?,
            spec_parts: spec_parts.into_vec(),
            given_spec: spec.clone(),
            definitions: [options.labels.clone(), options.spec_labels.clone()],
            system: labelled(system, "label", &options.labels)?,
            named: None,
            propositions: Vec::new(),
        };
        for name in named.iter().flatten() {
            meter.tick(8 * sides.system.components().len())?;
            sides.observe(name, meter)?;
        }
        sides.named = named;
        Ok(sides)
    }

    /// The variables of both sides.
    pub(super) fn variables(&self) -> [Vec<String>; 2] {
        [&self.system, &self.spec.clone().into()].map(|side| {
            side.components()
                .iter()
                .flat_map(|c| c.variables())
                .collect()
        })
    }

    fn observe(&mut self, name: &str, meter: &Meter) -> Result<()> {
        let is_label = self.system.has_label(name) || self.spec.find_proposition(name).is_some();
        let has = |names: Vec<String>| names.iter().any(|variable| variable == name);
        let lacking = match (!is_label).then(|| self.variables().map(has)) {
            None | Some([false, false]) => {
                self.propositions.push(name.into());
                return Ok(());
            }
            Some([true, true]) => return self.observe_variable(name, meter),
            Some([true, false]) => "specification",
            Some([false, true]) => "system",
        };
        Err(Error::Invalid(format!(
            "the {lacking} has no variable `{name}` to match the other side's by value; \
             observe a label that both sides define instead"
        )))
    }

    /// Defines propositions on which two states agree just if they agree on the variable. Only the
    /// specification's values matter: with any other, a state of the system has none of them.
    fn observe_variable(&mut self, name: &str, meter: &Meter) -> Result<()> {
        let (value_type, values) = values_of(&self.spec, name, meter)?;
        let mut values = meter.collect(values.iter().map(|&value| value as i32))?;
        meter.tick(16 * values.len())?;
        values.make_set();
        let (low, high) = (values[0], values[values.len() - 1]);
        // The least integer has no literal.
        let literal = |value: i32| {
            if value == i32::MIN {
                format!("({}-1)", value + 1)
            } else {
                value.to_string()
            }
        };
        let labels: Vec<(String, String)> = match value_type {
            Type::Bool => vec![(name.into(), name.into())],
            Type::Int if values.len() <= MAX_VALUES => {
                let equation = |&value: &i32| {
                    (
                        format!("{name}={value}"),
                        format!("{name}={}", literal(value)),
                    )
                };
                values.iter().map(equation).collect()
            }
            Type::Int => {
                let within = format!("{name}>={} & {name}<={}", literal(low), literal(high));
                let bit = |bit: u32| {
                    let expression = format!("mod(floor({name}/{}.0), 2)=1", 1u64 << bit);
                    (format!("bit {bit} of {name}"), expression)
                };
                let bits = (0..=high.abs_diff(low).ilog2()).map(bit);
                bits.chain([(format!("{name} in {low}..{high}"), within)])
                    .collect()
            }
            Type::Double => {
                return Err(Error::Unsupported(format!(
                    "the variable `{name}` is no integer or Boolean, so it cannot be matched by value"
                )));
            }
        };
        (self.definitions.iter_mut()).for_each(|side| side.extend_from_slice(&labels));
        let (names, expressions): (Vec<_>, Vec<_>) = labels.into_iter().unzip();
        let (source, text) = (
            format!("observed variable `{name}`"),
            expressions.join("; "),
        );
        let definitions = Definitions::labels(&source, &names, &text, meter)?;
        self.system.define(&definitions, meter)?;
        let mut spec = System::from(self.spec.clone());
        spec.define(&definitions, meter)?;
        self.spec = spec.explore_whole(None, meter)?;
        self.propositions.extend(names);
        Ok(())
    }
}
