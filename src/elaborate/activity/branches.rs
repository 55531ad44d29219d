//! The guards and probabilities of edges, and whether a node decides among its edges or forks.

use super::drawn;
use crate::annotate::{Annotation, Key};
use crate::diagnostic::Code;
use crate::elaborate::alternatives::Alternative;
use crate::elaborate::{Context, Elaborator};
use crate::expr::Condition;
use crate::model::{self, ElementId, NodeKind, Role};
use crate::syntax::condition::{Expression, Path, Step};
use crate::system::{Activity, Edge, Guard, Node};
use crate::words::fold;

/// What a decision's edge says, if it says yes or no.
fn answer(word: &str) -> Option<bool> {
    match word {
        "up" => Some(true),
        "down" => Some(false),
        "0" | "1" => None,
        _ => crate::syntax::flag(word),
    }
}

impl<'a> Elaborator<'a> {
    pub(super) fn read_branches(&mut self, activity: &mut Activity, context: Context) {
        for id in activity.nodes.indices() {
            // The edges that stand for a pin or for an action's own guard have no annotations.
            let mut edges = activity.nodes[id].outgoing.clone();
            edges.retain(|edge| matches!(self.model[activity.edges[*edge].element].role, Role::Edge(_)));
            if edges.is_empty() {
                continue;
            }
            let mut alternatives: Vec<_> =
                edges.iter().map(|edge| self.alternative(activity, &activity.edges[*edge], context)).collect();
            let node = &mut activity.nodes[id];
            node.decides = self.decides(node, &alternatives);
            let weighed = if node.decides {
                self.read_names_as_guards(node.element, &mut alternatives, context);
                self.weigh(node.element, alternatives)
            } else {
                alternatives.into_iter().flat_map(|alone| self.weigh(node.element, vec![alone])).collect()
            };
            for (edge, (guard, weight)) in edges.into_iter().zip(weighed) {
                (activity.edges[edge].guard, activity.edges[edge].weight) = (guard, weight);
            }
        }
    }

    /// In UML an action forks, but designers who guard all its edges or give them chances mean a decision.
    fn decides(&mut self, node: &Node, alternatives: &[Alternative]) -> bool {
        match &drawn(self.model, node).kind {
            NodeKind::Fork | NodeKind::Join | NodeKind::DataStore => false,
            kind if kind.is_action() || *kind == NodeKind::Initial => {
                let is_meant = alternatives.iter().any(|each| each.prob.is_some() || each.guard.is_none())
                    || alternatives.iter().all(|each| !each.is_bare());
                let decides = is_meant && alternatives.len() > 1;
                if decides && alternatives.len() < node.outgoing.len() {
                    let predicate = "has guards or probabilities on its edges, and output pins too";
                    self.report(Code::Unsupported, node.element, predicate, "draw a decision after it");
                } else if decides {
                    let predicate = "has guards or probabilities on its edges, so it takes one of them and not all";
                    self.note(Code::Assumption, node.element, predicate);
                }
                decides
            }
            _ => true,
        }
    }

    fn alternative(&mut self, activity: &Activity, edge: &Edge, context: Context) -> Alternative {
        let (element, source) = (edge.element, &activity.nodes[edge.source]);
        if let Some(weight) = self.find(context, element, Key::Weight) {
            let hint = "for a branch's chance, give `prob` and set `weight` to `none` in the sheet";
            self.fault(weight, Code::Unsupported, "edges that take several tokens at once cannot be lowered", hint);
        }
        let guard = match self.find(context, element, Key::Guard) {
            Some(guard) => self.edge_guard(drawn(self.model, source), guard, context),
            None => Some(Condition::TRUE),
        };
        // MARTE also puts a branch's probability on the step that it leads to.
        let holders = [Some(element), (source.outgoing.len() > 1).then_some(activity.nodes[edge.target].element)];
        let annotation = holders.into_iter().flatten().find_map(|holder| self.find(context, holder, Key::Prob));
        let prob = self.optional_number(context, annotation);
        if annotation.is_some() && prob.is_none() {
            self.index.unsound.insert(element);
        }
        Alternative { element, guard, prob, priority: self.priority(context, element) }
    }

    /// None for `else`.
    fn edge_guard(&mut self, source: &model::Node, guard: &'a Annotation, context: Context) -> Option<Guard> {
        let word = self.expression(guard).ok().and_then(Expression::word).unwrap_or_default();
        match answer(&word).filter(|_| source.kind == NodeKind::Decision) {
            _ if word == "else" => None,
            Some(yes) => Some(self.answered(source.element, yes, guard, context)),
            None => {
                let input = self.decision_input(source.element, context);
                Some(self.guard(context, guard, Some(&input)))
            }
        }
    }

    /// The guard of the edge for yes or no.
    fn answered(&mut self, decision: ElementId, yes: bool, blamed: &'a Annotation, context: Context) -> Guard {
        let (given, input) = (self.find(context, decision, Key::DecisionInput), self.decision_input(decision, context));
        if given.is_none() && context == Context::SYSTEM && self.system.machines().next().is_none() {
            let hint =
                "give it a `decisionInput`, give its edges `prob` and the `guard` `none`, or `ignore` the activity";
            self.report(
                Code::InvalidCondition,
                decision,
                "has edges for yes and no, but does not say what it asks",
                hint,
            );
        } else if given.is_none() {
            let predicate = "has no `decisionInput`, so its yes and no say whether `self` is available";
            self.note(Code::Assumption, decision, predicate);
        }
        let holds = self.translate(context, given.unwrap_or(blamed), &input, None).unwrap_or(Condition::TRUE);
        if yes { holds } else { !holds }
    }

    fn decision_input(&mut self, decision: ElementId, context: Context) -> Expression {
        let given = self.find(context, decision, Key::DecisionInput).and_then(|input| self.expression(input).ok());
        given.cloned().unwrap_or_else(|| Expression::Path(Path(vec![Step { name: "self".into(), copy: None }])))
    }

    /// Where a decision has an input and its edges have nothing but the names yes and no.
    fn read_names_as_guards(&mut self, decision: ElementId, alternatives: &mut [Alternative], context: Context) {
        let said = |each: &Alternative| {
            answer(&fold(self.model[each.element].name.trim_matches(['[', ']']))).filter(|_| each.is_bare())
        };
        let Some(answers) = alternatives.iter().map(said).collect::<Option<Vec<bool>>>() else { return };
        let Some(input) = self.find(context, decision, Key::DecisionInput) else { return };
        for (each, yes) in alternatives.iter_mut().zip(answers) {
            each.guard = Some(self.answered(decision, yes, input, context));
        }
    }
}
