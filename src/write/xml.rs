//! A tree of XML elements, in which any text stays text.

use std::fmt::{Display, Write};

use quick_xml::escape::escape;

use crate::words::one_line;

#[must_use]
pub(crate) struct Element {
    tag: &'static str,
    attributes: String,
    text: String,
    children: Vec<Element>,
}

pub(crate) fn element(tag: &'static str) -> Element {
    Element { tag, attributes: String::new(), text: String::new(), children: Vec::new() }
}

/// XML has no way to write a control character, or these two.
fn escaped(text: impl Display) -> String {
    escape(one_line(&text.to_string()).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")).into_owned()
}

impl Element {
    pub fn with(mut self, name: &str, value: impl Display) -> Self {
        let _ = write!(self.attributes, " {name}=\"{}\"", escaped(value));
        self
    }

    pub fn with_any(self, name: &str, value: Option<impl Display>) -> Self {
        value.into_iter().fold(self, |element, value| element.with(name, value))
    }

    pub fn at(self, x: impl Display, y: impl Display) -> Self {
        self.with("x", x).with("y", y)
    }

    pub fn text(self, text: impl Display) -> Self {
        Self { text: escaped(text), ..self }
    }

    pub fn child(self, child: Element) -> Self {
        self.children([child])
    }

    pub fn children(mut self, children: impl IntoIterator<Item = Element>) -> Self {
        self.children.extend(children);
        self
    }

    /// The element as a file of its own.
    pub fn document(&self) -> String {
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned() + &self.fragment()
    }

    pub fn fragment(&self) -> String {
        let mut out = String::new();
        self.write(&mut out, 0);
        out
    }

    fn write(&self, out: &mut String, indent: usize) {
        let Self { tag, attributes, text, children } = self;
        let _ = write!(out, "{:indent$}<{tag}{attributes}", "");
        if !children.is_empty() {
            out.push_str(">\n");
            children.iter().for_each(|child| child.write(out, indent + 2));
            let _ = writeln!(out, "{:indent$}</{tag}>", "");
        } else if text.is_empty() {
            out.push_str("/>\n");
        } else {
            let _ = writeln!(out, ">{text}</{tag}>");
        }
    }
}
