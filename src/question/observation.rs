//! Making what the caller observes into propositions: labels given as expressions, variables, and
//! refinement mappings.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::repeat;

use super::actions::{has, sorted};
use super::options::Options;
use crate::base::policy::check::SMALL_SPEC;
use crate::base::{Buffer, Error, Interner, Meter, Result, nearest};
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
/// Variables, each with the first component that has it.
type Owners = BTreeMap<String, usize>;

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
        let named = (options.observe.as_ref().or(defined.as_ref()))
            .map(sorted)
            .transpose()?;
        let labelled = |side: &System, what: &str, labels: &[Label]| {
            let mut side = side.clone();
            let are_defined = side.components().len() == 1
                && labels.len() > FEW_LABELS
                && define_at_once(&mut side, labels.iter(), meter)?;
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
            matched: BTreeSet::new(),
            games: Vec::new(),
        };
        sides.observe(named.as_deref().unwrap_or_default(), meter)?;
        sides.named = named;
        Ok(sides)
    }

    /// The variables of both sides.
    pub(super) fn variables(&self) -> [Owners; 2] {
        [&self.system, &self.spec_source].map(|side| {
            let all = side
                .components()
                .iter()
                .map(Component::variables)
                .enumerate();
            (all.rev()
                .flat_map(|(at, own)| own.into_iter().zip(repeat(at))))
            .collect()
        })
    }

    /// Each name is a label, a variable of both sides, or a mapping such as `n=size`.
    fn observe(&mut self, names: &[String], meter: &Meter) -> Result<()> {
        let (mut terms, mut repeated, mut owners) = (BTreeMap::new(), Vec::new(), None);
        for name in names {
            meter.tick(8 * self.system.components().len())?;
            let term =
                match self.system.has_label(name) || self.spec.find_proposition(name).is_some() {
                    true => None,
                    false => term_for(name, owners.get_or_insert_with(|| self.variables()), meter)?,
                };
            match term {
                None => self.propositions.push(name.clone()),
                Some((variable, _)) if terms.contains_key(variable) => {
                    repeated.push((variable, name))
                }
                Some((variable, term)) => _ = terms.insert(variable, term),
            }
        }
        if let Some(owners) = owners.filter(|_| !terms.is_empty()) {
            self.match_variables(&terms, &owners, meter)?;
        }
        // Beside `x`, `x=1` is one of its propositions.
        if let Some((variable, _)) = repeated
            .iter()
            .find(|(_, name)| !self.system.has_label(name))
        {
            let cause = format!("the variable `{variable}` is observed twice");
            return Err(Error::Invalid(cause));
        }
        self.propositions = sorted(&self.propositions)?;
        Ok(())
    }

    /// Defines propositions on which two states agree just if each variable of the specification
    /// has the value of the system's term. Only the specification's values matter: with any other,
    /// a state of the system has none of them.
    fn match_variables(
        &mut self,
        terms: &BTreeMap<&str, String>,
        owners: &[Owners; 2],
        meter: &Meter,
    ) -> Result<()> {
        let (mut of_system, mut of_spec) = (Vec::new(), Vec::new());
        let values = self.spec_values(terms.keys().copied(), &owners[1], meter)?;
        for (&variable, term) in terms {
            let (value_type, values) = &values[variable];
            if *value_type == Type::Double {
                return Err(Error::Unsupported(format!(
                    "the variable `{variable}` is no integer or Boolean, so it cannot be matched by value"
                )));
            }
            let observed = |term: &str, owners: &Owners| Observed {
                variable,
                owner: owners.get(term).copied(),
                labels: match value_type {
                    Type::Bool => vec![(variable.into(), term.into())],
                    _ => integer_labels(variable, term, values),
                },
            };
            of_system.push(observed(term, &owners[0]));
            of_spec.push(observed(variable, &owners[1]));
            self.matched.insert(variable.into());
        }
        for (recorded, all) in self.definitions.iter_mut().zip([&of_system, &of_spec]) {
            recorded.extend(all.iter().flat_map(|one| &one.labels).cloned());
        }
        // Both sides give the same names.
        let labels = of_spec.iter().flat_map(|one| &one.labels);
        self.propositions
            .extend(labels.map(|label| label.0.clone()));
        define_observed(&mut self.system, &mut of_system, meter)?;
        define_observed(&mut self.spec_source, &mut of_spec, meter)?;
        self.spec = if self.is_listed {
            let mut listed = System::from(self.spec.clone());
            define_observed(&mut listed, &mut of_spec, meter)?;
            listed.explore_whole(None, meter)?
        } else {
            let outline = System::of_models(&self.spec_source.signatures(meter)?)?;
            outline.explore_whole(Some(self.spec.kind()), meter)?
        };
        Ok(())
    }

    /// The types and the ascending values of variables of the specification. If that is not listed
    /// they are the declared ones, of which a wide range needs only its ends.
    fn spec_values<'v>(
        &self,
        variables: impl Iterator<Item = &'v str>,
        owners: &Owners,
        meter: &Meter,
    ) -> Result<BTreeMap<&'v str, (Type, Buffer<i32>)>> {
        let owner = |variable| (!self.is_listed).then(|| owners[variable]);
        let (mut found, listed) = (BTreeMap::new(), self.spec.clone().into());
        for same in meter
            .set(variables.map(|v| (owner(v), v)))?
            .chunk_by(|a, b| a.0 == b.0)
        {
            let names = meter.collect(same.iter().map(|entry| entry.1))?;
            match same[0]
                .0
                .map_or(&listed, |owner| &self.spec_source.components()[owner])
            {
                Component::Program(program) => {
                    for (name, index) in names
                        .iter()
                        .filter_map(|&n| Some((n, program.find_variable(n)?)))
                    {
                        let variable = &program.code.variables[index as usize];
                        let values = (variable.low..=variable.high).take(MAX_VALUES);
                        let value_type = if variable.is_bool {
                            Type::Bool
                        } else {
                            Type::Int
                        };
                        found.insert(
                            name,
                            (value_type, meter.set(values.chain([variable.high]))?),
                        );
                    }
                }
                Component::Model(model) => {
                    let mut seen =
                        meter.collect(names.iter().map(|_| Interner::new(meter.account())))?;
                    let note = |row: &[f64]| {
                        (seen.iter_mut().zip(row))
                            .try_for_each(|(all, &v)| all.intern(v as i32, meter).map(drop))
                    };
                    let types = values_of(model, &names, note, meter)?;
                    for ((&name, &value_type), values) in
                        names.iter().zip(types.iter()).zip(seen.iter())
                    {
                        found.insert(name, (value_type, meter.set(values.iter().copied())?));
                    }
                }
            }
        }
        Ok(found)
    }
}

/// The variable of the specification that a name asks to match, if any, and the system's term for it.
fn term_for<'n>(
    name: &'n str,
    owners: &[Owners; 2],
    meter: &Meter,
) -> Result<Option<(&'n str, String)>> {
    let mapping = name.split_once('=');
    let variable = mapping.map_or(name, |(variable, _)| variable.trim());
    let cause = match (
        mapping,
        owners.each_ref().map(|side| side.contains_key(variable)),
    ) {
        (None, [false, false]) => return Ok(None),
        (None, [true, true]) => return Ok(Some((name, name.into()))),
        (Some((_, expression)), [_, true]) => {
            // In parentheses, more than an expression could pass for one.
            let source = format!("mapping of `{variable}`");
            Definitions::labels(&source, &[name], expression, meter)?;
            return Ok(Some((variable, format!("({})", expression.trim()))));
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
            nearest(variable, owners[1].keys().map(String::as_str))
        ),
    };
    Err(Error::Invalid(cause))
}

/// The labels that stand for a variable of the specification, on one side.
struct Observed<'a> {
    variable: &'a str,
    /// The component that they read, unless they are of a mapping.
    owner: Option<usize>,
    labels: Vec<Label>,
}

fn define_observed(side: &mut System, all: &mut [Observed], meter: &Meter) -> Result<()> {
    // Labels that are defined together would join their components.
    let is_lone = side.components().len() == 1;
    let owner = |one: &Observed| if is_lone { Some(0) } else { one.owner };
    all.sort_unstable_by_key(|one| (owner(one), one.variable));
    for same in all.chunk_by(|a, b| owner(a).is_some() && owner(a) == owner(b)) {
        let labels = same.iter().flat_map(|one| &one.labels);
        if same.len() <= FEW_LABELS || !define_at_once(side, labels, meter)? {
            for Observed {
                variable, labels, ..
            } in same
            {
                define(
                    side,
                    &format!("observed variable `{variable}`"),
                    labels,
                    meter,
                )?;
            }
        }
    }
    Ok(())
}

/// Whether the labels could be defined together. If not, one by one they tell which is wrong.
fn define_at_once<'l>(
    side: &mut System,
    labels: impl Iterator<Item = &'l Label> + Clone,
    meter: &Meter,
) -> Result<bool> {
    let names = meter.set(
        labels
            .clone()
            .map(|label| &label.0)
            .filter(|name| !name.is_empty()),
    )?;
    // One that reads another must come after it.
    if names.len() < labels.clone().count() || labels.clone().any(|label| label.1.contains('"')) {
        return Ok(false);
    }
    match define(side, "labels", labels, meter) {
        Err(Error::Invalid(_) | Error::Syntax(..) | Error::Unsupported(_)) => Ok(false),
        defined => defined.map(|()| true),
    }
}

fn define<'l>(
    side: &mut System,
    source: &str,
    labels: impl IntoIterator<Item = &'l Label>,
    meter: &Meter,
) -> Result<()> {
    let (names, expressions): (Vec<_>, Vec<_>) = labels
        .into_iter()
        .map(|(name, text)| (name, &**text))
        .unzip();
    // An expression may end in a comment.
    let text = expressions.join("\n; ");
    side.define(&Definitions::labels(source, &names, &text, meter)?, meter)
        .map(drop)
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
