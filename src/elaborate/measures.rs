//! What is worked out: the built-in measures, the designer's own, and the figures for each part.

use foldhash::HashSet;

use super::{Context, Elaborator};
use crate::annotate::Key;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Formula, Number};
use crate::model::ElementId;
use crate::syntax::unit::{Dimension, Unit};
use crate::system::{Body, Event, Meaning, Measure, Observed, RunId, WHOLE};
use crate::words::{fold, quote};

const HOURS_A_YEAR: f64 = 8760.0;

type Quantity = Formula<Observed, Event>;

impl Elaborator<'_> {
    pub(super) fn define_measures(&mut self) {
        let can_fail = self.system.parts.iter().any(|part| part.chart().is_some());
        if can_fail {
            self.add_availability();
        }
        for run in self.system.runs.indices() {
            self.add_service_measures(run, can_fail);
        }
        self.add_utilizations();
        self.add_own_measures();
        if can_fail {
            self.add_part_figures();
        }
    }

    fn add(&mut self, name: impl Into<String>, formula: Quantity, meaning: Meaning) {
        self.system.measures.push(Measure { name: name.into(), formula, meaning });
    }

    fn add_described(&mut self, name: &str, formula: Quantity, description: &str, unit: Unit) {
        self.add(name, formula, Meaning::Described { description: description.to_owned(), unit, shown_in: None });
    }

    fn add_availability(&mut self) {
        let available = Number::Variable(Observed::Assembly(WHOLE)).nonzero();
        // Worked out directly, since 1 - A has no digits left at twelve nines.
        let unavailability = Formula::probability(!available.clone());
        let downtime = Number::literal(HOURS_A_YEAR) * unavailability.clone();
        self.add("availability", Formula::probability(available), Meaning::Availability);
        self.add("unavailability", unavailability, Meaning::Unavailability);
        self.add("downtime", downtime.clone(), Meaning::Downtime);

        for (key, name, description) in [
            (Key::DowntimeCost, "outage_cost", "what the downtime of a year costs"),
            (Key::RequestRate, "lost_requests", "requests a year that find the system down"),
        ] {
            if let Some(per_hour) = self.optional_number(Context::SYSTEM, self.find_on_system(key)) {
                self.add_described(name, per_hour.widen() * downtime.clone(), description, Unit::ONE);
            }
        }
        let mut costs = Vec::from_iter(self.optional_number(Context::SYSTEM, self.find_on_system(Key::Cost)));
        for id in self.system.parts.indices() {
            let each = self.optional_number(self.context_of(id), self.find_on_part(id, Key::Cost));
            costs.extend(each.map(|each| each * self.system.all_instances(id)));
        }
        if !costs.is_empty() {
            self.add_described(
                "acquisition_cost",
                Number::sum(costs).widen(),
                "the sum of every part's `cost`",
                Unit::ONE,
            );
        }
    }

    fn add_part_figures(&mut self) {
        for part in self.system.parts.indices() {
            let path = self.system.parts[part].path.clone();
            self.add(
                format!("unavailability of {path}"),
                Formula::probability(!self.system.is_available(part)),
                Meaning::PartUnavailability(part),
            );
            let instances = self.system.all_instances(part);
            if self.value_of(&instances) > 1.0 {
                let share = Formula::mean(Number::Variable(Observed::Available(part))) / instances.widen();
                self.add(format!("capacity of {path}"), share, Meaning::PartCapacity(part));
            }
        }
    }

    /// In a model without parts that fail, a mechanism's rate of runs is all there is to report.
    fn add_service_measures(&mut self, id: RunId, can_fail: bool) {
        let run = &self.system.runs[id];
        let (name, element, is_service) = (run.name.clone(), run.flow.element, run.workload.is_some());
        let is_reported = |run: &&crate::system::Run| run.workload.is_some() || !can_fail;
        if !is_reported(&run) {
            return;
        }
        let prefix = if self.system.runs.iter().filter(is_reported).nth(1).is_some() {
            format!("{name}.")
        } else {
            String::new()
        };
        let (throughput, rate) = (Formula::throughput(Event::Completion(id)), Unit::HOUR.of(Dimension::Rate));
        let description = format!("{} that {name} completes", if is_service { "requests" } else { "runs" });
        self.add_result(&prefix, "throughput", &throughput, (&description, rate), (&[element], Key::Throughput));
        if is_service {
            // Little's law.
            let response = Formula::mean(Number::Variable(Observed::Requests(id))) / throughput;
            self.add_result(
                &prefix,
                "response_time",
                &response,
                (&format!("mean time that a request spends in {name}"), Unit::HOUR),
                (&[element], Key::ResponseTime),
            );
        }
        let mut actions = Vec::new();
        self.system.runs[id].flow.each(&mut |flow| {
            actions.extend(
                flow.nodes
                    .iter()
                    .map(|node| node.element)
                    .filter(|action| self.annotations.has(*action, Key::Throughput)),
            )
        });
        for action in actions {
            let performed = Formula::throughput(Event::Element(crate::system::Owner::Run(id), action));
            self.add_asked(
                &prefix,
                &performed,
                (&format!("how often {} is performed", self.model.title(action)), rate),
                (&[action], Key::Throughput),
            );
        }
    }

    fn add_utilizations(&mut self) {
        for id in self.system.resources.indices() {
            let (name, capacity) = (self.system.resources[id].name.clone(), self.system.resources[id].capacity.clone());
            let prefix = if self.system.resources.len() > 1 { format!("{name}.") } else { String::new() };
            let holders = Number::Variable(Observed::Holders(id));
            let utilization = match capacity.as_constant() {
                Some(fixed) => Formula::mean(holders) / fixed.widen(),
                None => Formula::mean(holders.min(capacity.clone())) / Formula::mean(capacity),
            };
            let elements = self.index.resources.holders.get(&id).cloned().unwrap_or_default();
            self.add_result(
                &prefix,
                "utilization",
                &utilization,
                (&format!("share of {name} that is busy"), Unit::ONE),
                (&elements, Key::Utilization),
            );
        }
    }

    /// A result under our name for it, and under the one that the model asks for.
    fn add_result(
        &mut self,
        prefix: &str,
        name: &str,
        formula: &Quantity,
        meaning: (&str, Unit),
        asked: (&[ElementId], Key),
    ) {
        self.add_described(&format!("{prefix}{name}"), formula.clone(), meaning.0, meaning.1);
        self.add_asked(prefix, formula, meaning, asked);
    }

    fn add_asked(
        &mut self,
        prefix: &str,
        formula: &Quantity,
        (description, unit): (&str, Unit),
        (elements, key): (&[ElementId], Key),
    ) {
        for annotation in
            elements.iter().filter_map(|element| self.find(Context::SYSTEM, *element, key)).collect::<Vec<_>>()
        {
            let Some((value, name)) = annotation.value().and_then(|value| Some((value, value.sole_parameter()?)))
            else {
                continue;
            };
            let shown_in = value.unit.filter(|asked| asked.dimension == unit.dimension);
            if value.unit.is_some() && shown_in.is_none() {
                let warning =
                    annotation.fault(self.model, Code::InvalidTag, &format!("the result is {}", unit.dimension.noun()));
                self.diagnostics.push(warning.hint("its unit is not used"));
            }
            let meaning = Meaning::Described { description: description.to_owned(), unit, shown_in };
            match self.system.measures.iter_mut().find(|measure| measure.name == name) {
                Some(known) if known.formula == *formula => known.meaning = meaning,
                Some(_) => self.add(format!("{prefix}{name}"), formula.clone(), meaning),
                None => self.add(name, formula.clone(), meaning),
            }
        }
    }

    fn add_own_measures(&mut self) {
        let mut taken: HashSet<_> =
            self.system.measures.iter().map(|measure| fold(&measure.name)).chain([fold("nines")]).collect();
        for measure in &self.annotations.measures {
            let contexts = self.contexts_of(measure.element);
            for (context, path) in &contexts {
                // A block's measure overrides the one of that name that it inherits.
                let holders = context
                    .part
                    .or(self.system.assemblies[context.assembly].part)
                    .map_or(&self.index.catalog.system_holders[..], |part| &self.index.parts[part].holders);
                let more_special = holders.iter().take_while(|holder| Some(**holder) != measure.element);
                if measure.element.is_some()
                    && more_special.into_iter().any(|holder| {
                        self.annotations
                            .measures
                            .iter()
                            .any(|other| other.element == Some(*holder) && other.name == measure.name)
                    })
                {
                    continue;
                }
                let name = if contexts.len() > 1 || !path.is_empty() && taken.contains(&fold(&measure.name)) {
                    format!("{path}.{}", measure.name)
                } else {
                    measure.name.clone()
                };
                if !taken.insert(fold(&name)) {
                    let conflict = Diagnostic::new(
                        Code::ConflictingValues,
                        format!("there is already a measure called {}", quote(&name)),
                    );
                    self.diagnostics.push(conflict.at(measure.span).hint("give this one another name"));
                } else if let Ok(formula) = self.formula(*context, measure) {
                    self.add(name, formula, Meaning::Own(measure.text.clone()));
                }
            }
        }
    }

    /// Each place in the system where a block's measure applies, with its path.
    fn contexts_of(&self, block: Option<ElementId>) -> Vec<(Context, String)> {
        let Some(block) = block.filter(|block| !self.index.catalog.system_holders.contains(block)) else {
            return vec![(Context::SYSTEM, String::new())];
        };
        let mut contexts = Vec::new();
        for part in self.index.occurrences.get(&block).into_iter().flatten() {
            let path = &self.system.parts[*part].path;
            match &self.system.parts[*part].body {
                Body::Composite(copies) => contexts.extend(copies.iter().enumerate().map(|(copy, assembly)| {
                    (
                        Context { part: None, assembly: *assembly },
                        if copies.len() > 1 { format!("{path}[{}]", copy + 1) } else { path.clone() },
                    )
                })),
                _ => contexts.push((self.context_of(*part), path.clone())),
            }
        }
        contexts
    }
}
