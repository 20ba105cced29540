//! How a choice of the system defeats all answers by pairs that were lost before, under each relation.

use std::cell::Cell;
use std::slice;

use super::interface::Ranking;
use super::progress::SilentClosure;
use super::strong::Matcher;
use crate::base::{Buffer, Error, Lists, Meter, NONE, Result, Stop};
use crate::model::StateId;
use crate::question::TOLERANCE;
use crate::question::evidence::{Answer, Side};
use crate::refinement::game::{Challenge, Game, Labelling, Pair, Spec, Variant, WIDE};

/// A defeat of many outcomes by many has a child for each pair. More are not worth their memory.
const MAX_CHILDREN: usize = 1 << 24;
/// What failed between classes must still fail between their members, whose last bits differ.
const MEMBER_TOLERANCE: f64 = 0.995 * TOLERANCE;

/// A game that has been solved.
pub(super) struct History<'a> {
    pub(super) game: &'a Game<'a>,
    pub(super) spec: &'a Spec,
    pub(super) ranking: &'a dyn Ranking,
    /// For the searches for a related outcome, and for an answer that holds.
    pub(super) cursors: [Cursor; 2],
}

/// The game as it stood when one pair was lost.
#[derive(Clone, Copy)]
pub(super) struct Past<'a> {
    history: &'a History<'a>,
    /// Of the system.
    labelling: &'a Labelling,
    /// The specification's state in that pair, and the pair's rank.
    state: StateId,
    now: u32,
}

impl History<'_> {
    pub(super) fn at<'a>(&'a self, state: StateId, now: u32, labelling: &'a Labelling) -> Past<'a> {
        Past {
            history: self,
            labelling,
            state,
            now,
        }
    }
}

/// Where the last search among very many has ended. Both sides mostly list their choices and
/// outcomes in one order, so the next begins there.
#[derive(Default)]
pub(super) struct Cursor(Cell<usize>);

impl Cursor {
    /// Whether all positions below `count` pass the `test`.
    #[inline]
    fn all(&self, count: usize, mut test: impl FnMut(usize) -> Result<bool>) -> Result<bool> {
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

/// Outcomes of a choice and of its answer, of which no two are related.
#[derive(Clone, Copy)]
pub(super) struct Defeat<'a> {
    side: Side,
    /// The system's and the specification's.
    outcomes: [&'a [StateId]; 2],
    /// No pair of them has a higher one.
    rank: u32,
}

/// The defeat with the lower rank, or else the first.
fn sooner<'a>(a: Option<Defeat<'a>>, b: Option<Defeat<'a>>) -> Option<Defeat<'a>> {
    a.into_iter().chain(b).min_by_key(|defeat| defeat.rank)
}

impl Past<'_> {
    /// The rank of a pair that was lost by then: 0 if its labels differ.
    #[inline]
    fn lost(&self, pair: Pair) -> Option<u32> {
        if self.labelling.of(pair.system) != self.history.spec.label(pair.spec) {
            return Some(0);
        }
        (self.history.ranking.rank(pair)).filter(|&rank| rank < self.now)
    }

    /// One of `own` outcomes that has lost to all of `against`, the soonest. They are the system's
    /// for forth and the specification's for back.
    pub(super) fn defeat<'s>(
        &self,
        side: Side,
        own: &'s [StateId],
        against: &'s [StateId],
    ) -> Result<Option<Defeat<'s>>> {
        let (mut best, [cursor, _]) = (None::<Defeat>, &self.history.cursors);
        for outcome in own {
            let sides = |others| match side {
                Side::Forth => [slice::from_ref(outcome), others],
                Side::Back => [others, slice::from_ref(outcome)],
            };
            let (outcomes, mut rank) = (sides(against), 0);
            let is_beaten = cursor.all(against.len(), |position| {
                self.history.game.meter.tick(1)?;
                let [system, spec] = sides(&against[position..]);
                rank = rank.max(self.lost(Pair::new(system[0], spec[0])).unwrap_or(NONE));
                Ok(rank < best.map_or(NONE, |best| best.rank))
            })?;
            if is_beaten {
                best = Some(Defeat {
                    side,
                    outcomes,
                    rank,
                });
            }
        }
        Ok(best)
    }
}

/// How one choice defeats all answers.
pub(super) struct Attack {
    pub(super) parts: Buffer<(Side, Answer)>,
    /// Per part.
    pub(super) children: Lists<Pair>,
    pub(super) rank: u32,
    /// Pairs that must be nodes, although they are no children.
    pub(super) further: Buffer<Pair>,
}

impl Attack {
    pub(super) fn new(meter: &Meter) -> Result<Self> {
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
    pub(super) fn add(&mut self, answer: Answer, defeat: Option<Defeat>) -> Result<bool> {
        let Some(defeat) = defeat else {
            return Ok(false);
        };
        let [system, spec] = defeat.outcomes;
        let pairs = system.len().saturating_mul(spec.len());
        if system.len().min(spec.len()) > 1 && pairs > MAX_CHILDREN {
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

pub(super) struct Attacker<'a> {
    closure: SilentClosure<'a>,
    matcher: Matcher<'a>,
    /// The last one that was found.
    pub(super) attack: Attack,
}

impl<'a> Attacker<'a> {
    pub(super) fn new(meter: &'a Meter) -> Result<Self> {
        Ok(Self {
            closure: SilentClosure::new(meter),
            matcher: Matcher::new(MEMBER_TOLERANCE, meter),
            attack: Attack::new(meter)?,
        })
    }

    /// Whether `challenge` defeats all answers.
    pub(super) fn wins(&mut self, challenge: Challenge, past: Past) -> Result<bool> {
        self.attack.clear();
        match past.history.game.variant {
            Variant::Qualitative => self.breaks_condition(challenge, past),
            Variant::Progress { .. } => self.gets_no_reply(challenge, past),
            // An attack on the supports comes first: it needs no numbers, and so has a
            // distinguishing formula. It goes answer by answer, since only such a part stays valid
            // when a block of an abstraction gives way to its members. Then comes one that the
            // labels alone decide.
            Variant::Strong => Ok(self.defeats_each(challenge, past)?
                || self.cuts_each(challenge, Past { now: 1, ..past })?
                || self.cuts_each(challenge, past)?),
        }
    }

    /// The attack of the paper's relations.
    fn breaks_condition(&mut self, challenge: Challenge, past: Past) -> Result<bool> {
        let History { game, spec, .. } = past.history;
        let outcomes = spec.all_outcomes(spec.answers(past.state, challenge.key));
        if outcomes.is_empty() {
            return Ok(true);
        }
        let at_once = match game.condition.has(Side::Forth) {
            true => past.defeat(Side::Forth, challenge.may, outcomes)?,
            false => None,
        };
        // One part for all answers is easier to read, and to follow in an abstraction. So others
        // count only if they are sooner.
        let now = at_once.map_or(past.now, |all| all.rank);
        let may_be_sooner = game.condition.asks_of_one_answer(Side::Back) && now > 0;
        if may_be_sooner && self.defeats_each(challenge, Past { now, ..past })? {
            return Ok(true);
        }
        self.attack.clear();
        self.attack.add(Answer::Any, at_once)
    }

    /// Whether it breaks what the condition asks of one answer, for each.
    fn defeats_each(&mut self, challenge: Challenge, past: Past) -> Result<bool> {
        let (History { game, spec, .. }, [_, cursor]) = (past.history, &past.history.cursors);
        let defeat = |answer| -> Result<_> {
            let forth = match game.condition.asks_of_one_answer(Side::Forth) {
                true => past.defeat(Side::Forth, challenge.may, spec.outcomes(answer))?,
                false => None,
            };
            let back = past.defeat(Side::Back, spec.outcomes(answer), challenge.must)?;
            Ok(sooner(forth, back))
        };
        // Most choices have an answer. Among very many it is found sooner out of their order.
        let answers = spec.answers(past.state, challenge.key);
        let is_defeated = |position| Ok(defeat(answers.start + position as u32)?.is_some());
        if answers.len() > WIDE && !cursor.all(answers.len(), is_defeated)? {
            return Ok(false);
        }
        for (answer, name) in spec.named_answers(past.state, challenge.key) {
            if !self.attack.add(name, defeat(answer)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The attack on probabilities: for each answer, a minimum cut of the flow that fails.
    fn cuts_each(&mut self, challenge: Challenge, past: Past) -> Result<bool> {
        let (spec, matcher, rank) = (past.history.spec, &mut self.matcher, past.now - 1);
        self.attack.clear();
        matcher.set_choice(challenge, past.labelling, |_| None)?;
        for (answer, name) in spec.named_answers(past.state, challenge.key) {
            matcher.set_answer(spec, answer)?;
            let Some((side, cut)) = matcher.cut(|pair| past.lost(pair).is_none())? else {
                return Ok(false);
            };
            let outcomes = [&*cut[0], &cut[1]];
            self.attack.add(
                name,
                Some(Defeat {
                    side,
                    outcomes,
                    rank,
                }),
            )?;
        }
        Ok(true)
    }

    /// The attack on progress: there is no reply but, in an end component, standing.
    fn gets_no_reply(&mut self, challenge: Challenge, past: Past) -> Result<bool> {
        let (History { game, spec, .. }, q, attack) = (past.history, past.state, &mut self.attack);
        let diverges = past.history.ranking.diverges(Pair::new(challenge.state, q));
        let mut targets = game.meter.buffer();
        // Whether `v` neither moves nor, if that counts, stands. Parts name only the choices of `q`.
        let mut defeat_all = |v: StateId, may_stand: bool| {
            let named = |name| if v == q { name } else { Answer::Any };
            for answer in spec.matching(v, challenge.key) {
                let outcomes = spec.outcomes(answer);
                targets.clear();
                targets.extend_from_slice(outcomes)?;
                targets.extend(challenge.is_silent().then_some(v))?;
                let forth = past.defeat(Side::Forth, challenge.may, &targets)?;
                let back = past.defeat(Side::Back, outcomes, challenge.may)?;
                if !attack.add(named(spec.name(answer)), sooner(forth, back))? {
                    return Ok(false);
                }
            }
            if !(challenge.is_silent() && may_stand) {
                return Ok(true);
            }
            let standing = past.defeat(Side::Forth, challenge.may, slice::from_ref(&v))?;
            attack.add(named(Answer::Stay), standing)
        };
        // The lost pairs that keep `q` from preparing by one of its silent choices.
        let mut bars = game.meter.buffer();
        let usable = |outcomes: &[StateId]| {
            let mut pairs = outcomes.iter().map(|&u| Pair::new(challenge.state, u));
            let bar = pairs.find(|&pair| past.lost(pair).is_some());
            bars.extend(bar.filter(|pair| spec.label(pair.spec) == spec.label(q)))?;
            Ok(bar.is_none())
        };
        if !(defeat_all(q, !diverges)?
            && self.closure.all(spec, q, usable, |v| defeat_all(v, true))?)
        {
            return Ok(false);
        }
        attack.further.extend_from_slice(&bars)?;
        // The system stays among the pairs that were lost up to and with the end component.
        let mut staying = (challenge.may.iter().filter(|_| diverges)).map(|&t| Pair::new(t, q));
        attack.further.extend(staying.clone())?;
        let now = past.now.saturating_add(1);
        Ok(staying.all(|pair| Past { now, ..past }.lost(pair).is_some()))
    }
}
