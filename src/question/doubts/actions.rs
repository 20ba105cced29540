//! Doubts about the names of actions.

use std::borrow::Cow;

use super::Scrutiny;
use crate::base::{Doubt, Remark, Result, listed, nearest, quoted};
use crate::model::{CADP_INTERNAL, CHANCE_ACTION, Model, Names, action_parts, action_stem};
use crate::question::actions::sorted;

/// How the warning about an `.aut` file with an action `i` ends.
pub const VISIBLE_I: &str =
    "`i` is read as a visible action, as in mCRL2; if it is CADP's hidden action, pass --hide i";

/// Looking for the nearest names is slow, and the first few show the mistake.
const MAX_UNKNOWN: usize = 8;

impl Scrutiny<'_> {
    pub(super) fn about_actions(&self) -> Result<Vec<Remark>> {
        let mut remarks = Vec::new();
        for (what, name) in self.internal.unknown.iter().take(MAX_UNKNOWN) {
            let near = nearest(name, self.models().flat_map(Model::alphabet));
            let text = format!("no model has the {what} action {name:?}{near}");
            remarks.push(Remark::doubt(Doubt::UnknownAction, text));
        }
        if !self.settings.observe_actions {
            return Ok(remarks);
        }
        remarks.extend(self.joined_names());
        remarks.extend(self.moves_of_player_2()?);
        remarks.extend(self.visible_internal_action());
        if !self.settings.silent.is_empty() {
            let [multiple, single] = self.silent_variants()?;
            // Both of these advise renaming.
            remarks.extend(self.actions_that_the_system_lacks()?.or(single));
            remarks.extend(multiple);
        }
        Ok(remarks)
    }

    fn joined_names(&self) -> Option<Remark> {
        self.internal.joined.first()?;
        let text = format!(
            "{} is taken for the names that Storm joins where a DTMC enables several actions, and is hidden; export UMB to tell them apart",
            quoted(self.internal.joined.iter().map(String::as_str))
        );
        Some(Remark::doubt(Doubt::JoinedActions, text))
    }

    /// Any move of Player 2 answers any other, which is right only if all have one name.
    fn moves_of_player_2(&self) -> Result<Option<Remark>> {
        let players = self.models().filter_map(Model::players);
        let names = sorted(players.flat_map(|all| &all.second_moves))?;
        let mut shown = names.iter().map(|name| self.settings.visible(name));
        let first = shown.next();
        Ok(shown.any(|name| Some(name) != first).then(|| {
            let text = format!(
                "Player 2's actions {} are not compared, so any of its moves answers any other; observe labels that tell them apart, with --no-actions",
                quoted(names.iter().map(String::as_str))
            );
            Remark::doubt(Doubt::Player2Actions, text)
        }))
    }

    /// No doubt, since a visible action asks more of the specification than a hidden one.
    fn visible_internal_action(&self) -> Option<Remark> {
        let has_it =
            |model: &Model| model.origin.may_be_cadp && model.find_action(CADP_INTERNAL).is_some();
        (self.is_answered(CADP_INTERNAL) && self.models().any(has_it))
            .then(|| Remark::warning(VISIBLE_I))
    }

    /// The specification constrains only its own actions. If the system calls them something else,
    /// all that it does is silent.
    fn actions_that_the_system_lacks(&self) -> Result<Option<Remark>> {
        let in_spec = (self.sides.spec.alphabet()).zip(&self.internal.is_in_system[1..]);
        let lacking = in_spec.filter_map(|(name, is_in_system)| (!is_in_system).then_some(name));
        let lacking = lacking.filter(|&name| name != CHANCE_ACTION && self.is_answered(name));
        let lacking = self.meter.collect(lacking)?;
        let Some(first) = lacking.first() else {
            return Ok(None);
        };
        let names = quoted(lacking.iter().copied());
        let is_nameless = self.system.iter().all(|model| model.action_count() == 1);
        if is_nameless && self.settings.is_silent("") {
            let text = format!(
                "the system has no named action, so all its steps are silent and the specification's {names} never happen; export it with action names (in Storm, build it with choice labels)"
            );
            return Ok(Some(Remark::doubt(Doubt::NamelessActions, text)));
        }
        let outside = self.internal.outside.iter().copied();
        let near = nearest(
            first,
            outside.filter(|name| !self.settings.visible(name).is_empty()),
        );
        let text = format!(
            "the system has no action {names}, so that part of the specification never applies, while the system's other actions are silent; rename them (convert --rename-actions), or list in --silent those that are internal{near}"
        );
        // Nothing is near only if the system has no other action.
        Ok((!near.is_empty()).then(|| Remark::doubt(Doubt::MissingAction, text)))
    }

    /// An action outside the specification that has one of the specification's in it, but for its
    /// arguments, its case, or the other parts of a multi-action. The doubt about those comes first.
    fn silent_variants(&self) -> Result<[Option<Remark>; 2]> {
        let (spec, outside, meter) = (&self.sides.spec, &self.internal.outside, self.meter);
        fn key(part: &str) -> Cow<'_, str> {
            match is_plain(part) {
                true => Cow::Borrowed(part),
                false => Cow::Owned(action_stem(part).to_lowercase()),
            }
        }
        if outside.iter().copied().chain(spec.alphabet()).all(is_plain) {
            return Ok([None, None]);
        }
        let (mut stems, mut origins) = (Names::new(meter.account())?, meter.buffer());
        for name in self.answered(spec) {
            for part in action_parts(&self.settings.visible(name)) {
                origins.cover(stems.intern(&key(part), meter)? as usize, name)?;
            }
        }
        let mut variants = meter.buffer();
        for &name in outside.iter() {
            meter.tick(8 + name.len())?;
            let shown = self.settings.visible(name);
            let parts = action_parts(&shown);
            if let Some(stem) = parts.iter().find_map(|part| stems.find(&key(part))) {
                variants.push((name, origins[stem as usize], parts.len() > 1))?;
            }
        }
        let doubt = |is_multi: bool| {
            let these = variants.iter().filter(|variant| variant.2 == is_multi);
            let &(first, origin, _) = these.clone().next()?;
            let mut others = action_parts(first);
            others.retain(|part| stems.find(&key(part)).is_none());
            let stems = listed(others.iter().copied().map(action_stem)).replace(", ", ",");
            let remedy = match is_multi && !others.is_empty() {
                true => format!("pass --hide {} to see the rest of it", stems.escape_debug()),
                false => {
                    "rename it (convert --rename-actions) or add it to the specification".into()
                }
            };
            let likewise = match quoted(these.skip(1).map(|variant| variant.0)) {
                none if none.is_empty() => none,
                others => format!(" (likewise {others})"),
            };
            let text = format!(
                "the system's {first:?} is silent, since it is not exactly the specification's {origin:?}{likewise}; {remedy}, or list it in --silent if it is internal"
            );
            Some(Remark::doubt(Doubt::SimilarAction, text))
        };
        Ok([true, false].map(doubt))
    }
}

/// Whether a name has no parts, arguments or capitals.
fn is_plain(name: &str) -> bool {
    name.bytes()
        .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'))
}
