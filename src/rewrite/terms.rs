//! Splits measures for the tools that give a weighted sum of statistics, but no ratio of two.

use crate::expr::{Constant, Number, Operator, Statistic};
use crate::net::{Net, PlaceId, Quantity, TransitionId};

/// A weighted sum of statistics.
pub(crate) type Query = Vec<(Constant, Statistic<PlaceId, TransitionId>)>;

pub(crate) struct Terms {
    /// What the tool is asked. A query has the name of its measure, or that name and a number.
    pub queries: Vec<(String, Query)>,
    /// The measures that the user must work out, from the queries at these positions.
    pub derived: Vec<(String, Number<usize>)>,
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
        let is_allowed = |query: &Query| query.iter().all(|(it, _)| it.value(&net.parameters) >= 0.0 && is_weight(it));
        let mut terms = Self { queries: Vec::new(), derived: Vec::new() };
        for (measure, name) in net.measures.iter().zip(names) {
            if let Some(query) = as_query(&measure.formula).filter(is_allowed) {
                terms.queries.push((name.clone(), query));
                continue;
            }
            let first = terms.queries.len();
            let formula = split(&measure.formula, &is_allowed, &mut |query| {
                terms.queries[first..]
                    .iter()
                    .position(|(_, known)| *known == query)
                    .map(|at| first + at)
                    .unwrap_or_else(|| {
                        terms.queries.push((name_term(&format!("{name}_{}", terms.queries.len() - first + 1)), query));
                        terms.queries.len() - 1
                    })
            });
            terms.derived.push((name.clone(), formula));
        }
        terms
    }
}

fn as_query(formula: &Quantity) -> Option<Query> {
    let scaled = |formula, scale: &dyn Fn(Constant) -> Constant| {
        Some(as_query(formula)?.into_iter().map(|(weight, statistic)| (scale(weight), statistic)).collect())
    };
    match formula {
        Number::Variable(statistic) => Some(vec![(Number::ONE, statistic.clone())]),
        _ if formula.as_constant().is_some() => Some(vec![(formula.as_constant()?, Statistic::Mean(Number::ONE))]),
        Number::Sum(terms) => Some(terms.iter().map(as_query).collect::<Option<Vec<_>>>()?.concat()),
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

/// The formula over its largest parts that are queries. `ask` gives the position of one.
fn split(
    formula: &Quantity,
    is_allowed: &dyn Fn(&Query) -> bool,
    ask: &mut dyn FnMut(Query) -> usize,
) -> Number<usize> {
    if let Some(constant) = formula.as_constant() {
        return constant.widen();
    }
    match (as_query(formula).filter(is_allowed), formula) {
        (Some(query), _) => Number::Variable(ask(query)),
        (_, Number::Sum(terms)) => Number::sum(terms.iter().map(|term| split(term, is_allowed, ask))),
        (_, Number::Binary(operator, operands)) => {
            Number::binary(*operator, split(&operands[0], is_allowed, ask), split(&operands[1], is_allowed, ask))
        }
        _ => formula.substitute(&mut |statistic| Number::Variable(ask(vec![(Number::ONE, statistic.clone())]))),
    }
}
