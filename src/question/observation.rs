//! Making what the caller observes into propositions: labels given as expressions, variables, and
//! refinement mappings.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use super::actions::{has, sorted};
use super::options::Options;
use crate::base::policy::check::{SMALL_SPEC, SMALL_SPEC_PER_NODE};
use crate::base::{Error, Interner, Meter, Result, nearest};
use crate::language::program::Program;
use crate::language::program::expression::Type;
use crate::language::syntax::Definitions;
use crate::language::system::{Component, System, values_of};
use crate::model::{Kind, Model};

/// A variable with more values in the specification is compared bit by bit.
const MAX_VALUES: usize = 32;

/// Defining a label takes a pass over its component, so more labels than this are defined at once.
const FEW_LABELS: usize = 32;

/// A name and an expression.
type Label = (String, String);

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
    pub(super) definitions: [Vec<Label>; 2],
    /// What the caller names, if anything, sorted.
    pub(super) named: Option<Vec<String>>,
    /// The same, with each variable replaced by the propositions that stand for it.
    pub(super) propositions: Vec<String>,
    /// The variables of the specification that are matched by value.
    pub(super) matched: BTreeSet<String>,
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
        let named = options.observe.as_ref().or(defined.as_ref());
        let named = named.map(sorted).transpose()?;
        let labelled = |side: &System, what: &str, labels: &[Label]| {
            let mut side = side.clone();
            let are_many = side.components().len() == 1 && labels.len() > FEW_LABELS;
            let are_defined = are_many && define_at_once(&mut side, labels, meter)?;
            for (name, expression) in labels.iter().filter(|_| !are_defined) {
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
        let programs = source.components().iter().filter_map(Component::as_program);
        let nodes: usize = programs.map(|program| program.code.nodes.all().len()).sum();
        let small = SMALL_SPEC + SMALL_SPEC_PER_NODE * nodes as u64;
        let listed = match listing {
            _ if source.has_generator() => Some(list()?),
            Listing::IfSmall if has_program => meter.at_most(small, list)?,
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
            matched: BTreeSet::new(),
            games: Vec::new(),
        };
        sides.observe(named.as_deref().unwrap_or_default(), meter)?;
        sides.named = named;
        Ok(sides)
    }

    /// The variables of both sides.
    pub(super) fn variables(&self) -> [BTreeSet<String>; 2] {
        let sides = [&self.system, &self.spec_source].map(|side| side.components().iter());
        sides.map(|components| components.flat_map(Component::variables).collect())
    }

    /// Each name is a label, a variable of both sides, or a mapping such as `n=size`.
    fn observe(&mut self, names: &[String], meter: &Meter) -> Result<()> {
        let (mut labels, mut matches, mut repeated) = (Vec::new(), BTreeMap::new(), Vec::new());
        let variables = LazyCell::new(|| self.variables());
        for name in names {
            meter.tick(8 * self.system.components().len())?;
            if self.system.has_label(name) || self.spec.find_proposition(name).is_some() {
                labels.push(name);
                continue;
            }
            match Match::of(name, &variables, meter)? {
                None => labels.push(name),
                Some(new) if matches.contains_key(new.name) => repeated.push((new.name, name)),
                Some(new) => _ = matches.insert(new.name, new),
            }
        }
        if !matches.is_empty() {
            self.match_variables(Vec::from_iter(matches.into_values()), meter)?;
        }
        // Beside `x`, `x=1` is one of its propositions.
        repeated.retain(|(_, name)| !self.system.has_label(name));
        if let Some((variable, _)) = repeated.first() {
            let cause = format!("the variable `{variable}` is observed twice");
            return Err(Error::Invalid(cause));
        }
        self.propositions = sorted(self.propositions.iter().chain(labels))?;
        Ok(())
    }

    /// Defines propositions on which two states agree just if each variable of the specification
    /// has the value of the system's term. Only the specification's values matter: with any other,
    /// a state of the system has none of them.
    fn match_variables(&mut self, mut matches: Vec<Match>, meter: &Meter) -> Result<()> {
        let mut listed = self.is_listed.then(|| System::from(self.spec.clone()));
        for component in listed.as_ref().unwrap_or(&self.spec_source).components() {
            note_values(component, &mut matches, meter)?;
        }
        let of_system =
            meter.try_collect(matches.iter().map(|one| one.observed(&one.term, meter)))?;
        let of_spec = meter.try_collect(matches.iter().map(|one| one.observed(one.name, meter)))?;
        for (recorded, all) in self.definitions.iter_mut().zip([&of_system, &of_spec]) {
            recorded.extend(all.iter().flat_map(|one| one.labels.clone()));
        }
        // Both sides give the same names.
        let labels = of_spec.iter().flat_map(|one| &one.labels);
        self.propositions = labels.map(|label| label.0.clone()).collect();
        self.matched = matches.iter().map(|one| one.name.into()).collect();
        define_observed(&mut self.system, &of_system, meter)?;
        for side in listed.iter_mut().chain([&mut self.spec_source]) {
            define_observed(side, &of_spec, meter)?;
        }
        self.spec = match listed {
            Some(listed) => listed.explore_whole(None, meter)?,
            None => System::of_models(&self.spec_source.signatures(meter)?)?
                .explore_whole(Some(self.spec.kind()), meter)?,
        };
        Ok(())
    }
}

/// A variable of the specification that is matched by value.
struct Match<'a> {
    name: &'a str,
    /// What stands for it in the system.
    term: String,
    value_type: Type,
    values: Interner<i32>,
}

/// The labels that tell the value of a term, which stands for a variable.
struct Observed<'a> {
    variable: &'a str,
    term: &'a str,
    labels: Vec<Label>,
}

impl<'a> Match<'a> {
    /// What an observed name asks to match, if anything. It has no values yet.
    fn of(name: &'a str, variables: &[BTreeSet<String>; 2], meter: &Meter) -> Result<Option<Self>> {
        let mapping = name.split_once('=');
        let variable = mapping.map_or(name, |(variable, _)| variable.trim());
        let with_term = |term| Self {
            name: variable,
            term,
            value_type: Type::Int,
            values: Interner::new(meter.account()),
        };
        let is_in_sides = variables.each_ref().map(|side| side.contains(variable));
        let cause = match (mapping, is_in_sides) {
            (None, [false, false]) => return Ok(None),
            (None, [true, true]) => return Ok(Some(with_term(name.into()))),
            (Some((_, expression)), [_, true]) => {
                // In parentheses, more than an expression could pass for one.
                let source = format!("mapping of `{variable}`");
                Definitions::labels(&source, &[name], expression, meter)?;
                return Ok(Some(with_term(format!("({})", expression.trim()))));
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
                nearest(variable, variables[1].iter().map(String::as_str))
            ),
        };
        Err(Error::Invalid(cause))
    }

    fn observed(&self, term: &'a str, meter: &Meter) -> Result<Observed<'a>> {
        let variable = self.name;
        let labels = match self.value_type {
            _ if self.values.is_empty() => Err(Error::Invalid(format!(
                "the states of the specification give `{variable}` no value"
            )))?,
            Type::Bool => vec![(variable.into(), term.into())],
            Type::Int => integer_labels(variable, term, &meter.set(self.values.iter().copied())?),
            Type::Double => Err(Error::Unsupported(format!(
                "the variable `{variable}` is no integer or Boolean, so it cannot be matched by value"
            )))?,
        };
        Ok(Observed {
            variable,
            term,
            labels,
        })
    }
}

/// Adds the values that a component's variables have in its states. Of a program they are the
/// declared ones, of which a wide range needs only its ends. The `matches` ascend by name.
fn note_values(component: &Component, matches: &mut [Match], meter: &Meter) -> Result<()> {
    let variables = component.variables();
    let positions = BTreeMap::from_iter(variables.iter().map(String::as_str).zip(0usize..));
    let own = matches
        .iter_mut()
        .filter(|m| positions.contains_key(m.name));
    let mut own = meter.collect(own)?;
    match component {
        Component::Program(Program { code, scope }) => {
            for one in own.iter_mut() {
                let declared = code.variables[scope.variables[positions[one.name]] as usize];
                if declared.is_bool {
                    one.value_type = Type::Bool;
                }
                let first = (declared.low..=declared.high).take(MAX_VALUES);
                for value in first.chain([declared.high]) {
                    one.values.intern(value, meter)?;
                }
            }
        }
        Component::Model(model) => {
            let names = meter.collect(own.iter().map(|one| one.name))?;
            let note = |row: &[f64]| {
                let mut all = own.iter_mut().zip(row);
                all.try_for_each(|(one, &value)| one.values.intern(value as i32, meter).map(drop))
            };
            let types = values_of(model, &names, note, meter)?;
            (own.iter_mut().zip(types.iter())).for_each(|(one, &found)| one.value_type = found);
        }
    }
    Ok(())
}

fn define_observed(side: &mut System, all: &[Observed], meter: &Meter) -> Result<()> {
    let (mut open, components) = (Vec::from_iter(all), side.components().to_vec());
    // Labels that are defined together would join their components.
    for component in components.iter().filter(|_| all.len() > FEW_LABELS) {
        let variables = BTreeSet::from_iter(component.variables());
        let is_own = |one: &&Observed| components.len() == 1 || variables.contains(one.term);
        let own = open.iter().copied().filter(is_own);
        let labels = Vec::from_iter(own.flat_map(|one| one.labels.clone()));
        meter.tick(open.len())?;
        if labels.len() > FEW_LABELS && define_at_once(side, &labels, meter)? {
            open.retain(|one| !is_own(one));
        }
    }
    for one in open {
        let source = format!("observed variable `{}`", one.variable);
        define(side, &source, &one.labels, meter)?;
    }
    Ok(())
}

/// Whether the labels could be defined together. If not, one by one they tell which is wrong.
fn define_at_once(side: &mut System, labels: &[Label], meter: &Meter) -> Result<bool> {
    // One that reads another must come after it.
    let is_plain = |(name, text): &&Label| !name.is_empty() && !text.contains('"');
    let distinct = meter.set(labels.iter().filter(is_plain).map(|label| &label.0))?;
    match (distinct.len() == labels.len()).then(|| define(side, "labels", labels, meter)) {
        None | Some(Err(Error::Invalid(_) | Error::Syntax(..) | Error::Unsupported(_))) => {
            Ok(false)
        }
        Some(defined) => defined.map(|()| true),
    }
}

fn define(side: &mut System, source: &str, labels: &[Label], meter: &Meter) -> Result<()> {
    let (names, expressions): (Vec<_>, Vec<_>) = labels.iter().cloned().unzip();
    // An expression may end in a comment.
    let text = expressions.join("\n; ");
    let definitions = Definitions::labels(source, &names, &text, meter)?;
    side.define(&definitions, meter).map(drop)
}

/// Labels, named after a variable, that tell which of its ascending `values` a term has.
fn integer_labels(name: &str, term: &str, values: &[i32]) -> Vec<Label> {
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
