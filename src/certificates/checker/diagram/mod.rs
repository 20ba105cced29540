//! Checking a proof that gives, for each state of the specification, its related states as a
//! decision diagram.
//!
//! No diagram is built and no fixpoint is computed. One pass from the top level down follows every
//! related state and each of its choices, together with the nodes that the successors reach in the
//! sets of the answers. At the bottom the definition of the relation is applied as it stands.

mod moves;
mod pass;
pub(super) mod programs;
mod ranks;
mod system;

use self::moves::{Moves, Objection, Start};
use self::pass::{Cases, Grouping, Origin, Pass, all};
use self::system::Behaviour;
use super::condition::is_answered;
use super::{Models, UNNAMED};
use crate::base::{Buffer, ListInterner, Lists, Meter, Result};
use crate::certificates::{Checked, Failure, require};
use crate::diagram::{Chain, Learning, Term};
use crate::language::system::Component;
use crate::model::StateId;
use crate::question::Relation;
use crate::question::evidence::{Diagram, DiagramProof};

/// The variables have the levels from 2 on. Level 1 has the one value 0, so that all that reads no
/// variable has a level too.
const FIRST_LEVEL: u32 = 2;

pub(super) fn check(models: &Models, components: &[Component], proof: &DiagramProof) -> Checked {
    let (meter, diagram) = (models.meter, &proof.related);
    let related = meter.collect(proof.sets().map(|sets| sets.0))?;
    require!(
        related.len() == models.spec.state_count(),
        "the diagram has {} sets, and the specification has {} states",
        related.len(),
        models.spec.state_count()
    );
    let Levels { of, ranges, values } = Levels::new(components, proof, meter)?;
    // Of a generator, only what it does in the related states counts.
    let mut learning = Learning::new(components, meter)?;
    if learning.has_generator() {
        learning.cover(diagram, &of, FIRST_LEVEL, None, meter)?;
    }
    let mut components = meter.collect(components.iter().cloned())?;
    for (index, component) in components.iter_mut().enumerate() {
        if let Component::Program(program) = component {
            *program = learning.program(index, program, meter)?;
        }
    }
    let mut checker = Checker {
        models,
        diagram,
        related: &related,
        ranges,
        system: Behaviour::new(models, &components, &of, Moves::new(values, meter)?)?,
    };
    checker.initial_states()?;

    let system = &mut checker.system;
    let mut starts = meter.copy(&system.starts)?;
    if models.loops() {
        starts.push(system.staying(system.deadlock, Objection::None)?)?;
    }
    let class = |&Start { action, .. }: &_| (models.class(action), models.silent[action as usize]);
    starts.sort_unstable_by_key(|start| (class(start), start.level, start.choice));
    let is_faulty = system.moves.terms.fold(Chain::Max, &mut system.faults)?;
    let faults = system.staying(is_faulty, Objection::Fault)?;
    let mut checked = ListInterner::new(meter.account())?;
    for ((set, ranks), state) in proof.sets().zip((0..).map(StateId)) {
        meter.tick(1)?;
        // Under progress, more than one step of the specification counts.
        let (_, is_new) = checked.intern(&checker.obligation(state)?, meter)?;
        if set == 0 || !(is_new || models.settings.is_progress()) {
            continue;
        }
        let mut objections = [faults, checker.other_propositions(state)?];
        objections.sort_unstable_by_key(|start| start.level);
        let origin = Origin {
            sources: &[set],
            targets: &[],
        };
        checker.cases(state, &objections, &[origin], Grouping::Outcome)?;
        let mut classes = starts.chunk_by(|a, b| class(a) == class(b));
        if models.settings.is_progress() {
            checker.progress(state, classes, ranks)?;
        } else {
            classes.try_for_each(|same| checker.choices(state, same))?;
        }
    }
    Ok(())
}

struct Levels {
    /// Per component, the level of each variable.
    of: Lists<u32>,
    /// Per level, the range of its variable, and the values that the diagram has.
    ranges: Buffer<(i32, i32)>,
    values: Lists<i32>,
}

impl Levels {
    fn new(components: &[Component], proof: &DiagramProof, meter: &Meter) -> Checked<Self> {
        let (mut of, mut declared) = (Lists::new(meter.account())?, meter.buffer());
        for component in components {
            match component {
                Component::Model(model) => declared.push((0, model.state_count() as i32 - 1))?,
                Component::Program(program) => {
                    let variables = program.scope.variables.iter();
                    let variables = variables.map(|&v| program.code.variables[v as usize]);
                    declared.extend(variables.map(|variable| (variable.low, variable.high)))?;
                }
            }
            of.items.resize(declared.len(), 0)?;
            of.close()?;
        }
        let mut ranges = meter.filled(FIRST_LEVEL as usize, (0, 0))?;
        let mut values = Lists::new(meter.account())?;
        (0..FIRST_LEVEL).try_for_each(|_| values.push(&[0]))?;
        let Diagram { nodes, ends, .. } = &proof.related;
        let mut below = 1..2;
        for (&(component, variable), &end) in proof.variables.iter().zip(ends.iter()) {
            let position = of.range(component as usize).start + variable as usize;
            require!(of.items[position] == 0, "a variable has two levels");
            of.items[position] = ranges.len() as u32;
            let (low, high) = declared[position];
            let mut used = meter.buffer();
            for node in below.end..end {
                let edges = nodes.get(node as usize);
                meter.tick(4 * edges.len())?;
                require!(
                    edges.is_sorted_by(|a, b| a.0 < b.0)
                        && edges.iter().all(|edge| (low..=high).contains(&edge.0)),
                    "the values of node {node} do not ascend within the range of its variable"
                );
                require!(
                    edges.iter().all(|edge| below.contains(&edge.1)),
                    "node {node} has a child that is not on the level below"
                );
                used.extend(edges.iter().map(|edge| edge.0))?;
            }
            used.make_set();
            values.push(&used)?;
            ranges.push((low, high))?;
            below = below.end..end;
        }
        require!(!of.items.contains(&0), "a variable has no level");
        require!(
            (proof.related.roots.iter()).all(|root| *root == 0 || below.contains(root)),
            "a set is neither empty nor a node of the top level"
        );
        Ok(Self { of, ranges, values })
    }
}

struct Checker<'a> {
    models: &'a Models<'a>,
    diagram: &'a Diagram,
    /// Per state of the specification.
    related: &'a [u32],
    ranges: Buffer<(i32, i32)>,
    system: Behaviour<'a>,
}

impl Diagram {
    fn edges(&self, node: u32) -> &[(i32, u32)] {
        match node {
            1 => &[(0, 1)],
            _ => self.nodes.get(node as usize),
        }
    }

    fn child(&self, node: u32, value: Option<i32>) -> u32 {
        let edges = self.edges(node);
        let position = value.and_then(|value| edges.binary_search_by_key(&value, |e| e.0).ok());
        position.map_or(0, |position| edges[position].1)
    }
}

impl Checker<'_> {
    fn top(&self) -> u32 {
        self.ranges.len() as u32 - 1
    }

    /// Every initial state is in the set of some initial state of the specification.
    fn initial_states(&mut self) -> Checked {
        let (meter, diagram) = (self.models.meter, self.diagram);
        // What is left of the initial condition, and of each set.
        let mut cases = ListInterner::new(meter.account())?;
        let roots = (self.models.spec.initial_states().iter()).map(|s| self.related[s.index()]);
        let first = meter.collect([self.system.initial.0].into_iter().chain(roots))?;
        cases.intern(&first, meter)?;
        for level in (1..=self.top()).rev() {
            let mut lower = ListInterner::new(meter.account())?;
            for case in all(&cases) {
                let mut ranges = meter.collect([(self.ranges[level as usize], Term(case[0]))])?;
                while let Some(((low, high), term)) = ranges.pop() {
                    meter.tick(8 * case.len())?;
                    let terms = &mut self.system.moves.terms;
                    let term = terms.within(term, level, (low, high))?;
                    let has_edge = |&node: &u32| {
                        let edges = diagram.edges(node);
                        let first = edges.get(edges.partition_point(|edge| edge.0 < low));
                        first.is_some_and(|edge| edge.0 <= high)
                    };
                    if low < high && (terms.top(term) == level || case[1..].iter().any(has_edge)) {
                        let middle = low.wrapping_add_unsigned(high.abs_diff(low) / 2);
                        ranges.extend([((low, middle), term), ((middle + 1, high), term)])?;
                    } else if term != Term::FALSE {
                        let nodes = case[1..].iter().map(|&node| diagram.child(node, Some(low)));
                        lower.intern(&meter.collect([term.0].into_iter().chain(nodes))?, meter)?;
                    }
                }
            }
            cases = lower;
        }
        let is_related = |case: &[u32]| case[0] == Term::TRUE.0 && case[1..].contains(&1);
        require!(
            all(&cases).all(is_related),
            "an initial state is not related to an initial state of the specification"
        );
        Ok(())
    }

    /// All that one step's obligations of a state rest on: its set, its propositions, and for each
    /// choice the action and the sets of the outcomes.
    fn obligation(&self, state: StateId) -> Result<Buffer<u32>> {
        let (meter, label) = (self.models.meter, self.models.spec_label(state));
        let mut key = meter.collect([self.related[state.index()], label.len() as u32])?;
        key.extend_from_slice(label)?;
        for (action, outcomes) in self.models.spec_choices(state) {
            meter.tick(outcomes.len())?;
            let mut sets = meter.collect(outcomes.iter().map(|u| self.related[u.index()]))?;
            sets.make_set();
            key.extend([action, sets.len() as u32])?;
            key.extend_from_slice(&sets)?;
        }
        Ok(key)
    }

    /// An objection to the states whose observed propositions are not those of `state`.
    fn other_propositions(&mut self, state: StateId) -> Result<Start> {
        let terms = &mut self.system.moves.terms;
        let mut differences = self.models.meter.copy(&self.system.labels)?;
        for &proposition in self.models.spec_label(state) {
            differences[proposition as usize] = terms.not(differences[proposition as usize])?;
        }
        let differs = terms.fold(Chain::Max, &mut differences)?;
        self.system.staying(differs, Objection::Propositions)
    }

    /// Makes a pass for states that are related to `state`, and fails if it meets an objection.
    fn cases(
        &mut self,
        state: StateId,
        starts: &[Start],
        origins: &[Origin],
        grouping: Grouping,
    ) -> Checked<Cases> {
        let top = self.top();
        let mut pass = Pass {
            meter: self.models.meter,
            diagram: self.diagram,
            moves: &mut self.system.moves,
            origins,
            grouping,
        };
        let found = pass.run(starts, top)?;
        for case in all(&found.cases) {
            let what = match pass.moves.objection(case[0]) {
                Objection::None => continue,
                Objection::Fault => "a fault",
                Objection::Propositions => "other observed propositions",
            };
            return Err(Failure::Broken(format!(
                "a state that is related to the specification's state {state} has {what}"
            )));
        }
        Ok(found)
    }

    fn require_answer(&self, is_answered: bool, state: StateId, action: u32) -> Checked {
        let name = self.models.action_name(action);
        require!(
            is_answered,
            "a state that is related to the specification's state {state} has a choice that it cannot answer{}",
            match action {
                UNNAMED => String::new(),
                _ => format!(", under {name:?} or an action with the same answers"),
            }
        );
        Ok(())
    }

    /// Every choice among `starts` of a state that is related to `state` has an answer. They
    /// share their answers, and ascend by level.
    fn choices(&mut self, state: StateId, starts: &[Start]) -> Checked {
        let (models, action) = (self.models, starts[0].action);
        let meter = models.meter;
        let answers = models.answers(&state, action).flat_map(|answer| answer.1);
        let mut targets = meter.collect(answers.copied())?;
        targets.make_set();
        let grouping = match (models.settings.relation, targets.len()) {
            (Relation::Simulation, _) | (_, 0) => Grouping::Outcome,
            (Relation::Combined | Relation::Strong, 1) => Grouping::Outcome,
            _ => Grouping::Choice,
        };
        let sets = meter.collect(targets.iter().map(|target| self.related[target.index()]))?;
        let origin = Origin {
            sources: &[self.related[state.index()]],
            targets: &sets,
        };
        let found = self.cases(state, starts, &[origin], grouping)?;
        // The row of an outcome tells, after its first entry, which of the targets it is related to.
        let related = |row: &[u32], to| row[1 + targets.partition_point(|&t| t < to)] == 1;
        all(&found.cases).try_for_each(|case| {
            let rows = meter.collect(case[3..].chunks(1 + targets.len()))?;
            let is_answered = is_answered(models, &state, action, &rows, &related)?;
            self.require_answer(is_answered, state, action)
        })
    }
}
