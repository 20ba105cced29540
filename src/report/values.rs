//! The states and steps of counterexamples and witnesses, as numbers.

use crate::base::{Budget, Error, Lists, Meter, Phase, Result};
use crate::language::program::Program;
use crate::language::system::Component;
use crate::logic::{Position, Witness};
use crate::model::{StateId, integer_value, valuation};
use crate::question::Question;
use crate::question::evidence::Node;

/// A state as the values of its variables, and the step that is taken there.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Values {
    /// The variables of each component in turn. Those of a generator are its slots, and a model has
    /// some if its states are named like `x=1, b=true`.
    pub names: Vec<String>,
    /// One per name. A Boolean is 0 or 1.
    pub values: Vec<i32>,
    /// The groups and commands that take part in the step. Explicit models have none.
    pub moves: Vec<Cause>,
}

/// A generator's group or a program's command.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// The position in the system of the generator or the program; of the first, if a label has
    /// joined several.
    pub component: usize,
    /// The name of the generator, or of the command's module.
    pub module: String,
    /// Of a generator, the group.
    pub group: Option<u32>,
    /// Of a program, the line of the command, from 1.
    pub line: Option<u64>,
}

impl Values {
    /// The system's state at a node of the counterexample to `question`, and its attack. To name
    /// the group, a generator is asked again.
    pub fn of_node(question: &Question, node: Node<'_>, budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Explaining);
        let (parts, tuple) = (question.parts(), node.system_state());
        let fits = |(model, state): (&crate::Model, &StateId)| state.index() < model.state_count();
        if !question.is_explicit()
            || tuple.len() != parts.len()
            || !question.system().iter().zip(tuple).all(fits)
        {
            return Err(Error::invalid("the node belongs to another question"));
        }
        let mut found = Self::default();
        for (source, component) in question.source().components().iter().enumerate() {
            let mut own = parts
                .iter()
                .zip(tuple)
                .filter(|(part, _)| part.source == source);
            match component {
                Component::Model(model) => {
                    own.try_for_each(|(_, &state)| found.read(&model.state_name(state)))?
                }
                Component::Program(program) => {
                    let first = found.values.len();
                    found.names.extend(program.variables().map(Into::into));
                    found.values.resize(found.names.len(), 0);
                    for (part, &state) in own {
                        let values = part.fragment().into_iter().flat_map(|f| f.values(state));
                        for (&variable, value) in part.variables().iter().zip(values) {
                            found.values[first + program.position(variable)] = value;
                        }
                    }
                }
            }
        }
        for (mover, choice) in node.moves() {
            let Some(fragment) = parts[mover].fragment() else {
                continue;
            };
            let choice = fragment.model.choice(choice);
            let choice =
                choice.ok_or_else(|| Error::invalid("the node belongs to another question"))?;
            let mut successors = Lists::new(meter.account())?;
            for &next in choice.successors() {
                successors.push(&meter.collect(fragment.values(next))?)?;
            }
            let state = meter.collect(fragment.values(tuple[mover]))?;
            let commands = (fragment.program).commands_behind(
                &state,
                choice.action_name(),
                &successors,
                meter,
            )?;
            found.add_moves(
                question.source().position(parts[mover].source),
                &fragment.program,
                &commands,
            );
        }
        Ok(found)
    }

    /// The specification's state at such a node.
    pub fn of_spec(question: &Question, node: Node<'_>) -> Result<Self> {
        let mut found = Self::default();
        found.read(&question.spec().state_name(node.spec_state()))?;
        Ok(found)
    }

    /// The state at a position of a witness, and its move. Of several moves it is the one on the
    /// witness's path, or else the first. Variables that cannot matter may be left out.
    pub fn of_position(witness: &Witness, position: Position<'_>, budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Explaining);
        let system = (witness.system.as_ref())
            .ok_or_else(|| Error::invalid("the witness is of no system"))?;
        let components = system.components();
        let mut found = Self::at(position)?;
        let names = Vec::from_iter(components.iter().map(Component::variables));
        if !found.names.iter().eq(names.iter().flatten()) {
            let cause = "the states of a model do not all have the same variables";
            return Err(Error::Unsupported(cause.into()));
        }
        let mut rest = witness
            .path()
            .skip_while(|at| at.index() != position.index());
        let next = rest.nth(1).map(Position::index);
        let on_path =
            (position.moves()).find(|taken| taken.successors().any(|at| Some(at.index()) == next));
        let taken = on_path.or(position.moves().next());
        let Some(taken) = taken.filter(|taken| taken.choice().is_some()) else {
            return Ok(found);
        };
        let mut successors = meter.buffer();
        for next in taken.successors() {
            meter.tick(16 * found.values.len())?;
            successors.push(Self::at(next)?.values)?;
        }
        // An unnamed choice belongs to the component that it changes, or else to any that can stay.
        let is_alone = taken.action().is_empty();
        let mut end = 0;
        for (index, (component, names)) in components.iter().zip(&names).enumerate() {
            let own = end..end + names.len();
            end = own.end;
            let changes_others = |next: &Vec<i32>| {
                let mut pairs = next.iter().zip(&found.values).enumerate();
                pairs.any(|(at, (new, old))| new != old && !own.contains(&at))
            };
            if let Component::Program(program) = component
                && !(is_alone && (!found.moves.is_empty() || successors.iter().any(changes_others)))
            {
                let reached = columns(&successors, own.clone(), meter)?;
                let commands =
                    program.commands_behind(&found.values[own], taken.action(), &reached, meter)?;
                found.add_moves(system.position(index), program, &commands);
            }
        }
        Ok(found)
    }

    fn at(position: Position<'_>) -> Result<Self> {
        let mut found = Self::default();
        found.read(position.name().unwrap_or_default())?;
        Ok(found)
    }

    /// Adds the variables in the name of a state.
    fn read(&mut self, name: &str) -> Result<()> {
        for (variable, text) in valuation(name).flatten() {
            let refusal = || Error::Unsupported(format!("`{variable}` is {text}, and no integer"));
            self.values.push(integer_value(text).ok_or_else(refusal)?);
            self.names.push(variable.into());
        }
        Ok(())
    }

    fn add_moves(&mut self, component: usize, program: &Program, commands: &[u32]) {
        let code = &program.code;
        let commands = commands.iter().map(|&index| &code.commands[index as usize]);
        self.moves.extend(commands.map(|command| Cause {
            component,
            module: code.module_name(command.module).into(),
            group: code.group_of(command),
            line: code.line_of(command),
        }));
    }
}

fn columns(rows: &[Vec<i32>], range: std::ops::Range<usize>, meter: &Meter) -> Result<Lists<i32>> {
    let mut lists = Lists::new(meter.account())?;
    for row in rows {
        lists.push(row.get(range.clone()).unwrap_or_default())?;
    }
    Ok(lists)
}
