//! How many instances or copies a part has, and how many of them it needs.

use super::catalog::DrawnRange;
use crate::annotate::{Annotation, Carrier, Content, Key, Kind};
use crate::diagnostic::{Checked, Code};
use crate::elaborate::{Context, Elaborator};
use crate::expr::{Constant, Number};
use crate::syntax::unit::Unit;
use crate::syntax::value::Value;
use crate::system::PartId;

/// How many instances must work, and whether anyone has said so.
struct Quorum {
    required: Constant,
    is_assumed: bool,
}

impl Quorum {
    const ANY: Self = Self { required: Number::ONE, is_assumed: true };

    fn given(required: Constant) -> Self {
        Self { required, is_assumed: false }
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn read_multiplicity(&mut self, part: PartId, is_composite: bool) {
        let (context, element) = (self.context_of(part), self.system.parts[part].element);
        let (multiplicity, required) =
            (self.find_on_part(part, Key::Multiplicity), self.find_on_part(part, Key::Required));
        let needs_all = required.is_some_and(|required| matches!(*required.content, Ok(Content::All)));
        let given = self.optional_number(context, required.filter(|_| !needs_all));
        let Ok(instances) = multiplicity.map_or(Ok(Number::ONE), |each| self.upper_bound(context, each)) else {
            return;
        };
        let quorum = match (given, multiplicity) {
            _ if needs_all => Ok(Quorum::given(instances.clone())),
            (Some(given), _) => Ok(Quorum::given(given)),
            (None, Some(multiplicity)) => self.lower_bound(part, multiplicity),
            (None, None) => Ok(Quorum::ANY),
        };
        let Ok(Quorum { required, is_assumed }) = quorum else { return };

        let (least, count) = (self.value_of(&required), self.value_of(&instances));
        let most = self.most_instances(part).unwrap_or(count).max(count);
        let kind = if is_composite { "copies" } else { "instances" };
        if least > most {
            let predicate = format!("requires {least} of its {most} {kind}");
            self.report(Code::OutOfRange, element, &predicate, "lower `required`, or raise the multiplicity");
        } else if is_assumed && count > least {
            let verb = if least == 1.0 { "is" } else { "are" };
            let predicate =
                format!("counts as available while {least} of its {count} {kind} {verb}; `required` changes that");
            self.note(Code::Assumption, element, &predicate);
        }
        (self.system.parts[part].instances, self.system.parts[part].required) = (instances, required);
    }

    /// `Max`, without taking this as a use of it.
    fn most_instances(&mut self, part: PartId) -> Option<f64> {
        let annotation =
            self.index.parts[part].holders.iter().find_map(|holder| self.annotations.peek(*holder, Key::Max));
        let given = annotation.filter(|annotation| self.annotations.has(annotation.element, Key::Max));
        self.optional_number(self.context_of(part), given).map(|number| self.value_of(&number))
    }

    fn upper_bound(&mut self, context: Context, multiplicity: &'a Annotation) -> Checked<Constant> {
        if let Content::Multiplicity { upper: Some(upper), .. } = self.content(multiplicity)? {
            return self.number_from(context, multiplicity, upper, Kind::Count(1));
        }
        let row = self.names.row(multiplicity.element, "multiplicity", "3");
        let hint =
            format!("give a number, as in {row}; one of them is enough, unless `required` says how many, or `all`");
        Err(self.fault(
            multiplicity,
            Code::UnboundedMultiplicity,
            "the analysis needs to know how many there are",
            &hint,
        ))
    }

    /// The `k` of `k..n`; one that is drawn holds even where `n` is overridden. In `0..n` and `k..*` it
    /// says how many there may be, with no thought of how many are needed.
    fn lower_bound(&mut self, part: PartId, multiplicity: &'a Annotation) -> Checked<Quorum> {
        let holders = &self.index.parts[part].holders;
        let drawn = holders.iter().find_map(|holder| self.index.catalog.drawn_ranges.get(holder)).copied();
        let (least, is_open) = match (self.content(multiplicity)?, drawn) {
            (Content::Multiplicity { lower: Some(lower), .. }, _) => match whole_number(lower) {
                Some(least) => (least, false),
                None => {
                    let least = self.number_from(self.context_of(part), multiplicity, lower, Kind::Count(0))?;
                    return Ok(Quorum::given(least.max(Number::ONE)));
                }
            },
            (_, Some(DrawnRange { least, is_open })) if multiplicity.carrier > Carrier::Drawn => (least, is_open),
            _ => return Ok(Quorum::ANY),
        };
        let name = format!("{}.required", self.name_in_parameters(multiplicity.element));
        let required = self.parameter(name, multiplicity.span, least.max(1.0));
        Ok(Quorum { required, is_assumed: is_open || least == 0.0 })
    }
}

fn whole_number(value: &Value) -> Option<f64> {
    value.magnitude(Unit::ONE).filter(|number| *number >= 0.0 && number.fract() == 0.0)
}
