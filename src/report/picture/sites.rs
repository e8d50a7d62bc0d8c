//! Pacing sites in the pictures. Every site that induces re-entry is named in some view.

use super::labels::{Label, Placement};
use super::symbols::{Key, LabelStyle, Symbol};
use super::views::View;
use crate::mesh::Vec3;
use crate::report::scene::Display;
use crate::report::site_map::Site;

/// With more sites than this, the numbers of those that induce nothing would hide the map.
const MOST_NUMBERS: usize = 40;

/// Some sites, and the views that it takes to show those that induce.
pub(super) struct SiteViews<'a> {
    sites: &'a [Site],
    usual: &'a [View],
    further: Vec<View>,
}

impl<'a> SiteViews<'a> {
    /// The views should also show the places `besides`.
    pub(super) fn new(display: &Display, usual: &'a [View], sites: &'a [Site], besides: &[Vec3]) -> Self {
        let inducing = sites.iter().filter(|site| site.induces()).map(|site| site.point);
        Self { sites, usual, further: View::further(display, usual, inducing.chain(besides.iter().copied()).collect()) }
    }

    pub(super) fn views(&self) -> impl Iterator<Item = &View> {
        self.usual.iter().chain(&self.further)
    }

    /// Whether a site induces although no view shows it, as in the depth of a pouch.
    fn is_out_of_sight(&self, site: &Site) -> bool {
        site.induces() && !self.views().any(|view| view.shows(&site.point))
    }

    /// The labels of one of [`Self::views`]. The first view also has the inducing sites that none shows.
    pub(super) fn labels(&self, view: &View) -> Vec<Label> {
        let is_first = std::ptr::eq(view, &self.usual[0]);
        let label = |site: &Site| {
            let (style, placement) = match (view.shows(&site.point), site.induces()) {
                (true, true) => (LabelStyle::Strong, Placement::OnOrBeside),
                (true, false) if self.sites.len() > MOST_NUMBERS => (LabelStyle::Plain, Placement::Dot),
                (true, false) => (LabelStyle::Plain, Placement::OnOrDot),
                (false, _) if is_first && self.is_out_of_sight(site) => (LabelStyle::Faint, Placement::OnOrBeside),
                (false, _) => return None,
            };
            Some(Label { text: site.name.clone(), place: view.raster.pixel_of(&site.point), style, placement })
        };
        self.sites.iter().filter_map(label).collect()
    }

    pub(super) fn keys(&self) -> Vec<Key<'static>> {
        let any = |applies: &dyn Fn(&Site) -> bool| self.sites.iter().any(applies);
        let keys = [
            ("site that induces", LabelStyle::Strong, any(&Site::induces)),
            ("hidden site that induces", LabelStyle::Faint, any(&|site| self.is_out_of_sight(site))),
            ("site that induces none", LabelStyle::Plain, any(&|site| !site.induces())),
        ];
        keys.into_iter().filter(|key| key.2).map(|(name, style, _)| (name, Symbol::Label(style))).collect()
    }
}
