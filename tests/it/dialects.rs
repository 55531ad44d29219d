//! Each tool's way of writing XMI, and the files and encodings that it comes in.

use std::io::{Cursor, Write};

use serde_json::{Value, json};
use sysml2dspn::{Disk, Options, Project};

use crate::{analysis_of, assert_close, codes, open_files, sketch};

/// Of the model in `fixtures/dialects`.
pub const AVAILABILITY: f64 = 500.0 / 502.0 * (1.0 - 1.0 / (101.0 * 101.0));

const MAGICDRAW: &str = include_str!("../../fixtures/dialects/magicdraw.xml");
const PAPYRUS: &str = include_str!("../../fixtures/dialects/papyrus-1.1.uml");
const SPLIT: &str = include_str!("../../fixtures/dialects/papyrus-1.6.uml");
const SUPPLY: &str = include_str!("../../fixtures/dialects/papyrus-1.6-supply.uml");

pub fn summary(project: &mut Project) -> Value {
    let _ = project.check();
    serde_json::from_str(&project.summary_json()).unwrap()
}

pub fn archive(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// The name of the file tells nothing.
pub fn read(bytes: impl AsRef<[u8]>) -> Project {
    open_files(&[("model.dat", bytes.as_ref())], Options::default())
}

#[track_caller]
fn assert_is_the_station(mut project: Project) {
    assert!(project.check().is_ok() && project.warnings() == 0, "{}", project.diagnostics(false));
    assert_close(analysis_of(project).value("availability").unwrap(), AVAILABILITY);
}

#[track_caller]
fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "there is no {from}");
    text.replace(from, to)
}

fn architect() -> String {
    std::fs::read("fixtures/dialects/enterprise-architect.xml").unwrap().into_iter().map(char::from).collect()
}

#[test]
fn every_dialect_is_recognised_and_gives_the_same_number() {
    for (file, dialect, blocks) in [
        ("papyrus-1.1.uml", "Papyrus (SysML 1.1)", 3),
        ("papyrus-1.6.uml", "Papyrus (SysML 1.6)", 2),
        ("magicdraw.xml", "MagicDraw or Cameo", 3),
        ("magicdraw-eclipse.uml", "MagicDraw or Cameo (Eclipse UML2 export)", 3),
        ("enterprise-architect.xml", "Enterprise Architect", 3),
        ("visual-paradigm.xmi", "Visual Paradigm", 3),
        ("modelio.xmi", "Modelio", 0),
        ("rhapsody.xmi", "Rhapsody", 3),
        ("staruml.xmi", "StarUML", 3),
        ("canonical.xmi", "standard XMI", 3),
    ] {
        let mut project = Project::open(format!("fixtures/dialects/{file}"), Options::default(), &Disk);
        let summary = summary(&mut project);
        let counts = ["blocks", "state_machines", "states", "transitions"].map(|key| &summary["counts"][key]);
        assert_eq!(json!([summary["dialect"], counts]), json!([dialect, [blocks, 1, 2, 3]]), "{file}");
        assert_is_the_station(project);
    }
}

#[test]
fn a_magicdraw_project_in_each_of_its_layouts() {
    let [own, shared] = ["model", "shared_model"].map(|entry| format!("com.nomagic.magicdraw.uml_model.{entry}"));
    let head = &MAGICDRAW[..MAGICDRAW.find("<uml:Model").unwrap()];
    let stub = format!(
        "{head}<uml:Model xmi:type='uml:Model' xmi:id='_stub' name='Data'>\
         <packagedElement href='local:/PROJECT-1?resource={shared}#_19_model'/></uml:Model></xmi:XMI>"
    );
    let package = MAGICDRAW.replace("uml:Model", "uml:Package");
    let inlined = format!(
        "<xmi:Extension><filePart name='{shared}'>{}</filePart></xmi:Extension></xmi:XMI>",
        &package[package.find("<xmi:XMI").unwrap()..]
    );
    assert_is_the_station(read(archive(&[("BINARY-1", b"\0"), (&own, MAGICDRAW.as_bytes())])));
    assert_is_the_station(read(archive(&[(&own, stub.as_bytes()), (&shared, package.as_bytes())])));
    assert_is_the_station(read(archive(&[("Pumping.mdxml", MAGICDRAW.as_bytes())])));
    assert_is_the_station(read(stub.replace("</xmi:XMI>", &inlined)));
}

#[test]
fn a_fault_in_an_archive_names_its_entry() {
    let text = edited(MAGICDRAW, "value='500.0'", "value='many'");
    let project = read(archive(&[("com.nomagic.magicdraw.uml_model.shared_model", text.as_bytes())]));
    let line = text.lines().position(|line| line.contains("'many'")).unwrap() + 1;
    assert!(project.diagnostics(false).contains(&format!("model.dat[shared_model]:{line}:")));
}

#[test]
fn the_encoding_is_honoured() {
    let named =
        |name: &str, label: &str| edited(PAPYRUS, "\"Station\"", &format!("\"{name}\"")).replace("UTF-8", label);
    let utf16 = |text: String, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for (name, bytes) in [
        ("給水所", encoding_rs::SHIFT_JIS.encode(&named("給水所", "SHIFT_JIS")).0.into_owned()),
        ("Станция", encoding_rs::WINDOWS_1251.encode(&named("Станция", "windows-1251")).0.into_owned()),
        ("Estação", encoding_rs::WINDOWS_1252.encode(&named("Estação", "ISO-8859-1")).0.into_owned()),
        ("Estação", named("Estação", "windows-1252").into_bytes()),
        ("Estação", format!("\u{feff}{}", named("Estação", "UTF-8")).into_bytes()),
        ("Estação", utf16(format!("\u{feff}{}", named("Estação", "UTF-16")), u16::to_le_bytes)),
        ("Estação", utf16(named("Estação", "UTF-16"), u16::to_be_bytes)),
    ] {
        assert_is_the_station(open_files(&[("model.uml", &bytes)], Options::default().root(name)));
    }
    let mixed = [named("Estação", "UTF-8").as_bytes(), b"<!-- \xE9 -->"].concat();
    assert_eq!(codes(open_files(&[("model.uml", &mixed)], Options::default().root("Estação"))), ["guessed-encoding"]);
}

#[test]
fn the_faults_that_exporters_leave_in_xml_are_mended() {
    assert_is_the_station(read(format!("\n{PAPYRUS}")));
    assert_is_the_station(read(edited(PAPYRUS, "<body>", "<body>Pasted\u{b}text.&#x1;&#11;\n")));
    assert_is_the_station(read(edited(
        PAPYRUS,
        "<xmi:XMI ",
        "<!DOCTYPE xmi:XMI SYSTEM 'http://localhost/x.dtd'><xmi:XMI ",
    )));
    assert_is_the_station(read(edited(PAPYRUS, "resMult=\"null\"", "cost=\"1\" cost=\"1\"")));
    assert_eq!(codes(read(edited(PAPYRUS, "resMult=\"null\"", "cost=\"1\" cost=\"2\""))), ["conflicting-values"]);
}

#[test]
fn references_lead_to_other_files_and_a_missing_one_is_named() {
    for (address, file) in [
        ("../lib/Shared%20Parts.uml", "lib/Shared Parts.uml"),
        ("platform:/resource/Site/supply.uml", "site/supply.uml"),
        ("file:/C:/Users/designer/supply.uml", "site/supply.uml"),
        ("marte-parts.uml", "site/marte-parts.uml"),
    ] {
        let main = edited(SPLIT, "papyrus-1.6-supply.uml", address);
        let files = [("site/model.uml", main.as_bytes()), (file, SUPPLY.as_bytes())];
        assert_is_the_station(open_files(&files, Options::default()));
        assert_eq!(codes(open_files(&files[..1], Options::default()))[0], "missing-element", "{address}");
    }
    assert!(summary(&mut read(SPLIT)).to_string().contains("papyrus-1.6-supply.uml`: there is no such file"));
}

#[test]
fn other_formats_are_named_with_what_to_do() {
    for (text, format) in [
        (&b"<XMI xmi.version=\"1.1\"><XMI.content/></XMI>"[..], "XMI 1.x"),
        (b"// Pumps\npackage Pumping { part def Pump; }", "SysML v2 text"),
        (b"{\"_type\": \"Project\"}", "StarUML project"),
        (b"SQLite format 3\0", "project database"),
        (b"I-Logix-RPY-Archive version 8", "Rhapsody project"),
        (b"version https://git-lfs.github.com/spec/v1", "Git LFS"),
        (b"<notation:Diagram xmlns:notation='http://www.eclipse.org/gmf/runtime/1.0.2/notation'/>", "layout"),
        (b"<html><body>Not found</body></html>", "no UML or SysML model"),
        (&archive(&[("readme.txt", b"")]), "archive"),
        (b" \n", "empty"),
    ] {
        let fault = &summary(&mut read(text))["diagnostics"][0];
        assert_eq!(fault["code"], "unsupported-format");
        assert!(fault["message"].as_str().unwrap().contains(format) && fault["hint"].is_string(), "{fault}");
    }
}

#[test]
fn a_guard_or_a_trigger_is_never_lost() {
    let in_name = edited(PAPYRUS, "name=\"fail\"", "name=\"fail [dry]\"");
    let as_name_of_constraint = edited(PAPYRUS, "Constraint1", "dry");
    let as_precondition = edited(&as_name_of_constraint, "guard=", "preCondition=");
    for text in [in_name, as_name_of_constraint, as_precondition] {
        assert_eq!(codes(read(text)), ["unknown-name"]);
    }
    assert!(codes(read(edited(PAPYRUS, "guard=\"_guard\"", "guard=\"_gone\""))).contains(&"invalid-condition".into()));
    assert_eq!(codes(read(edited(&architect(), "notes=\"(exp(10), h)\"", ""))), ["missing-time"]);
}

#[test]
fn values_that_are_not_read_are_reported() {
    let loose_instance = edited(MAGICDRAW, "instance='_19_instance'", "");
    let bounded = edited(
        PAPYRUS,
        "<region ",
        "<ownedRule xmi:type='uml:DurationConstraint' xmi:id='_within' constrainedElement='_repair'/><region ",
    );
    let misspelt = edited(
        PAPYRUS,
        "<GQAM:GaAnalysisContext ",
        "<GQAM:GaExecHost base_Class='_pump' resMul='2'/><GQAM:GaAnalysisContext ",
    );
    assert_eq!(
        [loose_instance, bounded, misspelt].map(|text| codes(read(text))),
        [["no-effect"], ["no-effect"], ["near-miss"]]
    );
}

#[test]
fn a_machine_that_is_not_analysed_may_have_any_guards() {
    let software = "<packagedElement xmi:type='uml:StateMachine' xmi:id='m' name='Parser'><region>\
        <subvertex xmi:type='uml:State' xmi:id='s'/><transition source='s' target='s' name='read [c > 0x10]'/>\
        </region></packagedElement></uml:Model>";
    assert_is_the_station(read(edited(PAPYRUS, "</uml:Model>", software)));
}

/// Papyrus writes the guard `true` on every edge, so it answers a decision only beside `false`.
#[test]
fn true_is_an_answer_only_beside_false() {
    let service = sketch::xmi(
        "activity Serve | {pattern = closed(population=1)}
           start s
           decision d | {decisionInput = 1 > 2}
           action slow | {hostDemand = 4 h}
           action quick | {hostDemand = 1 h}
           end e
           s -> d
           d -> slow name=first
           d -> quick name=second
           slow -> e
           quick -> e",
    );
    let guarded = |text: &str, edge: &str, value: &str| {
        let start = format!("xmi:id=\"Serve.{edge}\">");
        edited(text, &start, &format!("{start}<guard xmi:type='uml:LiteralBoolean' {value}/>"))
    };
    let text = guarded(&guarded(&service, "first", "value='true'"), "second", "");
    assert_close(analysis_of(read(text)).value("throughput").unwrap(), 1.0);
}

#[test]
fn edges_stored_in_an_activity_that_stands_as_a_step_lie_outside_it() {
    let text = "<xmi:XMI xmi:version='2.1' xmlns:uml='http://schema.omg.org/spec/UML/2.0' \
        xmlns:xmi='http://schema.omg.org/spec/XMI/2.1'><uml:Model xmi:id='m' name='Shop'>\
        <ownedMember xmi:type='uml:Activity' xmi:id='pack' name='Pack'>\
          <edge xmi:type='uml:ControlFlow' xmi:id='in' source='start' target='pack'/>\
          <edge xmi:type='uml:ControlFlow' xmi:id='out' source='pack' target='end'/></ownedMember>\
        <ownedMember xmi:type='uml:InitialNode' xmi:id='start'/>\
        <ownedMember xmi:type='uml:ActivityFinalNode' xmi:id='end'/></uml:Model></xmi:XMI>";
    let options = Options::default().set("Shop.pattern", "closed(population=1)").set("Shop.Shop.Pack.hostDemand", 4);
    let project = open_files(&[("model.xmi", text.as_bytes())], options);
    assert_close(analysis_of(project).value("throughput").unwrap(), 0.25);
}
