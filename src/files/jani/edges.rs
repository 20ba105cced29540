//! Edges as commands.

use std::iter::repeat;
use std::ops::RangeInclusive;

use super::json::Json;
use super::reader::{Context, GLOBAL, Reader, Sort};
use crate::base::{Buffer, Result};
use crate::language::program::expression::Operation::{And, Apply, Or};
use crate::language::program::expression::{Condition, Function, NodeId, Type};
use crate::language::program::{Assignment, Command, ModelType, Offset, Span, Symbol, Update};

/// The most updates, and the most assignments and conjuncts.
const MAX_PARTS: usize = 1 << 23;
/// The most numbers that a `nondet` picks from.
const MAX_NUMBERS: f64 = 4096.0;

#[derive(Clone, Copy)]
pub(super) struct Edge<'a> {
    pub(super) command: Command,
    /// `None` for one that changes nothing.
    pub(super) written: Option<Json<'a>>,
}

impl<'a> Reader<'a> {
    pub(super) fn action(&self, name: Option<Json<'_>>) -> Result<Symbol> {
        name.map_or(Ok(0), |name| self.find(Sort::Action, GLOBAL, name))
            .map(Symbol)
    }

    pub(super) fn edge(&mut self, module: u32, edge: Json<'a>) -> Result<Command> {
        self.check_members(edge, "location action rate guard destinations")?;
        let mut guard = self.is_in(module, edge.need("location")?)?;
        if let Some(written) = edge.get("guard") {
            let condition = self.node(written.need("exp")?, module, Context::State, Type::Bool)?;
            guard = self.add(And, &[guard, condition], edge.at())?;
        }
        Ok(Command {
            at: edge.at(),
            module,
            action: self.action(edge.get("action"))?,
            player: None,
            has_rates: self.has_rate(edge)?,
            guard: self.add_guard(guard, true)?,
            updates: self.add_updates(&[(module, edge)], edge.at())?,
        })
    }

    /// The place of an edge's first `nondet`, and the whole numbers between two constants that it
    /// can give. The edge stands for one edge per number.
    pub(super) fn selection(
        &mut self,
        module: u32,
        edge: Json<'a>,
    ) -> Result<Option<(Offset, RangeInclusive<i32>)>> {
        if self.document.strings.find("nondet").is_none() {
            return Ok(None);
        }
        let destinations = edge.need("destinations")?;
        let mut rounded = destinations.descendants().filter_map(|rounding| {
            let operand = rounding.get("exp").filter(|&exp| is(exp, &["nondet"]))?;
            is(rounding, &["trc", "floor"]).then_some(operand)
        });
        let Some(choice) = rounded.next() else {
            return Ok(None);
        };
        // Otherwise the scheduler would pick before chance does, and not after.
        let second = destinations.children().nth(1);
        if edge.get("action").or(edge.get("rate")).or(second).is_some() {
            let what = "nondet beside an action, a rate or a second destination";
            return Err(choice.unsupported(what));
        }
        let variable = choice.need("var")?.content();
        let condition = choice.need("exp")?;
        let mut bound = |side, [of_variable, of_bound]: [&str; 2]| {
            let comparison = condition.get(side).filter(|&comparison| {
                is(condition, &["∧"])
                    && is(comparison, &["≤"])
                    && comparison.get(of_variable).map(Json::content) == Some(variable)
            });
            let comparison = comparison
                .ok_or_else(|| choice.unsupported("nondet other than for a ≤ x ∧ x ≤ b"))?;
            self.fixed(comparison.need(of_bound)?, module, Type::Int)
        };
        let low = bound("left", ["right", "left"])?;
        let high = bound("right", ["left", "right"])?;
        if !(0.0..MAX_NUMBERS).contains(&(high - low)) {
            let cause = format!("nondet needs from 1 to {MAX_NUMBERS} numbers to pick from");
            return Err(choice.error(cause));
        }
        Ok(Some((choice.at(), low as i32..=high as i32)))
    }

    fn has_rate(&self, edge: Json<'_>) -> Result<bool> {
        match (self.code.model_type, edge.get("rate")) {
            (ModelType::Ctmc, _) => edge.need("rate").map(|_| true),
            (_, None) => Ok(false),
            (ModelType::Ma, _) if edge.get("action").is_none() => Ok(true),
            (ModelType::Ma, Some(rate)) => Err(rate.unsupported("a rate beside an action")),
            (_, Some(rate)) => Err(rate.unsupported("a \"rate\" outside a ctmc or an ma")),
        }
    }

    /// A command for the named action that changes nothing, and is enabled unless a condition holds.
    pub(super) fn self_loop(&mut self, module: u32, name: Json, unless: NodeId) -> Result<Command> {
        Ok(Command {
            at: name.at(),
            module,
            action: self.action(Some(name))?,
            player: None,
            has_rates: self.code.model_type == ModelType::Ctmc,
            guard: self.add_guard(unless, false)?,
            updates: self.add_updates(&[], name.at())?,
        })
    }

    /// Whether any of some edges is enabled.
    pub(super) fn any_enabled(&mut self, edges: impl Iterator<Item = Edge<'a>>) -> Result<NodeId> {
        let mut any = self.number(false)?;
        for Edge { command, .. } in edges {
            let guard = &self.code.conditions[command.guard.range()];
            self.meter.tick(guard.len())?;
            let next = (self.code.nodes).junction(And, guard.iter().copied(), command.at)?;
            any = self.add(Or, &[any, next], command.at)?;
        }
        Ok(any)
    }

    /// One command, in the module of the first edge, that takes edges of several elements at once.
    pub(super) fn product(&mut self, edges: &[Edge<'a>]) -> Result<Command> {
        let first = edges[0].command;
        let conjuncts = self.code.conditions.len();
        for position in edges.iter().flat_map(|edge| edge.command.guard.range()) {
            self.meter.tick(1)?;
            let conjunct = self.code.conditions[position];
            self.code.conditions.push(conjunct)?;
        }
        let scoped = |edge: &Edge<'a>| Some((edge.command.module, edge.written?));
        let written = self.meter.collect(edges.iter().filter_map(scoped))?;
        Ok(Command {
            guard: Span::since(conjuncts, &self.code.conditions),
            updates: self.add_updates(&written, first.at)?,
            ..first
        })
    }

    fn add_guard(&mut self, node: NodeId, expected: bool) -> Result<Span> {
        let first = self.code.conditions.len();
        let whole = Condition { node, expected };
        (self.code.nodes).conjuncts(whole, &mut self.code.conditions, self.meter)?;
        Ok(Span::since(first, &self.code.conditions))
    }

    /// One update per way to pick a destination of each edge.
    fn add_updates(&mut self, edges: &[(u32, Json<'a>)], at: Offset) -> Result<Span> {
        let first = self.code.updates.len();
        let destinations = self.meter.try_collect(edges.iter().map(|&(module, edge)| {
            (self.meter).collect(repeat(module).zip(edge.some("destinations")?))
        }))?;
        for_each_combination(&destinations, |picked| {
            let assignments = self.code.assignments.len();
            let mut probability = self.number(1)?;
            for (&(module, destination), &(_, edge)) in picked.iter().zip(edges) {
                self.check_members(destination, "location probability assignments")?;
                let factors = [edge.get("rate"), destination.get("probability")];
                for written in factors.into_iter().flatten() {
                    let (factor, at) = (written.need("exp")?, written.at());
                    let factor = self.node(factor, module, Context::State, Type::Double)?;
                    probability = match probability == self.number(1)? {
                        true => factor,
                        false => self.add(Apply(Function::Multiply), &[probability, factor], at)?,
                    };
                }
                let source = edge.need("location")?;
                self.add_move(module, source, destination.need("location")?)?;
            }
            self.add_assignments(picked)?;
            let code = &mut self.code;
            let parts = code.assignments.len().max(code.conditions.len());
            if parts.max(code.updates.len()) > MAX_PARTS {
                let limit = format!(
                    "the edges have more than {MAX_PARTS} destinations, assignments or conjuncts once they are expanded"
                );
                return Err(self.document.source.too_large(at, &limit));
            }
            code.updates.push(Update {
                at: picked.first().map_or(at, |first| first.1.at()),
                probability: [probability; 2],
                assignments: Span::since(assignments, &code.assignments),
            })
        })?;
        Ok(Span::since(first, &self.code.updates))
    }

    fn add_move(&mut self, module: u32, from: Json<'_>, to: Json<'_>) -> Result<()> {
        let target = self.find(Sort::Location, module, to)?;
        match self.elements[module as usize].location {
            Some(variable) if from.symbol()? != to.symbol()? => {
                let value = self.number(target)?;
                self.code.assignments.push(Assignment {
                    at: to.at(),
                    variable,
                    value,
                })
            }
            _ => Ok(()),
        }
    }
}

fn is(expression: Json<'_>, operators: &[&str]) -> bool {
    let operator = expression.get("op").and_then(|name| name.text().ok());
    operator.is_some_and(|name| operators.contains(&name))
}

/// Visits each way to pick one item of each list. No list is empty.
pub(super) fn for_each_combination<T: Copy>(
    lists: &Buffer<Buffer<T>>,
    mut visit: impl FnMut(&[T]) -> Result<()>,
) -> Result<()> {
    let mut positions = Buffer::new(lists.account());
    let mut picked = Buffer::new(lists.account());
    positions.resize(lists.len(), 0)?;
    picked.extend(lists.iter().map(|list| list[0]))?;
    loop {
        visit(&picked)?;
        let goes_on = lists.iter().enumerate().any(|(index, list)| {
            positions[index] = (positions[index] + 1) % list.len();
            picked[index] = list[positions[index]];
            positions[index] > 0
        });
        if !goes_on {
            return Ok(());
        }
    }
}
