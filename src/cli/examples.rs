//! The models that are built into the program.

use std::path::Path;

use include_dir::{Dir, DirEntry, include_dir};

static FIXTURES: Dir = include_dir!("$CARGO_MANIFEST_DIR/fixtures");

pub struct Shipped {
    pub name: &'static str,
    pub about: &'static str,
    /// Within `fixtures`: the main file or folder, then the files that go with it.
    paths: &'static [&'static str],
}

const fn shipped(name: &'static str, paths: &'static [&'static str], about: &'static str) -> Shipped {
    Shipped { name, about, paths }
}

#[rustfmt::skip]
pub const ALL: &[Shipped] = &[
    shipped("eucalyptus", &["eucalyptus.uml"], "A cloud node that ages, and is rejuvenated every `interval`"),
    shipped("eucalyptus-unrejuvenated", &["eucalyptus-unrejuvenated.uml"], "The same node, left to age"),
    shipped("staggered-rejuvenation", &["staggered-rejuvenation.uml"], "Servers that are rejuvenated in turn, by offset clocks"),
    shipped("cloudlet", &["cloudlet.uml"], "A mobile device with two networks and two clouds: nested blocks"),
    shipped("video-on-demand", &["video-on-demand.uml"], "A video service on a private cloud"),
    shipped("home-surveillance", &["home-surveillance.uml"], "A home surveillance system"),
    shipped("web-server", &["web-server.uml"], "Web servers in a data centre, which a monitor starts and replaces"),
    shipped("auto-scaling-one-zone", &["auto-scaling-one-zone.uml"], "Web servers that an activity replaces when they fail"),
    shipped("auto-scaling-two-zones", &["auto-scaling-two-zones.uml"], "The same in two zones"),
    shipped("disaster-recovery", &["disaster-recovery.uml"], "A site that fails over to a cloud after a disaster"),
    shipped("disaster-no-recovery", &["disaster-no-recovery.uml"], "The same site alone"),
    shipped("shared-feeds", &["shared-feeds.uml"], "A power supply whose paths share parts"),
    shipped("fleet", &["fleet.uml"], "A hundred racks of forty servers"),
    shipped("kanban", &["kanban.pnpro"], "A Petri net in GreatSPN's format, and no SysML"),
    shipped("andrade", &["studies/andrade", "disaster-recovery.uml", "disaster-no-recovery.uml"], "A folder: the costs of disaster recovery (Andrade 2014)"),
    shipped("figueiredo", &["studies/figueiredo", "shared-feeds.uml"], "A folder: power supplies of data centres, a sheet for each design (Figueirêdo 2011)"),
    shipped("magno", &["studies/magno", "home-surveillance.uml"], "A folder: video surveillance of homes and companies (Magno 2015)"),
    shipped("melo", &["studies/melo", "video-on-demand.uml"], "A folder: cold, warm and active spares in private clouds (Melo 2017)"),
    shipped("oliveira", &["studies/oliveira", "cloudlet.uml"], "A folder: mobile clouds, batteries and spare nodes (Oliveira 2014)"),
    shipped("tagged", &["profile/tagged.uml", "profile/sysml2dspn.profile.uml"], "A pumping station that is annotated with the profile"),
    shipped("profile", &["profile/sysml2dspn.profile.uml"], "No model, but a UML profile of the stereotypes, for those who prefer tags to notes"),
];

impl Shipped {
    pub fn is_folder(&self) -> bool {
        FIXTURES.get_dir(self.paths[0]).is_some()
    }

    pub fn is_model(&self) -> bool {
        !self.is_folder() && !self.paths[0].ends_with(".profile.uml")
    }

    /// Each file's path within the example, and its text.
    pub fn files(&self) -> Vec<(&'static Path, &'static str)> {
        let mut files = Vec::new();
        for entry in self.paths.iter().filter_map(|path| FIXTURES.get_entry(path)) {
            let base = entry.as_dir().map_or(entry.path().parent(), |folder| Some(folder.path()));
            collect(entry, base.unwrap_or(Path::new("")), &mut files);
        }
        files
    }
}

fn collect(entry: &'static DirEntry, base: &Path, files: &mut Vec<(&'static Path, &'static str)>) {
    match entry {
        DirEntry::File(file) => files.extend(file.path().strip_prefix(base).ok().zip(file.contents_utf8())),
        DirEntry::Dir(folder) => folder.entries().iter().for_each(|inner| collect(inner, base, files)),
    }
}
