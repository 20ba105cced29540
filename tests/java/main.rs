//! The Java binding: builds the jar, and runs the scenarios in `src` under `-Xcheck:jni`.

#[path = "../capi/calls.rs"]
mod calls;
#[path = "../capi/header.rs"]
mod header;
mod jvm;
#[cfg(feature = "cli")]
#[path = "../support/pages.rs"]
mod pages;

use jvm::{built, java, run, scenario};

#[test]
fn models_are_built_read_and_saved() {
    scenario("Models");
}

#[test]
fn checks_come_with_evidence() {
    scenario("Checks");
}

#[test]
fn programs_are_checked_on_demand() {
    scenario("Programs");
}

#[test]
fn properties_are_answered_with_witnesses() {
    scenario("PropertyFiles");
}

#[test]
fn generators_are_called_back() {
    scenario("Generators");
}

#[test]
fn calls_can_be_stopped() {
    scenario("Stops");
}

#[test]
fn threads_check_while_objects_are_closed_and_collected() {
    scenario("Threads");
}

#[test]
fn the_scenarios_call_every_c_function() {
    let own_source = include_str!("main.rs").split("scenario(\"").skip(1);
    own_source.for_each(|rest| scenario(rest.split('"').next().unwrap()));
    assert_eq!(calls::never_called(built()), [""; 0]);
}

#[test]
fn the_manual_is_right() {
    scenario("Manual");
    let told = run(java().args(["Check", "examples/buffer.nm", "examples/protocol_faulty.nm"]));
    assert!(
        told.starts_with("FAILS\n") && told.contains("deliver"),
        "{told}"
    );
}

#[test]
#[ignore = "needs QUALSIM_PRISM, the folder with PRISM's bin and lib"]
fn the_manuals_adapter_runs_in_prism() {
    let prism = std::env::var_os("QUALSIM_PRISM").expect("QUALSIM_PRISM is not set");
    assert_eq!(jvm::in_prism(prism.as_ref(), "InPrism"), "");
    #[cfg(feature = "cli")]
    jvm::follow_the_page_on_prism(prism.as_ref());
}

#[test]
#[ignore = "needs QUALSIM_PRISM_GAMES, the folder with the bin and lib of PRISM-games"]
fn the_manuals_adapter_keeps_owners_in_prism_games() {
    let prism = std::env::var_os("QUALSIM_PRISM_GAMES").expect("QUALSIM_PRISM_GAMES is not set");
    assert_eq!(jvm::in_prism(prism.as_ref(), "InPrismGames"), "");
}

#[test]
fn a_library_that_cannot_be_loaded_throws_with_its_cause() {
    let missing = built().join("missing");
    for property in ["qualsim.library", "java.io.tmpdir"] {
        let setting = format!("-D{property}={}", missing.display());
        let told = run(java().args([&setting, "Unloadable"]));
        assert!(told.contains("missing"), "{told}");
    }
}

#[test]
fn the_pom_has_the_crates_version() {
    let expected = format!(
        "<artifactId>qualsim</artifactId>\n  <version>{}<",
        qualsim::VERSION
    );
    assert!(include_str!("../../bindings/java/pom.xml").contains(&expected));
}
