//! Printing formulas. Shared and deep subformulas become `let`s, so the text is linear in the
//! DAG and the recursion here is bounded.

use std::fmt::{self, Display, Formatter};

use super::{Actions, Formula, Name, Quantifier, Resolver, Term, TermId, Terms};

impl Display for Formula {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some((_, line)) = &self.general {
            return f.write_str(line);
        }
        if let Some(deadlock) = self.directives.deadlock {
            write!(f, "deadlock {deadlock}; ")?;
        }
        if self.directives.some_initial {
            f.write_str("initial some; ")?;
        }
        for id in self.used().filter(|id| self.definitions[id.index()] > 0) {
            write!(f, "let f{} = ", self.definitions[id.index()])?;
            self.body(id, f)?;
            f.write_str("; ")?;
        }
        self.body(self.root, f)
    }
}

impl Formula {
    /// The term, by the name of its `let` if it has one.
    fn term(&self, id: TermId, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.definitions[id.index()], self.terms.get(id)) {
            (0, Term::Actions(actions)) => self.actions(actions, f),
            (0, _) => self.body(id, f),
            (number, _) => write!(f, "f{number}"),
        }
    }

    /// The term, in parentheses if an operator around it could take it apart.
    fn operand(&self, id: TermId, f: &mut Formatter<'_>) -> fmt::Result {
        let loose = self.definitions[id.index()] == 0
            && matches!(self.terms.get(id), Term::And(_) | Term::Or(_));
        f.write_str(if loose { "(" } else { "" })?;
        self.term(id, f)?;
        f.write_str(if loose { ")" } else { "" })
    }

    fn body(&self, id: TermId, f: &mut Formatter<'_>) -> fmt::Result {
        match self.terms.get(id) {
            Term::Constant(value) => value.fmt(f),
            Term::Label(name) => self.name(name, f),
            Term::Actions(actions) => {
                f.write_str("{")?;
                self.actions(actions, f)?;
                f.write_str("}")
            }
            Term::Not(operand) => {
                f.write_str("!")?;
                self.operand(operand, f)
            }
            Term::And(operands) => self.list(operands, "", " & ", f),
            Term::Or(operands) => self.list(operands, "", " | ", f),
            Term::Next(quantifier, operand) => self.path(quantifier, &[operand], "X ", "", f),
            Term::Until {
                quantifier,
                weak,
                hold,
                goal,
            } => match (weak, hold, goal) {
                (false, Terms::TRUE, _) => self.path(quantifier, &[goal], "F ", "", f),
                (true, _, Terms::FALSE) => self.path(quantifier, &[hold], "G ", "", f),
                (false, ..) => self.path(quantifier, &[hold, goal], "", " U ", f),
                (true, ..) => self.path(quantifier, &[hold, goal], "", " W ", f),
            },
            Term::Path { .. } | Term::Somewhere(_) | Term::AtLeast(..) | Term::First(_) => {
                unreachable!("a formula with these is kept as its text")
            }
            Term::Step { actions, all, some } => {
                f.write_str("<")?;
                self.term(actions, f)?;
                f.write_str("> ")?;
                match (all, some) {
                    (Terms::TRUE, []) => return f.write_str("true"),
                    (Terms::TRUE, &[only]) => return self.operand(only, f),
                    (Terms::TRUE, _) => self.list(some, "[some ", ", some ", f)?,
                    _ => {
                        self.list(&[all], "[all ", "", f)?;
                        self.list(some, ", some ", ", some ", f)?;
                    }
                }
                f.write_str("]")
            }
        }
    }

    fn path(
        &self,
        quantifier: Quantifier,
        operands: &[TermId],
        first: &str,
        between: &str,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        write!(f, "{quantifier} [")?;
        self.list(operands, first, between, f)?;
        f.write_str("]")
    }

    fn list(
        &self,
        operands: &[TermId],
        first: &str,
        between: &str,
        f: &mut Formatter<'_>,
    ) -> fmt::Result {
        for (position, &operand) in operands.iter().enumerate() {
            f.write_str(if position == 0 { first } else { between })?;
            self.operand(operand, f)?;
        }
        Ok(())
    }

    fn actions(&self, actions: Actions, f: &mut Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for &name in actions.names {
            f.write_str(std::mem::replace(&mut separator, ", "))?;
            self.name(name, f)?;
        }
        for (present, word) in [(actions.any, "*"), (actions.stay, "stay")] {
            if present {
                write!(f, "{}{word}", std::mem::replace(&mut separator, ", "))?;
            }
        }
        Ok(())
    }

    fn name(&self, name: Name, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}", serde_json::Value::from(self.terms.text(name)))?;
        f.write_str(if name.is_optional() { "?" } else { "" })
    }
}

impl Display for Quantifier {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(resolver) = self.in_game {
            let coalition = Self::new(self.some_strategy, resolver);
            let bound = if self.resolver.needs_all() {
                ">=1"
            } else {
                ">0"
            };
            return write!(f, "{coalition} P{bound}");
        }
        f.write_str(match (self.some_strategy, self.resolver) {
            (true, Resolver::Some) => "<<1,2>>",
            (true, Resolver::All) => "<<1>>",
            (false, Resolver::Some) => "<<2>>",
            (false, Resolver::All) => "<<>>",
            (true, Resolver::Positive) => "Pmax>0",
            (true, Resolver::Almost) => "Pmax>=1",
            (false, Resolver::Positive) => "Pmin>0",
            (false, Resolver::Almost) => "Pmin>=1",
        })
    }
}
