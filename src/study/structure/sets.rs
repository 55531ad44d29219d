//! Minimal cuts and paths: all are counted, and the first few are listed (Rauzy 1993).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::InstanceId;
use super::diagram::{Diagram, NodeId, TooLarge};
use super::logic::{Logic, mix};

/// Bounds the memory of a list whose sets are large.
const MOST_MEMBERS: usize = 2_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// Instances whose failure brings the system down.
    Cut = 0,
    /// Instances that keep it up.
    Path = 1,
}

pub(crate) struct Sets {
    /// How many there are in all.
    pub count: f64,
    pub listed: Vec<Vec<InstanceId>>,
}

/// The size of a set, and how unlikely it is.
type Rank = (u32, i64);

impl Logic {
    /// Whether no instance's failure ever brings the system back. Only then are there minimal sets.
    pub fn is_monotone(&mut self) -> Result<bool, TooLarge> {
        for (id, reached) in self.diagram.spread(self.works, [1.0; 2]).into_iter_enumerated() {
            let [failed, working] = self.diagram.nodes[id].branches;
            if reached > 0.0 && self.diagram.and(failed, working)? != failed {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The smallest sets come first, and of one size the likeliest, by the `chance` of each member.
    pub fn minimal(&self, kind: Kind, limit: usize, chance: impl Fn(InstanceId) -> f64) -> Result<Sets, TooLarge> {
        let mut families = Families {
            logic: self,
            kind,
            diagram: Diagram::new(),
            minimal: HashMap::default(),
            differences: HashMap::default(),
        };
        let (root, family) = (families.minimal(self.works)?, &families.diagram);
        let count = family.fold([0.0, 1.0], |_, [without, with]| without + with)[root];

        let plus = |(size, rarity): Rank, level: usize| {
            (size + 1, rarity - (1e6 * chance(self.instances[level]).max(1e-300).ln()) as i64)
        };
        let best = family.fold([None, Some((0, 0))], |level, [without, with]| {
            without.iter().copied().chain(with.map(|rank| plus(rank, level))).min()
        });
        // Each set follows the best way down from a fork that an earlier one passed by.
        let mut members: Vec<(InstanceId, Option<usize>)> = Vec::new();
        let (mut forks, mut passed) = (BinaryHeap::from_iter(best[root].map(|rank| (Reverse(rank), 0, root, None))), 0);
        let mut listed = Vec::new();
        while let Some((Reverse(rank), _, mut at, mut last)) = forks.pop().filter(|_| listed.len() < limit) {
            while let Some(least) = best[at].filter(|_| at != Diagram::TRUE) {
                let (level, [without, with]) = (family.nodes[at].level as usize, family.nodes[at].branches);
                members.push((self.instances[level], last));
                let mut ways = [
                    (best[with].map(|rank| plus(rank, level)), with, Some(members.len() - 1)),
                    (best[without], without, last),
                ];
                ways.sort_by_key(|(rank, ..)| *rank != Some(least));
                if let (Some(other), node, last) = ways[1] {
                    passed += 1_usize;
                    forks.push((Reverse((rank.0 + other.0 - least.0, rank.1 + other.1 - least.1)), passed, node, last));
                }
                (_, at, last) = ways[0];
            }
            let mut set = Vec::from_iter(
                std::iter::successors(last, |member| members[*member].1).map(|member| members[member].0),
            );
            set.sort_unstable();
            listed.push(set);
            if members.len() > MOST_MEMBERS {
                break;
            }
        }
        Ok(Sets { count, listed })
    }

    /// For each of the sets, the chance that the system is down if just that set and those before it
    /// counted. Each step adds one term of the sum of disjoint products. It stops early if that takes too long.
    pub fn stepwise(&mut self, kind: Kind, sets: &[Vec<InstanceId>], down: impl Fn(InstanceId) -> f64) -> Vec<f64> {
        let (side, ends) = (kind as usize, [Diagram::FALSE, Diagram::TRUE]);
        let (mut works, mut chances) = (ends[1 - side], index_vec::index_vec![1.0, 0.0]);
        let step = |set: &Vec<InstanceId>| {
            let mut levels = Vec::from_iter(set.iter().filter_map(|instance| self.levels[*instance]));
            levels.sort_unstable_by_key(|level| Reverse(*level));
            let join = if kind == Kind::Path { [Diagram::and, Diagram::or] } else { [Diagram::or, Diagram::and] };
            let with = |rest, level| {
                let instance = self.diagram.variable(level);
                join[0](&mut self.diagram, instance, rest).ok()
            };
            let own = levels.into_iter().try_fold(ends[side], with)?;
            works = join[1](&mut self.diagram, own, works).ok()?;
            self.diagram.fold_on(&mut chances, |level, branches| mix(down(self.instances[level]), branches));
            Some(chances[works])
        };
        sets.iter().map_while(step).collect()
    }
}

/// Families of sets, in a diagram of their own whose nodes leave out what no set has.
struct Families<'a> {
    logic: &'a Logic,
    kind: Kind,
    diagram: Diagram,
    minimal: HashMap<NodeId, NodeId>,
    differences: HashMap<[NodeId; 2], NodeId>,
}

impl Families<'_> {
    fn family(&mut self, level: u32, without: NodeId, with: NodeId) -> NodeId {
        if with == Diagram::FALSE { without } else { self.diagram.node(level, [without, with]) }
    }

    /// A set needs the function's top instance only if it does not do without.
    fn minimal(&mut self, function: NodeId) -> Result<NodeId, TooLarge> {
        if function <= Diagram::TRUE {
            return Ok(if function.index() == self.kind as usize { Diagram::TRUE } else { Diagram::FALSE });
        }
        if let Some(known) = self.minimal.get(&function) {
            return Ok(*known);
        }
        let (node, side) = (self.logic.diagram.nodes[function], self.kind as usize);
        let (without, with) = (self.minimal(node.branches[1 - side])?, self.minimal(node.branches[side])?);
        let with = self.difference(with, without)?;
        let family = self.family(node.level, without, with);
        self.minimal.insert(function, family);
        Ok(family)
    }

    fn difference(&mut self, a: NodeId, b: NodeId) -> Result<NodeId, TooLarge> {
        match self.differences.get(&[a, b]) {
            _ if a == b || a == Diagram::FALSE => return Ok(Diagram::FALSE),
            _ if b == Diagram::FALSE => return Ok(a),
            Some(known) => return Ok(*known),
            None => self.diagram.step()?,
        }
        let level = self.diagram.nodes[a].level.min(self.diagram.nodes[b].level);
        let split = |id: NodeId| {
            Some(self.diagram.nodes[id])
                .filter(|node| node.level == level)
                .map_or([id, Diagram::FALSE], |node| node.branches)
        };
        let ([a_without, a_with], [b_without, b_with]) = (split(a), split(b));
        let (without, with) = (self.difference(a_without, b_without)?, self.difference(a_with, b_with)?);
        let family = self.family(level, without, with);
        self.differences.insert([a, b], family);
        Ok(family)
    }
}
