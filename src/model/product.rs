//! The synchronised product, state by state on demand.

use std::ops::Range;
use std::sync::Arc;

use super::{ActionId, ChoiceId, Graph, StateId, Tuples};
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, RowInterner};

/// The most initial states of a product, successors of one of its choices, or choices of one of
/// its states under one action.
pub(crate) const MAX_COMBINATIONS: usize = 1 << 26;

/// A state with many more choices than this, and than the other factors have, gets an index.
const WIDE: usize = 64;
/// How many times more than the others that is.
const WIDE_RATIO: usize = 8;

/// One side of a product.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Factor<'a> {
    pub(crate) graph: &'a Arc<Graph>,
    /// For each action of the graph, its index in the product's alphabet.
    pub(crate) actions: &'a [ActionId],
    pub(crate) initial: &'a [StateId],
}

/// A factor that takes part in a choice of the product, and its own choice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, bytemuck::Zeroable)]
pub(crate) struct Mover {
    pub(crate) factor: u32,
    pub(crate) choice: ChoiceId,
}

/// What an action of a factor is in the product.
#[derive(Debug, Clone, Copy)]
struct Role {
    action: ActionId,
    /// How many earlier factors have the action; [`NONE`] if the factor takes it alone.
    rank: u32,
}

/// The factors' choices with one shared action, in the state being expanded.
#[derive(Debug, Clone, Copy)]
struct Rendezvous {
    /// How many factors have the action in their alphabet.
    needed: u32,
    /// How many of them, from the first on without a gap, offer it.
    present: u32,
    first_offer: u32,
    last_offer: u32,
}

#[derive(Debug, Clone, Copy)]
struct Offer {
    mover: Mover,
    next: u32,
}

/// One digit of an odometer.
#[derive(Debug, Clone, Copy)]
struct Digit {
    first: u32,
    current: u32,
}

/// Numbers the reachable tuples as they are found and lists their choices. It stores no choice.
pub(crate) struct Product<'a> {
    graphs: Buffer<Arc<Graph>>,
    /// Per factor.
    initial: Lists<StateId>,
    tuples: Tuples,
    rendezvous: Buffer<Rendezvous>,
    /// Per factor and action.
    roles: Lists<Role>,
    meter: &'a Meter,
    /// A factor and one of its states.
    indexed: RowInterner<u32>,
    /// Per such state its choices by action, with [`NONE`] for those that it takes alone.
    indices: Lists<(u32, u32)>,
    // Scratch space.
    useful: Buffer<u32>,
    offers: Buffer<Offer>,
    offered: Buffer<ActionId>,
    digits: Buffer<Digit>,
    movers: Buffer<Mover>,
    positions: Buffer<usize>,
    source: Buffer<u64>,
    target: Buffer<u64>,
    successors: Buffer<StateId>,
}

impl<'a> Product<'a> {
    /// Every action that two factors map to synchronises them, except the unnamed one. `known`
    /// carries on the numbering of an earlier product of the same factors.
    pub(crate) fn new<'f>(
        factors: impl IntoIterator<Item = Factor<'f>>,
        action_count: usize,
        known: Option<Tuples>,
        meter: &'a Meter,
    ) -> Result<Self> {
        let factors = meter.collect(factors)?;
        let tuples = match known {
            Some(tuples) => tuples,
            None => Tuples::new(factors.iter().map(|f| f.graph.state_count()), meter)?,
        };
        let parties = Rendezvous {
            needed: 0,
            present: 0,
            first_offer: NONE,
            last_offer: NONE,
        };
        let mut rendezvous = meter.filled(action_count, parties)?;
        let mut roles = Lists::new(meter.account())?;
        let mut initial = Lists::new(meter.account())?;
        for factor in factors.iter() {
            meter.tick(factor.actions.len())?;
            roles.items.extend(factor.actions.iter().map(|&action| {
                let needed = &mut rendezvous[action.index()].needed;
                let rank = *needed;
                *needed += u32::from(action != ActionId::UNNAMED);
                Role { action, rank }
            }))?;
            roles.close()?;
            initial.push(factor.initial)?;
        }
        for role in roles.items.iter_mut() {
            if rendezvous[role.action.index()].needed < 2 {
                role.rank = NONE;
            }
        }
        Ok(Self {
            source: meter.filled(tuples.width, 0)?,
            target: meter.filled(tuples.width, 0)?,
            graphs: meter.collect(factors.iter().map(|factor| factor.graph.clone()))?,
            initial,
            tuples,
            rendezvous,
            roles,
            meter,
            indexed: RowInterner::new(2, meter.account()),
            indices: Lists::new(meter.account())?,
            useful: meter.buffer(),
            offers: meter.buffer(),
            offered: meter.buffer(),
            digits: meter.buffer(),
            movers: meter.buffer(),
            positions: meter.buffer(),
            successors: meter.buffer(),
        })
    }

    pub(crate) fn tuples(&self) -> &Tuples {
        &self.tuples
    }

    /// Lets two products of the same states share one numbering.
    pub(super) fn swap_tuples(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.tuples, &mut other.tuples);
    }

    pub(crate) fn into_tuples(self) -> Tuples {
        self.tuples
    }

    /// All tuples of initial states. Called first, they get the first numbers.
    pub(crate) fn initial_states(&mut self) -> Result<Buffer<StateId>> {
        let sides = self.graphs.len();
        self.combine(sides, "initial states", |product, side| {
            (side, product.initial.get(side))
        })?;
        Ok(self.successors.take())
    }

    /// Calls `visit` with the action, the movers and the successors of each choice of `state`.
    /// Movers ascend, and among the successors the first mover's state changes fastest.
    #[inline]
    pub(crate) fn expand(
        &mut self,
        state: StateId,
        mut visit: impl FnMut(ActionId, &[Mover], &[StateId]) -> Result<()>,
    ) -> Result<()> {
        copy(self.tuples.words(state), &mut self.source);
        while let Some(action) = self.offered.pop() {
            self.rendezvous[action.index()].present = 0;
        }
        self.offers.clear();
        for side in 0..self.graphs.len() {
            let choices =
                self.graphs[side].choice_range(self.tuples.fields[side].get(&self.source));
            if choices.len() > WIDE && self.narrow_down(side)? {
                for position in 0..self.useful.len() {
                    let choice = self.useful[position];
                    self.offer(side, choice..choice + 1, &mut visit)?;
                }
            } else {
                self.offer(side, choices, &mut visit)?;
            }
        }
        for position in 0..self.offered.len() {
            let action = self.offered[position];
            let parties = self.rendezvous[action.index()];
            if parties.present == parties.needed
                && !self.synchronise_plainly(action, parties, &mut visit)?
            {
                self.synchronise(action, parties.first_offer, &mut visit)?;
            }
        }
        Ok(())
    }

    /// Visits those of some choices that a factor takes alone, and notes the others as offers.
    #[inline(always)]
    fn offer(
        &mut self,
        side: usize,
        choices: Range<u32>,
        visit: &mut impl FnMut(ActionId, &[Mover], &[StateId]) -> Result<()>,
    ) -> Result<()> {
        let graph = &*self.graphs[side];
        let field = self.tuples.fields[side];
        let local_state = field.get(&self.source);
        let roles = self.roles.get(side);
        let factor = side as u32;
        let actions = &graph.actions[choices.start as usize..choices.end as usize];
        self.meter.tick(2 + actions.len() / 2)?;
        for (local_action, choice) in actions.iter().zip(choices.map(ChoiceId)) {
            let Role { action, rank } = roles[local_action.index()];
            let mover = Mover { factor, choice };
            if rank != NONE {
                let parties = &mut self.rendezvous[action.index()];
                // An offer is of no use once an earlier factor has refused the action.
                if parties.present >= rank {
                    let index = self.offers.len() as u32;
                    self.offers.push(Offer { mover, next: NONE })?;
                    if parties.present == 0 {
                        self.offered.push(action)?;
                        parties.first_offer = index;
                    } else {
                        self.offers[parties.last_offer as usize].next = index;
                    }
                    (parties.present, parties.last_offer) = (rank + 1, index);
                }
                continue;
            }
            let local_successors = graph.successors(choice);
            self.meter
                .tick(self.tuples.lookup_cost() * local_successors.len())?;
            self.successors.clear();
            for &successor in local_successors {
                field.set(&mut self.source, successor);
                let tuple = self.tuples.intern(&self.source, self.meter)?;
                self.successors.push(tuple)?;
            }
            field.set(&mut self.source, local_state);
            visit(action, &[mover], &self.successors)?;
        }
        Ok(())
    }

    /// Tells whether a factor has many actions, and far more choices in the source than the others
    /// together. If so, `useful` lists those that it takes alone or that another factor offers too.
    /// Going through all of them in every tuple would take quadratic time.
    fn narrow_down(&mut self, wide: usize) -> Result<bool> {
        let meter = self.meter;
        let sides = 0..self.graphs.len();
        let state = |side: usize| self.tuples.fields[side].get(&self.source);
        let choices = |side: usize| self.graphs[side].choices(state(side));
        let role = |side: usize, c| self.roles.get(side)[self.graphs[side].action(c).index()];
        let others = sides.filter(|&side| side != wide);
        let mut room = Some((choices(wide).len() - WIDE) / WIDE_RATIO);
        let fits = |side| {
            room = room.and_then(|room| room.checked_sub(choices(side).len()));
            room.is_some()
        };
        if self.roles.get(wide).len() <= WIDE || !others.clone().all(fits) {
            return Ok(false);
        }
        let key = |role: Role| match role.rank {
            NONE => NONE,
            _ => role.action.0,
        };
        let (index, is_new) = self.indexed.intern(&[wide as u32, state(wide).0], meter)?;
        if is_new {
            let mut keyed = meter.collect(choices(wide).map(|c| (key(role(wide, c)), c.0)))?;
            keyed.sort_unstable();
            self.indices.push(&keyed)?;
        }
        let offered = others.flat_map(|side| choices(side).map(move |c| key(role(side, c))));
        let mut offered = meter.collect(offered.chain([NONE]))?;
        offered.make_set();
        let index = self.indices.get(index as usize);
        self.useful.clear();
        for &key in offered.iter() {
            let from = &index[index.partition_point(|entry| entry.0 < key)..];
            let with_key = from.iter().take_while(|entry| entry.0 == key);
            self.useful.extend(with_key.map(|entry| entry.1))?;
        }
        self.useful.sort_unstable();
        meter.tick(4 * offered.len() + self.useful.len())?;
        Ok(true)
    }

    /// Visits the choice of a rendezvous in which each factor has one offer with one successor, as
    /// most have. Returns false for any other.
    #[inline]
    fn synchronise_plainly(
        &mut self,
        action: ActionId,
        parties: Rendezvous,
        visit: &mut impl FnMut(ActionId, &[Mover], &[StateId]) -> Result<()>,
    ) -> Result<bool> {
        copy(&self.source, &mut self.target);
        self.movers.clear();
        let mut index = parties.first_offer;
        while let Some(&Offer { mover, next }) = self.offers.get(index as usize) {
            let side = mover.factor as usize;
            let &[successor] = self.graphs[side].successors(mover.choice) else {
                return Ok(false);
            };
            self.tuples.fields[side].set(&mut self.target, successor);
            self.movers.push(mover)?;
            index = next;
        }
        if self.movers.len() > parties.needed as usize {
            return Ok(false);
        }
        self.meter.tick(2 + self.tuples.lookup_cost())?;
        let successor = self.tuples.intern(&self.target, self.meter)?;
        visit(action, &self.movers, &[successor])?;
        Ok(true)
    }

    /// Visits every way to pick one offer per factor.
    fn synchronise(
        &mut self,
        action: ActionId,
        first_offer: u32,
        visit: &mut impl FnMut(ActionId, &[Mover], &[StateId]) -> Result<()>,
    ) -> Result<()> {
        self.digits.clear();
        self.movers.clear();
        let mut index = first_offer;
        let mut run = 1;
        let mut combinations = 1usize;
        while let Some(offer) = self.offers.get(index as usize) {
            if self.movers.last().map(|last| last.factor) == Some(offer.mover.factor) {
                run += 1;
            } else {
                combinations = combinations.saturating_mul(std::mem::replace(&mut run, 1));
                self.digits.push(Digit {
                    first: index,
                    current: index,
                })?;
                self.movers.push(offer.mover)?;
            }
            index = offer.next;
        }
        combinations = combinations.saturating_mul(run);
        refuse_too_many(combinations, "choices with one action in a state")?;
        for _ in 0..combinations {
            let count = self.movers.len();
            self.combine(count, "successors of one choice", |product, position| {
                let Mover { factor, choice } = product.movers[position];
                let side = factor as usize;
                (side, product.graphs[side].successors(choice))
            })?;
            visit(action, &self.movers, &self.successors)?;
            self.next_offers();
        }
        Ok(())
    }

    fn next_offers(&mut self) {
        for (digit, mover) in self.digits.iter_mut().zip(self.movers.iter_mut()) {
            let next = self.offers[digit.current as usize].next;
            let advances =
                (self.offers.get(next as usize)).is_some_and(|o| o.mover.factor == mover.factor);
            digit.current = if advances { next } else { digit.first };
            *mover = self.offers[digit.current as usize].mover;
            if advances {
                break;
            }
        }
    }

    /// Fills `successors` with the source tuple changed in every way that takes, for each of
    /// `count` factors, one of the states that `options` lists for it.
    #[inline]
    fn combine(
        &mut self,
        count: usize,
        what: &str,
        options: impl Fn(&Self, usize) -> (usize, &[StateId]),
    ) -> Result<()> {
        copy(&self.source, &mut self.target);
        self.successors.clear();
        let mut total = 1usize;
        for position in 0..count {
            let (side, states) = options(self, position);
            total = total.saturating_mul(states.len());
            let first = states[0];
            self.tuples.fields[side].set(&mut self.target, first);
        }
        if total > 1 {
            refuse_too_many(total, what)?;
            self.positions.clear();
            self.positions.resize(count, 0)?;
        }
        for remaining in (0..total).rev() {
            self.meter.tick(2 + self.tuples.lookup_cost())?;
            self.successors
                .push(self.tuples.intern(&self.target, self.meter)?)?;
            if remaining == 0 {
                break;
            }
            for position in 0..count {
                let (side, states) = options(self, position);
                let digit = self.positions[position] + 1;
                let digit = if digit == states.len() { 0 } else { digit };
                let state = states[digit];
                self.positions[position] = digit;
                self.tuples.fields[side].set(&mut self.target, state);
                if digit != 0 {
                    break;
                }
            }
        }
        Ok(())
    }
}

#[inline]
fn refuse_too_many(count: usize, what: &str) -> Result<()> {
    if count > MAX_COMBINATIONS {
        return Err(Error::TooLarge(format!(
            "the composition has more than {MAX_COMBINATIONS} {what}"
        )));
    }
    Ok(())
}

/// Most tuples fit one word, which is not worth a call to memcpy.
#[inline]
fn copy(from: &[u64], to: &mut [u64]) {
    match (from, to) {
        ([word], [target]) => *target = *word,
        (from, to) => to.copy_from_slice(from),
    }
}
