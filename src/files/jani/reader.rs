//! A program under construction, and what the names of the file stand for.

use super::json::{Content, Document, Json};
use super::values::{Value, Values};
use crate::base::{
    Bits, Buffer, Doubt, ListInterner, Meter, NONE, Remark, Result, RowInterner, nearest,
};
use crate::language::program::expression::Typed;
use crate::language::program::{Code, ModelType, Symbol};

/// The scope outside all automata. The others are the indices of the system's elements.
pub(super) const GLOBAL: u32 = NONE;
/// More would hide each other.
const MAX_WARNINGS: usize = 8;

/// Names of different sorts do not clash.
#[derive(Debug, Clone, Copy)]
pub(super) enum Sort {
    Identifier,
    Function,
    Location,
    Action,
    Automaton,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Meaning {
    Constant(Value),
    /// A constant that has no value. Only properties mention it.
    Open,
    Variable(Value),
    Transient {
        in_state: Value,
        in_step: Value,
    },
}

/// What an expression may read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Constant,
    /// The variables that are not transient.
    Stored,
    State,
    /// The variables as the assignments below this index have left them.
    Step(i32),
}

/// An automaton as one element of the system.
#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    pub(super) declaration: Json<'a>,
    pub(super) automaton: Json<'a>,
    /// The variable for its location, unless it has only one.
    pub(super) location: Option<u32>,
}

/// A cell that the assignments with some index read or write.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Access {
    pub(super) cell: u32,
    pub(super) index: i32,
    pub(super) kind: AccessKind,
}

/// The assignments of one index read before any of them writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum AccessKind {
    Read,
    Write,
    WriteTransient,
}

impl Access {
    pub(super) fn reading(cell: usize, index: i32) -> Self {
        Self {
            cell: cell as u32,
            index,
            kind: AccessKind::Read,
        }
    }
}

/// The results of calls, so that functions which build on each other do not blow up.
pub(super) struct Calls {
    /// A function, the context and the version, then the shape and the cells of each argument.
    pub(super) keys: ListInterner<u32>,
    pub(super) results: Buffer<Option<Value>>,
    /// It grows whenever a call may give something else than before.
    pub(super) version: u32,
}

impl Calls {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            keys: ListInterner::new(meter.account())?,
            results: meter.buffer(),
            version: 0,
        })
    }
}

pub(super) struct Reader<'a> {
    pub(super) code: Code,
    pub(super) document: &'a Document<'a>,
    pub(super) meter: &'a Meter,

    /// A sort, a scope and a string.
    names: RowInterner<u32>,
    /// Per name, its index among those of its sort.
    indices: Buffer<u32>,
    pub(super) meanings: Buffer<Meaning>,
    /// With their scopes.
    pub(super) functions: Buffer<(Json<'a>, u32)>,
    pub(super) elements: Buffer<Element<'a>>,
    /// Per string, how many constants and variables have that name.
    pub(super) bearers: Buffer<u32>,
    /// The variables that have no initial value.
    pub(super) unset: Bits,

    pub(super) values: Values,
    pub(super) calls: Calls,
    /// What the assignments of the current edge read and write.
    pub(super) accesses: Buffer<Access>,
    /// The least index of any assignment.
    pub(super) first_index: i32,
}

impl<'a> Reader<'a> {
    pub(super) fn new(
        document: &'a Document<'a>,
        model_type: ModelType,
        variables: usize,
        meter: &'a Meter,
    ) -> Result<Self> {
        let mut code = Code::new(model_type, meter)?;
        for _ in 0..variables {
            meter.tick(1)?;
            code.nodes.variable(0)?;
        }
        Ok(Self {
            code,
            document,
            meter,
            names: RowInterner::new(3, meter.account()),
            indices: meter.buffer(),
            meanings: meter.buffer(),
            functions: meter.buffer(),
            elements: meter.buffer(),
            bearers: meter.zeroed(document.strings.len())?,
            unset: Bits::new(meter.account()),
            values: Values::new(meter)?,
            calls: Calls::new(meter)?,
            accesses: meter.buffer(),
            first_index: 0,
        })
    }

    pub(super) fn declare(
        &mut self,
        sort: Sort,
        scope: u32,
        name: Json<'_>,
        index: usize,
    ) -> Result<()> {
        self.meter.tick(8)?;
        if name.text()?.is_empty() {
            return Err(name.error("a name cannot be empty"));
        }
        match self
            .names
            .intern(&[sort as u32, scope, name.symbol()?], self.meter)?
        {
            (_, true) => self.indices.push(index as u32),
            (_, false) => name.refuse("is declared twice"),
        }
    }

    /// The index of a name in a scope, or else outside all automata.
    pub(super) fn find(&self, sort: Sort, scope: u32, name: Json<'_>) -> Result<u32> {
        self.meter.tick(8)?;
        let symbol = name.symbol()?;
        let within = |scope| self.names.find(&[sort as u32, scope, symbol]);
        if let Some(found) = within(scope).or_else(|| within(GLOBAL)) {
            return Ok(self.indices[found as usize]);
        }
        let known = (0..self.names.len() as u32)
            .map(|row| self.names.get(row))
            .filter(|row| row[0] == sort as u32 && [scope, GLOBAL].contains(&row[1]))
            .filter_map(|row| self.document.strings.get(row[2]));
        let what = match sort {
            Sort::Identifier => "a variable or constant here",
            Sort::Function => "a function",
            Sort::Location => "a location of this automaton",
            Sort::Action => "a declared action",
            Sort::Automaton => "an automaton",
        };
        name.refuse(&format!("is not {what}{}", nearest(name.text()?, known)))
    }

    pub(super) fn meaning(&self, scope: u32, name: Json<'_>) -> Result<Meaning> {
        Ok(self.meanings[self.find(Sort::Identifier, scope, name)? as usize])
    }

    /// Lets labels and properties use a value, under its name in the file if that is a word which
    /// nothing else has. `is_verbatim` says that the file does give it this very name.
    pub(super) fn define(&mut self, name: &str, is_verbatim: bool, value: Typed) -> Result<Symbol> {
        let mut word = word(name);
        let mut is_verbatim = is_verbatim && word == name;
        while self.code.definition(&word).is_some() || (!is_verbatim && self.bearers_of(&word) > 0)
        {
            self.meter.tick(word.len())?;
            word.push('_');
            is_verbatim = false;
        }
        let symbol = self.code.symbol(&word, self.meter)?;
        *self.code.definitions.cover(symbol.index(), None)? = Some(value);
        Ok(symbol)
    }

    pub(super) fn bearers_of(&self, name: &str) -> u32 {
        (self.document.strings.find(name)).map_or(0, |symbol| self.bearers[symbol as usize])
    }

    pub(super) fn remark(&mut self, doubt: Option<Doubt>, place: Json<'_>, cause: &str) {
        let remarks = &mut self.code.remarks;
        let alike = || remarks.iter().filter(|earlier| earlier.doubt == doubt);
        if alike().all(|earlier| !earlier.text.ends_with(cause)) && alike().count() < MAX_WARNINGS {
            let text = place.remark(cause);
            remarks.push(Remark { doubt, text });
        }
    }

    /// Looks for members other than the `known` ones: a misspelt "guard" would change the model.
    pub(super) fn check_members(&mut self, object: Json<'_>, known: &[&str]) -> Result<()> {
        if object.content() != Content::Object {
            return Err(object.error("expected an object"));
        }
        for member in object.children() {
            self.meter.tick(8)?;
            match member.key() {
                key if known.contains(&key) || key == "comment" || key.starts_with("x-") => {}
                key @ ("rate" | "time-progress" | "priority" | "datatypes") => {
                    return Err(member.unsupported(format_args!("the member {key:?}")));
                }
                key => {
                    let cause = format!(
                        "the unknown member {key:?} would be ignored; correct its spelling, or begin it with \"x-\""
                    );
                    self.remark(Some(Doubt::UnknownMember), member, &cause);
                }
            }
        }
        Ok(())
    }
}

/// A name as an identifier of the PRISM language, in which states and labels are written.
pub(super) fn word(name: &str) -> String {
    let lead = name
        .starts_with(|c: char| c.is_ascii_digit())
        .then_some('_');
    let rest = name
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
    lead.into_iter().chain(rest).collect()
}
