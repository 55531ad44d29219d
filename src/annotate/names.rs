//! Finds elements by a qualified name, any tail of one, or an `xmi:id`.

use std::cell::OnceCell;

use compact_str::CompactString;
use foldhash::HashMap;
use itertools::Itertools;

use crate::model::{ElementId, Model, Role};
use crate::words::{MOST_LISTED, fold, list, one_line};

pub(crate) struct Names<'a> {
    pub model: &'a Model,
    /// Made when first needed: a sound model without a sheet needs none.
    indices: OnceCell<Indices<'a>>,
}

#[derive(Default)]
struct Indices<'a> {
    by_title: Index,
    /// By `owner.title`. A large model has thousands of states called `Up`, but few in one machine.
    by_owner_and_title: Index,
    by_id: HashMap<&'a str, ElementId>,
}

/// Its keys are folded.
type Index = HashMap<CompactString, Vec<ElementId>>;

/// An element whose qualified name ends like a given name.
pub(crate) struct Match {
    pub element: ElementId,
    /// The start of the name that is not the element's owners. It may be a path of parts.
    pub rest: String,
    /// Whether letter case agrees too.
    exact: bool,
}

impl<'a> Indices<'a> {
    fn of(model: &'a Model) -> Self {
        let mut indices = Self::default();
        for (id, element) in model.elements.iter_enumerated() {
            indices.by_id.entry(&element.id).or_insert(id);
            if matches!(element.role, Role::Other | Role::Region(_) | Role::Package) {
                continue;
            }
            let owners = model.ancestry(id).skip(1).take_while_inclusive(|owner| may_be_omitted(model, *owner));
            let owners: Vec<_> = owners.flat_map(|owner| spellings(model, owner)).collect();
            for title in spellings(model, id) {
                for owner in &owners {
                    indices.by_owner_and_title.entry(fold(&format!("{owner}.{title}"))).or_default().push(id);
                }
                indices.by_title.entry(fold(&title)).or_default().push(id);
            }
        }
        indices.by_id.remove("");
        indices
    }
}

impl<'a> Names<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, indices: OnceCell::new() }
    }

    fn indices(&self) -> &Indices<'a> {
        self.indices.get_or_init(|| Indices::of(self.model))
    }

    /// The best matches among the elements that `fits` accepts: whole before partial, then exact before not.
    pub fn find(&self, name: &str, fits: impl Fn(ElementId) -> bool) -> Vec<Match> {
        let in_brackets = name.strip_suffix(')').and_then(|rest| rest.rsplit_once(" (")).map(|(_, id)| id);
        let identified = std::iter::once(name).chain(in_brackets).find_map(|id| self.indices().by_id.get(id));
        if let Some(element) = identified.filter(|element| fits(**element)) {
            return vec![Match { element: *element, rest: String::new(), exact: true }];
        }
        let name = dotted(name);
        let best_of = |candidates: Vec<ElementId>| {
            let fitting = candidates.into_iter().filter(|element| fits(*element)).sorted_unstable().dedup();
            fitting.map(|element| self.compare(&name, element)).min_set_by_key(|found| (found.rest.len(), !found.exact))
        };
        match best_of(self.whole_candidates(&name).collect()) {
            whole if whole.first().is_some_and(|found| found.rest.is_empty()) => whole,
            _ => best_of(by_any_tail(&self.indices().by_title, &name).collect()),
        }
    }

    /// The elements of which all of `name` may be a tail.
    fn whole_candidates(&self, name: &str) -> impl Iterator<Item = ElementId> {
        let titled = self.indices().by_title.get(&fold(name)).into_iter().flatten().copied();
        titled.chain(by_any_tail(&self.indices().by_owner_and_title, name))
    }

    fn compare(&self, name: &str, element: ElementId) -> Match {
        let mut segments: Vec<&str> = name.split('.').collect();
        let mut exact = true;
        for owner in self.model.ancestry(element) {
            let matched = spellings(self.model, owner).find_map(|title| {
                let start = segments.len().checked_sub(title.split('.').count())?;
                let written = segments[start..].join(".");
                (fold(&written) == fold(&title)).then(|| (start, one_line(&written) == one_line(&title)))
            });
            match matched {
                Some((start, is_exact)) => {
                    exact &= is_exact;
                    segments.truncate(start);
                }
                None if may_be_omitted(self.model, owner) => {}
                None => break,
            }
        }
        Match { element, rest: segments.join("."), exact }
    }

    /// The shortest name that finds this element alone, and is at least its label. Where no name
    /// does, the label is followed by the id.
    pub fn unique_name(&self, element: ElementId) -> String {
        // Among very many namesakes every search is slow, and an id is as good as a long name.
        const MOST_NAMESAKES: usize = 100;
        let is_unique = |name: &String| {
            self.whole_candidates(&dotted(name)).nth(MOST_NAMESAKES).is_none()
                && matches!(&self.find(name, |_| true)[..], [only] if only.element == element && only.rest.is_empty())
        };
        let label = self.model.label(element);
        let titles: Vec<_> = self.model.qualifiers(element).map(|each| self.model.full_title(each)).collect();
        let mut names = (1..=titles.len()).map(|length| titles[..length].iter().rev().join("."));
        names.find(|name| name.len() >= label.len() && is_unique(name)).unwrap_or_else(|| {
            let id = self.model[element].id.as_str();
            if self.indices().by_id.get(id) == Some(&element) { format!("{label} ({id})") } else { label }
        })
    }

    /// "`a`, `b` and `c`", each by a name that finds it alone.
    pub fn list(&self, elements: &[ElementId]) -> String {
        let name = |(position, element): (usize, &ElementId)| {
            if position < MOST_LISTED { self.unique_name(*element) } else { String::new() }
        };
        list(elements.iter().enumerate().map(name))
    }

    /// "the sheet row `Pump,ignore,true`", in a form that can be pasted.
    pub fn row(&self, element: ElementId, annotation: &str, value: &str) -> String {
        let name = one_line(&self.unique_name(element));
        let cell = if name.contains([',', '"']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name };
        format!("the sheet row `{cell},{annotation},{value}`")
    }

    /// Titles, for suggestions.
    pub fn titles(&self) -> impl Iterator<Item = &'a str> {
        self.model.elements.iter().filter(|element| element.role != Role::Other).map(|element| element.name.as_str())
    }
}

/// Titles may themselves hold dots, so every dot is tried as the separator.
fn by_any_tail(index: &Index, name: &str) -> impl Iterator<Item = ElementId> {
    let starts = std::iter::once(0).chain(name.match_indices('.').map(|(at, _)| at + 1)).take(100);
    starts.filter_map(|start| index.get(&fold(&name[start..]))).flatten().copied()
}

/// Whether a qualified name may leave this owner out.
fn may_be_omitted(model: &Model, owner: ElementId) -> bool {
    model[owner].name.is_empty() || matches!(model[owner].role, Role::Region(_) | Role::Vertex(_))
}

/// The full title, and the plain one if that differs.
fn spellings(model: &Model, element: ElementId) -> impl Iterator<Item = String> {
    [model.full_title(element), model.title(element)].into_iter().dedup().map(|title| dotted(&title))
}

fn dotted(name: &str) -> String {
    name.replace("::", ".").replace('→', "->")
}
