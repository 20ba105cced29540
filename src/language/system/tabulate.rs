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
    for &(Mention { text, is_label, .. }, provider) in providers {
        let (value_type, values) = match provider {
            Provider::Constant(..) => continue,
            Provider::Component(index, name) => {
                let side = involved.partition_point(|&other| other < index);
                product.column(side, name, is_label, meter)?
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

impl Product {
    /// Of a name that one side has.
    fn column(&self, side: usize, name: &str, is_label: bool, meter: &Meter) -> Result<Column> {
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
            let (value_type, values) = values_of(part, key, meter)?;
            let values = meter.collect(locals.map(|local| values[local.index()]))?;
            return Ok((value_type, values));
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

/// The type of a variable and its value in each state, read from the names of the states.
pub(crate) fn values_of(model: &Model, variable: &str, meter: &Meter) -> Result<Column> {
    let mut common = None::<Type>;
    let mut values = meter.buffer();
    for state in model.graph().states() {
        let name = model.state_name(state);
        meter.tick(1 + name.len())?;
        let part = valuation(&name).flatten().find(|part| part.0 == variable);
        let value = part.and_then(|(_, text)| typed_value(text));
        common = value.and_then(|(found, _)| common.unwrap_or(found).common(found));
        let (_, value) = value.filter(|_| common.is_some()).ok_or_else(|| {
            Error::Invalid(format!(
                "state {state} ({name}) gives `{variable}` no value, or one of another type"
            ))
        })?;
        values.push(value)?;
    }
    Ok((common.unwrap_or(Type::Int), values))
}

fn typed_value(text: &str) -> Option<(Type, f64)> {
    match (text.parse::<bool>(), text.parse::<i32>()) {
        (Ok(truth), _) => Some((Type::Bool, truth.into())),
        (_, Ok(int)) => Some((Type::Int, int.into())),
        _ => Some((Type::Double, text.parse().ok()?)),
    }
}
