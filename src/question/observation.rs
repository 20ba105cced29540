//! Making what the caller observes into propositions: labels given as expressions, variables, and
//! refinement mappings.

use super::actions::{has, sorted};
use super::options::Options;
use crate::base::policy::check::SMALL_SPEC;
use crate::base::{Buffer, Error, Meter, Result, nearest};
use crate::language::program::expression::Type;
use crate::language::syntax::Definitions;
use crate::language::system::{Component, System, values_of};
use crate::model::{Kind, Model};

/// A variable with more values in the specification is compared bit by bit.
const MAX_VALUES: usize = 32;

/// When the states of a specification that has programs are listed as the question is put.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    Always,
    IfSmall,
    Never,
}

/// The two sides of a question, with all propositions defined.
pub(super) struct Sides {
    pub(super) system: System,
    pub(super) spec_source: System,
    /// It has only the actions and the propositions, unless it `is_listed`.
    pub(super) spec: Model,
    pub(super) is_listed: bool,
    /// The components of `spec`, before any variable is observed.
    pub(super) spec_parts: Vec<Model>,
    /// The specification as the caller gave it.
    pub(super) given_spec: System,
    /// For the system and the specification, each label that is defined here, with its expression.
    pub(super) definitions: [Vec<(String, String)>; 2],
    /// What the caller names, if anything, sorted.
    pub(super) named: Option<Vec<String>>,
    /// The same, with each variable replaced by the propositions that stand for it.
    pub(super) propositions: Vec<String>,
    /// The variables of the specification that are matched by value.
    pub(super) matched: Vec<String>,
    /// The stochastic games that were lowered without a look at their states, and so at their faults.
    pub(super) games: Vec<System>,
}

impl Sides {
    pub(super) fn new(
        [system, spec]: &[System; 2],
        options: &Options,
        listing: Listing,
        meter: &Meter,
    ) -> Result<Self> {
        for (side, what) in [(system, "system"), (spec, "specification")] {
            if side.components().is_empty() {
                return Err(Error::Invalid(format!("the {what} has no component")));
            }
        }
        let defined = Some(options.defined_labels()).filter(|names| !names.is_empty());
        let named = (options.observe.as_ref().or(defined.as_ref()))
            .map(sorted)
            .transpose()?;
        let labelled = |side: &System, what: &str, labels: &[(String, String)]| {
            let mut side = side.clone();
            for (name, expression) in labels {
                side.define_label(what, name, expression, meter)?;
            }
            let is_named = |label: &str| named.as_ref().is_some_and(|names| has(names, label));
            side.change_programs(|program| program.with_built_in_labels(is_named, meter))?;
            side.with_races_joined(options.kind, meter)
        };
        let kind = options.kind.filter(|&kind| kind == Kind::Game);
        let source = labelled(spec, "specification label", &options.spec_labels)?;
        let list = || source.explore_with_parts(kind, meter);
        let has_program = source.has_program();
        let listed = match listing {
            _ if source.has_generator() => Some(list()?),
            Listing::IfSmall if has_program => meter.at_most(SMALL_SPEC, list)?,
            Listing::Never if has_program => None,
            _ => Some(list()?),
        };
        let is_listed = listed.is_some();
        let outline =
            || System::of_models(&source.signatures(meter)?)?.explore_with_parts(kind, meter);
        let (model, spec_parts) = listed.map_or_else(outline, Ok)?;
        let mut sides = Self {
            spec_source: match has_program {
                true => source,
                false => model.clone().into(),
            },
            spec: model,
            is_listed,
            spec_parts,
            given_spec: spec.clone(),
            definitions: [options.labels.clone(), options.spec_labels.clone()],
            system: labelled(system, "label", &options.labels)?,
            named: None,
            propositions: Vec::new(),
            matched: Vec::new(),
            games: Vec::new(),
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
        let of =
            |side: &System| Vec::from_iter(side.components().iter().flat_map(Component::variables));
        [&self.system, &self.spec_source].map(of)
    }

    /// `name` is a label, a variable of both sides, or a mapping such as `n=size`.
    fn observe(&mut self, name: &str, meter: &Meter) -> Result<()> {
        if self.system.has_label(name) || self.spec.find_proposition(name).is_some() {
            self.propositions.push(name.into());
            return Ok(());
        }
        let mapping = name.split_once('=');
        let variable = mapping.map_or(name, |(variable, _)| variable.trim());
        let has_it = |names: Vec<String>| names.iter().any(|other| other == variable);
        let cause = match (mapping, self.variables().map(has_it)) {
            (None, [true, true]) => return self.observe_variable(name, name, meter),
            (Some((_, expression)), [_, true]) => {
                // In parentheses, more than an expression could pass for one.
                let source = format!("mapping of `{variable}`");
                Definitions::labels(&source, &[name], expression, meter)?;
                return self.observe_variable(variable, &format!("({})", expression.trim()), meter);
            }
            (None, [false, false]) => {
                self.propositions.push(name.into());
                return Ok(());
            }
            (None, [true, false]) => format!(
                "the specification has no variable `{name}` to match the other side's by value; \
                 observe a label that both sides define instead"
            ),
            (None, [false, true]) => format!(
                "the system has no variable `{name}` to match the other side's by value; \
                 say what stands for it with --observe '{name}=EXPR'"
            ),
            (Some(_), [_, false]) => format!(
                "no model declares the proposition {name:?}, and the specification has no variable \
                 `{variable}` to match with an expression{}",
                nearest(variable, self.variables()[1].iter().map(String::as_str))
            ),
        };
        Err(Error::Invalid(cause))
    }

    /// Defines propositions on which two states agree just if the specification's variable has the
    /// value of the system's `term`. Only the specification's values matter: with any other, a state
    /// of the system has none of them.
    fn observe_variable(&mut self, name: &str, term: &str, meter: &Meter) -> Result<()> {
        if self.matched.iter().any(|other| other == name) {
            let cause = format!("the variable `{name}` is observed twice");
            return Err(Error::Invalid(cause));
        }
        self.matched.push(name.into());
        let (value_type, mut values) = self.spec_values(name, meter)?;
        meter.tick(16 * values.len())?;
        values.make_set();
        if value_type == Type::Double {
            return Err(Error::Unsupported(format!(
                "the variable `{name}` is no integer or Boolean, so it cannot be matched by value"
            )));
        }
        let source = format!("observed variable `{name}`");
        let mut listed = self.is_listed.then(|| System::from(self.spec.clone()));
        let sides = [
            (&mut self.system, term, None),
            (&mut self.spec_source, name, listed.as_mut()),
        ];
        for ((side, term, listed), recorded) in sides.into_iter().zip(&mut self.definitions) {
            let labels = match value_type {
                Type::Bool => vec![(name.into(), term.into())],
                _ => integer_labels(name, term, &values),
            };
            recorded.extend_from_slice(&labels);
            let (names, expressions): (Vec<_>, Vec<_>) = labels.into_iter().unzip();
            let text = expressions.join("; ");
            let definitions = Definitions::labels(&source, &names, &text, meter)?;
            for side in listed.into_iter().chain([side]) {
                side.define(&definitions, meter)?;
            }
            // Both sides give the same names.
            self.propositions.retain(|other| !names.contains(other));
            self.propositions.extend(names);
        }
        self.spec = match listed {
            Some(listed) => listed.explore_whole(None, meter)?,
            None => System::of_models(&self.spec_source.signatures(meter)?)?
                .explore_whole(Some(self.spec.kind()), meter)?,
        };
        Ok(())
    }

    /// The type and the values of a variable of the specification. If that is not listed they are
    /// the declared ones, of which a wide range needs only its ends.
    fn spec_values(&self, name: &str, meter: &Meter) -> Result<(Type, Buffer<i32>)> {
        let has_it = |part: &&Component| part.variables().iter().any(|other| other == name);
        let owner = self.spec_source.components().iter().find(has_it);
        let model = match owner.filter(|_| !self.is_listed) {
            Some(Component::Program(program)) => {
                let position = program.variables().take_while(|&other| other != name);
                let index = program.scope.variables[position.count()];
                let variable = &program.code.variables[index as usize];
                let values = (variable.low..=variable.high).take(MAX_VALUES);
                let value_type = match variable.is_bool {
                    true => Type::Bool,
                    false => Type::Int,
                };
                return Ok((value_type, meter.collect(values.chain([variable.high]))?));
            }
            Some(Component::Model(model)) => model,
            None => &self.spec,
        };
        let (value_type, values) = values_of(model, name, meter)?;
        Ok((value_type, meter.collect(values.iter().map(|&v| v as i32))?))
    }
}

/// Labels, named after a variable, that tell which of its ascending `values` a term has.
fn integer_labels(name: &str, term: &str, values: &[i32]) -> Vec<(String, String)> {
    // The least integer has no literal.
    let literal = |value: i32| match value {
        i32::MIN => format!("({}-1)", value + 1),
        _ => value.to_string(),
    };
    if values.len() <= MAX_VALUES {
        let equation = |left, value| format!("{left}={value}");
        let label = |&value: &i32| (format!("{name}={value}"), equation(term, literal(value)));
        return values.iter().map(label).collect();
    }
    let (low, high) = (values[0], values[values.len() - 1]);
    let mut within = format!("{term}>={} & {term}<={}", literal(low), literal(high));
    if term != name {
        // A fraction has the bits of the integer below it.
        within += &format!(" & {term}=floor({term})");
    }
    let bit = |bit: u32| {
        let expression = format!("mod(floor({term}/{}.0), 2)=1", 1u64 << bit);
        (format!("bit {bit} of {name}"), expression)
    };
    let bits = (0..=high.abs_diff(low).ilog2()).map(bit);
    bits.chain([(format!("{name} in {low}..{high}"), within)])
        .collect()
}
