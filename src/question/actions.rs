//! Hidden and silent actions. Both concern only what the specification must answer: components
//! synchronise on the full names.

use std::borrow::Cow;
use std::iter::repeat;

use super::options::Options;
use crate::base::{Buffer, Error, Meter, Result};
use crate::model::{ActionId, Model, Names, hidden_names, respell_action, visible_action};

/// In a list of silent actions, unless a model has one of this name.
const EVERY_ACTION: &str = "*";

/// Trying all cuts of a longer name would take too long.
const MAX_JOINED: usize = 1 << 9;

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
        let models = system.iter().chain([spec]);
        let actions = || models.clone().flat_map(Model::alphabet);
        let spelt = hidden_names(&options.hide, actions(), meter)?;
        let unknown = spelt.iter().filter(|(_, is_known)| !is_known);
        let mut unknown = Vec::from_iter(unknown.map(|(name, _)| ("hidden", name.clone())));
        let joined = sorted(joined_actions(models.clone(), meter)?.iter())?;
        let hidden = sorted(spelt.iter().map(|(name, _)| name).chain(&joined))?;

        let named = silent_names(&options.silent, actions(), &hidden, &mut unknown, meter)?;
        let is_named = |name: &&str| has(&named, name) || has(&named, &visible(&hidden, name));

        let in_spec = SpecActions::new(spec, &hidden, meter)?;
        let (mut is_in_system, mut outside) = (meter.zeroed(spec.action_count())?, meter.buffer());
        // Hiding can make the specification's own actions unnamed.
        let of_spec = || spec.alphabet().take_while(|_| !hidden.is_empty());
        let of_system = system.iter().flat_map(Model::alphabet).zip(repeat(true));
        for (name, is_of_system) in of_system.chain(of_spec().chain([""]).zip(repeat(false))) {
            meter.tick(1 + name.len())?;
            match in_spec.find(name) {
                Some(action) if action != ActionId::UNNAMED => {
                    is_in_system[action.index()] |= is_of_system
                }
                _ if options.silent_outside_spec && !is_named(&name) => outside.push(name)?,
                _ => {}
            }
        }
        for (name, action) in of_spec().zip(1..) {
            is_in_system[action] = (in_spec.find(name)).is_some_and(|a| is_in_system[a.index()]);
        }
        outside.make_set();
        let alike = actions().take_while(|_| !named.is_empty()).filter(is_named);
        let listed = named.iter().map(String::as_str).chain(alike);
        let silent = sorted(listed.chain(outside.iter().copied()))?;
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
    let named = sorted(spelt.iter().map(|name| respell_action(name, is_known)))?;
    let lacking = named.iter().filter(|name| !is_known(name));
    unknown.extend(lacking.map(|name| ("silent", name.clone())));
    Ok(named)
}

/// In DRN, Storm gives the one choice of a DTMC's state the names of all the commands in it, sorted
/// and with nothing between them. Every other source leaves such a choice unnamed.
///
/// Gives the actions of such files that are several of the models' in a row, and no other model's.
fn joined_actions<'a>(
    models: impl Iterator<Item = &'a Model> + Clone,
    meter: &Meter,
) -> Result<Buffer<&'a str>> {
    let suspects = models.clone().filter(|model| model.origin.joins_actions);
    let mut joined = meter.buffer();
    if suspects.clone().next().is_none() {
        return Ok(joined);
    }
    let mut names = Names::new(meter.account())?;
    for name in models.clone().flat_map(Model::alphabet) {
        meter.tick(1 + name.len())?;
        names.intern(name, meter)?;
    }
    for name in suspects.flat_map(Model::alphabet) {
        let owners = models.clone().filter_map(|model| model.find_action(name));
        if name.len() <= MAX_JOINED && owners.count() == 1 && is_joined(name, &names, meter)? {
            joined.push(name)?;
        }
    }
    Ok(joined)
}

/// Whether `name` is two or more of `names`, ascending.
fn is_joined(name: &str, names: &Names, meter: &Meter) -> Result<bool> {
    // Per prefix that is such a row, the least name that it can end in.
    let mut last = meter.filled(name.len() + 1, None)?;
    last[0] = Some("");
    for start in 0..name.len() {
        let Some(before) = last[start] else { continue };
        for end in start + 1..=name.len() - usize::from(start == 0) {
            meter.tick(end - start)?;
            if let Some(part) = name.get(start..end)
                && part > before
                && names.find(part).is_some()
            {
                last[end] = Some(last[end].map_or(part, |other| part.min(other)));
            }
        }
    }
    Ok(last[name.len()].is_some())
}

pub(super) fn has(sorted: &[String], name: &str) -> bool {
    sorted.binary_search_by_key(&name, String::as_str).is_ok()
}

pub(super) fn sorted(names: impl IntoIterator<Item: AsRef<str>>) -> Result<Vec<String>> {
    let mut list = Vec::new();
    for name in names {
        list.try_reserve(1).map_err(|_| Error::OutOfMemory)?;
        list.push(name.as_ref().to_owned());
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
    /// What is visible of them, if something is hidden.
    visible: Names,
    /// Per visible name, the first action that looks like it.
    first: Buffer<ActionId>,
}

impl<'a> SpecActions<'a> {
    pub(crate) fn new(spec: &'a Model, hidden: &'a [String], meter: &Meter) -> Result<Self> {
        let (mut names, mut first) = (Names::new(meter.account())?, meter.buffer());
        let all = [""].into_iter().chain(spec.alphabet()).zip(0..);
        for (name, action) in all.take_while(|_| !hidden.is_empty()) {
            meter.tick(1 + name.len())?;
            first.cover(
                names.intern(&visible(hidden, name), meter)? as usize,
                ActionId(action),
            )?;
        }
        Ok(Self {
            spec,
            hidden,
            visible: names,
            first,
        })
    }

    /// The first action of the specification that looks like `action`. It stands for all that do.
    pub(crate) fn find(&self, action: &str) -> Option<ActionId> {
        match self.hidden {
            [] => self.spec.find_action(action),
            hidden => Some(self.first[self.visible.find(&visible(hidden, action))? as usize]),
        }
    }
}
