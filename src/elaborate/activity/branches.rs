//! The guards and probabilities of edges, and whether a node decides among its edges or forks.

use crate::annotate::{Annotation, Key};
use crate::diagnostic::Code;
use crate::elaborate::alternatives::Alternative;
use crate::elaborate::{Context, Elaborator};
use crate::expr::Condition;
use crate::model::{ElementId, NodeKind, Role};
use crate::syntax::condition::{Expression, Path, Step};
use crate::system::{Flow, Guard, NodeId};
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
    pub(super) fn read_branches(&mut self, flow: &mut Flow, context: Context) {
        for node in flow.nodes.indices() {
            // The edges that stand for a pin or an action's own guard have no annotations.
            let drawn: Vec<_> = flow.nodes[node]
                .outgoing
                .iter()
                .copied()
                .filter(|edge| matches!(self.model[flow.edges[*edge].element].role, Role::Edge(_)))
                .collect();
            let mut alternatives: Vec<_> = drawn
                .iter()
                .map(|edge| self.alternative(flow, node, flow.edges[*edge].element, flow.edges[*edge].target, context))
                .collect();
            let element = flow.nodes[node].element;
            let Role::Node(drawn_node) = self.model[element].role else { continue };
            let is_plain = |each: &Alternative| each.guard.as_ref().is_some_and(Condition::is_true);
            flow.nodes[node].decides = match &self.model[drawn_node].kind {
                NodeKind::Fork | NodeKind::Join => false,
                kind if kind.is_action() || *kind == NodeKind::Initial => {
                    let is_meant = alternatives.iter().any(|each| each.prob.is_some() || each.guard.is_none())
                        || !alternatives.iter().any(is_plain);
                    let decides = drawn.len() > 1 && drawn.len() == flow.nodes[node].outgoing.len() && is_meant;
                    if decides {
                        self.note(
                            Code::Assumption,
                            element,
                            "has guards or probabilities on its edges, so it takes one of them and not all",
                        );
                    }
                    decides
                }
                _ => true,
            };
            if flow.nodes[node].decides
                && alternatives.len() > 1
                && alternatives.iter().all(|each| is_plain(each) && each.prob.is_none())
            {
                self.read_names_as_guards(element, &mut alternatives, context);
            }
            let teams = if flow.nodes[node].decides {
                vec![alternatives]
            } else {
                alternatives.into_iter().map(|each| vec![each]).collect()
            };
            let weighed: Vec<_> = teams.into_iter().flat_map(|team| self.weigh(element, team)).collect();
            for (edge, (guard, weight)) in drawn.into_iter().zip(weighed) {
                (flow.edges[edge].guard, flow.edges[edge].weight) = (guard, weight);
            }
        }
    }

    fn alternative(
        &mut self,
        flow: &Flow,
        source: NodeId,
        element: ElementId,
        target: NodeId,
        context: Context,
    ) -> Alternative {
        if let Some(weight) = self.find(context, element, Key::Weight) {
            self.fault(
                weight,
                Code::Unsupported,
                "edges that take several tokens at once cannot be lowered",
                "for a branch's chance, give `prob` and set `weight` to `none` in the sheet",
            );
        }
        let guard = self
            .find(context, element, Key::Guard)
            .map_or(Some(Condition::TRUE), |guard| self.edge_guard(flow.nodes[source].element, guard, context));
        // MARTE puts a branch's probability on the step that it leads to.
        let on_target = || {
            self.find(context, flow.nodes[target].element, Key::Prob).filter(|_| flow.nodes[source].outgoing.len() > 1)
        };
        let prob = self.optional_number(context, self.find(context, element, Key::Prob).or_else(on_target));
        Alternative { element, guard, prob, priority: self.priority(context, element) }
    }

    /// None for `else`.
    fn edge_guard(&mut self, decision: ElementId, guard: &'a Annotation, context: Context) -> Option<Guard> {
        let word = self.expression(guard).ok().and_then(Expression::word).unwrap_or_default();
        let is_decision =
            matches!(self.model[decision].role, Role::Node(node) if self.model[node].kind == NodeKind::Decision);
        match answer(&word).filter(|_| is_decision) {
            _ if word == "else" => None,
            Some(yes) => Some(self.answered(decision, yes, guard, context)),
            None => {
                let input = self.decision_input(decision, context);
                Some(self.guard(context, guard, Some(&input)))
            }
        }
    }

    /// The guard of the edge for yes or no.
    fn answered(&mut self, decision: ElementId, yes: bool, blamed: &'a Annotation, context: Context) -> Guard {
        let (input, annotation) =
            (self.decision_input(decision, context), self.find(context, decision, Key::DecisionInput));
        if annotation.is_none() {
            self.note(
                Code::Assumption,
                decision,
                "has no `decisionInput`, so its yes and no say whether `self` is available",
            );
        }
        let holds = self.translate(context, annotation.unwrap_or(blamed), &input, None).unwrap_or(Condition::TRUE);
        if yes { holds } else { !holds }
    }

    fn decision_input(&mut self, decision: ElementId, context: Context) -> Expression {
        let given = self.find(context, decision, Key::DecisionInput).and_then(|input| self.expression(input).ok());
        given.cloned().unwrap_or_else(|| Expression::Path(Path(vec![Step { name: "self".into(), copy: None }])))
    }

    /// Where a decision has an input and its edges have nothing but the names yes and no.
    fn read_names_as_guards(&mut self, decision: ElementId, alternatives: &mut [Alternative], context: Context) {
        let answers: Option<Vec<bool>> = alternatives
            .iter()
            .map(|each| answer(&fold(self.model[each.element].name.trim_matches(['[', ']']))))
            .collect();
        if let (Some(answers), Some(input)) = (answers, self.find(context, decision, Key::DecisionInput)) {
            for (each, yes) in alternatives.iter_mut().zip(answers) {
                each.guard = Some(self.answered(decision, yes, input, context));
            }
        }
    }
}
