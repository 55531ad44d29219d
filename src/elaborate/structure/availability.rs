//! When each composite is available.

use std::collections::BTreeMap;

use foldhash::HashSet;
use index_vec::IndexVec;
use itertools::Itertools;

use crate::annotate::Key;
use crate::diagnostic::{Code, Diagnostic};
use crate::elaborate::{Context, Elaborator};
use crate::expr::Condition;
use crate::system::{AssemblyId, Guard, PartId};
use crate::words::list;

impl Elaborator<'_> {
    pub(in crate::elaborate) fn define_availability(&mut self) {
        let mut only_hosts = self.index.parts.iter().map(|facts| facts.hosts_guests).collect();
        let mut in_series = Vec::new();
        // From the inside out, since a composite of nothing but hosts is itself a host.
        for assembly in self.system.assemblies.indices().rev() {
            let annotation = match self.system.assemblies[assembly].part {
                Some(part) => self.find_on_part(part, Key::Availability),
                None => self.find_on_system(Key::Availability),
            };
            self.system.assemblies[assembly].availability = match annotation {
                Some(annotation) => self.availability_condition(Context::within(assembly), annotation),
                None => {
                    in_series.extend((self.system.assemblies[assembly].members.len() > 1).then_some(assembly));
                    self.refuse_stray_spares(assembly);
                    self.series(assembly, &mut only_hosts)
                }
            };
        }
        self.note_series(&in_series);
        self.order_dependencies();
    }

    /// All the parts in series; a part and its spares count as one, and a host only through its guests.
    fn series(&self, assembly: AssemblyId, only_hosts: &mut IndexVec<PartId, bool>) -> Guard {
        let mut teams: BTreeMap<PartId, Vec<PartId>> = BTreeMap::new();
        for &member in &self.system.assemblies[assembly].members {
            teams.entry(self.team_leader(member)).or_default().push(member);
        }
        let (mut needed, hosts): (Vec<_>, Vec<_>) =
            teams.into_values().partition(|team| team.iter().any(|part| !only_hosts[*part]));
        if needed.is_empty() {
            needed = hosts;
            self.system.assemblies[assembly].part.into_iter().for_each(|composite| only_hosts[composite] = true);
        }
        Condition::all(
            needed.iter().map(|team| Condition::any(team.iter().map(|part| self.system.is_available(*part)))),
        )
    }

    /// The active part at the end of a chain of spares; of parts that are each other's spares, the first.
    fn team_leader(&self, part: PartId) -> PartId {
        let (parts, mut last, mut passed) = (&self.system.parts, part, HashSet::default());
        let active = |spare: &PartId| parts[*spare].active.filter(|active| parts[*active].parent == parts[part].parent);
        while let Some(next) = active(&last) {
            if !passed.insert(last) {
                return std::iter::successors(Some(next), active).take(passed.len()).fold(last, PartId::min);
            }
            last = next;
        }
        last
    }

    fn refuse_stray_spares(&mut self, assembly: AssemblyId) {
        for member in self.system.assemblies[assembly].members.clone() {
            let spare = &self.system.parts[member];
            if spare.active.is_some_and(|active| self.system.parts[active].parent != assembly) {
                let predicate = "is the spare of a part in another block, so it cannot be in series here";
                let hint = "give this block an `availability` condition, and the one around both parts too";
                self.report(Code::InvalidStandby, spare.element, predicate, hint);
            }
        }
    }

    fn note_series(&mut self, assemblies: &[AssemblyId]) {
        let name =
            |assembly: &AssemblyId| match self.system.assemblies[*assembly].part.and_then(|part| self.block_of(part)) {
                Some(block) => self.model.title(self.model[block].element),
                None => self.system.name.as_str().into(),
            };
        let names = assemblies.iter().map(name).sorted_unstable().dedup().collect_vec();
        let message = match names.len() {
            0 => return,
            1 => format!("{} has no `availability` condition, so it needs all its parts.", list(names)),
            _ => format!("{} have no `availability` condition, so each needs all its parts.", list(names)),
        };
        self.diagnostics.push(Diagnostic::new(Code::Assumption, message));
    }
}
