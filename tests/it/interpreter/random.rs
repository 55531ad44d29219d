//! Draws a well-formed machine at random. Where UML leaves an outcome open, that is not drawn.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::diagram::*;

struct Draughtsman {
    random: Xoshiro256PlusPlus,
    diagram: Diagram,
    /// How many more composite states there may be.
    composites: usize,
    /// The chance that a behaviour takes time.
    slowness: f64,
    /// An exact solution needs that fixed timers do not overlap, so there is at most one.
    may_fix_a_time: bool,
}

pub fn diagram(seed: u64) -> Diagram {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let instances = if random.random_bool(0.2) { 2 } else { 1 };
    let (vertices, regions) = (vec![Vertex::default()], vec![Region { owner: MACHINE, initial: MACHINE }]);
    let mut draughtsman = Draughtsman {
        diagram: Diagram { vertices, regions, transitions: Vec::new(), instances, failed: None },
        composites: random.random_range(1..=if instances == 1 { 3 } else { 1 }),
        slowness: *[0.0, 0.05, 0.1, 0.2].choose(&mut random).unwrap(),
        may_fix_a_time: instances == 1,
        random,
    };
    draughtsman.draw();
    draughtsman.diagram
}

impl Draughtsman {
    fn draw(&mut self) {
        let top = self.add_region(MACHINE);
        if self.chance(0.25) {
            self.diagram.failed = Some(self.add(Kind::State, top));
        } else if self.chance(0.15) {
            self.add_region(MACHINE);
        }
        for region in 1..self.diagram.regions.len() {
            self.add_ring(region);
        }
        for _ in 0..self.random.random_range(1..=6) {
            self.add_transition();
        }
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn time(&mut self) -> f64 {
        f64::from(self.random.random_range(1..=9))
    }

    fn behavior(&mut self) -> Option<f64> {
        self.chance(self.slowness).then(|| self.time())
    }

    fn pick(&mut self, fits: impl Fn(&Diagram, VertexId) -> bool) -> Option<VertexId> {
        let fitting: Vec<_> = (1..self.diagram.vertices.len()).filter(|id| fits(&self.diagram, *id)).collect();
        fitting.choose(&mut self.random).copied()
    }

    fn add(&mut self, kind: Kind, region: RegionId) -> VertexId {
        self.diagram.vertices.push(Vertex { kind, region, ..Vertex::default() });
        self.diagram.vertices.len() - 1
    }

    fn add_region(&mut self, owner: VertexId) -> RegionId {
        let region = self.diagram.regions.len();
        self.diagram.regions.push(Region { owner, initial: MACHINE });
        self.diagram.vertices[owner].regions.push(region);
        if owner != MACHINE && self.chance(0.4) {
            let kind = if self.chance(0.5) { Kind::ShallowHistory } else { Kind::DeepHistory };
            self.add(kind, region);
        }
        for _ in 0..self.random.random_range(2..=3) {
            self.diagram.regions[region].initial = self.add_state(region);
        }
        if owner != MACHINE && self.chance(0.4) {
            self.add(Kind::Final, region);
        }
        region
    }

    fn add_state(&mut self, region: RegionId) -> VertexId {
        let id = self.add(Kind::State, region);
        let available = self.chance(0.4).then(|| self.chance(0.7));
        let [mut entry, doing, exit] = [(); 3].map(|()| self.behavior());
        if self.composites > 0 && self.chance(0.5) {
            self.composites -= 1;
            for _ in 0..if self.chance(0.45) { 2 } else { 1 } {
                self.add_region(id);
            }
            // It is open what a deep history resumes in a state that was left during its entry.
            let diagram = &self.diagram;
            let mut beside = diagram.outward(id).flat_map(|outer| diagram.children(diagram.vertices[outer].region));
            entry = entry.filter(|_| beside.all(|other| diagram.vertices[other].kind != Kind::DeepHistory));
        }
        let state = &mut self.diagram.vertices[id];
        (state.available, state.entry, state.doing, state.exit) = (available, entry, doing, exit);
        id
    }

    /// Leads each state on to the next, so that most can be reached, and gives some histories a default.
    fn add_ring(&mut self, region: RegionId) {
        let ring: Vec<_> = self.diagram.children(region).filter(|id| is_state(&self.diagram, *id)).collect();
        for (index, &source) in ring.iter().enumerate() {
            if self.diagram.vertices[source].kind == Kind::State {
                let (trigger, target) = (Trigger::Mean(self.time()), ring[(index + 1) % ring.len()]);
                let history = self.pick(|diagram, id| diagram.is_history(id) && diagram.contains(target, id));
                let target = history.filter(|_| self.chance(0.7)).unwrap_or(target);
                self.connect(Transition { source, target, trigger, ..Transition::default() });
            } else {
                let trigger = Trigger::Mean(self.time());
                self.connect(Transition { source: ring[0], target: source, trigger, ..Transition::default() });
            }
        }
        let history = self.diagram.children(region).find(|id| self.diagram.is_history(*id));
        if let Some(source) = history.filter(|_| self.chance(0.5)) {
            self.diagram.transitions.push(Transition { source, target: ring[0], ..Transition::default() });
        }
    }

    fn connect(&mut self, transition: Transition) {
        let effect = self.behavior();
        self.diagram.transitions.push(Transition { effect, ..transition });
    }

    fn guard(&mut self) -> Guard {
        // A state's name stands for any instance in it, which would make instances depend on each other.
        match self.pick(is_state).filter(|_| self.diagram.instances == 1 && self.chance(0.5)) {
            Some(state) => Guard::In(state, self.chance(0.5)),
            None => Guard::Env(self.chance(0.5)),
        }
    }

    fn add_transition(&mut self) -> Option<()> {
        let source = self.pick(|diagram, id| diagram.vertices[id].kind == Kind::State)?;
        let trigger = match self.random.random_range(0..10) {
            0..2 if self.diagram.instances == 1 => return self.add_reception(source),
            2..4 => Trigger::None,
            4..7 if std::mem::take(&mut self.may_fix_a_time) => Trigger::Fixed(self.time()),
            _ => Trigger::Mean(self.time()),
        };
        let state = &self.diagram.vertices[source];
        let completes = (state.doing.is_some() || !state.regions.is_empty()) && self.diagram.can_finish(source);
        let needs_guard = trigger == Trigger::None && !completes;
        let guard = if needs_guard || self.chance(0.25) { self.guard() } else { Guard::Always };
        let first = Transition { source, trigger, guard, ..Transition::default() };
        match self.random.random_range(0..10) {
            0 if trigger != Trigger::None => self.add_internal(first),
            1 | 2 if self.add_local(first).is_some() => {}
            3 | 4 if self.add_join(first).is_some() => {}
            _ => {
                let target = self.target(source, 0)?;
                self.connect(Transition { target, ..first });
            }
        }
        Some(())
    }

    /// A transition on the signal. It stays within its orthogonal region, so no two are in conflict.
    fn add_reception(&mut self, source: VertexId) -> Option<()> {
        let first = Transition { source, trigger: Trigger::Signal, ..Transition::default() };
        if self.chance(0.3) {
            self.add_internal(first);
            return Some(());
        }
        let diagram = &self.diagram;
        let regions = diagram.outward(source).map(|outer| diagram.vertices[outer].region);
        let has_siblings = |region: &RegionId| diagram.vertices[diagram.regions[*region].owner].regions.len() > 1;
        let bound = regions.filter(|region| *region != OUTSIDE).find(has_siblings).unwrap_or(OUTSIDE);
        let target = self.pick(|diagram, id| is_target(diagram, id) && diagram.child_toward(bound, id).is_some())?;
        let transit = self.chance(0.4).then(|| self.time());
        self.connect(Transition { target, transit, ..first });
        // Often, a state around it waits for the same signal.
        let outer = self.diagram.outward(source).nth(1).filter(|outer| *outer != MACHINE)?;
        self.chance(0.5).then(|| self.add_reception(outer))?
    }

    fn add_internal(&mut self, first: Transition) {
        let diagram = &self.diagram;
        let threads =
            |id: usize| diagram.vertices[id].regions.len() + usize::from(diagram.vertices[id].doing.is_some());
        let is_sequential =
            (0..diagram.vertices.len()).all(|id| !diagram.contains(first.source, id) || threads(id) < 2);
        let effect = (is_sequential && self.chance(0.5)).then(|| self.time());
        self.diagram.transitions.push(Transition { target: first.source, reach: Reach::Internal, effect, ..first });
    }

    fn add_local(&mut self, first: Transition) -> Option<()> {
        let source = first.source;
        let inner = self.pick(|diagram, id| id != source && is_target(diagram, id) && diagram.contains(source, id));
        let outer = self.diagram.outward(source).nth(1).filter(|outer| *outer != MACHINE);
        self.connect(Transition { target: inner.or(outer)?, reach: Reach::Local, ..first });
        Some(())
    }

    fn add_join(&mut self, first: Transition) -> Option<()> {
        let (outer, sources) = self.orthogonal_states(|diagram, id| diagram.vertices[id].kind == Kind::State)?;
        let join = self.add(Kind::Join, self.diagram.vertices[outer].region);
        sources
            .into_iter()
            .for_each(|source| self.connect(Transition { source, target: join, ..Transition::default() }));
        let target = self.pick(is_target)?;
        let guard = if first.trigger == Trigger::None { self.guard() } else { first.guard };
        self.connect(Transition { source: join, target, guard, ..first });
        Some(())
    }

    /// A state with orthogonal regions, and something from within each.
    fn orthogonal_states(&mut self, fits: fn(&Diagram, VertexId) -> bool) -> Option<(VertexId, Vec<VertexId>)> {
        let outer = self.pick(|diagram, id| diagram.vertices[id].regions.len() > 1)?;
        let mut inner = Vec::new();
        for region in self.diagram.vertices[outer].regions.clone() {
            inner.push(self.pick(|diagram, id| fits(diagram, id) && diagram.child_toward(region, id).is_some())?);
        }
        Some((outer, inner))
    }

    /// Where a transition from `source` leads: a state, a history, or a new pseudostate with its ways on.
    fn target(&mut self, source: VertexId, depth: u32) -> Option<VertexId> {
        let region = self.diagram.vertices[source].region;
        let (around, plain) = (self.diagram.regions[region].owner, Transition::default());
        match self.random.random_range(0..if depth < 2 { 24 } else { 1 }) {
            1..4 => self.add_branches(Kind::Choice, region, depth),
            4..7 => self.add_branches(Kind::Junction, region, depth),
            7..10 if self.diagram.vertices[1..].iter().any(|state| state.regions.len() > 1) => {
                let (outer, targets) = self.orthogonal_states(is_target)?;
                let kind = if self.chance(0.7) { Kind::Fork } else { Kind::EntryPoint(outer) };
                let fork = self.add(kind, self.diagram.vertices[outer].region);
                targets.into_iter().for_each(|target| self.connect(Transition { source: fork, target, ..plain }));
                Some(fork)
            }
            10..12 if self.diagram.vertices[1..].iter().any(|state| !state.regions.is_empty()) => {
                let outer = self.pick(|diagram, id| !diagram.vertices[id].regions.is_empty())?;
                let target =
                    self.pick(|diagram, id| id != outer && is_target(diagram, id) && diagram.contains(outer, id))?;
                let point = self.add(Kind::EntryPoint(outer), self.diagram.vertices[outer].region);
                self.connect(Transition { source: point, target, ..plain });
                Some(point)
            }
            12..14 if around != MACHINE => {
                let point = self.add(Kind::ExitPoint(around), self.diagram.vertices[around].region);
                let target = self.target(point, depth + 1)?;
                self.connect(Transition { source: point, target, ..plain });
                Some(point)
            }
            14 if self.chance(0.4) => Some(self.add(Kind::Terminate, region)),
            _ => self.pick(is_target),
        }
    }

    fn add_branches(&mut self, kind: Kind, region: RegionId, depth: u32) -> Option<VertexId> {
        let source = self.add(kind, region);
        let branches = match self.random.random_range(0..3) {
            0 => [(Guard::Always, Some(0.3)), (Guard::Always, None)],
            // A junction, unlike a choice, may have no way open.
            1 if kind == Kind::Junction => [(self.guard(), None), (self.guard(), None)],
            _ => [(self.guard(), None), (Guard::Else, None)],
        };
        for (guard, prob) in branches {
            let target = self.target(source, if kind == Kind::Choice { 2 } else { depth + 1 })?;
            self.connect(Transition { source, target, guard, prob, ..Transition::default() });
        }
        Some(source)
    }
}

fn is_state(diagram: &Diagram, id: VertexId) -> bool {
    matches!(diagram.vertices[id].kind, Kind::State | Kind::Final)
}

fn is_target(diagram: &Diagram, id: VertexId) -> bool {
    is_state(diagram, id) || diagram.is_history(id)
}
