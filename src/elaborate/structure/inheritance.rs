//! Generalization and redefinition: in which order a block's generals count, and which parts it has.

use std::rc::Rc;

use foldhash::HashMap;

use crate::annotate::{Annotation, Key};
use crate::diagnostic::Code;
use crate::elaborate::Elaborator;
use crate::model::{BlockId, ElementId, Model, PropertyId};
use crate::words::quote;

/// A part of a block, with the inherited ones that it redefines.
pub(super) struct Declaration {
    pub part: PropertyId,
    pub redefined: Vec<PropertyId>,
}

/// The block and its generals. Each comes before all that it specializes, and else in the order drawn.
pub(super) fn lineage(model: &Model, block: BlockId) -> Rc<[ElementId]> {
    fn visit(model: &Model, block: BlockId, unvisited: &mut Vec<BlockId>, generals_first: &mut Vec<ElementId>) {
        let Some(position) = unvisited.iter().position(|other| *other == block) else { return };
        unvisited.swap_remove(position);
        for general in model[block].generals.iter().flatten().rev() {
            visit(model, *general, unvisited, generals_first);
        }
        generals_first.push(model[block].element);
    }
    let mut generals_first = Vec::new();
    visit(model, block, &mut model.lineage(block), &mut generals_first);
    generals_first.into_iter().rev().collect()
}

impl Elaborator<'_> {
    fn generals_of(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        self.index.catalog.lineages[block].iter().filter_map(|holder| self.model.as_block(*holder))
    }

    /// The parts that a block declares or inherits. One redefines another by saying so, or by its name.
    pub(super) fn declared_parts(&self, block: BlockId) -> Vec<Declaration> {
        let model = self.model;
        let mut declarations: Vec<Declaration> = Vec::new();
        let mut redefiners: HashMap<PropertyId, usize> = HashMap::default();
        let mut named: HashMap<&str, usize> = HashMap::default();
        for general in self.generals_of(block) {
            let more_special = declarations.len();
            for &part in &model[general].parts {
                let name = model[model[part].element].name.as_str();
                let redefiner = redefiners.get(&part).or(named.get(name)).copied();
                let position = redefiner.filter(|position| *position < more_special).unwrap_or(declarations.len());
                match declarations.get_mut(position) {
                    Some(redefiner) => redefiner.redefined.push(part),
                    None => declarations.push(Declaration { part, redefined: Vec::new() }),
                }
                redefiners.extend(model[part].redefines.iter().map(|redefined| (*redefined, position)));
                named.extend((!name.is_empty()).then_some((name, position)));
            }
        }
        declarations.retain(|declaration| self.is_part(declaration.part));
        declarations
    }

    /// Value properties are composite too, and their types may be classes.
    fn is_part(&self, property: PropertyId) -> bool {
        let (model, element) = (self.model, self.model[property].element);
        let is_fit = |block: &BlockId| {
            (self.is_block(*block) || self.annotations.has(element, Key::Failure))
                && !self.is_ignored(model[*block].element)
        };
        !self.is_ignored(element) && model[property].block.as_ref().map_or(true, is_fit)
    }

    pub(super) fn check_generals(&mut self, block: BlockId) {
        let (model, generals) = (self.model, Vec::from_iter(self.generals_of(block)));
        for special in generals.iter().map(|each| &model[*each]) {
            for missing in special.generals.iter().filter_map(|general| general.as_ref().err()) {
                let predicate =
                    format!("specializes {}, which is not there, so what it inherits is unknown", quote(missing));
                self.report(
                    Code::DanglingReference,
                    special.element,
                    &predicate,
                    "put the file that defines it beside the model",
                );
            }
        }
        if generals.iter().any(|each| model[*each].generals.len() > 1) {
            self.note_rival_generals(block, &generals);
        }
    }

    /// Two generals give one annotation, and neither specializes the other.
    fn note_rival_generals(&mut self, block: BlockId, generals: &[BlockId]) {
        let (model, mut winners) = (self.model, HashMap::<Key, (BlockId, &Annotation)>::default());
        for &general in generals {
            for annotation in self.annotations.all_of(model[general].element) {
                let (giver, winner) = *winners.entry(annotation.term.key).or_insert((general, annotation));
                if winner.content != annotation.content && !self.generals_of(giver).any(|each| each == general) {
                    let [taken, passed] = [winner, annotation].map(|each| quote(&model.title(each.element)));
                    let predicate =
                        format!("inherits its `{}` from {taken}, which comes before {passed}", winner.term.name);
                    self.note(Code::Assumption, model[block].element, &predicate);
                }
            }
        }
    }
}
