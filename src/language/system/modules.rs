//! Some modules of a system: alone, against an assumption, and replaced by one.

use std::collections::BTreeSet;

use super::{Component, System};
use crate::base::{Budget, Buffer, Error, Meter, Phase, Result, nearest};
use crate::language::program::expression::{Function, NodeId};
use crate::language::program::{Draft, MARK, Piece, Program, Refuser, link};

/// Modules that the user has named.
pub(crate) struct Selection {
    /// The components that have any of them, ascending.
    components: Vec<usize>,
    /// Those as one program, into whose code the indices point.
    program: Program,
    modules: Buffer<u32>,
    others: Buffer<u32>,
    /// The variables that the modules declare or use.
    variables: Buffer<u32>,
    /// Those that the others write.
    foreign: Buffer<u32>,
    /// Those that the modules declare or write, and the others use.
    outputs: Buffer<u32>,
    /// The named actions of the rest of the system.
    outside: BTreeSet<String>,
}

/// The two sides of a check of modules against an assumption.
pub(crate) struct Isolated {
    pub(crate) system: System,
    pub(crate) spec: System,
    /// Those that both have, and that must therefore agree.
    pub(crate) variables: Vec<String>,
}

impl System {
    /// These modules of its programs, in a context that can do anything: it takes part in every
    /// action, and changes at any time the variables that the other modules write.
    pub fn with_only(&self, modules: &[String], budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Loading);
        Selection::new(self, modules, meter)?.in_any_context(true, meter)
    }

    /// The same system with an assumption in the place of these modules, or if none is named, of
    /// those that have the names of its own. Variables are matched by name.
    ///
    /// [`Options::modules`](crate::Options::modules) checks that the modules refine it.
    pub fn with_assumption(
        &self,
        modules: &[String],
        assumption: &Program,
        budget: &Budget,
    ) -> Result<Self> {
        let meter = &budget.start(Phase::Loading);
        let own = Vec::from_iter(assumption.modules().map(String::from));
        let modules = if modules.is_empty() { &own } else { modules };
        Selection::new(self, modules, meter)?.replaced(self, assumption, meter)
    }
}

impl Program {
    /// The variables that its labels read, ascending.
    pub(crate) fn observed(&self, meter: &Meter) -> Result<Buffer<u32>> {
        (self.code).reads(self.scope.labels.iter().map(|part| part.1.node), meter)
    }
}

impl Selection {
    pub(crate) fn new(system: &System, names: &[String], meter: &Meter) -> Result<Self> {
        let programs = system.components.iter().filter_map(Component::as_program);
        let all = programs.flat_map(Program::modules);
        let known = BTreeSet::from_iter(all.clone());
        let named = BTreeSet::from_iter(names.iter().map(String::as_str));
        let is_named = |module: &str| named.contains(module);
        if let Some(name) = named.difference(&known).next() {
            let cause = format!("the system has no module {name:?}{}", nearest(name, all));
            return Err(Error::invalid(cause));
        }
        let mut components = Vec::new();
        let mut pieces = meter.buffer();
        let mut outside = BTreeSet::new();
        for (index, component) in system.components.iter().enumerate() {
            match (component.as_program()).filter(|program| program.modules().any(is_named)) {
                Some(program) => {
                    components.push(index);
                    pieces.push(Piece::whole(program, true))?;
                }
                None => outside.extend(component.signature(meter)?.alphabet().map(String::from)),
            }
        }
        if pieces.is_empty() {
            return Err(Error::invalid("no module is named"));
        }
        let program = link(&pieces, meter)?.finish();
        if program.variables().len() < pieces.iter().map(|piece| piece.variables.len()).sum() {
            return Err(Error::invalid(
                "these modules are in files that have a variable of the same name",
            ));
        }

        let code = &*program.code;
        let with = |wanted| {
            (0..code.modules.len() as u32).filter(move |&m| is_named(code.module_name(m)) == wanted)
        };
        let [modules, others] = [meter.collect(with(true))?, meter.collect(with(false))?];
        let [mut outputs, mut variables] = program.variables_of(&modules, meter)?;
        let [foreign, used] = program.variables_of(&others, meter)?;
        for (variable, index) in code.variables.iter().zip(0..) {
            if (variable.module).is_some_and(|module| modules.binary_search(&module).is_ok()) {
                variables.push(index)?;
                outputs.push(index)?;
            }
        }
        variables.make_set();
        outputs.make_set();
        outputs.retain(|variable| used.binary_search(variable).is_ok());
        let commands = (code.commands.iter()).filter(|c| others.binary_search(&c.module).is_ok());
        outside.extend(commands.map(|command| code.text(command.action).to_owned()));
        outside.remove("");
        Ok(Self {
            components,
            modules,
            others,
            variables,
            foreign,
            outputs,
            outside,
            program,
        })
    }

    /// Whether the rest of the system has an action.
    pub(crate) fn is_shared(&self, action: &str) -> bool {
        self.outside.contains(action)
    }

    /// Whether the rest of the system writes a variable.
    pub(crate) fn is_foreign(&self, name: &str) -> bool {
        let variable = self.program.find_variable(name);
        variable.is_some_and(|variable| self.foreign.binary_search(&variable).is_ok())
    }

    /// The variables that an assumption must have.
    pub(crate) fn outputs(&self) -> impl Iterator<Item = &str> {
        (self.outputs.iter()).map(|&variable| self.program.code.variable_name(variable))
    }

    fn piece<'a>(&'a self, modules: &'a [u32], variables: &'a [u32], labels: bool) -> Piece<'a> {
        let mut piece = Piece::whole(&self.program, labels);
        (piece.modules, piece.variables) = (modules, variables);
        piece
    }

    /// The modules, with the variables of the others that they use as global ones.
    pub(crate) fn alone<'a>(&self, with_labels: bool, meter: &'a Meter) -> Result<Draft<'a>> {
        let piece = self.piece(&self.modules, &self.variables, with_labels);
        link(&[piece], meter)
    }

    pub(crate) fn in_any_context(&self, with_labels: bool, meter: &Meter) -> Result<System> {
        let mut draft = self.alone(with_labels, meter)?;
        self.add_context(&self.variables, &mut draft)?;
        Ok(named(draft.finish()))
    }

    /// Adds a module that changes those of some variables that the others write, or only seems to
    /// if the draft lacks one.
    fn add_context(&self, variables: &[u32], draft: &mut Draft) -> Result<()> {
        let inputs = (variables.iter()).filter(|v| self.foreign.binary_search(v).is_ok());
        if inputs.clone().next().is_some() {
            draft.add_module(&format!("{MARK}context"))?;
        }
        for &input in inputs {
            let name = self.program.code.variable_name(input);
            let vector = [draft.add_vector(&format!("{MARK}changes {name}"))?];
            let Some(node) = draft.code.find_variable(name).map(NodeId) else {
                draft.add_certain(None)?;
                draft.add_command(None, &[], &vector)?;
                continue;
            };
            let declared = draft.code.variables[node.index()];
            for (end, step) in [(declared.high, 1), (declared.low, -1)] {
                let guard = draft.compare(node, Function::Unequal, end)?;
                let next = draft.compare(node, Function::IntAdd, step)?;
                draft.add_certain(Some([node, next]))?;
                draft.add_command(None, &[guard.into()], &vector)?;
            }
        }
        Ok(())
    }

    /// The variables that stay when the modules go.
    fn remaining(&self, meter: &Meter) -> Result<Buffer<u32>> {
        let stays = |&variable: &u32| {
            let owner = self.program.code.variables[variable as usize].module;
            owner.is_none_or(|module| self.others.binary_search(&module).is_ok())
        };
        meter.collect(self.program.scope.variables.iter().copied().filter(stays))
    }

    /// The actions on which both the modules and an assumption meet the rest of the system. It is
    /// an error if they differ in these, or if that uses a variable which the assumption lacks.
    fn interface(&self, assumption: &Program, meter: &Meter) -> Result<Vec<String>> {
        let refuse = |cause: String| Err(assumption.code.sources.at(0).invalid(&cause));
        let lacks = |name: &&str| assumption.find_variable(name).is_none();
        if let Some(name) = self.outputs().find(lacks) {
            return refuse(format!(
                "the assumption must declare `{name}`, which other modules use"
            ));
        }
        let own = self.alone(false, meter)?.finish().signature(meter)?;
        let assumed = assumption.signature(meter)?;
        let mut actions = own.alphabet().chain(assumed.alphabet());
        if let Some(name) = actions.find(|name| name.starts_with(MARK)) {
            return refuse(format!("the action {name:?} must not begin with {MARK}"));
        }
        let mut shared = Vec::new();
        for action in &self.outside {
            match [&own, &assumed].map(|model| model.find_action(action).is_some()) {
                [true, true] => shared.push(action.clone()),
                [false, false] => {}
                [true, false] => {
                    return refuse(format!(
                        "the assumption must have the action `{action}`, on which the modules synchronise with others"
                    ));
                }
                [false, true] => {
                    return refuse(format!(
                        "the assumption would block others on the action `{action}`, which the modules do not have"
                    ));
                }
            }
        }
        Ok(shared)
    }

    pub(crate) fn replaced(
        &self,
        system: &System,
        assumption: &Program,
        meter: &Meter,
    ) -> Result<System> {
        self.interface(assumption, meter)?;
        let remaining = self.remaining(meter)?;
        let rest = self.piece(&self.others, &remaining, true);
        let program = link(&[rest, Piece::whole(assumption, false)], meter)?.finish();
        let mut replaced = system.clone();
        for &index in self.components[1..].iter().rev() {
            replaced.names.remove(index);
            replaced.components.remove(index);
        }
        replaced.components[self.components[0]] = program.clone().into();
        let mut lost = (self.program.labels()).filter(|name| !program.has_label(name));
        match lost.find(|name| replaced.has_label(name)) {
            None => Ok(replaced),
            Some(name) => Err(Error::invalid(format!(
                "the assumption lacks a variable of the label {name:?}, which another file has too"
            ))),
        }
    }

    /// Both in a context that can do anything, and where `shows_refusals`, with steps that do.
    pub(crate) fn against(
        &self,
        spec: &System,
        shows_refusals: bool,
        meter: &Meter,
    ) -> Result<Isolated> {
        let [Component::Program(assumption)] = spec.components() else {
            return Err(Error::invalid(
                "modules are checked against one file in the PRISM language",
            ));
        };
        let shared = self.interface(assumption, meter)?;
        let mut borrowed = self.remaining(meter)?;
        let name = |&variable: &u32| self.program.code.variable_name(variable);
        let is_assumed = |variable: &u32| assumption.find_variable(name(variable)).is_some();
        borrowed.retain(is_assumed);
        let variables = meter.set(self.variables.iter().chain(borrowed.iter()).copied())?;
        let side = |pieces: &[Piece], refuser: fn(NodeId) -> Refuser| {
            let mut draft = link(pieces, meter)?;
            let own = draft.code.modules.len() as u32;
            self.add_context(&variables, &mut draft)?;
            if shows_refusals {
                let always = draft.constant(true)?;
                draft.add_refusals(|module| module >= own, &shared, refuser(always))?;
            }
            Ok::<_, Error>(named(draft.finish()))
        };
        let own = self.piece(&self.modules, &variables, false);
        let globals = self.piece(&[], &borrowed, false);
        let common = variables.iter().filter(|variable| is_assumed(variable));
        let assumed = [globals, Piece::whole(assumption, false)];
        Ok(Isolated {
            system: side(&[own], Refuser::System)?,
            spec: side(&assumed, |_| Refuser::Specification)?,
            variables: common.map(|variable| name(variable).into()).collect(),
        })
    }
}

fn named(program: Program) -> System {
    let mut system = System::new();
    system.push(&program.name(), program);
    system
}
