//! Re-checking a certificate: from its text and the systems to the checker.

use std::io::Read;

use super::lines::Lines;
use super::states::SpecRows;
use super::subject::Compose;
use super::verification::Verification;
use super::{
    Checked, Failure, checker, claim, diagram, handshakes, require, states, subject, tables,
};
use crate::base::file::read_text;
use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::language::system::{Component, System};
use crate::question::evidence::{Abstracted, Evidence, Proof};
use crate::question::{Earlier, Part, Question, Start};

/// Gives the components of a system as explicit models. A certificate that lists no program's
/// states refers to those, as all of version 1 do.
pub(crate) type ExplicitParts = fn(&System, &Meter) -> Result<Vec<Part>>;

/// Re-checks a certificate of any version. Doubts about its question do not count here.
pub(crate) fn verify_with(
    name: &str,
    input: &mut dyn Read,
    [system, spec]: [&System; 2],
    explicit_parts: ExplicitParts,
    compose: Compose,
    budget: &Budget,
) -> Result<Verification> {
    let meter = budget.start(Phase::Verifying);
    let mut lines = Lines::new(name, input, &meter)?;
    let (holds, settings) = claim::read(&mut lines)?;
    let question = Question::claimed(system, spec, settings, &meter)?;
    let mut reader = Reader {
        lines,
        holds,
        explicit_parts,
        compose,
    };
    let broken = match reader.check(&question) {
        Ok(()) => None,
        Err(Failure::Broken(why)) => Some(why),
        Err(Failure::Error(error)) => return Err(error),
    };
    Ok(Verification::new(question.settings, holds, broken))
}

/// Fails unless the checker accepts evidence that is at hand.
pub(crate) fn confirm(question: &Question, evidence: &Evidence, meter: &Meter) -> Result<()> {
    checker::check(question, evidence, meter).map_err(|failure| failure.or(Error::Internal))
}

impl Start {
    /// A certificate, which is not trusted: its verdict stands only if the checker accepts it for
    /// the new question. It is an error if the input does not even begin like one.
    pub fn read(name: &str, input: &mut dyn Read, budget: &Budget) -> Result<Self> {
        let meter = budget.start(Phase::Loading);
        let text = read_text(name, input, &meter)?;
        let view = {
            let mut lines = Lines::new(name, &*text, &meter)?;
            claim::read(&mut lines).and_then(|_| subject::read_view(&mut lines))?
        };
        Ok(Self::new(Earlier {
            certificate: Some(text),
            view,
            ..Earlier::default()
        }))
    }
}

/// The evidence of a certificate as if it were for this question, whatever it claims, and the
/// question that it is then about. Nothing is checked.
pub(crate) fn reread(
    text: &[u8],
    question: &Question,
    compose: Compose,
    meter: &Meter,
) -> Result<(Question, Evidence)> {
    let mut lines = Lines::new("", text, meter)?;
    let (holds, _) = claim::read(&mut lines)?;
    if !holds && !question.is_spec_listed() {
        let cause = "a failure is found again sooner than the specification is listed";
        return Err(Error::invalid(cause));
    }
    let explicit_parts = |system: &System, meter: &Meter| match system.has_program() {
        true => Err(Error::invalid("the certificate lists no program")),
        false => Part::all_of(system, |_, _| Ok(()), meter),
    };
    let mut reader = Reader {
        lines,
        holds,
        explicit_parts,
        compose,
    };
    let read = reader.body(&question.with_signatures(meter)?);
    let read = read.map_err(|failure| failure.or(Error::Invalid))?;
    reader.lines.end().map(|()| read)
}

/// Reads all that follows the claim. Evidence comes with the question that it refers to.
struct Reader<'a> {
    lines: Lines<'a>,
    holds: bool,
    explicit_parts: ExplicitParts,
    compose: Compose,
}

impl Reader<'_> {
    fn check(&mut self, asked: &Question) -> Checked {
        let meter = self.lines.meter;
        if !self.holds && self.lines.eat("witness") {
            let refutation = diagram::read_witness(&mut self.lines, asked)?;
            self.lines.end()?;
            return checker::check_witness(asked, &refutation, meter);
        }
        let (question, evidence) = self.body(asked)?;
        self.lines.end()?;
        checker::check(&question, &evidence, meter)
    }

    fn body(&mut self, asked: &Question) -> Checked<(Question, Evidence)> {
        let Some(view) = subject::read_view(&mut self.lines)? else {
            return self.evidence(asked);
        };
        require!(self.holds, "an abstraction can only prove a check");
        let abstracted = subject::abstracted(asked, &view, self.lines.meter)?;
        let (question, mut evidence) = self.evidence(&abstracted)?;
        if let Evidence::Proof(proof) = &mut evidence {
            proof.abstracted = Some(Box::new(Abstracted { view, question }));
        }
        Ok((asked.clone(), evidence))
    }

    fn evidence(&mut self, asked: &Question) -> Checked<(Question, Evidence)> {
        let (meter, holds, lines) = (self.lines.meter, self.holds, &mut self.lines);
        if holds && lines.flag("in-step")? {
            let pairs = diagram::read_sets(lines, &diagram::sides(asked, false).concat())?;
            return Ok((asked.clone(), Evidence::Proof(Proof::in_step(pairs, meter))));
        }
        let question = subject::read_simpler(lines, asked, holds, self.compose)?;
        let (source, is_composed) = (question.source(), question.reading.is_composed);
        let rows = &SpecRows::read(lines, question.spec())?;
        lines.expect("components")?;
        let count = lines.number()? as usize;
        lines.next_line()?;
        let require_count = |found: usize| {
            require!(
                count == found,
                "the certificate is for {count} components, and the system has {found}"
            );
            Ok(())
        };
        let related = if holds && !is_composed && lines.eat("diagram") {
            require_count(source.components().len())?;
            let mut proof = diagram::read(lines, source.components())?;
            // Nothing is related to a state without a row.
            let roots = rows.by_state(&proof.related.roots, meter)?;
            proof.related.roots = meter.collect(roots.iter().map(|root| root.unwrap_or(0)))?;
            proof
        } else if holds && !is_composed && lines.flag("handshakes")? {
            let sections = states::read_sections(lines)?;
            let is_model = |component: &&Component| component.as_program().is_none();
            require_count(sections.len() + source.components().iter().filter(is_model).count())?;
            let proof = tables::read_proof(lines, count, rows)?;
            handshakes::relation(&question, &sections, &proof, meter)?
        } else {
            let parts = match lines.rest().starts_with(b"program") {
                _ if is_composed => question.parts().to_vec(),
                true => states::parts(&states::read_sections(lines)?, source, holds, meter)?,
                false => (self.explicit_parts)(source, meter)?,
            };
            require_count(parts.len())?;
            meter.enter(Phase::Verifying);
            let evidence = match holds {
                true => Evidence::Proof(tables::read_proof(lines, count, rows)?),
                false => Evidence::Counterexample(tables::read_counterexample(lines, count, rows)?),
            };
            return Ok((question.over(parts), evidence));
        };
        Ok((question, Evidence::Proof(Proof::of_diagram(related, meter))))
    }
}
