//! Looks up the names of parts and states, in the enclosing block and then outward.

use super::{Context, Elaborator};
use crate::annotate::Annotation;
use crate::diagnostic::{Checked, Code, Reported};
use crate::model::ElementId;
use crate::syntax::condition::{Path, Step};
use crate::system::{AssemblyId, Body, MACHINE, PartId, StateId, WHOLE};
use crate::words::{closest, fold, list, quote};

/// How many names are searched for a suggestion, since every copy of a block may repeat a slip.
pub(super) const MOST_SUGGESTED: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Named {
    Part(PartId),
    Copy(AssemblyId),
    State(PartId, StateId),
}

/// Why a name cannot be used, as the end of a sentence.
pub(super) struct Unresolved {
    pub code: Code,
    pub reason: String,
    pub hint: Option<String>,
}

impl Unresolved {
    pub fn new(code: Code, reason: String, hint: impl Into<Option<String>>) -> Self {
        Self { code, reason, hint: hint.into() }
    }

    pub fn unknown<'a>(what: &str, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        let hint = closest(name, candidates.into_iter().take(MOST_SUGGESTED))
            .map(|close| format!("did you mean {}?", quote(close)));
        Self::new(Code::UnknownName, format!("there is no {what} {}", quote(name)), hint)
    }

    pub fn ambiguous<T: AsRef<str>>(name: &str, candidates: impl IntoIterator<Item = T>) -> Self {
        Self::new(
            Code::AmbiguousName,
            format!("{} could be {}", quote(name), list(candidates)),
            "write its path".to_owned(),
        )
    }
}

impl Elaborator<'_> {
    /// What a path means: several things if it passes through the copies of a composite.
    pub(super) fn resolve(&self, context: Context, steps: &[Step]) -> Result<Vec<Named>, Unresolved> {
        let mut found = self.select_copy(vec![self.first_step(context, &steps[0].name)?], &steps[0])?;
        for step in &steps[1..] {
            let mut inner = Vec::new();
            for outer in found {
                match outer {
                    Named::Copy(assembly) => inner.push(Named::Part(self.member_or_fault(assembly, &step.name)?)),
                    Named::State(part, state) => inner.push(self.state_or_fault(part, state, &step.name)?),
                    Named::Part(part) => match &self.system.parts[part].body {
                        Body::Composite(copies) => {
                            for copy in copies {
                                inner.push(Named::Part(self.member_or_fault(*copy, &step.name)?));
                            }
                        }
                        _ => inner.push(self.state_or_fault(part, MACHINE, &step.name)?),
                    },
                }
            }
            found = self.select_copy(inner, step)?;
        }
        Ok(found)
    }

    /// The one part that a link names.
    pub(super) fn one_part(&mut self, context: Context, annotation: &Annotation, path: &Path) -> Checked<PartId> {
        let part = self.resolve(context, &path.0).and_then(|found| match found[..] {
            [Named::Part(part)] => Ok(part),
            _ => {
                Err(Unresolved::new(Code::AmbiguousName, format!("{} is not one part", quote(&path.to_string())), None))
            }
        });
        part.map_err(|fault| self.unresolved(annotation, fault, "name a part of the same block, or of one around it"))
    }

    /// Reports a name in an annotation, with `hint` unless there is a better one.
    pub(super) fn unresolved(&mut self, annotation: &Annotation, unresolved: Unresolved, hint: &str) -> Reported {
        self.fault(annotation, unresolved.code, &unresolved.reason, unresolved.hint.as_deref().unwrap_or(hint))
    }

    /// The parts that stem from `element` within the context's part, or else within the innermost
    /// assembly around it that has any.
    pub(super) fn nearest(&self, context: Context, element: ElementId, accept: impl Fn(PartId) -> bool) -> Vec<PartId> {
        let all = self.index.occurrences.get(&element).map_or(&[][..], Vec::as_slice);
        let mut accepted = self
            .outward_among(context, all, |part| *part)
            .map(|parts| parts.iter().copied().filter(|part| accept(*part)).collect::<Vec<_>>());
        accepted.find(|parts| !parts.is_empty()).unwrap_or_default()
    }

    /// Of things in the order of their parts: those within the context's part, then within each assembly around it.
    pub(super) fn outward_among<'t, T>(
        &self,
        context: Context,
        all: &'t [T],
        part: fn(&T) -> PartId,
    ) -> impl Iterator<Item = &'t [T]> {
        let own = context.part.map(|part| &self.index.parts[part].extent);
        let extents = own
            .into_iter()
            .chain(self.system.scopes(context.assembly).map(|scope| &self.index.assemblies[scope].extent));
        extents.map(move |extent| {
            &all[all.partition_point(|each| part(each) < extent.start)
                ..all.partition_point(|each| part(each) < extent.end)]
        })
    }

    fn first_step(&self, context: Context, name: &str) -> Result<Named, Unresolved> {
        if name.eq_ignore_ascii_case("self") {
            return Ok(context.part.map_or(Named::Copy(context.assembly), Named::Part));
        }
        let inside = context.part.and_then(|part| match &self.system.parts[part].body {
            Body::Composite(copies) if copies.len() == 1 => Some(copies[0]),
            _ => None,
        });
        let scopes = || self.system.scopes(inside.unwrap_or(context.assembly));
        for scope in scopes() {
            if let Some(member) = self.member(scope, name, context.part)? {
                return Ok(Named::Part(member));
            }
        }
        if let Some(state) = context.part.map(|part| self.state(part, MACHINE, name)).transpose()?.flatten() {
            return Ok(state);
        }
        if fold(name) == fold(&self.system.name) {
            return Ok(Named::Copy(WHOLE));
        }
        // A block's name also stands for its only part deeper down.
        let blocks = self.index.catalog.blocks.get(&fold(name)).into_iter().flatten();
        match blocks.flat_map(|block| self.nearest(context, *block, |_| true)).collect::<Vec<_>>()[..] {
            [only] => Ok(Named::Part(only)),
            [] => {
                let states = context.part.into_iter().flat_map(|part| self.state_names(part));
                Err(self.unknown_part(name, scopes().flat_map(|scope| self.member_names(scope)).chain(states)))
            }
            ref several => Err(Unresolved::ambiguous(name, several.iter().map(|part| &self.system.parts[*part].path))),
        }
    }

    /// Suggests a part of that name that is out of scope, or else one of a similar name.
    fn unknown_part<'n>(&self, name: &str, visible: impl Iterator<Item = &'n str>) -> Unresolved {
        let elsewhere =
            self.system.parts.iter().take(MOST_SUGGESTED).find(|part| part.path.rsplit('.').next() == Some(name));
        let unresolved = Unresolved::unknown("part", name, visible);
        let hint = elsewhere.map(|part| format!("did you mean {}?", quote(&part.path))).or(unresolved.hint);
        Unresolved { hint, ..unresolved }
    }

    fn select_copy(&self, found: Vec<Named>, step: &Step) -> Result<Vec<Named>, Unresolved> {
        let Some(copy) = step.copy else { return Ok(found) };
        let select = |named| match named {
            Named::Part(part) => match &self.system.parts[part].body {
                Body::Composite(copies) => copies.get(copy.checked_sub(1)?).copied().map(Named::Copy),
                _ => None,
            },
            _ => None,
        };
        found.into_iter().map(select).collect::<Option<_>>().ok_or_else(|| {
            let hint =
                "the copies of a composite count from 1; the instances of a leaf cannot be told apart".to_owned();
            Unresolved::new(Code::UnknownName, format!("{} has no copy {copy}", quote(&step.name)), hint)
        })
    }

    /// The member with this name, or whose block has it. Where several have, `own` is meant.
    fn member(&self, assembly: AssemblyId, name: &str, own: Option<PartId>) -> Result<Option<PartId>, Unresolved> {
        let (members, key) = (&self.index.assemblies[assembly].members, fold(name));
        let Some(positions) = members.by_name.get(&key).or_else(|| members.by_alias.get(&key)) else { return Ok(None) };
        let parts: Vec<PartId> = positions
            .iter()
            .filter_map(|position| self.system.assemblies[assembly].members.get(*position).copied())
            .collect();
        let mut exact = parts.iter().filter(|part| self.model.title(self.system.parts[**part].element) == name);
        match (&parts[..], exact.next(), exact.next()) {
            ([only], ..) | (_, Some(only), None) => Ok(Some(*only)),
            ([], ..) => Ok(None),
            _ if own.is_some_and(|own| parts.contains(&own)) && !members.by_name.contains_key(&key) => Ok(own),
            _ => Err(Unresolved::ambiguous(name, parts.iter().map(|part| &self.system.parts[*part].path))),
        }
    }

    fn member_or_fault(&self, assembly: AssemblyId, name: &str) -> Result<PartId, Unresolved> {
        self.member(assembly, name, None)?.ok_or_else(|| Unresolved::unknown("part", name, self.member_names(assembly)))
    }

    fn member_names(&self, assembly: AssemblyId) -> impl Iterator<Item = &str> {
        self.system.assemblies[assembly]
            .members
            .iter()
            .map(|part| self.model[self.system.parts[*part].element].name.as_str())
    }

    /// The outermost state of this name within `outer`.
    fn state(&self, part: PartId, outer: StateId, name: &str) -> Result<Option<Named>, Unresolved> {
        let Some(machine) = self.system.parts[part].machine() else { return Ok(None) };
        let key = fold(name);
        let mut named = machine.subtree(outer).split_off(1);
        named.retain(|state| fold(&machine.states[*state].name) == key);
        let rank = |state: &StateId| (machine.parent(*state) != Some(outer), machine.states[*state].name != name);
        let best = named.iter().map(rank).min();
        named.retain(|state| Some(rank(state)) == best);
        match named[..] {
            [] => Ok(None),
            [only] => Ok(Some(Named::State(part, only))),
            _ => Err(Unresolved::ambiguous(
                name,
                named.iter().map(|state| self.model.label(machine.states[*state].element)),
            )),
        }
    }

    fn state_or_fault(&self, part: PartId, outer: StateId, name: &str) -> Result<Named, Unresolved> {
        self.state(part, outer, name)?.ok_or_else(|| {
            let mut unresolved = Unresolved::unknown("state", name, self.state_names(part));
            unresolved.reason =
                format!("{} has no state {}", quote(&self.model.title(self.system.parts[part].element)), quote(name));
            unresolved.hint =
                unresolved.hint.or_else(|| Some(format!("its states are {}", list(self.state_names(part)))));
            unresolved
        })
    }

    fn state_names(&self, part: PartId) -> impl Iterator<Item = &str> {
        let states = self.system.parts[part].machine().into_iter().flat_map(|machine| &machine.states);
        states.filter(|state| state.kind.is_state() && !state.name.is_empty()).map(|state| state.name.as_str())
    }

    /// The parts that the start of `part.transition` means: by their path, or by their machine's name.
    pub(super) fn parts_named(&self, context: Context, steps: &[Step]) -> Result<Vec<PartId>, Unresolved> {
        let named = self.resolve(context, steps).map(|found| {
            found.into_iter().filter_map(|each| if let Named::Part(part) = each { Some(part) } else { None }).collect()
        });
        named.or_else(|unresolved| {
            let machines =
                self.model.machines.iter().filter(|machine| {
                    steps.len() == 1 && fold(&self.model[machine.element].name) == fold(&steps[0].name)
                });
            Some(machines.flat_map(|machine| self.nearest(context, machine.element, |_| true)).collect::<Vec<_>>())
                .filter(|parts| !parts.is_empty())
                .ok_or(unresolved)
        })
    }
}
