//! Running a page of the manual as a reader would.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

/// Runs the `sh` and `python` blocks in `folder`, and saves the `java` ones there. A `text` block
/// must be in what the block before it printed. `tools` go before the search path.
pub fn run_page(page: &str, folder: &Path, tools: &[&Path], variables: &[(&str, &Path)]) {
    let usual = env::var_os("PATH").unwrap();
    let path = tools
        .iter()
        .map(|&tool| tool.to_owned())
        .chain(env::split_paths(&usual));
    let (path, mut printed) = (env::join_paths(path).unwrap(), String::new());
    for block in page.split("```").skip(1).step_by(2) {
        let (language, code) = block.split_once('\n').unwrap();
        let (program, flag) = match language {
            "sh" => ("sh".into(), "-ec"),
            "python" => (env::var_os("QUALSIM_STORMPY").unwrap(), "-c"),
            "java" => {
                let class = code
                    .split("class ")
                    .nth(1)
                    .unwrap()
                    .split(' ')
                    .next()
                    .unwrap();
                fs::write(folder.join(class).with_extension("java"), code).unwrap();
                continue;
            }
            "text" => {
                assert!(printed.contains(code.trim_end()), "{printed}");
                continue;
            }
            _ => continue,
        };
        let mut command = Command::new(program);
        command
            .args([flag, code])
            .current_dir(folder)
            .env("PATH", &path);
        let output = command.envs(variables.iter().copied()).output().unwrap();
        printed = String::from_utf8_lossy(&output.stdout).into();
        let complaint = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{code}\n{printed}{complaint}");
    }
}
