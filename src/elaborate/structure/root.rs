//! Decides what the system is.

use std::rc::Rc;

use foldhash::HashSet;
use itertools::Itertools;

use super::{Member, Members};
use crate::annotate::Key;
use crate::diagnostic::{Checked, Code, Diagnostic};
use crate::elaborate::Elaborator;
use crate::model::{BlockId, ElementId, PropertyId, Role};
use crate::words::fold;

impl Elaborator<'_> {
    /// The members of the system.
    pub(super) fn choose_root(&mut self) -> Checked<Rc<Members>> {
        self.system.name = self.model.name.clone();
        let Some(element) = self.annotations.root.transpose()? else { return self.default_root() };
        self.index.catalog.is_chosen = true;
        self.system.name = self.model.title(element).into_owned();
        let members = match self.model[element].role {
            Role::Block(block) if !self.declared_parts(block).is_empty() => return Ok(self.block_as_root(block)),
            Role::Block(block) => vec![self.block_as_member(block)],
            Role::Machine(machine) => vec![self.machine_as_member(machine, self.owning_block(element))],
            _ => {
                self.index.only_activity = Some(element);
                Vec::new()
            }
        };
        self.index.catalog.is_narrowed = true;
        Ok(self.indexed(members))
    }

    /// The block that has parts and is none; else all blocks side by side; in plain UML, the machines too.
    fn default_root(&mut self) -> Checked<Rc<Members>> {
        let model = self.model;
        let is_sysml = model.blocks.iter().any(|block| block.declared);
        // In plain UML, a class with a state machine is represented by that machine.
        let counts = |block| if is_sysml { self.is_block(block) } else { self.has_failure_data(block, 0) };
        let is_own = |element: ElementId| !model[element].imported && !self.is_ignored(element);
        let mut blocks: Vec<_> =
            model.blocks.indices().filter(|block| counts(*block) && is_own(model[*block].element)).collect();

        let (mut used, mut composites) = (HashSet::default(), Vec::new());
        for &block in &blocks {
            let parts = self.declared_parts(block);
            // To leave a part out does not make its block a system.
            let left_out = model[block].parts.iter().copied().filter(|part| self.is_ignored(model[*part].element));
            let typed = parts.iter().map(|each| each.part).chain(left_out);
            used.extend(typed.filter_map(|part| model[part].block.clone().ok()));
            used.extend(model[block].generals.iter().flatten());
            composites.extend((!parts.is_empty()).then_some(block));
        }
        let roots: Vec<_> = composites.iter().copied().filter(|block| !used.contains(block)).collect();
        match (&roots[..], &composites[..]) {
            // If every composite is a part of another, building the first one will report that.
            ([root], _) | ([], [root, ..]) => Ok(self.block_as_root(*root)),
            ([], []) => {
                blocks.retain(|block| !used.contains(block));
                let mut members: Vec<_> = blocks.into_iter().map(|block| self.block_as_member(block)).collect();
                if !is_sysml {
                    let machines = self.loose_machines(&members);
                    self.note_namesakes(&machines, &members);
                    members.extend(machines);
                }
                Ok(self.indexed(members))
            }
            (several, _) => Err(self.diagnostics.error(self.ambiguous_root(several))),
        }
    }

    /// Those with failure data come first, and else the largest.
    fn ambiguous_root(&self, roots: &[BlockId]) -> Diagnostic {
        // One that is a part of itself is a candidate too, once that part is left out.
        let others = self.model.outermost_blocks().into_iter().filter(|block| {
            let element = self.model[*block].element;
            self.is_block(*block) && !self.model[element].imported && !self.is_ignored(element)
        });
        let mut roots = roots.iter().copied().chain(others).unique().collect_vec();
        self.model.sort_by_size(&mut roots);
        roots.sort_by_key(|root| !self.index.catalog.can_fail[*root]);
        let roots: Vec<_> = roots.into_iter().map(|root| self.model[root].element).collect();
        let likeliest = self.names.unique_name(roots[0]);
        Diagnostic::new(Code::AmbiguousRoot, format!("any of {} could be the system", self.names.list(&roots)))
            .at(self.model[roots[0]].span)
            .hint(format!("choose one, as in `--root '{likeliest}'`; any other block with parts will do too"))
    }

    /// The top-level state machines that belong to none of `members`.
    fn loose_machines(&self, members: &[Member]) -> Vec<Member> {
        let holders = members.iter().flat_map(|member| member.holders.iter());
        let taken: HashSet<_> = holders.flat_map(|holder| self.machines_on(*holder)).collect();
        let loose = self.model.machines.iter_enumerated().filter(|(id, machine)| {
            let is_top_level = !machine.nested && !self.model[machine.element].imported && !machine.regions.is_empty();
            is_top_level && !taken.contains(id) && !self.is_ignored(machine.element) && self.is_wanted(*id)
        });
        loose.map(|(id, machine)| self.machine_as_member(id, self.owning_block(machine.element))).collect()
    }

    fn note_namesakes(&mut self, machines: &[Member], classes: &[Member]) {
        let names: HashSet<_> = classes.iter().map(|class| fold(&class.name)).collect();
        for machine in machines.iter().filter(|machine| names.contains(&fold(&machine.name))) {
            let predicate =
                "does not belong to the class of its name, so each counts as a part; `allocatedTo` makes them one";
            self.note(Code::Assumption, machine.element, predicate);
        }
    }

    fn has_failure_data(&self, block: BlockId, depth: usize) -> bool {
        let model = self.model;
        let in_part = |part: &PropertyId| {
            self.annotations.has(model[*part].element, Key::Failure)
                || depth < 4 && model[*part].block.as_ref().is_ok_and(|inner| self.has_failure_data(*inner, depth + 1))
        };
        let holders = &self.index.catalog.lineages[block];
        self.index.catalog.can_fail[block]
            && (holders.iter().any(|holder| {
                self.annotations.has(*holder, Key::Failure) || self.annotations.has(*holder, Key::Availability)
            }) || model[block].parts.iter().any(in_part))
    }

    fn owning_block(&self, behaviour: ElementId) -> Option<BlockId> {
        self.model[behaviour].owner.and_then(|owner| self.model.as_block(owner))
    }

    fn block_as_root(&mut self, block: BlockId) -> Rc<Members> {
        self.system.name = self.model.title(self.model[block].element).into_owned();
        self.index.catalog.system_holders = self.index.catalog.lineages[block].to_vec();
        self.index.analysed.extend(&self.index.catalog.system_holders);
        self.check_generals(block);
        self.members_of(block)
    }
}
