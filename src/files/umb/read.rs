//! Reading UMB.

use std::sync::Arc;

use super::index::{FORMAT_VERSION, Index, System, Version};
use super::members::{Members, Numbers};
use super::probability::Encoding;
use super::valuations::Packed;
use super::{
    BRANCH_PROBABILITY, BRANCH_TARGET, CHOICE_BRANCHES, INDEX, STATE_CHOICES, STATE_INITIAL,
    STATE_PLAYER, STATE_VALUATIONS, action_members, label_member,
};
use crate::base::file::{malformed, read_text};
use crate::base::{Bits, Buffer, Doubt, Error, Meter, Result};
use crate::files::LoadOptions;
use crate::files::draft::Draft;
use crate::files::input::{Member, SPARE_STATES};
use crate::files::valuation::is_identifier;
use crate::files::weight::Weight;
use crate::model::refusal::Refusal;
use crate::model::{ActionId, Kind, Model, StateId};

pub(crate) fn read<'m>(
    name: &str,
    archive: impl Iterator<Item = Result<Member<'m>>>,
    options: &LoadOptions,
    meter: &Meter,
) -> Result<Model> {
    let mut members = Members::read(name, archive, meter)?;
    let index = read_index(&members)?;
    let system = &index.transition_system;
    check_system(system, &members)?;
    let mut draft = Draft::new(members.source, Kind::Mdp, members.meter)?;
    let players = real_players(system, &members)?;
    let names = system.player_names.as_deref().unwrap_or_default();
    draft.set_players(players, names, options)?;
    draft.cover_states(system.states)?;
    read_initial_states(system, &members, &mut draft)?;
    read_labels(&index, &members, &mut draft)?;
    read_choices(system, players, &members, &mut draft)?;
    if let Some(description) = index.valuations.and_then(|all| all.states)
        && let Some(data) = members.take(STATE_VALUATIONS)
    {
        match Packed::new(description, data, draft.builder.state_count()) {
            Some(packed) => draft.state_names = Some(Arc::new(packed)),
            None => draft.remark(None, "the valuations are not one row of Booleans and numbers per state, so the states have no names"),
        }
    }
    drop(members);
    draft.finish()
}

fn read_index(members: &Members<'_>) -> Result<Index> {
    let text = members
        .get(INDEX)
        .ok_or_else(|| members.error(INDEX, "it is missing"))?;
    let text = &read_text(members.source, text, members.meter)?;
    let bad = |cause| members.error(INDEX, cause);
    let Version { major } = serde_json::from_slice(text).map_err(bad)?;
    if major != FORMAT_VERSION {
        return Err(Error::Unsupported(format!(
            "{}: UMB format version {major} is not supported, only version {FORMAT_VERSION}",
            members.source
        )));
    }
    members.meter.poll()?;
    serde_json::from_slice(text).map_err(bad)
}

fn check_system(system: &System, members: &Members<'_>) -> Result<()> {
    let source = members.source;
    let continuous = |name| Err(Refusal::ContinuousTime.error(source, name));
    match system.time.as_str() {
        "discrete" => {}
        "stochastic" if system.players == 0 => return continuous("CTMC"),
        "stochastic" => return continuous("CTMDP"),
        "urgent-stochastic" => return continuous("Markov automaton"),
        other => return Err(members.error(INDEX, format!("unknown kind of time {other:?}"))),
    }
    if system.observations > 0 {
        return Err(Refusal::PartialObservability.error(source, "POMDP"));
    }
    // Absent members stand for arrays of any length.
    let most = system.states.max(system.choices).max(system.branches);
    let bytes = members.total_size();
    if most > SPARE_STATES + bytes {
        return Err(Error::TooLarge(format!(
            "{source}: {most} states, choices or branches in {bytes} bytes; the limit is {SPARE_STATES} and one per byte"
        )));
    }
    Ok(())
}

/// Storm gives the deadlocks of a game to a further player, who has no other state.
fn real_players(system: &System, members: &Members<'_>) -> Result<u64> {
    let last = system.players.saturating_sub(1);
    let name = system.player_names.iter().flatten().nth(last as usize);
    if last == 0 || name != Some(&format!("unnamed_player{last}")) {
        return Ok(system.players);
    }
    let owners = members.numbers::<4>(STATE_PLAYER, system.states, system.players)?;
    let choices_of = members.ranges(STATE_CHOICES, system.states, system.choices)?;
    let branches_of = members.ranges(CHOICE_BRANCHES, system.choices, system.branches)?;
    let targets = members.numbers::<8>(BRANCH_TARGET, system.branches, system.states)?;
    for state in 0..system.states as usize {
        members.meter.tick(1)?;
        let mut branches = choices_of
            .get(state)
            .flat_map(|choice| branches_of.get(choice));
        if owners.get(state) == last && branches.any(|branch| targets.get(branch) != state as u64) {
            return Ok(system.players);
        }
    }
    Ok(last)
}

fn read_initial_states(
    system: &System,
    members: &Members<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let mut initial = Bits::new(members.meter.account());
    initial.union_with(&members.states(STATE_INITIAL, system.states)?)?;
    let mut count = 0;
    for state in initial.iter() {
        members.meter.tick(1)?;
        draft.builder.add_initial_state(StateId(state as u32))?;
        count += 1;
    }
    if count != system.initial_states {
        let cause = format!(
            "it has {count} states, and the index announces {}",
            system.initial_states
        );
        return Err(members.error(STATE_INITIAL, cause));
    }
    Ok(())
}

fn read_labels(index: &Index, members: &Members<'_>, draft: &mut Draft<'_>) -> Result<()> {
    for (position, (id, label)) in index.annotations.aps.iter().flatten().enumerate() {
        members.meter.tick(64)?;
        let name = label.alias.as_ref().unwrap_or(id);
        let bad = |cause: &str| members.error(INDEX, format!("the label {name:?} {cause}"));
        if label.value_type.name != "bool" || !label.applies_to.iter().any(|to| to == "states") {
            return Err(bad("is not a Boolean on states"));
        }
        if name.is_empty() || name.contains('\0') {
            return Err(bad("is not a name"));
        }
        let proposition = draft.builder.proposition(name)?;
        if proposition.index() != position {
            return Err(bad("is declared twice"));
        }
        let states = members.states(&label_member(id), index.transition_system.states)?;
        draft.builder.label_all(&states, proposition)?;
    }
    Ok(())
}

/// The actions of all choices, or of all branches.
struct Actions<'a> {
    values: Numbers<'a, 4>,
    /// Empty if the file has no names. `None` stands for several that Storm has joined.
    declared: Buffer<Option<ActionId>>,
}

impl<'a> Actions<'a> {
    fn read(
        of: &str,
        entries: u64,
        actions: u64,
        may_be_joined: bool,
        members: &'a Members<'_>,
        draft: &mut Draft<'_>,
    ) -> Result<Self> {
        let [values, offsets, strings] = action_members(of);
        let values = members.numbers(&values, entries, actions.max(1))?;
        let mut declared = members.meter.buffer();
        if members.get(&offsets).is_none() {
            if actions > 1 {
                draft.remark(Some(Doubt::NumberedActions), format!(
                    "the actions of the {of} have numbers but no names, so they are read as unnamed; export the model with their names"
                ));
            }
            return Ok(Self { values, declared });
        }
        let text = members.get(&strings).unwrap_or_default();
        let ranges = members.ranges(&offsets, actions, text.len() as u64)?;
        for action in 0..actions as usize {
            members.meter.tick(8)?;
            let name = std::str::from_utf8(&text[ranges.get(action)]).ok();
            let name = name.filter(|name| !name.contains('\0'));
            let bad = || members.error(&strings, format!("name {action} is not UTF-8 text"));
            let name = name.ok_or_else(bad)?;
            if may_be_joined && name.contains(',') && name.split(',').all(is_identifier) {
                for part in name.split(',') {
                    members.meter.tick(8)?;
                    draft.builder.action(part)?;
                }
                declared.push(None)?;
            } else {
                declared.push(Some(draft.builder.action(name)?))?;
            }
        }
        Ok(Self { values, declared })
    }

    #[inline]
    fn get(&self, entry: usize) -> Option<ActionId> {
        let declared = self.declared.get(self.values.get(entry) as usize);
        declared.copied().unwrap_or(Some(ActionId::UNNAMED))
    }
}

/// The probabilities of all branches, if the model has any.
struct Weights<'a>(Option<(Encoding, &'a [u8])>);

impl<'a> Weights<'a> {
    fn read(system: &System, members: &'a Members<'_>) -> Result<Self> {
        let Some(stated) = &system.branch_probability_type else {
            if system.branches > system.choices {
                return Err(members.error(
                    INDEX,
                    "a choice has several branches, but there are no probabilities",
                ));
            }
            return Ok(Self(None));
        };
        let unknown = || {
            format!(
                "unknown probability type {:?} of {} bits",
                stated.name,
                stated.bits()
            )
        };
        let encoding = Encoding::of(stated).ok_or_else(|| members.error(INDEX, unknown()))?;
        match members.array(BRANCH_PROBABILITY, system.branches, encoding.width)? {
            None if system.branches > 0 => Err(members.error(BRANCH_PROBABILITY, "it is missing")),
            bytes => Ok(Self(Some((encoding, bytes.unwrap_or_default())))),
        }
    }

    #[inline]
    fn get(&self, branch: usize, members: &Members<'_>) -> Result<Weight> {
        let Some((encoding, bytes)) = self.0 else {
            return Ok(Weight::CERTAIN);
        };
        members.meter.tick(encoding.width / 8)?;
        match encoding.decode(&bytes[branch * encoding.width..][..encoding.width]) {
            None => Err(members.error(
                BRANCH_PROBABILITY,
                format!("entry {branch} is not a probability"),
            )),
            Some(weight) if weight.is_undecided() => {
                Err(Refusal::IntervalWithZero.error(members.source, "interval model"))
            }
            Some(weight) => Ok(weight),
        }
    }
}

fn read_choices(
    system: &System,
    real_players: u64,
    members: &Members<'_>,
    draft: &mut Draft<'_>,
) -> Result<()> {
    let &System {
        states,
        choices,
        branches,
        players,
        ..
    } = system;
    let choices_of = members.ranges(STATE_CHOICES, states, choices)?;
    let branches_of = members.ranges(CHOICE_BRANCHES, choices, branches)?;
    let owners = members.numbers::<4>(STATE_PLAYER, states, players.max(1))?;
    let targets = members.numbers::<8>(BRANCH_TARGET, branches, states)?;
    let weights = Weights::read(system, members)?;
    let of_choices = Actions::read(
        "choices",
        choices,
        system.choice_actions,
        players == 0,
        members,
        draft,
    )?;
    let of_branches = Actions::read(
        "branches",
        branches,
        system.branch_actions,
        false,
        members,
        draft,
    )?;
    for state in (0..states as u32).map(StateId) {
        members.meter.tick(1)?;
        let owner = owners.get(state.index());
        draft.set_owner(state, if owner < real_players { owner } else { 0 })?;
        for choice in choices_of.get(state.index()) {
            let mut range = branches_of.get(choice);
            // A chain has no other way to leave a state without successors.
            if range.is_empty() && players == 0 {
                continue;
            }
            for branch in range.clone() {
                members.meter.tick(1)?;
                draft.push_successor(
                    StateId(targets.get(branch) as u32),
                    weights.get(branch, members)?,
                )?;
            }
            let mut action = of_choices.get(choice);
            if action == Some(ActionId::UNNAMED) {
                let first = of_branches.get(range.start);
                action = first.filter(|_| range.all(|branch| of_branches.get(branch) == first));
            }
            let closed = match action {
                Some(action) => draft.close_choice(state, action),
                None => draft.close_mixed_choice(state),
            };
            closed.map_err(|error| match error {
                Error::Invalid(cause) => malformed(members.source, cause),
                other => other,
            })?;
        }
    }
    Ok(())
}
