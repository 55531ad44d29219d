//! The firing rule as formulas over the marking, for what must say it in a guard or in another language.
//! Nothing here fires: the solver does that, and the test below holds the two to one meaning.

use super::{Arc, Guard, Marked, PlaceId, Servers, Transition};
use crate::expr::{Comparison, Condition, Number};

impl Transition {
    /// That the guard holds, and no inhibitor arc stands in the way.
    fn unhindered(&self) -> Guard {
        Condition::all(self.inhibitors.iter().map(Arc::is_not_reached)).and(self.guard.clone())
    }

    /// That the transition is enabled, priorities aside.
    pub fn enabling(&self) -> Guard {
        let needs = self.inputs.iter().filter(|arc| arc.multiplicity != Number::Variable(arc.place));
        Condition::all(needs.map(|arc| Number::Variable(arc.place).at_least(arc.multiplicity.clone())))
            .and(self.unhindered())
    }

    /// Whether the tokens in the input places give the number of possible firings by a plain division.
    pub fn has_literal_inputs(&self) -> bool {
        !self.inputs.is_empty() && self.inputs.iter().all(|arc| arc.multiplicity.as_literal() >= Some(1.0))
    }

    /// The number of firings that are under way, wherever the transition is enabled.
    pub fn degree(&self) -> Marked {
        // An arc that needs no tokens sets no limit, and if no arc does, there is one firing.
        const NO_LIMIT: f64 = 1e9;
        let limit = |arc: &Arc| match (Number::Variable(arc.place), arc.multiplicity.clone()) {
            (tokens, needed) if needed.is(1.0) => tokens,
            (tokens, needed) if needed.as_literal().is_some() => (tokens / needed).floor(),
            (tokens, needed) => {
                (tokens / needed.clone().max(Number::ONE)).floor()
                    + Number::indicator(needed.zero()) * Number::literal(NO_LIMIT)
            }
        };
        let needs_tokens = Condition::any(self.inputs.iter().map(|arc| arc.multiplicity.clone().nonzero()));
        let allowed = self.inputs.iter().map(limit).reduce(Number::min).unwrap_or(Number::ONE);
        let allowed = Number::choice(needs_tokens, allowed, Number::ONE);
        match self.timing.servers() {
            Servers::Finite(count) if count.is(1.0) => Number::ONE,
            Servers::Finite(count) => allowed.min(count.widen()),
            Servers::Infinite => allowed,
        }
    }

    /// The number of firings that are under way, in any marking.
    pub fn busy_servers(&self) -> Marked {
        let degree = self.degree();
        let is_zero_without_tokens = self.has_literal_inputs() && !degree.is(1.0);
        Number::indicator(if is_zero_without_tokens { self.unhindered() } else { self.enabling() }) * degree
    }

    /// The tokens that a firing adds to a place; negative if it takes them.
    pub fn gain(&self, place: PlaceId) -> Marked {
        match [&self.outputs, &self.inputs].map(|arcs| multiplicity(arcs, place)) {
            [given, taken] if given == taken => Number::ZERO,
            [given, taken] => given - taken,
        }
    }

    /// The tokens in a place after a firing.
    pub fn tokens_after(&self, place: PlaceId) -> Marked {
        let (before, taken) = (Number::Variable(place), multiplicity(&self.inputs, place));
        let left = if before == taken { Number::ZERO } else { before - taken };
        left + multiplicity(&self.outputs, place)
    }
}

impl Arc {
    /// That its place has fewer tokens than its multiplicity, as an inhibitor arc requires.
    pub fn is_not_reached(&self) -> Guard {
        Condition::compare(Comparison::Less, Number::Variable(self.place), self.multiplicity.clone())
    }
}

fn multiplicity(arcs: &[Arc], place: PlaceId) -> Marked {
    arcs.iter().find(|arc| arc.place == place).map_or(Number::ZERO, |arc| arc.multiplicity.clone())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::net::testing::{exponential, tokens};
    use crate::net::{Measure, Net, Quantity, Timing};
    use crate::solve::{Need, Question, Settings, Solver};

    /// Three places, and `t` with an arc on each side for each of them, or none.
    fn one_transition(marking: [u32; 3], arcs: [[usize; 3]; 3], servers: u32) -> Net {
        let mut net = Net::default();
        let places = [0, 1, 2].map(|at| net.place(&format!("p{at}"), marking[at]));
        let [inputs, outputs, inhibitors] = arcs.map(|kinds| {
            let arc = |(place, kind): (PlaceId, usize)| {
                let forms = [Number::ONE, Number::literal(2), Number::literal(4), tokens(place), tokens(places[0])];
                Some(Arc { place, multiplicity: forms.get(kind)?.clone() })
            };
            places.into_iter().zip(kinds).filter_map(arc).collect()
        });
        let servers = if servers == 0 { Servers::Infinite } else { Servers::Finite(Number::literal(servers)) };
        let id = net.transition("t", Timing::Exponential { rate: Number::ONE, servers }, &[], &[]);
        net.transitions[id] = Transition { inputs, outputs, inhibitors, ..net.transitions[id].clone() };
        net
    }

    fn solved(net: &Net, formula: Quantity) -> f64 {
        let measure = Measure { name: "m".into(), formula, exported: true };
        let net = Net { measures: vec![measure], ..net.clone() };
        let question = Question::of(&net.measures[0], Need::Precise);
        Solver::new(&net, &Settings::default()).long_run(&[question]).unwrap()[0].value
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn the_formulas_say_what_the_solver_does(
            marking in prop::array::uniform3(0..6u32),
            inputs in prop::array::uniform3(0..8usize),
            outputs in prop::array::uniform3(0..8usize),
            inhibitors in prop::array::uniform3(0..30usize),
            servers in 0..3u32,
        ) {
            let mut net = one_transition(marking, [inputs, outputs, inhibitors], servers);
            let (id, transition) = (net.transitions.last_idx(), net.transitions[0].clone());
            let value = |number: Marked| number.evaluate(&Default::default(), &|it| f64::from(marking[it.index()]));
            let busy = value(transition.busy_servers());
            let after: Vec<_> = net.places.indices().map(|place| value(transition.tokens_after(place))).collect();
            prop_assert_eq!(value(Number::indicator(transition.enabling())) == 1.0, busy > 0.0);

            // Let it fire once at most, against a rival at rate 1.
            let [fired, over] = ["fired", "over"].map(|name| net.place(name, 0));
            let rival = net.transition("rival", exponential(1.0), &[], &[over]);
            net.transitions[id].outputs.extend([fired, over].map(Arc::single));
            [id, rival].into_iter().for_each(|each| net.transitions[each].inhibit(Arc::single(over)));
            let chance = busy / (busy + 1.0);
            prop_assert!((solved(&net, Quantity::mean(tokens(fired))) - chance).abs() < 1e-9);
            for ((place, before), after) in net.places.indices().zip(marking).zip(after) {
                let want = chance * after + (1.0 - chance) * f64::from(before);
                prop_assert!((solved(&net, Quantity::mean(tokens(place))) - want).abs() < 1e-9);
            }
        }
    }
}
