//! Rewrites a net so that a tool with fewer features can hold it.
//!
//! Every rewrite keeps the value of every measure, except [`approximate`], which runs only on
//! request. What has no exact equivalent is refused. A measure that has none is left out, with a
//! warning. `docs/formats.md` lists the rules.

mod editor;
mod guards;
mod hierarchy;
mod means;
mod phases;
mod rates;
mod terms;
mod throughputs;
mod timers;

pub(crate) use guards::remove_functions_and_guards;
pub(crate) use hierarchy::{Block, Hierarchy, Step};
pub(crate) use phases::approximate;
pub(crate) use terms::{Query, Terms};

use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::net::{Measure, Net, PlaceKind, Transition};
use crate::words::quote;

/// What a format can say.
pub(crate) struct Abilities {
    /// What messages call the format.
    pub tool: &'static str,
    pub timers: Timers,
    pub servers: Servers,
    pub throughputs: Throughputs,
    /// Whether a mean may be of any expression, and not only of a whole number.
    pub real_means: bool,
    /// Whether a timed transition may have a guard.
    pub timed_guards: bool,
}

/// The times that a format has besides the exponential.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Timers {
    None,
    Fixed,
    FixedAndUniform,
}

/// The numbers of servers that an exponential transition may have.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Servers {
    One,
    OneOrInfinite,
    Any,
}

/// The transitions whose firings a measure may count.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Throughputs {
    None,
    OfImmediates,
    OfAll,
}

/// Rewrites the times, the servers and the measures that the format lacks. A format that has no
/// conditionals, `min`, `max` or `floor` needs [`remove_functions_and_guards`] after this.
pub(crate) fn fit(net: &mut Net, abilities: &Abilities, diagnostics: &mut Diagnostics) -> Result<(), Diagnostic> {
    warn_of_queues(net, diagnostics);
    rates::make_zeros_explicit(net);
    timers::check_laws(net, abilities)?;
    throughputs::fit(net, abilities, diagnostics);
    phases::unfold_erlangs(net)?;
    timers::fit_servers(net, abilities)?;
    if !abilities.real_means {
        means::make_whole(net, abilities, diagnostics);
    }
    rates::fit_servers(net, abilities.servers);
    net.compact_priorities();
    Ok(())
}

fn warn_of_queues(net: &mut Net, diagnostics: &mut Diagnostics) {
    for place in net.places.iter().filter(|place| place.kind == PlaceKind::Queue) {
        let message =
            format!("the open queue {} has no bound, so the net has infinitely many markings", quote(&place.name));
        let hint = "simulate it in the other tool, or give the workload a population";
        net.remarks.push(sentence(&message));
        diagnostics.push(Diagnostic::new(Code::UnboundedNet, message).at(place.origin.span).hint(hint));
    }
}

/// Keeps the measures for which `rewrite` succeeds. `reason` says why it may not.
fn retain_measures(
    net: &mut Net,
    (abilities, reason): (&Abilities, &str),
    diagnostics: &mut Diagnostics,
    mut rewrite: impl FnMut(&mut Measure) -> bool,
) {
    net.measures.retain_mut(|measure| {
        let is_kept = rewrite(measure);
        if !is_kept {
            let message =
                format!("the measure {} is left out, since {} {reason}", quote(&measure.name), abilities.tool);
            net.remarks.push(sentence(&message));
            diagnostics
                .push(Diagnostic::new(Code::MeasureLeftOut, message).hint("PNML and our JSON keep every measure"));
        }
        is_kept
    });
}

fn refuse(transition: &Transition, reason: &str) -> Diagnostic {
    Diagnostic::new(Code::CannotExport, format!("{} {reason}", transition.origin.describe())).at(transition.origin.span)
}

/// A message as a remark in a file.
fn sentence(message: &str) -> String {
    let (first, rest) = message.split_at(message.ceil_char_boundary(1));
    format!("{}{rest}.", first.to_uppercase())
}
