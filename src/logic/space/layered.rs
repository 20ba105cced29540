//! The product with an automaton for any model: one set of the model's states per state of the
//! automaton. While the automaton keeps its state, the model's own fixpoints do the work.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Arena, Paired, Party, Product, Search};
use crate::base::{Bits, Buffer, Interner, Lists, Meter, Result};
use crate::logic::ltl::{Automaton, Target, UNBOUNDED};
use crate::model::StateId;
use crate::model::graph::Coalition;

pub(super) struct Layered<'a, A: Arena> {
    base: &'a A,
    /// Per state of the automaton: each next state, and the model's states that lead to it.
    edges: Buffer<Buffer<(u32, A::Set)>>,
    /// Per state of the automaton, those with an edge to it.
    sources: Lists<u32>,
    /// The pairs that were handed out.
    pairs: RefCell<Interner<(StateId, u32)>>,
}

type Layers<A> = Rc<Buffer<<A as Arena>::Set>>;

pub(super) fn product<'a, A: Arena>(
    base: &'a A,
    automaton: &mut Automaton,
    atoms: &[(u32, A::Set)],
) -> Result<Product<Layered<'a, A>>> {
    let (meter, nothing) = (base.meter(), base.nothing()?);
    let letters = letters(base, automaton, atoms)?;
    let (mut edges, mut accepted, mut open) = (meter.buffer(), meter.buffer(), meter.buffer());
    let mut colours = meter.collect((0..automaton.colour_count()).map(|_| meter.buffer()))?;
    while edges.len() < automaton.state_count() {
        let state = edges.len();
        let mut outgoing = meter.buffer::<(u32, A::Set)>();
        accepted.push(nothing.clone())?;
        open.push(nothing.clone())?;
        (colours.iter_mut()).try_for_each(|layers| layers.push(nothing.clone()))?;
        for (letter, states) in letters.iter() {
            let add = |set: &mut A::Set| base.union(set, states).map(|more| *set = more);
            match automaton.edge(state as u32, *letter)? {
                (Target::Settled(false), _) => {}
                (Target::Settled(true), _) => add(&mut accepted[state])?,
                (Target::State(next), shown) => {
                    add(&mut open[state])?;
                    (shown.iter()).try_for_each(|&c| add(&mut colours[c as usize][state]))?;
                    meter.tick(outgoing.len())?;
                    match outgoing.iter_mut().find(|edge| edge.0 == next) {
                        Some((_, set)) => add(set)?,
                        None => outgoing.push((next, states.clone()))?,
                    }
                }
            }
        }
        edges.push(outgoing)?;
    }
    let reversed = || {
        (edges.iter().zip(0..))
            .flat_map(|(outgoing, from)| outgoing.iter().map(move |edge| (edge.0 as usize, from)))
    };
    Ok(Product {
        arena: Layered {
            base,
            sources: Lists::grouped(edges.len(), reversed, meter)?,
            edges,
            pairs: RefCell::new(Interner::new(meter.account())),
        },
        accepted: Rc::new(accepted),
        open: Rc::new(open),
        colours: meter.collect(colours.iter_mut().map(|layers| Rc::new(layers.take())))?,
    })
}

/// The letters that occur, each with its states.
fn letters<A: Arena>(
    base: &A,
    automaton: &mut Automaton,
    atoms: &[(u32, A::Set)],
) -> Result<Buffer<(u32, A::Set)>> {
    let meter = base.meter();
    let mut found = meter.buffer();
    let mut open = meter.collect([(0, meter.buffer(), base.everything()?)])?;
    while let Some((decided, holding, states)) = open.pop() {
        match atoms.get(decided) {
            _ if base.is_empty(&states) => {}
            None => found.push((automaton.letter(&holding)?, states))?,
            Some((atom, holders)) => {
                let mut more = meter.copy(&holding)?;
                more.push(*atom)?;
                open.push((decided + 1, more, base.intersection(&states, holders)?))?;
                open.push((decided + 1, holding, base.difference(&states, holders)?))?;
            }
        }
    }
    Ok(found)
}

impl<A: Arena> Layered<'_, A> {
    fn layers(&self, layer: impl Fn(usize) -> Result<A::Set>) -> Result<Layers<A>> {
        self.meter().tick(3 * self.edges.len())?;
        (self.meter().try_collect((0..self.edges.len()).map(layer))).map(Rc::new)
    }

    /// A least or greatest fixpoint from `start`. `within` solves a layer by itself.
    fn fixpoint(
        &self,
        Search { by, hold, goal }: &Search<Layers<A>>,
        start: &Layers<A>,
        within: impl Fn(&Search<A::Set>) -> Result<A::Set>,
    ) -> Result<Layers<A>> {
        let by = |layer: usize| Party {
            coalition: by.coalition,
            safe: by.safe.as_ref().map(|layers| layers[layer].clone()),
            rivals: by.rivals.as_ref().map(|layers| layers[layer].clone()),
        };
        let (base, meter, all) = (self.base, self.meter(), self.base.everything()?);
        let mut sets = meter.collect(start.iter().cloned())?;
        let mut steps = meter.filled(sets.len(), None::<A::Set>)?;
        // Later states of the automaton come first, since the search goes backwards.
        let mut stale = meter.collect(0..sets.len())?;
        let mut is_fresh = Bits::new(meter.account());
        while let Some(state) = stale.pop() {
            is_fresh.insert(state)?;
            let mut loops = base.nothing()?;
            let mut exits = goal[state].clone();
            for (next, states) in self.edges[state].iter() {
                meter.tick(4)?;
                let next = *next as usize;
                let states = base.intersection(states, &hold[state])?;
                if next == state {
                    loops = states;
                } else if !base.is_empty(&states) && !base.is_empty(&sets[next]) {
                    let step = match &mut steps[next] {
                        Some(step) => step,
                        slot => slot.insert(base.predecessors(&by(next), &all, &sets[next])?),
                    };
                    exits = base.union(&exits, &base.intersection(&states, step)?)?;
                }
            }
            let solved = match base.is_empty(&loops) {
                true => exits,
                false => within(&Search::new(by(state), &loops, &exits))?,
            };
            if solved != sets[state] {
                (sets[state], steps[state]) = (solved, None);
                for &source in self.sources.get(state) {
                    let source = source as usize;
                    if source != state && is_fresh.contains(source) {
                        is_fresh.remove(source);
                        stale.push(source)?;
                    }
                }
            }
        }
        Ok(Rc::new(sets))
    }

    fn pair(&self, state: StateId, layer: u32) -> Result<StateId> {
        let mut pairs = self.pairs.borrow_mut();
        Ok(StateId(pairs.intern((state, layer), self.meter())?.0))
    }
}

impl<A: Arena> Arena for Layered<'_, A> {
    type Set = Layers<A>;

    fn meter(&self) -> &Meter {
        self.base.meter()
    }

    fn nothing(&self) -> Result<Self::Set> {
        self.layers(|_| self.base.nothing())
    }

    fn everything(&self) -> Result<Self::Set> {
        self.layers(|_| self.base.everything())
    }

    fn union(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set> {
        self.layers(|layer| self.base.union(&a[layer], &b[layer]))
    }

    fn intersection(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set> {
        self.layers(|layer| self.base.intersection(&a[layer], &b[layer]))
    }

    fn difference(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set> {
        self.layers(|layer| self.base.difference(&a[layer], &b[layer]))
    }

    fn is_empty(&self, set: &Self::Set) -> bool {
        set.iter().all(|layer| self.base.is_empty(layer))
    }

    fn having_choice(
        &self,
        among: &Self::Set,
        all: Option<&Self::Set>,
        some: Option<&Self::Set>,
    ) -> Result<Self::Set> {
        let (base, everything) = (self.base, self.base.everything()?);
        let entering = self.layers(|next| {
            let [all, some] = [all, some].map(|layers| layers.map(|layers| &layers[next]));
            base.having_choice(&everything, all, some)
        })?;
        self.layers(|layer| {
            let mut found = base.nothing()?;
            for (next, states) in self.edges[layer].iter() {
                let more = base.intersection(states, &entering[*next as usize])?;
                found = base.union(&found, &more)?;
            }
            base.intersection(&among[layer], &found)
        })
    }

    fn attractor_within(&self, steps: u32, search: &Search<Self::Set>) -> Result<Self::Set> {
        debug_assert_eq!(steps, UNBOUNDED, "the automaton counts the steps");
        self.fixpoint(search, &search.goal, |layer| self.base.attractor(layer))
    }

    fn invariant(&self, by: Coalition, hold: &Self::Set, goal: &Self::Set) -> Result<Self::Set> {
        let search = Search::new(Party::new(by, None), hold, goal);
        let within = |layer: &Search<_>| self.base.invariant(by, &layer.hold, &layer.goal);
        self.fixpoint(&search, &self.union(hold, goal)?, within)
    }

    fn lasting(&self, by: Coalition, within: &Self::Set) -> Result<Self::Set> {
        // What is strongly connected in the product is so in the model.
        let used = (within.iter()).try_fold(self.base.nothing()?, |all, layer| {
            self.base.union(&all, layer)
        })?;
        let lasting = self.base.lasting(by, &used)?;
        let hold = self.layers(|layer| self.base.intersection(&within[layer], &lasting))?;
        self.invariant(by, &hold, &self.nothing()?)
    }

    fn contains(&self, set: &Self::Set, pair: StateId) -> Result<bool> {
        let (state, layer) = self.split(pair);
        self.base.contains(&set[layer as usize], state)
    }

    fn pick(&self, set: &Self::Set) -> Result<Option<StateId>> {
        for (layer, states) in (0..).zip(set.iter()) {
            if let Some(state) = self.base.pick(states)? {
                return self.pair(state, layer).map(Some);
            }
        }
        Ok(None)
    }

    fn choices(&self, pair: StateId) -> Result<Lists<StateId>> {
        let (state, layer) = self.split(pair);
        for (next, states) in self.edges[layer as usize].iter() {
            if self.base.contains(states, state)? {
                let mut choices = self.base.choices(state)?;
                for successor in choices.items.iter_mut() {
                    *successor = self.pair(*successor, *next)?;
                }
                return Ok(choices);
            }
        }
        Lists::new(self.meter().account())
    }
}

impl<A: Arena> Paired<A::Set> for Layered<'_, A> {
    fn entries(&self, set: &Self::Set) -> Result<A::Set> {
        Ok(set[0].clone())
    }

    fn lift(&self, set: &A::Set) -> Result<Self::Set> {
        self.layers(|_| Ok(set.clone()))
    }

    fn enter(&self, state: StateId) -> Result<StateId> {
        self.pair(state, 0)
    }

    fn split(&self, pair: StateId) -> (StateId, u32) {
        self.pairs.borrow()[pair.index()]
    }
}
