//! All the XML of one model, with its elements numbered and its references resolved.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;
use index_vec::IndexVec;
use roxmltree::{Document, Node};
use typed_arena::Arena;

use super::container::{self, MAGICDRAW_MODELS};
use super::dialect::Dialect;
use super::metaclass::{self, Metaclass};
use super::xml::{self, Tally};
use crate::diagnostic::{Code, Diagnostic, Diagnostics, SourceId, Sources, Span};
use crate::files::{Files, LARGEST_FILE, read_bounded};
use crate::model::{Element, ElementId, Reference, Role};

const MOST_FILES: usize = 1_000;

/// Owns what the tree borrows, and grows as further files are found.
#[derive(Clone, Copy)]
pub(super) struct Storage<'a> {
    pub texts: &'a Arena<Arc<str>>,
    pub documents: &'a Arena<Document<'a>>,
}

/// An XML element, with the document that it is in.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub node: Node<'a, 'a>,
    document: usize,
}

impl<'a> At<'a> {
    pub fn with(self, node: Node<'a, 'a>) -> Self {
        Self { node, ..self }
    }
}

pub(super) struct Entry<'a> {
    pub at: At<'a>,
    /// Its `xmi:type`, without the prefix.
    pub type_name: &'a str,
    pub class: Metaclass,
    pub in_profile: bool,
}

#[derive(Default)]
pub(super) struct Tree<'a> {
    pub dialect: Dialect,
    /// The stereotype applications, and the extensions that follow the model.
    pub applications: Vec<At<'a>>,
    pub extensions: Vec<At<'a>>,
    entries: IndexVec<ElementId, Entry<'a>>,
    by_class: Vec<Vec<ElementId>>,
    files: Vec<File<'a>>,
    documents: Vec<Parsed>,
}

/// The documents of an archive share their ids.
struct File<'a> {
    path: PathBuf,
    ids: HashMap<&'a str, ElementId>,
    loaded: bool,
}

struct Parsed {
    file: usize,
    source: SourceId,
    /// By the number of the XML node.
    elements: Vec<Option<ElementId>>,
}

impl<'a> std::ops::Index<ElementId> for Tree<'a> {
    type Output = Entry<'a>;

    fn index(&self, element: ElementId) -> &Entry<'a> {
        &self.entries[element]
    }
}

/// The work of one [`Tree::load`].
struct Loader<'a> {
    tree: Tree<'a>,
    elements: IndexVec<ElementId, Element>,
    /// For each file: the reference that first named it, and whether it is only referred to.
    reasons: Vec<(Option<Span>, bool)>,
}

impl<'a> Tree<'a> {
    pub fn load(
        path: &Path,
        files: &dyn Files,
        storage: Storage<'a>,
        sources: &mut Sources,
        diagnostics: &mut Diagnostics,
    ) -> Result<(Self, IndexVec<ElementId, Element>), Diagnostic> {
        let tree = Tree { by_class: vec![Vec::new(); Metaclass::COUNT], ..Tree::default() };
        let mut loader = Loader { tree, elements: IndexVec::new(), reasons: vec![(None, false)] };
        loader.tree.files.push(File { path: path.to_owned(), ids: HashMap::default(), loaded: false });
        let (mut room, mut tally) = (LARGEST_FILE, Tally::default());
        for file in 0..MOST_FILES {
            let Some(File { path, .. }) = loader.tree.files.get(file) else { break };
            let name = path.display().to_string();
            let loaded = read_bounded(files.open(path), &name, room)
                .and_then(|bytes| container::texts(&name, bytes, &mut room, sources, diagnostics))
                .and_then(|texts| {
                    texts
                        .into_iter()
                        .map(|text| xml::parse(text, &mut tally, sources, storage.texts))
                        .collect::<Result<Vec<_>, _>>()
                });
            match (loaded, loader.reasons[file].0) {
                (Ok(documents), _) => {
                    for (source, document) in documents {
                        loader.index(file, source, storage.documents.alloc(document));
                    }
                    if loader.elements.is_empty() {
                        return Err(no_model(&name, sources));
                    }
                }
                (Err(error), Some(reference)) if error.code != Code::TooLarge => {
                    let message = format!("the model refers to another file, but {}", error.message);
                    diagnostics.push(
                        Diagnostic::new(Code::MissingFile, message)
                            .at(reference)
                            .hint("put the file there; it matters only if the system uses something from it"),
                    );
                }
                (Err(error), _) => return Err(error),
            }
        }
        if loader.tree.files.len() > MOST_FILES {
            return Err(Diagnostic::new(Code::TooLarge, format!("the model refers to more than {MOST_FILES} files")));
        }
        Ok((loader.tree, loader.elements))
    }

    /// The elements of a metaclass, in order, except those that define a profile.
    pub fn all(&self, class: Metaclass) -> impl Iterator<Item = ElementId> + use<'_, 'a> {
        self.by_class[class as usize]
            .iter()
            .copied()
            .filter(move |id| class == Metaclass::Stereotype || !self[*id].in_profile)
    }

    /// Whether the element is in the XML, rather than implied by it.
    pub fn defines(&self, element: ElementId) -> bool {
        element < self.entries.next_idx()
    }

    pub fn span(&self, at: At, range: std::ops::Range<usize>) -> Span {
        Span::new(self.documents[at.document].source, range)
    }

    /// The element that an XML node defines.
    pub fn defined_by(&self, at: At) -> Option<ElementId> {
        self.documents[at.document].elements[at.node.id().get_usize()]
    }

    pub fn by_id(&self, at: At, id: &str) -> Option<ElementId> {
        self.files[self.documents[at.document].file].ids.get(id).copied()
    }

    /// What a feature holds or refers to: by ids in an attribute, or by children that have an
    /// `xmi:idref`, have an `href`, or are definitions.
    pub fn targets(&self, at: At<'a>, feature: &str) -> Vec<Reference<ElementId>> {
        let by_id = |id: &str| self.by_id(at, id).map_or_else(|| self.by_href(at, id), Ok);
        let mut targets = Vec::new();
        if let Some(ids) = xml::attribute(at.node, feature).map(|found| found.value()) {
            match self.by_id(at, ids) {
                Some(only) => targets.push(Ok(only)),
                None => targets.extend(ids.split_whitespace().map(by_id)),
            }
        }
        for child in xml::children(at.node, feature) {
            let target =
                match (self.defined_by(at.with(child)), xml::prefixed(child, "idref"), xml::attribute(child, "href")) {
                    (Some(defined), ..) => Ok(defined),
                    (_, Some(id), _) => by_id(id),
                    (_, _, Some(href)) => self.by_href(at, href.value()),
                    _ => continue,
                };
            if targets.first() != Some(&target) {
                targets.push(target);
            }
        }
        targets
    }

    /// The first target that exists.
    pub fn target(&self, at: At<'a>, feature: &str) -> Option<ElementId> {
        let by_attribute = xml::attribute(at.node, feature).and_then(|id| self.by_id(at, id.value()));
        by_attribute.or_else(|| self.targets(at, feature).into_iter().flatten().next())
    }

    fn by_href(&self, at: At, href: &str) -> Reference<ElementId> {
        let (location, id) = href.rsplit_once('#').ok_or(href)?;
        let own = self.documents[at.document].file;
        let file =
            self.relative_path(own, location).and_then(|path| self.files.iter().position(|file| file.path == path));
        // An export that was renamed still calls itself by its old name.
        let found = file
            .and_then(|file| self.files[file].ids.get(id))
            .or_else(|| self.files[own].ids.get(id).filter(|_| file.is_none_or(|file| !self.files[file].loaded)));
        found.copied().ok_or_else(|| href.to_owned())
    }

    /// Whether a reference that leads nowhere points into a library or a file that was not read.
    pub fn is_elsewhere(&self, reference: &str) -> bool {
        let Some((location, _)) = reference.rsplit_once('#').filter(|(location, _)| !location.is_empty()) else {
            return false;
        };
        let name = percent_decoded(location.rsplit('/').next().unwrap_or(location));
        !self.files.iter().any(|file| file.loaded && file.path.file_name().is_some_and(|own| *own == *name))
    }

    /// The file that a reference names, unless it is a library or lies at an absolute address.
    fn relative_path(&self, from: usize, location: &str) -> Option<PathBuf> {
        if location.is_empty() || location.contains(':') || location.starts_with(['/', '\\']) || is_library(location) {
            return None;
        }
        let mut path = self.files[from].path.parent()?.to_owned();
        let location = percent_decoded(location).replace('\\', "/");
        for component in Path::new(&location).components() {
            match component {
                Component::Normal(name) => path.push(name),
                Component::ParentDir if path.file_name().is_some() => _ = path.pop(),
                Component::ParentDir => path.push(".."),
                Component::CurDir => {}
                Component::RootDir | Component::Prefix(_) => return None,
            }
        }
        // Without an ending it could be a device, from which a read never returns.
        path.extension().is_some().then_some(path)
    }
}

/// Whether a reference points into a standard profile or type library.
pub(super) fn is_library(reference: &str) -> bool {
    let location = percent_decoded(reference.split('#').next().unwrap_or(reference)).to_lowercase();
    let file = location.rsplit('/').next().unwrap_or_default();
    let standard = [
        "profile",
        "primitivetypes",
        "marte",
        "iso-80000",
        "qudv",
        "md_customization",
        "dam_library",
        "metamodel",
        "sidefinitions",
        "sivaluetype",
    ];
    ["http:", "https:", "pathmap:", "platform:/plugin"].iter().any(|scheme| location.starts_with(scheme))
        || standard.iter().any(|name| file.contains(name))
}

fn percent_decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned()
}

fn no_model(name: &str, sources: &Sources) -> Diagnostic {
    let text = sources.last_text();
    if text.contains("gmf/runtime") || text.contains("papyrus/infra") || text.contains("sashdi") {
        container::unsupported(name, "the layout of a Papyrus model", "give the `.uml` file beside it")
    } else {
        container::unsupported(name, "XML, but holds no UML or SysML model", container::EXPORT)
    }
}

impl<'a> Loader<'a> {
    fn index(&mut self, file: usize, source: SourceId, document: &'a Document<'a>) {
        let nodes = document.descendants().len();
        let at = At { node: document.root_element(), document: self.tree.documents.len() };
        if at.document == 0 {
            self.tree.dialect = Dialect::of(at.node);
        }
        self.tree.documents.push(Parsed { file, source, elements: vec![None; nodes] });
        self.tree.files[file].loaded = true;
        self.tree.files[file].ids.reserve(nodes / 4);
        self.visit(at, None);
    }

    /// The depth of this recursion is bounded by the limit on nesting.
    fn visit(&mut self, at: At<'a>, owner: Option<ElementId>) {
        let (node, tag) = (at.node, at.node.tag_name().name());
        if metaclass::is_detail(tag) {
            return;
        }
        let (mut id, mut type_name, mut name, mut is_reference, mut is_application) = (None, None, None, false, false);
        for attribute in node.attributes() {
            match (attribute.name(), attribute.namespace().is_some()) {
                ("id", true) => id = Some(attribute.value()),
                ("type", true) => type_name = attribute.value().rsplit(':').next(),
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

        let name = name
            .map(|found| xml::Text { text: found.value().into(), range: found.range_value() })
            .or_else(|| xml::value(node, "name"));
        let range =
            name.as_ref().filter(|name| !name.text.is_empty()).map_or_else(|| node.range(), |name| name.range.clone());
        let class = Metaclass::named(type_name);
        let file = self.tree.documents[at.document].file;
        let element = self.elements.push(Element {
            name: name.map(|name| name.text.trim().into()).unwrap_or_default(),
            id: id.unwrap_or_default().into(),
            owner,
            role: match class {
                Metaclass::Package => Role::Package,
                Metaclass::Dependency => Role::Dependency,
                Metaclass::Behavior => Role::Behavior,
                Metaclass::Interaction => Role::Interaction,
                Metaclass::TimeEvent => Role::TimeEvent,
                _ => Role::Other,
            },
            span: self.tree.span(at, range),
            imported: self.reasons[file].1,
        });
        // People do draw their own diagrams inside an embedded profile.
        let is_diagram = matches!(class, Metaclass::StateMachine | Metaclass::Activity | Metaclass::Interaction);
        let in_profile =
            class == Metaclass::Profile || !is_diagram && owner.is_some_and(|owner| self.tree[owner].in_profile);
        self.tree.entries.push(Entry { at, type_name, class, in_profile });
        self.tree.by_class[class as usize].push(element);
        self.tree.documents[at.document].elements[node.id().get_usize()] = Some(element);
        if let Some(id) = id {
            self.tree.files[file].ids.entry(id).or_insert(element);
        }
        xml::elements(node).for_each(|child| self.visit(at.with(child), Some(element)));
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
        let Some(path) = location.and_then(|(location, _)| self.tree.relative_path(from, location)) else { return };
        // A package or behaviour that is merely stored in a file of its own belongs to the model.
        let imported =
            self.reasons[from].1 || !matches!(feature, "packagedElement" | "nestedClassifier" | "ownedBehavior");
        match self.tree.files.iter().position(|file| file.path == path) {
            Some(known) => self.reasons[known].1 &= imported,
            None if self.tree.files.len() <= MOST_FILES => {
                self.reasons.push((Some(self.tree.span(at, href.range_value())), imported));
                self.tree.files.push(File { path, ids: HashMap::default(), loaded: false });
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
