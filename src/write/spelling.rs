//! The names and expressions of a net, as one tool spells them.

use index_vec::IndexVec;

use crate::expr::{Constant, Notation, Number, PLAIN, ParameterId, Statistic, Syntax, decimal};
use crate::net::{Guard, Marked, Namer, Net, Node, PlaceId, TransitionId, Use};
use crate::rewrite::{Derived, QueryId, Sum, Terms};
use crate::words::one_line;

/// The words of a tool.
pub(super) struct Language {
    pub syntax: Syntax,
    /// What stands before and after the name of a place, to give its tokens.
    pub tokens: [&'static str; 2],
    /// The names that nothing may have, with spaces between them.
    pub reserved: &'static str,
}

/// Every name is an identifier that no other name of the net has.
pub(super) struct Spelling<'n> {
    pub net: &'n Net,
    pub places: IndexVec<PlaceId, String>,
    pub transitions: IndexVec<TransitionId, String>,
    pub parameters: IndexVec<ParameterId, String>,
    pub measures: Vec<String>,
    /// For the writer's own names.
    pub namer: Namer,
    uses: IndexVec<ParameterId, Use>,
    language: &'static Language,
}

/// A parameter that the net uses.
pub(super) struct Declaration<'s> {
    pub name: &'s str,
    pub value: f64,
    pub is_whole: bool,
}

impl Declaration<'_> {
    pub fn literal(&self) -> String {
        if self.is_whole { self.value.to_string() } else { decimal(self.value) }
    }
}

impl<'n> Spelling<'n> {
    pub fn new(net: &'n Net, language: &'static Language) -> Self {
        let (mut namer, uses) = (Namer::with_keywords(language.reserved.split_whitespace()), net.parameter_uses());
        // What users look up by name has the first pick.
        let measures = net.measures.iter().map(|measure| namer.name(&measure.name)).collect();
        let parameters = net.parameters.iter().map(|parameter| namer.name(&parameter.name)).collect();
        let places = net.places.iter().map(|place| namer.name(&place.name)).collect();
        let transitions = net.transitions.iter().map(|transition| namer.name(&transition.name)).collect();
        Self { net, places, transitions, parameters, measures, namer, uses, language }
    }

    pub fn name(&self, node: Node) -> &str {
        match node {
            Node::Place(place) => &self.places[place],
            Node::Transition(transition) => &self.transitions[transition],
        }
    }

    /// The measure's own name for that of a query, where a format can hold any text.
    pub fn original_name<'s>(&'s self, name: &'s str) -> &'s str {
        self.measures.iter().position(|known| known == name).map_or(name, |at| &self.net.measures[at].name)
    }

    /// Counts a parameter as used, although it is in a group of the net only.
    pub fn include_uses_of(&mut self, group: &Net) {
        self.uses.iter_mut().zip(group.parameter_uses()).for_each(|(known, other)| *known = other.max(*known));
    }

    pub fn declaration(&self, id: ParameterId) -> Declaration<'_> {
        let value = self.net.parameters[id].value;
        let is_whole = self.uses[id] == Use::Count && Constant::literal(value).is_whole(&|_| false);
        Declaration { name: &self.parameters[id], value, is_whole }
    }

    pub fn declarations(&self) -> impl Iterator<Item = Declaration<'_>> {
        self.uses.indices().filter(|id| self.uses[*id] != Use::None).map(|id| self.declaration(id))
    }

    pub fn is_whole<V>(&self, number: &Number<V>) -> bool {
        number.is_whole(&|id| self.declaration(id).is_whole)
    }

    /// A number of tokens, in a form that a typed language takes for an integer.
    pub fn whole<V: Clone>(&self, number: &Number<V>) -> Number<V> {
        if self.is_whole(number) { number.clone() } else { (number.clone() + Number::literal(0.5)).floor() }
    }

    pub fn with_notation<V, R>(&self, variable: &dyn Fn(&V) -> String, show: impl FnOnce(Notation<V>) -> R) -> R {
        show(Notation { syntax: &self.language.syntax, variable, parameter: &|id| self.parameters[id].clone() })
    }

    fn tokens(&self, place: &PlaceId) -> String {
        let [before, after] = self.language.tokens;
        format!("{before}{}{after}", self.places[*place])
    }

    pub fn number(&self, number: &Marked) -> String {
        self.with_notation(&|place| self.tokens(place), |notation| notation.number(number))
    }

    pub fn count(&self, number: &Marked) -> String {
        self.number(&self.whole(number))
    }

    pub fn constant(&self, constant: &Constant) -> String {
        self.number(&constant.widen())
    }

    pub fn guard(&self, guard: &Guard) -> String {
        self.with_notation(&|place| self.tokens(place), |notation| notation.condition(guard))
    }

    /// In the `P{…}`, `E{…}` and `X{…}` that most tools share.
    pub fn statistic(&self, statistic: &Statistic<PlaceId, TransitionId>) -> String {
        match statistic {
            Statistic::Probability(condition) => format!("P{{{}}}", self.guard(condition)),
            Statistic::Mean(number) => format!("E{{{}}}", self.number(number)),
            Statistic::Throughput(transition) => format!("X{{{}}}", self.transitions[*transition]),
        }
    }

    /// As GreatSPN writes a weighted sum: `8760 P{…} + E{…}`.
    pub fn sum(&self, sum: &Sum) -> String {
        let term = |(weight, statistic): &(Constant, _)| match weight {
            _ if weight.is(1.0) => self.statistic(statistic),
            _ => format!("{} {}", self.constant(weight), self.statistic(statistic)),
        };
        sum.iter().map(term).collect::<Vec<_>>().join(" + ")
    }

    /// The measures, as queries in which `is_weight` holds of every weight.
    pub fn terms(&mut self, is_weight: &dyn Fn(&Constant) -> bool) -> Terms {
        Terms::of(self.net, &self.measures, &mut |wish| self.namer.name(wish), is_weight)
    }

    /// How a derived measure follows from the queries, in our own syntax.
    pub fn derivation(&self, terms: &Terms, derived: &Derived) -> String {
        let parameter = &|id: ParameterId| self.parameters[id].clone();
        Notation { syntax: &PLAIN, variable: &|query: &QueryId| terms.queries[*query].name.clone(), parameter }
            .number(&derived.formula)
    }

    /// What a comment must tell: the net's remarks, and how to work out each derived measure.
    pub fn comments(&self, terms: &Terms) -> Vec<String> {
        let derived = terms.derived.iter().map(|it| format!("{} := {}", it.name, self.derivation(terms, it)));
        self.net.remarks.iter().map(|remark| ascii(remark)).chain(derived).collect()
    }
}

/// A user's text on one line, for a comment in a language that may not know Unicode.
pub(super) fn ascii(text: &str) -> String {
    one_line(&deunicode::deunicode(text))
}
