//! From lost pairs to the adversary's winning strategy, the counterexample of the paper's section 6.
//!
//! At each pair it takes the attack whose children were lost first, which keeps the DAG shallow.

use std::slice;

use super::interface::Ranking;
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, Stop};
use crate::model::StateId;
use crate::question::evidence::{Answer, Counterexample, NodeId, Play, Side, Strategy};
use crate::refinement::game::{
    Challenge, Game, IDLE, Key, Labelling, Pair, PairTable, Spec, SystemSide, Variant,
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
            self.meter.tick(1 + against.len())?;
            let (system, spec) = match side {
                Side::Forth => (slice::from_ref(outcome), against),
                Side::Back => (against, slice::from_ref(outcome)),
            };
            let latest = |latest: u32, pair| Some(latest.max(self.lost(pair)?));
            let defeat = product(system, spec)
                .try_fold(0, latest)
                .map(|rank| Defeat {
                    side,
                    system,
                    spec,
                    rank,
                });
            best = sooner(best, defeat);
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

fn product(system: &[StateId], spec: &[StateId]) -> impl Iterator<Item = Pair> {
    system
        .iter()
        .flat_map(|&t| spec.iter().map(move |&u| Pair::new(t, u)))
}

/// How one choice defeats all answers.
pub(super) struct AttackDraft {
    parts: Buffer<(Side, Answer)>,
    /// Per part, as in a [`Defeat`].
    system: Lists<StateId>,
    spec: Lists<StateId>,
    rank: u32,
    /// Pairs that must be nodes, although they are no children.
    pub(super) further: Buffer<Pair>,
}

impl AttackDraft {
    fn new(meter: &Meter) -> Result<Self> {
        Ok(Self {
            parts: meter.buffer(),
            system: Lists::new(meter.account())?,
            spec: Lists::new(meter.account())?,
            rank: 0,
            further: meter.buffer(),
        })
    }

    pub(super) fn clear(&mut self) {
        self.parts.clear();
        self.system.truncate(0);
        self.spec.truncate(0);
        self.rank = 0;
        self.further.clear();
    }

    /// Adds the defeat of an answer, and returns whether there is one.
    pub(super) fn add(&mut self, answer: Answer, defeat: Option<Defeat<'_>>) -> Result<bool> {
        let Some(defeat) = defeat else {
            return Ok(false);
        };
        self.parts.push((defeat.side, answer))?;
        self.system.push(defeat.system)?;
        self.spec.push(defeat.spec)?;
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
    play: Play,
    /// Of the choice, among those of its state.
    position: u32,
    key: Key,
    rank: u32,
    diverges: bool,
}

const MISMATCH: Decision = Decision {
    play: Play::Mismatch,
    position: NONE,
    key: Key::SILENT,
    rank: 0,
    diverges: false,
};

struct Extraction<'a, S> {
    system: &'a mut S,
    spec: &'a Spec,
    game: &'a Game<'a>,
    ranking: &'a dyn Ranking,
    attacker: &'a mut dyn Attacker,
    /// The nodes, parents first. They are renumbered at the end.
    found: PairTable,
    /// The attack of the last decision.
    best: AttackDraft,
    candidate: AttackDraft,
}

/// For a check that fails, a counterexample over the sides of `system`.
pub(super) fn extract(
    system: &mut impl SystemSide,
    spec: &Spec,
    game: &Game<'_>,
    ranking: &dyn Ranking,
    attacker: &mut dyn Attacker,
) -> Result<Refutation> {
    let meter = game.meter;
    let mut extraction = Extraction {
        system,
        spec,
        game,
        ranking,
        attacker,
        found: PairTable::new(meter),
        best: AttackDraft::new(meter)?,
        candidate: AttackDraft::new(meter)?,
    };
    let mut draft = Strategy::new(meter.account())?;
    draft.roots = extraction.roots()?;
    let mut decisions = meter.buffer();
    let mut children = meter.buffer();
    while let Some(&pair) = extraction.found.pairs.get(draft.len()) {
        meter.tick(4)?;
        let (pair, decision) = extraction.orient(pair)?;
        let Extraction { found, best, .. } = &mut extraction;
        for (part, &(side, answer)) in best.parts.iter().enumerate() {
            let system = best.system.get(part);
            number(system, best.spec.get(part), found, &mut children, meter)?;
            draft.push_part(side, answer, &children)?;
        }
        for &pair in best.further.iter() {
            found.find_or_insert(pair, meter)?;
        }
        draft.push_node(pair.spec, decision.play)?;
        decisions.push((pair.system, decision))?;
    }
    extraction.finish(&draft, &decisions)
}

impl<S: SystemSide> Extraction<'_, S> {
    fn roots(&mut self) -> Result<Buffer<NodeId>> {
        let meter = self.game.meter;
        let past = Past {
            spec: self.spec,
            meter,
            labelling: self.system.labelling(),
            ranking: self.ranking,
            now: NONE,
        };
        let start = past.defeat(Side::Forth, self.system.initial(), &self.spec.initial)?;
        let start = start.ok_or_else(no_attack)?;
        let mut roots = meter.buffer();
        number(start.system, start.spec, &mut self.found, &mut roots, meter)?;
        Ok(roots)
    }

    /// The pair as it is attacked, which in a symmetric game may be its mirror image.
    fn orient(&mut self, pair: Pair) -> Result<(Pair, Decision)> {
        let mirror = self.game.is_symmetric.then(|| pair.mirrored());
        let stays = mirror.is_none_or(|mirror| !self.ranking.diverges(mirror));
        for pair in stays.then_some(pair).into_iter().chain(mirror) {
            if let Some(decision) = self.decide(pair)? {
                return Ok((pair, decision));
            }
        }
        Err(no_attack())
    }

    fn decide(&mut self, pair: Pair) -> Result<Option<Decision>> {
        self.best.clear();
        if self.system.label(pair.system) != self.spec.label(pair.spec) {
            return Ok(Some(MISMATCH));
        }
        let meter = self.game.meter;
        let choices = self.system.choices(pair.system)?;
        let rank = self.ranking.rank(pair).ok_or_else(no_attack)?;
        let past = Past {
            spec: self.spec,
            meter,
            labelling: self.system.labelling(),
            ranking: self.ranking,
            now: rank,
        };
        let diverges = self.ranking.diverges(pair);
        // A fair scheduler takes every choice, so all must stay in the end component.
        let needs_all = diverges && self.game.variant == Variant::Progress { is_fair: true };
        let mut decision = None;
        let mut least_cost = usize::MAX;
        for (choice, position) in choices.zip(0..) {
            let challenge = self.system.challenge(&pair.system, choice);
            let attack = &mut self.candidate;
            attack.clear();
            if !self.attacker.attack(challenge, pair.spec, past, attack)? {
                continue;
            }
            debug_assert!(attack.rank < rank, "children are lost before their parent");
            if needs_all {
                let parts = 0..attack.parts.len();
                let children =
                    parts.flat_map(|part| product(attack.system.get(part), attack.spec.get(part)));
                for pair in children.chain(attack.further.iter().copied()) {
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
                let play = match choice {
                    IDLE => Play::Idle,
                    _ => Play::Choice,
                };
                decision = Some(Decision {
                    play,
                    position,
                    key: challenge.key,
                    rank,
                    diverges,
                });
            }
            if least_cost == 0 && !needs_all {
                break;
            }
        }
        Ok(decision)
    }

    /// Puts children first, and names the system's states and choices.
    fn finish(self, draft: &Strategy, decisions: &[(StateId, Decision)]) -> Result<Refutation> {
        let meter = self.game.meter;
        let ranks = meter.collect(decisions.iter().map(|(_, decision)| decision.rank))?;
        let (mut strategy, order) = draft.children_first(&ranks, meter)?;
        let mut first = 0;
        for together in order.chunk_by(|a, b| ranks[a.index()] == ranks[b.index()]) {
            let end = first + together.len() as u32;
            if decisions[together[0].index()].1.diverges {
                strategy.end_components.push([NodeId(first), NodeId(end)])?;
            }
            first = end;
        }
        let mut states = meter.buffer();
        let mut movers = Lists::new(meter.account())?;
        for node in order.iter() {
            meter.tick(4)?;
            let (state, Decision { play, position, .. }) = decisions[node.index()];
            self.system.describe(state, &mut states)?;
            if play == Play::Choice {
                self.system.movers(state, position, &mut movers.items)?;
            }
            movers.close()?;
        }
        Ok(Refutation {
            counterexample: Counterexample {
                components: states.len() / strategy.len(),
                strategy,
                system_states: meter.copy(bytemuck::cast_slice(&states))?,
                movers,
            },
            keys: meter.collect(order.iter().map(|node| decisions[node.index()].1.key))?,
        })
    }
}

/// Makes `nodes` those of all pairs of the two sets.
fn number(
    system: &[StateId],
    spec: &[StateId],
    found: &mut PairTable,
    nodes: &mut Buffer<NodeId>,
    meter: &Meter,
) -> Result<()> {
    if system.len().min(spec.len()) > 1 && system.len().saturating_mul(spec.len()) > MAX_CHILDREN {
        return Err(Error::Stopped(Stop::MemoryLimit));
    }
    nodes.clear();
    for pair in product(system, spec) {
        meter.tick(1)?;
        nodes.push(NodeId(found.find_or_insert(pair, meter)?))?;
    }
    nodes.make_set();
    Ok(())
}

fn no_attack() -> Error {
    Error::internal("a lost pair has no attack")
}
