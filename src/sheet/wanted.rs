//! Which annotations an element is likely to need, and so gets an empty row for.

use foldhash::HashSet;

use crate::annotate::{Annotations, Content, Key};
use crate::model::{ElementId, Model, NodeKind, Reference, Role, Trigger, VertexKind};

pub(super) struct Wanted<'a> {
    model: &'a Model,
    has_blocks: bool,
    /// The blocks with a state machine, and the behaviours that belong to some block.
    tied: HashSet<ElementId>,
    /// The dependencies between blocks or parts.
    links: HashSet<ElementId>,
    /// The do behaviours of states. Entry, exit and effect rarely take time.
    lasting: HashSet<ElementId>,
}

impl<'a> Wanted<'a> {
    pub fn new(model: &'a Model) -> Self {
        let is_machine = |element: &ElementId| model.as_machine(*element).is_some();
        let structural = |ends: &[Reference<ElementId>]| -> Vec<ElementId> {
            let is_structure = |end: &ElementId| match model[*end].role {
                Role::Block(block) => model[block].declared,
                role => matches!(role, Role::Part(_)),
            };
            ends.iter().flatten().copied().filter(is_structure).collect()
        };
        let (mut tied, mut links) = (HashSet::default(), HashSet::default());
        for block in &model.blocks {
            tied.extend(&block.behaviours);
            tied.extend(block.behaviours.iter().any(is_machine).then_some(block.element));
        }
        for dependency in &model.dependencies {
            let (clients, suppliers) = (dependency.clients.iter().flatten(), structural(&dependency.suppliers));
            if !suppliers.is_empty() {
                links.extend((!structural(&dependency.clients).is_empty()).then_some(dependency.element));
                tied.extend(clients.clone().filter(|client| model[**client].role.is_diagram()));
                tied.extend(suppliers.into_iter().filter(|_| clients.clone().any(is_machine)));
            }
        }
        let lasting = model.vertices.iter().flat_map(|state| &state.doing).copied().collect();
        Self { model, has_blocks: model.blocks.iter().any(|block| block.declared), tied, links, lasting }
    }

    pub fn of(&self, element: ElementId, annotations: &Annotations) -> &'static [&'static str] {
        let model = self.model;
        let is_loose = self.has_blocks && !self.tied.contains(&element);
        match model[element].role {
            Role::Block(block) if !model[block].declared => &[],
            Role::Block(block) if model.lineage(block).iter().any(|each| !model[*each].parts.is_empty()) => {
                &["availability"]
            }
            Role::Block(_) if is_loose && annotations.has(element, Key::HotStandby) => {
                &["MTTF", "MTTR", "failover", "failback", "MTTFhot", "restart"]
            }
            Role::Block(_) if is_loose => &["MTTF", "MTTR"],
            // A range such as `2..3` already says how many are required.
            Role::Part(_) => match annotations.peek(element, Key::Multiplicity).map(|each| &*each.content) {
                Some(Ok(Content::Multiplicity { lower: None, .. } | Content::Multiplicity { upper: None, .. })) => {
                    &["required"]
                }
                _ => &[],
            },
            Role::Dependency if self.links.contains(&element) && !annotations.has(element, Key::Standby) => &["hosted"],
            Role::Machine(machine) if is_loose && !model[machine].nested => &["allocatedTo"],
            Role::Vertex(state) if model[state].kind == VertexKind::State => &["available"],
            Role::Transition(transition) => {
                match [model[transition].source, model[transition].target].map(|end| model[end].kind) {
                    [VertexKind::State, VertexKind::Join] => &[],
                    [VertexKind::State | VertexKind::Join, _] => &["hostDemand"],
                    [VertexKind::Choice | VertexKind::Junction, _] => &["prob"],
                    _ => &[],
                }
            }
            Role::Activity(activity) if !model[activity].edges.is_empty() => match model[activity].invoked {
                false if is_loose => &["allocatedTo"],
                // With nothing that could fail, an activity can only be analysed as a service.
                false if !self.has_blocks && model.machines.is_empty() && !self.has_workload(element, annotations) => {
                    &["pattern"]
                }
                _ => &[],
            },
            Role::Behaviour | Role::Activity(_) if self.lasting.contains(&element) => &["hostDemand"],
            Role::Node(node) => match &model[node].kind {
                NodeKind::Accept(triggers) if triggers.iter().any(|trigger| matches!(trigger, Trigger::Time(_))) => {
                    &["after"]
                }
                kind if kind.is_action() => &["hostDemand"],
                _ => &[],
            },
            Role::Edge(edge) if model[model[edge].source].kind == NodeKind::Decision => &["prob"],
            _ => &[],
        }
    }

    fn has_workload(&self, activity: ElementId, annotations: &Annotations) -> bool {
        let Role::Activity(activity) = self.model[activity].role else { return false };
        self.model[activity].nodes.iter().any(|node| annotations.has(self.model[*node].element, Key::Pattern))
    }
}
