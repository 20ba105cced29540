//! What the checker shares with the engines, against the `Machine` that builds explicit states.
//!
//! A mistake in the terms of diagrams, or in abstract programs, would be made
//! twice, and a false proof would verify. So a program is checked here against its own explicit
//! model, whose states show their values, and against models that differ from that in one state.

use fastrand::Rng;
use qualsim::{Doubt, Method, Options, System, Verdict};

use crate::checking::{decide, system, verify};
use crate::naive::{self, Tree, Type};
use crate::support::{certificate_of, seeds};
use crate::{composed, load};

/// A guard, an update and a label, which each read the variables of several modules.
#[derive(Clone)]
struct Expressions {
    guard: String,
    update: String,
    label: String,
}

impl Expressions {
    fn random(rng: &mut Rng) -> Self {
        let variables = [(Type::Int, "x"), (Type::Int, "y"), (Type::Bool, "b")];
        let names = variables.map(|(of_type, name)| (of_type, Tree::Variable(name.into())));
        let mut condition = || naive::random(rng, Type::Bool, 3, &names).text();
        Self {
            guard: condition(),
            update: condition(),
            // As one disjunct, so that no part of it is evaluated without those that shield it.
            label: format!("({}) = true", condition()),
        }
    }

    /// Each of the three in turn has the other value in one state.
    fn mutants(&self, rng: &mut Rng) -> [Self; 3] {
        let state = format!("x={} & y={} & b={}", rng.i8(-1..2), rng.u8(..3), rng.bool());
        let flip = |condition: &mut String| *condition = format!("({condition}) != ({state})");
        let mut mutants = [(); 3].map(|()| self.clone());
        flip(&mut mutants[0].guard);
        flip(&mut mutants[1].update);
        flip(&mut mutants[2].label);
        mutants
    }

    fn program(&self) -> String {
        let Self {
            guard,
            update,
            label,
        } = self;
        format!(
            r#"mdp
            module of_x x : [-1..1]; [yes] {guard} -> true; [no] !({guard}) -> true; endmodule
            module of_y y : [0..2]; endmodule
            module of_b b : bool; [set] true -> (b'={update}); endmodule
            init true endinit
            label "asked" = {label};
            label "x_low" = x<0; label "x_high" = x>0; label "y_low" = y<1; label "y_high" = y>1;
            label "b_true" = b;"#
        )
    }

    /// `None` if an expression has no value in some state.
    fn explicit(&self) -> Option<System> {
        Some(composed(&load(&self.program()).ok()?).into())
    }
}

#[test]
fn diagrams_and_abstractions_prove_a_program_to_be_its_explicit_model_and_no_other() {
    let mut diagrams = 0;
    let mut abstractions = 0;
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let expressions = Expressions::random(rng);
        let Some(explicit) = expressions.explicit() else {
            continue;
        };
        // With a variable to hide.
        let program = system(&format!(
            "{} module spare unread : bool; endmodule",
            expressions.program()
        ));
        let case = format!("QUALSIM_SEED={seed}\n{}", expressions.program());
        let mutants = expressions.mutants(rng).map(|m| m.explicit().unwrap());
        for method in [Method::Symbolic, Method::AssumeGuarantee] {
            let mut options = Options::default();
            options.method = method;
            options.abstraction = qualsim::Abstraction::Program;
            options.observe_actions = Some(true);
            options.allow = vec![Doubt::Precedence];
            let outcome = decide(&program, &explicit, &options).expect(&case);
            assert_eq!(outcome.verdict(), Verdict::Holds, "{case}");
            let proof = certificate_of(&outcome);
            diagrams += usize::from(proof.contains("\ndiagram\n"));
            abstractions += usize::from(proof.contains("\nabstraction "));
            for mutant in &mutants {
                let verification = verify(&proof, &program, mutant).expect(&case);
                assert!(!verification.is_valid(), "{case}");
            }
        }
    }
    assert!(
        seeds(150).count() < 150 || diagrams > 100 && abstractions > 60,
        "{diagrams}, {abstractions}"
    );
}
