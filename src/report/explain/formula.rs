//! The distinguishing formula: one term per node, true of its system state and false of its
//! specification state.
//!
//! A forth part says that some outcome satisfies all its children's terms, and a back part that
//! every outcome satisfies one of them. The system's choice meets all parts, and each answer fails
//! its own.

use std::iter::once;

use super::scene::{Scene, misfit};
use crate::base::{Buffer, Doubt, Error, Meter, Result};
use crate::language::syntax::property::Directives;
use crate::language::system::Component;
use crate::logic::{Formula, Options, Quantifier, Resolver, Term, TermId, Terms};
use crate::model::{ActionId, Kind, Model};
use crate::question::evidence::{Attack, Ending, Node, NodeId, Sample, Side};
use crate::question::{Deadlock, Question, Relation};

/// With more silent actions than this in the specification, all silent steps share one set.
const MAX_LISTED: usize = 2;
const MOST_UNROLLED: u32 = 1 << 10;

struct Distinguisher<'a> {
    scene: &'a Scene<'a>,
    terms: Terms,
    /// Per node so far.
    of_node: Buffer<TermId>,
    /// The silent actions of the specification's choices, up to one more than `MAX_LISTED`.
    spec_silent: Vec<&'a str>,
    all_silent: Option<TermId>,
}

pub(super) fn distinguish(scene: &Scene) -> Result<Formula> {
    let meter = scene.meter;
    let mut distinguisher = Distinguisher {
        scene,
        terms: Terms::new(meter)?,
        of_node: meter.buffer(),
        spec_silent: spec_silent(scene)?,
        all_silent: None,
    };
    let mut directives = Directives {
        loops: None,
        some_initial: may_start_in_several_states(scene.question),
    };
    if let Some(sample) = scene.sample() {
        directives.loops = Some(scene.settings.deadlock == Deadlock::Loop);
        return distinguisher.describe(sample, directives);
    }
    for node in scene.counterexample.nodes() {
        meter.report(node.id().index());
        let term = match node.attack() {
            Attack::Propositions => {
                let best = (scene.differences_at(node)?).min_by_key(|d| (!d.shared, !d.in_system));
                let best = best.ok_or_else(misfit)?;
                distinguisher.literal(best.name, best.shared, best.in_system)?
            }
            attack => {
                if attack == Attack::Deadlock || minds_spec_loop(scene, node) {
                    directives.loops = Some(scene.settings.deadlock == Deadlock::Loop);
                }
                distinguisher.step(node)?
            }
        };
        distinguisher.of_node.push(term)?;
    }
    let root = distinguisher.join(scene.counterexample.roots(), Side::Forth)?;
    (distinguisher.formula(root, directives, false)?).ok_or_else(other_meaning)
}

fn other_meaning() -> Error {
    let cause = "no formula tells the two sides apart, since a label has another meaning on \
                 each: define it in their files";
    Error::Unsupported(cause.into())
}

/// The definitions that the options of the check give for these labels. A model takes the first
/// whose names it has, and the system gets its own.
fn fallbacks<'q>(
    question: &'q Question,
    labels: &[String],
    meter: &Meter,
) -> Result<Vec<&'q (String, String)>> {
    let [of_system, of_spec] = &question.definitions;
    let all = || of_system.iter().chain(of_spec);
    meter.tick(all().count() * (all().count() + labels.len()))?;
    let is_needed = |(name, _): &&(String, String)| {
        let quoted = format!("\"{name}\"");
        labels.contains(name) || all().any(|(_, expression)| expression.contains(&quoted))
    };
    let mut first = Vec::new();
    let mut last = Vec::new();
    for definition @ (name, expression) in of_spec.iter().filter(is_needed) {
        if !question.source().has_names_of(expression, meter)? {
            first.push(definition);
        } else if question.source().has_label(name) && !of_system.contains(definition) {
            last.push(definition);
        }
    }
    first.extend(of_system.iter().filter(is_needed).chain(last));
    Ok(first)
}

/// The models of a counterexample may have only some of a program's initial states.
fn may_start_in_several_states(question: &Question) -> bool {
    (question.source().components().iter()).any(|component| match component {
        Component::Model(model) => model.initial_states().len() > 1,
        Component::Program(program) => program.code.initial_condition.is_some(),
    })
}

/// Whether the specification has a deadlock here that would answer the attack if it looped.
fn minds_spec_loop(scene: &Scene, node: Node) -> bool {
    scene.settings.deadlock == Deadlock::Stop
        && scene.spec_is_deadlocked(node)
        && (!scene.settings.observe_actions
            || scene.settings.visible(scene.action(node)).is_empty())
}

fn spec_silent<'a>(scene: &Scene<'a>) -> Result<Vec<&'a str>> {
    let mut used = scene.meter.filled(scene.spec.action_count(), false)?;
    for action in scene.spec.graph().actions.iter() {
        scene.meter.tick(1)?;
        used[action.index()] = true;
    }
    let silent = scene.settings.silent.iter().map(String::as_str);
    let is_whole = !scene.counterexample.is_one_play();
    let is_used = |action: ActionId| used[action.index()] || !is_whole;
    let in_use = |name: &&str| scene.spec.find_action(name).is_some_and(is_used);
    Ok(silent.filter(in_use).take(MAX_LISTED + 1).collect())
}

impl Distinguisher<'_> {
    fn add(&mut self, term: Term, operands: &[TermId]) -> Result<TermId> {
        self.terms.add(term, operands, self.scene.meter)
    }

    /// `None` if the specification satisfies it. That is tried if `is_in_doubt`, and where the
    /// specification may take a definition that is meant for the system.
    fn formula(
        &self,
        root: TermId,
        directives: Directives,
        is_in_doubt: bool,
    ) -> Result<Option<Formula>> {
        let (question, meter) = (self.scene.question, self.scene.meter);
        let fallbacks = fallbacks(question, &self.terms.labels(&[root], meter)?, meter)?;
        let formula = Formula::of_term(&self.terms, root, directives, &fallbacks, meter)?;
        let options = Options {
            initial_only: true,
            allow: Doubt::ALL.to_vec(),
            ..Options::default()
        };
        let is_satisfied = (is_in_doubt || !fallbacks.is_empty())
            && (formula.evaluate(&question.given_spec, &options, meter)?).holds_in_some();
        Ok((!is_satisfied).then_some(formula))
    }

    /// The formula that says all that a witness can do. Its cycles are unrolled until the
    /// specification fails it.
    fn describe(&mut self, sample: &Sample, directives: Directives) -> Result<Formula> {
        let (scene, meter) = (self.scene, self.scene.meter);
        let (witness, actions) = (&sample.refutation.witness, &sample.refutation.actions);
        if sample.ending == Ending::Stays && !scene.settings.hidden.is_empty() {
            let cause = "this counterexample has no formula while actions are hidden";
            return Err(Error::Unsupported(cause.into()));
        }
        let mut observations = meter.buffer();
        for node in 0..sample.observations.len() {
            let (mut literals, truths) = (meter.buffer(), sample.observations.get(node));
            for ((name, is_shared), &holds) in scene.propositions().zip(truths) {
                literals.push(self.literal(name, is_shared, holds)?)?;
            }
            observations.push(self.add(Term::And, &literals)?)?;
        }
        let goes_back = |c| (witness.outcomes(c)).any(|next| next <= witness.sources[c] as usize);
        let has_cycles = (0..witness.sources.len()).any(goes_back);
        let mut of_node = meter.copy(&observations)?;
        for depth in 1..=MOST_UNROLLED {
            for node in (0..of_node.len()).rev() {
                let mut parts = meter.collect([observations[node]])?;
                for choice in witness.choices(node) {
                    let outcomes =
                        meter.collect(witness.outcomes(choice).map(|next| of_node[next]))?;
                    let action = actions.get(witness.actions[choice]).unwrap_or_default();
                    self.add_matching(action, &outcomes, &mut parts)?;
                }
                of_node[node] = self.add(Term::And, &parts)?;
            }
            if depth.is_power_of_two()
                && let Some(formula) = self.formula(of_node[0], directives, has_cycles)?
            {
                return Ok(formula);
            } else if !has_cycles {
                return Err(other_meaning());
            }
        }
        let cause =
            format!("a formula would unroll the system's cycles over {MOST_UNROLLED} times");
        Err(Error::TooLarge(cause))
    }

    /// Adds what the relation asks of the answers to a choice whose outcomes have these terms.
    fn add_matching(
        &mut self,
        action: &str,
        outcomes: &[TermId],
        parts: &mut Buffer<TermId>,
    ) -> Result<()> {
        let (settings, meter) = (self.scene.settings, self.scene.meter);
        let actions = self.actions(action, settings.is_silent(action))?;
        let is_joint = (settings.relation, settings.kind) == (Relation::Combined, Kind::Mdp);
        if settings.relation != Relation::Simulation {
            let all = self.add(Term::Or, outcomes)?;
            let some = if is_joint { outcomes } else { &[] };
            parts.push(self.terms.step(actions, all, some, meter)?)?;
        }
        if !is_joint && settings.relation != Relation::Alternating {
            for some in outcomes.chunks(1) {
                parts.push(self.terms.step(actions, Terms::TRUE, some, meter)?)?;
            }
        }
        Ok(())
    }

    fn literal(&mut self, name: &str, is_shared: bool, holds: bool) -> Result<TermId> {
        let name = self.terms.name(name, !is_shared, self.scene.meter)?;
        let label = self.add(Term::Label(name), &[])?;
        match holds {
            true => Ok(label),
            false => self.add(Term::Not, &[label]),
        }
    }

    /// The conjunction of the nodes' terms for a forth part, and their disjunction for a back part.
    fn join(&mut self, nodes: &[NodeId], side: Side) -> Result<TermId> {
        let terms = nodes.iter().map(|node| self.of_node[node.index()]);
        let terms = self.scene.meter.set(terms)?;
        let term = match side {
            Side::Forth => Term::And,
            Side::Back => Term::Or,
        };
        self.add(term, &terms)
    }

    fn step(&mut self, node: Node) -> Result<TermId> {
        let (scene, settings) = (self.scene, self.scene.settings);
        let (mut some, mut all) = (scene.meter.buffer(), scene.meter.buffer());
        for part in node.parts() {
            if scene.numeric_shortfall(node, part)?.is_some() {
                let cause = "this counterexample rests on probabilities, which no qualitative formula can state; check combined simulation for one that does not";
                return Err(Error::Unsupported(cause.into()));
            }
            let term = self.join(part.children, part.side)?;
            match part.side {
                Side::Forth => some.push(term)?,
                Side::Back => all.push(term)?,
            }
        }
        some.make_set();
        all.make_set();
        let all = self.add(Term::And, &all)?;
        let action = scene.action(node);
        let stay = settings.is_silent(action);
        if !settings.observe_actions && !stay {
            match (all, &*some) {
                (Terms::TRUE, &[only]) => return self.next(false, only),
                (_, []) => return self.next(true, all),
                _ => {}
            }
        }
        let actions = self.actions(action, stay)?;
        self.terms.step(actions, all, &some, scene.meter)
    }

    fn next(&mut self, surely: bool, operand: TermId) -> Result<TermId> {
        let scene = self.scene;
        scene.meter.tick(scene.system.len())?;
        // A game that is only read as an MDP takes no probability without an option.
        let kinds = scene.question.models().map(|model| model.kind());
        let probable = kinds.chain([scene.settings.kind]).all(|k| k == Kind::Mdp);
        let resolver = match (probable, surely) {
            (true, true) => Resolver::Almost,
            (true, false) => Resolver::Positive,
            (false, true) => Resolver::All,
            (false, false) => Resolver::Some,
        };
        self.add(Term::Next(Quantifier::new(true, resolver)), &[operand])
    }

    /// The system's action and all that can answer it.
    fn actions(&mut self, action: &str, stay: bool) -> Result<TermId> {
        let (scene, settings) = (self.scene, self.scene.settings);
        let any = !settings.observe_actions;
        let shares = stay && !any && self.spec_silent.len() > MAX_LISTED;
        if shares && let Some(known) = self.all_silent {
            return Ok(known);
        }
        let mut names = scene.meter.collect((!any && !shares).then_some(action))?;
        let is_other = |other: &&str| *other != action;
        if shares {
            names.extend(settings.silent.iter().map(String::as_str))?;
        } else if !any && stay {
            names.extend(self.spec_silent.iter().copied().filter(is_other))?;
        } else if !any && !settings.hidden.is_empty() {
            scene.meter.tick(8 * scene.spec.action_count())?;
            let visible = settings.visible(action);
            let others = once("").chain(scene.spec.alphabet()).filter(is_other);
            names.extend(
                others.filter(|a| !settings.is_silent(a) && settings.visible(a) == visible),
            )?;
        }
        let mut terms = scene.meter.buffer();
        for &name in names.iter() {
            scene.meter.tick(scene.system.len())?;
            let has_it = |model: &Model| model.find_action(name).is_some();
            let is_shared = has_it(scene.spec) && scene.system.iter().any(has_it);
            let name = self.terms.name(name, !is_shared, scene.meter)?;
            terms.push(self.add(Term::Action(name), &[])?)?;
        }
        let set = self.add(Term::Actions { any, stay }, &terms)?;
        self.all_silent = self.all_silent.or(shares.then_some(set));
        Ok(set)
    }
}
