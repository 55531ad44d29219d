//! Splits measures for the tools that give a weighted sum of statistics, but no ratio of two.

use index_vec::IndexVec;

use crate::expr::{Constant, Number, Operator, Statistic};
use crate::ids::ids;
use crate::net::{Net, PlaceId, Quantity, TransitionId};

ids! { QueryId; }

pub(crate) struct Terms {
    pub queries: IndexVec<QueryId, Query>,
    pub derived: Vec<Derived>,
}

/// What the tool is asked. It has the name of its measure, or that name and a number.
pub(crate) struct Query {
    pub name: String,
    pub sum: Sum,
}

/// Statistics, each with its weight.
pub(crate) type Sum = Vec<(Constant, Statistic<PlaceId, TransitionId>)>;

/// A measure that the user must work out from the answers.
pub(crate) struct Derived {
    pub name: String,
    pub formula: Number<QueryId>,
}

impl Terms {
    /// `names` are those of the measures, and `name_term` gives a fresh one for a wish.
    /// `is_weight` says whether the tool takes a constant as the weight of a statistic.
    pub fn of(
        net: &Net,
        names: &[String],
        name_term: &mut dyn FnMut(&str) -> String,
        is_weight: &dyn Fn(&Constant) -> bool,
    ) -> Self {
        let is_allowed = |sum: &Sum| sum.iter().all(|(it, _)| it.value(&net.parameters) >= 0.0 && is_weight(it));
        let (mut queries, mut derived) = (IndexVec::<QueryId, Query>::new(), Vec::new());
        for (measure, name) in net.measures.iter().zip(names) {
            if let Some(sum) = as_sum(&measure.formula).filter(is_allowed) {
                queries.push(Query { name: name.clone(), sum });
                continue;
            }
            let mut own: Vec<QueryId> = Vec::new();
            let formula = split(&measure.formula, &is_allowed, &mut |sum| {
                own.iter().copied().find(|id| queries[*id].sum == sum).unwrap_or_else(|| {
                    own.push(queries.next_idx());
                    queries.push(Query { name: name_term(&format!("{name}_{}", own.len())), sum })
                })
            });
            derived.push(Derived { name: name.clone(), formula });
        }
        Self { queries, derived }
    }
}

fn as_sum(formula: &Quantity) -> Option<Sum> {
    let scaled = |formula, scale: &dyn Fn(Constant) -> Constant| {
        Some(as_sum(formula)?.into_iter().map(|(weight, statistic)| (scale(weight), statistic)).collect())
    };
    match formula {
        Number::Variable(statistic) => Some(vec![(Number::ONE, statistic.clone())]),
        _ if formula.as_constant().is_some() => Some(vec![(formula.as_constant()?, Statistic::Mean(Number::ONE))]),
        Number::Sum(terms) => Some(terms.iter().map(as_sum).collect::<Option<Vec<_>>>()?.concat()),
        Number::Binary(operator, operands) => match (operator, operands.each_ref().map(Quantity::as_constant)) {
            (Operator::Multiply, [Some(factor), _]) => scaled(&operands[1], &|weight| factor.clone() * weight),
            (Operator::Multiply | Operator::Divide, [_, Some(other)]) => {
                scaled(&operands[0], &|weight| Number::binary(*operator, weight, other.clone()))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The formula over its largest parts that can be asked.
fn split(
    formula: &Quantity,
    is_allowed: &dyn Fn(&Sum) -> bool,
    ask: &mut dyn FnMut(Sum) -> QueryId,
) -> Number<QueryId> {
    if let Some(constant) = formula.as_constant() {
        return constant.widen();
    }
    match (as_sum(formula).filter(is_allowed), formula) {
        (Some(sum), _) => Number::Variable(ask(sum)),
        (_, Number::Sum(terms)) => Number::sum(terms.iter().map(|term| split(term, is_allowed, ask))),
        (_, Number::Binary(operator, operands)) => {
            Number::binary(*operator, split(&operands[0], is_allowed, ask), split(&operands[1], is_allowed, ask))
        }
        _ => formula.substitute(&mut |statistic| Number::Variable(ask(vec![(Number::ONE, statistic.clone())]))),
    }
}
