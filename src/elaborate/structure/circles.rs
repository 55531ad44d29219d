//! In which order availabilities can be worked out, and the circles of hosts and conditions that have none.

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::Elaborator;
use crate::system::{Body, Observed, Part, System};
use crate::words::list;

impl Elaborator<'_> {
    pub(super) fn order_dependencies(&mut self) {
        let graph = dependencies(&self.system);
        // The components come with their dependencies first.
        for component in petgraph::algo::kosaraju_scc(&graph) {
            let members = component.iter().sorted_unstable().map(|node| graph[*node]).collect_vec();
            if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
                self.diagnostics.push(self.circle(&members));
            }
            self.system.dependency_order.extend(members);
        }
    }

    fn circle(&self, members: &[Observed]) -> Diagnostic {
        let as_part = |member: &Observed| {
            if let Observed::Available(part) = member { Some(&self.system.parts[*part]) } else { None }
        };
        let parts: Vec<&Part> = members.iter().filter_map(as_part).collect();
        let names = list(parts.iter().map(|part| self.model.title(part.element)).unique());
        let span = |part: &&Part| self.model[part.element].span;
        if let Some(guest) = parts.iter().find(|part| part.copies().is_empty()) {
            return Diagnostic::new(Code::HostingCycle, format!("hosting goes in a circle through {names}"))
                .at(span(guest))
                .hint("«hosted» leads from the guest to its host, and no part can run on a composite that needs it");
        }
        let names = if parts.is_empty() { "a block" } else { &names };
        Diagnostic::new(Code::RecursiveStructure, format!("the availability of {names} is defined by itself"))
            .at(parts.first().map(span))
            .hint("write a composite's condition over its own parts")
    }
}

/// An edge leads from each part and each assembly to all that its availability depends on.
fn dependencies(system: &System) -> DiGraph<Observed, ()> {
    let mut graph = DiGraph::new();
    let assemblies = system.assemblies.indices().map(Observed::Assembly);
    system.parts.indices().map(Observed::Available).chain(assemblies).for_each(|node| _ = graph.add_node(node));
    let node = |observed| match observed {
        Observed::Available(part) => Some(NodeIndex::new(part.index())),
        Observed::Assembly(assembly) => Some(NodeIndex::new(system.parts.len() + assembly.index())),
        _ => None,
    };
    let mut depend = |from, on| _ = node(from).zip(node(on)).map(|(from, on)| graph.add_edge(from, on, ()));
    for (id, part) in system.parts.iter_enumerated() {
        match &part.body {
            Body::Composite(copies) => {
                copies.iter().for_each(|copy| depend(Observed::Available(id), Observed::Assembly(*copy)))
            }
            _ => part.hosts.iter().for_each(|host| depend(Observed::Available(id), Observed::Available(*host))),
        }
    }
    for (id, assembly) in system.assemblies.iter_enumerated() {
        assembly.availability.each_variable(&mut |named| depend(Observed::Assembly(id), *named));
    }
    graph
}
