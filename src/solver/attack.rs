//! From lost pairs to the adversary's winning strategy.

use super::pairs::{Pair, PairTable};
use super::{Condition, Game, IDLE, Spec, System};
use crate::base::{Buffer, Error, Lists, NONE, Result};
use crate::evidence::{Answer, Counterexample, NodeId, Play, Side, Strategy};
use crate::model::StateId;

/// The defeat of one answer: `outcome` of one side against all those of the other.
#[derive(Clone, Copy)]
struct Defeat<'a> {
    answer: Answer,
    side: Side,
    outcome: StateId,
    against: &'a [StateId],
    /// The highest rank among the pairs.
    rank: u32,
}

impl Defeat<'_> {
    fn pair(&self, other: StateId) -> Pair {
        match self.side {
            Side::Forth => Pair::new(self.outcome, other),
            Side::Back => Pair::new(other, self.outcome),
        }
    }

    /// The nodes of the pairs.
    fn children(&self, found: &mut PairTable, game: &Game<'_>) -> Result<Buffer<NodeId>> {
        let mut children = game.meter.buffer();
        for pair in self.against.iter().map(|&other| self.pair(other)) {
            let new = |found: &mut PairTable| found.insert(pair, false, game.meter);
            children.push(NodeId(found.find(pair).map_or_else(|| new(found), Ok)?))?;
        }
        children.make_set();
        Ok(children)
    }
}

/// Builds a strategy for a check that fails, as a counterexample over the sides of `system`.
/// `rank` is as in [`Search::rank`](super::Search).
///
/// At each pair it takes the attack whose children were lost first, which keeps the DAG shallow.
pub(crate) fn find_attacks<S: System>(
    system: &mut S,
    spec: &Spec,
    game: &Game<'_>,
    rank: impl Fn(StateId, StateId) -> Option<u32>,
) -> Result<Counterexample> {
    let meter = game.meter;
    // Nodes are found parents first, and renumbered at the end.
    let mut draft = Strategy::new(meter.account())?;
    let mut found = PairTable::new(meter);
    let (mut positions, mut ranks, rank) = (meter.buffer(), meter.buffer(), &rank);
    let losses = Losses {
        system: &*system,
        spec,
        game,
        rank,
    };
    let start = losses.best(Answer::Any, Side::Forth, system.initial(), &spec.initial)?;
    draft.roots = start.ok_or_else(no_attack)?.children(&mut found, game)?;
    while let Some(&pair) = found.pairs.get(draft.len()) {
        meter.tick(4)?;
        if system.label(pair.system) != spec.label(pair.spec) {
            draft.push_node(pair.spec, Play::Mismatch)?;
            positions.push(NONE)?;
            ranks.push(0)?;
            continue;
        }
        let choices = system.choices(pair.system)?;
        let losses = Losses {
            system: &*system,
            spec,
            game,
            rank,
        };
        let mut best: Option<(u32, u32, u32, Buffer<Defeat<'_>>)> = None;
        for (choice, position) in choices.zip(0..) {
            if let Some(defeats) = losses.defeats(&pair, choice)? {
                let highest = defeats.iter().map(|defeat| defeat.rank).max().unwrap_or(0);
                if best.as_ref().is_none_or(|best| highest < best.0) {
                    best = Some((highest, choice, position, defeats));
                }
            }
        }
        let own_rank = rank(pair.system, pair.spec).ok_or_else(no_attack)?;
        let (_, choice, position, defeats) = best
            .filter(|best| best.0 < own_rank)
            .ok_or_else(no_attack)?;
        for defeat in defeats.iter() {
            let children = defeat.children(&mut found, game)?;
            draft.push_part(defeat.side, defeat.answer, &children)?;
        }
        let play = if choice == IDLE {
            Play::Idle
        } else {
            Play::Choice
        };
        draft.push_node(pair.spec, play)?;
        positions.push(position)?;
        ranks.push(own_rank)?;
    }
    let (strategy, order) = draft.children_first(&ranks, meter)?;
    let (mut states, mut movers) = (meter.buffer(), Lists::new(meter.account())?);
    for (node, &play) in order.iter().zip(strategy.plays.iter()) {
        meter.tick(4)?;
        let state = found.pairs[node.index()].system;
        system.describe(state, &mut states)?;
        if play == Play::Choice {
            system.movers(state, positions[node.index()], &mut movers.items)?;
        }
        movers.close()?;
    }
    Ok(Counterexample {
        components: states.len() / strategy.len(),
        strategy,
        system_states: meter.copy(bytemuck::cast_slice(&states))?,
        movers,
    })
}

fn no_attack() -> Error {
    Error::internal("a lost pair has no attack")
}

/// What a search has found out.
struct Losses<'a, S, R> {
    system: &'a S,
    spec: &'a Spec,
    game: &'a Game<'a>,
    rank: &'a R,
}

impl<'a, S: System, R: Fn(StateId, StateId) -> Option<u32>> Losses<'a, S, R> {
    /// The outcome among `outcomes` that has lost to all of `against` soonest.
    fn best(
        &self,
        answer: Answer,
        side: Side,
        outcomes: &[StateId],
        against: &'a [StateId],
    ) -> Result<Option<Defeat<'a>>> {
        let mut best: Option<Defeat<'a>> = None;
        for &outcome in outcomes {
            self.game.meter.tick(1 + against.len())?;
            let defeat = Defeat {
                answer,
                side,
                outcome,
                against,
                rank: 0,
            };
            let highest = against.iter().try_fold(0, |highest, &other| {
                let Pair { system, spec } = defeat.pair(other);
                let differ = self.system.label(system) != self.spec.label(spec);
                Some(if differ {
                    highest
                } else {
                    highest.max((self.rank)(system, spec)?)
                })
            });
            if let Some(rank) = highest.filter(|&rank| best.is_none_or(|best| rank < best.rank)) {
                best = Some(Defeat { rank, ..defeat });
            }
        }
        Ok(best)
    }

    /// How a choice defeats all answers, if the losses so far show that it does.
    fn defeats(&self, pair: &'a Pair, choice: u32) -> Result<Option<Buffer<Defeat<'a>>>> {
        let (condition, key) = (self.game.condition, self.system.key(choice));
        let (may, must) = self.system.outcomes(&pair.system, choice);
        let answers = self.spec.answers(pair.spec, key);
        let mut defeats = self.game.meter.buffer();
        if answers.is_empty() {
            return Ok(Some(defeats));
        }
        let replies = self.spec.all_outcomes(answers);
        let at_once = match condition.has(Side::Forth) {
            true => self.best(Answer::Any, Side::Forth, may, replies)?,
            false => None,
        };
        let mut one_by_one = condition.has(Side::Back);
        for (index, answer) in self.spec.named_answers(pair.spec, key) {
            if !one_by_one {
                break;
            }
            let outcomes = self.spec.outcomes(index);
            let forth = match condition {
                Condition::Joint => self.best(answer, Side::Forth, may, outcomes)?,
                _ => None,
            };
            let back = self.best(answer, Side::Back, outcomes, must)?;
            let defeat = forth
                .into_iter()
                .chain(back)
                .min_by_key(|defeat| defeat.rank);
            // One part for all answers is easier to read, and to follow in an abstraction.
            let defeat = defeat.filter(|defeat| at_once.is_none_or(|all| defeat.rank < all.rank));
            one_by_one = defeat.is_some();
            defeats.extend(defeat)?;
        }
        if !one_by_one {
            defeats.clear();
            defeats.extend(at_once)?;
        }
        Ok((!defeats.is_empty()).then_some(defeats))
    }
}
