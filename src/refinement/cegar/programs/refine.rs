//! Refine (paper, section 6.4) for programs: which variables and predicates become visible.

use super::conc::Hidden;
use crate::base::{Buffer, Meter, Result};
use crate::diagram::abstraction::Atom;
use crate::language::program::expression::{Function, NodeId, Operation};
use crate::language::program::{Code, Program};
use crate::language::system::System;
use crate::question::evidence::{Predicate, View};

/// A variable with more values is a clock or a counter, and is first seen through predicates.
const NARROW: u32 = 17;
/// One with more comparisons becomes visible itself.
const MOST_PREDICATES: usize = 6;

/// How much it costs to make a variable visible, and how little it is likely to help.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// The number of values, less one, unless it is narrow.
    width: u32,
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
    /// The variables that labels read.
    observed: Buffer<Hidden>,
    meter: &'a Meter,
}

impl<'a> Refiner<'a> {
    /// With nothing visible.
    pub(super) fn new(system: &'a System, meter: &'a Meter) -> Result<Self> {
        let mut refiner = Self {
            system,
            view: View::default(),
            observed: meter.buffer(),
            meter,
        };
        for (component, Program { code, scope }) in refiner.programs() {
            let read = code.reads(scope.labels.iter().map(|part| part.1.node), meter)?;
            (refiner.observed).extend(read.iter().map(|&variable| Hidden {
                component,
                variable,
            }))?;
        }
        Ok(refiner)
    }

    fn programs(&self) -> impl Iterator<Item = (usize, &'a Program)> + use<'a> {
        let components = self.system.components().iter().enumerate();
        components.filter_map(|(index, component)| Some((index, component.as_program()?)))
    }

    fn program(&self, hidden: Hidden) -> &'a Program {
        let program = self.system.components()[hidden.component].as_program();
        program.expect("only a program has hidden variables")
    }

    fn name(&self, hidden: Hidden) -> &'a str {
        self.program(hidden).code.variable_name(hidden.variable)
    }

    fn all(&self) -> impl Iterator<Item = Hidden> + use<'a> {
        self.programs().flat_map(|(component, program)| {
            (program.scope.variables.iter()).map(move |&variable| Hidden {
                component,
                variable,
            })
        })
    }

    fn is_visible(&self, variable: Hidden) -> bool {
        self.view.variables.contains(self.name(variable))
    }

    pub(super) fn hidden(&self) -> Result<Buffer<Hidden>> {
        self.meter
            .collect(self.all().filter(|&v| !self.is_visible(v)))
    }

    /// The logarithms of the numbers of blocks and of valuations.
    pub(super) fn bits(&self) -> [f64; 2] {
        let bits = |v: Hidden| {
            (f64::from(self.program(v).code.variables[v.variable as usize].spread()) + 1.0).log2()
        };
        let visible: f64 = self.all().filter(|&v| self.is_visible(v)).map(bits).sum();
        [
            visible + self.view.predicates.len() as f64,
            self.all().map(bits).sum(),
        ]
    }

    /// Starts from the variables and predicates of a view that the programs have.
    pub(super) fn adopt(&mut self, earlier: &View) {
        let names = self
            .all()
            .map(|variable| self.name(variable))
            .filter(|name| earlier.variables.contains(*name));
        self.view.variables = names.map(String::from).collect();
        let applies = |predicate: &&Predicate| {
            self.programs()
                .any(|(_, program)| Atom::new(predicate, program).is_some())
        };
        self.view.predicates = earlier.predicates.iter().filter(applies).cloned().collect();
    }

    /// Drops the predicates that visible variables decide.
    pub(super) fn prune(&mut self) {
        let View {
            variables,
            predicates,
            ..
        } = &mut self.view;
        let is_known = |name: &String| variables.contains(name) || name.parse::<i32>().is_ok();
        predicates.retain(|predicate| !(is_known(&predicate.left) && is_known(&predicate.right)));
    }

    /// Adds what the labels need.
    pub(super) fn show_observed(&mut self) -> Result<()> {
        for index in 0..self.observed.len() {
            let variable = self.observed[index];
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
        let names = Vec::from_iter(self.all().map(|variable| self.name(variable).to_owned()));
        self.view.variables.extend(names);
    }

    /// See [`Suspects`](super::conc::Suspects).
    pub(super) fn suspects(&self, action: Option<&str>) -> Result<Buffer<Hidden>> {
        let mut suspects = self.meter.buffer();
        for (component, program) in self.programs() {
            let code = &*program.code;
            let has_action = |&index: &usize| {
                let is_meant = |&v: &u32| {
                    action.is_none_or(|name| code.text(code.vectors[v as usize]) == name)
                };
                !program.has_a_choice_per_command() || code.joins.get(index).iter().any(is_meant)
            };
            self.meter.tick(code.commands.len())?;
            let commands = program.commands().filter(has_action);
            let mut read = code.reads(
                commands.flat_map(|c| code.expressions(&code.commands[c])),
                self.meter,
            )?;
            let atoms = self
                .view
                .predicates
                .iter()
                .filter_map(|p| Atom::new(p, program));
            read.extend(atoms.flat_map(Atom::variables))?;
            read.make_set();
            let read = read.iter().map(|&variable| Hidden {
                component,
                variable,
            });
            suspects.extend(read.filter(|&variable| !self.is_visible(variable)))?;
        }
        self.meter
            .collect(self.by_cost(&suspects)?.iter().map(|entry| entry.1))
    }

    fn by_cost(&self, variables: &[Hidden]) -> Result<Buffer<(Cost, Hidden)>> {
        let declared = |v: Hidden| self.program(v).code.variables[v.variable as usize];
        let home = |v: Hidden| (v.component, declared(v).module);
        let mut observed = self
            .meter
            .collect(self.observed.iter().copied().map(home))?;
        let mut visible = self
            .meter
            .collect(self.all().filter(|&v| self.is_visible(v)).map(home))?;
        observed.make_set();
        visible.make_set();
        let cost = |variable: Hidden| Cost {
            width: Some(declared(variable).spread())
                .filter(|&spread| spread >= NARROW)
                .unwrap_or(0),
            distance: match home(variable) {
                (_, None) => Distance::Observed,
                home if observed.binary_search(&home).is_ok() => Distance::Observed,
                home if visible.binary_search(&home).is_ok() => Distance::Visible,
                _ => Distance::Hidden,
            },
        };
        let mut sorted = self
            .meter
            .collect(variables.iter().map(|&v| (cost(v), v)))?;
        sorted.make_set();
        Ok(sorted)
    }

    /// Shows more of the cheapest of some variables.
    pub(super) fn show(&mut self, blamed: &[Hidden]) -> Result<()> {
        let blamed = self.by_cost(blamed)?;
        for &(_, variable) in blamed.iter().take_while(|entry| entry.0 == blamed[0].0) {
            let program = self.program(variable);
            let code = &*program.code;
            let guards = program
                .commands()
                .flat_map(|c| code.guard(&code.commands[c]));
            let known = self.view.predicates.len();
            let predicates = self.predicates(variable, guards.map(|conjunct| conjunct.node))?;
            self.view.predicates.extend(predicates);
            if self.view.predicates.len() == known {
                self.view.variables.insert(self.name(variable).into());
            }
        }
        Ok(())
    }

    /// The comparisons of a variable within some conditions, if they are better than it is.
    fn predicates(
        &self,
        of: Hidden,
        conditions: impl Iterator<Item = NodeId>,
    ) -> Result<Vec<Predicate>> {
        let program = self.program(of);
        let code = &*program.code;
        if code.variables[of.variable as usize].spread() < NARROW
            || !program.has_a_choice_per_command()
        {
            return Ok(Vec::new());
        }
        let mut found = self.meter.buffer();
        for &node in code.nodes.below(conditions, self.meter)?.iter() {
            if code.nodes[node].operands().contains(&NodeId(of.variable)) {
                found.extend(predicate(code, node).filter(|p| Atom::new(p, program).is_some()))?;
            }
        }
        found.make_set();
        found.truncate(if found.len() > MOST_PREDICATES {
            0
        } else {
            found.len()
        });
        Ok(found.into_vec())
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
