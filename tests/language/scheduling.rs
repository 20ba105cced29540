//! Engines that take turns, or run side by side.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use qualsim::{Budget, CancelToken, Error, Method, Options, Stop, Verdict, check_system};

use crate::checking::{NEVER, decide, system};

fn copies(count: usize, module: &str) -> String {
    let copy = |own: usize| {
        format!(
            "module m{own} {} endmodule\n",
            module.replace('#', &own.to_string())
        )
    };
    (0..count).map(copy).collect()
}

/// Listing what one step of these can do would pass the memory limit of `decide`, or never end.
#[test]
fn an_engine_that_cannot_pause_does_not_hold_up_the_others() {
    for (module, initial) in [
        ("x# : bool; [] true -> (x#'=!x#);", "init true endinit"),
        (
            "x# : bool; [toss] true -> 0.5 : (x#'=true) + 0.5 : (x#'=false);",
            "",
        ),
        (
            "x# : bool; [toss] true -> (x#'=true); [toss] true -> (x#'=false);",
            "",
        ),
    ] {
        let text = format!("{} {initial} label \"bad\" = false;", copies(26, module));
        for method in [Method::Auto, Method::AssumeGuarantee] {
            let mut options = Options::default();
            options.method = method;
            let outcome = decide(&system(&text), &system(NEVER), &options).unwrap();
            assert_eq!(outcome.verdict(), Verdict::Holds);
        }
    }
}

/// Two counters that no engine gets through in its first turns.
fn counters(last: &str, bad: &str) -> qualsim::System {
    let module = format!("x# : [0..600]; [] x#<{last} -> (x#'=x#+1);");
    system(&format!("{} label \"bad\" = {bad};", copies(2, &module)))
}

fn on_threads(threads: usize) -> Options {
    let mut options = Options::default();
    options.threads = threads;
    options
}

#[test]
fn threads_give_the_same_verdicts_and_errors() {
    assert_eq!(Options::default().threads, 1);
    for options in [0, 2, 8].map(on_threads) {
        let decide = |last, bad| {
            decide(&counters(last, bad), &system(NEVER), &options).map(|outcome| outcome.verdict())
        };
        assert_eq!(decide("300", "x0*x1>90000"), Ok(Verdict::Holds));
        assert_eq!(decide("300", "x0*x1>89999"), Ok(Verdict::Fails));
        assert!(matches!(decide("601", "x0*x1<0"), Err(Error::Syntax(..))));
    }
}

#[test]
fn the_budget_stops_all_threads_and_calls_back_on_the_callers() {
    let endless = system(&format!(
        "{} label \"bad\" = x0<0 | x1<0;",
        copies(2, "x# : int; [] true -> (x#'=x#+1);")
    ));
    let verdict = |budget: Budget| {
        check_system(&endless, &system(NEVER), &on_threads(2), &budget)
            .unwrap()
            .verdict()
    };
    for stop in [Stop::Callback, Stop::Cancelled] {
        let (caller, token, calls) = (
            thread::current().id(),
            CancelToken::new(),
            Arc::new(AtomicUsize::new(0)),
        );
        let budget = Budget::unlimited()
            .cancel_token(token.clone())
            .progress(move |_| {
                assert_eq!(thread::current().id(), caller);
                match (calls.fetch_add(1, Relaxed), stop) {
                    (..6, _) => {}
                    (_, Stop::Cancelled) => token.cancel(),
                    _ => return ControlFlow::Break(()),
                }
                ControlFlow::Continue(())
            });
        assert_eq!(verdict(budget), Verdict::Unknown(stop));
    }
    assert_eq!(
        verdict(Budget::unlimited().memory_limit(16 << 20)),
        Verdict::Unknown(Stop::MemoryLimit)
    );
}
