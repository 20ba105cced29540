//! The calls under test, in families that scale with one number.
//!
//! Closures hold handles in an `Rc`: one that named only `handle.0` would capture just the pointer.

use std::ptr::{null, null_mut};
use std::rc::Rc;

use qualsim::ffi::*;

pub use crate::callbacks::generators;
use crate::host::*;

type Derive = dyn Fn(*mut qs_model, *const qs_budget) -> Fallible<Model>;
type Run = dyn Fn(*const qs_budget) -> Fallible<usize>;

/// A call on handles that it keeps from run to run. Its answer is summed up in a number.
pub struct Call {
    pub name: String,
    pub run: Box<Run>,
    pub takes_a_budget: bool,
    pub allocates_by_size: bool,
}

pub type Family = fn(u32) -> Vec<Call>;

pub fn named(
    name: impl ToString,
    run: impl Fn(*const qs_budget) -> Fallible<usize> + 'static,
) -> Call {
    Call {
        name: name.to_string(),
        run: Box::new(run),
        takes_a_budget: true,
        allocates_by_size: true,
    }
}

fn unbudgeted(name: &str, run: impl Fn() -> Fallible<usize> + 'static) -> Call {
    Call {
        takes_a_budget: false,
        ..named(name, move |_| run())
    }
}

/// Questions with a wide proof, with many refinements, and with a deep counterexample.
fn questions(size: u32) -> [(&'static str, Vec<Model>, Model, bool); 3] {
    let (both, small) = (offering(&[c"a", c"b"]), tangle(size.isqrt().min(40)));
    let any = |_| [c"a", c"b", c"c"].map(|name| (name, vec![0, 1])).into();
    let parity = mdp(2, any, |state| state == 1);
    [
        ("wide", vec![both.clone(), tangle(size / 2)], parity, true),
        ("fine", vec![both.clone(), small.clone()], small, true),
        ("deep", vec![chain(size), both], offering(&[c"a"]), false),
    ]
}

fn in_order(method: qs_method) -> Rc<Owned<qs_options>> {
    let options = options(method);
    call!(qs_options_set_keep_order(options.0, 1)).unwrap();
    Rc::new(options)
}

pub fn checks(size: u32) -> Vec<Call> {
    let mut calls = Vec::new();
    for (name, system, spec, holds) in questions(size) {
        for method in METHODS {
            let (system, spec, options) = (system.clone(), spec.clone(), in_order(method));
            calls.push(named(
                format!("check by method {method}, {name}"),
                move |budget| {
                    let result = check(&system, &spec, options.0, budget)?;
                    assert_ne!(result.verdict(), verdict(!holds));
                    if get!(qs_result_has_evidence(result.0)) {
                        return Ok(result.verdict() as usize);
                    }
                    // A verdict without its evidence can only come from the limit.
                    let stop = match get!(qs_result_stop(result.0)) {
                        QS_STOP_NONE => QS_STOP_MEMORY_LIMIT,
                        stop => stop,
                    };
                    Err(Failure {
                        status: QS_ERROR_STOPPED,
                        stop,
                        message: String::new(),
                    })
                },
            ));
        }
    }
    calls
}

pub fn models(size: u32) -> Vec<Call> {
    let model = Rc::new(tangle(size / 2));
    let on_model = |name: &str, derive: Box<Derive>| {
        let model = model.clone();
        named(name, move |budget| Ok(states(&derive(model.0, budget)?)))
    };
    let system = [chain(3), Model::clone(&model)];
    let blocks: Rc<[u32]> = (0..size).map(|state| state / 2).collect();
    let same_blocks = blocks.clone();
    let (small, options) = (Rc::new(tangle(size.isqrt() * 4)), in_order(QS_METHOD_AUTO));
    let (copied, evaluated) = (model.clone(), model.clone());
    let formula = c"Pmax>=1 [F \"p\"] & Pmin>0 [G Pmax>0 [\"p\" U !\"p\"]] | Pmin>=1 [F \"p\"]";
    let formula = Rc::new(make!(qs_formula_parse(formula.as_ptr(), null())).unwrap());
    let nested = c(&format!(
        "{}true{}",
        "E [X ".repeat(size as usize),
        "]".repeat(size as usize)
    ));
    vec![
        named("compose", move |budget| {
            Ok(states(&compose(&system, budget)?))
        }),
        on_model(
            "reduce",
            Box::new(|model, budget| make!(qs_model_reduce(model, null(), budget))),
        ),
        on_model(
            "quotient",
            Box::new(move |model, budget| {
                make!(qs_model_quotient(
                    model,
                    blocks.as_ptr(),
                    blocks.len(),
                    budget
                ))
            }),
        ),
        on_model(
            "abstraction",
            Box::new(move |model, budget| {
                make!(qs_model_simulation_abstraction(
                    model,
                    same_blocks.as_ptr(),
                    same_blocks.len(),
                    budget
                ))
            }),
        ),
        named("largest relation", move |budget| {
            let relation = make!(qs_largest_relation_new(small.0, small.0, options.0, budget))?;
            Ok(get!(qs_largest_relation_pair_count(relation.0)) as usize)
        }),
        named("evaluate", move |budget| {
            let found = make!(qs_evaluate(evaluated.0, formula.0, null(), budget))?;
            Ok(get!(qs_evaluation_count(found.0)))
        }),
        named("parse", move |budget| {
            let formula = make!(qs_formula_parse(nested.as_ptr(), budget))?;
            Ok(make!(qs_formula_write(formula.0, budget))?.bytes().len())
        }),
        unbudgeted("build", move || {
            let (m, builder) = (copied.0, make!(qs_builder_from_model(copied.0))?);
            // A choice out of order, which has to be sorted in.
            call!(qs_builder_add_choice(builder.0, 0, 0, &0, &1.0, 1))?;
            value!(qs_builder_add_arrays32(
                builder.0,
                qs_model_state_offsets(m),
                states(&copied),
                qs_model_choice_offsets(m),
                qs_model_choice_count(m),
                qs_model_targets(m),
                qs_model_transition_count(m),
                null(),
                null()
            ))?;
            let built = make!(qs_builder_finish(builder.0))?;
            let merged = make!(qs_model_rename_actions(
                built.0,
                &c"a".as_ptr(),
                &c"b".as_ptr(),
                1
            ))?;
            Ok(make!(qs_model_labelled_states(merged.0, 0))?.items().len())
        }),
    ]
}

pub fn evidence(size: u32) -> Vec<Call> {
    let mut calls = Vec::new();
    for (name, system, spec, holds) in questions(size) {
        let options = in_order(QS_METHOD_ASSUME_GUARANTEE);
        let result = Rc::new(check(&system, &spec, options.0, null()).unwrap());
        let certificate = make!(qs_result_certificate(result.0, null())).unwrap();
        calls.push(named(format!("verify, {name}"), move |budget| {
            assert!(verify(certificate.bytes(), &system, &spec, budget)?.is_valid());
            Ok(1)
        }));
        let own = result.clone();
        calls.push(named(format!("certificate, {name}"), move |budget| {
            Ok(make!(qs_result_certificate(own.0, budget))?.bytes().len())
        }));
        if holds {
            calls.push(named(format!("assumption, {name}"), move |budget| {
                let mut model = Owned(null_mut());
                make!(qs_result_assumption(result.0, budget, &mut model.0))?;
                Ok(states(&model))
            }));
            continue;
        }
        for how in QS_EXPLANATION_ACCOUNT..=QS_EXPLANATION_FORMULA {
            let result = result.clone();
            calls.push(named(format!("explanation {how}"), move |budget| {
                Ok(make!(qs_result_explain(result.0, how, budget))?
                    .bytes()
                    .len())
            }));
        }
    }
    calls
}

#[cfg(feature = "formats")]
pub fn files(size: u32) -> Vec<Call> {
    let loading = |name: String, bytes: Vec<u8>| {
        named(name, move |budget| {
            Ok(load(&bytes, budget)?.iter().map(states).sum())
        })
    };
    let mut calls = Vec::new();
    for format in [QS_FORMAT_DRN, QS_FORMAT_PEXP, QS_FORMAT_AUT, QS_FORMAT_UMB] {
        // Aldebaran has no labels.
        let model = Rc::new(if format == QS_FORMAT_AUT {
            chain(size)
        } else {
            tangle(size / 2)
        });
        let text = make!(qs_model_write(model.0, format, null())).unwrap();
        calls.push(loading(
            format!("load format {format}"),
            text.bytes().to_vec(),
        ));
        calls.push(named(format!("write format {format}"), move |budget| {
            Ok(make!(qs_model_write(model.0, format, budget))?
                .bytes()
                .len())
        }));
    }
    let model = Rc::new(chain(size));
    for ending in ["gz", "xz"] {
        let path = c(&format!(
            "{}/chain{size}.drn.{ending}",
            env!("CARGO_TARGET_TMPDIR")
        ));
        let model = model.clone();
        calls.push(Call {
            allocates_by_size: false,
            ..named(format!("save {ending}"), move |budget| {
                call!(qs_model_save(
                    model.0,
                    QS_FORMAT_AUTO,
                    path.as_ptr(),
                    budget
                ))
                .map(|()| 0)
            })
        });
    }
    let commands: String = (0..size.isqrt() * 8)
        .map(|x| format!("[b] y = {x} -> (y' = {});\n", x + 1))
        .collect();
    let program = format!(
        "mdp module walk x : [0..{size}]; [a] x < {size} -> 0.5 : (x' = x + 1) + 0.5 : (x' = 0); endmodule
        module table y : [0..{size} + 99]; {commands} endmodule label \"end\" = x = {size};"
    );
    calls.push(loading("load the PRISM language".into(), program.into()));
    calls
}
