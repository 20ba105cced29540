//! From lost pairs to the adversary's winning strategy, the counterexample of the paper's section 6.
//!
//! At each pair it takes the attack whose children were lost first, which keeps the DAG shallow.

use super::attack::{Attack, Attacker, History};
use super::interface::Ranking;
use crate::base::{Buffer, Error, Lists, NONE, Result};
use crate::model::StateId;
use crate::question::evidence::{Answer, Attack as Play, Counterexample, NodeId, Side, Strategy};
use crate::refinement::game::{Game, IDLE, Key, Pair, PairTable, Spec, SystemSide, Variant, WIDE};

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
    history: History<'a>,
    attacker: Attacker<'a>,
    /// The nodes, parents first. They are renumbered at the end.
    found: PairTable,
    /// The attack of the last decision.
    best: Attack,
}

/// A counterexample over the sides of `system`, if one of its initial states has lost, and the key
/// of each node's choice.
pub(super) fn refute(
    system: &mut impl SystemSide,
    spec: &Spec,
    game: &Game,
    ranking: &dyn Ranking,
) -> Result<Option<(Counterexample, Buffer<Key>)>> {
    let meter = game.meter;
    let history = History {
        game,
        spec,
        ranking,
        cursors: Default::default(),
    };
    let start = history.at(StateId(NONE), NONE, system.labelling());
    let unmatched = start.defeat(Side::Forth, system.initial(), &spec.initial)?;
    let mut best = Attack::new(meter)?;
    if !best.add(Answer::Any, unmatched)? {
        return Ok(None);
    }
    let mut extraction = Extraction {
        system,
        history,
        attacker: Attacker::new(meter)?,
        found: PairTable::new(meter),
        best,
    };
    let mut draft = Strategy::new(meter.account())?;
    let (mut decisions, mut children) = (meter.buffer(), meter.buffer());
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
        let meter = self.history.game.meter;
        nodes.clear();
        for &pair in self.best.children.get(part) {
            meter.tick(1)?;
            nodes.push(NodeId(self.found.find_or_insert(pair, meter)?))?;
        }
        nodes.make_set();
        Ok(())
    }

    /// Attacks a pair, or in a symmetric game perhaps its mirror image.
    fn orient(&mut self, pair: Pair) -> Result<Decision> {
        let mirror = self.history.game.is_symmetric.then(|| pair.mirrored());
        let stays = mirror.is_none_or(|mirror| !self.history.ranking.diverges(mirror));
        let mut pairs = stays.then_some(pair).into_iter().chain(mirror);
        (pairs.find_map(|pair| self.decide(pair).transpose())).ok_or_else(no_attack)?
    }

    fn decide(&mut self, pair: Pair) -> Result<Option<Decision>> {
        let (History { game, spec, .. }, ranking) = (&self.history, self.history.ranking);
        let decision = |play, position, key, rank| Decision {
            pair,
            play,
            position,
            key,
            rank,
        };
        self.best.clear();
        if self.system.label(pair.system) != spec.label(pair.spec) {
            return Ok(Some(decision(Play::Propositions, NONE, Key::SILENT, 0)));
        }
        let choices = self.system.choices(pair.system)?;
        let now = ranking.rank(pair).ok_or_else(no_attack)?;
        let past = self.history.at(pair.spec, now, self.system.labelling());
        let diverges = ranking.diverges(pair);
        // A fair scheduler takes every choice, so all must stay in the end component.
        let needs_all = diverges && game.variant == Variant::Progress { is_fair: true };
        let (mut best, mut least_cost) = (None, usize::MAX);
        for (choice, position) in choices.zip(0..) {
            let challenge = self.system.challenge(&pair.system, choice);
            if !self.attacker.wins(challenge, past)? {
                continue;
            }
            let attack = &mut self.attacker.attack;
            debug_assert!(attack.rank < now, "children are lost before their parent");
            if needs_all {
                for &pair in attack.children.items.iter().chain(&*attack.further) {
                    self.found.find_or_insert(pair, game.meter)?;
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
                let is_idle = choice == IDLE;
                let play = if is_idle {
                    Play::Deadlock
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
    fn finish(
        self,
        draft: &Strategy,
        decisions: &[Decision],
    ) -> Result<(Counterexample, Buffer<Key>)> {
        let meter = self.history.game.meter;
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
            if self.history.ranking.diverges(together[0].pair) {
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
        Ok((counterexample, keys))
    }
}

pub(super) fn no_attack() -> Error {
    Error::internal("a lost pair has no attack")
}
