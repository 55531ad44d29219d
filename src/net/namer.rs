//! The one place where users' names become identifiers.

use foldhash::{HashMap, HashSet};

use super::Net;

/// Hands out identifiers of the form `[A-Za-z][A-Za-z0-9_]*` that differ in more than letter case.
#[derive(Debug, Default)]
pub(crate) struct Namer {
    /// For each identifier taken, the last suffix that was tried with it.
    taken: HashMap<String, u32>,
    keywords: HashSet<&'static str>,
}

impl Namer {
    /// A namer that never gives the name of one of the net's nodes.
    pub fn beside(net: &Net) -> Self {
        Self { taken: net.nodes().map(|node| (net.name_of(node).to_ascii_lowercase(), 1)).collect(), ..Self::default() }
    }

    /// A namer that never gives a keyword, in the letter case that it has.
    pub fn with_keywords(keywords: impl IntoIterator<Item = &'static str>) -> Self {
        Self { keywords: keywords.into_iter().collect(), ..Self::default() }
    }

    pub fn name(&mut self, wish: &str) -> String {
        let stem = identifier(wish);
        let key = stem.to_ascii_lowercase();
        let Some(mut suffix) = self.taken.get(&key).copied().or(self.keywords.contains(&*stem).then_some(1)) else {
            self.taken.insert(key, 1);
            return stem;
        };
        suffix += 1;
        while self.taken.contains_key(&format!("{key}_{suffix}")) {
            suffix += 1;
        }
        self.taken.insert(format!("{key}_{suffix}"), 1);
        self.taken.insert(key, suffix);
        format!("{stem}_{suffix}")
    }

    /// A name of at most `longest` characters. A long identifier keeps its two ends.
    pub fn short_name(&mut self, identifier: &str, longest: usize) -> String {
        let abridged = |length: usize| match identifier.len().checked_sub(length) {
            None | Some(0) => identifier.to_owned(),
            Some(excess) => format!("{}_{}", &identifier[..length / 3], &identifier[length / 3 + excess + 1..]),
        };
        let mut names = (3..=longest).rev().map(|length| self.name(&abridged(length)));
        names.find(|name| name.len() <= longest).unwrap_or_else(|| self.name("n"))
    }
}

fn identifier(wish: &str) -> String {
    const LONGEST: usize = 120;
    let ascii = deunicode::deunicode_with_tofu_cow(wish, "_");
    let words = ascii.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = words.collect::<Vec<_>>().join("_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert(0, 'n');
    }
    name.truncate(LONGEST);
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_legal_and_unique() {
        let mut namer = Namer::with_keywords(["if"]);
        let wishes = ["web[2].Não?", "web 2 nao", "web_2_Nao_2", "3G", "if", "«»"];
        let names = wishes.map(|wish| namer.name(wish));
        assert_eq!(names, ["web_2_Nao", "web_2_nao_2", "web_2_Nao_2_2", "n3G", "if_2", "n"]);
    }
}
