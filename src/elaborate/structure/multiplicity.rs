//! How many instances or copies a part has, and how many of them it needs.

use crate::annotate::{Annotation, Carrier, Content, Key, Kind};
use crate::diagnostic::{Checked, Code};
use crate::elaborate::{Context, Elaborator};
use crate::expr::{Constant, Number};
use crate::syntax::unit::Unit;
use crate::syntax::value::Value;
use crate::system::PartId;

/// `k..n`, or `n` alone.
struct Bounds {
    lower: Option<Constant>,
    upper: Constant,
}

impl<'a> Elaborator<'a> {
    pub(super) fn read_multiplicity(&mut self, part: PartId) {
        let (context, element) = (self.context_of(part), self.system.parts[part].element);
        let annotated = self.optional_number(context, self.find_on_part(part, Key::Required));
        let bounds = self.find_on_part(part, Key::Multiplicity).map(|annotation| self.bounds(context, annotation));
        let Ok(Bounds { lower, upper }) = bounds.unwrap_or(Ok(Bounds { lower: None, upper: Number::ONE })) else {
            return;
        };
        let (required, count) = (annotated.or(lower), self.value_of(&upper));
        let most = self.most_instances(part).unwrap_or(count).max(count);
        match required.as_ref().map(|required| self.value_of(required)) {
            Some(required) if required > most => {
                let predicate = format!("requires {required} of its {most} instances");
                self.report(Code::OutOfRange, element, &predicate, "lower `required`, or raise the multiplicity");
            }
            None if count > 1.0 => {
                let predicate =
                    format!("counts as available while 1 of its {count} instances is; `required` changes that");
                self.note(Code::Assumption, element, &predicate);
            }
            _ => {}
        }
        (self.system.parts[part].instances, self.system.parts[part].required) =
            (upper, required.unwrap_or(Number::ONE));
    }

    /// `Max`, without taking this as a use of it.
    fn most_instances(&mut self, part: PartId) -> Option<f64> {
        let annotation =
            self.index.parts[part].holders.iter().find_map(|holder| self.annotations.peek(*holder, Key::Max));
        let given = annotation.filter(|annotation| self.annotations.has(annotation.element, Key::Max));
        self.optional_number(self.context_of(part), given).map(|number| self.value_of(&number))
    }

    fn bounds(&mut self, context: Context, annotation: &'a Annotation) -> Checked<Bounds> {
        let Content::Multiplicity { lower, upper: Some(upper) } = self.content(annotation)? else {
            let hint = format!("give a number, as in `--set {}.multiplicity=3`", self.model.title(annotation.element));
            return Err(self.fault(
                annotation,
                Code::UnboundedMultiplicity,
                "the analysis needs to know how many there are",
                &hint,
            ));
        };
        let upper = self.number_from(context, annotation, upper, Kind::Count(1))?;
        let lower = match lower {
            Some(lower) => Some(self.lower_bound(context, annotation, lower)?),
            None if annotation.carrier > Carrier::Drawn => {
                self.drawn_lower_bound(context).map(|least| self.required_parameter(annotation, least))
            }
            None => None,
        };
        Ok(Bounds { lower, upper })
    }

    fn drawn_lower_bound(&self, context: Context) -> Option<f64> {
        let holders = &self.index.parts[context.part?].holders;
        holders.iter().find_map(|holder| self.index.catalog.lower_bounds.get(holder)).copied()
    }

    fn lower_bound(&mut self, context: Context, annotation: &'a Annotation, lower: &Value) -> Checked<Constant> {
        match lower.magnitude(Unit::ONE) {
            Some(least) if least >= 0.0 && least.fract() == 0.0 => Ok(self.required_parameter(annotation, least)),
            _ => Ok(self.number_from(context, annotation, lower, Kind::Count(0))?.max(Number::ONE)),
        }
    }

    fn required_parameter(&mut self, multiplicity: &Annotation, least: f64) -> Constant {
        self.parameter(
            format!("{}.required", self.model.title(multiplicity.element)),
            multiplicity.span,
            least.max(1.0),
        )
    }
}
