//! Looks up what `X{…}` counts: a transition or an action, alone or after its part or activity.

use std::borrow::Cow;

use foldhash::HashSet;
use itertools::Itertools;

use super::scope::{MOST_SUGGESTED, Named, Unresolved};
use super::{Context, Elaborator};
use crate::syntax::condition::{Path, Step};
use crate::system::{Event, NodeKind, Owner, PartId, RunId};
use crate::words::fold;

/// An event with the name that it goes by.
type Titled<'t> = (Cow<'t, str>, Owner, Event);

impl Elaborator<'_> {
    /// Several events if the path passes through copies, or if one owner has several of that name.
    pub(super) fn events(&self, context: Context, path: &Path) -> Result<Vec<Event>, Unresolved> {
        let Some((last, prefix)) = path.0.split_last() else { return Ok(Vec::new()) };
        let owners = self.owners(context, prefix)?;
        let all = || {
            owners.iter().flat_map(|owner| match *owner {
                Owner::Part(part) => self.transitions_of(part),
                Owner::Run(run) => self.actions_of(run),
            })
        };
        let mut found =
            all().filter(|(title, ..)| fold(title) == fold(&last.name)).unique_by(|(.., event)| *event).collect_vec();
        if found.is_empty() {
            let titles = all().map(|(title, ..)| title).take(MOST_SUGGESTED).collect_vec();
            return Err(Unresolved::unknown("transition or action", &last.name, titles.iter().map(AsRef::as_ref)));
        }
        // A leaf's own measure means its own transition.
        let is_own = |(_, owner, _): &Titled| Some(*owner) == context.part.map(Owner::Part);
        if prefix.is_empty() && found.iter().any(is_own) {
            found.retain(is_own);
        }
        if prefix.is_empty() && !found.iter().map(|(_, owner, _)| owner).all_equal() {
            let paths = found.iter().map(|(_, owner, _)| match owner {
                Owner::Part(part) => format!("{}.{}", self.system.parts[*part].path, last.name),
                Owner::Run(run) => format!("{}.{}", self.system.runs[*run].name, last.name),
            });
            return Err(Unresolved::ambiguous(&last.name, paths));
        }
        Ok(found.into_iter().map(|(.., event)| event).collect())
    }

    /// What the start of the path names: `activity`, `part.activity`, `part`, or everything in sight.
    fn owners(&self, context: Context, prefix: &[Step]) -> Result<Vec<Owner>, Unresolved> {
        let scope = &self.index.assemblies[context.assembly];
        let is_in_sight = |run: &RunId| scope.inner.contains(&self.index.runs[*run].assembly);
        let Some((last, before)) = prefix.split_last() else {
            let runs = self.system.runs.indices().filter(is_in_sight).map(Owner::Run);
            let parts = (scope.extent.start.index()..scope.extent.end.index()).map(PartId::new).map(Owner::Part);
            return Ok(runs.chain(parts).collect());
        };
        let has_name =
            |run: &RunId| fold(&self.model.title(self.system.runs[*run].activity.element)) == fold(&last.name);
        let mut runs = self.system.runs.indices().filter(has_name).collect_vec();
        if runs.is_empty() {
            return Ok(self.parts_named(context, prefix)?.into_iter().map(Owner::Part).collect());
        }
        if !before.is_empty() {
            let meant = self.contexts_named(context, before)?;
            runs.retain(|run| meant.contains(&self.index.runs[*run]));
        } else if runs.iter().any(is_in_sight) {
            runs.retain(is_in_sight);
        }
        Ok(runs.into_iter().map(Owner::Run).collect())
    }

    fn contexts_named(&self, context: Context, steps: &[Step]) -> Result<HashSet<Context>, Unresolved> {
        let contexts = self.resolve(context, steps)?.into_iter().flat_map(|named| match named {
            Named::Part(part) => [self.contexts_within(part), vec![self.context_of(part)]].concat(),
            Named::Copy(assembly) => vec![Context::within(assembly)],
            Named::State(..) => Vec::new(),
        });
        Ok(contexts.collect())
    }

    fn actions_of(&self, run: RunId) -> Vec<Titled<'_>> {
        let (owner, nodes) = (Owner::Run(run), self.system.runs[run].activity.all_nodes());
        let actions = nodes.filter(|node| !matches!(node.kind, NodeKind::Pass | NodeKind::ActivityFinal));
        actions.map(|node| (self.model.title(node.element), owner, Event::Element(owner, node.element))).collect()
    }

    fn transitions_of(&self, part: PartId) -> Vec<Titled<'_>> {
        let (owner, mut titled) = (Owner::Part(part), Vec::new());
        for (id, route) in
            self.system.parts[part].machine().into_iter().flat_map(|machine| machine.routes.iter_enumerated())
        {
            if self.index.parts[part].machine.is_none() {
                titled.push((route.name.as_str().into(), owner, Event::Route(part, id)));
            }
            let segments = route.branches.iter().flat_map(|branch| &branch.segments);
            titled.extend(segments.map(|segment| (self.model.title(*segment), owner, Event::Element(owner, *segment))));
        }
        titled
    }
}
