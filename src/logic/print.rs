//! Printing formulas. Shared and deep subformulas become `let`s, so the text is linear in the
//! DAG and the recursion here is bounded.

use super::{Actions, Name, Quantifier, Resolver, Term, TermId, Terms, Until};
use crate::base::{Buffer, Error, Meter, Result};
use crate::language::syntax::property::Directives;

/// How deep terms nest within one `let`.
const MAX_DEPTH: u8 = 16;
/// A longer list of actions is worth a `let` if it is shared.
const MAX_REPEATED_ACTIONS: usize = 3;

/// A term of labels, steps and single path operators, on one line.
pub(super) fn print(
    terms: &Terms,
    root: TermId,
    directives: Directives,
    meter: &Meter,
) -> Result<String> {
    let definitions = choose_definitions(terms, &terms.uses(&[root], meter)?, meter)?;
    let mut printer = Printer {
        terms,
        definitions: &definitions,
        meter,
        line: meter.buffer(),
    };
    match directives.loops {
        Some(true) => printer.put("deadlock loop; ")?,
        Some(false) => printer.put("deadlock stop; ")?,
        None => {}
    }
    if directives.some_initial {
        printer.put("initial some; ")?;
    }
    for (index, &number) in (0..).zip(definitions.iter()) {
        if number > 0 {
            printer.put(&format!("let f{number} = "))?;
            printer.body(TermId(index))?;
            printer.put("; ")?;
        }
    }
    printer.body(root)?;
    String::from_utf8(printer.line.into_vec()).map_err(|_| Error::internal("a name is not UTF-8"))
}

/// Per term, the number of its `let`, or 0.
fn choose_definitions(terms: &Terms, uses: &[u32], meter: &Meter) -> Result<Buffer<u32>> {
    let mut definitions = meter.zeroed(uses.len())?;
    let mut depths = meter.zeroed::<u8>(uses.len())?;
    let mut count = 0;
    for index in (0..uses.len() - 1).filter(|&index| uses[index] > 0) {
        let id = TermId(index as u32);
        let operands = terms.operands(id);
        meter.tick(2 + operands.len())?;
        let short = match terms.get(id) {
            Term::Constant(_) | Term::Label(_) => true,
            Term::Not(operand) => terms.operands(operand).is_empty(),
            Term::Actions(actions) => actions.names.len() <= MAX_REPEATED_ACTIONS,
            _ => false,
        };
        let below = operands.iter().map(|operand| depths[operand.index()]).max();
        let depth = 1 + below.unwrap_or(0);
        if depth >= MAX_DEPTH || (uses[index] > 1 && !short) {
            count += 1;
            definitions[index] = count;
        } else {
            depths[index] = depth;
        }
    }
    Ok(definitions)
}

struct Printer<'a> {
    terms: &'a Terms,
    definitions: &'a [u32],
    meter: &'a Meter,
    line: Buffer<u8>,
}

impl Printer<'_> {
    fn put(&mut self, text: &str) -> Result<()> {
        self.meter.tick(1 + text.len())?;
        self.line.extend_from_slice(text.as_bytes())
    }

    /// The term, by the name of its `let` if it has one.
    fn term(&mut self, id: TermId) -> Result<()> {
        match (self.definitions[id.index()], self.terms.get(id)) {
            (0, Term::Actions(actions)) => self.actions(actions),
            (0, _) => self.body(id),
            (number, _) => self.put(&format!("f{number}")),
        }
    }

    /// The term, in parentheses if an operator around it could take it apart.
    fn operand(&mut self, id: TermId) -> Result<()> {
        let loose = self.definitions[id.index()] == 0
            && matches!(self.terms.get(id), Term::And(_) | Term::Or(_));
        self.put(if loose { "(" } else { "" })?;
        self.term(id)?;
        self.put(if loose { ")" } else { "" })
    }

    fn body(&mut self, id: TermId) -> Result<()> {
        match self.terms.get(id) {
            Term::Constant(value) => self.put(&value.to_string()),
            Term::Label(name) => self.name(name),
            Term::Actions(actions) => {
                self.put("{")?;
                self.actions(actions)?;
                self.put("}")
            }
            Term::Not(operand) => {
                self.put("!")?;
                self.operand(operand)
            }
            Term::And(operands) => self.list(operands, "", " & "),
            Term::Or(operands) => self.list(operands, "", " | "),
            Term::Next(quantifier, operand) => self.path(quantifier, &[operand], "X ", ""),
            Term::Until(quantifier, Until { weak, hold, goal }) => match (weak, hold, goal) {
                (false, Terms::TRUE, _) => self.path(quantifier, &[goal], "F ", ""),
                (true, _, Terms::FALSE) => self.path(quantifier, &[hold], "G ", ""),
                (false, ..) => self.path(quantifier, &[hold, goal], "", " U "),
                (true, ..) => self.path(quantifier, &[hold, goal], "", " W "),
            },
            Term::Path(..) | Term::Somewhere(_) | Term::AtLeast(..) | Term::First(_) => {
                unreachable!("a formula with these is kept as its text")
            }
            Term::Step { actions, all, some } => {
                self.put("<")?;
                self.term(actions)?;
                self.put("> ")?;
                match (all, some) {
                    (Terms::TRUE, []) => return self.put("true"),
                    (Terms::TRUE, &[only]) => return self.operand(only),
                    (Terms::TRUE, _) => self.list(some, "[some ", ", some ")?,
                    _ => {
                        self.list(&[all], "[all ", "")?;
                        self.list(some, ", some ", ", some ")?;
                    }
                }
                self.put("]")
            }
        }
    }

    fn path(
        &mut self,
        quantifier: Quantifier,
        operands: &[TermId],
        first: &str,
        between: &str,
    ) -> Result<()> {
        self.put(&format!("{} [", spelling(quantifier)))?;
        self.list(operands, first, between)?;
        self.put("]")
    }

    fn list(&mut self, operands: &[TermId], first: &str, between: &str) -> Result<()> {
        for (position, &operand) in operands.iter().enumerate() {
            self.put(if position == 0 { first } else { between })?;
            self.operand(operand)?;
        }
        Ok(())
    }

    fn actions(&mut self, actions: Actions) -> Result<()> {
        let mut separator = "";
        for &name in actions.names {
            self.put(std::mem::replace(&mut separator, ", "))?;
            self.name(name)?;
        }
        for (present, word) in [(actions.any, "*"), (actions.stay, "stay")] {
            if present {
                self.put(std::mem::replace(&mut separator, ", "))?;
                self.put(word)?;
            }
        }
        Ok(())
    }

    fn name(&mut self, name: Name) -> Result<()> {
        self.put(&serde_json::Value::from(self.terms.text(name)).to_string())?;
        self.put(if name.is_optional() { "?" } else { "" })
    }
}

fn spelling(quantifier: Quantifier) -> String {
    let some_strategy = quantifier.some_strategy;
    let resolver = quantifier.resolver;
    if let Some(player) = quantifier.in_game {
        let coalition = spelling(Quantifier::new(some_strategy, player));
        let bound = if resolver.needs_all() { ">=1" } else { ">0" };
        return format!("{coalition} P{bound}");
    }
    String::from(match (some_strategy, resolver) {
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
