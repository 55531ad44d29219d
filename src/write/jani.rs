//! JANI (Budde and others 2017): a Markov chain, or with immediate transitions a Markov automaton.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::automaton::{Automaton, Branch, Command, CommandId, Expression, Measure, Symbol};
use super::prism;
use super::spelling::Spelling;
use crate::expr::{Comparison, Condition, Constant, Number, Operator, Real};
use crate::net::Net;
use crate::rewrite::Abilities;

pub(super) const ABILITIES: Abilities = Abilities { tool: "JANI", ..prism::ABILITIES };

const LOCATION: &str = "marking";

pub(super) fn write(net: &Net) -> String {
    let writer = Writer(Automaton::new(Spelling::new(net, &prism::LANGUAGE)));
    let Writer(automaton) = &writer;
    let constants = automaton.spelling.declarations().map(|it| {
        let (kind, value) = if it.is_whole { ("int", json!(it.value as i64)) } else { ("real", json!(it.value)) };
        json!({ "name": it.name, "type": kind, "value": value })
    });
    let functions = automaton
        .formulas
        .iter()
        .map(|(name, body)| json!({ "name": name, "type": "real", "parameters": [], "body": writer.number(body) }));
    let rates = writer.rewards().map(|(name, over_time, _)| json!({ "ref": name, "value": writer.number(over_time) }));
    let edges = automaton.commands.iter_enumerated().map(|(id, command)| writer.edge(id, command));
    let whole = json!({
        "jani-version": 1,
        "name": net.name,
        "metadata": { "description": automaton.comments.join("\n") },
        "type": if automaton.is_chain() { "ctmc" } else { "ma" },
        "features": ["derived-operators", "functions"],
        "constants": constants.collect::<Value>(),
        "variables": writer.variables(),
        "functions": functions.collect::<Value>(),
        "automata": [{
            "name": "net",
            "locations": [{ "name": LOCATION, "transient-values": rates.collect::<Value>() }],
            "initial-locations": [LOCATION],
            "edges": edges.collect::<Value>(),
        }],
        "system": { "elements": [{ "automaton": "net" }] },
        "properties": automaton.measures.iter().map(|(name, it)| writer.property(name, it)).collect::<Value>(),
    });
    format!("{whole:#}\n")
}

struct Writer<'n>(Automaton<'n>);

impl Writer<'_> {
    /// Each reward is a transient variable with the name of its measure.
    fn rewards(&self) -> impl Iterator<Item = (&str, &Expression, &BTreeMap<CommandId, Expression>)> {
        self.0.measures.iter().filter_map(|(name, measure)| match measure {
            Measure::Reward { over_time, by_command } => Some((name.as_str(), over_time, by_command)),
            Measure::Probability(_) => None,
        })
    }

    fn variables(&self) -> Value {
        let spelling = &self.0.spelling;
        let count = |constant: &Constant| self.number(&spelling.whole(constant).widen());
        let places = spelling.net.places.iter_enumerated().map(|(id, place)| {
            let bounded =
                |bound| json!({ "kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": count(bound) });
            let kind = self.0.bounds[id].as_ref().map_or(json!("int"), bounded);
            json!({ "name": spelling.places[id], "type": kind, "initial-value": count(&place.initial) })
        });
        let rewards = self
            .rewards()
            .map(|(name, ..)| json!({ "name": name, "type": "real", "transient": true, "initial-value": 0 }));
        places.chain(rewards).collect()
    }

    fn edge(&self, id: CommandId, command: &Command) -> Value {
        let assign = |name: &str, value: &Expression| json!({ "ref": name, "value": self.number(value) });
        let destination = |branch: &Branch| {
            let updates = branch.updates.iter().map(|(place, tokens)| assign(&self.0.spelling.places[*place], tokens));
            let earned = self.rewards().filter_map(|(name, _, by_command)| Some(assign(name, by_command.get(&id)?)));
            json!({
                "location": LOCATION,
                "probability": { "exp": self.number(&command.probability(branch)) },
                "assignments": updates.chain(earned).collect::<Value>(),
            })
        };
        let guard = json!({ "exp": self.condition(&command.guard) });
        let mut edge = json!({ "comment": command.name, "location": LOCATION, "guard": guard });
        if command.takes_time {
            // Storm takes no call of a function in a rate.
            edge["rate"] = json!({ "exp": self.number(&self.0.expanded(&command.total)) });
        }
        edge["destinations"] = command.branches.iter().map(destination).collect();
        edge
    }

    /// The automaton leaves no choice open, so its least value is its only one.
    fn property(&self, name: &str, measure: &Measure) -> Value {
        let value = match measure {
            Measure::Probability(condition) => json!({ "op": "Smin", "exp": self.condition(condition) }),
            Measure::Reward { by_command, .. } => {
                let accumulate = if by_command.is_empty() { json!(["time"]) } else { json!(["steps", "time"]) };
                json!({ "op": "Smin", "exp": name, "accumulate": accumulate })
            }
        };
        let at_start = json!({ "op": "filter", "fun": "values", "states": { "op": "initial" }, "values": value });
        json!({ "name": self.0.spelling.original_name(name), "expression": at_start })
    }

    fn number(&self, number: &Expression) -> Value {
        let choice =
            |condition, chosen| json!({ "op": "ite", "if": self.condition(condition), "then": chosen, "else": 0 });
        match number {
            Number::Literal(Real(value)) if number.is_whole(&|_| false) => json!(*value as i64),
            Number::Literal(Real(value)) if value.is_finite() => json!(value),
            // JSON has no such number, so it is written as the division that gave it.
            Number::Literal(Real(value)) => {
                self.division(&Number::literal(if value.is_nan() { 0.0 } else { value.signum() }), &Number::ZERO)
            }
            Number::Parameter(id) => json!(self.0.spelling.parameters[*id]),
            Number::Variable(place @ Symbol::Place(_)) => json!(self.0.name(place)),
            Number::Variable(formula) => json!({ "op": "call", "function": self.0.name(formula), "args": [] }),
            Number::Indicator(condition) => choice(condition, json!(1)),
            Number::Sum(terms) => balanced("+", terms, &|term| self.number(term)),
            Number::Binary(operator, operands) => {
                let binary = |sign| balanced(sign, &operands[..], &|operand| self.number(operand));
                match (operator, &operands[0]) {
                    (Operator::Multiply, Number::Indicator(condition)) => choice(condition, self.number(&operands[1])),
                    (Operator::Multiply, _) => binary("*"),
                    (Operator::Subtract, _) => binary("-"),
                    (Operator::Divide, _) => self.division(&operands[0], &operands[1]),
                    (Operator::Quotient, _) => {
                        json!({ "op": "floor", "exp": self.division(&operands[0], &operands[1]) })
                    }
                    (Operator::Min, _) => binary("min"),
                    (Operator::Max, _) => binary("max"),
                }
            }
        }
    }

    /// JANI's division is of reals, but Storm's is of integers unless one side is real.
    fn division(&self, a: &Expression, b: &Expression) -> Value {
        let real =
            a.as_literal().map_or_else(|| json!({ "op": "*", "left": 1.0, "right": self.number(a) }), |a| json!(a));
        json!({ "op": "/", "left": real, "right": self.number(b) })
    }

    fn condition(&self, condition: &Condition<Symbol>) -> Value {
        match condition {
            Condition::Always(holds) => json!(holds),
            Condition::All(all) => balanced("∧", all, &|each| self.condition(each)),
            Condition::Any(any) => balanced("∨", any, &|each| self.condition(each)),
            Condition::Compare(comparison, sides) => {
                let sign = match comparison {
                    Comparison::Equal => "=",
                    Comparison::Unequal => "≠",
                    Comparison::Less => "<",
                    Comparison::AtMost => "≤",
                    Comparison::Greater => ">",
                    Comparison::AtLeast => "≥",
                };
                balanced(sign, &sides[..], &|side| self.number(side))
            }
        }
    }
}

/// Every operator takes two operands. Halving keeps a long sum from nesting deeply.
fn balanced<T>(operator: &str, operands: &[T], show: &dyn Fn(&T) -> Value) -> Value {
    match operands.split_at(operands.len() / 2) {
        ([], only) => show(&only[0]),
        (left, right) => {
            let mut node = json!({ "op": operator });
            (node["left"], node["right"]) = (balanced(operator, left, show), balanced(operator, right, show));
            node
        }
    }
}
