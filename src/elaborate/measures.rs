//! What is worked out: the built-in measures, the designer's own, and the figures for each part.

use foldhash::HashSet;

use super::{Context, Elaborator};
use crate::annotate;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Formula, Number};
use crate::model::ElementId;
use crate::syntax::unit::{HOURS_A_YEAR, Unit};
use crate::system::{Meaning, Measure, MeasureFormula, Observed, WHOLE};
use crate::words::{fold, quote};

impl Elaborator<'_> {
    pub(super) fn define_measures(&mut self) {
        let can_fail = self.system.machines().next().is_some();
        if can_fail {
            self.add_availability();
        }
        self.add_performance(can_fail);
        self.add_own_measures();
        if can_fail {
            self.add_part_figures();
        }
    }

    pub(super) fn add(&mut self, name: impl Into<String>, formula: MeasureFormula, meaning: Meaning) {
        self.system.measures.push(Measure { name: name.into(), formula, meaning });
    }

    pub(super) fn add_amount(&mut self, name: &str, formula: MeasureFormula, description: &str) {
        self.add(
            name,
            formula,
            Meaning::Described { description: description.to_owned(), unit: Unit::ONE, shown_in: None },
        );
    }

    fn add_availability(&mut self) {
        let available = Number::Variable(Observed::Assembly(WHOLE)).nonzero();
        // Worked out directly, since 1 - A has no digits left at twelve nines.
        let unavailability = Formula::probability(!available.clone());
        let downtime = Number::literal(HOURS_A_YEAR) * unavailability.clone();
        let availability = Formula::probability(available);
        self.add("availability", availability.clone(), Meaning::Availability);
        self.add("unavailability", unavailability, Meaning::Unavailability);
        self.add("downtime", downtime.clone(), Meaning::Downtime);
        self.add_costs(&availability, &downtime);
    }

    fn add_part_figures(&mut self) {
        for part in self.system.parts.indices() {
            let (path, instances) = (self.system.parts[part].path.clone(), self.system.all_instances(part));
            let unavailability = Formula::probability(!self.system.is_available(part));
            self.add(format!("unavailability of {path}"), unavailability, Meaning::PartUnavailability(part));
            if self.value_of(&instances) > 1.0 {
                let share = Formula::mean(Number::Variable(Observed::Available(part))) / instances.widen();
                self.add(format!("capacity of {path}"), share, Meaning::PartCapacity(part));
            }
        }
    }

    fn add_own_measures(&mut self) {
        let measures = &self.annotations.measures;
        let defined: HashSet<_> = measures.iter().map(|measure| (measure.element, &measure.name)).collect();
        let built_in = self.system.measures.iter().map(|measure| measure.name.as_str()).chain(["nines"]);
        let mut taken: HashSet<_> = built_in.map(fold).collect();
        for measure in measures {
            let mut contexts = self.contexts_of(measure.element);
            let is_shared = contexts.len() > 1 || taken.contains(&fold(&measure.name));
            // A block's measure overrides the one of that name that it inherits.
            contexts.retain(|context| {
                let more_special =
                    self.holders_of(*context).iter().take_while(|holder| Some(**holder) != measure.element);
                measure.element.is_none()
                    || !more_special.into_iter().any(|by| defined.contains(&(Some(*by), &measure.name)))
            });
            for context in contexts {
                let prefix = self.path_of(context).filter(|_| is_shared).map(|path| path + ".");
                let name = prefix.unwrap_or_default() + &measure.name;
                if taken.insert(fold(&name)) {
                    self.add_own_measure(name, measure, context);
                } else {
                    let message = format!("there is already a measure called {}", quote(&name));
                    let conflict = Diagnostic::new(Code::ConflictingValues, message).at(measure.span);
                    self.diagnostics.push(conflict.hint("give this one another name"));
                }
            }
        }
    }

    fn add_own_measure(&mut self, name: String, measure: &annotate::Measure, context: Context) {
        if let Ok(formula) = self.formula(context, measure) {
            self.add(name, formula, Meaning::Own(measure.text.clone()));
        }
    }

    /// The elements whose annotations hold for `self`, the most special first.
    fn holders_of(&self, context: Context) -> &[ElementId] {
        let part = context.part.or(self.system.assemblies[context.assembly].part);
        part.map_or(&self.index.catalog.system_holders, |part| &self.index.parts[part].holders)
    }

    /// Each place in the system where a block's measure applies.
    fn contexts_of(&self, block: Option<ElementId>) -> Vec<Context> {
        let Some(block) = block.filter(|block| !self.index.catalog.system_holders.contains(block)) else {
            return vec![Context::SYSTEM];
        };
        let parts = self.index.occurrences.get(&block).into_iter().flatten();
        parts.flat_map(|part| self.contexts_within(*part)).collect()
    }
}
