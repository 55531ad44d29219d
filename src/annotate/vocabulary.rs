//! Every annotation that has a meaning: its names, its kind of value, and where it may stand.

use std::sync::LazyLock;

use compact_str::CompactString;
use foldhash::HashMap;

use crate::model::{ElementId, Model, NodeKind, Role, VertexKind};
use crate::words::{closest, fold};

/// What an annotation says. Terms with one key override each other: `MTTF` and `failureRate`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Key {
    Failure,
    Repair,
    Required,
    RepairCrews,
    Max,
    Multiplicity,
    Cost,
    OperatingCost,
    Power,
    EnergyPrice,
    Lifetime,
    HotStandby,
    Failover,
    Failback,
    HotFailure,
    Restart,
    Availability,
    DowntimeCost,
    RequestRate,
    Hosted,
    Standby,
    HostedOn,
    StandbyFor,
    Allocate,
    AllocatedTo,
    Available,
    HostFailure,
    Running,
    Initial,
    Time,
    Prob,
    Guard,
    Servers,
    Priority,
    Control,
    All,
    Target,
    Offset,
    DecisionInput,
    Rep,
    Weight,
    Pattern,
    PoolSize,
    Throughput,
    ResponseTime,
    Utilization,
    Ignore,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A time that is exponential unless it says otherwise.
    MeanTime,
    /// A time that is fixed unless it says otherwise.
    Time,
    /// A time that is in years unless it says otherwise.
    Years,
    Rate,
    Power,
    /// A whole number, with its least value.
    Count(u32),
    /// A count of at least one, or `all`.
    Quorum,
    /// Any number that is not negative.
    Amount,
    /// An amount per kilowatt-hour.
    Tariff,
    Probability,
    Flag,
    Condition,
    Names,
    Multiplicity,
    Pattern,
    /// Names the parameter under which a result is wanted.
    Result,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Block,
    Part,
    Dependency,
    Machine,
    State,
    Transition,
    Behaviour,
    TimeEvent,
    Activity,
    Action,
    Decision,
    InitialNode,
    Edge,
    Partition,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Term {
    pub name: &'static str,
    synonyms: &'static [&'static str],
    pub key: Key,
    pub kind: Kind,
    sites: &'static [Site],
}

const fn term(
    name: &'static str,
    synonyms: &'static [&'static str],
    key: Key,
    kind: Kind,
    sites: &'static [Site],
) -> Term {
    Term { name, synonyms, key, kind, sites }
}

#[rustfmt::skip]
static TERMS: &[Term] = {
    use Site::*;
    const LEAF: &[Site] = &[Block, Part];
    const FAILING: &[Site] = &[Block, Part, Transition];
    const STEP: &[Site] = &[Transition, Action, Edge, State, Behaviour, Activity];
    const RESOURCE: &[Site] = &[Block, Part, Partition];
    &[
        term("MTTF", &["failure/MTTF"], Key::Failure, Kind::MeanTime, FAILING),
        term("MTTR", &["repair/MTTR", "recovery/duration"], Key::Repair, Kind::MeanTime, FAILING),
        term("failureRate", &["failure/occurrenceRate"], Key::Failure, Kind::Rate, FAILING),
        term("repairRate", &["repair/rate", "recovery/rate"], Key::Repair, Kind::Rate, FAILING),
        term("required", &[], Key::Required, Kind::Quorum, LEAF),
        term("repairCrews", &[], Key::RepairCrews, Kind::Count(1), LEAF),
        term("Max", &[], Key::Max, Kind::Count(1), LEAF),
        term("multiplicity", &["resMult"], Key::Multiplicity, Kind::Multiplicity, RESOURCE),
        term("cost", &[], Key::Cost, Kind::Amount, LEAF),
        term("operatingCost", &[], Key::OperatingCost, Kind::Amount, LEAF),
        term("power", &[], Key::Power, Kind::Power, LEAF),
        term("energyPrice", &[], Key::EnergyPrice, Kind::Tariff, LEAF),
        term("lifetime", &[], Key::Lifetime, Kind::Years, &[Block]),
        term("hot standby", &[], Key::HotStandby, Kind::Flag, LEAF),
        term("failover", &["Fover"], Key::Failover, Kind::MeanTime, LEAF),
        term("failback", &["Fback"], Key::Failback, Kind::MeanTime, LEAF),
        term("MTTFhot", &[], Key::HotFailure, Kind::MeanTime, LEAF),
        term("restart", &["hot"], Key::Restart, Kind::MeanTime, &[Block, Part, State]),
        term("availability", &[], Key::Availability, Kind::Condition, LEAF),
        term("downtimeCost", &[], Key::DowntimeCost, Kind::Amount, &[Block]),
        term("requestRate", &[], Key::RequestRate, Kind::Rate, &[Block]),
        term("hosted", &[], Key::Hosted, Kind::Flag, &[Dependency]),
        term("standby", &[], Key::Standby, Kind::Flag, &[Dependency]),
        term("hostedOn", &[], Key::HostedOn, Kind::Names, LEAF),
        term("standbyFor", &[], Key::StandbyFor, Kind::Names, LEAF),
        term("allocate", &[], Key::Allocate, Kind::Flag, &[Dependency]),
        term("allocatedTo", &[], Key::AllocatedTo, Kind::Names, &[Machine, Activity]),
        term("available", &["Disp"], Key::Available, Kind::Flag, &[State]),
        term("hostFailure", &[], Key::HostFailure, Kind::Flag, &[State]),
        term("running", &[], Key::Running, Kind::Flag, &[State]),
        term("initial", &[], Key::Initial, Kind::Flag, &[State]),
        term("hostDemand", &[], Key::Time, Kind::Time, STEP),
        term("after", &[], Key::Time, Kind::Time, &[Transition, Action]),
        term("rate", &[], Key::Time, Kind::Rate, &[Transition, Action]),
        term("prob", &["probability", "p"], Key::Prob, Kind::Probability, &[Transition, Action, Edge]),
        term("guard", &[], Key::Guard, Kind::Condition, &[Transition, Action, Edge]),
        term("servers", &[], Key::Servers, Kind::Count(1), &[Transition, Action]),
        term("priority", &[], Key::Priority, Kind::Count(0), &[Transition, Edge]),
        term("control", &["controle"], Key::Control, Kind::Flag, &[Transition, Action]),
        term("all", &[], Key::All, Kind::Flag, &[Action]),
        term("target", &[], Key::Target, Kind::Names, &[Action]),
        term("offset", &[], Key::Offset, Kind::Time, &[TimeEvent, Action]),
        term("decisionInput", &[], Key::DecisionInput, Kind::Condition, &[Decision]),
        term("rep", &[], Key::Rep, Kind::Amount, &[Action]),
        term("weight", &[], Key::Weight, Kind::Amount, &[Edge]),
        term("pattern", &[], Key::Pattern, Kind::Pattern, &[Activity, InitialNode, Action]),
        term("poolSize", &[], Key::PoolSize, Kind::Count(1), RESOURCE),
        term("throughput", &[], Key::Throughput, Kind::Result, &[Activity, Action, Block, Part, Partition]),
        term("respT", &["respTime"], Key::ResponseTime, Kind::Result, &[Activity]),
        term("utilization", &[], Key::Utilization, Kind::Result, RESOURCE),
        term("ignore", &[], Key::Ignore, Kind::Flag, &[Block, Part, Machine, Activity, Transition, Behaviour, Edge, Dependency]),
    ]
};

/// How names begin that say a term in other words, such as `MTTF_hours`.
const PARAPHRASES: [(&str, &str); 7] = [
    ("mttf", "MTTF"),
    ("mtbf", "MTTF"),
    ("meantimetofail", "MTTF"),
    ("meantimebetweenfail", "MTTF"),
    ("mttr", "MTTR"),
    ("meantimetore", "MTTR"),
    ("repairtime", "MTTR"),
];

impl Term {
    pub fn named(name: &str) -> Option<&'static Term> {
        static BY_NAME: LazyLock<HashMap<CompactString, &'static Term>> =
            LazyLock::new(|| TERMS.iter().flat_map(|term| term.names().map(move |name| (fold(name), term))).collect());
        BY_NAME.get(&fold(name)).copied()
    }

    /// The term for this element that `name` is probably a slip for.
    pub fn nearest(name: &str, model: &Model, element: ElementId) -> Option<&'static str> {
        let here = TERMS.iter().filter(|term| term.applies_to(model, element));
        let spelt_out = || {
            let folded = fold(name);
            let (_, meant) = PARAPHRASES.iter().find(|(start, _)| folded.starts_with(start))?;
            Term::named(meant).filter(|term| term.applies_to(model, element)).map(|term| term.name)
        };
        closest(name, here.flat_map(Term::names).filter(|name| name.len() > 1)).or_else(spelt_out)
    }

    fn names(&self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.name).chain(self.synonyms.iter().copied())
    }

    /// Whether a model may well use this word for something of its own.
    pub fn is_everyday_word(name: &str) -> bool {
        name.len() < 13 && name.chars().skip(1).all(char::is_lowercase) && !name.starts_with("fail")
    }

    pub fn applies_to(&self, model: &Model, element: ElementId) -> bool {
        site(model, element).is_some_and(|site| self.sites.contains(&site))
    }

    /// "a block or a part".
    pub fn where_it_belongs(&self) -> String {
        let nouns = self.sites.iter().map(|site| match site {
            Site::Block => "a block",
            Site::Part => "a part",
            Site::Dependency => "a dependency",
            Site::Machine => "a state machine",
            Site::State => "a state",
            Site::Transition => "a transition",
            Site::Behaviour => "a state's behaviour",
            Site::TimeEvent => "a time event",
            Site::Activity => "an activity",
            Site::Action => "an action",
            Site::Decision => "a decision",
            Site::InitialNode => "an initial node",
            Site::Edge => "an edge",
            Site::Partition => "a partition",
        });
        nouns.collect::<Vec<_>>().join(" or ")
    }
}

pub(super) fn site(model: &Model, element: ElementId) -> Option<Site> {
    Some(match model[element].role {
        Role::Block(_) => Site::Block,
        Role::Part(_) => Site::Part,
        Role::Dependency => Site::Dependency,
        Role::Machine(_) => Site::Machine,
        Role::Vertex(vertex) if matches!(model[vertex].kind, VertexKind::State | VertexKind::Final) => Site::State,
        Role::Transition(_) => Site::Transition,
        Role::Behaviour => Site::Behaviour,
        Role::TimeEvent => Site::TimeEvent,
        Role::Activity(_) => Site::Activity,
        Role::Node(node) if model[node].kind.is_action() => Site::Action,
        Role::Node(node) if model[node].kind == NodeKind::Decision => Site::Decision,
        Role::Node(node) if model[node].kind == NodeKind::Initial => Site::InitialNode,
        Role::Edge(_) => Site::Edge,
        Role::Partition(_) => Site::Partition,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A stereotype without tags is itself an annotation.
    #[test]
    fn the_shipped_profile_has_the_annotations_and_nothing_else() {
        let profile =
            roxmltree::Document::parse(include_str!("../../fixtures/profile/sysml2dspn.profile.uml")).unwrap();
        let attributes = || profile.descendants().flat_map(|node| node.attributes()).map(|it| (it.name(), it));
        let references = attributes().filter(|(name, it)| {
            it.namespace().is_none() && ["type", "association", "memberEnd", "annotatedElement"].contains(name)
        });
        for id in references.flat_map(|(_, it)| it.value().split(' ')) {
            assert_eq!(attributes().filter(|(name, it)| *name == "id" && it.value() == id).count(), 1, "{id}");
        }
        let mut offered = Vec::new();
        for stereotype in
            profile.descendants().filter(|node| node.attributes().any(|it| it.value() == "uml:Stereotype"))
        {
            let names = stereotype.children().filter_map(|child| child.attribute("name"));
            let tags: Vec<_> = names.filter(|name| !name.starts_with("base_")).collect();
            let flag = Term::named(stereotype.attribute("name").unwrap());
            assert!(flag.map_or(!tags.is_empty(), |term| term.kind == Kind::Flag), "{stereotype:?}");
            let terms = tags.into_iter().filter(|tag| *tag != "context").map(|tag| Term::named(tag).expect(tag));
            offered.extend(terms.chain(flag).map(|term| term.key));
        }
        // UML and SysML have these of their own.
        offered.extend([Key::Multiplicity, Key::Allocate, Key::Weight]);
        for term in TERMS.iter().filter(|term| term.kind != Kind::Result) {
            assert!(offered.contains(&term.key), "{}", term.name);
        }
    }
}
