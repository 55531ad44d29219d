//! Splits a net into independent nets, and its measures into block diagrams and arithmetic over
//! theirs (the hierarchy of Andrade 2014).
//!
//! Groups stay apart as long as every probability is a series, parallel or k-out-of-n arrangement
//! in which each group stands once. Where that fails, the groups concerned become one net.

use foldhash::HashMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::Abilities;
use super::guards::{keep_plain_measures, remove_functions_and_guards};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Comparison, Condition, Number, Statistic};
use crate::net::{Groups, Guard, Measure, Net, Node, PlaceId, TransitionId};

/// The most terms of the recurrence for k out of n.
const MOST_TERMS: f64 = 5_000.0;

pub(crate) struct Hierarchy {
    pub nets: Vec<Net>,
    /// Each may use the results of earlier ones, by their positions.
    pub steps: Vec<Step>,
    /// For each measure of the whole net, its value from the results of the steps.
    pub measures: Vec<Number<usize>>,
}

pub(crate) enum Step {
    /// Solves a measure of one of the nets.
    Solve {
        net: usize,
        measure: usize,
    },
    Diagram(Block),
    Arithmetic(Number<usize>),
}

pub(crate) enum Block {
    /// Works with the probability that this step gives.
    Step(usize),
    Series(Vec<Block>),
    Parallel(Vec<Block>),
}

impl Hierarchy {
    /// For a net that has been made to [`fit`](super::fit), and a format without functions.
    pub fn of(net: &mut Net, abilities: &Abilities, diagnostics: &mut Diagnostics) -> Result<Self, Diagnostic> {
        keep_plain_measures(net, abilities, diagnostics);
        // Splitting comes first, since a place that stands for a condition would join its groups.
        let mut hierarchy = Self::split(net);
        hierarchy.nets.iter_mut().try_for_each(|piece| remove_functions_and_guards(piece, abilities, diagnostics))?;
        Ok(hierarchy)
    }

    fn split(net: &Net) -> Self {
        let mut groups = Groups::of(net);
        // Fixed times may keep groups in step that nothing else joins.
        let timers = net.transitions.indices().filter(|id| net.transitions[*id].timing.has_memory());
        timers.map(Node::Transition).tuple_windows().for_each(|(a, b)| _ = groups.join(a, b));
        loop {
            let mut planner =
                Planner { net, groups: &mut groups, plan: Vec::new(), known: HashMap::default(), has_joined: false };
            let measures =
                net.measures.iter().map(|it| it.formula.substitute(&mut |term| planner.statistic(term))).collect();
            if !planner.has_joined {
                return planner.finish(measures);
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
    groups: &'p mut Groups,
    plan: Vec<Planned>,
    known: HashMap<Term, usize>,
    /// Joining groups may undo an independence on which the plan rests.
    has_joined: bool,
}

impl Planner<'_> {
    fn add(&mut self, step: Planned) -> usize {
        self.plan.push(step);
        self.plan.len() - 1
    }

    fn statistic(&mut self, term: &Term) -> Number<usize> {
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

    fn step_of(&mut self, block: Block) -> usize {
        if let Block::Step(step) = block { step } else { self.add(Planned::Ready(Step::Diagram(block))) }
    }

    /// Leaves a statistic to the one net that all its places are then in.
    fn solve(&mut self, term: Term) -> usize {
        if let Some(step) = self.known.get(&term) {
            return *step;
        }
        let mut places = Vec::new();
        match &term {
            Statistic::Probability(condition) => condition.each_variable(&mut |place| places.push(*place)),
            Statistic::Mean(number) => number.each_variable(&mut |place| places.push(*place)),
            Statistic::Throughput(_) => {}
        }
        places
            .iter()
            .tuple_windows()
            .for_each(|(a, b)| self.has_joined |= self.groups.join(Node::Place(*a), Node::Place(*b)));
        let step = match (places.first(), &term) {
            (Some(place), _) => Planned::Solve(term.clone(), *place),
            (None, Statistic::Probability(condition)) => {
                let holds = condition.holds(&self.net.parameters, &|_| 0.0);
                Planned::Ready(Step::Arithmetic(Number::literal(u8::from(holds))))
            }
            (None, _) => Planned::Ready(Step::Arithmetic(Number::ZERO)),
        };
        let step = self.add(step);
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
        let (mut sets, mut first_user) = (UnionFind::new(conditions.len()), HashMap::default());
        for (index, condition) in conditions.iter().enumerate() {
            condition.each_variable(&mut |place| {
                sets.union(index, *first_user.entry(self.groups.key(Node::Place(*place))).or_insert(index));
            });
        }
        let mut by_set = (0..conditions.len()).into_group_map_by(|index| sets.find(*index)).into_values().collect_vec();
        by_set.sort_unstable();
        by_set.into_iter().map(|set| set.into_iter().map(|index| conditions[index].clone()).collect()).collect()
    }

    /// Mercury's own k-out-of-n block takes only equal exponential parts, so this is a recurrence.
    fn k_out_of_n(&mut self, condition: &Guard) -> Option<usize> {
        let Condition::Compare(comparison @ (Comparison::AtLeast | Comparison::Less), sides) = condition else {
            return None;
        };
        let Number::Sum(terms) = &sides[0] else { return None };
        let member = |term: &_| if let Number::Indicator(member) = term { Some((**member).clone()) } else { None };
        let members: Vec<Guard> = terms.iter().map(member).collect::<Option<_>>()?;
        let k = sides[1].as_constant()?.value(&self.net.parameters).ceil().max(0.0);
        if k * members.len() as f64 > MOST_TERMS || self.clusters(&members).len() < members.len() {
            return None;
        }
        // The probabilities that at least 0, 1, … k of the members so far work.
        let mut at_least = vec![Number::ZERO; k as usize + 1];
        at_least[0] = Number::ONE;
        for (index, member) in members.iter().enumerate() {
            let block = self.block(member);
            let works = Number::Variable(self.step_of(block));
            let still_needed = (k as usize).saturating_sub(members.len() - index - 1).max(1);
            for j in (still_needed..=(k as usize).min(index + 1)).rev() {
                let sum = works.clone() * at_least[j - 1].clone() + (Number::ONE - works.clone()) * at_least[j].clone();
                at_least[j] = Number::Variable(self.add(Planned::Ready(Step::Arithmetic(sum))));
            }
        }
        let enough = at_least.pop()?;
        let result = if *comparison == Comparison::Less { Number::ONE - enough } else { enough };
        Some(self.add(Planned::Ready(Step::Arithmetic(result))))
    }

    fn finish(self, measures: Vec<Number<usize>>) -> Hierarchy {
        let mut pieces = self.groups.split(self.net);
        let steps = self.plan.into_iter().map(|planned| match planned {
            Planned::Ready(step) => step,
            Planned::Solve(term, place) => {
                let formula = Number::Variable(term)
                    .translate(&mut |it| Number::Variable(pieces.places[*it].1), &mut |_| Number::ZERO);
                let (net, _) = pieces.places[place];
                let own = &mut pieces.nets[net].measures;
                own.push(Measure { name: format!("m{}", own.len() + 1), formula, exported: true });
                Step::Solve { net, measure: own.len() - 1 }
            }
        });
        Hierarchy { steps: steps.collect(), nets: pieces.nets, measures }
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
