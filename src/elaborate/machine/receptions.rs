//! What a machine does with the signals that reach it, once it is known which do.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::elaborate::alternatives::Alternative;
use crate::model::messages;
use crate::system::{Act, HandshakeId, MACHINE, Machine, PartId, RouteId};
use crate::words::{fold, list, quote};

/// Rival routes of a part, and an action or a signal that claims them.
pub(super) struct Reception {
    pub handshake: HandshakeId,
    pub routes: Vec<RouteId>,
}

impl Elaborator<'_> {
    pub(super) fn receptions(&self) -> HashMap<PartId, Vec<Reception>> {
        let mut receptions: HashMap<_, Vec<_>> = HashMap::default();
        for (handshake, each) in self.system.handshakes.iter_enumerated() {
            for receiver in &each.receivers {
                let reception = Reception { handshake, routes: receiver.routes.clone() };
                receptions.entry(receiver.part).or_default().push(reception);
            }
        }
        receptions
    }

    pub(super) fn read_receptions(&mut self, part: PartId, machine: &mut Machine, receptions: &[Reception]) {
        let signal = |reception: &Reception| self.index.senders[reception.handshake].signal.clone();
        let sent: HashSet<_> = receptions.iter().filter_map(signal).collect();
        let by_signal: Vec<_> = receptions.iter().filter(|each| signal(each).is_some()).collect();
        self.weigh_receptions(part, machine, by_signal.iter().map(|each| &each.routes[..]).unique().collect());

        self.note_unsent(machine, &sent);
        self.check_deferrals(machine, &sent);
        if !sent.is_empty() && machine.acts().any(Act::is_wait) {
            let predicate = "misses a signal that comes while an entry or exit behaviour or an effect takes its time";
            self.note(Code::Assumption, machine.states[MACHINE].element, predicate);
        }
        if self.instances_of(part, machine) > 1.0 {
            let states_that_wait = by_signal.iter().map(|each| each.handshake).duplicates();
            for handshake in states_that_wait.filter(|each| !self.system.handshakes[*each].all).collect::<Vec<_>>() {
                let predicate = "sends a signal to a part of several instances, where it takes one instance from each \
                                 state that waits for it";
                self.note(Code::Assumption, self.index.senders[handshake].element, predicate);
            }
        }
    }

    fn check_deferrals(&mut self, machine: &Machine, sent: &HashSet<CompactString>) {
        for state in &machine.states {
            let Some(vertex) = self.model.as_vertex(state.element) else { continue };
            for signal in &self.model[vertex].deferred {
                let defers = format!("defers {}", quote(signal));
                if sent.contains(&fold(signal)) {
                    let hint = "note its arrival in a region of its own, and let a guard wait for that";
                    self.report(Code::Unsupported, state.element, &format!("{defers}, but no signal is kept"), hint);
                } else {
                    self.note(Code::Ignored, state.element, &format!("{defers}, which nothing sends to its machine"));
                }
            }
        }
    }

    fn note_unsent(&mut self, machine: &Machine, sent: &HashSet<CompactString>) {
        for route in machine.routes.iter().filter(|route| machine.leaves_a_state(route)) {
            let Some(transition) = self.model.as_transition(route.element) else { continue };
            let triggers = &self.model[transition].triggers;
            let unsent = messages(triggers).filter(|signal| !sent.contains(&fold(signal))).collect_vec();
            // If nothing else sets it off, its time stands for the wait.
            if (1..triggers.len()).contains(&unsent.len()) {
                let predicate = format!("also waits for {}, which nothing in the system sends", list(unsent));
                self.note(Code::Ignored, route.element, &predicate);
            }
        }
    }

    /// `priority`, then `prob`, decides among the transitions that leave one state on one signal.
    fn weigh_receptions(&mut self, part: PartId, machine: &mut Machine, groups: Vec<&[RouteId]>) {
        let (context, mut weighed) = (self.context_of(part), HashMap::default());
        for rivals in groups {
            let alternatives = rivals.iter().map(|id| {
                let element = machine.routes[*id].element;
                let prob = self.optional_number(context, self.find(context, element, Key::Prob));
                let (guard, priority) = (Some(machine.routes[*id].guard()), self.priority(context, element));
                Alternative { element, guard, prob, priority }
            });
            let alternatives = alternatives.collect();
            let source = machine.states[machine.routes[rivals[0]].sources[0]].element;
            for (id, outcome) in rivals.iter().zip(self.weigh(source, alternatives)) {
                if *weighed.entry(*id).or_insert_with(|| outcome.clone()) != outcome {
                    let predicate = "waits for several signals, and has other chances against its rivals on each";
                    self.report(Code::Unsupported, machine.routes[*id].element, predicate, "draw one for each signal");
                }
            }
        }
        for (id, (guard, weight)) in weighed {
            let route = &mut machine.routes[id];
            route.weight = weight;
            if guard != route.guard() {
                route.branches.iter_mut().for_each(|branch| branch.guard = branch.guard.clone().and(guard.clone()));
            }
        }
    }
}
