//! One program from some modules of several, whose variables and actions are matched by name.

use super::code::{ModelType, Symbol};
use super::draft::{Draft, Import};
use super::expression::{Condition, Function, NodeId, Typed};
use super::value::Program;
use crate::base::{Bits, Buffer, Error, Meter, Remark, Result, RowInterner, listed};

/// What a program gives to a linked one. Its indices ascend.
pub(crate) struct Piece<'a> {
    pub(crate) program: &'a Program,
    pub(crate) modules: &'a [u32],
    /// Each is declared unless an earlier piece has its name. Without its module it is global.
    pub(crate) variables: &'a [u32],
    pub(crate) gives_labels: bool,
}

impl<'a> Piece<'a> {
    pub(crate) fn whole(program: &'a Program, gives_labels: bool) -> Self {
        Self {
            program,
            modules: &program.scope.modules,
            variables: &program.scope.variables,
            gives_labels,
        }
    }

    fn refuse(&self, cause: &str) -> Error {
        self.program.code.sources.at(0).invalid(cause)
    }
}

impl Program {
    /// The index in the code of the variable with this name.
    pub(crate) fn find_variable(&self, name: &str) -> Option<u32> {
        let NodeId(index) = self.code.definition(name)?.node;
        self.scope.variables.binary_search(&index).ok()?;
        (self.code.variable_name(index) == name).then_some(index)
    }

    /// Whether each enabled command is a choice of its own, whatever the others do.
    pub(crate) fn has_a_choice_per_command(&self) -> bool {
        matches!(self.code.model_type, ModelType::Mdp | ModelType::Lts) && !self.is_generator()
    }

    /// The variables that some modules write, and those that they read or write. Both ascend.
    pub(crate) fn variables_of(&self, modules: &[u32], meter: &Meter) -> Result<[Buffer<u32>; 2]> {
        let code = &*self.code;
        let commands =
            |&module: &u32| &code.commands[code.modules[module as usize].commands.range()];
        let commands = modules.iter().flat_map(commands);
        let assignments = commands.clone().flat_map(|c| code.all_assignments(c));
        let mut written = meter.collect(assignments.map(|assignment| assignment.variable))?;
        written.make_set();
        let mut used = code.reads(commands.flat_map(|c| code.expressions(c)), meter)?;
        used.extend_from_slice(&written)?;
        used.make_set();
        Ok([written, used])
    }
}

struct Linker<'a> {
    draft: Draft<'a>,
    /// Per variable, the piece that declares it.
    declarers: Buffer<usize>,
}

/// A label that reads a variable which is left out is left out too, with a warning.
pub(crate) fn link<'a>(pieces: &[Piece<'_>], meter: &'a Meter) -> Result<Draft<'a>> {
    if let Some(joint) = (pieces.iter()).find(|piece| !piece.program.has_a_choice_per_command()) {
        return Err(joint.refuse("only an mdp or an lts has modules that can be taken apart"));
    }
    let codes = || pieces.iter().map(|piece| &*piece.program.code);
    let mut linker = Linker {
        draft: Draft::new(&pieces[0].program.code, meter)?,
        declarers: meter.buffer(),
    };
    if codes().any(|code| code.model_type == ModelType::Mdp) {
        linker.draft.code.model_type = ModelType::Mdp;
    }
    linker.draft.code.is_game = codes().any(|code| code.is_game);
    linker.draft.code.lacks_probabilities = codes().any(|code| code.lacks_probabilities);
    let has_condition = codes().any(|code| code.initial_condition.is_some());
    linker.draft.code.initial_condition = has_condition.then_some(0);
    linker.declare(pieces)?;
    for (index, piece) in pieces.iter().enumerate() {
        let (import, vectors) = (linker.import(piece)?, linker.vectors_of(piece)?);
        for &module in piece.modules {
            linker.add_module(piece, module, &vectors, &import)?;
        }
        linker.add_names(piece, &import)?;
        if has_condition {
            linker.add_initial_condition(piece, index, &import)?;
        }
    }
    let code = &linker.draft.code;
    if let Some((command, assignment, _)) = code.forbidden_write(meter)? {
        let module = code.module_name(command.module);
        let name = code.variable_name(assignment.variable);
        let cause = format!("module `{module}` cannot change `{name}`, which another module does");
        return Err(code.sources.at(command.at).invalid(&cause));
    }
    let labels = &mut linker.draft.scope.labels;
    *labels = in_rows(labels, meter)?;
    Ok(linker.draft)
}

/// The disjuncts of each label in a row, where its first one stood.
fn in_rows(parts: &[(Symbol, Condition)], meter: &Meter) -> Result<Buffer<(Symbol, Condition)>> {
    let (mut firsts, mut order) = (meter.buffer(), meter.buffer());
    for (position, (name, _)) in parts.iter().enumerate() {
        order.push((
            *firsts.cover(name.index(), None)?.get_or_insert(position),
            position,
        ))?;
    }
    order.sort_unstable();
    meter.collect(order.iter().map(|&(_, position)| parts[position]))
}

impl Linker<'_> {
    fn declare(&mut self, pieces: &[Piece<'_>]) -> Result<()> {
        let meter = self.draft.meter;
        let mut names = RowInterner::new(1, meter.account());
        let mut declared = meter.buffer();
        let mut first_module = 0;
        for (index, piece) in pieces.iter().enumerate() {
            let code = &*piece.program.code;
            for &variable in piece.variables {
                let name = code.variable_name(variable);
                let mut declaration = code.variables[variable as usize];
                let position =
                    (declaration.module).and_then(|m| piece.modules.binary_search(&m).ok());
                declaration.module = position.map(|position| (first_module + position) as u32);
                if let (number, true) = names.intern(&[self.draft.symbol(name)?], meter)? {
                    declared.push((declaration, number, name, index))?;
                }
            }
            first_module += piece.modules.len();
        }
        declared.sort_unstable_by_key(|&(declaration, number, ..)| (declaration.module, number));
        for &(declaration, _, name, piece) in declared.iter() {
            self.draft.add_variable(name, declaration)?;
            self.declarers.push(piece)?;
        }
        Ok(())
    }

    /// The expressions of a piece, as far as their variables are declared.
    fn import(&mut self, piece: &Piece<'_>) -> Result<Import> {
        let Program { code, scope } = piece.program;
        let mut bound = self.draft.meter.filled(code.variables.len(), None)?;
        for &variable in scope.variables.iter() {
            let (name, linked) = (code.variable_name(variable), &self.draft.code);
            let found = linked.definition(name).filter(|found| {
                let declared = linked.variables.get(found.node.index());
                declared.is_some_and(|declared| linked.text(declared.name) == name)
            });
            let value_type = code.variables[variable as usize].value_type();
            if found.is_some_and(|found| found.value_type != value_type) {
                return Err(piece.refuse(&format!("`{name}` has another type in the model")));
            }
            bound[variable as usize] = found.map(|found| found.node);
        }
        self.draft.code.remarks.extend_from_slice(&code.remarks);
        self.draft.import(code, |variable| bound[variable as usize])
    }

    fn add_module(
        &mut self,
        piece: &Piece,
        module: u32,
        vectors: &[u32],
        import: &Import,
    ) -> Result<()> {
        let (code, meter) = (&*piece.program.code, self.draft.meter);
        let name = code.module_name(module);
        self.draft.add_module(name)?;
        for index in code.modules[module as usize].commands.range() {
            let mut command = code.commands[index];
            let written = code.all_assignments(&command).map(|a| NodeId(a.variable));
            let is_lost = |node: &NodeId| import.node(*node).is_none();
            if let Some(lost) = code.expressions(&command).chain(written).find(is_lost) {
                let mut read = code.reads([lost], meter)?;
                read.retain(|&variable| is_lost(&NodeId(variable)));
                let names = listed(read.iter().map(|&variable| code.variable_name(variable)));
                return Err(piece.refuse(&format!(
                    "module `{name}` reads {names}, which the assumption must declare"
                )));
            }
            let guard = meter.collect(import.conditions(code.guard(&command)))?;
            command.at += import.shift;
            for vector in code.joins.get(index).iter().map(|&v| vectors[v as usize]) {
                for update in code.updates(&command) {
                    let assignments =
                        meter.collect(import.assignments(code.assignments(update)))?;
                    let probability = update.probability.map(|p| import.node(p).unwrap_or(p));
                    (self.draft).add_update(update.at + import.shift, probability, &assignments)?;
                }
                self.draft.add_command(Some(&command), &guard, &[vector])?;
            }
        }
        Ok(())
    }

    /// Per vector of a piece, that of its action.
    fn vectors_of(&mut self, piece: &Piece<'_>) -> Result<Buffer<u32>> {
        let code = &*piece.program.code;
        let meter = self.draft.meter;
        let mut is_met = Bits::new(meter.account());
        let mut vectors = meter.buffer();
        for &action in code.vectors.iter() {
            meter.tick(4)?;
            if !is_met.insert(action.index())? {
                return Err(piece.refuse("its modules cannot be taken apart, since it hides an action or interleaves one"));
            }
            vectors.push(self.draft.vector_of(code.text(action))?)?;
        }
        Ok(vectors)
    }

    /// Its constants, formulas and labels, as far as their variables are there.
    fn add_names(&mut self, piece: &Piece<'_>, import: &Import) -> Result<()> {
        let Program { code, scope } = piece.program;
        let draft = &mut self.draft;
        for (definition, symbol) in code.definitions.iter().zip((0..).map(Symbol)) {
            if let Some(Typed { node, value_type }) = *definition
                && let Some(node) = import.node(node)
                && draft.code.definition(code.text(symbol)).is_none()
            {
                (draft.code).define(code.text(symbol), Typed { node, value_type }, draft.meter)?;
            }
        }
        let mut lost = draft.meter.buffer();
        for label in (scope.labels.chunk_by(|a, b| a.0 == b.0)).filter(|_| piece.gives_labels) {
            let name = code.text(label[0].0);
            let mut disjuncts = label.iter().filter_map(|part| import.condition(part.1));
            match disjuncts.clone().count() == label.len() {
                true => disjuncts.try_for_each(|disjunct| draft.add_label(name, disjunct))?,
                false => lost.push(name)?,
            }
        }
        if !lost.is_empty() {
            let names = listed(lost.iter().copied());
            let text =
                format!("these labels read variables that are left out, and so are too: {names}");
            draft.code.remarks.push(Remark::warning(text));
        }
        Ok(())
    }

    /// What a piece says of the variables that it declares.
    fn add_initial_condition(
        &mut self,
        piece: &Piece,
        index: usize,
        import: &Import,
    ) -> Result<()> {
        let Program { code, scope } = piece.program;
        let declared = |variable: &u32| {
            (import.node(NodeId(*variable))).filter(|node| self.declarers[node.index()] == index)
        };
        let own = piece.variables.iter().filter_map(declared);
        for node in own.filter(|_| code.initial_condition.is_none()) {
            let initial = self.draft.code.variables[node.index()].initial;
            let equation = self.draft.compare(node, Function::Equal, initial)?;
            self.draft.scope.initial.push(equation.into())?;
        }
        for &conjunct in scope.initial.iter() {
            let read = code.reads([conjunct.node], self.draft.meter)?;
            match read.iter().filter_map(declared).count() {
                all if all == read.len() => self.draft.scope.initial.extend(import.condition(conjunct))?,
                0 => {}
                _ => return Err(piece.refuse(
                    "init ... endinit relates these modules to others; join a condition on each with `&`",
                )),
            }
        }
        Ok(())
    }
}
