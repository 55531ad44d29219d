//! Stereotypes, from any profile and wherever the tool keeps them, and what SysML's own say of the structure.

use compact_str::CompactString;
use foldhash::{HashMap, HashSet};
use roxmltree::Node;

use super::Reader;
use super::metaclass::Metaclass;
use super::tree::At;
use super::{values, xml};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{ElementId, Form};
use crate::syntax::is_analysis_stereotype;
use crate::words::fold;

/// What SysML's own stereotypes say of the structure.
#[derive(Default)]
pub(super) struct Applied {
    /// With «block» itself.
    pub plain_blocks: HashSet<ElementId>,
    /// With «block» or a stereotype derived from it.
    pub blocks: HashSet<ElementId>,
    /// Properties that are parts, whatever their aggregation says.
    pub parts: HashSet<ElementId>,
    /// Types and properties that are no part of the physical structure.
    pub not_parts: HashSet<ElementId>,
    /// The name of each value type's unit.
    pub units: HashMap<ElementId, CompactString>,
}

/// A stereotype on an element, with its XML if it is applied in the standard way.
pub(super) struct Application<'a> {
    pub base: ElementId,
    pub name: &'a str,
    pub at: Option<At<'a>>,
}

const KINDS_OF_BLOCK: [&str; 6] = ["block", "system", "subsystem", "domain", "external", "systemcontext"];

impl<'a> Reader<'a> {
    pub(super) fn read_stereotypes(&mut self) -> Applied {
        let tree = self.tree;
        let mut stereotypes = Vec::new();
        let mut base_of = HashMap::default();
        for &at in &tree.applications {
            let name = xml::attribute(at.node, "__EAStereoName")
                .map_or(at.node.tag_name().name(), |original| original.value());
            let Some(base) = self.base(at, name).filter(|base| !tree[*base].in_profile) else { continue };
            if name.eq_ignore_ascii_case("unit") {
                base_of.extend(xml::prefixed(at.node, "id").map(|id| (id, base)));
            }
            self.mark(base, Form::Stereotype, name, "true", tree.span(at, at.node.range()));
            self.read_tags(at, base, name, "");
            stereotypes.push(Application { base, name, at: Some(at) });
        }
        stereotypes.extend(self.read_extensions());

        let derived = self.derived_from_block();
        let mut applied = Applied::default();
        for Application { base, name, at: application } in stereotypes {
            match fold(name).as_str() {
                // MagicDraw draws the frame around use cases as a «subsystem» without a name.
                "subsystem" if self.model[base].name.is_empty() => {}
                name if KINDS_OF_BLOCK.contains(&name) || derived.contains(name) => {
                    applied.plain_blocks.extend((name == "block").then_some(base));
                    applied.blocks.insert(base);
                }
                "part" | "partproperty" => _ = applied.parts.insert(base),
                "valuetype" => {
                    applied.not_parts.insert(base);
                    applied
                        .units
                        .extend(application.and_then(|at| self.unit_name(at, &base_of)).map(|unit| (base, unit)));
                }
                "constraintblock"
                | "interfaceblock"
                | "requirement"
                | "valueproperty"
                | "constraintproperty"
                | "flowproperty"
                | "adjunctproperty"
                | "classifierbehaviorproperty" => _ = applied.not_parts.insert(base),
                _ => {}
            }
        }
        applied
    }

    /// The element that a stereotype is applied to.
    fn base(&mut self, at: At<'a>, stereotype: &str) -> Option<ElementId> {
        let attributes = at.node.attributes().map(|attribute| attribute.name());
        let features = || {
            attributes
                .clone()
                .chain(xml::elements(at.node).map(|child| child.tag_name().name()))
                .filter(|name| name.starts_with("base_"))
        };
        let base = features().find_map(|feature| self.tree.target(at, feature));
        // A lost «block» or tag changes the result; the tools' own bookkeeping does not.
        let matters = || {
            is_analysis_stereotype(stereotype)
                || ["block", "allocate", "hosted", "standby", "control"].contains(&fold(stereotype).as_str())
        };
        if base.is_none() && matters() {
            let span = self.tree.span(at, at.node.range());
            match features().flat_map(|feature| self.tree.targets(at, feature)).find_map(Result::err) {
                Some(missing) => self.dangling(&format!("the element of a «{stereotype}»"), &missing, span),
                None => self.diagnostics.push(
                    Diagnostic::new(Code::DanglingReference, format!("a «{stereotype}» is applied to nothing"))
                        .at(span)
                        .hint("apply it again, or delete it"),
                ),
            }
        }
        base
    }

    fn unit_name(&self, at: At<'a>, base_of: &HashMap<&str, ElementId>) -> Option<CompactString> {
        let child = xml::children(at.node, "unit").next();
        let id = xml::attribute(at.node, "unit").map(|found| found.value()).or_else(|| xml::prefixed(child?, "idref"));
        match self.tree.target(at, "unit").or_else(|| base_of.get(id?).copied()) {
            Some(unit) => Some(self.model[unit].name.clone()),
            None => id.or_else(|| values::name_in_library(child?)).filter(|name| !name.is_empty()).map(Into::into),
        }
    }

    /// The folded names of the model's own stereotypes that specialize «block».
    fn derived_from_block(&self) -> HashSet<CompactString> {
        const GENERATIONS: usize = 32;
        let mut derived = HashSet::default();
        for _ in 0..GENERATIONS {
            let before = derived.len();
            for stereotype in self.tree.all(Metaclass::Stereotype) {
                let at = self.tree[stereotype].at;
                let is_block = |generalization: Node<'a, 'a>| {
                    let own = self
                        .tree
                        .target(at.with(generalization), "general")
                        .map(|general| self.model[general].name.as_str());
                    let name =
                        own.or_else(|| values::name_in_library(xml::children(generalization, "general").next()?));
                    name.map(fold).is_some_and(|name| name == "block" || derived.contains(&name))
                };
                let name = fold(&self.model[stereotype].name);
                if !name.ends_with("constraintblock")
                    && name != "interfaceblock"
                    && xml::children(at.node, "generalization").any(is_block)
                {
                    derived.insert(name);
                }
            }
            if derived.len() == before {
                break;
            }
        }
        derived
    }
}
