use qualsim::{
    Budget, Builder, Kind, Method, Model, Options, Relation, StateId, Verdict, certificate, check,
};

use crate::families::product;
use crate::families::rows::{Instance, Instance::*, ROWS};
use crate::support::all_methods;
use crate::{baseline, baseline_holds};

/// The first row of each family, or a smaller instance where that row is large.
const SMALLEST: [Instance; 10] = [
    Cs1(5),
    Csn(3),
    Mer(3),
    Sn(1),
    Le(3, 4),
    Petp(2),
    Ec(8, 2, 5),
    Petg(2),
    Vir1(7),
    Vir2(7),
];

/// Every method of the baseline and of the library gives this verdict.
fn expect(name: &str, system: &[Model; 2], spec: &Model, options: &Options, holds: bool) {
    assert_eq!(baseline_holds(system, spec, options), holds, "{name}");
    certify(name, system, spec, options, holds);
}

/// Every method of the library gives this verdict, with a valid certificate.
fn certify(name: &str, system: &[Model; 2], spec: &Model, options: &Options, holds: bool) {
    let budget = &Budget::unlimited();
    for mut options in all_methods(options, 2) {
        options.evidence = true;
        let outcome = check(system, spec, &options, budget).unwrap();
        let expected = if holds {
            Verdict::Holds
        } else {
            Verdict::Fails
        };
        assert_eq!(outcome.verdict(), expected, "{name} under {options:?}");

        let (evidence, mut text) = (outcome.evidence().unwrap(), Vec::new());
        certificate::write(outcome.question(), evidence, &mut text, budget).unwrap();
        let verified = certificate::verify(name, &mut &text[..], system, spec, budget).unwrap();
        assert_eq!(verified.broken_obligation(), None, "{name}, {options:?}");
        assert_eq!(verified.claims_holds(), holds, "{name}");
    }
}

#[test]
fn protocols_hold_and_their_faulty_variants_fail() {
    for instance in SMALLEST {
        let (name, p) = (instance.to_string(), instance.build());
        expect(&name, &p.correct, &p.spec, &p.options, true);
        if let Mer(_) = instance {
            // The baseline's refinement is too slow on this fault, so it runs monolithically only.
            let verdict = baseline::check(&p.faulty, &p.spec, &p.options, &|| false);
            assert_eq!(verdict, Ok(false));
            certify(&name, &p.faulty, &p.spec, &p.options, false);
        } else {
            expect(&name, &p.faulty, &p.spec, &p.options, false);
        }
    }
}

#[test]
fn games_under_alternating_simulation() {
    for instance in SMALLEST {
        let (name, mut p) = (instance.to_string(), instance.build());
        if p.spec.kind() == Kind::Game {
            p.options.relation = Relation::Alternating;
            // These faults show only if Player 2 goes for them.
            let avoidable = matches!(instance, Ec(..) | Vir2(_) | Petg(_));
            expect(&name, &p.correct, &p.spec, &p.options, true);
            expect(&name, &p.faulty, &p.spec, &p.options, avoidable);
        }
    }
}

#[test]
fn two_faults_escape_plain_simulation() {
    for instance in [Sn(1), Vir1(7)] {
        let (name, mut p) = (instance.to_string(), instance.build());
        p.options.relation = Relation::Simulation;
        expect(&name, &p.faulty, &p.spec, &p.options, true);
    }
}

/// A system that jams, or never gets to do anything, would refine its specification too easily.
#[test]
fn protocols_never_jam_and_use_their_whole_specification() {
    for instance in SMALLEST {
        let protocol = instance.build();
        let system = product(&protocol.correct);
        assert!(system.states().all(|s| s.choices().len() > 0), "{instance}");
        let taken = |model: &Model, name: &str| {
            let mut choices = model.states().flat_map(|state| state.choices());
            choices.any(|choice| choice.action_name() == name)
        };
        // LE is observed by propositions, and its specification has actions of its own.
        for name in protocol.spec.alphabet().filter(|&name| name != "wait") {
            let expected = taken(&protocol.spec, name);
            assert_eq!(taken(&system, name), expected, "{instance}: {name}");
        }
    }
}

#[test]
fn sizes_are_at_least_half_the_papers() {
    for row in ROWS {
        // The table shows the larger rows.
        if let Some(paper) = row.sizes.filter(|sizes| sizes.iter().all(|&n| n < 80_000)) {
            let own = row.instance.build().sizes();
            let enough = own.iter().zip(paper).all(|(own, paper)| 2 * own >= paper);
            assert!(enough, "{}: {own:?} against {paper:?}", row.instance);
        }
    }
}

#[test]
fn a_large_component_takes_few_iterations_above_the_lowest_level_too() {
    let mut protocol = Petg(3).build();
    let mut idle = Builder::new(Kind::Game).unwrap();
    idle.add_states(1).unwrap();
    idle.add_initial_state(StateId(0)).unwrap();
    let system = [&protocol.correct[..], &[idle.finish().unwrap()]].concat();
    let options = &mut protocol.options;
    (options.method, options.split, options.keep_order) = (Method::AssumeGuarantee, None, true);
    let outcome = check(&system, &protocol.spec, options, &Budget::unlimited()).unwrap();
    assert_eq!(outcome.verdict(), Verdict::Holds);
    // Forward splits alone take over a thousand.
    assert!(outcome.statistics().iterations < 20);
}
