//! Throughput, response time and utilization: under our names, and under those that the model asks for.

use foldhash::HashSet;
use itertools::Itertools;

use super::{Context, Elaborator};
use crate::annotate::Key;
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Formula, Number};
use crate::model::{ElementId, Role};
use crate::syntax::unit::{Dimension, Unit};
use crate::system::{Event, Meaning, MeasureFormula, Observed, Owner, ResourceId, RunId};
use crate::words::quote;

/// A result about a run, an action or a resource.
struct Figure {
    /// What it is about, for when there are several of its kind.
    subject: String,
    /// None if it is given only when the model asks for it.
    name: Option<&'static str>,
    formula: MeasureFormula,
    description: String,
    /// The annotation that asks for it, and the elements on which that may stand.
    key: Key,
    holders: Vec<ElementId>,
}

/// One name under which a figure is given.
struct Naming<'f> {
    figure: &'f Figure,
    name: &'f str,
    shown_in: Option<Unit>,
}

impl Figure {
    fn meaning(&self, shown_in: Option<Unit>) -> Meaning {
        Meaning::Described { description: self.description.clone(), unit: self.unit(), shown_in }
    }

    fn unit(&self) -> Unit {
        match self.key {
            Key::Throughput => Unit::HOUR.of(Dimension::Rate),
            Key::ResponseTime => Unit::HOUR,
            _ => Unit::ONE,
        }
    }
}

impl<'a> Elaborator<'a> {
    /// Where nothing fails, how often a mechanism runs is all there is to report of it.
    pub(super) fn add_performance(&mut self, can_fail: bool) {
        let mut figures = Vec::new();
        for (id, run) in self.system.runs.iter_enumerated() {
            figures.extend(self.figures_of_run(id, run.workload.is_some() || !can_fail));
        }
        figures.extend(self.system.resources.indices().flat_map(|resource| self.figures_of_resource(resource)));

        let mut namings = Vec::new();
        for figure in &figures {
            let asked = self.asked_names(figure).into_iter().map(|(name, shown_in)| Naming { figure, name, shown_in });
            let ours = figure.name.map(|name| Naming { figure, name, shown_in: None });
            namings.extend(asked.chain(ours).unique_by(|naming| naming.name));
        }
        self.add_figures(&namings);
    }

    /// A name that several figures have is prefixed by their subjects.
    fn add_figures(&mut self, namings: &[Naming]) {
        let (uses, mut given) = (namings.iter().counts_by(|naming| naming.name), HashSet::default());
        for &Naming { figure, name, shown_in } in namings {
            let mut add = |name: String| self.add(name, figure.formula.clone(), figure.meaning(shown_in));
            if uses[name] == 1 {
                add(name.to_owned());
                continue;
            }
            add(format!("{}.{name}", figure.subject));
            // A name that the model asks for gets a value all the same.
            if figure.name != Some(name) && given.insert(name) {
                add(name.to_owned());
                let subject = quote(&figure.subject);
                let message = format!("Several results are called `${name}`; by itself it is that of {subject}.");
                self.diagnostics.push(Diagnostic::new(Code::Assumption, message));
            }
        }
    }

    fn figures_of_run(&self, id: RunId, is_reported: bool) -> Vec<Figure> {
        let run = &self.system.runs[id];
        let (subject, throughput) = (&run.name, Formula::throughput(Event::Completion(id)));
        let figure = |name, formula, description, key| Figure {
            subject: subject.clone(),
            name,
            formula,
            description,
            key,
            holders: vec![run.activity.element],
        };
        let description =
            format!("{} that {subject} completes", if run.workload.is_some() { "requests" } else { "runs" });
        let mut figures =
            vec![figure(is_reported.then_some("throughput"), throughput.clone(), description, Key::Throughput)];
        if run.workload.is_some() {
            // Little's law.
            let response = Formula::mean(Number::Variable(Observed::Requests(id))) / throughput;
            let description = format!("mean time that a request spends in {subject}");
            figures.push(figure(Some("response_time"), response, description, Key::ResponseTime));
        }
        let actions = run.activity.all_nodes().map(|node| node.element);
        figures.extend(actions.filter(|action| self.annotations.has(*action, Key::Throughput)).unique().map(
            |action| {
                let (title, performed) =
                    (self.model.title(action), Formula::throughput(Event::Element(Owner::Run(id), action)));
                let whole = figure(None, performed, format!("how often {title} is performed"), Key::Throughput);
                Figure { subject: format!("{subject}.{title}"), holders: vec![action], ..whole }
            },
        ));
        figures
    }

    fn figures_of_resource(&self, id: ResourceId) -> [Figure; 2] {
        let (subject, capacity) = (&self.system.resources[id].name, &self.system.resources[id].capacity);
        let mut holders = self.index.resources.holders[id].clone();
        // An action's throughput is how often it is performed, even where its `servers` are a resource.
        holders.retain(|holder| !matches!(self.model[*holder].role, Role::Node(_)));
        let figure = |name, formula, description, key| Figure {
            subject: subject.clone(),
            name,
            formula,
            description,
            key,
            holders: holders.clone(),
        };
        let in_use = Number::Variable(Observed::Holders(id));
        let utilization = match capacity.as_constant() {
            Some(fixed) => Formula::mean(in_use) / fixed.widen(),
            None => Formula::mean(in_use.min(capacity.clone())) / Formula::mean(capacity.clone()),
        };
        let admissions = Formula::throughput(Event::Admission(id));
        [
            figure(Some("utilization"), utilization, format!("share of {subject} that is busy"), Key::Utilization),
            figure(None, admissions, format!("requests that {subject} admits"), Key::Throughput),
        ]
    }

    /// The `out$` names under which the model asks for a figure, each with the unit to show it in.
    fn asked_names(&mut self, figure: &Figure) -> Vec<(&'a str, Option<Unit>)> {
        let mut names = Vec::new();
        for holder in &figure.holders {
            let Some(annotation) = self.find(Context::SYSTEM, *holder, figure.key) else { continue };
            let Some((value, name)) = annotation.value().and_then(|value| Some((value, value.sole_parameter()?)))
            else {
                continue;
            };
            let dimension = figure.unit().dimension;
            let shown_in = value.unit.filter(|asked| asked.dimension == dimension);
            if shown_in != value.unit {
                let warning =
                    annotation.fault(self.model, Code::InvalidTag, &format!("the result is {}", dimension.noun()));
                self.diagnostics.push(warning.hint("its unit is not used"));
            }
            names.push((name, shown_in));
        }
        names
    }
}
