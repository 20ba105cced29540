//! Splitting a program into programs whose composition it is.
//!
//! Modules and variables are the items of a union-find. Commands, the conjuncts of the initial
//! condition and the disjuncts of observed labels tie together what they mention. So do the
//! synchronisation vectors that composing by action names would not give back.

use super::expression::{Condition, NodeId, Reads};
use super::{Program, Scope, Symbol};
use crate::base::{
    Bits, Budget, Buffer, Error, Meter, NONE, Phase, Result, UnionFind, listed, nearest,
};
use crate::model::{DEADLOCK, INIT};

/// Why two modules are in one component.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tie {
    Variable(u32),
    /// It is hidden, or it has several vectors.
    Action(Symbol),
    InitialCondition,
    Label(Symbol),
    ModelType,
    Request,
}

pub(crate) struct Split<'a> {
    program: &'a Program,
    meter: &'a Meter,
    /// The modules, then the variables.
    sets: UnionFind,
    /// Each tie that joined two sets of modules, with one of these modules.
    ties: Buffer<(u32, Tie)>,
    /// The modules with their names, ascending, once one is looked for.
    by_name: Buffer<(&'a str, u32)>,
}

impl<'a> Split<'a> {
    /// The finest split. A label that is not `observed` is kept only if it fits.
    pub(crate) fn new(
        program: &'a Program,
        observed: impl Fn(&str) -> bool,
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut split = Self::by_commands(program, meter)?;
        split.tie_vectors()?;
        split.tie_initial_condition()?;
        split.tie_labels(observed)?;
        let mut labels = program.scope.labels.iter().map(|part| part.0);
        let of_all = labels.find(|&name| [INIT, DEADLOCK].contains(&program.code.text(name)));
        let tie = match program.code.model_type {
            model_type if model_type.is_joint() => Some(Tie::ModelType),
            _ if program.scope.is_indivisible => Some(Tie::Request),
            _ => of_all.map(Tie::Label),
        };
        if let Some(tie) = tie {
            split.tie_all(program.scope.modules.iter().copied(), tie)?;
        }
        Ok(split)
    }

    /// Takes one module out of a program as its specification. Returns the rest, and the module.
    #[cfg_attr(
        not(feature = "formats"),
        expect(dead_code, reason = "files name the module")
    )]
    pub(crate) fn take_module(
        program: &'a Program,
        name: &str,
        observed: impl Fn(&str) -> bool,
        meter: &'a Meter,
    ) -> Result<(Program, Program)> {
        let refuse = |cause: String| program.code.sources.at(0).invalid(&cause);
        let modules = &*program.scope.modules;
        let mut split = Self::by_commands(program, meter)?;
        let Some(spec) = split.find_module(name)? else {
            let all = listed(program.modules());
            let cause = format!("there is no module `{name}`; the modules are {all}");
            return Err(refuse(cause));
        };
        if modules.len() == 1 {
            let cause = format!("`{name}` is the only module, so no system is left beside it");
            return Err(refuse(cause));
        }
        let others = || modules.iter().copied().filter(|&module| module != spec);
        let check = |split: &mut Self, tie: &str, hint: &str| {
            let root = split.sets.root(spec);
            let Some(other) = others().find(|&module| split.sets.root(module) == root) else {
                return Ok(());
            };
            let other = program.code.module_name(other);
            Err(refuse(format!(
                "module `{name}` cannot be the specification: {tie} module `{other}`{hint}"
            )))
        };

        check(&mut split, "it shares a variable with", "")?;
        split.tie_vectors()?;
        let tie = "it interleaves an action, or takes a hidden one, with";
        check(&mut split, tie, "")?;
        split.tie_initial_condition()?;
        let hint = "; join a condition on each with `&`";
        check(&mut split, "init ... endinit relates it to", hint)?;
        split.tie_labels(observed)?;
        let hint = "; join a condition on each with `|`";
        check(&mut split, "an observed label relates it to", hint)?;
        split.tie_all(others(), Tie::Request)?;
        match &*split.scopes(others().chain([spec]), &[0, 1])? {
            [system, spec] => Ok((system.clone(), spec.clone())),
            _ => Err(Error::internal("a module was not split off")),
        }
    }

    fn by_commands(program: &'a Program, meter: &'a Meter) -> Result<Self> {
        let code = &*program.code;
        let mut split = Self {
            program,
            meter,
            sets: UnionFind::new(code.modules.len() + code.variables.len(), meter)?,
            ties: meter.buffer(),
            by_name: meter.buffer(),
        };
        for &variable in program.scope.variables.iter() {
            if let Some(module) = code.variables[variable as usize].module {
                split.tie_variable(module, variable)?;
            }
        }
        // Only the modules that handshakes make of one component have the same name.
        for two in program.scope.modules.windows(2) {
            if code.module_name(two[0]) == code.module_name(two[1]) {
                split.tie(two[0], two[1], Tie::Request)?;
            }
        }
        let mut seen = Bits::with_room(code.nodes.all().len(), meter)?;
        for command in program.each_command() {
            for &variable in code.writes(command, meter)?.iter() {
                split.tie_variable(command.module, variable)?;
            }
            for expression in code.expressions(command) {
                split.tie_reads(command.module, expression, &mut seen, Tie::Variable)?;
            }
        }
        Ok(split)
    }

    /// Groups that have an action take it together, and take the unnamed one alone.
    fn tie_vectors(&mut self) -> Result<()> {
        let (code, meter) = (&*self.program.code, self.meter);
        let vectors = self.program.synchronisations(meter)?;
        // Per action, the number of its vectors, and a module of one of them.
        let mut of_action = meter.filled(code.names.len(), (0u32, NONE))?;
        let modules = |vector: usize| {
            let commands = vectors.commands.get(vector).iter();
            commands.map(|&command| code.commands[command as usize].module)
        };
        for (vector, action) in vectors.actions.iter().enumerate().skip(1) {
            meter.tick(1)?;
            let (count, module) = &mut of_action[action.index()];
            (*count, *module) = (*count + 1, modules(vector).next().unwrap_or(*module));
        }
        for (vector, &action) in vectors.actions.iter().enumerate().skip(1) {
            match of_action[action.index()] {
                _ if action == Symbol(0) => self.tie_all(modules(vector), Tie::Action(action))?,
                (1, _) => {}
                (_, other) => self.tie_all(modules(vector).chain([other]), Tie::Action(action))?,
            }
        }
        Ok(())
    }

    fn tie_initial_condition(&mut self) -> Result<()> {
        let conjuncts = self.program.scope.initial.iter();
        self.tie_within(conjuncts.map(|part| (part.node, Tie::InitialCondition)))
    }

    fn tie_labels(&mut self, observed: impl Fn(&str) -> bool) -> Result<()> {
        let program = self.program;
        let parts =
            (program.scope.labels.iter()).filter(|part| observed(program.code.text(part.0)));
        self.tie_within(parts.map(|&(name, part)| (part.node, Tie::Label(name))))
    }

    /// Keeps the modules that a label mentions together from now on.
    pub(crate) fn keep_label_together(&mut self, label: Symbol) -> Result<()> {
        let program = self.program;
        let parts = program.scope.label(label);
        let variables = parts.filter_map(|part| program.code.nodes[part.node].reads.any());
        let mut items = self.meter.collect(variables.map(|v| self.item(v)))?;
        // The parts that mention no module lie in the first group.
        items.push(program.scope.modules[0])?;
        self.tie_all(items.iter().copied(), Tie::Label(label))
    }

    /// Keeps the modules with these names together from now on.
    pub(crate) fn keep_together(&mut self, names: &[String]) -> Result<()> {
        let (program, meter) = (self.program, self.meter);
        let modules = meter.try_collect(names.iter().map(|name| {
            let hint = || nearest(name, program.modules());
            let unknown = || Error::invalid(format!("there is no module {name:?}{}", hint()));
            self.find_module(name)?.ok_or_else(unknown)
        }))?;
        self.tie_all(modules.iter().copied(), Tie::Request)
    }

    fn find_module(&mut self, name: &str) -> Result<Option<u32>> {
        if self.by_name.is_empty() {
            let indices = self.program.scope.modules.iter().copied();
            self.by_name = self.meter.set(self.program.modules().zip(indices))?;
        }
        let first = self.by_name.partition_point(|module| module.0 < name);
        Ok(
            (self.by_name.get(first))
                .and_then(|&(found, module)| (found == name).then_some(module)),
        )
    }

    /// The programs, in the order of their first modules.
    pub(crate) fn groups(&mut self) -> Result<Buffer<Program>> {
        self.scopes(self.program.scope.modules.iter().copied(), &[0])
    }

    /// What ties the modules of one of the groups, in words for the user.
    fn describe_ties(&mut self, group: &Program) -> Result<Vec<String>> {
        if group.scope.modules.len() == 1 {
            return Ok(Vec::new());
        }
        let (code, root) = (&*self.program.code, self.sets.root(group.scope.modules[0]));
        let own = (self.ties.iter()).filter(|&&(module, _)| self.sets.root(module) == root);
        let ties = self.meter.set(own.map(|entry| entry.1))?;
        let describe = |tie: &Tie| match *tie {
            Tie::Variable(variable) => format!("variable {}", code.variable_name(variable)),
            Tie::Action(Symbol(0)) => "a hidden action".into(),
            Tie::Action(action) => format!("action {}", code.text(action)),
            Tie::InitialCondition => "the initial condition".into(),
            Tie::Label(name) => format!("label {:?}", code.text(name)),
            Tie::ModelType => "the model type".into(),
            Tie::Request => "request".into(),
        };
        Ok(self.meter.collect(ties.iter().map(describe))?.into_vec())
    }

    fn item(&self, variable: u32) -> u32 {
        self.program.code.modules.len() as u32 + variable
    }

    fn tie(&mut self, a: u32, b: u32, tie: Tie) -> Result<()> {
        let (a, b) = (self.sets.root(a), self.sets.root(b));
        if a != b && a.max(b) < self.item(0) {
            self.ties.push((a, tie))?;
        }
        self.sets.join(a, b);
        self.meter.tick(2)
    }

    fn tie_variable(&mut self, module: u32, variable: u32) -> Result<()> {
        self.tie(module, self.item(variable), Tie::Variable(variable))
    }

    fn tie_all(&mut self, mut items: impl Iterator<Item = u32>, tie: Tie) -> Result<()> {
        let Some(first) = items.next() else {
            return Ok(());
        };
        items.try_for_each(|item| self.tie(first, item, tie))
    }

    /// For each expression, ties all the variables that it reads.
    fn tie_within(&mut self, expressions: impl Iterator<Item = (NodeId, Tie)>) -> Result<()> {
        let nodes = &self.program.code.nodes;
        let mut seen = Bits::with_room(nodes.all().len(), self.meter)?;
        for (expression, tie) in expressions {
            if let Some(variable) = nodes[expression].reads.any() {
                self.tie_reads(self.item(variable), expression, &mut seen, |_| tie)?;
            }
        }
        Ok(())
    }

    /// Ties an item to the variables of an expression. Those of a node that has been `seen` are
    /// tied to each other, so one stands for all.
    fn tie_reads(
        &mut self,
        item: u32,
        expression: NodeId,
        seen: &mut Bits,
        tie: impl Fn(u32) -> Tie,
    ) -> Result<()> {
        let nodes = &self.program.code.nodes;
        let (mut stack, mut next) = (self.meter.buffer(), Some(expression));
        while let Some(id) = next {
            if let Some(variable) = nodes[id].reads.any() {
                self.tie(item, self.item(variable), tie(variable))?;
                if seen.insert(id.index())? {
                    stack.extend_from_slice(nodes[id].operands())?;
                }
            }
            next = stack.pop();
        }
        Ok(())
    }

    /// One program per set, in the order of `modules`. The first takes the variables that no module
    /// mentions, and those at `constant_takers` the conditions that mention no variable.
    fn scopes(
        &mut self,
        modules: impl Iterator<Item = u32>,
        constant_takers: &[usize],
    ) -> Result<Buffer<Program>> {
        let (program, meter) = (self.program, self.meter);
        let mut scopes = meter.buffer::<Scope>();
        let mut group_of =
            meter.filled(self.item(0) as usize + program.code.variables.len(), NONE)?;
        for module in modules {
            meter.tick(1)?;
            let group = &mut group_of[self.sets.root(module) as usize];
            if *group == NONE {
                *group = scopes.len() as u32;
                scopes.push(Scope {
                    is_indivisible: program.scope.is_indivisible,
                    ..Scope::new(meter)
                })?;
            }
            scopes[*group as usize].modules.push(module)?;
        }

        let mut homes = meter.filled(program.code.variables.len(), Reads::Several(NONE))?;
        for &variable in program.scope.variables.iter() {
            meter.tick(1)?;
            let group = group_of[self.sets.root(self.item(variable)) as usize];
            let group = if group == NONE { 0 } else { group };
            scopes[group as usize].variables.push(variable)?;
            homes[variable as usize] = Reads::Only(group);
        }
        for node in &program.code.nodes.all()[homes.len()..] {
            meter.tick(1)?;
            let operands = node.operands().iter().map(|operand| homes[operand.index()]);
            homes.push(operands.fold(Reads::Nothing, Reads::and))?;
        }

        let takers = |part: &Condition| {
            let (home, others) = match homes[part.node.index()] {
                Reads::Only(group) => (Some(group as usize), &[][..]),
                _ => (None, constant_takers),
            };
            home.into_iter().chain(others.iter().copied())
        };
        for part in program.scope.initial.iter() {
            meter.tick(1)?;
            takers(part).try_for_each(|group| scopes[group].initial.push(*part))?;
        }
        for parts in program.scope.labels.chunk_by(|a, b| a.0 == b.0) {
            meter.tick(parts.len())?;
            // Only a label that is not observed can span groups. It is left out.
            let mut read = parts.iter().map(|(_, part)| homes[part.node.index()]);
            if !read.any(|home| matches!(home, Reads::Several(_))) {
                for part in parts {
                    takers(&part.1).try_for_each(|group| scopes[group].labels.push(*part))?;
                }
            }
        }
        let scopes = scopes.into_vec().into_iter();
        meter.collect(scopes.map(|scope| program.with_scope(scope)))
    }
}

/// Modules of a program that must be explored together.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Group {
    /// The modules, as a program.
    pub program: Program,
    /// What ties them, in words for the user: `variable x`, `label "goal"` and so on.
    pub ties: Vec<String>,
}

impl Program {
    /// The smallest groups whose composition is this program, if these labels are observed; by
    /// default all are.
    pub fn groups(&self, observed: Option<&[String]>, budget: &Budget) -> Result<Vec<Group>> {
        let meter = budget.start(Phase::Loading);
        let is_observed =
            |label: &str| observed.is_none_or(|names| names.iter().any(|name| name == label));
        let (mut split, mut groups) = (Split::new(self, is_observed, &meter)?, meter.buffer());
        for program in split.groups()?.into_vec() {
            let ties = split.describe_ties(&program)?;
            groups.push(Group { program, ties })?;
        }
        Ok(groups.into_vec())
    }
}
