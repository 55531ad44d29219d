//! Blocks, their parts and values, and the dependencies between elements.

use super::metaclass::Metaclass;
use super::stereotypes::Applied;
use super::tree::is_library;
use super::{Reader, values, xml};
use crate::model::{Block, BlockId, Dependency, ElementId, Form, Property, Reference, Role};

impl Reader<'_> {
    pub(super) fn read_structure(&mut self, applied: &Applied) {
        let tree = self.tree;
        for element in tree.all(Metaclass::Classifier).filter(|element| !applied.not_parts.contains(element)) {
            let declared = applied.blocks.contains(&element);
            let block = Block {
                element,
                declared,
                generals: Vec::new(),
                parts: Vec::new(),
                behaviors: Vec::new(),
                classifier_behavior: None,
            };
            self.model.elements[element].role = Role::Block(self.model.blocks.push(block));
        }
        for block in self.model.blocks.indices() {
            self.read_generals(block);
        }
        for property in tree.all(Metaclass::Property) {
            self.read_property(property, applied);
        }
        for part in self.model.properties.indices() {
            let redefined = tree.targets(tree[self.model[part].element].at, "redefinedProperty").into_iter().flatten();
            let redefined = redefined
                .filter_map(|other| if let Role::Part(other) = self.model[other].role { Some(other) } else { None });
            self.model.properties[part].redefines = redefined.collect();
        }
        for element in tree.all(Metaclass::Dependency) {
            let [clients, suppliers] = ["client", "supplier"].map(|end| tree.targets(tree[element].at, end));
            self.model.dependencies.push(Dependency { element, clients, suppliers });
            // Where a stereotype is hard to come by, people name the arrow instead.
            let (name, span) = (self.model[element].name.clone(), self.model[element].span);
            if !name.is_empty() {
                self.mark(element, Form::Stereotype, name.trim_matches(['«', '»', '<', '>']), "true", span);
            }
        }
    }

    fn read_generals(&mut self, block: BlockId) {
        let at = self.tree[self.model[block].element].at;
        for generalization in xml::children(at.node, "generalization") {
            let general = self.tree.targets(at.with(generalization), "general").into_iter().next();
            if let Some(general) = general.and_then(|general| self.as_block(general)) {
                self.model.blocks[block].generals.push(general);
            }
        }
    }

    /// Nothing, if the reference is to something else or into a library.
    fn as_block(&self, reference: Reference<ElementId>) -> Option<Reference<BlockId>> {
        match reference.map(|element| self.model[element].role) {
            Ok(Role::Block(block)) => Some(Ok(block)),
            // Enterprise Architect defines its primitive types outside the model.
            Err(missing) if !is_library(&missing) && (missing.starts_with("EAID") || !missing.starts_with("EA")) => {
                Some(Err(missing))
            }
            _ => None,
        }
    }

    fn read_property(&mut self, property: ElementId, applied: &Applied) {
        let (tree, node) = (self.tree, self.tree[property].at.node);
        let Some(owner) = self.model[property].owner else { return };
        let whole = match tree[owner].class {
            Metaclass::Association => match self.other_end(property, owner) {
                Some(other) => tree.target(tree[other].at, "type"),
                None => return,
            },
            _ => Some(owner),
        };
        let is_composite = xml::has_value(node, "aggregation", "composite");
        let Some(Role::Block(whole)) = whole.map(|whole| self.model[whole].role) else { return };
        let block = tree.targets(tree[property].at, "type").into_iter().next().and_then(|target| self.as_block(target));
        let has_literal = || values::feature(node, "defaultValue").is_some();
        match block.filter(|block| !applied.not_parts.contains(&property) && (block.is_ok() || !has_literal())) {
            Some(block) if is_composite => {
                let part = self.model.properties.push(Property { element: property, block, redefines: Vec::new() });
                self.model.blocks[whole].parts.push(part);
                self.model.elements[property].role = Role::Part(part);
                self.model.elements[property].owner = Some(self.model[whole].element);
                self.read_multiplicity(property);
                self.read_initial_values(property, applied);
            }
            Some(Ok(block)) if tree[owner].class != Metaclass::Association || !self.model[property].name.is_empty() => {
                let is_back_reference = self.other_end_is_composite(property);
                if !is_back_reference && self.model[block].declared {
                    self.model.references.push((property, whole));
                }
            }
            _ if tree[owner].class == Metaclass::Association => {}
            _ => self.read_value(owner, property, None, applied),
        }
    }

    fn other_end(&self, end: ElementId, association: ElementId) -> Option<ElementId> {
        let at = self.tree[association].at;
        let ends = ["memberEnd", "ownedEnd"].into_iter().flat_map(|feature| self.tree.targets(at, feature));
        ends.flatten().find(|other| *other != end)
    }

    fn other_end_is_composite(&self, end: ElementId) -> bool {
        let other =
            self.tree.target(self.tree[end].at, "association").and_then(|association| self.other_end(end, association));
        other.is_some_and(|other| xml::has_value(self.tree[other].at.node, "aggregation", "composite"))
    }

    fn read_multiplicity(&mut self, part: ElementId) {
        let at = self.tree[part].at;
        let bound = |feature: &str, plain: &str| {
            let hidden = || xml::children(xml::in_extension(at.node, "modelExtension")?, feature).next();
            match xml::children(at.node, feature).next().or_else(hidden) {
                Some(node) => {
                    Some(values::specification(node).unwrap_or(xml::Text { text: "0".into(), range: node.range() }))
                }
                None => xml::value(at.node, plain),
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
    pub(super) fn link_behaviors(&mut self) {
        let machines = self.model.machines.iter().map(|machine| machine.element);
        let behaviors: Vec<_> = machines.chain(self.model.activities.iter().map(|activity| activity.element)).collect();
        for behavior in behaviors {
            if let Some(Role::Block(block)) = self.model[behavior].owner.map(|owner| self.model[owner].role) {
                self.model.blocks[block].behaviors.push(behavior);
            }
        }
        for block in self.model.blocks.indices() {
            let Some(Ok(behavior)) = self.target(self.model[block].element, "classifierBehavior") else { continue };
            let block = &mut self.model.blocks[block];
            block.classifier_behavior = Some(behavior);
            if !block.behaviors.contains(&behavior) {
                block.behaviors.push(behavior);
            }
        }
    }
}
