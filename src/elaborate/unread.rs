//! Explains the annotations of analysed elements that no pass asked for.

use super::Elaborator;
use crate::annotate::{Annotation, Carrier, Key, Kind};
use crate::model::{ElementId, Role};

impl Elaborator<'_> {
    pub(super) fn report_unread_annotations(&mut self) {
        let (model, annotations, analysed) = (self.model, self.annotations, &self.index.analysed);
        let is_unit = |element: &ElementId| model[*element].role.is_structure() || model[*element].role.is_diagram();
        let why = |annotation: &Annotation| {
            let (element, unit) = (annotation.element, model.ancestry(annotation.element).find(is_unit)?);
            let is_meant = analysed.contains(&unit)
                && !annotations.has(element, Key::Ignore)
                && (annotation.is_never() || !annotations.all_of(element).iter().any(Annotation::is_never));
            why_unused(annotation, model[element].role).filter(|_| is_meant)
        };
        annotations.report_unused(model, why, self.diagnostics);
    }
}

/// Why an annotation of an analysed element was never needed; none if that is harmless.
fn why_unused(annotation: &Annotation, role: Role) -> Option<&'static str> {
    Some(match (annotation.term.key, role) {
        (Key::Allocate | Key::AllocatedTo | Key::Ignore, _) => return None,
        _ if annotation.term.kind == Kind::Result => "that result is not worked out for this element",
        (Key::Failure | Key::Repair, Role::Transition(_)) => "the transition's `hostDemand` is used instead",
        (Key::Failure | Key::Repair | Key::RepairCrews, _) => {
            "it counts only on a block that has an `MTTF`, and neither a state machine nor parts with figures; \
             in a machine, the times are on the transitions"
        }
        (Key::Restart, _) => "it counts only on a state, and on a «hot standby» block without parts or a state machine",
        (Key::Failover | Key::Failback | Key::HotFailure | Key::HotStandby, _) => {
            "it counts only on a «hot standby» block without parts or a state machine"
        }
        // A value property of that name is most likely about something else.
        (Key::Lifetime | Key::Power | Key::Max, _) if annotation.carrier == Carrier::Model => return None,
        (Key::Max, _) => {
            "it counts only on a block whose state machine has a «control» transition that starts an instance"
        }
        (Key::Availability, _) => {
            "only a composite has a condition; for a block without parts, mark its available states or give `required`"
        }
        (Key::DowntimeCost | Key::RequestRate, _) => "it counts only on the system's own block",

        (Key::Lifetime, _) => "it counts only on the system's own block, and with an operating or a downtime cost",
        (Key::EnergyPrice, _) => "no part that it applies to has a `power`",
        (Key::Multiplicity | Key::Required | Key::HostedOn | Key::StandbyFor, _) => {
            "it counts only on a part of the system"
        }
        (Key::Prob, Role::Node(_)) => {
            "an action's `prob` counts only straight after a decision; to skip it at times, give `rep`"
        }
        (Key::Prob | Key::Priority, _) => {
            "it decides only among rivals that take no time; to split a timed transition, lead it into a choice"
        }
        (Key::Servers, _) => "it counts only where there is a time",
        (Key::All | Key::Target, _) => "it counts only on an action that has «control» or sends a signal",
        (Key::Offset, _) => "it shifts only a periodic clock: a time event straight after the initial node",
        (Key::Control | Key::Rep, Role::Node(_)) => {
            "an action that waits for a tick or a signal does nothing else; add one after it"
        }
        (Key::Control, _) => "«control» belongs on the first transition of a compound one",
        (Key::DecisionInput, _) => "none of the decision's edges says yes or no, or begins with a comparison",
        (Key::Pattern, _) => "a called activity gets its requests from its caller",
        (Key::PoolSize, _) => "no partition of a service represents it",
        (Key::Time, Role::Activity(_)) => "an activity that runs by itself takes the time of its actions",
        _ => "nothing in the system reaches it",
    })
}
