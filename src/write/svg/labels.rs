//! The words beside the symbols.

use crate::expr::Constant;
use crate::net::{Marked, Namer, Net, Node, Servers, Timing};
use crate::words::{label_lines, significant};

/// An average over the usual sans-serif fonts, at the picture's size.
const CHARACTER: f64 = 5.9;
const WIDEST_NAME: f64 = 18.0 * CHARACTER;

pub(super) fn width(text: &str) -> f64 {
    CHARACTER * text.chars().count() as f64
}

/// Lines within a width. What does not fit in `most` of them is cut.
pub(super) fn wrapped(text: &str, width: f64, most: usize) -> Vec<String> {
    label_lines(text, (width / CHARACTER).round() as usize, most)
}

/// The name of a node in the panel of `part`, which need not repeat the part's own.
pub(super) fn name(net: &Net, node: Node, part: &str) -> Vec<String> {
    let (name, prefix) = (net.name_of(node), Namer::default().name(part) + "_");
    match name.strip_prefix(&prefix).filter(|rest| !rest.is_empty()) {
        Some(rest) => wrapped(&rest.replace('_', " "), WIDEST_NAME, 4),
        None if width(name) <= WIDEST_NAME => vec![name.to_owned()],
        None => wrapped(&name.replace('_', " "), WIDEST_NAME, 4),
    }
}

/// The value of a constant, or else the expression, shortened.
pub(super) fn number(net: &Net, number: &Marked) -> String {
    match number.as_constant() {
        Some(constant) => {
            // Four digits, but no zeros in place of those before the point.
            let value = constant.value(&net.parameters);
            significant(value, (value.abs().log10().ceil() as usize).clamp(4, 7))
        }
        None => wrapped(&net.show_number(&number.bound(&net.parameters)), 1.3 * WIDEST_NAME, 1).concat(),
    }
}

/// What the symbol of a transition does not say about its timing.
pub(super) fn timing(net: &Net, timing: &Timing, shows_priority: bool) -> Vec<String> {
    let value = |constant: &Constant| number(net, &constant.widen());
    let mut lines = match timing {
        Timing::Immediate { priority, weight } => {
            let weight = (!weight.is(1.0)).then(|| format!("weight {}", number(net, weight)));
            shows_priority.then(|| format!("priority {priority}")).into_iter().chain(weight).collect()
        }
        Timing::Exponential { rate, .. } if rate.as_constant().is_some() => {
            vec![format!("mean {}", number(net, &rate.clone().reciprocal()))]
        }
        Timing::Exponential { rate, .. } => vec![format!("rate {}", number(net, rate))],
        Timing::Deterministic { delay, .. } => vec![format!("after {}", value(delay))],
        Timing::General { distribution, .. } => {
            let arguments: Vec<_> = distribution.arguments.iter().map(value).collect();
            vec![format!("{}({})", distribution.family.name(), arguments.join(", "))]
        }
    };
    match timing.servers() {
        Servers::Finite(count) if count.value(&net.parameters) == 1.0 => {}
        Servers::Finite(count) => lines.push(format!("{} servers", value(count))),
        Servers::Infinite => lines.push("∞ servers".to_owned()),
    }
    lines
}
