//! The unified Markov binary format, version 1: a tar archive of arrays, with an index in JSON.

mod index;
mod members;
mod probability;
mod read;
mod valuations;
mod write;

pub(super) use read::read;
pub(super) use write::Writer;

const INDEX: &str = "index.json";
/// The longest index, in bytes.
const MAX_INDEX: usize = 1 << 23;

const STATE_CHOICES: &str = "state-to-choices.bin";
const STATE_PLAYER: &str = "state-to-player.bin";
const STATE_INITIAL: &str = "state-is-initial.bin";
const STATE_MARKOVIAN: &str = "state-is-markovian.bin";
const STATE_EXIT_RATE: &str = "state-to-exit-rate.bin";
const CHOICE_BRANCHES: &str = "choice-to-branches.bin";
const BRANCH_TARGET: &str = "branch-to-target.bin";
const BRANCH_PROBABILITY: &str = "branch-to-probability.bin";
const STATE_VALUATIONS: &str = "valuations/states/valuations.bin";

/// The member with the states of the label that has this identifier.
fn label_member(id: &str) -> String {
    format!("annotations/aps/{id}/states/values.bin")
}

/// The members with the actions of `choices` or `branches`: values, string offsets and strings.
fn action_members(of: &str) -> [String; 3] {
    ["values", "string-mapping", "strings"].map(|part| format!("actions/{of}/{part}.bin"))
}
