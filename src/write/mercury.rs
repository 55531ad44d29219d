//! A Mercury script: a net for each independent group, block diagrams over their results, and a
//! `main` that solves them in order. An exponential transition is given by its mean delay.

use std::fmt::Write;

use index_vec::IndexVec;
use itertools::Itertools;

use super::spelling::{Language, Spelling, ascii};
use crate::expr::{Number, PLAIN, Syntax};
use crate::net::{Arc, GroupId, Marked, Net, Place, Servers, Timing, TransitionId};
use crate::rewrite::{Abilities, Block, Hierarchy, ServerCounts, Step, StepId, Throughputs, Timers};

pub(super) const ABILITIES: Abilities = Abilities {
    tool: "Mercury",
    timers: Timers::Fixed,
    servers: ServerCounts::OneOrInfinite,
    throughputs: Throughputs::None,
    real_means: false,
    functions: false,
    timed_guards: false,
};

const LANGUAGE: Language = Language {
    syntax: Syntax { and: "AND", or: "OR", unequal: "/=", enclose_comparisons: true, ..PLAIN },
    tokens: ["#", ""],
    reserved: "SPN RBD CTMC DTMC EFM markov main metric place tokens timedTransition immediateTransition inputs \
        outputs inhibitors delay weight priority serverType enablingFunction guardExpression expression method type \
        parameters block hierarchy series parallel koon top state transition rate up time arc component availability \
        reliability mttf mttr solve model print println for in if else while range function return true false AND OR \
        NOT P E",
};

/// `net` is the whole, of which `hierarchy` has the groups.
pub(super) fn write(net: &Net, hierarchy: &Hierarchy) -> String {
    let mut whole = Spelling::new(net, &LANGUAGE);
    hierarchy.nets.iter().for_each(|group| whole.include_uses_of(group));
    let net_names = hierarchy.nets.iter().map(|group| {
        let first = group.nodes().next().map_or("", |node| &group.origin_of(node).part);
        whole.namer.name(&format!("net {first}"))
    });
    let net_names = net_names.collect();
    let results = (1..=hierarchy.steps.len()).map(|step| whole.namer.name(&format!("r{step}"))).collect();
    let mut script = Script { whole, hierarchy, net_names, results, models: String::new(), main: String::new() };

    let whole_ones =
        script.whole.declarations().filter(|it| it.is_whole).map(|it| format!("\"{}\"", it.name)).join(", ");
    if !whole_ones.is_empty() {
        let _ = writeln!(script.main, "  setIntegerParameters({whole_ones});");
    }
    for remark in net.remarks.iter().chain(hierarchy.nets.iter().flat_map(|group| &group.remarks)).unique() {
        let _ = writeln!(script.main, "  println({});", string(remark));
    }
    hierarchy.nets.indices().for_each(|group| script.add_net(group));
    hierarchy.steps.indices().for_each(|step| script.add_step(step));
    for ((measure, name), formula) in net.measures.iter().zip(&script.whole.measures).zip(&hierarchy.measures) {
        let (value, label) = (script.arithmetic(formula), string(&format!("{}:", measure.name)));
        let _ = writeln!(script.main, "  {name} = {value};\n  println({} \" .. {name});", label.trim_end_matches('"'));
    }
    let parameters: String =
        script.whole.declarations().map(|it| format!("{} = {};\n", it.name, it.literal())).collect();
    format!("{parameters}{}\nmain {{\n{}}}\n", script.models, script.main)
}

/// The language has no escapes that we know of.
fn string(text: &str) -> String {
    format!("\"{}\"", ascii(text).replace('"', "'").replace('\\', "/"))
}

struct Script<'n> {
    whole: Spelling<'n>,
    hierarchy: &'n Hierarchy,
    net_names: IndexVec<GroupId, String>,
    /// For each step, the variable that holds its result.
    results: IndexVec<StepId, String>,
    models: String,
    main: String,
}

impl Script<'_> {
    fn arithmetic(&self, number: &Number<StepId>) -> String {
        self.whole.with_notation(&|step: &StepId| self.results[*step].clone(), |notation| notation.number(number))
    }

    fn add_net(&mut self, group: GroupId) {
        let (net, name) = (&self.hierarchy.nets[group], &self.net_names[group]);
        let mut spelling = Spelling::new(net, &LANGUAGE);
        spelling.parameters.clone_from(&self.whole.parameters);
        for node in spelling.places.iter_mut().chain(&mut spelling.transitions) {
            if self.whole.parameters.iter().chain(&self.whole.measures).any(|taken| taken == node) {
                *node = self.whole.namer.name(node);
            }
        }
        let place = |(place, name): (&Place, &String)| match &place.initial {
            none if none.is(0.0) => format!("  place {name};\n"),
            tokens => format!("  place {name}( tokens = {} );\n", spelling.constant(tokens)),
        };
        let places: String = net.places.iter().zip(&spelling.places).map(place).collect();
        let transitions: String = net.transitions.indices().map(|id| transition(&spelling, id)).collect();
        let method = if net.has_timers() { "stationarySimulation" } else { "stationaryAnalysis" };
        let metrics = net.measures.iter().zip(&spelling.measures).map(|(measure, name)| {
            let expression =
                spelling.with_notation(&|it| spelling.statistic(it), |notation| notation.number(&measure.formula));
            format!("  metric {name} = {method}( expression = {} );\n", quoted(&expression))
        });
        let _ = write!(self.models, "\nSPN {name} {{\n{places}\n{transitions}\n{}}}\n", metrics.collect::<String>());

        if !net.measures.is_empty() && net.transitions.iter().any(|transition| !transition.guard.is_true()) {
            self.declare_places(&spelling.places.raw);
        }
    }

    /// On Mercury 6.2's command line, a guard can name only the places of a net that has been solved.
    fn declare_places(&mut self, places: &[String]) {
        let [name, on, off, result] =
            ["places", "on", "off", "ignored"].map(|wish| self.whole.namer.name(&format!("warm_up {wish}")));
        let _ = writeln!(self.models, "\nSPN {name} {{\n  place {on}( tokens = 1 );");
        places.iter().chain([&off]).for_each(|place| _ = writeln!(self.models, "  place {place};"));
        for (from, to) in [(&on, &off), (&off, &on)] {
            let _ =
                writeln!(self.models, "  timedTransition to_{to}( inputs = [{from}], outputs = [{to}], delay = 1.0 );");
        }
        let _ = writeln!(self.models, "  metric m1 = stationaryAnalysis( expression = \"P{{(#{on}=1)}}\" );\n}}");
        let _ = writeln!(self.main, "  {result} = solve({name}, m1);");
    }

    fn add_step(&mut self, step: StepId) {
        let value = match &self.hierarchy.steps[step] {
            Step::Solve { net, measure } => format!("solve({}, {measure})", self.net_names[*net]),
            Step::Arithmetic(number) => self.arithmetic(number),
            Step::Diagram(block) => {
                let (name, mut lines) = (self.whole.namer.name("diagram"), Vec::new());
                let top = self.block(block, &mut lines);
                let _ = write!(
                    self.models,
                    "\nRBD {name} {{\n{}  top {top};\n\n  metric m1 = availability;\n}}\n",
                    lines.concat()
                );
                format!("solve({name}, m1)")
            }
        };
        let _ = writeln!(self.main, "  {} = {value};", self.results[step]);
    }

    /// Declares a block after those in it, and gives its name.
    fn block(&self, block: &Block, lines: &mut Vec<String>) -> String {
        let (kind, arguments) = match block {
            Block::Step(step) => ("hierarchy", format!("availability = {}", self.results[*step])),
            Block::Series(blocks) => ("series", blocks.iter().map(|inner| self.block(inner, lines)).join(", ")),
            Block::Parallel(blocks) => ("parallel", blocks.iter().map(|inner| self.block(inner, lines)).join(", ")),
        };
        let name = format!("{kind}{}", lines.len() + 1);
        lines.push(format!("  {kind} {name}( {arguments} );\n"));
        name
    }
}

/// An expression over the marking, in which Mercury takes no spaces.
fn quoted(expression: &str) -> String {
    format!("\"{}\"", expression.replace(' ', ""))
}

fn transition(spelling: &Spelling, id: TransitionId) -> String {
    let transition = &spelling.net.transitions[id];
    let value = |number: &Marked| match number.as_constant() {
        Some(constant) => spelling.constant(&constant),
        None => quoted(&spelling.number(number)),
    };
    let arc = |arc: &Arc| match (&spelling.places[arc.place], arc.multiplicity.as_literal()) {
        (place, Some(1.0)) => place.clone(),
        (place, Some(tokens)) => format!("{place}({tokens})"),
        (place, None) => format!("{place}({})", quoted(&spelling.number(&arc.multiplicity))),
    };
    let lists =
        [("inputs", &transition.inputs), ("outputs", &transition.outputs), ("inhibitors", &transition.inhibitors)];
    let lists = lists.into_iter().filter(|(_, arcs)| !arcs.is_empty());
    let mut fields: Vec<_> =
        lists.map(|(key, arcs)| format!("{key} = [{}]", arcs.iter().map(arc).join(", "))).collect();
    match &transition.timing {
        Timing::Immediate { priority, weight } => {
            fields.extend([format!("priority = {priority}"), format!("weight = {}", value(weight))]);
        }
        Timing::Exponential { rate, servers } => {
            let server = if *servers == Servers::Infinite { "InfiniteServer" } else { "ExclusiveServer" };
            fields.extend([
                format!("delay = {}", value(&rate.clone().reciprocal())),
                format!("serverType = \"{server}\""),
            ]);
        }
        Timing::Deterministic { delay, .. } => {
            fields.push(format!(
                "delay = ( type = \"Deterministic\", parameters = ( Value = {} ) )",
                spelling.constant(delay)
            ));
        }
        Timing::General { .. } => unreachable!("the abilities leave no general time"),
    }
    if let Some(guard) = transition.stated_guard() {
        fields.push(format!("enablingFunction = {}", quoted(&format!("({})", spelling.guard(guard)))));
    }
    let kind = if transition.timing.is_immediate() { "immediateTransition" } else { "timedTransition" };
    format!("  {kind} {}(\n    {}\n  );\n", spelling.transitions[id], fields.join(",\n    "))
}
