//! The place/transition net that is left without guards, inhibitor arcs, priorities and times.
//!
//! An arc whose multiplicity varies has no weight in such a net. So a transition becomes several
//! steps: one for what it always moves, and one for what it moves per unit of each varying term.
//! Every firing is a sum of those steps, so what holds after each of them holds after the firing.

use index_vec::{IndexVec, index_vec};

use super::semiflows::{Vector, semiflows};
use super::{Marked, Net, PlaceId, TransitionId};
use crate::expr::{Constant, Number, Operator};

pub(crate) struct Skeleton {
    pub places: usize,
    pub steps: Vec<Step>,
}

pub(crate) struct Step {
    pub transition: TransitionId,
    /// The term per unit of which the step is taken: 1, or what varies.
    pub unit: Marked,
    /// Weights by place.
    pub takes: Vector,
    pub gives: Vector,
}

impl Skeleton {
    /// What is found in it holds for any values of the parameters.
    fn symbolic(net: &Net) -> Self {
        Self::new(net, Marked::clone)
    }

    /// With the parameters at their values.
    pub fn numeric(net: &Net) -> Self {
        Self::new(net, |number| number.bound(&net.parameters))
    }

    fn new(net: &Net, prepare: impl Fn(&Marked) -> Marked) -> Self {
        let mut steps: Vec<Step> = Vec::new();
        for (id, transition) in net.transitions.iter_enumerated() {
            let first = steps.len();
            let step = |unit| Step { transition: id, unit, takes: Vector::default(), gives: Vector::default() };
            let inputs = transition.inputs.iter().map(|arc| (arc, -1));
            for (arc, sign) in inputs.chain(transition.outputs.iter().map(|arc| (arc, 1))) {
                each_term(&prepare(&arc.multiplicity), sign, &mut |unit, gain| {
                    let at = (first..steps.len()).find(|at| steps[*at].unit == *unit).unwrap_or_else(|| {
                        steps.push(step(unit.clone()));
                        steps.len() - 1
                    });
                    let side = if gain < 0 { &mut steps[at].takes } else { &mut steps[at].gives };
                    side.add(arc.place.index(), gain.abs());
                });
            }
            if steps.len() == first {
                steps.push(step(Number::ONE));
            }
        }
        Self { places: net.places.len(), steps }
    }

    /// The incidence matrix by columns: for each step, what it adds to each place.
    pub fn effects(&self) -> Vec<Vector> {
        let effect = |step: &Step| {
            let mut effect = step.gives.clone();
            step.takes.iter().for_each(|(place, weight)| effect.add(place, -weight));
            effect
        };
        self.steps.iter().map(effect).collect()
    }

    /// The incidence matrix by rows: for each place, what each step adds to it.
    pub fn changes(&self) -> Vec<Vector> {
        let mut changes = vec![Vector::default(); self.places];
        for (step, effect) in self.effects().iter().enumerate() {
            effect.iter().for_each(|(place, gain)| changes[place].add(step, gain));
        }
        changes
    }
}

/// Visits a multiplicity as a sum of whole multiples of terms.
fn each_term(number: &Marked, factor: i64, visit: &mut dyn FnMut(&Marked, i64)) {
    let multiple = |number: &Marked| {
        let product = number.as_literal()? * factor as f64;
        (product.fract() == 0.0 && product.abs() < 1e12).then_some(product as i64)
    };
    match number {
        Number::Sum(terms) => terms.iter().for_each(|term| each_term(term, factor, visit)),
        Number::Binary(Operator::Subtract, operands) => {
            each_term(&operands[0], factor, visit);
            each_term(&operands[1], -factor, visit);
        }
        Number::Binary(Operator::Multiply, operands) => match operands.each_ref().map(multiple) {
            [Some(factor), _] => each_term(&operands[1], factor, visit),
            [_, Some(factor)] => each_term(&operands[0], factor, visit),
            _ => visit(number, factor),
        },
        _ => match multiple(number) {
            Some(tokens) => visit(&Number::ONE, tokens),
            None => visit(number, factor),
        },
    }
}

impl Net {
    /// For each place that an invariant covers, the most tokens that it allows there.
    pub fn structural_bounds(&self) -> IndexVec<PlaceId, Option<Constant>> {
        let mut bounds: IndexVec<PlaceId, Option<(f64, Constant)>> = index_vec![None; self.places.len()];
        for invariant in semiflows(&Skeleton::symbolic(self).changes()).found {
            let total = self.initial_sum(&invariant);
            for (place, weight) in invariant.iter() {
                let value = total.value(&self.parameters) / weight as f64;
                if bounds[place].as_ref().is_none_or(|(least, _)| value < *least) {
                    let bound = total.clone() / Number::literal(weight as f64);
                    bounds[place] = Some((value, if weight == 1 { bound } else { bound.floor() }));
                }
            }
        }
        bounds.into_iter().map(|bound| Some(bound?.1)).collect()
    }

    /// The weighted sum of the initial tokens.
    pub fn initial_sum(&self, weights: &Vector) -> Constant {
        Number::sum(
            weights.iter().map(|(place, weight)| Number::literal(weight as f64) * self.places[place].initial.clone()),
        )
    }
}
