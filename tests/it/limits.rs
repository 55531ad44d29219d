//! Input that is too large or damaged is refused: no panic, no overflow of the stack, no hang.

use std::io::{self, Read};
use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use sysml2dspn::{Files, Format, Options, Project};

use crate::dialects::{archive, read, summary};
use crate::{open, open_files, seeded, sketch};

#[track_caller]
fn assert_refused(mut project: Project, reason: &str) {
    let summary = summary(&mut project);
    let is_it = |fault: &serde_json::Value| fault["message"].as_str().unwrap().contains(reason);
    assert!(project.errors() > 0 && summary["diagnostics"].as_array().unwrap().iter().any(is_it), "{summary:#}");
}

fn model_with(content: &str) -> String {
    sketch::xmi("block A | {MTTF = 9, MTTR = 1}").replace("</uml:Model>", &format!("{content}</uml:Model>"))
}

#[test]
fn a_file_without_end() {
    struct Endless;
    impl Files for Endless {
        fn open(&self, _: &Path) -> io::Result<Box<dyn Read + '_>> {
            Ok(Box::new(io::repeat(b' ')))
        }
    }
    assert_refused(Project::open("model.uml", Options::default(), &Endless), "256 MB");
}

#[test]
fn xml_beyond_its_limits() {
    let attributes: String = (0..1_001).map(|number| format!(" a{number}=''")).collect();
    let nested = |depth: usize| model_with(&format!("{}{}", "<a xmi:id='a'>".repeat(depth), "</a>".repeat(depth)));
    assert!(read(nested(198)).check().is_ok());
    assert_refused(read(nested(199)), "200 levels");
    assert_refused(read(model_with(&"<a/>".repeat(4_000_000))), "4,000,000 tags");
    assert_refused(read(model_with(&"<slot/>".repeat(2_000_000))), "2,000,000 elements");
    assert_refused(read(model_with(&"=".repeat(10_000_000))), "10,000,000 attributes");
    assert_refused(read(model_with(&format!("<a{attributes}/>"))), "1,000 attributes on one element");
    assert_refused(read(format!("<!DOCTYPE a [<!ENTITY b 'c'>]>{}", model_with("&b;"))), "DTD");
}

#[test]
fn a_small_file_that_would_grow() {
    let note = format!("<ownedComment annotatedElement='{}' body='{}'/>", "A ".repeat(200), "x".repeat(1 << 20));
    assert_refused(read(model_with(&note)), "128 MB");
    let files: String = (0..1_000).map(|number| format!("<packagedElement href='{number}.uml#a'/>")).collect();
    assert_refused(read(model_with(&files)), "1,000 files");
    let chain: String = (0..300).map(|number| format!("block B{number} general=B{}\n", number + 1)).collect();
    assert_refused(open(&chain, Options::default()), "more than 200 others");
}

#[test]
fn multiplicities_beyond_their_limits() {
    let leaf = "block Leaf | {MTTF = 9, MTTR = 1}";
    let many = format!("{leaf}\nblock Site\n  part leaves type=Leaf many=99999999999999999999");
    assert_refused(open(&many, Options::default()), "1,000,000");
    let nested = format!(
        "{leaf}\nblock Rack\n  part leaf type=Leaf\nblock Row\n  part racks type=Rack many=1000000\n\
         block Site\n  part rows type=Row many=1000000"
    );
    assert_refused(open(&nested, Options::default()), "1,000,000");
}

#[test]
fn a_sheet_beyond_its_limit() {
    let files = [("model.uml", &model_with("").into_bytes()[..]), ("sheet.csv", &vec![b','; 33 << 20])];
    assert_refused(open_files(&files, Options::default().sheet("sheet.csv")), "32 MB");
}

/// Every step that does not solve the model, and every way of showing what it finds.
fn exercise(mut project: Project) {
    let _ = (project.sheet(), project.compile(Format::Json));
    assert!(project.check().is_ok() || project.errors() > 0, "it failed without a word");
    let _ = (project.diagnostics(false), project.summary(), project.summary_json(), project.summary_sarif());
}

const SEEDS: [&str; 7] = [
    include_str!("../../fixtures/dialects/papyrus-1.1.uml"),
    include_str!("../../fixtures/dialects/magicdraw.xml"),
    include_str!("../../fixtures/dialects/visual-paradigm.xmi"),
    include_str!("../../fixtures/dialects/staruml.xmi"),
    include_str!("../../fixtures/dialects/canonical.xmi"),
    include_str!("../../fixtures/disaster-recovery.xml"),
    include_str!("../../fixtures/eucalyptus.uml"),
];

/// Puts one attribute's value in the place of another's of like use. The XML stays well-formed, but
/// references lead to the wrong kind of element, to their own, or in circles.
fn rewired(text: &str, swaps: &[(Index, Index)]) -> String {
    let mut pieces: Vec<&str> = text.split_inclusive(['"', '\'']).collect();
    let after = |names: &[&str], pieces: &[&str]| -> Vec<usize> {
        let is_named = |piece: &str| names.iter().any(|name| piece[..piece.len() - 1].ends_with(&format!("{name}=")));
        (1..pieces.len()).filter(|at| is_named(pieces[at - 1])).collect()
    };
    let (ids, types) = (after(&["xmi:id"], &pieces), after(&["xmi:type"], &pieces));
    let references =
        ["source", "target", " type", "idref", "Element", "Class", "client", "supplier", "event", "ehavior"];
    let places = [after(&references, &pieces), types.clone()].concat();
    for (place, source) in swaps {
        let place = *place.get(&places);
        pieces[place] = pieces[*source.get(if types.contains(&place) { &types } else { &ids })];
    }
    pieces.concat()
}

#[rustfmt::skip]
const CELLS: &[&str] = &[
    ",", ",", ",", ";", "\t", "\n", "\n", "\r", "\"", "'", " ", ".", "::", "->", "(", ")", "[1]", "$", "=", "é", "\u{feff}",
    "Pump,", "pumps", "Running", "repair", "_fail", "MTTF,", "hostDemand,", "guard,", "multiplicity,", "hostedOn,",
    "ignore,", "none", "true", "1", "000", "1e999", "*", "exp(", "P{", "}", "h",
];

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn models_that_are_wired_wrongly(seed in select(&SEEDS[..]), swaps in prop::collection::vec(any::<(Index, Index)>(), 1..6)) {
        exercise(read(rewired(seed, &swaps)));
    }

    #[test]
    fn damaged_bytes(seed in select(&SEEDS[..2]), packed: bool, damage in prop::collection::vec(any::<(Index, u8)>(), 1..4)) {
        let mut bytes = if packed { archive(&[("model.mdxml", seed.as_bytes())]) } else { seed.as_bytes().to_vec() };
        damage.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        exercise(read(bytes));
    }

    #[test]
    fn any_sheet(cells in prop::collection::vec(select(CELLS), 0..12)) {
        let sheet = format!("element,annotation,value\n{}", cells.concat());
        let files = [("model.uml", SEEDS[0].as_bytes()), ("sheet.csv", sheet.as_bytes())];
        exercise(open_files(&files, Options::default().sheet("sheet.csv")));
    }
}
