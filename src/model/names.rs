//! Names of actions, propositions and states.

use std::str::FromStr;

use super::StateId;
use crate::base::{Account, Buffer, Error, ListInterner, Lists, Meter, NONE, Result};

/// C callers get names as NUL-terminated strings.
fn refuse_nul(name: &str) -> Result<()> {
    if name.contains('\0') {
        return Err(Error::invalid(format!("the name {name:?} contains NUL")));
    }
    Ok(())
}

/// Distinct names, numbered in the order first seen.
#[derive(Debug)]
pub(crate) struct Names(ListInterner<u8>);

impl Names {
    pub(crate) fn new(account: &Account) -> Result<Self> {
        Ok(Self(ListInterner::new(account)?))
    }

    pub(crate) fn of<'a>(names: impl IntoIterator<Item = &'a str>, meter: &Meter) -> Result<Self> {
        let mut all = Self::new(meter.account())?;
        for name in names {
            all.intern(name, meter)?;
        }
        Ok(all)
    }

    /// Names for actions: index 0 is the unnamed one.
    pub(crate) fn for_actions(meter: &Meter) -> Result<Self> {
        Self::of([""], meter)
    }

    pub(crate) fn copy(&self, meter: &Meter) -> Result<Self> {
        Self::of(self.iter(), meter)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn get(&self, index: u32) -> Option<&str> {
        let bytes = ((index as usize) < self.len()).then(|| self.0.get(index))?;
        std::str::from_utf8(bytes).ok()
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.0.find(name.as_bytes())
    }

    pub(crate) fn intern(&mut self, name: &str, meter: &Meter) -> Result<u32> {
        refuse_nul(name)?;
        Ok(self.0.intern(name.as_bytes(), meter)?.0)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).filter_map(|index| self.get(index))
    }
}

/// Names states on demand, so that valuations can stay packed.
pub(crate) trait StateNames: Send + Sync {
    fn name(&self, state: StateId) -> Option<String>;

    /// How many other namers a call passes through.
    fn depth(&self) -> usize {
        0
    }
}

/// State names kept as text. Any state may have none.
#[derive(Debug)]
pub(crate) struct TextNames {
    texts: Lists<u8>,
    text_of: Buffer<u32>,
}

impl TextNames {
    pub(crate) fn new(account: &Account) -> Result<Self> {
        Ok(Self {
            texts: Lists::new(account)?,
            text_of: Buffer::new(account),
        })
    }

    /// Writes out the first `states` names of another namer.
    pub(crate) fn copy_of(names: &dyn StateNames, states: usize, meter: &Meter) -> Result<Self> {
        let mut copy = Self::new(meter.account())?;
        for state in (0..states as u32).map(StateId) {
            if let Some(name) = names.name(state) {
                meter.tick(name.len())?;
                copy.set(state, &name)?;
            }
        }
        Ok(copy)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.texts.len() == 0
    }

    pub(crate) fn set(&mut self, state: StateId, name: &str) -> Result<()> {
        refuse_nul(name)?;
        let slot = self.text_of.cover(state.index(), NONE)?;
        self.texts.push(name.as_bytes())?;
        *slot = self.texts.len() as u32 - 1;
        Ok(())
    }
}

impl StateNames for TextNames {
    fn name(&self, state: StateId) -> Option<String> {
        let text = *self.text_of.get(state.index()).filter(|&&t| t != NONE)?;
        Some(String::from_utf8_lossy(self.texts.get(text as usize)).into_owned())
    }
}

/// The variables and values in a name such as `x=1, b=true`; `None` for a part of another form. A
/// composition's parentheses are ignored.
pub(crate) fn valuation(name: &str) -> impl Iterator<Item = Option<(&str, &str)>> {
    name.split(',')
        .map(|part| part.trim_matches([' ', '(', ')']).split_once('='))
}

/// A value in a [`valuation`], if it is an integer or a Boolean, which is 0 or 1.
pub(crate) fn integer_value<T: FromStr + From<bool>>(text: &str) -> Option<T> {
    (text.parse().ok()).or_else(|| text.parse::<bool>().ok().map(T::from))
}
