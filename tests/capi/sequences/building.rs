//! Steps that make models.

use std::ptr::null;

use qualsim::Kind;
use qualsim::ffi::*;

use super::{Tester, Twin};
use crate::host::*;
use crate::support::oracle;
use crate::support::plain::{Plain, States};

/// The oracle is slow.
pub(super) const MAX_STATES: usize = 150;

pub(super) fn kind_code(kind: Kind) -> qs_kind {
    if kind == Kind::Mdp {
        QS_KIND_MDP
    } else {
        QS_KIND_GAME
    }
}

fn read_back(model: &Model) -> Twin {
    let m = model.0;
    let (choices, mut count) = (get!(qs_model_choice_count(m)), 0);
    let state_offsets = slice(get!(qs_model_state_offsets(m)), states(model) + 1);
    let choice_offsets = slice(get!(qs_model_choice_offsets(m)), choices + 1);
    let actions = slice(get!(qs_model_choice_actions(m)), choices);
    let targets = get!(slice(qs_model_targets(m), qs_model_transition_count(m)));
    let set = |states: &[u32]| states.iter().map(|&state| state as usize).collect();
    let span = |offsets: &[u32]| offsets[0] as usize..offsets[1] as usize;
    let action = |index| string(value!(qs_model_action_name(m, index)).unwrap());
    let choice = |c: usize| {
        (
            action(actions[c]),
            set(&targets[span(&choice_offsets[c..])]),
        )
    };
    let mut plain = Plain {
        initial: set(slice(get!(qs_model_initial_states(m, &mut count)), count)),
        alphabet: (1..get!(qs_model_action_count(m)) as u32)
            .map(action)
            .collect(),
        labels: vec![Default::default(); states(model)],
        choices: state_offsets
            .windows(2)
            .map(|w| span(w).map(choice).collect())
            .collect(),
        ..Plain::default()
    };
    for index in 0..get!(qs_model_proposition_count(m)) as u32 {
        let name = string(value!(qs_model_proposition_name(m, index)).unwrap());
        for &state in make!(qs_model_labelled_states(m, index)).unwrap().items() {
            plain.labels[state as usize].insert(name.clone());
        }
        plain.propositions.insert(name);
    }
    let is_mdp = get!(qs_model_kind(m)) == QS_KIND_MDP;
    Twin {
        plain,
        kind: if is_mdp { Kind::Mdp } else { Kind::Game },
    }
}

impl Twin {
    /// Builds the model from 64-bit arrays.
    pub(super) fn build(&self) -> Model {
        let (plain, builder) = (
            &self.plain,
            make!(qs_builder_new(kind_code(self.kind))).unwrap(),
        );
        let action =
            |name: &String| value!(qs_builder_action(builder.0, c(name).as_ptr())).unwrap();
        plain.alphabet.iter().for_each(|name| _ = action(name));
        let (mut states, mut choices, mut targets, mut actions) =
            (vec![0], vec![0], vec![], vec![]);
        for own in &plain.choices {
            for (name, successors) in own {
                actions.push(action(name));
                targets.extend(successors.iter().map(|&state| state as u64));
                choices.push(targets.len() as u64);
            }
            states.push(actions.len() as u64);
        }
        value!(qs_builder_add_arrays64(
            builder.0,
            states.as_ptr(),
            plain.len(),
            choices.as_ptr(),
            actions.len(),
            targets.as_ptr(),
            targets.len(),
            null(),
            1,
            actions.as_ptr()
        ))
        .unwrap();
        for name in &plain.propositions {
            let index = value!(qs_builder_proposition(builder.0, c(name).as_ptr())).unwrap();
            for state in (0..plain.len()).filter(|&state| plain.labels[state].contains(name)) {
                call!(qs_builder_label(builder.0, state as u32, index)).unwrap();
            }
        }
        for &state in &plain.initial {
            call!(qs_builder_add_initial_state(builder.0, state as u32)).unwrap();
        }
        make!(qs_builder_finish(builder.0)).unwrap()
    }

    fn grow(&mut self, count: usize) {
        let states = self.plain.len() + count;
        self.plain.labels.resize(states, Default::default());
        self.plain.choices.resize(states, Vec::new());
    }
}

impl Tester {
    pub(super) fn keep(&mut self, model: Model) -> Option<()> {
        let twin = read_back(&model);
        (twin.plain.len() <= MAX_STATES).then(|| self.models.push((model, twin)))
    }

    pub(super) fn new_builder(&mut self) -> Option<()> {
        let (made, twin) = if self.rng.bool() {
            let at = self.pick(self.models.len())?;
            let model = self.handle(self.models[at].0.0);
            (
                make!(qs_builder_from_model(model)),
                self.models[at].1.clone(),
            )
        } else {
            let code = self.below(2) + QS_KIND_MDP;
            let kind = if code == QS_KIND_MDP {
                Kind::Mdp
            } else {
                Kind::Game
            };
            (
                make!(qs_builder_new(code)),
                Twin {
                    plain: Plain::default(),
                    kind,
                },
            )
        };
        let builder = self.judge(made)?;
        self.builders.push((builder, twin));
        Some(())
    }

    pub(super) fn edit_builder(&mut self) -> Option<()> {
        let at = self.pick(self.builders.len())?;
        let (builder, mut twin) = self.builders.swap_remove(at);
        self.edit(builder.0, &mut twin);
        assert_eq!(get!(qs_builder_state_count(builder.0)), twin.plain.len());
        self.builders.push((builder, twin));
        Some(())
    }

    fn edit(&mut self, b: *mut qs_builder, twin: &mut Twin) -> Option<()> {
        let states = twin.plain.len();
        match self.rng.u8(..8) {
            0 => {
                let added = value!(qs_builder_add_states(self.handle(b), 2));
                assert_eq!(self.judge(added)? as usize, states);
                twin.grow(2);
            }
            1 => {
                let named = call!(qs_builder_set_state_name(
                    self.handle(b),
                    self.below(states),
                    self.string("\"<\u{1F3B2}\\\n")
                ));
                self.judge(named)?;
            }
            2 => {
                let state = self.below(states);
                let added = call!(qs_builder_add_initial_state(self.handle(b), state));
                self.judge(added)?;
                twin.plain.initial.insert(state as usize);
            }
            3 => {
                let name = ["p", "q"][self.rng.usize(..2)];
                let index = value!(qs_builder_proposition(self.handle(b), self.string(name)));
                let index = self.judge(index)?;
                twin.plain.propositions.insert(name.into());
                let state = self.below(states);
                let labelled = call!(qs_builder_label(self.handle(b), state, index));
                self.judge(labelled)?;
                twin.plain.labels[state as usize].insert(name.into());
            }
            4 => {
                // Two states, of which the first has one choice.
                let (offsets, targets) = ([0, 1, 1], [self.below(2), self.below(2)]);
                let ends = [0, if self.below(1) == 0 { 2 } else { 3 }];
                let added = value!(qs_builder_add_arrays32(
                    self.handle(b),
                    offsets.as_ptr(),
                    2,
                    ends.as_ptr(),
                    1,
                    targets.as_ptr(),
                    2,
                    null(),
                    null()
                ));
                self.judge(added)?;
                twin.grow(2);
                let successors = targets.map(|target| states + target as usize);
                twin.plain.choices[states].push((String::new(), successors.into()));
            }
            _ => self.add_choice(b, twin)?,
        }
        Some(())
    }

    fn add_choice(&mut self, b: *mut qs_builder, twin: &mut Twin) -> Option<()> {
        let (name, states) = (["", "a", "b"][self.rng.usize(..3)], twin.plain.len());
        let action = value!(qs_builder_action(self.handle(b), self.string(name)));
        let action = self.judge(action)?;
        twin.plain
            .alphabet
            .extend((!name.is_empty()).then(|| name.into()));
        let (state, count) = (self.below(states), self.rng.usize(..4));
        // Any other successor might be added later.
        let known = |state: u32| {
            if (state as usize) < states {
                state
            } else {
                QS_NONE
            }
        };
        let successors: Vec<_> = (0..count).map(|_| known(self.below(states))).collect();
        let mut odds = vec![1.0 / count as f64; count];
        let (given, bad) = (self.rng.u8(..3) == 0, self.rng.usize(..12));
        if let (Some(first), Some(&bad)) = (odds.first_mut(), [f64::NAN, -1.0, 2.0].get(bad)) {
            *first = bad;
        }
        self.wrong_if(count == 0 || given && (bad < 3 || twin.kind == Kind::Game));
        let odds = if given { odds.as_ptr() } else { null() };
        let added = call!(qs_builder_add_choice(
            self.handle(b),
            state,
            action,
            successors.as_ptr(),
            odds,
            count
        ));
        self.judge(added)?;
        let successors: States = successors.iter().map(|&state| state as usize).collect();
        twin.plain.choices[state as usize].push((name.into(), successors));
        Some(())
    }

    pub(super) fn finish_builder(&mut self) -> Option<()> {
        let at = self.pick(self.builders.len())?;
        self.wrong_if(self.builders[at].1.plain.initial.is_empty());
        let made = make!(qs_builder_finish(self.handle(self.builders[at].0.0)));
        let model = self.judge(made)?;
        assert_eq!(
            read_back(&model).plain,
            std::mem::take(&mut self.builders[at].1.plain)
        );
        self.keep(model)
    }

    pub(super) fn derive_model(&mut self) -> Option<()> {
        let (at, other) = (self.pick(self.models.len())?, self.pick(self.models.len())?);
        let (twin, other_twin) = (self.models[at].1.clone(), self.models[other].1.clone());
        let (states, way) = (twin.plain.len(), self.rng.u8(..6));
        if way == 0 && states * other_twin.plain.len() > MAX_STATES {
            return None;
        }
        let m = self.handle(self.models[at].0.0);
        let made = match way {
            0 => {
                let both = [m, self.handle(self.models[other].0.0)];
                self.wrong_if(twin.kind != other_twin.kind);
                let made = make!(qs_compose(both.as_ptr().cast(), 2, self.budget()));
                let expected = oracle::compose(&[twin.plain, other_twin.plain]).len();
                made.inspect(|model| assert_eq!(crate::host::states(model), expected))
            }
            1 => make!(qs_model_as_game(m)),
            2 => make!(qs_model_with_name(m, self.string("a \"name\""))),
            3 => {
                self.wrong_if(!twin.plain.alphabet.contains("a"));
                make!(qs_model_rename_actions(
                    m,
                    &self.string("a"),
                    &self.string("b"),
                    1
                ))
            }
            4 => make!(qs_model_reduce(m, null(), self.budget())),
            _ => {
                let mut blocks: Vec<_> = (0..states as u32).map(|state| state / 2).collect();
                let bad = self.below(1);
                // A number this high leaves a gap.
                blocks[0] = if bad == 0 { 0 } else { bad.max(1000) };
                let merge =
                    [qs_model_quotient, qs_model_simulation_abstraction][self.rng.usize(..2)];
                make!(merge(m, blocks.as_ptr(), states, self.budget()))
            }
        };
        let model = self.judge(made)?;
        self.keep(model)
    }

    pub(super) fn save_and_load(&mut self) -> Option<()> {
        let at = self.pick(self.models.len())?;
        let formats = [QS_FORMAT_DRN, QS_FORMAT_PEXP, QS_FORMAT_AUT, QS_FORMAT_UMB];
        let format = formats
            .get(self.below(formats.len()) as usize)
            .map_or(99, |&format| format);
        let written = make!(qs_model_write(
            self.handle(self.models[at].0.0),
            format,
            self.budget()
        ));
        let mut bytes = self
            .judge_allowing(&[QS_ERROR_UNSUPPORTED], written)?
            .bytes()
            .to_vec();
        if self.rng.bool() {
            let loaded = load(&bytes, self.budget());
            let model = self.judge(loaded)?.pop()?;
            return self.keep(model);
        }
        let place = self.rng.usize(..bytes.len());
        bytes[place] = self.rng.u8(..);
        let loaded = load(&bytes, self.budget());
        self.judge_allowing(&DAMAGED, loaded).map(drop)
    }
}

/// What a file with a changed byte may be refused as.
pub(super) const DAMAGED: [qs_status; 5] = [
    QS_ERROR_SYNTAX,
    QS_ERROR_INVALID,
    QS_ERROR_UNSUPPORTED,
    QS_ERROR_TOO_LARGE,
    QS_ERROR_IO,
];
