//! Rewrites a net so that a tool with fewer features can hold it.
//!
//! Every rewrite keeps the value of every measure, except [`approximate`], which runs only on
//! request. What has no exact equivalent is refused. A measure that has none is left out, with a
//! warning. `docs/formats.md` lists the rules.

mod abilities;
mod editor;
mod functions;
mod gauges;
mod guards;
mod hierarchy;
mod means;
mod moments;
mod phases;
mod rates;
mod running;
mod terms;
mod throughputs;
mod timers;

pub(crate) use abilities::{Abilities, ServerCounts, Throughputs, Timers};
pub(crate) use hierarchy::{Block, Hierarchy, Step, StepId};
pub(crate) use phases::approximate;
pub(crate) use terms::{Derived, Query, QueryId, Sum, Terms};

use crate::diagnostic::{Code, Diagnostic, Diagnostics};
use crate::net::{Measure, Net, PlaceKind, Transition};
use crate::words::quote;

/// Rewrites all that the format lacks.
pub(crate) fn fit(net: &mut Net, abilities: &Abilities, diagnostics: &mut Diagnostics) -> Result<(), Diagnostic> {
    fit_times_and_measures(net, abilities, diagnostics)?;
    if !abilities.functions {
        functions::keep_plain_measures(net, abilities, diagnostics);
        functions::remove_functions_and_guards(net, abilities)?;
    }
    Ok(())
}

fn fit_times_and_measures(
    net: &mut Net,
    abilities: &Abilities,
    diagnostics: &mut Diagnostics,
) -> Result<(), Diagnostic> {
    warn_of_queues(net, diagnostics);
    rates::make_zeros_explicit(net);
    timers::check_distributions(net, abilities)?;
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
    reason: &str,
    diagnostics: &mut Diagnostics,
    mut rewrite: impl FnMut(&mut Measure) -> bool,
) {
    net.measures.retain_mut(|measure| {
        let is_kept = rewrite(measure);
        if !is_kept {
            let message = format!("the measure {} is left out, since {reason}", quote(&measure.name));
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
