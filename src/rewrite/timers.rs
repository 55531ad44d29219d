//! Fits the transitions that are not exponential to a format, in which each has one timer at most.

use std::cell::LazyCell;

use index_vec::IndexVec;

use super::editor::Editor;
use super::moments::Moments;
use super::running::{interruptible, mismatch};
use super::{Abilities, Timers, refuse};
use crate::diagnostic::Diagnostic;
use crate::expr::{Constant, Family, Number};
use crate::net::{Arc, Net, PlaceId, Servers, Timing, Transition, TransitionId};
use crate::words::{count, quote};

/// The most timers of one transition that are written out one by one.
const MOST_TIMERS: f64 = 200.0;
const USE_PHASES: &str = "`--phases 20` approximates it by exponential phases, and says so in the file";

/// Refuses a time that the format lacks, unless it is exactly a series of exponential phases.
pub(super) fn check_distributions(net: &Net, abilities: &Abilities) -> Result<(), Diagnostic> {
    let is_erlang = |timing| Moments::of(timing, &net.parameters).is_some_and(|it| it.erlang_phases.is_some());
    for transition in net.transitions.iter().filter(|it| !is_erlang(&it.timing)) {
        let (needs, time) = match &transition.timing {
            Timing::Deterministic { .. } => (Some(Timers::Fixed), "a fixed time".to_owned()),
            Timing::General { distribution, .. } => (
                (distribution.family == Family::Uniform).then_some(Timers::FixedAndUniform),
                format!("a time of the distribution `{}`", distribution.family.name()),
            ),
            _ => continue,
        };
        if needs.is_none_or(|needs| needs > abilities.timers) {
            return Err(refuse(transition, &format!("takes {time}, which cannot be written for {}", abilities.tool))
                .hint(USE_PHASES));
        }
    }
    Ok(())
}

pub(super) fn fit_servers(net: &mut Net, abilities: &Abilities) -> Result<(), Diagnostic> {
    let several =
        |transition: &Transition| transition.timing.has_memory() && *transition.timing.servers() != Servers::SINGLE;
    let bounds = LazyCell::new(|| net.structural_bounds());
    let wanted = net.transitions.iter_enumerated().filter(|(_, transition)| several(transition));
    let wanted: Vec<_> = wanted.map(|(id, transition)| (id, most_timers(transition, net, &bounds))).collect();
    let interruptible = interruptible(net);
    let mut editor = Editor::new(net);
    for (id, timers) in wanted {
        if timers > MOST_TIMERS {
            let timers =
                if timers.is_finite() { count(timers as usize, "timer") } else { "any number of timers".into() };
            let reason = format!("can have {timers} running, and {} gives a transition one", abilities.tool);
            return Err(refuse(&editor.net.transitions[id], &reason).hint(USE_PHASES));
        }
        write_out_timers(&mut editor, id, timers as usize, interruptible[id]);
    }
    editor.finish();
    Ok(())
}

fn most_timers(transition: &Transition, net: &Net, bounds: &IndexVec<PlaceId, Option<Constant>>) -> f64 {
    let value = |constant: &Constant| constant.value(&net.parameters);
    let limits = transition.inputs.iter().filter_map(|arc| {
        let needed = Some(value(&arc.multiplicity.as_constant()?)).filter(|needed| *needed >= 1.0)?;
        Some((value(bounds[arc.place].as_ref()?) / needed).floor())
    });
    let servers = match transition.timing.servers() {
        _ if transition.inputs.is_empty() => 1.0,
        Servers::Finite(count) => value(count),
        Servers::Infinite => f64::INFINITY,
    };
    limits.fold(servers, f64::min).max(1.0)
}

/// Gives each timer a transition of its own, and a place that is marked while it runs. Urgent
/// transitions keep as many running as there are busy servers, and cancel one at random.
fn write_out_timers(editor: &mut Editor, id: TransitionId, timers: usize, can_cancel: bool) {
    let transition = editor.turn_to(id);
    let (name, mut timing) = (&transition.name, transition.timing.clone());
    let remark =
        format!("{} has {}, which is all that these parameter values need.", quote(name), count(timers, "timer"));
    editor.net.remarks.push(remark);
    if let Timing::Deterministic { servers, .. } | Timing::General { servers, .. } = &mut timing {
        *servers = Servers::SINGLE;
    }
    if timers == 1 {
        editor.net.transitions[id].timing = timing;
        return;
    }
    let places: Vec<_> = (1..=timers).map(|n| editor.place(&format!("{name} timer {n}"), Number::ZERO)).collect();
    let [too_few, too_many] = mismatch(Number::sum(places.iter().copied().map(Number::Variable)), &transition);
    for (n, place) in (1..).zip(&places) {
        let urgent = Timing::immediate(editor.urgent);
        let start = editor.transition(&format!("{name} start {n}"), urgent.clone(), too_few.clone(), &[], &[*place]);
        editor.net.transitions[start].inhibit(Arc::single(*place));
        if can_cancel {
            editor.transition(&format!("{name} cancel {n}"), urgent, too_many.clone(), &[*place], &[]);
        }
    }
    editor.split(id, places.into_iter().map(|place| (timing.clone(), vec![place])).collect());
}
