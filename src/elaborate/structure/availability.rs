//! When each composite is available, and in which order those conditions can be worked out.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};
use petgraph::graph::{DiGraph, NodeIndex};

use crate::annotate::{Annotation, Key};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Context, Elaborator};
use crate::expr::Condition;
use crate::system::{AssemblyId, Body, Observed, PartId};
use crate::words::list;

impl<'a> Elaborator<'a> {
    pub(in crate::elaborate) fn define_availability(&mut self) {
        let mut only_hosts: IndexVec<PartId, bool> = self.index.parts.iter().map(|facts| facts.hosts_guests).collect();
        let mut in_series = index_vec![false; self.system.assemblies.len()];
        // From the inside out, since a composite of nothing but hosts is itself a host.
        for assembly in self.system.assemblies.indices().rev() {
            let context = Context { part: None, assembly };
            self.system.assemblies[assembly].availability = match self.availability_annotation(assembly) {
                Some(annotation) => self.availability_condition(context, annotation),
                None => {
                    in_series[assembly] = true;
                    self.series(assembly, &mut only_hosts)
                }
            };
        }
        let mut names: Vec<_> = in_series
            .indices()
            .filter(|each| in_series[*each] && self.system.assemblies[*each].members.len() > 1)
            .map(|each| self.assembly_name(each))
            .collect();
        names.sort_unstable();
        names.dedup();
        if !names.is_empty() {
            let verb = if names.len() == 1 {
                "has no `availability` condition, so it needs all its"
            } else {
                "have no `availability` condition, so each needs all its"
            };
            self.diagnostics.push(Diagnostic::new(Code::Assumption, format!("{} {verb} parts.", list(names))));
        }
        self.order_dependencies();
    }

    fn availability_annotation(&self, assembly: AssemblyId) -> Option<&'a Annotation> {
        match self.system.assemblies[assembly].part {
            Some(part) => self.find_on_part(part, Key::Availability),
            None => self.find_on_system(Key::Availability),
        }
    }

    pub(in crate::elaborate) fn find_on_system(&self, key: Key) -> Option<&'a Annotation> {
        let mut holders = self.index.catalog.system_holders.iter();
        let found = holders.by_ref().find_map(|holder| self.find(Context::SYSTEM, *holder, key));
        holders.for_each(|holder| self.annotations.overridden(*holder, key));
        found
    }

    fn assembly_name(&self, assembly: AssemblyId) -> String {
        let block = self.system.assemblies[assembly].part.and_then(|part| self.block_of(part));
        block.map_or_else(|| self.system.name.clone(), |block| self.model.title(self.model[block].element).into_owned())
    }

    /// All the parts in series; a part and its spares count as one, and a host only through its guests.
    fn series(&mut self, assembly: AssemblyId, only_hosts: &mut IndexVec<PartId, bool>) -> Condition<Observed> {
        let system = &self.system;
        let mut teams: BTreeMap<PartId, Vec<PartId>> = BTreeMap::new();
        for &member in &system.assemblies[assembly].members {
            let chain = std::iter::successors(Some(member), |spare| {
                system.parts[*spare].active.filter(|active| system.parts[*active].parent == assembly)
            });
            let chain: Vec<_> = chain.take(system.assemblies[assembly].members.len() + 1).collect();
            let is_circle = chain.len() > system.assemblies[assembly].members.len();
            let leader = if is_circle { chain[chain.len() / 2..].iter().min() } else { chain.last() };
            teams.entry(*leader.unwrap_or(&member)).or_default().push(member);
        }
        let serves_users = |team: &&Vec<PartId>| !team.iter().all(|part| only_hosts[*part]);
        let is_all_hosts = !teams.values().any(|team| serves_users(&team));
        let needed = teams.values().filter(|team| is_all_hosts || serves_users(team));
        let condition =
            Condition::all(needed.map(|team| Condition::any(team.iter().map(|part| system.is_available(*part)))));

        let far = |member: &&PartId| {
            system.parts[**member].active.is_some_and(|active| system.parts[active].parent != assembly)
        };
        let strays: Vec<_> =
            system.assemblies[assembly].members.iter().filter(far).map(|spare| system.parts[*spare].element).collect();
        if let (Some(part), true) = (system.assemblies[assembly].part, is_all_hosts) {
            only_hosts[part] = true;
        }
        for spare in strays {
            let hint = "give this block an `availability` condition, and the one around both parts too";
            self.report(
                Code::InvalidStandby,
                spare,
                "is the spare of a part in another block, so it cannot be in series here",
                hint,
            );
        }
        condition
    }

    /// Finds circles of hosts and of conditions on the way.
    fn order_dependencies(&mut self) {
        let system = &self.system;
        let node = |observed: Observed| match observed {
            Observed::Available(part) => Some(NodeIndex::new(part.index())),
            Observed::Assembly(assembly) => Some(NodeIndex::new(system.parts.len() + assembly.index())),
            _ => None,
        };
        let mut graph = DiGraph::<Observed, ()>::new();
        for observed in
            system.parts.indices().map(Observed::Available).chain(system.assemblies.indices().map(Observed::Assembly))
        {
            graph.add_node(observed);
        }
        let mut depend = |from: Observed, on: Observed| {
            node(from).zip(node(on)).into_iter().for_each(|(from, on)| _ = graph.add_edge(from, on, ()))
        };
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

        // The components come with their dependencies first.
        for mut component in petgraph::algo::kosaraju_scc(&graph) {
            if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
                component.sort_unstable();
                let parts = component
                    .iter()
                    .filter_map(|each| if let Observed::Available(part) = graph[*each] { Some(part) } else { None });
                self.report_circle(&parts.collect::<Vec<_>>());
            }
            self.system.dependency_order.extend(component.iter().map(|each| graph[*each]));
        }
    }

    fn report_circle(&mut self, parts: &[PartId]) {
        let parts: Vec<_> = parts.iter().map(|part| &self.system.parts[*part]).collect();
        let mut names: Vec<_> = parts.iter().map(|part| self.model.title(part.element)).collect();
        names.dedup();
        let diagnostic = match parts.iter().find(|part| !matches!(part.body, Body::Composite(_))) {
            Some(guest) => {
                Diagnostic::new(Code::HostingCycle, format!("hosting goes in a circle through {}", list(names)))
                    .at(self.model[guest.element].span)
                    .hint("«hosted» leads from the guest to its host, and no part can run on a composite that needs it")
            }
            None => Diagnostic::new(
                Code::RecursiveStructure,
                format!(
                    "the availability of {} is defined by itself",
                    if names.is_empty() { "a block".to_owned() } else { list(names) }
                ),
            )
            .at(parts.first().map(|part| self.model[part.element].span))
            .hint("write a composite's condition over its own parts"),
        };
        self.diagnostics.push(diagnostic);
    }
}
