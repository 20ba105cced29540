//! Rewriting commands into one piece per component, and synchronising the pieces.

use super::cases::{Case, MAX_CASES, cases};
use super::components::random_variables;
use super::terms::{FALSE, Home, TermId, Terms};
use crate::base::{Buffer, ListInterner, Meter, Result};
use crate::language::program::code::{Assignment, Code, Command, Symbol, Update};
use crate::language::program::expression::{Condition, NodeId};
use crate::language::program::source::Span;

/// A command that mentions only this component.
type Piece = (u32, Command);

/// A piece in its place.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub(super) component: u32,
    /// Pieces of one vector in different modules of a component are taken together.
    pub(super) module: u32,
    pub(super) vector: u32,
    pub(super) command: Command,
}

pub(super) struct Rewriter<'a> {
    old: &'a Code,
    meter: &'a Meter,
    /// Per module and then per variable.
    component_of: &'a [u32],
    terms: Terms<'a>,
    of_node: Buffer<TermId>,
    /// It gets the new expressions, updates and vectors.
    pub(super) code: Code,
    pub(super) placed: Buffer<Placed>,
    pub(super) has_handshakes: bool,
}

impl<'a> Rewriter<'a> {
    pub(super) fn new(old: &'a Code, component_of: &'a [u32], meter: &'a Meter) -> Result<Self> {
        let (mut terms, mut code) = (Terms::new(meter)?, old.copy(meter)?);
        code.vectors.truncate(1);
        let of_variable = &component_of[old.modules.len()..];
        let of_node = terms.import(old, |variable| (variable, of_variable[variable as usize]))?;
        Ok(Self {
            old,
            meter,
            component_of,
            terms,
            of_node,
            code,
            placed: meter.buffer(),
            has_handshakes: false,
        })
    }

    fn of_variable(&self, variable: u32) -> u32 {
        self.component_of[self.old.modules.len() + variable as usize]
    }

    /// The components that an expression reads, as it is written.
    pub(super) fn reads(&self, nodes: impl IntoIterator<Item = NodeId>) -> Result<Buffer<u32>> {
        let mut read = self.old.reads(nodes, self.meter)?;
        read.iter_mut()
            .for_each(|variable| *variable = self.of_variable(*variable));
        read.make_set();
        Ok(read)
    }

    /// The ways in which a module can take its part by one of `commands`, each as pieces for the
    /// components involved. Commands that ask the same of the other components share one way.
    /// `Err` has a command with too many cases.
    pub(super) fn ways(
        &mut self,
        commands: &[u32],
    ) -> Result<Result<Buffer<Buffer<Piece>>, Command>> {
        let (old, meter) = (self.old, self.meter);
        let (mut ways, mut keys) = (meter.buffer(), ListInterner::new(meter.account())?);
        for (&index, command) in commands.iter().map(|c| (c, &old.commands[*c as usize])) {
            let owner = self.component_of[command.module as usize];
            let mut way = |key: &[(u32, TermId)], pieces: &[Piece]| {
                let (way, is_new) = keys.intern(key, meter)?;
                ways.extend(is_new.then(|| meter.buffer()))?;
                let new = pieces.iter().filter(|piece| is_new || piece.0 == owner);
                ways[way as usize].extend(new.copied())
            };
            let mut changed = old.writes(command, meter)?;
            changed.extend_from_slice(&random_variables(old, command, &self.of_node, meter)?)?;
            let only_reads = changed
                .iter()
                .all(|&variable| self.of_variable(variable) == owner);
            if only_reads
                && self
                    .reads(old.expressions(command))?
                    .iter()
                    .all(|&c| c == owner)
            {
                way(&[], &[(owner, *command)])?;
                continue;
            }
            self.has_handshakes = true;
            let term = |node: NodeId| self.of_node[node.index()];
            let guard = old.guard(command).iter().rev();
            let guard = meter.collect(guard.map(|part| (term(part.node), part.expected)))?;
            let all = old.updates(command).iter().flat_map(|u| old.assignments(u));
            let values =
                meter.collect(all.map(|a| (self.of_variable(a.variable), term(a.value))))?;
            let Some(cases) = cases(guard, values, owner, &mut self.terms)? else {
                return Ok(Err(*command));
            };
            for (case, number) in cases.iter().zip(0..) {
                let mut key = meter.copy(&case.conditions)?;
                key.retain(|condition| condition.0 != owner);
                // What changes another component is like no other case.
                key.extend(
                    (!only_reads)
                        .then_some([(owner, TermId(index)), (owner, TermId(number))])
                        .into_iter()
                        .flatten(),
                )?;
                way(&key, &self.pieces(command, case, owner)?)?;
            }
        }
        Ok(Ok(ways))
    }

    fn pieces(&mut self, command: &Command, case: &Case, owner: u32) -> Result<Buffer<Piece>> {
        let (old, meter, at) = (self.old, self.meter, command.at);
        let random = random_variables(old, command, &self.of_node, meter)?;
        let random = random
            .first()
            .map_or(owner, |&variable| self.of_variable(variable));
        let involved = case.conditions.iter().chain(case.values.iter());
        let mut involved = meter.collect(involved.map(|part| part.0).chain([owner, random]))?;
        involved.make_set();
        let mut pieces = meter.buffer();
        for &component in involved.iter() {
            let condition = case.conditions.iter().find(|part| part.0 == component);
            let guard = self.guard(condition.map(|part| part.1), command)?;
            let (first, mut values) = (self.code.updates.len(), case.values.iter());
            for mut update in old.updates(command).iter().copied() {
                let start = self.code.assignments.len();
                for (assignment, &(writer, term)) in
                    old.assignments(&update).iter().zip(&mut values)
                {
                    if writer == component {
                        let value = match self.terms.get(term) {
                            // It reads no other component, and keeps its place for the error.
                            term if !term.is_total => assignment.value,
                            _ => self
                                .terms
                                .export(term, &mut self.code.nodes, assignment.at)?,
                        };
                        self.code.assignments.push(Assignment {
                            value,
                            ..*assignment
                        })?;
                    }
                }
                update.assignments = Span::since(start, &self.code.assignments);
                if component != random {
                    let probability = [self.code.nodes.literal(1.0, at)?; 2];
                    self.code.updates.push(Update {
                        probability,
                        ..update
                    })?;
                    break;
                }
                self.code.updates.push(update)?;
            }
            let updates = Span::since(first, &self.code.updates);
            pieces.push((
                component,
                Command {
                    guard,
                    updates,
                    ..*command
                },
            ))?;
        }
        Ok(pieces)
    }

    fn guard(&mut self, condition: Option<TermId>, command: &Command) -> Result<Span> {
        let first = self.code.conditions.len();
        if let Some(term) = condition {
            debug_assert_ne!(self.terms.get(term).home, Home::Several);
            let (code, expected) = (&mut self.code, true);
            let node = self.terms.export(term, &mut code.nodes, command.at)?;
            (code.nodes).conjuncts(
                Condition { node, expected },
                &mut code.conditions,
                self.meter,
            )?;
        }
        Ok(Span::since(first, &self.code.conditions))
    }

    /// Adds a vector in which each of the ways takes part. It has `action`, unless it can be taken
    /// alone.
    pub(super) fn synchronise<'w>(
        &mut self,
        ways: impl Iterator<Item = &'w [Piece]>,
        action: Option<Symbol>,
    ) -> Result<()> {
        let vector = action.map_or(0, |_| self.code.vectors.len() as u32);
        self.code.vectors.extend(action)?;
        // Per component, how many of the ways so far have pieces there.
        let mut used = self.meter.buffer::<(u32, u32)>();
        for way in ways {
            self.meter.tick(way.len() * (1 + used.len() / 8))?;
            let module_in =
                |component| used.iter().filter(|place| place.0 == component).count() as u32;
            let mut places = self
                .meter
                .collect(way.iter().map(|piece| (piece.0, module_in(piece.0))))?;
            for (&(component, module), &(_, command)) in places.iter().zip(way) {
                let command = Command {
                    action: action.unwrap_or(Symbol(0)),
                    ..command
                };
                self.placed.push(Placed {
                    component,
                    module,
                    vector,
                    command,
                })?;
            }
            places.make_set();
            used.extend_from_slice(&places)?;
        }
        Ok(())
    }

    /// A way that is never enabled, for a module that must go on refusing an action.
    pub(super) fn never(&mut self, command: &Command) -> Result<Buffer<Piece>> {
        let (guard, updates) = (self.guard(Some(FALSE), command)?, Span::default());
        let owner = self.component_of[command.module as usize];
        self.meter.collect([(
            owner,
            Command {
                guard,
                updates,
                ..*command
            },
        )])
    }
}

/// How many vectors take one way of each module; `None` if they are too many.
pub(super) fn combinations(modules: &[Buffer<Buffer<Piece>>]) -> Option<usize> {
    let count = modules
        .iter()
        .map(|ways| ways.len())
        .fold(1, usize::saturating_mul);
    (count <= MAX_CASES).then_some(count)
}
