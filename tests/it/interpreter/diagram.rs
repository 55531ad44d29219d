//! A state machine as it is drawn. Beside it runs `env`, a part that fails and is repaired: guards
//! name it, it may be the host, and each of its repairs sends a signal.

use std::fmt::Write;

pub type VertexId = usize;
pub type RegionId = usize;
pub type TransitionId = usize;

/// Vertex 0 is the machine itself, in region 0.
pub const MACHINE: VertexId = 0;
pub const OUTSIDE: RegionId = 0;
pub const ENV_MTTF: f64 = 7.0;
pub const ENV_MTTR: f64 = 2.0;

pub struct Diagram {
    pub vertices: Vec<Vertex>,
    pub regions: Vec<Region>,
    pub transitions: Vec<Transition>,
    pub instances: u32,
    /// If `env` is the host: the state that its failure leads to. All others are marked `running`.
    pub failed: Option<VertexId>,
}

/// All times but a fixed trigger's are means.
#[derive(Default)]
pub struct Vertex {
    pub kind: Kind,
    /// For an entry or exit point, that of its state.
    pub region: RegionId,
    pub regions: Vec<RegionId>,
    pub available: Option<bool>,
    pub entry: Option<f64>,
    pub doing: Option<f64>,
    pub exit: Option<f64>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Kind {
    #[default]
    State,
    Final,
    Terminate,
    Choice,
    Junction,
    Fork,
    Join,
    ShallowHistory,
    DeepHistory,
    EntryPoint(VertexId),
    ExitPoint(VertexId),
}

pub struct Region {
    pub owner: VertexId,
    pub initial: VertexId,
}

#[derive(Clone, Copy, Default)]
pub struct Transition {
    pub source: VertexId,
    pub target: VertexId,
    pub reach: Reach,
    pub trigger: Trigger,
    pub guard: Guard,
    pub prob: Option<f64>,
    pub effect: Option<f64>,
    /// How long an instance that a signal has claimed is in transit.
    pub transit: Option<f64>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Reach {
    #[default]
    External,
    Local,
    Internal,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Trigger {
    #[default]
    None,
    Mean(f64),
    Fixed(f64),
    Signal,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Guard {
    #[default]
    Always,
    Else,
    Env(bool),
    In(VertexId, bool),
}

impl Diagram {
    pub fn children(&self, region: RegionId) -> impl Iterator<Item = VertexId> {
        (0..self.vertices.len()).filter(move |id| self.vertices[*id].region == region)
    }

    pub fn leaving(&self, vertex: VertexId) -> impl Iterator<Item = TransitionId> {
        (0..self.transitions.len()).filter(move |id| self.transitions[*id].source == vertex)
    }

    /// The vertex and the states around it, from the inside out.
    pub fn outward(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        let parent = |inner: &VertexId| Some(self.vertices[*inner].region).filter(|region| *region != OUTSIDE);
        std::iter::successors(Some(vertex), move |inner| parent(inner).map(|region| self.regions[region].owner))
    }

    pub fn contains(&self, outer: VertexId, inner: VertexId) -> bool {
        self.outward(inner).any(|each| each == outer)
    }

    pub fn encloses(&self, state: VertexId, region: RegionId) -> bool {
        region != OUTSIDE && self.contains(state, self.regions[region].owner)
    }

    /// The vertex of the region that is or contains `inner`.
    pub fn child_toward(&self, region: RegionId, inner: VertexId) -> Option<VertexId> {
        self.outward(inner).find(|each| self.vertices[*each].region == region)
    }

    pub fn is_history(&self, vertex: VertexId) -> bool {
        matches!(self.vertices[vertex].kind, Kind::ShallowHistory | Kind::DeepHistory)
    }

    /// Whether each region of the state has a final state.
    pub fn can_finish(&self, state: VertexId) -> bool {
        let has_final = |region: &RegionId| self.children(*region).any(|id| self.vertices[id].kind == Kind::Final);
        self.vertices[state].regions.iter().all(has_final)
    }

    pub fn sketch(&self) -> String {
        let hosted = if self.failed.is_some() { " | {hostedOn = env}" } else { "" };
        let mut text = format!(
            "block System | {{availability = env}}
  part env type=Env
  part m type=M many={}{hosted}
block Env
  machine Weather
    state Fair | {{available, initial}}
    state Foul
    Fair -> Foul | {{hostDemand = exp({ENV_MTTF})}}
    Foul -> Fair | {{hostDemand = exp({ENV_MTTR})}}
      effect clear send=ping
block M
  machine Chart\n",
            self.instances
        );
        self.vertices[MACHINE].regions.iter().for_each(|region| self.write_region(&mut text, *region, 4));
        (0..self.transitions.len()).for_each(|id| self.write_transition(&mut text, id));
        text
    }

    fn write_region(&self, text: &mut String, region: RegionId, indent: usize) {
        line(text, indent, format!("region r{region}"), []);
        line(text, indent + 2, format!("initial i{region}"), []);
        line(text, indent + 2, format!("i{region} -> v{}", self.regions[region].initial), []);
        self.children(region).for_each(|vertex| self.write_vertex(text, vertex, indent + 2));
    }

    fn write_vertex(&self, text: &mut String, id: VertexId, indent: usize) {
        let vertex = &self.vertices[id];
        let keyword = match vertex.kind {
            Kind::State => "state",
            Kind::Final => "final",
            Kind::Terminate => "terminate",
            Kind::Choice => "choice",
            Kind::Junction => "junction",
            Kind::Fork => "fork",
            Kind::Join => "join",
            Kind::ShallowHistory => "history",
            Kind::DeepHistory => "deep",
            Kind::EntryPoint(_) | Kind::ExitPoint(_) => return,
        };
        let on_host_failure = self.failed.filter(|_| vertex.kind == Kind::State).map(|failed| match failed == id {
            true => "hostFailure".to_owned(),
            false => "running".to_owned(),
        });
        let available = vertex.available.map(|available| format!("available = {available}"));
        line(text, indent, format!("{keyword} v{id}"), [available, on_host_failure]);
        for (behavior, time) in [("entry", vertex.entry), ("do", vertex.doing), ("exit", vertex.exit)] {
            time.into_iter()
                .for_each(|time| line(text, indent + 2, format!("{behavior} {behavior}{id}"), [mean(time)]));
        }
        for (point, other) in self.vertices.iter().enumerate() {
            match other.kind {
                Kind::EntryPoint(owner) if owner == id => line(text, indent + 2, format!("entrypoint v{point}"), []),
                Kind::ExitPoint(owner) if owner == id => line(text, indent + 2, format!("exitpoint v{point}"), []),
                _ => {}
            }
        }
        vertex.regions.iter().for_each(|region| self.write_region(text, *region, indent + 2));
    }

    fn write_transition(&self, text: &mut String, id: TransitionId) {
        let Transition { source, target, reach, trigger, guard, prob, effect, transit } = self.transitions[id];
        let kind = match reach {
            Reach::External => "",
            Reach::Local => " kind=local",
            Reach::Internal => " kind=internal",
        };
        let (event, time) = match trigger {
            Trigger::None => (String::new(), None),
            Trigger::Mean(time) => (String::new(), mean(time)),
            Trigger::Fixed(time) => (format!(" after={time}"), None),
            Trigger::Signal => (" on=ping".to_owned(), transit.and_then(mean)),
        };
        let not = |holds: bool| if holds { "" } else { "not " };
        let guard = match guard {
            Guard::Always => None,
            Guard::Else => Some("guard = else".to_owned()),
            Guard::Env(holds) => Some(format!("guard = {}env", not(holds))),
            Guard::In(state, holds) => Some(format!("guard = {}self.v{state}", not(holds))),
        };
        let words = format!("v{source} -> v{target} name=t{id}{kind}{event}");
        line(text, 6, words, [time, guard, prob.map(|prob| format!("prob = {prob}"))]);
        effect.into_iter().for_each(|time| line(text, 8, format!("effect effect{id}"), [mean(time)]));
    }
}

fn mean(time: f64) -> Option<String> {
    Some(format!("hostDemand = exp({time})"))
}

fn line<const N: usize>(text: &mut String, indent: usize, words: String, tags: [Option<String>; N]) {
    let tags: Vec<_> = tags.into_iter().flatten().collect();
    let note = if tags.is_empty() { String::new() } else { format!(" | {{{}}}", tags.join(", ")) };
    writeln!(text, "{:indent$}{words}{note}", "").unwrap();
}
