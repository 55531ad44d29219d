//! The formats in which a net can be written.

macro_rules! formats {
    ($($variant:ident $name:literal [$($extension:literal),+] $description:literal;)+) => {
        /// A format in which the net can be written. `docs/formats.md` says what each can express.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format {
            $(#[doc = $description] $variant,)+
        }

        impl Format {
            /// Every format.
            pub const ALL: &[Format] = &[$(Format::$variant,)+];

            /// What the command line calls it.
            pub fn name(self) -> &'static str {
                match self { $(Format::$variant => $name,)+ }
            }

            /// A few words on what it is.
            pub fn description(self) -> &'static str {
                match self { $(Format::$variant => $description,)+ }
            }

            /// The usual extension of each of its files.
            pub fn extensions(self) -> &'static [&'static str] {
                match self { $(Format::$variant => &[$($extension),+],)+ }
            }
        }
    };
}

formats! {
    TimeNet "timenet" ["xml"] "TimeNET 4.5's eDSPN XML";
    TimeNetLegacy "timenet-legacy" ["xml"] "The eDSPN XML of earlier TimeNET releases";
    Mercury "mercury" ["mry"] "A Mercury script, with a block diagram over the independent groups";
    Pnpro "pnpro" ["PNPRO"] "A project of GreatSPN's editor";
    GreatSpn "greatspn" ["net", "def"] "The .net and .def files of GreatSPN's solvers";
    Pnml "pnml" ["pnml"] "ISO PNML, with times and guards as tool-specific data";
    Jani "jani" ["jani"] "JANI, for Storm and other model checkers";
    Prism "prism" ["prism", "props"] "The PRISM language, and a file of queries";
    Spnp "spnp" ["c"] "SPNP's CSPL";
    Dot "dot" ["dot"] "Graphviz";
    Svg "svg" ["svg"] "A picture";
    Json "json" ["json"] "Our own, which leaves nothing out";
}

impl Format {
    /// The format of this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|format| format.name() == name)
    }
}
