//! Expands the system's block into its parts, with one assembly for each copy of a composite.

use std::rc::Rc;

use super::{AssemblyFacts, Member, Members, PartFacts};
use crate::annotate::{Content, Key, Kind};
use crate::diagnostic::{Checked, Code, Span};
use crate::elaborate::{DEEPEST, Elaborator};
use crate::expr::{Condition, Constant, Number};
use crate::model::{BlockId, Role};
use crate::system::{Assembly, AssemblyId, Body, Part, PartId};
use crate::words::quote;

impl Elaborator<'_> {
    pub(in crate::elaborate) fn build_parts(&mut self, root: Option<(&str, Span)>) -> Checked<()> {
        self.read_catalog();
        let members = self.choose_root(root)?;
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
        });
        for holder in member.holders.iter() {
            self.index.occurrences.entry(*holder).or_default().push(part);
            self.index.analysed.insert(*holder);
        }
        self.read_multiplicity(part);

        match block.filter(|_| member.machine.is_none()) {
            Some(block) if self.is_composite(part, block) => self.add_copies(part, block)?,
            _ if member.machine.is_some() => {}
            _ => self.index.parts[part].machine = self.choose_machine(&member.holders),
        }
        block.into_iter().for_each(|block| self.check_generals(block));
        Ok(part)
    }

    /// A block whose parts have no failure data, but which has its own, is taken as a whole.
    fn is_composite(&mut self, part: PartId, block: BlockId) -> bool {
        let (model, holders) = (self.model, Rc::clone(&self.index.parts[part].holders));
        if !holders
            .iter()
            .any(|holder| matches!(model[*holder].role, Role::Block(general) if !model[general].parts.is_empty()))
        {
            return false;
        }
        let has_own = |holder: &crate::model::ElementId| {
            self.annotations.has(*holder, Key::Failure)
                || self.machines_on(*holder).any(|machine| self.is_wanted(machine))
        };
        let parts = self.declared_parts(block);
        let can_fail = |(part, _): &(crate::model::PropertyId, _)| {
            has_own(&model[*part].element)
                || model[*part].block.as_ref().is_ok_and(|inner| self.index.catalog.can_fail[*inner])
        };
        let is_whole = holders.iter().any(has_own) && !parts.iter().any(can_fail);
        if is_whole && !parts.is_empty() {
            self.note(
                Code::Assumption,
                model[block].element,
                "is taken as a whole, since it has failure data and its parts have none",
            );
        }
        !is_whole && !parts.is_empty()
    }

    fn add_copies(&mut self, part: PartId, block: BlockId) -> Checked<()> {
        let element = self.system.parts[part].element;
        let mut around = self.system.outward(part).skip(1);
        if around.any(|outer| self.block_of(outer) == Some(block))
            || self.index.catalog.system_holders.first() == Some(&self.model[block].element)
        {
            let predicate = format!("makes {} a part of itself", quote(&self.model.title(self.model[block].element)));
            drop(around);
            self.report(
                Code::RecursiveStructure,
                element,
                &predicate,
                "make it a reference instead of a composition, or `ignore` it in the sheet",
            );
            return Ok(());
        }
        drop(around);
        if self.system.outward(part).count() > DEEPEST {
            return Err(self.fail(
                Code::TooLarge,
                element,
                &format!("lies more than {DEEPEST} blocks deep"),
                "flatten the structure",
            ));
        }
        let members = self.members_of(block);
        let count = self.value_of(&self.system.parts[part].instances) as usize;
        self.system.parts[part].instances = Number::literal(count as u32);
        let mut copies = Vec::new();
        for copy in 1..=count {
            self.grow(1, element)?;
            let path = &self.system.parts[part].path;
            let prefix = if count == 1 { format!("{path}.") } else { format!("{path}[{copy}].") };
            copies.push(self.add_assembly(Some(part), copy, &prefix, Rc::clone(&members))?);
        }
        self.system.parts[part].body = Body::Composite(copies);
        self.index.parts[part].extent.end = self.system.parts.next_idx();
        Ok(())
    }

    pub(super) fn check_generals(&mut self, block: BlockId) {
        let model = self.model;
        for missing in model[block].generals.iter().filter_map(|general| general.as_ref().err()) {
            let predicate =
                format!("specializes {}, which is not there, so what it inherits is unknown", quote(missing));
            self.report(
                Code::DanglingReference,
                model[block].element,
                &predicate,
                "put the file that defines it beside the model",
            );
        }
    }

    fn read_multiplicity(&mut self, part: PartId) {
        let (context, element) = (self.context_of(part), self.system.parts[part].element);
        let annotated = self.find_on_part(part, Key::Required);
        let (instances, lower) = self.bounds(part).unwrap_or((Number::ONE, None));
        let count = self.value_of(&instances);
        let required = self.optional_number(context, annotated).or(lower);
        let is_sound = self.diagnostics.checked().is_ok() || count > 1.0;
        let most = self.find_on_part_quietly(part, Key::Max).unwrap_or(count).max(count);
        match &required {
            Some(required) if self.value_of(required) > most && is_sound => {
                let predicate = format!("requires {} of its {most} instances", self.value_of(required));
                self.report(Code::OutOfRange, element, &predicate, "lower `required`, or raise the multiplicity");
            }
            None if count > 1.0 => self.note(
                Code::Assumption,
                element,
                &format!("counts as available while 1 of its {count} instances is; `required` changes that"),
            ),
            _ => {}
        }
        (self.system.parts[part].instances, self.system.parts[part].required) =
            (instances, required.unwrap_or(Number::ONE));
    }

    /// The value of a count, without taking that as a use of its annotation.
    fn find_on_part_quietly(&mut self, part: PartId, key: Key) -> Option<f64> {
        let annotation =
            self.index.parts[part].holders.iter().find_map(|holder| self.annotations.peek(*holder, key))?;
        self.number(self.context_of(part), annotation).ok().map(|number| self.value_of(&number))
    }

    /// The upper bound of the multiplicity, and for `k..n` the lower.
    fn bounds(&mut self, part: PartId) -> Option<(Constant, Option<Constant>)> {
        let (context, annotation) = (self.context_of(part), self.find_on_part(part, Key::Multiplicity)?);
        let Ok(Content::Multiplicity { lower, upper }) = self.content(annotation) else { return None };
        let Some(upper) = upper else {
            let hint = format!("give a number, as in `--set {}.multiplicity=3`", self.model.title(annotation.element));
            self.fault(annotation, Code::UnboundedMultiplicity, "the analysis needs to know how many there are", &hint);
            return None;
        };
        let upper = self.number_from(context, annotation, upper, Kind::Count(1)).ok()?;
        let lower = lower.as_ref().and_then(|lower| match lower.magnitude(crate::syntax::unit::Unit::ONE) {
            Some(0.0) => Some(Number::ONE),
            Some(least) if least > 0.0 && least.fract() == 0.0 => Some(self.parameter(
                format!("{}.required", self.model.title(annotation.element)),
                annotation.span,
                least,
            )),
            _ => self.number_from(context, annotation, lower, Kind::Count(0)).ok().map(|least| least.max(Number::ONE)),
        });
        Some((upper, lower))
    }
}
