//! What a file must say about its model, and its format cannot.
//!
//! A mark is a label that holds nowhere, or in `.aut` a self-loop of an unreachable state. Other
//! tools read it without harm, and the readers here take it out again. In DRN, the mark of a player
//! holds in the states that it owns.

use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::Format;
use crate::base::{Doubt, Meter, Remark, Result};
use crate::model::{
    ActionId, Builder, CADP_INTERNAL, Kind, Model, Origin, PlayerId, Players, TURN_PROPOSITION,
};

pub(super) const NO_PROBABILITIES: &str = "qualsim_no_probabilities";
/// The initial distribution of an `.aut` file stands for a set.
pub(super) const INITIAL_SET: &str = "qualsim_initial_set";
/// Every choice is a race.
pub(super) const CTMC: &str = "qualsim_ctmc";
const CONTINUOUS_TIME: &str = "qualsim_continuous_time";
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
/// It is followed by the number of a player, from 1, and by its name.
const OWNER: &str = "qualsim_owner_";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_');

pub(super) fn is_mark(name: &str) -> bool {
    name.starts_with("qualsim_") && apply(name, "", &mut Origin::default())
}

/// The player that a mark names, with its name.
pub(super) fn player(mark: &str) -> Option<(PlayerId, String)> {
    let (number, name) = mark.strip_prefix(OWNER)?.split_once('_')?;
    let index = Players::admit(number.parse().ok()?).ok()?.checked_sub(1)?;
    let name = percent_decode_str(name).decode_utf8_lossy();
    Some((PlayerId(index as u32), name.into()))
}

/// Tells the model of the file `source` what a name says, and returns whether that is a mark.
pub(super) fn apply(name: &str, source: &str, origin: &mut Origin) -> bool {
    if let Some(label) = name.strip_prefix(UNOBSERVED) {
        let label = percent_decode_str(label).decode_utf8_lossy();
        origin.unobserved.push(label.into());
    } else if let Some((player, name)) = player(name) {
        let names = &mut Arc::make_mut(origin.players.get_or_insert_default()).names;
        names.extend((names.len()..=player.index()).map(|index| (index + 1).to_string()));
        names[player.index()] = name;
    } else if let Some(&(_, doubt)) = DOUBTS.iter().find(|entry| entry.0 == name) {
        let text = format!(
            "{source}: the model that this was converted from did not keep the names of all its actions; observe labels instead"
        );
        origin.remarks.push(Remark::doubt(doubt, text));
    } else {
        match name {
            NO_PROBABILITIES => origin.has_stand_in_probabilities = true,
            CTMC | CONTINUOUS_TIME => origin.is_continuous = true,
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
    let is_doubted = |doubt| {
        (origin.remarks.iter()).any(|remark| remark.doubt == Some(doubt))
            || doubt == Doubt::Player2Actions && model.players().is_some_and(Players::lack_names)
    };
    let facts = [
        (NO_PROBABILITIES, model.lacks_probabilities()),
        (INITIAL_SET, is_aut && model.initial_states().len() > 1),
        (CTMC, model.is_ctmc()),
        (CONTINUOUS_TIME, origin.is_continuous && !model.is_ctmc()),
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
    if model.named_moves().is_some() && format != Format::Aut {
        let is_turn = |name: &str, _: &_| name == TURN_PROPOSITION;
        let named = model.with_owners(meter)?;
        return marked(&named.without_propositions(is_turn, meter)?, format, meter);
    }
    let marks = needed(model, format == Format::Aut);
    let is_drn = format == Format::Drn;
    let needs_players = |players: &&Players| match format {
        Format::Drn => model.has_owners(),
        Format::Tra | Format::Pexp => {
            (model.has_owners() || model.kind() == Kind::Game) && !players.are_numbered()
        }
        _ => false,
    };
    let players = model.players().filter(needs_players);
    let declare = |builder: &mut Builder| {
        let mut of_player = meter.buffer();
        for (name, number) in players.iter().flat_map(|players| &players.names).zip(1..) {
            let name = utf8_percent_encode(name, ESCAPED);
            of_player.push(builder.proposition(&format!("{OWNER}{number}_{name}"))?)?;
        }
        for state in (model.graph().states()).take_while(|_| is_drn && players.is_some()) {
            meter.tick(1)?;
            builder.label(state, of_player[model.owner(state).index()])?;
        }
        (marks.iter()).try_for_each(|name| builder.proposition(name).map(drop))
    };
    match format {
        _ if marks.is_empty() && players.is_none() => Ok(model.clone()),
        Format::Aut => model.with_actions(&Vec::from_iter(marks.iter().map(String::as_str))),
        _ => model.with_propositions(declare, meter),
    }
}
