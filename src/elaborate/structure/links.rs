//! «hosted» and «standby»: which part each part depends on.

use itertools::Itertools;

use crate::annotate::{Content, Key};
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Context, Elaborator};
use crate::model::{Dependency, ElementId, Role};
use crate::system::{Body, PartId};
use crate::words::{list, quote};

#[derive(Clone, Copy, PartialEq)]
enum Link {
    Hosted,
    Standby,
}

/// What is wrong with a dependency, and a hint.
type Fault = (Code, String, &'static str);

impl Elaborator<'_> {
    pub(in crate::elaborate) fn link_parts(&mut self) {
        for dependency in &self.model.dependencies {
            for (link, key) in [(Link::Hosted, Key::Hosted), (Link::Standby, Key::Standby)] {
                if self.is_set(Context::SYSTEM, dependency.element, key) && !self.is_ignored(dependency.element) {
                    self.link_drawn(dependency, link);
                }
            }
        }
        for part in self.system.parts.indices() {
            for (link, key) in [(Link::Hosted, Key::HostedOn), (Link::Standby, Key::StandbyFor)] {
                let Some(annotation) = self.find_on_part(part, key) else { continue };
                let Ok(Content::Names(paths)) = self.content(annotation) else { continue };
                for path in paths {
                    if let Ok(supplier) = self.one_part(self.context_of(part), annotation, path) {
                        self.link(part, supplier, link);
                    }
                }
            }
            // A composite guest means all its leaves. The parts around this one are already linked.
            let inherited = self.system.outward(part).nth(1).map(|outer| self.system.parts[outer].hosts.clone());
            inherited.into_iter().flatten().for_each(|host| self.link(part, host, Link::Hosted));
        }
    }

    fn link_drawn(&mut self, dependency: &Dependency, link: Link) {
        let (model, Dependency { clients, suppliers, .. }) = (self.model, dependency);
        let ends = || clients.iter().chain(suppliers);
        let is_misplaced =
            |end: &&ElementId| !matches!(model[**end].role, Role::Block(_) | Role::Part(_) | Role::Machine(_));
        let mut faults = Vec::new();
        if clients.is_empty() || suppliers.is_empty() || ends().any(Result::is_err) {
            let known = list(ends().flatten().map(|end| model.label(*end)));
            faults.push((Code::MissingElement, format!("of {known} has an end that is not there"), "draw it again"));
        } else if let Some(end) = ends().flatten().find(is_misplaced) {
            faults.push((
                Code::IllFormed,
                format!("ends at {}", model.describe(*end)),
                "draw it between parts or blocks",
            ));
        } else {
            for (client, supplier) in clients.iter().flatten().cartesian_product(suppliers.iter().flatten()) {
                faults.extend(self.link_all(*client, *supplier, link).err());
            }
        }
        let word = if link == Link::Hosted { "«hosted»" } else { "«standby»" };
        for (code, predicate, hint) in faults {
            let fault = Diagnostic::new(code, format!("a {word} dependency {predicate}"));
            self.diagnostics.push(fault.at(model[dependency.element].span).hint(hint));
            self.index.unsound.extend(ends().flatten());
        }
    }

    /// Links each part that stems from `client` to the nearest that stems from `supplier`.
    fn link_all(&mut self, client: ElementId, supplier: ElementId, link: Link) -> Result<(), Fault> {
        let model = self.model;
        let leads = || format!("leads from {} to {}", quote(&model.label(client)), quote(&model.label(supplier)));
        for part in self.index.occurrences.get(&client).cloned().unwrap_or_default() {
            let around = Context::within(self.system.parts[part].parent);
            match self.nearest(around, supplier, |other| other != part || client == supplier)[..] {
                [only] => self.link(part, only, link),
                [] if self.is_ignored(supplier) => {}
                [] => {
                    let hint = "make it a part of the system, or `ignore` the dependency";
                    return Err((Code::MissingElement, format!("{}, which is no part of the system", leads()), hint));
                }
                ref several => {
                    let predicate = format!("{}, which could be {}", leads(), self.list_parts(several.iter().copied()));
                    let hint = "draw it to one part, or put each guest in a composite with its own host";
                    return Err((Code::AmbiguousName, predicate, hint));
                }
            }
        }
        Ok(())
    }

    fn link(&mut self, client: PartId, supplier: PartId, link: Link) {
        let (element, active) = (self.system.parts[client].element, self.system.parts[client].active);
        match link {
            Link::Hosted if self.system.parts[client].hosts.contains(&supplier) => {}
            Link::Hosted => {
                self.system.parts[client].hosts.push(supplier);
                if !std::mem::replace(&mut self.index.parts[supplier].hosts_guests, true) {
                    self.note_cluster(supplier);
                }
            }
            Link::Standby if client == supplier => self.report(
                Code::InvalidStandby,
                element,
                "is its own spare",
                "draw «standby» from the spare to the active part",
            ),
            Link::Standby if active.is_some_and(|active| active != supplier) => {
                self.report(
                    Code::InvalidStandby,
                    element,
                    "is the spare of several parts",
                    "give each its own spare, or describe the sharing in a state machine",
                );
            }
            Link::Standby => {
                self.system.parts[client].active = Some(supplier);
                self.index.parts[supplier].has_spare = true;
            }
        }
    }

    fn note_cluster(&mut self, host: PartId) {
        let part = &self.system.parts[host];
        let (instances, required) = (self.value_of(&part.instances), self.value_of(&part.required));
        if instances > 1.0 {
            let kind = if matches!(part.body, Body::Composite(_)) { "copies" } else { "instances" };
            let predicate = format!(
                "hosts as one cluster of {instances} {kind}, and its guests fail only when fewer than {required} are \
                 available. To give each host its own guests, put one host and its guests in a composite of \
                 multiplicity {instances}"
            );
            self.note(Code::Assumption, part.element, &predicate);
        }
    }
}
