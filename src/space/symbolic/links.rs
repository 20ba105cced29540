//! Which steps of two aligned systems are taken together. The pairs that these *links* reach are a
//! guess at a relation, so nothing here can change a verdict.

use super::actions::ActionKey;
use super::pairs::PairSpace;
use crate::base::{Buffer, Lists, Result};
use crate::diagram::{Family, Relation, Relations, Set, Shape, Term};
use crate::language::system::Alignment;

/// How often the loose moves spread to their neighbours, before all are loose.
const LOOSENINGS: u32 = 3;

/// Which steps are taken together. Each guess but the last may miss a relation.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Guess {
    /// Each move with its counterpart. One that has none goes alone if it is silent.
    InStep,
    /// And where the counterpart is not enabled, the matching modules take silent steps if they
    /// may, and else answer as they can.
    CatchingUp,
    /// Or any of a module's moves that were edited, or were out of step in the guess before.
    Loose(u32),
    /// Or any move of the module.
    Modules,
    /// Each choice with each of its answers: the whole game.
    All,
}

impl Guess {
    /// The one to try if it fails.
    pub(crate) fn wider(self) -> Self {
        match self {
            Self::InStep => Self::CatchingUp,
            Self::CatchingUp => Self::Loose(1),
            Self::Loose(times @ ..LOOSENINGS) => Self::Loose(times + 1),
            Self::Loose(_) => Self::Modules,
            Self::Modules | Self::All => Self::All,
        }
    }
}

/// A command as an encoding has it.
#[derive(Clone, Copy)]
struct Written {
    /// Its number and that of its module, in the alignment.
    command: usize,
    module: usize,
    /// Its position among the commands of the encoding.
    entry: usize,
    family: Family,
}

/// A command that is taken alone, or a synchronisation.
struct Move {
    side: usize,
    key: ActionKey,
    enabled: Term,
    transitions: Relation,
    /// Per module that takes part, its commands.
    participants: Lists<Written>,
    /// The move of the other side that has most counterparts of its commands.
    counterpart: Option<usize>,
    /// Whether it may be linked to more than its counterpart. At first, whether it was edited.
    is_loose: bool,
}

/// Pairs of a module or a command and a move that has it, ascending.
struct Holders(Buffer<(usize, usize)>);

impl Holders {
    fn new(moves: &[Move], key: fn(&Written) -> usize, space: &PairSpace) -> Result<Self> {
        let mut entries = space.forest.meter.buffer();
        for (index, this) in moves.iter().enumerate() {
            entries.extend(this.participants.items.iter().map(|w| (key(w), index)))?;
        }
        entries.make_set();
        Ok(Self(entries))
    }

    fn of(&self, key: usize) -> impl Iterator<Item = usize> {
        let from = self.0[self.0.partition_point(|entry| entry.0 < key)..].iter();
        from.map_while(move |entry| (entry.0 == key).then_some(entry.1))
    }
}

pub(crate) struct Links {
    moves: [Buffer<Move>; 2],
    /// Each move of the system with its counterpart, outcome by outcome.
    joint: Relation,
    of_module: [Holders; 2],
}

impl Links {
    pub(crate) fn new(space: &mut PairSpace, alignment: &Alignment) -> Result<Self> {
        let meter = space.forest.meter;
        let mut moves = [
            moves_of(0, space, alignment)?,
            moves_of(1, space, alignment)?,
        ];
        for side in [0, 1] {
            let holders = Holders::new(&moves[1 - side], |w| w.command, space)?;
            for this in moves[side].iter_mut() {
                let commands = this.participants.items.iter();
                let others =
                    commands.filter_map(|w| alignment.commands.counterpart(side, w.command));
                let mut votes = meter.collect(others.flat_map(|other| holders.of(other)))?;
                votes.sort_unstable();
                let most = votes.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
                this.counterpart = most.map(|same| same[0]);
            }
        }
        let mut joint = meter.buffer();
        for this in moves[0].iter() {
            if let Some(other) = this.counterpart {
                joint.push(in_step([this, &moves[1][other]], space, alignment)?)?;
            }
        }
        let of_module = |side: usize| Holders::new(&moves[side], |w| w.module, space);
        Ok(Self {
            of_module: [of_module(0)?, of_module(1)?],
            moves,
            joint: space.forest.relations.union(&mut joint)?,
        })
    }

    /// The links of a guess. `earlier` has the pairs of the first guess, or of the last loose one.
    pub(crate) fn of(
        &mut self,
        guess: Guess,
        earlier: &Set,
        space: &mut PairSpace,
    ) -> Result<Relation> {
        if guess == Guess::All {
            return whole_game(space);
        } else if guess > Guess::CatchingUp {
            self.loosen(earlier, guess == Guess::Modules, space)?;
        }
        let mut links = space.forest.meter.collect([self.joint])?;
        let mut further = space.forest.meter.buffer();
        for side in space.challengers() {
            for this in self.moves[side].iter() {
                let is_lonely = this.counterpart.is_none() && this.key.is_silent;
                links.extend(is_lonely.then_some(this.transitions))?;
                if guess == Guess::CatchingUp || guess > Guess::CatchingUp && this.is_loose {
                    further.push(self.further(guess, this, space)?)?;
                }
            }
        }
        links.push(while_agreeing(&mut further, space)?)?;
        space.forest.relations.union(&mut links)
    }

    /// What a guess links to a move, apart from its counterpart.
    fn further(&self, guess: Guess, this: &Move, space: &mut PairSpace) -> Result<Relation> {
        let (meter, relations) = (space.forest.meter, &mut space.forest.relations);
        let modules = meter.set(this.participants.items.iter().map(|w| w.module))?;
        let near = (modules.iter()).flat_map(|&module| self.of_module[1 - this.side].of(module));
        let mut near = meter.collect(near.map(|index| &self.moves[1 - this.side][index]))?;
        near.retain(|reply| reply.is_loose || guess == Guess::CatchingUp);
        let mut steps = |is_wanted: &dyn Fn(ActionKey) -> bool| {
            let wanted = near.iter().filter(|reply| is_wanted(reply.key));
            relations.union(&mut meter.collect(wanted.map(|reply| reply.transitions))?)
        };
        let is_weak = space.settings.preserve.is_some();
        let preparing = steps(&|key| key.is_silent && is_weak)?;
        let answers = steps(&|key| key.class == this.key.class)?;
        let answers = relations.or_staying(answers, this.key.is_silent)?;
        let answered = relations.both(this.transitions, answers)?;
        if guess > Guess::CatchingUp {
            return relations.union(&mut [answered, preparing]);
        }
        let lags = self.lags(this, relations)?;
        relations.both(lags, if is_weak { preparing } else { answered })
    }

    /// Loosens `all` moves or those that are out of step in some pairs, with their counterparts.
    fn loosen(&mut self, pairs: &Set, all: bool, space: &mut PairSpace) -> Result<()> {
        for side in [0, 1] {
            for index in 0..self.moves[side].len() {
                let this = &self.moves[side][index];
                let lags = self.lags(this, &mut space.forest.relations)?;
                if all || this.is_loose || !space.forest.enabled(pairs, lags)?.is_empty() {
                    if let Some(other) = this.counterpart {
                        self.moves[1 - side][other].is_loose = true;
                    }
                    self.moves[side][index].is_loose = true;
                }
            }
        }
        Ok(())
    }

    /// Stays where a move is enabled and its counterpart is not.
    fn lags(&self, this: &Move, relations: &mut Relations) -> Result<Relation> {
        let others = &self.moves[1 - this.side];
        let other = this.counterpart.map_or(Term::FALSE, |m| others[m].enabled);
        let lags = relations.terms.unless(this.enabled, other)?;
        relations.test(lags)
    }
}

/// Some links, from the pairs whose propositions agree.
fn while_agreeing(links: &mut [Relation], space: &mut PairSpace) -> Result<Relation> {
    let relations = &mut space.forest.relations;
    let (agree, any) = (relations.test(space.agree)?, relations.union(links)?);
    relations.both(agree, any)
}

/// Each step of a challenger with each of its answers, and the silent steps before these.
fn whole_game(space: &mut PairSpace) -> Result<Relation> {
    let mut links = space.forest.meter.buffer();
    for side in space.challengers() {
        let relations = &mut space.forest.relations;
        let [own, other] = [side, 1 - side].map(|side| &space.sides[side].actions);
        for key in own.distinct_keys() {
            let challenges = relations.transitions(own.with(key))?;
            let answers = relations.transitions(other.answering(key))?;
            links.push(relations.both(challenges, answers)?)?;
            links.extend(key.is_silent.then_some(challenges))?;
        }
        links.push(relations.transitions(other.preparing())?)?;
    }
    while_agreeing(&mut links, space)
}

fn moves_of(side: usize, space: &mut PairSpace, alignment: &Alignment) -> Result<Buffer<Move>> {
    let (encoding, relations) = (&space.sides[side].encoding, &mut space.forest.relations);
    let (meter, mut families) = (encoding.meter, encoding.meter.buffer::<(usize, Family)>());
    let mut offered = meter.copy(&encoding.offered)?;
    offered.sort_unstable();
    for same in offered.chunk_by(|a, b| a.0 == b.0) {
        let action = same[0].0;
        if action == 0 || same[0].1 == same[same.len() - 1].1 {
            families.extend(same.iter().map(|offer| (action, offer.2)))?;
            continue;
        }
        let mut components = meter.buffer();
        for offers in same.chunk_by(|a, b| a.1 == b.1) {
            components.push(relations.one_of(offers.iter().map(|offer| offer.2))?)?;
        }
        families.push((action, relations.all_of(components.iter().copied())?))?;
    }
    // The families of commands ascend as these do.
    let written = |&family: &Family| {
        let entry = (encoding.commands.binary_search_by_key(&family, |c| c.2)).ok()?;
        let (component, index, _) = encoding.commands[entry];
        let command = alignment.command(side, component, index);
        let module = alignment.module_of(side, command);
        Some(Written {
            command,
            module,
            entry,
            family,
        })
    };
    let mut moves = meter.buffer();
    for &(action, family) in families.iter() {
        let mut participants = Lists::new(meter.account())?;
        for &module in relations.flattened(Shape::AllOf, [family])?.iter() {
            let commands = relations.flattened(Shape::OneOf, [module])?;
            (participants.items).extend(commands.iter().filter_map(written))?;
            participants.close()?;
        }
        moves.push(Move {
            side,
            key: space.sides[side].actions.keys[action],
            enabled: relations.facts(family).enabled,
            transitions: relations.facts(family).transitions,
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
    let mut modules = meter.buffer();
    let outcomes = space.sides.each_ref().map(|side| &side.encoding.outcomes);
    for (side, Move { participants, .. }) in moves.into_iter().enumerate() {
        let all = participants.iter();
        modules.extend(all.filter_map(|all| Some((all.first()?.module, side, all))))?;
    }
    modules.sort_unstable_by_key(|&(module, side, _)| (module, side));
    let any_of = |commands: &[Written], relations: &mut Relations| {
        relations.transitions(commands.iter().map(|written| written.family))
    };
    let mut factors = meter.buffer();
    for matching in modules.chunk_by(|a, b| a.0 == b.0) {
        let &[(_, 0, ours), (_, 1, theirs)] = matching else {
            (matching.iter()).try_for_each(|module| factors.push(any_of(module.2, relations)?))?;
            continue;
        };
        let (answers, mut ways) = (any_of(theirs, relations)?, meter.buffer());
        for this in ours {
            let counterpart = alignment.commands.counterpart(0, this.command);
            let position = theirs.binary_search_by_key(&counterpart, |w| Some(w.command));
            let Ok(other) = position.map(|position| theirs[position]) else {
                ways.push(relations.both(relations.facts(this.family).transitions, answers)?)?;
                continue;
            };
            let matching = alignment.outcomes([this.command, other.command], meter)?;
            let (answers, mut coupled) = (outcomes[1].get(other.entry), meter.buffer());
            for (update, &outcome) in outcomes[0].get(this.entry).iter().enumerate() {
                if let Some(answer) = matching.counterpart(0, update) {
                    coupled.push(relations.both(outcome, answers[answer])?)?;
                }
            }
            let [a, b] = [this, &other].map(|written| relations.facts(written.family).enabled);
            let enabled = relations.terms.and(a, b)?;
            let (test, any) = (relations.test(enabled)?, relations.union(&mut coupled)?);
            ways.push(relations.both(test, any)?)?;
        }
        factors.push(relations.union(&mut ways)?)?;
    }
    relations.product(&mut factors)
}
