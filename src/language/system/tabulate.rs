//! Labels over explicit states. Each name that they mention becomes a variable of a program
//! without commands, and gets its value state by state.

use std::sync::Arc;

use super::component::Component;
use super::value::System;
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::program::explore::Valuations;
use crate::language::program::expression::{Machine, Type, Typed};
use crate::language::program::{
    Code, INIT, ModelType, Program, Scope, Source, Step, Variable, catch,
};
use crate::language::syntax::{Definitions, Mention};
use crate::model::{Model, StateId, compose_within, valuation};

/// Where a name gets its value.
pub(super) enum Provider {
    Constant(Type, f64),
    /// From one of these. Only a label can have several, and holds where any has it.
    Components(Vec<usize>),
    /// From this one alone, which has another name for it.
    Instance(usize, String),
    /// A built-in label.
    Composition,
}

/// Composes the `involved` components and labels the result. Also returns the program of the names.
pub(super) fn tabulate(
    system: &System,
    involved: &[usize],
    providers: &[(Mention<'_>, Provider)],
    definitions: &Definitions<'_>,
    meter: &Meter,
) -> Result<(Model, Program)> {
    let mut models = meter.buffer();
    // Per model, the program that it was built from.
    let mut programs = meter.buffer();
    for &index in involved {
        let (model, program) = match &system.components[index] {
            Component::Model(model) => (model.clone(), None),
            Component::Program(program) => {
                let (model, valuations) = program.explore_as(system.components.len() > 1, meter)?;
                (model, Some((program, valuations)))
            }
        };
        models.push(model)?;
        programs.push(program)?;
    }
    let (model, tuples) = match &*models {
        [only] => (only.clone(), None),
        all => compose_within(all, meter).map(|(model, tuples)| (model, Some(tuples)))?,
    };

    let mut columns = meter.buffer();
    for (mention, provider) in providers {
        let states = model.graph().states();
        let name = mention.text;
        let of_side = |index: usize, name: &str| {
            let side = involved.partition_point(|&other| other < index);
            let own = &models[side];
            let (value_type, values) = match own.find_proposition(name).filter(|_| mention.is_label)
            {
                Some(label) => {
                    let holds = |state| f64::from(own.holders(label).contains(state));
                    (
                        Type::Bool,
                        meter.collect((0..own.state_count()).map(holds))?,
                    )
                }
                None if mention.is_label => column(&quoted(name), own, &programs[side], meter)?,
                None => column(name, own, &programs[side], meter)?,
            };
            let local = |state| tuples.as_ref().map_or(state, |all| all.get(state, side));
            let values = model
                .graph()
                .states()
                .map(|state| values[local(state).index()]);
            Ok::<_, Error>((value_type, meter.collect(values)?))
        };
        let column = match provider {
            Provider::Constant(..) => continue,
            Provider::Instance(index, name) => of_side(*index, name)?,
            Provider::Components(owners) if !mention.is_label => of_side(owners[0], name)?,
            _ => {
                let label = model.find_proposition(name);
                let holds = |state: StateId| match (provider, label) {
                    (Provider::Components(_), Some(label)) => {
                        model.holders(label).contains(state.index())
                    }
                    _ if name == INIT => model.initial_states().binary_search(&state).is_ok(),
                    _ => model.graph().choice_range(state).is_empty(),
                };
                (Type::Bool, meter.collect(states.map(holds).map(f64::from))?)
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
                    if in_state(machine.holds(part), &program, &model, state)? {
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
    code.sources.add(Source::new("", &[]), meter)?;
    for &(mention, (value_type, _)) in columns {
        let name = code.symbol(mention.text, meter)?;
        let node = code.nodes.variable(0)?;
        code.variables.push(Variable {
            name,
            module: None,
            is_bool: value_type == Type::Bool,
            low: i32::MIN,
            high: i32::MAX,
            initial: 0,
        })?;
        scope.variables.push(node.0)?;
        match mention.is_label {
            true => scope.labels.push((name, node.into()))?,
            false => code.define(mention.text, Typed { node, value_type }, meter)?,
        }
    }
    for (mention, provider) in providers {
        if let Provider::Constant(value_type, value) = *provider {
            let node = code.nodes.literal(value, 0)?;
            code.define(mention.text, Typed { node, value_type }, meter)?;
        }
    }
    Ok(Program::new(code, scope))
}

fn column(
    name: &str,
    model: &Model,
    origin: &Option<(&Program, Arc<Valuations>)>,
    meter: &Meter,
) -> Result<Column> {
    let typed = origin.as_ref().and_then(|o| o.0.code.definition(name));
    let (Some((program, valuations)), Some(typed)) = (origin, typed) else {
        return values_of(model, name, meter);
    };
    let mut machine = Machine::new(&program.code.nodes, meter)?;
    let mut values = meter.buffer();
    for state in model.graph().states() {
        meter.tick(1 + program.scope.variables.len())?;
        valuations.load(state, &mut machine);
        values.push(in_state(machine.value(typed.node), program, model, state)?)?;
    }
    Ok((typed.value_type, values))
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
        let value = part.and_then(
            |(_, text)| match (text.parse::<bool>(), text.parse::<i32>()) {
                (Ok(truth), _) => Some((Type::Bool, truth.into())),
                (_, Ok(int)) => Some((Type::Int, int.into())),
                _ => Some((Type::Double, text.parse().ok()?)),
            },
        );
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

/// Under this name a program keeps a label of one instance among its formulas.
pub(super) fn quoted(label: &str) -> String {
    format!("\"{label}\"")
}
