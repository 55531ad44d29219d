//! `example`: the models that come with the program.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::PossibleValuesParser;

use crate::cli::examples::{ALL, Shipped};
use crate::cli::output::tell;
use crate::cli::status::{Failure, deliver, wrong_usage};

#[derive(Args)]
pub struct Example {
    /// The example to write, with its sheets; without one, they are listed
    #[arg(value_parser = PossibleValuesParser::new(ALL.iter().map(|example| example.name)), hide_possible_values = true)]
    name: Option<String>,
    /// The model's file, a folder for it, or - for standard output [default: this folder]
    #[arg(short, long, value_name = "PATH", requires = "name")]
    output: Option<PathBuf>,
}

impl Example {
    pub fn run(&self) -> Result<(), Failure> {
        let Some(example) = ALL.iter().find(|example| Some(example.name) == self.name.as_deref()) else {
            return deliver(None, &listing()).map(drop);
        };
        match self.output.as_deref() {
            None => write(example, Path::new(if example.is_folder() { example.name } else { "" })),
            Some(path) if path != Path::new("-") => write(example, path),
            Some(_) if example.is_folder() => Err(wrong_usage("this example has several files; name a folder with -o")),
            Some(_) => deliver(None, example.files()[0].1).map(drop),
        }
    }
}

fn listing() -> String {
    let width = ALL.iter().map(|example| example.name.len()).max().unwrap_or_default();
    let lines: String = ALL.iter().map(|example| format!("{:width$}  {}\n", example.name, example.about)).collect();
    lines + "\n`sysml2dspn example NAME` writes one into this folder.\n"
}

fn write(example: &Shipped, target: &Path) -> Result<(), Failure> {
    let is_folder = example.is_folder()
        || target.is_dir()
        || target.to_string_lossy().chars().last().is_none_or(std::path::is_separator);
    let folder = if is_folder { target } else { target.parent().unwrap_or(Path::new("")) };
    let mut files: Vec<_> = example.files().into_iter().map(|(path, text)| (folder.join(path), text)).collect();
    if !is_folder {
        files[0].0 = target.to_owned();
    }
    // A file that the user did not name may be a copy that they have worked on.
    let has_changed = |(path, text): &&(PathBuf, &str)| std::fs::read(path).is_ok_and(|own| own != text.as_bytes());
    if let Some((path, _)) = files.iter().skip(usize::from(!is_folder)).find(has_changed) {
        let reason =
            format!("`{}` exists, and differs from the example; remove it, or name a folder with -o", path.display());
        return Err(wrong_usage(&reason));
    }
    for (path, text) in &files {
        // If this fails, so does writing the file, which says why.
        let _ = path.parent().map(std::fs::create_dir_all);
        deliver(Some(path), text)?;
        tell(&format!("Wrote {}\n", path.display()));
    }
    if example.is_model() {
        let model = files[0].0.display();
        tell(&format!("Try:  sysml2dspn analyze {model}\n      sysml2dspn report {model} -o report.html\n"));
    }
    Ok(())
}
