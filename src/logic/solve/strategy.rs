//! Strategies as rules over sets of states, and the moves that they come to in single states.

use crate::base::{Buffer, Error, ListInterner, Lists, Meter, NONE, Result, index32, typed_index};
use crate::logic::space::{Arena, Distances, Search};
use crate::model::StateId;
use crate::model::graph::Coalition;

typed_index! {
    /// A rule of one [`Strategy`].
    pub(crate) RuleId
}

impl RuleId {
    /// The objective is met, whatever follows.
    pub(crate) const DONE: Self = Self(NONE);
}

/// The rank of a successor that is followed, although it is no nearer to anything.
const FAR: u32 = u32::MAX;

pub(crate) enum Rule<Set> {
    /// The rule of the first set that has the state.
    Cases(Buffer<(Set, RuleId)>),
    /// Get nearer to the goal. The rule ends there, and where the goal is out of reach.
    Approach(Search<Set>),
    /// Keep the opponent's search from succeeding for so many steps.
    Avoid(Search<Set>, u32),
    /// Keep the play in the set. `Nobody` takes every choice.
    Stay(Coalition, Set),
    /// Follow each rule until it ends, round and round. The last one applies where all have ended.
    Rounds(Buffer<RuleId>, RuleId),
}

/// Follow the `main` rule until the play is in `goal`.
pub(crate) struct Strategy<Set> {
    goal: Set,
    pub(super) main: RuleId,
    /// In a stochastic game, the states in which an opponent picks the choice.
    rivals: Option<Set>,
    /// If it plays against both them and chance, where it wins. It gives up a play that leaves this.
    pub(super) region: Option<Set>,
    rules: Buffer<Rule<Set>>,
}

impl<Set: Clone> Strategy<Set> {
    pub(super) fn new(goal: Set, rivals: Option<Set>, meter: &Meter) -> Self {
        Self {
            goal,
            main: RuleId::DONE,
            rivals,
            region: None,
            rules: meter.buffer(),
        }
    }

    /// Follows a search to its goal.
    pub(crate) fn approach(search: Search<Set>, meter: &Meter) -> Result<Self> {
        let mut strategy = Self::new(search.goal.clone(), search.by.rivals.clone(), meter);
        strategy.main = strategy.add(Rule::Approach(search))?;
        Ok(strategy)
    }

    /// Keeps the opponent's search from succeeding for so many steps.
    pub(crate) fn avoid(
        search: Search<Set>,
        steps: u32,
        on: &impl Arena<Set = Set>,
    ) -> Result<Self> {
        let mut strategy = Self::new(on.nothing()?, search.by.rivals.clone(), on.meter());
        strategy.main = strategy.add(Rule::Avoid(search, steps))?;
        Ok(strategy)
    }

    pub(super) fn add(&mut self, rule: Rule<Set>) -> Result<RuleId> {
        self.rules.push(rule)?;
        index32(self.rules.len() - 1, "rules of a strategy").map(RuleId)
    }
}

/// Applies a strategy. What it remembers is a number, and 0 at first.
pub(crate) struct Play<'a, A: Arena> {
    arena: &'a A,
    strategy: &'a Strategy<A::Set>,
    /// Per rule with a search, once they are needed.
    distances: Buffer<Option<Box<dyn Distances<A::Set> + 'a>>>,
    /// Each memory lists the rules in force that have a counter above 0, and their counters.
    memories: ListInterner<(RuleId, u32)>,
}

/// What a strategy does in one state.
pub(crate) struct Decision {
    /// Each choice that it takes, with the successors on which it goes on; the best comes first.
    pub(crate) moves: Buffer<(usize, Buffer<StateId>)>,
    pub(crate) memory: u32,
    /// Whether it has got to where it stays.
    pub(crate) stays: bool,
    /// Whether the state is a rival's, whose choices it must all be ready for.
    pub(crate) is_rivals: bool,
    choices: Lists<StateId>,
    /// The next memory, so far.
    counters: Buffer<(RuleId, u32)>,
}

impl<'a, A: Arena> Play<'a, A> {
    pub(crate) fn new(arena: &'a A, strategy: &'a Strategy<A::Set>) -> Result<Self> {
        let meter = arena.meter();
        let mut memories = ListInterner::new(meter.account())?;
        memories.intern(&[], meter)?;
        Ok(Self {
            arena,
            strategy,
            distances: meter.collect(strategy.rules.iter().map(|_| None))?,
            memories,
        })
    }

    /// There are no moves once the objective is met.
    pub(crate) fn decide(&mut self, state: StateId, memory: u32) -> Result<Decision> {
        let (arena, strategy, meter) = (self.arena, self.strategy, self.arena.meter());
        let has = |set| arena.contains(set, state);
        let mut decision = Decision {
            moves: meter.buffer(),
            memory,
            stays: false,
            is_rivals: strategy.rivals.as_ref().map_or(Ok(false), has)?,
            choices: arena.choices(state)?,
            counters: meter.buffer(),
        };
        meter.tick(32 + decision.choices.items.len())?;
        if !has(&strategy.goal)? && !self.apply(strategy.main, state, &mut decision)? {
            return Err(Error::internal("a strategy has no move"));
        }
        if let Some(region) = &strategy.region {
            for (_, successors) in decision.moves.iter_mut() {
                for &next in successors.take().iter() {
                    successors.extend(arena.contains(region, next)?.then_some(next))?;
                }
            }
        }
        decision.memory = self.memories.intern(&decision.counters, meter)?.0;
        Ok(decision)
    }

    /// Returns false if the rule has ended. Rules nest no deeper than the solvers recurse.
    fn apply(&mut self, id: RuleId, state: StateId, decision: &mut Decision) -> Result<bool> {
        let Some(rule) = self.strategy.rules.get(id.index()) else {
            return Ok(true);
        };
        let (arena, is_rivals) = (self.arena, decision.is_rivals);
        let mut counters = self.memories.get(decision.memory).iter();
        let counter = counters.find(|it| it.0 == id).map_or(0, |it| it.1);
        match rule {
            Rule::Cases(cases) => {
                for (states, rule) in cases.iter() {
                    if arena.contains(states, state)? {
                        return self.apply(*rule, state, decision);
                    }
                }
                Ok(false)
            }
            Rule::Rounds(phases, otherwise) => {
                for phase in (counter..phases.len() as u32).chain(0..counter) {
                    if self.apply(phases[phase as usize], state, decision)? {
                        (decision.counters).extend((phase > 0).then_some((id, phase)))?;
                        decision.stays = true;
                        return Ok(true);
                    }
                }
                self.apply(*otherwise, state, decision)
            }
            Rule::Stay(coalition, states) => {
                decision.stays = true;
                // Against chance and rivals, a play that leaves the set is won otherwise.
                let outside = (is_rivals && self.strategy.region.is_some()).then_some(FAR);
                decision.choose(*coalition, |next| match arena.contains(states, next)? {
                    true => Ok(Some(u32::from(next != state))),
                    false => Ok(outside),
                })
            }
            Rule::Approach(search) => {
                let distances = self.distances(id, search)?;
                let Some(distance @ 1..) = distances.of(state, u32::MAX)? else {
                    return Ok(false);
                };
                let mut nearer = |next| distances.of(next, distance - 1);
                let Some(safe) = &search.by.safe else {
                    return decision.choose(search.by.coalition, nearer);
                };
                // Chance picks the successor, so all are followed.
                let rank = |next| match is_rivals || arena.contains(safe, next)? {
                    true => Ok(nearer(next)?.or(Some(FAR))),
                    false => Ok(None),
                };
                decision.choose(Coalition::First, rank)
            }
            Rule::Avoid(search, steps) => {
                if counter == *steps || !arena.contains(&search.hold, state)? {
                    return Ok(true);
                }
                decision.counters.push((id, counter + 1))?;
                let (distances, left) = (self.distances(id, search)?, steps - counter - 1);
                let rank = |next| Ok(distances.of(next, left)?.is_none().then_some(0));
                decision.choose(search.by.coalition.opponent(), rank)
            }
        }
    }

    fn distances(
        &mut self,
        id: RuleId,
        of: &Search<A::Set>,
    ) -> Result<&mut (dyn Distances<A::Set> + 'a)> {
        Ok(match &mut self.distances[id.index()] {
            Some(known) => &mut **known,
            slot => &mut **slot.insert(Box::new(self.arena.distances(of.clone())?)),
        })
    }
}

impl Decision {
    /// Takes the coalition's moves that lead only to states with a rank, and to low ones if it can.
    fn choose(
        &mut self,
        coalition: Coalition,
        mut rank: impl FnMut(StateId) -> Result<Option<u32>>,
    ) -> Result<bool> {
        let coalition = coalition.in_state(self.is_rivals);
        let mut best = None;
        for (choice, successors) in self.choices.iter().enumerate() {
            let mut ranked = Buffer::new(self.moves.account());
            for &next in successors {
                ranked.extend(rank(next)?.map(|rank| (rank, next)))?;
            }
            let needed = match coalition.picks_successor() {
                true => 1,
                false => successors.len(),
            };
            if ranked.len() < needed {
                debug_assert!(coalition.picks_choice(), "the opponent can escape");
                continue;
            }
            ranked.sort_by_key(|entry| entry.0);
            let cost = (ranked[0].0 == FAR, ranked[needed - 1].0, needed);
            if coalition.picks_choice() {
                if best.is_some_and(|best| best <= cost) {
                    continue;
                }
                best = Some(cost);
                self.moves.clear();
            }
            let mut followed = Buffer::new(ranked.account());
            followed.extend(ranked[..needed].iter().map(|entry| entry.1))?;
            self.moves.push((choice, followed))?;
        }
        Ok(!self.moves.is_empty())
    }
}
