//! Which choices of one of two programs answer those of the other.

use super::encoding::Encoding;
use crate::base::{Buffer, NONE, Result};
use crate::diagram::Family;
use crate::model::Names;
use crate::question::Settings;

/// All that matters of an action for finding answers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ActionKey {
    /// It shares this with the actions that answer it.
    pub(crate) class: u32,
    pub(crate) is_silent: bool,
}

impl ActionKey {
    /// Whether it has no answer that another lacks.
    pub(crate) fn asks_as_much(self, other: Self) -> bool {
        self.class == other.class && self <= other
    }
}

/// The choices of one side, by the keys of their actions.
pub(crate) struct Actions {
    /// Per action.
    pub(crate) keys: Buffer<ActionKey>,
    /// Ascending.
    choices: Buffer<(ActionKey, Family)>,
    /// Whether it may take silent steps before it answers.
    is_weak: bool,
}

impl Actions {
    /// `idling` is the loop of its deadlocks. Both sides number their `classes` together.
    pub(crate) fn new(
        encoding: &Encoding,
        idling: Option<Family>,
        classes: &mut Names,
        settings: &Settings,
    ) -> Result<Self> {
        let meter = encoding.meter;
        let keys = meter.try_collect(encoding.actions.iter().map(|name| {
            let is_silent = settings.is_silent(name);
            let class = match settings.observe_actions && !is_silent {
                true => classes.intern(&settings.visible(name), meter)?,
                false => NONE,
            };
            Ok(ActionKey { class, is_silent })
        }))?;
        let real = keys.iter().copied().zip(encoding.families.iter().copied());
        Ok(Self {
            choices: meter.set(real.chain(idling.map(|family| (keys[0], family))))?,
            keys,
            is_weak: settings.preserve.is_some(),
        })
    }

    pub(crate) fn distinct_keys(&self) -> impl Iterator<Item = ActionKey> {
        (self.choices.chunk_by(|a, b| a.0 == b.0)).map(|same| same[0].0)
    }

    /// The choices of a class that are silent as one of two bounds says.
    fn between(&self, class: u32, silence: [bool; 2]) -> impl Iterator<Item = Family> {
        let [low, high] = silence.map(|is_silent| ActionKey { class, is_silent });
        let from = self.choices[self.choices.partition_point(|choice| choice.0 < low)..].iter();
        from.map_while(move |&(key, family)| (key <= high).then_some(family))
    }

    pub(crate) fn with(&self, key: ActionKey) -> impl Iterator<Item = Family> {
        self.between(key.class, [key.is_silent; 2])
    }

    pub(crate) fn asking_as_much(&self, key: ActionKey) -> impl Iterator<Item = Family> {
        self.between(key.class, [false, key.is_silent])
    }

    pub(crate) fn answering(&self, key: ActionKey) -> impl Iterator<Item = Family> {
        self.between(key.class, [false, true])
    }

    /// The choices that it may take before it answers.
    pub(crate) fn preparing(&self) -> impl Iterator<Item = Family> {
        self.between(NONE, [true, self.is_weak])
    }
}
