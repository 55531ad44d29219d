//! Blocks, their parts and values, and the dependencies between elements.

use super::dialect::Tool;
use super::metaclass::Metaclass;
use super::stereotypes::Applied;
use super::tree::At;
use super::{Reader, address, values, xml};
use crate::diagnostic::{Code, Diagnostic};
use crate::model::{Block, BlockId, Dependency, ElementId, Form, MOST_GENERALS, Property, PropertyId, Reference, Role};

impl<'a> Reader<'a> {
    pub(super) fn read_structure(&mut self, applied: &Applied) {
        let tree = self.tree;
        for element in tree.all(Metaclass::Classifier).filter(|element| !applied.not_parts.contains(element)) {
            let block = Block {
                element,
                declared: applied.blocks.contains(&element),
                is_actor: tree[element].type_name == "Actor",
                generals: Vec::new(),
                parts: Vec::new(),
                behaviours: Vec::new(),
                classifier_behaviour: None,
            };
            self.model.elements[element].role = Role::Block(self.model.blocks.push(block));
        }
        for block in self.model.blocks.indices() {
            self.read_generals(block);
        }
        self.limit_inheritance();
        // The ends that associations own come last, since they may only repeat a block's own parts.
        let (ends, attributes): (Vec<_>, Vec<_>) =
            tree.all(Metaclass::Property).partition(|property| self.association_owning(*property).is_some());
        attributes.into_iter().chain(ends).for_each(|property| self.read_property(property, applied));
        self.read_instances(applied);
        for part in self.model.properties.indices() {
            let redefined = tree.targets(tree[self.model[part].element].at, "redefinedProperty").into_iter().flatten();
            self.model.properties[part].redefines = redefined.filter_map(|other| self.model.as_part(other)).collect();
        }
        for element in tree.all(Metaclass::Dependency) {
            let [clients, suppliers] = ["client", "supplier"].map(|end| tree.targets(tree[element].at, end));
            self.model.dependencies.push(Dependency { element, clients, suppliers });
            // Where a stereotype is hard to come by, people name the arrow instead.
            let (name, span) = (self.model[element].name.clone(), self.model[element].span);
            let is_numbered_by_tool = name.ends_with(|c: char| c.is_ascii_digit());
            if !name.is_empty() && !is_numbered_by_tool {
                self.mark(element, Form::Stereotype, name.trim_matches(['«', '»', '<', '>']), "true", span);
            }
        }
    }

    fn read_generals(&mut self, block: BlockId) {
        let at = self.tree[self.model[block].element].at;
        for generalization in at.children("generalization") {
            let general = self.block_at(at.with(generalization), "general");
            self.model.blocks[block].generals.extend(general);
        }
    }

    fn limit_inheritance(&mut self) {
        let is_beyond = |block: &BlockId| {
            !self.model[*block].generals.is_empty() && self.model.lineage(*block).len() > MOST_GENERALS + 1
        };
        if let Some(block) = self.model.blocks.indices().find(is_beyond) {
            let element = self.model[block].element;
            let message = format!("{} specializes more than {MOST_GENERALS} others", self.model.describe(element));
            let error = Diagnostic::new(Code::TooLarge, message).at(self.model[element].span);
            self.exceed(error.hint("flatten the hierarchy of generalizations"));
        }
    }

    /// The block that a feature refers to. Nothing, if that is something else or lies in a library.
    fn block_at(&self, at: At<'a>, feature: &str) -> Option<Reference<BlockId>> {
        let missing = match self.tree.targets(at, feature).into_iter().next()?.map(|target| self.model[target].role) {
            Ok(Role::Block(block)) => return Some(Ok(block)),
            Ok(_) => return None,
            Err(missing) => missing,
        };
        let metaclass = at
            .children(feature)
            .find_map(|reference| {
                xml::prefixed(reference, "type").or_else(|| values::referent(reference, "referentType"))
            })
            .map(xml::local_name);
        let may_be_block = match metaclass.map(Metaclass::named) {
            Some(Metaclass::Classifier) => !address::is_published(&missing),
            Some(_) => false,
            // Enterprise Architect defines its primitive types outside the model.
            None => !address::is_library(&missing) && (missing.starts_with("EAID") || !missing.starts_with("EA")),
        };
        may_be_block.then_some(Err(missing))
    }

    fn association_owning(&self, property: ElementId) -> Option<ElementId> {
        self.model[property].owner.filter(|owner| self.tree[*owner].class == Metaclass::Association)
    }

    fn read_property(&mut self, property: ElementId, applied: &Applied) {
        let (tree, at) = (self.tree, self.tree[property].at);
        let association = self.association_owning(property);
        let whole = match association {
            Some(association) => {
                self.other_end(property, association).and_then(|end| tree.target(tree[end].at, "type"))
            }
            None => self.model[property].owner,
        };
        let Some(whole) = whole.and_then(|whole| self.model.as_block(whole)) else { return };
        let is_composite = at.has_value("aggregation", "composite") || applied.parts.contains(&property);
        let is_value = |block: &Reference<BlockId>| {
            applied.not_parts.contains(&property)
                || block.is_err() && values::feature(at.node, "defaultValue").is_some()
        };
        match self.block_at(at, "type").filter(|block| !is_value(block)) {
            Some(block) if is_composite => self.add_part(whole, property, block),
            Some(Ok(block)) if association.is_none() || !self.model[property].name.is_empty() => {
                if self.model[block].declared && !self.other_end_is_composite(property) {
                    self.model.references.push((property, whole));
                }
            }
            _ if association.is_some() => {}
            _ => self.read_value(self.model[whole].element, property, applied),
        }
    }

    fn add_part(&mut self, whole: BlockId, element: ElementId, block: Reference<BlockId>) {
        let (model, name) = (&self.model, &self.model[element].name);
        // Enterprise Architect writes a part once in its block, and once as the end of the composition.
        let is_same = |part: &&PropertyId| model[**part].block == block && model[model[**part].element].name == *name;
        let may_repeat = self.tree.dialect.tool == Tool::EnterpriseArchitect
            && !name.is_empty()
            && self.association_owning(element).is_some();
        if let Some(first) = may_repeat.then(|| model[whole].parts.iter().find(is_same)).flatten() {
            return self.read_multiplicity(element, model[*first].element);
        }
        let is_association_end = self.association_owning(element).is_some()
            || self.tree.target(self.tree[element].at, "association").is_some();
        let part = self.model.properties.push(Property { element, block, redefines: Vec::new(), is_association_end });
        self.model.blocks[whole].parts.push(part);
        self.model.elements[element].role = Role::Part(part);
        self.move_into(self.model[whole].element, element);
        self.read_multiplicity(element, element);
    }

    fn other_end(&self, end: ElementId, association: ElementId) -> Option<ElementId> {
        let at = self.tree[association].at;
        let ends = ["memberEnd", "ownedEnd"].into_iter().flat_map(|feature| self.tree.targets(at, feature));
        ends.flatten().find(|other| *other != end)
    }

    fn other_end_is_composite(&self, end: ElementId) -> bool {
        let other =
            self.tree.target(self.tree[end].at, "association").and_then(|association| self.other_end(end, association));
        other.is_some_and(|other| self.tree[other].at.has_value("aggregation", "composite"))
    }

    /// Gives `part` the bounds of `property`.
    fn read_multiplicity(&mut self, property: ElementId, part: ElementId) {
        let at = self.tree[property].at;
        let bound = |feature: &str, plain: &str| {
            let hidden = || {
                at.children("Extension").flat_map(xml::elements).find_map(|inner| xml::children(inner, feature).next())
            };
            match at.children(feature).next().or_else(hidden) {
                Some(node) => {
                    Some(values::specification(node).unwrap_or(xml::Text { text: "0".into(), range: node.range() }))
                }
                None => at.value(plain),
            }
        };
        let (lower, upper) = (bound("lowerValue", "lower"), bound("upperValue", "upper"));
        let Some(range) = upper.as_ref().or(lower.as_ref()).map(|bound| bound.range.clone()) else { return };
        let [lower, upper] = [&lower, &upper]
            .map(|bound| bound.as_ref().map(|bound| if bound.text == "-1" { "*" } else { bound.text.trim() }));
        let text = match (lower, upper) {
            (None | Some("0" | "1"), None | Some("1")) => return,
            (Some(only), None) => only.to_owned(),
            (Some(lower), Some(upper)) if lower == upper => upper.to_owned(),
            (lower, Some(upper)) => format!("{}..{upper}", lower.unwrap_or("1")),
        };
        self.mark(part, Form::Drawn, "multiplicity", &text, self.tree.span(at, range));
    }

    /// Ties behaviours to their blocks, once machines and activities have their ids.
    pub(super) fn link_behaviours(&mut self) {
        for behaviour in Vec::from_iter(self.model.diagrams()) {
            if let Some(block) = self.model[behaviour].owner.and_then(|owner| self.model.as_block(owner)) {
                self.model.blocks[block].behaviours.push(behaviour);
            }
        }
        for block in self.model.blocks.indices() {
            let Some(Ok(behaviour)) = self.target(self.model[block].element, "classifierBehavior") else { continue };
            let block = &mut self.model.blocks[block];
            block.classifier_behaviour = Some(behaviour);
            if !block.behaviours.contains(&behaviour) {
                block.behaviours.push(behaviour);
            }
        }
    }
}
