//! Which steps of two aligned systems are taken together. The pairs that these *links* reach are a
//! guess at a relation, so nothing here can change a verdict.

use super::choices::{Family, Shape};
use super::encoding::Encoding;
use super::pairs::{Freedom, PairSpace};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::diagram::{Relation, Relations, Set, Term};
use crate::language::system::Alignment;

/// A command as an encoding has it.
#[derive(Clone, Copy)]
struct Written {
    /// Its number in the alignment, and among the commands of the encoding.
    command: usize,
    entry: usize,
}

/// A command that is taken alone, or a synchronisation.
struct Move {
    action: u32,
    enabled: Term,
    transitions: Relation,
    /// Per module that takes part, its commands.
    participants: Lists<Written>,
    /// The move of the other side that has most counterparts of its commands.
    counterpart: Option<usize>,
    /// Whether it may be linked to more than its counterpart. At first, whether it was edited.
    is_loose: bool,
}

pub(crate) struct Links {
    moves: [Buffer<Move>; 2],
    /// Per move of the system, itself with its counterpart, outcome by outcome.
    joint: Buffer<Relation>,
    /// Per side and common module, the moves that it takes part in.
    of_module: [Lists<usize>; 2],
}

impl Links {
    pub(crate) fn new(space: &mut PairSpace, alignment: &Alignment) -> Result<Self> {
        let (meter, relations) = (space.forest.meter, &mut space.forest.relations);
        let [system, spec] = space.sides.each_mut();
        let mut moves = [
            moves_of(0, system, alignment, relations)?,
            moves_of(1, spec, alignment, relations)?,
        ];
        let [system, spec] = [0, 1].map(|side| {
            let module = |command| alignment.module_of(side, command);
            index(&moves[side], module, meter)
        });
        let of_module = [system?, spec?];
        for side in [0, 1] {
            let holders = index(&moves[1 - side], |command| command, meter)?;
            for this in moves[side].iter_mut() {
                let commands = this.participants.items.iter().map(|w| w.command);
                let others = commands.filter_map(|c| alignment.commands.counterpart(side, c));
                let mut votes = meter.collect(others.flat_map(|c| at(&holders, c)).copied())?;
                votes.sort_unstable();
                let most = votes.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
                this.counterpart = most.map(|same| same[0]);
            }
        }
        let mut joint = meter.buffer();
        for this in moves[0].iter() {
            joint.push(match this.counterpart {
                Some(other) => in_step([this, &moves[1][other]], space, alignment)?,
                None => Relation::EMPTY,
            })?;
        }
        Ok(Self {
            moves,
            joint,
            of_module,
        })
    }

    /// Each move with its counterpart. One that has none goes alone if it is silent.
    pub(crate) fn in_step(&self, freedom: &Freedom, relations: &mut Relations) -> Result<Relation> {
        let mut links = relations.meter.copy(&self.joint)?;
        for &side in freedom.challengers {
            let lonely = self.moves[side].iter().filter(|m| m.counterpart.is_none());
            let silent = lonely.filter(|m| freedom.keys[side][m.action as usize].is_silent);
            links.extend(silent.map(|m| m.transitions))?;
        }
        relations.union(&mut links)
    }

    /// The links of the moves that have no other.
    pub(crate) fn fixed(&self, relations: &mut Relations) -> Result<Relation> {
        let all = self.moves[0].iter().zip(self.joint.iter());
        let fixed = all.filter_map(|(this, &link)| (!this.is_loose).then_some(link));
        relations.union(&mut relations.meter.collect(fixed)?)
    }

    /// Where a move is enabled and its counterpart is not, the other side's matching modules take
    /// silent steps if they may, and else answer as they can.
    pub(crate) fn catching_up(
        &self,
        freedom: &Freedom,
        alignment: &Alignment,
        relations: &mut Relations,
    ) -> Result<Relation> {
        let mut links = relations.meter.buffer();
        for &side in freedom.challengers {
            for this in self.moves[side].iter() {
                let [answers, preparing] =
                    self.replies((side, this), |_| true, freedom, alignment, relations)?;
                let lags = self.lags(side, this, relations)?;
                let reply = match freedom.is_weak {
                    true => preparing,
                    false => answered(side, this, answers, freedom, relations)?,
                };
                links.push(relations.both(lags, reply)?)?;
            }
        }
        relations.union(&mut links)
    }

    /// Whether a silent move was edited, so that [`waiting`](Self::waiting) has something new.
    pub(crate) fn may_wait(&self, freedom: &Freedom) -> bool {
        let mut sides = freedom.challengers.iter();
        sides.any(|&side| {
            self.moves[side]
                .iter()
                .any(|this| waits(side, this, freedom))
        })
    }

    /// In the place of the links of the edited moves: the other side stands still for a silent one,
    /// and takes its own edited moves where a later move finds it behind.
    pub(crate) fn waiting(
        &self,
        freedom: &Freedom,
        alignment: &Alignment,
        relations: &mut Relations,
    ) -> Result<Relation> {
        let mut links = relations.meter.buffer();
        for &side in freedom.challengers {
            for this in self.moves[side].iter() {
                let [answers, _] =
                    self.replies((side, this), |m| m.is_loose, freedom, alignment, relations)?;
                let answered = relations.both(this.transitions, answers)?;
                let lags = self.lags(side, this, relations)?;
                links.push(match this.is_loose {
                    true if waits(side, this, freedom) => this.transitions,
                    true => answered,
                    false => relations.both(lags, answered)?,
                })?;
            }
        }
        relations.union(&mut links)
    }

    /// Each loose move with all loose moves of the matching modules.
    pub(crate) fn loose(
        &self,
        freedom: &Freedom,
        alignment: &Alignment,
        relations: &mut Relations,
    ) -> Result<Relation> {
        let (mut links, is_loose) = (relations.meter.buffer(), |other: &Move| other.is_loose);
        for &side in freedom.challengers {
            for this in self.moves[side].iter().filter(|this| this.is_loose) {
                let [answers, preparing] =
                    self.replies((side, this), is_loose, freedom, alignment, relations)?;
                links.push(answered(side, this, answers, freedom, relations)?)?;
                links.extend(freedom.is_weak.then_some(preparing))?;
            }
        }
        relations.union(&mut links)
    }

    /// Loosens the moves that are out of step in some pairs, and the counterparts of loose ones.
    pub(crate) fn loosen(&mut self, pairs: &Set, space: &mut PairSpace) -> Result<()> {
        for side in [0, 1] {
            for index in 0..self.moves[side].len() {
                let this = &self.moves[side][index];
                let lags = self.lags(side, this, &mut space.forest.relations)?;
                if this.is_loose || !space.forest.enabled(pairs, lags)?.is_empty() {
                    if let Some(other) = this.counterpart {
                        self.moves[1 - side][other].is_loose = true;
                    }
                    self.moves[side][index].is_loose = true;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn loosen_all(&mut self) {
        let all = self.moves.iter_mut().flat_map(|moves| moves.iter_mut());
        all.for_each(|this| this.is_loose = true);
    }

    /// Stays where a move is enabled and its counterpart is not.
    fn lags(&self, side: usize, this: &Move, relations: &mut Relations) -> Result<Relation> {
        let other = this.counterpart.map(|other| &self.moves[1 - side][other]);
        let is_missing = (relations.terms).not(other.map_or(Term::FALSE, |m| m.enabled))?;
        let lags = relations.terms.and(this.enabled, is_missing)?;
        relations.test(lags)
    }

    /// Of some moves of the matching modules: those that answer a move, and the silent ones.
    fn replies(
        &self,
        (side, this): (usize, &Move),
        is_wanted: impl Fn(&Move) -> bool,
        freedom: &Freedom,
        alignment: &Alignment,
        relations: &mut Relations,
    ) -> Result<[Relation; 2]> {
        let (meter, other) = (relations.meter, 1 - side);
        let commands = this.participants.items.iter();
        let mut modules = meter.collect(commands.map(|w| alignment.module_of(side, w.command)))?;
        modules.make_set();
        let near = modules.iter().flat_map(|&m| at(&self.of_module[other], m));
        let near = near.map(|&index| &self.moves[other][index]);
        let class = freedom.keys[side][this.action as usize].class;
        let (mut answers, mut silent) = (meter.buffer(), meter.buffer());
        for reply in near.filter(|reply| is_wanted(reply)) {
            meter.tick(4)?;
            let key = freedom.keys[other][reply.action as usize];
            silent.extend(key.is_silent.then_some(reply.transitions))?;
            answers.extend((key.class == class).then_some(reply.transitions))?;
        }
        Ok([
            relations.union(&mut answers)?,
            relations.union(&mut silent)?,
        ])
    }
}

fn waits(side: usize, this: &Move, freedom: &Freedom) -> bool {
    this.is_loose
        && this.counterpart.is_some()
        && freedom.keys[side][this.action as usize].is_silent
}

/// A move with some answers, or alone if it is silent.
fn answered(
    side: usize,
    this: &Move,
    answers: Relation,
    freedom: &Freedom,
    relations: &mut Relations,
) -> Result<Relation> {
    let is_silent = freedom.keys[side][this.action as usize].is_silent;
    let stay = if is_silent {
        Relation::IDENTITY
    } else {
        Relation::EMPTY
    };
    let answers = relations.union(&mut [answers, stay])?;
    relations.both(this.transitions, answers)
}

/// Per key of a command, the moves that have one.
fn index(moves: &[Move], key: impl Fn(usize) -> usize, meter: &Meter) -> Result<Lists<usize>> {
    let mut entries = meter.buffer();
    for (index, this) in moves.iter().enumerate() {
        entries.extend((this.participants.items.iter()).map(|w| (key(w.command), index)))?;
    }
    entries.make_set();
    let keys = entries.last().map_or(0, |last| last.0 + 1);
    Lists::grouped(keys, || entries.iter().copied(), meter)
}

fn at(lists: &Lists<usize>, key: usize) -> &[usize] {
    if key < lists.len() {
        lists.get(key)
    } else {
        &[]
    }
}

fn moves_of(
    side: usize,
    encoding: &mut Encoding,
    alignment: &Alignment,
    relations: &mut Relations,
) -> Result<Buffer<Move>> {
    let (meter, choices) = (encoding.meter, &mut encoding.choices);
    let mut families = meter.buffer::<(usize, Family)>();
    let mut offered = meter.copy(&encoding.offered)?;
    offered.sort_unstable();
    for same in offered.chunk_by(|a, b| a.0 == b.0) {
        let action = same[0].0;
        if action == 0 || same[0].1 == same[same.len() - 1].1 {
            families.extend(same.iter().map(|offer| (action, offer.2)))?;
        } else {
            let mut components = meter.buffer();
            for offers in same.chunk_by(|a, b| a.1 == b.1) {
                let offers = offers.iter().map(|offer| offer.2);
                components.push(choices.join(Shape::OneOf, offers, relations)?)?;
            }
            let together = choices.join(Shape::AllOf, components.iter().copied(), relations)?;
            families.push((action, together))?;
        }
    }
    // The families of commands ascend as these do.
    let written = |family: &Family| {
        let entry = (encoding.commands.binary_search_by_key(family, |c| c.2)).ok()?;
        let (component, index, _) = encoding.commands[entry];
        let command = alignment.command(side, component, index);
        Some(Written { command, entry })
    };
    let mut moves = meter.buffer();
    for &(action, family) in families.iter() {
        let mut participants = Lists::new(meter.account())?;
        for &module in choices.flattened(Shape::AllOf, [family], meter)?.iter() {
            let commands = choices.flattened(Shape::OneOf, [module], meter)?;
            (participants.items).extend(commands.iter().filter_map(written))?;
            participants.close()?;
        }
        let facts = choices.facts(family);
        moves.push(Move {
            action: action as u32,
            enabled: facts.enabled,
            transitions: facts.transitions,
            is_loose: (participants.items.iter()).any(|w| alignment.is_edited(side, w.command)),
            participants,
            counterpart: None,
        })?;
    }
    Ok(moves)
}

/// Takes two moves at once: each command with its counterpart, and each outcome with its own. A
/// module that only one of them has goes as it likes.
fn in_step(moves: [&Move; 2], space: &mut PairSpace, alignment: &Alignment) -> Result<Relation> {
    let (meter, relations) = (space.forest.meter, &mut space.forest.relations);
    let facts = |side: usize, written: &Written| {
        let encoding = &space.sides[side];
        encoding.choices.facts(encoding.commands[written.entry].2)
    };
    let any_of = |side, commands: &[Written], relations: &mut Relations| {
        let all = commands
            .iter()
            .map(|written| facts(side, written).transitions);
        relations.union(&mut meter.collect(all)?)
    };
    let module =
        |side, commands: &[Written]| Some(alignment.module_of(side, commands.first()?.command));
    let [ours, theirs] = moves.map(|this| &this.participants);
    let mut unpaired = meter.collect((0..theirs.len()).map(|at| theirs.get(at)))?;
    let mut factors = meter.buffer();
    for commands in (0..ours.len()).map(|at| ours.get(at)) {
        meter.tick(unpaired.len())?;
        let is_matching = |others: &&[Written]| module(1, others) == module(0, commands);
        let Some(others) = unpaired.iter().copied().find(is_matching) else {
            factors.push(any_of(0, commands, relations)?)?;
            continue;
        };
        unpaired.retain(|others| !is_matching(others));
        let mut ways = meter.buffer();
        for this in commands {
            meter.tick(others.len())?;
            let counterpart = alignment.commands.counterpart(0, this.command);
            let Some(other) = others.iter().find(|w| Some(w.command) == counterpart) else {
                let answers = any_of(1, others, relations)?;
                ways.push(relations.both(facts(0, this).transitions, answers)?)?;
                continue;
            };
            let matching = alignment.outcomes([this.command, other.command], meter)?;
            let answers = space.sides[1].outcomes.get(other.entry);
            let mut coupled = meter.buffer();
            for (update, &outcome) in space.sides[0].outcomes.get(this.entry).iter().enumerate() {
                if let Some(answer) = matching.counterpart(0, update) {
                    coupled.push(relations.both(outcome, answers[answer])?)?;
                }
            }
            let enabled = (relations.terms).and(facts(0, this).enabled, facts(1, other).enabled)?;
            let (test, any) = (relations.test(enabled)?, relations.union(&mut coupled)?);
            ways.push(relations.both(test, any)?)?;
        }
        factors.push(relations.union(&mut ways)?)?;
    }
    for others in unpaired.iter() {
        factors.push(any_of(1, others, relations)?)?;
    }
    relations.product(&mut factors)
}
