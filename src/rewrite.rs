//! Rewrites a net into an exactly equivalent one that needs less of a tool: no guard on a timed
//! transition, no conditional or `min` in any expression, and only single or infinite servers.

use foldhash::HashMap;

use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::expr::{Comparison, Condition, Formula, Number, Operator, Statistic};
use crate::net::{
    Arc, Guard, Marked, Namer, Net, Origin, Place, PlaceId, PlaceKind, Servers, Timing, Transition, TransitionId,
};
use crate::words::quote;

const MOST_SERVERS: f64 = 1_000.0;

pub(crate) fn approximate(_: &mut Net, _: u32, _: &mut Diagnostics) -> Result<(), Diagnostic> {
    Err(Diagnostic::new(Code::CannotExport, "times cannot be approximated yet"))
}

/// Measures that cannot be rewritten are left out, each with a warning.
pub(crate) fn to_basic_net(mut net: Net, diagnostics: &mut Diagnostics) -> Result<Net, Diagnostic> {
    let names =
        net.places.iter().map(|place| &place.name).chain(net.transitions.iter().map(|transition| &transition.name));
    let mut rewriter = Rewriter {
        namer: Namer::avoiding(names.map(String::as_str)),
        flags: HashMap::default(),
        switches: Vec::new(),
        net: Net::default(),
    };
    let (transitions, measures) = (std::mem::take(&mut net.transitions), std::mem::take(&mut net.measures));
    rewriter.net = net;

    for mut measure in measures.into_iter().filter(|measure| measure.exported) {
        let mut is_expressible = is_plain(&measure.formula);
        let by_places =
            measure.formula.translate(&mut |place| Number::Variable(*place), &mut |counted: &TransitionId| {
                throughput(&transitions[*counted]).unwrap_or_else(|| {
                    is_expressible = false;
                    Number::ZERO
                })
            });
        by_places.each_variable(&mut |statistic| {
            is_expressible &= !matches!(statistic, Statistic::Mean(number) if !is_linear(number))
        });
        if !is_expressible {
            let warning = Diagnostic::new(
                Code::MeasureLeftOut,
                format!("the measure {} is left out, since the format cannot express it", quote(&measure.name)),
            );
            diagnostics.push(warning.hint(
                "it counts the firings of something that is not exponential, or averages a product or a minimum",
            ));
            continue;
        }
        let origin = Origin { element: measure.name.as_str().into(), ..Origin::default() };
        measure.formula = by_places.substitute(&mut |statistic| match statistic {
            Statistic::Probability(condition) => Formula::probability(rewriter.condition(condition, &origin)),
            Statistic::Mean(number) => Formula::mean(rewriter.number(number, &origin)),
            Statistic::Throughput(_) => Number::ZERO,
        });
        rewriter.net.measures.push(measure);
    }
    for transition in transitions {
        rewriter.add(transition)?;
    }
    Ok(rewriter.finish())
}

/// The throughput of an exponential transition, in terms of markings.
fn throughput(transition: &Transition) -> Option<Formula<PlaceId, TransitionId>> {
    let Timing::Exponential { rate, servers } = &transition.timing else { return None };
    let compare =
        |comparison, arc: &Arc| Condition::compare(comparison, Number::Variable(arc.place), arc.multiplicity.clone());
    let free = Condition::all(transition.inhibitors.iter().map(|arc| compare(Comparison::Less, arc)))
        .and(transition.guard.clone());
    let enabled = Condition::all(transition.inputs.iter().map(|arc| compare(Comparison::AtLeast, arc)));
    let busy = match (servers, transition.inputs.first()) {
        (Servers::Finite(count), _) if count.is(1.0) => Formula::probability(enabled.and(free)),
        (Servers::Infinite, Some(arc))
            if free.is_true() && transition.inputs.len() == 1 && arc.multiplicity.is(1.0) =>
        {
            Formula::mean(Number::Variable(arc.place))
        }
        _ => return None,
    };
    Some(busy * rate.as_constant()?.widen())
}

fn is_plain<V>(number: &Number<V>) -> bool {
    match number {
        Number::Sum(terms) => terms.iter().all(is_plain),
        Number::Binary(operator, operands) => {
            !matches!(operator, Operator::Min | Operator::Max) && operands.iter().all(is_plain)
        }
        _ => true,
    }
}

/// Whether the mean of a number is the same number of the means of its places and conditions.
fn is_linear(number: &Marked) -> bool {
    let is_constant = |number: &Marked| number.as_constant().is_some();
    match number {
        Number::Sum(terms) => terms.iter().all(is_linear),
        Number::Binary(operator, operands) if !is_constant(number) => match (operator, &**operands) {
            (Operator::Subtract, [a, b]) => is_linear(a) && is_linear(b),
            (Operator::Multiply, [factor, other] | [other, factor]) if is_constant(factor) => is_linear(other),
            (Operator::Divide, [a, b]) => is_linear(a) && is_constant(b),
            _ => false,
        },
        _ => true,
    }
}

struct Rewriter {
    net: Net,
    namer: Namer,
    /// For each condition, the place that is marked while it holds, and how many flags deep it is.
    flags: HashMap<Guard, (PlaceId, u32)>,
    /// The transitions that keep the flags right, with their depths.
    switches: Vec<(Transition, u32)>,
}

impl Rewriter {
    fn number(&mut self, number: &Marked, origin: &Origin) -> Marked {
        match number {
            Number::Sum(terms) => Number::sum(terms.iter().map(|term| self.number(term, origin))),
            Number::Binary(operator @ (Operator::Min | Operator::Max), operands) => {
                let [a, b] = [&operands[0], &operands[1]].map(|operand| self.number(operand, origin));
                let comparison = if *operator == Operator::Min { Comparison::AtMost } else { Comparison::AtLeast };
                let first = self.flag(Condition::compare(comparison, a.clone(), b.clone()), origin);
                first.clone() * a + (Number::ONE - first) * b
            }
            Number::Binary(operator, operands) => {
                Number::binary(*operator, self.number(&operands[0], origin), self.number(&operands[1], origin))
            }
            Number::Indicator(condition) => {
                let condition = self.condition(condition, origin);
                self.flag(condition, origin)
            }
            leaf => leaf.clone(),
        }
    }

    fn condition(&mut self, condition: &Guard, origin: &Origin) -> Guard {
        match condition {
            Condition::Always(_) => condition.clone(),
            Condition::Compare(comparison, sides) => {
                Condition::compare(*comparison, self.number(&sides[0], origin), self.number(&sides[1], origin))
            }
            Condition::All(all) => {
                Condition::all(all.iter().map(|each| self.condition(each, origin)).collect::<Vec<_>>())
            }
            Condition::Any(any) => {
                Condition::any(any.iter().map(|each| self.condition(each, origin)).collect::<Vec<_>>())
            }
        }
    }

    /// A place that holds one token while a basic condition holds. Two immediate transitions that
    /// are more urgent than all others keep it so, and therefore miss no marking.
    fn flag(&mut self, condition: Guard, origin: &Origin) -> Marked {
        if let Condition::Always(holds) = condition {
            return Number::literal(u8::from(holds));
        }
        if let Some((place, _)) = self.flags.get(&condition) {
            return Number::Variable(*place);
        }
        let mut depth = 0;
        condition.each_variable(&mut |named| {
            depth = self
                .switches
                .iter()
                .filter(|(switch, _)| switch.outputs.iter().any(|arc| arc.place == *named))
                .fold(depth, |deepest, (_, inner)| deepest.max(inner + 1))
        });
        let name =
            self.namer.name(&format!("{} flag", if origin.part.is_empty() { &origin.element } else { &origin.part }));
        let place = self.net.places.push(Place {
            name: name.clone(),
            initial: Number::ZERO,
            kind: PlaceKind::Plain,
            origin: origin.clone(),
        });
        for (verb, guard, raises) in [("raised", condition.clone(), true), ("lowered", !condition.clone(), false)] {
            let arcs = |present: bool| Vec::from_iter(present.then(|| Arc::single(place)));
            let (name, timing) =
                (self.namer.name(&format!("{name} {verb}")), Timing::Immediate { priority: 0, weight: Number::ONE });
            let switch = Transition {
                name,
                timing,
                guard,
                inputs: arcs(!raises),
                outputs: arcs(raises),
                inhibitors: arcs(raises),
                origin: origin.clone(),
            };
            self.switches.push((switch, depth));
        }
        self.flags.insert(condition, (place, depth));
        Number::Variable(place)
    }

    fn add(&mut self, mut transition: Transition) -> Result<(), Diagnostic> {
        let origin = transition.origin.clone();
        if let Timing::Exponential { rate, .. } = &transition.timing {
            // The tool wants a mean time, which a rate of zero does not have.
            let fires = Condition::compare(Comparison::Greater, rate.clone(), Number::ZERO);
            match rate.as_constant() {
                Some(rate) if rate.value(&self.net.parameters) == 0.0 => return Ok(()),
                Some(_) => {}
                None => transition.guard = transition.guard.and(fires),
            }
        }
        transition.guard = self.condition(&transition.guard, &origin);
        if let Timing::Immediate { weight: intensity, .. } | Timing::Exponential { rate: intensity, .. } =
            &mut transition.timing
        {
            *intensity = self.number(intensity, &origin);
        }
        for arc in transition.inputs.iter_mut().chain(&mut transition.outputs).chain(&mut transition.inhibitors) {
            arc.multiplicity = self.number(&arc.multiplicity, &origin);
        }
        if transition.timing.priority().is_none() && !transition.guard.is_true() {
            self.replace_guard(&mut transition);
        }
        self.add_servers(transition)
    }

    /// An inhibitor arc, unlike a test arc, leaves the number of busy servers alone.
    fn replace_guard(&mut self, transition: &mut Transition) {
        match self.flag(!std::mem::replace(&mut transition.guard, Condition::TRUE), &transition.origin) {
            Number::Variable(blocked) => transition.inhibitors.push(Arc::single(blocked)),
            _ => transition.inputs.push(Arc::single(self.net.places.push(Place {
                name: self.namer.name("never"),
                initial: Number::ZERO,
                kind: PlaceKind::Plain,
                origin: transition.origin.clone(),
            }))),
        }
    }

    /// With k servers, the j-th is a transition of its own that needs tokens for j firings.
    fn add_servers(&mut self, transition: Transition) -> Result<(), Diagnostic> {
        let refuse = |reason: &str| {
            Diagnostic::new(Code::CannotExport, format!("{} {reason}", transition.origin.describe()))
                .at(transition.origin.span)
        };
        let (rate, count) = match (&transition.timing, transition.timing.servers()) {
            (Timing::Exponential { .. }, Servers::Infinite) => (None, 1.0),
            (_, Servers::Finite(count)) if count.value(&self.net.parameters) == 1.0 => (None, 1.0),
            (Timing::Exponential { rate, .. }, Servers::Finite(count)) => {
                (Some(rate), count.value(&self.net.parameters))
            }
            _ => {
                return Err(refuse("can have several timers running, and the format gives a transition one")
                    .hint("make its time a mean, as in `(exp(2), h)`"));
            }
        };
        let Some(rate) = rate else {
            self.net.transitions.push(transition);
            return Ok(());
        };
        if count > MOST_SERVERS {
            return Err(refuse("has more servers than can be written out one by one")
                .hint("leave `servers` out, which gives each instance its own"));
        }
        for server in 1..=count as u32 {
            let mut copy = Transition {
                timing: Timing::Exponential { rate: rate.clone(), servers: Servers::SINGLE },
                ..transition.clone()
            };
            for arc in copy.inputs.iter_mut().filter(|_| server > 1) {
                Arc { place: arc.place, multiplicity: arc.multiplicity.clone() * Number::literal(server - 1) }
                    .add_to(&mut copy.outputs);
                arc.multiplicity = arc.multiplicity.clone() * Number::literal(server);
            }
            if server > 1 {
                copy.name = self.namer.name(&format!("{} server {server}", transition.name));
            }
            self.net.transitions.push(copy);
        }
        Ok(())
    }

    fn finish(mut self) -> Net {
        let highest =
            self.net.transitions.iter().filter_map(|transition| transition.timing.priority()).max().unwrap_or(0);
        let deepest = self.switches.iter().map(|(_, depth)| *depth).max().unwrap_or(0);
        for (switch, depth) in self.switches {
            self.net.transitions.push(Transition {
                timing: Timing::Immediate { priority: highest + 1 + deepest - depth, weight: Number::ONE },
                ..switch
            });
        }
        self.net
    }
}
