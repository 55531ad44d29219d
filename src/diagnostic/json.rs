//! Diagnostics for programs: our own JSON, and SARIF 2.1.0 for code-review tools.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::{Code, Diagnostic, Diagnostics, Sources};

/// One object for each diagnostic; `file` and `line` are null where no file is at fault.
pub(crate) fn to_json(diagnostics: &Diagnostics, sources: &Sources) -> Vec<Value> {
    let entry = |diagnostic: &Diagnostic| {
        let (file, line) = location(diagnostic, sources).unzip();
        json!({
            "code": diagnostic.code.name(),
            "severity": diagnostic.severity().name(),
            "message": diagnostic.message,
            "hint": diagnostic.hint,
            "file": file,
            "line": line,
        })
    };
    diagnostics.sorted().into_iter().map(entry).collect()
}

/// A SARIF log. Review tools drop a result without a location, so those point at `model`.
pub(crate) fn to_sarif(diagnostics: &Diagnostics, sources: &Sources, model: &str) -> Value {
    let rule = |code: &Code| {
        json!({
            "id": code.name(),
            "shortDescription": { "text": code.summary() },
            "defaultConfiguration": { "level": code.severity().name() },
        })
    };
    let result = |diagnostic: &Diagnostic| {
        let (file, line) = location(diagnostic, sources).unwrap_or((model, 1));
        let text = match &diagnostic.hint {
            Some(hint) => format!("{}\nHint: {hint}", diagnostic.message),
            None => diagnostic.message.clone(),
        };
        json!({
            "ruleId": diagnostic.code.name(),
            "level": diagnostic.severity().name(),
            "message": { "text": text },
            "locations": [{ "physicalLocation": {
                "artifactLocation": { "uri": uri(file) },
                "region": { "startLine": line },
            } }],
        })
    };
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": env!("CARGO_PKG_NAME"),
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Code::ALL.iter().map(rule).collect::<Value>(),
            } },
            "results": diagnostics.sorted().into_iter().map(result).collect::<Value>(),
        }],
    })
}

fn location<'a>(diagnostic: &Diagnostic, sources: &'a Sources) -> Option<(&'a str, usize)> {
    let span = diagnostic.span?;
    let source = &sources[span.source];
    source.is_file.then(|| (source.name.as_str(), sources.line(span)))
}

fn uri(path: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    let path = path.replace('\\', "/");
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    format!("{scheme}{}", utf8_percent_encode(path.trim_start_matches("./"), ESCAPED))
}
