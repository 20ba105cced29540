//! Abstract questions, and what their variables stand for.

use std::collections::BTreeSet;

use crate::base::{Buffer, Meter, Result};
use crate::diagram::term::{Term, Terms};
use crate::language::program::expression::Function;
use crate::language::program::{Program, Symbol, Variable};
use crate::question::Question;
use crate::question::evidence::{Predicate, View};

/// A question about smaller programs. If it holds, so does the real one.
pub(crate) struct Abstract {
    pub(crate) question: Question,
    /// Per component of its system and variable of that. An explicit model has its state.
    pub(crate) meanings: Buffer<Buffer<Meaning>>,
}

pub(crate) enum Attempt {
    Made(Box<Abstract>),
    /// These variables must be visible too.
    Needs(BTreeSet<String>),
    /// No view of this sort abstracts the question.
    Unsuited,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// This variable of the real program's code.
    Variable(u32),
    Predicate(Atom),
    /// Whether the last step had a fault.
    Fault,
}

/// A predicate over the variables of one program.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Atom {
    left: u32,
    function: Function,
    /// The same as `left` if there is a constant.
    right: u32,
    constant: Option<i32>,
}

impl Atom {
    /// `None` if the program lacks a variable, or two modules could change it in one step.
    pub(crate) fn new(predicate: &Predicate, program: &Program) -> Option<Self> {
        let owner = |variable: u32| program.code.variables[variable as usize].module;
        let left = program.find_variable(&predicate.left)?;
        let constant = predicate.right.parse().ok();
        let right = match constant {
            Some(_) => left,
            None => (program.find_variable(&predicate.right))
                .filter(|&right| owner(left).is_some() && owner(left) == owner(right))?,
        };
        let function = match predicate.is_equation {
            true => Function::Equal,
            false => Function::Less,
        };
        Some(Self {
            left,
            function,
            right,
            constant,
        })
    }

    pub(crate) fn variables(self) -> [u32; 2] {
        [self.left, self.right]
    }

    /// Its truth, given the values of its [`variables`](Self::variables).
    pub(crate) fn term(self, [left, right]: [Term; 2], terms: &mut Terms) -> Result<Term> {
        let right = (self.constant).map_or(Ok(right), |value| terms.constant(value.into()))?;
        terms.apply(self.function, left, right)
    }
}

/// A variable of an abstract program.
#[derive(Clone)]
pub(super) struct Kept {
    pub(super) name: String,
    pub(super) declaration: Variable,
    pub(super) meaning: Meaning,
}

impl Kept {
    /// The visible variables, and the predicates that read another.
    pub(super) fn all_of(program: &Program, view: &View, meter: &Meter) -> Result<Buffer<Self>> {
        let code = &*program.code;
        let is_visible = |variable: &u32| view.variables.contains(code.variable_name(*variable));
        let visible = program.scope.variables.iter().copied().filter(is_visible);
        let mut kept = meter.collect(visible.map(|variable| Self {
            name: code.variable_name(variable).into(),
            declaration: code.variables[variable as usize],
            meaning: Meaning::Variable(variable),
        }))?;
        let mut terms = Terms::new(meter)?;
        for predicate in &view.predicates {
            let atom = Atom::new(predicate, program);
            let Some(atom) = atom.filter(|atom| !atom.variables().iter().all(is_visible)) else {
                continue;
            };
            let [left, right] = atom.variables().map(|v| code.variables[v as usize]);
            let [a, b] = [left, right].map(|v| terms.constant(v.initial.into()));
            let initially = atom.term([a?, b?], &mut terms)?;
            let mut flag = Self::flag(predicate.identifier(), left.module, program, &kept);
            flag.declaration.initial = i32::from(initially == Term::TRUE);
            flag.meaning = Meaning::Predicate(atom);
            kept.push(flag)?;
        }
        Ok(kept)
    }

    /// A Boolean variable of a module, under a name that is new.
    pub(super) fn flag(
        mut name: String,
        module: Option<u32>,
        program: &Program,
        others: &[Self],
    ) -> Self {
        while program.code.names.find(&name).is_some() || others.iter().any(|o| o.name == name) {
            name.push('_');
        }
        let declaration = Variable {
            name: Symbol(0),
            module,
            is_bool: true,
            low: 0,
            high: 1,
            initial: 0,
        };
        Self {
            name,
            declaration,
            meaning: Meaning::Fault,
        }
    }
}
