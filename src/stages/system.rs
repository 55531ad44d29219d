//! The system as an outline: its parameters, parts, conditions, runs and handshakes.

use itertools::Itertools;

use crate::expr::{Constant, Duration, Notation, Number, PLAIN};
use crate::model::Model;
use crate::system::{
    Activity, AssemblyId, Guard, Machine, NodeKind, Observed, Part, PartId, StateId, System, Trigger, Workload,
};

struct Listing<'a> {
    system: &'a System,
    model: &'a Model,
    lines: Vec<String>,
}

pub(super) fn listing(system: &System, model: &Model) -> String {
    let mut listing = Listing { system, model, lines: Vec::new() };
    listing.lines.extend(system.parameters.iter().map(|each| format!("parameter {} = {}", each.name, each.value)));
    for (id, assembly) in system.assemblies.iter_enumerated() {
        listing.line(0, format!("{} is available{}", listing.assembly(id), listing.guard(&assembly.availability)));
    }
    system.parts.iter().for_each(|part| listing.part(part));
    for resource in &system.resources {
        listing.line(0, format!("resource {} serves {}", resource.name, listing.number(&resource.capacity)));
    }
    for run in &system.runs {
        let kind = match &run.workload {
            None => "mechanism".to_owned(),
            Some(Workload::Open { gap }) => format!("service, open every{}", listing.time(Some(gap))),
            Some(Workload::Closed { population, .. }) => {
                format!("service, closed with {}", listing.constant(population))
            }
        };
        listing.line(0, format!("run {}: {kind}", run.name));
        listing.activity(&run.activity, 1);
    }
    listing.line(0, format!("measures: {}", system.measures.iter().map(|measure| &measure.name).join(", ")));
    listing.lines.join("\n")
}

impl Listing<'_> {
    fn line(&mut self, depth: usize, text: String) {
        self.lines.push("  ".repeat(depth) + &text);
    }

    fn part(&mut self, part: &Part) {
        let path = |other: PartId| &self.system.parts[other].path;
        let mut text =
            format!("part {}: {} of {}", part.path, self.constant(&part.required), self.constant(&part.instances));
        text.extend(part.hosts.iter().map(|host| format!(", on {}", path(*host))));
        text.extend(part.active.map(|active| format!(", spare of {}", path(active))));
        self.line(0, text);
        part.machine().into_iter().for_each(|machine| self.machine(machine));
    }

    fn machine(&mut self, machine: &Machine) {
        let names = |states: &[StateId]| states.iter().map(|state| &machine.states[*state].name).join(", ");
        let states = machine.states.iter().skip(1).filter(|state| state.kind.is_state());
        let states = states.map(|state| format!("{}{}", state.name, if state.serves() { " (available)" } else { "" }));
        self.line(1, format!("states {}", states.format(", ")));
        for (route, branch) in
            machine.routes.iter().flat_map(|route| route.branches.iter().map(move |branch| (route, branch)))
        {
            let claimed = if matches!(route.trigger, Trigger::Claimed(_)) { " controlled" } else { "" };
            let (from, to, time, guard) =
                (names(&route.sources), names(&branch.targets), self.time(route.time()), self.guard(&branch.guard));
            self.line(1, format!("{}: {from} -> {to}{claimed}{time}{guard}", route.name));
        }
    }

    fn activity(&mut self, activity: &Activity, depth: usize) {
        let (system, model) = (self.system, self.model);
        for node in &activity.nodes {
            let mut text = format!("{}{}", model.title(node.element), self.time(node.time()));
            if let NodeKind::Clock { period, offset } = &node.kind {
                text += &format!(" ticks every {} from {}", self.constant(period), self.constant(offset));
            }
            text.extend(node.start.map(|start| format!(", starts {start:?}")));
            text.extend(node.joins.then_some(", joins"));
            text.extend(node.resources.iter().map(|resource| format!(", holds {}", system.resources[*resource].name)));
            for receiver in node
                .action()
                .and_then(|action| action.handshake)
                .iter()
                .flat_map(|id| &system.handshakes[*id].receivers)
            {
                let part = &system.parts[receiver.part];
                let routes = part
                    .machine()
                    .into_iter()
                    .flat_map(|machine| receiver.routes.iter().map(|route| &machine.routes[*route].name));
                text += &format!(", claims {}.{}", part.path, routes.format("|"));
            }
            self.line(depth, text);
            node.callee().into_iter().for_each(|callee| self.activity(callee, depth + 1));
            for edge in node.outgoing.iter().map(|edge| &activity.edges[*edge]) {
                self.line(
                    depth + 1,
                    format!("-> {}{}", model.title(activity.nodes[edge.target].element), self.guard(&edge.guard)),
                );
            }
        }
    }

    fn assembly(&self, id: AssemblyId) -> String {
        let Some(part) = self.system.assemblies[id].part.map(|part| &self.system.parts[part]) else {
            return self.system.name.clone();
        };
        format!("{}[{}]", part.path, part.copies().partition_point(|copy| *copy <= id))
    }

    fn with_notation(&self, show: impl FnOnce(Notation<Observed>) -> String) -> String {
        let system = self.system;
        let variable = |observed: &Observed| match *observed {
            Observed::Available(part) => format!("#{}", system.parts[part].path),
            Observed::Assembly(assembly) => format!("#{}", self.assembly(assembly)),
            Observed::InState(part, state) => {
                format!("#{}.{}", system.parts[part].path, system.parts[part].machine().unwrap().states[state].name)
            }
            other => format!("{other:?}"),
        };
        show(Notation {
            syntax: &PLAIN,
            variable: &variable,
            parameter: &|id| format!("${}", system.parameters[id].name),
        })
    }

    fn number(&self, number: &Number<Observed>) -> String {
        self.with_notation(|notation| notation.number(number))
    }

    fn constant(&self, constant: &Constant) -> String {
        self.number(&constant.widen())
    }

    fn guard(&self, guard: &Guard) -> String {
        if guard.is_true() {
            String::new()
        } else {
            self.with_notation(|notation| format!(" if {}", notation.condition(guard)))
        }
    }

    fn time(&self, time: Option<&Duration>) -> String {
        match time {
            None => String::new(),
            Some(Duration::Exponential { rate }) => format!(" exp({})", self.constant(&rate.clone().reciprocal())),
            Some(Duration::Fixed { delay }) => format!(" after {}", self.constant(delay)),
            Some(Duration::General(distribution)) => format!(" {}", distribution.family.name()),
        }
    }
}
