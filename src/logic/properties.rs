//! A list of properties, as PRISM's property files have them.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::ltl::Hoa;
use super::translate::{Setting, Translation, translate};
use crate::base::{Budget, Buffer, Error, Meter, Phase, Result, nearest};
use crate::program::Symbol;
use crate::syntax::property::{Entry, Operator, PropertyFile};

/// The longest file of properties or of an automaton, in bytes.
const MAX_FILE: usize = 1 << 29;

/// Properties with their constants, formulas and labels.
///
/// ```
/// use qualsim::logic::{Options, Properties, Value};
/// use qualsim::{Budget, Program, ProgramOptions, System};
///
/// let budget = Budget::unlimited();
/// let coin = "mdp module m x : [0..2]; [] x=0 -> 0.5:(x'=1) + 0.5:(x'=2); endmodule";
/// let coin = System::from(Program::parse("coin.nm", coin, &ProgramOptions::default(), &budget)?);
/// let properties = Properties::parse("coin.pctl", "P>=1 [F x>0]; Pmin=? [F x=1]", &budget)?;
/// let report = properties.evaluate(&coin, &Options::default(), &budget)?;
/// assert_eq!(report.answers()[0].value(), &Value::Truth(true));
/// assert_eq!(report.answers()[1].value(), &Value::Between);
/// # Ok::<(), qualsim::Error>(())
/// ```
pub struct Properties {
    pub(super) file: PropertyFile,
    /// The automata that the text names, by their files.
    pub(super) automata: Buffer<(Symbol, Arc<Hoa>)>,
}

impl Properties {
    /// Reads the text of a property file. `name` stands for it in messages, and the files of
    /// automata are looked for beside it.
    pub fn parse(name: &str, text: &str, budget: &Budget) -> Result<Self> {
        Self::from_bytes(name, text.as_bytes(), budget)
    }

    /// Comments may hold any bytes.
    pub(crate) fn from_bytes(name: &str, text: &[u8], budget: &Budget) -> Result<Self> {
        Ok(Self::read(name, text, false, &budget.start(Phase::Loading))?.0)
    }

    /// Reads a formula. It differs from a file in that only `;` ends a property, and in that a word
    /// is a label before it is a variable.
    pub fn parse_formula(name: &str, text: &str, budget: &Budget) -> Result<Self> {
        Ok(Self::read(name, text.as_bytes(), true, &budget.start(Phase::Loading))?.0)
    }

    /// Reads a property file.
    pub fn load(path: &Path, budget: &Budget) -> Result<Self> {
        let meter = budget.start(Phase::Loading);
        Ok(Self::read(
            &path.to_string_lossy(),
            &read_file(path, &meter)?,
            false,
            &meter,
        )?
        .0)
    }

    /// Also gives the translation that needs no system.
    pub(super) fn read(
        name: &str,
        text: &[u8],
        is_formula: bool,
        meter: &Meter,
    ) -> Result<(Self, Translation)> {
        let file = PropertyFile::parse(name, text, is_formula, meter)?;
        let mut automata = meter.buffer::<(Symbol, _)>();
        for &operator in file.tables.operators.iter() {
            if let Operator::Automaton(symbol, _) = operator
                && automata.iter().all(|known| known.0 != symbol)
            {
                let path = Path::new(name).with_file_name("").join(file.text(symbol));
                let (name, bytes) = (path.to_string_lossy(), read_file(&path, meter)?);
                let text = str::from_utf8(&bytes)
                    .map_err(|_| Error::Invalid(format!("{name} is not text in UTF-8")))?;
                automata.push((symbol, Arc::new(Hoa::parse(&name, text, meter)?)))?;
            }
        }
        let properties = Self { file, automata };
        let all = meter.collect(properties.entries().map(|entry| entry.0))?;
        let translation = translate(properties.setting(), &all, meter)?;
        Ok((properties, translation))
    }

    /// How many properties there are: at least one.
    pub fn count(&self) -> usize {
        self.entries().count()
    }

    /// The constants that [`Options::constants`](super::Options::constants) can set.
    pub fn open_constants(&self) -> impl Iterator<Item = &str> {
        self.file.open_constants()
    }

    /// The properties, each with its index among the entries.
    pub(super) fn entries(&self) -> impl Iterator<Item = (u32, &Entry)> {
        (0..)
            .zip(self.file.tables.entries.iter())
            .filter(|entry| entry.1.is_property)
    }

    pub(super) fn setting(&self) -> Setting<'_> {
        Setting {
            file: &self.file,
            automata: &self.automata,
            vocabulary: None,
            numbers: None,
            loops: true,
        }
    }

    /// The numbers from 1, and the entries, of the properties that `only` names; of all if it is empty.
    pub(super) fn select(&self, only: &[String], meter: &Meter) -> Result<Buffer<(usize, u32)>> {
        let name = |entry: &Entry| entry.name.map(|name| self.file.text(name));
        let mut chosen = meter.buffer();
        let all = || {
            (1..)
                .zip(self.entries())
                .map(|(number, (index, entry))| ((number, index), name(entry)))
        };
        for wanted in only.iter().map(|wanted| wanted.trim_matches('"')) {
            meter.tick(self.file.tables.entries.len())?;
            let by_number = || all().find(|(key, _)| wanted.parse() == Ok(key.0));
            let Some((key, _)) = all().find(|own| own.1 == Some(wanted)).or_else(by_number) else {
                return Err(Error::Invalid(format!(
                    "{}: there is no property {wanted:?}: the numbers go from 1 to {}{}",
                    self.file.source().name,
                    self.count(),
                    nearest(wanted, all().filter_map(|own| own.1))
                        .replace("; the", ", and of the names the"),
                )));
            };
            chosen.push(key)?;
        }
        if only.is_empty() {
            chosen.extend(all().map(|own| own.0))?;
        }
        chosen.make_set();
        Ok(chosen)
    }
}

impl fmt::Debug for Properties {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Properties")
            .field("source", &self.file.source().name)
            .field("count", &self.count())
            .finish_non_exhaustive()
    }
}

fn read_file(path: &Path, meter: &Meter) -> Result<Buffer<u8>> {
    let cannot_read = |cause| Error::Io(format!("cannot read {}: {cause}", path.display()));
    let (mut file, mut bytes, mut piece) = (
        File::open(path).map_err(cannot_read)?,
        meter.buffer(),
        [0; 1 << 12],
    );
    loop {
        match file.read(&mut piece) {
            Ok(0) => return Ok(bytes),
            Ok(_) if bytes.len() >= MAX_FILE => {
                return Err(Error::TooLarge(format!(
                    "{} has more than {MAX_FILE} bytes",
                    path.display()
                )));
            }
            Ok(length) => bytes.extend_from_slice(&piece[..length])?,
            Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cannot_read(cause)),
        }
        meter.tick(piece.len())?;
    }
}
