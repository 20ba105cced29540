//! Conc on diagrams (paper, section 6.3): the real states that follow a path, from the start on.
//!
//! Where none can take a step, the hidden variables that stand in the way are blamed. They then get
//! any values and the path goes on, since a later cause may be cheaper to make visible.

use super::path::{Path, Step};
use super::refine::{Refiner, Variable};
use crate::base::{Buffer, Result};
use crate::diagram::abstraction::Meaning;
use crate::diagram::{Chain, Domain, Relation, Set, Term, Terms};
use crate::language::program::expression::Function;
use crate::space::symbolic::Space;

/// A path is left after so many dead ends.
const MOST_DEAD_ENDS: usize = 32;
/// How often the steps of an end component are taken, in search of a real one.
const MOST_ROUNDS: usize = 16;
/// Of a variable with more values, only those near the program's constants are tried.
const MOST_TRIED: u32 = 64;

pub(super) enum Finding {
    /// Every step is taken by some of these states, or the last is a fault of theirs.
    Followed(Set),
    Blamed(Buffer<Variable>),
}

pub(super) struct Conc<'s, 'a> {
    space: &'s mut Space<'a>,
    refiner: &'s Refiner<'a>,
    /// Per block, its members; `None` if it follows a fault.
    members: Buffer<Option<Term>>,
    /// Per block, those that the path comes to.
    reached: Buffer<Set>,
    blamed: Buffer<Variable>,
    dead_ends: usize,
}

impl<'s, 'a> Conc<'s, 'a> {
    pub(super) fn follow(
        path: &Path,
        meanings: &[Buffer<Meaning>],
        refiner: &'s Refiner<'a>,
        space: &'s mut Space<'a>,
    ) -> Result<Finding> {
        let meter = space.forest.meter;
        let mut conc = Self {
            members: meter.buffer(),
            reached: meter.filled(path.blocks.len(), space.forest.empty()?)?,
            blamed: meter.buffer(),
            dead_ends: 0,
            space,
            refiner,
        };
        let members = (path.blocks.iter()).map(|block| conc.members_of(block, meanings));
        conc.members = meter.try_collect(members)?;
        conc.arrive(&conc.space.initial.clone(), path.start)?;
        for run in (path.steps).chunk_by(|a, b| a.component.is_some() && a.component == b.component)
        {
            let is_cycle = run.len() > 1 || run[0].is_loop();
            for _ in 0..MOST_ROUNDS {
                let mut has_grown = false;
                for step in run {
                    has_grown |= conc.take(step)?;
                }
                if !(has_grown && is_cycle) {
                    break;
                }
            }
        }
        if conc.dead_ends > 0 {
            return Ok(Finding::Blamed(conc.blamed));
        }
        (conc.space.forest.union_of(conc.reached.iter())).map(Finding::Followed)
    }

    /// An explicit model has one level, for its state.
    fn level(&self, Variable { component, index }: Variable) -> u32 {
        let encoding = &self.space.encoding;
        let program = encoding.components[component].as_program();
        let position = program.map_or(0, |program| program.position(index));
        encoding.levels.get(component)[position]
    }

    fn value(&mut self, component: usize, index: u32) -> Result<Term> {
        let level = self.level(Variable { component, index });
        let relations = &mut self.space.forest.relations;
        let Domain { low, high } = relations.domain(level);
        relations.terms.variable(level, low, high)
    }

    fn terms(&mut self) -> &mut Terms<'a> {
        &mut self.space.forest.relations.terms
    }

    fn members_of(&mut self, values: &[i32], meanings: &[Buffer<Meaning>]) -> Result<Option<Term>> {
        let mut equations = self.space.forest.meter.buffer();
        let mut values = values.iter().copied();
        for (component, meanings) in meanings.iter().enumerate() {
            for (&meaning, value) in meanings.iter().zip(&mut values) {
                let term = match meaning {
                    Meaning::Variable(index) => self.value(component, index)?,
                    Meaning::Predicate(atom) => {
                        let [a, b] = atom.variables().map(|index| self.value(component, index));
                        atom.term([a?, b?], self.terms())?
                    }
                    Meaning::Fault if value == 0 => continue,
                    Meaning::Fault => return Ok(None),
                };
                let value = self.terms().constant(value.into())?;
                equations.push(self.terms().apply(Function::Equal, term, value)?)?;
            }
        }
        self.terms().fold(Chain::Min, &mut equations).map(Some)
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
        let action = (step.action()).and_then(|name| self.space.actions().find(name));
        self.space.transitions_of(action.as_slice())
    }

    /// Those of some states that have a successor in each of a step's targets.
    fn able(&mut self, from: &Set, step: &Step) -> Result<Set> {
        let targets = step.targets.iter().map(|&target| self.members[target]);
        if targets.clone().any(|members| members.is_none()) {
            return self.space.faulty(from);
        }
        let targets = self.space.forest.meter.collect(targets.flatten())?;
        let transitions = self.transitions(step)?;
        let forest = &mut self.space.forest;
        let image = forest.image(from, transitions)?;
        let mut able = forest.enabled(from, transitions)?;
        for &members in targets.iter() {
            let inside = forest.select(&image, members)?;
            able = forest.some_successor(&able, transitions, &inside)?;
        }
        if step.may_idle() {
            let moving = forest.enabled(from, self.space.transitions)?;
            let deadlocks = forest.difference(from, &moving)?;
            able = forest.union(&able, &deadlocks)?;
        }
        Ok(able)
    }

    /// Blames as few variables as must change for a step to be taken. Returns the states that take
    /// it then.
    fn blame(&mut self, from: &Set, step: &Step) -> Result<Set> {
        let mut blamed = (self.refiner).suspects(step.action().filter(|_| !step.may_idle()))?;
        let meter = self.space.forest.meter;
        let mut changes = meter.try_collect(blamed.iter().map(|&hidden| self.any_value(hidden)))?;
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
        blamed.retain(|_| is_needed.next() == Some(true));
        self.blamed.extend_from_slice(&blamed)?;
        Ok(able)
    }

    fn changed(&mut self, from: &Set, changes: &[Relation]) -> Result<Set> {
        let forest = &mut self.space.forest;
        let all = forest.relations.product(&mut forest.meter.copy(changes)?)?;
        forest.image(from, all)
    }

    /// Gives a variable any value, or keeps the one that it has.
    fn any_value(&mut self, hidden: Variable) -> Result<Relation> {
        let level = self.level(hidden);
        let forest = &mut self.space.forest;
        let Domain { low, high } = forest.relations.domain(level);
        let mut values = forest.meter.collect([low, high])?;
        if high.abs_diff(low) < MOST_TRIED {
            values.extend(low..high)?;
        } else {
            let nodes = self.refiner.program(hidden).code.nodes.all();
            forest.meter.tick(nodes.len())?;
            let operands = nodes.iter().map(|node| node.operands());
            let beside = operands.filter(|all| all.iter().any(|o| o.0 == hidden.index));
            let constants = beside.flatten().filter_map(|o| nodes[o.index()].constant);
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
