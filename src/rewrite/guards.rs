//! Rewrites a net for a tool whose expressions have only the four operations and comparisons, whose
//! means are of single places, and whose timed transitions may have no guards.
//!
//! What cannot be said gets a place that holds its value: a *flag* for a condition, a *mirror* for
//! a number. Two immediate transitions keep each such place right. They are more urgent than all
//! others, so they miss no marking, and nothing else fires while a value is stale.

use foldhash::{HashMap, HashSet};

use super::editor::Editor;
use super::{Abilities, refuse, retain_measures};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Comparison, Condition, Constant, Formula, Number, Operator, Parameters, Statistic};
use crate::net::{Arc, Guard, Marked, Net, Origin, PlaceId, Quantity, Servers, Timing, Transition, TransitionId};

pub(crate) fn remove_functions_and_guards(
    net: &mut Net,
    abilities: &Abilities,
    diagnostics: &mut Diagnostics,
) -> Result<(), Diagnostic> {
    evaluate_constant_functions(net);
    keep_plain_measures(net, abilities, diagnostics);
    let timed = net.transitions.iter().filter(|transition| transition.timing.has_memory());
    let held_by_timers = timed.flat_map(|timer| &timer.inputs).map(|arc| arc.place).collect();
    let mut rewriter = Rewriter {
        editor: Editor::new(net),
        held_by_timers,
        flags: HashMap::default(),
        mirrors: HashMap::default(),
        keepers: Vec::new(),
        origin: Origin::default(),
    };
    for id in rewriter.editor.net.transitions.indices() {
        rewriter.rewrite_transition(id, abilities)?;
    }
    for index in 0..rewriter.editor.net.measures.len() {
        let formula = rewriter.editor.net.measures[index].formula.clone();
        rewriter.editor.net.measures[index].formula = rewriter.formula(&formula);
    }
    rewriter.order_keepers();
    Ok(())
}

/// Leaves out the measures that apply a function to a statistic.
pub(super) fn keep_plain_measures(net: &mut Net, abilities: &Abilities, diagnostics: &mut Diagnostics) {
    retain_measures(net, (abilities, "has only the four operations"), diagnostics, |it| is_plain(&it.formula));
}

fn is_plain<V>(number: &Number<V>) -> bool {
    match number {
        Number::Sum(terms) => terms.iter().all(is_plain),
        Number::Binary(Operator::Subtract | Operator::Multiply | Operator::Divide, both) => both.iter().all(is_plain),
        Number::Binary(..) | Number::Indicator(_) => false,
        _ => true,
    }
}

/// No place can stand in a marking or a delay, so there a function of parameters gives way to its value.
fn evaluate_constant_functions(net: &mut Net) {
    let (parameters, mut is_changed) = (&net.parameters, false);
    let mut evaluate = |constant: &mut Constant| {
        if !is_plain(constant) {
            (*constant, is_changed) = (Number::literal(constant.value(parameters)), true);
        }
    };
    net.places.iter_mut().for_each(|place| evaluate(&mut place.initial));
    for transition in &mut net.transitions {
        match &mut transition.timing {
            Timing::Deterministic { delay, .. } => evaluate(delay),
            Timing::General { distribution, .. } => distribution.arguments.iter_mut().for_each(&mut evaluate),
            _ => {}
        }
    }
    let remark = "Some markings or delays are written as their values, and no longer follow the parameters.";
    net.remarks.extend(is_changed.then(|| remark.to_owned()));
}

struct Rewriter<'n> {
    editor: Editor<'n>,
    /// Some tools restart a timer when a token that it needs is taken and put back.
    held_by_timers: HashSet<PlaceId>,
    flags: HashMap<Guard, PlaceId>,
    mirrors: HashMap<[Marked; 2], PlaceId>,
    /// The transitions that raise and lower each flag and mirror. Each reads only earlier ones.
    keepers: Vec<[TransitionId; 2]>,
    /// Of what is being rewritten.
    origin: Origin,
}

impl Rewriter<'_> {
    fn rewrite_transition(&mut self, id: TransitionId, abilities: &Abilities) -> Result<(), Diagnostic> {
        let mut transition = self.editor.net.transitions[id].clone();
        self.origin = transition.origin.clone();
        if transition.timing.has_memory() && !transition.inputs.iter().all(|arc| is_plain(&arc.multiplicity)) {
            let reason =
                format!("is a timer whose input arc has a condition, which cannot be written for {}", abilities.tool);
            return Err(refuse(&transition, &reason));
        }
        transition.guard = self.condition(&transition.guard);
        transition.timing.intensity_mut().into_iter().for_each(|intensity| *intensity = self.number(intensity));
        transition.arcs_mut().for_each(|arc| arc.multiplicity = self.number(&arc.multiplicity));
        if transition.timing.priority().is_none() && !abilities.timed_guards {
            self.replace_guard(&mut transition);
        }
        self.editor.net.transitions[id] = transition;
        Ok(())
    }

    fn formula(&mut self, formula: &Quantity) -> Quantity {
        self.origin = Origin { part: "measures".into(), element: "measures".into(), ..Origin::default() };
        formula.substitute(&mut |statistic| match statistic {
            Statistic::Probability(condition) => Formula::probability(self.condition(condition)),
            Statistic::Mean(Number::Variable(_)) | Statistic::Throughput(_) => Number::Variable(statistic.clone()),
            Statistic::Mean(number) => {
                let plain = self.number(number);
                let above = Formula::mean(self.mirror(plain.clone(), Number::ONE));
                if is_never_negative(number, &self.editor.net.parameters) {
                    return above;
                }
                above - Formula::mean(self.mirror(Number::ZERO - plain, Number::ONE))
            }
        })
    }

    fn number(&mut self, number: &Marked) -> Marked {
        match number {
            Number::Sum(terms) => Number::sum(terms.iter().map(|term| self.number(term))),
            Number::Indicator(condition) => {
                let condition = self.condition(condition);
                self.flag(condition)
            }
            Number::Binary(operator, operands) => {
                let [a, b] = operands.each_ref().map(|operand| self.number(operand));
                match operator {
                    Operator::Min | Operator::Max => {
                        let comparison =
                            if *operator == Operator::Min { Comparison::AtMost } else { Comparison::AtLeast };
                        let is_first = self.flag(Condition::compare(comparison, a.clone(), b.clone()));
                        is_first.clone() * a + (Number::ONE - is_first) * b
                    }
                    Operator::Quotient
                        if operands.iter().all(|it| is_never_negative(it, &self.editor.net.parameters)) =>
                    {
                        self.mirror(a, b)
                    }
                    Operator::Quotient => self.signed_floor(a / b),
                    _ => Number::binary(*operator, a, b),
                }
            }
            leaf => leaf.clone(),
        }
    }

    /// Rounding toward zero gives one too many where a negative number is not whole.
    fn signed_floor(&mut self, number: Marked) -> Marked {
        let truncated =
            self.mirror(number.clone(), Number::ONE) - self.mirror(Number::ZERO - number.clone(), Number::ONE);
        truncated.clone() - self.flag(Condition::compare(Comparison::Greater, truncated, number))
    }

    fn condition(&mut self, condition: &Guard) -> Guard {
        match condition {
            Condition::Always(_) => condition.clone(),
            Condition::Compare(comparison, sides) => {
                Condition::compare(*comparison, self.number(&sides[0]), self.number(&sides[1]))
            }
            Condition::All(all) => Condition::all(all.iter().map(|each| self.condition(each))),
            Condition::Any(any) => Condition::any(any.iter().map(|each| self.condition(each))),
        }
    }

    /// A place that holds one token while a plain condition holds.
    fn flag(&mut self, condition: Guard) -> Marked {
        match condition {
            Condition::Always(holds) => Number::literal(u8::from(holds)),
            _ => Number::Variable(self.flag_place(condition)),
        }
    }

    fn flag_place(&mut self, condition: Guard) -> PlaceId {
        if let Some(place) = self.flags.get(&condition) {
            return *place;
        }
        let initial = self.at_start(&Number::indicator(condition.clone()));
        let (place, raise) = self.add_kept_place("flag", initial, |_| [condition.clone(), !condition.clone()]);
        self.editor.net.transitions[raise].inhibit(Arc::single(place));
        *self.flags.entry(condition).or_insert(place)
    }

    /// A place that holds `a / b` rounded down, or nothing while that is negative.
    fn mirror(&mut self, a: Marked, b: Marked) -> Marked {
        let key = [a.clone(), b.clone()];
        if let Some(place) = self.mirrors.get(&key) {
            return Number::Variable(*place);
        }
        let initial = self.at_start(&(a.clone() / b.clone()).floor());
        let (place, _) = self.add_kept_place("count", initial, |held| {
            let is_low = Condition::compare(Comparison::AtMost, (held.clone() + Number::ONE) * b.clone(), a.clone());
            let is_defined = Condition::compare(Comparison::Greater, b.clone(), Number::ZERO);
            [is_low.and(is_defined), Condition::compare(Comparison::Greater, held * b, a)]
        });
        Number::Variable(*self.mirrors.entry(key).or_insert(place))
    }

    /// A good first value for a kept place, which is set right anyway if a parameter changes.
    fn at_start(&self, number: &Marked) -> Constant {
        let Net { parameters, places, .. } = &*self.editor.net;
        let value = number.evaluate(parameters, &|place| places[*place].initial.value(parameters));
        Number::literal(if value.is_finite() { value.max(0.0) } else { 0.0 })
    }

    /// Adds a place with its keepers, whose guards `when` gives. Returns it, and the one that raises it.
    fn add_kept_place(
        &mut self,
        noun: &str,
        initial: Constant,
        when: impl FnOnce(Marked) -> [Guard; 2],
    ) -> (PlaceId, TransitionId) {
        let origin = &self.origin;
        let place = self.editor.place(&format!("{} {noun}", origin.part), initial, origin);
        let ([is_low, is_high], name) = (when(Number::Variable(place)), self.editor.net.places[place].name.clone());
        let raise =
            self.editor.transition((&format!("{name} up"), origin), Timing::immediate(1), is_low, [&[], &[place]]);
        let lower =
            self.editor.transition((&format!("{name} down"), origin), Timing::immediate(1), is_high, [&[place], &[]]);
        self.keepers.push([raise, lower]);
        (place, raise)
    }

    /// Earlier places are set right first. A priority for each also spares the tool their interleavings.
    fn order_keepers(self) {
        for (priority, pair) in (self.editor.urgent..).zip(self.keepers.iter().rev()) {
            pair.iter().for_each(|id| self.editor.net.transitions[*id].timing = Timing::immediate(priority));
        }
    }

    /// As much of the guard as possible becomes arcs, and the rest an inhibitor arc from a flag.
    fn replace_guard(&mut self, transition: &mut Transition) {
        let conjuncts = match std::mem::replace(&mut transition.guard, Condition::TRUE) {
            Condition::All(all) => all,
            one => vec![one],
        };
        let rest = Condition::all(conjuncts.into_iter().filter(|conjunct| !self.add_as_arcs(conjunct, transition)));
        if !rest.is_true() {
            transition.inhibit(Arc::single(self.flag_place(!rest)));
        }
    }

    /// Adds the inhibitor arcs or the test arc that say the same as a comparison, if there are any.
    fn add_as_arcs(&self, condition: &Guard, transition: &mut Transition) -> bool {
        let Some((places, is_upper, limit)) = as_limit(condition, &self.editor.net.parameters) else { return false };
        let is_untouched = |arcs: &[Arc]| arcs.iter().all(|arc| !places.contains(&arc.place));
        let arcs = places.iter().map(|place| Arc { place: *place, multiplicity: limit.widen() });
        if is_upper && (places.len() == 1 || limit.is(1.0)) && is_untouched(&transition.inhibitors) {
            arcs.for_each(|arc| transition.inhibit(arc));
            return true;
        }
        // A test arc would limit the number of busy servers.
        let may_test = matches!(&transition.timing, Timing::Exponential { servers, .. } if *servers == Servers::SINGLE)
            && matches!(places[..], [place] if !self.held_by_timers.contains(&place));
        if !is_upper && may_test && is_untouched(&transition.inputs) {
            transition.inputs.extend(arcs.clone());
            arcs.for_each(|arc| arc.add_to(&mut transition.outputs));
            return true;
        }
        false
    }
}

/// A comparison as a sum of places, whether that must be below the limit or else reach it, and the limit.
fn as_limit(condition: &Guard, parameters: &Parameters) -> Option<(Vec<PlaceId>, bool, Constant)> {
    let Condition::Compare(comparison, sides) = condition else { return None };
    let terms = if let Number::Sum(terms) = &sides[0] { terms } else { &sides[..1] };
    let place = |term: &Marked| if let Number::Variable(place) = term { Some(*place) } else { None };
    let (places, bound) = (terms.iter().map(place).collect::<Option<_>>()?, sides[1].as_constant()?);
    let (is_upper, limit) = match comparison {
        Comparison::Less | Comparison::AtLeast => (*comparison == Comparison::Less, bound),
        Comparison::AtMost | Comparison::Greater => (*comparison == Comparison::AtMost, bound + Number::ONE),
        _ if bound.is(0.0) => (*comparison == Comparison::Equal, Number::ONE),
        _ => return None,
    };
    let value = limit.value(parameters);
    (value >= 1.0 && value.fract() == 0.0).then_some((places, is_upper, limit))
}

fn is_never_negative(number: &Marked, parameters: &Parameters) -> bool {
    let holds = |operand| is_never_negative(operand, parameters);
    match number {
        Number::Variable(_) | Number::Indicator(_) => true,
        Number::Sum(terms) => terms.iter().all(holds),
        Number::Binary(Operator::Max, either) => either.iter().any(holds),
        Number::Binary(operator, both) if *operator != Operator::Subtract => both.iter().all(holds),
        _ => number.as_constant().is_some_and(|constant| constant.value(parameters) >= 0.0),
    }
}
