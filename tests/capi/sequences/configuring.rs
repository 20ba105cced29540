//! Steps that set options.

use std::ffi::CString;

use qualsim::ffi::*;
use qualsim::{Abstraction, Deadlock, Kind, Method, Options, Relation};

use super::Tester;
use crate::host::Owned;

type Setter = unsafe extern "C" fn(*mut qs_options, u32, *mut *mut qs_error) -> qs_status;

type Meaning = fn(&mut Options, usize);

/// An option that takes a number: its setter, how many values it has, and what each means.
const NUMBERED: [(Setter, usize, Meaning); 9] = [
    (qs_options_set_kind, 3, |o, n| {
        o.kind = [None, Some(Kind::Mdp), Some(Kind::Game)][n]
    }),
    (qs_options_set_relation, 4, |o, n| {
        o.relation = [
            Relation::Combined,
            Relation::Simulation,
            Relation::Alternating,
            Relation::Strong,
        ][n]
    }),
    (qs_options_set_actions, 3, |o, n| {
        o.observe_actions = [None, Some(true), Some(false)][n]
    }),
    (qs_options_set_deadlock, 3, |o, n| {
        o.deadlock = [None, Some(Deadlock::Loop), Some(Deadlock::Stop)][n]
    }),
    (qs_options_set_silent_outside_spec, 2, |o, n| {
        o.silent_outside_spec = n == 1
    }),
    (qs_options_set_method, 4, |o, n| {
        o.method = [
            Method::Auto,
            Method::Monolithic,
            Method::AssumeGuarantee,
            Method::Symbolic,
        ][n]
    }),
    (qs_options_set_abstraction, 3, |o, n| {
        o.abstraction = [
            Abstraction::Quotient,
            Abstraction::MayMust,
            Abstraction::Program,
        ][n]
    }),
    (qs_options_set_keep_order, 2, |o, n| o.keep_order = n == 1),
    (qs_options_set_evidence, 3, |o, n| {
        (o.counterexample, o.evidence) = (n > 0, n > 1)
    }),
];
/// The options before this one decide the verdict.
const FIRST_METHOD_OPTION: usize = 5;

impl Tester {
    /// A handle with the same question as `twin`, and a random way of deciding it.
    pub(super) fn options_like(&mut self, twin: &mut Options) -> Owned<qs_options> {
        let options = make!(qs_options_new()).unwrap();
        for (index, (setter, count, apply)) in NUMBERED.into_iter().enumerate() {
            let is_so = |&number: &usize| {
                let mut changed = twin.clone();
                apply(&mut changed, number);
                changed == *twin
            };
            let number = match index {
                ..FIRST_METHOD_OPTION => (0..count).find(is_so).unwrap(),
                _ => self.rng.usize(..count),
            };
            call!(setter(options.0, number as u32)).unwrap();
            apply(twin, number);
        }
        for doubt in &twin.allow {
            let name = CString::new(doubt.name()).unwrap();
            call!(qs_options_allow(options.0, name.as_ptr())).unwrap();
        }
        self.carefully(|tester| {
            if let Some(names) = &twin.observe {
                tester.set_names(options.0, true, names)?;
            }
            tester.set_names(options.0, false, &twin.silent)
        });
        options
    }

    fn set_names(
        &mut self,
        options: *mut qs_options,
        observe: bool,
        names: &[String],
    ) -> Option<()> {
        let setter = if observe {
            qs_options_set_observe
        } else {
            qs_options_set_silent
        };
        let names: Vec<_> = names.iter().map(|name| self.string(name)).collect();
        let set = call!(setter(self.handle(options), names.as_ptr(), names.len()));
        self.judge(set)
    }

    pub(super) fn set_option(&mut self) -> Option<()> {
        let at = self.pick(self.options.len())?;
        let options = self.options[at].0.0;
        let names = |all: [&str; 2], count| {
            all[..count]
                .iter()
                .map(|&n| n.to_owned())
                .collect::<Vec<_>>()
        };
        match self.rng.usize(..NUMBERED.len() + 3) {
            0 => {
                let names = names(["p", "q"], self.rng.usize(..3));
                self.set_names(options, true, &names)?;
                self.options[at].1.observe = Some(names);
            }
            1 => {
                let names = names(["a", ""], self.rng.usize(..3));
                self.set_names(options, false, &names)?;
                self.options[at].1.silent = names;
            }
            2 => {
                let split = [0, 1, 2, QS_NONE][self.rng.usize(..4)];
                let set = call!(qs_options_set_split(self.handle(options), split));
                self.judge(set)?;
                self.options[at].1.split = (split != QS_NONE).then_some(split as usize);
            }
            option => {
                let (setter, count, apply) = NUMBERED[option - 3];
                let number = self.below(count);
                let set = call!(setter(self.handle(options), number));
                self.judge(set)?;
                apply(&mut self.options[at].1, number as usize);
            }
        }
        Some(())
    }
}
