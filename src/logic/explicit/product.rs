//! The reachable part of the product with an automaton, as a graph of its own.

use std::rc::Rc;

use super::{Explicit, Set};
use crate::base::{Bits, Error, Interner, Meter, NONE, Result};
use crate::logic::ltl::{Automaton, Target};
use crate::logic::space::{Paired, Product, Ways};
use crate::model::{ActionId, Graph, StateId};

pub(in crate::logic) struct Pairs {
    graph: Graph,
    /// Per state, that of the model and that of the automaton.
    pairs: Interner<(StateId, u32)>,
}

impl AsRef<Graph> for Pairs {
    fn as_ref(&self) -> &Graph {
        &self.graph
    }
}

pub(super) fn product<'a>(
    base: &Graph,
    automaton: &mut Automaton,
    atoms: &[(u32, Set)],
    from: &Bits,
    meter: &'a Meter,
) -> Result<Product<Explicit<'a, Pairs>>> {
    let mut pairs = Interner::new(meter.account());
    for state in from.iter() {
        meter.tick(4)?;
        pairs.intern((StateId(state as u32), 0), meter)?;
    }
    let empty = || Bits::new(meter.account());
    let mut graph = Graph::new(meter.account())?;
    let (mut accepted, mut open) = (empty(), empty());
    let mut colours = meter.collect((0..automaton.colour_count()).map(|_| empty()))?;
    let mut letters = meter.filled(base.state_count(), NONE)?;
    let mut holding = meter.buffer();
    let mut successors = meter.buffer();
    while graph.state_count() < pairs.len() {
        let pair = graph.state_count();
        let (state, before) = pairs[pair];
        meter.tick(atoms.len() + 8 * base.all_successors(state).len())?;
        if letters[state.index()] == NONE {
            holding.clear();
            let holds = atoms.iter().filter(|atom| atom.1.contains(state.index()));
            holding.extend(holds.map(|atom| atom.0))?;
            letters[state.index()] = automaton.letter(&holding)?;
        }
        match automaton.edge(before, letters[state.index()])? {
            (Target::Settled(false), _) => {}
            (Target::Settled(true), _) => drop(accepted.insert(pair)?),
            (Target::State(after), shown) => {
                open.insert(pair)?;
                for &colour in shown {
                    colours[colour as usize].insert(pair)?;
                }
                for choice in Ways::EVERY.successors(base, &state) {
                    successors.clear();
                    for &next in choice {
                        successors.push(StateId(pairs.intern((next, after), meter)?.0))?;
                    }
                    graph.push_choice(ActionId::UNNAMED, &successors)?;
                }
            }
        }
        graph.close_state()?;
    }
    Ok(Product {
        arena: Explicit::with(Pairs { graph, pairs }, meter),
        accepted: Rc::new(accepted),
        open: Rc::new(open),
        colours: meter.collect(colours.into_vec().into_iter().map(Rc::new))?,
    })
}

impl Paired<Set> for Explicit<'_, Pairs> {
    fn entries(&self, set: &Set) -> Result<Set> {
        let pairs = set.iter().map(|pair| self.split(StateId(pair as u32)));
        self.set_of(pairs.filter(|pair| pair.1 == 0).map(|pair| pair.0.index()))
    }

    fn lift(&self, set: &Set) -> Result<Set> {
        self.filter(|pair| Ok(set.contains(self.split(pair).0.index())))
    }

    fn enter(&self, state: StateId) -> Result<StateId> {
        let pair = self.of.pairs.find((state, 0)).map(StateId);
        pair.ok_or_else(|| Error::internal("a product lacks a state that it starts from"))
    }

    fn split(&self, pair: StateId) -> (StateId, u32) {
        self.of.pairs[pair.index()]
    }
}
