//! Diagrams in a few lines of text, turned into XMI as Papyrus writes it, one element to a line.
//!
//! ```text
//! block Site | {availability = web}            after `|` comes a note on the element
//!   part web type=Web many=2..3
//! block Web general=Server
//!   value MTTF default=1000
//!   machine States                              what is indented belongs to the line above
//!     initial i                                 also choice junction fork join history deep terminate final
//!     state Up | {available}                    `submachine=M`; may hold `region`s or vertices, `entrypoint`,
//!       entry warm | {hostDemand = 1}           `exitpoint`, `ref r entry=M.in`, and `entry`, `do`, `exit`
//!     i -> Up                                   `name=`, `on=Signal`, `after=24`, `kind=local`; may hold an
//!       effect alarm send=Signal                `effect`, which like any behaviour can `send=` a signal
//! activity Watch
//!   start s                                     also end stop action decision merge fork join buffer store,
//!   timer t after=24                            `call c behavior=A`, `send s signal=S`, `accept a on=S`;
//!   s -> t                                      an action may hold `in` and `out` pins
//!   lane L represents=Site.web nodes=t          `zone Z nodes=a,b` is interruptible: `a -> c interrupts=Z`
//! link Watch Site.web | «allocate»
//! ```
//!
//! An element's id is its name, after that of its block, machine or activity.

use std::fmt::Write;

struct Line<'a> {
    words: Vec<&'a str>,
    note: Option<&'a str>,
    children: Vec<Line<'a>>,
}

impl<'a> Line<'a> {
    fn option(&self, key: &str) -> Option<&'a str> {
        self.words.iter().find_map(|word| word.strip_prefix(key)?.strip_prefix('='))
    }

    fn keyword(&self) -> &'a str {
        if self.words.get(1) == Some(&"->") { "->" } else { self.words[0] }
    }
}

fn parse<'a>(lines: &mut std::iter::Peekable<impl Iterator<Item = &'a str>>, least_indent: usize) -> Vec<Line<'a>> {
    let indent = |line: &str| line.len() - line.trim_start().len();
    let mut parsed = Vec::new();
    while let Some(line) = lines.next_if(|line| indent(line) >= least_indent) {
        let (words, note) = line.split_once(" | ").map_or((line, None), |(words, note)| (words, Some(note)));
        parsed.push(Line { words: words.split_whitespace().collect(), note, children: parse(lines, indent(line) + 1) });
    }
    parsed
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

#[derive(Default)]
struct Writer {
    out: String,
    /// Events, which lie in the model itself, and stereotype applications, which follow it.
    events: String,
    applications: String,
    signals: Vec<String>,
    serial: usize,
}

pub fn xmi(sketch: &str) -> String {
    let mut writer = Writer::default();
    for line in parse(&mut sketch.lines().filter(|line| !line.trim().is_empty()).peekable(), 0) {
        writer.element(&line, "", "");
    }
    let Writer { out, events, applications, .. } = writer;
    format!(
        "<xmi:XMI xmlns:xmi=\"http://www.omg.org/spec/XMI/20131001\" xmlns:uml=\"http://www.eclipse.org/uml2/5.0.0/UML\" \
         xmlns:Blocks=\"http://www.eclipse.org/papyrus/sysml/1.6/SysML/Blocks\"><uml:Model xmi:id=\"model\" name=\"Sketch\">\
         {out}\n{events}</uml:Model>{applications}</xmi:XMI>\n"
    )
}

impl Writer {
    fn signal(&mut self, name: &str) -> String {
        if !self.signals.iter().any(|known| known == name) {
            self.signals.push(name.to_owned());
            write!(self.events, "<packagedElement xmi:type=\"uml:Signal\" xmi:id=\"signal.{name}\" name=\"{name}\"/>")
                .unwrap();
            write!(
                self.events,
                "<packagedElement xmi:type=\"uml:SignalEvent\" xmi:id=\"event.{name}\" signal=\"signal.{name}\"/>"
            )
            .unwrap();
        }
        format!("signal.{name}")
    }

    /// `scope` is the id of the enclosing block, machine or activity, and `within` its keyword.
    fn element(&mut self, line: &Line, scope: &str, within: &str) {
        let keyword = line.keyword();
        let (tag, metaclass, fixed) = shape(keyword, within, line.option("send").is_some());
        let local = |name: &str| {
            if scope.is_empty() || name.contains('.') { name.to_owned() } else { format!("{scope}.{name}") }
        };
        let name = if matches!(keyword, "->" | "link") { line.option("name") } else { line.words.get(1).copied() };
        let is_scope = matches!(keyword, "block" | "class" | "machine" | "activity");
        self.serial += 1;
        let id = escaped(
            &name.map_or(format!("e{}", self.serial), |name| if is_scope { name.to_owned() } else { local(name) }),
        );

        let mut attributes =
            format!("{fixed}{}", name.map(|name| format!(" name=\"{}\"", escaped(name))).unwrap_or_default());
        let mut add = |key: &str, value: String| write!(attributes, " {key}=\"{}\"", escaped(&value)).unwrap();
        match keyword {
            "->" => {
                [("source", 0), ("target", 2)].into_iter().for_each(|(key, word)| add(key, local(line.words[word])))
            }
            "link" => [("client", 1), ("supplier", 2)]
                .into_iter()
                .for_each(|(key, word)| add(key, line.words[word].to_owned())),
            "block" => write!(self.applications, "<Blocks:Block base_Class=\"{id}\"/>").unwrap(),
            _ => {}
        }
        for key in ["type", "kind", "submachine", "behavior", "represents", "entry", "exit", "redefinedProperty"] {
            line.option(key).into_iter().for_each(|value| add(key, value.to_owned()));
        }
        line.option("interrupts").into_iter().for_each(|zone| add("interrupts", local(zone)));
        line.option("nodes")
            .into_iter()
            .for_each(|nodes| add("node", nodes.split(',').map(local).collect::<Vec<_>>().join(" ")));
        line.option("signal").into_iter().for_each(|signal| add("signal", self.signal(signal)));

        let new_line = if self.out.is_empty() { "" } else { "\n" };
        write!(self.out, "{new_line}<{tag}{attributes} xmi:type=\"uml:{metaclass}\" xmi:id=\"{id}\">").unwrap();
        self.details(line, &id);
        let (scope, within) = if is_scope { (id.as_str(), keyword) } else { (scope, within) };
        let mut is_in_region = false;
        for child in &line.children {
            let needs_region = matches!(keyword, "machine" | "state")
                && matches!(shape(child.keyword(), within, false).0, "subvertex" | "transition");
            assert!(needs_region || !is_in_region, "put behaviours and points before the vertices");
            if needs_region && !std::mem::replace(&mut is_in_region, true) {
                write!(self.out, "<region xmi:id=\"{id}.region\">").unwrap();
            }
            self.element(child, scope, within);
        }
        write!(self.out, "{}</{tag}>", if is_in_region { "</region>" } else { "" }).unwrap();
    }

    fn details(&mut self, line: &Line, id: &str) {
        let literal =
            |tag: &str, value: &str| format!("<{tag} xmi:type=\"uml:LiteralString\" value=\"{}\"/>", escaped(value));
        let mut xml = String::new();
        xml.extend(
            line.note.map(|note| format!("<ownedComment annotatedElement=\"{id}\" body=\"{}\"/>", escaped(note))),
        );
        let generals = line.option("general").into_iter().flat_map(|generals| generals.split(','));
        xml.extend(generals.map(|general| format!("<generalization general=\"{general}\"/>")));
        xml.extend(line.option("default").map(|value| literal("defaultValue", value)));
        if let Some(many) = line.option("many") {
            let (lower, upper) = many.split_once("..").unwrap_or((many, many));
            xml.extend([literal("lowerValue", lower), literal("upperValue", upper)]);
        }
        if let Some(signal) = line.option("on") {
            self.signal(signal);
            xml += &format!("<trigger event=\"event.{signal}\"/>");
        }
        if let Some(time) = line.option("after") {
            write!(
                self.events,
                "<packagedElement xmi:type=\"uml:TimeEvent\" xmi:id=\"{id}.time\"><when>{}</when></packagedElement>",
                literal("expr", time)
            )
            .unwrap();
            xml += &format!("<trigger event=\"{id}.time\"/>");
        }
        if let Some(signal) = line.option("send") {
            xml += &format!(
                "<node xmi:type=\"uml:SendSignalAction\" xmi:id=\"{id}.send\" signal=\"{}\"/>",
                self.signal(signal)
            );
        }
        self.out += &xml;
    }
}

/// The tag, the metaclass and the fixed attributes of a keyword.
fn shape(keyword: &str, within: &str, sends: bool) -> (&'static str, &'static str, String) {
    let owned = if within.is_empty() { "packagedElement" } else { "ownedBehavior" };
    let behavior = if sends { "Activity" } else { "OpaqueBehavior" };
    let pseudostate = |tag, kind: &str| (tag, "Pseudostate", format!(" kind=\"{kind}\""));
    let (tag, metaclass) = match (keyword, within) {
        ("part", _) => return ("ownedAttribute", "Property", " aggregation=\"composite\"".to_owned()),
        ("initial" | "choice" | "junction" | "fork" | "join" | "terminate", "machine") => {
            return pseudostate("subvertex", keyword);
        }
        ("history", _) => return pseudostate("subvertex", "shallowHistory"),
        ("deep", _) => return pseudostate("subvertex", "deepHistory"),
        ("entrypoint", _) => return pseudostate("connectionPoint", "entryPoint"),
        ("exitpoint", _) => return pseudostate("connectionPoint", "exitPoint"),
        ("block" | "class", _) => ("packagedElement", "Class"),
        ("value", _) => ("ownedAttribute", "Property"),
        ("link", _) => ("packagedElement", "Abstraction"),
        ("machine", _) => (owned, "StateMachine"),
        ("activity", _) => (owned, "Activity"),
        ("region", _) => ("region", "Region"),
        ("state", _) => ("subvertex", "State"),
        ("final", _) => ("subvertex", "FinalState"),
        ("ref", _) => ("connection", "ConnectionPointReference"),
        ("entry", _) => ("entry", behavior),
        ("do", _) => ("doActivity", behavior),
        ("exit", _) => ("exit", behavior),
        ("effect", _) => ("effect", behavior),
        ("->", "machine") => ("transition", "Transition"),
        ("->", _) => ("edge", "ControlFlow"),
        ("lane", _) => ("group", "ActivityPartition"),
        ("zone", _) => ("group", "InterruptibleActivityRegion"),
        ("in", _) => ("inputValue", "InputPin"),
        ("out", _) => ("outputValue", "OutputPin"),
        ("start", _) => ("node", "InitialNode"),
        ("end", _) => ("node", "ActivityFinalNode"),
        ("stop", _) => ("node", "FlowFinalNode"),
        ("action", _) => ("node", "OpaqueAction"),
        ("decision", _) => ("node", "DecisionNode"),
        ("merge", _) => ("node", "MergeNode"),
        ("fork", _) => ("node", "ForkNode"),
        ("join", _) => ("node", "JoinNode"),
        ("buffer", _) => ("node", "CentralBufferNode"),
        ("store", _) => ("node", "DataStoreNode"),
        ("loop", _) => ("node", "LoopNode"),
        ("call", _) => ("node", "CallBehaviorAction"),
        ("send", _) => ("node", "SendSignalAction"),
        ("accept" | "timer", _) => ("node", "AcceptEventAction"),
        _ => panic!("a sketch has no `{keyword}`"),
    };
    (tag, metaclass, String::new())
}
