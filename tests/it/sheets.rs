//! The sheet: what is written, and the many ways in which it comes back.

use sysml2dspn::{Disk, Options, Project};

use crate::dialects::AVAILABILITY;
use crate::{analysis_of, assert_close, codes, open, open_files, sketch};

/// The model of `fixtures/dialects`, with no annotations.
const BARE: &str = "
block Station
  part pumps type=Pump many=1..2
  part power type=Fonte_de_alimentação
block Fonte_de_alimentação
block Pump
  machine States
    initial i
    state Running
    state Failed
    i -> Running
    Running -> Failed on=jam
    Running -> Failed on=leak
    Failed -> Running name=repair";

const FILLED: &str = "element,annotation,value
Fonte de alimentação,MTTF,500
Fonte de alimentação,MTTR,120 min
Running,available,true
Running->Failed (jam),hostDemand,\"(exp(4000), h)\"
Running->Failed (leak),rate,0.00075
States.repair,MTTR,10
";

fn with_sheet(sketch: &str, sheet: impl AsRef<[u8]>) -> Project {
    let model = sketch::xmi(sketch);
    open_files(&[("model.uml", model.as_bytes()), ("sheet.csv", sheet.as_ref())], Options::default().sheet("sheet.csv"))
}

#[track_caller]
fn assert_is_the_station(sketch: &str, sheet: impl AsRef<[u8]>) {
    let mut project = with_sheet(sketch, sheet);
    assert!(project.check().is_ok() && project.warnings() == 0, "{}", project.diagnostics(false));
    assert_close(analysis_of(project).value("availability").unwrap(), AVAILABILITY);
}

#[test]
fn a_bare_model_gets_a_row_for_all_that_it_lacks() {
    insta::assert_snapshot!(open(BARE, Options::default()).sheet().unwrap().strip_prefix('\u{feff}').unwrap(), @r"
    element,annotation,value
    Station,availability,
    Station.pumps,multiplicity,1..2
    Fonte_de_alimentação,MTTF,
    Fonte_de_alimentação,MTTR,
    States.Running,available,
    States.Failed,available,
    States.Running->Failed (jam),hostDemand,
    States.Running->Failed (leak),hostDemand,
    States.repair,hostDemand,
    ");
}

#[test]
fn a_sheet_can_be_written_again_with_what_was_filled_in() {
    assert_is_the_station(BARE, FILLED);
    assert_is_the_station(BARE, with_sheet(BARE, FILLED).sheet().unwrap());
}

#[test]
fn read_back_unchanged_a_sheet_changes_no_net() {
    let folders = ["fixtures", "fixtures/dialects"].into_iter().flat_map(|folder| std::fs::read_dir(folder).unwrap());
    let scratch = tempfile::tempdir().unwrap();
    let sheet = scratch.path().join("sheet.csv");
    let is_model = |path: &std::path::PathBuf| {
        path.extension().is_some_and(|ending| ["uml", "xml", "xmi", "mdzip"].iter().any(|known| ending == *known))
    };
    for model in folders.map(|entry| entry.unwrap().path()).filter(is_model) {
        let mut plain = Project::open(&model, Options::default(), &Disk);
        std::fs::write(&sheet, plain.sheet().unwrap()).unwrap();
        let mut again = Project::open(&model, Options::default().sheet(&sheet), &Disk);
        let nets = [&mut plain, &mut again].map(|project| project.compile(sysml2dspn::Format::Dot));
        assert!(nets[0].is_ok() && nets[0] == nets[1], "{}: {}", model.display(), again.diagnostics(false));
        assert_eq!(plain.warnings(), again.warnings(), "{}", again.diagnostics(false));
    }
}

#[test]
fn a_value_is_shown_with_the_unit_of_its_type() {
    let sheet = Project::open("fixtures/dialects/magicdraw.xml", Options::default(), &Disk).sheet().unwrap();
    assert!(sheet.contains("Supply,MTTF,500.0 hours\nSupply,MTTR,45.0 minutes\n"), "{sheet}");
}

#[test]
fn as_spreadsheets_save_it() {
    let german = "Pumpen;;\r\n;;\r\nElement;Annotation;Value\r\nFONTE DE ALIMENTAÇÃO;mttf;500,0\r\n;;\r\n\
        fonte de alimentação;MTTR;2,0 h\r\nRunning;Available;WAHR\r\nRunning->Failed (jam);hostDemand;(exp(4000,0), h)\r\n\
        Running->Failed (leak);rate;7,50E-04\r\nStates::repair;MTTR;10\r\n";
    let utf16 = |text: &str| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let with_remarks: String = FILLED.lines().map(|row| format!("remark,{row}\n")).collect();
    for sheet in [
        german.as_bytes(),
        format!("sep=;\n{german}").as_bytes(),
        &utf16(&german.replace(';', "\t")),
        format!("\u{feff}{FILLED}").as_bytes(),
        &encoding_rs::WINDOWS_1252.encode(FILLED).0,
        &encoding_rs::MACINTOSH.encode(&FILLED.replace('\n', "\r")).0,
        FILLED.replace('"', "").as_bytes(),
        with_remarks.as_bytes(),
    ] {
        assert_is_the_station(BARE, sheet);
    }
}

#[test]
fn the_names_of_the_model_tell_the_code_page() {
    for (name, encoding) in [
        ("Питание", encoding_rs::WINDOWS_1251),
        ("Źródło", encoding_rs::WINDOWS_1250),
        ("電源", encoding_rs::SHIFT_JIS),
    ] {
        let sheet = FILLED.replace("Fonte de alimentação", name);
        assert_is_the_station(&BARE.replace("Fonte_de_alimentação", name), encoding.encode(&sheet).0);
    }
}

#[test]
fn a_number_that_could_be_a_thousand_is_refused() {
    for rows in [
        "element,annotation,value\nA,MTTR,1\nA,MTTF,\"1,000\"",
        "element;annotation;value\nA;MTTR;1\nA;MTTF;8.760",
        "element\tannotation\tvalue\nA\tMTTR\t1\nA\tMTTF\t8.760 h",
        "element,annotation,value\nA,MTTR,\"0,5\"\nA,MTTF,8.760",
    ] {
        assert_eq!(codes(with_sheet("block A", rows)), ["ambiguous-number"], "{rows}");
    }
}

#[test]
fn no_faulty_row_passes_in_silence() {
    for (row, code) in [
        ("Pmup,MTTF,1", "unmatched-setting"),
        ("Pump,repairCrew,1", "unmatched-setting"),
        ("Running,MTTF,1", "unmatched-setting"),
        (",MTTF,1", "unmatched-setting"),
        ("spare.repair,hostDemand,1", "unmatched-setting"),
        ("Running->Failed,servers,1", "ambiguous-name"),
        ("Fonte de alimentação,MTTF,600", "conflicting-values"),
        ("Pump,cost,1,5", "invalid-sheet"),
        ("Pump,,1", "invalid-sheet"),
        ("\"Pump,cost,1\nPump,required,2", "invalid-sheet"),
        ("Pump,cost,#VALUE!", "invalid-value"),
    ] {
        assert_eq!(codes(with_sheet(BARE, format!("{FILLED}{row}\n"))), [code], "{row}");
    }
}

#[test]
fn a_name_never_becomes_a_formula() {
    for name in ["=SUM(A1)", "+cmd", "-1", "@A1", "'=quoted"] {
        let sketch = format!("block {name}");
        let sheet = open(&sketch, Options::default()).sheet().unwrap();
        assert_eq!(sheet.lines().nth(1), Some(format!("'{name},MTTF,").as_str()));
        let filled = sheet.replace("MTTF,", "MTTF,9").replace("MTTR,", "MTTR,1");
        assert_close(analysis_of(with_sheet(&sketch, filled)).value("availability").unwrap(), 0.9);
    }
}

#[test]
fn namesakes_are_told_apart_by_their_ids() {
    let sketch = "machine M\n  initial i\n  state A\n  state B\n  i -> A\n  A -> B\n  A -> B\n  B -> A";
    let sheet = open(sketch, Options::default()).sheet().unwrap();
    assert!(sheet.contains("M.A->B (e6),hostDemand,\nM.A->B (e6),prob,\nM.A->B (e7),hostDemand,"), "{sheet}");
    let filled = sheet.replace("hostDemand,", "hostDemand,exp(1)").replace("M.A,available,", "M.A,available,yes");
    assert_close(analysis_of(with_sheet(sketch, filled)).value("availability").unwrap(), 1.0 / 3.0);
}

#[test]
fn a_conflict_in_the_model_is_left_for_the_designer_to_settle() {
    let sheet = open("block A | {MTTF = 1, MTTF = 2, MTTR = 3}", Options::default()).sheet().unwrap();
    assert_eq!(sheet, "element,annotation,value\nA,MTTF,\nA,MTTR,3\n");
}

#[test]
fn each_carrier_overrides_the_one_before() {
    let note = "block A | {MTTF = 1, MTTR = 1}";
    let value = format!("{note}\n  value MTTF default=3");
    let (model, sheet) = (sketch::xmi(&value), "element,annotation,value\nA,MTTF,4");
    let files = [("model.uml", model.as_bytes()), ("sheet.csv", sheet.as_bytes())];
    for (project, availability) in [
        (open(note, Options::default()), 0.5),
        (open(&value, Options::default()), 0.75),
        (with_sheet(&value, sheet), 0.8),
        (open_files(&files, Options::default().sheet("sheet.csv").set("A.MTTF", 9)), 0.9),
    ] {
        assert_close(analysis_of(project).value("availability").unwrap(), availability);
    }
}

#[test]
fn an_explained_sheet_has_the_same_rows_and_comes_back_as_it_is() {
    let project = open(BARE, Options::default());
    let [plain, explained] = [project.sheet().unwrap(), project.explained_sheet().unwrap()];
    assert_eq!(plain.lines().count(), explained.lines().count());
    assert!(
        plain
            .lines()
            .zip(explained.lines())
            .all(|(row, longer)| longer.len() > row.len() + 9 && longer.starts_with(row))
    );
    assert!(explained.contains("From `Running` to `Failed` on `jam`"), "{explained}");
    let filled = [
        ("alimentação,MTTF,", "500"),
        ("alimentação,MTTR,", "2"),
        ("Running,available,", "true"),
        ("(jam),hostDemand,", "exp(4000 h)"),
        ("(leak),hostDemand,", "exp(4000/3 h)"),
        ("repair,hostDemand,", "exp(10 h)"),
    ];
    assert_is_the_station(
        BARE,
        filled.iter().fold(explained, |sheet, (row, value)| sheet.replace(row, &format!("{row}{value}"))),
    );
}

#[test]
fn a_root_narrows_the_empty_rows_and_keeps_what_was_filled_in() {
    let model = sketch::xmi(&format!(
        "{BARE}\nblock Office\n  part lamp type=Lamp\n  part fan type=Fan\nblock Lamp\nblock Fan"
    ));
    let files = [("model.uml", model.as_bytes()), ("sheet.csv", b"element,annotation,value\nLamp,MTTF,7")];
    let sheet = open_files(&files, Options::default().sheet("sheet.csv").root("Station")).sheet().unwrap();
    assert!(sheet.contains("Running,available,") && sheet.contains("Lamp,MTTF,7") && !sheet.contains("Fan"), "{sheet}");
}

#[test]
fn whatever_blocks_the_analysis_has_a_row_that_mends_it() {
    let sketch = "
block Rack
  part inner type=Rack
  part feed type=Deleted
  part fans type=Fan many=0..*
block Fan
  machine States
    state On
    state Off
    state Burnt
    On -> Off
    Off -> Burnt";
    let rows = [
        ("inner,ignore,", "true"),
        ("feed,MTTF,", "9"),
        ("feed,MTTR,", "1"),
        ("fans,required,", "all"),
        ("On,available,", "true"),
        ("On,initial,", "true"),
        ("Burnt,restart,", "1"),
        ("On->Off,hostDemand,", "exp(8)"),
        ("Off->Burnt,hostDemand,", "exp(1)"),
    ];
    let sheet = open(sketch, Options::default()).sheet().unwrap().replace("0..*", "3");
    let sheet = rows.iter().fold(sheet, |sheet, (row, value)| {
        assert!(sheet.contains(row), "{row} is not in {sheet}");
        sheet.replace(row, &format!("{row}{value}"))
    });
    assert_close(analysis_of(with_sheet(sketch, sheet)).value("availability").unwrap(), 0.9 * 0.8f64.powi(3));
}

#[test]
fn figures_under_an_ignored_part_are_said_to_be_ignored() {
    let rows = format!("{FILLED}Station.power,ignore,true");
    let text = analysis_of(with_sheet(BARE, rows)).to_string();
    assert!(text.contains("The sheet's figures for `Fonte_de_alimentação` lie outside"), "{text}");
}

#[test]
fn the_restart_of_a_spare_goes_before_that_of_a_state_of_its_name() {
    let sketch = "
block Site | {availability = main or spare}
  part main type=Main
  part spare type=Backup | {standbyFor = main}
block Backup | «hot standby» {MTTF = 9, MTTR = 1, failover = 1, failback = 1}
block Main
  machine States
    state Up | {available, initial}
    state Backup
    Up -> Backup | {MTTF = 9}
    Backup -> Up | {MTTR = 1}";
    let noted = open(&sketch.replace("failback = 1", "failback = 1, restart = 2"), Options::default());
    let [by_row, by_note] = [with_sheet(sketch, "element,annotation,value\nBackup,restart,2"), noted].map(analysis_of);
    assert_eq!(by_row.value("availability"), by_note.value("availability"));
}
