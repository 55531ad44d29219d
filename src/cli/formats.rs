//! The `--format` of results.

use clap::{Args, ValueEnum};
use sysml2dspn::Findings;

#[derive(Args)]
pub struct TextOrJson {
    /// The format of the results
    #[arg(long, value_enum, default_value = "text")]
    format: PlainFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum PlainFormat {
    Text,
    Json,
}

impl TextOrJson {
    pub fn write<T: ToString>(&self, results: &T, to_json: fn(&T) -> String) -> Vec<String> {
        vec![match self.format {
            PlainFormat::Text => results.to_string(),
            PlainFormat::Json => to_json(results),
        }]
    }
}

#[derive(Args)]
pub struct FindingsFormat {
    /// The format of the results; svg is a chart
    #[arg(long, value_enum, default_value = "text")]
    format: TableFormat,
}

#[derive(Clone, Copy, ValueEnum)]
enum TableFormat {
    Text,
    Json,
    Csv,
    Svg,
}

impl FindingsFormat {
    pub fn write(&self, findings: &Findings) -> Vec<String> {
        vec![match self.format {
            TableFormat::Text => findings.to_string(),
            TableFormat::Json => findings.to_json(),
            TableFormat::Csv => findings.to_csv(),
            TableFormat::Svg => findings.to_svg(),
        }]
    }
}
