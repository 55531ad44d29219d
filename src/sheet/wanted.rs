//! Which annotations an element is likely to need, and so gets an empty row for.

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::annotate::{Annotation, Annotations, Content, Key};
use crate::model::{
    ActivityId, BlockId, ElementId, Model, NodeKind, PropertyId, Role, TransitionId, Trigger, VertexId, VertexKind,
};

pub(super) struct Wanted<'a> {
    model: &'a Model,
    annotations: &'a Annotations,
    has_blocks: bool,
    /// The blocks with a state machine, and the behaviours that belong to some block.
    tied: HashSet<ElementId>,
    /// The dependencies between blocks or parts.
    links: HashSet<ElementId>,
    /// The dependencies of a state machine or an activity on a block or a part.
    allocations: HashSet<ElementId>,
    /// The do behaviours of states. Entry, exit and effect rarely take time.
    lasting: HashSet<ElementId>,
    /// The parts that make a block a part of itself, or may repeat another.
    doubtful: HashSet<PropertyId>,
    /// The states of the regions in which nothing says where to begin.
    startless: HashSet<VertexId>,
    /// The outermost states that nothing leaves, final ones included.
    dead_ends: HashSet<VertexId>,
    leaving: IndexVec<VertexId, Vec<TransitionId>>,
}

impl<'a> Wanted<'a> {
    pub fn new(model: &'a Model, annotations: &'a Annotations) -> Self {
        let mut leaving = index_vec![Vec::new(); model.vertices.len()];
        model.transitions.iter_enumerated().for_each(|(id, transition)| leaving[transition.source].push(id));
        let mut wanted = Self {
            model,
            annotations,
            has_blocks: model.blocks.iter().any(|block| block.declared),
            tied: HashSet::default(),
            links: HashSet::default(),
            allocations: HashSet::default(),
            lasting: model.vertices.iter().flat_map(|state| &state.doing).copied().collect(),
            doubtful: recursive_parts(model),
            startless: startless_states(model, &leaving),
            dead_ends: dead_ends(model, &leaving),
            leaving,
        };
        let repeated = model.blocks.indices().flat_map(|block| model.repeated_parts(block));
        wanted.doubtful.extend(repeated.map(|[drawn, _]| drawn));
        wanted.find_ties();
        wanted
    }

    fn find_ties(&mut self) {
        let model = self.model;
        let is_machine = |element: &ElementId| model.as_machine(*element).is_some();
        let is_structure = |end: &&ElementId| match model[**end].role {
            Role::Block(block) => model[block].declared,
            role => role.is_structure(),
        };
        for block in &model.blocks {
            self.tied.extend(&block.behaviours);
            self.tied.extend(block.behaviours.iter().any(is_machine).then_some(block.element));
        }
        for dependency in &model.dependencies {
            let (clients, suppliers) = (dependency.clients.iter().flatten(), dependency.suppliers.iter().flatten());
            let diagrams = clients.clone().filter(|client| model[**client].role.is_diagram());
            if diagrams.clone().next().is_some() {
                self.allocations.insert(dependency.element);
            }
            if suppliers.clone().any(|end| is_structure(&end)) {
                self.links.extend(clients.clone().any(|end| is_structure(&end)).then_some(dependency.element));
                self.tied.extend(diagrams);
                self.tied.extend(suppliers.filter(is_structure).filter(|_| clients.clone().any(is_machine)));
            }
        }
    }

    /// Models are full of allocations, of which only that of a behaviour can change a result.
    pub fn is_beside_the_point(&self, annotation: &Annotation) -> bool {
        annotation.term.key == Key::Allocate && !self.allocations.contains(&annotation.element)
    }

    pub fn of(&self, element: ElementId) -> Vec<&'static str> {
        let model = self.model;
        let is_loose = self.has_blocks && !self.tied.contains(&element);
        let is_link = || self.links.contains(&element) && !self.annotations.has(element, Key::Standby);
        match model[element].role {
            Role::Block(block) => self.of_block(block).to_vec(),
            Role::Part(part) => self.of_part(part),
            Role::Dependency if is_link() => vec!["hosted"],
            Role::Machine(machine) if is_loose && !model[machine].nested => vec!["allocatedTo"],
            Role::Vertex(vertex) => self.of_vertex(vertex),
            Role::Transition(transition) => self.of_transition(transition).to_vec(),
            Role::Activity(activity) if !model[activity].edges.is_empty() && !model[activity].invoked => {
                self.of_activity(activity, is_loose)
            }
            Role::Activity(activity) if !model[activity].edges.is_empty() => Vec::new(),
            Role::Behaviour | Role::Activity(_) if self.lasting.contains(&element) => vec!["hostDemand"],
            Role::Node(node) if model[node].kind.triggers().iter().any(|each| matches!(each, Trigger::Time(_))) => {
                vec!["after"]
            }
            Role::Node(node) if model[node].kind.is_action() => {
                let activity = model.classifier_around(element).and_then(|outer| model.as_activity(outer));
                those_that_hold([("hostDemand", true), ("servers", activity.is_some_and(|each| self.is_service(each)))])
            }
            Role::Edge(edge) if model[model[edge].source].kind == NodeKind::Decision => vec!["prob"],
            _ => Vec::new(),
        }
    }

    fn of_block(&self, block: BlockId) -> &'static [&'static str] {
        let (model, element) = (self.model, self.model[block].element);
        let is_composite = model.lineage(block).iter().any(|each| !model[*each].parts.is_empty());
        match model[block].declared {
            _ if !model.may_be_part(block) => &[],
            true if is_composite => &["availability"],
            _ if is_composite || self.tied.contains(&element) => &[],
            _ if self.annotations.has(element, Key::HotStandby) => {
                &["MTTF", "MTTR", "failover", "failback", "MTTFhot", "restart"]
            }
            _ => &["MTTF", "MTTR"],
        }
    }

    fn of_part(&self, part: PropertyId) -> Vec<&'static str> {
        // A range such as `2..3` already says how many are required.
        let multiplicity = self.annotations.peek(self.model[part].element, Key::Multiplicity);
        let is_counted = multiplicity.is_some_and(|each| {
            matches!(
                *each.content,
                Ok(Content::Multiplicity { lower: None, .. } | Content::Multiplicity { upper: None, .. })
            ) || each.text.starts_with("0..")
        });
        let lacks_type = self.model[part].block.is_err();
        those_that_hold([
            ("required", is_counted),
            ("MTTF", lacks_type),
            ("MTTR", lacks_type),
            ("ignore", lacks_type || self.doubtful.contains(&part)),
        ])
    }

    fn of_vertex(&self, vertex: VertexId) -> Vec<&'static str> {
        those_that_hold([
            ("available", self.model[vertex].kind == VertexKind::State || self.dead_ends.contains(&vertex)),
            ("initial", self.startless.contains(&vertex)),
            ("restart", self.dead_ends.contains(&vertex)),
        ])
    }

    fn of_transition(&self, id: TransitionId) -> &'static [&'static str] {
        let (model, transition) = (self.model, &self.model[id]);
        // Where a state has several exits that wait for nothing, either a time or a chance can tell them apart.
        let waits_for_nothing = |id: &&TransitionId| {
            let has_time = [Key::Time, Key::Failure, Key::Repair]
                .iter()
                .any(|key| self.annotations.has(model[**id].element, *key));
            model[**id].triggers.is_empty() && !has_time
        };
        let has_rival = || {
            waits_for_nothing(&&id) && self.leaving[transition.source].iter().filter(waits_for_nothing).nth(1).is_some()
        };
        match [transition.source, transition.target].map(|end| model[end].kind) {
            [VertexKind::State, VertexKind::Join] => &[],
            [VertexKind::State, _] if has_rival() => &["hostDemand", "prob"],
            [VertexKind::State, _] if model[transition.source].has_substates() && !transition.triggers.is_empty() => {
                &["hostDemand", "guard"]
            }
            [VertexKind::State | VertexKind::Join, _] => &["hostDemand"],
            [VertexKind::Choice | VertexKind::Junction, _] => &["prob"],
            _ => &[],
        }
    }

    fn of_activity(&self, activity: ActivityId, is_loose: bool) -> Vec<&'static str> {
        let model = self.model;
        let is_root = self.annotations.root == Some(Ok(model[activity].element));
        let kinds = || model[activity].nodes.iter().map(|node| &model[*node].kind);
        let may_run_unasked =
            kinds().any(|kind| kind.sent().is_some()) && kinds().any(|kind| matches!(kind, NodeKind::Accept(_)));
        those_that_hold([
            ("allocatedTo", is_loose && !is_root),
            ("pattern", self.is_service(activity) && !self.has_workload(activity)),
            ("ignore", may_run_unasked && !is_root),
        ])
    }

    /// With nothing that could fail, an activity can only be analysed as a service.
    fn is_service(&self, activity: ActivityId) -> bool {
        let element = self.model[activity].element;
        self.annotations.root == Some(Ok(element))
            || self.annotations.has(element, Key::Pattern)
            || !self.has_blocks && self.model.machines.is_empty()
    }

    fn has_workload(&self, activity: ActivityId) -> bool {
        self.model[activity].nodes.iter().any(|node| self.annotations.has(self.model[*node].element, Key::Pattern))
    }
}

fn those_that_hold<const N: usize>(terms: [(&'static str, bool); N]) -> Vec<&'static str> {
    terms.into_iter().filter(|(_, holds)| *holds).map(|(term, _)| term).collect()
}

fn recursive_parts(model: &Model) -> HashSet<PropertyId> {
    let uses =
        model.blocks.indices().flat_map(|block| model.blocks_used_by(block).map(move |used| (block.raw(), used.raw())));
    let mut parts = HashSet::default();
    for circle in kosaraju_scc(&DiGraph::<(), ()>::from_edges(uses)) {
        let blocks: HashSet<_> = circle.iter().map(|node| BlockId::new(node.index())).collect();
        let leads_back = |part: &&PropertyId| model[**part].block.as_ref().is_ok_and(|block| blocks.contains(block));
        parts.extend(blocks.iter().flat_map(|block| &model[*block].parts).filter(leads_back));
    }
    parts
}

fn startless_states(model: &Model, leaving: &IndexVec<VertexId, Vec<TransitionId>>) -> HashSet<VertexId> {
    let of_region = |vertices: &[VertexId]| {
        let states: Vec<_> =
            vertices.iter().copied().filter(|vertex| model[*vertex].kind == VertexKind::State).collect();
        let starts = vertices
            .iter()
            .filter(|vertex| model[**vertex].kind == VertexKind::Initial && !leaving[**vertex].is_empty());
        if starts.count() == 1 || states.len() == 1 { Vec::new() } else { states }
    };
    model.regions.iter().flat_map(|region| of_region(&region.vertices)).collect()
}

fn dead_ends(model: &Model, leaving: &IndexVec<VertexId, Vec<TransitionId>>) -> HashSet<VertexId> {
    let outermost = model.machines.iter().filter(|machine| !machine.nested).flat_map(|machine| &machine.regions);
    let states = outermost.map(|region| &model[*region].vertices).filter(|vertices| vertices.len() > 2).flatten();
    let leads_back = |state: VertexId, target: VertexId| {
        let is_history = matches!(model[target].kind, VertexKind::ShallowHistory | VertexKind::DeepHistory);
        target == state || is_history && model[model[target].element].owner == model[model[state].element].owner
    };
    let is_dead_end = |state: &&VertexId| {
        matches!(model[**state].kind, VertexKind::State | VertexKind::Final)
            && model[**state].regions.is_empty()
            && leaving[**state].iter().all(|transition| leads_back(**state, model[*transition].target))
    };
    states.filter(is_dead_end).copied().collect()
}
