//! What is allowed but probably not meant.

use super::value::Question;

impl Question {
    /// What is allowed but probably not meant, in words for the user.
    pub fn warnings(&self) -> Vec<String> {
        let settings = &self.settings;
        let mut warnings = self.notes.clone();
        let named = || {
            self.system
                .iter()
                .chain([&self.spec])
                .any(|m| m.action_count() > 1)
        };
        if settings.propositions.is_empty() && !(settings.observe_actions && named()) {
            warnings.push("nothing is observed: no proposition and no named action".into());
        }
        for name in &settings.silent {
            if self
                .system
                .iter()
                .chain([&self.spec])
                .all(|m| m.find_action(name).is_none())
            {
                warnings.push(format!("no model has the silent action {name:?}"));
            }
        }
        warnings
    }
}
