//! The split into components. Certificates refer to it, so it must never change.

use qualsim::formats::Loaded;
use qualsim::{Budget, Doubt, Error, Model, Options, System, Verdict, check, compose, summary};

use crate::{SAMPLES, composed, listing, load, load_with, sorted, strings};

/// Three modules that share no variable, then `rest`.
fn three(rest: &str) -> String {
    format!(
        "mdp
        module a x : [0..1]; [go] x=0 -> (x'=1); endmodule
        module b = a [x=y] endmodule
        module c = a [x=z, go=run] endmodule
        {rest}"
    )
}

fn observing<const N: usize>(text: &str, labels: [&str; N]) -> Loaded {
    load_with(text, |options| options.observe = Some(strings(labels))).unwrap()
}

/// Modules that go their own ways, so that the product has 2³⁰ times as many states.
fn bystanders() -> String {
    let module = |i| format!("module by{i} t{i} : bool; [] true -> (t{i}'=!t{i}); endmodule\n");
    (0..30).map(module).collect()
}

#[test]
fn modules_are_tied_by_what_they_mention() {
    let cases: [(&str, &[&str]); 12] = [
        ("", &["a", "b", "c"]),
        ("module d [] x=z -> true; endmodule", &["a+c+d", "b"]),
        (
            "const on = 0; module d [] on=1 & x=z -> true; endmodule",
            &["a", "b", "c", "d"],
        ),
        (
            "global g : bool; module d [] g -> true; endmodule module e [] true -> (g'=true); endmodule",
            &["a", "b", "c", "d+e"],
        ),
        (
            "formula f = x+y+z; rewards f>0 : f; endrewards",
            &["a", "b", "c"],
        ),
        ("label \"l\" = x=1 | y=1 | z=1;", &["a", "b", "c"]),
        (
            "label \"l\" = !(x=1 & y=1) | (z=1 => x=0);",
            &["a", "b", "c"],
        ),
        ("label \"l\" = x=1 | y=1 & z=1;", &["a", "b+c"]),
        ("label \"l\" = x<z;", &["a+c", "b"]),
        ("init x=0 & !(y=1 | z=1) endinit", &["a", "b", "c"]),
        ("init x=0 & (y=0 | z=0) endinit", &["a", "b+c"]),
        ("global g : bool; init g | z=0 endinit", &["a", "b", "c"]),
    ];
    for (rest, expected) in cases {
        let text = three(rest);
        let split = load(&text).unwrap();
        assert_eq!(split.names, expected, "{rest}");
        let whole = load_with(&text, |options| options.whole = true).unwrap();
        assert_eq!(whole.components.len(), 1);
        let [split, whole] = [split, whole].map(|loaded| sorted(listing(&composed(&loaded))));
        assert_eq!(split, whole, "{rest}");
    }
    assert_eq!(
        load(&three("").replace("mdp", "dtmc")).unwrap().names,
        ["a+b+c"]
    );
}

#[test]
fn only_observed_labels_tie_modules() {
    let text = three("label \"both\" = x=1 & y=1; label \"one\" = z=1; label \"never\" = false;");
    let apart = observing(&text, ["one"]);
    assert_eq!(apart.names, ["a", "b", "c"]);
    assert!(composed(&apart).propositions().eq(["never", "one"]));
    assert_eq!(observing(&text, ["both"]).names, ["a+b", "c"]);
}

#[test]
fn init_and_deadlock_are_labels_of_the_whole_system() {
    assert_eq!(composed(&load(&three("")).unwrap()).proposition_count(), 0);
    let loaded = observing(&three(""), ["init", "deadlock"]);
    assert_eq!(loaded.names, ["a+b+c"]);
    let mut marked = listing(&composed(&loaded));
    marked.retain(|line| line.contains('#'));
    assert!(marked[0].starts_with(">(x=0 y=0 z=0) #init ["));
    assert_eq!(marked[1..], ["(x=1 y=1 z=1) #deadlock"]);
}

#[test]
fn an_action_that_is_never_enabled_still_blocks() {
    let loaded = load(&three("module d [go] false -> true; endmodule")).unwrap();
    assert!(loaded.components[3].alphabet().eq(["go"]));
    assert_eq!(composed(&loaded).state_count(), 2);
}

#[test]
fn a_fault_counts_only_if_the_system_reaches_it() {
    for others in [String::new(), bystanders()] {
        let text = format!("{}{others}", SAMPLES[3]);
        let loaded = load(&text).unwrap();
        assert_eq!(loaded.names[..2], ["sender", "receiver"]);
        assert_eq!(loaded.warnings, strings([]));
        let error = load(&text.replace("got : [0..K]", "got : [0..K-1]")).unwrap_err();
        let expected = "m.nm:13:21: this update gives `got` the value 2, outside its range [0..1]";
        assert!(error.to_string().starts_with(expected), "{error}");
    }
}

#[test]
fn a_fault_may_be_ruled_out_only_by_the_whole_ring() {
    let ring = |tokens: usize| {
        let station = |i: usize| {
            let (next, held) = ((i + 1) % 30, usize::from(i < tokens));
            format!(
                "module s{i} t{i} : [0..1] init {held}; busy{i} : bool; [] true -> (busy{i}'=!busy{i});
                [pass{i}] true -> (t{i}'=t{i}+1); [pass{next}] t{i}>0 -> (t{i}'=t{i}-1); endmodule\n"
            )
        };
        load(&(0..30).map(station).collect::<String>())
    };
    assert_eq!(ring(1).unwrap().components.len(), 30);
    assert!(ring(2).unwrap_err().to_string().contains("the value 2"));
}

#[test]
fn one_part_of_a_label_may_shield_another() {
    let shielded = load(&three("label \"l\" = x=0 | mod(1, y)=0;")).unwrap();
    assert_eq!(shielded.names, ["a+b", "c"]);
    assert!(load(&three("label \"l\" = z=0 | mod(1, y)=0;")).is_err());
}

/// A counter that only `limit` keeps from running away.
fn counter(domain: &str, bound: u32) -> String {
    format!(
        "module counter n : {domain}; [up] true -> (n'=n+1); endmodule
        module limit left : [0..{bound}] init {bound}; [up] left>0 -> (left'=left-1); endmodule\n"
    )
}

#[test]
fn a_runaway_module_of_a_small_system_is_merged() {
    for (domain, bound) in [("int", 5), ("[0..2000000000]", 5), ("int", 3000)] {
        let loaded = load(&counter(domain, bound)).unwrap();
        assert_eq!(loaded.names, ["counter+limit"]);
        assert_eq!(composed(&loaded).state_count(), bound as usize + 1);
        assert!(loaded.warnings[0].contains("beside the other modules: counter; so all"));
    }
}

#[test]
fn several_small_counters_can_run_away_too() {
    let step = |v| format!("[up] {v}<999 -> ({v}'={v}+1);");
    let text = format!(
        "module grid u : [0..999]; v : [0..999]; w : [0..999]; {} endmodule
        module limit left : [0..2] init 2; [up] left>0 -> (left'=left-1); endmodule",
        ["u", "v", "w"].map(step).concat()
    );
    assert_eq!(composed(&load(&text).unwrap()).state_count(), 10);
}

#[test]
fn a_runaway_module_of_a_large_system_is_cut_short() {
    let loaded = load(&(counter("int", 500) + &bystanders())).unwrap();
    assert_eq!(loaded.components.len(), 32);
    assert_eq!(loaded.components[0].state_count(), 513);
    assert!(loaded.warnings[0].contains("cut short"));
}

#[test]
fn a_wide_module_that_bounds_itself_is_built_in_full() {
    let text = counter("int", 1).replace("[up] true", "[] n<5000");
    let loaded = load(&text).unwrap();
    assert_eq!(loaded.components[0].state_count(), 5001);
    assert_eq!((loaded.names.len(), loaded.warnings.len()), (2, 0));
}

const WITH_SPEC: &str = "
    module safe s : bool; [work] true -> true; [rest] true -> (s'=false); endmodule
    module worker tired : [0..2]; [work] true -> (tired'=min(tired+1, 2)); [rest] true -> (tired'=0); endmodule
    module boss b : bool; [work] !b -> (b'=true); [rest] b -> (b'=false); endmodule
    label \"bad\" = tired=2 | s;";

fn with_spec(text: &str, module: &str) -> qualsim::Result<Loaded> {
    load_with(text, |options| options.spec_module = Some(module.into()))
}

#[test]
fn the_specification_can_be_a_module() {
    let lax = WITH_SPEC.replace("[work] !b", "[work] true");
    for (text, expected) in [(WITH_SPEC, Verdict::Holds), (&lax, Verdict::Fails)] {
        let loaded = with_spec(text, "safe").unwrap();
        assert_eq!(loaded.names, ["worker", "boss"]);
        let spec = loaded.spec.unwrap();
        assert!(spec.propositions().eq(["bad"]));
        let outcome = check(
            &loaded.components,
            &spec,
            &Options::default(),
            &Budget::unlimited(),
        );
        assert_eq!(outcome.unwrap().verdict(), expected);
    }
}

#[test]
fn the_specification_must_stand_alone() {
    let cases = [
        (
            "[work] !b",
            "[work] !s",
            "it shares a variable with module `boss`",
        ),
        (
            "tired=2 | s",
            "tired=2 & s",
            "an observed label relates it to module `worker`",
        ),
        (
            "label",
            "init s=b endinit label",
            "init ... endinit relates it to module `boss`",
        ),
        (
            "safe",
            "other",
            "there is no module `safe`; the modules are other, worker, boss",
        ),
    ];
    for (old, new, expected) in cases {
        let error = with_spec(&WITH_SPEC.replace(old, new), "safe").unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    let error = with_spec("module m endmodule", "m").unwrap_err();
    assert!(error.to_string().contains("the only module"));
}

#[test]
fn an_inexact_component_is_a_doubt_without_its_siblings() {
    let budget = Budget::unlimited();
    let ask = |system: &[Model]| {
        let spec = load("module spec [up] true -> true; [] true -> true; endmodule").unwrap();
        check(system, &spec.components[0], &Options::default(), &budget).map(|_| ())
    };
    let is_doubted = |system: &[Model]| {
        matches!(
            ask(system),
            Err(Error::Doubtful(Doubt::IncompleteSystem, _))
        )
    };
    let text = counter("[0..2]", 2) + "module idle [] true -> true; endmodule";
    let [counter, limit, idle] = load(&text).unwrap().components.try_into().unwrap();
    assert!(is_doubted(std::slice::from_ref(&counter)));
    ask(&[limit.clone(), idle.clone()]).unwrap();
    ask(&[counter.allow(&[Doubt::IncompleteSystem])]).unwrap();

    let part = compose(&[counter.clone(), idle.clone()], &budget).unwrap();
    assert!(part.warnings().is_err());
    ask(&[limit.clone(), part.clone()]).unwrap();
    let whole = compose(&[part.clone(), limit.clone()], &budget).unwrap();
    assert_eq!(whole.warnings(), Ok(Vec::new()));

    let laxer = load(&text.replace("2", "3")).unwrap().components.remove(1);
    assert!(is_doubted(&[part.clone(), laxer]));
    assert!(is_doubted(&[part, limit.hide_actions(&["up"]).unwrap()]));
}

#[test]
fn a_summary_heeds_doubts() {
    let mut system = System::new();
    for name in ["a", "b"] {
        let text = format!("global g : bool; module {name} [] !g -> (g'=true); endmodule");
        system.push(name, composed(&load(&text).unwrap()));
    }
    let mut options = summary::Options::default();
    let refusal = summary::summarize(&system, &options, &Budget::unlimited());
    assert!(matches!(
        refusal,
        Err(Error::Doubtful(Doubt::SharedVariable, _))
    ));
    options.allow.push(Doubt::SharedVariable);
    let allowed = summary::summarize(&system, &options, &Budget::unlimited()).unwrap();
    assert_eq!(allowed.warnings.len(), 1);
}
