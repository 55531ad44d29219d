//! How the passes report what they find, and what they carry on with.

use super::Elaborator;
use crate::annotate::Annotation;
use crate::diagnostic::{Checked, Code, Diagnostic, Reported, Severity};
use crate::expr::{Duration, Number};
use crate::model::ElementId;
use crate::words::count;

/// The most parts, states, transitions and actions, once every copy and every call is expanded.
const LARGEST_SYSTEM: usize = 1_000_000;

impl Elaborator<'_> {
    /// Reports a fault of an element; the message goes on from its kind and name.
    pub(super) fn report(&mut self, code: Code, element: ElementId, predicate: &str, hint: &str) {
        if code.severity() == Severity::Error {
            self.fail(code, element, predicate, hint);
        } else {
            self.diagnostics.push(self.about(code, element, predicate).hint(hint));
        }
    }

    pub(super) fn fail(&mut self, code: Code, element: ElementId, predicate: &str, hint: &str) -> Reported {
        self.index.unsound.insert(element);
        self.diagnostics.error(self.about(code, element, predicate).hint(hint))
    }

    /// Notes what was assumed or ignored, in a sentence about an element.
    pub(super) fn note(&mut self, code: Code, element: ElementId, predicate: &str) {
        let mut diagnostic = self.about(code, element, predicate);
        diagnostic.message = format!("The {}.", diagnostic.message);
        self.diagnostics.push(diagnostic);
    }

    pub(super) fn about(&self, code: Code, element: ElementId, predicate: &str) -> Diagnostic {
        Diagnostic::new(code, format!("{} {predicate}", self.model.describe(element))).at(self.model[element].span)
    }

    /// Reports an error in an annotation; `reason` follows its text and a "but".
    pub(super) fn fault(&mut self, annotation: &Annotation, code: Code, reason: &str, hint: &str) -> Reported {
        self.diagnostics.error(annotation.fault(self.model, code, reason).hint(hint))
    }

    /// Counts towards the limit on the system's size.
    pub(super) fn grow(&mut self, by: usize, element: ElementId) -> Checked<()> {
        let was_within = self.size <= LARGEST_SYSTEM;
        self.size = self.size.saturating_add(by);
        if was_within && self.size > LARGEST_SYSTEM {
            let predicate = format!("takes the system beyond {}", count(LARGEST_SYSTEM, "element"));
            self.report(
                Code::TooLarge,
                element,
                &predicate,
                "every copy of a composite and every call counts; lower a multiplicity",
            );
        }
        if self.size > LARGEST_SYSTEM { self.diagnostics.checked() } else { Ok(()) }
    }
}

/// Like collecting, but it goes on after a fault, so that the others are reported too.
pub(super) fn every<T>(results: impl Iterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}

/// Stands in for a time that is missing or faulty, so that nothing follows from its absence.
pub(super) fn stand_in_time() -> Duration {
    Duration::with_mean(Number::ONE)
}
