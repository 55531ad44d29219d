//! The states and regions of a machine, with a fresh copy of a submachine for each use.

use foldhash::HashMap;

use super::Segment;
use super::marks::spread_availability;
use super::never::close_compounds;
use crate::annotate::{Annotation, Key};
use crate::diagnostic::{Checked, Code};
use crate::elaborate::{Context, DEEPEST, Elaborator};
use crate::model::{self, ElementId, MachineId, Model, Role, VertexId, VertexKind};
use crate::system::{Act, MACHINE, Machine, OUTSIDE, PartId, RegionId, StateId, StateKind};
use crate::words::quote;

struct Outliner<'o, 'a> {
    elaborator: &'o mut Elaborator<'a>,
    part: PartId,
    context: Context,
    machine: Machine,
    segments: Vec<Segment>,
    /// The ends of the transitions that never fire.
    closed: Vec<(StateId, StateId)>,
    /// Each state's own `available`.
    flags: HashMap<StateId, bool>,
    /// The machines being expanded, outermost first.
    open: Vec<MachineId>,
    /// All that have been, with repeats.
    used: Vec<MachineId>,
}

/// The states that one use of a machine has given its vertices.
type Frame = HashMap<VertexId, StateId>;

impl Elaborator<'_> {
    pub(super) fn outline(&mut self, part: PartId, drawn: MachineId) -> Checked<(Machine, Vec<Segment>)> {
        let (context, machine) = (self.context_of(part), Machine::new(self.model[drawn].element));
        let mut outliner = Outliner {
            elaborator: self,
            part,
            context,
            machine,
            segments: Vec::new(),
            closed: Vec::new(),
            flags: HashMap::default(),
            open: Vec::new(),
            used: Vec::new(),
        };
        outliner.add_machine(drawn, MACHINE)?;
        if !outliner.machine.states.indices().skip(1).any(|state| outliner.machine.states[state].kind.is_state()) {
            outliner.fault(
                Code::IllFormed,
                outliner.machine.states[MACHINE].element,
                "has no states",
                "draw them, or `ignore` the machine",
            );
        }
        let Outliner { mut machine, mut segments, closed, flags, used, .. } = outliner;
        close_compounds(&machine, &mut segments, closed);
        spread_availability(&mut machine, &flags);
        self.note_inherited_marks(&machine, &flags);
        self.add_restarts(context, &mut machine);
        self.find_namesakes(&used);
        Ok((machine, segments))
    }
}

impl Outliner<'_, '_> {
    fn fault(&mut self, code: Code, element: ElementId, predicate: &str, hint: &str) {
        self.elaborator.machine_fault(self.part, code, element, predicate, hint);
    }

    /// Makes the machine's regions those of `owner`.
    fn add_machine(&mut self, id: MachineId, owner: StateId) -> Checked<Frame> {
        let model = self.elaborator.model;
        let (drawn, mut frame) = (&model[id], Frame::default());
        self.elaborator.index.analysed.insert(drawn.element);
        if self.open.contains(&id) {
            self.fault(
                Code::RecursiveStructure,
                drawn.element,
                "is a submachine of itself",
                "a machine must come to an end when it is expanded",
            );
            return Ok(frame);
        }
        if drawn.extends {
            self.fault(
                Code::Unsupported,
                drawn.element,
                "extends another state machine",
                "draw the inherited states and transitions into it",
            );
        }
        for broken in &drawn.broken {
            self.fault(
                Code::MissingElement,
                *broken,
                "is a transition that lacks its source or its target",
                "draw it again",
            );
        }
        self.open.push(id);
        self.used.push(id);
        self.add_contents(owner, &drawn.regions, &drawn.points, &mut frame)?;
        self.open.pop();
        if owner == MACHINE {
            self.start_at_entry_point(&drawn.points, &mut frame);
        }

        self.elaborator.grow(drawn.transitions.len() + drawn.points.len(), drawn.element)?;
        for &transition in &drawn.transitions {
            let model::Transition { element, source, target, .. } = model[transition];
            match (frame.get(&source), frame.get(&target)) {
                _ if self.elaborator.is_set(self.context, element, Key::Ignore) => {}
                _ if self.elaborator.time_of_transition(self.context, element).is_some_and(Annotation::is_never) => {
                    self.elaborator.note(Code::Ignored, element, "never fires, as its time says");
                    self.closed.extend(frame.get(&source).copied().zip(frame.get(&target).copied()));
                }
                (Some(&source), Some(&target)) => self.segments.push(Segment { transition, source, target }),
                _ if self.elaborator.index.faulty.contains(&self.part) => {}
                _ => self.fault(
                    Code::IllFormed,
                    element,
                    "leads out of its state machine",
                    "use entry and exit points between a machine and its submachine",
                ),
            }
        }
        Ok(frame)
    }

    fn add_contents(
        &mut self,
        owner: StateId,
        regions: &[model::RegionId],
        points: &[VertexId],
        frame: &mut Frame,
    ) -> Checked<()> {
        let model = self.elaborator.model;
        for point in points {
            let kind = match model[*point].kind {
                VertexKind::EntryPoint => StateKind::EntryPoint(owner),
                VertexKind::ExitPoint if owner == MACHINE => StateKind::Terminated,
                VertexKind::ExitPoint => StateKind::ExitPoint,
                _ => continue,
            };
            frame.insert(*point, self.add_state(self.machine.states[owner].parent, *point, kind));
        }
        for region in regions.iter().map(|region| &model[*region]).filter(|region| !region.vertices.is_empty()) {
            let id = self.machine.add_region(owner);
            for vertex in &region.vertices {
                let state = self.add_vertex(id, *vertex, frame)?;
                frame.insert(*vertex, state);
            }
            self.choose_start(id);
        }
        Ok(())
    }

    fn add_state(&mut self, region: RegionId, vertex: VertexId, kind: StateKind) -> StateId {
        let element = self.elaborator.model[vertex].element;
        self.machine.add_state(region, &self.elaborator.model.title(element), element, kind)
    }

    fn add_vertex(&mut self, region: RegionId, id: VertexId, frame: &mut Frame) -> Checked<StateId> {
        let model = self.elaborator.model;
        let vertex = &model[id];
        self.elaborator.grow(1, vertex.element)?;
        let kind = match vertex.kind {
            VertexKind::State => StateKind::State,
            VertexKind::Final => StateKind::Final,
            VertexKind::Terminate => return Ok(self.add_state(OUTSIDE, id, StateKind::Terminated)),
            VertexKind::Initial => StateKind::Initial,
            VertexKind::Choice => StateKind::Choice,
            VertexKind::ShallowHistory => StateKind::History { deep: false },
            VertexKind::DeepHistory => StateKind::History { deep: true },
            VertexKind::Fork => StateKind::Fork,
            VertexKind::Join => StateKind::Join,
            _ => StateKind::Junction,
        };
        let state = self.add_state(region, id, kind);
        if !kind.is_state() {
            return Ok(state);
        }
        if self.machine.states[state].depth as usize > DEEPEST {
            return Err(self.elaborator.fail(
                Code::TooLarge,
                vertex.element,
                &format!("lies more than {DEEPEST} states deep"),
                "flatten the machine",
            ));
        }
        let flag = self.elaborator.find(self.context, vertex.element, Key::Available);
        if flag.is_some_and(|flag| flag.content.is_err()) {
            self.elaborator.index.faulty.insert(self.part);
        }
        self.flags.extend(self.elaborator.as_flag(flag).map(|available| (state, available)));
        self.add_contents(state, &vertex.regions, &vertex.points, frame)?;
        match &vertex.submachine {
            Some(Ok(submachine)) if !has_states(model, *submachine) && vertex.points.is_empty() => {
                self.elaborator.index.analysed.insert(model[*submachine].element);
                self.elaborator.note(
                    Code::Assumption,
                    vertex.element,
                    "has a submachine without states, so it counts as a simple state",
                );
            }
            Some(Ok(submachine)) => {
                let inner = self.add_machine(*submachine, state)?;
                for point in &vertex.points {
                    if let VertexKind::PointReference(Some(referred)) = model[*point].kind {
                        frame.extend(inner.get(&referred).map(|state| (*point, *state)));
                    }
                }
            }
            Some(Err(missing)) => {
                self.fault(
                    Code::MissingElement,
                    vertex.element,
                    &format!("has the submachine {}, which is not there", quote(missing)),
                    "put the file that defines it beside the model",
                );
            }
            None => {}
        }
        self.add_behaviours(state, vertex)?;
        Ok(state)
    }

    fn add_behaviours(&mut self, state: StateId, vertex: &model::Vertex) -> Checked<()> {
        let (model, context) = (self.elaborator.model, self.context);
        let mut doing = Vec::new();
        for behaviour in vertex.doing.iter().chain([&vertex.element]) {
            match model[*behaviour].role {
                Role::Machine(machine) => _ = self.add_machine(machine, state)?,
                _ => doing.extend(self.elaborator.acts(context, &[*behaviour])),
            }
        }
        let (mut entry, exit) =
            (self.elaborator.acts(context, &vertex.entry), self.elaborator.acts(context, &vertex.exit));
        let first_wait = doing.iter().position(Act::is_wait).unwrap_or(doing.len());
        entry.extend(doing.drain(..first_wait));
        (self.machine.states[state].entry, self.machine.states[state].exit) = (entry, exit);
        if !doing.is_empty() {
            self.add_do_region(state, doing);
        }
        Ok(())
    }

    /// A do behaviour that takes time is one more region, whose end completes the state.
    fn add_do_region(&mut self, owner: StateId, acts: Vec<Act>) {
        let machine = &mut self.machine;
        let region = machine.add_region(owner);
        machine.regions[region].is_behaviour = true;
        let mut next = machine.add_state(region, "(done)", machine.states[owner].element, StateKind::Final);
        let mut sends = Vec::new();
        for act in acts.into_iter().rev() {
            let Act::Wait(element, time) = act else {
                sends.insert(0, act);
                continue;
            };
            let doing = machine.add_state(region, "(doing)", element, StateKind::State);
            let name = format!("{} do", machine.states[owner].name);
            if let Some(route) = machine.connect(&name, doing, next, Some((element, Some(time)))) {
                machine.routes[route].branches[0].effects = std::mem::take(&mut sends);
            }
            next = doing;
        }
        machine.regions[region].start = Some(next);
    }

    /// A region that needs a start and has none is reported when something enters it.
    fn choose_start(&mut self, region: RegionId) {
        let states = self.machine.regions[region].states.clone();
        let of_kind =
            |kind| states.iter().copied().filter(|state| self.machine.states[*state].kind == kind).collect::<Vec<_>>();
        let (initials, plain) = (of_kind(StateKind::Initial), of_kind(StateKind::State));
        let marked: Vec<_> = plain
            .iter()
            .copied()
            .filter(|state| self.elaborator.is_set(self.context, self.machine.states[*state].element, Key::Initial))
            .collect();
        let candidates = [&marked, &initials].into_iter().find(|candidates| !candidates.is_empty());
        if let Some([_, second, ..]) = candidates.map(Vec::as_slice) {
            self.fault(
                Code::NoInitialState,
                self.machine.states[*second].element,
                "is a second start of its region",
                "keep one, or mark one state `initial` in the sheet",
            );
        }
        self.machine.regions[region].start =
            candidates.or(Some(&plain).filter(|plain| plain.len() == 1)).map(|candidates| candidates[0]);
    }

    /// A machine that is no submachine, and has no other start, begins at its only entry point.
    fn start_at_entry_point(&mut self, points: &[VertexId], frame: &mut Frame) {
        let model = self.elaborator.model;
        let entries: Vec<_> = points.iter().filter(|point| model[**point].kind == VertexKind::EntryPoint).collect();
        if let (&[&entry], &[region]) = (&entries[..], &self.machine.states[MACHINE].regions[..])
            && self.machine.regions[region].start.is_none()
        {
            let initial = self.add_state(region, entry, StateKind::Initial);
            self.machine.regions[region].start = Some(initial);
            frame.insert(entry, initial);
            let predicate = "has no initial pseudostate, so it begins at its entry point";
            self.elaborator.note(Code::Assumption, self.machine.states[MACHINE].element, predicate);
        }
    }
}

/// An end that nothing leads to does not count.
fn has_states(model: &Model, machine: MachineId) -> bool {
    let mut vertices = model[machine].regions.iter().flat_map(|region| &model[*region].vertices);
    vertices.any(|vertex| match model[*vertex].kind {
        VertexKind::Final | VertexKind::Terminate => !model[machine].transitions.is_empty(),
        kind => kind == VertexKind::State,
    })
}
