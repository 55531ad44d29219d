//! Finds elements by a qualified name, any tail of one, or an `xmi:id`.

use compact_str::CompactString;
use foldhash::HashMap;

use crate::model::{ElementId, Model, Role};
use crate::words::fold;

pub(crate) struct Names<'a> {
    model: &'a Model,
    by_title: HashMap<CompactString, Vec<ElementId>>,
    by_id: HashMap<&'a str, ElementId>,
}

/// An element whose qualified name ends like a given name.
pub(crate) struct Match {
    pub element: ElementId,
    /// The start of the name that is not the element's owners. It may be a path of parts.
    pub rest: String,
    /// Whether letter case agrees too.
    exact: bool,
}

impl<'a> Names<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut names = Self { model, by_title: HashMap::default(), by_id: HashMap::default() };
        for (id, element) in model.elements.iter_enumerated() {
            names.by_id.entry(&element.id).or_insert(id);
            if !matches!(element.role, Role::Other | Role::Region(_) | Role::Package) {
                names.by_title.entry(fold(&dotted(&model.title(id)))).or_default().push(id);
            }
        }
        names
    }

    /// The best matches among the elements that `fits` accepts: whole before partial, then exact before not.
    pub fn find(&self, name: &str, fits: impl Fn(ElementId) -> bool) -> Vec<Match> {
        if let Some(element) = self.by_id.get(name).filter(|element| !name.is_empty() && fits(**element)) {
            return vec![Match { element: *element, rest: String::new(), exact: true }];
        }
        // Titles may themselves hold dots, so every dot is tried as the last separator.
        let name = dotted(name);
        let tails = std::iter::once(0)
            .chain(name.match_indices('.').map(|(at, _)| at + 1))
            .take(100)
            .map(|start| &name[start..]);
        let titled = tails.filter_map(|tail| self.by_title.get(&fold(tail))).flatten();
        let mut matches: Vec<_> =
            titled.filter(|element| fits(**element)).map(|element| self.compare(&name, *element)).collect();
        let rank = |found: &Match| (found.rest.len(), !found.exact);
        let best = matches.iter().map(rank).min();
        matches.retain(|found| Some(rank(found)) == best);
        matches
    }

    fn compare(&self, name: &str, element: ElementId) -> Match {
        let mut segments: Vec<&str> = name.split('.').collect();
        let mut exact = true;
        for owner in self.model.ancestry(element) {
            let title = dotted(&self.model.title(owner));
            let start = segments.len().saturating_sub(title.split('.').count());
            let written = segments[start..].join(".");
            if !segments.is_empty() && fold(&written) == fold(&title) {
                exact &= written.trim() == title;
                segments.truncate(start);
            } else if !self.model[owner].name.is_empty()
                && !matches!(self.model[owner].role, Role::Region(_) | Role::Vertex(_))
            {
                break;
            }
        }
        Match { element, rest: segments.join("."), exact }
    }

    /// The shortest name that finds this element alone, and is at least its label.
    pub fn unique_name(&self, element: ElementId) -> String {
        let is_unique = |name: &str| matches!(&self.find(name, |_| true)[..], [only] if only.element == element && only.rest.is_empty());
        let mut name = self.model.label(element);
        let namesakes = self.by_title.get(&fold(&dotted(&self.model.title(element)))).map_or(0, Vec::len);
        // Among thousands of namesakes every search is slow, and an id is as good as a long name.
        if namesakes == 1 || namesakes <= 200 && is_unique(&name) {
            return name;
        }
        let mut titles = Vec::new();
        for qualifier in self.model.qualifiers(element).take_while(|_| namesakes <= 200) {
            titles.insert(0, self.model.title(qualifier));
            let longer = titles.join(".");
            if longer.len() > name.len() && is_unique(&longer) {
                return longer;
            }
        }
        if self.by_id.get(self.model[element].id.as_str()) == Some(&element) && !self.model[element].id.is_empty() {
            name = self.model[element].id.to_string();
        }
        name
    }

    /// Titles, for suggestions.
    pub fn titles(&self) -> impl Iterator<Item = &'a str> {
        self.model.elements.iter().filter(|element| element.role != Role::Other).map(|element| element.name.as_str())
    }
}

fn dotted(name: &str) -> String {
    name.replace("::", ".").replace('→', "->")
}
