//! Splits a net into independent nets, and its measures into block diagrams and arithmetic over
//! theirs (the hierarchy of Andrade 2014).
//!
//! Groups stay apart as long as every probability is a series, parallel or k-out-of-n arrangement
//! in which each group stands once. Where that fails, the groups concerned become one net.

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::functions::{keep_plain_measures, remove_functions_and_guards};
use super::{Abilities, fit_times_and_measures};
use crate::clusters::clusters;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Comparison, Condition, Constant, Number, ParameterId, Statistic};
use crate::ids::ids;
use crate::net::{GroupId, Guard, Measure, Net, Node, Partition, PlaceId, TransitionId, places_in};
use crate::words::list;

/// The most terms of the recurrence for k out of n.
const MOST_TERMS: f64 = 5_000.0;

ids! { StepId; }

pub(crate) struct Hierarchy {
    pub nets: IndexVec<GroupId, Net>,
    /// Each may use the results of earlier ones.
    pub steps: IndexVec<StepId, Step>,
    /// For each measure of the whole net, its value from the results of the steps.
    pub measures: Vec<Number<StepId>>,
}

pub(crate) enum Step {
    /// Solves the measure of this name, in one of the nets.
    Solve {
        net: GroupId,
        measure: String,
    },
    Diagram(Block),
    Arithmetic(Number<StepId>),
}

/// A block of a reliability block diagram.
pub(crate) enum Block {
    /// Works with the probability that this step gives.
    Step(StepId),
    Series(Vec<Block>),
    Parallel(Vec<Block>),
}

impl Hierarchy {
    /// Does what [`fit`](super::fit) does, for a format without functions that takes several nets.
    pub fn of(net: &mut Net, abilities: &Abilities, diagnostics: &mut Diagnostics) -> Result<Self, Diagnostic> {
        fit_times_and_measures(net, abilities, diagnostics)?;
        keep_plain_measures(net, abilities, diagnostics);
        // Splitting comes first, since a place that stands for a condition would join its groups.
        let (mut hierarchy, built_in) = Self::split(net);
        hierarchy.nets.iter_mut().try_for_each(|group| remove_functions_and_guards(group, abilities))?;
        if !built_in.is_empty() {
            let names = list(built_in.iter().unique().map(|id| &net.parameters[*id].name));
            net.remarks
                .push(format!("The arithmetic over the nets' results holds only for the present value of {names}."));
        }
        Ok(hierarchy)
    }

    /// Also gives the parameters whose values have gone into the steps.
    fn split(net: &Net) -> (Self, Vec<ParameterId>) {
        let mut partition = Partition::of(net);
        // Fixed times may keep groups in step that nothing else joins.
        let timers = net.transitions.indices().filter(|id| net.transitions[*id].timing.has_memory());
        partition.join_all(timers.map(Node::Transition));
        loop {
            let (plan, known, built_in) = Default::default();
            let mut planner = Planner { net, partition: &mut partition, plan, known, built_in, has_joined: false };
            let measures =
                net.measures.iter().map(|it| it.formula.substitute(&mut |term| planner.statistic(term))).collect();
            if !planner.has_joined {
                let built_in = std::mem::take(&mut planner.built_in);
                return (planner.finish(measures), built_in);
            }
        }
    }
}

type Term = Statistic<PlaceId, TransitionId>;

enum Planned {
    /// With one of its places.
    Solve(Term, PlaceId),
    Ready(Step),
}

struct Planner<'p> {
    net: &'p Net,
    partition: &'p mut Partition,
    plan: IndexVec<StepId, Planned>,
    known: HashMap<Term, StepId>,
    built_in: Vec<ParameterId>,
    /// Joining groups may undo an independence on which the plan rests.
    has_joined: bool,
}

impl Planner<'_> {
    fn work_out(&mut self, number: Number<StepId>) -> StepId {
        self.plan.push(Planned::Ready(Step::Arithmetic(number)))
    }

    fn statistic(&mut self, term: &Term) -> Number<StepId> {
        let Statistic::Probability(condition) = term else { return Number::Variable(self.solve(term.clone())) };
        if let Some(step) = self.known.get(term) {
            return Number::Variable(*step);
        }
        let opposite = self.known.get(&Statistic::Probability(!condition.clone())).copied();
        if let Some(step) = opposite.filter(|step| matches!(self.plan[*step], Planned::Ready(_))) {
            return Number::ONE - Number::Variable(step);
        }
        let block = self.block(condition);
        let step = self.step_of(block);
        Number::Variable(*self.known.entry(term.clone()).or_insert(step))
    }

    fn step_of(&mut self, block: Block) -> StepId {
        if let Block::Step(step) = block { step } else { self.plan.push(Planned::Ready(Step::Diagram(block))) }
    }

    /// Leaves a statistic to the one net that all its places are then in.
    fn solve(&mut self, term: Term) -> StepId {
        if let Some(step) = self.known.get(&term) {
            return *step;
        }
        let places = places_in(&term);
        self.has_joined |= self.partition.join_all(places.iter().copied().map(Node::Place));
        let step = match (places.first(), &term) {
            (Some(place), _) => self.plan.push(Planned::Solve(term.clone(), *place)),
            (None, Statistic::Probability(condition)) => {
                let holds: Constant = Number::indicator(condition.substitute(&mut |_| Number::ZERO));
                self.built_in.extend(holds.parameters());
                self.work_out(Number::literal(holds.value(&self.net.parameters)))
            }
            (None, _) => unreachable!("the abilities leave no throughput, and no mean of a constant"),
        };
        *self.known.entry(term).or_insert(step)
    }

    fn block(&mut self, condition: &Guard) -> Block {
        if let Condition::All(operands) | Condition::Any(operands) = condition {
            let is_series = matches!(condition, Condition::All(_));
            let clusters = self.clusters(operands);
            if clusters.len() > 1 {
                let blocks = clusters.into_iter().map(|it| self.block(&Condition::connect(is_series, it))).collect();
                return if is_series { Block::Series(blocks) } else { Block::Parallel(blocks) };
            }
            if let Some(factored) = factor(operands, is_series) {
                return self.block(&factored);
            }
        }
        Block::Step(self.k_out_of_n(condition).unwrap_or_else(|| self.solve(Statistic::Probability(condition.clone()))))
    }

    /// The conditions, in sets that share no group.
    fn clusters(&self, conditions: &[Guard]) -> Vec<Vec<Guard>> {
        let sets = clusters(conditions, |condition, share| {
            condition.each_variable(&mut |place| share(self.partition.key(Node::Place(*place))));
        });
        sets.into_iter().map(|set| set.into_iter().map(|index| conditions[index].clone()).collect()).collect()
    }

    /// Mercury's own k-out-of-n block takes only equal exponential parts, so this is a recurrence.
    fn k_out_of_n(&mut self, condition: &Guard) -> Option<StepId> {
        let Condition::Compare(comparison @ (Comparison::AtLeast | Comparison::Less), sides) = condition else {
            return None;
        };
        let Number::Sum(terms) = &sides[0] else { return None };
        let member = |term: &_| if let Number::Indicator(member) = term { Some((**member).clone()) } else { None };
        let members: Vec<Guard> = terms.iter().map(member).collect::<Option<_>>()?;
        let required = sides[1].as_constant()?;
        let k = required.value(&self.net.parameters).ceil().max(0.0);
        if k * members.len() as f64 > MOST_TERMS || self.clusters(&members).len() < members.len() {
            return None;
        }
        self.built_in.extend(required.parameters());
        // The probabilities that at least 0, 1, … k of the members so far work.
        let mut at_least = vec![Number::ZERO; k as usize + 1];
        at_least[0] = Number::ONE;
        for (index, member) in members.iter().enumerate() {
            let block = self.block(member);
            let works = Number::Variable(self.step_of(block));
            let still_needed = (k as usize).saturating_sub(members.len() - index - 1).max(1);
            for j in (still_needed..=(k as usize).min(index + 1)).rev() {
                let sum = works.clone() * at_least[j - 1].clone() + (Number::ONE - works.clone()) * at_least[j].clone();
                at_least[j] = Number::Variable(self.work_out(sum));
            }
        }
        let enough = at_least.pop()?;
        let result = if *comparison == Comparison::Less { Number::ONE - enough } else { enough };
        Some(self.work_out(result))
    }

    fn finish(self, measures: Vec<Number<StepId>>) -> Hierarchy {
        let groups = self.partition.split(self.net);
        let mut homes: IndexVec<PlaceId, _> = index_vec![(GroupId::new(0), PlaceId::new(0)); self.net.places.len()];
        for (id, group) in groups.iter_enumerated() {
            group.places.iter_enumerated().for_each(|(local, place)| homes[*place] = (id, local));
        }
        let mut nets: IndexVec<GroupId, Net> = groups.into_iter().map(|group| group.net).collect();
        let steps = self.plan.into_iter().map(|planned| match planned {
            Planned::Ready(step) => step,
            Planned::Solve(term, place) => {
                let formula =
                    Number::Variable(term).translate(&mut |it| Number::Variable(homes[*it].1), &mut |_| Number::ZERO);
                let (net, _) = homes[place];
                let name = format!("m{}", nets[net].measures.len() + 1);
                nets[net].measures.push(Measure { name: name.clone(), formula, exported: true });
                Step::Solve { net, measure: name }
            }
        });
        Hierarchy { steps: steps.collect(), nets, measures }
    }
}

/// `(a and b) or (a and c)` as `a and (b or c)`, and likewise the other way round.
fn factor(operands: &[Guard], is_conjunction: bool) -> Option<Guard> {
    let inner = |operand: &Guard| match operand {
        Condition::All(inner) | Condition::Any(inner) => inner.clone(),
        single => vec![single.clone()],
    };
    let lists: Vec<_> = operands.iter().map(inner).collect();
    let common: Vec<_> =
        lists.first()?.iter().filter(|it| lists.iter().all(|list| list.contains(it))).cloned().collect();
    let rests = lists
        .iter()
        .map(|list| Condition::connect(!is_conjunction, list.iter().filter(|it| !common.contains(it)).cloned()));
    let rest = Condition::connect(is_conjunction, rests);
    (!common.is_empty()).then(|| Condition::connect(!is_conjunction, common.into_iter().chain([rest])))
}
