//! Stops, signals and pipes.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::run::{FAULTY, Folder, PROTOCOL, Ran};

/// With `big.nm`, whose 2^60 states no run can explore.
fn with_big_model() -> Folder {
    let folder = Folder::examples();
    let module = |i| format!("module m{i} x{i} : bool; [a{i}] true -> (x{i}'=!x{i}); endmodule\n");
    folder.write(
        "big.nm",
        format!("mdp\n{}", (0..60).map(module).collect::<String>()),
    );
    folder
}

#[test]
fn every_subcommand_stops_at_its_limits() {
    let folder = with_big_model();
    folder.run(&format!("check {PROTOCOL} --certificate proof"), 0);
    let before = folder.file_count();
    for line in [
        "check --spec big.nm big.nm --method monolithic",
        "verify proof --spec big.nm big.nm",
        "info big.nm --method monolithic",
        "eval big.nm --formula true --method monolithic",
        "convert big.nm -o big.drn",
        "relation --spec buffer.nm big.nm",
    ] {
        for (limit, reason) in [
            ("--timeout 0.05", "time-limit"),
            ("--memory-limit 1", "memory-limit"),
        ] {
            let result = folder.json(&format!("{line} {limit}"), 3);
            assert_eq!(result["verdict"], "unknown", "{line}");
            assert_eq!(result["reason"], reason, "{line}");
        }
    }
    assert_eq!(folder.file_count(), before);
}

#[test]
fn a_stopped_check_has_all_its_keys() {
    let folder = with_big_model();
    let early = folder.json(&format!("check {PROTOCOL} --timeout 0"), 3);
    let line = "check --spec buffer.nm big.nm --silent-outside-spec --method monolithic --memory-limit 4 --allow missing-action";
    let late = folder.json(line, 3);
    for key in [
        "verdict",
        "reason",
        "method",
        "iterations",
        "blocks",
        "pairs",
        "seconds",
    ] {
        assert!(!early[key].is_null() && !late[key].is_null(), "{key}");
    }
    assert!(late["pairs"].as_u64() > Some(0));
    let ran = folder.run(line, 3);
    assert!(
        ran.stdout
            .starts_with("unknown: memory limit reached\nmonolithic: ")
    );
    assert!(
        ran.stderr
            .lines()
            .all(|line| line.starts_with("warning: the system has no"))
    );
}

#[cfg(unix)]
#[test]
fn a_signal_prints_what_there_is() {
    for signal in ["INT", "TERM"] {
        let folder = with_big_model();
        // The warning shows that the handler is in place.
        let line = "check --spec drn/spec.drn big.nm --observe '' --no-actions --silent-outside-spec \
                    --method monolithic --timeout 60 --allow all --json";
        let mut command = folder.command(line);
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let warning = BufReader::new(child.stderr.take().unwrap()).lines().next();
        assert!(warning.unwrap().unwrap().starts_with("warning"));
        let kill = format!("kill -{signal} {}", child.id());
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
        let result = Ran::expecting(line, child.wait_with_output().unwrap(), 3).json();
        assert_eq!(result["reason"], "cancelled");
    }
}

#[cfg(target_os = "linux")]
#[test]
#[allow(unsafe_code, reason = "the standard library has no pseudo-terminals")]
fn progress_is_shown_on_a_terminal_and_not_in_a_pipe() {
    use std::fs::File;
    use std::io::Read;
    use std::os::fd::FromRawFd;
    use std::ptr::{null, null_mut};

    let (folder, line) = (
        with_big_model(),
        "info big.nm --method monolithic --timeout 1.5",
    );
    let (mut screen, mut terminal) = (-1, -1);
    // SAFETY: both outputs are valid, and on success they are open descriptors that nothing owns.
    let (mut screen, terminal) = unsafe {
        assert_eq!(
            libc::openpty(&mut screen, &mut terminal, null_mut(), null(), null()),
            0
        );
        (File::from_raw_fd(screen), File::from_raw_fd(terminal))
    };
    let mut command = folder.command(line);
    let mut child = command
        .stdout(Stdio::null())
        .stderr(terminal)
        .spawn()
        .unwrap();
    drop(command);
    assert_eq!(folder.run(line, 3).stderr, "");
    assert_eq!(child.wait().unwrap().code(), Some(3));
    let mut shown = [0; 4096];
    let length = screen.read(&mut shown).unwrap();
    let shown = String::from_utf8_lossy(&shown[..length]);
    assert!(shown.contains(" s: exploring, "), "{shown:?}");
}

#[test]
fn a_closed_pipe_does_not_change_the_exit_code() {
    let folder = Folder::examples();
    for (line, code) in [
        (format!("check {PROTOCOL} --certificate -"), 0),
        (format!("check {FAULTY}"), 1),
        (format!("check {FAULTY} --json"), 1),
        ("convert protocol.nm -o -".into(), 0),
        ("info missing".into(), 2),
        ("--help".into(), 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(&line);
        let status = command
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status();
        assert_eq!(status.unwrap().code(), Some(code), "{line}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::examples();
    let full = std::fs::File::options()
        .write(true)
        .open("/dev/full")
        .unwrap();
    let output = folder
        .command("info protocol.nm")
        .stdout(full)
        .output()
        .unwrap();
    assert!(
        Ran::expecting("info", output, 2)
            .stderr
            .contains("cannot write")
    );
}
