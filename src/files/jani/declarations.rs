//! Declares actions, functions, constants, the elements of the system, and variables.

use std::fmt;

use super::json::{Content, Json};
use super::nodes::typed;
use super::reader::{Context, Element, GLOBAL, Meaning, Reader, Sort, untaken, word};
use super::values::{SCALAR, Value};
use crate::base::{Bits, Buffer, Result, listed};
use crate::language::program::expression::{NodeId, Type};
use crate::language::program::{Module, Span, Symbol, Variable};
use crate::language::syntax::{ProgramOptions, no_such_constant, no_values_for};

const MAX_VARIABLES: usize = 1 << 20;
const MAX_DIMENSIONS: u32 = 16;
const MODEL_MEMBERS: &str = "jani-version name metadata type features actions constants variables \
    functions restrict-initial properties automata system";
const AUTOMATON_MEMBERS: &str =
    "name variables functions restrict-initial locations initial-locations edges";

/// Where the value of a constant comes from.
#[derive(Clone, Copy)]
enum Setting<'a> {
    Written(Json<'a>),
    /// By the caller.
    Given(&'a str),
    Open,
}
use Setting::{Given, Open, Written};

/// A type as it is written.
#[derive(Clone, Copy)]
pub(super) struct Declared<'a> {
    pub(super) base: Type,
    pub(super) dimensions: u32,
    pub(super) bounds: [Option<Json<'a>>; 2],
}

impl From<Type> for Declared<'_> {
    fn from(base: Type) -> Self {
        Self {
            base,
            dimensions: 0,
            bounds: [None; 2],
        }
    }
}

impl From<Value> for Declared<'_> {
    fn from(value: Value) -> Self {
        let mut declared = Self::from(value.value_type);
        declared.dimensions = value.shape.dimensions;
        declared
    }
}

impl fmt::Display for Declared<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (0..self.dimensions.min(MAX_DIMENSIONS)).try_for_each(|_| f.write_str("array of "))?;
        match self.base {
            Type::Double => f.write_str("real"),
            other => other.fmt(f),
        }
    }
}

impl<'a> Declared<'a> {
    /// The type in a declaration.
    pub(super) fn of(declaration: Json<'a>) -> Result<Self> {
        let mut written = declaration.need("type")?;
        let mut declared = Self::from(Type::Int);
        while written.content() == Content::Object {
            match written.need("kind")?.text()? {
                "array" if declared.dimensions < MAX_DIMENSIONS => declared.dimensions += 1,
                "array" => {
                    let limit = format!("an array has more than {MAX_DIMENSIONS} dimensions");
                    return Err(written.too_large(&limit));
                }
                "bounded" => {
                    declared.bounds = ["lower-bound", "upper-bound"].map(|key| written.get(key));
                    let base = written.need("base")?;
                    if base.text()? == "bool" || declared.bounds.iter().all(Option::is_none) {
                        let cause = "a bounded type needs a numeric base and a bound";
                        return Err(written.error(cause));
                    }
                }
                other => return Err(written.unsupported(format!("a type of the kind {other:?}"))),
            }
            written = written.need("base")?;
        }
        declared.base = match written.text()? {
            "bool" => Type::Bool,
            "int" => Type::Int,
            "real" => Type::Double,
            other => return Err(written.unsupported(format_args!("the type {other:?}"))),
        };
        Ok(declared)
    }
}

impl<'a> Reader<'a> {
    /// Returns the names of the given constants that the model took.
    pub(super) fn declare_all(&mut self, options: &'a ProgramOptions) -> Result<Vec<String>> {
        let model = self.document.root();
        self.check_members(model, MODEL_MEMBERS)?;
        for action in model.list("actions")? {
            let name = action.need("name")?;
            let symbol = self.code.symbol(name.text()?, self.meter)?;
            self.declare(Sort::Action, GLOBAL, name, symbol.index())?;
        }
        self.declare_elements(model)?;
        let variables = self.scopes().map(|scope| (scope, "variables"));
        for (scope, key) in [(GLOBAL, "constants")].into_iter().chain(variables) {
            for declaration in self.owner(scope).list(key)? {
                self.meter.tick(8)?;
                let bearers = &mut self.bearers[declaration.need("name")?.symbol()? as usize];
                *bearers = bearers.saturating_add(1);
            }
        }

        let mut taken = Vec::new();
        for scope in self.scopes() {
            let owner = self.owner(scope);
            for function in owner.list("functions")? {
                self.check_members(function, "name type parameters body")?;
                let name = function.need("name")?;
                self.declare(Sort::Function, scope, name, self.functions.len())?;
                self.functions.push((function, scope))?;
            }
            match scope {
                GLOBAL => taken = self.declare_constants(options)?,
                _ => self.declare_locations(owner, scope)?,
            }
            for variable in owner.list("variables")? {
                self.declare_variable(variable, scope)?;
            }
        }
        Ok(taken)
    }

    /// The type in a declaration, in which a misspelt bound would be none.
    fn declared(&mut self, declaration: Json<'a>) -> Result<Declared<'a>> {
        let declared = Declared::of(declaration)?;
        let mut written = declaration.need("type")?;
        while written.content() == Content::Object {
            self.check_members(written, "kind base lower-bound upper-bound")?;
            written = written.need("base")?;
        }
        Ok(declared)
    }

    /// An automaton that stands in the system several times gives modules that are numbered.
    fn declare_elements(&mut self, model: Json<'a>) -> Result<()> {
        let automata = self.meter.collect(model.some("automata")?)?;
        for (index, &automaton) in automata.iter().enumerate() {
            self.check_members(automaton, AUTOMATON_MEMBERS)?;
            self.declare(Sort::Automaton, GLOBAL, automaton.need("name")?, index)?;
        }
        let system = model.need("system")?;
        self.check_members(system, "elements syncs")?;
        let mut uses = self.meter.zeroed::<u32>(automata.len())?;
        let mut instances = self.meter.buffer();
        for declaration in system.some("elements")? {
            self.check_members(declaration, "automaton input-enable")?;
            let index =
                self.find(Sort::Automaton, GLOBAL, declaration.need("automaton")?)? as usize;
            uses[index] += 1;
            instances.push((index, uses[index]))?;
            self.elements.push(Element {
                declaration,
                automaton: automata[index],
                location: None,
            })?;
        }
        let mut taken = Bits::new(self.meter.account());
        for &(index, number) in instances.iter() {
            let mut name = word(automata[index].need("name")?.text()?);
            if uses[index] > 1 {
                name += &format!("_{number}");
            }
            let name = untaken(&name, self.code.modules.len(), |name| {
                self.meter.tick(name.len())?;
                Ok(!taken.insert(self.code.symbol(name, self.meter)?.index())?)
            })?;
            let name = self.code.symbol(&name, self.meter)?;
            let commands = Span::default();
            self.code.modules.push(Module { name, commands })?;
        }
        Ok(())
    }

    fn declare_identifier(&mut self, scope: u32, name: Json<'_>, meaning: Meaning) -> Result<()> {
        self.declare(Sort::Identifier, scope, name, self.meanings.len())?;
        self.meanings.push(meaning)
    }

    /// Returns the names of those that the caller gives a value.
    fn declare_constants(&mut self, options: &'a ProgramOptions) -> Result<Vec<String>> {
        let declarations = self.document.root().list("constants")?;
        let mut constants = self.meter.buffer();
        for declaration in declarations.clone() {
            let name = declaration.need("name")?;
            let value = declaration.get("value").map_or(Open, Written);
            constants.push((name, name.text()?, value))?;
        }
        let mut taken = Vec::new();
        for (wanted, text) in &options.constants {
            self.meter.tick(constants.len())?;
            match constants.iter_mut().find(|constant| constant.1 == wanted) {
                Some((_, _, value @ Open)) => *value = Given(text),
                Some((name, _, Given(_))) => return name.refuse("is given two values"),
                Some((name, _, Written(_))) => {
                    let cause = "has its value in the file; only a constant without one can be set";
                    return name.refuse(cause);
                }
                None if options.allow_unknown_constants => continue,
                None => {
                    let open = constants.iter().filter(|c| !matches!(c.2, Written(_)));
                    let cause = no_such_constant(wanted, &listed(open.map(|c| c.1)));
                    return Err(self.document.source.invalid(&cause));
                }
            }
            taken.push(wanted.clone());
        }
        let open = constants.iter().filter(|c| matches!(c.2, Open));
        self.refuse_if_mentioned(open.map(|constant| constant.0))?;

        for (declaration, &(name, _, value)) in declarations.zip(constants.iter()) {
            self.check_members(declaration, "name type value")?;
            let declared = self.declared(declaration)?;
            let value = match value {
                Written(value) => self.typed(value, GLOBAL, Context::Constant, declared)?,
                Given(text) => match self.site(name.at()).given(declared.base, text.trim())? {
                    Some(value) if declared.dimensions == 0 => self.store(value)?,
                    _ => {
                        let cause = format!("has type {declared}, so it cannot be set to {text:?}");
                        return name.refuse(&cause);
                    }
                },
                Open => {
                    self.declare_identifier(GLOBAL, name, Meaning::Open)?;
                    continue;
                }
            };
            let bounds = self.bounds(declared, name, GLOBAL)?;
            self.check_within(value, bounds, name)?;
            self.declare_identifier(GLOBAL, name, Meaning::Constant(value))?;
            self.define_cells(name, GLOBAL, value)?;
        }
        Ok(taken)
    }

    /// A constant that only properties mention may stay open.
    fn refuse_if_mentioned(&self, open: impl Iterator<Item = Json<'a>>) -> Result<()> {
        let mut mentioned = Bits::with_room(self.document.strings.len(), self.meter)?;
        let parts = self.document.root().children();
        let parts = parts.filter(|part| !["properties", "metadata"].contains(&part.key()));
        for value in parts.flat_map(Json::descendants) {
            self.meter.tick(2)?;
            if let Content::String(symbol) = value.content()
                && !["name", "op", "comment", "location", "action"].contains(&value.key())
            {
                mentioned.insert(symbol as usize)?;
            }
        }
        let is_missed = |name: &Json| name.symbol().is_ok_and(|s| mentioned.contains(s as usize));
        let mut missing = open.filter(is_missed).peekable();
        let Some(&first) = missing.peek() else {
            return Ok(());
        };
        let names = listed(missing.filter_map(|name| name.text().ok()));
        Err(first.error(no_values_for(&names)))
    }

    fn bounds(&mut self, declared: Declared<'a>, name: Json<'_>, scope: u32) -> Result<[f64; 2]> {
        let mut bounds = match declared.base {
            Type::Bool => [0.0, 1.0],
            Type::Int => [i32::MIN.into(), i32::MAX.into()],
            Type::Double => [f64::NEG_INFINITY, f64::INFINITY],
        };
        for (bound, written) in bounds.iter_mut().zip(declared.bounds) {
            if let Some(written) = written {
                *bound = self.fixed(written, scope, declared.base)?;
            }
        }
        let [low, high] = bounds;
        if low > high {
            return name.refuse(&format!("has the empty range [{low}..{high}]"));
        }
        Ok(bounds)
    }

    fn check_within(&self, value: Value, [low, high]: [f64; 2], name: Json<'_>) -> Result<()> {
        for &node in &self.cells[value.range()] {
            self.meter.tick(1)?;
            let number = self.known(node, name)?;
            if !(low..=high).contains(&number) {
                let cause = format!("has the value {number}, outside its range [{low}..{high}]");
                return name.refuse(&cause);
            }
        }
        Ok(())
    }

    /// Names the cells of `a` like `a_0`, and puts the module's name before one that others have too.
    pub(super) fn define_cells(
        &mut self,
        name: Json<'_>,
        scope: u32,
        value: Value,
    ) -> Result<Buffer<Symbol>> {
        let text = name.text()?;
        let is_shared = scope != GLOBAL && self.bearers_of(text) > 1;
        let mut symbols = self.meter.buffer();
        for position in 0..value.range().len() {
            let mut cell = match is_shared {
                true => format!("{}_{text}", self.code.module_name(scope)),
                false => text.into(),
            };
            let mut shape = value.shape;
            let mut size = value.range().len();
            while shape != SCALAR {
                size /= shape.length as usize;
                cell += &format!("_{}", position / size % shape.length as usize);
                shape = self.shapes[shape.inner as usize];
            }
            self.meter.tick(16 + cell.len())?;
            let is_verbatim = !is_shared && value.shape == SCALAR;
            symbols.push(self.define(&cell, is_verbatim, self.cell(value, position))?)?;
        }
        Ok(symbols)
    }

    fn declare_variable(&mut self, variable: Json<'a>, scope: u32) -> Result<()> {
        self.check_members(variable, "name type transient initial-value")?;
        let name = variable.need("name")?;
        let declared = self.declared(variable)?;
        let [low, high] = self.bounds(declared, name, scope)?;
        let mut initial = None;
        if let Some(written) = variable.get("initial-value") {
            let value = self.typed(written, scope, Context::Constant, declared)?;
            self.check_within(*initial.insert(value), [low, high], name)?;
        }
        let text = name.text()?;
        if variable.flag("transient")? {
            let Some(value) = initial else {
                return name.refuse("is transient, so it needs an initial value");
            };
            let in_state = self.copy(value)?;
            let in_step = self.copy(value)?;
            return self.declare_identifier(scope, name, Meaning::Transient { in_state, in_step });
        } else if declared.base == Type::Double {
            let what = format!("the real variable `{text}`, which is not transient,");
            return Err(name.unsupported(what));
        } else if initial.is_none() && declared.dimensions > 0 {
            let what = format!("the array `{text}`, without an initial value to give its length,");
            return Err(name.unsupported(what));
        }

        let start = self.cells.len();
        let first = self.code.variables.len();
        let end = first + initial.map_or(1, |value| value.range().len());
        if end > MAX_VARIABLES {
            let limit = format!("there are more than {MAX_VARIABLES} variables and cells");
            return Err(name.too_large(&limit));
        }
        self.cells.extend((first as u32..end as u32).map(NodeId))?;
        let shape = initial.map_or(SCALAR, |value| value.shape);
        let value = self.since(start, declared.base, shape)?;
        let symbols = self.define_cells(name, scope, value)?;
        for (position, &symbol) in symbols.iter().enumerate() {
            let initial = initial.and_then(|value| self.constant(self.cell(value, position).node));
            if initial.is_none() {
                self.unset.insert(first + position)?;
            }
            self.code.variables.push(Variable {
                name: symbol,
                module: (scope != GLOBAL).then_some(scope),
                is_bool: declared.base == Type::Bool,
                low: low as i32,
                high: high as i32,
                initial: initial.unwrap_or(low) as i32,
            })?;
        }
        self.declare_identifier(scope, name, Meaning::Variable(value))
    }

    fn declare_locations(&mut self, automaton: Json<'a>, scope: u32) -> Result<()> {
        let mut last = 0;
        for (index, location) in automaton.some("locations")?.enumerate() {
            self.check_members(location, "name transient-values")?;
            self.declare(Sort::Location, scope, location.need("name")?, index)?;
            last = index as i32;
        }
        let mut initial = self.meter.buffer();
        for location in automaton.some("initial-locations")? {
            initial.push(self.find(Sort::Location, scope, location)?)?;
        }
        if last == 0 {
            return Ok(());
        }
        let index = self.code.variables.len() as u32;
        if initial.len() > 1 {
            self.unset.insert(index as usize)?;
        }
        self.elements[scope as usize].location = Some(index);
        let name = format!("{}_location", self.code.module_name(scope));
        let name = self.define(&name, false, typed(NodeId(index), Type::Int))?;
        self.code.variables.push(Variable {
            name,
            module: Some(scope),
            is_bool: false,
            low: 0,
            high: last,
            initial: initial[0] as i32,
        })
    }
}
