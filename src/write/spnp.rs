//! SPNP's CSPL, which is C. A net with times that are not exponential is set up for simulation.

use std::fmt::Write;

use super::spelling::{Language, Spelling, ascii};
use crate::expr::{Constant, Number, Statistic, Syntax, decimal};
use crate::net::{Arc, Marked, Namer, Net, Side, Timing, TransitionId};
use crate::rewrite::{Abilities, Query, ServerCounts, Throughputs, Timers};

pub(super) const ABILITIES: Abilities = Abilities {
    tool: "SPNP",
    timers: Timers::FixedAndUniform,
    servers: ServerCounts::One,
    throughputs: Throughputs::None,
    real_means: true,
    functions: true,
    timed_guards: true,
};

const LANGUAGE: Language = Language {
    syntax: Syntax {
        and: "&&",
        or: "||",
        equal: "==",
        unequal: "!=",
        choice: "(_ ? _ : _)",
        min: "fmin(_, _)",
        max: "fmax(_, _)",
        floor: "floor(_)",
        enclose_comparisons: false,
        has_integer_division: true,
    },
    tokens: ["mark(\"", "\")"],
    reserved: "",
};

/// The longest name of a place or a transition that SPNP takes.
const LONGEST_NAME: usize = 19;

pub(super) fn write(net: &Net) -> String {
    let mut spelling = Spelling::new(net, &LANGUAGE);
    // With a prefix, no parameter is a word of C or of SPNP's library.
    spelling.parameters.iter_mut().for_each(|name| name.insert_str(0, "par_"));
    let mut namer = Namer::default();
    spelling
        .places
        .iter_mut()
        .chain(&mut spelling.transitions)
        .for_each(|name| *name = namer.short_name(name, LONGEST_NAME));
    let terms = spelling.terms(&|_| true);
    let comments = std::iter::once(ascii(&net.name)).chain(spelling.comments(&terms));
    let mut text: String = comments.map(|line| comment(&line) + "\n").collect();

    text += "\n#include <math.h>\n#include \"user.h\"\n\n";
    spelling.declarations().for_each(|it| _ = writeln!(text, "double {} = {};", it.name, decimal(it.value)));
    let mut writer = Writer { spelling, functions: Vec::new() };
    let body = writer.net();
    let results: String = terms.queries.iter().map(|query| writer.result(query)).collect();
    let _ = write!(
        text,
        "\n{}\nvoid options() {{\n{}}}\n\nvoid net() {{\n{body}}}\n\n\
         int assert() {{ return RES_NOERR; }}\nvoid ac_init() {{}}\nvoid ac_reach() {{}}\n\n\
         void ac_final() {{\n{}{results}}}\n",
        writer.functions.concat(),
        options(net),
        if net.has_timers() { "" } else { "  solve(INFINITY);\n" },
    );
    text
}

fn comment(text: &str) -> String {
    format!("/* {} */", text.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?"))
}

fn options(net: &Net) -> String {
    if !net.has_timers() {
        return "  iopt(IOP_SSMETHOD, VAL_GASEI);\n  iopt(IOP_ITERATIONS, 1000000);\n  \
                fopt(FOP_PRECISION, 0.000000000001);\n"
            .to_owned();
    }
    let mean = |timing: &Timing| match timing {
        Timing::Exponential { rate, .. } => Some(1.0 / rate.evaluate(&net.parameters, &|_| 1.0)),
        Timing::Deterministic { delay, .. } => Some(delay.value(&net.parameters)),
        Timing::General { distribution, .. } => distribution.values(&net.parameters).pop(),
        Timing::Immediate { .. } => None,
    };
    let longest =
        net.transitions.iter().filter_map(|it| mean(&it.timing)).filter(|it| it.is_finite()).fold(1.0, f64::max);
    format!(
        "  iopt(IOP_SIMULATION, VAL_YES);\n  iopt(IOP_SIM_RUNMETHOD, VAL_BATCH);\n  iopt(IOP_SIM_RUNS, 30);\n  \
         fopt(FOP_SIM_LENGTH, {}); /* A hundred times the longest mean time. */\n",
        decimal((100.0 * longest).round())
    )
}

/// A function of SPNP's, and the arguments that follow the name of the transition.
type Call = (String, String);

struct Writer<'n> {
    spelling: Spelling<'n>,
    functions: Vec<String>,
}

impl Writer<'_> {
    /// Defines a function of the marking, and gives its name.
    fn function(&mut self, kind: &str, role: &str, body: &str) -> String {
        let name = format!("{role}_{}", self.functions.len() + 1);
        self.functions.push(format!("{kind} {name}() {{ return {body}; }}\n"));
        name
    }

    fn integer(&self, number: &Marked) -> String {
        let text = self.spelling.number(number);
        if matches!(number, Number::Literal(_) | Number::Variable(_)) { text } else { format!("(int) ({text} + 0.5)") }
    }

    /// SPNP's header may not declare its functions' arguments, and then an integer would arrive as one.
    fn real(&self, constant: &Constant) -> String {
        constant.as_literal().map_or_else(|| self.spelling.constant(constant), decimal)
    }

    /// The full name, where it had to be shortened.
    fn gloss(name: &str, full: &str) -> String {
        if name == full { String::new() } else { format!(" {}", comment(full)) }
    }

    fn net(&mut self) -> String {
        let (net, mut text) = (self.spelling.net, String::new());
        for (place, name) in net.places.iter().zip(&self.spelling.places) {
            let _ = writeln!(text, "  place(\"{name}\");{}", Self::gloss(name, &place.name));
            if !place.initial.is(0.0) {
                let _ = writeln!(text, "  init(\"{name}\", {});", self.integer(&place.initial.widen()));
            }
        }
        for id in net.transitions.indices() {
            let (name, calls) = (self.spelling.transitions[id].clone(), self.transition(id));
            let _ = writeln!(text, "\n  {}", comment(&net.transitions[id].name));
            for (function, arguments) in calls {
                let comma = if arguments.is_empty() { "" } else { ", " };
                let _ = writeln!(text, "  {function}(\"{name}\"{comma}{arguments});");
            }
        }
        text
    }

    fn transition(&mut self, id: TransitionId) -> Vec<Call> {
        let transition = &self.spelling.net.transitions[id];
        let mut calls = match &transition.timing {
            Timing::Immediate { priority, weight } => {
                vec![
                    ("imm".into(), String::new()),
                    ("priority".into(), priority.to_string()),
                    self.intensity("prob", weight),
                ]
            }
            Timing::Exponential { rate, .. } => vec![self.intensity("rate", rate)],
            Timing::Deterministic { delay, .. } => vec![("detval".into(), self.real(delay))],
            Timing::General { distribution, .. } => {
                vec![("unifval".into(), [0, 1].map(|at| self.real(&distribution.arguments[at])).join(", "))]
            }
        };
        if let Some(guard) = transition.stated_guard() {
            calls.push(("guard".into(), self.function("int", "guard", &self.spelling.guard(guard))));
        }
        calls.extend(transition.arcs_with_sides().map(|(side, arc)| self.arc(side, arc)));
        calls
    }

    fn intensity(&mut self, kind: &str, number: &Marked) -> Call {
        match number.as_constant() {
            Some(constant) => (format!("{kind}val"), self.real(&constant)),
            None => (format!("{kind}fun"), self.function("double", kind, &self.spelling.number(number))),
        }
    }

    fn arc(&mut self, side: Side, arc: &Arc) -> Call {
        let kind = match side {
            Side::Input => "iarc",
            Side::Output => "oarc",
            Side::Inhibitor => "harc",
        };
        let (place, tokens) = (format!("\"{}\"", self.spelling.places[arc.place]), self.integer(&arc.multiplicity));
        match arc.multiplicity.as_constant().map(|constant| constant.value(&self.spelling.net.parameters)) {
            _ if arc.multiplicity.is(1.0) => (kind.to_owned(), place),
            Some(1.0..) => (format!("m{kind}"), format!("{place}, {tokens}")),
            _ => (format!("v{kind}"), format!("{place}, {}", self.function("int", "tokens", &tokens))),
        }
    }

    fn result(&mut self, Query { name, sum }: &Query) -> String {
        let reward = Number::sum(sum.iter().map(|(weight, statistic)| match statistic {
            Statistic::Probability(condition) => Number::indicator(condition.clone()) * weight.widen(),
            Statistic::Mean(number) => weight.widen() * number.clone(),
            Statistic::Throughput(_) => unreachable!("the abilities leave no throughput"),
        }));
        format!("  pr_expected(\"{name}\", {});\n", self.function("double", "reward", &self.spelling.number(&reward)))
    }
}
