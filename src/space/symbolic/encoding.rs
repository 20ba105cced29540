//! A system as terms and relations, under one order of its variables.

use crate::base::{Buffer, Error, Lists, Meter, Result};
use crate::diagram::{
    Chain, Domain, Family, Forest, Learning, Relation, Relations, Set, Term, Terms, Translator,
    Turns,
};
use crate::language::program::{Command, ModelType};
use crate::language::system::Component;
use crate::model::{CHANCE_ACTION, Model, Names};
use crate::question::evidence::DiagramProof;

/// Some choices of one component, after the index of their action.
type Offer = (usize, Family);
type Offers = Buffer<Offer>;

pub(crate) struct Encoding<'a> {
    pub(super) meter: &'a Meter,
    pub(crate) components: &'a [Component],
    /// Per component, that of each of its [`variables`].
    pub(crate) levels: Lists<u32>,
    /// Per component that is a program.
    pub(super) translators: Buffer<Option<Translator<'a>>>,
    /// The commands of the programs: each a component, a position in its code, and its choice.
    pub(super) commands: Buffer<(usize, u32, Family)>,
    /// Per entry of those, the steps of each update, whatever the guard is.
    pub(super) outcomes: Lists<Relation>,
    /// The commands that are taken alone and the synchronisations of each program, before any are
    /// merged: each an action, a component and its choices.
    pub(super) offered: Buffer<(usize, usize, Family)>,
    /// The unnamed one comes first.
    pub(crate) actions: Names,
    /// Per action.
    pub(crate) families: Buffer<Family>,
    pub(super) initial: Term,
    /// Conditions on a state, one of which holds if it has a fault.
    pub(super) faults: Buffer<Term>,
    /// For a stochastic game that is the only component: per player, where it has a choice.
    pub(super) turns: Buffer<Term>,
}

/// Per component, the domains of its variables. An explicit model has one, which is its state.
pub(super) fn variables(components: &[Component], meter: &Meter) -> Result<Lists<Domain>> {
    let mut domains = Lists::new(meter.account())?;
    for component in components {
        domains.push(&Domain::of(component, meter)?)?;
    }
    // A diagram has at least one level.
    if domains.items.is_empty() {
        domains.items.push(Domain { low: 0, high: 0 })?;
    }
    Ok(domains)
}

/// Some sets as a proof has them. The components are numbered through all sides.
pub(super) fn export(sets: &[Set], sides: &[&Encoding], forest: &Forest) -> Result<DiagramProof> {
    let (meter, mut related) = (forest.meter, forest.export(sets)?);
    let mut variables = meter.filled(forest.relations.levels() as usize, None)?;
    for (levels, component) in sides.iter().flat_map(|side| side.levels.iter()).zip(0..) {
        for (&level, position) in levels.iter().zip(0..) {
            variables[level as usize - 1] = Some((component, position));
        }
    }
    let variables = meter.collect(variables.iter().flatten().copied())?;
    if variables.is_empty() {
        // The one level stands for no variable.
        related.nodes.truncate(2);
        related.ends.clear();
        (related.roots.iter_mut()).for_each(|root| *root = 1.min(*root));
    }
    Ok(DiagramProof { variables, related })
}

impl<'a> Encoding<'a> {
    /// `placed` has each variable with its level. The relations may have further ones.
    pub(super) fn new(
        components: &'a [Component],
        placed: impl Iterator<Item = (usize, u32)>,
        learning: &Learning,
        relations: &mut Relations<'a>,
    ) -> Result<Self> {
        if components.len() > 1 && components.iter().any(Component::has_continuous_time) {
            return Err(Error::internal("components that race were not joined"));
        }
        let meter = relations.meter;
        let Lists { offsets, items } = variables(components, meter)?;
        let mut items = meter.zeroed(items.len())?;
        placed.for_each(|(variable, level)| items[variable] = level);
        let mut encoding = Self {
            meter,
            components,
            levels: Lists { offsets, items },
            translators: meter.buffer(),
            commands: meter.buffer(),
            outcomes: Lists::new(meter.account())?,
            offered: meter.buffer(),
            actions: Names::for_actions(meter)?,
            families: meter.buffer(),
            initial: Term::TRUE,
            faults: meter.buffer(),
            turns: meter.buffer(),
        };
        encoding.compose(learning, relations).map(|()| encoding)
    }

    fn compose(&mut self, learning: &Learning, relations: &mut Relations) -> Result<()> {
        let meter = self.meter;
        let (mut offers, mut initial) = (meter.buffer(), meter.buffer());
        for (index, component) in self.components.iter().enumerate() {
            let levels = self.levels.get(index);
            let mut families = match component {
                Component::Model(model) => {
                    let states = model.initial_states().iter().map(|state| state.0 as i32);
                    initial.push(relations.among(levels[0], states)?)?;
                    self.translators.push(None)?;
                    self.add_model(levels[0], model, relations)?
                }
                Component::Program(given) => {
                    let program = &learning.program(index, given, meter)?;
                    let mut translator =
                        Translator::new(program, levels, &mut relations.terms, meter)?;
                    let offers = self.add_program(index, &mut translator, relations)?;
                    initial.push(translator.initial(&mut relations.terms)?)?;
                    self.translators.push(Some(translator))?;
                    offers
                }
            };
            offers.extend_from_slice(&by_action(&mut families, relations)?)?;
        }
        self.initial = relations.terms.fold(Chain::Min, &mut initial)?;
        let offers = Lists::grouped(self.actions.len(), || offers.iter().copied(), meter)?;
        for action in 0..offers.len() {
            let members = offers.get(action).iter().copied();
            self.families.push(match action {
                0 => relations.one_of(members)?,
                _ => relations.all_of(members)?,
            })?;
            relations.add_faults(self.families[action], &mut self.faults)?;
        }
        Ok(())
    }

    /// The loop of its deadlocks.
    pub(super) fn idling(&self, relations: &mut Relations) -> Result<Family> {
        let all = relations.one_of(self.families.iter().copied())?;
        relations.idling(all)
    }

    fn action(&mut self, name: &str) -> Result<usize> {
        Ok(self.actions.intern(name, self.meter)? as usize)
    }

    /// Where a proposition holds.
    pub(super) fn proposition(
        &mut self,
        name: &str,
        relations: &mut Relations,
    ) -> Result<Option<Term>> {
        let mut parts = self.meter.buffer();
        for (index, component) in self.components.iter().enumerate() {
            self.meter.tick(4)?;
            match (component, &mut self.translators[index]) {
                (_, Some(translator)) if translator.has_label(name) => {
                    parts.push(translator.label(name, &mut relations.terms)?)?;
                }
                (Component::Model(model), _) => {
                    if let Some(proposition) = model.find_proposition(name) {
                        let holders = model.holders(proposition).iter().map(|state| state as i32);
                        parts.push(relations.among(self.levels.get(index)[0], holders)?)?;
                    }
                }
                _ => {}
            }
        }
        ((!parts.is_empty()).then(|| relations.terms.fold(Chain::Max, &mut parts))).transpose()
    }

    /// Per proposition, where it holds. One that no component declares holds nowhere.
    pub(crate) fn observed(
        &mut self,
        names: &[String],
        relations: &mut Relations,
    ) -> Result<Buffer<Term>> {
        self.meter.try_collect(names.iter().map(|name| {
            let holders = self.proposition(name, relations)?.unwrap_or(Term::FALSE);
            relations.terms.holds(holders)
        }))
    }

    /// Adds an explicit model, with a command for the first choice of each state under
    /// an action, one for the second, and so on.
    fn add_model(
        &mut self,
        level: u32,
        model: &Model,
        relations: &mut Relations,
    ) -> Result<Offers> {
        let (meter, graph) = (self.meter, model.graph());
        if model.has_owners() {
            let owned = || graph.states().map(|s| (model.owner(s).index(), s.0 as i32));
            let owned = Lists::grouped(model.player_names().len(), owned, meter)?;
            for states in owned.iter() {
                (self.turns).push(relations.among(level, states.iter().copied())?)?;
            }
        }
        let choices = || (graph.states()).flat_map(|s| graph.choices(s).map(move |c| (s, c)));
        let entries = || choices().map(|(s, c)| (graph.action(c).index(), (s, c)));
        let by_action = Lists::grouped(model.action_count(), entries, meter)?;
        let mut offers = meter.buffer();
        for (action, name) in [""].into_iter().chain(model.alphabet()).enumerate() {
            let of_states = || by_action.get(action).chunk_by(|a, b| a.0 == b.0);
            let entries = || of_states().flat_map(|same| same.iter().copied().enumerate());
            let layers = of_states().map(<[_]>::len).max().unwrap_or(1);
            for layer in Lists::grouped(layers, entries, meter)?.iter() {
                let pairs = layer.iter().flat_map(|&(from, choice)| {
                    (graph.successors(choice).iter()).map(move |to| (from.0 as i32, to.0 as i32))
                });
                let family = relations.tabulated(level, &mut meter.collect(pairs)?)?;
                offers.push((self.action(name)?, family))?;
            }
        }
        Ok(offers)
    }

    fn add_program(
        &mut self,
        index: usize,
        translator: &mut Translator,
        relations: &mut Relations,
    ) -> Result<Offers> {
        let (meter, program) = (self.meter, translator.program.clone());
        let (code, synchronisations) = (&*program.code, program.synchronisations(meter)?);
        // In a game, each offer has an owner.
        let (mut offers, mut owners, mut rates) = (meter.buffer(), meter.buffer(), meter.buffer());
        for (vector, &action) in synchronisations.actions.iter().enumerate() {
            let mut modules = meter.buffer();
            for commands in synchronisations.participants(vector, code) {
                let mut alternatives = meter.buffer();
                for &number in commands {
                    let command = &code.commands[number as usize];
                    let family = self.add_command(command, translator, relations)?;
                    self.commands.push((index, number, family))?;
                    if command.has_rates && code.model_type == ModelType::Ma {
                        rates.push((0, family))?;
                    } else if vector == 0 {
                        offers.push((0, family))?;
                        owners.push(command.player)?;
                    }
                    alternatives.push(family)?;
                }
                if vector > 0 {
                    modules.push(relations.one_of(alternatives.iter().copied())?)?;
                }
            }
            if vector > 0 {
                let first = &code.commands[synchronisations.commands.get(vector)[0] as usize];
                let is_hidden = code.model_type == ModelType::Game && first.is_player_2s();
                let action = self.action(if is_hidden { "" } else { code.text(action) })?;
                offers.push((action, relations.all_of(modules.iter().copied())?))?;
                owners.push(first.player)?;
            }
        }
        for label in program.labels() {
            let label = translator.label(label, &mut relations.terms)?;
            self.must_have_value(label, &mut relations.terms)?;
        }
        let is_alone = self.components.len() == 1;
        if code.model_type == ModelType::Game || program.has_owners() && is_alone {
            let turns = Turns::new(translator, &mut relations.terms, meter)?;
            self.faults.push(turns.is_unclear)?;
            self.turns = turns.of_player;
        }
        let written = offers.iter().chain(rates.iter());
        (self.offered).extend(written.map(|&(action, family)| (action, index, family)))?;
        match code.model_type {
            ModelType::Mdp | ModelType::Lts | ModelType::StochasticGame => Ok(offers),
            ModelType::Dtmc | ModelType::Ctmc => as_chain(&mut offers, relations),
            ModelType::Ma => with_race(offers, &rates, relations),
            ModelType::Game => self.as_game(&offers, &owners, relations),
        }
    }

    fn must_have_value(&mut self, term: Term, terms: &mut Terms) -> Result<()> {
        let is_undefined = terms.is_undefined(term)?;
        (self.faults).extend((is_undefined != Term::FALSE).then_some(is_undefined))
    }

    fn add_command(
        &mut self,
        command: &Command,
        translator: &mut Translator,
        relations: &mut Relations,
    ) -> Result<Family> {
        let terms = &mut relations.terms;
        let guard = translator.guard(command, terms)?;
        self.must_have_value(guard, terms)?;
        let (enabled, is_sound) = (terms.holds(guard)?, translator.is_sound(command, terms)?);
        let mut outcomes = translator.outcomes(command, enabled, relations)?;
        self.outcomes.push(&outcomes)?;
        let model_type = translator.program.code.model_type;
        let has_chance = !matches!(model_type, ModelType::Lts | ModelType::Game);
        relations.command([enabled, is_sound], &mut outcomes, has_chance)
    }

    /// In a game all moves of a state form one choice if Player 2 has one of them.
    fn as_game(
        &mut self,
        moves: &[Offer],
        owners: &[Option<u32>],
        relations: &mut Relations,
    ) -> Result<Offers> {
        let of =
            |owner| (moves.iter().zip(owners)).filter_map(move |(m, &o)| (o == owner).then_some(m));
        let second = relations.one_of(families(of(Some(1))))?;
        let is_second = relations.facts(second).enabled;
        let is_first = relations.terms.not(is_second)?;
        let mut offers = self.meter.buffer();
        for &(action, family) in of(Some(0)).chain(of(None)) {
            offers.push((action, relations.only_if(family, is_first)?))?;
        }
        if of(Some(1)).next().is_some() {
            let all = relations.one_of(families(of(Some(1)).chain(of(None))))?;
            let action = self.action(CHANCE_ACTION)?;
            offers.push((action, relations.merged(all, is_second)?))?;
        }
        Ok(offers)
    }
}

fn families<'o>(offers: impl IntoIterator<Item = &'o Offer>) -> impl Iterator<Item = Family> {
    offers.into_iter().map(|offer| offer.1)
}

/// Joins the families of each action.
fn by_action(offers: &mut [Offer], relations: &mut Relations) -> Result<Offers> {
    offers.sort_unstable();
    let (meter, actions) = (relations.meter, offers.chunk_by(|a, b| a.0 == b.0));
    meter.try_collect(actions.map(|same| Ok((same[0].0, relations.one_of(families(same))?))))
}

/// In a Markov chain all moves of a state form one choice. It keeps their action if they share one.
fn as_chain(moves: &mut [Offer], relations: &mut Relations) -> Result<Offers> {
    let mut offers = by_action(moves, relations)?;
    let enabled = families(&*offers).map(|family| relations.facts(family).enabled);
    let mut enabled = relations.meter.collect(enabled)?;
    let mixed = relations.terms.at_least_two(&mut enabled)?;
    let all = relations.one_of(families(&*offers))?;
    let alike = relations.terms.not(mixed)?;
    for (_, family) in offers.iter_mut() {
        *family = relations.merged(*family, alike)?;
    }
    offers.push((0, relations.merged(all, mixed)?))?;
    Ok(offers)
}

/// In a Markov automaton the rates form one choice, where there is no instant one.
fn with_race(mut instant: Offers, rates: &[Offer], relations: &mut Relations) -> Result<Offers> {
    let any = relations.one_of(families(&*instant))?;
    let all = relations.one_of(families(rates))?;
    let has_time = relations.terms.not(relations.facts(any).enabled)?;
    instant.push((0, relations.merged(all, has_time)?))?;
    Ok(instant)
}
