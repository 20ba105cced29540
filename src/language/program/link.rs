//! One program from some modules of several, whose variables and actions are matched by name.

use super::expression::{Function, NodeId, Typed};
use super::{Code, Draft, Import, ModelType, Program};
use crate::base::{Buffer, Error, Interner, Meter, Remark, Result, listed};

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

    /// Its expressions, as far as the draft has their variables.
    fn import(&self, draft: &mut Draft) -> Result<Import> {
        let (code, linked) = (&*self.program.code, &draft.code);
        let mut bound = draft.meter.filled(code.variables.len(), None)?;
        for &variable in self.program.scope.variables.iter() {
            let name = code.variable_name(variable);
            let Some(found) = linked.find_variable(name) else {
                continue;
            };
            if linked.variables[found as usize].is_bool != code.variables[variable as usize].is_bool
            {
                return Err(self.refuse(&format!("`{name}` has another type in the model")));
            }
            bound[variable as usize] = Some(NodeId(found));
        }
        draft.code.remarks.extend_from_slice(&code.remarks);
        draft.import(code, |variable| bound[variable as usize])
    }
}

impl Program {
    /// The index in the code of the variable with this name.
    pub(crate) fn find_variable(&self, name: &str) -> Option<u32> {
        let is_own = |index: &u32| self.scope.variables.binary_search(index).is_ok();
        self.code.find_variable(name).filter(is_own)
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
        let written = meter.set(assignments.map(|assignment| assignment.variable))?;
        let read = code.reads(commands.flat_map(|c| code.expressions(c)), meter)?;
        let used = meter.set(read.iter().chain(written.iter()).copied())?;
        Ok([written, used])
    }
}

/// A label that reads a variable which is left out is left out too, with a warning.
pub(crate) fn link<'a>(pieces: &[Piece<'_>], meter: &'a Meter) -> Result<Draft<'a>> {
    if let Some(joint) = (pieces.iter()).find(|piece| !piece.program.has_a_choice_per_command()) {
        return Err(joint.refuse("only an mdp or an lts has modules that can be taken apart"));
    }
    let any = |holds: fn(&Code) -> bool| pieces.iter().any(|piece| holds(&piece.program.code));
    let mut draft = Draft::new(&pieces[0].program.code, meter)?;
    if any(|code| code.model_type == ModelType::Mdp) {
        draft.code.model_type = ModelType::Mdp;
    }
    draft.code.is_game = any(|code| code.is_game);
    draft.code.lacks_probabilities = any(|code| code.lacks_probabilities);
    draft.code.initial_condition = any(|code| code.initial_condition.is_some()).then_some(0);
    let declarers = declare(pieces, &mut draft)?;
    for (index, piece) in pieces.iter().enumerate() {
        let (code, import) = (&*piece.program.code, piece.import(&mut draft)?);
        let mut linker = Linker {
            draft: &mut draft,
            piece,
            code,
            import,
        };
        let vectors = linker.vectors()?;
        (piece.modules.iter()).try_for_each(|&module| linker.add_module(module, &vectors))?;
        linker.add_names()?;
        if linker.draft.code.initial_condition.is_some() {
            linker.add_initial_condition(|variable| declarers[variable.index()] == index)?;
        }
    }
    let code = &draft.code;
    if let Some((command, assignment, _)) = code.forbidden_write(meter)? {
        let module = code.module_name(command.module);
        let name = code.variable_name(assignment.variable);
        let cause = format!("module `{module}` cannot change `{name}`, which another module does");
        return Err(code.sources.at(command.at).invalid(&cause));
    }

    // The disjuncts of each label go in a row, where its first one stood.
    let (parts, mut names) = (draft.scope.labels.take(), Interner::new(meter.account()));
    let place = |at: usize| Ok((names.intern(parts[at].0, meter)?.0, at));
    let mut order = meter.try_collect((0..parts.len()).map(place))?;
    order.sort_unstable();
    (draft.scope.labels).extend(order.iter().map(|&(_, at)| parts[at]))?;
    Ok(draft)
}

/// Declares the variables, and returns for each the piece that it is from.
fn declare(pieces: &[Piece<'_>], draft: &mut Draft) -> Result<Buffer<usize>> {
    let meter = draft.meter;
    let (mut names, mut declared) = (Interner::new(meter.account()), meter.buffer());
    let mut first_module = 0;
    for (index, piece) in pieces.iter().enumerate() {
        let code = &*piece.program.code;
        for &variable in piece.variables {
            let name = code.variable_name(variable);
            let mut declaration = code.variables[variable as usize];
            let position = (declaration.module).and_then(|m| piece.modules.binary_search(&m).ok());
            declaration.module = position.map(|position| (first_module + position) as u32);
            if let (number, true) = names.intern(draft.symbol(name)?, meter)? {
                declared.push((declaration, number, name, index))?;
            }
        }
        first_module += piece.modules.len();
    }
    declared.sort_unstable_by_key(|&(declaration, number, ..)| (declaration.module, number));
    let add = |&(like, _, name, piece): &_| draft.add_variable(name, like).map(|_| piece);
    meter.try_collect(declared.iter().map(add))
}

/// Adds one piece to a draft that has the variables of all.
struct Linker<'d, 'a> {
    draft: &'d mut Draft<'a>,
    piece: &'d Piece<'d>,
    code: &'d Code,
    import: Import,
}

impl Linker<'_, '_> {
    /// Per vector of the piece, that of its action.
    fn vectors(&mut self) -> Result<Buffer<u32>> {
        let (code, meter) = (self.code, self.draft.meter);
        if meter.set(code.vectors.iter())?.len() < code.vectors.len() {
            let cause =
                "its modules cannot be taken apart, since it hides an action or interleaves one";
            return Err(self.piece.refuse(cause));
        }
        meter.try_collect(
            (code.vectors.iter()).map(|&action| self.draft.vector_of(code.text(action))),
        )
    }

    fn add_module(&mut self, module: u32, vectors: &[u32]) -> Result<()> {
        let (code, import, meter) = (self.code, &self.import, self.draft.meter);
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
                let cause =
                    format!("module `{name}` reads {names}, which the assumption must declare");
                return Err(self.piece.refuse(&cause));
            }
            let guard = meter.collect(import.conditions(code.guard(&command)))?;
            command.at += import.shift;
            for vector in code.joins.get(index).iter().map(|&v| vectors[v as usize]) {
                for update in code.updates(&command) {
                    let changes = meter.collect(import.assignments(code.assignments(update)))?;
                    let probability = update.probability.map(|p| import.node(p).unwrap_or(p));
                    (self.draft).add_update(update.at + import.shift, probability, &changes)?;
                }
                self.draft.add_command(Some(&command), &guard, &[vector])?;
            }
        }
        Ok(())
    }

    /// Its constants, formulas and labels, as far as their variables are there.
    fn add_names(&mut self) -> Result<()> {
        let (draft, import) = (&mut *self.draft, &self.import);
        for (name, definition) in self.code.names.iter().zip(self.code.definitions.iter()) {
            if let Some(Typed { node, value_type }) = *definition
                && let Some(node) = import.node(node)
                && draft.code.definition(name).is_none()
            {
                (draft.code).define(name, Typed { node, value_type }, draft.meter)?;
            }
        }
        let mut lost = draft.meter.buffer();
        for (name, all) in (self.piece.program.disjunctions()).filter(|_| self.piece.gives_labels) {
            let all = all.map(|disjunct| import.condition(disjunct));
            match all.clone().all(|disjunct| disjunct.is_some()) {
                true => (all.flatten()).try_for_each(|disjunct| draft.add_label(name, disjunct))?,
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

    /// What the piece says of the variables that it `declares`.
    fn add_initial_condition(&mut self, declares: impl Fn(NodeId) -> bool) -> Result<()> {
        let (draft, import) = (&mut *self.draft, &self.import);
        let declared = |variable: &u32| import.node(NodeId(*variable)).filter(|&v| declares(v));
        let own = self.piece.variables.iter().filter_map(declared);
        for node in own.filter(|_| self.code.initial_condition.is_none()) {
            let initial = draft.code.variables[node.index()].initial;
            let equation = draft.compare(node, Function::Equal, initial)?;
            draft.scope.initial.push(equation.into())?;
        }
        let cause =
            "init ... endinit relates these modules to others; join a condition on each with `&`";
        for &conjunct in self.piece.program.scope.initial.iter() {
            let read = self.code.reads([conjunct.node], draft.meter)?;
            match read.iter().filter_map(declared).count() {
                all if all == read.len() => {
                    draft.scope.initial.extend(import.condition(conjunct))?
                }
                0 => {}
                _ => return Err(self.piece.refuse(cause)),
            }
        }
        Ok(())
    }
}
