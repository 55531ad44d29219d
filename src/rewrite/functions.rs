//! Rewrites a net for a tool whose expressions have only the four operations and comparisons, and whose
//! means are of single places. What cannot be said is read from a [gauge](super::gauges).

use super::editor::Editor;
use super::gauges::Gauges;
use super::guards::GuardRemover;
use super::{Abilities, refuse, retain_measures};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Comparison, Condition, Constant, Formula, Number, Operator, Statistic};
use crate::net::{Guard, Marked, Net, Origin, Quantity, Timing, Transition, is_never_negative};

/// Comes after [`keep_plain_measures`]. The guards of timed transitions go too, if the format has none.
pub(super) fn remove_functions_and_guards(net: &mut Net, abilities: &Abilities) -> Result<(), Diagnostic> {
    evaluate_constant_functions(net);
    let remover = GuardRemover::new(net);
    let mut gauges = Gauges::new(Editor::new(net));
    for id in gauges.editor.net.transitions.indices() {
        let mut transition = gauges.editor.turn_to(id);
        if transition.timing.has_memory()
            && !transition.inputs.iter().chain(&transition.inhibitors).all(|arc| is_plain(&arc.multiplicity))
        {
            let reason = format!(
                "is a timer whose input or inhibitor arc has a condition, which cannot be written for {}",
                abilities.tool
            );
            return Err(refuse(&transition, &reason));
        }
        gauges.make_plain(&mut transition);
        // A guard over gauges may fail for an instant while they are set right, which would restart a timer.
        let may_flicker = transition.timing.has_memory() && transition.guard != gauges.editor.net.transitions[id].guard;
        if may_flicker || !transition.timing.is_immediate() && !abilities.timed_guards {
            remover.remove_guard(&mut transition, &mut gauges);
        }
        gauges.editor.net.transitions[id] = transition;
    }
    gauges.editor.origin = Origin { part: "measures".into(), element: "measures".into(), ..Origin::default() };
    let mut measures = std::mem::take(&mut gauges.editor.net.measures);
    measures.iter_mut().for_each(|measure| measure.formula = gauges.plain_formula(&measure.formula));
    gauges.finish();
    net.measures = measures;
    Ok(())
}

/// Leaves out the measures that apply a function to a statistic.
pub(super) fn keep_plain_measures(net: &mut Net, abilities: &Abilities, diagnostics: &mut Diagnostics) {
    let reason = format!("{} has only the four operations", abilities.tool);
    retain_measures(net, &reason, diagnostics, |it| is_plain(&it.formula));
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

impl Gauges<'_> {
    fn make_plain(&mut self, transition: &mut Transition) {
        transition.guard = self.plain_condition(&transition.guard);
        transition.timing.intensity_mut().into_iter().for_each(|intensity| *intensity = self.plain_number(intensity));
        transition.arcs_mut().for_each(|arc| arc.multiplicity = self.plain_number(&arc.multiplicity));
    }

    fn plain_formula(&mut self, formula: &Quantity) -> Quantity {
        formula.substitute(&mut |statistic| match statistic {
            Statistic::Probability(condition) => Formula::probability(self.plain_condition(condition)),
            Statistic::Mean(Number::Variable(_)) | Statistic::Throughput(_) => Number::Variable(statistic.clone()),
            Statistic::Mean(number) => {
                let plain = self.plain_number(number);
                let above = Formula::mean(self.mirror(plain.clone(), Number::ONE));
                if is_never_negative(number, self.parameters()) {
                    return above;
                }
                above - Formula::mean(self.mirror(Number::ZERO - plain, Number::ONE))
            }
        })
    }

    fn plain_number(&mut self, number: &Marked) -> Marked {
        match number {
            Number::Sum(terms) => Number::sum(terms.iter().map(|term| self.plain_number(term))),
            Number::Indicator(condition) => {
                let condition = self.plain_condition(condition);
                self.flag(condition)
            }
            Number::Binary(operator, operands) => {
                let [a, b] = operands.each_ref().map(|operand| self.plain_number(operand));
                let is_unsigned = || operands.iter().all(|it| is_never_negative(it, self.parameters()));
                match operator {
                    Operator::Min => self.first_if(Comparison::AtMost, a, b),
                    Operator::Max => self.first_if(Comparison::AtLeast, a, b),
                    Operator::Quotient if is_unsigned() => self.mirror(a, b),
                    Operator::Quotient => self.signed_floor(a / b),
                    _ => Number::binary(*operator, a, b),
                }
            }
            leaf => leaf.clone(),
        }
    }

    /// `a` where it compares so with `b`, and `b` elsewhere.
    fn first_if(&mut self, comparison: Comparison, a: Marked, b: Marked) -> Marked {
        let is_first = self.flag(Condition::compare(comparison, a.clone(), b.clone()));
        is_first.clone() * a + (Number::ONE - is_first) * b
    }

    /// Rounding toward zero gives one too many where a negative number is not whole.
    fn signed_floor(&mut self, number: Marked) -> Marked {
        let truncated =
            self.mirror(number.clone(), Number::ONE) - self.mirror(Number::ZERO - number.clone(), Number::ONE);
        truncated.clone() - self.flag(Condition::compare(Comparison::Greater, truncated, number))
    }

    fn plain_condition(&mut self, condition: &Guard) -> Guard {
        match condition {
            Condition::Always(_) => condition.clone(),
            Condition::Compare(comparison, sides) => {
                Condition::compare(*comparison, self.plain_number(&sides[0]), self.plain_number(&sides[1]))
            }
            Condition::All(all) => Condition::all(all.iter().map(|each| self.plain_condition(each))),
            Condition::Any(any) => Condition::any(any.iter().map(|each| self.plain_condition(each))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::testing::{assert_close, deterministic, exponential, tokens};
    use crate::rewrite::{ServerCounts, Throughputs, Timers};
    use crate::solve::{Need, Question, Settings, Solver};

    #[test]
    fn a_timer_goes_on_while_the_gauges_of_its_guard_are_set_right() {
        let mut net = Net::default();
        let [a, b, up, down] =
            [("a", 1), ("b", 0), ("up", 1), ("down", 0)].map(|(name, tokens)| net.place(name, tokens));
        for (name, from, to) in [("ab", a, b), ("ba", b, a), ("mend", down, up)] {
            net.transition(name, exponential(1.0), &[from], &[to]);
        }
        let timer = net.transition("fail", deterministic(5.0), &[up], &[down]);
        net.transitions[timer].guard = tokens(a).max(tokens(b)).at_least(Number::ONE);
        net.measure(Formula::mean(tokens(down)));
        let (timers, servers, throughputs) = (Timers::Fixed, ServerCounts::Any, Throughputs::None);
        let abilities = Abilities {
            tool: "",
            timers,
            servers,
            throughputs,
            real_means: true,
            functions: false,
            timed_guards: true,
        };
        remove_functions_and_guards(&mut net, &abilities).unwrap();
        let values = Solver::new(&net, &Settings::default()).long_run(&[Question::of(&net.measures[0], Need::Precise)]);
        assert_close(values.unwrap()[0].value, 1.0 / 6.0, 1e-9);
    }
}
