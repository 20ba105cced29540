//! From lost pairs to the adversary's winning strategy, the counterexample of the paper's section 6.
//!
//! At each pair it takes the attack whose children were lost first, which keeps the DAG shallow.

use std::cell::Cell;
use std::slice;

use super::interface::Ranking;
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, Stop};
use crate::model::StateId;
use crate::question::evidence::{Answer, Counterexample, NodeId, Play, Side, Strategy};
use crate::refinement::game::{
    Challenge, Game, IDLE, Key, Labelling, Pair, PairTable, Spec, SystemSide, Variant, WIDE,
};

/// A defeat of many outcomes by many has a child for each pair. More are not worth their memory.
const MAX_CHILDREN: usize = 1 << 24;

/// What a relation lets the adversary do.
pub(super) trait Attacker {
    /// Whether `challenge` defeats all answers of `state` by earlier losses. If so, `attack`, which
    /// comes empty, says how.
    fn attack(
        &mut self,
        challenge: Challenge<'_>,
        state: StateId,
        past: Past<'_>,
        attack: &mut AttackDraft,
    ) -> Result<bool>;
}

/// The game as it stood when one pair was lost.
#[derive(Clone, Copy)]
pub(super) struct Past<'a> {
    pub(super) spec: &'a Spec,
    pub(super) meter: &'a Meter,
    /// Of the system.
    pub(super) labelling: &'a Labelling,
    pub(super) ranking: &'a dyn Ranking,
    /// The rank of that pair.
    pub(super) now: u32,
    pub(super) cursors: &'a Cursors,
}

/// For the searches for a related outcome, and for an answer that holds.
#[derive(Default)]
pub(super) struct Cursors {
    outcome: Cursor,
    pub(super) answer: Cursor,
}

/// Where the last search among very many has ended. Both sides mostly list their choices and
/// outcomes in one order, so the next begins there.
#[derive(Default)]
pub(super) struct Cursor(Cell<usize>);

impl Cursor {
    /// Whether all positions below `count` pass the `test`.
    #[inline]
    pub(super) fn all(
        &self,
        count: usize,
        mut test: impl FnMut(usize) -> Result<bool>,
    ) -> Result<bool> {
        let cursor = if count > WIDE { &self.0 } else { &Cell::new(0) };
        let start = cursor.get().min(count);
        for position in (start..count).chain(0..start) {
            if !test(position)? {
                cursor.set(position);
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Past<'_> {
    /// The rank of a pair that was lost by then: 0 if its labels differ.
    #[inline]
    pub(super) fn lost(&self, pair: Pair) -> Option<u32> {
        if self.labelling.of(pair.system) != self.spec.label(pair.spec) {
            return Some(0);
        }
        self.ranking.rank(pair).filter(|&rank| rank < self.now)
    }

    /// One of `outcomes` that has lost to all of `against`, the soonest. They are the system's for
    /// forth and the specification's for back.
    pub(super) fn defeat<'s>(
        &self,
        side: Side,
        outcomes: &'s [StateId],
        against: &'s [StateId],
    ) -> Result<Option<Defeat<'s>>> {
        let mut best: Option<Defeat<'s>> = None;
        for outcome in outcomes {
            let sides = |others| match side {
                Side::Forth => (slice::from_ref(outcome), others),
                Side::Back => (others, slice::from_ref(outcome)),
            };
            let mut rank = 0;
            let is_beaten = self.cursors.outcome.all(against.len(), |position| {
                self.meter.tick(1)?;
                let (system, spec) = sides(&against[position..]);
                let lost = self.lost(Pair::new(system[0], spec[0]));
                rank = rank.max(lost.unwrap_or(NONE));
                Ok(rank < best.map_or(NONE, |best| best.rank))
            })?;
            if is_beaten {
                let (system, spec) = sides(against);
                best = Some(Defeat {
                    side,
                    system,
                    spec,
                    rank,
                });
            }
        }
        Ok(best)
    }
}

/// Outcomes of a choice and of its answer, of which no two are related.
#[derive(Clone, Copy)]
pub(super) struct Defeat<'a> {
    pub(super) side: Side,
    pub(super) system: &'a [StateId],
    pub(super) spec: &'a [StateId],
    /// No pair of them has a higher one.
    pub(super) rank: u32,
}

/// The defeat with the lower rank, or else the first.
pub(super) fn sooner<'a>(a: Option<Defeat<'a>>, b: Option<Defeat<'a>>) -> Option<Defeat<'a>> {
    a.into_iter().chain(b).min_by_key(|defeat| defeat.rank)
}

/// How one choice defeats all answers.
pub(super) struct AttackDraft {
    parts: Buffer<(Side, Answer)>,
    /// Per part.
    children: Lists<Pair>,
    rank: u32,
    /// Pairs that must be nodes, although they are no children.
    pub(super) further: Buffer<Pair>,
}

impl AttackDraft {
    fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            parts: meter.buffer(),
            children: Lists::new(meter.account())?,
            rank: 0,
            further: meter.buffer(),
        })
    }

    pub(super) fn clear(&mut self) {
        self.parts.clear();
        self.children.truncate(0);
        self.rank = 0;
        self.further.clear();
    }

    /// Adds the defeat of an answer, and returns whether there is one.
    pub(super) fn add(&mut self, answer: Answer, defeat: Option<Defeat<'_>>) -> Result<bool> {
        let Some(defeat @ Defeat { system, spec, .. }) = defeat else {
            return Ok(false);
        };
        if system.len().min(spec.len()) > 1
            && system.len().saturating_mul(spec.len()) > MAX_CHILDREN
        {
            return Err(Error::Stopped(Stop::MemoryLimit));
        }
        for &t in system {
            (self.children.items).extend(spec.iter().map(|&u| Pair::new(t, u)))?;
        }
        self.children.close()?;
        self.parts.push((defeat.side, answer))?;
        self.rank = self.rank.max(defeat.rank);
        Ok(true)
    }
}

pub(super) struct Refutation {
    pub(super) counterexample: Counterexample,
    /// Per node, that of its choice.
    pub(super) keys: Buffer<Key>,
}

/// What the adversary does at a pair.
#[derive(Clone, Copy)]
struct Decision {
    pair: Pair,
    play: Play,
    /// Of the choice, among those of its state.
    position: u32,
    key: Key,
    rank: u32,
}

struct Extraction<'a, S> {
    system: &'a mut S,
    spec: &'a Spec,
    game: &'a Game<'a>,
    ranking: &'a dyn Ranking,
    attacker: &'a mut dyn Attacker,
    cursors: Cursors,
    /// The nodes, parents first. They are renumbered at the end.
    found: PairTable,
    /// The attack of the last decision.
    best: AttackDraft,
    candidate: AttackDraft,
}

/// A counterexample over the sides of `system`, if one of its initial states has lost.
pub(super) fn extract(
    system: &mut impl SystemSide,
    spec: &Spec,
    game: &Game<'_>,
    ranking: &dyn Ranking,
    attacker: &mut dyn Attacker,
) -> Result<Option<Refutation>> {
    let meter = game.meter;
    let cursors = Cursors::default();
    let past = Past {
        spec,
        meter,
        labelling: system.labelling(),
        ranking,
        now: NONE,
        cursors: &cursors,
    };
    let mut best = AttackDraft::new(meter)?;
    if !best.add(
        Answer::Any,
        past.defeat(Side::Forth, system.initial(), &spec.initial)?,
    )? {
        return Ok(None);
    }
    let mut extraction = Extraction {
        system,
        spec,
        game,
        ranking,
        attacker,
        cursors,
        found: PairTable::new(meter),
        best,
        candidate: AttackDraft::new(meter)?,
    };
    let mut draft = Strategy::new(meter.account())?;
    let mut decisions = meter.buffer();
    let mut children = meter.buffer();
    extraction.number_children(0, &mut draft.roots)?;
    while let Some(&pair) = extraction.found.pairs.get(draft.len()) {
        meter.tick(4)?;
        let decision = extraction.orient(pair)?;
        for part in 0..extraction.best.parts.len() {
            extraction.number_children(part, &mut children)?;
            let (side, answer) = extraction.best.parts[part];
            draft.push_part(side, answer, &children)?;
        }
        for &pair in extraction.best.further.iter() {
            extraction.found.find_or_insert(pair, meter)?;
        }
        draft.push_node(decision.pair.spec, decision.play)?;
        decisions.push(decision)?;
    }
    extraction.finish(&draft, &decisions).map(Some)
}

impl<S: SystemSide> Extraction<'_, S> {
    /// Makes `nodes` the children of a part of the best attack.
    fn number_children(&mut self, part: usize, nodes: &mut Buffer<NodeId>) -> Result<()> {
        nodes.clear();
        for &pair in self.best.children.get(part) {
            self.game.meter.tick(1)?;
            nodes.push(NodeId(self.found.find_or_insert(pair, self.game.meter)?))?;
        }
        nodes.make_set();
        Ok(())
    }

    /// Attacks a pair, or in a symmetric game perhaps its mirror image.
    fn orient(&mut self, pair: Pair) -> Result<Decision> {
        let mirror = self.game.is_symmetric.then(|| pair.mirrored());
        let stays = mirror.is_none_or(|mirror| !self.ranking.diverges(mirror));
        for pair in stays.then_some(pair).into_iter().chain(mirror) {
            if let Some(decision) = self.decide(pair)? {
                return Ok(decision);
            }
        }
        Err(no_attack())
    }

    fn decide(&mut self, pair: Pair) -> Result<Option<Decision>> {
        let (spec, game, ranking) = (self.spec, self.game, self.ranking);
        let meter = game.meter;
        let decision = |play, position, key, rank| Decision {
            pair,
            play,
            position,
            key,
            rank,
        };
        self.best.clear();
        if self.system.label(pair.system) != spec.label(pair.spec) {
            return Ok(Some(decision(Play::Mismatch, NONE, Key::SILENT, 0)));
        }
        let choices = self.system.choices(pair.system)?;
        let now = ranking.rank(pair).ok_or_else(no_attack)?;
        let past = Past {
            spec,
            meter,
            labelling: self.system.labelling(),
            ranking,
            now,
            cursors: &self.cursors,
        };
        let diverges = ranking.diverges(pair);
        // A fair scheduler takes every choice, so all must stay in the end component.
        let needs_all = diverges && game.variant == Variant::Progress { is_fair: true };
        let mut best = None;
        let mut least_cost = usize::MAX;
        for (choice, position) in choices.zip(0..) {
            let challenge = self.system.challenge(&pair.system, choice);
            let attack = &mut self.candidate;
            attack.clear();
            if !self.attacker.attack(challenge, pair.spec, past, attack)? {
                continue;
            }
            debug_assert!(attack.rank < now, "children are lost before their parent");
            if needs_all {
                for &pair in attack.children.items.iter().chain(&*attack.further) {
                    self.found.find_or_insert(pair, meter)?;
                }
            }
            let is_new = |pair: &&Pair| self.found.find(**pair).is_none();
            let cost = match diverges {
                true => attack.further.iter().filter(is_new).count(),
                false => attack.rank as usize,
            };
            if cost < least_cost {
                least_cost = cost;
                std::mem::swap(&mut self.best, attack);
                let play = if choice == IDLE {
                    Play::Idle
                } else {
                    Play::Choice
                };
                best = Some(decision(play, position, challenge.key, now));
            }
            // Comparing very many attacks with very many children each would take long.
            let is_wide = self.best.children.items.len() > WIDE;
            if (least_cost == 0 || is_wide) && !needs_all {
                break;
            }
        }
        Ok(best)
    }

    /// Puts children first, and names the system's states and choices.
    fn finish(self, draft: &Strategy, decisions: &[Decision]) -> Result<Refutation> {
        let meter = self.game.meter;
        let ranks = meter.collect(decisions.iter().map(|decision| decision.rank))?;
        let (mut strategy, order) = draft.children_first(&ranks, meter)?;
        let decisions = meter.collect(order.iter().map(|node| decisions[node.index()]))?;
        let mut states = meter.buffer();
        let mut movers = Lists::new(meter.account())?;
        for together in decisions.chunk_by(|a, b| a.rank == b.rank) {
            let first = NodeId(movers.len() as u32);
            for decision in together {
                meter.tick(4)?;
                let state = decision.pair.system;
                self.system.describe(state, &mut states)?;
                if decision.play == Play::Choice {
                    (self.system).movers(state, decision.position, &mut movers.items)?;
                }
                movers.close()?;
            }
            if self.ranking.diverges(together[0].pair) {
                (strategy.end_components).push([first, NodeId(movers.len() as u32)])?;
            }
        }
        let counterexample = Counterexample {
            components: states.len() / strategy.len(),
            strategy,
            system_states: meter.copy(bytemuck::cast_slice(&states))?,
            movers,
        };
        let keys = meter.collect(decisions.iter().map(|decision| decision.key))?;
        Ok(Refutation {
            counterexample,
            keys,
        })
    }
}

pub(super) fn no_attack() -> Error {
    Error::internal("a lost pair has no attack")
}
