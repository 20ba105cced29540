//! The components of a system as moves, and their composition.

use super::moves::{Move, Moves, Objection, STILL, Start};
use crate::base::{Buffer, Lists, Meter, Result};
use crate::certificates::checker::{Models, UNNAMED};
use crate::diagram::{Chain, Term, Translator};
use crate::language::program::expression::Function;
use crate::language::program::{Command, ModelType, Program};
use crate::language::system::Component;
use crate::model::{CHANCE_ACTION, Model};

/// A way to take an action: each participant picks one of its moves.
struct Vector {
    action: u32,
    participants: Buffer<u32>,
    enabled: Term,
}

/// The commands of a program that are taken together, module by module.
struct Commands {
    action: u32,
    player: Option<u32>,
    has_rates: bool,
    modules: Lists<Move>,
}

pub(super) struct Behaviour<'a> {
    meter: &'a Meter,
    models: &'a Models<'a>,
    pub(super) moves: Moves<'a>,
    pub(super) starts: Buffer<Start>,
    /// Where there is no choice.
    pub(super) deadlock: Term,
    pub(super) initial: Term,
    /// Conditions under which a state has a fault, apart from those of its commands.
    pub(super) faults: Buffer<Term>,
    /// Per observed proposition, where it holds.
    pub(super) labels: Buffer<Term>,
}

impl<'a> Behaviour<'a> {
    /// `levels` has, per component, the level of each variable.
    pub(super) fn new(
        models: &'a Models<'a>,
        components: &[Component],
        levels: &Lists<u32>,
        moves: Moves<'a>,
    ) -> Result<Self> {
        let meter = models.meter;
        let mut this = Self {
            meter,
            models,
            moves,
            starts: meter.buffer(),
            deadlock: Term::TRUE,
            initial: Term::TRUE,
            faults: meter.buffer(),
            labels: meter.filled(models.settings.propositions.len(), Term::FALSE)?,
        };
        // Each with its action and its component.
        let mut vectors = meter.buffer();
        for (index, component) in components.iter().enumerate() {
            let offered = match component {
                Component::Model(model) => this.model(model, levels.get(index)[0])?,
                Component::Program(program) => this.program(program, levels.get(index))?,
            };
            let offered = offered.into_vec().into_iter();
            vectors.extend(offered.map(|vector| ((vector.action, index), vector)))?;
        }
        vectors.sort_unstable_by_key(|entry| entry.0);
        let mut enabled = meter.buffer();
        for same in vectors.chunk_by(|a, b| a.0.0 == b.0.0 && a.0.0 != UNNAMED) {
            let action = same[0].1.action;
            let offers = meter.collect(same.chunk_by(|a, b| a.0 == b.0))?;
            if action != UNNAMED && offers.len() < models.sharers[action as usize] as usize {
                continue;
            }
            // Counts through the combinations of one vector per component.
            let mut picks = meter.zeroed::<usize>(offers.len())?;
            loop {
                let picked = || offers.iter().zip(&*picks).map(|(offer, &at)| &offer[at].1);
                let all = meter.collect(picked().flat_map(|v| v.participants.iter().copied()))?;
                this.starts.push(this.moves.together(action, &all)?)?;
                enabled.push(this.fold(Chain::Min, picked().map(|vector| vector.enabled))?)?;
                let Some(next) = (0..picks.len()).find(|&i| picks[i] + 1 < offers[i].len()) else {
                    break;
                };
                picks[..next].fill(0);
                picks[next] += 1;
            }
        }
        let can_move = this.fold(Chain::Max, enabled.iter().copied())?;
        this.deadlock = this.moves.terms.not(can_move)?;
        Ok(this)
    }

    /// A choice to stay where a condition holds.
    pub(super) fn staying(&mut self, guard: Term, objection: Objection) -> Result<Start> {
        let only = [Move::new(guard, objection, STILL)];
        let participant = self.moves.participant(&only, 1)?;
        self.moves.together(UNNAMED, &[participant])
    }

    fn fold(&mut self, chain: Chain, terms: impl Iterator<Item = Term>) -> Result<Term> {
        let mut terms = self.meter.collect(terms)?;
        self.moves.terms.fold(chain, &mut terms)
    }

    fn action(&self, name: &str) -> u32 {
        self.models.names.find(name).unwrap_or(UNNAMED)
    }

    fn needs_value(&mut self, term: Term) -> Result<Term> {
        let defined = self.moves.terms.is_defined(term)?;
        self.faults.push(self.moves.terms.not(defined)?)?;
        self.moves.terms.holds(term)
    }

    fn model(&mut self, model: &Model, level: u32) -> Result<Buffer<Vector>> {
        let (meter, terms) = (self.meter, &mut self.moves.terms);
        let state = terms.variable(level, 0, model.state_count() as i32 - 1)?;
        let initial = terms.member(state, model.initial_states().iter().map(|s| s.0 as i32))?;
        self.initial = terms.and(self.initial, initial)?;
        let names = self.models.settings.propositions.iter();
        for (name, label) in names.zip(self.labels.iter_mut()) {
            if let Some(proposition) = model.find_proposition(name) {
                let holders = model.holders(proposition).iter().map(|s| s as i32);
                let holders = terms.member(state, holders)?;
                *label = terms.or(*label, holders)?;
            }
        }
        let mut all = meter.buffer();
        for (from, choice) in (model.states()).flat_map(|s| s.choices().map(move |c| (s.id(), c))) {
            let mut outcomes = meter.buffer();
            for successor in choice.successors() {
                let next = self.moves.terms.constant(successor.0.into())?;
                outcomes.push(self.moves.outcome(Term::TRUE, [[level, next.0]])?)?;
            }
            let outcome = self.moves.each_of(Term::TRUE, &outcomes)?;
            let mut option = Move::new(Term::TRUE, Objection::None, outcome);
            option.state = Some(from.0 as i32);
            all.push((self.action(choice.action_name()), option))?;
        }
        all.sort_unstable_by_key(|(action, option)| (*action, option.state, option.outcome));
        let mut vectors = meter.buffer();
        for same in all.chunk_by(|a, b| a.0 == b.0) {
            let moves = meter.collect(same.iter().map(|entry| entry.1))?;
            let states = moves.iter().flat_map(|option| option.state);
            vectors.push(Vector {
                action: same[0].0,
                participants: meter.collect([self.moves.participant(&moves, level)?])?,
                enabled: self.moves.terms.member(state, states)?,
            })?;
        }
        Ok(vectors)
    }

    fn program(&mut self, program: &Program, levels: &[u32]) -> Result<Buffer<Vector>> {
        let (meter, code) = (self.meter, &*program.code);
        let mut translator = Translator::new(program, levels, &mut self.moves.terms, meter)?;
        let initial = translator.initial(&mut self.moves.terms)?;
        self.initial = self.moves.terms.and(self.initial, initial)?;
        for (position, name) in self.models.settings.propositions.iter().enumerate() {
            let holders = translator.label(name, &mut self.moves.terms)?;
            let holders = self.needs_value(holders)?;
            self.labels[position] = self.moves.terms.or(self.labels[position], holders)?;
        }
        let synchronisations = program.synchronisations(meter)?;
        let mut all = meter.buffer();
        for (vector, &action) in synchronisations.actions.iter().enumerate() {
            let commands = synchronisations.commands.get(vector);
            let command = |&index: &u32| &code.commands[index as usize];
            for together in commands.chunk_by(|_, _| vector > 0) {
                let mut modules = Lists::new(meter.account())?;
                for module in together.chunk_by(|a, b| command(a).module == command(b).module) {
                    for written in module.iter().map(command) {
                        let moves = self.command(written, &mut translator)?.into_iter();
                        (modules.items).extend(moves.filter(|m| m.guard != Term::FALSE))?;
                    }
                    modules.close()?;
                }
                all.push(Commands {
                    action: self.action(code.text(action)),
                    player: command(&together[0]).player,
                    has_rates: command(&together[0]).has_rates,
                    modules,
                })?;
            }
        }
        let mut vectors = meter.buffer();
        match code.model_type {
            ModelType::Dtmc | ModelType::Ctmc => self.chain(&all, &mut vectors)?,
            ModelType::Ma => self.automaton(&all, &mut vectors)?,
            ModelType::Game => self.game(&all, &mut vectors)?,
            ModelType::Mdp | ModelType::Lts | ModelType::StochasticGame => {
                for commands in all.iter() {
                    vectors.push(self.vector(commands, Term::TRUE)?)?;
                }
            }
        }
        Ok(vectors)
    }

    /// The command where it is sound, and where it has a fault.
    fn command(&mut self, command: &Command, translator: &mut Translator) -> Result<[Move; 2]> {
        let code = translator.program.code.clone();
        let guard = translator.guard(command, &mut self.moves.terms)?;
        let guard = self.needs_value(guard)?;
        let mut outcomes = self.meter.buffer();
        for update in code.updates(command) {
            let mut parts = self.meter.buffer();
            for assignment in code.assignments(update) {
                let value = translator.value(assignment.value, &mut self.moves.terms)?;
                parts.push([translator.level(assignment.variable), value.0])?;
            }
            let is_possible = translator.is_possible(update, &mut self.moves.terms)?;
            outcomes.push(self.moves.outcome(is_possible, parts.iter().copied())?)?;
        }
        let outcome = self.moves.each_of(Term::TRUE, &outcomes)?;
        let terms = &mut self.moves.terms;
        let is_sound = translator.is_sound(command, terms)?;
        let is_faulty = terms.not(is_sound)?;
        Ok([
            Move::new(terms.and(guard, is_sound)?, Objection::None, outcome),
            Move::new(terms.and(guard, is_faulty)?, Objection::Fault, STILL),
        ])
    }

    /// Where each module has an enabled command.
    fn enabled(&mut self, Commands { modules, .. }: &Commands) -> Result<Term> {
        let mut parts = self.meter.buffer();
        for module in (0..modules.len()).map(|module| modules.get(module)) {
            parts.push(self.fold(Chain::Max, module.iter().map(|command| command.guard))?)?;
        }
        self.moves.terms.fold(Chain::Min, &mut parts)
    }

    /// Where some of these commands can be taken.
    fn any_enabled<'c>(&mut self, all: impl Iterator<Item = &'c Commands>) -> Result<Term> {
        let mut parts = self.meter.buffer();
        for commands in all {
            parts.push(self.enabled(commands)?)?;
        }
        self.moves.terms.fold(Chain::Max, &mut parts)
    }

    /// Each combination of commands is a choice, where a condition holds.
    fn vector(&mut self, commands: &Commands, guard: Term) -> Result<Vector> {
        let mut participants = self.meter.buffer();
        for module in 0..commands.modules.len() {
            participants.push(self.moves.participant(commands.modules.get(module), 1)?)?;
        }
        if guard != Term::TRUE {
            let test = Move::new(guard, Objection::None, STILL);
            participants.push(self.moves.participant(&[test], 1)?)?;
        }
        let enabled = self.enabled(commands)?;
        Ok(Vector {
            action: commands.action,
            participants,
            enabled: self.moves.terms.and(guard, enabled)?,
        })
    }

    /// All combinations of commands make one choice, where a condition holds.
    fn merged<'c>(
        &mut self,
        all: impl Iterator<Item = &'c Commands>,
        action: u32,
        enabled: Term,
    ) -> Result<Vector> {
        let (mut ways, mut faults) = (self.meter.buffer(), self.meter.buffer());
        for commands in all {
            let mut together = STILL;
            for module in 0..commands.modules.len() {
                let mut outcomes = self.meter.buffer();
                for command in commands.modules.get(module) {
                    outcomes.push(self.moves.each_of(command.guard, &[command.outcome])?)?;
                }
                let either = self.moves.each_of(Term::TRUE, &outcomes)?;
                together = self.moves.both(together, either)?;
            }
            ways.push(together)?;
            let faulty = (commands.modules.items.iter()).filter(|m| m.objection != Objection::None);
            let is_enabled = self.enabled(commands)?;
            let is_faulty = self.fold(Chain::Max, faulty.map(|m| m.guard))?;
            faults.push(self.moves.terms.and(is_enabled, is_faulty)?)?;
        }
        let is_faulty = self.moves.terms.fold(Chain::Max, &mut faults)?;
        let is_faulty = self.moves.terms.and(enabled, is_faulty)?;
        let outcome = self.moves.each_of(Term::TRUE, &ways)?;
        let moves = [
            Move::new(enabled, Objection::None, outcome),
            Move::new(is_faulty, Objection::Fault, STILL),
        ];
        Ok(Vector {
            action,
            participants: self.meter.collect([self.moves.participant(&moves, 1)?])?,
            enabled,
        })
    }

    fn is_several(&mut self, count: Term) -> Result<Term> {
        self.moves.terms.apply(Function::Greater, count, Term::TRUE)
    }

    /// The one choice of a state of a Markov chain keeps the action that all its moves have.
    fn chain(&mut self, all: &[Commands], vectors: &mut Buffer<Vector>) -> Result<()> {
        let mut sorted = self.meter.collect(all)?;
        sorted.sort_unstable_by_key(|commands| commands.action);
        let by_action = || sorted.chunk_by(|a, b| a.action == b.action);
        let mut enabled = self.meter.buffer();
        for same in by_action() {
            enabled.push(self.any_enabled(same.iter().copied())?)?;
        }
        let count = self.fold(Chain::Sum, enabled.iter().copied())?;
        let is_mixed = self.is_several(count)?;
        let is_alike = self.moves.terms.not(is_mixed)?;
        for (same, &enabled) in by_action().zip(enabled.iter()) {
            let enabled = self.moves.terms.and(enabled, is_alike)?;
            vectors.push(self.merged(same.iter().copied(), same[0].action, enabled)?)?;
        }
        vectors.push(self.merged(all.iter(), UNNAMED, is_mixed)?)
    }

    /// Each instant move is a choice. Where there is none, all rates make one.
    fn automaton(&mut self, all: &[Commands], vectors: &mut Buffer<Vector>) -> Result<()> {
        let with = |rates| {
            all.iter()
                .filter(move |commands| commands.has_rates == rates)
        };
        for commands in with(false) {
            vectors.push(self.vector(commands, Term::TRUE)?)?;
        }
        let is_instant = self.any_enabled(with(false))?;
        let has_rate = self.any_enabled(with(true))?;
        let races = (self.moves.terms).conditional(is_instant, Term::FALSE, has_rate)?;
        vectors.push(self.merged(with(true), UNNAMED, races)?)
    }

    /// Where Player 2 has a move, all moves make one choice. Elsewhere each is one.
    fn game(&mut self, all: &[Commands], vectors: &mut Buffer<Vector>) -> Result<()> {
        let of = |player| all.iter().filter(move |commands| commands.player == player);
        let first = self.any_enabled(of(Some(0)))?;
        let second = self.any_enabled(of(Some(1)))?;
        let not_second = self.moves.terms.not(second)?;
        for commands in of(Some(0)).chain(of(None)) {
            vectors.push(self.vector(commands, not_second)?)?;
        }
        if of(Some(1)).next().is_some() {
            let chance = self.action(CHANCE_ACTION);
            vectors.push(self.merged(of(Some(1)).chain(of(None)), chance, second)?)?;
        }
        // A state must not have two owners, nor several moves and no owner.
        let mut unowned = Term::FALSE;
        for Commands { modules, .. } in of(None) {
            let mut combinations = Term::TRUE;
            for module in (0..modules.len()).map(|module| modules.get(module)) {
                let enabled = self.fold(Chain::Sum, module.iter().map(|command| command.guard))?;
                let terms = &mut self.moves.terms;
                combinations = terms.apply(Function::Multiply, combinations, enabled)?;
            }
            unowned = (self.moves.terms).apply(Function::Add, unowned, combinations)?;
        }
        let is_several = self.is_several(unowned)?;
        let lacks_owner = self.moves.terms.and(not_second, is_several)?;
        let is_faulty = self.moves.terms.conditional(first, second, lacks_owner)?;
        self.faults.push(is_faulty)
    }
}
