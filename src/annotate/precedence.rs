//! Decides which of several annotations with one key holds on an element.

use std::rc::Rc;

use super::{Annotation, Candidate, Carrier, Collector, Content, Kind};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::value::{Purpose, Qualifier, Value};
use crate::words::quote;

impl Collector<'_> {
    pub(super) fn choose_winners(&mut self) {
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.retain(|candidate| self.is_input(&candidate.annotation));
        let scoped: Vec<_> = candidates.extract_if(.., |candidate| !candidate.annotation.within.is_empty()).collect();
        let mut general: Vec<&Candidate> = candidates.iter().collect();
        general.sort_by_cached_key(|Candidate { annotation, .. }| {
            (annotation.element, annotation.term.key, annotation.carrier)
        });

        self.table.of_element = index_vec::index_vec![0..0; self.model.elements.len()];
        self.table.general.reserve(general.len());
        for rivals in general.chunk_by(|a, b| {
            (a.annotation.element, a.annotation.term.key) == (b.annotation.element, b.annotation.term.key)
        }) {
            let winner = self.winner(rivals);
            let (range, next) = (&mut self.table.of_element[winner.element], self.table.general.len() as u32);
            *range = if range.start == range.end { next } else { range.start }..next + 1;
            self.table.general.push(winner);
        }
        for Candidate { annotation, .. } in scoped {
            let (element, key) = (annotation.element, annotation.term.key);
            let overridden = self.table.peek(element, key).cloned();
            let annotation = self.checked(annotation, false, overridden.as_ref());
            self.table.scoped.entry((element, key)).or_default().push(annotation);
        }
    }

    /// A value that asks for a result or states a requirement is no input.
    fn is_input(&mut self, annotation: &Annotation) -> bool {
        let what = match (annotation.value(), annotation.term.kind) {
            (Some(value), Kind::Result) if value.sole_parameter().is_some() => return true,
            // A result that another tool stored in the model.
            (_, Kind::Result) => {
                self.unused_tags.add(annotation.term.name, annotation.span);
                if let Err(malformed) = &*annotation.content {
                    let fault = annotation.fault(self.model, Code::InvalidTag, &malformed.reason);
                    self.diagnostics.push(fault.hint("to ask for this result, write `(expr=$name, source=calc)`"));
                }
                return false;
            }
            (Some(Value { purpose: Purpose::Result, .. }), _) => "a request for a result that is not computed",
            (Some(Value { purpose: Purpose::Requirement, .. }), _) => "a requirement, not an input",
            _ => return true,
        };
        let message = format!("The {} is {what}.", annotation.describe(self.model));
        self.diagnostics.push(Diagnostic::new(Code::Ignored, message).at(annotation.span));
        false
    }

    /// `rivals` are in the order of their carriers.
    fn winner(&mut self, rivals: &[&Candidate]) -> Annotation {
        // A sheet repeats what the model says, which does not make that any more of an annotation.
        let rivals = match rivals {
            [.., own, Candidate { annotation: row, .. }]
                if own.is_incidental() && row.carrier == Carrier::Sheet && row.content == own.annotation.content =>
            {
                &rivals[..rivals.len() - 1]
            }
            all => all,
        };
        let last = rivals[rivals.len() - 1];
        let (lower, top) =
            rivals.split_at(rivals.partition_point(|rival| rival.annotation.carrier < last.annotation.carrier));
        // A tag may have a mean beside its bounds and its variance.
        let is_aside = |rival: &&Candidate| {
            rival
                .annotation
                .value()
                .is_some_and(|value| matches!(value.qualifier, Some(Qualifier::Bound | Qualifier::Other)))
        };
        let main = top.iter().copied().rfind(|rival| !is_aside(rival)).unwrap_or(last);
        let winner = &main.annotation;

        // Of two options the later holds, as usual on a command line.
        let may_conflict = |rival: &&Candidate| {
            is_aside(rival) == is_aside(&main) && winner.carrier != Carrier::Option && !rival.tentative
        };
        if let Some(rival) = top
            .iter()
            .copied()
            .filter(may_conflict)
            .find(|rival| !std::ptr::eq(*rival, main) && !rival.annotation.agrees_with(winner))
        {
            self.table.disputed.insert((winner.element, winner.term.key));
            let reason = format!("`{}` is also given as {}", rival.annotation.term.name, quote(&rival.annotation.text));
            self.diagnostics.push(
                winner
                    .fault(self.model, Code::ConflictingValues, &reason)
                    .hint("keep one of them, or settle it in the sheet"),
            );
        }
        for Candidate { annotation: loser, .. } in lower {
            let lost_its_mean = || {
                loser.value().and_then(Value::is_exponential) == Some(true)
                    && winner.value().is_some_and(|value| value.is_exponential().is_none())
            };
            let hint = match winner.carrier {
                Carrier::Drawn | Carrier::Model if !loser.agrees_with(winner) => {
                    "correct or remove the one that is out of date"
                }
                Carrier::Sheet if winner.term.kind == Kind::Time && lost_its_mean() => {
                    "that makes the time a fixed one; write `exp(…)` around it to keep it a mean"
                }
                _ => continue,
            };
            let [lost, won] = [loser, winner].map(|each| format!("{} {}", quote(&each.text), each.carrier.place()));
            let message = format!("{} is {lost}, but {won}, which counts", loser.describe(self.model));
            let span = if winner.carrier == Carrier::Sheet { winner.span } else { loser.span };
            self.diagnostics.push(Diagnostic::new(Code::Contradicted, message).at(span).hint(hint));
        }
        self.checked(winner.clone(), main.is_incidental(), lower.last().map(|loser| &loser.annotation))
    }

    /// Reports a value that cannot be read, unless it is `incidental` and so waits to be asked for.
    /// An option sets a number, and leaves its distribution as it was.
    fn checked(&mut self, mut annotation: Annotation, incidental: bool, overridden: Option<&Annotation>) -> Annotation {
        let was_exponential =
            overridden.and_then(|old| old.value()?.is_exponential().or((old.term.kind == Kind::Rate).then_some(true)));
        match (&*annotation.content, was_exponential) {
            (Err(malformed), _) if !incidental => self.diagnostics.push(annotation.malformed(self.names, malformed)),
            (Ok(Content::Value(value)), Some(exponential))
                if annotation.carrier == Carrier::Option && value.qualifier.is_none() =>
            {
                let qualifier = Some(if exponential { Qualifier::Mean } else { Qualifier::Deterministic });
                annotation.content = Rc::new(Ok(Content::Value(Value { qualifier, ..value.clone() })));
            }
            _ => {}
        }
        annotation
    }
}
