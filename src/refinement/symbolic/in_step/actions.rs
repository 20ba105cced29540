//! Which choices of one side answer those of the other.

use crate::base::{Buffer, Meter, NONE, Result};
use crate::model::Names;
use crate::question::Settings;
use crate::space::symbolic::ActionKey;

/// Per side, the key of each of its actions.
pub(super) struct Actions<'a> {
    pub(super) keys: [Buffer<ActionKey>; 2],
    meter: &'a Meter,
}

impl<'a> Actions<'a> {
    pub(super) fn new(names: [&Names; 2], settings: &Settings, meter: &'a Meter) -> Result<Self> {
        let mut visible = Names::new(meter.account())?;
        let mut keys = [meter.buffer(), meter.buffer()];
        for (keys, names) in keys.iter_mut().zip(names) {
            for name in names.iter() {
                let is_silent = settings.is_silent(name);
                let class = match settings.observe_actions && !is_silent {
                    true => visible.intern(&settings.visible(name), meter)?,
                    false => NONE,
                };
                keys.push(ActionKey { is_silent, class })?;
            }
        }
        Ok(Self { keys, meter })
    }

    /// The keys that a side has.
    pub(super) fn distinct(&self, side: usize) -> Result<Buffer<ActionKey>> {
        let mut keys = self.meter.copy(&self.keys[side])?;
        keys.make_set();
        Ok(keys)
    }

    /// Some actions of a side, ascending.
    pub(super) fn such(
        &self,
        side: usize,
        test: impl Fn(ActionKey) -> bool,
    ) -> Result<Buffer<u32>> {
        let all = self.keys[side].iter().zip(0..);
        self.meter.tick(self.keys[side].len())?;
        (self.meter).collect(all.filter_map(|(&key, action)| test(key).then_some(action)))
    }
}
