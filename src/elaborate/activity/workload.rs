//! Services: how their requests arrive, and the resources that their partitions stand for.

use foldhash::HashMap;

use crate::annotate::{Annotation, Content, Key, Kind};
use crate::diagnostic::Code;
use crate::elaborate::{Context, Elaborator};
use crate::expr::{Constant, Duration, Number};
use crate::model::{self, ActivityId, ElementId, Role};
use crate::syntax::pattern::Pattern;
use crate::syntax::unit::Dimension;
use crate::system::{Flow, NodeKind, Observed, PartId, Resource, ResourceId, RunId, Workload};

#[derive(Default)]
pub(in crate::elaborate) struct Resources {
    /// By the element, the part that it is, and the run if no other shares it.
    known: HashMap<(ElementId, Option<PartId>, Option<RunId>), Option<ResourceId>>,
    /// For each resource, the elements on which its results may be asked for.
    pub holders: HashMap<ResourceId, Vec<ElementId>>,
}

impl<'a> Elaborator<'a> {
    /// The arrival pattern, which may stand on the activity or on its first node.
    pub(super) fn pattern(&mut self, activity: ActivityId, context: Context) -> Option<&'a Annotation> {
        let model = self.model;
        let elements = std::iter::once(model[activity].element)
            .chain(model[activity].nodes.iter().map(|node| model[*node].element));
        let patterns: Vec<_> = elements.filter_map(|element| self.find(context, element, Key::Pattern)).collect();
        let chosen = patterns.iter().max_by_key(|pattern| pattern.carrier).copied()?;
        if let Some(other) =
            patterns.iter().find(|other| other.carrier == chosen.carrier && other.content != chosen.content)
        {
            self.fault(
                other,
                Code::Unsupported,
                "its activity has another workload too",
                "give each workload an activity of its own",
            );
        }
        Some(chosen)
    }

    pub(super) fn workload(&mut self, context: Context, annotation: &'a Annotation, flow: &Flow) -> Workload {
        let mut gap = |value, dimension| match self.duration_from(context, annotation, value, dimension, true) {
            Ok(None) => Err(self.fault(
                annotation,
                Code::OutOfRange,
                "requests cannot arrive with no time between them",
                "give a time or a rate above zero",
            )),
            time => time.map(|time| time.map(|gap| Workload::Open { gap })),
        };
        let workload = match &*annotation.content {
            Ok(Content::Pattern(Pattern::Rate(rate))) => gap(rate, Dimension::Rate),
            Ok(Content::Pattern(Pattern::Gap(time))) => gap(time, Dimension::Time),
            Ok(Content::Pattern(Pattern::Closed { population, delay })) => {
                let delay = delay
                    .as_ref()
                    .map_or(Ok(None), |delay| self.duration_from(context, annotation, delay, Dimension::Time, true));
                let population = self.number_from(context, annotation, population, Kind::Count(1));
                population.and_then(|population| Ok(Some(Workload::Closed { population, delay: delay? })))
            }
            _ => Ok(None),
        };
        let workload = workload
            .ok()
            .flatten()
            .unwrap_or(Workload::Closed { population: Number::ONE, delay: Some(Duration::with_mean(Number::ONE)) });
        self.check_service(flow);
        workload
    }

    fn check_service(&mut self, flow: &Flow) {
        let (mut is_concurrent, mut is_timed, mut timers) = (false, false, Vec::new());
        flow.each(&mut |flow| {
            is_concurrent |= flow.is_concurrent();
            is_timed |= flow.times().next().is_some();
            for (element, _) in flow.times().filter(|(_, time)| time.has_memory()) {
                let held = flow.nodes.iter().filter(|node| node.element == element).flat_map(|node| &node.resources);
                timers.push((
                    element,
                    held.into_iter().any(|resource| self.system.resources[*resource].capacity.as_constant().is_none()),
                ));
            }
        });
        for (element, may_shrink) in timers {
            let hint = "give its mean instead, as in `(exp(2), s)`";
            if may_shrink {
                self.report(
                    Code::Unsupported,
                    element,
                    "has a time that is not exponential, on a resource that can fail in the meantime",
                    hint,
                );
            } else if is_concurrent {
                self.report(
                    Code::Unsupported,
                    element,
                    "has a time that is not exponential, in a service whose requests fork",
                    hint,
                );
            }
        }
        if !is_timed {
            self.report(
                Code::MissingTime,
                flow.element,
                "has a workload, but none of its actions takes time",
                "give them a `hostDemand`",
            );
        }
    }

    /// The resources of a node's partitions, of those around them, and of whatever holds what they represent.
    pub(super) fn resources_at(
        &mut self,
        node: model::NodeId,
        service: ActivityId,
        context: Context,
    ) -> Vec<ResourceId> {
        let model = self.model;
        let lanes = model[node]
            .partitions
            .iter()
            .flat_map(|lane| std::iter::successors(Some(*lane), |inner| model[*inner].parent));
        let mut resources = Vec::new();
        for lane in lanes.map(|lane| &model[lane]) {
            let around = lane.represents.into_iter().flat_map(|represented| match model[represented].role {
                Role::Block(_) => model
                    .ancestry(represented)
                    .take_while(|owner| matches!(model[*owner].role, Role::Block(_)))
                    .collect(),
                _ => vec![represented],
            });
            for element in std::iter::once(lane.element).chain(around) {
                let Some(resource) = self.resource(element, service, context) else { continue };
                let holders = self.index.resources.holders.entry(resource).or_default();
                holders.extend(
                    (!holders.contains(&lane.element) && lane.represents == Some(element)).then_some(lane.element),
                );
                resources.push(resource);
            }
        }
        resources.sort_unstable();
        resources.dedup();
        resources
    }

    fn resource(&mut self, element: ElementId, service: ActivityId, context: Context) -> Option<ResourceId> {
        let parts = self.nearest(context, element, |_| true);
        if parts.len() > 1 {
            self.report(
                Code::AmbiguousName,
                element,
                "serves requests, but stands for several parts of the system",
                "let the partition represent one part",
            );
        }
        let part = parts.first().copied();
        // In MARTE, each analysis context is an analysis of its own.
        let is_own_analysis = self.annotations.variables.is_context(self.model[service].element);
        let is_lane = matches!(self.model[element].role, Role::Partition(_));
        let key = (element, part, (is_own_analysis || is_lane).then(|| self.system.runs.next_idx()));
        if let Some(known) = self.index.resources.known.get(&key) {
            return *known;
        }
        let holders = match (part, self.model[element].role) {
            (Some(part), _) => self.index.parts[part].holders.to_vec(),
            (_, Role::Block(block)) => self.index.catalog.lineages[block].to_vec(),
            _ => vec![element],
        };
        let context = part.map_or(context, |part| self.context_of(part));
        let pool =
            self.optional_number(context, holders.iter().find_map(|holder| self.find(context, *holder, Key::PoolSize)));
        let units = match part {
            Some(part)
                if matches!(self.system.parts[part].body, crate::system::Body::Perfect)
                    && self.system.parts[part].hosts.is_empty() =>
            {
                Some(self.system.parts[part].instances.widen())
            }
            Some(part) => Some(Number::Variable(Observed::Available(part))),
            None => self.units(context, &holders).map(|units| units.widen()),
        };
        let resource = (pool.is_some() || units.is_some()).then(|| {
            let mut name = part
                .map_or_else(|| self.model.title(element).into_owned(), |part| self.system.parts[part].path.clone());
            if self.system.resources.iter().any(|other| other.name == name) {
                name = format!("{}.{name}", self.model.title(self.model[service].element));
                self.note(
                    Code::Assumption,
                    self.model[service].element,
                    "is analysed apart from the other services, with resources of its own",
                );
            }
            let capacity = units.unwrap_or(Number::ONE) * pool.map_or(Number::ONE, |pool| pool.widen());
            self.system.resources.push(Resource { name, element, capacity })
        });
        if let Some(resource) = resource {
            self.index.analysed.extend(&holders);
            self.index.resources.holders.insert(resource, holders);
        }
        self.index.resources.known.insert(key, resource);
        resource
    }

    /// The `resMult` of a resource that is no part.
    fn units(&mut self, context: Context, holders: &[ElementId]) -> Option<Constant> {
        let annotation = holders.iter().find_map(|holder| self.find(context, *holder, Key::Multiplicity))?;
        match self.content(annotation).ok()? {
            Content::Multiplicity { upper: Some(units), .. } => {
                self.number_from(context, annotation, units, Kind::Count(1)).ok()
            }
            _ => None,
        }
    }
}

/// A decision or a join that lies in a partition keeps the resource if the request has it already,
/// but never queues for it.
pub(super) fn release_at_control_nodes(flow: &mut Flow) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for id in flow.nodes.indices() {
            let node = &flow.nodes[id];
            if !matches!(node.kind, NodeKind::Pass | NodeKind::ActivityFinal) || node.resources.is_empty() {
                continue;
            }
            let is_held = |resource: &ResourceId| {
                !node.incoming.is_empty()
                    && node
                        .incoming
                        .iter()
                        .all(|edge| flow.nodes[flow.edges[*edge].source].resources.contains(resource))
            };
            let kept: Vec<_> = node.resources.iter().copied().filter(is_held).collect();
            changed |= kept.len() < node.resources.len();
            flow.nodes[id].resources = kept;
        }
    }
}
