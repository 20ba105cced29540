//! A program under construction, and what the names of the file stand for.

use super::json::{Content, Document, Json};
use super::values::{Shape, Value};
use crate::base::{
    Bits, Buffer, Doubt, Interner, ListInterner, Meter, NONE, Remark, Result, nearest,
};
use crate::language::program::expression::{NodeId, Typed};
use crate::language::program::{Code, ModelType, Offset, Symbol};

/// The scope outside all automata. The others are the indices of the system's elements.
pub(super) const GLOBAL: u32 = NONE;
/// More would hide each other.
const MAX_WARNINGS: usize = 8;
const MAX_UNDERSCORES: usize = 16;

/// Names of different sorts do not clash.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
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
    pub(super) cell: usize,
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

pub(super) struct Reader<'a> {
    pub(super) code: Code,
    pub(super) document: &'a Document<'a>,
    pub(super) meter: &'a Meter,

    /// Each with its scope and its string.
    names: Interner<(Sort, u32, u32)>,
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

    /// Those of all values. A variable's change while assignments are read, and are restored after.
    pub(super) cells: Buffer<NodeId>,
    pub(super) shapes: Interner<Shape>,
    /// Equal literals are one node, so that they can be told to be equal.
    pub(super) numbers: Interner<u64>,
    pub(super) literals: Buffer<NodeId>,

    /// A function, the context and the version, then the shape and the cells of each argument.
    pub(super) calls: ListInterner<u32>,
    /// Per call, so that functions which build on each other do not blow up.
    pub(super) results: Buffer<Option<Value>>,
    /// It grows whenever a call may give something else than before.
    pub(super) version: u32,
    /// What the assignments of the current edge read and write.
    pub(super) accesses: Buffer<Access>,
    /// The least index of any assignment.
    pub(super) first_index: i32,
    /// The `nondet` of the current edge, and the number that it gives.
    pub(super) selected: Option<(Offset, i32)>,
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
            names: Interner::new(meter.account()),
            indices: meter.buffer(),
            meanings: meter.buffer(),
            functions: meter.buffer(),
            elements: meter.buffer(),
            bearers: meter.zeroed(document.strings.len())?,
            unset: Bits::new(meter.account()),
            cells: meter.buffer(),
            shapes: Interner::new(meter.account()),
            numbers: Interner::new(meter.account()),
            literals: meter.buffer(),
            calls: ListInterner::new(meter.account())?,
            results: meter.buffer(),
            version: 0,
            accesses: meter.buffer(),
            first_index: 0,
            selected: None,
        })
    }

    pub(super) fn declare(&mut self, sort: Sort, scope: u32, name: Json, id: usize) -> Result<()> {
        self.meter.tick(8)?;
        if name.text()?.is_empty() {
            return Err(name.error("a name cannot be empty"));
        }
        let key = (sort, scope, name.symbol()?);
        match self.names.intern(key, self.meter)? {
            (_, true) => self.indices.push(id as u32),
            (_, false) => name.refuse("is declared twice"),
        }
    }

    /// The index of a name in a scope, or else outside all automata.
    pub(super) fn find(&self, sort: Sort, scope: u32, name: Json<'_>) -> Result<u32> {
        self.meter.tick(8)?;
        let symbol = name.symbol()?;
        let within = |scope| self.names.find((sort, scope, symbol));
        if let Some(found) = within(scope).or_else(|| within(GLOBAL)) {
            return Ok(self.indices[found as usize]);
        }
        let known = (self.names.iter())
            .filter(|known| known.0 == sort && [scope, GLOBAL].contains(&known.1))
            .filter_map(|known| self.document.strings.get(known.2));
        let what = match sort {
            Sort::Identifier => "a variable or constant here",
            Sort::Function => "a function",
            Sort::Location => "a location of this automaton",
            Sort::Action => "a declared action",
            Sort::Automaton => "an automaton",
        };
        name.refuse(&format!("is not {what}{}", nearest(name.text()?, known)))
    }

    /// The model for [`GLOBAL`], and else an element's automaton.
    pub(super) fn owner(&self, scope: u32) -> Json<'a> {
        let element = self.elements.get(scope as usize);
        element.map_or(self.document.root(), |element| element.automaton)
    }

    /// [`GLOBAL`], and then each element.
    pub(super) fn scopes(&self) -> impl Iterator<Item = u32> + use<> {
        [GLOBAL].into_iter().chain(0..self.elements.len() as u32)
    }

    pub(super) fn meaning(&self, scope: u32, name: Json<'_>) -> Result<Meaning> {
        Ok(self.meanings[self.find(Sort::Identifier, scope, name)? as usize])
    }

    /// Lets labels and properties use a value, under its name in the file if that is a word which
    /// nothing else has. `is_verbatim` says that the file does give it this very name.
    pub(super) fn define(&mut self, name: &str, is_verbatim: bool, value: Typed) -> Result<Symbol> {
        let word = untaken(&word(name), self.code.definitions.len(), |word| {
            self.meter.tick(word.len())?;
            let is_own = is_verbatim && word == name;
            Ok(self.code.definition(word).is_some() || !is_own && self.bearers_of(word) > 0)
        })?;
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

    /// Looks for members other than the `known` words: a misspelt "guard" would change the model.
    pub(super) fn check_members(&mut self, object: Json<'_>, known: &str) -> Result<()> {
        if object.content() != Content::Object {
            return Err(object.error("expected an object"));
        }
        for member in object.children() {
            self.meter.tick(8)?;
            match member.key() {
                key if known.split(' ').any(|word| word == key) => {}
                key if key == "comment" || key.starts_with("x-") => {}
                key @ ("time-progress" | "priority" | "datatypes") => {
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

/// The first of `word`, `word_`, `word__` and so on that is not taken. All names of one length in
/// another script come to one word, so after a few tries numbers from `serial` on tell them apart.
pub(super) fn untaken(
    word: &str,
    serial: usize,
    mut is_taken: impl FnMut(&str) -> Result<bool>,
) -> Result<String> {
    let mut tries = 0;
    loop {
        let candidate = match tries {
            ..=MAX_UNDERSCORES => format!("{word}{}", "_".repeat(tries)),
            _ => format!("{word}_{}", serial + tries),
        };
        if !is_taken(&candidate)? {
            return Ok(candidate);
        }
        tries += 1;
    }
}

/// A name as an identifier of the PRISM language, in which states and labels are written.
pub(super) fn word(name: &str) -> String {
    let word = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    match word.starts_with(|c: char| c.is_ascii_digit()) {
        true => format!("_{word}"),
        false => word,
    }
}
