//! Which tool wrote a file, told by its content.

use roxmltree::Node;

use super::xml;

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
    sysml_version: Option<&'static str>,
}

impl Dialect {
    pub fn of(root: Node) -> Self {
        let has_namespace = |piece: &str| root.namespaces().any(|namespace| namespace.uri().contains(piece));
        let documentation = xml::children(root, "Documentation").next();
        let exporter = documentation
            .and_then(|node| xml::value(node, "exporter"))
            .map(|found| found.text.to_lowercase())
            .unwrap_or_default();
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
        } else if head.contains("source=\"Objing\"") {
            Tool::Modelio
        } else if has_namespace("eclipse.org/uml2") {
            if has_namespace("MagicDrawProfile") { Tool::MagicDrawForEclipse } else { Tool::Papyrus }
        } else if has_namespace("MagicDrawProfile") {
            Tool::MagicDraw
        } else {
            Tool::Standard
        };
        let versions = [("0.7.0/SysML", "1.1"), ("sysml/1.4", "1.4"), ("sysml/1.6", "1.6")];
        Self {
            tool,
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
            Tool::Standard => "standard XMI",
        };
        self.sysml_version.map_or_else(|| tool.to_owned(), |version| format!("{tool} (SysML {version})"))
    }
}
