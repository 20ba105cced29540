//! Turning shared variables into handshakes.
//!
//! The result has the same variables, states and choices, but each of its modules mentions only the
//! variables of one *component*: a module as written, or a global variable. A command that mentions
//! several is cut into one piece per component, and the pieces synchronise on a new action, the
//! *handshake*. A piece that only reads leaves its component where it is.

use super::cases::MAX_CASES;
use super::components::Components;
use super::rewrite::Rewriter;
use crate::base::{Buffer, Lists, Meter, NONE, Result};
use crate::language::program::expression::Condition;
use crate::language::program::{Command, Module, Program, Span, Split, Symbol};

#[derive(Debug)]
pub(super) struct Decoupled {
    pub(super) program: Program,
    /// The disjuncts of labels that read several components, which the program goes without.
    pub(super) joint_labels: Buffer<(Symbol, Condition)>,
}

/// What the rest of a question has to say about a program's actions.
pub(super) struct Naming<'a> {
    /// A handshake is named by the action that it stands for, this, and a number.
    pub(super) infix: &'a str,
    /// Whether another component has the action, which must then keep its name.
    pub(super) is_shared: &'a dyn Fn(&str) -> bool,
}

impl Program {
    /// `None` if that gives no more components than the groups of modules are.
    pub(super) fn decouple(&self, naming: &Naming<'_>, meter: &Meter) -> Result<Option<Decoupled>> {
        if self.code.model_type.is_joint() || self.scope.is_indivisible {
            return Ok(None);
        }
        let groups = Split::new(self, |_| true, meter)?.groups()?;
        let has_globals = (self.scope.variables.iter())
            .any(|&v| self.code.variables[v as usize].module.is_none());
        if groups.len() == self.scope.modules.len() && !has_globals {
            return Ok(None);
        }
        let mut components = Components::new(self, meter)?;
        loop {
            let (component_of, group_of) = components.number(&groups)?;
            if group_of.len() <= groups.len() {
                return Ok(None);
            }
            let mut rewriter = Rewriter::new(&self.code, &component_of, meter)?;
            components.has_changed = false;
            self.rewrite_commands(&mut rewriter, &mut components, naming, meter)?;
            if !components.has_changed {
                return self.assemble(rewriter, &component_of, &group_of, meter);
            }
        }
    }

    /// Ties the components of what cannot be rewritten, after which the pieces are of no use.
    fn rewrite_commands(
        &self,
        rewriter: &mut Rewriter<'_>,
        components: &mut Components<'_>,
        naming: &Naming<'_>,
        meter: &Meter,
    ) -> Result<()> {
        let (code, vectors) = (&*self.code, self.synchronisations(meter)?);
        let command = |&index: &u32| &code.commands[index as usize];
        let handshake = |rewriter: &mut Rewriter<'_>, action: &str| {
            let name = format!("{action}{}{}", naming.infix, rewriter.code.vectors.len());
            rewriter.code.symbol(&name, meter)
        };
        for (vector, &action) in vectors.actions.iter().enumerate() {
            let mut modules = meter.buffer();
            for commands in vectors.participants(vector, code) {
                match rewriter.ways(commands)? {
                    Ok(ways) if ways.is_empty() && vector > 0 => {
                        modules.push(meter.collect([rewriter.never(command(&commands[0]))?])?)?;
                    }
                    Ok(ways) => modules.push(ways)?,
                    Err(command) => components.tie_command(&command)?,
                }
            }
            if vector == 0 {
                for way in modules.iter().flat_map(|ways| ways.iter()) {
                    let is_alone = way.iter().all(|piece| piece.0 == way[0].0);
                    let action = (!is_alone).then(|| handshake(rewriter, "")).transpose()?;
                    rewriter.synchronise([&**way].into_iter(), action)?;
                }
                continue;
            }
            let name = code.text(action);
            let is_shared = !name.is_empty() && (naming.is_shared)(name);
            let sizes = modules.iter().map(|ways| ways.len());
            let count = sizes.fold(1, usize::saturating_mul);
            if count > MAX_CASES || (is_shared && count != 1) {
                for index in vectors.commands.get(vector) {
                    components.tie_command(command(index))?;
                }
                continue;
            }
            if is_shared {
                // Vectors with one name would synchronise if they lay in different components.
                meter.tick(vectors.actions.len())?;
                let alike =
                    (1..vectors.actions.len()).filter(|&other| vectors.actions[other] == action);
                if alike.clone().count() > 1 {
                    let all = || alike.clone().flat_map(|other| vectors.commands.get(other));
                    all().try_for_each(|index| components.tie_command(command(index)))?;
                    components.tie(all().map(|index| command(index).module))?;
                }
            }
            for mut rank in 0..count {
                let action = match is_shared {
                    true => action,
                    false => handshake(rewriter, name)?,
                };
                let ways = modules.iter().map(|ways| {
                    let way = &*ways[rank % ways.len()];
                    rank /= ways.len();
                    way
                });
                rewriter.synchronise(ways, Some(action))?;
            }
        }
        Ok(())
    }

    /// Gives each component as many modules as its pieces need, all under one name.
    fn assemble(
        &self,
        mut rewriter: Rewriter<'_>,
        component_of: &[u32],
        group_of: &[u32],
        meter: &Meter,
    ) -> Result<Option<Decoupled>> {
        let (old, mut scope) = (&*self.code, self.scope.copy(meter)?);
        let (mut joint_labels, labels) = (meter.buffer(), scope.labels.take());
        for &label in labels.iter() {
            match rewriter.reads([label.1.node])?.len() {
                0 | 1 => scope.labels.push(label)?,
                _ => joint_labels.push(label)?,
            }
        }
        if !rewriter.has_handshakes && joint_labels.is_empty() {
            return Ok(None);
        }
        let (mut placed, mut code) = (rewriter.placed.take(), rewriter.code);
        meter.tick(16 * placed.len())?;
        placed.sort_unstable_by_key(|p| (p.component, p.module, p.command.at, p.vector));
        let items = || {
            (component_of.iter().zip(0u32..))
                .filter(|entry| *entry.0 != NONE)
                .map(|(&component, item)| (component as usize, item))
        };
        let items = Lists::grouped(group_of.len(), items, meter)?;
        code.modules.clear();
        code.commands.clear();
        code.joins.truncate(0);
        let mut rest = &*placed;
        for component in 0..group_of.len() {
            let items = items.get(component);
            let (modules, variables) =
                items.split_at(items.partition_point(|&item| (item as usize) < old.modules.len()));
            let variables = variables.iter().map(|item| item - old.modules.len() as u32);
            let name = match variables.clone().next().filter(|_| modules.is_empty()) {
                Some(first) => format!("global {}", old.variable_name(first)),
                None => {
                    Vec::from_iter(modules.iter().map(|&module| old.module_name(module))).join("+")
                }
            };
            let (name, first) = (code.symbol(&name, meter)?, code.modules.len() as u32);
            for variable in variables {
                code.variables[variable as usize].module = Some(first);
            }
            let of_component;
            (of_component, rest) =
                rest.split_at(rest.partition_point(|piece| piece.component as usize == component));
            let modules = of_component.chunk_by(|a, b| a.module == b.module);
            for pieces in modules.chain(of_component.is_empty().then_some(of_component)) {
                let (start, module) = (code.commands.len(), code.modules.len() as u32);
                for piece in pieces {
                    code.joins.push(&[piece.vector])?;
                    code.commands.push(Command {
                        module,
                        ..piece.command
                    })?;
                }
                let commands = Span::since(start, &code.commands);
                code.modules.push(Module { name, commands })?;
            }
        }
        scope.modules = meter.collect(0..code.modules.len() as u32)?;
        Ok(Some(Decoupled {
            program: Program::new(code, scope),
            joint_labels,
        }))
    }
}
