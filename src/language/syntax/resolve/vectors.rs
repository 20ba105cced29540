//! The synchronisation vectors of `system ... endsystem`.

use super::modules::Instances;
use super::names::Resolver;
use crate::base::{Bits, Buffer, Error, Interner, Lists, Meter, NONE, Result};
use crate::language::program::expression::Condition;
use crate::language::program::{Command, Draft, ModelType, Offset, Span, Symbol};
use crate::language::syntax::tree::{Block, Name, Parallel, Step};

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

/// The ways to synchronise that a block leaves.
pub(super) struct Vectors {
    at: Offset,
    /// A module and an action.
    ports: Interner<(u32, Symbol)>,
    /// Per port, the vectors that it joins.
    joins: Lists<u32>,
    /// Per module, the vectors of actions that it has and can never take.
    blocked: Lists<u32>,
}

impl Vectors {
    pub(super) fn joined_by(&self, module: u32, action: Symbol) -> &[u32] {
        (self.ports.find((module, action))).map_or(&[0], |port| self.joins.get(port as usize))
    }

    /// Disabled commands keep these actions in the alphabet, so that they block other components too.
    pub(super) fn add_blocked(&self, module: u32, draft: &mut Draft) -> Result<()> {
        let mut like = Command::default();
        (like.at, like.has_rates) = (self.at, draft.code.model_type == ModelType::Ctmc);
        for &vector in self.blocked.get(module as usize) {
            let one = draft.code.nodes.literal(1.0, self.at)?;
            draft.add_update(self.at, [one; 2], &[])?;
            draft.add_command(Some(&like), &[Condition::from(one).negated()], &[vector])?;
        }
        Ok(())
    }
}

struct Composer<'r, 'a> {
    resolver: &'r mut Resolver<'a>,
    meter: &'a Meter,
    at: Offset,
    /// Per module, the action of each command.
    actions: Lists<Symbol>,
    ports: Interner<(u32, Symbol)>,
    parties: Buffer<Party>,
    /// An operand and an action, and per slot its offers, by ascending party. An operator changes
    /// only the slots of its smaller operand and of the actions that it lists.
    slots: Interner<(u32, Symbol)>,
    offers: Buffer<Buffer<Offer>>,
    /// The offers that are hidden, and so meet no further operator.
    hidden: Buffer<Offer>,
    /// The actions that the block may mention.
    known: Bits,
}

impl Resolver<'_> {
    /// Adds the vectors of the file's block, if it has one.
    pub(super) fn system(&mut self, instances: &Instances) -> Result<Option<Vectors>> {
        let (file, meter) = (self.file, self.meter);
        // As in PRISM, it is the one without a name, or else the first.
        let mut unnamed = file.systems.iter().filter(|block| block.name.is_none());
        let Some(&main) = unnamed.next().or(file.systems.first()) else {
            return Ok(None);
        };
        if let Some(second) = unnamed.next() {
            let cause = "only one system ... endsystem can be without a name";
            return Err(self.source.error(second.at, cause));
        }
        if self.draft.code.model_type.has_turns() {
            let reason =
                "system ... endsystem is not supported in a game, whose actions belong to players";
            return Err(Error::Unsupported(self.source.remark(main.at, reason)));
        }
        let mut actions = Lists::new(meter.account())?;
        self.for_each_module(instances, |resolver, _, body| {
            let commands = file.commands[body.commands.range()].iter();
            actions.push(&meter.collect(commands.map(|command| resolver.rename(command.action)))?)
        })?;
        let renamed = file.actions.iter().filter_map(|pair| Some(pair.1?.symbol));
        let known = actions.items.iter().copied().chain(renamed);
        let mut composer = Composer {
            known: Bits::of(known.map(Symbol::index), meter)?,
            resolver: self,
            meter,
            at: main.at,
            actions,
            ports: Interner::new(meter.account()),
            parties: meter.buffer(),
            slots: Interner::new(meter.account()),
            offers: meter.buffer(),
            hidden: meter.buffer(),
        };
        let offers = composer.compose(main, instances)?;
        composer.add_vectors(offers).map(Some)
    }
}

impl Composer<'_, '_> {
    fn refuse<T>(&self, name: Name, cause: &str) -> Result<T> {
        self.resolver.refuse(name, cause)
    }

    /// The offers of a block, by action.
    fn compose(&mut self, main: Block, instances: &Instances) -> Result<Buffer<Offer>> {
        let (file, meter) = (self.resolver.file, self.meter);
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
        let (slot, is_new) = self.slots.intern((operand.number, action), self.meter)?;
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
            return Err(self.resolver.source.too_large(self.at, &limit));
        }
        Ok(())
    }

    fn module(&mut self, module: u32) -> Result<Operand> {
        let (number, actions) = (module, self.meter.buffer());
        let mut operand = Operand { number, actions };
        for command in self.actions.range(module as usize) {
            self.meter.tick(4)?;
            let action = self.actions.items[command];
            if action != Symbol(0)
                && let (port, true) = self.ports.intern((module, action), self.meter)?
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
        let mut list = self.meter.copy(&self.resolver.file.actions[list.range()])?;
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

    fn add_vectors(self, mut offers: Buffer<Offer>) -> Result<Vectors> {
        let meter = self.meter;
        offers.extend_from_slice(&self.hidden)?;
        let (mut joins, mut blocked, mut stack) = (meter.buffer(), meter.buffer(), meter.buffer());
        let first = self.resolver.draft.code.vectors.len() as u32;
        for (offer, vector) in offers.iter().zip(first..) {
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
        let blocked = Lists::grouped(self.actions.len(), || blocked.iter().copied(), meter)?;
        let ports = (self.actions.iter().zip(0..))
            .flat_map(|(actions, module)| actions.iter().map(move |&action| (module, action)));
        let parts = ports.map(|port| {
            self.ports
                .find(port)
                .map_or(1, |port| joins.get(port as usize).len())
        });
        self.check_size(
            parts
                .sum::<usize>()
                .saturating_sub(self.actions.items.len()),
        )?;
        (self.resolver.draft.code.vectors).extend(offers.iter().map(|offer| offer.action))?;
        Ok(Vectors {
            at: self.at,
            ports: self.ports,
            joins,
            blocked,
        })
    }
}
