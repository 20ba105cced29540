//! The two relations with silent steps on both sides, written down naively.

use std::collections::BTreeSet;

use qualsim::{Deadlock, Options, Preserve};

use super::plain::{Names, Plain, States};

type Choice = (String, States);
pub type Pairs = BTreeSet<(usize, usize)>;

struct Weak<'a> {
    system: Vec<Vec<Choice>>,
    spec: Vec<Vec<Choice>>,
    spec_labels: Vec<Names>,
    observes_actions: bool,
    is_silent: &'a dyn Fn(&str) -> bool,
}

/// `system` is already composed.
pub fn holds(system: &Plain, spec: &Plain, options: &Options) -> bool {
    let related = largest_within(system, spec, options, &|_, _| true);
    (system.initial.iter()).all(|&s| spec.initial.iter().any(|&q| related.contains(&(s, q))))
}

/// The largest relation that has only `allowed` pairs.
pub fn largest_within(
    system: &Plain,
    spec: &Plain,
    options: &Options,
    allowed: &dyn Fn(usize, usize) -> bool,
) -> Pairs {
    let observed = super::oracle::observed(system, spec, options);
    let observes_actions = super::oracle::observes_actions(&observed, spec, options);
    let is_progress = options.preserve == Some(Preserve::Progress);
    let loops = options.deadlock != Some(Deadlock::Stop);
    let choices = |model: &Plain| {
        let mut all = model.choices.clone();
        for (state, own) in all
            .iter_mut()
            .enumerate()
            .filter(|(_, own)| loops && own.is_empty())
        {
            own.push((String::new(), States::from([state])));
        }
        all
    };
    let outside = options.silent_outside_spec || options.silent.is_empty();
    let is_silent = |action: &str| {
        action.is_empty()
            || options.silent.iter().any(|own| own == action)
            || (outside && !spec.alphabet.contains(action))
    };
    let weak = Weak {
        system: choices(system),
        spec: choices(spec),
        spec_labels: spec.labels.iter().map(|own| own & &observed).collect(),
        observes_actions,
        is_silent: &is_silent,
    };

    let all = (0..system.len()).flat_map(|s| (0..spec.len()).map(move |q| (s, q)));
    let mut related: Pairs = all
        .filter(|&(s, q)| allowed(s, q) && &system.labels[s] & &observed == weak.spec_labels[q])
        .collect();
    loop {
        let kept = if is_progress {
            weak.ranked(&related, options.fair)
        } else {
            weak.simulated(&related)
        };
        if kept == related {
            return related;
        }
        related = kept;
    }
}

/// The least set that `next` gives back.
fn least<T: Ord>(next: impl Fn(&BTreeSet<T>) -> BTreeSet<T>) -> BTreeSet<T> {
    let mut set = BTreeSet::new();
    loop {
        let larger = next(&set);
        if larger == set {
            return set;
        }
        set = larger;
    }
}

impl Weak<'_> {
    fn matching(&self, q: usize, action: &str) -> Vec<&States> {
        let matches = |own: &str| match (self.is_silent)(action) {
            _ if !self.observes_actions => true,
            true => (self.is_silent)(own),
            false => own == action,
        };
        self.spec[q]
            .iter()
            .filter(|choice| matches(&choice.0))
            .map(|choice| &choice.1)
            .collect()
    }

    fn silent(&self, q: usize) -> impl Iterator<Item = &States> {
        self.spec[q]
            .iter()
            .filter(|choice| (self.is_silent)(&choice.0))
            .map(|choice| &choice.1)
    }

    fn simulated(&self, related: &Pairs) -> Pairs {
        let is_simulated = |&(s, q): &(usize, usize)| {
            let closure = least(|so_far: &States| {
                let next = so_far
                    .iter()
                    .flat_map(|&v| self.silent(v))
                    .flatten()
                    .copied();
                next.filter(|&u| self.spec_labels[u] == self.spec_labels[q])
                    .chain([q])
                    .collect()
            });
            self.system[s].iter().all(|(action, successors)| {
                let mut ends: States = closure
                    .iter()
                    .flat_map(|&v| self.matching(v, action))
                    .flatten()
                    .copied()
                    .collect();
                ends.extend(closure.iter().filter(|_| (self.is_silent)(action)));
                successors
                    .iter()
                    .all(|&t| ends.iter().any(|&u| related.contains(&(t, u))))
            })
        };
        related.iter().copied().filter(is_simulated).collect()
    }

    /// The states that stand for a choice of `s`, and those that move or prepare.
    fn replies(
        &self,
        s: usize,
        (action, successors): &Choice,
        related: &Pairs,
    ) -> (States, States) {
        let (all, is_silent) = (0..self.spec.len(), (self.is_silent)(action));
        let forth = |outcomes: &States| {
            successors
                .iter()
                .all(|&t| outcomes.iter().any(|&u| related.contains(&(t, u))))
        };
        let back = |outcomes: &States| {
            outcomes
                .iter()
                .all(|&u| successors.iter().any(|&t| related.contains(&(t, u))))
        };
        let stand: States = all
            .clone()
            .filter(|&q| is_silent && forth(&States::from([q])))
            .collect();
        let moves = |q: usize| {
            let or_stay = |outcomes: &States| {
                outcomes
                    .iter()
                    .copied()
                    .chain(is_silent.then_some(q))
                    .collect()
            };
            self.matching(q, action)
                .into_iter()
                .any(|outcomes| back(outcomes) && forth(&or_stay(outcomes)))
        };
        let go = least(|so_far: &States| {
            let prepares = |outcomes: &States| {
                outcomes.iter().all(|&u| related.contains(&(s, u)))
                    && outcomes
                        .iter()
                        .any(|u| so_far.contains(u) || stand.contains(u))
            };
            all.clone()
                .filter(|&q| moves(q) || self.silent(q).any(prepares))
                .collect()
        });
        (stand, go)
    }

    fn ranked(&self, related: &Pairs, fair: bool) -> Pairs {
        let of_state = |s: usize| {
            self.system[s]
                .iter()
                .map(|choice| self.replies(s, choice, related))
                .collect()
        };
        let replies: Vec<Vec<_>> = (0..self.system.len()).map(of_state).collect();
        least(|lower: &Pairs| {
            let has_rank = |&(s, q): &(usize, usize)| {
                let mut choices = self.system[s].iter().zip(&replies[s]);
                let is_answered = |((_, successors), (stand, go)): (&Choice, &(States, States))| {
                    go.contains(&q)
                        || (stand.contains(&q)
                            && successors.iter().any(|&t| lower.contains(&(t, q))))
                };
                match fair {
                    true => {
                        replies[s]
                            .iter()
                            .all(|(stand, go)| (stand | go).contains(&q))
                            && choices.any(is_answered)
                    }
                    false => choices.all(is_answered),
                }
            };
            related.iter().copied().filter(has_rank).collect()
        })
    }
}
