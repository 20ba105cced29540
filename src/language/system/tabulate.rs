//! Labels over explicit states. Each name that they mention becomes a variable of a program
//! without commands, and gets its value state by state.

use std::sync::Arc;

use super::component::Component;
use super::value::System;
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::explore::Valuations;
use crate::language::program::expression::{Condition, Machine, Type, Typed};
use crate::language::program::{Code, INIT, ModelType, Program, Scope, Source, Variable, catch};
use crate::language::syntax::{Definitions, Mention};
use crate::model::{Model, StateId, compose_within, valuation};

/// Where a name gets its value.
pub(super) enum Provider {
    Constant(Type, f64),
    /// From one of these. Only a label can have several, and holds where any has it.
    Components(Vec<usize>),
    /// A built-in label.
    Composition,
}

/// A component with its states built.
struct Explored<'a> {
    model: Model,
    program: Option<(&'a Program, Arc<Valuations>)>,
}

/// Composes the `involved` components and labels the result. Also returns the program of the names.
pub(super) fn tabulate(
    system: &System,
    involved: &[usize],
    providers: &[(Mention<'_>, Provider)],
    definitions: &Definitions<'_>,
    meter: &Meter,
) -> Result<(Model, Program)> {
    let mut parts = meter.buffer();
    for &index in involved {
        parts.push(match &system.components[index] {
            Component::Model(model) => Explored {
                model: model.clone(),
                program: None,
            },
            Component::Program(program) => {
                let (model, valuations) = program.explore_whole(meter)?;
                Explored {
                    model,
                    program: Some((program, valuations)),
                }
            }
        })?;
    }
    let (model, tuples) = match &*parts {
        [only] => (only.model.clone(), None),
        all => {
            let models = meter.collect(all.iter().map(|part| part.model.clone()))?;
            compose_within(&models, meter).map(|(model, tuples)| (model, Some(tuples)))?
        }
    };

    let mut columns = meter.buffer();
    for (mention, provider) in providers {
        let states = model.graph().states();
        let column = match provider {
            Provider::Constant(..) => continue,
            Provider::Components(owners) if !mention.is_label => {
                let side = involved.partition_point(|&index| index < owners[0]);
                let (value_type, values) = parts[side].values(mention.text, meter)?;
                let local = |state| tuples.as_ref().map_or(state, |all| all.get(state, side));
                (
                    value_type,
                    meter.collect(states.map(|state| values[local(state).index()]))?,
                )
            }
            _ => {
                let holds = |state: StateId| match (provider, model.find_proposition(mention.text))
                {
                    (Provider::Components(_), Some(label)) => {
                        model.holders(label).contains(state.index())
                    }
                    _ if mention.text == INIT => {
                        model.initial_states().binary_search(&state).is_ok()
                    }
                    _ => model.graph().choice_range(state).is_empty(),
                };
                (
                    Type::Bool,
                    meter.collect(states.map(|state| holds(state).into()))?,
                )
            }
        };
        columns.push((*mention, column))?;
    }

    let base = names_program(&columns, providers, meter)?;
    let program = definitions.add_to(&base, meter)?;
    let mut machine = Machine::new(&program.code.nodes, meter)?;
    let added = &program.scope.labels[base.scope.labels.len()..];
    let add = |builder: &mut crate::model::Builder| {
        let mut labels = meter.buffer();
        for parts in added.chunk_by(|a, b| a.0 == b.0) {
            labels.push((builder.proposition(program.code.text(parts[0].0))?, parts))?;
        }
        for state in model.graph().states() {
            meter.tick(1 + columns.len() + added.len())?;
            for ((_, (_, values)), variable) in columns.iter().zip(0..) {
                machine.set(variable, values[state.index()]);
            }
            for &(proposition, parts) in labels.iter() {
                for &(_, part) in parts {
                    let holds = catch(machine.holds(part))?;
                    if holds.map_err(|fault| {
                        fault.error(&program.code, Some(&model.state_name(state)))
                    })? {
                        builder.label(state, proposition)?;
                        break;
                    }
                }
            }
        }
        Ok(())
    };
    Ok((model.with_propositions(add, meter)?, program.clone()))
}

/// The type of a name, and its value in each state.
type Column = (Type, Buffer<f64>);

/// A program with one variable per column, and the constants.
fn names_program(
    columns: &[(Mention<'_>, Column)],
    providers: &[(Mention<'_>, Provider)],
    meter: &Meter,
) -> Result<Program> {
    let mut code = Code::new(ModelType::Mdp, meter)?;
    let mut scope = Scope::new(meter);
    code.sources.add(
        Source {
            name: "",
            text: &[],
            start: 0,
        },
        meter,
    )?;
    for &(mention, (value_type, _)) in columns {
        let name = code.symbol(mention.text, meter)?;
        let node = code.nodes.variable(0)?;
        let is_bool = value_type == Type::Bool;
        let low = i32::MIN;
        let high = i32::MAX;
        code.variables.push(Variable {
            name,
            module: None,
            is_bool,
            low,
            high,
            initial: 0,
        })?;
        scope.variables.push(node.0)?;
        match mention.is_label {
            true => scope.labels.push((
                name,
                Condition {
                    node,
                    expected: true,
                },
            ))?,
            false => {
                *code.definitions.cover(name.index(), None)? = Some(Typed { node, value_type })
            }
        }
    }
    for (mention, provider) in providers {
        if let Provider::Constant(value_type, value) = *provider {
            let name = code.symbol(mention.text, meter)?;
            let node = code.nodes.literal(value, 0)?;
            *code.definitions.cover(name.index(), None)? = Some(Typed { node, value_type });
        }
    }
    Ok(Program::new(code, scope))
}

impl Explored<'_> {
    fn values(&self, name: &str, meter: &Meter) -> Result<Column> {
        let Some((program, valuations)) = &self.program else {
            return values_of(&self.model, name, meter);
        };
        let Some(typed) = program.code.definition(name) else {
            return values_of(&self.model, name, meter);
        };
        let mut machine = Machine::new(&program.code.nodes, meter)?;
        let mut values = meter.buffer();
        for state in self.model.graph().states() {
            meter.tick(1 + program.scope.variables.len())?;
            valuations.load(state, &mut machine);
            let value = catch(machine.value(typed.node))?;
            values.push(value.map_err(|fault| {
                fault.error(&program.code, Some(&self.model.state_name(state)))
            })?)?;
        }
        Ok((typed.value_type, values))
    }
}

/// The type of a variable and its value in each state, read from the names of the states.
pub(crate) fn values_of(model: &Model, variable: &str, meter: &Meter) -> Result<Column> {
    let mut common = None::<Type>;
    let mut values = meter.buffer();
    for state in model.graph().states() {
        let name = model.state_name(state);
        meter.tick(1 + name.len())?;
        let text = valuation(&name)
            .flatten()
            .find(|part| part.0 == variable)
            .map(|part| part.1);
        let value = text.and_then(|text| match (text.parse::<bool>(), text.parse::<i32>()) {
            (Ok(truth), _) => Some((Type::Bool, truth.into())),
            (_, Ok(int)) => Some((Type::Int, int.into())),
            _ => Some((Type::Double, text.parse().ok()?)),
        });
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
