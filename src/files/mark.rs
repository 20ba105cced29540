//! What a file must say about its model, and its format cannot.
//!
//! A mark is a label that holds nowhere, or in `.aut` a self-loop of an unreachable state. Other
//! tools read it without harm, and the readers here take it out again.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::Format;
use crate::base::{Doubt, Meter, Remark, Result};
use crate::model::{ActionId, Builder, CADP_INTERNAL, Model, Origin};

pub(super) const NO_PROBABILITIES: &str = "qualsim_no_probabilities";
/// The initial distribution of an `.aut` file stands for a set.
pub(super) const INITIAL_SET: &str = "qualsim_initial_set";
const ABSTRACTION: &str = "qualsim_abstraction";
const MAY_BE_CADP: &str = "qualsim_may_be_cadp";
const MAY_JOIN_ACTIONS: &str = "qualsim_may_join_actions";
/// A doubt that matters only to some questions stays with the file, to refuse just those.
const DOUBTS: [(&str, Doubt); 3] = [
    ("qualsim_merged_actions", Doubt::MergedActions),
    ("qualsim_numbered_actions", Doubt::NumberedActions),
    ("qualsim_player_2_actions", Doubt::Player2Actions),
];
/// It is followed by a label that an abstraction has not kept.
const UNOBSERVED: &str = "qualsim_unobserved_";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_');

pub(super) fn is_mark(name: &str) -> bool {
    name.starts_with("qualsim_") && apply(name, "", &mut Origin::default())
}

/// Tells the model of the file `source` what a name says, and returns whether that is a mark.
pub(super) fn apply(name: &str, source: &str, origin: &mut Origin) -> bool {
    if let Some(label) = name.strip_prefix(UNOBSERVED) {
        let label = percent_decode_str(label).decode_utf8_lossy();
        origin.unobserved.push(label.into());
    } else if let Some(&(_, doubt)) = DOUBTS.iter().find(|entry| entry.0 == name) {
        let text = format!(
            "{source}: the model that this was converted from did not keep the names of all its actions; observe labels instead"
        );
        origin.remarks.push(Remark::doubt(doubt, text));
    } else {
        match name {
            NO_PROBABILITIES => origin.has_stand_in_probabilities = true,
            ABSTRACTION => origin.is_abstraction = true,
            MAY_BE_CADP => origin.may_be_cadp = true,
            MAY_JOIN_ACTIONS => origin.joins_actions = true,
            other => return other == INITIAL_SET,
        }
    }
    true
}

fn needed(model: &Model, is_aut: bool) -> Vec<String> {
    let origin = &model.origin;
    // Without `tau`, an `.aut` file tells that by itself.
    let may_be_cadp = origin.may_be_cadp
        && model.find_action(CADP_INTERNAL).is_some()
        && (!is_aut || model.graph().actions.contains(&ActionId::UNNAMED));
    let second_moves = model
        .players()
        .map_or(&[][..], |players| &players.second_moves);
    let is_doubted = |doubt| {
        (origin.remarks.iter()).any(|remark| remark.doubt == Some(doubt))
            || doubt == Doubt::Player2Actions && second_moves.iter().any(|name| !name.is_empty())
    };
    let facts = [
        (NO_PROBABILITIES, model.lacks_probabilities()),
        (INITIAL_SET, is_aut && model.initial_states().len() > 1),
        (ABSTRACTION, origin.is_abstraction),
        (MAY_BE_CADP, may_be_cadp),
        (
            MAY_JOIN_ACTIONS,
            origin.joins_actions && model.action_count() > 1,
        ),
    ];
    let doubts = DOUBTS.map(|(name, doubt)| (name, is_doubted(doubt)));
    let fixed = facts.into_iter().chain(doubts).filter(|entry| entry.1);
    let unobserved =
        |label: &String| format!("{UNOBSERVED}{}", utf8_percent_encode(label, ESCAPED));
    let labels = origin.unobserved.iter().map(unobserved);
    fixed.map(|entry| entry.0.into()).chain(labels).collect()
}

/// The model with the marks that it needs in a format.
pub(super) fn marked(model: &Model, format: Format, meter: &Meter) -> Result<Model> {
    let marks = needed(model, format == Format::Aut);
    let declare = |builder: &mut Builder| {
        (marks.iter()).try_for_each(|name| builder.proposition(name).map(drop))
    };
    match format {
        _ if marks.is_empty() => Ok(model.clone()),
        Format::Aut => model.with_actions(&Vec::from_iter(marks.iter().map(String::as_str))),
        _ => model.with_propositions(declare, meter),
    }
}
