//! The manual's `console` blocks are run, page by page, and must print what they show. A line of
//! `...` stands for any lines, and `cat > FILE` writes the lines that follow.

use std::fs;
use std::path::Path;

use crate::command_line::Folder;

fn shows(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.iter().all(|line| line.is_empty()),
        [first, rest @ ..] if first.trim() == "..." => {
            (0..=printed.len()).any(|skipped| shows(rest, &printed[skipped..]))
        }
        [first, rest @ ..] => {
            printed.first().is_some_and(|line| line.trim_end() == *first) && shows(rest, &printed[1..])
        }
    }
}

fn check(page: &Path) -> usize {
    let (text, folder, mut commands) = (fs::read_to_string(page).unwrap(), Folder::new(), 0);
    for block in text.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap()) {
        for entry in block.split("\n$ ").skip(1) {
            let (command, shown) = entry.split_once('\n').unwrap_or((entry, ""));
            if let Some(file) = command.strip_prefix("cat > ") {
                folder.save(file, shown);
                continue;
            }
            for fixture in command.split(' ').filter(|word| word.starts_with("fixtures/")) {
                fs::create_dir_all(folder.path(fixture).parent().unwrap()).unwrap();
                fs::copy(fixture, folder.path(fixture)).unwrap();
            }
            let arguments =
                ["sysml2dspn ", "cargo run --release -- "].iter().find_map(|program| command.strip_prefix(program));
            let outcome = folder.run(arguments.unwrap_or_else(|| panic!("cannot run {command}")));
            let printed = outcome.err + &outcome.out;
            let [shown, lines] = [shown, &printed].map(|text| text.lines().collect::<Vec<_>>());
            assert!(shows(&shown, &lines), "{}: {command}\n{printed}", page.display());
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_readme_prints_what_it_shows() {
    assert!(check(Path::new("README.md")) > 0);
}

#[test]
fn the_pages_print_what_they_show() {
    let files = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    assert!(
        files.filter(|file| file.extension().is_some_and(|kind| kind == "md")).map(|page| check(&page)).sum::<usize>()
            > 10
    );
}
