//! A finished formula.

use std::fmt;
use std::io::{self, BufWriter, Write};
use std::str::FromStr;

use super::translate::Outcome;
use super::{Properties, Term, TermId, Terms};
use crate::base::{Budget, Buffer, Error, Meter, Phase, Result};
use crate::question::Deadlock;

/// How deep terms nest within one `let`.
const MAX_DEPTH: u8 = 16;
/// A longer list of actions is worth a `let` if it is shared.
const MAX_REPEATED_ACTIONS: usize = 3;

/// What a formula says about how it is to be evaluated.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Directives {
    pub(crate) deadlock: Option<Deadlock>,
    /// Whether one initial state that satisfies the formula is enough.
    pub(crate) some_initial: bool,
}

/// A state formula. Equal subformulas are stored once, and nesting needs no stack.
///
/// `Display` gives one line that parses back to the same formula.
pub struct Formula {
    pub(super) terms: Terms,
    pub(super) root: TermId,
    pub(super) directives: Directives,
    /// Per term up to the root, how often it is an operand in the formula. The root counts once.
    pub(super) uses: Buffer<u32>,
    /// Per term, the number of the `let` that it is printed as, or 0.
    pub(super) definitions: Buffer<u32>,
    /// Whether it names a player.
    pub(super) has_coalition: bool,
    /// A formula beyond labels and single path operators gets its terms from the model that it is
    /// evaluated on. It is kept as it was read, and on one line.
    pub(super) general: Option<(Box<Properties>, String)>,
}

impl Formula {
    /// Parses a formula. A syntax error names the column.
    pub fn parse(text: &str, budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Loading);
        let (properties, translation) = Properties::read("formula", text.as_bytes(), true, meter)?;
        let file = &properties.file;
        if let Some(second) = properties.entries().nth(1) {
            let cause = "expected an operator or the end: a formula is one property";
            return Err(file.source().error(second.1.text.start, cause));
        }
        let directives = Directives {
            deadlock: (file.tables.loops).map(|loops| {
                if loops {
                    Deadlock::Loop
                } else {
                    Deadlock::Stop
                }
            }),
            some_initial: file.tables.some_initial,
        };
        let root = match translation.results[0].outcome {
            Outcome::Truth(truth) => truth.must,
            _ => Terms::FALSE,
        };
        let mut formula = Self::new(translation.terms, root, directives, meter)?;
        formula.has_coalition = translation.has_coalition;
        if translation.is_general {
            let line = file.line(file.whole(), meter)?;
            formula.general = Some((Box::new(properties), line));
        }
        Ok(formula)
    }

    pub(crate) fn new(
        terms: Terms,
        root: TermId,
        directives: Directives,
        meter: &Meter,
    ) -> Result<Self> {
        let uses = terms.uses(&[root], meter)?;
        Ok(Self {
            definitions: choose_definitions(&terms, &uses, meter)?,
            terms,
            root,
            directives,
            uses,
            has_coalition: false,
            general: None,
        })
    }

    /// The labels that the formula mentions. One that it has both with and without `?` comes twice.
    pub fn propositions(&self) -> impl Iterator<Item = &str> {
        self.used().filter_map(|id| match self.terms.get(id) {
            Term::Label(name) => Some(self.terms.text(name)),
            _ => None,
        })
    }

    /// Writes what `Display` gives, within a budget.
    pub fn write(&self, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        struct Metered<'a>(&'a mut dyn Write, Meter);
        impl Write for Metered<'_> {
            fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
                self.1.tick(bytes.len()).map_err(io::Error::other)?;
                self.0.write(bytes)
            }

            fn flush(&mut self) -> io::Result<()> {
                self.0.flush()
            }
        }
        let mut out = BufWriter::new(Metered(out, budget.start(Phase::Writing)));
        write!(out, "{self}")?;
        Ok(out.flush()?)
    }

    /// The terms that the formula has, operands first.
    pub(super) fn used(&self) -> impl DoubleEndedIterator<Item = TermId> + '_ {
        ((0..=self.root.0).map(TermId)).filter(|id| self.uses[id.index()] > 0)
    }
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, &Budget::unlimited())
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Formula({self})")
    }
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
