//! The models that are built into the program.

pub struct Shipped {
    pub name: &'static str,
    pub about: &'static str,
    /// Paths within `fixtures`, with their texts: the main file, then those that go with it.
    pub files: &'static [(&'static str, &'static str)],
}

impl Shipped {
    pub fn is_model(&self) -> bool {
        !self.files[0].0.ends_with(".profile.uml")
    }
}

macro_rules! shipped {
    ($($name:literal [$($path:literal)+] $about:literal)+) => {
        &[$(Shipped { name: $name, about: $about, files: &[$(($path, include_str!(concat!("../../fixtures/", $path)))),+] }),+]
    };
}

pub const ALL: &[Shipped] = shipped! {
    "web-server" ["web-server.uml"] "A web system in a data centre, with state machines and monitoring"
    "cloudlet" ["cloudlet.uml"] "A mobile device with two networks and two clouds: nested blocks"
    "video-on-demand" ["video-on-demand.uml"] "A video service on a private cloud"
    "home-surveillance" ["home-surveillance.uml"] "A home surveillance system"
    "eucalyptus" ["eucalyptus.uml"] "A cloud node that ages, and is rejuvenated every `interval`"
    "eucalyptus-unrejuvenated" ["eucalyptus-unrejuvenated.uml"] "The same node, left to age"
    "staggered-rejuvenation" ["staggered-rejuvenation.uml"] "Servers that are rejuvenated in turn, by offset clocks"
    "auto-scaling-one-zone" ["auto-scaling-one-zone.uml"] "Web servers that an activity replaces when they fail"
    "auto-scaling-two-zones" ["auto-scaling-two-zones.uml"] "The same in two zones"
    "disaster-recovery" ["disaster-recovery.uml"] "A site that fails over to a cloud after a disaster"
    "disaster-no-recovery" ["disaster-no-recovery.uml"] "The same site alone"
    "shared-feeds" ["shared-feeds.uml"] "A power supply whose paths share parts"
    "fleet" ["fleet.uml"] "A hundred racks of forty servers"
    "kanban" ["kanban.pnpro"] "A Petri net in GreatSPN's format, and no SysML"
    "tagged" ["profile/tagged.uml" "profile/sysml2dspn.profile.uml"] "A pumping station that is annotated with the profile"
    "profile" ["profile/sysml2dspn.profile.uml"] "No model, but a UML profile of the stereotypes, for those who prefer tags to notes"
};
