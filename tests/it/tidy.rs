//! Conventions of the source and the manual that no lint knows.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

fn files_under(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files_under(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The modules, in the order in which `docs/architecture.md` lists them.
fn layers() -> Vec<String> {
    let page = fs::read_to_string("docs/architecture.md").unwrap();
    let tables = page.split("## Inside the solver").next().unwrap();
    let first_cells = tables.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
    first_cells.flat_map(|cell| cell.split(',')).map(|name| name.trim_matches([' ', '`']).to_owned()).collect()
}

#[test]
fn imports_point_one_way() {
    let (layers, mut faults) = (layers(), Vec::new());
    for file in files_under(Path::new("src")).iter().filter(|file| file.extension().is_some_and(|kind| kind == "rs")) {
        let module = file.iter().nth(1).unwrap().to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main", "stages"].contains(&module) || file.to_string_lossy().contains("test") {
            continue;
        }
        let own = layers.iter().position(|layer| layer == module).unwrap_or_else(|| panic!("{module} is not listed"));
        let text = fs::read_to_string(file).unwrap();
        for path in text.split("#[cfg(test)]\nmod tests {").next().unwrap().split("crate::").skip(1) {
            let is_named =
                |layer: &&String| path.strip_prefix(layer.as_str()).is_some_and(|rest| rest.starts_with([':', ';']));
            faults.extend(
                layers[own + 1..].iter().find(is_named).map(|later| format!("{} uses {later}", file.display())),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// The paths that a `use` names, with its braces multiplied out.
fn paths_of(tree: &str) -> Vec<String> {
    let Some((start, rest)) = tree.split_once('{') else { return vec![tree.trim().to_owned()] };
    let mut depth = 0;
    let branches = rest.trim_end().strip_suffix('}').unwrap().split(|character| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        character == ',' && depth == 0
    });
    branches.flat_map(paths_of).map(|path| format!("{}{path}", start.trim())).collect()
}

/// A module may use what its parent defines, but no two modules beside each other may need each other.
#[test]
fn modules_form_no_cycles() {
    let is_source =
        |file: &PathBuf| file.extension().is_some_and(|kind| kind == "rs") && !file.to_string_lossy().contains("test");
    let mut uses = Vec::new();
    for file in files_under(Path::new("src")).into_iter().filter(is_source) {
        let (text, stem) = (fs::read_to_string(&file).unwrap(), file.with_extension(""));
        let own: Vec<_> =
            stem.iter().skip(1).map(|step| step.to_str().unwrap()).filter(|step| *step != "mod").collect();
        let trees = text.split("#[cfg(test)]\nmod tests {").next().unwrap().split("\nuse ").skip(1);
        for path in trees.flat_map(|tree| paths_of(tree.split(';').next().unwrap())) {
            let steps: Vec<_> = path.split("::").collect();
            let used = match steps.iter().take_while(|step| **step == "super").count() {
                0 if steps[0] == "crate" => steps[1..].to_vec(),
                0 => continue,
                levels => [&own[..own.len() - levels], &steps[levels..]].concat(),
            };
            if let Some(fork) = own.iter().zip(&used).position(|(own, used)| own != used) {
                uses.push((own[..=fork].join("::"), used[..=fork].join("::")));
            }
        }
    }
    let modules = uses.iter().flat_map(|(user, used)| [user, used]).sorted().dedup().collect_vec();
    let number = |module| modules.binary_search(&module).unwrap() as u32;
    let graph = DiGraph::<(), ()>::from_edges(uses.iter().map(|(user, used)| (number(user), number(used))));
    let cycles = kosaraju_scc(&graph).into_iter().filter(|cycle| cycle.len() > 1);
    let cycles = cycles.map(|cycle| cycle.iter().map(|node| modules[node.index()]).join(", ")).collect_vec();
    assert!(uses.len() > 300 && cycles.is_empty(), "{cycles:#?}");
}

#[test]
fn links_in_the_manual_lead_somewhere() {
    let anchor = |heading: &str| {
        heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    let mut broken = Vec::new();
    for page in files_under(Path::new("docs")).into_iter().chain(["README.md".into()]) {
        let text = fs::read_to_string(&page).unwrap_or_default();
        for link in
            text.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://"))
        {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let headings = fs::read_to_string(&target).unwrap_or_default();
            let mut headings = headings.lines().filter_map(|line| line.strip_prefix('#'));
            let has_section =
                section.is_empty() || headings.any(|heading| anchor(heading.trim_start_matches('#').trim()) == section);
            broken.extend((!target.exists() || !has_section).then(|| format!("{}: {link}", page.display())));
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
