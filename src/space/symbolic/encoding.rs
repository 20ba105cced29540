//! A system as terms and relations, under one order of its variables.

use super::choices::{Choices, Facts, Family, Shape};
use super::variables::Variables;
use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::diagram::{Chain, Learning, Relation, Relations, Term, Terms, Translator, Turns};
use crate::language::program::expression::NodeId;
use crate::language::program::{Command, ModelType, Program, Update};
use crate::language::system::Component;
use crate::model::{CHANCE_ACTION, Model, Names};

/// Some choices of one component, after the index of their action.
type Offer = (usize, Family);
type Offers = Buffer<Offer>;

/// An assignment that leads only to the values that were named for its level.
#[derive(Clone, Copy)]
pub(super) struct Guessed {
    pub(super) level: u32,
    /// Where it is made.
    pub(super) condition: Term,
    pub(super) value: Term,
}

pub(crate) struct Encoding<'a> {
    pub(super) meter: &'a Meter,
    pub(crate) components: &'a [Component],
    pub(crate) variables: Variables,
    /// Per variable.
    pub(crate) levels: Buffer<u32>,
    /// Per component that is a program.
    pub(super) translators: Buffer<Option<Translator<'a>>>,
    /// The commands of the programs: each a component, a position in its code, and its choice.
    pub(super) commands: Buffer<(usize, u32, Family)>,
    /// Per entry of those, the steps of each update, whatever the guard is.
    pub(super) outcomes: Lists<Relation>,
    /// The commands that are taken alone and the synchronisations of each program, before any are
    /// merged: each an action, a component and its choices.
    pub(super) offered: Buffer<(usize, usize, Family)>,
    pub(super) choices: Choices,
    /// The unnamed one comes first.
    pub(crate) actions: Names,
    /// Per action.
    pub(super) families: Buffer<Family>,
    pub(super) initial: Term,
    /// Conditions on a state, one of which holds if it has a fault.
    pub(super) faults: Buffer<Term>,
    pub(super) guessed: Buffer<Guessed>,
    /// For a stochastic game that is the only component: per player, where it has a choice.
    pub(super) turns: Buffer<Term>,
}

impl<'a> Encoding<'a> {
    /// `order` lists the variables from the top level down.
    pub(super) fn new(
        components: &'a [Component],
        order: &[u32],
        learning: &Learning,
        meter: &'a Meter,
    ) -> Result<(Self, Relations<'a>)> {
        let variables = Variables::new(components, meter)?;
        let mut levels = meter.zeroed(variables.len())?;
        for (&variable, level) in order.iter().rev().zip(1..) {
            levels[variable as usize] = level;
        }
        let domains = order.iter().rev().map(|&v| variables.domains[v as usize]);
        let mut relations = Relations::new(domains, meter)?;
        let encoding = Self::on_levels(components, levels, learning, &mut relations)?;
        Ok((encoding, relations))
    }

    /// `levels` has one per variable. The relations may have further ones.
    pub(super) fn on_levels(
        components: &'a [Component],
        levels: Buffer<u32>,
        learning: &Learning,
        relations: &mut Relations<'a>,
    ) -> Result<Self> {
        if components.len() > 1 && components.iter().any(Component::has_continuous_time) {
            return Err(Error::internal("components that race were not joined"));
        }
        let meter = relations.meter;
        let mut encoding = Self {
            meter,
            components,
            variables: Variables::new(components, meter)?,
            levels,
            translators: meter.buffer(),
            commands: meter.buffer(),
            outcomes: Lists::new(meter.account())?,
            offered: meter.buffer(),
            choices: Choices::new(meter)?,
            actions: Names::for_actions(meter)?,
            families: meter.buffer(),
            initial: Term::TRUE,
            faults: meter.buffer(),
            guessed: meter.buffer(),
            turns: meter.buffer(),
        };
        encoding.compose(learning, relations).map(|()| encoding)
    }

    fn compose(&mut self, learning: &Learning, relations: &mut Relations) -> Result<()> {
        let meter = self.meter;
        let (mut offers, mut initial) = (meter.buffer(), meter.buffer());
        for (index, component) in self.components.iter().enumerate() {
            let mut families = match component {
                Component::Model(model) => self.add_model(index, model, relations)?,
                Component::Program(program) => {
                    self.add_program(index, &learning.program(index, program, meter)?, relations)?
                }
            };
            initial.push(self.initial_in(index, &mut relations.terms)?)?;
            offers.extend_from_slice(&self.by_action(&mut families, relations)?)?;
        }
        self.initial = relations.terms.fold(Chain::Min, &mut initial)?;
        let offers = Lists::grouped(self.actions.len(), || offers.iter().copied(), meter)?;
        for action in 0..offers.len() {
            let shape = match action {
                0 => Shape::OneOf,
                _ => Shape::AllOf,
            };
            let members = offers.get(action).iter().copied();
            let family = self.choices.join(shape, members, relations)?;
            self.families.push(family)?;
            self.faults.push(self.choices.facts(family).faulty)?;
        }
        Ok(())
    }

    fn initial_in(&mut self, component: usize, terms: &mut Terms) -> Result<Term> {
        if let Component::Model(model) = &self.components[component] {
            let states = model.initial_states().iter().map(|state| state.index());
            return self.among(component, states, terms);
        }
        let translator = self.translators[component].as_mut();
        translator.expect("a program has one").initial(terms)
    }

    /// Joins the families of each action.
    fn by_action(&mut self, offers: &mut [Offer], relations: &mut Relations) -> Result<Offers> {
        let mut joined = self.meter.buffer();
        offers.sort_unstable();
        for same in offers.chunk_by(|a, b| a.0 == b.0) {
            joined.push((same[0].0, self.one_of(same.iter().copied(), relations)?))?;
        }
        Ok(joined)
    }

    fn one_of(
        &mut self,
        offers: impl Iterator<Item = Offer>,
        relations: &mut Relations,
    ) -> Result<Family> {
        (self.choices).join(Shape::OneOf, offers.map(|offer| offer.1), relations)
    }

    fn action(&mut self, name: &str) -> Result<usize> {
        Ok(self.actions.intern(name, self.meter)? as usize)
    }

    /// Where a proposition holds.
    pub(super) fn proposition(&mut self, name: &str, terms: &mut Terms) -> Result<Option<Term>> {
        let mut parts = self.meter.buffer();
        for (index, component) in self.components.iter().enumerate() {
            self.meter.tick(4)?;
            match (component, &mut self.translators[index]) {
                (_, Some(translator)) if translator.has_label(name) => {
                    parts.push(translator.label(name, terms)?)?;
                }
                (Component::Model(model), _) => {
                    if let Some(proposition) = model.find_proposition(name) {
                        let holders = model.holders(proposition).iter();
                        parts.push(self.among(index, holders, terms)?)?;
                    }
                }
                _ => {}
            }
        }
        (!parts.is_empty())
            .then(|| terms.fold(Chain::Max, &mut parts))
            .transpose()
    }

    /// Per proposition, where it holds. One that no component declares holds nowhere.
    pub(crate) fn observed(&mut self, names: &[String], terms: &mut Terms) -> Result<Buffer<Term>> {
        let mut observed = self.meter.buffer();
        for name in names {
            let holders = self.proposition(name, terms)?.unwrap_or(Term::FALSE);
            observed.push(terms.holds(holders)?)?;
        }
        Ok(observed)
    }

    pub(crate) fn variable(&self, variable: usize, terms: &mut Terms) -> Result<Term> {
        let domain = self.variables.domains[variable];
        terms.variable(self.levels[variable], domain.low, domain.high)
    }

    /// Whether an explicit component is in one of some states.
    fn among(
        &self,
        component: usize,
        states: impl Iterator<Item = usize>,
        terms: &mut Terms,
    ) -> Result<Term> {
        let variable = self.variable(self.variables.of(component).start, terms)?;
        terms.member(variable, states.map(|state| state as i32))
    }

    /// Adds an explicit model, with a command for the first choice of each state under an action,
    /// one for the second, and so on.
    fn add_model(
        &mut self,
        index: usize,
        model: &Model,
        relations: &mut Relations,
    ) -> Result<Offers> {
        let (meter, graph) = (self.meter, model.graph());
        let mut offers = meter.buffer();
        self.translators.push(None)?;
        if model.has_owners() {
            let owned = || graph.states().map(|s| (model.owner(s).index(), s.index()));
            let owned = Lists::grouped(model.player_names().len(), owned, meter)?;
            for player in 0..owned.len() {
                let states = owned.get(player).iter().copied();
                self.turns
                    .push(self.among(index, states, &mut relations.terms)?)?;
            }
        }
        let choices = || (graph.states()).flat_map(|s| graph.choices(s).map(move |c| (s, c)));
        let entries = || choices().map(|(s, c)| (graph.action(c).index(), (s, c)));
        let by_action = Lists::grouped(model.action_count(), entries, meter)?;
        for (action, name) in [""].into_iter().chain(model.alphabet()).enumerate() {
            let of_states = || by_action.get(action).chunk_by(|a, b| a.0 == b.0);
            let entries = || of_states().flat_map(|same| same.iter().copied().enumerate());
            let layers = of_states().map(<[_]>::len).max().unwrap_or(1);
            let layers = Lists::grouped(layers, entries, meter)?;
            for layer in (0..layers.len()).map(|layer| layers.get(layer)) {
                let mut pairs = meter.buffer();
                for &(state, choice) in layer {
                    let (start, successors) = (pairs.len(), graph.successors(choice).iter());
                    meter.tick(4 * successors.len())?;
                    pairs.extend(successors.map(|to| (state.0 as i32, to.0 as i32)))?;
                    pairs[start..].sort_unstable();
                }
                let states = layer.iter().map(|(state, _)| state.index());
                let level = self.levels[self.variables.of(index).start];
                let enabled = self.among(index, states, &mut relations.terms)?;
                let branches = pairs.len() > layer.len();
                let facts = Facts::command(enabled, relations.table(level, &pairs)?, branches);
                offers.push((self.action(name)?, self.choices.add(facts, &[])?))?;
            }
        }
        Ok(offers)
    }

    fn add_program(
        &mut self,
        index: usize,
        program: &Program,
        relations: &mut Relations,
    ) -> Result<Offers> {
        let (meter, code) = (self.meter, &*program.code);
        let levels = &self.levels[self.variables.of(index)];
        let mut translator = Translator::new(program, levels, &mut relations.terms, meter)?;
        let mut offers = meter.buffer();
        let synchronisations = program.synchronisations(meter)?;
        // In a game, each command that is taken alone may have another owner.
        let mut owners = meter.buffer();
        let mut rates = meter.buffer();
        for (vector, &action) in synchronisations.actions.iter().enumerate() {
            let mut modules = meter.buffer();
            for commands in synchronisations.participants(vector, code) {
                let mut alternatives = meter.buffer();
                for &number in commands {
                    let command = &code.commands[number as usize];
                    let family = self.add_command(command, &mut translator, relations)?;
                    self.commands.push((index, number, family))?;
                    if command.has_rates && code.model_type == ModelType::Ma {
                        rates.push((0, family))?;
                    } else if vector == 0 {
                        offers.push((0, family))?;
                        owners.push(command.player)?;
                    }
                    alternatives.push((vector, family))?;
                }
                if vector > 0 {
                    modules.push(self.one_of(alternatives.iter().copied(), relations)?)?;
                }
            }
            if vector > 0 {
                let first = &code.commands[synchronisations.commands.get(vector)[0] as usize];
                let is_hidden = code.model_type == ModelType::Game && first.is_player_2s();
                let action = self.action(if is_hidden { "" } else { code.text(action) })?;
                let modules = modules.iter().copied();
                offers.push((action, self.choices.join(Shape::AllOf, modules, relations)?))?;
                owners.push(first.player)?;
            }
        }
        for label in program.labels() {
            let label = translator.label(label, &mut relations.terms)?;
            self.must_have_value(label, &mut relations.terms)?;
        }
        if code.model_type == ModelType::Game || program.has_owners() && self.components.len() == 1
        {
            let turns = Turns::new(&mut translator, &mut relations.terms, meter)?;
            self.faults.push(turns.is_unclear)?;
            self.turns = turns.of_player;
        }
        self.translators.push(Some(translator))?;
        let written = offers.iter().chain(rates.iter());
        (self.offered).extend(written.map(|&(action, family)| (action, index, family)))?;
        match code.model_type {
            ModelType::Mdp | ModelType::Lts | ModelType::StochasticGame => Ok(offers),
            ModelType::Dtmc | ModelType::Ctmc => self.as_chain(&mut offers, relations),
            ModelType::Ma => self.with_race(offers, &rates, relations),
            ModelType::Game => self.as_game(&offers, &owners, relations),
        }
    }

    fn must_have_value(&mut self, term: Term, terms: &mut Terms) -> Result<()> {
        if !terms.is_total(term) {
            let defined = terms.is_defined(term)?;
            self.faults.push(terms.not(defined)?)?;
        }
        Ok(())
    }

    fn add_command(
        &mut self,
        command: &Command,
        translator: &mut Translator,
        relations: &mut Relations,
    ) -> Result<Family> {
        let code = translator.program.code.clone();
        let terms = &mut relations.terms;
        let guard = translator.guard(command, terms)?;
        self.must_have_value(guard, terms)?;
        let enabled = terms.holds(guard)?;
        let is_sound = translator.is_sound(command, terms)?;
        let is_faulty = terms.not(is_sound)?;
        let faulty = terms.and(enabled, is_faulty)?;
        let mut outcomes = self.meter.buffer();
        for update in code.updates(command) {
            outcomes.push(self.outcome(update, enabled, translator, relations)?)?;
        }
        self.outcomes.push(&outcomes)?;
        let (test, any) = (relations.test(enabled)?, relations.union(&mut outcomes)?);
        let has_chance = !matches!(code.model_type, ModelType::Lts | ModelType::Game);
        let branches = has_chance && outcomes.len() > 1;
        let facts = Facts::command(enabled, relations.both(test, any)?, branches);
        self.choices.add(Facts { faulty, ..facts }, &[])
    }

    fn outcome(
        &mut self,
        update: &Update,
        enabled: Term,
        translator: &mut Translator,
        relations: &mut Relations,
    ) -> Result<Relation> {
        let code = translator.program.code.clone();
        let is_possible = translator.is_possible(update, &mut relations.terms)?;
        let mut parts = self.meter.collect([relations.test(is_possible)?])?;
        for assignment in code.assignments(update) {
            if assignment.value == NodeId(assignment.variable) {
                continue;
            }
            let level = translator.level(assignment.variable);
            let value = translator.value(assignment.value, &mut relations.terms)?;
            parts.push(relations.assign(level, value)?)?;
            if relations.needs_guesses(level, value) {
                let reads = code.reads([assignment.value], self.meter)?;
                if reads.iter().any(|&read| translator.level(read) < level) {
                    let condition = relations.terms.and(enabled, is_possible)?;
                    self.guessed.push(Guessed {
                        level,
                        condition,
                        value,
                    })?;
                }
            }
        }
        relations.product(&mut parts)
    }

    /// In a Markov chain all moves of a state form one choice. It keeps their action if they
    /// share one.
    fn as_chain(&mut self, moves: &mut [Offer], relations: &mut Relations) -> Result<Offers> {
        let mut families = self.by_action(moves, relations)?;
        let enabled = families.iter().map(|f| self.choices.facts(f.1).enabled);
        let mixed = (relations.terms).at_least_two(&mut self.meter.collect(enabled)?)?;
        let all = self.one_of(families.iter().copied(), relations)?;
        let alike = relations.terms.not(mixed)?;
        for (_, family) in families.iter_mut() {
            *family = self.choices.merged(*family, alike, relations)?;
        }
        families.push((0, self.choices.merged(all, mixed, relations)?))?;
        Ok(families)
    }

    /// In a Markov automaton the rates form one choice, where there is no instant one.
    fn with_race(
        &mut self,
        mut instant: Offers,
        rates: &[Offer],
        relations: &mut Relations,
    ) -> Result<Offers> {
        let any = self.one_of(instant.iter().copied(), relations)?;
        let has_time = relations.terms.not(self.choices.facts(any).enabled)?;
        let all = self.one_of(rates.iter().copied(), relations)?;
        instant.push((0, self.choices.merged(all, has_time, relations)?))?;
        Ok(instant)
    }

    /// In a game all moves of a state form one choice if Player 2 has one of them.
    fn as_game(
        &mut self,
        moves: &[Offer],
        owners: &[Option<u32>],
        relations: &mut Relations,
    ) -> Result<Offers> {
        let of = |owner| {
            (moves.iter().zip(owners)).filter_map(move |(m, &o)| (o == owner).then_some(*m))
        };
        let by_owner = [
            self.one_of(of(Some(1)), relations)?,
            self.one_of(of(None), relations)?,
        ];
        let second = self.choices.facts(by_owner[0]).enabled;
        let not_second = relations.terms.not(second)?;
        let mut families = self.meter.buffer();
        for (action, family) in of(Some(0)).chain(of(None)) {
            families.push((action, self.choices.only_if(family, not_second, relations)?))?;
        }
        if of(Some(1)).next().is_some() {
            let all = (self.choices).join(Shape::OneOf, by_owner.into_iter(), relations)?;
            let merged = self.choices.merged(all, second, relations)?;
            families.push((self.action(CHANCE_ACTION)?, merged))?;
        }
        Ok(families)
    }
}
