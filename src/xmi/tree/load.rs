//! Builds the tree: parses a file, numbers its elements, and goes on to the files that it refers to.

use std::path::Path;
use std::sync::Arc;

use hashbrown::HashTable;
use index_vec::IndexVec;
use roxmltree::Document;
use typed_arena::Arena;

use super::{At, Entry, File, Parsed, Tree, feature_bit};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, SourceId, Sources, Span};
use crate::files::{EXPORT_LESS, Files, LARGEST_FILE, read_bounded};
use crate::model::{Element, ElementId, Role};
use crate::words::count;
use crate::xmi::container::{self, MAGICDRAW_MODELS};
use crate::xmi::dialect::Dialect;
use crate::xmi::metaclass::{self, Metaclass};
use crate::xmi::{address, xml};
use crate::xml::{Tally, parse};

const MOST_FILES: usize = 1_000;
const MOST_ELEMENTS: usize = 2_000_000;
/// Names are copied to wherever they are referred to, so longer ones are cut.
const LONGEST_NAME: usize = 1_000;

/// Owns what the tree borrows, and grows as further files are found.
#[derive(Clone, Copy)]
pub(in crate::xmi) struct Storage<'a> {
    pub texts: &'a Arena<Arc<String>>,
    pub documents: &'a Arena<Document<'a>>,
}

struct Loader<'a> {
    tree: Tree<'a>,
    elements: IndexVec<ElementId, Element>,
    /// One for each of the tree's files.
    requests: Vec<Request>,
}

/// Why a file is read.
#[derive(Clone, Copy, Default)]
struct Request {
    /// The first reference to it; none for the file that the user named.
    reference: Option<Span>,
    /// Whether the model only refers to it, and does not store a piece of itself there.
    imported: bool,
    is_library: bool,
}

pub(in crate::xmi) fn load<'a>(
    path: &Path,
    files: &dyn Files,
    storage: Storage<'a>,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Result<(Tree<'a>, IndexVec<ElementId, Element>), Diagnostic> {
    let first = File { path: path.to_owned(), ids: HashTable::new(), loaded: false };
    let tree = Tree { by_class: vec![Vec::new(); Metaclass::COUNT], files: vec![first], ..Tree::default() };
    let mut loader = Loader { tree, elements: IndexVec::new(), requests: vec![Request::default()] };
    let (mut room, mut tally) = (LARGEST_FILE, Tally::default());
    for file in 0..MOST_FILES {
        let Some(File { path, .. }) = loader.tree.files.get(file) else { break };
        let name = path.display().to_string();
        let mut read = || -> Result<Vec<_>, Diagnostic> {
            let bytes = read_bounded(files.open(path), &name, room)?;
            let texts = container::texts(&name, bytes, &mut room, sources, diagnostics)?;
            texts.into_iter().map(|source| Ok((source, parse(source, &mut tally, sources, storage.texts)?))).collect()
        };
        match (read(), loader.requests[file]) {
            (Ok(documents), _) => {
                for (source, document) in documents {
                    loader.index(file, source, storage.documents.alloc(document));
                }
                if let Some(beyond) = loader.elements.raw.get(MOST_ELEMENTS) {
                    let message = format!("the model has more than {}", count(MOST_ELEMENTS, "element"));
                    return Err(Diagnostic::new(Code::TooLarge, message).at(beyond.span).hint(EXPORT_LESS));
                }
                if loader.elements.is_empty() {
                    return Err(container::no_model(&name, sources.last_text()));
                }
            }
            (Err(error), request) if request.reference.is_none() || error.code == Code::TooLarge => return Err(error),
            (Err(_), Request { is_library: true, .. }) => {}
            (Err(error), Request { reference, .. }) => diagnostics.push(
                Diagnostic::new(Code::MissingFile, format!("the model refers to another file, but {}", error.message))
                    .at(reference)
                    .hint("put the file there; it matters only if the system uses something from it"),
            ),
        }
    }
    if let Some(request) = loader.requests.get(MOST_FILES) {
        let message = format!("the model refers to more than {}", count(MOST_FILES, "file"));
        return Err(Diagnostic::new(Code::TooLarge, message).at(request.reference).hint("export it as one file"));
    }
    Ok((loader.tree, loader.elements))
}

impl<'a> Loader<'a> {
    fn index(&mut self, file: usize, source: SourceId, document: &'a Document<'a>) {
        let nodes = document.descendants().len();
        let at = At { node: document.root_element(), document: self.tree.documents.len(), features: u64::MAX };
        if at.document == 0 {
            self.tree.dialect = Dialect::of(at.node);
        }
        self.tree.documents.push(Parsed { file, source, elements: vec![None; nodes] });
        self.tree.files[file].loaded = true;
        if self.tree.files[file].ids.is_empty() {
            self.tree.files[file].ids = HashTable::with_capacity(nodes / 2);
        }
        self.visit(at, None);
    }

    /// The depth of this recursion is bounded by the limit on nesting.
    fn visit(&mut self, at: At<'a>, owner: Option<ElementId>) {
        let (node, tag) = (at.node, at.node.tag_name().name());
        if metaclass::is_detail(tag) || self.elements.len() > MOST_ELEMENTS {
            return;
        }
        let (mut id, mut type_name, mut name, mut is_reference, mut is_application) = (None, None, None, false, false);
        let mut features = 0;
        for attribute in node.attributes() {
            features |= feature_bit(attribute.name());
            match (attribute.name(), attribute.namespace().is_some()) {
                ("id", true) => id = Some(attribute.value()),
                ("type", true) => type_name = Some(xml::local_name(attribute.value())),
                ("name", false) => name = Some(attribute),
                ("idref", true) => is_reference = true,
                ("href", false) => return self.request(at, tag, attribute),
                (other, _) => is_application |= other.starts_with("base_"),
            }
        }
        let namespace =
            node.tag_name().namespace().filter(|uri| Some(*uri) != node.default_namespace() || owner.is_none());
        match (tag, namespace) {
            _ if is_reference => return,
            ("XMI", _) => return xml::elements(node).for_each(|child| self.visit(at.with(child), owner)),
            ("Extension", _) => return self.visit_extension(at, owner),
            (_, Some(uri))
                if is_application
                    || !is_uml(uri)
                    || xml::elements(node).any(|child| child.tag_name().name().starts_with("base_")) =>
            {
                self.tree.applications.push(at);
                for base in xml::elements(node) {
                    xml::attribute(base, "href")
                        .into_iter()
                        .for_each(|href| self.request(at, base.tag_name().name(), href));
                }
                return;
            }
            (_, None) if owner.is_none() && type_name.is_none() => return,
            _ => {}
        }
        let implied = || if namespace.is_some() { Some(tag) } else { metaclass::implied_by(tag) };
        let Some(type_name) = type_name.or_else(implied).or(id.map(|_| "")) else {
            // Visual Paradigm puts nodes in wrappers that are no elements.
            return xml::elements(node).for_each(|child| self.visit(at.with(child), owner));
        };

        let name = name.map(xml::Text::from).or_else(|| xml::children(node, "name").next().map(xml::content));
        let (name, range) = match name.as_ref().filter(|name| !name.text.trim().is_empty()) {
            Some(xml::Text { text, range }) => (text[..text.floor_char_boundary(LONGEST_NAME)].trim(), range.clone()),
            None => (metaclass::name_by_feature(tag), node.range()),
        };
        let class = Metaclass::named(type_name);
        let file = self.tree.documents[at.document].file;
        let element = self.elements.push(Element {
            name: name.into(),
            id: id.unwrap_or_default().into(),
            owner,
            role: match class {
                Metaclass::Package => Role::Package,
                Metaclass::Dependency => Role::Dependency,
                Metaclass::Behaviour => Role::Behaviour,
                Metaclass::Interaction => Role::Interaction,
                Metaclass::TimeEvent => Role::TimeEvent,
                _ => Role::Other,
            },
            span: self.tree.span(at, range),
            imported: self.requests[file].imported,
        });
        // People do draw their own diagrams inside an embedded profile.
        let is_diagram = matches!(class, Metaclass::StateMachine | Metaclass::Activity | Metaclass::Interaction);
        let in_profile =
            class == Metaclass::Profile || !is_diagram && owner.is_some_and(|owner| self.tree[owner].in_profile);
        self.tree.entries.push(Entry { at, id: id.unwrap_or_default(), type_name, class, in_profile });
        self.tree.by_class[class as usize].push(element);
        self.tree.documents[at.document].elements[node.id().get_usize()] = Some(element);
        if id.is_some() {
            self.tree.register(file, element);
        }
        for child in xml::elements(node) {
            features |= feature_bit(child.tag_name().name());
            self.visit(at.with(child), Some(element));
        }
        self.tree.entries[element].at.features = features;
    }

    /// An extension is no part of the model, with two exceptions.
    fn visit_extension(&mut self, at: At<'a>, owner: Option<ElementId>) {
        if owner.is_none() {
            self.tree.extensions.push(at);
        }
        for child in xml::elements(at.node) {
            match child.tag_name().name() {
                // Visual Paradigm's time events, and the shared packages of a MagicDraw project saved as XML.
                "eventType" => self.visit(at.with(child), owner),
                "filePart" if xml::has_value(child, "name", MAGICDRAW_MODELS[1]) => {
                    xml::elements(child).for_each(|part| self.visit(at.with(part), None));
                }
                _ => {}
            }
        }
    }

    /// Queues the file that an `href` names.
    fn request(&mut self, at: At, feature: &str, href: roxmltree::Attribute) {
        let from = self.tree.documents[at.document].file;
        let location = href.value().rsplit_once('#').filter(|_| metaclass::leads_to_model(feature));
        let Some(path) = location.and_then(|(location, _)| address::resolve(&self.tree.files[from].path, location))
        else {
            return;
        };
        // A package or behaviour that is merely stored in a file of its own belongs to the model.
        let is_stored = matches!(feature, "packagedElement" | "nestedClassifier" | "ownedBehavior");
        let is_library = address::is_library(href.value());
        let imported = self.requests[from].imported || is_library || !is_stored;
        match self.tree.files.iter().position(|file| file.path == path) {
            Some(known) => self.requests[known].imported &= imported,
            None if self.tree.files.len() <= MOST_FILES => {
                let reference = Some(self.tree.span(at, href.range_value()));
                self.requests.push(Request { reference, imported, is_library });
                self.tree.files.push(File { path, ids: HashTable::new(), loaded: false });
            }
            None => {}
        }
    }
}

/// UML's namespace differs from version to version; its standard profiles have longer ones.
fn is_uml(namespace: &str) -> bool {
    let mut segments = namespace.trim_end_matches('/').rsplit(['/', ':']);
    let is_name = |segment: &str| segment.eq_ignore_ascii_case("uml") || segment == "UML.xmi";
    match (segments.next(), segments.next()) {
        (Some(last), _) if is_name(last) => true,
        (Some(version), Some(name)) => is_name(name) && version.starts_with(|c: char| c.is_ascii_digit()),
        _ => false,
    }
}
