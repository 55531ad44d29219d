//! What entry, do and exit behaviours and effects do that matters: take time, and send signals.

use foldhash::HashMap;

use crate::annotate::Key;
use crate::diagnostic::Code;
use crate::elaborate::handshakes::Sender;
use crate::elaborate::{Context, DEEPEST, Elaborator};
use crate::model::{ActivityId, ElementId, NodeId, NodeKind, Role, Trigger};
use crate::system::Act;
use crate::words::fold;

impl Elaborator<'_> {
    pub(super) fn acts(&mut self, context: Context, behaviours: &[ElementId]) -> Vec<Act> {
        let mut acts = Vec::new();
        behaviours.iter().for_each(|behaviour| self.add_behaviour(context, *behaviour, 0, &mut acts));
        acts
    }

    fn add_behaviour(&mut self, context: Context, behaviour: ElementId, depth: usize, acts: &mut Vec<Act>) {
        if self.is_set(context, behaviour, Key::Ignore) {
            return;
        }
        let before = acts.len();
        self.add_wait(context, behaviour, acts);
        match self.model[behaviour].role {
            Role::Activity(activity) if self.has_content(activity) => {
                self.index.analysed.insert(behaviour);
                let Some(steps) =
                    self.sequence(activity).filter(|_| depth < DEEPEST && self.grow(1, behaviour).is_ok())
                else {
                    let hint = "within a state machine, a behaviour must be one sequence of actions; \
                                allocate it to the part as an activity, or `ignore` it";
                    return self.report(
                        Code::Unsupported,
                        behaviour,
                        "branches, loops or waits, but belongs to a state or a transition",
                        hint,
                    );
                };
                steps.into_iter().for_each(|step| self.add_step(context, step, depth, acts));
            }
            _ if acts.len() > before => {}
            Role::Machine(machine) if !self.model[machine].regions.is_empty() => {
                let predicate = "is used as an entry or exit behaviour or an effect, where no machine can run";
                let hint = "make it a submachine or a do behaviour, or `ignore` it";
                self.report(Code::Unsupported, behaviour, predicate, hint);
            }
            Role::Machine(_) | Role::Activity(_) | Role::Behaviour => self.index.idle_behaviours.push(behaviour),
            _ => {}
        }
    }

    fn add_wait(&mut self, context: Context, element: ElementId, acts: &mut Vec<Act>) {
        let time = self.find(context, element, Key::Time).and_then(|time| self.duration(context, time, false).ok()?);
        acts.extend(time.map(|time| Act::Wait(element, time)));
    }

    fn add_step(&mut self, context: Context, step: NodeId, depth: usize, acts: &mut Vec<Act>) {
        let node = &self.model[step];
        self.add_wait(context, node.element, acts);
        let is_control = self.is_set(context, node.element, Key::Control);
        let signal = node.kind.sent().map(fold);
        if is_control {
            let predicate =
                "belongs to a state machine, so it claims once its own time is over, and waits for no arrival";
            self.note(Code::Assumption, node.element, predicate);
        }
        if is_control || signal.is_some() {
            acts.push(Act::Send(
                node.element,
                self.add_sender(Sender { context, element: node.element, signal, is_control }),
            ));
        }
        if let Some(called) = node.kind.called() {
            self.add_behaviour(context, called, depth + 1, acts);
        }
    }

    /// The actions in order, if the activity is one unconditional sequence.
    fn sequence(&self, activity: ActivityId) -> Option<Vec<NodeId>> {
        let model = self.model;

        let is_step =
            |node: NodeId| !matches!(model[node].kind, NodeKind::Pin(_) | NodeKind::Object | NodeKind::DataStore);
        let mut next: HashMap<NodeId, NodeId> = HashMap::default();
        for edge in model[activity].edges.iter().map(|edge| &model[*edge]) {
            let (source, target) = (model.without_pin(edge.source), model.without_pin(edge.target));
            if is_step(source)
                && is_step(target)
                && (*next.entry(source).or_insert(target) != target || self.annotations.has(edge.element, Key::Guard))
            {
                return None;
            }
        }
        let steps: Vec<NodeId> = model[activity].nodes.iter().copied().filter(|node| is_step(*node)).collect();
        let followers: foldhash::HashSet<_> = next.values().collect();
        let mut firsts = steps
            .iter()
            .filter(|step| !followers.contains(step) && (model[**step].kind.is_action() || next.contains_key(step)));
        let (first, None) = (firsts.next()?, firsts.next()) else { return None };
        let sequence: Vec<NodeId> =
            std::iter::successors(Some(*first), |step| next.get(step).copied()).take(steps.len() + 1).collect();
        let waits = |step: &NodeId| match &model[*step].kind {
            NodeKind::Accept(triggers) => !matches!(triggers[..], [Trigger::Time(_)]),
            kind => *kind == NodeKind::Structured,
        };
        (sequence.len() <= steps.len() && !sequence.iter().any(waits)).then_some(sequence)
    }
}
