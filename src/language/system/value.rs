//! The system as a value.

use super::Component;
use crate::base::{Budget, Caution, Doubt, Error, Meter, Phase, Remark, Result};
use crate::language::program::Program;
use crate::model::{Builder, Kind, Model, Origin, Players};

/// The name of the component that widens the alphabet of the program before it.
pub(super) const ADDED_ACTIONS: &str = "added actions";

/// Where the names of a component are now.
#[derive(Debug, Clone, Copy)]
pub(super) struct Home {
    pub(super) index: usize,
    /// Whether it shares that place, so that its names are `name@position` there.
    pub(super) is_merged: bool,
}

impl Home {
    pub(super) fn alone(index: usize) -> Option<Self> {
        let is_merged = false;
        Some(Self { index, is_merged })
    }
}

/// The parallel composition of some named components. Clones share the components' storage.
#[derive(Debug, Clone, Default)]
pub struct System {
    pub(crate) names: Vec<String>,
    pub(crate) components: Vec<Component>,
    /// Once some have been joined: per component as it was given, the one that has its names.
    pub(super) homes: Vec<Option<Home>>,
    /// Whether a label always joins components by their product, as old certificates expect.
    pub(crate) builds_products: bool,
}

impl System {
    /// A system with no component yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a model or a program. The name is for messages, and may be empty.
    pub fn push(&mut self, name: &str, component: impl Into<Component>) {
        if !self.homes.is_empty() {
            self.homes.push(Home::alone(self.components.len()));
        }
        self.names.push(name.into());
        self.components.push(component.into());
    }

    /// Adds actions to the alphabet of the last component, where those that it never takes block
    /// the others. For a program, a further component of one state has the new ones.
    pub fn add_actions(&mut self, names: &[&str]) -> Result<()> {
        match self.components.last_mut() {
            None => return Err(Error::invalid("the system has no component")),
            Some(Component::Model(model)) => *model = model.with_actions(names)?,
            Some(Component::Program(program)) => {
                let signature = program.signature(&Meter::unlimited())?;
                let mut idle = Builder::new(signature.kind())?;
                let state = idle.add_state()?;
                idle.add_initial_state(state)?;
                let is_new = |name: &&str| signature.find_action(name).is_none();
                let new = names.iter().copied().filter(is_new);
                let idle = idle.finish()?.with_actions(&Vec::from_iter(new))?;
                if idle.action_count() > 1 {
                    self.push(ADDED_ACTIONS, idle);
                }
            }
        }
        Ok(())
    }

    /// The components, in their order.
    pub fn components(&self) -> &[Component] {
        &self.components
    }

    /// One name per component.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn has_continuous_time(&self) -> bool {
        self.components.iter().any(Component::has_continuous_time)
    }

    /// Whether its components race in continuous time, so that none has a meaning alone.
    pub(crate) fn has_races(&self) -> bool {
        self.components.len() > 1 && self.has_continuous_time()
    }

    pub(crate) fn has_generator(&self) -> bool {
        let mut programs = self.components.iter().filter_map(Component::as_program);
        programs.any(Program::is_generator)
    }

    /// Whether it is one generator, of which diagrams would have to ask about every state.
    pub(crate) fn is_black_box(&self, meter: &Meter) -> Result<bool> {
        match &*self.components {
            [Component::Program(program)] => program.is_black_box(meter),
            _ => Ok(false),
        }
    }

    /// A name for all its components as one.
    pub(crate) fn joint_name(&self) -> String {
        let names = self.names.iter().filter(|name| !name.is_empty());
        Vec::from_iter(names.map(String::as_str)).join("+")
    }

    /// Whether some component is a stochastic game, and so the whole is one.
    pub fn has_owners(&self) -> bool {
        self.components.iter().any(Component::has_owners)
    }

    /// The same system, in which all games have owners if that is `wanted`.
    pub(crate) fn with_owners_if(&self, wanted: bool, meter: &Meter) -> Result<Self> {
        let mut system = self.clone();
        for component in system.components.iter_mut().filter(|_| wanted) {
            *component = match &*component {
                Component::Model(model) => model.with_owners(meter)?.into(),
                Component::Program(program) => program.with_owners(meter)?.into(),
            };
        }
        Ok(system)
    }

    /// Those of its games, matched by name.
    pub(crate) fn players(&self) -> Option<Players> {
        let all = Vec::from_iter(self.components.iter().filter_map(Component::players));
        Players::united(all.iter().collect(), self.has_owners())
    }

    /// What the user should be told about its files. A doubt that can change the states and choices
    /// of the composition is [`Error::Doubtful`](crate::Error::Doubtful), unless it is allowed.
    pub fn warnings(&self, allow: &[Doubt], budget: &Budget) -> Result<Vec<String>> {
        let is_composed = self.components.len() > 1;
        let mut allowed = [allow, &[Doubt::InitialDistribution]].concat();
        // A lone model keeps its unreachable states.
        allowed.extend((!is_composed).then_some(Doubt::GuessedInitial));
        let caution = Caution {
            allowed: &allowed,
            strict: false,
            reads_actions: is_composed,
        };
        caution.heed(&self.remarks(&budget.start(Phase::Loading))?)
    }

    /// One model per component. That of a program has only its actions and propositions.
    pub(crate) fn signatures(&self, meter: &Meter) -> Result<Vec<Model>> {
        let models = self.components.iter().map(|part| part.signature(meter));
        Ok(meter.try_collect(models)?.into_vec())
    }

    /// Those of loading its components, and of putting them side by side.
    pub(crate) fn remarks(&self, meter: &Meter) -> Result<Vec<Remark>> {
        Ok(Origin::of_composition(&self.signatures(meter)?).remarks)
    }

    pub(crate) fn of_models(models: &[Model]) -> Result<Self> {
        let meter = Meter::unlimited();
        Ok(Self {
            names: meter.filled(models.len(), String::new())?.into_vec(),
            components: (meter.collect(models.iter().cloned().map(Component::Model))?).into_vec(),
            ..Self::new()
        })
    }

    /// The system, if it is one explicit model.
    pub(crate) fn lone_model(&self) -> Option<&Model> {
        match &*self.components {
            [Component::Model(model)] => Some(model),
            _ => None,
        }
    }

    /// The kind that is given, or else the one that all components have.
    pub(crate) fn kind(&self, given: Option<Kind>) -> Result<Kind> {
        if self.has_owners() {
            return Ok(Kind::Mdp);
        }
        let kinds = self.components.iter().map(Component::kind);
        Kind::of_composition(kinds.map(|kind| given.unwrap_or(kind)))
    }

    pub(crate) fn has_label(&self, name: &str) -> bool {
        (self.components.iter()).any(|component| component.has_label(name))
    }

    pub(crate) fn change_programs(
        &mut self,
        change: impl Fn(&Program) -> Result<Program>,
    ) -> Result<()> {
        for component in &mut self.components {
            if let Component::Program(program) = component {
                *program = change(program)?;
            }
        }
        Ok(())
    }
}

impl<T: Into<Component>> From<T> for System {
    fn from(component: T) -> Self {
        let mut system = Self::new();
        system.push("", component);
        system
    }
}
