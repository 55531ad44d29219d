//! Gives `$name` its value, and makes every annotated number a named parameter of the net.

use std::cmp::Reverse;

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{Context, DEEPEST, Elaborator};
use crate::annotate::{Annotation, Carrier, Definition, Key};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported, Span};
use crate::expr::{Constant, Number, Parameter, ParameterId};
use crate::model::{ElementId, MachineId, Role};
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
    visibility: HashMap<CompactString, Visibility>,
}

/// Where one name is given a value, as positions among its definitions. Thousands of blocks may each do so.
#[derive(Default)]
struct Visibility {
    everywhere: Vec<usize>,
    within: HashMap<ElementId, Vec<usize>>,
}

impl Visibility {
    fn of(definitions: &[Definition]) -> Self {
        let mut visibility = Self::default();
        for (position, definition) in
            definitions.iter().enumerate().filter(|(_, definition)| !definition.text.is_empty())
        {
            match definition.holder.filter(|_| definition.is_property) {
                Some(holder) => visibility.within.entry(holder).or_default().push(position),
                None => visibility.everywhere.push(position),
            }
        }
        visibility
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

    /// The same, for a value in a known unit.
    pub(super) fn parameter_in(&mut self, unit: Unit, name: String, written_at: Span, value: f64) -> Constant {
        let parameter = self.parameter(name, written_at, value);
        if let Number::Parameter(id) = parameter
            && *self.system.units.entry(id).or_insert(unit) != unit
        {
            self.system.units.insert(id, Unit::ONE);
        }
        parameter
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
            (Role::Block(_) | Role::Part(_), _) => self.name_in_parameters(element),
            _ if self.index.namesakes.contains(&element) => self.names.unique_name(element),
            (Role::Transition(_), Some(block)) => [model.title(block), ".".into(), model.full_title(element)].concat(),
            _ => model.label(element),
        };
        if annotation.term.key != Key::Time {
            name.extend([".", annotation.term.name]);
        }
        name
    }

    /// Notes which transitions of a part's machine and submachines need more than its block to tell them apart.
    pub(super) fn find_namesakes(&mut self, machines: &[MachineId]) {
        if machines.iter().all_equal() {
            return;
        }
        let model = self.model;
        let of_machine =
            |machine: MachineId| model[machine].transitions.iter().map(move |id| (machine, model[*id].element));
        let transitions = machines.iter().copied().unique().flat_map(of_machine);
        let by_name = transitions.into_group_map_by(|(_, transition)| model.full_title(*transition)).into_values();
        let shared = by_name.filter(|namesakes| !namesakes.iter().map(|(machine, _)| machine).all_equal());
        self.index.namesakes.extend(shared.flatten().map(|(_, transition)| transition));
    }

    /// The title of a block or a part; of a part with namesakes, after that of its block.
    pub(super) fn name_in_parameters(&self, element: ElementId) -> String {
        let title = self.model.title(element);
        let is_shared =
            self.model.as_part(element).is_some() && self.index.catalog.shared_part_names.contains(&fold(&title));
        if is_shared { self.model.label(element) } else { title.into_owned() }
    }

    /// Arithmetic with its parameters looked up. They must be plain numbers.
    pub(super) fn arithmetic(&mut self, site: Use, arithmetic: &Arithmetic) -> Checked<(Constant, Option<Unit>)> {
        let (mut outcome, mut unit) = (Ok(()), None);
        let number = arithmetic.substitute(&mut |name| {
            let found = self.plain_parameter(site, name).map(|(number, its_unit)| {
                unit = unit.or(its_unit);
                number
            });
            found.map_err(|reported| outcome = Err(reported)).unwrap_or(Number::ONE)
        });
        outcome.map(|()| (number, unit))
    }

    /// The value of a parameter that takes part in arithmetic; in hours, if it has a unit.
    pub(super) fn plain_parameter(&mut self, site: Use, name: &str) -> Checked<(Constant, Option<Unit>)> {
        self.with_parameter(site, name, |this, definition, value| {
            let Amount::Plain(arithmetic) = &value.amount else {
                return Err(this.parameter_fault(
                    definition,
                    Code::InvalidValue,
                    "it takes part in arithmetic, so it must be one number",
                ));
            };
            let (number, inner_unit) = this.arithmetic(site, arithmetic)?;
            let number = value.unit.map_or(number.clone(), |unit| unit.convert(number));
            let (name, span) = (this.defined_name(definition), definition.span);
            let number = match (number.as_literal(), value.unit) {
                (Some(literal), Some(unit)) => this.parameter_in(Unit::base(unit.dimension), name, span, literal),
                (Some(literal), None) => this.parameter(name, span, literal),
                (None, _) => number,
            };
            Ok((number, value.unit.or(inner_unit).filter(|unit| unit.dimension != Unit::ONE.dimension)))
        })
    }

    pub(super) fn defined_name(&self, definition: &Definition) -> String {
        match definition.holder.filter(|_| definition.is_property) {
            Some(holder) => format!("{}.{}", self.model.title(holder), definition.name),
            None => definition.name.to_string(),
        }
    }

    /// Looks a parameter up and hands it to `read`, with the unit of its type filled in.
    pub(super) fn with_parameter<T>(
        &mut self,
        site: Use,
        name: &str,
        read: impl FnOnce(&mut Self, &'a Definition, Value) -> Checked<T>,
    ) -> Checked<T> {
        let definition = self.visible_definition(site, name)?;
        let register = &mut self.index.parameters;
        register.lookups = if register.pending.is_empty() { 0 } else { register.lookups + 1 };
        if register.pending.contains(&definition.span) || register.pending.len() > DEEPEST || register.lookups > 10_000
        {
            return Err(self.parameter_fault(
                definition,
                Code::RecursiveStructure,
                "it depends on itself, or on too many others",
            ));
        }
        let mut value = Value::parse(&definition.text).map_err(|malformed| {
            self.parameter_fault(definition, malformed.code.unwrap_or(Code::InvalidValue), &malformed.reason)
        })?;
        if value.amount == Amount::Several {
            return Err(self.parameter_fault(definition, Code::UnsetParameter, "one analysis takes one value"));
        }
        if let (None, Some(typed)) = (value.unit, &definition.unit) {
            value.unit = Unit::parse(&typed.name);
            // A unit that we do not know does no harm to a count or a cost, but would to a time.
            if value.unit.is_none() && typed.declared && site.is_temporal {
                let reason = format!("the unit of its type, {}, is not known", quote(&typed.name));
                return Err(self.parameter_fault(definition, Code::WrongUnit, &reason));
            }
        }
        self.index.parameters.pending.push(definition.span);
        let result = read(self, definition, value);
        self.index.parameters.pending.pop();
        result
    }

    fn parameter_fault(&mut self, definition: &Definition, code: Code, reason: &str) -> Reported {
        let message = format!("the parameter `${}` is {}, but {reason}", definition.name, quote(&definition.text));
        let hint = format!("give it a number, as in `--set {}=24`", definition.name);
        self.diagnostics.error(Diagnostic::new(code, message).at(definition.span).hint(hint))
    }

    /// An option or the sheet comes first, then the nearest value property, then the nearest context.
    fn visible_definition(&mut self, site: Use, name: &str) -> Checked<&'a Definition> {
        let scopes = self.system.scopes(site.context.assembly);
        let of_parts =
            site.context.part.into_iter().chain(scopes.filter_map(|scope| self.system.assemblies[scope].part));
        let holders = of_parts
            .flat_map(|part| self.index.parts[part].holders.iter())
            .chain(&self.index.catalog.system_holders)
            .copied();
        let around: Vec<ElementId> =
            holders.chain(site.element.into_iter().flat_map(|element| self.model.ancestry(element))).collect();

        let named = self.annotations.parameters.named(name);
        let visibility = self.index.parameters.visibility.entry(fold(name)).or_insert_with(|| Visibility::of(named));
        let ranked = visibility.visible_from(&around).into_iter().map(|position| &named[position]).map(|definition| {
            let distance = around.iter().position(|holder| Some(*holder) == definition.holder);
            let setting = Some(definition.carrier).filter(|carrier| *carrier >= Carrier::Sheet);
            ((setting, definition.is_property, Reverse(distance.unwrap_or(usize::MAX)), definition.carrier), definition)
        });
        let Some((rank, best)) = ranked.clone().max_by_key(|(rank, _)| *rank) else {
            return Err(self.unset(site, name));
        };
        let mut equals = ranked.filter(|(other, _)| *other == rank && best.carrier != Carrier::Option);
        match equals.find(|(_, other)| Value::parse(&other.text) != Value::parse(&best.text)) {
            Some((_, other)) => Err(self.parameter_fault(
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
        let definitions = &self.annotations.parameters;
        let user =
            site.element.map(|element| format!(", which {} uses,", self.model.describe(element))).unwrap_or_default();
        let mut diagnostic =
            Diagnostic::new(Code::UnsetParameter, format!("the parameter `${name}`{user} has no value"))
                .at(site.span)
                .hint(format!(
                    "give it one with `--set {name}=…`, in the sheet, or as `in${name}=…` in a «GaAnalysisContext»"
                ));
        if definitions.named(name).is_empty() && self.index.parameters.unset.len() < 20 {
            diagnostic = diagnostic
                .suggest(name, definitions.names().into_iter().filter(|other| !definitions.named(other).is_empty()));
        }
        self.diagnostics.error(diagnostic)
    }
}
