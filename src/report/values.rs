//! The states and steps of counterexamples and witnesses, as numbers.

use crate::base::{Budget, Buffer, Error, Lists, Meter, Phase, Result};
use crate::language::program::Program;
use crate::language::program::explore::Fragment;
use crate::language::system::Component;
use crate::logic::{Position, Witness};
use crate::model::{ChoiceId, Model, StateId, integer_value, valuation};
use crate::question::evidence::{Answer, Node};
use crate::question::{Part, Question};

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
        if !fits(node, question) {
            return Err(Error::invalid("the node belongs to another question"));
        }
        let mut found = Self::default();
        for (source, component) in question.source().components().iter().enumerate() {
            let is_own = |(part, _): &(&Part, _)| part.source == source;
            let mut own = parts.iter().zip(tuple).filter(is_own);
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
        for (mover, choice) in node.moves().filter(|_| !node.is_reversed()) {
            let part = &parts[mover];
            if let Some(fragment) = part.fragment() {
                let commands = commands_behind(fragment, tuple[mover], choice, meter)?;
                let component = question.source().position(part.source);
                found.add_moves(component, &fragment.program, &commands);
            }
        }
        Ok(found)
    }

    /// The specification's state at such a node.
    pub fn of_spec(question: &Question, node: Node<'_>) -> Result<Self> {
        Self::named(&question.spec().state_name(node.spec_state()))
    }

    /// The state at a position of a witness, and its move. Of several moves it is the one on the
    /// witness's path, or else the first. Variables that cannot matter may be left out.
    pub fn of_position(witness: &Witness, position: Position<'_>, budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Explaining);
        let system = (witness.system.as_ref())
            .ok_or_else(|| Error::invalid("the witness is of no system"))?;
        let components = system.components();
        let mut found = Self::named(position.name().unwrap_or_default())?;
        let names = Vec::from_iter(components.iter().map(Component::variables));
        if !found.names.iter().eq(names.iter().flatten()) {
            let cause = "the states of a model do not all have the same variables";
            return Err(Error::Unsupported(cause.into()));
        }
        let is_before = |at: &Position| at.index() != position.index();
        let next = (witness.path().skip_while(is_before).nth(1)).map(Position::index);
        let on_path =
            (position.moves()).find(|taken| taken.successors().any(|at| Some(at.index()) == next));
        let taken = on_path.or(position.moves().next());
        let Some(taken) = taken.filter(|taken| taken.choice().is_some()) else {
            return Ok(found);
        };
        let mut successors = meter.buffer();
        for next in taken.successors() {
            meter.tick(16 * found.values.len())?;
            successors.push(Self::named(next.name().unwrap_or_default())?.values)?;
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
                let mut reached = Lists::new(meter.account())?;
                for next in successors.iter() {
                    reached.push(next.get(own.clone()).unwrap_or_default())?;
                }
                let commands =
                    program.commands_behind(&found.values[own], taken.action(), &reached, meter)?;
                found.add_moves(system.position(index), program, &commands);
            }
        }
        Ok(found)
    }

    fn named(name: &str) -> Result<Self> {
        let mut found = Self::default();
        found.read(name).map(|()| found)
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

/// The commands that make a choice of a state.
pub(super) fn commands_behind(
    fragment: &Fragment,
    state: StateId,
    choice: ChoiceId,
    meter: &Meter,
) -> Result<Buffer<u32>> {
    let graph = fragment.model.graph();
    let mut successors = Lists::new(meter.account())?;
    for &next in graph.successors(choice) {
        successors.push(&meter.collect(fragment.values(next))?)?;
    }
    let state = meter.collect(fragment.values(state))?;
    let action = fragment.model.action_name(graph.action(choice));
    (fragment.program).commands_behind(&state, action.unwrap_or_default(), &successors, meter)
}

/// Whether the question's models have the states and the choices of a node.
pub(super) fn fits(node: Node, question: &Question) -> bool {
    let (system, spec, tuple) = (question.system(), question.spec(), node.system_state());
    let has = |model: &Model, state: StateId, choice: Option<ChoiceId>| {
        state.index() < model.state_count()
            && choice.is_none_or(|choice| model.graph().choice_range(state).contains(&choice.0))
    };
    // The choices of a reversed node are those of the other side.
    let own = |choice: Option<ChoiceId>| choice.filter(|_| !node.is_reversed());
    let answers = node.parts().map(|part| match part.answer {
        Answer::Choice(choice) => Some(choice),
        _ => None,
    });
    question.is_explicit()
        && tuple.len() == system.len()
        && (system.iter().zip(node.steps())).all(|(model, (s, choice))| has(model, s, own(choice)))
        && (answers.chain([None])).all(|choice| has(spec, node.spec_state(), own(choice)))
}
