//! Questions that are allowed but probably not meant. Each warning names a cause and a remedy, and
//! is found from the models' names alone.

use std::borrow::Cow;

use super::actions::{Internal, has, visible};
use super::options::Options;
use super::settings::Settings;
use crate::base::{Meter, Result, listed, nearest};
use crate::model::{ActionId, CHANCE_ACTION, Model, Names, action_parts, action_stem};
use crate::program::{DEADLOCK, INIT};

/// A question, as far as warnings look at it.
pub(super) struct Observation<'a> {
    pub(super) system: &'a [Model],
    pub(super) spec: &'a Model,
    pub(super) settings: &'a Settings,
    pub(super) internal: &'a Internal<'a>,
    pub(super) options: &'a Options,
}

impl Observation<'_> {
    pub(super) fn warnings(&self, meter: &Meter) -> Result<Vec<String>> {
        let mut warnings = Vec::from_iter(self.nothing_observed());
        let names = || self.models().flat_map(Model::alphabet);
        for (what, name) in &self.internal.unknown {
            // Looking for the nearest names is slow, and the first few show the mistake.
            let near = nearest(name, names().take_while(|_| warnings.len() < 8));
            warnings.push(format!("no model has the {what} action {name:?}{near}"));
        }
        warnings.extend(self.propositions_that_the_system_lacks());
        warnings.extend(self.actions_ignored_by_default());
        warnings.extend(self.players_in_different_orders());
        if self.settings.observe_actions && !self.internal.joined.is_empty() {
            warnings.push(format!(
                "{} is taken for the names that Storm joins where a DTMC enables several actions, and is hidden; export UMB to tell them apart",
                quoted(self.internal.joined.iter().map(String::as_str))
            ));
        }
        if self.settings.observe_actions && !self.settings.silent.is_empty() {
            let lacking = self.actions_that_the_system_lacks(meter)?;
            let [multiple, single] = self.silent_variants(meter)?;
            // Both of these advise renaming.
            warnings.extend(lacking.or(single).into_iter().chain(multiple));
        }
        Ok(warnings)
    }

    fn models(&self) -> impl Iterator<Item = &Model> {
        self.system.iter().chain([self.spec])
    }

    /// The named actions that are neither silent nor wholly hidden.
    fn answered<'m>(&self, model: &'m Model) -> impl Iterator<Item = &'m str> {
        model.alphabet().filter(|name| self.is_answered(name))
    }

    fn is_answered(&self, name: &str) -> bool {
        !has(&self.settings.silent, name) && !visible(&self.settings.hidden, name).is_empty()
    }

    fn nothing_observed(&self) -> Option<String> {
        let has_action = self
            .models()
            .any(|model| self.answered(model).next().is_some());
        (self.settings.propositions.is_empty() && !(self.settings.observe_actions && has_action)).then(|| {
            "nothing is observed: no proposition and no named action; define a label with --label, \
             or name actions in the specification"
                .into()
        })
    }

    /// A label of the system is enough to leave a specification of actions without effect.
    fn actions_ignored_by_default(&self) -> Option<String> {
        let (settings, spec) = (self.settings, self.spec);
        let is_shared = |name| {
            self.system
                .iter()
                .any(|own| own.find_action(name).is_some())
        };
        let applies = !settings.observe_actions
            && self.options.observe_actions.is_none()
            && !spec.propositions().any(|name| settings.observes(name))
            && self.answered(spec).any(is_shared);
        applies.then(|| format!(
            "the specification has only actions, but these are not observed, since the system's {} is; pass --actions, and --observe '' to leave the labels out",
            quoted(settings.propositions.iter().map(String::as_str))
        ))
    }

    /// Players are matched by their position.
    fn players_in_different_orders(&self) -> Option<String> {
        let players = self.models().filter_map(Model::players);
        let mut named = players
            .filter(|own| !own.merged && own.names.len() == 2)
            .map(|own| &own.names);
        let first = named.next()?;
        let other = named.find(|other| other[0] == first[1] || other[1] == first[0])?;
        Some(format!(
            "two games name their players in different orders, {first:?} and {other:?}, and players are matched by position; declare them in one order"
        ))
    }

    /// Such a proposition is false throughout the system, which satisfies any "never".
    fn propositions_that_the_system_lacks(&self) -> Option<String> {
        let is_lacking = |name: &&str| {
            self.system
                .iter()
                .all(|c| c.find_proposition(name).is_none())
        };
        let lacking = self
            .settings
            .propositions
            .iter()
            .map(String::as_str)
            .filter(is_lacking);
        let first = lacking.clone().next()?;
        let own = self.system.iter().flat_map(Model::propositions);
        Some(format!(
            "the system has no label {}, so that is false in all its states; define it with --label '{}=EXPR', or rename one of the system's labels{}",
            quoted(lacking),
            first.escape_debug(),
            nearest(first, own.filter(|name| ![INIT, DEADLOCK].contains(name)))
        ))
    }

    /// The specification constrains only its own actions. If the system calls them something else,
    /// all that it does is silent.
    fn actions_that_the_system_lacks(&self, meter: &Meter) -> Result<Option<String>> {
        let Settings { hidden, silent, .. } = self.settings;
        let Internal {
            outside,
            is_in_system,
            ..
        } = self.internal;
        let lacking = (1..is_in_system.len()).filter(|&action| !is_in_system[action]);
        let lacking = lacking.filter_map(|action| self.spec.action_name(ActionId(action as u32)));
        let lacking = meter
            .collect(lacking.filter(|&name| name != CHANCE_ACTION && self.is_answered(name)))?;
        let Some(first) = lacking.first() else {
            return Ok(None);
        };
        let names = quoted(lacking.iter().copied());
        let mut unmatched = (outside.iter().copied())
            .filter(|name| !visible(hidden, name).is_empty())
            .peekable();
        let is_nameless = self
            .system
            .iter()
            .all(|own| own.alphabet().next().is_none());
        Ok(if is_nameless && has(silent, "") {
            Some(format!(
                "the system has no named action, so all its steps are silent and the specification's {names} never happen; export it with action names (in Storm, build it with choice labels)"
            ))
        } else {
            unmatched.peek().is_some().then(|| format!(
                "the system has no action {names}, so that part of the specification never applies, while the system's other actions are silent; rename them (convert --rename-actions), or list in --silent those that are internal{}",
                nearest(first, unmatched)
            ))
        })
    }

    /// An action outside the specification that has one of the specification's in it, but for its
    /// arguments, its case, or the other parts of a multi-action. The warning about those comes first.
    fn silent_variants(&self, meter: &Meter) -> Result<[Option<String>; 2]> {
        let (hidden, outside) = (&self.settings.hidden, &self.internal.outside);
        fn key(part: &str) -> Cow<'_, str> {
            match is_plain(part) {
                true => Cow::Borrowed(part),
                false => Cow::Owned(action_stem(part).to_lowercase()),
            }
        }
        if outside
            .iter()
            .copied()
            .chain(self.spec.alphabet())
            .all(is_plain)
        {
            return Ok([None, None]);
        }
        let (mut stems, mut origins) = (Names::new(meter.account())?, meter.buffer());
        for name in self.answered(self.spec) {
            for part in action_parts(&visible(hidden, name)) {
                if stems.intern(&key(part), meter)? as usize == origins.len() {
                    origins.push(name)?;
                }
            }
        }
        let mut variants = meter.buffer();
        for &name in outside.iter() {
            meter.tick(8 + name.len())?;
            let shown = visible(hidden, name);
            let parts = action_parts(&shown);
            if let Some(stem) = parts.iter().find_map(|part| stems.find(&key(part))) {
                variants.push((name, origins[stem as usize], parts.len() > 1))?;
            }
        }
        let warning = |is_multi: bool| {
            let these = variants.iter().filter(|variant| variant.2 == is_multi);
            let &(first, origin, _) = these.clone().next()?;
            let others = action_parts(first)
                .into_iter()
                .filter(|part| stems.find(&key(part)).is_none());
            let remedy = match listed(others.map(action_stem)).replace(", ", ",") {
                others if is_multi && !others.is_empty() => format!(
                    "pass --hide {} to see the rest of it",
                    others.escape_debug()
                ),
                _ => "rename it (convert --rename-actions) or add it to the specification".into(),
            };
            let likewise = match quoted(these.skip(1).map(|variant| variant.0)) {
                none if none.is_empty() => none,
                others => format!(" (likewise {others})"),
            };
            Some(format!(
                "the system's {first:?} is silent, since it is not exactly the specification's {origin:?}{likewise}; {remedy}, or list it in --silent if it is internal"
            ))
        };
        Ok([true, false].map(warning))
    }
}

/// Whether a name has no parts, arguments or capitals.
fn is_plain(name: &str) -> bool {
    name.bytes()
        .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'))
}

fn quoted<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names = Vec::from_iter(names.take(16).map(|name| format!("{name:?}")));
    listed(names.iter().map(String::as_str))
}
