//! Assumptions for the modules of a program, and checks that start from a certificate.

use crate::run::Folder;

const CHECK: &str = "check --spec patterns/never.nm lock.nm --label 'bad=u1=INSIDE & granted!=1'";

#[test]
fn an_assumption_is_written_checked_and_put_in_place() {
    let folder = Folder::examples();
    let write = format!("{CHECK} --assumption a.nm --assumption-for user2,lock");
    let ran = folder.run(&write, 0);
    assert!(
        ran.stdout.contains("in place of user2, lock"),
        "{}",
        ran.stdout
    );
    let text = folder.read("a.nm");
    assert!(
        text.contains("granted : [0..2]") && text.contains("global u1"),
        "{text}"
    );

    let against = "--spec a.nm lock.nm";
    folder.run(
        &format!("check {against} --modules user2,lock --certificate proof"),
        0,
    );
    let claim = folder.run(&format!("verify proof {against}"), 0).stdout;
    let part = r#"the part "lock", "user2" of the system refines its assumption"#;
    assert!(claim.contains(part), "{claim}");
    folder.run(&format!("{CHECK} --assume a.nm"), 0);
    folder.run(&format!("{CHECK} --assume lock,user2=a.nm"), 0);

    // As it was written, it may be replaced. Once edited, it is the user's.
    folder.run(&write, 0);
    let stricter = text.replace("(granted'=2)", "(granted'=1)");
    folder.write("a.nm", &stricter);
    assert!(folder.run(&write, 2).stderr.contains("was edited"));
    assert_eq!(folder.read("a.nm"), stricter);
    folder.run(&format!("check {against} --modules user2,lock"), 1);
    folder.run(&format!("verify proof {against}"), 1);
}

#[test]
fn a_module_is_taken_out_with_the_variables_that_it_reads() {
    let folder = Folder::examples();
    let ran = folder.run("convert lock.nm --modules user1 -o user.drn", 0);
    assert!(ran.stdout.contains("9 states"), "{}", ran.stdout);
}

#[test]
fn slips_about_modules_are_named() {
    let folder = Folder::examples();
    for (flags, cause) in [
        (
            "--assumption a.nm --assumption-for usr2",
            "no module \"usr2\"",
        ),
        (
            "--assumption a.drn --assumption-for user2",
            "end its name in .nm",
        ),
        ("--assume lock=drn/spec.drn", "explicit model"),
        ("--assume lock=buffer.nm", "must declare `granted`"),
        ("--start lock.nm", "not a certificate"),
        ("--assumption election.nm", "it holds a model"),
    ] {
        let ran = folder.run(&format!("{CHECK} {flags}"), 2);
        assert!(ran.stderr.contains(cause), "{flags}: {}", ran.stderr);
    }
}

#[test]
fn a_certificate_is_a_start_and_no_more() {
    let folder = Folder::examples();
    let on_text = "--method assume-guarantee --abstraction program";
    folder.run(&format!("{CHECK} {on_text} --certificate proof"), 0);
    let lock = folder.read("lock.nm");
    folder.write(
        "lock.nm",
        lock.replacen("0.5", "0.1", 1).replacen("0.5", "0.9", 1),
    );
    let ran = folder.run(&format!("{CHECK} --start proof --certificate proof"), 0);
    assert!(ran.stdout.contains(" 0 pairs"), "{}", ran.stdout);
    folder.write("lock.nm", lock.replace("[leave2] true", "[] true"));
    folder.run(&format!("{CHECK} --start proof"), 1);
}
