//! The stable codes. `docs/diagnostics.md` is checked against this table.

use super::Severity;

macro_rules! codes {
    ($($variant:ident $name:literal $severity:ident $summary:literal;)+) => {
        /// What kind of fault a diagnostic reports.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) enum Code {
            $(#[doc = $summary] $variant,)+
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$variant,)+];

            pub fn name(self) -> &'static str {
                match self { $(Code::$variant => $name,)+ }
            }

            pub fn severity(self) -> Severity {
                match self { $(Code::$variant => Severity::$severity,)+ }
            }

            pub fn summary(self) -> &'static str {
                match self { $(Code::$variant => $summary,)+ }
            }
        }
    };
}

codes! {
    UnreadableFile "unreadable-file" Error "A file cannot be opened, unpacked or decoded.";
    UnsupportedFormat "unsupported-format" Error "The file is not an XMI 2 export of a UML or SysML model.";
    MalformedXml "malformed-xml" Error "The file is not well-formed XML.";
    InvalidNet "invalid-net" Error "A Petri net file breaks a rule of its format, or uses something that cannot be read.";
    UntimedNet "untimed-net" Warning "A Petri net file gives transitions no time, so the net can be examined but not solved.";
    UnreadMeasure "unread-measure" Warning "A measure in a Petri net file cannot be read, and is left out.";
    TooLarge "too-large" Error "The input exceeds one of the documented limits.";
    GuessedEncoding "guessed-encoding" Warning "A file is not in the encoding that it declares or implies.";
    MissingFile "missing-file" Warning "The model refers to a file that is not there.";
    DanglingReference "dangling-reference" Warning "The model refers to an element that it does not contain.";
    MissingElement "missing-element" Error "The analysis needs an element that a dangling reference or a missing file hides.";

    InvalidValue "invalid-value" Error "An annotation's value cannot be read.";
    InvalidCondition "invalid-condition" Error "A guard, an availability condition or a measure cannot be read.";
    WrongUnit "wrong-unit" Error "A unit is unknown, or of the wrong dimension.";
    OutOfRange "out-of-range" Error "A value lies outside its range.";
    ConflictingValues "conflicting-values" Error "One carrier gives an annotation two different values.";
    UnknownName "unknown-name" Error "A name matches no part, state, transition or action.";
    AmbiguousName "ambiguous-name" Error "A name or a link could mean several elements.";
    UnsetParameter "unset-parameter" Error "A parameter is used, but has no value.";
    UnusedParameter "unused-parameter" Warning "A parameter is declared, but nothing uses it.";
    NearMiss "near-miss" Warning "A name is nearly that of an annotation, and is not read.";
    UnknownTag "unknown-tag" Warning "A MARTE or DAM stereotype has a tag that its profile does not define.";
    InvalidTag "invalid-tag" Warning "A MARTE or DAM tag that the analysis does not use has a value of the wrong type.";
    Contradicted "contradicted" Warning "A note or a drawn value is overridden by a different one, or the sheet turns a mean into a fixed time.";
    UnreadNote "unread-note" Warning "A note looks like an annotation, but cannot be read as one or is attached to nothing.";
    NoEffect "no-effect" Warning "An annotation has no effect where it stands.";
    InvalidSheet "invalid-sheet" Error "The sheet lacks its columns, or a row cannot be read.";
    AmbiguousNumber "ambiguous-number" Error "A number in the sheet reads differently with a decimal comma and a decimal point.";
    UnmatchedSetting "unmatched-setting" Error "A sheet row or an option matches nothing in the model.";

    NothingToAnalyse "nothing-to-analyse" Error "The model has no failure data and no workload.";
    AmbiguousRoot "ambiguous-root" Error "Several blocks could be the system.";
    RecursiveStructure "recursive-structure" Error "A block, a state machine, an activity or a definition contains itself.";
    UnboundedMultiplicity "unbounded-multiplicity" Error "A part has the multiplicity `*`.";
    HostingCycle "hosting-cycle" Error "Parts host each other in a circle.";
    NoFailedState "no-failed-state" Error "It is not clear which state a guest enters when its host fails.";
    InvalidStandby "invalid-standby" Error "A spare is not tied to exactly one active part.";
    LeftOut "left-out" Warning "A block, a state machine or an activity that may matter is not analysed.";
    NeverFails "never-fails" Warning "Parts have no failure data, or a condition that always holds, and count as perfect.";
    RepeatedPart "repeated-part" Warning "A block lists a part, and is also joined to its type by a composition, which makes two.";

    MissingTime "missing-time" Error "A transition, a time event or a spare needs a time.";
    NoInitialState "no-initial-state" Error "It is not clear in which state a region or an instance begins.";
    NoAvailableState "no-available-state" Error "No state of a machine is marked available.";
    UnlinkedControl "unlinked-control" Error "A «control» action has no transition, or a «control» transition has no action.";
    ProbabilitySum "probability-sum" Error "The probabilities of rival branches do not sum to one.";
    IllFormed "ill-formed" Error "A diagram breaks a rule of UML that the analysis relies on.";
    Unsupported "unsupported" Error "A construct affects the result, but cannot be lowered to a net.";
    TimelessLoop "timeless-loop" Error "A loop takes no time and never ends.";
    UnreachableState "unreachable-state" Warning "No transition leads to a state.";
    TrappingState "trapping-state" Warning "A part can get stuck in a state for good.";
    TimelessOutage "timeless-outage" Warning "A failure leads to a state that is left at once, and so causes no downtime.";
    FixedLifetime "fixed-lifetime" Warning "A failure has a fixed time, where a mean was probably meant.";
    ImplicitMerge "implicit-merge" Warning "Several edges into one action can never join, and are read as a merge.";
    EqualChances "equal-chances" Warning "Rival branches have neither guards nor probabilities, and count as equally likely.";
    NeverFires "never-fires" Warning "A transition or an action can never take place.";

    Assumption "assumption" Note "The model leaves something open, and this is how it was read.";
    Ignored "ignored" Note "Something in the model does not affect the result.";

    TooManyStates "too-many-states" Error "A group of parts has more states, or needs more work, than the solver allows.";
    NotSolvable "not-solvable" Error "Timers overlap or have a general distribution, so there is no numerical solution.";
    NoConvergence "no-convergence" Error "An iteration did not reach its tolerance.";
    Overloaded "overloaded" Error "Requests arrive faster than they can be served.";
    UndefinedMeasure "undefined-measure" Error "A measure has no finite value.";
    Imprecise "imprecise" Warning "A result is less precise than was asked for, or a simulation never saw the event that it measures.";
    RequirementUnmet "requirement-unmet" Error "A result misses a requirement.";
    MeasureLeftOut "measure-left-out" Warning "The output format cannot express a measure.";
    Approximated "approximated" Warning "A time was replaced by a phase-type approximation, as asked.";
    UnboundedNet "unbounded-net" Warning "The exported net has an open queue, so other tools can simulate it but not solve it.";
    CannotExport "cannot-export" Error "The output format cannot express the net.";
}

impl Code {
    /// Whether it is a flaw that most large exports have somewhere. If the analysis needs what it hides, another
    /// diagnostic says so.
    pub fn is_flaw_of_export(self) -> bool {
        matches!(self, Code::MissingFile | Code::InvalidTag)
    }

    /// Whether the input is sound, and it is the analysis that could not be done.
    pub fn is_analysis_failure(self) -> bool {
        use Code::*;
        matches!(self, TooManyStates | NotSolvable | NoConvergence | Overloaded | UndefinedMeasure | CannotExport)
    }
}
