//! The token game of one run, played without times or guards, to see what can happen at all.

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};

use crate::model::ElementId;
use crate::system::{Activity, EdgeId, NodeId, NodeKind};

/// The game is given up when its positions have this many tokens in all.
const MOST_TOKENS: usize = 500_000;

/// What can happen at a node.
#[derive(Clone, Copy, Default)]
pub(super) struct Outcome {
    pub is_offered_a_token: bool,
    pub fires: bool,
    /// Nothing can move any more, and a token still waits here.
    pub strands_a_token: bool,
    /// While a token is here, the run may have another.
    pub has_company: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Token {
    At(NodeId),
    On(EdgeId),
    /// Stands for those that have ended. Branches are played in one order, and might end later in another.
    Spent,
}

/// A sorted set; a second token on an edge shows nothing new.
type Position = Vec<Token>;

struct Game<'a> {
    activity: &'a Activity,
    watchers: Vec<(NodeId, ElementId)>,
    outcomes: IndexVec<NodeId, Outcome>,
}

/// None if there are too many positions.
pub(super) fn play(activity: &Activity) -> Option<IndexVec<NodeId, Outcome>> {
    let outcomes = index_vec![Outcome::default(); activity.nodes.len()];
    let mut game = Game { activity, watchers: activity.watchers().collect(), outcomes };
    let mut pending: Vec<Position> = vec![activity.starts().map(Token::At).collect()];
    let (mut seen, mut tokens) = (HashSet::default(), 0);
    while let Some(position) = pending.pop() {
        for next in game.moves(&position) {
            if seen.insert(next.clone()) {
                tokens += next.len();
                pending.push(next);
            }
        }
        if tokens > MOST_TOKENS {
            return None;
        }
    }
    Some(game.outcomes)
}

impl Game<'_> {
    fn node_of(&self, token: Token) -> Option<NodeId> {
        match token {
            Token::At(node) => Some(node),
            Token::On(edge) => Some(self.activity.edges[edge].target),
            Token::Spent => None,
        }
    }

    fn is_within(&self, token: Token, region: ElementId) -> bool {
        self.node_of(token).is_some_and(|node| self.activity.nodes[node].regions.contains(&region))
    }

    fn moves(&mut self, position: &Position) -> Vec<Position> {
        let is_armed = |region| position.iter().any(|token| self.is_within(*token, region));
        let armed = self.watchers.iter().filter(|(_, region)| is_armed(*region));
        let tokens = position.iter().copied().chain(armed.map(|(watcher, _)| Token::At(*watcher)));
        let mut offers: Vec<_> = tokens.filter_map(|token| Some((token, self.node_of(token)?))).collect();
        let is_crowded = offers.len() > 1 || position.len() > 1;
        for (_, node) in &offers {
            let outcome = &mut self.outcomes[*node];
            outcome.is_offered_a_token = true;
            // A join's own tokens become one.
            outcome.has_company |= is_crowded && !self.activity.nodes[*node].joins;
        }
        if let Some(free) = offers.iter().find(|(_, node)| self.is_free(*node)) {
            offers = vec![*free];
        }
        let moves: Vec<_> = offers.iter().flat_map(|(token, node)| self.fire(*node, *token, position)).collect();
        if moves.is_empty() {
            offers.iter().for_each(|(_, node)| self.outcomes[*node].strands_a_token = true);
        }
        moves
    }

    /// Whether the node can fire first without hiding anything that could happen otherwise.
    fn is_free(&self, node: NodeId) -> bool {
        let node = &self.activity.nodes[node];
        node.incoming.len() <= 1 && node.regions.is_empty() && !matches!(node.kind, NodeKind::ActivityFinal)
    }

    /// The positions that can follow; none if the node must wait.
    fn fire(&mut self, id: NodeId, token: Token, position: &Position) -> Vec<Position> {
        let node = &self.activity.nodes[id];
        let taken = if node.joins { node.incoming.iter().copied().map(Token::On).collect() } else { vec![token] };
        if node.joins && taken.iter().any(|needed| position.binary_search(needed).is_err()) {
            return Vec::new();
        }
        let rest: Position = position.iter().copied().filter(|other| !taken.contains(other)).collect();
        self.outcomes[id].fires = true;
        self.outcomes[id].has_company |= !rest.is_empty();
        match (&node.kind, &node.outgoing[..]) {
            (NodeKind::ActivityFinal, _) => vec![Position::new()],
            (_, edges @ [_, _, ..]) if node.decides => edges.chunks(1).map(|edge| self.taking(edge, &rest)).collect(),
            (_, edges) => vec![self.taking(edges, &rest)],
        }
    }

    fn taking(&self, edges: &[EdgeId], others: &Position) -> Position {
        let interrupted: Vec<_> = edges.iter().filter_map(|edge| self.activity.edges[*edge].interrupts).collect();
        let survives = |token: &Token| !interrupted.iter().any(|region| self.is_within(*token, *region));
        let mut next: Position = others.iter().copied().filter(survives).collect();
        let is_one_lost = edges.is_empty() || edges.iter().any(|edge| next.contains(&Token::On(*edge)));
        next.extend(edges.iter().copied().map(Token::On).chain(is_one_lost.then_some(Token::Spent)));
        next.sort_unstable();
        next.dedup();
        next
    }
}
