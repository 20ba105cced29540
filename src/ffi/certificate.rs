//! Writing certificates and re-checking them.

use std::ffi::{CString, c_char, c_void};
use std::io::Write;

use super::budget::{Input, budget_for_call, budget_with_input, qs_budget};
use super::check::qs_result;
use super::codes::*;
use super::copies::{c_string, or_null};
use super::data::{qs_text, save_report};
use super::guard::exports;
use super::model::{models, qs_model};
use super::pointer::{self, array, borrow, free, owned_string, share};
use super::settings::qs_settings;
use super::system::{qs_system, system_for_call};
use crate::base::Meter;
use crate::certificate::{self, Verification};
use crate::{Budget, Result};

/// What a certificate claims, and whether it proves it.
pub struct qs_verification {
    inner: Verification,
    claim: CString,
    broken: Option<CString>,
}

impl qs_verification {
    fn of(inner: Verification) -> Result<Self> {
        Ok(Self {
            claim: c_string(&inner.claim())?,
            broken: inner.broken_obligation().map(c_string).transpose()?,
            inner,
        })
    }
}

impl qs_result {
    fn certify(&self, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        certificate::write(self.outcome.question(), self.evidence()?, out, budget)
    }
}

exports!(
    /// Writes the evidence for either verdict as a certificate. It is an error if there is none.
    fn qs_result_certificate(
        result: *const qs_result,
        budget: *const qs_budget,
    ) -> Result<New<qs_text>> {
        let (result, budget) = (share(result, "result")?, budget_for_call(budget));
        qs_text::written(&budget, |out| result.certify(out, &budget))
    }

    /// The same to a file, unless that holds a model.
    fn qs_result_save_certificate(
        result: *const qs_result,
        path: *const c_char,
        budget: *const qs_budget,
    ) -> Result<()> {
        let (result, budget) = (share(result, "result")?, budget_for_call(budget));
        save_report(&pointer::path(path)?, &budget, |out| {
            result.certify(out, &budget)
        })
    }

    /// Re-checks a certificate against the models, under the settings that it records.
    /// `QS_OK` does not mean that it is valid: ask `qs_verification_is_valid`.
    fn qs_verify_file(
        path: *const c_char,
        components: *const *const qs_model,
        count: usize,
        spec: *const qs_model,
        budget: *const qs_budget,
    ) -> Result<New<qs_verification>> {
        let (path, budget) = (pointer::path(path)?, budget_for_call(budget));
        let system = models(components, count)?;
        let spec = share(spec, "spec")?;
        let verification = certificate::verify_file(&path, &system, &spec.inner, &budget);
        qs_verification::of(verification?)
    }

    /// The same from memory. `name` stands for the file in messages.
    fn qs_verify_memory(
        name: *const c_char,
        data: *const c_void,
        size: usize,
        components: *const *const qs_model,
        count: usize,
        spec: *const qs_model,
        budget: *const qs_budget,
    ) -> Result<New<qs_verification>> {
        let name = owned_string(name, "name")?;
        let (budget, bytes) = budget_with_input(budget, array(data.cast::<u8>(), size, "data")?)?;
        let system = models(components, count)?;
        let spec = share(spec, "spec")?;
        let verification = certificate::verify(&name, &mut &*bytes, &system, &spec.inner, &budget);
        qs_verification::of(verification?)
    }

    /// Re-checks a certificate in memory against systems that may have programs. The certificate
    /// records the labels that the check defined.
    fn qs_verify_system(
        name: *const c_char,
        data: *const c_void,
        size: usize,
        system: *const qs_system,
        spec: *const qs_system,
        budget: *const qs_budget,
    ) -> Result<New<qs_verification>> {
        let name = owned_string(name, "name")?;
        let system = system_for_call(system, "system")?;
        let spec = system_for_call(spec, "spec")?;
        let (budget, bytes) = budget_with_input(budget, array(data.cast::<u8>(), size, "data")?)?;
        // A generator's callback may free the handle that lent them.
        let bytes = match system.has_generator() || spec.has_generator() {
            true => Input::Copied(Meter::unlimited().copy(&bytes)?),
            false => bytes,
        };
        let verification = certificate::verify_system(&name, &mut &*bytes, &system, &spec, &budget);
        qs_verification::of(verification?)
    }

    /// Whether the certificate proves its claim for these models.
    fn qs_verification_is_valid(verification: &qs_verification) -> bool {
        verification.inner.is_valid()
    }

    /// The verdict that the certificate claims, valid or not.
    fn qs_verification_claimed_verdict(verification: &qs_verification) -> qs_verdict {
        match verification.inner.claims_holds() {
            true => QS_VERDICT_HOLDS,
            false => QS_VERDICT_FAILS,
        }
    }

    /// The claimed verdict and its settings, as a sentence.
    fn qs_verification_claim(verification: &qs_verification) -> *const c_char {
        verification.claim.as_ptr()
    }

    /// The first obligation that the certificate breaks, or NULL if it is valid.
    fn qs_verification_broken_obligation(verification: &qs_verification) -> *const c_char {
        or_null(&verification.broken)
    }

    /// Makes the settings of the claim. They come from the certificate, so see that they are the ones
    /// you care about.
    fn qs_verification_settings(verification: *const qs_verification) -> Result<New<qs_settings>> {
        qs_settings::of(borrow(verification, "verification")?.inner.settings())
    }

    /// Frees a verification.
    fn qs_verification_free(verification: *mut qs_verification) {
        free(verification);
    }
);
