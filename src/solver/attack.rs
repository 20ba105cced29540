//! From lost pairs to the adversary's winning strategy.

use super::game::Condition;
use super::pairs::{Pair, PairTable};
use super::{Game, IDLE, Spec, System};
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result};
use crate::evidence::{Answer, NodeId, Play, Side, Strategy};
use crate::model::{Mover, StateId};

/// A strategy, with the system's side of each node.
pub(crate) struct Attacks {
    pub(crate) strategy: Strategy,
    states: Buffer<StateId>,
    /// For [`Play::Choice`], the choice's position among those of the state.
    positions: Buffer<u32>,
}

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
            Side::Forth => Pair {
                system: self.outcome,
                spec: other,
            },
            Side::Back => Pair {
                system: other,
                spec: self.outcome,
            },
        }
    }
}

/// Builds a strategy for a check that fails. `rank` is as in [`Search::rank`](super::Search).
///
/// At each pair it takes the attack whose children were lost first, which keeps the DAG shallow.
pub(crate) fn find_attacks<S: System>(
    system: &mut S,
    spec: &Spec,
    game: &Game<'_>,
    rank: impl Fn(StateId, StateId) -> Option<u32>,
) -> Result<Attacks> {
    let meter = game.meter;
    // Nodes are found parents first, and renumbered at the end.
    let mut draft = Strategy::new(meter.account())?;
    let mut found = PairTable::new(meter);
    let (mut positions, mut ranks, mut children) = (meter.buffer(), meter.buffer(), meter.buffer());
    let mut number = |defeat: &Defeat<'_>,
                      found: &mut PairTable,
                      keep: &mut dyn FnMut(&[NodeId]) -> Result<()>| {
        children.clear();
        for &other in defeat.against {
            let pair = defeat.pair(other);
            children.push(NodeId(
                found
                    .find(pair)
                    .map_or_else(|| found.insert(pair, false, meter), Ok)?,
            ))?;
        }
        children.make_set();
        keep(&children)
    };
    let judge = Judge {
        system: &*system,
        spec,
        game,
        rank: &rank,
    };
    let start = judge
        .best(Answer::Any, Side::Forth, system.initial(), &spec.initial)?
        .ok_or_else(no_attack)?;
    number(&start, &mut found, &mut |roots| {
        draft.roots.extend_from_slice(roots)
    })?;
    while let Some(&pair) = found.pairs.get(draft.len()) {
        meter.tick(4)?;
        if system.label(pair.system) != spec.label(pair.spec) {
            draft.push_node(pair.spec, Play::Mismatch)?;
            positions.push(NONE)?;
            ranks.push(0)?;
            continue;
        }
        let choices = system.choices(pair.system)?;
        let judge = Judge {
            system: &*system,
            spec,
            game,
            rank: &rank,
        };
        let mut best: Option<(u32, u32, u32, Buffer<Defeat<'_>>)> = None;
        for (choice, position) in choices.zip(0..) {
            if let Some(defeats) = judge.defeats(&pair, choice)? {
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
            number(defeat, &mut found, &mut |children| {
                draft.push_part(defeat.side, defeat.answer, children)
            })?;
        }
        draft.push_node(
            pair.spec,
            if choice == IDLE {
                Play::Idle
            } else {
                Play::Choice
            },
        )?;
        positions.push(position)?;
        ranks.push(own_rank)?;
    }
    let (strategy, order) = draft.children_first(&ranks, meter)?;
    Ok(Attacks {
        strategy,
        states: meter.collect(order.iter().map(|node| found.pairs[node.index()].system))?,
        positions: meter.collect(order.iter().map(|node| positions[node.index()]))?,
    })
}

fn no_attack() -> Error {
    Error::internal("a lost pair has no attack")
}

struct Judge<'a, S, R> {
    system: &'a S,
    spec: &'a Spec,
    game: &'a Game<'a>,
    rank: &'a R,
}

impl<'a, S: System, R: Fn(StateId, StateId) -> Option<u32>> Judge<'a, S, R> {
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
        let at_once = match condition {
            Condition::Back => None,
            _ => self.best(
                Answer::Any,
                Side::Forth,
                may,
                self.spec.all_outcomes(answers),
            )?,
        };
        let mut one_by_one = condition != Condition::Forth;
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

/// What the sides of a system do at the nodes of a strategy.
pub(crate) struct Moves {
    /// Per node, the state of each side.
    pub(crate) states: Buffer<u32>,
    pub(crate) movers: Lists<Mover>,
}

impl Attacks {
    pub(crate) fn moves<S: System>(&self, system: &mut S, meter: &Meter) -> Result<Moves> {
        let mut moves = Moves {
            states: meter.buffer(),
            movers: Lists::new(meter.account())?,
        };
        for (node, &state) in self.states.iter().enumerate() {
            meter.tick(4)?;
            system.describe(state, &mut moves.states)?;
            if self.strategy.plays[node] == Play::Choice {
                system.movers(state, self.positions[node], &mut moves.movers.items)?;
            }
            moves.movers.close()?;
        }
        Ok(moves)
    }
}
