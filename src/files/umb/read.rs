//! Reading UMB.

use std::sync::Arc;

use super::index::{FORMAT_VERSION, Index, System, Version};
use super::members::{Members, Numbers, Ranges};
use super::probability::Encoding;
use super::valuations::Packed;
use super::{
    BRANCH_PROBABILITY, BRANCH_TARGET, CHOICE_BRANCHES, INDEX, STATE_CHOICES, STATE_EXIT_RATE,
    STATE_INITIAL, STATE_MARKOVIAN, STATE_PLAYER, STATE_VALUATIONS, action_members, label_member,
};
use crate::base::file::{malformed, read_text};
use crate::base::{Bits, Buffer, Doubt, Error, Result, ones};
use crate::files::detect::ModelType;
use crate::files::draft::Draft;
use crate::files::input::{Archive, SPARE_STATES};
use crate::files::valuation::is_identifier;
use crate::files::weight::Weight;
use crate::model::refusal::Refusal;
use crate::model::{ActionId, Model, StateId};

pub(crate) fn read(name: &str, archive: Archive<'_>, mut draft: Draft<'_>) -> Result<Model> {
    let mut members = Members::read(name, archive, draft.meter)?;
    let index = read_index(&members)?;
    let system = &index.transition_system;
    let stated = model_type(system, &members)?;
    check_system(system, &members)?;
    draft.set_type(stated);
    let reader = Reader::new(system, &members)?;
    let players = reader.real_players()?;
    let names = system.player_names.as_deref().unwrap_or_default();
    draft.set_players(players, names)?;
    draft.cover_states(system.states)?;
    reader.read_initial_states(&mut draft)?;
    read_labels(&index, &members, &mut draft)?;
    reader.read_choices(stated, players, &mut draft)?;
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
    let text = members.get(INDEX);
    let text = text.ok_or_else(|| members.error(INDEX, "it is missing"))?;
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

/// Whatever has discrete time counts as an MDP.
fn model_type(system: &System, members: &Members<'_>) -> Result<ModelType> {
    match (system.time.as_str(), system.players) {
        ("discrete", _) => Ok(ModelType::Mdp),
        ("stochastic", 0) if system.choices <= system.states => Ok(ModelType::Ctmc),
        ("urgent-stochastic", 0 | 1) => Ok(ModelType::Ma),
        ("stochastic", _) => Err(Refusal::ControlledRates.error(members.source, "CTMDP")),
        ("urgent-stochastic", _) => Err(members.error(INDEX, "a game cannot have continuous time")),
        (other, _) => Err(members.error(INDEX, format!("unknown kind of time {other:?}"))),
    }
}

fn check_system(system: &System, members: &Members<'_>) -> Result<()> {
    let source = members.source;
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

impl Actions<'_> {
    #[inline]
    fn get(&self, entry: usize) -> Option<ActionId> {
        let declared = self.declared.get(self.values.get(entry) as usize);
        declared.copied().unwrap_or(Some(ActionId::UNNAMED))
    }
}

/// The arrays that make up the graph.
struct Reader<'a> {
    system: &'a System,
    members: &'a Members<'a>,
    choices_of: Ranges<'a>,
    branches_of: Ranges<'a>,
    owners: Numbers<'a, 4>,
    targets: Numbers<'a, 8>,
}

impl<'a> Reader<'a> {
    fn new(system: &'a System, members: &'a Members<'a>) -> Result<Self> {
        Ok(Self {
            system,
            members,
            choices_of: members.ranges(STATE_CHOICES, system.states, system.choices)?,
            branches_of: members.ranges(CHOICE_BRANCHES, system.choices, system.branches)?,
            owners: members.numbers(STATE_PLAYER, system.states, system.players.max(1))?,
            targets: members.numbers(BRANCH_TARGET, system.branches, system.states)?,
        })
    }

    /// Storm gives the deadlocks of a game to a further player, who has no other state.
    fn real_players(&self) -> Result<u64> {
        let system = self.system;
        let last = system.players.saturating_sub(1);
        let name = system.player_names.iter().flatten().nth(last as usize);
        if last == 0 || name != Some(&format!("unnamed_player{last}")) {
            return Ok(system.players);
        }
        for state in 0..system.states as usize {
            self.members.meter.tick(1)?;
            let choices = self.choices_of.get(state);
            let mut branches = choices.flat_map(|choice| self.branches_of.get(choice));
            let leaves = |branch| self.targets.get(branch) != state as u64;
            if self.owners.get(state) == last && branches.any(leaves) {
                return Ok(system.players);
            }
        }
        Ok(last)
    }

    fn read_initial_states(&self, draft: &mut Draft<'_>) -> Result<()> {
        for state in ones(&self.members.states(STATE_INITIAL, self.system.states)?) {
            draft.meter.tick(1)?;
            draft.builder.add_initial_state(StateId(state as u32))?;
        }
        let count = draft.builder.initial_count() as u64;
        let announced = self.system.initial_states;
        if count != announced {
            let cause = format!("it has {count} states, and the index announces {announced}");
            return Err(self.members.error(STATE_INITIAL, cause));
        }
        Ok(())
    }

    fn read_actions(&self, of: &str, draft: &mut Draft<'_>) -> Result<Actions<'a>> {
        let (system, members) = (self.system, self.members);
        let (entries, actions, may_be_joined) = match of {
            "choices" => (system.choices, system.choice_actions, system.players == 0),
            _ => (system.branches, system.branch_actions, false),
        };
        let [values, offsets, strings] = action_members(of);
        let values = members.numbers(&values, entries, actions.max(1))?;
        let mut declared = members.meter.buffer();
        if members.get(&offsets).is_none() {
            if actions > 1 {
                draft.remark(Some(Doubt::NumberedActions), format!(
                    "the actions of the {of} have numbers but no names, so they are read as unnamed; export the model with their names"
                ));
            }
            return Ok(Actions { values, declared });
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
        Ok(Actions { values, declared })
    }

    /// The probabilities of all branches, if the model has any.
    fn probabilities(&self) -> Result<Option<(Encoding, &'a [u8])>> {
        let (system, members) = (self.system, self.members);
        let Some(stated) = &system.branch_probability_type else {
            let cause = "a choice has several branches, but there are no probabilities";
            return match system.branches > system.choices {
                true => Err(members.error(INDEX, cause)),
                false => Ok(None),
            };
        };
        let bits = stated.bits();
        let unknown = format!("unknown probability type {:?} of {bits} bits", stated.name);
        let encoding = Encoding::of(stated).ok_or_else(|| members.error(INDEX, unknown))?;
        match members.array(BRANCH_PROBABILITY, system.branches, encoding.width)? {
            None if system.branches > 0 => Err(members.error(BRANCH_PROBABILITY, "it is missing")),
            bytes => Ok(Some((encoding, bytes.unwrap_or_default()))),
        }
    }

    #[inline]
    fn weight(&self, branch: usize, (encoding, bytes): (Encoding, &[u8])) -> Result<Weight> {
        let members = self.members;
        members.meter.tick(encoding.width / 8)?;
        match encoding.decode(&bytes[branch * encoding.width..][..encoding.width]) {
            None => {
                let cause = format!("entry {branch} is not a probability");
                Err(members.error(BRANCH_PROBABILITY, cause))
            }
            Some(weight) if weight.is_undecided() => {
                Err(Refusal::IntervalWithZero.error(members.source, "interval model"))
            }
            Some(weight) => Ok(weight),
        }
    }

    /// Those whose exit rate is above 0. The first choice of such a state is its race.
    fn states_with_rates(&self, stated: ModelType) -> Result<Bits> {
        let (members, count) = (self.members, self.system.states);
        let mut states = Bits::new(members.meter.account());
        if stated == ModelType::Mdp {
            return Ok(states);
        } else if stated == ModelType::Ma && members.get(STATE_MARKOVIAN).is_some() {
            states.union_with(&members.states(STATE_MARKOVIAN, count)?)?;
            return Ok(states);
        }
        let encoding = self.system.exit_rate_type.as_ref().and_then(Encoding::of);
        let encoding =
            encoding.ok_or_else(|| members.error(INDEX, "the exit rates have no known type"))?;
        let rates = members.array(STATE_EXIT_RATE, count, encoding.width)?;
        let rates = rates.ok_or_else(|| members.error(STATE_EXIT_RATE, "it is missing"))?;
        for (state, bytes) in rates.chunks(encoding.width).enumerate() {
            members.meter.tick(bytes.len() / 8)?;
            let bad = || members.error(STATE_EXIT_RATE, format!("entry {state} is not a rate"));
            if encoding.decode(bytes).ok_or_else(bad)?.upper > 0.0 {
                states.insert(state)?;
            }
        }
        Ok(states)
    }

    fn read_choices(&self, stated: ModelType, real_players: u64, draft: &mut Draft) -> Result<()> {
        let stored = self.probabilities()?;
        let of_choices = self.read_actions("choices", draft)?;
        let of_branches = self.read_actions("branches", draft)?;
        let has_rates = self.states_with_rates(stated)?;
        for state in (0..self.system.states as u32).map(StateId) {
            draft.meter.tick(1)?;
            let owner = self.owners.get(state.index());
            draft.set_owner(state, if owner < real_players { owner } else { 0 })?;
            for (position, choice) in self.choices_of.get(state.index()).enumerate() {
                let mut range = self.branches_of.get(choice);
                // A chain has no other way to leave a state without successors.
                let has_rates = has_rates.contains(state.index());
                if range.is_empty() && self.system.players == 0
                    || stated == ModelType::Ctmc && !has_rates
                {
                    continue;
                }
                for branch in range.clone() {
                    draft.meter.tick(1)?;
                    let weight =
                        stored.map_or(Ok(Weight::CERTAIN), |all| self.weight(branch, all))?;
                    draft.push_successor(StateId(self.targets.get(branch) as u32), weight)?;
                }
                if stated == ModelType::Ma && has_rates && position == 0 {
                    draft.close_race(state)?;
                    continue;
                }
                let mut action = of_choices.get(choice);
                if action == Some(ActionId::UNNAMED) {
                    let first = of_branches.get(range.start);
                    action = first.filter(|_| range.all(|branch| of_branches.get(branch) == first));
                }
                let source = self.members.source;
                match draft.close_choice(state, action) {
                    Err(Error::Invalid(cause)) => return Err(malformed(source, cause)),
                    closed => closed?,
                }
            }
        }
        Ok(())
    }
}
