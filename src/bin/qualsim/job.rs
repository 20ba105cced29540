//! One run of the command: what it may spend and allow, and all that it prints. That is text or one
//! JSON object on stdout, and messages on stderr.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

use qualsim::{Budget, Doubt, Error, Result, Stop, write_file};
use serde::Serialize;
use serde_json::json;

use crate::progress::ProgressLine;

/// The exit codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// Holds, valid, or done.
    Yes = 0,
    /// Fails, or invalid.
    No = 1,
    Error = 2,
    Unknown = 3,
}

impl From<bool> for Exit {
    fn from(yes: bool) -> Self {
        if yes { Self::Yes } else { Self::No }
    }
}

/// Text is printed as it comes. JSON fields are gathered, and printed by [`Job::finish`].
#[derive(Default)]
pub struct Job {
    pub budget: Budget,
    /// What `--allow` names.
    pub allowed: Vec<Doubt>,
    pub json: bool,
    strict: bool,
    ceded: bool,
    fields: Vec<(&'static str, String)>,
    warnings: Vec<String>,
    /// Remarks of loading, which wait until the question has said whether they refuse it.
    held: Vec<String>,
    pub progress: ProgressLine,
    /// The first failure to write to stdout, other than a closed pipe.
    broken: Option<io::Error>,
}

impl Job {
    pub fn new(json: bool, strict: bool) -> Self {
        Self {
            json,
            strict,
            ..Self::default()
        }
    }

    /// Prints a line, unless JSON is wanted.
    pub fn say(&mut self, line: impl Display) {
        if self.heed_warnings().is_err() {
            return;
        }
        if self.ceded {
            self.print_aside(line);
        } else if !self.json {
            self.print(line);
        }
    }

    /// Sets a field of the JSON object. Fields keep the order in which they were first set.
    pub fn field(&mut self, key: &'static str, value: impl Serialize) {
        self.field_as_written(key, serde_json::to_string(&value).unwrap_or_default());
    }

    /// The same for a value that is JSON already.
    pub fn field_as_written(&mut self, key: &'static str, value: String) {
        match self.fields.iter_mut().find(|(earlier, _)| *earlier == key) {
            Some((_, old)) => *old = value,
            None => self.fields.push((key, value)),
        }
    }

    /// Keeps what loading has remarked for the next [`heed_warnings`](Self::heed_warnings).
    pub fn hold(&mut self, remarks: Vec<String>) {
        self.held.extend(remarks);
    }

    /// Under `--strict`, fails if there has been a warning. Call it before long work or output.
    pub fn heed_warnings(&mut self) -> Result<()> {
        for warning in std::mem::take(&mut self.held) {
            self.warn(warning);
        }
        match self.strict && !self.warnings.is_empty() {
            true => Err(Error::Invalid(self.warnings.join("\n"))),
            false => Ok(()),
        }
    }

    /// Tells what is probably not meant, and [heeds](Self::heed_warnings) it.
    pub fn heed(&mut self, warnings: impl IntoIterator<Item = impl Into<String>>) -> Result<()> {
        warnings.into_iter().for_each(|warning| self.warn(warning));
        self.heed_warnings()
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            if !self.strict {
                self.complain("warning", &warning);
            }
            self.warnings.push(warning);
        }
    }

    /// Leaves stdout to a file that is written there. Text then goes to stderr.
    pub fn cede_stdout(&mut self) -> Result<()> {
        if self.json {
            return Err(Error::Invalid(
                "--json takes the standard output, so name a file instead of -".into(),
            ));
        }
        self.ceded = true;
        Ok(())
    }

    /// Writes a file whole or not at all. `-` is stdout, which must have been ceded.
    pub fn write(
        &mut self,
        path: &Path,
        write: impl FnOnce(&mut dyn Write, &Budget) -> Result<()>,
    ) -> Result<()> {
        self.heed_warnings()?;
        if !is_dash(path) {
            return write_file(path, |out| write(out, &self.budget));
        }
        self.progress.retire();
        let mut out = BufWriter::new(Pipe { closed: false });
        let written = write(&mut out, &self.budget).and_then(|()| Ok(out.flush()?));
        if out.get_ref().closed {
            Ok(())
        } else {
            written
        }
    }

    /// Reports a stop or an error, prints the JSON object, and gives the exit code.
    pub fn finish(mut self, result: Result<Exit>) -> ExitCode {
        if let Err(Error::Doubtful(_, causes)) = &result {
            self.held.retain(|remark| !causes.contains(remark));
        }
        let result = match (result, self.heed_warnings()) {
            (Ok(_), Err(refusal)) => {
                // A script must not find a verdict beside the error.
                self.fields.clear();
                Err(refusal)
            }
            (result, _) => result,
        };
        let mut exit = result.unwrap_or_else(|error| self.report(&error));
        if self.json {
            self.field("warnings", self.warnings.clone());
            let fields = self.fields.iter();
            let fields: Vec<_> = fields.map(|(k, v)| format!("\"{k}\": {v}")).collect();
            self.print(format_args!("{{{}}}", fields.join(", ")));
        }
        self.progress.erase();
        if let Some(cause) = &self.broken {
            self.complain("error", &format!("cannot write the output: {cause}"));
            exit = Exit::Error;
        }
        ExitCode::from(exit as u8)
    }

    /// Tells of a stop or an error, and gives its exit code.
    pub fn report(&mut self, error: &Error) -> Exit {
        if let Some((reason, words)) = stop_reason(error) {
            if !self.fields.iter().any(|(key, _)| *key == "verdict") {
                self.field("verdict", "unknown");
            }
            self.field("reason", reason);
            self.say(format_args!("unknown: {words}"));
            return Exit::Unknown;
        }
        self.complain("error", &error.to_string());
        self.field("error", error.to_string());
        if let Error::Doubtful(doubt, _) = error {
            self.field("doubt", doubt.name());
        }
        if let Error::Syntax(place, _) = error {
            let place = json!({"file": place.source, "line": place.line, "column": place.column});
            self.field("place", place);
        }
        Exit::Error
    }

    fn print(&mut self, line: impl Display) {
        self.progress.erase();
        if let Err(cause) = writeln!(io::stdout(), "{line}")
            && cause.kind() != io::ErrorKind::BrokenPipe
        {
            self.broken.get_or_insert(cause);
        }
    }

    fn complain(&self, level: &str, message: &str) {
        self.print_aside(format_args!("{level}: {message}"));
    }

    fn print_aside(&self, line: impl Display) {
        self.progress.erase();
        // There is nowhere left to report that stderr is gone.
        let _ = writeln!(io::stderr(), "{line}");
    }
}

/// Stdout, remembering whether its reader has left.
struct Pipe {
    closed: bool,
}

impl Pipe {
    fn watch<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|cause| self.closed |= cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.watch(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.watch(io::stdout().flush())
    }
}

/// If work ran out of means rather than going wrong: why, for JSON and for a person.
pub fn stop_reason(error: &Error) -> Option<(&'static str, &'static str)> {
    match error {
        Error::Stopped(Stop::TimeLimit) => Some(("time-limit", "time limit reached")),
        Error::Stopped(Stop::MemoryLimit) => Some(("memory-limit", "memory limit reached")),
        Error::Stopped(_) => Some(("cancelled", "cancelled")),
        Error::OutOfMemory => Some(("out-of-memory", "out of memory")),
        _ => None,
    }
}

/// Whether a path stands for stdin or stdout.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A name from a file, with nothing in it that a terminal would obey.
pub fn printable(name: &str) -> String {
    let mut text = String::new();
    for c in name.chars() {
        match c.is_control() {
            true => text.extend(c.escape_default()),
            false => text.push(c),
        }
    }
    text
}

/// `1 state`, `2 states`.
pub fn counted(count: impl Display, noun: &str) -> String {
    match count.to_string().as_str() {
        "1" => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}
