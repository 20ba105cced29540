//! What an abstraction of programs keeps of their states.

use std::collections::BTreeSet;
use std::fmt;

/// A block is a valuation of these variables and predicates. They go by name, so that a view
/// applies to any program: what a program lacks is passed over.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct View {
    pub(crate) variables: BTreeSet<String>,
    pub(crate) predicates: BTreeSet<Predicate>,
    /// Whether the modules that the specification has too are one context of both sides.
    pub(crate) has_context: bool,
}

/// `left = right` or `left < right`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Predicate {
    /// A variable.
    pub(crate) left: String,
    pub(crate) is_equation: bool,
    /// An integer or a variable.
    pub(crate) right: String,
}

impl Predicate {
    pub(crate) fn sign(&self) -> &'static str {
        if self.is_equation { "=" } else { "<" }
    }

    /// For the Boolean variable that has its value.
    pub(crate) fn identifier(&self) -> String {
        let word = if self.is_equation { "is" } else { "below" };
        format!("{}_{word}_{}", self.left, self.right.replace('-', "minus"))
    }
}

impl fmt::Display for Predicate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.left, self.sign(), self.right)
    }
}

impl View {
    /// The variables, and then the predicates.
    pub(crate) fn names(&self) -> Vec<String> {
        let predicates = self.predicates.iter().map(Predicate::to_string);
        self.variables.iter().cloned().chain(predicates).collect()
    }
}
