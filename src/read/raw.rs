//! A net as a file gives it: nodes and arcs whose values are text that has not been looked into.

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::net::markers::REMARK;
use crate::net::{Origin, PlaceKind, Side};
use crate::words::quote;

#[derive(Clone, Debug, Default)]
pub(super) struct RawNet {
    /// What messages call the format.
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

impl RawNet {
    pub fn keep_if_remark(&mut self, comment: Option<Text>) {
        self.remarks.extend(comment.and_then(|comment| Some(comment.text.strip_prefix(REMARK)?.to_owned())));
    }
}

/// The ways in which tools read one expression differently.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Dialect {
    #[default]
    Plain,
    /// In a measure, a bare count stands for its mean and a bare condition for its probability.
    TimeNet,
    /// Where a whole number is wanted, a division rounds toward zero.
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

    /// The fault of a word that is none of those for a kind of `thing`.
    pub fn unknown_kind(&self, thing: &str) -> Diagnostic {
        self.fault(format!("{} is no kind of {thing}", quote(&self.text)))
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

impl Definition {
    pub fn real(name: Text, value: Text) -> Self {
        Self { name, value, is_whole: false }
    }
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
        given: Given,
        value: Text,
        servers: Text,
    },
    Unknown,
}

/// What the value of a timed transition says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Given {
    Rate,
    MeanDelay,
    FixedDelay,
    /// A call, such as `uniform(2, 5)`.
    Distribution,
}

#[derive(Clone, Debug)]
pub(super) struct Arc {
    /// The ids of its ends.
    pub from: Text,
    pub to: Text,
    pub role: Role,
    pub multiplicity: Text,
}

impl Arc {
    pub fn on(side: Side, place: Text, transition: Text, multiplicity: Text) -> Self {
        let (from, to) = side.ends(place, transition);
        Self { from, to, role: if side == Side::Inhibitor { Role::Inhibitor } else { Role::Ordinary }, multiplicity }
    }
}

/// In the order in which arcs are added, since the later kinds depend on the input arc from their place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// An input or an output, as its direction says.
    Ordinary,
    Inhibitor,
    /// Empties the place.
    Reset,
    /// Needs the tokens, and leaves them.
    Test,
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
