//! What a route does that its author may well not have meant.

use crate::annotate::Annotation;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::expr::Duration;
use crate::system::{Branch, Machine, PartId, Route, StateId, StateKind, Trigger};

impl Elaborator<'_> {
    /// `time` is the annotation that gives the route its time.
    pub(super) fn report_slips(&mut self, part: PartId, route: &Route, time: Option<&Annotation>) {
        let Some(machine) = self.system.parts[part].machine() else { return };
        let [is_failure, is_gap, is_return] = [is_failure, pauses_between_available_states, returns_to_its_source]
            .map(|holds| route.branches.iter().any(|branch| holds(machine, route.sources[0], branch)));

        let is_fixed = matches!(route.trigger, Trigger::Timed(Duration::Fixed { .. }));
        let is_plain = |time: &&Annotation| {
            time.term.name == "hostDemand" && time.value().is_some_and(|value| value.is_exponential().is_none())
        };
        if let Some(time) = time.filter(is_plain).filter(|_| is_fixed && is_failure) {
            let reason = "a plain time is fixed: it leads to an unavailable state after exactly that long, every time";
            let hint = format!("write `exp({})` for a mean time, or `det({0})` if it is meant", time.text);
            self.diagnostics.push(time.fault(self.model, Code::FixedLifetime, reason).hint(hint));
        }
        if is_gap {
            let predicate = "joins available states, but while its effect takes time the instance is in neither, and \
                             unavailable; an available state around both would keep it available";
            self.note(Code::Assumption, route.element, predicate);
        }
        if is_return {
            let predicate = "leads to the history of its own region, which is the very state that it leaves";
            let hint = "put the history inside the composite state whose substate it is to remember";
            self.report(Code::NoEffect, route.element, predicate, hint);
        }
    }
}

fn is_failure(machine: &Machine, source: StateId, branch: &Branch) -> bool {
    let is_down = |target: &StateId| machine.states[*target].available == Some(false) && !machine.may_serve(*target);
    branch.targets.iter().any(is_down) && machine.may_serve(source)
}

fn pauses_between_available_states(machine: &Machine, source: StateId, branch: &Branch) -> bool {
    branch.pauses()
        && branch.domain.is_some_and(|domain| machine.regions[domain].available == Some(false))
        && branch.targets.iter().chain([&source]).all(|state| machine.may_serve(*state))
}

/// For a composite source that is a way to restart it where it was, and no fault.
fn returns_to_its_source(machine: &Machine, source: StateId, branch: &Branch) -> bool {
    let is_own_history = |target: &StateId| {
        matches!(machine.states[*target].kind, StateKind::History { .. })
            && machine.states[*target].parent == machine.states[source].parent
    };
    machine.states[source].kind == StateKind::State
        && machine.is_innermost(source)
        && branch.targets.iter().any(is_own_history)
}
