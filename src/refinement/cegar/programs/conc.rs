//! Conc on diagrams (paper, section 6.3): the real states that follow a path, from the start on.
//!
//! Where none can take a step, the hidden variables that stand in the way are blamed. They then get
//! any values and the path goes on, since a later cause may be cheaper to make visible.

use super::path::{Path, Step};
use crate::base::{Buffer, Result};
use crate::diagram::abstraction::Meaning;
use crate::diagram::{Chain, Domain, Relation, Set, Term};
use crate::language::program::expression::Function;
use crate::space::symbolic::Space;

/// A path is left after so many dead ends.
const MOST_DEAD_ENDS: usize = 32;
/// How often the steps of an end component are taken, in search of a real one.
const MOST_ROUNDS: usize = 16;
/// Of a variable with more values, only those near the program's constants are tried.
const MOST_TRIED: u32 = 64;

/// A hidden variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hidden {
    pub(super) component: usize,
    /// Its index in the code.
    pub(super) variable: u32,
}

/// The hidden variables on which a step with an action may depend, or with `None` any step. Those
/// that are best made visible come first.
pub(super) type Suspects<'s> = &'s dyn Fn(Option<&str>) -> Result<Buffer<Hidden>>;

pub(super) enum Finding {
    /// Every step is taken by some of these states, or the last is a fault of theirs.
    Followed(Set),
    Blamed(Buffer<Hidden>),
}

pub(super) struct Conc<'s, 'a> {
    space: &'s mut Space<'a>,
    suspects: Suspects<'s>,
    /// Per block, its members; `None` if it follows a fault.
    members: Buffer<Option<Term>>,
    /// Per block, those that the path comes to.
    reached: Buffer<Set>,
    blamed: Buffer<Hidden>,
    dead_ends: usize,
}

impl<'s, 'a> Conc<'s, 'a> {
    pub(super) fn follow(
        path: &Path,
        meanings: &[Buffer<Meaning>],
        suspects: Suspects<'s>,
        space: &'s mut Space<'a>,
    ) -> Result<Finding> {
        let meter = space.forest.meter;
        let mut conc = Self {
            members: meter.buffer(),
            reached: meter.filled(path.blocks.len(), space.forest.empty()?)?,
            blamed: meter.buffer(),
            dead_ends: 0,
            space,
            suspects,
        };
        for block in 0..path.blocks.len() {
            let members = conc.members_of(path.blocks.get(block), meanings)?;
            conc.members.push(members)?;
        }
        conc.arrive(&conc.space.initial.clone(), path.start)?;
        for run in path.runs.iter() {
            for _ in 0..MOST_ROUNDS {
                let mut has_grown = false;
                for step in &path.steps[run.clone()] {
                    has_grown |= conc.take(step)?;
                }
                let is_cycle = run.len() > 1
                    || path.steps[run.start].targets[..] == [path.steps[run.start].source];
                if !(has_grown && is_cycle) {
                    break;
                }
            }
        }
        if conc.dead_ends > 0 {
            return Ok(Finding::Blamed(conc.blamed));
        }
        let forest = &mut conc.space.forest;
        let all =
            (conc.reached.iter()).try_fold(forest.empty()?, |all, set| forest.union(&all, set));
        all.map(Finding::Followed)
    }

    fn level(
        &self,
        Hidden {
            component,
            variable,
        }: Hidden,
    ) -> u32 {
        let encoding = &self.space.encoding;
        let program = encoding.components[component].as_program();
        let position = program.map_or(0, |program| program.position(variable));
        encoding.levels[encoding.variables.of(component).start + position]
    }

    fn value(&mut self, component: usize, variable: u32) -> Result<Term> {
        let level = self.level(Hidden {
            component,
            variable,
        });
        let relations = &mut self.space.forest.relations;
        let Domain { low, high } = relations.domain(level);
        relations.terms.variable(level, low, high)
    }

    fn members_of(&mut self, values: &[i32], meanings: &[Buffer<Meaning>]) -> Result<Option<Term>> {
        let mut equations = self.space.forest.meter.buffer();
        let mut values = values.iter().copied();
        for (component, meanings) in meanings.iter().enumerate() {
            let is_model = self.space.encoding.components[component]
                .as_program()
                .is_none();
            let state = is_model.then_some(Meaning::Variable(0));
            for (meaning, value) in meanings.iter().copied().chain(state).zip(&mut values) {
                let term = match meaning {
                    Meaning::Variable(variable) => self.value(component, variable)?,
                    Meaning::Predicate(atom) => {
                        let [a, b] = atom.variables();
                        let operands = [self.value(component, a)?, self.value(component, b)?];
                        atom.term(operands, &mut self.space.forest.relations.terms)?
                    }
                    Meaning::Fault if value == 0 => continue,
                    Meaning::Fault => return Ok(None),
                };
                let terms = &mut self.space.forest.relations.terms;
                let value = terms.constant(value.into())?;
                equations.push(terms.apply(Function::Equal, term, value)?)?;
            }
        }
        (self
            .space
            .forest
            .relations
            .terms
            .fold(Chain::Min, &mut equations))
        .map(Some)
    }

    /// Adds those of some states that lie in a block, and returns whether any is new.
    fn arrive(&mut self, states: &Set, block: usize) -> Result<bool> {
        let forest = &mut self.space.forest;
        let inside = forest.select(states, self.members[block].unwrap_or(Term::FALSE))?;
        let all = forest.union(&self.reached[block], &inside)?;
        Ok(std::mem::replace(&mut self.reached[block], all) != self.reached[block])
    }

    /// Returns whether that reaches anything new.
    fn take(&mut self, step: &Step) -> Result<bool> {
        let from = self.reached[step.source].clone();
        if from.is_empty() || self.dead_ends == MOST_DEAD_ENDS {
            return Ok(false);
        }
        let mut able = self.able(&from, step)?;
        if able.is_empty() {
            self.dead_ends += 1;
            able = self.blame(&from, step)?;
        }
        let transitions = self.transitions(step)?;
        let image = self.space.forest.image(&able, transitions)?;
        let mut has_grown = false;
        for &target in step.targets.iter() {
            has_grown |= self.arrive(&image, target)?;
        }
        Ok(has_grown)
    }

    fn transitions(&mut self, step: &Step) -> Result<Relation> {
        let action = (step.action.as_deref()).and_then(|name| self.space.actions().find(name));
        self.space.transitions_of(action.as_slice())
    }

    /// Whether the step may be the loop of a deadlock.
    fn may_idle(step: &Step) -> bool {
        step.action
            .as_deref()
            .is_none_or(|name| name.is_empty() && *step.targets == [step.source])
    }

    /// Those of some states that have a successor in each of a step's targets.
    fn able(&mut self, from: &Set, step: &Step) -> Result<Set> {
        if step
            .targets
            .iter()
            .any(|&target| self.members[target].is_none())
        {
            return self.space.faulty(from);
        }
        let transitions = self.transitions(step)?;
        let forest = &mut self.space.forest;
        let image = forest.image(from, transitions)?;
        let mut able = forest.enabled(from, transitions)?;
        for members in step
            .targets
            .iter()
            .filter_map(|&target| self.members[target])
        {
            let inside = forest.select(&image, members)?;
            able = forest.some_successor(&able, transitions, &inside)?;
        }
        if Self::may_idle(step) {
            let moving = forest.enabled(from, self.space.transitions)?;
            let deadlocks = forest.difference(from, &moving)?;
            able = forest.union(&able, &deadlocks)?;
        }
        Ok(able)
    }

    /// Blames as few variables as must change for a step to be taken. Returns the states that take
    /// it then.
    fn blame(&mut self, from: &Set, step: &Step) -> Result<Set> {
        let mut blamed = (self.suspects)(step.action.as_deref().filter(|_| !Self::may_idle(step)))?;
        let mut changes = self.space.forest.meter.buffer();
        for &hidden in blamed.iter() {
            changes.push(self.any_value(hidden)?)?;
        }
        let widened = self.changed(from, &changes)?;
        let members = self.members[step.source].unwrap_or(Term::FALSE);
        let widened = self.space.forest.select(&widened, members)?;
        let mut able = self.able(&widened, step)?;
        for index in (0..changes.len()).filter(|_| !widened.is_empty()) {
            let change = std::mem::replace(&mut changes[index], Relation::IDENTITY);
            let narrower = self.changed(from, &changes)?;
            match self.space.forest.intersection(&able, &narrower)? {
                fewer if fewer.is_empty() => changes[index] = change,
                fewer => able = fewer,
            }
        }
        let mut is_needed = changes.iter().map(|&change| change != Relation::IDENTITY);
        blamed = self.space.forest.meter.collect(
            blamed
                .iter()
                .copied()
                .filter(|_| is_needed.next() == Some(true)),
        )?;
        self.blamed.extend_from_slice(&blamed)?;
        Ok(able)
    }

    fn changed(&mut self, from: &Set, changes: &[Relation]) -> Result<Set> {
        let forest = &mut self.space.forest;
        let all = forest.relations.product(&mut forest.meter.copy(changes)?)?;
        forest.image(from, all)
    }

    /// Gives a variable any value, or keeps the one that it has.
    fn any_value(&mut self, hidden: Hidden) -> Result<Relation> {
        let level = self.level(hidden);
        let Space {
            encoding, forest, ..
        } = &mut *self.space;
        let Domain { low, high } = forest.relations.domain(level);
        let mut values = forest.meter.collect([low, high])?;
        if high.abs_diff(low) < MOST_TRIED {
            values.extend(low..high)?;
        } else if let Some(program) = encoding.components[hidden.component].as_program() {
            let nodes = program.code.nodes.all();
            forest.meter.tick(nodes.len())?;
            let comparing = nodes
                .iter()
                .filter(|node| node.operands().iter().any(|o| o.0 == hidden.variable));
            let constants = comparing
                .flat_map(|node| node.operands())
                .filter_map(|o| nodes[o.index()].constant);
            let near = constants.flat_map(|c| [c - 1.0, c, c + 1.0]);
            values.extend(near.map(|value| (value as i32).clamp(low, high)))?;
        }
        values.make_set();
        let mut changes = forest.meter.collect([Relation::IDENTITY])?;
        for &value in values.iter().take(MOST_TRIED as usize) {
            let value = forest.relations.terms.constant(value.into())?;
            changes.push(forest.relations.assign(level, value)?)?;
        }
        forest.relations.union(&mut changes)
    }
}
