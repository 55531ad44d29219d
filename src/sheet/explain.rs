//! Says what each row of a sheet wants, and what comes of leaving it empty.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::annotate::{Annotations, Content, Key, Kind, Term};
use crate::model::{BlockId, ElementId, Form, Model, Role, TransitionId, Trigger, messages};
use crate::words::{list, quote};

/// What a row is about.
#[derive(Clone, Copy)]
pub(super) enum Subject {
    Annotation(ElementId, &'static Term),
    Parameter,
    Measure,
}

pub(super) struct Explainer<'a> {
    model: &'a Model,
    annotations: &'a Annotations,
    /// As they are drawn, whatever the sheet has made of them.
    guards: HashMap<ElementId, &'a str>,
    /// The names that several blocks have.
    shared_names: HashSet<&'a str>,
    /// For each block, those that specialize it or have it as a part.
    users: std::collections::HashMap<BlockId, Vec<BlockId>>,
}

impl<'a> Explainer<'a> {
    pub fn new(model: &'a Model, annotations: &'a Annotations) -> Self {
        let guards = model.marks.iter().filter(|mark| mark.form == Form::Drawn && mark.name == "guard");
        Self {
            model,
            annotations,
            guards: guards.map(|mark| (mark.element, mark.text.as_str())).collect(),
            shared_names: model.blocks.iter().map(|block| model[block.element].name.as_str()).duplicates().collect(),
            users: model
                .blocks
                .indices()
                .flat_map(|user| model.blocks_used_by(user).map(move |used| (used, user)))
                .into_group_map(),
        }
    }

    pub fn explain(&self, subject: Subject) -> String {
        match subject {
            Subject::Annotation(element, term) => {
                self.whereabouts(element).into_iter().chain([self.advice(element, term)]).join(" ")
            }
            Subject::Parameter => "A number that guards or other rows use by this name.".to_owned(),
            Subject::Measure => "A result of your own, which is worked out beside the availability.".to_owned(),
        }
    }

    /// What a diagram shows of the element beside its name.
    fn whereabouts(&self, element: ElementId) -> Option<String> {
        let model = self.model;
        let guard = self.guards.get(&element).map(|guard| format!(" if {}", quote(guard))).unwrap_or_default();
        match model[element].role {
            Role::Transition(transition) => Some(format!("{}{guard}.", self.arrow(transition))),
            Role::Edge(_) if !guard.is_empty() => Some(format!("Taken{guard}.")),
            Role::Part(part) => {
                let block = model[part]
                    .block
                    .as_ref()
                    .map_or_else(|_| "a missing type".to_owned(), |block| quote(&model.title(model[*block].element)));
                Some(format!("A part, of {block}."))
            }
            // The id after the name of a namesake tells nobody which it is.
            Role::Block(block) if self.shared_names.contains(model[element].name.as_str()) => {
                let users = self.users.get(&block).into_iter().flatten().map(|user| model.title(model[*user].element));
                Some(format!("The one of this name that is used by {}.", list(users.unique())))
            }
            _ => None,
        }
    }

    fn arrow(&self, transition: TransitionId) -> String {
        let (model, transition) = (self.model, &self.model[transition]);
        let [source, target] =
            [transition.source, transition.target].map(|end| quote(&model.title(model[end].element)));
        match messages(&transition.triggers).filter(|name| !name.is_empty()).collect_vec() {
            triggers if triggers.is_empty() => format!("From {source} to {target}"),
            triggers => format!("From {source} to {target} on {}", list(triggers)),
        }
    }

    fn advice(&self, element: ElementId, term: &Term) -> String {
        let model = self.model;
        let holds_substates =
            |owner| model.as_vertex(owner).is_some() || model.as_machine(owner).is_some_and(|id| model[id].nested);
        let is_nested = || model.ancestry(element).skip(1).any(holds_substates);
        let advice = match (term.key, model[element].role) {
            _ if term.kind == Kind::Rate => "How often it happens, as in 0.001 1/h.",
            (Key::Failure, _) => "The mean time to failure, as in 2000 h. Empty: it never fails.",
            (Key::Repair, _) => "The mean time to repair, as in 90 min. Needed with an MTTF.",
            (Key::Availability, Role::Block(block)) => {
                let parts = model.lineage(block).into_iter().flat_map(|each| &model[each].parts);
                return format!(
                    "Which of its parts it needs, as in: a and (b or c). Empty: all of {}. To take it as a whole, add rows for its \
                     own MTTF and MTTR, and give its parts none.",
                    list(parts.map(|part| model.title(model[*part].element)).unique())
                );
            }
            (Key::Multiplicity, _) if self.is_unbounded(element) => "Needed: how many there are, in place of the *.",
            (Key::Multiplicity, _) => "How many there are; 2..3 if two of three must work.",
            (Key::Required, _) => "How many of them must work, or all. Empty: one is enough, or the k of k..n.",
            (Key::Ignore, Role::Activity(_)) => {
                "true leaves it out. Empty: it runs even without times, if something waits for its signals."
            }
            (Key::Ignore, _) => {
                "true leaves it out, with all that is in it. Do so if it contains itself, repeats another part of its \
                 type, or has no type and no MTTF."
            }
            (Key::Hosted, _) => {
                "true if the first runs on the second, so that it fails with it and then needs its own repair. Empty: no."
            }
            (Key::Allocate, _) => "The model gives this behaviour to that block or part; false undoes that.",
            (Key::AllocatedTo, _) => {
                "The block or part whose failures and repairs this diagram shows. Empty: it belongs to none."
            }
            (Key::Available, _) if is_nested() => {
                "true if the part does its job in this state, false if not. Empty: as in the state around it."
            }
            (Key::Available, _) => "true if the part does its job in this state. Empty: it is down.",
            (Key::Initial, _) => "true for the one state in which its region begins.",
            (Key::Restart, Role::Vertex(_)) => {
                "Nothing leaves this state. The mean time until the machine begins again, as in 1 h, which is \
                 downtime unless the state is available. Empty: it stays for good."
            }
            (Key::Time, Role::Transition(id)) => return self.time_of_transition(element, id),
            (Key::Time, _) if term.name == "after" => "The fixed time that it waits, with its unit, as in 24 h.",
            (Key::Time, _) => {
                "How long it takes: exp(5 min) on average, or exactly 5 min. Empty: no time. An activity without \
                 times or signals is left out."
            }
            (Key::Prob, _) => {
                "The chance of this way out among those that take no time, as in 0.9. Empty: it shares the rest."
            }
            (Key::Guard, Role::Transition(id))
                if model[model[id].source].has_substates() && !self.guards.contains_key(&element) =>
            {
                "The substate in which alone its time runs, or another condition. Empty: it fires from any substate."
            }
            (Key::Servers, _) => "How many it can serve at once; the others wait. Empty: any number.",
            (Key::Guard, _) => {
                "A condition on parts and states, as in: db and #web >= 2. Replace prose or code with none."
            }
            (Key::Pattern, _) => {
                "How requests come, as in open(arrivalRate=2 Hz). Empty: it starts again whenever it ends."
            }
            (Key::Weight, _) => "Several tokens at once cannot be analysed: replace it with none.",
            (Key::Failover, _) => "The mean time to take over from the active part.",
            (Key::Failback, _) => "The mean time to hand back to the active part.",
            (Key::HotFailure, _) => "The mean time to failure while it stands by. Empty: never.",
            (Key::Restart, _) => "The mean time to start again after a repair. Empty: no time.",
            _ => "It is read as an annotation of this name; none clears it.",
        };
        advice.to_owned()
    }

    fn time_of_transition(&self, element: ElementId, transition: TransitionId) -> String {
        let triggers = &self.model[transition].triggers;
        let otherwise = match triggers.first() {
            Some(Trigger::Time(_)) if self.annotations.has(element, Key::Time) => {
                return "The fixed time after which it fires; see that it has a unit, as in 500 ms.".to_owned();
            }
            Some(Trigger::Time(_)) => "Needed.",
            Some(Trigger::Message(_)) => "Needed, unless the model sends that signal.",
            _ => "Empty: at once.",
        };
        format!("The time until it fires: exp(24 h) on average, exactly 24 h, or never. {otherwise}")
    }

    fn is_unbounded(&self, part: ElementId) -> bool {
        let multiplicity = self.annotations.peek(part, Key::Multiplicity);
        multiplicity.is_some_and(|each| matches!(*each.content, Ok(Content::Multiplicity { upper: None, .. })))
    }
}
