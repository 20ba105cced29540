//! Writing evidence as a certificate.

use std::io::{BufWriter, Write};

use super::lines::{NameQuota, quoted, write_column};
use super::{
    DECLARED_VALUES, EXACT_PROBABILITIES, MAGIC, VERSION, abstraction, diagram, in_step, programs,
    reading, specification,
};
use crate::base::{Budget, Error, Meter, Phase, Result};
use crate::model::Model;
use crate::question::Question;
use crate::question::evidence::{Answer, Counterexample, Evidence, Operand, Proof, Side};

/// A shorter run of unchanged entries is as short when it is written out.
const MIN_RUN: usize = 3;

/// Writes the evidence for `question` as a certificate that records its settings.
pub fn write(
    question: &Question,
    evidence: &Evidence,
    out: &mut dyn Write,
    budget: &Budget,
) -> Result<()> {
    write_within(question, evidence, out, &budget.start(Phase::Writing))
}

pub(crate) fn write_within(
    asked: &Question,
    evidence: &Evidence,
    out: &mut dyn Write,
    meter: &Meter,
) -> Result<()> {
    let proof = match evidence {
        Evidence::Proof(proof) => Some(proof),
        Evidence::Counterexample(_) => None,
    };
    let related = proof.and_then(|proof| proof.diagram.as_deref());
    let abstracted = proof.and_then(|proof| proof.abstracted.as_deref());
    let question = abstracted.map_or(asked, |abstracted| &abstracted.question);
    let components = question.source().components();
    let fits = related.map_or(question.is_explicit(), |d| diagram::fits(d, components));
    let is_in_step = evidence.pair_diagram().is_some() || evidence.refutation().is_some();
    if !(is_in_step || fits && question.is_spec_listed()) {
        return Err(Error::invalid(
            "the evidence belongs to another question: pass that of its outcome",
        ));
    }
    let mut writer = Writer {
        out: BufWriter::with_capacity(1 << 16, out),
        meter,
        listed_spec: None,
    };
    writer.header(asked, proof.is_some())?;
    if let Some(abstracted) = abstracted {
        abstraction::write(&abstracted.view, &mut writer.out, meter)?;
    }
    if is_in_step {
        in_step::write(question, evidence, &mut writer.out, meter)?;
    } else {
        reading::write(&question.reading, &mut writer.out, meter)?;
        writer.spec(question)?;
        match (evidence, related) {
            (_, Some(related)) => diagram::write(related, components, &mut writer.out, meter)?,
            (Evidence::Proof(proof), _) => writer.proof(question, proof)?,
            (Evidence::Counterexample(found), _) => writer.counterexample(question, found)?,
        }
    }
    writer.text("end\n")?;
    Ok(writer.out.flush()?)
}

struct Writer<'a> {
    out: BufWriter<&'a mut dyn Write>,
    meter: &'a Meter,
    /// The specification, if the certificate gives its states by their values.
    listed_spec: Option<&'a Model>,
}

impl<'a> Writer<'a> {
    fn header(&mut self, question: &'a Question, holds: bool) -> Result<()> {
        let settings = question.settings();
        let verdict = if holds { "holds" } else { "fails" };
        let actions = match settings.observe_actions {
            true => "observed",
            false => "ignored",
        };
        writeln!(self.out, "{MAGIC} {VERSION}\nverdict {verdict}")?;
        writeln!(self.out, "kind {}", settings.kind)?;
        writeln!(self.out, "relation {}", settings.relation)?;
        writeln!(self.out, "deadlock {}", settings.deadlock)?;
        writeln!(self.out, "actions {actions}")?;
        let mut components = question.source().components().iter();
        let has_program =
            question.spec_is_program() || components.any(|c| c.as_program().is_some());
        let preserve = settings.preserve.map(|kept| format!("preserve {kept}"));
        let optional = [
            has_program.then_some(EXACT_PROBABILITIES),
            settings.has_declared_values.then_some(DECLARED_VALUES),
            settings.swaps_players.then_some("players by-name"),
            preserve.as_deref(),
            settings.fair.then_some("fair"),
            settings.equivalent.then_some("equivalent"),
        ];
        (optional.iter().flatten()).try_for_each(|line| writeln!(self.out, "{line}"))?;
        let mut quota = NameQuota::default();
        let mut line = |keyword: &str, names: &[&String]| {
            let rest = quoted(names.iter());
            quota.spend(names.len(), rest.len())?;
            self.meter.tick(rest.len())?;
            Result::<()>::Ok(writeln!(self.out, "{keyword}{rest}")?)
        };
        for (keyword, labels) in [
            ("label", &settings.labels),
            ("spec-label", &settings.spec_labels),
        ] {
            (labels.iter())
                .try_for_each(|(name, expression)| line(keyword, &[name, expression]))?;
        }
        for (keyword, names) in [
            ("observe", &settings.observed),
            ("silent", &settings.silent),
            ("hide", &settings.hidden),
            ("player1", &settings.player1),
            ("module", &settings.modules),
        ] {
            names.iter().try_for_each(|name| line(keyword, &[name]))?;
        }
        Ok(())
    }

    fn spec(&mut self, question: &'a Question) -> Result<()> {
        let is_as_given = question.spec_is_program() && !question.reading.has_other_models();
        if is_as_given && !question.spec().variables().is_empty() {
            self.listed_spec = Some(question.spec());
            specification::write(question.spec(), &mut self.out, self.meter)?;
        }
        Ok(())
    }

    fn parts(&mut self, question: &Question) -> Result<()> {
        writeln!(self.out, "components {}", question.parts().len())?;
        for (component, part) in question.parts().iter().enumerate() {
            if let Some(fragment) = part.fragment() {
                programs::write(component, part.source, fragment, &mut self.out, self.meter)?;
            }
        }
        Ok(())
    }

    fn proof(&mut self, question: &Question, proof: &Proof) -> Result<()> {
        self.parts(question)?;
        for partition in proof.partitions() {
            self.table("partition", partition.operands(), partition.states())?;
        }
        if let Some(representatives) = proof.spec_representatives() {
            let column = bytemuck::cast_slice(representatives);
            write_column("representatives", column, &mut self.out, self.meter)?;
        }
        let pairs = proof.pairs().map(|(tuple, spec)| (tuple, spec.0));
        self.table("pairs", proof.operands(), pairs)?;
        (proof.inverse_order.iter())
            .try_for_each(|rows| write_column("inverse", rows, &mut self.out, self.meter))
    }

    fn table<'r>(
        &mut self,
        keyword: &str,
        operands: &[Operand],
        rows: impl Iterator<Item = (&'r [u32], u32)>,
    ) -> Result<()> {
        self.text(keyword)?;
        for operand in operands {
            match *operand {
                Operand::Component(index) => self.number(" c", index)?,
                Operand::Quotient(index) => self.number(" q", index)?,
            }
        }
        self.text("\n")?;
        let mut previous: &[u32] = &[];
        for (tuple, last) in rows {
            self.row(previous, tuple, last)?;
            self.text("\n")?;
            previous = tuple;
        }
        Ok(())
    }

    fn counterexample(
        &mut self,
        question: &Question,
        counterexample: &Counterexample,
    ) -> Result<()> {
        self.parts(question)?;
        self.text("nodes\n")?;
        let mut previous: &[u32] = &[];
        for node in counterexample.nodes() {
            let tuple = bytemuck::cast_slice(node.system_state());
            self.row(previous, tuple, node.spec_state().0)?;
            previous = tuple;
            self.text(if node.is_reversed() {
                " reversed "
            } else {
                " "
            })?;
            self.text(node.attack().word())?;
            for (component, choice) in node.moves() {
                self.number(" ", component as u32)?;
                self.number(":", choice.0)?;
            }
            let graph = self.listed_spec.map(Model::graph);
            let graph = graph.filter(|graph| node.spec_state().index() < graph.state_count());
            let first = graph.map_or(0, |graph| graph.choice_range(node.spec_state()).start);
            for part in node.parts() {
                self.text(match part.side {
                    Side::Forth => " forth",
                    Side::Back => " back",
                })?;
                match part.answer {
                    Answer::Any => self.text(" any")?,
                    Answer::Stay => self.text(" stay")?,
                    Answer::Choice(choice) => self.number(" ", choice.0.wrapping_sub(first))?,
                }
                for child in part.children {
                    self.number(" #", child.0)?;
                }
            }
            self.text("\n")?;
        }
        self.text("roots")?;
        for root in counterexample.roots() {
            self.number(" #", root.0)?;
        }
        for [first, end] in counterexample.strategy.end_components.iter() {
            self.number("\nend-component #", first.0)?;
            self.number(" #", end.0 - 1)?;
        }
        self.text("\n")
    }

    /// A tuple and one more number. Runs of entries that `previous` has too become `=N`.
    fn row(&mut self, previous: &[u32], tuple: &[u32], last: u32) -> Result<()> {
        self.meter.tick(tuple.len())?;
        let mut position = 0;
        while position < tuple.len() {
            let above = previous.get(position..).unwrap_or_default();
            let columns = above.iter().zip(&tuple[position..]);
            let run = columns.take_while(|(old, new)| old == new).count();
            if run >= MIN_RUN {
                self.number("=", run as u32)?;
                position += run;
            } else {
                self.number("", tuple[position])?;
                position += 1;
            }
            self.text(" ")?;
        }
        self.number("", last)
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        Ok(self.out.write_all(text.as_bytes())?)
    }

    #[inline]
    fn number(&mut self, prefix: &str, number: u32) -> Result<()> {
        self.meter.tick(4)?;
        self.text(prefix)?;
        // Several times as fast as `write!`.
        Ok(serde_json::to_writer(&mut self.out, &number).map_err(std::io::Error::from)?)
    }
}
