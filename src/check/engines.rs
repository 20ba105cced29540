//! The engines that there are.

use crate::engine::Start;
use crate::question::Method;
use crate::{cegar, solver, symbolic};

/// Every engine, under the method that selects it. `auto` starts them all, in this order. One that
/// needs stored states gets those of programs through [`explicit`](crate::on_demand::explicit).
pub(super) const ENGINES: &[(Method, Start)] = &[
    (Method::Monolithic, solver::monolithic),
    (Method::AssumeGuarantee, cegar::assume_guarantee),
    (Method::AssumeGuarantee, cegar::in_lockstep),
    (Method::AssumeGuarantee, cegar::undivided),
    (Method::Symbolic, symbolic::symbolic),
    (Method::Symbolic, symbolic::symbolic_nearby),
];
