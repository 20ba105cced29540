//! Labels over explicit states. Each name that they mention becomes a variable of a program
//! without commands, and gets its value state by state.

use super::System;
use super::names::Provider;
use super::product::Product;
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::expression::{Machine, Type, Typed};
use crate::language::program::{
    Draft, INIT, ModelType, Program, Source, Step, Variable, catch, label_key,
};
use crate::language::syntax::{Definitions, Mention};
use crate::model::{Builder, Model, StateId, valuation};

/// The type of a name, and its value in each state.
type Column = (Type, Buffer<f64>);

/// Composes the `involved` components and labels the result. Also returns the program of the names.
pub(super) fn tabulate(
    system: &System,
    involved: &[usize],
    providers: &[(Mention<'_>, Provider<'_>)],
    definitions: &Definitions<'_>,
    meter: &Meter,
) -> Result<(Model, Program)> {
    let product = system.product(involved, |_, model| Ok(model.clone()), meter)?;
    let (model, graph) = (&product.model, product.model.graph());
    let (mut names, mut columns) = (Draft::empty(ModelType::Mdp, meter)?, meter.buffer());
    names.code.sources.add(Source::new("", &[]), meter)?;
    let sides = involved.iter().enumerate();
    let written = meter.try_collect(sides.map(|(side, &index)| {
        let variables = providers
            .iter()
            .filter_map(|&(mention, provider)| match provider {
                Provider::Component(owner, name) if owner == index && !mention.is_label => {
                    Some(name)
                }
                _ => None,
            });
        let variables = meter.set(variables.filter(|_| product.fragments[side].is_none()))?;
        Written::new(&product.parts[side], variables, meter)
    }))?;
    for &(Mention { text, is_label, .. }, provider) in providers {
        let (value_type, values) = match provider {
            Provider::Constant(..) => continue,
            Provider::Component(index, name) => {
                let side = involved.partition_point(|&other| other < index);
                product.column(side, name, is_label, &written[side], meter)?
            }
            Provider::Label(_) | Provider::Composition => {
                let label = model.find_proposition(text);
                let holds = |state: StateId| match (provider, label) {
                    (Provider::Label(_), Some(label)) => {
                        model.holders(label).contains(state.index())
                    }
                    _ if text == INIT => model.initial_states().binary_search(&state).is_ok(),
                    _ => graph.choice_range(state).is_empty(),
                };
                let truths = graph.states().map(holds).map(f64::from);
                (Type::Bool, meter.collect(truths)?)
            }
        };
        let key = if is_label { &label_key(text) } else { text };
        let node = names.add_variable(key, Variable::within(i32::MIN, i32::MAX))?;
        names.code.define(key, Typed { node, value_type }, meter)?;
        columns.push(values)?;
    }
    for &(mention, provider) in providers {
        if let Provider::Constant(value_type, value, _) = provider {
            let node = names.constant(value)?;
            (names.code).define(mention.text, Typed { node, value_type }, meter)?;
        }
    }

    let program = definitions.add_to(&names.finish(), meter)?;
    let mut machine = Machine::new(&program.code.nodes, meter)?;
    let add = |builder: &mut Builder| {
        let mut labels = meter.buffer();
        for (name, disjuncts) in program.disjunctions() {
            let fails = meter.collect(disjuncts.map(|part| part.negated()))?;
            labels.push((builder.proposition(name)?, fails))?;
        }
        for state in graph.states() {
            meter.tick(1 + columns.len() + program.scope.labels.len())?;
            for (values, variable) in columns.iter().zip(0..) {
                machine.set(variable, values[state.index()]);
            }
            for (proposition, fails) in labels.iter() {
                if !in_state(machine.all_hold(fails), &program, model, state)? {
                    builder.label(state, *proposition)?;
                }
            }
        }
        Ok(())
    };
    Ok((model.with_propositions(add, meter)?, program.clone()))
}

/// What the names of a model's states say of some variables.
struct Written<'a> {
    variables: Buffer<&'a str>,
    types: Buffer<Type>,
    /// State by state.
    values: Buffer<f64>,
}

impl<'a> Written<'a> {
    fn new(model: &Model, variables: Buffer<&'a str>, meter: &Meter) -> Result<Self> {
        let mut values = meter.buffer();
        let types = values_of(
            model,
            &variables,
            |row| values.extend_from_slice(row),
            meter,
        )?;
        Ok(Self {
            variables,
            types,
            values,
        })
    }
}

impl Product {
    /// Of a name that one side has.
    fn column(
        &self,
        side: usize,
        name: &str,
        is_label: bool,
        written: &Written,
        meter: &Meter,
    ) -> Result<Column> {
        let part = &self.parts[side];
        let locals = self.model.graph().states().map(|s| self.local(s, side));
        if let Some(label) = part.find_proposition(name).filter(|_| is_label) {
            let holds = |local: StateId| f64::from(part.holders(label).contains(local.index()));
            return Ok((Type::Bool, meter.collect(locals.map(holds))?));
        }
        let key = if is_label { &label_key(name) } else { name };
        let fragment = self.fragments[side].as_ref();
        let Some((fragment, typed)) =
            fragment.and_then(|f| Some((f, f.program.code.definition(key)?)))
        else {
            let missing = |_| Error::internal("a name has no values");
            let (at, width) = (
                written.variables.binary_search(&key).map_err(missing)?,
                written.types.len(),
            );
            let values =
                meter.collect(locals.map(|local| written.values[local.index() * width + at]))?;
            return Ok((written.types[at], values));
        };
        let (program, mut values) = (&fragment.program, meter.buffer());
        let mut machine = Machine::new(&program.code.nodes, meter)?;
        for local in locals {
            meter.tick(1 + program.scope.variables.len())?;
            for (&variable, value) in program.scope.variables.iter().zip(fragment.values(local)) {
                machine.set(variable, value);
            }
            values.push(in_state(machine.value(typed.node), program, part, local)?)?;
        }
        Ok((typed.value_type, values))
    }
}

/// Makes a fault an error that names the state.
fn in_state<T>(step: Step<T>, program: &Program, model: &Model, state: StateId) -> Result<T> {
    catch(step)?.map_err(|fault| fault.error(&program.code, Some(&model.state_name(state))))
}

/// Visits the values of some ascending `variables` in each state, as its name has them. Gives their types.
pub(crate) fn values_of(
    model: &Model,
    variables: &[&str],
    mut visit: impl FnMut(&[f64]) -> Result<()>,
    meter: &Meter,
) -> Result<Buffer<Type>> {
    let mut types = meter.filled(variables.len(), None::<Type>)?;
    let mut row = meter.buffer();
    for state in model.graph().states().take_while(|_| !variables.is_empty()) {
        let name = model.state_name(state);
        meter.tick(1 + name.len())?;
        let mut texts = meter.filled(variables.len(), None)?;
        for (variable, text) in valuation(&name).flatten() {
            if let Ok(at) = variables.binary_search(&variable) {
                texts[at].get_or_insert(text);
            }
        }
        row.clear();
        for ((variable, common), text) in variables.iter().zip(types.iter_mut()).zip(texts.iter()) {
            let value = text.and_then(typed_value);
            *common = value.and_then(|(found, _)| common.unwrap_or(found).common(found));
            let (_, value) = value.filter(|_| common.is_some()).ok_or_else(|| {
                Error::Invalid(format!(
                    "state {state} ({name}) gives `{variable}` no value, or one of another type"
                ))
            })?;
            row.push(value)?;
        }
        visit(&row)?;
    }
    meter.collect(types.iter().map(|common| common.unwrap_or(Type::Int)))
}

fn typed_value(text: &str) -> Option<(Type, f64)> {
    match (text.parse::<bool>(), text.parse::<i32>()) {
        (Ok(truth), _) => Some((Type::Bool, truth.into())),
        (_, Ok(int)) => Some((Type::Int, int.into())),
        _ => Some((Type::Double, text.parse().ok()?)),
    }
}
