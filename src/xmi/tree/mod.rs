//! All the XML of one model, with its elements numbered and its references resolved.

mod load;

use std::hash::BuildHasher;
use std::path::PathBuf;

use hashbrown::HashTable;
use index_vec::IndexVec;
use roxmltree::Node;

pub(super) use load::{Storage, load};

use super::dialect::Dialect;
use super::metaclass::Metaclass;
use super::{address, values, xml};
use crate::diagnostic::{SourceId, Span};
use crate::model::{ElementId, Reference};

/// An XML element, with the document that it is in.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub node: Node<'a, 'a>,
    document: usize,
    /// One bit for each attribute and child that it may have. Most features that are asked for are
    /// absent, and this tells so without a walk through XML that has long left the cache.
    features: u64,
}

/// Several names share each bit.
#[inline]
fn feature_bit(name: &str) -> u64 {
    let (first, last) = (name.bytes().next().unwrap_or(0), name.bytes().last().unwrap_or(0));
    1 << ((name.len() + usize::from(first) * 9 + usize::from(last) * 5) % 64)
}

impl<'a> At<'a> {
    pub fn with(self, node: Node<'a, 'a>) -> Self {
        Self { node, features: u64::MAX, ..self }
    }

    #[inline]
    pub fn may_have(self, feature: &str) -> bool {
        self.features & feature_bit(feature) != 0
    }

    /// The text of an attribute or a child.
    #[inline]
    pub fn value(self, name: &str) -> Option<xml::Text<'a>> {
        self.may_have(name).then(|| xml::value(self.node, name))?
    }

    #[inline]
    pub fn has_value(self, name: &str, expected: &str) -> bool {
        self.may_have(name) && xml::has_value(self.node, name, expected)
    }

    #[inline]
    pub fn children(self, name: &str) -> impl Iterator<Item = Node<'a, 'a>> {
        self.may_have(name).then(|| xml::children(self.node, name)).into_iter().flatten()
    }
}

pub(super) struct Entry<'a> {
    pub at: At<'a>,
    id: &'a str,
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
    files: Vec<File>,
    hasher: foldhash::fast::RandomState,
    documents: Vec<Parsed>,
}

/// The documents of an archive share their ids.
struct File {
    path: PathBuf,
    /// By `xmi:id`. Without its keys the table stays in the cache.
    ids: HashTable<ElementId>,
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

impl<'a> Tree<'a> {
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
        self.find_in(&self.files[self.documents[at.document].file], id)
    }

    fn find_in(&self, file: &File, id: &str) -> Option<ElementId> {
        file.ids.find(self.hasher.hash_one(id), |known| self[*known].id == id).copied()
    }

    /// Of several elements with one id, the first is meant.
    fn register(&mut self, file: usize, element: ElementId) {
        let (entries, id) = (&self.entries, self.entries[element].id);
        let hash = |known: &ElementId| self.hasher.hash_one(entries[*known].id);
        self.files[file].ids.entry(hash(&element), |known| entries[*known].id == id, hash).or_insert(element);
    }

    /// What a feature holds or refers to: by ids in an attribute, or by children that have an
    /// `xmi:idref`, have an `href`, or are definitions.
    #[inline]
    pub fn targets(&self, at: At<'a>, feature: &str) -> Vec<Reference<ElementId>> {
        if at.may_have(feature) { self.find_targets(at, feature) } else { Vec::new() }
    }

    /// The first target that exists.
    #[inline]
    pub fn target(&self, at: At<'a>, feature: &str) -> Option<ElementId> {
        let by_attribute = || self.by_id(at, xml::attribute(at.node, feature)?.value());
        at.may_have(feature)
            .then(|| by_attribute().or_else(|| self.find_targets(at, feature).into_iter().flatten().next()))?
    }

    fn find_targets(&self, at: At<'a>, feature: &str) -> Vec<Reference<ElementId>> {
        let by_id = |id: &str| self.by_id(at, id).map_or_else(|| self.by_href(at, id), Ok);
        let mut targets = match xml::attribute(at.node, feature).map(|ids| (ids.value(), self.by_id(at, ids.value()))) {
            Some((_, Some(only))) => vec![Ok(only)],
            Some((ids, None)) => ids.split_whitespace().map(by_id).collect(),
            None => Vec::new(),
        };
        for child in xml::children(at.node, feature) {
            let target =
                match (self.defined_by(at.with(child)), xml::prefixed(child, "idref"), xml::attribute(child, "href")) {
                    (Some(defined), ..) => Ok(defined),
                    (_, Some(id), _) => by_id(id),
                    (_, _, Some(href)) => self.by_href(at, href.value()).map_err(|href| readable(href, child)),
                    _ => continue,
                };
            // Visual Paradigm writes a guard both ways.
            if targets.first() != Some(&target) {
                targets.push(target);
            }
        }
        targets
    }

    fn by_href(&self, at: At, href: &str) -> Reference<ElementId> {
        let (location, id) = href.rsplit_once('#').ok_or(href)?;
        let own = &self.files[self.documents[at.document].file];
        let other = address::resolve(&own.path, location)
            .and_then(|path| self.files.iter().find(|file| file.loaded && file.path == path));
        // An export that was renamed still calls itself by its old name.
        self.find_in(other.unwrap_or(own), id).ok_or_else(|| href.to_owned())
    }

    /// Whether a reference that leads nowhere points into a library or a file that was not read.
    pub fn is_elsewhere(&self, reference: &str) -> bool {
        let name = address::file_name(reference);
        let is_read = |file: &File| file.loaded && file.path.file_name().is_some_and(|own| *own == *name);
        !name.is_empty() && !self.files.iter().any(is_read)
    }
}

/// MagicDraw says what a reference into another project stands for, which tells more than an id.
fn readable(href: String, reference: Node) -> String {
    match (href.split_once('#'), values::referent(reference, "referentPath")) {
        (Some((location, _)), Some(path)) => format!("{location}#{path}"),
        _ => href,
    }
}
