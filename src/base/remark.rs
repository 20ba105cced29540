//! What the user should be told, and when that refuses a question.

use super::{Doubt, Error, Result, nearest};

impl Doubt {
    /// The doubts that a name stands for: one, or every one for `all`.
    pub fn named(name: &str) -> Result<&'static [Self]> {
        let names = || Self::ALL.iter().map(|doubt| doubt.name());
        match names().position(|known| known == name) {
            Some(position) => Ok(&Self::ALL[position..=position]),
            None if name == "all" => Ok(Self::ALL),
            None => Err(Error::Invalid(format!(
                "there is no doubt {name:?} to allow{}",
                nearest(name, names())
            ))),
        }
    }
}

/// A doubt, or a warning of what cannot change an answer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Remark {
    pub(crate) doubt: Option<Doubt>,
    /// The place, the cause and the remedy.
    pub(crate) text: String,
}

impl Remark {
    pub(crate) fn doubt(doubt: Doubt, text: impl Into<String>) -> Self {
        Self {
            doubt: Some(doubt),
            text: text.into(),
        }
    }

    pub(crate) fn warning(text: impl Into<String>) -> Self {
        Self {
            doubt: None,
            text: text.into(),
        }
    }
}

/// Which remarks refuse a question.
#[derive(Clone, Copy)]
pub(crate) struct Caution<'a> {
    pub(crate) allowed: &'a [Doubt],
    /// Whether warnings do.
    pub(crate) strict: bool,
    /// Whether the answer depends on the names of actions.
    pub(crate) reads_actions: bool,
}

impl Caution<'_> {
    /// Refuses the question, or gives its warnings, each once.
    pub(crate) fn heed<'r>(
        self,
        remarks: impl IntoIterator<Item = &'r Remark>,
    ) -> Result<Vec<String>> {
        let mut first = None;
        let (mut causes, mut warnings) = (Vec::new(), Vec::new());
        for remark in remarks {
            let (list, text) = match remark.doubt.filter(|&doubt| self.refuses(doubt)) {
                Some(doubt) => {
                    first.get_or_insert(doubt);
                    let text = format!("{}. If it is meant, pass --allow {doubt}", remark.text);
                    (&mut causes, text)
                }
                None => (&mut warnings, remark.text.clone()),
            };
            if !list.contains(&text) {
                list.push(text);
            }
        }
        match first {
            Some(doubt) => Err(Error::Doubtful(doubt, causes.join("\n"))),
            None if self.strict && !warnings.is_empty() => Err(Error::Invalid(warnings.join("\n"))),
            None => Ok(warnings),
        }
    }

    fn refuses(self, doubt: Doubt) -> bool {
        let matters = self.reads_actions || !doubt.is_about_actions();
        matters && !self.allowed.contains(&doubt)
    }
}
