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

use super::{Class, Node, Operator, Path, Paths, UNBOUNDED, Values};
use crate::base::{Buffer, Error, Meter, Result};

/// The most operators that a guess may be about.
const MAX_GUESSED: usize = 24;
const UNTIL: Operator = Operator::Until(UNBOUNDED);
const RELEASE: Operator = Operator::Release(UNBOUNDED);

/// An equivalent Boolean combination of formulas in Σ₂ and Π₂.
pub(super) fn normalize(paths: &mut Paths, formula: Path, meter: &Meter) -> Result<Path> {
    let untils_below_releases = |formula| {
        let releases = parts_with(RELEASE, paths, &[formula], meter)?;
        parts_with(UNTIL, paths, &releases, meter)
    };
    let direct = untils_below_releases(formula)?;
    let dual = untils_below_releases(!formula)?;
    let negated = dual.len() < direct.len();
    let parts = paths.parts(&[formula.negated_if(negated)], meter)?;
    let mut all = Path::FALSE;
    for recurring in subsets(if negated { &dual } else { &direct }, meter)? {
        let case = case(paths, &parts, &recurring?, meter)?;
        all = paths.or(all, case, meter)?;
    }
    Ok(all.negated_if(negated))
}

fn parts_with(top: Operator, paths: &Paths, roots: &[Path], meter: &Meter) -> Result<Buffer<Path>> {
    let mut found = paths.parts(roots, meter)?;
    found.retain(|&path| matches!(paths.get(path), Node::Binary(operator, _) if operator == top));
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

/// The disjuncts for one M, of the formula with these `parts`.
fn case(paths: &mut Paths, parts: &[Path], recurring: &[Path], meter: &Meter) -> Result<Path> {
    // `a W b` is the negation of a strong release.
    let weakened = |paths: &mut Paths, until, [a, b]: [Path; 2]| match recurring.contains(&until) {
        true => Ok(!strong_release(paths, !a, !b, meter)?),
        false => Ok(Path::FALSE),
    };
    let pi_1 = rewrite(UNTIL, paths, parts, weakened, meter)?;
    let ending = |paths: &mut Paths, release, [a, b]: [Path; 2]| match paths.get(release) {
        Node::Binary(_, [_, original]) if !paths.is(release, Class::SIGMA_2) => {
            let for_ever = paths.globally(pi_1[original], meter)?;
            let ends = paths.or(a, for_ever, meter)?;
            strong_release(paths, ends, b, meter)
        }
        _ => Ok(release),
    };
    let sigma_2 = rewrite(RELEASE, paths, parts, ending, meter)?;
    let start = sigma_2[parts[parts.len() - 1]];
    if start == Path::FALSE {
        return Ok(start);
    }

    let mut limits = Path::FALSE;
    for lasting in subsets(&parts_with(RELEASE, paths, recurring, meter)?, meter)? {
        let lasting = lasting?;
        let strong =
            |paths: &mut Paths, release, [a, b]: [Path; 2]| match lasting.contains(&release) {
                true => Ok(Path::TRUE),
                false => strong_release(paths, a, b, meter),
            };
        let sigma_1 = rewrite(RELEASE, paths, parts, strong, meter)?;
        let mut limit = Path::TRUE;
        for &until in recurring {
            let recurs = often(paths, sigma_1[until], meter)?;
            limit = paths.and(limit, recurs, meter)?;
        }
        for &release in lasting.iter() {
            let lasts = !often(paths, !pi_1[release], meter)?;
            limit = paths.and(limit, lasts, meter)?;
        }
        limits = paths.or(limits, limit, meter)?;
    }
    paths.and(start, limits, meter)
}

/// `G F (a U b)` is `G F b`, and the fewer distinct parts, the smaller their product.
fn often(paths: &mut Paths, mut path: Path, meter: &Meter) -> Result<Path> {
    while let Node::Binary(Operator::Until(_), [_, goal]) = paths.get(path) {
        meter.tick(1)?;
        path = goal;
    }
    paths.often(path, meter)
}

/// Each part with an operator `replaced` throughout. `replace` gets a formula with that operator,
/// and its rewritten operands.
fn rewrite<'a>(
    replaced: Operator,
    paths: &mut Paths,
    parts: &'a [Path],
    replace: impl Fn(&mut Paths, Path, [Path; 2]) -> Result<Path>,
    meter: &Meter,
) -> Result<Values<'a, Path>> {
    Values::of(parts, meter, |part, images| match paths.get(part) {
        Node::Binary(operator, [a, b]) if operator == replaced => {
            replace(paths, part, [images[a], images[b]])
        }
        Node::Binary(operator, [a, b]) => paths.apply(operator, [images[a], images[b]], meter),
        _ => Ok(part),
    })
}

/// `left R right`, where `left` must come.
fn strong_release(paths: &mut Paths, left: Path, right: Path, meter: &Meter) -> Result<Path> {
    let both = paths.and(left, right, meter)?;
    paths.until(right, both, meter)
}
