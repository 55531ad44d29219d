//! The UML metaclasses that matter, told by `xmi:type` or, where tools omit it, by the tag.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Metaclass {
    Package,
    Profile,
    Stereotype,
    /// Whatever can be a block or hold a resource.
    Classifier,
    DataType,
    Property,
    Association,
    Instance,
    Dependency,
    Comment,
    Constraint,
    StateMachine,
    Region,
    State,
    /// A pseudostate, a final state or a connection point reference.
    Vertex,
    Transition,
    Activity,
    Node,
    Edge,
    Partition,
    InterruptibleRegion,
    Behaviour,
    Interaction,
    TimeEvent,
    TaggedValue,
    Other,
}

impl Metaclass {
    pub const COUNT: usize = Metaclass::Other as usize + 1;

    pub fn named(name: &str) -> Self {
        match name {
            "State" => Self::State,
            "Transition" | "ProtocolTransition" => Self::Transition,
            "Property" => Self::Property,
            "Comment" => Self::Comment,
            "Class"
            | "Component"
            | "Node"
            | "Device"
            | "ExecutionEnvironment"
            | "Artifact"
            | "AssociationClass"
            | "Actor" => Self::Classifier,
            "Package" | "Model" => Self::Package,
            "Profile" => Self::Profile,
            "Stereotype" => Self::Stereotype,
            "DataType" | "PrimitiveType" | "Enumeration" => Self::DataType,
            "Association" => Self::Association,
            "Dependency" | "Abstraction" | "Usage" | "Realization" | "Deployment" => Self::Dependency,
            "InstanceSpecification" => Self::Instance,
            "Constraint" | "DurationConstraint" => Self::Constraint,
            "StateMachine" | "ProtocolStateMachine" => Self::StateMachine,
            "Region" => Self::Region,
            "Pseudostate" | "FinalState" | "ConnectionPointReference" => Self::Vertex,
            "Activity" => Self::Activity,
            "ControlFlow" | "ObjectFlow" => Self::Edge,
            "ActivityPartition" => Self::Partition,
            "InterruptibleActivityRegion" => Self::InterruptibleRegion,
            "Behavior" | "OpaqueBehavior" | "FunctionBehavior" => Self::Behaviour,
            "Interaction" => Self::Interaction,
            "TimeEvent" => Self::TimeEvent,
            "TaggedValue" => Self::TaggedValue,
            "ExpansionRegion" => Self::Node,
            _ if ["Action", "Node", "Pin"].iter().any(|ending| name.ends_with(ending)) => Self::Node,
            _ => Self::Other,
        }
    }
}

/// The metaclass of what a feature holds when no other is named.
pub(super) fn implied_by(tag: &str) -> Option<&'static str> {
    Some(match tag {
        "region" => "Region",
        "transition" => "Transition",
        "connectionPoint" => "Pseudostate",
        "connection" => "ConnectionPointReference",
        "trigger" | "deferrableTrigger" => "Trigger",
        "ownedAttribute" | "ownedEnd" => "Property",
        "ownedOperation" => "Operation",
        "ownedRule" | "guard" => "Constraint",
        "ownedComment" => "Comment",
        "generalization" => "Generalization",
        "slot" => "Slot",
        "nestedPackage" => "Package",
        "partition" | "subpartition" => "ActivityPartition",
        "argument" | "inputValue" | "target" | "object" | "request" => "InputPin",
        "result" | "outputValue" => "OutputPin",
        _ => return None,
    })
}

/// What a diagram calls a behaviour that has no name.
pub(super) fn name_by_feature(tag: &str) -> &str {
    match tag {
        "entry" | "exit" | "effect" => tag,
        "doActivity" => "do",
        _ => "",
    }
}

/// Features that are read from their owner if at all, so nothing below them is an element.
pub(super) fn is_detail(tag: &str) -> bool {
    matches!(
        tag,
        "body"
            | "defaultValue"
            | "lowerValue"
            | "upperValue"
            | "specification"
            | "weight"
            | "when"
            | "changeExpression"
            | "eAnnotations"
            | "profileApplication"
            | "packageImport"
            | "elementImport"
            | "Documentation"
            | "documentation"
            | "Diagram"
            | "incoming"
            | "outgoing"
            | "appliedStereotypeInstance"
    )
}

/// Features whose references are followed into other files.
pub(super) fn leads_to_model(tag: &str) -> bool {
    tag.starts_with("base_")
        || matches!(
            tag,
            "packagedElement"
                | "nestedClassifier"
                | "ownedBehavior"
                | "type"
                | "general"
                | "client"
                | "supplier"
                | "submachine"
                | "behavior"
                | "classifierBehavior"
                | "event"
                | "signal"
                | "represents"
                | "unit"
        )
}
