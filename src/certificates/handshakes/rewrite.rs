//! Rewriting commands into one piece per component, and synchronising the pieces.

use super::cases::{Case, cases};
use super::components::random_variables;
use super::terms::{FALSE, TermId, Terms};
use crate::base::{Buffer, ListInterner, Meter, Result};
use crate::language::program::Span;
use crate::language::program::expression::{NodeId, Reads};
use crate::language::program::{Code, Command, Symbol};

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
        let variables = self.old.reads(nodes, self.meter)?;
        let mut read = (self.meter).collect(variables.iter().map(|&v| self.of_variable(v)))?;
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
            let random = random_variables(old, command, &self.of_node, meter)?;
            let written = old.writes(command, meter)?;
            let mut changed = written.iter().chain(random.iter());
            let only_reads = changed.all(|&variable| self.of_variable(variable) == owner);
            let is_local = |read: &[u32]| read.iter().all(|&component| component == owner);
            if only_reads && is_local(&self.reads(old.expressions(command))?) {
                way(&[], &[(owner, *command)])?;
                continue;
            }
            self.has_handshakes = true;
            let term = |node: NodeId| self.of_node[node.index()];
            let guard = old.guard(command).iter().rev();
            let guard = meter.collect(guard.map(|part| (term(part.node), part.expected)))?;
            let all = old.all_assignments(command);
            let values =
                meter.collect(all.map(|a| (self.of_variable(a.variable), term(a.value))))?;
            let Some(cases) = cases(guard, values, owner, &mut self.terms)? else {
                return Ok(Err(*command));
            };
            let random = random.first().map_or(owner, |&v| self.of_variable(v));
            for (case, number) in cases.iter().zip(0..) {
                let mut key = meter.copy(&case.conditions)?;
                key.retain(|condition| condition.0 != owner);
                // What changes another component is like no other case.
                if !only_reads {
                    key.extend([(owner, TermId(index)), (owner, TermId(number))])?;
                }
                way(&key, &self.pieces(command, case, random)?)?;
            }
        }
        Ok(Ok(ways))
    }

    /// The `random` component chooses the outcome.
    fn pieces(&mut self, command: &Command, case: &Case, random: u32) -> Result<Buffer<Piece>> {
        let (old, meter) = (self.old, self.meter);
        let owner = self.component_of[command.module as usize];
        let involved = case.conditions.iter().chain(case.values.iter());
        let mut involved = meter.collect(involved.map(|part| part.0).chain([owner, random]))?;
        involved.make_set();
        let mut pieces = meter.buffer();
        for &component in involved.iter() {
            let condition = case.conditions.iter().find(|part| part.0 == component);
            let mut piece = self.guarded(command, condition.map(|part| part.1))?;
            let (first, mut values) = (self.code.updates.len(), case.values.iter());
            for mut update in old.updates(command).iter().copied() {
                let start = self.code.assignments.len();
                let assignments = old.assignments(&update).iter().copied().zip(&mut values);
                for (mut assignment, &(_, term)) in assignments.filter(|a| a.1.0 == component) {
                    // A partial value reads no other component, and keeps its place for the error.
                    if self.terms.get(term).is_total {
                        assignment.value =
                            self.terms
                                .export(term, &mut self.code.nodes, assignment.at)?;
                    }
                    self.code.assignments.push(assignment)?;
                }
                update.assignments = Span::since(start, &self.code.assignments);
                if component != random {
                    update.probability = [self.code.nodes.literal(1.0, command.at)?; 2];
                    self.code.updates.push(update)?;
                    break;
                }
                self.code.updates.push(update)?;
            }
            piece.updates = Span::since(first, &self.code.updates);
            pieces.push((component, piece))?;
        }
        Ok(pieces)
    }

    /// The command with this guard, and no update yet.
    fn guarded(&mut self, command: &Command, guard: Option<TermId>) -> Result<Command> {
        let code = &mut self.code;
        let first = code.conditions.len();
        if let Some(term) = guard {
            debug_assert!(!matches!(self.terms.get(term).home, Reads::Several(_)));
            let node = self.terms.export(term, &mut code.nodes, command.at)?;
            (code.nodes).conjuncts(node.into(), &mut code.conditions, self.meter)?;
        }
        Ok(Command {
            guard: Span::since(first, &code.conditions),
            updates: Span::default(),
            ..*command
        })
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
            let places = way.iter().map(|piece| (piece.0, module_in(piece.0)));
            let mut places = self.meter.collect(places)?;
            for (&(component, module), &(_, mut command)) in places.iter().zip(way) {
                command.action = action.unwrap_or(Symbol(0));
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
        let owner = self.component_of[command.module as usize];
        let piece = (owner, self.guarded(command, Some(FALSE))?);
        self.meter.collect([piece])
    }
}
