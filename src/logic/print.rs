//! Printing distinguishing formulas. Shared and deep subformulas become `let`s, so the text is
//! linear in the DAG and the recursion here is bounded.

use super::{Resolver, Term, TermId, Terms};
use crate::base::{Buffer, Meter, Result};
use crate::language::syntax::property::Directives;

/// How deep terms nest within one `let`.
const MAX_DEPTH: u8 = 16;
/// A longer list of actions is worth a `let` if it is shared.
const MAX_REPEATED_ACTIONS: usize = 3;

/// Appends a term of labels, steps and what Player 1 can do with `X`, on one line.
pub(super) fn print(
    terms: &Terms,
    root: TermId,
    directives: Directives,
    line: &mut Buffer<u8>,
    meter: &Meter,
) -> Result<()> {
    let definitions = choose_definitions(terms, &terms.uses(&[root], meter)?, meter)?;
    let mut printer = Printer {
        terms,
        definitions: &definitions,
        meter,
        line,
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
    printer.body(root)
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
            Term::Action(_) => continue,
            Term::Constant(_) | Term::Label(_) => true,
            Term::Not => terms.operands(operands[0]).is_empty(),
            Term::Actions { .. } => operands.len() <= MAX_REPEATED_ACTIONS,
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
    line: &'a mut Buffer<u8>,
}

impl Printer<'_> {
    fn put(&mut self, text: &str) -> Result<()> {
        self.meter.tick(1 + text.len())?;
        self.line.extend_from_slice(text.as_bytes())
    }

    /// The term, by the name of its `let` if it has one.
    fn term(&mut self, id: TermId) -> Result<()> {
        match (self.definitions[id.index()], self.terms.get(id)) {
            (0, Term::Actions { any, stay }) => self.actions(id, any, stay),
            (0, _) => self.body(id),
            (number, _) => self.put(&format!("f{number}")),
        }
    }

    /// The term, in parentheses if an operator around it could take it apart.
    fn operand(&mut self, id: TermId) -> Result<()> {
        let loose =
            self.definitions[id.index()] == 0 && matches!(self.terms.get(id), Term::And | Term::Or);
        self.put(if loose { "(" } else { "" })?;
        self.term(id)?;
        self.put(if loose { ")" } else { "" })
    }

    fn body(&mut self, id: TermId) -> Result<()> {
        let operands = self.terms.operands(id);
        match (self.terms.get(id), operands) {
            (Term::Constant(value), _) => self.put(&value.to_string()),
            (Term::Label(name) | Term::Action(name), _) => {
                self.put(&serde_json::Value::from(self.terms.text(name)).to_string())?;
                self.put(if name.is_optional { "?" } else { "" })
            }
            (Term::Actions { any, stay }, _) => {
                self.put("{")?;
                self.actions(id, any, stay)?;
                self.put("}")
            }
            (Term::Not, _) => self.list(operands, "!", ""),
            (Term::And, _) => self.list(operands, "", " & "),
            (Term::Or, _) => self.list(operands, "", " | "),
            (Term::Next(quantifier), _) if quantifier.some_strategy => {
                self.put(match quantifier.resolver {
                    Resolver::Some => "<<1,2>>",
                    Resolver::All => "<<1>>",
                    Resolver::Positive => "Pmax>0",
                    Resolver::Almost => "Pmax>=1",
                })?;
                self.list(operands, " [X ", "")?;
                self.put("]")
            }
            (Term::Step, &[actions, all, ref some @ ..]) => {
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
            _ => unreachable!("no distinguishing formula has this operator"),
        }
    }

    fn list(&mut self, operands: &[TermId], first: &str, between: &str) -> Result<()> {
        for (position, &operand) in operands.iter().enumerate() {
            self.put(if position == 0 { first } else { between })?;
            self.operand(operand)?;
        }
        Ok(())
    }

    fn actions(&mut self, id: TermId, any: bool, stay: bool) -> Result<()> {
        let named = self.terms.operands(id);
        self.list(named, "", ", ")?;
        let mut separator = if named.is_empty() { "" } else { ", " };
        for word in any.then_some("*").into_iter().chain(stay.then_some("stay")) {
            self.put(std::mem::replace(&mut separator, ", "))?;
            self.put(word)?;
        }
        Ok(())
    }
}
