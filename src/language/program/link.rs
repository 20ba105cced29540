//! One program from some modules of several, whose variables and actions are matched by name.

use super::code::{Assignment, ModelType, Symbol};
use super::draft::{Draft, Import};
use super::expression::{Function, NodeId, Typed};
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
    /// Per symbol of an action, its vector.
    vectors: Buffer<Option<u32>>,
    /// Pairs of a vector and a variable, and per pair the module that writes it.
    writes: RowInterner<u32>,
    writers: Buffer<usize>,
}

/// A label that reads a variable which is left out is left out too, with a warning.
pub(crate) fn link<'a>(pieces: &[Piece<'_>], meter: &'a Meter) -> Result<Draft<'a>> {
    if let Some(joint) = pieces
        .iter()
        .find(|p| !p.program.has_a_choice_per_command())
    {
        return Err(joint.refuse("only an mdp or an lts has modules that can be taken apart"));
    }
    let mut linker = Linker {
        draft: Draft::new(&pieces[0].program.code, meter)?,
        declarers: meter.buffer(),
        vectors: meter.filled(1, Some(0))?,
        writes: RowInterner::new(2, meter.account()),
        writers: meter.buffer(),
    };
    if pieces
        .iter()
        .any(|p| p.program.code.model_type == ModelType::Mdp)
    {
        linker.draft.code.model_type = ModelType::Mdp;
    }
    linker.declare(pieces)?;
    let has_condition = pieces
        .iter()
        .any(|p| p.program.code.initial_condition.is_some());
    linker.draft.code.initial_condition = has_condition.then_some(0);
    let variables = meter.copy(&linker.draft.code.definitions)?;
    for (index, piece) in pieces.iter().enumerate() {
        let code = &*piece.program.code;
        let mut bound = meter.filled(code.variables.len(), None)?;
        for &variable in piece.program.scope.variables.iter() {
            let name = code.variable_name(variable);
            let symbol = linker.draft.symbol(name)?;
            let node = variables.get(symbol.index()).and_then(|v| Some((*v)?.node));
            let is_bool = code.variables[variable as usize].is_bool;
            if node.is_some_and(|node| linker.draft.code.variables[node.index()].is_bool != is_bool)
            {
                return Err(piece.refuse(&format!("`{name}` has another type in the model")));
            }
            bound[variable as usize] = node;
        }
        let import = linker
            .draft
            .import(code, |variable| bound[variable as usize])?;
        linker.draft.code.remarks.extend_from_slice(&code.remarks);
        let vectors = linker.vectors_of(piece)?;
        for &module in piece.modules {
            linker.add_module(piece, module, &vectors, &import)?;
        }
        linker.add_names(piece, &import)?;
        if has_condition {
            linker.add_initial_condition(piece, index, &import)?;
        }
    }
    Ok(linker.draft)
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

    fn add_module(
        &mut self,
        piece: &Piece<'_>,
        module: u32,
        vectors: &[u32],
        import: &Import,
    ) -> Result<()> {
        let code = &*piece.program.code;
        let meter = self.draft.meter;
        let name = code.module_name(module);
        self.draft.add_module(name)?;
        for index in code.modules[module as usize].commands.range() {
            let mut command = code.commands[index];
            let used = code.expressions(&command);
            let written = code.all_assignments(&command).map(|a| NodeId(a.variable));
            if let Some(lost) = used
                .chain(written)
                .find(|&node| import.node(node).is_none())
            {
                let mut read = code.reads([lost], meter)?;
                read.retain(|&variable| import.node(NodeId(variable)).is_none());
                let names = listed(read.iter().map(|&variable| code.variable_name(variable)));
                return Err(piece.refuse(&format!(
                    "module `{name}` reads {names}, which the assumption must declare"
                )));
            }
            let node = |node| import.node(node).unwrap_or(node);
            let guard = code
                .guard(&command)
                .iter()
                .filter_map(|&c| import.condition(c));
            let guard = meter.collect(guard)?;
            command.at += import.shift;
            for &vector in code.joins.get(index) {
                let vector = vectors[vector as usize];
                for update in code.updates(&command) {
                    let assignments =
                        meter.collect(code.assignments(update).iter().map(|a| Assignment {
                            at: a.at + import.shift,
                            variable: node(NodeId(a.variable)).0,
                            value: node(a.value),
                        }))?;
                    (assignments.iter())
                        .try_for_each(|a| self.note_write(piece, a.variable, vector))?;
                    let at = update.at + import.shift;
                    (self.draft).add_update(at, update.probability.map(node), &assignments)?;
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
            let symbol = self.draft.symbol(code.text(action))?;
            vectors.push(match self.vectors.cover(symbol.index(), None)? {
                Some(known) => *known,
                none => *none.insert(self.draft.add_vector(code.text(action))?),
            })?;
        }
        Ok(vectors)
    }

    fn note_write(&mut self, piece: &Piece<'_>, variable: u32, vector: u32) -> Result<()> {
        let code = &self.draft.code;
        let this = code.modules.len() - 1;
        let other = match code.variables[variable as usize].module {
            Some(owner) => owner as usize,
            None if vector == 0 => this,
            None => {
                let (pair, _) = self.writes.intern(&[vector, variable], self.draft.meter)?;
                *self.writers.cover(pair as usize, this)?
            }
        };
        if other == this {
            return Ok(());
        }
        let [module, name] = [code.module_name(this as u32), code.variable_name(variable)];
        Err(piece.refuse(&format!(
            "module `{module}` cannot change `{name}`, which another module does"
        )))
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
        let mut is_known = Bits::new(draft.meter.account());
        for &(name, _) in draft.scope.labels.iter() {
            is_known.insert(name.index())?;
        }
        for label in scope
            .labels
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|_| piece.gives_labels)
        {
            let name = draft.symbol(code.text(label[0].0))?;
            let disjuncts = label.iter().filter_map(|part| import.condition(part.1));
            if disjuncts.clone().count() < label.len() {
                lost.push(code.text(label[0].0))?;
                continue;
            }
            // The disjuncts of a label stand in a row, also if an earlier piece has some.
            let labels = &mut draft.scope.labels;
            let earlier = is_known
                .contains(name.index())
                .then(|| labels.iter().rposition(|part| part.0 == name));
            let end = earlier.flatten().map_or(labels.len(), |last| last + 1);
            draft.meter.tick(1 + labels.len() - end)?;
            labels.extend(disjuncts.map(|disjunct| (name, disjunct)))?;
            labels[end..].rotate_right(label.len());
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
        piece: &Piece<'_>,
        index: usize,
        import: &Import,
    ) -> Result<()> {
        let Program { code, scope } = piece.program;
        let declared = |variable: &u32| {
            (import.node(NodeId(*variable))).filter(|node| self.declarers[node.index()] == index)
        };
        for node in (piece.variables.iter().filter_map(declared))
            .filter(|_| code.initial_condition.is_none())
        {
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
