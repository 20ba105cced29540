//! The relation that keeps progress across silent steps: a greatest fixpoint around a least one.
//!
//! `replies` says whether the specification moves, prepares or stands for one choice. The search
//! drops the pairs with a choice that gets no reply, and `ranks` finds those at which the
//! specification would stand for ever. Pairs are met breadth first, and the fixpoint is taken
//! whenever they have multiplied, so that a failure near the start needs few states.

mod ranks;
mod replies;

use super::interface::{Ranking, Search};
use crate::base::{Bits, Buffer, Lists, Result};
use crate::model::{ActionId, Graph, StateId};
use crate::refinement::game::{Game, Pair, PairTable, Spec, SystemSide, Variant};
use ranks::{end_component, ranks};
pub(crate) use replies::{Reply, SilentClosure};

/// So many pairs are expanded before the first fixpoint, and so many times more before the next.
const FIRST_FIXPOINT: usize = 64;
const GROWTH: usize = 4;

/// A pair counts as related until it is lost. So one that is not expanded yet does, and every loss
/// is final. In a symmetric game it is met and lost together with its mirror image.
pub(super) struct ProgressSearch<'a> {
    game: Game<'a>,
    closure: SilentClosure<'a>,
    /// In the order met. Their labels agree.
    table: PairTable,
    /// Per expanded pair, where its choices end in `standing`, after a first 0.
    choice_ends: Buffer<usize>,
    /// The choices for which the specification can only stand.
    standing: Bits,
    /// Per pair, when it was lost, counted from 1; 0 or nothing if it is not.
    lost_at: Buffer<u32>,
    losses: u32,
    /// The system states of the pairs whose loss has not had its effect yet.
    shaken: Buffer<StateId>,
    /// The pairs that were lost, together with others, for standing for ever.
    divergent: Bits,
    /// How many pairs are expanded before the next fixpoint.
    next_fixpoint: usize,
    /// Once the check holds: the related pairs, by ascending rank.
    related: Buffer<u32>,
}

impl<S: SystemSide> Search<S> for ProgressSearch<'_> {
    fn run(&mut self, system: &mut S, spec: &Spec, until: u64) -> Result<Option<bool>> {
        if self.table.pairs.is_empty() {
            self.meet(system.initial(), &spec.initial, system, spec)?;
        }
        loop {
            let is_complete = self.expanded() == self.table.pairs.len();
            if is_complete || self.expanded() == self.next_fixpoint {
                self.next_fixpoint = self.next_fixpoint.saturating_mul(GROWTH);
                let holds = self.fixpoint(system, spec)?;
                if is_complete || !holds {
                    return Ok(Some(holds));
                }
            }
            self.expand(system, spec)?;
            if self.game.meter.work() > until {
                return Ok(None);
            }
        }
    }

    fn pair_count(&self) -> usize {
        self.table.pairs.len()
    }

    fn related(&self) -> Box<dyn Iterator<Item = Pair> + '_> {
        Box::new((self.related.iter()).map(|&pair| self.table.pairs[pair as usize]))
    }
}

impl Ranking for ProgressSearch<'_> {
    #[inline]
    fn rank(&self, pair: Pair) -> Option<u32> {
        let time = self.lost_at.get(self.table.find(pair)? as usize);
        time.copied().filter(|&time| time > 0)
    }

    fn diverges(&self, pair: Pair) -> bool {
        (self.table.find(pair)).is_some_and(|index| self.divergent.contains(index as usize))
    }
}

impl<'a> ProgressSearch<'a> {
    pub(super) fn new(game: &Game<'a>) -> Result<Self> {
        let meter = game.meter;
        Ok(Self {
            game: game.clone(),
            closure: SilentClosure::new(meter),
            table: PairTable::new(meter),
            choice_ends: meter.collect([0])?,
            standing: Bits::new(meter.account()),
            lost_at: meter.buffer(),
            losses: 0,
            shaken: meter.buffer(),
            divergent: Bits::new(meter.account()),
            next_fixpoint: FIRST_FIXPOINT,
            related: meter.buffer(),
        })
    }

    /// Numbers the pairs of `states` with those `partners` that have their labels.
    #[inline]
    pub(super) fn meet(
        &mut self,
        states: &[StateId],
        partners: &[StateId],
        system: &impl SystemSide,
        spec: &Spec,
    ) -> Result<()> {
        let meter = self.game.meter;
        for &s in states {
            meter.tick(1 + 2 * partners.len())?;
            let label = system.label(s);
            for &q in partners.iter().filter(|&&q| spec.label(q) == label) {
                self.table.find_or_insert(Pair::new(s, q), meter)?;
                if self.game.is_symmetric {
                    self.table.find_or_insert(Pair::new(q, s), meter)?;
                }
            }
        }
        Ok(())
    }

    /// How many pairs, from the first, are expanded.
    fn expanded(&self) -> usize {
        self.choice_ends.len() - 1
    }

    #[inline]
    fn is_lost(&self, pair: usize) -> bool {
        self.lost_at.get(pair).is_some_and(|&time| time > 0)
    }

    /// Loses pairs at one time.
    fn lose(&mut self, pairs: &[u32]) -> Result<()> {
        self.losses += 1;
        let mirror = |&pair: &u32| self.table.find(self.table.pairs[pair as usize].mirrored());
        let mirrors = (pairs.iter().filter(|_| self.game.is_symmetric)).filter_map(mirror);
        for pair in pairs.iter().copied().chain(mirrors) {
            self.game.meter.tick(1)?;
            let time = self.lost_at.cover(pair as usize, 0)?;
            debug_assert_eq!(*time, 0, "a pair is lost once");
            *time = self.losses;
            self.shaken.push(self.table.pairs[pair as usize].system)?;
        }
        Ok(())
    }

    /// Meets all pairs that a reply of the next pair can rest on.
    fn expand(&mut self, system: &mut impl SystemSide, spec: &Spec) -> Result<()> {
        let pair = self.expanded();
        let Pair { system: s, spec: q } = self.table.pairs[pair];
        self.game.meter.report(self.table.pairs.len());
        for outcomes in spec.silent(q) {
            self.meet(&[s], outcomes, system, spec)?;
        }
        let choices = system.choices(s)?;
        (self.choice_ends).push(self.choice_ends[pair] + choices.clone().count())?;
        let mut previous = None;
        for choice in choices {
            let challenge = system.challenge(&s, choice);
            // Interleaved components often repeat a step, such as idling.
            let step = Some((challenge.key, challenge.may));
            if std::mem::replace(&mut previous, step) == step {
                continue;
            }
            if challenge.is_silent() {
                self.meet(challenge.may, &[q], system, spec)?;
            }
            let outcomes = spec.all_outcomes(spec.matching(q, challenge.key));
            self.meet(challenge.may, outcomes, system, spec)?;
        }
        self.examine(pair, system, spec)
    }

    /// Finds the replies of an expanded pair, and loses it if a choice has none.
    fn examine(&mut self, pair: usize, system: &mut impl SystemSide, spec: &Spec) -> Result<()> {
        if self.is_lost(pair) {
            return Ok(());
        }
        let Pair { system: s, spec: q } = self.table.pairs[pair];
        for (choice, index) in system.choices(s)?.zip(self.choice_ends[pair]..) {
            let time = |t, u| self.lost_at.get(self.table.find(Pair::new(t, u))? as usize);
            let related =
                |t, u| system.label(t) == spec.label(u) && time(t, u).is_none_or(|&at| at == 0);
            match (self.closure).reply(spec, q, system.challenge(&s, choice), related)? {
                Reply::Moves => {}
                Reply::Stands => _ = self.standing.insert(index)?,
                Reply::None => return self.lose(&[pair as u32]),
            }
        }
        Ok(())
    }

    /// Loses all that the expanded pairs show to be lost. Returns whether the check can still hold.
    fn fixpoint(&mut self, system: &mut impl SystemSide, spec: &Spec) -> Result<bool> {
        let meter = self.game.meter;
        let is_fair = self.game.variant == Variant::Progress { is_fair: true };
        let mut index = None;
        let mut is_first = true;
        loop {
            if !self.shaken.is_empty() {
                let known = index.take().map_or_else(|| self.index(system), Ok)?;
                self.propagate(index.insert(known), system, spec)?;
            }
            meter.tick(system.initial().len() * spec.initial.len())?;
            let related =
                |s, q| system.label(s) == spec.label(q) && self.rank(Pair::new(s, q)).is_none();
            if !(system.initial().iter()).all(|&s| spec.initial.iter().any(|&q| related(s, q))) {
                return Ok(false);
            }
            let graph = self.standing_graph(system, is_fair)?;
            let open = (0..graph.state_count()).filter(|&pair| !self.is_lost(pair));
            let open = Bits::of(open, meter)?;
            let (order, ranked) = ranks(&graph, &open, is_fair, meter)?;
            // A scheduler can keep the system among these for ever, and the specification only stands.
            let unranked = open.iter().filter(|&pair| !ranked.contains(pair));
            let mut divergent = meter.collect(unranked.map(|pair| pair as u32))?;
            if divergent.is_empty() {
                self.related = order;
                return Ok(true);
            } else if std::mem::take(&mut is_first) {
                // One end component is usually enough, and makes a counterexample that can be read.
                divergent = end_component(&graph, (divergent[0], &ranked), is_fair, meter)?;
            }
            if self.game.is_symmetric {
                // Each direction has ranks of its own.
                let pairs = &self.table.pairs;
                let direction = |pair: u32| pairs[pair as usize].system < pairs[pair as usize].spec;
                let first = direction(divergent[0]);
                divergent.retain(|&pair| direction(pair) == first);
            }
            for &pair in divergent.iter() {
                self.divergent.insert(pair as usize)?;
            }
            self.lose(&divergent)?;
        }
    }

    /// The graph of the pairs, with the choices that must lead to a lower rank.
    fn standing_graph(&self, system: &mut impl SystemSide, is_fair: bool) -> Result<Graph> {
        let meter = self.game.meter;
        let mut graph = Graph::new(meter.account())?;
        for (pair, &Pair { system: s, spec }) in self.table.pairs.iter().enumerate() {
            let is_open = pair < self.expanded() && !self.is_lost(pair);
            let all = match is_open {
                true => self.choice_ends[pair]..self.choice_ends[pair + 1],
                false => 0..0,
            };
            meter.tick(1 + all.len() / 2)?;
            let stands = |index: &usize| self.standing.contains(*index);
            let standing = all.clone().filter(stands).count();
            // A fair scheduler takes the choice for which the specification moves, if there is one.
            if standing > 0 && (!is_fair || standing == all.len()) {
                for (choice, _) in system.choices(s)?.zip(all).filter(|(_, at)| stands(at)) {
                    let successors = system.outcomes(&s, choice).0;
                    meter.tick(successors.len())?;
                    let pairs =
                        (successors.iter()).filter_map(|&t| self.table.find(Pair::new(t, spec)));
                    graph.targets.items.extend(pairs.map(StateId))?;
                    graph.push_choice(ActionId::UNNAMED, &[])?;
                }
            }
            graph.close_state()?;
        }
        Ok(graph)
    }

    fn index(&self, system: &mut impl SystemSide) -> Result<Index> {
        let meter = self.game.meter;
        let owners = || self.table.pairs.iter().map(|pair| pair.system.index());
        let mut states = owners().max().map_or(0, |last| last + 1);
        let partners = Lists::grouped(states, || owners().zip(0..self.expanded() as u32), meter)?;
        let mut edges = meter.buffer();
        let is_expanded = |state: &StateId| !partners.get(state.index()).is_empty();
        for state in (0..states as u32).map(StateId).filter(is_expanded) {
            for choice in system.choices(state)? {
                for &t in system.outcomes(&state, choice).0 {
                    meter.tick(2)?;
                    states = states.max(t.index() + 1);
                    edges.push((t, state))?;
                }
            }
        }
        let sources = Lists::grouped(states, || edges.iter().map(|&(t, s)| (t.index(), s)), meter)?;
        Ok(Index { partners, sources })
    }

    /// Examines again, wave by wave, the pairs whose replies may have rested on a lost one.
    fn propagate(
        &mut self,
        index: &Index,
        system: &mut impl SystemSide,
        spec: &Spec,
    ) -> Result<()> {
        let meter = self.game.meter;
        let mut wave = meter.buffer();
        let mut in_wave = Bits::new(meter.account());
        while !self.shaken.is_empty() {
            self.shaken.make_set();
            while let Some(state) = self.shaken.pop() {
                let sources = index.sources.get(state.index());
                meter.tick(2 + sources.len())?;
                for source in sources.iter().chain([&state]).map(|source| source.index()) {
                    wave.extend(in_wave.insert(source)?.then_some(source))?;
                }
            }
            while let Some(state) = wave.pop() {
                in_wave.remove(state);
                for &pair in index.partners.get(state) {
                    self.examine(pair as usize, system, spec)?;
                }
            }
        }
        Ok(())
    }
}

/// Per state of the system.
struct Index {
    /// Its expanded pairs.
    partners: Lists<u32>,
    /// The states of such pairs that lead to it.
    sources: Lists<StateId>,
}
