//! The simulation game of a question, in numbers: what is observed of each state and each action.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use super::labels::LabelTable;
use super::{Condition, Label, Labelling, Variant};
use crate::base::{Buffer, Error, Meter, Result, typed_index};
use crate::model::{ActionId, Alphabet, Factor, Graph, Kind, Model};
use crate::question::{Deadlock, Question, Relation, SpecActions};

typed_index! {
    /// All that matters of an action for finding answers: actions with one key have the same.
    pub(crate) Key
}

impl Key {
    pub(crate) const SILENT: Self = Self(0);
    /// Any other action if actions are not observed; if they are, one the specification lacks.
    pub(crate) const OTHER: Self = Self(1);
}

/// Clones share their tables.
#[derive(Clone)]
pub(crate) struct Game<'a> {
    pub(crate) question: &'a Question,
    pub(crate) meter: &'a Meter,
    pub(crate) condition: Condition,
    pub(crate) variant: Variant,
    /// Whether both sides of a pair range over the same states, and may be exchanged.
    pub(crate) is_symmetric: bool,
    /// Under safety: the specification's graph with its detours, once a search needs that.
    pub(super) saturated: Rc<OnceCell<Arc<Graph>>>,
    /// The components, and last the specification.
    alphabet: Rc<Alphabet>,
    /// Per action, and then for the two that hidden actions become.
    pub(super) keys: Rc<Buffer<Key>>,
    /// Per model of the alphabet.
    labellings: Rc<Buffer<Rc<Labelling>>>,
    labels: Rc<RefCell<LabelTable>>,
}

impl<'a> Game<'a> {
    /// For what works on supports alone, and so must not be asked about strong simulation.
    pub(crate) fn new(question: &'a Question, meter: &'a Meter) -> Result<Self> {
        if question.settings().relation == Relation::Strong {
            let cause = "strong simulation is decided only by a check, with the monolithic or the assume-guarantee method";
            return Err(Error::Unsupported(cause.into()));
        }
        Self::of_any_relation(question, meter)
    }

    pub(crate) fn of_any_relation(question: &'a Question, meter: &'a Meter) -> Result<Self> {
        let settings = question.settings();
        let spec = question.spec();
        let models = || question.system().iter().chain([spec]);
        let alphabet = Alphabet::new(models(), meter)?;
        let answering = SpecActions::new(spec, &settings.hidden, meter)?;
        let key_of = |name: &str| match answering.find(name) {
            _ if settings.is_silent(name) => Key::SILENT,
            Some(action) if settings.observe_actions => Key(2 + action.0),
            _ => Key::OTHER,
        };
        let names = alphabet.names.iter();
        let keys = names.map(key_of);
        let keys = meter.collect(keys.chain([Key::SILENT, Key::OTHER]))?;
        let mut labels = LabelTable::new(meter)?;
        let mut labellings = meter.buffer();
        // The specification goes first, so that its labels are the lowest.
        for model in models().rev() {
            let labelling = labels.of_model(model, &settings.propositions, meter)?;
            labellings.push(Rc::new(labelling))?;
        }
        labellings.reverse();
        let condition = match (settings.relation, settings.kind) {
            (Relation::Simulation, _) => Condition::Forth,
            (Relation::Alternating, _) => Condition::Back,
            (Relation::Combined, Kind::Game) => Condition::Separate,
            (Relation::Combined, Kind::Mdp) | (Relation::Strong, _) => Condition::Joint,
        };
        let variant = match settings.relation {
            Relation::Strong => Variant::Strong,
            _ if settings.is_progress() => Variant::Progress {
                is_fair: settings.fair,
            },
            _ => Variant::Qualitative,
        };
        Ok(Self {
            question,
            meter,
            condition,
            variant,
            is_symmetric: false,
            saturated: Rc::default(),
            alphabet: Rc::new(alphabet),
            keys: Rc::new(keys),
            labellings: Rc::new(labellings),
            labels: Rc::new(RefCell::new(labels)),
        })
    }

    /// The same game, with progress asked under all schedulers.
    pub(crate) fn without_fairness(&self) -> Self {
        let mut game = self.clone();
        if let Variant::Progress { is_fair } = &mut game.variant {
            *is_fair = false;
        }
        game
    }

    /// The same game, with combined simulation in place of strong simulation.
    pub(crate) fn without_numbers(&self) -> Self {
        let mut game = self.clone();
        if game.variant == Variant::Strong {
            game.variant = Variant::Qualitative;
        }
        game
    }

    pub(crate) fn action_count(&self) -> usize {
        self.keys.len()
    }

    pub(crate) fn action_name(&self, action: ActionId) -> &str {
        self.alphabet.names.get(action.0).unwrap_or_default()
    }

    pub(crate) fn key_count(&self) -> usize {
        match self.question.settings().observe_actions {
            true => 2 + self.question.spec().action_count(),
            false => 2,
        }
    }

    #[inline]
    pub(crate) fn key(&self, action: ActionId) -> Key {
        self.keys[action.index()]
    }

    /// What can stand for an action that no longer synchronises: one for all with the same
    /// answers, which keeps abstractions small.
    pub(crate) fn hide(&self, action: ActionId) -> ActionId {
        match self.key(action) {
            key @ (Key::SILENT | Key::OTHER) => ActionId(self.alphabet.names.len() as u32 + key.0),
            _ => action,
        }
    }

    /// The key of the loop that a deadlock gets, unless it gets none or that cannot matter.
    pub(crate) fn idle_key(&self) -> Option<Key> {
        let settings = self.question.settings();
        let key = self.key(ActionId::UNNAMED);
        // Standing still answers the system's loop, and all that the specification's answers.
        let is_standing = key == Key::SILENT && settings.observe_actions && !settings.is_progress();
        (settings.deadlock == Deadlock::Loop && !is_standing).then_some(key)
    }

    /// The component with this index; one past the last is the specification.
    pub(super) fn model(&self, index: usize) -> &'a Model {
        let component = self.question.system().get(index);
        component.unwrap_or(self.question.spec())
    }

    pub(crate) fn factor(&self, component: usize) -> Factor<'_> {
        self.alphabet.factor(component, self.model(component))
    }

    pub(crate) fn labelling(&self, component: usize) -> &Rc<Labelling> {
        &self.labellings[component]
    }

    /// The position of a proposition among the observed ones.
    pub(crate) fn observed(&self, proposition: &str) -> Option<u32> {
        let observed = &self.question.settings().propositions;
        let position = observed.binary_search_by(|name| name.as_str().cmp(proposition));
        position.ok().map(|position| position as u32)
    }

    /// The label that has the observed propositions at these positions, which are sorted.
    pub(crate) fn label_of(&self, positions: &[u32]) -> Result<Label> {
        match positions {
            [] => Ok(Label(0)),
            _ => self.labels.borrow_mut().set(positions, self.meter),
        }
    }

    #[inline]
    pub(crate) fn unite(&self, a: Label, b: Label) -> Result<Label> {
        if a == b || a.0 == 0 || b.0 == 0 {
            return Ok(a.max(b));
        }
        self.labels.borrow_mut().union(a, b, self.meter)
    }
}
