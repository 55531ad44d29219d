//! Finds the transitions of a «control» action: by `target`, else by dependencies, else by name.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{Routes, Sender};
use crate::annotate::{Annotation, Key};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported};
use crate::elaborate::faults::every;
use crate::elaborate::{Context, Elaborator};
use crate::model::{ElementId, Role};
use crate::syntax::condition::Path;
use crate::system::{PartId, RouteId, Trigger};
use crate::words::{fold, quote};

/// The «control» transitions of the system.
#[derive(Default)]
pub(super) struct Controlled {
    by_element: HashMap<ElementId, Routes>,
    by_name: HashMap<CompactString, Routes>,
    /// For each action, the transitions that a dependency ties it to.
    drawn: HashMap<ElementId, Vec<ElementId>>,
}

impl Elaborator<'_> {
    pub(super) fn controlled_transitions(&self) -> Controlled {
        let (model, mut controlled) = (self.model, Controlled::default());
        for (part, machine) in self.system.machines() {
            for (id, route) in machine.routes.iter_enumerated() {
                if matches!(route.trigger, Trigger::Claimed(_)) {
                    controlled.by_element.entry(route.element).or_default().push((part, id));
                    controlled.by_name.entry(fold(&route.name)).or_default().push((part, id));
                }
            }
        }
        for dependency in &model.dependencies {
            let ends = || dependency.clients.iter().chain(&dependency.suppliers).flatten().copied();
            let actions = ends().filter(|end| matches!(model[*end].role, Role::Node(_)));
            let transitions = ends().filter(|end| matches!(model[*end].role, Role::Transition(_)));
            for (action, transition) in actions.cartesian_product(transitions) {
                let tied = controlled.drawn.entry(action).or_default();
                if !self.is_ignored(dependency.element) && !tied.contains(&transition) {
                    tied.push(transition);
                }
            }
        }
        controlled
    }

    pub(super) fn link_control(&mut self, sender: &Sender, controlled: &Controlled) -> Checked<Routes> {
        let Sender { context, element, .. } = *sender;
        if let Some((target, paths)) = self.targets(sender) {
            return Ok(every(paths.iter().map(|path| self.link_target(context, target, path, controlled)))?.concat());
        }
        if let Some(drawn) = controlled.drawn.get(&element).filter(|drawn| !drawn.is_empty()) {
            return Ok(every(drawn.iter().map(|tied| self.link_tied(sender, *tied, controlled)))?.concat());
        }
        match controlled.by_name.get(&fold(&self.model.title(element))) {
            Some(namesakes) => self.in_nearest_part(context, element, namesakes),
            None if sender.signal.is_some() => Ok(Routes::new()),
            None => Err(self.unlinked(|this| {
                let hint = "give it `target = \"part.transition\"`, or draw a dependency from it to the transition";
                this.about(Code::UnlinkedControl, element, "is a «control» action, but is linked to no transition")
                    .hint(hint)
                    .suggest(&this.model.title(element), this.controlled_names(controlled))
            })),
        }
    }

    fn link_tied(&mut self, sender: &Sender, transition: ElementId, controlled: &Controlled) -> Checked<Routes> {
        match controlled.by_element.get(&transition) {
            Some(routes) => self.in_nearest_part(sender.context, sender.element, routes),
            None => Err(self.unlinked(|this| {
                let tied = this.model.describe(transition);
                let predicate = format!("is tied to {tied}, which is no «control» transition of any part");
                this.about(Code::UnlinkedControl, sender.element, &predicate)
                    .hint("give the transition «control» too, and allocate its machine to a part")
            })),
        }
    }

    fn link_target(
        &mut self,
        context: Context,
        target: &Annotation,
        path: &Path,
        controlled: &Controlled,
    ) -> Checked<Routes> {
        let Some((last, prefix)) = path.0.split_last() else { return Ok(Routes::new()) };
        let namesakes = controlled.by_name.get(&fold(&last.name)).map_or(&[][..], Vec::as_slice);
        let routes = if prefix.is_empty() {
            self.in_nearest_part(context, target.element, namesakes)?
        } else {
            let parts = self.parts_named(context, prefix);
            let parts = parts.map_err(|unresolved| self.unresolved(target, unresolved, "write `part.transition`"))?;
            let before = |bound: PartId| namesakes.partition_point(|(part, _)| *part < bound);
            parts.into_iter().flat_map(|part| &namesakes[before(part)..before(part + 1)]).copied().collect()
        };
        if !routes.is_empty() {
            return Ok(routes);
        }
        Err(self.unlinked(|this| {
            let reason = format!("{} is no «control» transition", quote(&path.to_string()));
            let fault = target.fault(this.model, Code::UnlinkedControl, &reason);
            let others = this.controlled_names(controlled).filter(|name| *name != last.name);
            fault.hint("name it as `part.transition`, and give it «control»").suggest(&last.name, others)
        }))
    }

    /// A machine with a fault may lack the very transition that is looked for.
    fn unlinked(&mut self, fault: impl FnOnce(&Self) -> Diagnostic) -> Reported {
        match self.diagnostics.checked() {
            Err(reported) if !self.index.faulty.is_empty() => reported,
            _ => self.diagnostics.error(fault(self)),
        }
    }

    fn controlled_names(&self, controlled: &Controlled) -> impl Iterator<Item = &str> {
        controlled.by_element.keys().map(|element| self.model[*element].name.as_str()).sorted_unstable()
    }

    /// The routes of the one part that is nearest to the action.
    fn in_nearest_part(
        &mut self,
        context: Context,
        action: ElementId,
        routes: &[(PartId, RouteId)],
    ) -> Checked<Routes> {
        let nearest = self.nearest_routes(context, routes);
        let parts = || nearest.iter().map(|(part, _)| *part).dedup();
        if parts().nth(1).is_none() {
            return Ok(nearest.to_vec());
        }
        let predicate = format!("could control the transition in {}", self.list_parts(parts()));
        let hint = "allocate the activity to one of them, or list those that are meant in `target`";
        Err(self.fail(Code::AmbiguousName, action, &predicate, hint))
    }

    /// Reports the «control» transitions that are not `linked` to an action.
    pub(super) fn report_uncontrolled(&mut self, controlled: &Controlled, linked: &HashSet<(PartId, RouteId)>) {
        // To ignore a mechanism is how one asks what it is worth.
        let is_meant = self.model.activities.iter().any(|activity| self.annotations.has(activity.element, Key::Ignore));
        for (element, routes) in controlled.by_element.iter().sorted_unstable() {
            let idle: Vec<_> = routes.iter().filter(|route| !linked.contains(route)).map(|(part, _)| *part).collect();
            if idle.len() == routes.len() {
                self.report(
                    if is_meant { Code::NeverFires } else { Code::UnlinkedControl },
                    *element,
                    "is a «control» transition, but no action controls it",
                    "mark an action «control», and link it by `target`, by a dependency, or by the same name",
                );
            } else if !idle.is_empty() {
                let predicate = format!("never fires in {}, since no action controls it there", self.list_parts(idle));
                self.note(Code::Assumption, *element, &predicate);
            }
        }
    }
}
