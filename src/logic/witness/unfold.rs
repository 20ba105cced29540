//! Following a strategy from state to state, and finding the play that shows it best.

use super::{Entry, Move, Witness};
use crate::base::{Buffer, Error, Interner, Lists, Map, Meter, NONE, Result, index32};
use crate::language::system::System;
use crate::logic::Witnesses;
use crate::logic::solve::{Play, Strategy};
use crate::logic::space::{Arena, Distances, Search, StateSpace};
use crate::model::graph::Tarjan;
use crate::model::{Names, StateId};

/// How many positions a summary follows after its first play has ended, has closed a loop, or
/// has met more than `NARROW` successors at once.
const SUMMARY: usize = 400;
const NARROW: usize = 8;
/// A summary names no further states once their names have so many bytes.
const NAMED_BYTES: usize = 1 << 24;
/// It names so many positions in any case: at each end of its path, and of its component.
const ALWAYS_NAMED: usize = 32;

pub(super) struct Unfolding<'a, S: StateSpace> {
    space: &'a S,
    extent: Witnesses,
    pub(super) witness: Witness,
    /// How many paths have led in, and where the last has ended.
    leads: u32,
    pub(super) end_of_lead: Option<StateId>,
    /// Each is a number of leads, a state of the automaton, and a strategy's own memory.
    memories: Interner<[u32; 3]>,
}

impl<'a, S: StateSpace> Unfolding<'a, S> {
    pub(super) fn new(space: &'a S, system: &System, extent: Witnesses) -> Result<Self> {
        let meter = space.meter();
        Ok(Self {
            space,
            extent,
            witness: Witness {
                claim: String::new(),
                positions: meter.buffer(),
                moves: meter.buffer(),
                successors: Lists::new(meter.account())?,
                names: Names::new(meter.account())?,
                starts: meter.buffer(),
                path: meter.buffer(),
                lead_in: 0,
                component: meter.buffer(),
                is_closed: true,
                has_memory: false,
                numbers_states: space.numbers_states(),
                picks_successors: false,
                is_ambiguous: false,
                system: Some(system.clone()),
            },
            leads: 0,
            end_of_lead: None,
            memories: Interner::new(meter.account()),
        })
    }

    /// The states of a set that the strategy is followed from. A summary prefers an initial one.
    pub(super) fn starts(&self, states: &S::Set) -> Result<Buffer<StateId>> {
        let space = self.space;
        if self.extent == Witnesses::Whole {
            return space.members(states, usize::MAX);
        }
        let initial = space.intersection(states, &space.initial()?)?;
        match space.is_empty(&initial) {
            true => space.members(states, 1),
            false => space.members(&initial, 1),
        }
    }

    /// Adds a shortest path from a set through `hold` to `goal`, and gives its last state.
    pub(super) fn lead(&mut self, from: &S::Set, hold: &S::Set, goal: &S::Set) -> Result<S::Set> {
        let space = self.space;
        let search = Search::path(false, hold, goal);
        let start = match *space.members(from, 2)? {
            [only] => Some(only),
            _ => space.distances(search.clone())?.nearest(from)?,
        };
        let mut state = start.ok_or_else(|| Error::internal("no path leads to a witness"))?;
        let strategy = Strategy::approach(search, space.meter())?;
        let mut play = Play::new(space, &strategy)?;
        while let Some((choice, next)) = play.decide(state, 0)?.moves.first() {
            let position = self.add_position((state, 0), 0)?;
            self.add_move(position, *choice, &[position + 1])?;
            state = next[0];
        }
        self.witness.lead_in = self.witness.positions.len();
        (self.leads, self.end_of_lead) = (self.leads + 1, Some(state));
        space.singleton(state)
    }

    /// Adds one play: each state with its choice, which the last lacks. Other successors are not followed.
    pub(super) fn add_play(&mut self, play: &[(StateId, u32)]) -> Result<()> {
        let first = self.witness.positions.len() as u32;
        for &(state, _) in play {
            self.add_position((state, 0), 0)?;
        }
        for (position, &[(state, choice), (next, _)]) in (first..).zip(play.array_windows()) {
            let mut successors = self.space.meter().copy(&[position + 1])?;
            for &other in self.space.choices(state)?.get(choice as usize) {
                if other != next {
                    successors.push(self.add_position((other, 0), 0)?)?;
                }
            }
            self.add_move(position, choice as usize, &successors)?;
        }
        self.witness.positions[first as usize + play.len() - 1].moves = Some(0..0);
        self.witness.starts.push(0)
    }

    /// Follows a strategy depth first. `split` gives the model's and the automaton's part of a state.
    pub(super) fn unfold<A: Arena>(
        &mut self,
        arena: &A,
        strategy: &Strategy<A::Set>,
        starts: &[StateId],
        split: impl Fn(StateId) -> (StateId, u32),
    ) -> Result<()> {
        let (meter, offset) = (arena.meter(), self.witness.positions.len() as u32);
        let mut play = Play::new(arena, strategy)?;
        // The state and the memory of each position from `offset` on.
        let mut known = Interner::new(meter.account());
        let position = |this: &mut Self, known: &mut Interner<_>, state, memory| -> Result<u32> {
            let (index, is_new) = known.intern((state, memory), meter)?;
            if is_new {
                this.add_position(split(state), memory)?;
            }
            Ok(offset + index)
        };
        let firsts = starts.iter().map(|&at| position(self, &mut known, at, 0));
        let mut open = meter.try_collect(firsts)?;
        self.witness.starts = meter.copy(if offset > 0 { &[0] } else { &open })?;
        open.reverse();
        let mut allowance = None;
        while allowance != Some(0)
            && let Some(current) = open.pop()
        {
            let (entry, height) = (&mut self.witness.positions[current as usize], open.len());
            if entry.moves.is_none() {
                let (state, memory) = known[(current - offset) as usize];
                let decision = play.decide(state, memory)?;
                (entry.stays, entry.is_opponents) = (decision.stays, decision.is_rivals);
                entry.moves = Some(0..0);
                for (choice, successors) in decision.moves.iter() {
                    let from = open.len();
                    for &next in successors.iter() {
                        open.push(position(self, &mut known, next, decision.memory)?)?;
                    }
                    self.add_move(current, *choice, &open[from..])?;
                }
                open[height..].reverse();
                allowance = allowance.map(|left: usize| left - 1);
            }
            if self.extent == Witnesses::Summary && !(1..=NARROW).contains(&(open.len() - height)) {
                allowance.get_or_insert(SUMMARY);
            }
        }
        Ok(())
    }

    fn add_position(&mut self, (state, automaton): (StateId, u32), memory: u32) -> Result<u32> {
        let (meter, positions) = (self.space.meter(), &mut self.witness.positions);
        meter.tick(16)?;
        let (memory, _) = (self.memories).intern([self.leads, automaton, memory], meter)?;
        positions.push(Entry {
            state,
            memory,
            ..Entry::default()
        })?;
        index32(positions.len() - 1, "positions of a witness")
    }

    /// The moves of a position are added one after the other.
    fn add_move(&mut self, position: u32, choice: usize, successors: &[u32]) -> Result<()> {
        let (space, witness) = (self.space, &mut self.witness);
        let entry = &mut witness.positions[position as usize];
        let index = witness.moves.len() as u32;
        let earlier = entry.moves.take().unwrap_or_default().len() as u32;
        entry.moves = Some(index - earlier..index + 1);
        let state = entry.state;
        let action = space.action_name(state, choice)?;
        let mut other = 0;
        // Only its own moves have to be told by their actions.
        while self.extent == Witnesses::Whole
            && !entry.is_opponents
            && !witness.is_ambiguous
            && let Some(name) = space.action_name(state, other)?
        {
            space.meter().tick(8)?;
            witness.is_ambiguous = other != choice && Some(name) == action;
            other += 1;
        }
        let choice = action.as_ref().map_or(NONE, |_| choice as u32);
        let name = (witness.names).intern(&action.unwrap_or_default(), space.meter())?;
        witness.moves.push((choice, name))?;
        witness.successors.push(successors)
    }

    pub(super) fn finish(self) -> Result<Witness> {
        let (meter, mut witness) = (self.space.meter(), self.witness);
        witness.has_memory = needs_memory(&witness, meter)?;
        if !witness.has_memory {
            (witness.positions.iter_mut()).for_each(|entry| entry.memory = 0);
        }
        outline(&mut witness, meter)?;
        let ends = [0, witness.lead_in, witness.path.len()];
        let is_near_end = |step: &usize| ends.iter().any(|end| end.abs_diff(*step) < ALWAYS_NAMED);
        let near_ends = (0..witness.path.len()).filter(is_near_end);
        let mut order = meter.collect(near_ends.map(|step| witness.path[step].0))?;
        order.extend(witness.component.iter().copied().take(ALWAYS_NAMED))?;
        let (shown, mut bytes) = (order.len(), 0);
        order.extend(0..witness.positions.len() as u32)?;
        for (count, &position) in order.iter().enumerate() {
            if self.extent == Witnesses::Summary && count >= shown && bytes > NAMED_BYTES {
                break;
            }
            let entry = &mut witness.positions[position as usize];
            let name = self.space.state_name(entry.state)?;
            if let Some(name) = name.filter(|name| !name.is_empty()) {
                meter.tick(name.len())?;
                bytes += name.len();
                entry.name = Some(witness.names.intern(&name, meter)?);
            }
        }
        Ok(witness)
    }
}

fn needs_memory(witness: &Witness, meter: &Meter) -> Result<bool> {
    let mut firsts = Map::new(meter.account());
    let act = |taken: Move| {
        let picked = taken.successors().next().map(|next| next.entry().state);
        (taken.choice(), picked.filter(|_| witness.picks_successors))
    };
    for position in witness.acting() {
        meter.tick(4 + position.moves().len())?;
        let first = firsts.insert(position.entry().state, position, meter)?;
        if !position.moves().map(act).eq(first.moves().map(act)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Finds a shortest play into a set of positions that the strategy never leaves.
fn outline(witness: &mut Witness, meter: &Meter) -> Result<()> {
    let (positions, successors) = (&witness.positions, &witness.successors);
    let (count, start) = (positions.len(), witness.starts[0]);
    let moves = |position: u32| (positions[position as usize].moves.clone()).unwrap_or_default();
    let edges = |position: u32| {
        let offset = |taken: u32| successors.offsets[taken as usize] as usize;
        &successors.items[offset(moves(position).start)..offset(moves(position).end)]
    };
    // The last edge is tried first, and a component is shown in the order of the search.
    let found = Tarjan::new(meter).components(&[start], |position, untried| {
        untried.extend(edges(position).iter().rev().copied())
    })?;
    let mut component_of = meter.filled(count, NONE)?;
    // Per component, whether the play stays in it.
    let mut is_end = meter.buffer();
    for (index, members) in (0..).zip(found.iter()) {
        for &member in members {
            component_of[member as usize] = index;
        }
        meter.tick(members.iter().map(|&member| 1 + edges(member).len()).sum())?;
        is_end.push(members.iter().all(|&member| {
            positions[member as usize].moves.is_some()
                && (edges(member).iter()).all(|&next| component_of[next as usize] == index)
        }))?;
    }
    let is_closed = is_end.contains(&true);

    // Breadth first. If no end is known, the play stops where the strategy begins to stay.
    let mut order = meter.copy(&[start])?;
    let mut entered_by = meter.filled(count, None)?;
    let mut next = 0;
    while let Some(&position) = order.get(next) {
        let component = component_of[position as usize] as usize;
        if is_end[component] || (!is_closed && positions[position as usize].stays) {
            break;
        }
        next += 1;
        for taken in moves(position) {
            meter.tick(1 + successors.get(taken as usize).len())?;
            for &successor in successors.get(taken as usize) {
                if successor != start && entered_by[successor as usize].is_none() {
                    entered_by[successor as usize] = Some((position, taken));
                    order.push(successor)?;
                }
            }
        }
    }
    let end = order[next.min(order.len() - 1)];
    let mut path = meter.copy(&[(end, NONE)])?;
    while let Some(step) = entered_by[path[path.len() - 1].0 as usize] {
        path.push(step)?;
    }
    path.reverse();

    let mut component = meter.buffer();
    if is_closed && !moves(end).is_empty() {
        component.extend_from_slice(found.get(component_of[end as usize] as usize))?;
        let entry = component.iter().position(|&member| member == end);
        component.rotate_left(entry.unwrap_or(0));
    } else if positions[end as usize].stays {
        component.push(end)?;
    }
    (witness.path, witness.component, witness.is_closed) = (path, component, is_closed);
    Ok(())
}
