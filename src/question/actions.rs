//! Hidden and silent actions. Both concern only what the specification must answer: components
//! synchronise on the full names.

use std::borrow::Cow;
use std::iter::repeat;

use super::joined::joined_actions;
use super::options::Options;
use crate::base::{Buffer, Error, Meter, Result};
use crate::model::{ActionId, Model, Names, hidden_names, respell_action, visible_action};

/// In a list of silent actions, unless a model has one of this name.
const EVERY_ACTION: &str = "*";

/// The names that the options hide and silence, as the models spell them. Each list is sorted.
pub(super) struct Internal<'a> {
    pub(super) hidden: Vec<String>,
    /// Those of them that Storm has joined.
    pub(super) joined: Vec<String>,
    /// In full, as they are before hiding.
    pub(super) silent: Vec<String>,
    /// Those that are silent only for being outside the specification.
    pub(super) outside: Buffer<&'a str>,
    /// Per action of the specification, whether the system has one that looks like it.
    pub(super) is_in_system: Buffer<bool>,
    /// What the options name and no model has, each with what they do to it.
    pub(super) unknown: Vec<(&'static str, String)>,
}

impl<'a> Internal<'a> {
    pub(super) fn new(
        system: &'a [Model],
        spec: &'a Model,
        options: &Options,
        meter: &Meter,
    ) -> Result<Self> {
        let actions = || system.iter().chain([spec]).flat_map(Model::alphabet);
        let (mut hidden, mut unknown) = (Vec::new(), Vec::new());
        for (name, is_known) in hidden_names(&options.hide, actions(), meter)? {
            unknown.extend((!is_known).then(|| ("hidden", name.clone())));
            hidden.push(name);
        }
        let joined = sorted(
            joined_actions(system.iter().chain([spec]), meter)?
                .iter()
                .copied(),
        )?;
        let hidden = sorted(hidden.iter().chain(&joined).map(String::as_str))?;

        let named = silent_names(&options.silent, actions(), &hidden, &mut unknown, meter)?;
        let is_named = |name: &&str| has(&named, name) || has(&named, &visible(&hidden, name));

        let in_spec = SpecActions::new(spec, &hidden, meter)?;
        let (mut is_in_system, mut outside) = (meter.zeroed(spec.action_count())?, meter.buffer());
        // Hiding can make the specification's own actions unnamed.
        let of_spec = spec
            .alphabet()
            .take_while(|_| !hidden.is_empty())
            .chain([""]);
        let of_system = system.iter().flat_map(Model::alphabet).zip(repeat(true));
        for (name, is_of_system) in of_system.chain(of_spec.zip(repeat(false))) {
            meter.tick(1 + name.len())?;
            match in_spec.find(name) {
                Some(action) if action != ActionId::UNNAMED => {
                    is_in_system[action.index()] |= is_of_system
                }
                _ if options.silent_outside_spec && !is_named(&name) => outside.push(name)?,
                _ => {}
            }
        }
        for (name, action) in spec.alphabet().zip(1..).take_while(|_| !hidden.is_empty()) {
            is_in_system[action] = in_spec
                .find(name)
                .is_some_and(|first| is_in_system[first.index()]);
        }
        outside.make_set();
        let listed = named
            .iter()
            .map(String::as_str)
            .chain(outside.iter().copied());
        let silent =
            sorted(listed.chain(actions().take_while(|_| !named.is_empty()).filter(is_named)))?;
        Ok(Self {
            hidden,
            joined,
            silent,
            outside,
            is_in_system,
            unknown,
        })
    }
}

/// The names as the `alphabet` spells them, sorted. Those that it lacks are `unknown` too.
fn silent_names<'a>(
    spelt: &[String],
    alphabet: impl Iterator<Item = &'a str>,
    hidden: &[String],
    unknown: &mut Vec<(&str, String)>,
    meter: &Meter,
) -> Result<Vec<String>> {
    if spelt.is_empty() {
        return Ok(Vec::new());
    }
    let mut known = Names::for_actions(meter)?;
    for name in alphabet {
        known.intern(name, meter)?;
        known.intern(&visible(hidden, name), meter)?;
    }
    let is_known = |name: &str| known.find(name).is_some();
    if spelt.iter().any(|name| name == EVERY_ACTION) && !is_known(EVERY_ACTION) {
        return sorted(known.iter());
    }
    let named = Vec::from_iter(spelt.iter().map(|name| respell_action(name, is_known)));
    let named = sorted(named.iter().map(String::as_str))?;
    unknown
        .extend((named.iter().filter(|name| !is_known(name))).map(|name| ("silent", name.clone())));
    Ok(named)
}

pub(super) fn has(sorted: &[String], name: &str) -> bool {
    sorted
        .binary_search_by(|listed| listed.as_str().cmp(name))
        .is_ok()
}

pub(super) fn sorted<'a>(names: impl Iterator<Item = &'a str>) -> Result<Vec<String>> {
    let mut list = Vec::new();
    for name in names {
        list.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        list.push(name.to_owned());
    }
    list.sort_unstable();
    list.dedup();
    Ok(list)
}

/// `hidden` is sorted.
pub(super) fn visible<'a>(hidden: &[String], action: &'a str) -> Cow<'a, str> {
    if hidden.is_empty() {
        return Cow::Borrowed(action);
    }
    visible_action(action, |part| has(hidden, part))
}

/// The specification's actions, found by what is visible of them.
pub(crate) struct SpecActions<'a> {
    spec: &'a Model,
    hidden: &'a [String],
    /// If something is hidden: what is visible, each with the first action that looks like it.
    visible: Option<(Names, Buffer<ActionId>)>,
}

impl<'a> SpecActions<'a> {
    pub(crate) fn new(spec: &'a Model, hidden: &'a [String], meter: &Meter) -> Result<Self> {
        if hidden.is_empty() {
            return Ok(Self {
                spec,
                hidden,
                visible: None,
            });
        }
        let (mut names, mut first) = (Names::new(meter.account())?, meter.buffer());
        for (name, action) in [""].into_iter().chain(spec.alphabet()).zip(0..) {
            meter.tick(1 + name.len())?;
            if names.intern(&visible(hidden, name), meter)? as usize == first.len() {
                first.push(ActionId(action))?;
            }
        }
        Ok(Self {
            spec,
            hidden,
            visible: Some((names, first)),
        })
    }

    /// The first action of the specification that looks like `action`. It stands for all that do.
    pub(crate) fn find(&self, action: &str) -> Option<ActionId> {
        match &self.visible {
            None => self.spec.find_action(action),
            Some((names, first)) => {
                Some(first[names.find(&visible(self.hidden, action))? as usize])
            }
        }
    }
}
