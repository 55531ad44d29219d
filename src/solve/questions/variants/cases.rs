//! Finds the groups that each variant changes, and what they become.

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;

use super::Variant;
use crate::diagnostic::Diagnostic;
use crate::expr::{Number, ParameterId};
use crate::net::{Guard, Marked, Net};
use crate::solve::firing::Rules;
use crate::solve::groups::Split;
use crate::solve::questions::Solver;
use crate::solve::slice::Slice;

/// Groups are known by their positions in the split.
pub(super) struct Cases {
    /// Its parameters are not bound.
    pub split: Split,
    /// Each group as it is.
    pub own: Vec<Arc<Case>>,
    /// For each variant, the groups that it changes.
    pub changed: Vec<Vec<Changed>>,
}

/// A group under some values of the parameters: how it behaves, and how the condition sees it.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Case {
    pub rules: Rules,
    pub atoms: Vec<Marked>,
}

pub(super) struct Changed {
    pub group: usize,
    pub case: Arc<Case>,
}

impl Cases {
    pub fn find(solver: &mut Solver, condition: &Guard, variants: &[Variant]) -> Result<Self, Diagnostic> {
        let split = solver.groups.split(&Number::indicator(condition.clone()))?;
        let slices = split.groups.iter().map(|group| solver.groups.slice(*group)).collect_vec();
        let case = |net: &Net, group: usize| {
            let rules = Rules::compile(net, slices[group], &solver.groups.counted);
            let atoms = split.atoms[group].iter().map(|atom| atom.bound(&net.parameters)).collect();
            rules.map(|rules| Arc::new(Case { rules, atoms })).map_err(|obstacle| obstacle.explain(net, slices[group]))
        };
        let own: Vec<_> = (0..slices.len()).map(|group| case(solver.net, group)).try_collect()?;

        let (users, mut net) = (users(solver.net, &slices, &split.atoms), solver.net.clone());
        let mut changed = Vec::new();
        for variant in variants {
            let groups = users.get(&variant.parameter).into_iter().flatten().copied().dedup();
            let mut all: Vec<_> = variant.in_net(&mut net, |net| {
                groups.map(|group| case(net, group).map(|case| Changed { group, case })).try_collect()
            })?;
            all.retain(|Changed { group, case }| *case != own[*group]);
            changed.push(all);
        }
        Ok(Self { split, own, changed })
    }
}

/// For each parameter, the groups that name it, in order and with repeats.
fn users(net: &Net, slices: &[&Slice], atoms: &[Vec<Marked>]) -> HashMap<ParameterId, Vec<usize>> {
    let mut users: HashMap<_, Vec<_>> = HashMap::default();
    for (group, (slice, atoms)) in slices.iter().zip(atoms).enumerate() {
        let mut note = |leaf: &Marked| {
            if let Number::Parameter(parameter) = leaf {
                users.entry(*parameter).or_default().push(group);
            }
        };
        atoms.iter().for_each(|atom| atom.each_leaf(&mut note));
        slice.places.iter().for_each(|place| net.places[*place].initial.widen().each_leaf(&mut note));
        for transition in slice.transitions.iter().map(|id| &net.transitions[*id]) {
            transition.guard.each_leaf(&mut note);
            let numbers = transition.arcs().map(|arc| &arc.multiplicity).chain(transition.timing.intensity());
            numbers.for_each(|number| number.each_leaf(&mut note));
        }
    }
    users
}
