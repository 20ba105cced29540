//! Steps that ask questions and use the answers.

use std::ptr::{null, null_mut};

use qualsim::ffi::*;
use qualsim::{Options, Relation};

use super::building::{DAMAGED, MAX_STATES, kind_code};
use super::{Checked, Tester, Twin};
use crate::host::*;
use crate::support::oracle;
use crate::support::random::Question;

fn holds(system: &[Twin], spec: &Twin, options: &Options) -> bool {
    let components: Vec<_> = system.iter().map(|twin| twin.plain.clone()).collect();
    oracle::holds(
        &components,
        &spec.plain,
        options.kind.unwrap_or(spec.kind),
        options,
    )
}

/// Whether the options do not fit the models.
fn is_ill_posed(system: &[Twin], spec: &Twin, options: &Options) -> bool {
    let declared = |name| {
        system
            .iter()
            .chain([spec])
            .any(|twin| twin.plain.propositions.contains(name))
    };
    options.kind.is_none() && system.iter().any(|twin| twin.kind != spec.kind)
        || !options.observe.iter().flatten().all(declared)
}

impl Tester {
    /// About half of these hold, which few questions about unrelated models do.
    pub(super) fn ask_a_fresh_question(&mut self) -> Option<()> {
        let Question {
            components,
            spec,
            kind,
            mut options,
        } = Question::random(self.rng.u64(..), 3);
        let first = self.models.len();
        for plain in components.into_iter().chain([spec]) {
            let twin = Twin { plain, kind };
            self.models.push((twin.build(), twin));
        }
        let handle = self.options_like(&mut options);
        self.options.push((handle, options));
        let spec = self.models.len() - 1;
        self.ask(&Vec::from_iter(first..spec), spec, self.options.len() - 1)
    }

    pub(super) fn ask_about_any_models(&mut self) -> Option<()> {
        let (spec, options) = (
            self.pick(self.models.len())?,
            self.pick(self.options.len())?,
        );
        let count = [0, 1, 1, 1, 2, 2, 2, 3][self.rng.usize(..8)];
        let system: Vec<_> = (0..count)
            .map(|_| self.rng.usize(..self.models.len()))
            .collect();
        let product: usize = system
            .iter()
            .map(|&at| self.models[at].1.plain.len())
            .product();
        (product <= MAX_STATES).then(|| self.ask(&system, spec, options))?
    }

    fn ask(&mut self, system: &[usize], spec: usize, options: usize) -> Option<()> {
        let handles: Vec<_> = system
            .iter()
            .map(|&at| self.handle(self.models[at].0.0))
            .collect();
        let (spec_handle, budget) = (self.handle(self.models[spec].0.0), self.budget());
        let made = make!(qs_check(
            handles.as_ptr().cast(),
            handles.len(),
            spec_handle,
            self.options[options].0.0,
            budget
        ));
        let system: Vec<_> = system.iter().map(|&at| self.models[at].1.clone()).collect();
        let (spec, options) = (self.models[spec].1.clone(), self.options[options].1.clone());
        self.wrong_if(
            is_ill_posed(&system, &spec, &options) || options.split.unwrap_or(0) >= system.len(),
        );
        assert!(!matches!(&made, Err(failure) if failure.status == QS_ERROR_STOPPED));
        let stop = self.possible_stop();
        if options.relation == Relation::Strong {
            // The twins have no probabilities, so the oracle knows only what a proof implies.
            let result = self.judge_allowing(&[QS_ERROR_UNSUPPORTED], made)?;
            let mut weaker = options;
            weaker.relation = Relation::Combined;
            assert!(result.verdict() != QS_VERDICT_HOLDS || holds(&system, &spec, &weaker));
            return None;
        }
        let result = self.judge(made)?;

        if result.verdict() == QS_VERDICT_UNKNOWN {
            assert!(stop != QS_STOP_NONE && get!(qs_result_stop(result.0)) == stop);
            self.tally.stops += 1;
        } else {
            let holds = holds(&system, &spec, &options);
            assert_eq!(result.verdict(), verdict(holds));
            let (wanted, has) = (
                options.evidence || options.counterexample && !holds,
                get!(qs_result_has_evidence(result.0)),
            );
            assert!(has == wanted || wanted && stop != QS_STOP_NONE);
            self.tally.holds += usize::from(holds);
            self.tally.fails += usize::from(!holds);
        }
        self.results.push(Checked {
            result,
            system,
            spec,
            options,
        });
        Some(())
    }

    pub(super) fn relate_all_states(&mut self) -> Option<()> {
        let (left, right) = (self.pick(self.models.len())?, self.pick(self.models.len())?);
        let at = self.pick(self.options.len())?;
        let made = make!(qs_largest_relation_new(
            self.handle(self.models[left].0.0),
            self.handle(self.models[right].0.0),
            self.options[at].0.0,
            self.budget()
        ));
        let (left, right) = ([self.models[left].1.clone()], self.models[right].1.clone());
        let options = self.options[at].1.clone();
        self.wrong_if(is_ill_posed(&left, &right, &options));
        if options.relation == Relation::Strong {
            return self.judge_allowing(&[QS_ERROR_UNSUPPORTED], made).map(drop);
        }
        let relation = self.judge(made)?;
        let expected = oracle::largest(
            &left[0].plain,
            &right.plain,
            options.kind.unwrap_or(right.kind),
            &options,
        );
        let (s, q) = (self.below(expected.len()), self.below(right.plain.len()));
        let related = value!(qs_largest_relation_contains(self.handle(relation.0), s, q));
        assert_eq!(self.judge(related)?, expected[s as usize][q as usize]);
        Some(())
    }

    pub(super) fn use_result(&mut self) -> Option<()> {
        let at = self.pick(self.results.len())?;
        let checked = self.results.swap_remove(at);
        match self.rng.u8(..7) {
            0 => self.walk(&checked),
            1 => self.explain(&checked),
            2 => self.distinguish(&checked),
            3 => self.assume(&checked),
            _ => self.certify(&checked),
        };
        self.results.push(checked);
        Some(())
    }

    fn walk(
        &mut self,
        Checked {
            result,
            system,
            spec,
            ..
        }: &Checked,
    ) -> Option<()> {
        let mut node = self.below(get!(qs_result_node_count(result.0)));
        loop {
            let (mut state, mut spec_state, mut moves, mut parts) = (null(), 0, 0, 0);
            let read = call!(qs_result_node(
                self.handle(result.0),
                node,
                &mut state,
                &mut spec_state,
                null_mut(),
                &mut moves,
                &mut parts
            ));
            self.judge(read)?;
            assert!((spec_state as usize) < spec.plain.len());
            let mut component = 0;
            let read = value!(qs_result_move(
                result.0,
                node,
                self.below(moves) as usize,
                &mut component
            ));
            if let Some(choice) = self.judge(read) {
                let own = slice(state, system.len())[component as usize] as usize;
                let choices = &system[component as usize].plain.choices;
                let first: usize = choices[..own].iter().map(Vec::len).sum();
                assert!((first..first + choices[own].len()).contains(&(choice as usize)));
            }
            let mut children = null();
            let count = value!(qs_result_part(
                result.0,
                node,
                self.below(parts) as usize,
                null_mut(),
                null_mut(),
                null_mut(),
                &mut children
            ));
            let count = self.judge(count)?;
            let child = slice(children, count)[self.rng.usize(..count)];
            assert!(child < node);
            node = child;
        }
    }

    fn explain(&mut self, Checked { result, .. }: &Checked) -> Option<()> {
        self.wrong_if(get!(qs_result_node_count(result.0)) == 0);
        let how = self.below(4);
        let text = make!(qs_result_explain(self.handle(result.0), how, self.budget()));
        let text = self.judge(text)?;
        assert!(!str::from_utf8(text.bytes()).unwrap().is_empty());
        if how == QS_EXPLANATION_JSON {
            serde_json::from_slice::<serde_json::Value>(text.bytes()).unwrap();
        }
        Some(())
    }

    fn distinguish(
        &mut self,
        Checked {
            result,
            spec,
            options,
            ..
        }: &Checked,
    ) -> Option<()> {
        self.wrong_if(get!(qs_result_node_count(result.0)) == 0);
        let formula = make!(qs_result_formula(self.handle(result.0), self.budget()));
        let formula = self.judge(formula)?;
        let reading = make!(qs_options_new()).unwrap();
        call!(qs_options_set_kind(
            reading.0,
            options.kind.map_or(kind_code(spec.kind), kind_code)
        ))
        .unwrap();
        let model = get!(qs_result_spec(result.0));
        let found = make!(qs_evaluate(
            model,
            self.handle(formula.0),
            reading.0,
            self.budget()
        ));
        let found = self.judge(found)?;
        assert!(!get!(qs_evaluation_holds_in_some(found.0)));
        let state = self.below(spec.plain.len());
        let contains = value!(qs_evaluation_contains(self.handle(found.0), state));
        let listed = make!(qs_evaluation_states(found.0)).unwrap();
        assert_eq!(self.judge(contains)?, listed.items().contains(&state));
        Some(())
    }

    fn assume(&mut self, Checked { result, system, .. }: &Checked) -> Option<()> {
        let learned = get!(
            qs_result_method(result.0) == QS_METHOD_ASSUME_GUARANTEE
                && qs_result_partition_count(result.0) > 0
        );
        self.wrong_if(!learned);
        let mut model = Owned(null_mut());
        let components = make!(qs_result_assumption(
            self.handle(result.0),
            self.budget(),
            &mut model.0
        ));
        assert_eq!(model.0.is_null(), components.is_err());
        assert!(
            self.judge(components)?
                .items()
                .iter()
                .all(|&index| (index as usize) < system.len())
        );
        self.keep(model)
    }

    fn certify(
        &mut self,
        Checked {
            result,
            system,
            spec,
            options,
        }: &Checked,
    ) -> Option<()> {
        self.wrong_if(!get!(qs_result_has_evidence(result.0)));
        let text = make!(qs_result_certificate(self.handle(result.0), self.budget()));
        let mut bytes = self.judge(text)?.bytes().to_vec();
        let (mut spec, mut spec_handle) = (
            spec.clone(),
            Owned(get!(qs_model_clone(qs_result_spec(result.0)))),
        );
        let models = slice(get!(qs_result_components(result.0)), system.len());
        let models: Vec<_> = models
            .iter()
            .map(|&model| Owned(get!(qs_model_clone(model))))
            .collect();
        match self.rng.u8(..4) {
            0 => {
                let place = self.rng.usize(..bytes.len());
                bytes[place] = self.rng.u8(..);
                let verified = verify(&bytes, &models, &spec_handle, self.budget());
                return self.judge_allowing(&DAMAGED, verified).map(drop);
            }
            1 => {
                // The choices go, and the names that the settings depend on stay.
                let state = self.rng.usize(..spec.plain.len());
                spec.plain.choices[state].clear();
                spec_handle = spec.build();
                let verified = verify(&bytes, &models, &spec_handle, self.budget());
                let is_true = verdict(holds(system, &spec, options)) == result.verdict();
                assert!(!self.judge(verified)?.is_valid() || is_true);
            }
            _ => {
                let verified = verify(&bytes, &models, &spec_handle, self.budget());
                let verified = self.judge(verified)?;
                assert!(verified.is_valid());
                assert_eq!(
                    get!(qs_verification_claimed_verdict(verified.0)),
                    result.verdict()
                );
                self.tally.verified += 1;
            }
        }
        Some(())
    }
}
