//! Aligning two systems as a diff does: modules, then variables, commands and outcomes.
//!
//! Names come first, and where they differ the shape of the text. Shapes are compared by their
//! hashes, so an alignment may guide a proof, and is never part of one.

use std::mem::discriminant;

use super::System;
use crate::base::{Buffer, Lists, Meter, NONE, Result, hash_of};
use crate::language::program::expression::{NodeId, Operation};
use crate::language::program::{Code, Command, Program};

/// Counterparts, one to one, between the items of two sides.
pub(crate) struct Matching([Buffer<u32>; 2]);

impl Matching {
    fn new(counts: [usize; 2], meter: &Meter) -> Result<Self> {
        let [first, second] = counts.map(|count| meter.filled(count, NONE));
        Ok(Self([first?, second?]))
    }

    pub(crate) fn counterpart(&self, side: usize, item: usize) -> Option<usize> {
        Some(self.0[side][item] as usize).filter(|&other| other != NONE as usize)
    }

    /// A number that an item shares with its counterpart, and with no other.
    fn common(&self, side: usize, item: usize) -> usize {
        match side {
            0 => item,
            _ => (self.counterpart(side, item)).unwrap_or(self.0[0].len() + item),
        }
    }

    /// Of the items that are left, matches those with equal keys, in their order.
    fn add(&mut self, key: impl Fn(usize, usize) -> Option<u64>, meter: &Meter) -> Result<()> {
        let keyed = |side: usize| {
            let left = (0..self.0[side].len()).filter(|&item| self.0[side][item] == NONE);
            meter.set(left.filter_map(|item| Some((key(side, item)?, item))))
        };
        let (first, second) = (keyed(0)?, keyed(1)?);
        meter.tick(16 * (first.len() + second.len()))?;
        let mut others = second.iter().peekable();
        for &(key, item) in first.iter() {
            while others.next_if(|other| other.0 < key).is_some() {}
            if let Some(&(_, other)) = others.next_if(|other| other.0 == key) {
                self.0[0][item] = other as u32;
                self.0[1][other] = item as u32;
            }
        }
        Ok(())
    }
}

/// A module, a variable or a command.
#[derive(Clone, Copy)]
struct Item<'a> {
    code: &'a Code,
    component: usize,
    index: u32,
}

/// The hashes of a command's parts, over the variables that both sides have in common.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    module: usize,
    action: u64,
    is_named: bool,
    guard: u64,
    first_conjunct: u64,
    updates: u64,
}

/// The items of one side, in the order of its components.
struct Text<'a> {
    modules: Buffer<Item<'a>>,
    /// An explicit model has one, which is `None`.
    variables: Buffer<Option<Item<'a>>>,
    commands: Buffer<Item<'a>>,
    /// Per command.
    shapes: Buffer<Shape>,
    outcomes: Lists<u64>,
}

/// Side 0 is the system, and side 1 the specification.
pub(crate) struct Alignment<'a> {
    texts: [Text<'a>; 2],
    modules: Matching,
    pub(crate) variables: Matching,
    pub(crate) commands: Matching,
    is_close: bool,
}

impl<'a> Alignment<'a> {
    pub(crate) fn new(sides: [&'a System; 2], meter: &Meter) -> Result<Self> {
        let texts = [Text::new(sides[0], meter)?, Text::new(sides[1], meter)?];
        let matching =
            |count: fn(&Text) -> usize| Matching::new(texts.each_ref().map(count), meter);
        let mut alignment = Self {
            modules: matching(|text| text.modules.len())?,
            variables: matching(|text| text.variables.len())?,
            commands: matching(|text| text.commands.len())?,
            texts,
            is_close: false,
        };
        alignment.match_modules(meter)?;
        alignment.match_variables(meter)?;
        for (side, system) in sides.iter().enumerate() {
            for (index, component) in system.components().iter().enumerate() {
                if let Some(program) = component.as_program() {
                    alignment.add_shapes(side, index, program, meter)?;
                }
            }
        }
        alignment.match_commands(meter)?;
        let count = alignment.texts[0].commands.len();
        alignment.is_close = 2 * (0..count).filter(|&c| alignment.is_like(c)).count() > count;
        Ok(alignment)
    }

    /// The number of a component's command among those of its side.
    pub(crate) fn command(&self, side: usize, component: usize, index: u32) -> usize {
        position(&self.texts[side].commands, component, index)
    }

    /// The command with a number, and the code that it stands in.
    pub(crate) fn written(&self, side: usize, command: usize) -> (&'a Code, &'a Command) {
        let Item { code, index, .. } = self.texts[side].commands[command];
        (code, &code.commands[index as usize])
    }

    /// The [common](Matching::common) number of a command's module.
    pub(crate) fn module_of(&self, side: usize, command: usize) -> usize {
        self.texts[side].shapes[command].module
    }

    /// Whether a command has no counterpart, or differs from it in more than its probabilities.
    pub(crate) fn is_edited(&self, side: usize, command: usize) -> bool {
        let shape = |side: usize, command: usize| self.texts[side].shapes[command];
        let other = self.commands.counterpart(side, command);
        other.is_none_or(|other| shape(1 - side, other) != shape(side, command))
    }

    pub(crate) fn edited(&self, side: usize) -> impl Iterator<Item = usize> {
        (0..self.texts[side].commands.len()).filter(move |&command| self.is_edited(side, command))
    }

    /// Whether most commands of the system have a counterpart with their guard or their updates.
    pub(crate) fn is_close(&self) -> bool {
        self.is_close
    }

    fn is_like(&self, command: usize) -> bool {
        let other = (self.commands.counterpart(0, command)).map(|c| self.texts[1].shapes[c]);
        let shape = self.texts[0].shapes[command];
        other.is_some_and(|other| other.guard == shape.guard || other.updates == shape.updates)
    }

    /// Between the updates of a command of each side.
    pub(crate) fn outcomes(&self, commands: [usize; 2], meter: &Meter) -> Result<Matching> {
        let hashes = [0, 1].map(|side| self.texts[side].outcomes.get(commands[side]));
        let mut matching = Matching::new(hashes.map(<[_]>::len), meter)?;
        matching.add(|side, update| Some(hashes[side][update]), meter)?;
        matching.add(|_, _| Some(0), meter)?;
        Ok(matching)
    }

    fn match_modules(&mut self, meter: &Meter) -> Result<()> {
        let hashes = [
            self.texts[0].module_hashes(meter)?,
            self.texts[1].module_hashes(meter)?,
        ];
        let keys: [fn(Item, [u64; 2]) -> u64; 4] = [
            |module, _| hash_of(module.code.module_name(module.index)),
            |_, [names, _]| names,
            |_, [_, ranges]| ranges,
            |_, _| 0,
        ];
        keys.iter().try_for_each(|key| {
            let key = |side: usize, m: usize| key(self.texts[side].modules[m], hashes[side][m]);
            self.modules.add(|side, m| Some(key(side, m)), meter)
        })
    }

    fn match_variables(&mut self, meter: &Meter) -> Result<()> {
        type Range = (i32, i32, bool);
        /// Of a variable's name, module and range.
        type Key = fn(&str, Option<usize>, Range) -> u64;
        let keys: [Key; 4] = [
            |name, _, _| hash_of(name),
            |_, module, range| hash_of((module, range)),
            |_, _, range| hash_of(range),
            |_, module, _| hash_of(module),
        ];
        keys.iter().try_for_each(|key| {
            let key = |side: usize, position_in_side: usize| {
                let text = &self.texts[side];
                let item = text.variables[position_in_side]?;
                let variable = &item.code.variables[item.index as usize];
                let module = (variable.module).map(|m| {
                    (self.modules).common(side, position(&text.modules, item.component, m))
                });
                let range = (variable.low, variable.high, variable.is_bool);
                Some(key(item.code.text(variable.name), module, range))
            };
            self.variables.add(key, meter)
        })
    }

    fn add_shapes(
        &mut self,
        side: usize,
        component: usize,
        program: &Program,
        meter: &Meter,
    ) -> Result<()> {
        let (text, code) = (&mut self.texts[side], &*program.code);
        let mut hashes = meter.zeroed::<u64>(code.nodes.all().len())?;
        meter.tick(text.variables.len() + 8 * hashes.len())?;
        for (variable, item) in text.variables.iter().enumerate() {
            if let Some(item) = item.filter(|item| item.component == component) {
                hashes[item.index as usize] = hash_of(self.variables.common(side, variable));
            }
        }
        for (index, node) in code.nodes.all().iter().enumerate() {
            let operands = node.operands().iter();
            let operands = operands.fold(1, |hash, o| hash_of((hash, hashes[o.index()])));
            hashes[index] = match (node.constant, node.operation) {
                (Some(value), _) => hash_of((value.to_bits(), 0)),
                (_, Operation::Variable) => continue,
                (_, Operation::Apply(function)) => hash_of((function, operands)),
                (_, operation) => hash_of((discriminant(&operation), operands)),
            };
        }
        let sum = |parts: &mut dyn Iterator<Item = u64>| parts.fold(0, u64::wrapping_add);
        for command in program.each_command() {
            for update in code.updates(command) {
                let assignments = code.assignments(update).iter();
                meter.tick(8 + 8 * assignments.len())?;
                let mut changes = (assignments.filter(|a| a.value != NodeId(a.variable)))
                    .map(|a| hash_of((hashes[a.variable as usize], hashes[a.value.index()])));
                let is_impossible = code.nodes[update.probability[1]].constant == Some(0.0);
                (text.outcomes.items).push(hash_of((sum(&mut changes), is_impossible)))?;
            }
            text.outcomes.close()?;
            let conjuncts = code.guard(command).iter();
            let mut conjuncts = conjuncts.map(|c| hash_of((hashes[c.node.index()], c.expected)));
            let module = position(&text.modules, component, command.module);
            text.shapes.push(Shape {
                module: self.modules.common(side, module),
                action: hash_of(code.text(command.action)),
                is_named: !code.text(command.action).is_empty(),
                first_conjunct: conjuncts.clone().next().unwrap_or(0),
                guard: sum(&mut conjuncts),
                updates: sum(&mut text.outcomes.get(text.shapes.len()).iter().copied()),
            })?;
        }
        Ok(())
    }

    fn match_commands(&mut self, meter: &Meter) -> Result<()> {
        let keys: [fn(Shape) -> [u64; 3]; 7] = [
            |shape| [shape.action, shape.guard, shape.updates],
            |shape| [0, shape.guard, shape.updates],
            |shape| [shape.action, shape.guard, 0],
            |shape| [shape.action, 0, shape.updates],
            |shape| [shape.action, shape.first_conjunct, 0],
            |shape| [shape.action, 0, 0],
            |shape| [shape.is_named.into(), 0, 0],
        ];
        keys.iter().try_for_each(|key| {
            let shape = |side: usize, command: usize| self.texts[side].shapes[command];
            let key = |shape: Shape| Some(hash_of((shape.module, key(shape))));
            self.commands.add(|side, c| key(shape(side, c)), meter)
        })
    }
}

fn position(items: &[Item], component: usize, index: u32) -> usize {
    items.partition_point(|item| (item.component, item.index) < (component, index))
}

impl<'a> Text<'a> {
    fn new(system: &'a System, meter: &Meter) -> Result<Self> {
        let mut text = Self {
            modules: meter.buffer(),
            variables: meter.buffer(),
            commands: meter.buffer(),
            shapes: meter.buffer(),
            outcomes: Lists::new(meter.account())?,
        };
        for (component, part) in system.components().iter().enumerate() {
            let Some(program @ Program { code, scope }) = part.as_program() else {
                text.variables.push(None)?;
                continue;
            };
            let item = |index| Item {
                code,
                component,
                index,
            };
            (text.modules).extend(scope.modules.iter().copied().map(item))?;
            (text.variables).extend(scope.variables.iter().map(|&v| Some(item(v))))?;
            (text.commands).extend(program.commands().map(|command| item(command as u32)))?;
        }
        Ok(text)
    }

    /// Per module, the hashes of its variables' names and of their ranges.
    fn module_hashes(&self, meter: &Meter) -> Result<Buffer<[u64; 2]>> {
        let mut hashes = meter.filled(self.modules.len(), [0u64; 2])?;
        for item in self.variables.iter().flatten() {
            let variable = &item.code.variables[item.index as usize];
            if let Some(module) = variable.module {
                let [names, ranges] = &mut hashes[position(&self.modules, item.component, module)];
                *names = names.wrapping_add(hash_of(item.code.text(variable.name)));
                *ranges = ranges.wrapping_add(hash_of((variable.low, variable.high)));
            }
        }
        Ok(hashes)
    }
}
