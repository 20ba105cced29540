//! What a model's file said besides the model, which helps to tell a user's mistakes.

use std::sync::Arc;

use super::Model;
use crate::base::{Doubt, Remark};

/// CADP's name for the unnamed action. In mCRL2 it is an action like any other.
pub(crate) const CADP_INTERNAL: &str = "i";

#[derive(Debug, Clone, Default)]
pub(crate) struct Origin {
    pub(crate) players: Option<Arc<Players>>,
    /// Whether a name may be those of several actions in a row, as in Storm's DRN of a DTMC.
    pub(crate) joins_actions: bool,
    /// Whether some probabilities were picked from intervals.
    pub(crate) has_intervals: bool,
    /// Whether [`CADP_INTERNAL`] may be meant as the unnamed action.
    pub(crate) may_be_cadp: bool,
    /// The names of its global variables.
    pub(crate) globals: Vec<String>,
    /// Those of loading, for each question to heed.
    pub(crate) remarks: Vec<Remark>,
}

/// The players of a turn-based game.
#[derive(Debug, Clone)]
pub(crate) struct Players {
    /// In order; none if the file has no names.
    pub(crate) names: Vec<String>,
    /// Whether there were several, for whom one scheduler now plays.
    pub(crate) merged: bool,
    /// The actions of Player 2's commands, which the paper's form has no place for.
    pub(crate) second_moves: Vec<String>,
}

impl Origin {
    pub(crate) fn of_composition(components: &[Model]) -> Self {
        let origins = || components.iter().map(|model| &model.origin);
        let players = origins().filter_map(|origin| origin.players.as_ref());
        let mut globals = Vec::from_iter(origins().flat_map(|origin| origin.globals.clone()));
        globals.sort_unstable();
        let mut remarks = Vec::from_iter(origins().flat_map(|origin| origin.remarks.clone()));
        remarks.extend(shared_global(&globals));
        remarks.extend(shared_internal_action(components));
        // The modules of one file all carry its remarks.
        remarks.sort_by(|a, b| a.text.cmp(&b.text));
        remarks.dedup();
        globals.dedup();
        Self {
            players: players
                .min_by_key(|players| (!players.merged, players.names.is_empty()))
                .cloned(),
            joins_actions: origins().any(|origin| origin.joins_actions),
            has_intervals: origins().any(|origin| origin.has_intervals),
            may_be_cadp: origins().any(|origin| origin.may_be_cadp),
            globals,
            remarks,
        }
    }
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

impl Model {
    pub(crate) fn players(&self) -> Option<&Players> {
        self.origin.players.as_deref()
    }
}
