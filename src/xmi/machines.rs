//! State machines. A transition belongs to the machine of its ends, wherever it is stored.

use super::dialect::Tool;
use super::metaclass::Metaclass;
use super::{Reader, xml};
use crate::model::{
    ElementId, Machine, MachineId, Region, RegionId, Role, Transition, TransitionKind, Vertex, VertexId, VertexKind,
};

impl Reader<'_> {
    pub(super) fn read_machines(&mut self) {
        let tree = self.tree;
        for element in tree.all(Metaclass::StateMachine) {
            let (regions, points, transitions, nested, broken, extends) = Default::default();
            let machine =
                self.model.machines.push(Machine { element, regions, points, transitions, nested, broken, extends });
            self.model.elements[element].role = Role::Machine(machine);
        }
        // In document order, so that owners come first.
        let mut nested: Vec<_> = [Metaclass::Region, Metaclass::State, Metaclass::Vertex]
            .into_iter()
            .flat_map(|class| tree.all(class))
            .collect();
        nested.sort_unstable();
        for element in nested {
            if tree[element].class == Metaclass::Region {
                self.add_region(element);
            } else {
                let vertex = self.add_vertex(element, self.vertex_kind(element));
                self.place_in_owner(vertex);
            }
        }
        for element in tree.all(Metaclass::Transition) {
            self.read_transition(element);
        }
        if tree.dialect.tool == Tool::EnterpriseArchitect {
            self.read_described_triggers();
        }
        for vertex in self.model.vertices.indices() {
            self.read_contents(vertex);
        }
        self.find_extensions();
    }

    /// A machine extends another if it says so, or if any of its pieces redefines one of the other's.
    fn find_extensions(&mut self) {
        let tree = self.tree;
        for (class, feature) in [
            (Metaclass::StateMachine, "extendedStateMachine"),
            (Metaclass::Region, "extendedRegion"),
            (Metaclass::State, "redefinedState"),
            (Metaclass::Transition, "redefinedTransition"),
        ] {
            for element in tree.all(class).filter(|element| tree[*element].at.value(feature).is_some()) {
                if let Some(machine) = self.machine_around(element) {
                    self.model.machines[machine].extends = true;
                }
            }
        }
    }

    fn add_region(&mut self, element: ElementId) -> RegionId {
        let region = self.model.regions.push(Region::default());
        self.model.elements[element].role = Role::Region(region);
        match self.model[element].owner.map(|owner| self.model[owner].role) {
            Some(Role::Machine(machine)) => self.model.machines[machine].regions.push(region),
            Some(Role::Vertex(state)) => self.model.vertices[state].regions.push(region),
            _ => {}
        }
        region
    }

    fn add_vertex(&mut self, element: ElementId, kind: VertexKind) -> VertexId {
        let (regions, points, entry, doing, exit) = Default::default();
        let vertex = self.model.vertices.push(Vertex {
            element,
            kind,
            regions,
            points,
            submachine: None,
            entry,
            doing,
            exit,
            deferred: Vec::new(),
        });
        self.model.elements[element].role = Role::Vertex(vertex);
        vertex
    }

    fn vertex_kind(&self, element: ElementId) -> VertexKind {
        let at = self.tree[element].at;
        match self.tree[element].type_name {
            "State" => return VertexKind::State,
            "FinalState" => return VertexKind::Final,
            "ConnectionPointReference" => return VertexKind::PointReference(None),
            _ => {}
        }
        match at.value("kind").map(|kind| kind.text.trim().to_lowercase()).unwrap_or_default().as_str() {
            "" | "initial" => VertexKind::Initial,
            "choice" => VertexKind::Choice,
            "fork" => VertexKind::Fork,
            "join" => VertexKind::Join,
            "shallowhistory" => VertexKind::ShallowHistory,
            "deephistory" => VertexKind::DeepHistory,
            "entrypoint" => VertexKind::EntryPoint,
            "exitpoint" => VertexKind::ExitPoint,
            "final" if xml::in_extension(at.node, "terminate").is_none() => VertexKind::Final,
            "final" | "terminate" => VertexKind::Terminate,
            _ => VertexKind::Junction,
        }
    }

    /// A vertex that lies in a package stays without a place until a transition gives it one.
    fn place_in_owner(&mut self, vertex: VertexId) {
        let Vertex { element, kind, .. } = self.model[vertex];
        let Some(owner) = self.model[element].owner else { return };
        let is_point = matches!(kind, VertexKind::EntryPoint | VertexKind::ExitPoint | VertexKind::PointReference(_));
        // Some tools keep the points of a machine or a state in one of its regions.
        let owner = if is_point && matches!(self.model[owner].role, Role::Region(_)) {
            self.model[owner].owner.unwrap_or(owner)
        } else {
            owner
        };
        match self.model[owner].role {
            Role::Machine(machine) if is_point => self.model.machines[machine].points.push(vertex),
            Role::Vertex(state) if is_point => self.model.vertices[state].points.push(vertex),
            Role::Region(region) => self.model.regions[region].vertices.push(vertex),
            Role::Machine(_) | Role::Vertex(_) => self.place_within(vertex, owner),
            _ => {}
        }
    }

    /// Puts a vertex in the first region of a machine or a state, making one if there is none.
    fn place_within(&mut self, vertex: VertexId, owner: ElementId) {
        let first = match self.model[owner].role {
            Role::Machine(machine) => self.model[machine].regions.first(),
            Role::Vertex(state) => self.model[state].regions.first(),
            _ => return,
        };
        let region = first.copied().unwrap_or_else(|| {
            let element = self.invent(owner, Some(owner), Role::Other);
            self.add_region(element)
        });
        self.model.regions[region].vertices.push(vertex);
        self.move_into(owner, self.model[vertex].element);
    }

    fn read_transition(&mut self, element: ElementId) {
        let ends = ["source", "target"].map(|end| self.target(element, end).and_then(Result::ok));
        let vertices = ends.into_iter().flatten().filter(|end| matches!(self.model[*end].role, Role::Vertex(_)));
        let Some(machine) = vertices.chain([element]).find_map(|each| self.machine_around(each)) else { return };
        let [Some(source), Some(target)] = ends.map(|end| self.end(end?, machine)) else {
            return self.model.machines[machine].broken.push(element);
        };

        let at = self.tree[element].at;
        let kind = if at.has_value("kind", "internal") {
            TransitionKind::Internal
        } else if at.has_value("kind", "local") && self.tree.dialect.tool != Tool::EnterpriseArchitect {
            // Enterprise Architect calls every transition local.
            TransitionKind::Local
        } else {
            TransitionKind::External
        };
        let effects = self.targets(element, "effect").into_iter().flatten().collect();
        let transition =
            self.model.transitions.push(Transition { element, source, target, kind, triggers: Vec::new(), effects });
        self.model.machines[machine].transitions.push(transition);
        self.model.elements[element].role = Role::Transition(transition);
        self.move_into(self.model[machine].element, element);

        self.model.transitions[transition].triggers = self.read_triggers(element);
    }

    /// The vertex at one end of a transition of `machine`.
    fn end(&mut self, end: ElementId, machine: MachineId) -> Option<VertexId> {
        let home = self.model[machine].element;
        match self.model[end].role {
            // Visual Paradigm keeps states in packages, beside the machine that has their transitions.
            Role::Vertex(vertex) if self.machine_around(end).is_none() => {
                let inside =
                    |element: &ElementId| matches!(self.model[*element].role, Role::Vertex(_) | Role::Region(_));
                let outermost = self.model.ancestry(end).take_while(inside).last()?;
                let outermost = self.model.as_vertex(outermost)?;
                if self.model.ancestry(home).any(|owner| owner == self.model[outermost].element) {
                    return None;
                }
                self.place_within(outermost, home);
                Some(vertex)
            }
            Role::Vertex(vertex) => Some(vertex),
            // Enterprise Architect lets a whole machine stand as a state.
            Role::Machine(used) if used != machine => {
                let top = self.model[machine].regions.iter().flat_map(|region| &self.model[*region].vertices);
                top.copied().find(|state| self.model[*state].submachine == Some(Ok(used))).or_else(|| {
                    let element = self.invent(end, Some(home), Role::Other);
                    let state = self.add_vertex(element, VertexKind::State);
                    self.model.vertices[state].submachine = Some(Ok(used));
                    self.model.machines[used].nested = true;
                    self.place_within(state, home);
                    Some(state)
                })
            }
            _ => None,
        }
    }

    fn read_contents(&mut self, vertex: VertexId) {
        let Vertex { element, kind, .. } = self.model[vertex];
        if !self.tree.defines(element) {
            return;
        }
        match kind {
            VertexKind::PointReference(_) => {
                let points = [self.targets(element, "entry"), self.targets(element, "exit")].concat();
                if let [Ok(point)] = points[..]
                    && let Role::Vertex(point) = self.model[point].role
                {
                    self.model.vertices[vertex].kind = VertexKind::PointReference(Some(point));
                }
            }
            VertexKind::State => {
                let [entry, doing, exit]: [Vec<_>; 3] = ["entry", "doActivity", "exit"]
                    .map(|feature| self.targets(element, feature).into_iter().flatten().collect());
                let submachine = self
                    .target(element, "submachine")
                    .and_then(|used| used.map(|used| self.submachine(used)).transpose());
                let running = doing.iter().filter_map(|each| self.model.as_machine(*each));
                for machine in running.chain(submachine.clone().and_then(Result::ok)).collect::<Vec<_>>() {
                    self.model.machines[machine].nested = true;
                }
                let deferred = self.deferred(element);
                let state = &mut self.model.vertices[vertex];
                (state.entry, state.doing, state.exit, state.submachine, state.deferred) =
                    (entry, doing, exit, submachine, deferred);
            }
            _ => {}
        }
    }

    /// Visual Paradigm wraps a submachine in an empty one.
    fn submachine(&mut self, element: ElementId) -> Option<MachineId> {
        let outer = self.model.as_machine(element)?;
        let inner = self.tree.target(self.tree[element].at, "ownedBehavior").map(|inner| self.model[inner].role);
        match inner {
            Some(Role::Machine(inner)) if self.model[outer].regions.is_empty() => {
                self.model.machines[outer].nested = true;
                Some(inner)
            }
            _ => Some(outer),
        }
    }
}
