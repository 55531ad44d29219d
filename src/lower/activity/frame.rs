//! How one activity, or one call of it, begins and ends, and how its edges lead from node to node.

use foldhash::HashMap;
use index_vec::IndexVec;

use super::{Builder, Group, Later, Surroundings};
use crate::expr::Number;
use crate::lower::draft::{Pace, Step, Urgency, test};
use crate::model::ElementId;
use crate::net::PlaceId;
use crate::system::{EdgeId, Event, Flow, NodeId, Start};

/// One use of a flow.
pub(super) struct Frame<'f> {
    pub flow: &'f Flow,
    /// All its places.
    pub group: Group,
    regions: HashMap<ElementId, Group>,
    /// None for a node that no token can reach.
    pub nodes: IndexVec<NodeId, Option<Spot>>,
    /// The place of each edge into a join.
    pub ports: HashMap<EdgeId, PlaceId>,
    /// What follows it. A frame with several tokens gets there only once they are all gone.
    pub exit: Vec<PlaceId>,
}

pub(super) struct Spot {
    pub place: PlaceId,
    pub around: Surroundings,
}

impl<'s> Builder<'_, 's> {
    /// A run that ends starts again. Each listener does so by itself, once what follows it is idle.
    pub(super) fn mechanism(&mut self, flow: &'s Flow) {
        let label = self.label(flow.element);
        let label = crate::lower::draft::Label { name: self.name.to_string(), ..label };
        let with_run: Vec<_> = flow.starts().filter(|node| flow.nodes[*node].start == Some(Start::WithRun)).collect();
        let listeners =
            flow.starts().filter(|node| flow.nodes[*node].start == Some(Start::Listener)).map(|node| vec![node]);
        let strands: Vec<Vec<NodeId>> = listeners.chain((!with_run.is_empty()).then_some(with_run)).collect();
        let groups: Vec<_> =
            strands.iter().map(|starts| (self.group(), flow.reached_from(starts.iter().copied()))).collect();

        let ended = (!flow.is_concurrent()).then(|| self.place(label.with("ended"), &Surroundings::default()));
        let frame = self.frame(flow, &Surroundings::default(), &groups, Vec::from_iter(ended));
        for (starts, (group, _)) in strands.iter().zip(&groups) {
            let places: Vec<_> = starts.iter().filter_map(|start| Some(frame.nodes[*start].as_ref()?.place)).collect();
            places.iter().for_each(|place| self.draft.add_tokens(*place, Number::ONE));
            let again = self.step(
                label.with("again"),
                if ended.is_some() { Urgency::Flow } else { Urgency::Settle },
                ended.as_slice(),
                &places,
            );
            self.draft.steps[again].counts.push(Event::Completion(self.run));
            self.later.extend(ended.is_none().then_some((again, Later::RequireTokens(*group, false))));
        }
        self.close_groups();
    }

    /// Runs a flow to its end and then marks `exit`. Gives the place that sets it off.
    pub(super) fn call(&mut self, flow: &'s Flow, around: &Surroundings, exit: Vec<PlaceId>) -> PlaceId {
        let label = self.label(flow.element);
        let called = self.place(label.with("called"), around);
        let frame = self.frame(flow, around, &[], exit);
        let has_own_start = flow.starts().any(|node| flow.nodes[node].start == Some(Start::WithRun));
        let mut places = Vec::new();
        for (start, spot) in flow.starts().filter_map(|start| Some((start, frame.nodes[start].as_ref()?))) {
            match flow.nodes[start].start {
                Some(Start::WithRegion) => continue,
                Some(Start::Listener) if has_own_start => self.listening.push(spot.place),
                _ => {}
            }
            let inside = Surroundings { groups: spot.around.groups.clone(), resources: around.resources.clone() };
            places.push(self.admission(flow.nodes[start].element, spot.place, &spot.around, &inside));
        }
        let begin = self.step(label.with("begins"), Urgency::Flow, &[called], &places);
        if flow.is_concurrent() {
            // One call at a time, and it ends when it has no token left.
            let running = self.place(label.with("running"), around);
            let step = &mut self.draft.steps[begin];
            (step.pace, step.inhibitors) = (Pace::at(Urgency::Decide), vec![running]);
            step.outputs.push(crate::net::Arc::single(running));
            let end = self.step(label.with("ends"), Urgency::Listen, &[running], &frame.exit);
            self.later.extend([(end, Later::RequireTokens(frame.group, false)), (end, Later::Empty(frame.group))]);
        }
        called
    }

    /// `strands` are further groups, each with the nodes that belong to it.
    fn frame(
        &mut self,
        flow: &'s Flow,
        around: &Surroundings,
        strands: &[(Group, IndexVec<NodeId, bool>)],
        exit: Vec<PlaceId>,
    ) -> Frame<'s> {
        let mut frame = Frame {
            flow,
            group: self.group(),
            regions: HashMap::default(),
            nodes: IndexVec::new(),
            ports: HashMap::default(),
            exit,
        };
        let reached = flow.reached_from(flow.starts());
        for (id, node) in flow.nodes.iter_enumerated() {
            if !reached[id] {
                frame.nodes.push(None);
                continue;
            }
            let mut inner = around.clone();
            inner.groups.push(frame.group);
            inner.groups.extend(strands.iter().filter(|(_, nodes)| nodes[id]).map(|(group, _)| *group));
            inner.groups.extend(
                node.regions
                    .iter()
                    .map(|region| *frame.regions.entry(*region).or_insert_with(|| self.group()))
                    .collect::<Vec<_>>(),
            );
            inner.resources.extend(
                node.resources
                    .iter()
                    .filter(|resource| !around.resources.contains(resource) && node.start != Some(Start::WithRegion)),
            );
            let label = self.label(node.element);
            for edge in node.incoming.iter().filter(|_| node.joins) {
                let from = self.draft.model.title(flow.nodes[flow.edges[*edge].source].element);
                frame.ports.insert(*edge, self.place(label.with(&format!("from {from}")), &inner));
            }
            frame.nodes.push(Some(Spot { place: self.place(label, &inner), around: inner }));
        }
        for node in flow.nodes.indices().filter(|node| reached[*node] && !self.draft.is_too_large()).collect::<Vec<_>>()
        {
            self.node(&frame, node);
            self.listen_in_region(&frame, node);
        }
        frame
    }

    /// An action that no edge leads to waits for its event for as long as its region has a token.
    fn listen_in_region(&mut self, frame: &Frame, id: NodeId) {
        let node = &frame.flow.nodes[id];
        let (Some(Start::WithRegion), Some(spot)) = (node.start, &frame.nodes[id]) else { return };
        let Some(region) =
            node.regions.iter().map(|region| frame.regions[region]).min_by_key(|group| self.groups[*group].len())
        else {
            return;
        };
        let label = self.label(node.element);
        self.listening.push(spot.place);
        let arm = self.step(label.with("armed"), Urgency::Listen, &[], &[spot.place]);
        self.draft.steps[arm].inhibitors.push(spot.place);
        let disarm = self.step(label.with("disarmed"), Urgency::Listen, &[spot.place], &[]);
        self.later.extend([(arm, Later::RequireTokens(region, true)), (disarm, Later::RequireTokens(region, false))]);
    }

    /// The place that a token is put into to take an edge. A decision has read the guard already.
    pub(super) fn edge(&mut self, frame: &Frame, id: EdgeId) -> Option<PlaceId> {
        let (flow, edge) = (frame.flow, &frame.flow.edges[id]);
        let (source, target) = (frame.nodes[edge.source].as_ref()?, frame.nodes[edge.target].as_ref()?);
        let is_kept = |group: &Group| {
            target.around.groups.contains(group)
                && edge.interrupts.is_none_or(|region| frame.regions.get(&region) != Some(group))
        };
        let between = Surroundings {
            groups: source.around.groups.iter().copied().filter(is_kept).collect(),
            resources: source
                .around
                .resources
                .iter()
                .copied()
                .filter(|resource| target.around.resources.contains(resource))
                .collect(),
        };
        let port = frame.ports.get(&id).copied().unwrap_or(target.place);
        let mut next = self.admission(flow.nodes[edge.target].element, port, &target.around, &between);
        if edge.time.is_none() && edge.interrupts.is_none() && edge.guard.is_true() {
            return Some(next);
        }
        let label = self.label(edge.element);
        if let Some(time) = &edge.time {
            let place = self.place(label.clone(), &between);
            self.draft.add(Step::new(label.with("ends"), Pace::after(time, self.servers(None)), &[place], &[next]));
            next = place;
        }
        if let Some(region) = edge.interrupts.and_then(|region| frame.regions.get(&region)) {
            let place = self.place(label.with("interrupting"), &between);
            let interrupt = self.step(label.with("interrupts"), Urgency::Interrupt, &[place], &[next]);
            self.later.push((interrupt, Later::Empty(*region)));
            next = place;
        }
        if !edge.guard.is_true() && !flow.nodes[edge.source].decides {
            let (place, guard) = (self.place(label.with("guarded"), &source.around), test(&edge.guard));
            let pass = self.step(label.with("holds"), Urgency::Decide, &[place], &[next]);
            self.draft.steps[pass].guard = guard.clone();
            // A fork does not wait for an edge that is closed.
            if flow.nodes[edge.source].outgoing.len() > 1 {
                let drop = self.step(label.with("fails"), Urgency::Decide, &[place], &[]);
                self.draft.steps[drop].guard = !guard;
            }
            next = place;
        }
        Some(next)
    }

    /// The way into `place`: by a queue, if a token there holds resources that it did not hold before.
    fn admission(
        &mut self,
        element: ElementId,
        place: PlaceId,
        around: &Surroundings,
        before: &Surroundings,
    ) -> PlaceId {
        if around.resources.iter().all(|resource| before.resources.contains(resource)) {
            return place;
        }
        let label = self.label(element);
        let queue = self.place(
            label.with("queue"),
            &Surroundings { groups: around.groups.clone(), resources: before.resources.clone() },
        );
        self.step(label.with("admitted"), Urgency::Decide, &[queue], &[place]);
        queue
    }
}
