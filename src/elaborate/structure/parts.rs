//! Expands the system's block into its parts, with one assembly for each copy of a composite.

use std::rc::Rc;

use super::inheritance::Declaration;
use super::{AssemblyFacts, Member, Members, PartFacts};
use crate::annotate::{Carrier, Key};
use crate::diagnostic::{Checked, Code, Diagnostic};
use crate::elaborate::{DEEPEST, Elaborator};
use crate::expr::{Condition, Number};
use crate::model::{BlockId, ElementId};
use crate::system::{Assembly, AssemblyId, Body, Part, PartId};
use crate::words::{list, quote};

impl Elaborator<'_> {
    pub(in crate::elaborate) fn build_parts(&mut self) -> Checked<()> {
        self.read_catalog();
        let members = self.choose_root()?;
        self.add_assembly(None, 1, "", members).map(drop)
    }

    fn add_assembly(
        &mut self,
        part: Option<PartId>,
        copy: usize,
        prefix: &str,
        members: Rc<Members>,
    ) -> Checked<AssemblyId> {
        let first = self.system.parts.next_idx();
        let assembly =
            self.system.assemblies.push(Assembly { part, members: Vec::new(), availability: Condition::TRUE });
        self.index.assemblies.push(AssemblyFacts {
            copy,
            extent: first..first,
            inner: assembly..assembly,
            members: Rc::clone(&members),
        });
        for member in &members.list {
            let part = self.add_part(assembly, prefix, member)?;
            self.system.assemblies[assembly].members.push(part);
        }
        self.index.assemblies[assembly].extent.end = self.system.parts.next_idx();
        self.index.assemblies[assembly].inner.end = self.system.assemblies.next_idx();
        Ok(assembly)
    }

    fn add_part(&mut self, parent: AssemblyId, prefix: &str, member: &Member) -> Checked<PartId> {
        let Member { element, block, .. } = *member;
        self.grow(2, element)?;
        let path = [prefix, &member.name].concat();
        let (instances, required) = (Number::ONE, Number::ONE);
        let part = self.system.parts.push(Part {
            path,
            element,
            parent,
            instances,
            required,
            hosts: Vec::new(),
            active: None,
            body: Body::Perfect,
        });
        self.index.parts.push(PartFacts {
            block,
            holders: Rc::clone(&member.holders),
            machine: member.machine,
            extent: part..part + 1,
            hosts_guests: false,
            has_spare: false,
        });
        for holder in member.holders.iter() {
            self.index.occurrences.entry(*holder).or_default().push(part);
            self.index.analysed.insert(*holder);
        }
        self.fill_part(part, member)?;
        block.into_iter().for_each(|block| self.check_generals(block));
        Ok(part)
    }

    fn fill_part(&mut self, part: PartId, member: &Member) -> Checked<()> {
        let composite = member.block.filter(|block| member.machine.is_none() && self.is_composite(part, *block));
        if let Some(block) = composite.filter(|block| self.lies_within(part, *block)) {
            let predicate = format!("makes {} a part of itself", quote(&self.model.title(self.model[block].element)));
            let row = self.names.row(member.element, "ignore", "true");
            let hint = format!("make it a reference instead of a composition, or leave it out with {row}");
            self.report(Code::RecursiveStructure, member.element, &predicate, &hint);
            return Ok(());
        }
        self.read_multiplicity(part, composite.is_some());
        match (composite, member.machine) {
            (Some(block), _) => return self.add_copies(part, block),
            (_, None) => self.index.parts[part].machine = self.choose_machine(&member.holders),
            _ => {}
        }
        Ok(())
    }

    /// A block whose parts have no failure data, but which has its own, is taken as a whole.
    fn is_composite(&mut self, part: PartId, block: BlockId) -> bool {
        let (model, parts) = (self.model, self.declared_parts(block));
        if parts.is_empty() {
            return false;
        }
        let can_fail = |Declaration { part, .. }: &Declaration| {
            self.has_failures(model[*part].element)
                || model[*part].block.as_ref().is_ok_and(|inner| self.index.catalog.can_fail[*inner])
        };
        let is_whole = self.index.parts[part].holders.iter().any(|holder| self.has_failures(*holder))
            && !parts.iter().any(can_fail);
        if is_whole {
            let predicate = "is taken as a whole, since it has failure data and its parts have none";
            self.note(Code::Assumption, model[block].element, predicate);
        } else {
            let failing: Vec<_> =
                parts.iter().filter(|part| can_fail(part)).map(|each| model[each.part].element).collect();
            self.report_overruled_figures(part, &failing);
        }
        !is_whole
    }

    /// A composite fails as its parts do, once any of them has figures.
    fn report_overruled_figures(&mut self, composite: PartId, failing: &[ElementId]) {
        let holders = self.index.parts[composite].holders.iter();
        let mut own = holders.filter_map(|holder| self.annotations.peek(*holder, Key::Failure));
        let Some(failure) =
            own.next().filter(|own| self.annotations.has(own.element, Key::Failure) && own.carrier != Carrier::Option)
        else {
            return;
        };
        let Some(first) = failing.first() else { return };
        [Key::Failure, Key::Repair].into_iter().for_each(|key| self.annotations.overridden(failure.element, key));
        let parts = list(failing.iter().map(|part| self.model.label(*part)));
        let message =
            format!("{} does not count, since there are figures within it, for {parts}", failure.describe(self.model));
        let row = self.names.row(*first, "ignore", "true");
        let hint = format!("keep the figures of the whole or those of its parts; to leave a part out, give {row}");
        self.diagnostics.push(Diagnostic::new(Code::NoEffect, message).at(failure.span).hint(hint));
    }

    fn lies_within(&self, part: PartId, block: BlockId) -> bool {
        self.system.outward(part).skip(1).any(|outer| self.block_of(outer) == Some(block))
            || self.index.catalog.system_holders.first() == Some(&self.model[block].element)
    }

    fn add_copies(&mut self, part: PartId, block: BlockId) -> Checked<()> {
        let element = self.system.parts[part].element;
        if self.system.outward(part).count() > DEEPEST {
            let predicate = format!("lies more than {DEEPEST} blocks deep");
            return Err(self.fail(Code::TooLarge, element, &predicate, "flatten the structure"));
        }
        let (members, count) = (self.members_of(block), self.value_of(&self.system.parts[part].instances));
        self.system.parts[part].instances = Number::literal(count);
        let mut copies = Vec::new();
        for copy in 1..=count as usize {
            self.grow(1, element)?;
            let path = &self.system.parts[part].path;
            let prefix = if count == 1.0 { format!("{path}.") } else { format!("{path}[{copy}].") };
            copies.push(self.add_assembly(Some(part), copy, &prefix, Rc::clone(&members))?);
        }
        self.system.parts[part].body = Body::Composite(copies);
        self.index.parts[part].extent.end = self.system.parts.next_idx();
        Ok(())
    }
}
