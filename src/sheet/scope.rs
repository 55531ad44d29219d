//! Which elements a sheet is about, if `--root` says what the system is.

use foldhash::{HashMap, HashSet};

use crate::annotate::{Annotations, Key, Term};
use crate::model::{ElementId, Model};

pub(super) struct Scope<'a> {
    model: &'a Model,
    /// The blocks, state machines and activities that the root can bring in; none without a root.
    classifiers: Option<HashSet<ElementId>>,
    is_of_block: bool,
}

impl<'a> Scope<'a> {
    pub fn of_root(model: &'a Model, annotations: &Annotations) -> Self {
        let root = annotations.root.and_then(Result::ok);
        let is_of_block = root.is_some_and(|root| model.as_block(root).is_some());
        // The sheet may tie any behaviour to the system.
        let allocated = model.diagrams().filter(|diagram| is_of_block && annotations.has(*diagram, Key::AllocatedTo));
        let classifiers = root.map(|root| brought_in(model, allocated.chain([root]).collect()));
        Self { model, classifiers, is_of_block }
    }

    pub fn wants(&self, element: ElementId, term: &Term) -> bool {
        let Some(classifiers) = &self.classifiers else { return true };
        let is_inside =
            |element| self.model.classifier_around(element).is_some_and(|outer| classifiers.contains(&outer));
        match self.model.as_dependency(element) {
            Some(dependency) => dependency.clients.iter().flatten().any(|client| is_inside(*client)),
            None => is_inside(element) || self.is_of_block && term.key == Key::AllocatedTo,
        }
    }
}

fn brought_in(model: &Model, mut pending: Vec<ElementId>) -> HashSet<ElementId> {
    let mut uses: HashMap<ElementId, Vec<ElementId>> = HashMap::default();
    let mut link = |user: ElementId, used: ElementId| {
        if let [Some(user), Some(used)] = [user, used].map(|element| model.classifier_around(element)) {
            uses.entry(user).or_default().push(used);
        }
    };
    for (id, block) in model.blocks.iter_enumerated() {
        let used = model.blocks_used_by(id).map(|used| model[used].element);
        used.chain(block.behaviours.iter().copied()).for_each(|used| link(block.element, used));
    }
    for state in &model.vertices {
        let submachine = state.submachine.iter().flatten().map(|machine| &model[*machine].element);
        submachine
            .chain(&state.entry)
            .chain(&state.doing)
            .chain(&state.exit)
            .for_each(|used| link(state.element, *used));
    }
    for transition in &model.transitions {
        transition.effects.iter().for_each(|effect| link(transition.element, *effect));
    }
    for node in &model.nodes {
        let represented = node.partitions.iter().filter_map(|lane| model[*lane].represents);
        represented.chain(node.kind.called()).for_each(|used| link(node.element, used));
    }
    for dependency in &model.dependencies {
        for diagram in dependency.clients.iter().flatten().filter(|client| model[**client].role.is_diagram()) {
            let structures = dependency.suppliers.iter().flatten().filter(|end| model[**end].role.is_structure());
            structures.for_each(|structure| link(*structure, *diagram));
        }
    }
    let mut found = HashSet::default();
    while let Some(classifier) = pending.pop() {
        if found.insert(classifier) {
            pending.extend(uses.get(&classifier).into_iter().flatten());
        }
    }
    found
}
