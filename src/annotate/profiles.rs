//! The tags of MARTE's and DAM's stereotypes, for checking those that the analysis does not use.

use std::collections::BTreeSet;

use compact_str::CompactString;

use crate::diagnostic::{Code, Diagnostic, Diagnostics, Span};
use crate::syntax::unit::{Dimension, Unit};
use crate::syntax::value::{Purpose, Value};
use crate::syntax::{flag, is_analysis_stereotype};
use crate::words::{count, fold, list};

#[derive(Clone, Copy)]
enum Type {
    Duration,
    Real,
    Probability,
    Boolean,
    Frequency,
    OneOf(&'static [&'static str]),
    /// A reference, an enumeration or a quantity that we do not check.
    Any,
    /// One of DAM's compound types.
    Record(&'static [Tag]),
}

type Tag = (&'static str, Type);

struct Stereotype {
    name: &'static str,
    generals: &'static [&'static str],
    tags: &'static [Tag],
}

use Type::*;

#[rustfmt::skip]
const FAILURE: &[Tag] = &[
    ("occurrenceRate", Any), ("MTTF", Duration), ("MTBF", Duration), ("occurrenceProb", Probability), ("occurrenceDist", Any),
    ("domain", Any), ("consistency", Any), ("consequence", Any), ("risk", Any), ("cost", Any), ("condition", Any),
    ("causeF", Any), ("causeE", Any), ("description", Any), ("detectability", Any),
];
const STEP_KINDS: &[&str] = &["error", "failure", "hazard", "reallocation", "replacement", "activation", "fault"];
const REPAIR: &[Tag] = &[("rate", Any), ("MTTR", Duration), ("distribution", Any)];
const RECOVERY: &[Tag] =
    &[("rate", Any), ("duration", Duration), ("distribution", Any), ("coverageFactor", Probability)];

#[rustfmt::skip]
const STEREOTYPES: &[Stereotype] = &[
    Stereotype { name: "PaStep", generals: &["GaStep"], tags: &[
        ("noSync", Boolean), ("extOpDemand", Any), ("extOpCount", Real), ("behavDemand", Any), ("behavCount", Real),
    ] },
    Stereotype { name: "GaStep", generals: &["GaScenario"], tags: &[
        ("isAtomic", Boolean), ("blockT", Duration), ("selfDelay", Duration), ("rep", Real), ("prob", Probability),
        ("priority", Real), ("concurRes", Any), ("host", Any), ("servDemand", Any), ("servCount", Real), ("scenario", Any),
        ("childScenario", Any), ("behavior", Any),
    ] },
    Stereotype { name: "GaScenario", generals: &["ResourceUsage", "TimedProcessing"], tags: &[
        ("cause", Any), ("hostDemand", Duration), ("interOccT", Duration), ("respT", Duration), ("hostDemandOps", Real),
        ("utilization", Real), ("utilizationOnHost", Real), ("throughput", Frequency), ("root", Any), ("steps", Any),
        ("parentStep", Any), ("timing", Any),
    ] },
    Stereotype { name: "ResourceUsage", generals: &[], tags: &[
        ("execTime", Duration), ("allocatedMemory", Any), ("usedMemory", Any), ("msgSize", Any), ("powerPeak", Any),
        ("energy", Any), ("subUsage", Any), ("usedResources", Any),
    ] },
    Stereotype { name: "TimedProcessing", generals: &[], tags: &[("duration", Any), ("start", Any), ("finish", Any), ("on", Any)] },
    Stereotype { name: "GaWorkloadEvent", generals: &[], tags: &[
        ("pattern", Any), ("generator", Any), ("trace", Any), ("effect", Any), ("timedEvent", Any),
    ] },
    Stereotype { name: "GaAnalysisContext", generals: &[], tags: &[("context", Any), ("workload", Any), ("platform", Any), ("mode", Any)] },
    Stereotype { name: "Resource", generals: &[], tags: &[("resMult", Real), ("isProtected", Boolean), ("isActive", Boolean)] },
    Stereotype { name: "PaLogicalResource", generals: &["Resource"], tags: &[("poolSize", Real), ("utilization", Real), ("throughput", Frequency)] },
    Stereotype { name: "DaComponent", generals: &["Resource"], tags: &[
        ("stateful", Boolean), ("origin", Any), ("failureCoverage", Real), ("percPermFault", Real), ("ssAvail", Real),
        ("unreliability", Any), ("reliability", Any), ("missionTime", Any), ("availLevel", Any), ("reliabilityLevel", Any),
        ("safetyLevel", Any), ("complexity", Real), ("fault", Any), ("error", Any), ("failure", Record(FAILURE)),
        ("hazard", Any), ("repair", Record(REPAIR)), ("substitutedBy", Any),
    ] },
    Stereotype { name: "DaService", generals: &["GaScenario"], tags: &[
        ("execProb", Probability), ("complexity", Real), ("ssAvail", Real), ("instAvail", Any), ("unreliability", Any),
        ("reliability", Any), ("missionTime", Any), ("availLevel", Any), ("reliabLevel", Any), ("safetyLevel", Any),
        ("confLevel", Any), ("integLevel", Any), ("failure", Record(FAILURE)), ("hazard", Any), ("recovery", Record(RECOVERY)),
    ] },
    Stereotype { name: "DaStep", generals: &["GaStep", "DaService"], tags: &[("kind", OneOf(STEP_KINDS)), ("error", Any), ("fault", Any)] },
    Stereotype { name: "DaSpare", generals: &["DaComponent"], tags: &[("dormancyFactor", Real), ("substituteFor", Any)] },
];

/// What to say of a tag that is none of our annotations.
pub(super) enum Verdict {
    /// The stereotype is from another profile.
    Foreign,
    /// Neither the stereotype nor the tag is in the table, though the stereotype is MARTE's or DAM's.
    Unlisted,
    /// Valid, and of no consequence.
    Unused,
    /// Valid, but its author would expect it to change the result; with what to write instead.
    Misleading(&'static str),
    Invalid(String),
    /// With the tags that the stereotype does have.
    Unknown(Vec<&'static str>),
}

fn find(name: &str) -> Option<&'static Stereotype> {
    STEREOTYPES.iter().find(|stereotype| stereotype.name.eq_ignore_ascii_case(name))
}

pub(super) fn defines(stereotype: &str) -> bool {
    find(stereotype).is_some()
}

/// Whether a stereotype is one of MARTE's analysis profiles' or DAM's, by its name.
pub(super) fn is_marte(stereotype: &str) -> bool {
    is_analysis_stereotype(stereotype) || defines(stereotype)
}

pub(super) fn check(stereotype: &str, tag: &str, text: &str) -> Verdict {
    let mut tags = Vec::new();
    let mut pending = Vec::from_iter(find(stereotype));
    while let Some(stereotype) = pending.pop() {
        tags.extend(stereotype.tags);
        pending.extend(stereotype.generals.iter().filter_map(|general| find(general)));
    }
    // The other stereotypes of these profiles inherit from the listed ones, and add tags of their own.
    let is_listed = !tags.is_empty();
    match (is_listed, is_marte(stereotype)) {
        (false, false) => return Verdict::Foreign,
        (false, true) => tags.extend(STEREOTYPES.iter().flat_map(|listed| listed.tags)),
        _ => {}
    }
    let mut found = Any;
    for step in tag.split('/').map(fold) {
        match tags.iter().find(|(name, _): &&Tag| fold(name) == step).map(|(_, its_type)| *its_type) {
            None if !is_listed => return misleading(tag, text).map_or(Verdict::Unlisted, Verdict::Misleading),
            None => return Verdict::Unknown(tags.iter().map(|(name, _)| *name).collect()),
            Some(Record(fields)) => (found, tags) = (Record(fields), fields.to_vec()),
            Some(other) => {
                found = other;
                break;
            }
        }
    }
    match (type_fault(found, text), misleading(tag, text)) {
        (Some(reason), _) => Verdict::Invalid(reason),
        (_, Some(hint)) => Verdict::Misleading(hint),
        _ => Verdict::Unused,
    }
}

fn type_fault(expected: Type, text: &str) -> Option<String> {
    let dimension = match expected {
        Any => return None,
        Record(fields) => return Some(format!("it should have fields, such as `{}`", fields[1].0)),
        Boolean => {
            return (flag(text).is_none() && !text.contains(['$', '(']))
                .then(|| "it should be `true` or `false`".to_owned());
        }
        OneOf(literals) => {
            let is_known = literals.iter().any(|literal| literal.eq_ignore_ascii_case(text));
            return (!is_known).then(|| format!("it should be one of {}", list(literals)));
        }
        Duration => Dimension::Time,
        Frequency => Dimension::Rate,
        Real | Probability => Dimension::Ratio,
    };
    match Value::parse(text) {
        Err(malformed) if malformed.code == Some(Code::WrongUnit) && dimension == Dimension::Ratio => {
            Some("it should be a plain number".to_owned())
        }
        Err(malformed) => Some(malformed.reason),
        Ok(value) if value.unit.is_some_and(|unit| unit.dimension != dimension) => {
            Some(format!("it should be {}", dimension.noun()))
        }
        Ok(value) => match (expected, value.magnitude(Unit::ONE)?) {
            (_, ..0.0) => Some("it cannot be negative".to_owned()),
            (Probability, probability) if probability > 1.0 => Some("a probability cannot exceed 1".to_owned()),
            _ => None,
        },
    }
}

fn misleading(tag: &str, text: &str) -> Option<&'static str> {
    let hint = match fold(tag).as_str() {
        "exectime" | "blockt" | "selfdelay" | "duration" | "hostdemandops" | "extopdemand" | "behavdemand"
        | "servdemand" | "speedfactor" => "a step's time is its `hostDemand` alone",
        "failure/mtbf" | "failure/occurrencedist" | "failure/occurrenceprob" => {
            "a part fails by its `MTTF` or its `failureRate`"
        }
        "repair/distribution" | "recovery/distribution" => "write the distribution as the `MTTR`",
        "failurecoverage" | "recovery/coveragefactor" => {
            "draw imperfect coverage as a choice with `prob` in a state machine"
        }
        "dormancyfactor" | "substitutefor" | "substitutedby" => {
            "tie a «hot standby» block to its active part by «standby», and give its `MTTFhot`"
        }
        _ => return None,
    };
    let is_input = Value::parse(text)
        .map_or(true, |value| value.purpose == Purpose::Input && value.magnitude(Unit::ONE) != Some(0.0));
    is_input.then_some(hint)
}

/// The tags that were found, but have no bearing on the result.
#[derive(Default)]
pub(super) struct UnusedTags {
    names: BTreeSet<CompactString>,
    values: usize,
    first: Option<Span>,
}

impl UnusedTags {
    pub fn add(&mut self, name: &str, span: Span) {
        self.names.insert(name.into());
        self.values += 1;
        self.first.get_or_insert(span);
    }

    pub fn report(&self, diagnostics: &mut Diagnostics) {
        if self.values > 0 {
            let (values, names) = (count(self.values, "tagged value"), list(&self.names));
            let message = format!("The analysis has no use for {values}: {names}.");
            diagnostics.push(Diagnostic::new(Code::Ignored, message).at(self.first));
        }
    }
}
