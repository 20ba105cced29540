//! What is known of pairs before any search: bisimilar states, and distances to landmarks.
//!
//! Where a specification is the system made looser, no states need be bisimilar, and a wrong guess
//! may be refuted only many steps later. A *landmark* is a key or a label. Under forth, the
//! specification follows every path of the system in at most as many steps, so a state that is
//! further from a landmark than the system's cannot be its partner. One that is just as far from
//! all of them probably is.

use crate::base::{Bits, Buffer, Meter, NONE, Result};
use crate::model::StateId;
use crate::model::graph::{Backward, Coalition};
use crate::question::evidence::Side;
use crate::refinement::game::{Game, Key, Label, Pair, StoredSide, SystemSide};

/// Per landmark the number of steps to it, or `u8::MAX` if it is out of reach.
type Distances = [u8; 16];

/// Distances from this one on are kept only modulo a number, which still tells most apart.
const FAR: u8 = 128;

/// No rank that distances give is higher.
pub(super) const HIGHEST_RANK: u32 = FAR as u32;

pub(super) struct Hints {
    /// Per system state, a bisimilar state of the specification, or [`NONE`].
    pub(super) bisimilar: Buffer<StateId>,
    /// The largest relation, if that is known. Pairs outside it are avoided, and get no true rank.
    pub(super) related: Option<Box<dyn Fn(Pair) -> bool>>,
    /// Per state of the system and of the specification; or empty.
    distances: [Buffer<Distances>; 2],
}

impl Hints {
    pub(super) fn none(meter: &Meter) -> Self {
        Self {
            bisimilar: meter.buffer(),
            related: None,
            distances: [meter.buffer(), meter.buffer()],
        }
    }

    /// Both sides must have the loops of their deadlocks as choices.
    pub(super) fn locate(&mut self, [system, spec]: [&StoredSide; 2], game: &Game) -> Result<()> {
        if !game.condition.has(Side::Forth) {
            return Ok(());
        }
        let (meter, choices) = (game.meter, 0..system.graph.choice_count() as u32);
        let labels = system.graph.states().map(|s| system.label(s).index());
        let labels = Bits::of(labels, meter)?;
        let mut keys = Bits::of(choices.map(|choice| system.key(choice).index()), meter)?;
        keys.remove(Key::SILENT.index());
        let keys = keys.iter().map(|key| Landmark::Key(Key(key as u32)));
        let labels = labels.iter().map(|at| Landmark::Label(Label(at as u32)));
        let landmarks = meter.collect(keys.chain(labels).take(size_of::<Distances>()))?;
        let of = |side| distances(side, &landmarks, meter);
        self.distances = [of(system)?, of(spec)?];
        Ok(())
    }

    #[inline]
    pub(super) fn bisimilar_to(&self, state: StateId) -> Option<StateId> {
        let known = self.bisimilar.get(state.index()).copied();
        known.filter(|other| other.0 != NONE)
    }

    /// Each system state with a bisimilar one. That is a relation of every kind, without a search.
    pub(super) fn twins(&self) -> impl Iterator<Item = Pair> {
        let states = (0..self.bisimilar.len() as u32).map(StateId);
        states.filter_map(|state| Some(Pair::new(state, self.bisimilar_to(state)?)))
    }

    /// The position of the first of `candidates` that is as far from every landmark as the system's `state`.
    #[inline]
    pub(super) fn lookalike(&self, state: StateId, candidates: &[StateId]) -> Option<usize> {
        let [system, spec] = &self.distances;
        let wanted = system.get(state.index())?;
        (candidates.iter()).position(|other| spec[other.index()] == *wanted)
    }

    /// The rank of a pair that its distances show to be lost. The adversary steps towards the
    /// landmark, and each reply gives such a pair of lower rank.
    #[inline]
    pub(super) fn refutes(&self, pair: Pair) -> Option<u32> {
        if let Some(related) = &self.related {
            return (!related(pair)).then_some(1);
        }
        let [system, spec] = &self.distances;
        let of_system = system.get(pair.system.index())?;
        let both = of_system.iter().zip(&spec[pair.spec.index()]);
        let gaps = both.map(|(&near, &far)| if near < far { near } else { u8::MAX });
        let nearest = gaps.fold(u8::MAX, u8::min);
        (nearest < FAR).then_some(u32::from(nearest) + 1)
    }
}

#[derive(Clone, Copy)]
enum Landmark {
    Key(Key),
    Label(Label),
}

fn distances(
    model: &StoredSide,
    landmarks: &[Landmark],
    meter: &Meter,
) -> Result<Buffer<Distances>> {
    let graph = &model.graph;
    let reverse = &graph.reverse(meter)?;
    let backward = Backward {
        graph,
        reverse,
        meter,
    };
    let all = Bits::of(0..graph.state_count(), meter)?;
    let mut distances = meter.filled(graph.state_count(), [u8::MAX; size_of::<Distances>()])?;
    for (index, &landmark) in landmarks.iter().enumerate() {
        let is_there = |&state: &StateId| match landmark {
            Landmark::Key(key) => graph.choice_range(state).any(|c| model.key(c) == key),
            Landmark::Label(label) => model.label(state) == label,
        };
        meter.tick(graph.state_count())?;
        let goal = Bits::of(graph.states().filter(is_there).map(StateId::index), meter)?;
        let far = u32::from(FAR);
        let note = |state: StateId, steps: u32| {
            distances[state.index()][index] = steps.min(far + steps % (far - 1)) as u8;
        };
        backward.attractor(Coalition::Both, [&all, &goal], [None; 2], NONE, note)?;
    }
    Ok(distances)
}
