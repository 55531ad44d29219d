//! From a draft to a net: looks up every name, reads every expression, and checks every number.

use std::sync::Arc as Shared;

use foldhash::HashMap;

use super::NetFile;
use super::draft::{self, Dialect, Draft, Law, Role, Text};
use super::expression::{Meaning, Named, Reason, Scope, constant, plain_number};
use super::{overrides, queues};
use crate::annotate::Overrides;
use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics};
use crate::expr::{Comparison, Condition, Constant, Distribution, Family, Number, Parameter};
use crate::net::{
    Arc, Marked, Measure, Namer, Net, Node, Origin, Place, PlaceKind, Quantity, Servers, Timing, Transition,
};
use crate::words::{count, one_line, quote};

/// The parameter that is the rate of every transition to which the file gives no time.
const DEFAULT_RATE: &str = "rate";

pub(super) fn build(mut draft: Draft, overrides: &Overrides, diagnostics: &mut Diagnostics) -> Checked<NetFile> {
    let first_untimed = draft.transitions.iter().find(|each| matches!(each.timing, draft::Timing::Unknown));
    let first_untimed = first_untimed.map(|transition| transition.node.name.clone());
    if let Some(name) = first_untimed.as_ref().filter(|_| !draft.defines(DEFAULT_RATE)) {
        draft.definitions.push(draft::Definition {
            name: name.with(DEFAULT_RATE),
            value: name.with(""),
            is_whole: false,
        });
    }
    let own_measures = overrides::apply(overrides, &mut draft, diagnostics);
    let untimed = first_untimed.and_then(|name| assume_rate(&name, &mut draft, diagnostics));

    let net = Net { name: draft.name.clone(), remarks: std::mem::take(&mut draft.remarks), ..Net::default() };
    let mut builder = Builder { net, scope: Scope::new(draft.dialect), nodes: HashMap::default(), diagnostics };
    builder.net.remarks.iter().for_each(|remark| builder.diagnostics.push(Diagnostic::new(Code::Assumption, remark)));
    builder.add_definitions(&draft);
    builder.add_nodes(&draft);
    builder.diagnostics.checked()?;

    builder.read_places(&draft.places);
    builder.read_transitions(&draft.transitions);
    draft.arcs.iter().for_each(|arc| builder.add_arc(arc));
    builder.enforce_capacities(&draft.places);
    builder.add_measures(&draft.measures, &own_measures);
    builder.diagnostics.checked()?;

    let mut net = builder.net;
    queues::mark(&mut net, |place| draft.places[place.index()].kind.is_none());
    Ok(NetFile { format: draft.format, net, untimed })
}

/// Unless the caller has set it, the default rate is 1, which is good for anything but a solution.
fn assume_rate(untimed: &Text, draft: &mut Draft, diagnostics: &mut Diagnostics) -> Option<Diagnostic> {
    let rate =
        draft.definitions.iter_mut().find(|each| each.name.text == DEFAULT_RATE && each.value.text.is_empty())?;
    rate.value.text = "1".to_owned();
    let remark = "Transitions to which the original file gave no time have the rate `rate`.";
    draft.remarks.push(remark.to_owned());
    let message = format!("the file gives {} no time", quote(&untimed.text));
    let hint = "`--set rate=1` makes every such transition exponential, with that rate and one server";
    diagnostics.push(Diagnostic::new(Code::UntimedNet, &message).at(untimed.span).hint(hint));
    Some(
        Diagnostic::new(Code::MissingTime, format!("{message}, so the net cannot be solved"))
            .at(untimed.span)
            .hint(hint),
    )
}

struct Builder<'d> {
    net: Net,
    scope: Scope,
    /// By the ids that arcs use.
    nodes: HashMap<String, Node>,
    diagnostics: &'d mut Diagnostics,
}

impl Builder<'_> {
    /// Reads a text. If it is faulty, reports that as a fault of the `role` of `owner`.
    fn read<T>(
        &mut self,
        (role, owner): (&str, &str),
        text: &Text,
        read: impl FnOnce(&Self, &str) -> Result<T, Reason>,
    ) -> Option<T> {
        let fault = |reason| text.fault(format!("the {role} {} is {}, but {reason}", quote(owner), quote(&text.text)));
        read(self, &text.text).map_err(|reason| self.diagnostics.push(fault(reason))).ok()
    }

    /// Checks the value of a number that does not depend on the marking.
    fn check(&self, number: Marked, is_valid: impl Fn(f64) -> bool, range: &str) -> Result<Marked, Reason> {
        match number.as_constant().map(|constant| constant.value(&self.net.parameters)) {
            Some(value) if !(value.is_finite() && is_valid(value)) => Err(match number.as_literal() {
                Some(_) => format!("it must be {range}"),
                None => format!("it comes to {value}, and must be {range}"),
            }),
            _ => Ok(number),
        }
    }

    fn count(&self, text: &str) -> Result<Marked, Reason> {
        let is_count = |value: f64| (0.0..=1e9).contains(&value) && value.fract() == 0.0;
        self.check(self.scope.count(text)?, is_count, "a whole number from 0 to a billion")
    }

    fn intensity(&self, text: &str) -> Result<Marked, Reason> {
        self.check(self.scope.number(text)?, |value| value > -1e-12, "zero or more")
    }

    fn delay(&self, text: &str) -> Result<Marked, Reason> {
        self.check(self.scope.number(text)?, |value| value > 0.0, "more than zero")
    }

    fn add_definitions(&mut self, draft: &Draft) {
        for draft::Definition { name, value, is_whole } in &draft.definitions {
            let meaning = match plain_number(&value.text) {
                Some(value) => {
                    Meaning::Parameter(self.net.parameters.push(Parameter { name: name.text.clone(), value }))
                }
                None => Meaning::Expression(value.text.clone()),
            };
            if value.text.is_empty() {
                let error =
                    Diagnostic::new(Code::UnsetParameter, format!("the parameter {} has no value", quote(&name.text)));
                self.diagnostics
                    .push(error.at(name.span).hint(format!("give it one with `--set {}=…`", one_line(&name.text))));
            }
            if self.scope.names.insert(name.text.clone(), Named { meaning, is_whole: *is_whole }).is_some() {
                self.diagnostics.push(name.fault(format!("{} is defined twice", quote(&name.text))));
            }
        }
        for draft::Measure { name, formula, .. } in &draft.measures {
            let named = Named { meaning: Meaning::Expression(formula.text.clone()), is_whole: false };
            self.scope.names.entry(name.text.clone()).or_insert(named);
        }
    }

    /// Adds the nodes without their values, which may name any of them.
    fn add_nodes(&mut self, draft: &Draft) {
        let (mut namer, part) = (Namer::default(), Shared::<str>::from(draft.name.as_str()));
        let mut label = |node: &draft::Node| {
            let own =
                || Origin { part: Shared::clone(&part), element: node.name.text.as_str().into(), ..Origin::default() };
            (
                namer.name(&node.name.text),
                Origin { span: Some(node.name.span), ..node.origin.clone().unwrap_or_else(own) },
            )
        };
        for place in &draft.places {
            let ((name, origin), kind) = (label(&place.node), place.kind.unwrap_or(PlaceKind::Plain));
            let id = self.net.places.push(Place { name, initial: Number::ZERO, kind, origin });
            self.scope.places.entry(place.node.name.text.clone()).and_modify(|both| *both = None).or_insert(Some(id));
            self.register(&place.node, Node::Place(id));
        }
        for draft::Transition { node, .. } in &draft.transitions {
            let (name, origin) = label(node);
            let id = self.net.transitions.push(Transition::new(name, Timing::immediate(1), origin));
            self.scope.transitions.entry(node.name.text.clone()).and_modify(|both| *both = None).or_insert(Some(id));
            self.register(node, Node::Transition(id));
        }
        // A node also goes by its id in the file, and by the identifier that we print for it.
        let ids = self.nodes.iter().map(|(id, node)| (id.as_str(), *node));
        for (alias, node) in ids.chain(self.net.nodes().map(|node| (self.net.name_of(node), node))) {
            match node {
                Node::Place(id) => drop(self.scope.places.entry(alias.to_owned()).or_insert(Some(id))),
                Node::Transition(id) => drop(self.scope.transitions.entry(alias.to_owned()).or_insert(Some(id))),
            }
        }
    }

    fn register(&mut self, written: &draft::Node, node: Node) {
        if self.nodes.insert(written.id.clone(), node).is_some() {
            self.diagnostics.push(written.name.fault(format!("two nodes are called {}", quote(&written.id))));
        }
    }

    fn read_places(&mut self, places: &[draft::Place]) {
        for (id, place) in self.net.places.indices().zip(places) {
            let site = ("marking of", &*place.node.name.text);
            if let Some(initial) = self.read(site, &place.initial, |this, text| constant(&this.count(text)?)) {
                self.net.places[id].initial = initial;
            }
        }
    }

    fn read_transitions(&mut self, transitions: &[draft::Transition]) {
        for (id, draft::Transition { node, timing, guard }) in self.net.transitions.indices().zip(transitions) {
            if let Some(timing) = self.timing(&node.name, timing) {
                self.net.transitions[id].timing = timing;
            }
            let site = ("guard of", &*node.name.text);
            if let Some(guard) =
                guard.as_ref().and_then(|it| self.read(site, it, |this, text| this.scope.condition(text)))
            {
                self.net.transitions[id].guard = guard;
            }
        }
        // Storm's priorities begin at 0, and ours at 1.
        if self.net.transitions.iter().any(|transition| transition.timing.priority() == Some(0)) {
            self.net.compact_priorities();
        }
    }

    fn timing(&mut self, name: &Text, timing: &draft::Timing) -> Option<Timing> {
        let of = |role| (role, name.text.as_str());
        let (law, value, servers) = match timing {
            draft::Timing::Immediate { priority, weight } => {
                let priority = self.read(of("priority of"), priority, |this, text| constant(&this.count(text)?));
                let weight = self.read(of("weight of"), weight, Self::intensity);
                return Some(Timing::Immediate {
                    priority: priority?.value(&self.net.parameters) as u32,
                    weight: weight?,
                });
            }
            draft::Timing::Timed { law, value, servers } => (*law, value, servers),
            draft::Timing::Unknown => (Law::Rate, &name.with(DEFAULT_RATE), &name.with("1")),
        };
        let servers = self.read(of("number of servers of"), servers, |this, text| match text {
            _ if text.eq_ignore_ascii_case("infinite") => Ok(Servers::Infinite),
            _ => constant(&this.check(this.count(text)?, |count| count >= 1.0, "1 or more")?).map(Servers::Finite),
        })?;
        let timing =
            self.read(of(if law == Law::Rate { "rate of" } else { "delay of" }), value, |this, text| match law {
                Law::Rate => Ok(Timing::Exponential { rate: this.intensity(text)?, servers }),
                Law::MeanDelay => Ok(Timing::Exponential { rate: this.delay(text)?.reciprocal(), servers }),
                Law::FixedDelay => Ok(Timing::Deterministic { delay: constant(&this.delay(text)?)?, servers }),
                Law::Distribution => this.distribution(text, servers),
            })?;
        if *timing.servers() != Servers::SINGLE && timing.intensity().is_some_and(|rate| rate.as_constant().is_none()) {
            let message = format!(
                "The rate of {} depends on the marking, and is multiplied by its number of busy servers too.",
                quote(&name.text)
            );
            self.diagnostics.push(Diagnostic::new(Code::Assumption, message).at(value.span));
        }
        Some(timing)
    }

    fn distribution(&self, text: &str, servers: Servers) -> Result<Timing, Reason> {
        let (function, arguments) = self.scope.call(text)?;
        let (family, arguments) = match (self.scope.dialect, function.to_ascii_lowercase().as_str(), &arguments[..]) {
            (_, "i" | "deterministic", [delay]) => {
                let delay = constant(&self.check(delay.widen(), |delay| delay > 0.0, "more than zero")?)?;
                return Ok(Timing::Deterministic { delay, servers });
            }
            (_, "uniform", _) => (Some(Family::Uniform), arguments),
            // The rate of each phase, and their number.
            (Dialect::GreatSpn, "erlang", [rate, k]) => {
                (Some(Family::Erlang), vec![k.clone(), k.clone() / rate.clone()])
            }
            (Dialect::Plain, name, _) => (Family::ALL.into_iter().find(|family| family.name() == name), arguments),
            _ => (None, arguments),
        };
        let family = family.ok_or_else(|| format!("the distribution {} cannot be read", quote(&function)))?;
        if arguments.len() != family.arguments().len() {
            return Err(format!("it takes {}", count(family.arguments().len(), "argument")));
        }
        let distribution = Distribution { family, arguments };
        distribution
            .fault(&self.net.parameters)
            .map_or(Ok(Timing::General { distribution, servers }), |fault| Err(fault.to_owned()))
    }

    fn add_arc(&mut self, arc: &draft::Arc) {
        let [from, to] = [&arc.from, &arc.to].map(|end| {
            let found = self.nodes.get(&end.text).copied();
            found.ok_or_else(|| end.fault(format!("an arc ends at {}, which is no node of the net", quote(&end.text))))
        });
        let (place, transition, is_output) = match (from, to) {
            (Ok(Node::Place(place)), Ok(Node::Transition(transition))) => (place, transition, false),
            (Ok(Node::Transition(transition)), Ok(Node::Place(place))) => (place, transition, true),
            (Err(error), _) | (_, Err(error)) => return self.diagnostics.push(error),
            _ => return self.diagnostics.push(arc.from.fault("an arc must join a place and a transition")),
        };
        if is_output && arc.role == Role::Inhibitor {
            return self.diagnostics.push(arc.from.fault("an inhibitor arc must lead from a place to a transition"));
        }
        let name = self.net.transitions[transition].name.clone();
        let Some(multiplicity) = self.read(("multiplicity of an arc of", &name), &arc.multiplicity, Self::count) else {
            return;
        };
        let (transition, new) = (&mut self.net.transitions[transition], Arc { place, multiplicity });
        match arc.role {
            Role::Inhibitor => transition.inhibit(new),
            Role::Reset => Arc { place, multiplicity: Number::Variable(place) }.add_to(&mut transition.inputs),
            _ if new.multiplicity.is(0.0) => {}
            Role::Test => {
                new.clone().add_to(&mut transition.inputs);
                new.add_to(&mut transition.outputs);
            }
            Role::Ordinary => new.add_to(if is_output { &mut transition.outputs } else { &mut transition.inputs }),
        }
    }

    /// A capacity becomes a guard of each transition that could exceed it.
    fn enforce_capacities(&mut self, places: &[draft::Place]) {
        let capacity = |place: &draft::Place| {
            self.read(("capacity of", &place.node.name.text), place.capacity.as_ref()?, |this, text| {
                constant(&this.count(text)?)
            })
        };
        let capacities: Vec<Option<Constant>> = places.iter().map(capacity).collect();
        for transition in &mut self.net.transitions {
            let fits = transition.outputs.iter().filter(|arc| !transition.inputs.contains(arc)).filter_map(|arc| {
                let taken = transition.inputs.iter().find(|input| input.place == arc.place);
                let gain = arc.multiplicity.clone() - taken.map_or(Number::ZERO, |input| input.multiplicity.clone());
                let room = capacities[arc.place.index()].as_ref()?.widen() - gain;
                Some(Condition::compare(Comparison::AtMost, Number::Variable(arc.place), room))
            });
            transition.guard = Condition::all(fits).and(transition.guard.clone());
        }
    }

    /// A measure of the file's that cannot be read is left out, so that the net can still be used.
    fn add_measures(&mut self, of_file: &[draft::Measure], of_caller: &[draft::Measure]) {
        let is_replaced = |measure: &draft::Measure| of_caller.iter().any(|own| own.name.text == measure.name.text);
        for draft::Measure { name, formula, .. } in of_file.iter().filter(|it| !it.is_auxiliary && !is_replaced(it)) {
            let read = self.scope.formula(&formula.text).and_then(|formula| self.add_measure(name, formula));
            if let Err(reason) = read {
                let message = format!("the measure {} is left out, since {reason}", quote(&name.text));
                self.diagnostics.push(Diagnostic::new(Code::UnreadMeasure, message).at(formula.span));
            }
        }
        if self.scope.dialect == Dialect::TimeNet && of_file.iter().any(|it| !it.formula.text.contains('{')) {
            let message = "In a TimeNET measure each count of tokens, and each condition, is averaged by itself.";
            self.diagnostics.push(Diagnostic::new(Code::Assumption, message));
        }
        // The caller writes in our own dialect, whatever the file's is.
        self.scope.dialect = Dialect::Plain;
        for draft::Measure { name, formula, .. } in of_caller {
            let read = self.scope.formula(&formula.text).and_then(|formula| self.add_measure(name, formula));
            if let Err(reason) = read {
                let message = format!("the measure is {}, but {reason}", quote(&formula.text));
                let hint = "write places and transitions by name, as in `P{#Up > 0}`, `E{#Queue}` or `X{serve}`";
                self.diagnostics.push(Diagnostic::new(Code::InvalidCondition, message).at(formula.span).hint(hint));
            }
        }
    }

    fn add_measure(&mut self, name: &Text, formula: Quantity) -> Result<(), Reason> {
        if self.net.measures.iter().any(|known| known.name == name.text) {
            return Err("another measure has its name".to_owned());
        }
        self.net.measures.push(Measure { name: name.text.clone(), formula, exported: true });
        Ok(())
    }
}
