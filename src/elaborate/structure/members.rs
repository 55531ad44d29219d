//! What each copy of a block is made of.

use std::rc::Rc;

use compact_str::CompactString;
use foldhash::HashMap;
use itertools::Itertools;

use super::inheritance::Declaration;
use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::model::{BlockId, ElementId, MachineId};
use crate::words::{fold, quote};

#[derive(Default)]
pub(in crate::elaborate) struct Members {
    pub(super) list: Vec<Member>,
    /// The positions of the members with each folded name.
    pub by_name: HashMap<CompactString, Vec<usize>>,
    /// The same for the names of their blocks, and of the parts that they redefine.
    pub by_alias: HashMap<CompactString, Vec<usize>>,
}

pub(super) struct Member {
    pub name: String,
    pub element: ElementId,
    pub block: Option<BlockId>,
    /// The elements whose annotations apply to it, the most special first.
    pub holders: Rc<[ElementId]>,
    /// Set if the member is nothing but a state machine.
    pub machine: Option<MachineId>,
}

impl Elaborator<'_> {
    pub(super) fn members_of(&mut self, block: BlockId) -> Rc<Members> {
        if let Some(members) = self.index.catalog.members.get(&block) {
            return Rc::clone(members);
        }
        let mut members: Vec<_> = self.declared_parts(block).iter().map(|part| self.part_as_member(part)).collect();
        let holders = Rc::clone(&self.index.catalog.lineages[block]);
        if let Some(machine) = self.choose_machine(&holders).filter(|_| !members.is_empty()) {
            let composite = quote(&self.model.title(holders[0]));
            let predicate = format!(
                "belongs to the composite {composite}, and counts as one more of its parts; an `availability` \
                                     condition that names only the others leaves it out"
            );
            self.note(Code::Assumption, self.model[machine].element, &predicate);
            members.push(self.machine_as_member(machine, None));
        }
        self.report_repeated_parts(block, &members);
        let members = self.indexed(members);
        self.index.catalog.members.insert(block, Rc::clone(&members));
        members
    }

    fn report_repeated_parts(&mut self, block: BlockId, members: &[Member]) {
        let model = self.model;
        for pair in model.lineage(block).into_iter().flat_map(|each| model.repeated_parts(each)) {
            let [drawn, listed] = pair.map(|part| model[part].element);
            if [drawn, listed].iter().all(|part| members.iter().any(|member| member.element == *part)) {
                let twin = quote(&model.title(listed));
                let predicate = format!("is drawn as a composition, and counts beside {twin}, which has the same type");
                let hint = format!("if they are one part, give {}", self.names.row(drawn, "ignore", "true"));
                self.report(Code::RepeatedPart, drawn, &predicate, &hint);
            }
        }
    }

    fn part_as_member(&mut self, Declaration { part, redefined }: &Declaration) -> Member {
        let (model, element) = (self.model, self.model[*part].element);
        // With values of its own, a part does not need its block.
        if let (Err(missing), false) = (&model[*part].block, self.annotations.has(element, Key::Failure)) {
            let predicate = format!("has the type {}, which is not there", quote(missing));
            let hint = "put the file that defines it beside the model; \
                        or in the sheet give the part its `MTTF` and `MTTR`, or `ignore` it";
            self.report(Code::MissingElement, element, &predicate, hint);
        }
        let redefined = redefined.iter().map(|each| model[*each].element);
        self.named_member(element, redefined, model[*part].block.clone().ok())
    }

    pub(super) fn block_as_member(&self, block: BlockId) -> Member {
        let holders = Rc::clone(&self.index.catalog.lineages[block]);
        Member { holders, ..self.named_member(self.model[block].element, [], Some(block)) }
    }

    pub(super) fn machine_as_member(&self, machine: MachineId, block: Option<BlockId>) -> Member {
        Member { machine: Some(machine), ..self.named_member(self.model[machine].element, [], block) }
    }

    fn named_member(
        &self,
        element: ElementId,
        redefined: impl IntoIterator<Item = ElementId>,
        block: Option<BlockId>,
    ) -> Member {
        let lineage = block.iter().flat_map(|block| self.index.catalog.lineages[*block].iter().copied());
        let holders = [element].into_iter().chain(redefined).chain(lineage).collect();
        Member { name: self.model.title(element).into_owned(), element, block, holders, machine: None }
    }

    /// Numbers the members that have one name, and makes them quick to find.
    pub(super) fn indexed(&self, list: Vec<Member>) -> Rc<Members> {
        let mut members = Members { list, ..Members::default() };
        for (position, member) in members.list.iter_mut().enumerate() {
            let namesakes = members.by_name.entry(fold(&member.name)).or_default();
            namesakes.push(position);
            if namesakes.len() > 1 {
                member.name = format!("{} ({})", member.name, namesakes.len());
            }
            for alias in member.holders.iter().map(|holder| fold(&self.model[*holder].name)).unique() {
                members.by_alias.entry(alias).or_default().push(position);
            }
        }
        Rc::new(members)
    }
}
