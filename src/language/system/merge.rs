//! Making one program of several components, so that a label can span them without their product.
//!
//! Each name of the component at position `i` is then `name@i` too, and only that if another
//! component has it as well. Certificates refer to the result.

use super::component::Component;
use super::tabulate::{quoted, values_of};
use super::value::System;
use crate::base::{Buffer, Doubt, Error, Meter, Result, RowInterner};
use crate::language::program::expression::{Operation, Type, Typed};
use crate::language::program::{DEADLOCK, INIT, Piece, Program, Symbol, link};
use crate::model::{CADP_INTERNAL, Kind, Model, Origin};

/// A product that surely has no more states is simply built, and keeps the names of its states.
const SMALL_PRODUCT: f64 = 4096.0;

/// A variable of a model, its type, and its value in each state.
type Column = (String, Type, Buffer<i32>);

impl System {
    /// Whether the product of some components is small, and has a name for all that they have.
    pub(super) fn has_plain_product(&self, involved: &[usize]) -> bool {
        let components = || involved.iter().map(|&index| &self.components[index]);
        let labels = components().flat_map(|c| {
            c.labels()
                .filter(|&l| l != INIT && l != DEADLOCK)
                .map(quoted)
        });
        let mut names = Vec::from_iter(labels.chain(components().flat_map(Component::variables)));
        names.sort_unstable();
        let sizes = components().map(|component| match component {
            Component::Model(model) => model.state_count() as f64,
            Component::Program(Program { code, scope }) => {
                let variables = scope.variables.iter().map(|&v| code.variables[v as usize]);
                variables
                    .map(|variable| f64::from(variable.spread()) + 1.0)
                    .product()
            }
        });
        sizes.product::<f64>() <= SMALL_PRODUCT && names.is_sorted_by(|a, b| a < b)
    }

    /// `None` if a program cannot stand for these components.
    pub(super) fn merged(&self, involved: &[usize], meter: &Meter) -> Result<Option<Program>> {
        match self.try_merging(involved, meter) {
            Err(Error::Invalid(_) | Error::TooLarge(_)) => Ok(None),
            merged => merged,
        }
    }

    fn try_merging(&self, involved: &[usize], meter: &Meter) -> Result<Option<Program>> {
        let mut signatures = meter.buffer();
        for &index in involved {
            let component = &self.components[index];
            let signature = component.signature(meter)?;
            if !is_plain(component, &signature) {
                return Ok(None);
            }
            signatures.push(signature)?;
        }
        let (kind, origin) = (signatures[0].kind(), Origin::of_composition(&signatures));
        if signatures.iter().any(|model| model.kind() != kind)
            || (origin.remarks.iter()).any(|remark| remark.doubt == Some(Doubt::IncompleteSystem))
        {
            return Ok(None);
        }
        let variables = meter.collect(self.components.iter().map(Component::variables))?;
        let mut programs = meter.buffer();
        for &index in involved {
            let program = match &self.components[index] {
                Component::Program(program) => program.clone(),
                Component::Model(model) => as_program(model, &self.names[index], meter)?,
            };
            programs.push(program)?;
        }
        let mut instances = meter.buffer();
        for (&index, program) in involved.iter().zip(programs.iter()) {
            let others =
                || (involved.iter().zip(programs.iter())).filter(|other| *other.0 != index);
            let is_shared = |name: &str| {
                let constant = |program: &Program| {
                    let Typed { node, value_type } = program.code.definition(name)?;
                    Some((value_type, program.code.nodes[node].constant?))
                };
                let differs = |other: &Program| {
                    other.code.definition(name).is_some()
                        && (constant(other).is_none() || constant(other) != constant(program))
                };
                others().any(|other| differs(other.1))
                    || (0..variables.len())
                        .any(|c| c != index && variables[c].iter().any(|v| v == name))
            };
            let is_shared_module =
                |name: &str| others().any(|other| other.1.modules().any(|m| m == name));
            meter.tick(program.code.names.len() * variables.iter().map(Vec::len).sum::<usize>())?;
            instances.push(match self.positions(index)[..] {
                [position] => instance(program, position, is_shared, is_shared_module, meter)?,
                // It has been merged before, unless it is a product or clashes with a later component.
                _ if program.variables().any(is_shared) => return Ok(None),
                _ => program.clone(),
            })?;
        }
        let pieces = meter.collect(instances.iter().map(|program| Piece::whole(program, true)))?;
        let mut draft = link(&pieces, meter)?;
        draft.code.is_game = kind == Kind::Game;
        draft.code.lacks_probabilities = origin.has_stand_in_probabilities;
        draft.code.remarks = origin.remarks;
        Ok(Some(draft.finish()))
    }
}

/// Whether a program can say all that is known of it.
fn is_plain(component: &Component, signature: &Model) -> bool {
    let origin = &signature.origin;
    let has_built_in = |name| match component {
        Component::Model(model) => model.user_label(name).is_some(),
        Component::Program(_) => component.has_label(name),
    };
    let is_open = |program: &Program| !program.is_generator() && !program.scope.is_indivisible;
    component.as_program().is_none_or(is_open)
        && origin.players.is_none()
        && !(origin.is_continuous
            || origin.is_abstraction
            || origin.joins_actions
            || origin.has_intervals)
        && !(origin.may_be_cadp && signature.find_action(CADP_INTERNAL).is_some())
        && !has_built_in(INIT)
        && !has_built_in(DEADLOCK)
}

/// Its variables are those in the names of its states, and `state` if these do not tell them apart.
fn as_program(model: &Model, name: &str, meter: &Meter) -> Result<Program> {
    let mut columns = meter.buffer::<Column>();
    for variable in model.variables() {
        let (value_type, values) = values_of(model, &variable, meter)?;
        if value_type == Type::Double || columns.iter().any(|(other, ..)| *other == variable) {
            return Err(Error::invalid("a program cannot have this variable"));
        }
        let values = meter.collect(values.iter().map(|&value| value as i32))?;
        columns.push((variable, value_type, values))?;
    }
    let mut valuations = valuations(&columns, model, meter)?;
    if valuations.len() < model.state_count() || columns.is_empty() {
        let mut variable = String::from("state");
        while columns.iter().any(|column| column.0 == variable) {
            variable.push('_');
        }
        columns.push((
            variable,
            Type::Int,
            meter.collect(0..model.state_count() as i32)?,
        ))?;
        valuations = self::valuations(&columns, model, meter)?;
    }
    let variables = meter.collect(
        columns
            .iter()
            .map(|(name, value_type, _)| (name.as_str(), *value_type)),
    )?;
    let name = [name, "model"].into_iter().find(|name| !name.is_empty());
    Program::of_model(
        model,
        name.unwrap_or_default(),
        &variables,
        &valuations,
        meter,
    )
}

fn valuations(columns: &[Column], model: &Model, meter: &Meter) -> Result<RowInterner<i32>> {
    let (mut rows, mut row) = (
        RowInterner::new(columns.len(), meter.account()),
        meter.buffer(),
    );
    for state in 0..model.state_count() {
        meter.tick(8 + columns.len())?;
        row.clear();
        row.extend(columns.iter().map(|column| column.2[state]))?;
        rows.intern(&row, meter)?;
    }
    Ok(rows)
}

/// The same program with the names that it has at a position.
fn instance(
    program: &Program,
    position: usize,
    is_shared: impl Fn(&str) -> bool,
    is_shared_module: impl Fn(&str) -> bool,
    meter: &Meter,
) -> Result<Program> {
    let (old, mut code) = (&*program.code, program.code.copy(meter)?);
    let own = |name: &str| format!("{name}@{position}");
    for (definition, symbol) in old.definitions.iter().zip((0..).map(Symbol)) {
        let (Some(typed), name) = (*definition, old.text(symbol)) else {
            continue;
        };
        code.define(&own(name), typed, meter)?;
        if is_shared(name) {
            code.definitions[symbol.index()] = None;
            if old
                .variables
                .get(typed.node.index())
                .is_some_and(|variable| variable.name == symbol)
            {
                code.variables[typed.node.index()].name = code.symbol(&own(name), meter)?;
            }
        }
    }
    for (index, module) in old.modules.iter().enumerate() {
        if is_shared_module(old.text(module.name)) {
            code.modules[index].name = code.symbol(&own(old.text(module.name)), meter)?;
        }
    }
    for label in program.scope.labels.chunk_by(|a, b| a.0 == b.0) {
        let node = (code.nodes).junction(Operation::Or, label.iter().map(|part| part.1), 0)?;
        let value_type = Type::Bool;
        code.define(
            &quoted(&own(old.text(label[0].0))),
            Typed { node, value_type },
            meter,
        )?;
    }
    Ok(Program::new(code, program.scope.copy(meter)?))
}
