//! What a file must say about its model, and its format cannot.
//!
//! A mark is a label that holds nowhere, or in `.aut` a self-loop of an unreachable state. Other
//! tools read it without harm, and the readers here take it out again.

use super::Format;
use crate::base::{Doubt, Meter, Remark, Result};
use crate::model::{ActionId, CADP_INTERNAL, Model, Origin};

const PREFIX: &str = "qualsim_";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mark {
    NoProbabilities,
    /// The initial distribution of an `.aut` file stands for a set.
    InitialSet,
    Abstraction,
    MayBeCadp,
    MayJoinActions,
    MergedActions,
    NumberedActions,
    Player2Actions,
}

const NAMES: [(Mark, &str); 8] = [
    (Mark::NoProbabilities, "no_probabilities"),
    (Mark::InitialSet, "initial_set"),
    (Mark::Abstraction, "abstraction"),
    (Mark::MayBeCadp, "may_be_cadp"),
    (Mark::MayJoinActions, "may_join_actions"),
    (Mark::MergedActions, "merged_actions"),
    (Mark::NumberedActions, "numbered_actions"),
    (Mark::Player2Actions, "player_2_actions"),
];

impl Mark {
    pub(super) fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix(PREFIX)?;
        NAMES
            .iter()
            .find(|entry| entry.1 == name)
            .map(|entry| entry.0)
    }

    /// A doubt that matters only to some questions stays with the file, to refuse just those.
    fn doubt(self) -> Option<Doubt> {
        match self {
            Self::MergedActions => Some(Doubt::MergedActions),
            Self::NumberedActions => Some(Doubt::NumberedActions),
            Self::Player2Actions => Some(Doubt::Player2Actions),
            _ => None,
        }
    }

    fn is_needed(self, model: &Model, format: Format) -> bool {
        let origin = &model.origin;
        match self {
            Self::NoProbabilities => model.lacks_probabilities(),
            Self::InitialSet => format == Format::Aut && model.initial_states().len() > 1,
            Self::Abstraction => origin.is_abstraction,
            Self::MayBeCadp => {
                // Without `tau`, an `.aut` file tells that by itself.
                origin.may_be_cadp
                    && model.find_action(CADP_INTERNAL).is_some()
                    && (format != Format::Aut || model.graph().actions.contains(&ActionId::UNNAMED))
            }
            Self::MayJoinActions => origin.joins_actions && model.alphabet().next().is_some(),
            Self::Player2Actions if has_named_second_moves(model) => true,
            _ => (origin.remarks.iter()).any(|remark| remark.doubt == self.doubt()),
        }
    }

    /// Tells the model of the file `source` what the mark says.
    pub(super) fn apply(self, source: &str, origin: &mut Origin) {
        origin.has_stand_in_probabilities |= self == Self::NoProbabilities;
        origin.is_abstraction |= self == Self::Abstraction;
        origin.may_be_cadp |= self == Self::MayBeCadp;
        origin.joins_actions |= self == Self::MayJoinActions;
        if let Some(doubt) = self.doubt() {
            let text = format!(
                "{source}: the model that this was converted from did not keep the names of all its actions; observe labels instead"
            );
            origin.remarks.push(Remark::doubt(doubt, text));
        }
    }
}

fn has_named_second_moves(model: &Model) -> bool {
    let mut moves = model
        .players()
        .into_iter()
        .flat_map(|players| &players.second_moves);
    moves.any(|name| !name.is_empty())
}

/// The model with the marks that it needs in a format.
pub(super) fn marked(model: &Model, format: Format, meter: &Meter) -> Result<Model> {
    let needed = NAMES
        .iter()
        .filter(|entry| entry.0.is_needed(model, format));
    let names = Vec::from_iter(needed.map(|entry| format!("{PREFIX}{}", entry.1)));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    match format {
        _ if names.is_empty() => Ok(model.clone()),
        Format::Aut => model.with_actions(&names),
        _ => model.with_propositions(
            |builder| {
                names
                    .iter()
                    .try_for_each(|name| builder.proposition(name).map(drop))
            },
            meter,
        ),
    }
}
