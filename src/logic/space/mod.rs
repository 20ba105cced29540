//! What an engine provides so that formulas can be evaluated on it: operations on sets of states.
//!
//! The fixpoints have plain definitions here, by iterating one step. An engine replaces those that
//! it can do better. In every operation but [`StateSpace::step`], a deadlock has one choice, which
//! leads to itself.

mod layered;
mod rings;

use super::TermId;
use super::ltl::Automaton;
use crate::base::{Buffer, Count, Lists, Meter, Result};
use crate::model::graph::Coalition;
use crate::model::{PlayerId, StateId};

/// A backward search from `goal` through `hold`.
#[derive(Clone)]
pub(crate) struct Search<Set> {
    pub(crate) coalition: Coalition,
    pub(crate) hold: Set,
    pub(crate) goal: Set,
    /// If the coalition picks the successor: only choices whose successors all lie in this set count.
    pub(crate) safe: Option<Set>,
    /// In a stochastic game, the states in which the other party picks the choice.
    pub(crate) rivals: Option<Set>,
}

impl<Set> Search<Set> {
    pub(crate) fn new(coalition: Coalition, hold: Set, goal: Set) -> Self {
        Self {
            coalition,
            hold,
            goal,
            safe: None,
            rivals: None,
        }
    }

    pub(crate) fn against(self, rivals: Option<Set>) -> Self {
        Self { rivals, ..self }
    }
}

/// How many steps a [`Search`] needs to find a state.
pub(crate) trait Distances<Set> {
    /// `None` if it needs more than `limit`.
    fn of(&mut self, state: StateId, limit: u32) -> Result<Option<u32>>;

    /// A state of the set that is found first.
    fn nearest(&mut self, among: &Set) -> Result<Option<StateId>>;
}

/// A Streett pair: a path that meets `request` infinitely often must do so with `response`.
#[derive(Clone)]
pub(crate) struct Pair<Set> {
    pub(crate) request: Set,
    pub(crate) response: Set,
}

/// A graph of states, choices and successors, seen through sets of states.
///
/// Witnesses also need single states. An engine without a numbering of its own may number them as
/// [`pick`](Self::pick) and [`choices`](Self::choices) meet them.
pub(crate) trait Arena: Sized {
    /// A subset of [`everything`](Self::everything). Cloning is cheap.
    type Set: Clone;

    fn meter(&self) -> &Meter;
    fn nothing(&self) -> Result<Self::Set>;
    fn everything(&self) -> Result<Self::Set>;
    fn union(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set>;
    fn intersection(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set>;
    fn difference(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set>;
    fn is_empty(&self, set: &Self::Set) -> bool;
    fn equal(&self, a: &Self::Set, b: &Self::Set) -> bool;

    /// The states from which the coalition gets into `targets` in one step.
    fn predecessors(&self, coalition: Coalition, targets: &Self::Set) -> Result<Self::Set>;

    /// The states with a choice that has a successor in `targets`, and all in `safe`.
    fn safe_predecessors(&self, targets: &Self::Set, safe: &Self::Set) -> Result<Self::Set>;

    fn contains(&self, set: &Self::Set, state: StateId) -> Result<bool>;

    /// Any state of the set, the same in every run.
    fn pick(&self, set: &Self::Set) -> Result<Option<StateId>>;

    /// Appends the successors of each choice of a state, in a fixed order.
    fn choices(&self, state: StateId, out: &mut Lists<StateId>) -> Result<()>;

    fn complement(&self, set: &Self::Set) -> Result<Self::Set> {
        self.difference(&self.everything()?, set)
    }

    fn meets(&self, a: &Self::Set, b: &Self::Set) -> Result<bool> {
        Ok(!self.is_empty(&self.intersection(a, b)?))
    }

    /// The opponent's `hold` and `goal`: it stays outside the goal until the play leaves both sets.
    fn opposed(&self, hold: &Self::Set, goal: &Self::Set) -> Result<[Self::Set; 2]> {
        let open = self.complement(goal)?;
        let lost = self.difference(&open, hold)?;
        Ok([open, lost])
    }

    /// The least set with `goal`, and each state of `hold` from which the coalition gets into it
    /// in one step. With [`Coalition::Both`] that is constrained backward reachability.
    fn attractor(&self, by: Coalition, hold: &Self::Set, goal: &Self::Set) -> Result<Self::Set>;

    /// One step of a search, in any state.
    fn step_back(&self, search: &Search<Self::Set>, targets: &Self::Set) -> Result<Self::Set> {
        self.by_turns(
            search.coalition,
            search.rivals.as_ref(),
            |by| match &search.safe {
                None => self.predecessors(by, targets),
                Some(safe) if by.picks_choice() => self.safe_predecessors(targets, safe),
                Some(safe) => {
                    let elsewhere = self.difference(safe, targets)?;
                    self.complement(&self.predecessors(Coalition::First, &elsewhere)?)
                }
            },
        )
    }

    /// Each state as it is found for what the coalition comes to [in it](Coalition::in_state).
    fn by_turns(
        &self,
        coalition: Coalition,
        rivals: Option<&Self::Set>,
        find: impl Fn(Coalition) -> Result<Self::Set>,
    ) -> Result<Self::Set> {
        let found = find(coalition)?;
        let Some(rivals) = rivals else {
            return Ok(found);
        };
        let of_rivals = self.intersection(&find(coalition.in_state(true))?, rivals)?;
        self.union(&self.difference(&found, rivals)?, &of_rivals)
    }

    /// The states that a search finds in at most so many steps.
    fn search(&self, search: &Search<Self::Set>, steps: u32) -> Result<Self::Set> {
        let Search { hold, goal, .. } = search;
        if steps == u32::MAX && search.safe.is_none() && search.rivals.is_none() {
            return self.attractor(search.coalition, hold, goal);
        }
        grow(self, hold, goal, steps, |won| self.step_back(search, won))
    }

    /// The largest set of which each state is in `goal`, or is in `hold` and lets the coalition
    /// stay in the set for one step. With [`Coalition::First`] and no goal, that is the largest
    /// part of `hold` in which each state has a choice that stays inside.
    fn invariant(&self, by: Coalition, hold: &Self::Set, goal: &Self::Set) -> Result<Self::Set> {
        let [open, lost] = self.opposed(hold, goal)?;
        self.complement(&self.attractor(by.opponent(), &open, &lost)?)
    }

    /// Backward reachability of `goal` through `hold`, by choices whose successors are all `safe`.
    fn reach_safely(
        &self,
        hold: &Self::Set,
        goal: &Self::Set,
        safe: &Self::Set,
    ) -> Result<Self::Set>;

    /// The states from which some scheduler reaches `goal` through `hold` with probability 1.
    fn almost_sure(&self, hold: &Self::Set, goal: &Self::Set) -> Result<Self::Set> {
        let mut reaching = self.attractor(Coalition::Both, hold, goal)?;
        loop {
            let safe = self.invariant(Coalition::First, &reaching, goal)?;
            if self.equal(&safe, goal) {
                return Ok(safe);
            }
            reaching = self.reach_safely(&safe, goal, &safe)?;
            if self.equal(&reaching, &safe) {
                return Ok(safe);
            }
        }
    }

    /// A part of `within` in which the coalition can stay. It includes every such part that is
    /// strongly connected.
    fn lasting(&self, coalition: Coalition, within: &Self::Set) -> Result<Self::Set> {
        self.invariant(coalition, within, &self.nothing()?)
    }

    /// A part of `within` in which the coalition can stay, and get from each request to its
    /// response while it does. It includes every such part that is strongly connected: the cycles
    /// for `Both`, the end components for `First`, and the bottom components for `Nobody`.
    fn recurrent(
        &self,
        coalition: Coalition,
        within: &Self::Set,
        pairs: &[Pair<Self::Set>],
    ) -> Result<Self::Set> {
        let mut kept = within.clone();
        loop {
            let closed = self.lasting(coalition, &kept)?;
            kept = closed.clone();
            for Pair { request, response } in pairs {
                let goal = self.intersection(response, &kept)?;
                let served = match coalition {
                    Coalition::First => self.reach_safely(&kept, &goal, &kept)?,
                    _ => self.attractor(Coalition::Both, &kept, &goal)?,
                };
                kept = self.difference(&kept, &self.difference(request, &served)?)?;
            }
            if self.equal(&kept, &closed) {
                return Ok(kept);
            }
        }
    }

    /// For witnesses. By default the search goes step by step, as far as it is asked.
    fn distances(&self, search: Search<Self::Set>) -> Result<impl Distances<Self::Set>> {
        rings::Rings::new(self, search)
    }
}

/// Adds to `goal` the states of `hold` that `before` finds, at most `steps` times.
pub(super) fn grow<A: Arena>(
    arena: &A,
    hold: &A::Set,
    goal: &A::Set,
    steps: u32,
    before: impl Fn(&A::Set) -> Result<A::Set>,
) -> Result<A::Set> {
    let mut won = goal.clone();
    for _ in (0..steps).take_while(|_| !arena.is_empty(goal)) {
        let more = arena.union(&won, &arena.intersection(hold, &before(&won)?)?)?;
        if arena.equal(&more, &won) {
            break;
        }
        won = more;
    }
    Ok(won)
}

/// The ways to go on that the step operator may take.
pub(crate) struct Ways<'a> {
    /// The choices with these actions. The unnamed one is `""`; one that the model lacks is ignored.
    pub(crate) actions: Buffer<&'a str>,
    /// Every choice.
    pub(crate) any: bool,
    /// Standing still, in any state.
    pub(crate) stay: bool,
    /// Whether a deadlock has an unnamed choice to itself.
    pub(crate) loops: bool,
}

/// A model, as formulas see it. Their names have been checked against it.
pub(crate) trait StateSpace: Arena {
    fn initial(&self) -> Result<Self::Set>;

    /// The states without a choice.
    fn deadlocks(&self) -> Result<Self::Set>;

    /// In a stochastic game, the states that these players own.
    fn owned_by(&self, players: &[PlayerId]) -> Result<Self::Set>;

    /// The states of a proposition, if it is declared.
    fn proposition(&self, name: &str) -> Result<Option<Self::Set>>;

    /// The states with a way to go on whose successors all lie in `all`, and for each of `some`
    /// include one in that.
    fn step(&self, ways: &Ways, all: Option<&Self::Set>, some: &[Self::Set]) -> Result<Self::Set>;

    fn count(&self, set: &Self::Set) -> Result<Count>;

    /// The part of a set that PRISM numbers first: the least valuation, with the variables in the
    /// order of their declarations.
    fn first(&self, set: &Self::Set) -> Result<Self::Set>;

    /// The set of one state.
    fn singleton(&self, state: StateId) -> Result<Self::Set>;

    /// Some states of a set: all, unless there are more than `most`.
    fn members(&self, set: &Self::Set, most: usize) -> Result<Buffer<StateId>> {
        let mut found = self.meter().buffer();
        let mut rest = set.clone();
        while found.len() < most
            && let Some(state) = self.pick(&rest)?
        {
            found.push(state)?;
            rest = self.difference(&rest, &self.singleton(state)?)?;
        }
        Ok(found)
    }

    /// A state's valuation as `x=1, b=true`, or another name.
    fn state_name(&self, state: StateId) -> Result<Option<String>>;

    /// The action of the choice at a position of [`Arena::choices`]; `None` for a deadlock's loop.
    fn action_name(&self, state: StateId, choice: usize) -> Result<Option<String>>;

    /// Whether single states have their numbers in an explicit model.
    fn numbers_states(&self) -> bool {
        false
    }

    fn reachable(&self) -> Result<Self::Set>;

    /// The product with an automaton, at least as far as it is reached from the states of `from`.
    /// `atoms` ascend, and have the states where they hold.
    fn product<'a>(
        &'a self,
        automaton: &mut Automaton,
        atoms: &[(TermId, Self::Set)],
        from: &Self::Set,
    ) -> Result<Product<impl Paired<Self::Set> + use<'a, Self>>> {
        layered::product(self, automaton, atoms, from)
    }
}

/// An arena whose states pair one of a model with one of an automaton that has yet to read it.
/// A pair has the choices of its model state, unless reading that settles the word.
pub(crate) trait Paired<Base>: Arena {
    /// The model's states that are in the set when paired with the initial state.
    fn entries(&self, set: &Self::Set) -> Result<Base>;

    /// The pairs whose model's state is in the set.
    fn lift(&self, set: &Base) -> Result<Self::Set>;

    /// The pair of a model's state and the initial state.
    fn enter(&self, state: StateId) -> Result<StateId>;

    /// The model's state and the automaton's.
    fn split(&self, pair: StateId) -> (StateId, u32);
}

/// A product, and what the automaton does in its states.
pub(crate) struct Product<A: Arena> {
    pub(crate) arena: A,
    /// Where it accepts whatever follows.
    pub(crate) accepted: A::Set,
    /// Where it has neither accepted nor rejected yet.
    pub(crate) open: A::Set,
    /// Per colour, where it takes an edge that has it.
    pub(crate) colours: Buffer<A::Set>,
}
