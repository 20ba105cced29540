//! Following a strategy from state to state, and finding the play that shows it best.

use super::{Entry, Move, Witness};
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, RowInterner, index32};
use crate::logic::Witnesses;
use crate::logic::solve::{Memory, Play, Strategy};
use crate::logic::space::{Arena, Distances, Party, Search, StateSpace};
use crate::model::graph::Tarjan;
use crate::model::{Names, StateId};

/// How many positions a summary follows after its first play has ended or closed a loop.
const SUMMARY: usize = 400;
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
    end_of_lead: Option<StateId>,
    /// Each is a number of leads, a state of the automaton, and a strategy's own memory.
    memories: RowInterner<u32>,
}

impl<'a, S: StateSpace> Unfolding<'a, S> {
    pub(super) fn new(space: &'a S, extent: Witnesses) -> Result<Self> {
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
                is_whole: true,
                has_memory: false,
                numbers_states: space.numbers_states(),
                picks_successors: false,
                is_ambiguous: false,
                system: None,
            },
            leads: 0,
            end_of_lead: None,
            memories: RowInterner::new(3, meter.account()),
        })
    }

    pub(super) fn has_begun(&self) -> bool {
        self.end_of_lead.is_some()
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
    pub(super) fn lead(&mut self, from: &S::Set, hold: S::Set, goal: S::Set) -> Result<S::Set> {
        let space = self.space;
        let search = Search::new(Party::path(None), hold, goal);
        let start = match *space.members(from, 2)? {
            [only] => Some(only),
            _ => space.distances(search.clone())?.nearest(from)?,
        };
        let mut state = start.ok_or_else(|| Error::internal("no path leads to a witness"))?;
        let strategy = Strategy::approach(search, space.meter())?;
        let mut play = Play::new(space, &strategy)?;
        while let Some((choice, next)) = play.decide(state, Memory::default())?.moves.first() {
            let position = self.add_position(state, 0, Memory::default())?;
            self.add_move(position, *choice, &[position + 1])?;
            state = next[0];
        }
        self.witness.lead_in = self.witness.positions.len();
        (self.leads, self.end_of_lead) = (self.leads + 1, Some(state));
        space.singleton(state)
    }

    /// Ends a witness that is only a path, if it has begun.
    pub(super) fn end_with_lead(mut self) -> Result<Option<Witness>> {
        let Some(state) = self.end_of_lead else {
            return Ok(None);
        };
        self.add_play(&[], state)?;
        self.finish().map(Some)
    }

    /// Adds one play: each state with its choice, and the last. Other successors are not followed.
    pub(super) fn add_play(&mut self, steps: &[(StateId, u32)], last: StateId) -> Result<()> {
        let (meter, first) = (self.space.meter(), self.witness.positions.len());
        for state in steps.iter().map(|step| step.0).chain([last]) {
            self.add_position(state, 0, Memory::default())?;
        }
        for (position, &(state, choice)) in (first..).zip(steps) {
            let next = self.witness.positions[position + 1].state;
            let mut successors = meter.copy(&[position as u32 + 1])?;
            let mut choices = Lists::new(meter.account())?;
            self.space.choices(state, &mut choices)?;
            for &other in choices.get(choice as usize).iter().filter(|&&s| s != next) {
                successors.push(self.add_position(other, 0, Memory::default())?)?;
            }
            self.add_move(position as u32, choice as usize, &successors)?;
        }
        self.witness.positions[first + steps.len()].moves = Some(0..0);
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
        let meter = arena.meter();
        let offset = self.witness.positions.len() as u32;
        let mut play = Play::new(arena, strategy)?;
        let mut known = RowInterner::new(2, meter.account());
        let position =
            |this: &mut Self, known: &mut RowInterner<u32>, state: StateId, memory: Memory| {
                let (index, new) = known.intern(&[state.0, memory.0], meter)?;
                if new {
                    let (state, automaton) = split(state);
                    this.add_position(state, automaton, memory)?;
                }
                Ok::<_, Error>(offset + index)
            };
        let mut open = meter.buffer();
        for &start in starts {
            open.push(position(self, &mut known, start, Memory::default())?)?;
        }
        self.witness.starts = meter.copy(if offset > 0 { &[0] } else { &open })?;
        open.reverse();
        let mut allowance = None;
        while allowance != Some(0)
            && let Some(current) = open.pop()
        {
            let is_new = self.witness.positions[current as usize].moves.is_none();
            let row = known.get(current - offset);
            let state = StateId(row[0]);
            let memory = Memory(row[1]);
            let height = open.len();
            if is_new {
                let decision = play.decide(state, memory)?;
                let entry = &mut self.witness.positions[current as usize];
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
            if self.extent == Witnesses::Summary
                && (open.len() == height || open.len() > height + 8)
            {
                allowance.get_or_insert(SUMMARY);
            }
        }
        Ok(())
    }

    fn add_position(&mut self, state: StateId, automaton: u32, memory: Memory) -> Result<u32> {
        let meter = self.space.meter();
        let witness = &mut self.witness;
        let memory = [self.leads, automaton, memory.0];
        meter.tick(16)?;
        witness.positions.push(Entry {
            state,
            name: NONE,
            memory: self.memories.intern(&memory, meter)?.0,
            moves: None,
            stays: false,
            is_opponents: false,
        })?;
        index32(witness.positions.len() - 1, "positions of a witness")
    }

    /// The moves of a position are added one after the other.
    fn add_move(&mut self, position: u32, choice: usize, successors: &[u32]) -> Result<()> {
        let (space, witness) = (self.space, &mut self.witness);
        let (entry, end) = (
            &mut witness.positions[position as usize],
            witness.moves.len() as u32 + 1,
        );
        let earlier = entry.moves.take().unwrap_or_default().len() as u32;
        entry.moves = Some(end - 1 - earlier..end);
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
        let meter = self.space.meter();
        let mut witness = self.witness;
        witness.is_whole = witness.positions.iter().all(|entry| entry.moves.is_some());
        witness.has_memory = needs_memory(&witness, meter)?;
        if !witness.has_memory {
            for entry in witness.positions.iter_mut() {
                entry.memory = 0;
            }
        }
        outline(&mut witness, meter)?;
        let ends = [0, witness.lead_in, witness.path.len()];
        let is_near_end = |step: &usize| ends.iter().any(|end| end.abs_diff(*step) < ALWAYS_NAMED);
        let mut order = meter.collect(
            (0..witness.path.len())
                .filter(is_near_end)
                .map(|step| witness.path[step].0),
        )?;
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
                entry.name = witness.names.intern(&name, meter)?;
            }
        }
        Ok(witness)
    }
}

fn needs_memory(witness: &Witness, meter: &Meter) -> Result<bool> {
    let mut states = RowInterner::new(1, meter.account());
    let mut firsts = meter.buffer();
    let act = |taken: Move| {
        let picked = taken.successors().next().map(|next| next.entry().state);
        (taken.choice(), picked.filter(|_| witness.picks_successors))
    };
    for position in witness.acting() {
        meter.tick(4 + position.moves().len())?;
        let (index, new) = states.intern(&[position.entry().state], meter)?;
        firsts.extend(new.then_some(position))?;
        let first = firsts[index as usize];
        if !position.moves().map(act).eq(first.moves().map(act)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Finds a shortest play into a set of positions that the strategy never leaves.
fn outline(witness: &mut Witness, meter: &Meter) -> Result<()> {
    let count = witness.positions.len();
    let start = witness.starts[0];
    let positions = &witness.positions;
    let successors = &witness.successors;
    let moves = |position: u32| (positions[position as usize].moves.clone()).unwrap_or_default();
    let edges = |position: u32| {
        let moves = moves(position);
        let [first, end] =
            [moves.start, moves.end].map(|m| successors.offsets[m as usize] as usize);
        &successors.items[first..end]
    };
    // The last edge is tried first, and a component is shown in the order of the search.
    let found = Tarjan::new(meter).components(&[start], |position, untried| {
        untried.extend(edges(position).iter().rev().copied())
    })?;
    let mut component_of = meter.filled(count, NONE)?;
    // Per component, whether the play stays in it.
    let mut is_end = meter.buffer();
    for (index, members) in (0..found.len()).map(|index| (index as u32, found.get(index))) {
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
