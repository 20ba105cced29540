//! What a model's file said besides the model, which helps to tell a user's mistakes.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Kind, Model, Players, StateId, StateSet};
use crate::base::{Caution, Doubt, Remark, Result};

/// The label that PRISM and Storm put on initial states.
pub(crate) const INIT: &str = "init";
/// The label that PRISM and Storm put on a state without a choice.
pub(crate) const DEADLOCK: &str = "deadlock";
/// CADP's name for the unnamed action. In mCRL2 it is an action like any other.
pub(crate) const CADP_INTERNAL: &str = "i";

#[derive(Debug, Clone, Default)]
pub(crate) struct Origin {
    pub(crate) players: Option<Arc<Players>>,
    /// Whether a name may be those of several actions in a row, as in Storm's DRN of a DTMC.
    pub(crate) joins_actions: bool,
    /// Whether some probabilities were picked from intervals.
    pub(crate) has_intervals: bool,
    /// Whether it stands for a CTMC or a Markov automaton.
    pub(crate) is_continuous: bool,
    /// Whether some probabilities, stored or uniform, stand in for unknown ones.
    pub(crate) has_stand_in_probabilities: bool,
    /// Whether some states are blocks of others, as in a learned assumption or a quotient.
    pub(crate) is_abstraction: bool,
    /// Of an abstraction: the labels of what it stands for that it has not kept.
    pub(crate) unobserved: Vec<String>,
    /// Whether `init` and `deadlock` are what the tools put on its components.
    pub(crate) unites_tool_labels: bool,
    /// Whether [`CADP_INTERNAL`] may be meant as the unnamed action.
    pub(crate) may_be_cadp: bool,
    /// The names of its global variables.
    pub(crate) globals: Vec<String>,
    /// Which components it is or has, of files in which some are exact only beside the others.
    siblings: Vec<Sibling>,
    /// Those of loading, for each question to heed.
    pub(crate) remarks: Vec<Remark>,
}

/// One of the `count` components of a file.
#[derive(Debug, Clone)]
struct Sibling {
    /// The text of the doubt that the inexact ones carry. Its address tells the loading.
    doubt: Arc<str>,
    position: usize,
    count: usize,
}

impl Origin {
    pub(crate) fn of_composition(components: &[Model]) -> Self {
        let origins = || components.iter().map(|model| &model.origin);
        let players = Vec::from_iter(components.iter().filter_map(Model::players));
        let players = Players::united(players, components.iter().any(Model::has_owners));
        let mut globals = Vec::from_iter(origins().flat_map(|origin| origin.globals.clone()));
        globals.sort_unstable();
        let mut remarks = Vec::from_iter(origins().flat_map(|origin| origin.remarks.clone()));
        remarks.extend(shared_global(&globals));
        remarks.extend(shared_internal_action(components));
        let is_composed = components.len() > 1;
        let stored_games =
            (components.iter()).filter(|game| is_composed && game.named_moves().is_some());
        remarks.extend(stored_games.filter_map(|game| game.players()?.lost_names()));
        // The modules of one file all carry its remarks.
        remarks.sort_by(|a, b| a.text.cmp(&b.text));
        remarks.dedup();
        globals.dedup();
        let unobserved = BTreeSet::from_iter(origins().flat_map(|origin| &origin.unobserved));
        let mut siblings = Vec::from_iter(origins().flat_map(|origin| origin.siblings.clone()));
        siblings.sort_unstable_by_key(|sibling| (sibling.doubt.as_ptr(), sibling.position));
        siblings.dedup_by_key(|sibling| (sibling.doubt.as_ptr(), sibling.position));
        remarks.retain(|remark| !is_dispelled(remark, &siblings));
        Self {
            players: players.map(Arc::new),
            joins_actions: origins().any(|origin| origin.joins_actions),
            has_intervals: origins().any(|origin| origin.has_intervals),
            is_continuous: origins().any(|origin| origin.is_continuous),
            has_stand_in_probabilities: components.iter().any(Model::lacks_probabilities),
            is_abstraction: origins().any(|origin| origin.is_abstraction),
            unobserved: unobserved.into_iter().cloned().collect(),
            unites_tool_labels: !components.iter().any(Model::has_own_tool_label),
            may_be_cadp: origins().any(|origin| origin.may_be_cadp),
            globals,
            siblings,
            remarks,
        }
    }

    /// Gives a doubt to the `inexact` ones of a file's components, until all are composed.
    #[cfg(feature = "formats")]
    pub(crate) fn tie_siblings(components: &mut [Model], inexact: &[usize], text: &str) {
        let doubt = Arc::<str>::from(text);
        let count = components.len();
        for (position, model) in components.iter_mut().enumerate() {
            model.origin.siblings.push(Sibling {
                doubt: doubt.clone(),
                position,
                count,
            });
        }
        for &position in inexact {
            let remark = Remark::doubt(Doubt::IncompleteSystem, text);
            components[position].origin.remarks.push(remark);
        }
    }

    /// With other names for its actions, a component no longer holds its siblings back.
    pub(crate) fn leave_siblings(&mut self) {
        for sibling in self.siblings.drain(..) {
            let remarks = self.remarks.iter_mut();
            for remark in remarks.filter(|remark| remark.text == *sibling.doubt) {
                remark.text += ", before any action is renamed or hidden";
            }
        }
    }
}

/// Whether a remark is about missing siblings, and all are there.
fn is_dispelled(remark: &Remark, sorted: &[Sibling]) -> bool {
    let loadings = sorted.chunk_by(|a, b| Arc::ptr_eq(&a.doubt, &b.doubt));
    let mut meant = (loadings.filter(|found| *found[0].doubt == remark.text)).peekable();
    meant.peek().is_some() && meant.all(|found| found.len() == found[0].count)
}

/// Modules of one file that share a variable are one component, so two components have two.
fn shared_global(sorted: &[String]) -> Option<Remark> {
    let name = &sorted.windows(2).find(|pair| pair[0] == pair[1])?[0];
    let text = format!(
        "two files declare the global variable `{name}`, and each has its own, since files share only actions; put their modules into one file"
    );
    Some(Remark::doubt(Doubt::SharedVariable, text))
}

fn shared_internal_action(components: &[Model]) -> Option<Remark> {
    let sharers = || (components.iter()).filter(|model| model.find_action(CADP_INTERNAL).is_some());
    let text = "several components take `i` together, as in mCRL2; if it is CADP's hidden action, \
                first convert each with --hide i";
    (sharers().count() > 1 && sharers().any(|model| model.origin.may_be_cadp))
        .then(|| Remark::doubt(Doubt::InternalAction, text))
}

/// Makes warnings of these doubts.
pub(crate) fn allow(remarks: &mut [Remark], doubts: &[Doubt]) {
    for remark in remarks {
        remark.doubt.take_if(|doubt| doubts.contains(doubt));
    }
}

impl Model {
    /// The same model, in which these doubts are only warnings.
    #[must_use]
    pub fn allow(&self, doubts: &[Doubt]) -> Self {
        let mut model = self.clone();
        allow(&mut model.origin.remarks, doubts);
        model
    }

    /// What the user should be told about the files that it came from. A doubt that matters to
    /// every question is [`Error::Doubtful`](crate::Error::Doubtful).
    pub fn warnings(&self) -> Result<Vec<String>> {
        let caution = Caution {
            allowed: &[],
            strict: false,
            reads_actions: false,
        };
        caution.heed(&self.origin.remarks)
    }

    /// Whether it is, or has for a component, a learned assumption or another abstraction.
    pub fn is_abstraction(&self) -> bool {
        self.origin.is_abstraction
    }

    /// Whether it is an MDP of which only the successors are known.
    pub(crate) fn lacks_probabilities(&self) -> bool {
        let origin = &self.origin;
        self.kind == Kind::Mdp
            && !self.is_certain()
            && (!self.has_probabilities()
                || origin.has_intervals
                || origin.has_stand_in_probabilities)
    }

    pub(crate) fn has_own_tool_label(&self) -> bool {
        self.user_label(INIT).is_some() || self.user_label(DEADLOCK).is_some()
    }

    /// The states of `init` or `deadlock`, if the label holds where the tools would not put it.
    pub(crate) fn user_label(&self, name: &str) -> Option<&StateSet> {
        let states = self.holders(self.find_proposition(name)?);
        let is_tools = |state: StateId| match name {
            INIT => self.initial.binary_search(&state).is_ok(),
            _ => self.graph.choice_range(state).is_empty(),
        };
        let is_users = || !states.iter().all(|state| is_tools(StateId(state as u32)));
        (!self.origin.unites_tool_labels && is_users()).then_some(states)
    }
}
