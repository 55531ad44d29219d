//! From a raw net to a net: looks up every name, reads every expression, and checks every number.

mod arcs;
mod measures;
mod overrides;
mod queues;
mod timing;

use std::sync::Arc as Shared;

use foldhash::HashMap;

use super::NetFile;
use super::expression::{Meaning, Named, Reason, Scope, constant, plain_number};
use super::raw::{self, RawNet, Text};
use crate::annotate::Overrides;
use crate::diagnostic::{Checked, Code, Diagnostic, Diagnostics};
use crate::expr::{Constant, Number, Parameter};
use crate::net::{Marked, Namer, Net, Node, Origin, Place, PlaceKind, Timing, Transition};
use crate::words::{one_line, quote};

/// The parameter that is the rate of every transition to which the file gives no time.
const DEFAULT_RATE: &str = "rate";

pub(super) fn build(
    original: &Shared<RawNet>,
    overrides: &Overrides,
    diagnostics: &mut Diagnostics,
) -> Checked<NetFile> {
    let mut raw = RawNet::clone(original);
    let first_untimed = add_default_rate(&mut raw);
    let own_measures = overrides::apply(overrides, &mut raw, diagnostics);
    let untimed = first_untimed.and_then(|name| assume_rate(&name, &mut raw, diagnostics));

    let net = Net { name: raw.name.clone(), remarks: std::mem::take(&mut raw.remarks), ..Net::default() };
    let mut builder = Builder { net, scope: Scope::new(raw.dialect), nodes: HashMap::default(), diagnostics };
    builder.net.remarks.iter().for_each(|remark| builder.diagnostics.push(Diagnostic::new(Code::Assumption, remark)));
    builder.add_definitions(&raw);
    builder.add_nodes(&raw);
    builder.diagnostics.checked()?;

    builder.read_places(&raw.places);
    builder.read_transitions(&raw.transitions);
    builder.add_arcs(&raw.arcs);
    builder.enforce_capacities(&raw.places);
    builder.add_measures(&raw.measures, &own_measures);
    builder.diagnostics.checked()?;

    let mut net = Net { parameters: builder.scope.parameters, ..builder.net };
    queues::find_queues(&mut net, |place| raw.places[place.index()].kind.is_none());
    Ok(NetFile { format: raw.format, net, untimed, raw: original.clone() })
}

/// If some transition has no time, defines the default rate without a value, and gives that transition's name.
fn add_default_rate(raw: &mut RawNet) -> Option<Text> {
    let name = raw.transitions.iter().find(|each| matches!(each.timing, raw::Timing::Unknown))?.node.name.clone();
    if raw.definitions.iter().all(|definition| definition.name.text != DEFAULT_RATE) {
        raw.definitions.push(raw::Definition::real(name.with(DEFAULT_RATE), name.with("")));
    }
    Some(name)
}

/// Unless the caller has set it, the default rate is 1, which is good for anything but a solution.
fn assume_rate(untimed: &Text, raw: &mut RawNet, diagnostics: &mut Diagnostics) -> Option<Diagnostic> {
    let rate = raw.definitions.iter_mut().find(|each| each.name.text == DEFAULT_RATE && each.value.text.is_empty())?;
    rate.value.text = "1".to_owned();
    let remark = "Transitions to which the original file gave no time have the rate `rate`.";
    raw.remarks.push(remark.to_owned());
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
    /// Its parameters are in the scope until it is done.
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
        match number.as_constant().map(|constant| constant.value(&self.scope.parameters)) {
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

    fn constant_count(&self, text: &str) -> Result<Constant, Reason> {
        constant(&self.count(text)?)
    }

    fn add_definitions(&mut self, raw: &RawNet) {
        for raw::Definition { name, value, is_whole } in &raw.definitions {
            let meaning = match plain_number(&value.text) {
                Some(value) => {
                    Meaning::Parameter(self.scope.parameters.push(Parameter { name: name.text.clone(), value }))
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
        for raw::Measure { name, formula, .. } in &raw.measures {
            let named = Named { meaning: Meaning::Measure(formula.text.clone()), is_whole: false };
            self.scope.names.entry(name.text.clone()).or_insert(named);
        }
    }

    /// Adds the nodes without their values, which may name any of them.
    fn add_nodes(&mut self, raw: &RawNet) {
        let (mut namer, part) = (Namer::default(), Shared::<str>::from(raw.name.as_str()));
        let mut label = |node: &raw::Node| {
            let own =
                || Origin { part: Shared::clone(&part), element: node.name.text.as_str().into(), ..Origin::default() };
            (
                namer.name(&node.name.text),
                Origin { span: Some(node.name.span), ..node.origin.clone().unwrap_or_else(own) },
            )
        };
        for place in &raw.places {
            let ((name, origin), kind) = (label(&place.node), place.kind.unwrap_or(PlaceKind::Plain));
            let id = self.net.places.push(Place { name, initial: Number::ZERO, kind, origin });
            self.scope.places.entry(place.node.name.text.clone()).and_modify(|both| *both = None).or_insert(Some(id));
            self.register(&place.node, Node::Place(id));
        }
        for raw::Transition { node, .. } in &raw.transitions {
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

    fn register(&mut self, written: &raw::Node, node: Node) {
        if self.nodes.insert(written.id.clone(), node).is_some() {
            self.diagnostics.push(written.name.fault(format!("two nodes are called {}", quote(&written.id))));
        }
    }

    fn read_places(&mut self, places: &[raw::Place]) {
        for (id, place) in self.net.places.indices().zip(places) {
            let site = ("marking of", &*place.node.name.text);
            if let Some(initial) = self.read(site, &place.initial, Self::constant_count) {
                self.net.places[id].initial = initial;
            }
        }
    }

    fn read_transitions(&mut self, transitions: &[raw::Transition]) {
        for (id, raw::Transition { node, timing, guard }) in self.net.transitions.indices().zip(transitions) {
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
}
