//! What limits how many requests are served at once: partitions, what they represent, and `servers`.

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;

use super::Invocation;
use crate::annotate::{Content, Key, Kind};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Context, Elaborator};
use crate::expr::{Constant, Number};
use crate::model::{self, ActivityId, ElementId, Partition, Role};
use crate::system::{Activity, Body, Node, NodeKind, Observed, PartId, Resource, ResourceId, RunId};
use crate::words::quote;

#[derive(Default)]
pub(in crate::elaborate) struct Resources {
    known: HashMap<Identity, Option<ResourceId>>,
    names: HashSet<String>,
    /// For each resource, the elements on which its results may be asked for.
    pub holders: IndexVec<ResourceId, Vec<ElementId>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Identity {
    element: ElementId,
    /// Set unless other services share it.
    run: Option<RunId>,
    part: Option<PartId>,
}

impl<'a> Elaborator<'a> {
    /// A node's partitions and those around them, from the inside out.
    pub(super) fn lanes_around(&self, node: model::NodeId) -> impl Iterator<Item = &'a Partition> + use<'a> {
        let model = self.model;
        let outward =
            move |lane: &model::PartitionId| std::iter::successors(Some(*lane), move |inner| model[*inner].parent);
        model[node].partitions.iter().flat_map(outward).map(move |lane| &model[lane])
    }

    /// The resources of a node's partitions, of what they represent, and of whatever that is nested in.
    pub(super) fn resources_at(&mut self, node: model::NodeId, invocation: Invocation) -> Vec<ResourceId> {
        let (model, Some(service)) = (self.model, invocation.service) else { return Vec::new() };
        let is_block = |element: &ElementId| matches!(model[*element].role, Role::Block(_));
        let mut resources = Vec::new();
        for lane in self.lanes_around(node) {
            let nesting = lane.represents.filter(is_block).into_iter().flat_map(|inner| model.ancestry(inner).skip(1));
            for element in [lane.element].into_iter().chain(lane.represents).chain(nesting.take_while(is_block)) {
                let Some(resource) = self.resource(element, service, invocation.context) else { continue };
                let holders = &mut self.index.resources.holders[resource];
                if lane.represents == Some(element) && !holders.contains(&lane.element) {
                    holders.push(lane.element);
                }
                resources.push(resource);
            }
        }
        if let (Some(lane), []) = (self.lanes_around(node).next(), &resources[..]) {
            let predicate = "has no `poolSize` and represents no part, so it serves all requests side by side";
            self.note(Code::Assumption, lane.element, predicate);
        }
        resources.sort_unstable();
        resources.dedup();
        resources
    }

    /// The `servers` of a service's action are shared by all its repetitions and all calls of its activity.
    pub(super) fn servers_as_resource(&mut self, node: &Node, invocation: Invocation) -> Option<ResourceId> {
        let (element, lasts) = (node.element, node.time().is_some() || node.callee().is_some());
        let service = invocation.service.filter(|_| lasts)?;
        let servers = self.optional_number(invocation.context, self.find(invocation.context, element, Key::Servers))?;
        self.remembered(Identity { element, run: Some(self.system.runs.next_idx()), part: None }, |this, identity| {
            Some(this.add_resource(identity, service, servers.widen(), vec![element]))
        })
    }

    fn resource(&mut self, element: ElementId, service: ActivityId, context: Context) -> Option<ResourceId> {
        let parts = self.nearest(context, element, |_| true);
        if parts.len() > 1 {
            let predicate = format!("serves requests, but could be {}", self.list_parts(parts.iter().copied()));
            let hint = "let the partition represent one part, or put the activity in the block that has it";
            self.report(Code::AmbiguousName, element, &predicate, hint);
        }
        // A part is one resource, whether a partition represents it or its block.
        let part = parts.first().copied();
        let element = part.map_or(element, |part| self.system.parts[part].element);
        // In MARTE, each analysis context is an analysis of its own.
        let is_own = matches!(self.model[element].role, Role::Partition(_))
            || self.annotations.parameters.is_context(self.model[service].element);
        self.remembered(
            Identity { element, run: is_own.then(|| self.system.runs.next_idx()), part },
            |this, identity| {
                let holders = match (part, this.model[element].role) {
                    (Some(part), _) => this.index.parts[part].holders.to_vec(),
                    (_, Role::Block(block)) => this.index.catalog.lineages[block].to_vec(),
                    _ => vec![element],
                };
                let capacity = match part {
                    Some(part) => Some(this.capacity_of_part(part)),
                    None => this.capacity(context, &holders).map(|capacity| capacity.widen()),
                };
                Some(this.add_resource(identity, service, capacity?, holders))
            },
        )
    }

    fn remembered(
        &mut self,
        identity: Identity,
        make: impl FnOnce(&mut Self, Identity) -> Option<ResourceId>,
    ) -> Option<ResourceId> {
        self.index.resources.known.get(&identity).copied().unwrap_or_else(|| {
            let made = make(self, identity);
            self.index.resources.known.insert(identity, made);
            made
        })
    }

    /// Each available instance serves `poolSize` requests, or one.
    fn capacity_of_part(&mut self, id: PartId) -> Number<Observed> {
        let pool = self.optional_number(self.context_of(id), self.find_on_part(id, Key::PoolSize));
        if self.index.parts[id].has_spare {
            let predicate = "serves requests without its spare; a partition can represent a composite around both";
            self.note(Code::Assumption, self.system.parts[id].element, predicate);
        }
        let part = &self.system.parts[id];
        let never_fails = matches!(part.body, Body::Perfect) && part.hosts.is_empty();
        let units = if never_fails { part.instances.widen() } else { Number::Variable(Observed::Available(id)) };
        units * pool.unwrap_or(Number::ONE).widen()
    }

    /// `resMult` times `poolSize`, for what is no part of the system; none if it has neither.
    fn capacity(&mut self, context: Context, holders: &[ElementId]) -> Option<Constant> {
        let given = |key| holders.iter().find_map(|holder| self.find(context, *holder, key));
        let (units, pool) = (given(Key::Multiplicity), given(Key::PoolSize));
        let pool = self.optional_number(context, pool);
        let units = match units.map(|annotation| (annotation, self.content(annotation))) {
            Some((annotation, Ok(Content::Multiplicity { upper, .. }))) => {
                self.number_from(context, annotation, upper.as_ref()?, Kind::Count(1)).ok()
            }
            _ => None,
        };
        units.into_iter().chain(pool).reduce(|units, pool| units * pool)
    }

    fn add_resource(
        &mut self,
        Identity { element, part, .. }: Identity,
        service: ActivityId,
        capacity: Number<Observed>,
        holders: Vec<ElementId>,
    ) -> ResourceId {
        let service = self.model[service].element;
        let own =
            part.map_or_else(|| self.model.title(element).into_owned(), |part| self.system.parts[part].path.clone());
        let mut name = own.clone();
        if self.index.resources.names.contains(&name) {
            name = format!("{}.{own}", self.model.title(service));
            self.note(Code::Assumption, service, &format!("does not share {} with the other services", quote(&own)));
        }
        if !self.index.resources.names.insert(name.clone()) {
            name = format!("{name} ({})", self.system.resources.len() + 1);
        }
        let discipline = "A request keeps one unit of a resource for as long as any of its branches stays in that \
                          partition, and waiting requests are admitted in random order.";
        self.diagnostics.push(Diagnostic::new(Code::Assumption, discipline));
        self.index.analysed.extend(&holders);
        self.index.resources.holders.push(holders);
        self.system.resources.push(Resource { name, element, capacity })
    }
}

/// A decision or a join that lies in a partition keeps the resource if the request has it already,
/// but never queues for it.
pub(super) fn release_at_control_nodes(activity: &mut Activity) {
    let mut pending: Vec<_> = activity.nodes.indices().collect();
    while let Some(id) = pending.pop() {
        let node = &activity.nodes[id];
        let is_held = |resource: &ResourceId| {
            node.start.is_none()
                && activity.predecessors(id).all(|before| activity.nodes[before].resources.contains(resource))
        };
        let kept: Vec<_> = node.resources.iter().copied().filter(is_held).collect();
        if matches!(node.kind, NodeKind::Pass | NodeKind::ActivityFinal) && kept.len() < node.resources.len() {
            activity.nodes[id].resources = kept;
            pending.extend(activity.successors(id));
        }
    }
}
