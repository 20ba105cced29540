//! Models as flat arrays, with actions and propositions numbered alike in all of them.

use qualsim::{ActionId, Deadlock, Kind, Model, Question, Relation, State};

use super::Lists;

pub const UNNAMED: u32 = 0;

/// The settings of a question, by number.
pub struct Rules {
    pub kind: Kind,
    pub relation: Relation,
    pub deadlocks_loop: bool,
    observe_actions: bool,
    propositions: Vec<String>,
    /// Sorted, so the unnamed action comes first.
    actions: Vec<String>,
    /// Per action.
    pub silent: Vec<bool>,
    /// Per action, whether G1 and G2 take it together.
    pub shared: Vec<bool>,
}

impl Rules {
    pub fn new(question: &Question) -> Self {
        let (settings, system) = (question.settings(), question.system());
        assert!(settings.propositions.len() <= 64, "a label is one word");
        let named = (system.iter().chain([question.spec()])).flat_map(Model::alphabet);
        let mut actions: Vec<_> = named.chain([""]).map(str::to_owned).collect();
        actions.sort_unstable();
        actions.dedup();
        let in_both = |a: &str| !a.is_empty() && system.iter().all(|m| m.find_action(a).is_some());
        Self {
            kind: settings.kind,
            relation: settings.relation,
            // A silent loop is just standing still, and the library spares itself that too.
            deadlocks_loop: settings.deadlock == Deadlock::Loop
                && !(settings.observe_actions && settings.is_silent("")),
            observe_actions: settings.observe_actions,
            propositions: settings.propositions.clone(),
            silent: actions.iter().map(|a| settings.is_silent(a)).collect(),
            shared: actions.iter().map(|a| in_both(a)).collect(),
            actions,
        }
    }

    /// Whether a choice of the specification may answer one of the system.
    pub fn fits(&self, played: u32, answer: u32) -> bool {
        let both_silent = self.silent[played as usize] && self.silent[answer as usize];
        !self.observe_actions || played == answer || both_silent
    }
}

pub struct Arena {
    pub initial: Vec<u32>,
    /// Per state, a bit per observed proposition.
    pub labels: Vec<u64>,
    /// Per state, the actions of its choices. A choice is a position in `actions.items`.
    pub actions: Lists<u32>,
    /// Per choice.
    pub successors: Lists<u32>,
}

impl Arena {
    pub fn new(model: &Model, rules: &Rules) -> Self {
        let numbers: Vec<u32> = (0..model.action_count() as u32)
            .map(|action| model.action_name(ActionId(action)).unwrap())
            .map(|name| rules.actions.partition_point(|other| **other < *name) as u32)
            .collect();
        let observed: Vec<_> = (rules.propositions.iter().enumerate())
            .filter_map(|(bit, name)| Some((bit, model.find_proposition(name)?)))
            .collect();
        let label = |state: State| {
            let bits = observed.iter();
            bits.map(|&(bit, p)| u64::from(state.has(p)) << bit).sum()
        };
        let (mut actions, mut successors) = (Lists::new(), Lists::new());
        for state in model.states() {
            actions.close(state.choices().map(|c| numbers[c.action().index()]));
            for choice in state.choices() {
                successors.close(choice.successors().iter().map(|target| target.0));
            }
        }
        Self {
            initial: model.initial_states().iter().map(|s| s.0).collect(),
            labels: model.states().map(label).collect(),
            actions,
            successors,
        }
    }

    /// The choices of a state, each with its action.
    pub fn choices(&self, state: u32) -> impl Iterator<Item = (u32, u32)> {
        (self.actions.range(state)).zip(self.actions.get(state).iter().copied())
    }
}
