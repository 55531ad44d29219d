//! Gives `$name` its value, and makes every annotated number a named parameter of the net.

use std::cmp::Reverse;

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{Context, DEEPEST, Elaborator};
use crate::annotate::{Annotation, Carrier, Key, Variable};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported, Span};
use crate::expr::{Constant, Number, Parameter, ParameterId};
use crate::model::{ElementId, Role};
use crate::syntax::unit::Unit;
use crate::syntax::value::{Amount, Arithmetic, Value};
use crate::words::{fold, quote};

#[derive(Default)]
pub(super) struct Register {
    /// The parameters that wished for each name, with where each was written.
    by_name: HashMap<String, Vec<(Span, ParameterId)>>,
    /// The parameters being worked out, to notice a circle.
    pending: Vec<Span>,
    /// A parameter that doubles through sixty others would never be finished.
    lookups: usize,
    /// Those already reported as unset, by name.
    unset: HashSet<CompactString>,
    declarations: HashMap<CompactString, Declarations>,
}

/// Where one name is given a value, as positions among its variables. Thousands of blocks may each do so.
#[derive(Default)]
struct Declarations {
    everywhere: Vec<usize>,
    within: HashMap<ElementId, Vec<usize>>,
}

impl Declarations {
    fn of(variables: &[Variable]) -> Self {
        let mut declarations = Self::default();
        for (position, variable) in variables.iter().enumerate().filter(|(_, variable)| !variable.text.is_empty()) {
            match variable.holder.filter(|_| variable.is_property) {
                Some(holder) => declarations.within.entry(holder).or_default().push(position),
                None => declarations.everywhere.push(position),
            }
        }
        declarations
    }

    fn visible_from(&self, holders: &[ElementId]) -> Vec<usize> {
        let properties = holders.iter().filter_map(|holder| self.within.get(holder)).flatten();
        properties.chain(&self.everywhere).copied().sorted_unstable().dedup().collect()
    }
}

/// Where a parameter is used.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub context: Context,
    pub element: Option<ElementId>,
    pub span: Span,
    /// Whether it goes into a time or a rate that has no unit of its own.
    pub is_temporal: bool,
}

impl Use {
    pub fn of(context: Context, annotation: &Annotation) -> Self {
        Self { context, element: Some(annotation.element), span: annotation.span, is_temporal: false }
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn parameter(&mut self, name: String, written_at: Span, value: f64) -> Constant {
        let namesakes = self.index.parameters.by_name.entry(name.clone()).or_default();
        let parameters = &mut self.system.parameters;
        let known =
            namesakes.iter().rev().take(16).find(|(span, id)| *span == written_at && parameters[*id].value == value);
        Number::Parameter(known.map(|(_, id)| *id).unwrap_or_else(|| {
            let name = if namesakes.is_empty() { name } else { format!("{name}.{}", namesakes.len() + 1) };
            namesakes.push((written_at, parameters.next_idx()));
            parameters.push(Parameter { name, value })
        }))
    }

    /// `WebServer.MTTF`, `web1.required`, or for a transition's time `NodeController.repair`.
    pub(super) fn parameter_name(&self, context: Context, annotation: &Annotation) -> String {
        let (model, element) = (self.model, annotation.element);
        let block = context.part.and_then(|part| self.block_of(part)).map(|block| model[block].element);
        let mut name = match (model[element].role, block) {
            _ if !annotation.within.is_empty() => {
                annotation.within.iter().map(|step| format!("{}.", step.name)).collect::<String>()
                    + &model.title(element)
            }
            (Role::Block(_) | Role::Part(_), _) => model.title(element).into_owned(),
            (Role::Transition(_), Some(block)) => [model.title(block), ".".into(), model.title(element)].concat(),
            _ => model.label(element),
        };
        if annotation.term.key != Key::Time {
            name.extend([".", annotation.term.name]);
        }
        name
    }

    /// Arithmetic with its parameters looked up. They must be plain numbers.
    pub(super) fn arithmetic(&mut self, site: Use, arithmetic: &Arithmetic) -> Checked<(Constant, Option<Unit>)> {
        let (mut outcome, mut unit) = (Ok(()), None);
        let number = arithmetic.substitute(&mut |name| {
            let found = self.plain_variable(site, name).map(|(number, its_unit)| {
                unit = unit.or(its_unit);
                number
            });
            found.map_err(|reported| outcome = Err(reported)).unwrap_or(Number::ONE)
        });
        outcome.map(|()| (number, unit))
    }

    /// The value of a parameter that takes part in arithmetic; in hours, if it has a unit.
    pub(super) fn plain_variable(&mut self, site: Use, name: &str) -> Checked<(Constant, Option<Unit>)> {
        self.with_variable(site, name, |this, variable, value| {
            let Amount::Plain(arithmetic) = &value.amount else {
                return Err(this.variable_fault(
                    variable,
                    Code::InvalidValue,
                    "it takes part in arithmetic, so it must be one number",
                ));
            };
            let (number, inner_unit) = this.arithmetic(site, arithmetic)?;
            let number = value.unit.map_or(number.clone(), |unit| unit.convert(number));
            let number = number
                .as_literal()
                .map_or(number, |literal| this.parameter(this.variable_name(variable), variable.span, literal));
            Ok((number, value.unit.or(inner_unit).filter(|unit| unit.dimension != Unit::ONE.dimension)))
        })
    }

    pub(super) fn variable_name(&self, variable: &Variable) -> String {
        match variable.holder.filter(|_| variable.is_property) {
            Some(holder) => format!("{}.{}", self.model.title(holder), variable.name),
            None => variable.name.to_string(),
        }
    }

    /// Looks a parameter up and hands it to `read`, with the unit of its type filled in.
    pub(super) fn with_variable<T>(
        &mut self,
        site: Use,
        name: &str,
        read: impl FnOnce(&mut Self, &'a Variable, Value) -> Checked<T>,
    ) -> Checked<T> {
        let variable = self.visible_variable(site, name)?;
        let register = &mut self.index.parameters;
        register.lookups = if register.pending.is_empty() { 0 } else { register.lookups + 1 };
        if register.pending.contains(&variable.span) || register.pending.len() > DEEPEST || register.lookups > 10_000 {
            return Err(self.variable_fault(
                variable,
                Code::RecursiveStructure,
                "it depends on itself, or on too many others",
            ));
        }
        let mut value = Value::parse(&variable.text).map_err(|malformed| {
            self.variable_fault(variable, malformed.code.unwrap_or(Code::InvalidValue), &malformed.reason)
        })?;
        if value.amount == Amount::Several {
            return Err(self.variable_fault(variable, Code::UnsetParameter, "one analysis takes one value"));
        }
        if let (None, Some(typed)) = (value.unit, &variable.unit) {
            value.unit = Unit::parse(&typed.name);
            // A unit that we do not know does no harm to a count or a cost, but would to a time.
            if value.unit.is_none() && typed.declared && site.is_temporal {
                let reason = format!("the unit of its type, {}, is not known", quote(&typed.name));
                return Err(self.variable_fault(variable, Code::WrongUnit, &reason));
            }
        }
        self.index.parameters.pending.push(variable.span);
        let result = read(self, variable, value);
        self.index.parameters.pending.pop();
        result
    }

    fn variable_fault(&mut self, variable: &Variable, code: Code, reason: &str) -> Reported {
        let message = format!("the parameter `${}` is {}, but {reason}", variable.name, quote(&variable.text));
        let hint = format!("give it a number, as in `--set {}=24`", variable.name);
        self.diagnostics.error(Diagnostic::new(code, message).at(variable.span).hint(hint))
    }

    /// An option or the sheet comes first, then the nearest value property, then the nearest context.
    fn visible_variable(&mut self, site: Use, name: &str) -> Checked<&'a Variable> {
        let scopes = self.system.scopes(site.context.assembly);
        let of_parts =
            site.context.part.into_iter().chain(scopes.filter_map(|scope| self.system.assemblies[scope].part));
        let holders = of_parts
            .flat_map(|part| self.index.parts[part].holders.iter())
            .chain(&self.index.catalog.system_holders)
            .copied();
        let around: Vec<ElementId> =
            holders.chain(site.element.into_iter().flat_map(|element| self.model.ancestry(element))).collect();

        let named = self.annotations.variables.named(name);
        let declarations =
            self.index.parameters.declarations.entry(fold(name)).or_insert_with(|| Declarations::of(named));
        let ranked = declarations.visible_from(&around).into_iter().map(|position| &named[position]).map(|variable| {
            let distance = around.iter().position(|holder| Some(*holder) == variable.holder);
            let setting = Some(variable.carrier).filter(|carrier| *carrier >= Carrier::Sheet);
            ((setting, variable.is_property, Reverse(distance.unwrap_or(usize::MAX)), variable.carrier), variable)
        });
        let Some((rank, best)) = ranked.clone().max_by_key(|(rank, _)| *rank) else {
            return Err(self.unset(site, name));
        };
        let mut equals = ranked.filter(|(other, _)| *other == rank && best.carrier != Carrier::Option);
        match equals.find(|(_, other)| Value::parse(&other.text) != Value::parse(&best.text)) {
            Some((_, other)) => Err(self.variable_fault(
                best,
                Code::ConflictingValues,
                &format!("it is also given as {}", quote(&other.text)),
            )),
            None => Ok(best),
        }
    }

    /// One error for each parameter, however often it is used.
    fn unset(&mut self, site: Use, name: &str) -> Reported {
        if let (false, Err(reported)) = (self.index.parameters.unset.insert(fold(name)), self.diagnostics.checked()) {
            return reported;
        }
        let variables = &self.annotations.variables;
        let user =
            site.element.map(|element| format!(", which {} uses,", self.model.describe(element))).unwrap_or_default();
        let mut diagnostic =
            Diagnostic::new(Code::UnsetParameter, format!("the parameter `${name}`{user} has no value"))
                .at(site.span)
                .hint(format!(
                    "give it one with `--set {name}=…`, in the sheet, or as `in${name}=…` in a «GaAnalysisContext»"
                ));
        if variables.named(name).is_empty() && self.index.parameters.unset.len() < 20 {
            diagnostic = diagnostic
                .suggest(name, variables.names().into_iter().filter(|other| !variables.named(other).is_empty()));
        }
        self.diagnostics.error(diagnostic)
    }
}
