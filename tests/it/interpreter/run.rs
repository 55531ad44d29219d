//! What a machine does next, by the rules of UML and of `docs/state-machines.md`.

use std::collections::{BTreeMap, BTreeSet};

use super::diagram::*;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Configuration {
    env_is_down: bool,
    active: BTreeSet<VertexId>,
    /// The active states whose do behaviour still runs.
    doing: BTreeSet<VertexId>,
    /// The state that each region was in when it was last left.
    last: BTreeMap<RegionId, VertexId>,
    /// What remains of the transition that is under way in a region; the next task is the last.
    agendas: BTreeMap<RegionId, Vec<Task>>,
    /// The transitions whose time has run out, and which wait for their source to come to rest.
    due: BTreeSet<TransitionId>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    Transit(TransitionId),
    Exit(VertexId),
    Effect(TransitionId),
    Enter(Aim),
    Entry(VertexId),
    Begin(VertexId, Aim),
}

/// Where regions are entered: on the way to a target, else as they were left or by default.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Aim {
    targets: Vec<VertexId>,
    resumes: bool,
}

/// One course that an instant can take.
#[derive(Clone)]
pub struct Course {
    pub now: Configuration,
    /// A probability, or for the course that a random time sets off, a rate.
    pub weight: f64,
    pub fired: Vec<TransitionId>,
    /// Whether the fixed timer has run throughout.
    pub keeps_timer: bool,
    has_signal: bool,
}

/// The transitions of one way through a compound transition, and its probability.
type Way = (Vec<TransitionId>, f64);

impl Configuration {
    pub fn is_in(&self, diagram: &Diagram, state: VertexId) -> bool {
        let is_exiting =
            |tasks: &Vec<Task>| matches!(tasks.last(), Some(Task::Exit(inner)) if diagram.contains(state, *inner));
        (self.active.contains(&state) || self.agendas.values().any(is_exiting)) && !self.is_in_transit(diagram, state)
    }

    fn is_in_transit(&self, diagram: &Diagram, state: VertexId) -> bool {
        let mut within = self.agendas.keys().filter(|region| diagram.encloses(state, **region));
        within.any(|region| matches!(self.task(*region), Some(Task::Transit(_))))
    }

    pub fn is_available(&self, diagram: &Diagram) -> bool {
        self.allows(diagram, OUTSIDE)
    }

    fn allows(&self, diagram: &Diagram, region: RegionId) -> bool {
        let mark = match (self.task(region), self.active_in(diagram, region)) {
            (Some(Task::Transit(_)), _) => Some(false),
            (Some(Task::Entry(state)), _) => mark(diagram, *state),
            (Some(Task::Exit(state)), _) => {
                let left = diagram.outward(*state).filter(|each| diagram.child_toward(region, *each).is_some());
                left.filter_map(|each| mark(diagram, each)).next()
            }
            (_, None) => inherited_mark(diagram, region),
            (_, Some(state)) if diagram.vertices[state].regions.is_empty() => mark(diagram, state),
            (_, Some(state)) => Some(diagram.vertices[state].regions.iter().all(|inner| self.allows(diagram, *inner))),
        };
        mark != Some(false)
    }

    fn task(&self, region: RegionId) -> Option<&Task> {
        self.agendas.get(&region)?.last()
    }

    fn active_in(&self, diagram: &Diagram, region: RegionId) -> Option<VertexId> {
        diagram.children(region).find(|state| self.active.contains(state))
    }
}

fn mark(diagram: &Diagram, state: VertexId) -> Option<bool> {
    diagram.vertices[state].available.or_else(|| inherited_mark(diagram, diagram.vertices[state].region))
}

/// None for a region that leaves it to those beside it.
fn inherited_mark(diagram: &Diagram, region: RegionId) -> Option<bool> {
    if region == OUTSIDE {
        return Some(false);
    }
    let marked = || (0..diagram.vertices.len()).filter(|id| diagram.vertices[*id].available.is_some());
    let uses_mark = |region: &RegionId| marked().any(|id| diagram.child_toward(*region, id).is_some());
    let owner = diagram.regions[region].owner;
    mark(diagram, owner).filter(|_| uses_mark(&region) || !diagram.vertices[owner].regions.iter().any(uses_mark))
}

pub struct Interpreter<'d>(pub &'d Diagram);

/// Each of these gives none if an instant seems never to end.
impl Interpreter<'_> {
    pub fn start(&self) -> Option<Vec<Course>> {
        let agendas = BTreeMap::from([(OUTSIDE, vec![Task::Enter(Aim::default())])]);
        self.settle(vec![self.course(&Configuration { agendas, ..Default::default() }, 1.0)])
    }

    /// What can follow when a random time runs out, with its rate.
    pub fn after_random_times(&self, now: &Configuration) -> Option<Vec<Course>> {
        let (diagram, mut courses) = (self.0, Vec::new());
        let mut after = |mean: f64, change: &dyn Fn(&mut Course)| {
            courses.push(self.course(now, 1.0 / mean));
            courses.last_mut().into_iter().for_each(change);
        };
        after(if now.env_is_down { ENV_MTTR } else { ENV_MTTF }, &|course| {
            (course.has_signal, course.now.env_is_down) = (now.env_is_down, !now.env_is_down)
        });
        if !self.is_frozen(now) {
            for state in &now.doing {
                after(diagram.vertices[*state].doing?, &|course| _ = course.now.doing.remove(state));
            }
            for region in now.agendas.keys() {
                after(self.duration(now.task(*region)?)?, &|course| {
                    // A transition with a transit counts once it has arrived.
                    if let Some(Task::Transit(id)) = next_task(&mut course.now, *region) {
                        course.fired.push(id);
                    }
                });
            }
        }
        for (id, transition) in diagram.transitions.iter().enumerate().filter(|(id, _)| self.runs(now, *id)) {
            let is_claimed = self.sources(id).into_iter().any(|source| now.is_in_transit(diagram, source));
            if let (Trigger::Mean(mean), false) = (transition.trigger, is_claimed) {
                after(mean, &|course| _ = course.now.due.insert(id));
            }
        }
        self.settle(courses)
    }

    /// The fixed timer and its time, if it runs.
    pub fn timer(&self, now: &Configuration) -> Option<(TransitionId, f64)> {
        self.0.transitions.iter().enumerate().find_map(|(id, transition)| match transition.trigger {
            Trigger::Fixed(time) if self.runs(now, id) => Some((id, time)),
            _ => None,
        })
    }

    pub fn after_timer(&self, now: &Configuration) -> Option<Vec<Course>> {
        let mut course = self.course(now, 1.0);
        course.now.due.extend(self.timer(now).map(|(id, _)| id));
        self.settle(vec![course])
    }

    fn course(&self, now: &Configuration, weight: f64) -> Course {
        Course {
            now: now.clone(),
            weight,
            fired: Vec::new(),
            keeps_timer: self.timer(now).is_some(),
            has_signal: false,
        }
    }

    fn settle(&self, mut open: Vec<Course>) -> Option<Vec<Course>> {
        let mut settled = Vec::new();
        while let Some(mut course) = open.pop() {
            if course.fired.len() > 40 || settled.len() > 2_000 {
                return None;
            }
            match self.next(&mut course) {
                next if next.is_empty() => settled.push(course),
                next => open.extend(next),
            }
        }
        Some(settled)
    }

    /// The next thing within the instant; nothing if time must pass.
    fn next(&self, course: &mut Course) -> Vec<Course> {
        let (diagram, now) = (self.0, course.now.clone());
        let is_instant = |region: &&RegionId| now.task(**region).is_some_and(|task| self.duration(task).is_none());
        if let Some(region) = now.agendas.keys().find(is_instant) {
            return self.perform(course.clone(), *region);
        }
        course.now.due.retain(|id| !self.ways(&now, *id).is_empty());
        course.keeps_timer &= self.timer(&now).is_some();
        if self.is_frozen(&now) {
            return Vec::from_iter(self.fail_with_host(course.clone()));
        }
        let enabled = |trigger: Trigger| {
            let triggered = (0..diagram.transitions.len()).filter(|id| diagram.transitions[*id].trigger == trigger);
            triggered.filter(|id| self.can_fire(&now, *id)).collect::<Vec<_>>()
        };
        let due: Vec<_> = course.now.due.iter().copied().filter(|id| self.can_fire(&now, *id)).collect();
        if !due.is_empty() {
            return self.fire_one_of(course, &due);
        }
        let mut immediate = enabled(Trigger::None);
        immediate.retain(|id| self.sources(*id).into_iter().all(|source| self.is_complete(&now, *id, source)));
        let depth = |id: &TransitionId| diagram.outward(self.sources(*id)[0]).count();
        if let Some(deepest) = immediate.iter().map(depth).max() {
            immediate.retain(|id| depth(id) == deepest);
            return self.fire_one_of(course, &immediate);
        }
        if std::mem::take(&mut course.has_signal) {
            self.receive(course, &enabled(Trigger::Signal))
        } else {
            Vec::new()
        }
    }

    /// Each region takes one of its transitions on the signal, and an inner state's go before an outer one's.
    fn receive(&self, course: &Course, enabled: &[TransitionId]) -> Vec<Course> {
        let source = |id: &TransitionId| self.0.transitions[*id].source;
        let sources: BTreeSet<_> = enabled.iter().map(source).collect();
        let is_innermost =
            |outer: &&VertexId| sources.iter().all(|each| each == *outer || !self.0.contains(**outer, *each));
        sources.iter().filter(is_innermost).fold(vec![course.clone()], |courses, state| {
            let rivals: Vec<_> = enabled.iter().copied().filter(|id| source(id) == *state).collect();
            courses.iter().flat_map(|course| self.fire_one_of(course, &rivals)).collect()
        })
    }

    fn is_frozen(&self, now: &Configuration) -> bool {
        self.0.failed.is_some() && now.env_is_down
    }

    fn fail_with_host(&self, mut course: Course) -> Option<Course> {
        let failed = self.0.failed?;
        if course.now.is_in(self.0, failed) || !course.now.active.contains(&MACHINE) {
            return None;
        }
        let top = self.0.vertices[failed].region;
        self.leave(&mut course, top);
        course.now.agendas.insert(top, vec![Task::Enter(Aim { targets: vec![failed], resumes: false })]);
        Some(course)
    }

    fn duration(&self, task: &Task) -> Option<f64> {
        match task {
            Task::Exit(state) => self.0.vertices[*state].exit,
            Task::Entry(state) => self.0.vertices[*state].entry,
            Task::Transit(id) => self.0.transitions[*id].transit,
            Task::Effect(id) => self.0.transitions[*id].effect,
            Task::Enter(_) | Task::Begin(..) => None,
        }
    }

    fn entering(&self, vertex: VertexId) -> impl Iterator<Item = TransitionId> {
        (0..self.0.transitions.len()).filter(move |id| self.0.transitions[*id].target == vertex)
    }

    /// What the compound transition that `id` sets off must leave.
    fn sources(&self, id: TransitionId) -> Vec<VertexId> {
        match self.0.transitions[id].source {
            join if self.0.vertices[join].kind == Kind::Join => {
                self.entering(join).map(|id| self.0.transitions[id].source).collect()
            }
            source => vec![source],
        }
    }

    /// Whether the transition's time runs.
    fn runs(&self, now: &Configuration, id: TransitionId) -> bool {
        let has_entered = |state: VertexId| {
            now.active.contains(&state) && now.task(self.0.vertices[state].region) != Some(&Task::Entry(state))
        };
        self.sources(id).into_iter().all(has_entered)
            && !self.is_frozen(now)
            && !now.due.contains(&id)
            && !self.ways(now, id).is_empty()
    }

    fn can_fire(&self, now: &Configuration, id: TransitionId) -> bool {
        let diagram = self.0;
        let is_at_rest = |state: VertexId| {
            let concerns =
                |region: &RegionId| diagram.child_toward(*region, state).is_some() || diagram.encloses(state, *region);
            now.active.contains(&state) && !now.agendas.keys().any(concerns)
        };
        diagram.vertices[diagram.transitions[id].target].kind != Kind::Join
            && self.sources(id).into_iter().all(is_at_rest)
            && !self.ways(now, id).is_empty()
    }

    /// A transition from what can never finish waits only for its guard.
    fn is_complete(&self, now: &Configuration, id: TransitionId, state: VertexId) -> bool {
        let diagram = self.0;
        let has_finished = |region: &RegionId| {
            now.active_in(diagram, *region).is_some_and(|id| diagram.vertices[id].kind == Kind::Final)
        };
        !self.sources(id).into_iter().all(|source| diagram.can_finish(source))
            || !now.doing.contains(&state) && diagram.vertices[state].regions.iter().all(has_finished)
    }

    /// The open ways that begin with a transition, up to the next state, choice or history.
    fn ways(&self, now: &Configuration, id: TransitionId) -> Vec<Way> {
        let Transition { source, target, guard, .. } = self.0.transitions[id];
        let holds = match guard {
            Guard::Always => true,
            Guard::Env(is_up) => now.env_is_down != is_up,
            Guard::In(state, is_in) => now.is_in(self.0, state) == is_in,
            Guard::Else => self.0.leaving(source).all(|other| other == id || self.ways(now, other).is_empty()),
        };
        let onward = match self.0.vertices[target].kind {
            _ if !holds => Vec::new(),
            Kind::Junction | Kind::ExitPoint(_) => self.branches(now, target),
            Kind::Fork | Kind::EntryPoint(_) => vec![(self.0.leaving(target).collect(), 1.0)],
            _ => vec![(Vec::new(), 1.0)],
        };
        onward.into_iter().map(|(rest, probability)| ([vec![id], rest].concat(), probability)).collect()
    }

    fn branches(&self, now: &Configuration, node: VertexId) -> Vec<Way> {
        let given: f64 = self.0.leaving(node).filter_map(|id| self.0.transitions[id].prob).sum();
        let weight = |id: TransitionId| self.0.transitions[id].prob.unwrap_or(1.0 - given);
        let ways: Vec<Way> = self.0.leaving(node).flat_map(|id| self.ways(now, id)).collect();
        let total: f64 = ways.iter().map(|(way, share)| weight(way[0]) * share).sum();
        ways.iter().map(|(way, share)| (way.clone(), weight(way[0]) * share / total)).collect()
    }

    fn fire_one_of(&self, course: &Course, rivals: &[TransitionId]) -> Vec<Course> {
        let ways = rivals.iter().flat_map(|id| self.ways(&course.now, *id));
        ways.map(|(way, share)| self.fire(course.clone(), way, share / rivals.len() as f64)).collect()
    }

    fn fire(&self, mut course: Course, mut way: Vec<TransitionId>, probability: f64) -> Course {
        let (diagram, first) = (self.0, self.0.transitions[way[0]]);
        course.weight *= probability;
        course.now.due.remove(&way[0]);
        if diagram.vertices[first.source].kind == Kind::Join {
            way.splice(0..0, self.entering(first.source));
        }
        course.fired.extend(way.iter().filter(|id| diagram.transitions[**id].transit.is_none()));
        let effects = way.iter().map(|id| Task::Effect(*id));
        if first.reach == Reach::Internal {
            course.now.agendas.insert(diagram.vertices[first.source].region, effects.collect());
            return course;
        }

        let segments = || way.iter().map(|id| diagram.transitions[*id]);
        let ends = || segments().flat_map(|segment| [segment.source, segment.target]);
        let is_passed = |vertex: &VertexId| {
            use Kind::*;
            matches!(diagram.vertices[*vertex].kind, Junction | Fork | Join | EntryPoint(_) | ExitPoint(_))
        };
        let targets: Vec<_> = segments().map(|segment| segment.target).filter(|target| !is_passed(target)).collect();
        let terminates = diagram.vertices[targets[0]].kind == Kind::Terminate;
        // The innermost region that holds all its ends; a local transition stays within the outer end.
        let outer = Some(if diagram.contains(first.source, first.target) { first.source } else { first.target })
            .filter(|_| first.reach == Reach::Local);
        let is_domain = |region: &RegionId| match outer {
            Some(outer) => diagram.regions[*region].owner == outer,
            None => !terminates && ends().all(|end| diagram.child_toward(*region, end).is_some()),
        };
        let regions = ends().flat_map(|end| diagram.outward(end)).map(|each| diagram.vertices[each].region);
        let domain = regions.into_iter().find(is_domain).unwrap_or(OUTSIDE);

        let exits = self.leave(&mut course, domain).into_iter().map(Task::Exit);
        let enter = Task::Enter(Aim { targets, resumes: false });
        let tasks: Vec<_> = if terminates {
            effects.collect()
        } else {
            [Task::Transit(way[0])].into_iter().chain(exits).chain(effects).chain([enter]).collect()
        };
        course.now.agendas.insert(domain, tasks.into_iter().rev().collect());
        course
    }

    /// Ends all that goes on in a region, and gives the states whose exit behaviours are due, in order.
    fn leave(&self, course: &mut Course, region: RegionId) -> Vec<VertexId> {
        let cut_short = course.now.agendas.remove(&region).and_then(|mut tasks| tasks.pop());
        let Some(state) = course.now.active_in(self.0, region) else { return Vec::new() };
        let mut exits: Vec<_> =
            self.0.vertices[state].regions.iter().flat_map(|inner| self.leave(course, *inner)).collect();
        exits.extend((cut_short != Some(Task::Entry(state))).then_some(state));

        let needs_state = |id: TransitionId| self.sources(id).contains(&state);
        let is_fixed = |id: TransitionId| matches!(self.0.transitions[id].trigger, Trigger::Fixed(_));
        course.keeps_timer &= !(0..self.0.transitions.len()).any(|id| is_fixed(id) && needs_state(id));
        let now = &mut course.now;
        now.due.retain(|id| !needs_state(*id));
        now.active.remove(&state);
        now.doing.remove(&state);
        let has_history = |region: RegionId| self.0.children(region).any(|id| self.0.is_history(id));
        if self.0.outward(state).any(|outer| has_history(self.0.vertices[outer].region)) {
            now.last.insert(region, state);
        }
        exits
    }

    /// Performs the region's next task, which takes no time.
    fn perform(&self, mut course: Course, region: RegionId) -> Vec<Course> {
        match next_task(&mut course.now, region) {
            Some(Task::Enter(aim)) => return self.enter(course, region, aim),
            Some(Task::Begin(id, aim)) => {
                let state = &self.0.vertices[id];
                course.now.doing.extend(state.doing.map(|_| id));
                course.now.agendas.extend(state.regions.iter().map(|inner| (*inner, vec![Task::Enter(aim.clone())])));
            }
            _ => {}
        }
        vec![course]
    }

    fn enter(&self, mut course: Course, region: RegionId, aim: Aim) -> Vec<Course> {
        let (diagram, last) = (self.0, course.now.last.get(&region).copied());
        let toward = aim.targets.iter().find_map(|target| diagram.child_toward(region, *target));
        let vertex = toward.or(last.filter(|_| aim.resumes)).unwrap_or(diagram.regions[region].initial);
        let take = |course: &Course, ways: Vec<Way>| {
            ways.into_iter().map(|(way, probability)| self.fire(course.clone(), way, probability)).collect()
        };
        let tasks = match diagram.vertices[vertex].kind {
            Kind::Choice => return take(&course, self.branches(&course.now, vertex)),
            kind @ (Kind::ShallowHistory | Kind::DeepHistory) => {
                let last = last.filter(|last| diagram.vertices[*last].kind != Kind::Final);
                if last.is_none() && diagram.leaving(vertex).next().is_some() {
                    return take(&course, self.branches(&course.now, vertex));
                }
                let resumes = kind == Kind::DeepHistory && last.is_some();
                vec![Task::Enter(Aim { targets: Vec::from_iter(last), resumes })]
            }
            _ => {
                course.now.active.insert(vertex);
                vec![Task::Begin(vertex, aim), Task::Entry(vertex)]
            }
        };
        course.now.agendas.insert(region, tasks);
        vec![course]
    }
}

fn next_task(now: &mut Configuration, region: RegionId) -> Option<Task> {
    let task = now.agendas.get_mut(&region)?.pop();
    now.agendas.retain(|_, tasks| !tasks.is_empty());
    task
}
