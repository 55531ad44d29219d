//! Which tool wrote a file, told by its content.

use roxmltree::Node;

use super::xml;
use crate::words::quote;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Tool {
    Papyrus,
    MagicDraw,
    MagicDrawForEclipse,
    EnterpriseArchitect,
    VisualParadigm,
    Modelio,
    Rhapsody,
    StarUml,
    #[default]
    Standard,
}

#[derive(Default)]
pub(super) struct Dialect {
    pub tool: Tool,
    exporter: Option<String>,
    sysml_version: Option<&'static str>,
}

impl Dialect {
    pub fn of(root: Node) -> Self {
        let has_namespace = |piece: &str| root.namespaces().any(|namespace| namespace.uri().contains(piece));
        let documentation = ["Documentation", "documentation"].into_iter().flat_map(|tag| xml::children(root, tag));
        let named = documentation.filter_map(|node| xml::value(node, "exporter")).map(|found| found.text).next();
        let exporter = named.as_deref().unwrap_or_default().to_lowercase();
        let text = root.document().input_text();
        let head = &text[..text.floor_char_boundary(20_000)];
        let tool = if exporter.contains("magicdraw") || exporter.contains("cameo") {
            Tool::MagicDraw
        } else if exporter.contains("enterprise architect") {
            Tool::EnterpriseArchitect
        } else if exporter.contains("visual paradigm") {
            Tool::VisualParadigm
        } else if exporter.contains("staruml") {
            Tool::StarUml
        } else if exporter.contains("rhapsody") || head.contains("\"GUID+") {
            Tool::Rhapsody
        } else if exporter.contains("modelio") || head.contains("source=\"Objing\"") {
            Tool::Modelio
        } else if has_namespace("eclipse.org/uml2") && exporter.is_empty() {
            if has_namespace("MagicDrawProfile") { Tool::MagicDrawForEclipse } else { Tool::Papyrus }
        } else if has_namespace("MagicDrawProfile") {
            Tool::MagicDraw
        } else {
            Tool::Standard
        };
        let versions = [("0.7.0/SysML", "1.1"), ("sysml/1.4", "1.4"), ("sysml/1.6", "1.6")];
        Self {
            tool,
            exporter: named.filter(|name| !name.trim().is_empty()).map(|name| quote(&name)),
            sysml_version: versions.into_iter().find(|(piece, _)| has_namespace(piece)).map(|(_, version)| version),
        }
    }

    pub fn describe(&self) -> String {
        let tool = match self.tool {
            Tool::Papyrus => "Papyrus",
            Tool::MagicDraw => "MagicDraw or Cameo",
            Tool::MagicDrawForEclipse => "MagicDraw or Cameo (Eclipse UML2 export)",
            Tool::EnterpriseArchitect => "Enterprise Architect",
            Tool::VisualParadigm => "Visual Paradigm",
            Tool::Modelio => "Modelio",
            Tool::Rhapsody => "Rhapsody",
            Tool::StarUml => "StarUML",
            Tool::Standard => match &self.exporter {
                Some(exporter) => return format!("standard XMI, from {exporter}"),
                None => "standard XMI",
            },
        };
        self.sysml_version.map_or_else(|| tool.to_owned(), |version| format!("{tool} (SysML {version})"))
    }
}
