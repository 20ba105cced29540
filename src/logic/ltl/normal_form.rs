//! The Δ₂ normal form of Sickert and Esparza (LICS 2020).
//!
//! Guess the set M of untils that hold infinitely often, and the set N of releases that hold from
//! some point on. A formula is the disjunction over all guesses of
//!
//! ```text
//! φ[M]Σ₂  &  G F ψ[N]Σ₁ for each ψ in M  &  F G ψ[M]Π₁ for each ψ in N
//! ```
//!
//! and none of these parts alternates between until and release more than once.

use super::{Node, Path, Paths, UNBOUNDED};
use crate::base::{Buffer, Error, Meter, Result};

/// The most operators that a guess may be about.
const MAX_GUESSED: usize = 24;

/// An equivalent Boolean combination of formulas in Σ₂ and Π₂.
pub(super) fn normalize(paths: &mut Paths, formula: Path, meter: &Meter) -> Result<Path> {
    let untils_below_releases = |formula| {
        let releases = operators(paths, &[formula], true, meter)?;
        operators(paths, &releases, false, meter)
    };
    let direct = untils_below_releases(formula)?;
    let dual = untils_below_releases(!formula)?;
    let negated = dual.len() < direct.len();
    let formula = formula.negated_if(negated);
    let untils = if negated { dual } else { direct };

    let mut rewriter = Rewriter {
        parts: paths.below(&[formula], |_| true, meter)?,
        paths,
        meter,
    };
    let mut all = Path::FALSE;
    for recurring in subsets(&untils, meter)? {
        let case = rewriter.case(formula, &recurring?)?;
        all = rewriter.paths.or(all, case, meter)?;
    }
    Ok(all.negated_if(negated))
}

/// The unbounded releases, or untils, among these formulas and below them.
fn operators(paths: &Paths, roots: &[Path], release: bool, meter: &Meter) -> Result<Buffer<Path>> {
    let mut found = paths.below(roots, |_| true, meter)?;
    found.retain(|&path| paths.get(path).is_unbounded(release));
    Ok(found)
}

fn subsets(items: &[Path], meter: &Meter) -> Result<impl Iterator<Item = Result<Buffer<Path>>>> {
    if items.len() > MAX_GUESSED {
        return Err(Error::TooLarge(format!(
            "a path formula nests more than {MAX_GUESSED} temporal operators in alternation"
        )));
    }
    Ok((0..1u32 << items.len()).map(move |mask| {
        let chosen = (0..items.len()).filter(|position| mask >> position & 1 == 1);
        meter.collect(chosen.map(|position| items[position]))
    }))
}

struct Rewriter<'a> {
    paths: &'a mut Paths,
    /// All subformulas, ascending.
    parts: Buffer<Path>,
    meter: &'a Meter,
}

impl Rewriter<'_> {
    /// The disjuncts for one M.
    fn case(&mut self, formula: Path, recurring: &[Path]) -> Result<Path> {
        let meter = self.meter;
        let pi_1 = self.rewrite(false, |paths, until, [hold, goal]| {
            match recurring.contains(&until) {
                true => paths.weak_until(hold, goal, meter),
                false => Ok(Path::FALSE),
            }
        })?;
        let parts = meter.copy(&self.parts)?;
        let sigma_2 = self.rewrite(true, |paths, release, [left, right]| {
            let Some([_, original]) = paths.get(release).operands() else {
                return Ok(release);
            };
            if paths.classes(release).is_sigma_2() {
                return Ok(release);
            }
            let for_ever = paths.globally(pi_1[position(&parts, original)], meter)?;
            let ends = paths.or(left, for_ever, meter)?;
            strong_release(paths, ends, right, meter)
        })?;
        let start = sigma_2[position(&parts, formula)];
        if start == Path::FALSE {
            return Ok(start);
        }

        let mut limits = Path::FALSE;
        let releases = operators(self.paths, recurring, true, meter)?;
        for lasting in subsets(&releases, meter)? {
            let lasting = lasting?;
            let sigma_1 = self.rewrite(true, |paths, release, [left, right]| {
                match lasting.contains(&release) {
                    true => Ok(Path::TRUE),
                    false => strong_release(paths, left, right, meter),
                }
            })?;
            let mut limit = Path::TRUE;
            for &until in recurring {
                let often = self.infinitely_often(sigma_1[position(&parts, until)])?;
                limit = self.paths.and(limit, often, meter)?;
            }
            for &release in lasting.iter() {
                let lasts = !self.infinitely_often(!pi_1[position(&parts, release)])?;
                limit = self.paths.and(limit, lasts, meter)?;
            }
            limits = self.paths.or(limits, limit, meter)?;
        }
        self.paths.and(start, limits, meter)
    }

    fn infinitely_often(&mut self, mut path: Path) -> Result<Path> {
        // `G F (a U b)` is `G F b`, and the fewer distinct parts, the smaller their product.
        while let Node::Until {
            release: false,
            right,
            ..
        } = self.paths.get(path)
        {
            self.meter.tick(1)?;
            path = right;
        }
        let finally = self.paths.finally(path, self.meter)?;
        self.paths.globally(finally, self.meter)
    }

    /// Each subformula with its unbounded releases, or untils, replaced. `replace` gets one of them
    /// and its rewritten operands.
    fn rewrite(
        &mut self,
        release: bool,
        replace: impl Fn(&mut Paths, Path, [Path; 2]) -> Result<Path>,
    ) -> Result<Buffer<Path>> {
        let mut images = self.meter.buffer::<Path>();
        for &part in self.parts.iter() {
            self.meter.tick(8)?;
            let node = self.paths.get(part);
            let image = |operand| images[position(&self.parts, operand)];
            let image = match node.operands().map(|operands| operands.map(image)) {
                None => part,
                Some(operands) if node.is_unbounded(release) => {
                    replace(self.paths, part, operands)?
                }
                Some(operands) => self.paths.changed(node, operands, 0, self.meter)?,
            };
            images.push(image)?;
        }
        Ok(images)
    }
}

fn position(parts: &[Path], part: Path) -> usize {
    parts.partition_point(|&other| other < part)
}

/// `left R right`, where `left` must come.
fn strong_release(paths: &mut Paths, left: Path, right: Path, meter: &Meter) -> Result<Path> {
    let both = paths.and(left, right, meter)?;
    paths.until(right, UNBOUNDED, both, meter)
}
