//! The `.net` and `.def` files that GreatSPN's solvers read.
//!
//! A marking, a multiplicity or a rate there is a number or one parameter. So each that is worked
//! out from parameters becomes a parameter itself.

use std::fmt::Write;

use foldhash::HashMap;

use super::layout::{Canvas, Point};
use super::pnpro;
use super::spelling::{Language, Spelling};
use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Constant, Number, Syntax, decimal};
use crate::net::{Arc, Net, Node, PlaceId, Servers, Timing, TransitionId};
use crate::rewrite::{Abilities, Query, ServerCounts, Throughputs, Timers};

pub(super) const ABILITIES: Abilities = Abilities {
    tool: "GreatSPN's .net",
    timers: Timers::Fixed,
    servers: ServerCounts::OneOrInfinite,
    throughputs: Throughputs::None,
    real_means: false,
    functions: false,
    timed_guards: true,
};

const LANGUAGE: Language = Language {
    syntax: Syntax { and: "&", or: "|", equal: "=", unequal: "/=", ..pnpro::LANGUAGE.syntax },
    ..pnpro::LANGUAGE
};

/// The numbers by which the format marks things. A kind below the deterministic one is a priority.
const DETERMINISTIC_KIND: u32 = 127;
const FIRST_MULTIPLICITY_PARAMETER: usize = 20_000;
const MARKING_DEPENDENT: usize = 510;
const PIXELS_AN_INCH: f64 = 120.0;

/// The texts of the two files.
pub(super) fn write(net: &Net) -> Result<[String; 2], Diagnostic> {
    let priorities = net.highest_priority();
    if priorities >= DETERMINISTIC_KIND {
        let message =
            format!("the net needs {priorities} priorities, and a .net file has room for {}", DETERMINISTIC_KIND - 1);
        return Err(Diagnostic::new(Code::CannotExport, message).hint("write it `--to pnpro`"));
    }
    let mut writer = Writer::new(net);
    let terms = writer.spelling.terms(&|weight| weight.as_literal().is_some());
    let places: String = net.places.indices().map(|id| writer.place(id)).collect();
    let transitions: String = net.transitions.indices().map(|id| writer.transition(id)).collect();

    let mut text = "|0|\n".to_owned();
    for comment in writer.spelling.comments(&terms).into_iter().chain(writer.comment()) {
        textwrap::wrap(&comment, 100).iter().for_each(|line| _ = writeln!(text, "  {}", line.replace('|', "/")));
    }
    let [integers, reals] = writer.tables.each_ref().map(Vec::len);
    let _ = writeln!(text, "|\nf {integers} {} {reals} {} {priorities} 0 0", net.places.len(), net.transitions.len());
    text += &(writer.table(Kind::Integer, 0) + &places + &writer.table(Kind::Real, integers));
    (1..=priorities).for_each(|priority| _ = writeln!(text, "G{priority} 0.0 0.0 {priority}"));
    text += &transitions;

    let mut definitions = std::mem::take(&mut writer.varying_rates) + "|256\n%\n";
    for Query { name, sum } in &terms.queries {
        let _ = writeln!(definitions, "|{name} 0 0 : {};", writer.spelling.sum(sum));
    }
    Ok([text, definitions + "|\n"])
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Integer,
    Real,
}

struct Writer<'n> {
    net: &'n Net,
    spelling: Spelling<'n>,
    canvas: Canvas<'n>,
    /// The names and values of the parameters of each kind.
    tables: [Vec<(String, f64)>; 2],
    /// Their positions, from 1.
    positions: HashMap<(Kind, Constant), usize>,
    /// The start of the `.def` file.
    varying_rates: String,
}

fn inches(at: Point) -> String {
    format!("{:.3} {:.3}", at.x / PIXELS_AN_INCH, at.y / PIXELS_AN_INCH)
}

impl<'n> Writer<'n> {
    fn new(net: &'n Net) -> Self {
        let (spelling, (tables, positions, varying_rates)) = (Spelling::new(net, &LANGUAGE), Default::default());
        let mut writer = Self { net, spelling, canvas: Canvas::new(net), tables, positions, varying_rates };
        for id in net.parameters_in_expressions() {
            let kind = if writer.spelling.declaration(id).is_whole { Kind::Integer } else { Kind::Real };
            writer.parameter(kind, &Number::Parameter(id), "");
        }
        writer
    }

    /// What the reader must know of the parameters that have been made.
    fn comment(&self) -> Option<String> {
        let is_worked_out = |constant: &Constant| !matches!(constant, Number::Literal(_) | Number::Parameter(_));
        let text =
            "A rate or a count that is worked out from parameters is a parameter here, and does not follow them.";
        self.positions.keys().any(|(_, constant)| is_worked_out(constant)).then(|| text.to_owned())
    }

    /// The position of the parameter that has the value of a constant. A new one is called as wished.
    fn parameter(&mut self, kind: Kind, constant: &Constant, wish: &str) -> usize {
        if let Some(position) = self.positions.get(&(kind, constant.clone())) {
            return *position;
        }
        let name = match constant {
            Number::Parameter(id) if self.spelling.declaration(*id).is_whole == (kind == Kind::Integer) => {
                self.spelling.parameters[*id].clone()
            }
            _ => self.spelling.namer.name(wish),
        };
        let table = &mut self.tables[kind as usize];
        if kind == Kind::Real && table.len() + 1 == MARKING_DEPENDENT {
            table.push((self.spelling.namer.name("unused"), 1.0));
        }
        table.push((name, constant.value(&self.net.parameters)));
        *self.positions.entry((kind, constant.clone())).or_insert(table.len())
    }

    fn table(&self, kind: Kind, first_line: usize) -> String {
        let rows = self.tables[kind as usize].iter().zip(first_line..).map(|((name, value), line)| {
            let value = if kind == Kind::Integer { value.round().to_string() } else { decimal(*value) };
            format!("{name} {value} {} 0\n", inches(self.canvas.line(line)))
        });
        rows.collect()
    }

    /// The coordinates of a node and of its name.
    fn position(&self, node: Node) -> String {
        let centre = self.canvas.centre(node);
        format!(
            "{} {}",
            inches(centre),
            inches(centre + Point { x: -3.0 * self.spelling.name(node).len() as f64, y: -30.0 })
        )
    }

    fn place(&mut self, id: PlaceId) -> String {
        let (name, initial) = (self.spelling.places[id].clone(), &self.net.places[id].initial);
        let tokens = match initial.as_literal() {
            Some(tokens) => tokens.to_string(),
            None => format!("-{}", self.parameter(Kind::Integer, initial, &format!("{name} tokens"))),
        };
        format!("{name} {tokens} {} 0\n", self.position(Node::Place(id)))
    }

    fn transition(&mut self, id: TransitionId) -> String {
        let (transition, name) = (&self.net.transitions[id], self.spelling.transitions[id].clone());
        let (number, noun, servers, kind) = match &transition.timing {
            Timing::Immediate { priority, weight } => (weight.clone(), "weight", 1, *priority),
            Timing::Exponential { rate, servers } => (rate.clone(), "rate", u8::from(*servers != Servers::Infinite), 0),
            Timing::Deterministic { delay, .. } => (delay.widen(), "delay", 0, DETERMINISTIC_KIND),
            Timing::General { .. } => unreachable!("the abilities leave no general time"),
        };
        let value = match number.as_constant() {
            Some(one) if one.is(1.0) => "1.0".to_owned(),
            // The solver rounds a literal to six digits, and a parameter not at all.
            Some(constant) => format!("-{}", self.parameter(Kind::Real, &constant, &format!("{name} {noun}"))),
            None => {
                let _ = writeln!(self.varying_rates, "|{}\n{}", id.index() + 1, self.spelling.number(&number));
                "-5.100000e+02".to_owned()
            }
        };
        let (node, inputs) = (Node::Transition(id), transition.inputs.len());
        let below = inches(self.canvas.centre(node) + Point { x: 0.0, y: 35.0 });
        let mut text = format!("{name} {value} {servers} {kind} {inputs} 1 {} {below} 0", self.position(node));
        if let Some(guard) = transition.stated_guard() {
            let _ = write!(text, " {below} [{}]", self.spelling.guard(guard));
        }
        text.push('\n');
        transition.inputs.iter().for_each(|arc| text += &self.arc(arc));
        for arcs in [&transition.outputs, &transition.inhibitors] {
            let _ = writeln!(text, "   {}", arcs.len());
            arcs.iter().for_each(|arc| text += &self.arc(arc));
        }
        text
    }

    fn arc(&mut self, arc: &Arc) -> String {
        let place = arc.place.index() + 1;
        match (arc.multiplicity.as_literal(), arc.multiplicity.as_constant()) {
            (Some(tokens), _) if tokens < FIRST_MULTIPLICITY_PARAMETER as f64 => format!("   {tokens} {place} 0 0\n"),
            (_, Some(constant)) => {
                let position = self.parameter(Kind::Integer, &constant, "multiplicity");
                format!("   {} {place} 0 0\n", FIRST_MULTIPLICITY_PARAMETER + position - 1)
            }
            _ => format!("   1 {place} 0 0 0.0 0.0 {}\n", self.spelling.number(&arc.multiplicity)),
        }
    }
}
