//! From the order in which pairs were refuted to a counterexample over the real states.

use super::automaton::Automaton;
use super::composition::Composition;
use super::flow::{Flow, Violation};
use crate::base::{Buffer, Error, Lists, NONE, Result, RowInterner, Stop};
use crate::evidence::{Answer, Counterexample, NodeId, Play, Strategy};
use crate::model::StateId;
use crate::question::TOLERANCE;
use crate::solver::{Game, Key};

/// A part has a child for each pair of two sets of outcomes. More are not worth their memory.
const MAX_CHILDREN: usize = 1 << 24;

pub(super) struct Attacker<'s, 'a, R> {
    pub(super) game: &'s Game<'a>,
    pub(super) system: &'s mut Composition<'a>,
    pub(super) spec: &'s Automaton,
    /// Per choice of `spec`.
    pub(super) answers: &'s [Answer],
    /// As [`Search::rank`](super::search::Search::rank), but for real states.
    pub(super) rank: R,
}

type Defeats = Buffer<(Answer, Violation)>;

impl<R: Fn(StateId, StateId) -> u32> Attacker<'_, '_, R> {
    pub(super) fn counterexample(mut self) -> Result<Counterexample> {
        let (meter, question) = (self.game.meter, self.game.question);
        // What failed between classes must still fail between their members, whose last bits differ.
        let mut flow = Flow::new(0.995 * TOLERANCE, false, meter);
        let mut pairs = RowInterner::new(2, meter.account());
        let (mut strategy, mut ranks) = (Strategy::new(meter.account())?, meter.buffer());
        let (mut choices, mut children) = (meter.buffer(), meter.buffer());
        let root = self.root()?;
        for &reply in question.spec().initial_states() {
            (strategy.roots).push(NodeId(pairs.intern(&[root, reply], meter)?.0))?;
        }
        let mut movers = Lists::new(meter.account())?;
        while strategy.len() < pairs.len() {
            let pair = pairs.get(strategy.len() as u32);
            let (state, reply) = (pair[0], pair[1]);
            let rank = self.rank(state, reply);
            meter.tick(16)?;
            ranks.push(rank)?;
            choices.clear();
            if rank > 0 {
                let (choice, defeats) = self.attack(state, reply, rank, &mut flow)?;
                self.system.movers(state, choice, &mut choices)?;
                for (answer, Violation { side, system, spec }) in defeats.iter() {
                    if system.len().saturating_mul(spec.len()) > MAX_CHILDREN {
                        return Err(Error::Stopped(Stop::MemoryLimit));
                    }
                    children.clear();
                    for (&t, &u) in system.iter().flat_map(|t| spec.iter().map(move |u| (t, u))) {
                        meter.tick(8)?;
                        children.push(NodeId(pairs.intern(&[t, u], meter)?.0))?;
                    }
                    strategy.push_part(*side, *answer, &children)?;
                }
            }
            let play = match (rank, choices.len()) {
                (0, _) => Play::Mismatch,
                (_, 0) => Play::Idle,
                _ => Play::Choice,
            };
            strategy.push_node(reply, play)?;
            movers.push(&choices)?;
        }

        let (strategy, order) = strategy.children_first(&ranks, meter)?;
        let mut found = Counterexample {
            strategy,
            components: question.system().len(),
            system_states: meter.buffer(),
            movers: Lists::new(meter.account())?,
        };
        for node in order.iter() {
            meter.tick(found.components)?;
            (found.system_states).extend(self.system.tuple(pairs.get(node.0)[0]))?;
            found.movers.push(movers.get(node.index()))?;
        }
        Ok(found)
    }

    /// 0 if the labels differ.
    fn rank(&self, state: StateId, reply: StateId) -> u32 {
        match self.system.automaton.labels[state.index()] == self.spec.labels[reply.index()] {
            true => (self.rank)(state, reply),
            false => 0,
        }
    }

    fn root(&self) -> Result<StateId> {
        let replies = self.game.question.spec().initial_states();
        for &state in self.system.initial.iter() {
            self.game.meter.tick(4 * replies.len())?;
            if replies.iter().all(|&reply| self.rank(state, reply) != NONE) {
                return Ok(state);
            }
        }
        Err(Error::internal("no initial state is refuted"))
    }

    /// A choice whose answers all fail by pairs of a lower rank: at once, if it can be.
    fn attack(
        &mut self,
        state: StateId,
        reply: StateId,
        rank: u32,
        flow: &mut Flow<'_>,
    ) -> Result<(u32, Defeats)> {
        self.system.expand(state)?;
        for bound in [1, rank] {
            for choice in self.system.automaton.choices(state) {
                if let Some(defeats) = self.defeats(choice, reply, bound, flow)? {
                    return Ok((choice, defeats));
                }
            }
        }
        Err(Error::internal("a refuted pair has no attack"))
    }

    fn defeats(
        &self,
        choice: u32,
        reply: StateId,
        bound: u32,
        flow: &mut Flow<'_>,
    ) -> Result<Option<Defeats>> {
        let (system, stay) = (&self.system.automaton, self.spec.stay(reply));
        let (key, outcomes) = (system.keys[choice as usize], system.outcomes(choice));
        let observe_actions = self.game.question.settings().observe_actions;
        let own = (self.spec.answers(reply, key, observe_actions))
            .map(|answer| (self.answers[answer as usize], self.spec.outcomes(answer)))
            .filter(|&(answer, _)| key != Key::SILENT || answer != Answer::Stay);
        let related = |t, u| (self.rank)(t, u) >= bound;
        let mut defeats = self.game.meter.buffer();
        for (answer, replies) in
            own.chain((key == Key::SILENT).then_some((Answer::Stay, &stay[..])))
        {
            match flow.violation(outcomes, replies, related)? {
                Some(violation) => defeats.push((answer, violation))?,
                None => return Ok(None),
            }
        }
        Ok(Some(defeats))
    }
}
