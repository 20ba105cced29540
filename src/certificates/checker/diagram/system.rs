//! The choices of a system's components, and their composition.

use crate::base::{Buffer, Result};
use crate::certificates::checker::{Models, UNNAMED};
use crate::diagram::{Family, Relations, Term, Translator, Turns};
use crate::language::program::{Command, ModelType, Program};
use crate::language::system::Component;
use crate::model::{CHANCE_ACTION, Model, StateId};

/// A command that is taken alone, or a synchronisation.
#[derive(Clone, Copy)]
struct Move {
    action: u32,
    choices: Family,
    player: Option<u32>,
    has_rates: bool,
}

pub(super) struct Behaviour {
    /// The choices of each action that all who have it offer.
    pub(super) choices: Buffer<(u32, Family)>,
    pub(super) initial: Term,
    /// Conditions, one of which holds in a state with a fault.
    pub(super) faults: Buffer<Term>,
    /// Per observed proposition, where it holds.
    pub(super) labels: Buffer<Term>,
}

struct Composer<'c, 'a> {
    models: &'c Models<'a>,
    relations: &'c mut Relations<'a>,
    behaviour: Behaviour,
}

impl Behaviour {
    /// Each component comes with its signature and the levels of its variables.
    pub(super) fn new<'c, 'a>(
        components: impl Iterator<Item = (&'c Component, &'c Model, &'c [u32])>,
        models: &Models<'a>,
        relations: &mut Relations<'a>,
    ) -> Result<Self> {
        let meter = models.meter;
        let behaviour = Self {
            choices: meter.buffer(),
            initial: Term::TRUE,
            faults: meter.buffer(),
            labels: meter.filled(models.settings.propositions.len(), Term::FALSE)?,
        };
        let mut this = Composer {
            models,
            relations,
            behaviour,
        };
        let (mut offers, mut sharers) =
            (meter.buffer(), meter.zeroed::<usize>(models.names.len())?);
        for (index, (component, signature, levels)) in components.enumerate() {
            let offered = match component {
                Component::Model(model) => this.model(model, levels[0])?,
                Component::Program(program) => this.program(program, levels)?,
            };
            offers.extend(offered.iter().map(|offer| (offer.0, index, offer.1)))?;
            (signature.alphabet()).for_each(|name| sharers[this.action(name) as usize] += 1);
        }
        offers.sort_unstable();
        let (relations, mut behaviour) = (this.relations, this.behaviour);
        for same in offers.chunk_by(|a, b| a.0 == b.0) {
            let (action, mut participants) = (same[0].0, meter.buffer());
            for own in same.chunk_by(|a, b| a.1 == b.1 || action == UNNAMED) {
                participants.push(relations.one_of(own.iter().map(|offer| offer.2))?)?;
            }
            if action == UNNAMED || participants.len() >= sharers[action as usize] {
                let together = relations.all_of(participants.iter().copied())?;
                relations.add_faults(together, &mut behaviour.faults)?;
                behaviour.choices.push((action, together))?;
            }
        }
        Ok(behaviour)
    }
}

impl Composer<'_, '_> {
    fn action(&self, name: &str) -> u32 {
        self.models.names.find(name).unwrap_or(UNNAMED)
    }

    /// Where a condition holds. It is a fault if it has no value.
    fn needed(&mut self, condition: Term) -> Result<Term> {
        (self.behaviour.faults).push(self.relations.terms.is_undefined(condition)?)?;
        self.relations.terms.holds(condition)
    }

    fn add_initial(&mut self, condition: Term) -> Result<()> {
        self.behaviour.initial = (self.relations.terms).and(self.behaviour.initial, condition)?;
        Ok(())
    }

    fn add_label(&mut self, position: usize, holders: Term) -> Result<()> {
        let (holders, label) = (self.needed(holders)?, &mut self.behaviour.labels[position]);
        *label = self.relations.terms.or(*label, holders)?;
        Ok(())
    }

    /// The choices that have one action, and one position among those of their states, go together.
    fn model(&mut self, model: &Model, level: u32) -> Result<Buffer<(u32, Family)>> {
        let meter = self.models.meter;
        let initial =
            (self.relations).among(level, model.initial_states().iter().map(|s| s.0 as i32))?;
        self.add_initial(initial)?;
        for (position, name) in self.models.settings.propositions.iter().enumerate() {
            if let Some(proposition) = model.find_proposition(name) {
                let holders = model.holders(proposition).iter().map(|state| state as i32);
                let holders = self.relations.among(level, holders)?;
                self.add_label(position, holders)?;
            }
        }
        let mut steps = meter.buffer();
        for state in model.states() {
            let mut choices =
                meter.collect(state.choices().map(|c| (self.action(c.action_name()), c)))?;
            choices.sort_unstable_by_key(|(action, choice)| (*action, choice.id()));
            for same in choices.chunk_by(|a, b| a.0 == b.0) {
                for (position, (action, choice)) in same.iter().enumerate() {
                    meter.tick(8 * choice.successors().len())?;
                    let step =
                        |to: &StateId| ((*action, position), (state.id().0 as i32, to.0 as i32));
                    steps.extend(choice.successors().iter().map(step))?;
                }
            }
        }
        steps.sort_unstable();
        let mut offers = meter.buffer();
        for same in steps.chunk_by(|a, b| a.0 == b.0) {
            let mut pairs = meter.collect(same.iter().map(|step| step.1))?;
            offers.push((same[0].0.0, self.relations.tabulated(level, &mut pairs)?))?;
        }
        Ok(offers)
    }

    fn program(&mut self, program: &Program, levels: &[u32]) -> Result<Buffer<(u32, Family)>> {
        let (meter, code) = (self.models.meter, &*program.code);
        let mut translator = Translator::new(program, levels, &mut self.relations.terms, meter)?;
        let initial = translator.initial(&mut self.relations.terms)?;
        self.add_initial(initial)?;
        for (position, name) in self.models.settings.propositions.iter().enumerate() {
            let holders = translator.label(name, &mut self.relations.terms)?;
            self.add_label(position, holders)?;
        }
        let (synchronisations, mut moves) = (program.synchronisations(meter)?, meter.buffer());
        let command = |&index: &u32| &code.commands[index as usize];
        for (vector, &action) in synchronisations.actions.iter().enumerate() {
            for together in (synchronisations.commands.get(vector)).chunk_by(|_, _| vector > 0) {
                let mut modules = meter.buffer();
                for module in together.chunk_by(|a, b| command(a).module == command(b).module) {
                    let own = module
                        .iter()
                        .map(|c| self.command(command(c), &mut translator));
                    let alternatives = meter.try_collect(own)?;
                    modules.push(self.relations.one_of(alternatives.iter().copied())?)?;
                }
                moves.push(Move {
                    action: self.action(code.text(action)),
                    choices: self.relations.all_of(modules.iter().copied())?,
                    player: command(&together[0]).player,
                    has_rates: command(&together[0]).has_rates,
                })?;
            }
        }
        match code.model_type {
            ModelType::Dtmc | ModelType::Ctmc => self.chain(&mut moves),
            ModelType::Ma => {
                let instant = moves.iter().filter(|m| !m.has_rates);
                let rates = moves.iter().filter(|m| m.has_rates);
                let is_instant = self.enabled(instant.clone())?;
                let has_time = self.relations.terms.not(is_instant)?;
                let race = (UNNAMED, self.merged(rates, has_time)?);
                meter.collect(instant.map(|m| (m.action, m.choices)).chain([race]))
            }
            ModelType::Game => {
                let turns = Turns::new(&mut translator, &mut self.relations.terms, meter)?;
                self.behaviour.faults.push(turns.is_unclear)?;
                self.game(&moves)
            }
            ModelType::Mdp | ModelType::Lts | ModelType::StochasticGame => {
                meter.collect(moves.iter().map(|m| (m.action, m.choices)))
            }
        }
    }

    fn command(&mut self, command: &Command, translator: &mut Translator) -> Result<Family> {
        let guard = translator.guard(command, &mut self.relations.terms)?;
        let enabled = self.needed(guard)?;
        let is_sound = translator.is_sound(command, &mut self.relations.terms)?;
        let mut outcomes = translator.outcomes(command, enabled, self.relations)?;
        (self.relations).command([enabled, is_sound], &mut outcomes, true)
    }

    /// Where one of some moves can be taken.
    fn enabled<'m>(&mut self, moves: impl IntoIterator<Item = &'m Move>) -> Result<Term> {
        let all = self.one_of(moves)?;
        Ok(self.relations.facts(all).enabled)
    }

    fn one_of<'m>(&mut self, moves: impl IntoIterator<Item = &'m Move>) -> Result<Family> {
        (self.relations).one_of(moves.into_iter().map(|m| m.choices))
    }

    /// Some moves as one choice, where a condition holds.
    fn merged<'m>(
        &mut self,
        moves: impl IntoIterator<Item = &'m Move>,
        condition: Term,
    ) -> Result<Family> {
        let all = self.one_of(moves)?;
        self.relations.merged(all, condition)
    }

    /// The one choice of a state of a Markov chain keeps the action that all its moves have.
    fn chain(&mut self, moves: &mut [Move]) -> Result<Buffer<(u32, Family)>> {
        moves.sort_unstable_by_key(|m| (m.action, m.choices));
        let by_action = || moves.chunk_by(|a, b| a.action == b.action);
        let mut offers = self.models.meter.buffer();
        let mut enabled =
            (self.models.meter).try_collect(by_action().map(|same| self.enabled(same)))?;
        let is_mixed = self.relations.terms.at_least_two(&mut enabled)?;
        let is_alike = self.relations.terms.not(is_mixed)?;
        for same in by_action() {
            offers.push((same[0].action, self.merged(same, is_alike)?))?;
        }
        offers.push((UNNAMED, self.merged(&*moves, is_mixed)?))?;
        Ok(offers)
    }

    /// Where Player 2 has a move, all moves make one choice. Elsewhere each is one.
    fn game(&mut self, moves: &[Move]) -> Result<Buffer<(u32, Family)>> {
        let of = |player| moves.iter().filter(move |m| m.player == player);
        let second = self.enabled(of(Some(1)))?;
        let not_second = self.relations.terms.not(second)?;
        let mut offers = self.models.meter.buffer();
        for own in of(Some(0)).chain(of(None)) {
            offers.push((own.action, self.relations.only_if(own.choices, not_second)?))?;
        }
        if of(Some(1)).next().is_some() {
            let all = self.merged(of(Some(1)).chain(of(None)), second)?;
            offers.push((self.action(CHANCE_ACTION), all))?;
        }
        Ok(offers)
    }
}
