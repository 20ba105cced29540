//! The synchronisation vectors of `system ... endsystem`.

use super::modules::Instances;
use super::names::Resolver;
use crate::base::{Bits, Buffer, Error, Lists, Meter, NONE, Result, RowInterner};
use crate::language::program::expression::Condition;
use crate::language::program::{Code, Command, ModelType, Offset, Source, Span, Symbol, Update};
use crate::language::syntax::tree::{Block, File, Name, Parallel, Step};

/// The most ways to synchronise, and the most parts that commands take in them.
const MAX_PARTS: usize = 1 << 22;

/// One way in which an operand takes an action.
#[derive(Debug, Clone, Copy)]
struct Offer {
    action: Symbol,
    /// An index into [`Composer::parties`]. With `NONE` the action is in the alphabet, but blocked.
    party: u32,
    /// One that takes part.
    module: u32,
}

/// A module or a composition of some.
struct Operand {
    /// The first part of its keys among [`Composer::slots`].
    number: u32,
    /// Those that it has a slot for.
    actions: Buffer<Symbol>,
}

/// Who takes part.
#[derive(Debug, Clone, Copy)]
enum Party {
    /// The commands of one module with one action.
    Port(u32),
    Both(u32, u32),
}

struct Composer<'a> {
    code: &'a mut Code,
    source: Source<'a>,
    file: &'a File,
    meter: &'a Meter,
    at: Offset,
    /// A module and an action.
    ports: RowInterner<u32>,
    parties: Buffer<Party>,
    /// An operand and an action, and per slot its offers, by ascending party. An operator changes
    /// only the slots of its smaller operand and of the actions that it lists.
    slots: RowInterner<u32>,
    offers: Buffer<Buffer<Offer>>,
    /// The offers that are hidden, and so meet no further operator.
    hidden: Buffer<Offer>,
    /// The actions that the block may mention.
    known: Bits,
}

impl Resolver<'_> {
    pub(super) fn synchronise(&mut self, instances: &Instances) -> Result<()> {
        let file = self.file;
        let meter = self.meter;
        // As in PRISM, it is the one without a name, or else the first.
        let mut unnamed = file.systems.iter().filter(|block| block.name.is_none());
        let Some(&main) = unnamed.next().or(file.systems.first()) else {
            return self.code.synchronise_by_action(meter);
        };
        if let Some(second) = unnamed.next() {
            let cause = "only one system ... endsystem can be without a name";
            return Err(self.source.error(second.at, cause));
        }
        if self.code.model_type.has_turns() {
            let reason =
                "system ... endsystem is not supported in a game, whose actions belong to players";
            return Err(Error::Unsupported(self.source.remark(main.at, reason)));
        }
        let written = self.code.commands.iter().map(|command| command.action);
        let renamed = file.actions.iter().filter_map(|pair| Some(pair.1?.symbol));
        let known = Bits::of(written.chain(renamed).map(Symbol::index), meter)?;
        let mut composer = Composer {
            code: &mut self.code,
            source: self.source,
            file,
            meter,
            at: main.at,
            ports: RowInterner::new(2, meter.account()),
            parties: meter.buffer(),
            slots: RowInterner::new(2, meter.account()),
            offers: meter.buffer(),
            hidden: meter.buffer(),
            known,
        };
        let offers = composer.compose(main, instances)?;
        composer.add_vectors(offers)
    }
}

impl Composer<'_> {
    fn refuse<T>(&self, name: Name, cause: &str) -> Result<T> {
        Err(self.file.error(name, cause, self.source))
    }

    /// The offers of a block, by action.
    fn compose(&mut self, main: Block, instances: &Instances) -> Result<Buffer<Offer>> {
        let file = self.file;
        let meter = self.meter;
        let mut blocks = meter.filled(file.symbols.len(), None)?;
        for block in file.systems.iter() {
            if let Some(name) = block.name
                && blocks[name.symbol.index()].replace(block).is_some()
            {
                return self.refuse(name, "is already the name of a system");
            }
        }
        let mut operands = meter.buffer();
        let mut used_modules = Bits::new(meter.account());
        let mut used_blocks = Bits::new(meter.account());
        let mut frames = meter.collect([main.steps.range()])?;
        let missing = || Error::internal("an operand is missing");
        while let Some(frame) = frames.last_mut() {
            meter.tick(4)?;
            let Some(step) = frame.next() else {
                frames.pop();
                continue;
            };
            let mut operand = || operands.pop().ok_or_else(missing);
            let result = match file.steps[step] {
                Step::Module(name) => match instances.by_name[name.symbol.index()] {
                    NONE => self.refuse(name, "is not a module"),
                    module if used_modules.insert(module as usize)? => self.module(module),
                    _ => self.refuse(name, "stands in the system twice"),
                },
                Step::Reference(name) => match blocks[name.symbol.index()] {
                    None => self.refuse(name, "is not the name of a system"),
                    Some(block) if used_blocks.insert(name.symbol.index())? => {
                        frames.push(block.steps.range())?;
                        continue;
                    }
                    _ => self.refuse(name, "stands in the system twice, or in itself"),
                },
                Step::Rename(list) => self.rename(operand()?, list),
                Step::Parallel(how) => {
                    let right = operand()?;
                    self.parallel([operand()?, right], how)
                }
            };
            operands.push(result?)?;
        }
        if let Some(absent) = (0..file.modules.len()).find(|&m| !used_modules.contains(m)) {
            let mut name = file.modules[absent].name;
            name.at = main.at;
            return self.refuse(name, "is a module that this system leaves out");
        }
        let (mut whole, mut offers) = (operands.pop().ok_or_else(missing)?, meter.buffer());
        whole.actions.sort_unstable();
        for action in whole.actions.take().into_vec() {
            offers.extend_from_slice(self.slot(&mut whole, action)?)?;
        }
        Ok(offers)
    }

    fn slot(&mut self, operand: &mut Operand, action: Symbol) -> Result<&mut Buffer<Offer>> {
        self.meter.tick(8)?;
        let (slot, is_new) = self.slots.intern(&[operand.number, action.0], self.meter)?;
        if is_new {
            self.offers.push(self.meter.buffer())?;
            operand.actions.push(action)?;
        }
        Ok(&mut self.offers[slot as usize])
    }

    fn party(&mut self, party: Party) -> Result<u32> {
        self.meter.tick(4)?;
        self.check_size(self.parties.len())?;
        self.parties.push(party)?;
        Ok(self.parties.len() as u32 - 1)
    }

    fn check_size(&self, size: usize) -> Result<()> {
        if size > MAX_PARTS {
            let limit = format!("the modules can synchronise in more than {MAX_PARTS} ways");
            return Err(self.source.too_large(self.at, &limit));
        }
        Ok(())
    }

    fn module(&mut self, module: u32) -> Result<Operand> {
        let (number, actions) = (module, self.meter.buffer());
        let mut operand = Operand { number, actions };
        for command in self.code.modules[module as usize].commands.range() {
            self.meter.tick(4)?;
            let action = self.code.commands[command].action;
            if action != Symbol(0)
                && let (port, true) = self.ports.intern(&[module, action.0], self.meter)?
            {
                let party = self.party(Party::Port(port))?;
                self.slot(&mut operand, action)?.push(Offer {
                    action,
                    party,
                    module,
                })?;
            }
        }
        Ok(operand)
    }

    /// The listed actions, sorted, each with its new name.
    fn listed(&self, list: Span) -> Result<Buffer<(Name, Option<Name>)>> {
        let mut list = self.meter.copy(&self.file.actions[list.range()])?;
        let mut names = list.iter().map(|pair| pair.0);
        if let Some(unknown) = names.find(|name| !self.known.contains(name.symbol.index())) {
            return self.refuse(unknown, "is not the action of any command");
        }
        list.sort_unstable_by_key(|pair| (pair.0.symbol, pair.0.at));
        match list.windows(2).find(|w| w[0].0.symbol == w[1].0.symbol) {
            Some(twice) => self.refuse(twice[1].0, "is listed twice"),
            None => Ok(list),
        }
    }

    fn rename(&mut self, mut operand: Operand, list: Span) -> Result<Operand> {
        let mut moved = self.meter.buffer();
        for &(old, new) in self.listed(list)?.iter() {
            let action = new.map_or(Symbol(0), |new| new.symbol);
            let offers = self.slot(&mut operand, old.symbol)?.take();
            moved.extend(offers.iter().map(|&offer| Offer { action, ..offer }))?;
        }
        for &offer in moved.iter() {
            if offer.action == Symbol(0) {
                self.hidden.extend((offer.party != NONE).then_some(offer))?;
                continue;
            }
            let (meter, offers) = (self.meter, self.slot(&mut operand, offer.action)?);
            let position = offers.partition_point(|other| other.party < offer.party);
            meter.tick((offers.len() - position) / 8)?;
            offers.push(offer)?;
            offers[position..].rotate_right(1);
        }
        Ok(operand)
    }

    fn parallel(&mut self, mut operands: [Operand; 2], how: Parallel) -> Result<Operand> {
        let list = self.listed(match how {
            Parallel::Listed(list) => list,
            _ => Span::default(),
        })?;
        let larger = usize::from(operands[1].actions.len() > operands[0].actions.len());
        let mut actions = self.meter.copy(&operands[1 - larger].actions)?;
        actions.extend(list.iter().map(|pair| pair.0.symbol))?;
        actions.make_set();
        for &action in actions.iter() {
            let mut left = self.slot(&mut operands[0], action)?.take();
            let mut right = self.slot(&mut operands[1], action)?.take();
            let Some(&first) = left.first().or(right.first()) else {
                continue;
            };
            let together = match how {
                Parallel::Shared => !left.is_empty() && !right.is_empty(),
                _ => (list.binary_search_by_key(&action, |pair| pair.0.symbol)).is_ok(),
            };
            for offers in [&mut left, &mut right] {
                let possible = offers.partition_point(|offer| offer.party != NONE);
                offers.truncate(possible);
            }
            self.meter.tick(right.len())?;
            if together {
                for a in left.take().iter() {
                    for b in right.iter() {
                        let party = self.party(Party::Both(a.party, b.party))?;
                        left.push(Offer { party, ..*a })?;
                    }
                }
            } else {
                left.extend_from_slice(&right)?;
            }
            let party = NONE;
            left.extend(left.is_empty().then_some(Offer { party, ..first }))?;
            *self.slot(&mut operands[larger], action)? = left;
        }
        operands.swap(0, larger);
        let [whole, _] = operands;
        Ok(whole)
    }

    fn add_vectors(mut self, mut offers: Buffer<Offer>) -> Result<()> {
        let meter = self.meter;
        offers.extend_from_slice(&self.hidden)?;
        let mut joins = meter.buffer();
        let mut blocked = meter.buffer();
        let mut stack = meter.buffer();
        for offer in offers.iter() {
            let vector = self.code.vectors.len() as u32;
            self.code.vectors.push(offer.action)?;
            match offer.party {
                NONE => blocked.push((offer.module as usize, vector))?,
                party => stack.push(party)?,
            }
            while let Some(party) = stack.pop() {
                meter.tick(2)?;
                match self.parties[party as usize] {
                    Party::Port(port) => joins.push((port as usize, vector))?,
                    Party::Both(a, b) => stack.extend([a, b])?,
                }
            }
            self.check_size(joins.len())?;
        }
        let joins = Lists::grouped(self.ports.len(), || joins.iter().copied(), meter)?;
        let blocked = Lists::grouped(self.code.modules.len(), || blocked.iter().copied(), meter)?;

        let written = self.code.commands.take();
        for module in 0..blocked.len() {
            let first = self.code.commands.len();
            for &command in &written[self.code.modules[module].commands.range()] {
                let port = self.ports.find(&[command.module, command.action.0]);
                let vectors = port.map_or(&[0][..], |port| joins.get(port as usize));
                meter.tick(4 + vectors.len())?;
                self.check_size(self.code.joins.items.len().saturating_sub(written.len()))?;
                self.code.commands.push(command)?;
                self.code.joins.push(vectors)?;
            }
            for &vector in blocked.get(module) {
                self.add_disabled_command(module as u32, vector)?;
            }
            self.code.modules[module].commands = Span::since(first, &self.code.commands);
        }
        Ok(())
    }

    /// Keeps a blocked action in the alphabet, so that it also blocks other components.
    fn add_disabled_command(&mut self, module: u32, vector: u32) -> Result<()> {
        let code = &mut *self.code;
        let at = self.at;
        let node = code.nodes.literal(1.0, at)?;
        let expected = false;
        code.conditions.push(Condition { node, expected })?;
        code.updates.push(Update {
            at,
            probability: [node; 2],
            assignments: Span::default(),
        })?;
        code.joins.push(&[vector])?;
        code.commands.push(Command {
            at,
            module,
            action: code.vectors[vector as usize],
            player: None,
            has_rates: code.model_type == ModelType::Ctmc,
            guard: Span::since(code.conditions.len() - 1, &code.conditions),
            updates: Span::since(code.updates.len() - 1, &code.updates),
        })
    }
}
