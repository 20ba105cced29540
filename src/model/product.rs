//! The synchronised product, state by state on demand.

use std::ops::Range;
use std::sync::Arc;

use super::{ActionId, ChoiceId, Graph, Model, Names, Odometer, StateId, Tuples, in_a_row};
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

/// The actions of several models, matched by name.
pub(crate) struct Alphabet {
    pub(crate) names: Names,
    /// Per model, for each of its actions the common index.
    pub(crate) of_model: Lists<ActionId>,
}

impl Alphabet {
    pub(crate) fn new<'a>(
        models: impl IntoIterator<Item = &'a Model>,
        meter: &Meter,
    ) -> Result<Self> {
        let mut names = Names::for_actions(meter)?;
        let mut of_model = Lists::new(meter.account())?;
        for model in models {
            for name in model.actions.iter() {
                meter.tick(1 + name.len())?;
                of_model.items.push(ActionId(names.intern(name, meter)?))?;
            }
            of_model.close()?;
        }
        Ok(Self { names, of_model })
    }

    pub(crate) fn factor<'a>(&'a self, position: usize, model: &'a Model) -> Factor<'a> {
        Factor {
            graph: &model.graph,
            actions: self.of_model.get(position),
            initial: model.initial_states(),
        }
    }

    /// That of the models that it was made from, or of others with their actions.
    pub(super) fn product<'a>(&self, models: &[Model], meter: &'a Meter) -> Result<Product<'a>> {
        let factors = (models.iter().enumerate()).map(|(i, model)| self.factor(i, model));
        Product::new(factors, self.names.len(), None, meter)
    }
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
#[derive(Debug, Clone, Copy, bytemuck::Zeroable)]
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
    /// The offers of one rendezvous, those that are taken, and a successor of each.
    candidates: Buffer<Mover>,
    taken: Odometer,
    movers: Buffer<Mover>,
    outcomes: Odometer,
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
        let mut rendezvous = meter.zeroed::<Rendezvous>(action_count)?;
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
            candidates: meter.buffer(),
            taken: Odometer::new(meter),
            movers: meter.buffer(),
            outcomes: Odometer::new(meter),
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
        let ranges = (0..self.graphs.len()).map(|side| self.initial.range(side));
        self.outcomes.start(ranges)?;
        self.combine("initial states", |all, side, at| {
            (side, all.initial.items[at])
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
            if parties.present == parties.needed {
                self.synchronise(action, parties, &mut visit)?;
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
        let state = |side: usize| self.tuples.fields[side].get(&self.source);
        let choices = |side: usize| self.graphs[side].choices(state(side));
        let role = |side: usize, c| self.roles.get(side)[self.graphs[side].action(c).index()];
        let others = (0..self.graphs.len()).filter(|&side| side != wide);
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
            let keyed = choices(wide).map(|c| (key(role(wide, c)), c.0));
            self.indices.push(&meter.set(keyed)?)?;
        }
        let offered = others.flat_map(|side| choices(side).map(move |c| key(role(side, c))));
        let offered = meter.set(offered.chain([NONE]))?;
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

    /// Visits the choices of an action that all its factors offer.
    #[inline]
    fn synchronise(
        &mut self,
        action: ActionId,
        parties: Rendezvous,
        visit: &mut impl FnMut(ActionId, &[Mover], &[StateId]) -> Result<()>,
    ) -> Result<()> {
        copy(&self.source, &mut self.target);
        self.candidates.clear();
        let (mut index, mut transitions) = (parties.first_offer, 0);
        while let Some(&Offer { mover, next }) = self.offers.get(index as usize) {
            let successors = self.graphs[mover.factor as usize].successors(mover.choice);
            self.tuples.fields[mover.factor as usize].set(&mut self.target, successors[0]);
            self.candidates.push(mover)?;
            transitions += successors.len();
            index = next;
        }
        // Mostly each factor has one offer with one successor.
        if transitions > parties.needed as usize {
            return self.synchronise_in_every_way(action, visit);
        }
        self.meter.tick(2 + self.tuples.lookup_cost())?;
        let successor = self.tuples.intern(&self.target, self.meter)?;
        visit(action, &self.candidates, &[successor])
    }

    /// Visits a choice for every way to pick one candidate per factor.
    fn synchronise_in_every_way(
        &mut self,
        action: ActionId,
        visit: &mut impl FnMut(ActionId, &[Mover], &[StateId]) -> Result<()>,
    ) -> Result<()> {
        let by_factor = self.candidates.chunk_by(|a, b| a.factor == b.factor);
        self.taken.start(in_a_row(by_factor.map(<[_]>::len)))?;
        refuse_too_many(&self.taken, "choices with one action in a state")?;
        loop {
            self.movers.clear();
            (self.movers).extend(self.taken.picks().map(|at| self.candidates[at]))?;
            let targets = |m: &Mover| {
                self.graphs[m.factor as usize]
                    .targets
                    .range(m.choice.index())
            };
            self.outcomes.start(self.movers.iter().map(targets))?;
            self.combine("successors of one choice", |all, position, at| {
                let side = all.movers[position].factor as usize;
                (side, all.graphs[side].targets.items[at])
            })?;
            visit(action, &self.movers, &self.successors)?;
            if !self.taken.advance() {
                return Ok(());
            }
        }
    }

    /// Fills `successors` with the target tuple, changed in each way of the `outcomes`. `meaning`
    /// gives the factor and the state for the position of a range and an index from it.
    #[inline]
    fn combine(
        &mut self,
        what: &str,
        meaning: impl Fn(&Self, usize, usize) -> (usize, StateId),
    ) -> Result<()> {
        refuse_too_many(&self.outcomes, what)?;
        self.successors.clear();
        loop {
            for (position, at) in self.outcomes.picks().enumerate() {
                let (side, state) = meaning(self, position, at);
                self.tuples.fields[side].set(&mut self.target, state);
            }
            self.meter.tick(2 + self.tuples.lookup_cost())?;
            (self.successors).push(self.tuples.intern(&self.target, self.meter)?)?;
            if !self.outcomes.advance() {
                return Ok(());
            }
        }
    }
}

#[inline]
fn refuse_too_many(combinations: &Odometer, what: &str) -> Result<()> {
    if combinations.ways() > MAX_COMBINATIONS {
        let limit = format!("the composition has more than {MAX_COMBINATIONS} {what}");
        return Err(Error::TooLarge(limit));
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
