//! Refine (paper, section 6.4) for programs: which variables and predicates become visible.

use std::collections::BTreeSet;

use crate::base::{Buffer, Meter, Result};
use crate::diagram::abstraction::Atom;
use crate::language::program::expression::{Function, NodeId, Operation};
use crate::language::program::{self, Code, Program};
use crate::language::system::System;
use crate::question::evidence::{Predicate, View};

/// A variable with more values is a clock or a counter, and is first seen through predicates.
const NARROW: u32 = 17;
/// One with more comparisons becomes visible itself.
const MOST_PREDICATES: usize = 6;
/// After so many refinements, each shows twice as many variables as the last, blamed or not.
const PATIENCE: u64 = 24;

/// A variable of one of the system's programs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Variable {
    pub(super) component: usize,
    /// In the program's code.
    pub(super) index: u32,
}

/// How much it costs to make a variable visible, and how little it is likely to help.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// The number of values, less one, unless it is narrow.
    width: Option<u32>,
    distance: Distance,
}

/// Of a variable's module from what is observed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Distance {
    /// A label reads it, or the variable is global.
    Observed,
    Visible,
    Hidden,
}

pub(super) struct Refiner<'a> {
    system: &'a System,
    pub(super) view: View,
    all: Buffer<Variable>,
    /// Those that labels read.
    observed: Buffer<Variable>,
    /// The logarithms of the numbers of blocks and of valuations.
    pub(super) visible_bits: f64,
    pub(super) all_bits: f64,
    meter: &'a Meter,
}

fn of_component(component: usize, indices: &[u32]) -> impl Iterator<Item = Variable> {
    (indices.iter()).map(move |&index| Variable { component, index })
}

impl<'a> Refiner<'a> {
    /// With nothing visible but what the programs have of an `earlier` view.
    pub(super) fn new(
        system: &'a System,
        earlier: Option<&View>,
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut refiner = Self {
            system,
            view: View::default(),
            all: meter.buffer(),
            observed: meter.buffer(),
            visible_bits: 0.0,
            all_bits: 0.0,
            meter,
        };
        for (component, program) in refiner.programs() {
            (refiner.all).extend(of_component(component, &program.scope.variables))?;
            (refiner.observed).extend(of_component(component, &program.observed(meter)?))?;
            if let Some(earlier) = earlier {
                let known = (program.variables()).filter(|&name| earlier.variables.contains(name));
                refiner.view.variables.extend(known.map(String::from));
                let is_known = |predicate: &&Predicate| Atom::new(predicate, program).is_some();
                (refiner.view.predicates)
                    .extend(earlier.predicates.iter().filter(is_known).cloned());
            }
        }
        refiner.all_bits = refiner.bits(refiner.all.iter().copied());
        Ok(refiner)
    }

    fn programs(&self) -> impl Iterator<Item = (usize, &'a Program)> + use<'a> {
        let components = self.system.components().iter().enumerate();
        components.filter_map(|(index, component)| Some((index, component.as_program()?)))
    }

    pub(super) fn program(&self, variable: Variable) -> &'a Program {
        let program = self.system.components()[variable.component].as_program();
        program.expect("only a program has variables")
    }

    fn declaration(&self, variable: Variable) -> program::Variable {
        self.program(variable).code.variables[variable.index as usize]
    }

    fn name(&self, variable: Variable) -> &'a str {
        self.program(variable).code.variable_name(variable.index)
    }

    fn is_visible(&self, variable: Variable) -> bool {
        self.view.variables.contains(self.name(variable))
    }

    fn visible(&self) -> impl Iterator<Item = Variable> {
        self.all.iter().copied().filter(|&v| self.is_visible(v))
    }

    fn bits(&self, variables: impl Iterator<Item = Variable>) -> f64 {
        let values = variables.map(|v| f64::from(self.declaration(v).spread()) + 1.0);
        values.map(f64::log2).sum()
    }

    pub(super) fn hides_nothing(&self) -> bool {
        self.visible().count() == self.all.len()
    }

    /// Before the view is used: drops the predicates that visible variables decide.
    pub(super) fn settle(&mut self, has_context: bool) {
        let view = &mut self.view;
        let is_known = |name: &String| view.variables.contains(name) || name.parse::<i32>().is_ok();
        (view.predicates).retain(|p| !(is_known(&p.left) && is_known(&p.right)));
        view.has_context = has_context;
        self.visible_bits = self.bits(self.visible()) + self.view.predicates.len() as f64;
    }

    /// Adds what the labels need.
    pub(super) fn show_observed(&mut self) -> Result<()> {
        for &variable in self.meter.copy(&self.observed)?.iter() {
            let labels = self.program(variable).scope.labels.iter();
            let predicates = self.predicates(variable, labels.map(|part| part.1.node))?;
            if predicates.is_empty() {
                self.view.variables.insert(self.name(variable).into());
            }
            self.view.predicates.extend(predicates);
        }
        Ok(())
    }

    pub(super) fn show_all(&mut self) {
        let names = self.programs().flat_map(|(_, program)| program.variables());
        self.view.variables.extend(names.map(String::from));
    }

    /// The hidden variables on which a step with an action may depend, or with `None` any step.
    /// Those that are best made visible come first.
    pub(super) fn suspects(&self, action: Option<&str>) -> Result<Buffer<Variable>> {
        let meter = self.meter;
        let mut suspects = meter.buffer();
        for (component, program) in self.programs() {
            let code = &*program.code;
            let is_meant =
                |&v: &u32| action.is_none_or(|a| code.text(code.vectors[v as usize]) == a);
            let matters = |&command: &usize| {
                !program.has_a_choice_per_command() || code.joins.get(command).iter().any(is_meant)
            };
            meter.tick(code.commands.len())?;
            let commands = program.commands().filter(matters);
            let expressions = commands.flat_map(|c| code.expressions(&code.commands[c]));
            let mut read = code.reads(expressions, meter)?;
            let atoms = (self.view.predicates.iter()).filter_map(|p| Atom::new(p, program));
            read.extend(atoms.flat_map(Atom::variables))?;
            suspects.extend(of_component(component, &read).filter(|&v| !self.is_visible(v)))?;
        }
        meter.collect(self.by_cost(&suspects)?.iter().map(|entry| entry.1))
    }

    fn by_cost(&self, variables: &[Variable]) -> Result<Buffer<(Cost, Variable)>> {
        let meter = self.meter;
        meter.tick(4 * self.all.len())?;
        let home = |variable: Variable| (variable.component, self.declaration(variable).module);
        let observed = meter.set(self.observed.iter().copied().map(home))?;
        let visible = meter.set(self.visible().map(home))?;
        let cost = |variable| Cost {
            width: Some(self.declaration(variable).spread()).filter(|&spread| spread >= NARROW),
            distance: match home(variable) {
                (_, None) => Distance::Observed,
                home if observed.binary_search(&home).is_ok() => Distance::Observed,
                home if visible.binary_search(&home).is_ok() => Distance::Visible,
                _ => Distance::Hidden,
            },
        };
        meter.set(variables.iter().map(|&v| (cost(v), v)))
    }

    /// Shows more of the cheapest of some variables, or if there is none, of all that are suspect.
    /// Returns false if nothing is left to show.
    pub(super) fn show(&mut self, blamed: &[Variable], refinements: u64) -> Result<bool> {
        let blamed = match blamed {
            [] => self.by_cost(&self.suspects(None)?)?,
            some => self.by_cost(some)?,
        };
        for &(_, variable) in blamed.iter().take_while(|entry| entry.0 == blamed[0].0) {
            let program = self.program(variable);
            let code = &*program.code;
            let guards = program.each_command().flat_map(|c| code.guard(c));
            let known = self.view.predicates.len();
            let predicates = self.predicates(variable, guards.map(|conjunct| conjunct.node))?;
            self.view.predicates.extend(predicates);
            if self.view.predicates.len() == known {
                self.view.variables.insert(self.name(variable).into());
            }
        }
        if let Some(late) = refinements.checked_sub(PATIENCE) {
            let count = 2_usize.saturating_pow(late as u32);
            for &variable in self.suspects(None)?.iter().take(count) {
                self.view.variables.insert(self.name(variable).into());
            }
        }
        Ok(!blamed.is_empty())
    }

    /// The comparisons of a variable within some conditions, if they are better than it is.
    fn predicates(
        &self,
        of: Variable,
        conditions: impl Iterator<Item = NodeId>,
    ) -> Result<BTreeSet<Predicate>> {
        let program = self.program(of);
        let code = &*program.code;
        if self.declaration(of).spread() < NARROW || !program.has_a_choice_per_command() {
            return Ok(BTreeSet::new());
        }
        let mut found = BTreeSet::new();
        for &node in code.nodes.below(conditions, self.meter)?.iter() {
            if code.nodes[node].operands().contains(&NodeId(of.index)) {
                found.extend(predicate(code, node).filter(|p| Atom::new(p, program).is_some()));
            }
            if found.len() > MOST_PREDICATES {
                return Ok(BTreeSet::new());
            }
        }
        Ok(found)
    }
}

/// The predicate that a comparison of variables and constants is, or is the negation of.
fn predicate(code: &Code, node: NodeId) -> Option<Predicate> {
    use Function::{AtLeast, AtMost, Equal, Greater, Less, Unequal};
    let (is_equation, a, b) = match (code.nodes[node].operation, code.nodes[node].operands()) {
        (Operation::Apply(Equal | Unequal), &[a, b]) => (true, a.min(b), a.max(b)),
        (Operation::Apply(Less | AtLeast), &[a, b]) => (false, a, b),
        (Operation::Apply(Greater | AtMost), &[a, b]) => (false, b, a),
        _ => return None,
    };
    let name = |node: NodeId| {
        (node.index() < code.variables.len()).then(|| code.variable_name(node.0).to_owned())
    };
    let (left, right) = match [a, b].map(|side| code.nodes[side].constant) {
        [None, None] => (name(a)?, name(b)?),
        [None, Some(bound)] => (name(a)?, (bound.ceil() as i32).to_string()),
        [Some(bound), _] => (name(b)?, ((bound.floor() + 1.0) as i32).to_string()),
    };
    Some(Predicate {
        left,
        is_equation,
        right,
    })
}
