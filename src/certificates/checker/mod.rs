//! The checker proper. It follows the definitions and does no search.
//!
//! Its composition, its maximum flow and its step conditions repeat those of the engines on purpose,
//! so that a mistake in one shows in the other. `docs/certificates.md` lists what they do share.

mod answers;
mod blocks;
mod composition;
mod counterexample;
mod diagram;
mod pairs;
mod progress;
mod proof;

mod shortfall;
mod transport;

use std::slice;

use super::{Checked, require};
use crate::base::{Buffer, Lists, Meter, NONE, Result};
use crate::language::program::explore::Fragment;
use crate::model::{ActionId, Choice, ChoiceId, Model, Names, StateId};
use crate::question::evidence::{Answer, Evidence, Operand, Proof};
use crate::question::{Deadlock, Part, Question, Settings};
pub(super) use blocks::check_blocks;
pub(super) use diagram::check_witness;
pub(crate) use shortfall::Shortfall;

/// The unnamed action, among the actions of all models.
const UNNAMED: u32 = 0;

pub(super) fn check(asked: &Question, evidence: &Evidence, meter: &Meter) -> Checked {
    let question = evidence.subject(asked);
    let is_two_way = question.settings().equivalent;
    match (evidence, evidence.pair_diagram()) {
        (_, Some(pairs)) => diagram::check_pairs(question, pairs, meter),
        (Evidence::Proof(proof), _) if is_two_way => {
            check_proof(question, proof, meter)?;
            check_proof(&mirror(question)?, &inverse(proof, meter)?, meter)
        }
        (Evidence::Proof(proof), _) => check_proof(question, proof, meter),
        (Evidence::Counterexample(found), _) => {
            let roots = counterexample::check(question, found, meter)?;
            if (roots.is_ok() || !is_two_way) && found.nodes().all(|node| !node.is_reversed()) {
                return roots;
            }
            let (question, found) = (mirror(question)?, found.mirrored(meter)?);
            roots.or(counterexample::check(&question, &found, meter)?)
        }
    }
}

fn check_proof(question: &Question, proof: &Proof, meter: &Meter) -> Checked {
    require!(
        !question.compares_numbers() || !proof.is_diagram(),
        "diagrams and handshakes say nothing of probabilities"
    );
    let question = &question.saturated(meter)?;
    let models = Models::new(question, meter)?;
    match &proof.diagram {
        Some(related) => diagram::check(&models, question.source(), related),
        None => proof::check(&models, proof),
    }
}

/// The question with its sides exchanged.
fn mirror(question: &Question) -> Checked<Question> {
    require!(
        question.settings().equivalent && question.reading.is_composed,
        "only under equivalence, and with a composed system, can the two sides change places"
    );
    Ok(question.mirrored())
}

/// The inverse of a relation, as a proof for the [`mirror`].
fn inverse(proof: &Proof, meter: &Meter) -> Checked<Proof> {
    require!(
        proof.partitions().is_empty()
            && proof.spec_representatives().is_none()
            && proof.operands().len() == 1,
        "a proof of equivalence has pairs, and no partitions or representatives"
    );
    let all = meter.collect(0..proof.pairs().len() as u32)?;
    let order = proof.inverse_order.as_ref().unwrap_or(&all);
    let mut sorted = meter.copy(order)?;
    meter.tick(8 * sorted.len())?;
    sorted.sort_unstable();
    require!(sorted == all, "inverse: it does not have each row once");
    let exchanged = |&row: &u32| [1, 0].map(|column| proof.rows[2 * row as usize + column]);
    let rows = meter.collect(order.iter().flat_map(exchanged))?;
    Ok(Proof::new(Vec::new(), Operand::components(1), rows))
}

/// The models of a question, with actions and propositions matched by name.
struct Models<'a> {
    system: &'a [Model],
    spec: &'a Model,
    settings: &'a Settings,
    meter: &'a Meter,
    /// Whether probabilities are compared. If not, strong simulation is combined simulation.
    is_weighed: bool,
    /// Whether a certificate gives the states of the specification by their values.
    has_spec_values: bool,
    names: Names,
    /// Per component and then for the specification: the common index of each action.
    actions: Lists<u32>,
    /// Per action, how many components have it in their alphabet.
    sharers: Buffer<u32>,
    /// Per action.
    silent: Buffer<bool>,
    /// Per action. A choice of the specification answers those whose action has the same class.
    classes: Buffer<u32>,
    /// Per component and then for the specification: each state's observed propositions, ascending.
    labels: Buffer<Lists<u32>>,

    /// Per state of the specification, its choices with their classes, ascending.
    replies: Lists<[u32; 2]>,
}

impl<'a> Models<'a> {
    fn new(question: &'a Question, meter: &'a Meter) -> Checked<Self> {
        let (system, spec, settings) = (question.system(), question.spec(), question.settings());
        let mut names = Names::for_actions(meter)?;
        let mut actions = Lists::new(meter.account())?;
        let mut labels = meter.buffer();
        let mut declared = meter.filled(settings.propositions.len(), false)?;
        let fragments = question.parts().iter().map(Part::fragment).chain([None]);
        for (model, fragment) in system.iter().chain([spec]).zip(fragments) {
            for name in [""].into_iter().chain(model.alphabet()) {
                meter.tick(8)?;
                actions.items.push(names.intern(name, meter)?)?;
            }
            actions.close()?;
            labels.push(observed(model, fragment, settings, &mut declared, meter)?)?;
        }
        for (name, &declared) in settings.propositions.iter().zip(declared.iter()) {
            require!(declared, "no model declares the proposition {name:?}");
        }
        let mut sharers = meter.filled(names.len(), 0)?;
        let alphabets = actions.iter().take(system.len()).flat_map(|all| &all[1..]);
        alphabets.for_each(|&action| sharers[action as usize] += 1);
        let silent = meter.collect(names.iter().map(|name| settings.is_silent(name)))?;
        let (mut remains, mut classes) = (Names::new(meter.account())?, meter.buffer());
        for (name, &is_silent) in names.iter().zip(silent.iter()) {
            meter.tick(8)?;
            classes.push(match settings.observe_actions && !is_silent {
                true => remains.intern(&settings.visible(name), meter)?,
                false => NONE,
            })?;
        }
        let (mut replies, common) = (Lists::new(meter.account())?, actions.get(system.len()));
        for state in spec.states() {
            meter.tick(1 + state.choices().len())?;
            let reply = |c: Choice| [classes[common[c.action().index()] as usize], c.id().0];
            let first = replies.items.len();
            replies.items.extend(state.choices().map(reply))?;
            replies.items[first..].sort_unstable();
            replies.close()?;
        }
        Ok(Self {
            system,
            spec,
            settings,
            meter,
            is_weighed: question.compares_numbers(),
            has_spec_values: question.has_spec_values(),
            names,
            actions,
            sharers,
            silent,
            classes,
            labels,
            replies,
        })
    }

    fn action(&self, model: usize, action: ActionId) -> u32 {
        self.actions.get(model)[action.index()]
    }

    fn action_name(&self, action: u32) -> &str {
        self.names.get(action).unwrap_or_default()
    }

    fn class(&self, action: u32) -> u32 {
        self.classes[action as usize]
    }

    fn loops(&self) -> bool {
        self.settings.deadlock == Deadlock::Loop
    }

    /// A state of the specification as a reader finds it in the certificate, whose rows may be in
    /// any order.
    fn spec_state(&self, state: StateId) -> String {
        match self.spec.state_name(state) {
            name if self.has_spec_values && !name.is_empty() => format!("({name})"),
            _ => state.to_string(),
        }
    }

    /// The action and the successors of each choice of a state of the specification.
    fn spec_choices(&self, state: StateId) -> impl Iterator<Item = (u32, &[StateId])> {
        let graph = self.spec.graph();
        let action = |choice| self.action(self.system.len(), graph.action(choice));
        (graph.choices(state)).map(move |choice| (action(choice), graph.successors(choice)))
    }

    fn spec_label(&self, state: StateId) -> &[u32] {
        self.labels[self.system.len()].get(state.index())
    }

    /// The choices of a state of the specification that have this class, with their successors.
    /// The loop of a deadlock is among them, and so is standing still if it `may_stay`.
    fn of_class<'s>(
        &'s self,
        state: &'s StateId,
        class: u32,
        may_stay: bool,
    ) -> impl Iterator<Item = (Answer, &'s [StateId])> + Clone {
        let replies = self.replies.get(state.index());
        let idles = self.loops() && replies.is_empty() && class == self.class(UNNAMED);
        let first = replies.partition_point(|reply| reply[0] < class);
        (replies[first..].iter())
            .take_while(move |reply| reply[0] == class)
            .map(|reply| ChoiceId(reply[1]))
            .map(|choice| (Answer::Choice(choice), self.spec.graph().successors(choice)))
            .chain((idles || may_stay).then_some((Answer::Stay, slice::from_ref(state))))
    }

    /// The answers of a state of the specification to `action`.
    fn answers<'s>(
        &'s self,
        state: &'s StateId,
        action: u32,
    ) -> impl Iterator<Item = (Answer, &'s [StateId])> + Clone {
        self.of_class(state, self.class(action), self.silent[action as usize])
    }

    /// The successors of each silent choice of a state of the specification.
    fn silent_steps(&self, state: StateId) -> impl Iterator<Item = &[StateId]> {
        let (graph, replies) = (self.spec.graph(), self.replies.get(state.index()));
        // Their class is the last.
        let last = replies[replies.partition_point(|reply| reply[0] < NONE)..].iter();
        (last.map(|reply| ChoiceId(reply[1])))
            .filter(|&c| self.silent[self.action(self.system.len(), graph.action(c)) as usize])
            .map(|choice| graph.successors(choice))
    }
}

/// Per state, the positions of its propositions among the observed ones, which it marks in
/// `declared`. A state of which nothing is known has one more, so no proof can rest on it.
fn observed(
    model: &Model,
    fragment: Option<&Fragment>,

    settings: &Settings,
    declared: &mut [bool],
    meter: &Meter,
) -> Result<Lists<u32>> {
    let mut holders = meter.buffer();
    for (position, name) in settings.propositions.iter().enumerate() {
        meter.tick(4)?;
        if let Some(proposition) = model.find_proposition(name) {
            declared[position] = true;
            holders.push((position as u32, model.holders(proposition)))?;
        }
    }
    let entries = || {
        let held = (holders.iter()).flat_map(|&(p, states)| states.iter().map(move |s| (s, p)));
        let unknown = fragment.into_iter().flat_map(Fragment::unknown_states);
        held.chain(unknown.map(|state| (state.index(), NONE)))
    };
    Lists::grouped(model.state_count(), entries, meter)
}
