//! The monolithic method: one search of the composition, or of its classes if pairs multiply.

use super::attack::Attacker;
use super::automaton::Automaton;
use super::bisimulation::Union;
use super::composition::Composition;
use super::search::{Search, Sides};
use crate::base::{Buffer, Meter, NONE, Result};
use crate::engine::{Counts, Engine, Found, Prospect};
use crate::evidence::{Answer, Evidence, Operand, Partition, Proof};
use crate::model::StateId;
use crate::question::{Options, Question};
use crate::solver::Game;

/// A search that pairs each state with few others looks up fewer pairs per transition than this.
const PATIENCE: usize = 8;
/// The system is reduced too if it has at most this many times the specification's transitions.
const COMPARABLE: usize = 32;
/// With more stored transitions, a product that is still far from explored is unlikely to fit.
const MANY_TRANSITIONS: usize = 1 << 21;

/// Decides strong simulation of explicit models. The question names combined simulation, since the
/// [`Game`] of that has the same answers and labels.
pub(super) fn start<'a>(
    question: &'a Question,
    _: &'a Options,
    meter: &'a Meter,
) -> Result<Box<dyn Engine + 'a>> {
    let game = Game::new(question, meter)?;
    let (system, (spec, answers)) = (Composition::new(&game)?, Automaton::of_spec(&game)?);
    let search = Search::new(
        system.initial.iter().copied(),
        question.spec().initial_states().iter().copied(),
        (question.settings().observe_actions, false),
        meter,
    )?;
    Ok(Box::new(Monolithic {
        game,
        system,
        spec,
        answers,
        search,
        classes: None,
        earlier_pairs: 0,
    }))
}

struct Monolithic<'a> {
    game: Game<'a>,
    system: Composition<'a>,
    spec: Automaton,
    answers: Buffer<Answer>,
    search: Search<'a>,
    /// Once they are known, the search is over these.
    classes: Option<Classes>,
    earlier_pairs: usize,
}

/// The bisimulation classes of the specification, and perhaps of the system together with it.
struct Classes {
    quotient: Automaton,
    /// The system's states, if it is reduced, and then the specification's.
    of_state: Buffer<StateId>,
    offset: usize,
}

impl Classes {
    fn has_system(&self) -> bool {
        self.offset > 0
    }

    fn of_system(&self, state: StateId) -> StateId {
        match self.has_system() {
            true => self.of_state[state.index()],
            false => state,
        }
    }

    fn of_spec(&self, state: StateId) -> StateId {
        self.of_state[self.offset + state.index()]
    }
}

impl Monolithic<'_> {
    fn is_spreading(&self) -> bool {
        let stored = self.system.automaton.transition_count();
        self.search.lookups.get() > PATIENCE * stored + self.spec.transition_count()
    }

    /// Starts again on classes.
    fn reduce(&mut self) -> Result<()> {
        let (meter, question) = (self.game.meter, self.game.question);
        let is_whole = (self.system).expand_all(COMPARABLE * self.spec.transition_count())?;
        let union = Union {
            system: is_whole.then_some(&self.system.automaton),
            spec: &self.spec,
        };
        let of_state = union.classes(meter)?;
        let classes = Classes {
            quotient: union.quotient(&of_state, meter)?,
            of_state,
            offset: union.offset(),
        };
        self.earlier_pairs = self.search.pair_count();
        self.search = Search::new(
            self.system.initial.iter().map(|&s| classes.of_system(s)),
            (question.spec().initial_states().iter()).map(|&q| classes.of_spec(q)),
            (question.settings().observe_actions, is_whole),
            meter,
        )?;
        self.classes = Some(classes);
        Ok(())
    }

    fn proof(&self) -> Result<Proof> {
        let (meter, count) = (self.game.meter, self.game.question.system().len());
        let mut proof = Proof::new(Vec::new(), Operand::components(count), meter.buffer());
        let push_row = |rows: &mut Buffer<u32>, state, last: StateId| {
            meter.tick(count)?;
            rows.extend(self.system.tuple(state).chain([last]).map(|own| own.0))
        };
        let Some(classes) = &self.classes else {
            for (state, reply) in self.search.relation() {
                push_row(&mut proof.rows, state, reply)?;
            }
            return Ok(proof);
        };
        // Per class, one of its states of the specification.
        let mut members = meter.filled(classes.quotient.labels.len(), StateId(NONE))?;
        for state in self.spec.states() {
            meter.tick(1)?;
            members[classes.of_spec(state).index()] = state;
        }
        let representatives = (self.spec.states()).map(|q| members[classes.of_spec(q).index()]);
        proof.spec_representatives = Some(meter.collect(representatives)?);
        let pairs = (self.search.relation()).map(|(state, class)| (state, members[class.index()]));
        if !classes.has_system() {
            for (state, reply) in pairs {
                push_row(&mut proof.rows, state, reply)?;
            }
            return Ok(proof);
        }
        let (mut rows, mut blocks) = (meter.buffer(), 0);
        for state in self.system.automaton.states() {
            push_row(&mut rows, state, classes.of_system(state))?;
            blocks = blocks.max(classes.of_system(state).0 + 1);
        }
        let operands = std::mem::replace(&mut proof.operands, vec![Operand::Quotient(0)]);
        proof.partitions.push(Partition { operands, rows });
        let twins = (0..blocks).map(StateId).zip(members.iter().copied());
        let pairs = pairs.chain(twins.filter(|twin| twin.1.0 != NONE));
        proof.rows = meter.collect(pairs.flat_map(|(block, reply)| [block.0, reply.0]))?;
        Ok(proof)
    }
}

impl Engine for Monolithic<'_> {
    fn run(&mut self, until: u64) -> Result<Option<bool>> {
        while let Some((task, state)) = self.search.next_task()? {
            let classes = self.classes.as_ref();
            let system = match classes.filter(|classes| classes.has_system()) {
                Some(classes) => &classes.quotient,
                None => {
                    state.map_or(Ok(()), |state| self.system.expand(state))?;
                    &self.system.automaton
                }
            };
            let spec = classes.map_or(&self.spec, |classes| &classes.quotient);
            self.search.perform(task, Sides { system, spec })?;
            if self.classes.is_none() && !self.search.has_failed && self.is_spreading() {
                self.reduce()?;
            }
            if self.game.meter.work() > until {
                return Ok(None);
            }
        }
        Ok(Some(!self.search.has_failed))
    }

    fn counts(&self) -> Counts {
        Counts {
            iterations: 1,
            blocks: 0,
            pairs: (self.earlier_pairs + self.search.pair_count()) as u64,
        }
    }

    fn evidence(&mut self, holds: bool) -> Result<Option<Found>> {
        if holds {
            return Ok(Some(Evidence::Proof(self.proof()?).into()));
        }
        let attacker = Attacker {
            game: &self.game,
            system: &mut self.system,
            spec: &self.spec,
            answers: &self.answers,
            rank: |state, reply| match &self.classes {
                Some(classes) => {
                    (self.search).rank(classes.of_system(state), classes.of_spec(reply))
                }
                None => self.search.rank(state, reply),
            },
        };
        Ok(Some(
            Evidence::Counterexample(attacker.counterexample()?).into(),
        ))
    }

    fn prospect(&self) -> Prospect {
        let models = self.game.question.system().iter();
        let given: usize = models.map(|model| model.transition_count()).sum();
        match self.system.automaton.transition_count() > MANY_TRANSITIONS.max(PATIENCE * given) {
            true => Prospect::Poor,
            false => Prospect::Fair,
        }
    }
}
