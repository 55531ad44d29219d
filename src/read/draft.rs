//! A net as a file gives it: nodes and arcs whose values are text that has not been looked into.

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::net::{Origin, PlaceKind, REMARK};
use crate::words::{fold, list, quote};

#[derive(Clone, Debug, Default)]
pub(super) struct Draft {
    pub format: &'static str,
    pub dialect: Dialect,
    pub name: String,
    pub remarks: Vec<String>,
    pub definitions: Vec<Definition>,
    pub places: Vec<Place>,
    pub transitions: Vec<Transition>,
    pub arcs: Vec<Arc>,
    pub measures: Vec<Measure>,
}

impl Draft {
    /// Keeps a comment if it is one of our remarks.
    pub fn note_comment(&mut self, comment: Option<Text>) {
        self.remarks.extend(comment.and_then(|comment| Some(comment.text.strip_prefix(REMARK)?.to_owned())));
    }

    pub fn defines(&self, name: &str) -> bool {
        self.definitions.iter().any(|definition| definition.name.text == name)
    }
}

/// The ways in which tools read one expression differently.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Dialect {
    #[default]
    Plain,
    /// In a measure, a bare count stands for its mean and a bare condition for its probability.
    TimeNet,
    /// Where a whole number is wanted, a division rounds down.
    GreatSpn,
}

#[derive(Clone, Debug)]
pub(super) struct Text {
    pub text: String,
    pub span: Span,
}

impl Text {
    pub fn new(text: &str, span: Span) -> Self {
        Self { text: text.trim().to_owned(), span }
    }

    /// Another text, which a fault shows in the place of this one.
    pub fn with(&self, text: &str) -> Self {
        Self::new(text, self.span)
    }

    pub fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    pub fn fault(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::InvalidNet, message).at(self.span)
    }
}

/// A named number or expression.
#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub name: Text,
    /// Empty, if the file leaves the value open.
    pub value: Text,
    /// Whether the file declares it an integer.
    pub is_whole: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    /// What arcs call the node.
    pub id: String,
    /// What expressions and people call it.
    pub name: Text,
    /// Only our own files say where a node came from.
    pub origin: Option<Origin>,
}

impl Node {
    pub fn named(name: Text) -> Self {
        Self { id: name.text.clone(), name, origin: None }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Place {
    pub node: Node,
    pub initial: Text,
    /// Nothing fires that would put more tokens here.
    pub capacity: Option<Text>,
    pub kind: Option<PlaceKind>,
}

impl Place {
    pub fn new(node: Node, initial: Text) -> Self {
        Self { node, initial, capacity: None, kind: None }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Transition {
    pub node: Node,
    pub timing: Timing,
    pub guard: Option<Text>,
}

#[derive(Clone, Debug)]
pub(super) enum Timing {
    Immediate {
        priority: Text,
        weight: Text,
    },
    /// `servers` is a count, or the word `infinite`.
    Timed {
        law: Law,
        value: Text,
        servers: Text,
    },
    Unknown,
}

/// What the value of a timed transition says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Law {
    Rate,
    MeanDelay,
    FixedDelay,
    /// A call, such as `uniform(2, 5)`.
    Distribution,
}

impl Timing {
    /// From the attributes of a transition in our own JSON and PNML, which `field` gives by name.
    pub fn own(name: &Text, field: impl Fn(&str) -> Option<Text>) -> Result<Self, Diagnostic> {
        let or_one = |key| field(key).unwrap_or_else(|| name.with("1"));
        let required = |key| field(key).ok_or_else(|| name.fault(format!("{} has no `{key}`", quote(&name.text))));
        let kind = required("kind")?;
        let (timing, keys) = match kind.text.as_str() {
            "immediate" => {
                (Timing::Immediate { priority: or_one("priority"), weight: or_one("weight") }, ["priority", "weight"])
            }
            other => {
                let (law, key) = match other {
                    "exponential" => (Law::Rate, "rate"),
                    "deterministic" => (Law::FixedDelay, "delay"),
                    "general" => (Law::Distribution, "distribution"),
                    _ => {
                        let hint = "write `immediate`, `exponential`, `deterministic` or `general`";
                        return Err(kind.fault(format!("{} is no kind of transition", quote(other))).hint(hint));
                    }
                };
                (Timing::Timed { law, value: required(key)?, servers: or_one("servers") }, [key, "servers"])
            }
        };
        let others = ["priority", "weight", "rate", "delay", "distribution", "servers"];
        match others.into_iter().filter(|key| !keys.contains(key)).find_map(|key| Some((key, field(key)?))) {
            Some((key, stray)) => Err(stray.fault(format!("a transition of kind `{}` has no `{key}`", kind.text))),
            None => Ok(timing),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Arc {
    /// The ids of its ends.
    pub from: Text,
    pub to: Text,
    pub role: Role,
    pub multiplicity: Text,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// An input or an output, as its direction says.
    Ordinary,
    Inhibitor,
    /// Needs the tokens, and leaves them.
    Test,
    /// Empties the place.
    Reset,
}

#[derive(Clone, Debug)]
pub(super) struct Measure {
    pub name: Text,
    pub formula: Text,
    /// Whether it is there only for other measures to use.
    pub is_auxiliary: bool,
}

impl Measure {
    pub fn new(name: Text, formula: Text) -> Self {
        Self { name, formula, is_auxiliary: false }
    }
}

/// The net that `root` names, or the only one, of those in `file`.
pub(super) fn choose<T>(nets: Vec<(String, T)>, root: Option<(&str, Span)>, file: Span) -> Result<T, Diagnostic> {
    let names = list(nets.iter().map(|(name, _)| name));
    let (count, wanted) = (nets.len(), root.map(|(name, _)| fold(name)));
    let mut matching = nets.into_iter().filter(|(name, _)| wanted.as_ref().is_none_or(|wanted| fold(name) == wanted));
    match (matching.next(), matching.next(), root) {
        (Some((_, net)), None, _) => Ok(net),
        (None, _, Some((name, span))) if count > 0 => {
            let error = Diagnostic::new(Code::UnmatchedSetting, format!("the file has no net {}", quote(name)));
            Err(error.at(span).hint(format!("it has {names}")))
        }
        (None, ..) => Err(Diagnostic::new(Code::InvalidNet, "the file holds no net").at(file)),
        _ => Err(Diagnostic::new(Code::AmbiguousRoot, format!("the file holds {count} nets: {names}"))
            .at(file)
            .hint("pick one with `--root`")),
    }
}
