//! What an engine provides so that formulas can be evaluated on it: operations on sets of states.
//!
//! The fixpoints have plain definitions here, by iterating one step. An engine replaces those that
//! it can do better. In every operation but [`StateSpace::step`], a deadlock has one choice, which
//! leads to itself.

mod layered;
mod rings;

use super::ltl::{Automaton, UNBOUNDED};
use crate::base::{Buffer, Count, Lists, Meter, Result};
use crate::model::graph::Coalition;
use crate::model::{PlayerId, StateId};

/// Who makes each step go the wanted way, and by which choices.
#[derive(Clone)]
pub(crate) struct Party<Set> {
    pub(crate) coalition: Coalition,
    /// If the coalition picks the successor: only choices whose successors all lie in this set count.
    pub(crate) safe: Option<Set>,
    /// In a stochastic game, the states in which the other party picks the choice.
    pub(crate) rivals: Option<Set>,
}

impl<Set: Clone> Party<Set> {
    pub(crate) fn new(coalition: Coalition, rivals: Option<Set>) -> Self {
        Self {
            coalition,
            safe: None,
            rivals,
        }
    }

    pub(crate) fn opponent(&self) -> Self {
        Self::new(self.coalition.opponent(), self.rivals.clone())
    }
}

/// A backward search for the states from which a party gets to `goal` through `hold`.
#[derive(Clone)]
pub(crate) struct Search<Set> {
    pub(crate) by: Party<Set>,
    pub(crate) hold: Set,
    pub(crate) goal: Set,
}

impl<Set: Clone> Search<Set> {
    pub(crate) fn new(by: Party<Set>, hold: &Set, goal: &Set) -> Self {
        let (hold, goal) = (hold.clone(), goal.clone());
        Self { by, hold, goal }
    }

    /// For one path, by any choices or, if it `is_safe`, by those that stay in `hold`.
    pub(crate) fn path(is_safe: bool, hold: &Set, goal: &Set) -> Self {
        let mut by = Party::new(Coalition::Both, None);
        by.safe = is_safe.then(|| hold.clone());
        Self::new(by, hold, goal)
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
    type Set: Clone + PartialEq;

    fn meter(&self) -> &Meter;
    fn nothing(&self) -> Result<Self::Set>;
    fn everything(&self) -> Result<Self::Set>;
    fn union(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set>;
    fn intersection(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set>;
    fn difference(&self, a: &Self::Set, b: &Self::Set) -> Result<Self::Set>;
    fn is_empty(&self, set: &Self::Set) -> bool;

    /// Those of some states that have a choice with all its successors in `all`, and one in `some`.
    fn having_choice(
        &self,
        among: &Self::Set,
        all: Option<&Self::Set>,
        some: Option<&Self::Set>,
    ) -> Result<Self::Set>;

    /// The states that a search finds in at most so many steps.
    fn attractor_within(&self, steps: u32, search: &Search<Self::Set>) -> Result<Self::Set>;

    fn contains(&self, set: &Self::Set, state: StateId) -> Result<bool>;

    /// Any state of the set, the same in every run.
    fn pick(&self, set: &Self::Set) -> Result<Option<StateId>>;

    /// The successors of each choice of a state, in a fixed order.
    fn choices(&self, state: StateId) -> Result<Lists<StateId>>;

    fn complement(&self, set: &Self::Set) -> Result<Self::Set> {
        self.difference(&self.everything()?, set)
    }

    fn negated_if(&self, negated: bool, set: &Self::Set) -> Result<Self::Set> {
        match negated {
            true => self.complement(set),
            false => Ok(set.clone()),
        }
    }

    fn everywhere_if(&self, truth: bool) -> Result<Self::Set> {
        self.negated_if(truth, &self.nothing()?)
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

    /// The attractor in any number of steps. For a [path](Search::path) it is backward reachability.
    fn attractor(&self, search: &Search<Self::Set>) -> Result<Self::Set> {
        self.attractor_within(UNBOUNDED, search)
    }

    /// Those of some states from which a party gets into `targets` in one step.
    fn predecessors(
        &self,
        by: &Party<Self::Set>,
        among: &Self::Set,
        targets: &Self::Set,
    ) -> Result<Self::Set> {
        let safe = by.safe.as_ref();
        let elsewhere = || match safe {
            Some(safe) => self.difference(safe, targets),
            None => self.complement(targets),
        };
        self.by_turns(by, among, |coalition, among| {
            // Who does not pick the choice must find none that gets away.
            let escaping = match coalition {
                Coalition::Both => return self.having_choice(among, safe, Some(targets)),
                Coalition::First => return self.having_choice(among, Some(targets), None),
                Coalition::Second => self.having_choice(among, Some(&elsewhere()?), None)?,
                Coalition::Nobody => self.having_choice(among, None, Some(&elsewhere()?))?,
            };
            self.difference(among, &escaping)
        })
    }

    /// What is found among some states, for what the party comes to [in each](Coalition::in_state).
    fn by_turns(
        &self,
        by: &Party<Self::Set>,
        among: &Self::Set,
        find: impl Fn(Coalition, &Self::Set) -> Result<Self::Set>,
    ) -> Result<Self::Set> {
        let Some(rivals) = &by.rivals else {
            return find(by.coalition, among);
        };
        let own = find(by.coalition, &self.difference(among, rivals)?)?;
        let others = self.intersection(among, rivals)?;
        self.union(&own, &find(by.coalition.in_state(true), &others)?)
    }

    /// The states that a search has `found`, and those of its next step.
    fn widened(&self, search: &Search<Self::Set>, found: &Self::Set) -> Result<Self::Set> {
        let before = self.predecessors(&search.by, &self.everything()?, found)?;
        self.union(found, &self.intersection(&search.hold, &before)?)
    }

    /// The largest set of which each state is in `goal`, or is in `hold` and lets the coalition
    /// stay in the set for one step. With [`Coalition::First`] and no goal, that is the largest
    /// part of `hold` in which each state has a choice that stays inside.
    fn invariant(&self, by: Coalition, hold: &Self::Set, goal: &Self::Set) -> Result<Self::Set> {
        let [open, lost] = self.opposed(hold, goal)?;
        let opponent = Party::new(by.opponent(), None);
        self.complement(&self.attractor(&Search::new(opponent, &open, &lost))?)
    }

    /// The states from which some scheduler reaches `goal` through `hold` with probability 1.
    fn almost_sure(&self, hold: &Self::Set, goal: &Self::Set) -> Result<Self::Set> {
        let mut reaching = self.attractor(&Search::path(false, hold, goal))?;
        loop {
            let safe = self.invariant(Coalition::First, &reaching, goal)?;
            if safe == *goal {
                return Ok(safe);
            }
            reaching = self.attractor(&Search::path(true, &safe, goal))?;
            if reaching == safe {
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
                let is_safe = coalition == Coalition::First;
                let served = self.attractor(&Search::path(is_safe, &kept, &goal))?;
                kept = self.difference(&kept, &self.difference(request, &served)?)?;
            }
            if kept == closed {
                return Ok(kept);
            }
        }
    }

    /// For witnesses. By default the search goes step by step, as far as it is asked.
    fn distances(&self, search: Search<Self::Set>) -> Result<impl Distances<Self::Set>> {
        rings::Rings::new(self, search)
    }
}

/// The ways to go on that the step operator may take.
#[derive(PartialEq)]
pub(crate) struct Ways {
    /// The choices with these [actions](StateSpace::action), which ascend. `None` admits all.
    pub(crate) actions: Option<Buffer<u32>>,
    /// Standing still, in any state.
    pub(crate) stay: bool,
    /// The same in a deadlock.
    pub(crate) idle: bool,
}

impl Ways {
    /// Those of a path.
    pub(crate) const EVERY: Self = Self {
        actions: None,
        stay: false,
        idle: true,
    };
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

    /// The number of an action, if the model has it. The unnamed one is `""`.
    fn action(&self, name: &str) -> Option<u32>;

    /// The states with a way to go on whose successors all lie in `all`, and for each of `some`
    /// include one in that.
    fn step(&self, ways: Ways, all: Option<&Self::Set>, some: &[Self::Set]) -> Result<Self::Set>;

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
        atoms: &[(u32, Self::Set)],
        from: &Self::Set,
    ) -> Result<Product<impl Paired<Self::Set> + use<'a, Self>>> {
        debug_assert!(!self.is_empty(from));
        layered::product(self, automaton, atoms)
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
