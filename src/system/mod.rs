//! The system as it is analysed: every copy of every part, with all names looked up and all
//! values typed. Whatever is here is sound, so lowering finds no fault in it.

mod activity;
mod holds;
mod machine;
mod repairs;
mod states;

use foldhash::HashMap;
use index_vec::IndexVec;

pub(crate) use activity::*;
pub(crate) use holds::Hold;
pub(crate) use machine::*;

use crate::expr::{Condition, Constant, Formula, Number, ParameterId, Parameters};
use crate::ids::ids;
use crate::model::ElementId;
use crate::syntax::unit::Unit;

ids! {
    /// A part within one copy of its composite. Parts are numbered depth first.
    PartId;
    AssemblyId;
    RunId;
    HandshakeId;
    ResourceId;
}

/// Something about the system that conditions can ask for. Each is a count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Observed {
    /// The available instances of a leaf, or the available copies of a composite.
    Available(PartId),
    /// 1 while this copy of a composite is available.
    Assembly(AssemblyId),
    InState(PartId, StateId),
    /// The requests in a service.
    Requests(RunId),
    /// The requests that hold a resource.
    Holders(ResourceId),
}

pub(crate) type Guard = Condition<Observed>;
pub(crate) type MeasureFormula = Formula<Observed, Event>;

/// Whose fragment of the net something is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Owner {
    Part(PartId),
    Run(RunId),
}

/// Something whose occurrences can be counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Event {
    /// A transition fires, or an action is performed.
    Element(Owner, ElementId),
    /// One of the transitions of a block without a state machine.
    Route(PartId, RouteId),
    /// A request leaves a service.
    Completion(RunId),
    /// A request is admitted to a resource.
    Admission(ResourceId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct System {
    pub name: String,
    pub parameters: Parameters,
    /// The unit of each parameter's value, where that is known. One that is used in two units is a plain number.
    pub units: HashMap<ParameterId, Unit>,
    pub parts: IndexVec<PartId, Part>,
    /// The first is the system itself.
    pub assemblies: IndexVec<AssemblyId, Assembly>,
    /// Parts and assemblies, each after all that its availability depends on.
    pub dependency_order: Vec<Observed>,
    pub runs: IndexVec<RunId, Run>,
    pub handshakes: IndexVec<HandshakeId, Handshake>,
    pub resources: IndexVec<ResourceId, Resource>,
    pub measures: Vec<Measure>,
    /// What one instance costs, for the parts that say.
    pub costs: HashMap<PartId, Constant>,
    /// Empty, unless a study asks for them.
    pub holds: HashMap<PartId, Hold>,
}

pub(crate) const WHOLE: AssemblyId = AssemblyId::from_raw_unchecked(0);

#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// `racks[3].servers`.
    pub path: String,
    /// Its declaration, or else its block or its state machine.
    pub element: ElementId,
    pub parent: AssemblyId,
    /// The instances or copies at the start.
    pub instances: Constant,
    pub required: Constant,
    /// Its own hosts and those of the composites around it.
    pub hosts: Vec<PartId>,
    /// The part for which it is a spare.
    pub active: Option<PartId>,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Composite(Vec<AssemblyId>),
    Machine(Box<Machine>),
    /// A leaf with no failure data.
    Perfect,
}

/// One copy of a composite.
#[derive(Clone, Debug)]
pub(crate) struct Assembly {
    /// None for the system.
    pub part: Option<PartId>,
    pub members: Vec<PartId>,
    pub availability: Guard,
}

/// What a «control» action or a sent signal acts on, in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Handshake {
    pub receivers: Vec<Receiver>,
    pub listeners: Vec<Listeners>,
    /// Whether it claims every instance, not just one.
    pub all: bool,
}

/// Rival transitions of one part, of which an instance takes one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Receiver {
    pub part: PartId,
    pub routes: Vec<RouteId>,
}

/// The actions of one run that wait for a signal, of which one takes it.
#[derive(Clone, Debug)]
pub(crate) struct Listeners {
    pub run: RunId,
    pub actions: Vec<ElementId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Resource {
    pub name: String,
    pub element: ElementId,
    /// How many requests it serves at once; for a part, that depends on its available instances.
    pub capacity: Number<Observed>,
}

#[derive(Clone, Debug)]
pub(crate) struct Measure {
    pub name: String,
    pub formula: MeasureFormula,
    pub meaning: Meaning,
}

/// What a measure is of, so that a report can explain it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Meaning {
    Availability,
    Unavailability,
    Downtime,
    /// The designer's own, with its text.
    Own(String),
    /// A time or a rate is in hours or per hour; `shown_in` is the unit that the model asked for.
    Described {
        description: String,
        unit: Unit,
        shown_in: Option<Unit>,
    },
    PartUnavailability(PartId),
    /// The expected share of a part's instances that are available.
    PartCapacity(PartId),
    /// The expected share of a part's instances that are in a state.
    TimeInState(PartId, StateId),
    /// The share of time in a state that takes the system down, with what to call that.
    DownIn(String),
}

impl Meaning {
    /// Whether it is a detail of the results, and no measure of the system.
    pub fn is_of_part(&self) -> bool {
        use Meaning::*;
        matches!(self, PartUnavailability(_) | PartCapacity(_) | TimeInState(..) | DownIn(_))
    }
}

impl Part {
    pub fn machine(&self) -> Option<&Machine> {
        match &self.body {
            Body::Machine(machine) => Some(machine),
            _ => None,
        }
    }

    /// A leaf has none.
    pub fn copies(&self) -> &[AssemblyId] {
        match &self.body {
            Body::Composite(copies) => copies,
            _ => &[],
        }
    }
}

impl System {
    /// The leaves that can fail.
    pub fn machines(&self) -> impl Iterator<Item = (PartId, &Machine)> {
        self.parts.iter_enumerated().filter_map(|(id, part)| Some((id, part.machine()?)))
    }

    pub fn is_available(&self, part: PartId) -> Guard {
        Number::Variable(Observed::Available(part)).at_least(self.parts[part].required.widen())
    }

    pub fn hosts_are_available(&self, part: PartId) -> Guard {
        Condition::all(self.parts[part].hosts.iter().map(|host| self.is_available(*host)))
    }

    /// The instances or copies, with those that `Max` adds.
    pub fn all_instances(&self, part: PartId) -> Constant {
        let reserve = self.parts[part].machine().and_then(|machine| machine.reserve.clone());
        self.parts[part].instances.clone() + reserve.map_or(Number::ZERO, |(_, extra)| extra)
    }

    /// The part for which this one, or a composite around it, is a spare.
    pub fn active_for(&self, part: PartId) -> Option<PartId> {
        self.outward(part).find_map(|outer| self.parts[outer].active)
    }

    /// The part, then the composites around it from the inside out.
    pub fn outward(&self, part: PartId) -> impl Iterator<Item = PartId> {
        std::iter::successors(Some(part), |part| self.assemblies[self.parts[*part].parent].part)
    }

    /// The assembly, then those around it.
    pub fn scopes(&self, assembly: AssemblyId) -> impl Iterator<Item = AssemblyId> {
        std::iter::successors(Some(assembly), |inner| self.assemblies[*inner].part.map(|part| self.parts[part].parent))
    }
}
