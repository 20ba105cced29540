//! A list of properties, as PRISM's property files have them.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use super::Options;
use super::ltl::Hoa;
use super::reading::Reading;
use super::translate::{Requests, Setting, Translation, translate};
use crate::base::file::{open_file, read_text};
use crate::base::{Budget, Buffer, Doubt, Meter, Phase, Result, nearest};
use crate::language::program::Symbol;
use crate::language::syntax::property::{Operator, PropertyFile};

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
    /// The entries that are properties, and no definitions.
    pub(super) entries: Buffer<u32>,
}

impl Properties {
    /// Reads the text of a property file. `name` stands for it in messages, and the files of
    /// automata are looked for beside it.
    pub fn parse(name: &str, text: &str, budget: &Budget) -> Result<Self> {
        Self::from_bytes(name, text.as_bytes(), budget)
    }

    /// Comments may hold any bytes.
    pub(crate) fn from_bytes(name: &str, text: &[u8], budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Loading);
        Self::read(name, text, false, meter)?.checked(meter)
    }

    /// Reads a formula. It differs from a file in that only `;` ends a property, and in that a word
    /// is a label before it is a variable.
    pub fn parse_formula(name: &str, text: &str, budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Loading);
        Self::read(name, text.as_bytes(), true, meter)?.checked(meter)
    }

    /// Reads a property file.
    pub fn load(path: &Path, budget: &Budget) -> Result<Self> {
        let meter = &budget.start(Phase::Loading);
        Self::read(&path.to_string_lossy(), open_file(path)?, false, meter)?.checked(meter)
    }

    pub(super) fn read(
        name: &str,
        text: impl Read,
        is_formula: bool,
        meter: &Meter,
    ) -> Result<Self> {
        let file = PropertyFile::parse(name, read_text(name, text, meter)?, is_formula, meter)?;
        let mut automata = meter.buffer::<(Symbol, _)>();
        for &operator in file.tables.operators.iter() {
            if let Operator::Automaton(symbol, _) = operator
                && automata.iter().all(|&(known, _)| known != symbol)
            {
                let path = Path::new(name).with_file_name("").join(file.text(symbol));
                let name = path.to_string_lossy();
                let text = read_text(&name, open_file(&path)?, meter)?;
                let automaton = Hoa::parse(&name, &String::from_utf8_lossy(&text), meter)?;
                automata.push((symbol, Arc::new(automaton)))?;
            }
        }
        let is_property = |&entry: &u32| file.tables.entries[entry as usize].is_property;
        let entries = meter.collect((0..file.tables.entries.len() as u32).filter(is_property))?;
        Ok(Self {
            file,
            automata,
            entries,
        })
    }

    /// A lone property is refused for a mistake at once. One among others is skipped later.
    fn checked(self, meter: &Meter) -> Result<Self> {
        if self.count() == 1 {
            self.translate_alone(meter)?;
        }
        Ok(self)
    }

    /// Translates every entry without a system, and fails at any mistake.
    pub(super) fn translate_alone(&self, meter: &Meter) -> Result<Translation> {
        let all = meter.collect(0..self.file.tables.entries.len() as u32)?;
        let mut options = Options::default();
        options.allow.extend(Doubt::ALL);
        let translation = translate(self.setting(&options, meter), &all, Requests::new(meter)?)?;
        match translation.mistakes.first() {
            Some(mistake) => Err(mistake.clone()),
            None => Ok(translation),
        }
    }

    /// How many properties there are: at least one.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The constants that [`Options::constants`] can set.
    pub fn open_constants(&self) -> impl Iterator<Item = &str> {
        self.file.open_constants()
    }

    /// The files of automata that were read along with the text.
    pub fn automaton_files(&self) -> impl Iterator<Item = &Path> {
        (self.automata.iter()).map(|(_, automaton)| Path::new(&automaton.name))
    }

    pub(super) fn setting<'a>(&'a self, options: &'a Options, meter: &'a Meter) -> Setting<'a> {
        Setting {
            file: &self.file,
            automata: &self.automata,
            system: None,
            numbers: None,
            reading: Reading::NEUTRAL,
            options,
            faults: &[],
            meter,
        }
    }

    /// The entries of the properties that `only` names, or of all if it is empty. They ascend.
    pub(super) fn select(&self, only: &[String], meter: &Meter) -> Result<Buffer<u32>> {
        if only.is_empty() {
            return meter.copy(&self.entries);
        }
        let (all, mut chosen) = (|| self.entries.iter().copied(), meter.buffer());
        for wanted in only.iter().map(|wanted| wanted.trim_matches('"')) {
            meter.tick(self.count())?;
            let by_name = all().find(|&entry| self.name(entry) == Some(wanted));
            let by_number = || all().nth(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let Some(entry) = by_name.or_else(by_number) else {
                let names = all().filter_map(|entry| self.name(entry));
                return Err(self.file.source().invalid(&format!(
                    "there is no property {wanted:?}: the numbers go from 1 to {}{}",
                    self.count(),
                    nearest(wanted, names).replace("; the", ", and of the names the"),
                )));
            };
            chosen.push(entry)?;
        }
        chosen.make_set();
        Ok(chosen)
    }

    pub(super) fn name(&self, entry: u32) -> Option<&str> {
        let name = self.file.tables.entries[entry as usize].name;
        name.map(|name| self.file.text(name))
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
