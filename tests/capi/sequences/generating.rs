//! Steps that ask about a generator, whose callbacks now and then misbehave.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ptr::{null, null_mut};
use std::rc::Rc;

use qualsim::Relation;
use qualsim::ffi::*;

use super::building::kind_code;
use super::{Tester, Twin};
use crate::host::*;
use crate::support::plain::Plain;
use crate::support::random::Question;

/// What one of the calls does beside its work.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Whim {
    Nothing,
    Fails,
    Cancels,
    FreesTheSystem,
    Checks,
    PassesNull,
    LeavesTheRange,
    ForgetsItsChoices,
}

struct Host {
    plain: Plain,
    whim: Whim,
    /// The calls that come before it.
    patience: Cell<i32>,
    budget: Owned<qs_budget>,
    system: RefCell<Option<Owned<qs_system>>>,
}

/// A group with its action, or a label with its name.
type Context = (Rc<Host>, String);

extern "C" fn expand(context: *mut c_void, state: *const i32, sink: *mut qs_sink) -> u32 {
    let ((host, action), state) = get!((&*context.cast::<Context>(), *state as usize));
    let is_due = host.patience.replace(host.patience.get() - 1) == 0;
    match if is_due { host.whim } else { Whim::Nothing } {
        Whim::Nothing => {}
        Whim::Fails => return 7,
        Whim::Cancels => get!(qs_budget_cancel(host.budget.0)),
        Whim::FreesTheSystem => drop(host.system.take()),
        Whim::Checks => drop(check(&[chain(3)], &chain(3), null(), null()).unwrap()),
        Whim::PassesNull => get!(qs_sink_add_choice(sink, null(), null(), 2)),
        Whim::LeavesTheRange => get!(qs_sink_add_successor(sink, &-1)),
        Whim::ForgetsItsChoices => return 0,
    }
    for (_, successors) in (host.plain.choices[state].iter()).filter(|choice| choice.0 == *action) {
        let successors = Vec::from_iter(successors.iter().map(|&next| next as i32));
        get!(qs_sink_add_choice(
            sink,
            successors.as_ptr(),
            null(),
            successors.len()
        ));
    }
    0
}

extern "C" fn test(context: *mut c_void, state: *const i32, holds: *mut bool) -> u32 {
    let ((host, name), state) = get!((&*context.cast::<Context>(), *state as usize));
    get!(holds.write(host.plain.labels[state].contains(name)));
    0
}

extern "C" fn release(context: *mut c_void) {
    drop(get!(Box::from_raw(context.cast::<Context>())));
}

impl Tester {
    pub(super) fn ask_about_a_generator(&mut self) -> Option<()> {
        use Whim::*;
        let question = Question::random(self.rng.u64(..), 1);
        let whims = [
            Nothing,
            Fails,
            Cancels,
            FreesTheSystem,
            Checks,
            PassesNull,
            LeavesTheRange,
            ForgetsItsChoices,
        ];
        let host = Rc::new(Host {
            plain: question.components[0].clone(),
            whim: self.rng.choice(whims)?,
            patience: self.rng.i32(0..12).into(),
            budget: Owned::new(),
            system: Some(make!(qs_system_new()).unwrap()).into(),
        });
        self.ask_the_host(&host, question);
        host.system.take();
        assert_eq!(Rc::strong_count(&host), 1, "a context was not released");
        Some(())
    }

    fn declare(&mut self, host: &Rc<Host>, kind: qs_kind) -> Option<Owned<qs_generator>> {
        let plain = &host.plain;
        let made = make!(qs_generator_new(self.string("host"), kind));
        let generator = self.judge(made)?;
        let high = plain.len() as i32 - 1;
        let added = value!(qs_generator_add_slot(
            self.handle(generator.0),
            self.string("s"),
            0,
            high
        ));
        self.judge(added)?;
        for &state in &plain.initial {
            call!(qs_generator_add_initial_state(
                generator.0,
                &(state as i32),
                1
            ))
            .unwrap();
        }
        let groups = [String::new()].into_iter().chain(plain.alphabet.clone());
        let labels = plain.propositions.iter().map(|name| (name.clone(), false));
        for (name, is_group) in groups.map(|name| (name, true)).chain(labels) {
            // A call that is refused changes nothing, and leaves the context with the host.
            let context = Box::into_raw(Box::new((host.clone(), name.clone()))).cast();
            loop {
                let (to, name, slot) =
                    (self.handle(generator.0), self.string(&name), self.below(1));
                let added = match is_group {
                    true => call!(qs_generator_add_group(
                        to,
                        name,
                        &slot,
                        1,
                        null(),
                        0,
                        Some(expand),
                        context,
                        Some(release),
                        null_mut()
                    )),
                    false => call!(qs_generator_add_label(
                        to,
                        name,
                        &slot,
                        1,
                        Some(test),
                        context,
                        Some(release)
                    )),
                };
                if self.judge(added).is_some() {
                    break;
                }
            }
        }
        Some(generator)
    }

    fn ask_the_host(&mut self, host: &Rc<Host>, mut question: Question) -> Option<()> {
        let generator = self.declare(host, kind_code(question.kind))?;
        let system = host.system.borrow().as_ref()?.0;
        call!(qs_system_add_generator(system, generator.0)).unwrap();
        drop(generator);
        let (plain, kind) = (question.spec.clone(), question.kind);
        let spec = make!(qs_system_new()).unwrap();
        call!(qs_system_add_model(spec.0, Twin { plain, kind }.build().0)).unwrap();
        let options = self.options_like(&mut question.options);
        (question.options.relation != Relation::Strong && question.options.split.unwrap_or(0) == 0)
            .then_some(())?;

        let made = make!(qs_check_system(system, spec.0, options.0, host.budget.0));
        let whim = if host.patience.get() < 0 {
            host.whim
        } else {
            Whim::Nothing
        };
        let status = made
            .as_ref()
            .map_or_else(|failure| failure.status, |_| QS_OK);
        match whim {
            Whim::Nothing | Whim::FreesTheSystem | Whim::Checks => {
                assert_eq!(made.as_ref().unwrap().verdict(), verdict(question.holds()));
                self.tally.generated += 1;
            }
            // Once there is a verdict, the search for hints may fail unnoticed.
            _ if made
                .as_ref()
                .is_ok_and(|result| result.verdict() == verdict(question.holds())) => {}
            Whim::Fails => assert_eq!(status, QS_ERROR_CALLBACK),
            Whim::Cancels => assert_eq!(
                get!(qs_result_stop(made.as_ref().unwrap().0)),
                QS_STOP_CANCELLED
            ),
            Whim::PassesNull => assert_eq!(status, QS_ERROR_INVALID),
            Whim::LeavesTheRange | Whim::ForgetsItsChoices => {
                assert!(
                    [QS_OK, QS_ERROR_INVALID, QS_ERROR_SYNTAX].contains(&status),
                    "{status}"
                );
            }
        }
        let result = made.ok()?;
        host.patience.set(-1);
        host.system.take();
        let node = self.below(get!(qs_result_node_count(result.0)));
        let values = make!(qs_result_node_values(
            self.handle(result.0),
            node,
            self.budget()
        ));
        let (values, mut count) = (self.judge(values)?, 0);
        let data = get!(qs_values_data(values.0, &mut count));
        assert!(count == 1 && (slice(data, 1)[0] as usize) < host.plain.len());
        Some(())
    }
}
