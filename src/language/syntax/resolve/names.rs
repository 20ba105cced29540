//! From written expressions to nodes: looks names up, in whatever order they were defined.

use std::ops::Range;

use super::typing::Site;
use crate::base::{Buffer, Meter, Result, nearest};
use crate::language::program::expression::{Condition, NodeId, Operation, Type, Typed};
use crate::language::program::{DEADLOCK, Draft, INIT, Offset, Program, Source, Symbol, label_key};
use crate::language::syntax::tree::{Expression, File, Name, Term};

/// What a name stands for in an expression.
#[derive(Debug, Clone, Copy)]
pub(super) enum Meaning {
    Unknown,
    Variable(u32),
    /// A constant whose value the caller gave, or a name of the program that is being extended.
    Given(Typed),
    /// A constant that has no value. No expression mentions it.
    Open,
    Constant(Type, Expression),
    Formula(Expression),
}

/// Whose renaming applies: that of the module with this index, or none.
pub(super) type Scope = Option<u32>;

#[derive(Debug, Clone, Copy)]
enum Resolution {
    NotBegun,
    Begun(Scope),
    Done(Scope, Typed),
}

/// An expression that is being read.
struct Frame {
    rest: Range<usize>,
    scope: Scope,
    /// The constant or formula that it defines.
    defines: Option<Symbol>,
}

/// A program under construction.
pub(super) struct Resolver<'a> {
    pub(super) draft: Draft<'a>,
    pub(super) file: &'a File,
    pub(super) source: Source<'a>,
    /// Where the text starts among those of the code.
    start: Offset,
    /// The program that is being extended, whose labels expressions may quote.
    base: Option<&'a Program>,
    /// Per symbol of the code, where the disjuncts of that label begin.
    label_starts: Buffer<Option<usize>>,
    /// Those of all guards and labels so far, whose number is limited.
    conjuncts: Buffer<Condition>,
    pub(super) meter: &'a Meter,
    /// Per symbol.
    pub(super) meanings: Buffer<Meaning>,
    /// Per symbol, the last scope that renamed it, and to what.
    renamed: Buffer<(Scope, Symbol)>,
    /// Per variable, the last update that wrote it.
    pub(super) writers: Buffer<u32>,
    /// The module that is being read.
    pub(super) module: Option<u32>,
    scope: Scope,
    /// Per symbol, for its definition as written and under the last renaming.
    resolution: Buffer<[Resolution; 2]>,
    frames: Buffer<Frame>,
    values: Buffer<Typed>,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(
        mut draft: Draft<'a>,
        source: Source<'a>,
        file: &'a File,
        base: Option<&'a Program>,
    ) -> Result<Self> {
        let (symbols, meter) = (file.symbols.len(), draft.meter);
        let mut label_starts = meter.buffer();
        for (position, (name, _)) in draft.scope.labels.iter().enumerate() {
            (label_starts.cover(name.index(), None)?).get_or_insert(position);
        }
        Ok(Self {
            start: draft.code.sources.add(source, meter)?,
            draft,
            label_starts,
            conjuncts: meter.buffer(),
            file,
            source,
            base,
            meter,
            meanings: meter.filled(symbols, Meaning::Unknown)?,
            renamed: meter.filled(symbols, (None, Symbol(0)))?,
            writers: meter.buffer(),
            module: None,
            scope: None,
            resolution: meter.filled(symbols, [Resolution::NotBegun; 2])?,
            frames: meter.buffer(),
            values: meter.buffer(),
        })
    }

    /// Lets expressions use the names of the program that is being extended.
    pub(super) fn inherit_names(&mut self) -> Result<()> {
        for (name, meaning) in self.file.symbols.iter().zip(self.meanings.iter_mut()) {
            self.meter.tick(4)?;
            *meaning = (self.draft.code.definition(name)).map_or(Meaning::Unknown, Meaning::Given);
        }
        Ok(())
    }

    pub(super) fn define(&mut self, name: Name, meaning: Meaning) -> Result<()> {
        self.meter.tick(1)?;
        let earlier = match std::mem::replace(&mut self.meanings[name.symbol.index()], meaning) {
            Meaning::Unknown => return Ok(()),
            Meaning::Variable(_) => "variable",
            Meaning::Formula(_) => "formula",
            Meaning::Given(_) => "variable, constant or formula",
            _ => "constant",
        };
        self.refuse(name, &format!("is already the name of a {earlier}"))
    }

    /// An error that begins with a name.
    pub(super) fn refuse<T>(&self, name: Name, cause: &str) -> Result<T> {
        Err(self.file.error(name, cause, self.source))
    }

    /// From now on, reads names as a module with this renaming does.
    pub(super) fn enter(&mut self, module: Scope, renaming: &[(Symbol, Symbol)]) -> Result<()> {
        self.meter.tick(1 + renaming.len())?;
        (self.module, self.scope) = (module, module.filter(|_| !renaming.is_empty()));
        for &(old, new) in renaming {
            self.renamed[old.index()] = (self.scope, new);
        }
        Ok(())
    }

    pub(super) fn rename(&self, symbol: Symbol) -> Symbol {
        self.rename_in(self.scope, symbol)
    }

    fn rename_in(&self, scope: Scope, symbol: Symbol) -> Symbol {
        match self.renamed[symbol.index()] {
            (by, new) if by == scope && scope.is_some() => new,
            _ => symbol,
        }
    }

    pub(super) fn site(&mut self, at: Offset) -> Site<'_> {
        Site {
            nodes: &mut self.draft.code.nodes,
            source: Source {
                start: self.start,
                ..self.source
            },
            at: self.start + at,
        }
    }

    /// The node of an expression that serves as `what`.
    pub(super) fn node(&mut self, written: Expression, wanted: Type, what: &str) -> Result<NodeId> {
        self.frames.push(Frame {
            rest: written.terms.range(),
            scope: self.scope,
            defines: None,
        })?;
        let value = self.run()?;
        self.check_type(value, written.at, wanted, what)?;
        Ok(value.node)
    }

    /// The value of an integer or Boolean expression that must not depend on the state.
    pub(super) fn constant(&mut self, text: Expression, wanted: Type, what: &str) -> Result<i32> {
        let node = self.node(text, wanted, what)?;
        Ok(self.value_of(node, text.at, what)? as i32)
    }

    /// The conditions that all hold just if the expression has the value `expected`.
    pub(super) fn conjuncts(
        &mut self,
        written: Expression,
        expected: bool,
        what: &str,
    ) -> Result<Buffer<Condition>> {
        let node = self.node(written, Type::Bool, what)?;
        let (first, whole) = (self.conjuncts.len(), Condition { node, expected });
        (self.draft.code.nodes).conjuncts(whole, &mut self.conjuncts, self.meter)?;
        self.meter.copy(&self.conjuncts[first..])
    }

    /// Checks the definition of a name, used or not, and keeps it for expressions that come later.
    pub(super) fn keep_definition(&mut self, name: Name) -> Result<()> {
        self.look_up(name, None)?;
        let value = self.run()?;
        (self.draft.code).define(self.file.text(name.symbol), value, self.meter)
    }

    fn check_type(&self, value: Typed, at: Offset, wanted: Type, what: &str) -> Result<()> {
        let found = value.value_type;
        if found.fits(wanted) {
            return Ok(());
        }
        let hint = match (found, wanted) {
            (Type::Double, Type::Int) => " (`/` gives a double; use floor, ceil or round)",
            _ => "",
        };
        let cause = format!("{what} must have type {wanted}, not {found}{hint}");
        Err(self.source.error(at, cause))
    }

    fn value_of(&self, id: NodeId, at: Offset, what: &str) -> Result<f64> {
        let code = &self.draft.code;
        if let Some(value) = code.nodes[id].constant {
            return Ok(value);
        }
        let cause = match (code.nodes[id].reads.any(), code.nodes.why_undefined(id)) {
            (Some(variable), _) => {
                let name = code.variable_name(variable);
                format!("{what} cannot depend on the variable `{name}`")
            }
            (None, Some((at, why))) => return Err(code.sources.at(at).error(at, why.to_string())),
            (None, None) => format!("{what} has no value"),
        };
        Err(self.source.error(at, cause))
    }

    /// Reads all open frames, and returns the one value that they leave.
    fn run(&mut self) -> Result<Typed> {
        while let Some(frame) = self.frames.last_mut() {
            self.meter.tick(4)?;
            let scope = frame.scope;
            if let Some(next) = frame.rest.next() {
                let (term, at) = self.file.terms[next];
                self.read(term, at, scope)?;
            } else if let Some(symbol) = self.frames.pop().and_then(|frame| frame.defines) {
                self.finish_definition(symbol, scope)?;
            }
        }
        let value = self.values[0];
        self.values.clear();
        Ok(value)
    }

    fn read(&mut self, term: Term, at: Offset, scope: Scope) -> Result<()> {
        let arity = match term {
            Term::Name(symbol) => return self.look_up(Name { symbol, at }, scope),
            Term::Label(symbol) => return self.look_up_label(Name { symbol, at }),
            Term::Logic(_) => return Err(self.source.error(at, "this is not an expression")),
            Term::Literal(..) => 0,
            Term::Not | Term::Negate => 1,
            Term::Infix(_) => 2,
            Term::Conditional => 3,
            Term::Call(_, arguments) => arguments as usize,
        };
        let function = match term {
            Term::Call(name, _) => self.file.text(self.rename_in(scope, name)),
            _ => "",
        };
        let (meter, mut values) = (self.meter, self.values.take());
        let first = values.len() - arity;
        let (operands, mut site) = (&values[first..], self.site(at));
        let value = match term {
            Term::Literal(value_type, value) => site.written(value_type, value),
            Term::Not => site.not(operands[0]),
            Term::Negate => site.negate(operands[0]),
            Term::Infix(operator) => site.infix(operator, operands[0], operands[1]),
            Term::Conditional => site.conditional(operands[0], operands[1], operands[2]),
            _ => site.call(function, operands, || meter.tick(4)),
        }?;
        values.truncate(first);
        self.values = values;
        self.values.push(value)
    }

    /// Pushes the value of a name, or opens the frame that will.
    fn look_up(&mut self, written: Name, scope: Scope) -> Result<()> {
        let symbol = self.rename_in(scope, written.symbol);
        let name = Name { symbol, ..written };
        // A renaming reaches into formulas, which are expanded first, but not into constants.
        let (body, scope) = match self.meanings[symbol.index()] {
            Meaning::Formula(body) => (body, scope),
            Meaning::Constant(_, body) => (body, None),
            Meaning::Given(value) => return self.values.push(value),
            Meaning::Variable(index) => {
                let node = NodeId(index);
                let value_type = self.draft.code.variables[node.index()].value_type();
                return self.values.push(Typed { node, value_type });
            }
            Meaning::Unknown | Meaning::Open => return self.refuse_unknown(name),
        };
        let resolution = &mut self.resolution[symbol.index()][usize::from(scope.is_some())];
        match *resolution {
            Resolution::Done(within, value) if within == scope => self.values.push(value),
            Resolution::Begun(within) if within == scope => {
                self.refuse(name, "is defined in terms of itself")
            }
            _ => {
                *resolution = Resolution::Begun(scope);
                self.frames.push(Frame {
                    rest: body.terms.range(),
                    scope,
                    defines: Some(symbol),
                })
            }
        }
    }

    fn refuse_unknown(&self, name: Name) -> Result<()> {
        let text = self.file.text(name.symbol);
        let mut labels = self.base.into_iter().flat_map(Program::labels);
        if labels.any(|label| label == text) {
            return self.refuse(name, &format!("is a label, so it is written \"{text}\""));
        }
        let declared = (self.file.symbols.iter().zip(self.meanings.iter()))
            .filter(|(_, meaning)| !matches!(meaning, Meaning::Unknown | Meaning::Open))
            .map(|(name, _)| name);
        let hint = nearest(text, declared.chain(self.draft.code.defined_names()));
        let cause = format!("is not a variable, constant or formula{hint}");
        self.refuse(name, &cause)
    }

    pub(super) fn add_label(&mut self, written: Name, body: Expression) -> Result<()> {
        let name = self.draft.symbol(self.file.text(written.symbol))?;
        if self.label_starts.cover(name.index(), None)?.is_some() {
            return self.refuse(written, "is already the name of a label");
        }
        // The disjuncts of a label are the negated conjuncts of its negation.
        let parts = self.conjuncts(body, false, "a label")?;
        self.label_starts[name.index()] = Some(self.draft.scope.labels.len());
        (self.draft.scope.labels).extend(parts.iter().map(|part| (name, part.negated())))
    }

    fn look_up_label(&mut self, name: Name) -> Result<()> {
        let text = self.file.text(name.symbol);
        let Some(base) = self.base else {
            let cause =
                "is in quotes like a label, and a model's own expressions cannot use labels";
            return self.refuse(name, cause);
        };
        let symbol = self.draft.symbol(text)?;
        let node = if let Some(&Some(start)) = self.label_starts.get(symbol.index()) {
            let parts =
                (self.draft.scope.labels[start..].iter()).take_while(|part| part.0 == symbol);
            let parts = self.meter.collect(parts.map(|part| part.1))?;
            (self.draft.code.nodes).junction(
                Operation::Or,
                parts.iter().copied(),
                self.start + name.at,
            )?
        } else if let Some(meaning) = self.draft.code.definition(&label_key(text)) {
            meaning.node
        } else if text == INIT || text == DEADLOCK {
            base.built_in(text, &mut self.draft.code, self.meter)?
        } else {
            let hint = nearest(text, base.labels());
            return self.refuse(name, &format!("is not a label{hint}"));
        };
        let value_type = Type::Bool;
        self.values.push(Typed { node, value_type })
    }

    fn finish_definition(&mut self, symbol: Symbol, scope: Scope) -> Result<()> {
        let top = self.values.len() - 1;
        if let Meaning::Constant(declared, body) = self.meanings[symbol.index()] {
            let what = format!("the constant `{}`", self.file.text(symbol));
            self.check_type(self.values[top], body.at, declared, &what)?;
            self.value_of(self.values[top].node, body.at, &what)?;
            self.values[top].value_type = declared;
        }
        self.resolution[symbol.index()][usize::from(scope.is_some())] =
            Resolution::Done(scope, self.values[top]);
        Ok(())
    }
}
