//! The measures of the file, and those that the caller adds.

use super::Builder;
use crate::diagnostic::{Code, Diagnostic};
use crate::net::{Measure, Quantity};
use crate::read::expression::Reason;
use crate::read::raw::{self, Dialect, Text};
use crate::words::quote;

impl Builder<'_> {
    /// A measure of the file's that cannot be read is left out, so that the net can still be used.
    pub(super) fn add_measures(&mut self, of_file: &[raw::Measure], of_caller: &[raw::Measure]) {
        let is_replaced = |measure: &raw::Measure| of_caller.iter().any(|own| own.name.text == measure.name.text);
        for raw::Measure { name, formula, .. } in of_file.iter().filter(|it| !it.is_auxiliary && !is_replaced(it)) {
            let read = self
                .scope
                .formula(&formula.text, self.scope.dialect)
                .and_then(|formula| self.add_measure(name, formula));
            if let Err(reason) = read {
                let message = format!("the measure {} is left out, since {reason}", quote(&name.text));
                self.diagnostics.push(Diagnostic::new(Code::UnreadMeasure, message).at(formula.span));
            }
        }
        if self.scope.dialect == Dialect::TimeNet && of_file.iter().any(|it| !it.formula.text.contains('{')) {
            let message = "In a TimeNET measure each count of tokens, and each condition, is averaged by itself.";
            self.diagnostics.push(Diagnostic::new(Code::Assumption, message));
        }
        for raw::Measure { name, formula, .. } in of_caller {
            // The caller writes in our own dialect, whatever the file's is.
            let read =
                self.scope.formula(&formula.text, Dialect::Plain).and_then(|formula| self.add_measure(name, formula));
            if let Err(reason) = read {
                let message = format!("the measure is {}, but {reason}", quote(&formula.text));
                let hint = "write places and transitions by name, as in `P{#Up > 0}`, `E{#Queue}` or `X{serve}`";
                self.diagnostics.push(Diagnostic::new(Code::InvalidCondition, message).at(formula.span).hint(hint));
            }
        }
    }

    fn add_measure(&mut self, name: &Text, formula: Quantity) -> Result<(), Reason> {
        if self.net.measures.iter().any(|known| known.name == name.text) {
            return Err("another measure has its name".to_owned());
        }
        self.net.measures.push(Measure { name: name.text.clone(), formula, exported: true });
        Ok(())
    }
}
