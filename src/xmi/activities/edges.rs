//! The edges of activities, with their guards, weights and probabilities.

use foldhash::HashSet;

use crate::model::{Edge, ElementId, Form, NodeId, NodeKind, Role};
use crate::syntax::flag;
use crate::words::fold;
use crate::xmi::{Reader, values};

impl Reader<'_> {
    pub(super) fn add_edge(&mut self, element: ElementId, source: NodeId, target: NodeId) {
        let at = self.tree[element].at;
        let interrupts = self.tree.target(at, "interrupts");
        self.model.elements[element].role =
            Role::Edge(self.model.edges.push(Edge { element, source, target, interrupts }));
        // A weight is a number of tokens, so a fraction can only mean a probability.
        match values::feature(at.node, "weight") {
            Some(weight) if is_fraction(&weight.text) => {
                self.mark(element, Form::Drawn, "prob", &weight.text, self.tree.span(at, weight.range))
            }
            Some(weight) if !matches!(weight.text.trim(), "0" | "1" | "1.0" | "*") => {
                self.mark(element, Form::Drawn, "weight", &weight.text, self.tree.span(at, weight.range));
            }
            _ => {}
        }
    }

    pub(super) fn read_edge_guards(&mut self) {
        let edges = self.model.edges.indices();
        let guards: Vec<_> = edges.filter_map(|edge| Some((edge, self.guard(self.model[edge].element)?))).collect();
        // Tools write `true` on every plain edge. It is an answer only beside the opposite one.
        let answered: HashSet<NodeId> = guards
            .iter()
            .filter(|(_, (text, _))| fold(text) == "else" || flag(text) == Some(false))
            .map(|(edge, _)| self.model[*edge].source)
            .filter(|source| self.model[*source].kind == NodeKind::Decision)
            .collect();
        for (edge, (text, span)) in guards {
            if fold(&text) != "true" || answered.contains(&self.model[edge].source) {
                // Some write a branch's probability as its guard.
                let name = if is_fraction(&text) { "prob" } else { "guard" };
                self.mark(self.model[edge].element, Form::Drawn, name, &text, span);
            }
        }
    }
}

fn is_fraction(text: &str) -> bool {
    let text = text.trim();
    text.parse().is_ok_and(|value: f64| 0.0 < value && value < 1.0)
        || text.strip_suffix('%').is_some_and(|number| number.trim().parse::<f64>().is_ok())
}
