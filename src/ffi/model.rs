//! Reading models back.

use std::ffi::{CString, c_char};
use std::sync::OnceLock;

use bytemuck::cast_slice;

use super::codes::*;
use super::coding::{Code, check_state, nth, out_of_range};
use super::copies::c_string;
use super::data::{qs_indices, qs_text};
use super::guard::{exports, parts};
use super::pointer::{Handle, Strings, borrow, each, free, share, string};
use crate::Reduction;
use crate::base::{Budget, Result};
use crate::model::{Model, PropositionId, State};

/// An immutable MDP or game.
pub struct qs_model {
    pub(super) inner: Model,
    pub(super) name: CString,
    /// If it is a reduction: per state of the other model, its own.
    blocks: Vec<u32>,
    /// With NULs, made when they are first asked for.
    actions: OnceLock<Strings>,
    propositions: OnceLock<Strings>,
    players: OnceLock<Strings>,
}

impl From<Model> for qs_model {
    fn from(inner: Model) -> Self {
        Self {
            inner,
            name: CString::default(),
            blocks: Vec::new(),
            actions: OnceLock::new(),
            propositions: OnceLock::new(),
            players: OnceLock::new(),
        }
    }
}

impl From<Reduction> for qs_model {
    fn from(reduction: Reduction) -> Self {
        Self {
            blocks: reduction.blocks,
            ..reduction.model.into()
        }
    }
}

impl qs_model {
    pub(super) fn named(model: Model, name: &str) -> Result<Self> {
        Ok(Self {
            name: c_string(name)?,
            ..model.into()
        })
    }

    fn holders(&self, proposition: u32) -> Result<&crate::model::StateSet> {
        let count = self.inner.proposition_count();
        if proposition as usize >= count {
            return Err(out_of_range("proposition", proposition, count));
        }
        Ok(self.inner.holders(PropositionId(proposition)))
    }
}

/// The components of a system, in a form that can be lent to C.
pub(super) type Components = Vec<Handle<qs_model>>;

/// The models behind an array of handles. They outlast a callback that frees those.
pub(super) unsafe fn models(
    components: *const *const qs_model,
    count: usize,
) -> Result<Vec<Model>> {
    each(components, count, "components", |model, name| {
        Ok(borrow(model, name)?.inner.clone())
    })
}

pub(super) unsafe fn inner<'a>(model: *const qs_model) -> Result<&'a Model> {
    Ok(&borrow(model, "model")?.inner)
}

fn name_at<'a>(
    cache: &OnceLock<Strings>,
    names: impl Iterator<Item = &'a str>,
    what: &str,
    index: u32,
) -> Result<*const c_char> {
    let names = match cache.get() {
        Some(names) => names,
        None => {
            let made = Strings::of(names)?;
            cache.get_or_init(|| made)
        }
    };
    nth(names.iter().copied(), what, index as usize)
}

exports!(
    /// Another handle to the same model, to be freed on its own. It copies nothing and may have the
    /// same address. Use it to keep a model that is only lent.
    fn qs_model_clone(model: *const qs_model) -> *mut qs_model {
        share(model, "model").map(Handle::give).unwrap_or_default()
    }

    /// What explanations call the model when it is a component, or "". Loading names components, and
    /// so does `qs_model_with_name`.
    fn qs_model_name(model: &qs_model) -> *const c_char {
        model.name.as_ptr()
    }

    /// Whether the model is an MDP or a game.
    fn qs_model_kind(model: &qs_model) -> qs_kind {
        model.inner.kind().code()
    }

    /// The number of states, reachable or not.
    fn qs_model_state_count(model: &qs_model) -> usize {
        model.inner.state_count()
    }

    /// The number of choices of all states. Choices are numbered state by state.
    fn qs_model_choice_count(model: &qs_model) -> usize {
        model.inner.choice_count()
    }

    /// The number of successors of all choices.
    fn qs_model_transition_count(model: &qs_model) -> usize {
        model.inner.transition_count()
    }

    /// The number of actions: the alphabet, and `QS_UNNAMED_ACTION`.
    fn qs_model_action_count(model: &qs_model) -> usize {
        model.inner.action_count()
    }

    /// The number of declared propositions.
    fn qs_model_proposition_count(model: &qs_model) -> usize {
        model.inner.proposition_count()
    }

    /// The initial states, ascending. There is at least one.
    fn qs_model_initial_states(model: &qs_model) -> &[u32] {
        cast_slice(model.inner.initial_states())
    }

    /// For a model from `qs_model_reduce`: per state of the original, the state that it has become. Any
    /// other model has none.
    fn qs_model_blocks(model: &qs_model) -> &[u32] {
        &model.blocks
    }

    /// Per state its first choice, and then the number of choices.
    fn qs_model_state_offsets(model: &qs_model) -> *const u32 {
        model.inner.graph().first_choice.as_ptr()
    }

    /// Per choice its first transition, and then the number of transitions.
    fn qs_model_choice_offsets(model: &qs_model) -> *const u32 {
        model.inner.graph().targets.offsets.as_ptr()
    }

    /// Per choice its action.
    fn qs_model_choice_actions(model: &qs_model) -> *const u32 {
        parts(cast_slice(&model.inner.graph().actions)).0
    }

    /// Per transition its successor.
    fn qs_model_targets(model: &qs_model) -> *const u32 {
        parts(cast_slice(&model.inner.graph().targets.items)).0
    }

    /// Per transition its probability. NULL in a game, and in an MDP that was given none: there, the
    /// successors of a choice are equally likely.
    fn qs_model_probabilities(model: &qs_model) -> *const f64 {
        parts(model.inner.probabilities().unwrap_or_default()).0
    }

    /// Lends the name of an action.
    fn qs_model_action_name(model: *const qs_model, action: u32) -> Result<*const c_char> {
        let model = borrow(model, "model")?;
        let names = [""].into_iter().chain(model.inner.alphabet());
        name_at(&model.actions, names, "action", action)
    }

    /// Lends the name of a proposition.
    fn qs_model_proposition_name(
        model: *const qs_model,
        proposition: u32,
    ) -> Result<*const c_char> {
        let model = borrow(model, "model")?;
        let names = model.inner.propositions();
        name_at(&model.propositions, names, "proposition", proposition)
    }

    /// Gives the action with this name, or `QS_NONE`.
    fn qs_model_find_action(model: *const qs_model, name: *const c_char) -> Result<u32> {
        let found = inner(model)?.find_action(string(name, "name")?);
        Ok(found.map_or(QS_NONE, |action| action.0))
    }

    /// Gives the proposition with this name, or `QS_NONE`.
    fn qs_model_find_proposition(model: *const qs_model, name: *const c_char) -> Result<u32> {
        let found = inner(model)?.find_proposition(string(name, "name")?);
        Ok(found.map_or(QS_NONE, |proposition| proposition.0))
    }

    /// Makes the name or the valuation of a state. The text is empty if it has neither.
    fn qs_model_state_name(model: *const qs_model, state: u32) -> Result<New<qs_text>> {
        let model = inner(model)?;
        let state = model.state(check_state(state, model.state_count())?);
        let name = state.and_then(State::name).unwrap_or_default();
        let budget = Budget::unlimited();
        qs_text::written(&budget, |out| Ok(out.write_all(name.as_bytes())?))
    }

    /// The number of players of a game that declares some, and else 0.
    fn qs_model_player_count(model: &qs_model) -> usize {
        model.inner.player_names().len()
    }

    /// Lends the name of a player. Where the file has none, it is the player's number from 1.
    fn qs_model_player_name(model: *const qs_model, player: u32) -> Result<*const c_char> {
        let model = borrow(model, "model")?;
        let names = model.inner.player_names().iter().map(String::as_str);
        name_at(&model.players, names, "player", player)
    }

    /// Gives the player who picks the choice in a state of a stochastic game, which has `QS_KIND_MDP`
    /// since chance picks the successor. In any other model it gives `QS_NONE`.
    fn qs_model_owner(model: *const qs_model, state: u32) -> Result<u32> {
        let model = inner(model)?;
        let state = model.state(check_state(state, model.state_count())?);
        let owner = state.and_then(State::owner);
        Ok(owner.map_or(QS_NONE, |player| player.0))
    }

    /// Gives whether a proposition holds in a state.
    fn qs_model_has_label(model: *const qs_model, state: u32, proposition: u32) -> Result<bool> {
        let model = borrow(model, "model")?;
        let state = check_state(state, model.inner.state_count())?;
        Ok(model.holders(proposition)?.contains(state.index()))
    }

    /// Makes the list of the states in which a proposition holds.
    fn qs_model_labelled_states(
        model: *const qs_model,
        proposition: u32,
    ) -> Result<New<qs_indices>> {
        let states = borrow(model, "model")?.holders(proposition)?;
        qs_indices::of(states.iter().map(|state| state as u32))
    }

    /// Frees a model. What was made from it stays valid.
    fn qs_model_free(model: *mut qs_model) {
        free(model);
    }
);
