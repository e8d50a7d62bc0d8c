//! The sides from which the pictures show a mesh.

use super::figure::PANEL;
use super::raster::Raster;
use crate::mesh::Vec3;
use crate::parallel;
use crate::report::camera::Camera;
use crate::report::scene::Display;
use crate::report::sides::Side;
use crate::report::skin;

/// With more than this many views beside the usual ones, a row would be too wide to read.
const MOST_FURTHER_VIEWS: usize = 2;

pub(super) struct View {
    /// Such as "posterior". None for the one view of a flat mesh.
    name: Option<String>,
    pub(super) is_cut: bool,
    pub(super) raster: Raster,
}

impl View {
    /// A flat mesh has one view, and any other also the opposite one. A volume also has the half that faces the first
    /// view, seen from the cut. That half has the scar or the circuit, and the cut shows it from within the cavity.
    pub(super) fn usual(display: &Display) -> Vec<Self> {
        let (mesh, camera) = (display.mesh, display.camera);
        if display.is_flat {
            let raster = Raster::new(&mesh.points, display.outside.clone(), camera, PANEL);
            return vec![Self { name: None, is_cut: false, raster }];
        }
        let (first, opposite) = (display.sides.near(camera.toward), display.sides.near(-camera.toward));
        let mut views: Vec<Self> = parallel::map(&[&first, &opposite][..], |side| Self::whole(display, side));
        if mesh.is_volume() {
            let half = skin::cut(mesh, &display.outside, |point| camera.project(point).z > 0.0);
            let raster = Raster::new(&mesh.points, half, views[1].raster.camera, PANEL);
            views.push(Self { name: Some(format!("cut, {}", opposite.name)), is_cut: true, raster });
        }
        views
    }

    /// Views of those `points` of the surface that the `usual` ones hide, as few as will do.
    pub(super) fn further(display: &Display, usual: &[Self], mut points: Vec<Vec3>) -> Vec<Self> {
        points.retain(|point| !usual.iter().any(|view| view.shows(point)));
        if points.is_empty() || display.is_flat {
            return Vec::new();
        }
        let mut candidates: Vec<Self> = parallel::map(&display.sides.all[..], |side| Self::whole(display, side));
        let mut chosen = Vec::new();
        while chosen.len() < MOST_FURTHER_VIEWS {
            let shown = |&index: &usize| points.iter().filter(|point| candidates[index].shows(point)).count();
            let Some(best) = (0..candidates.len()).rev().max_by_key(shown).filter(|best| shown(best) > 0) else {
                break;
            };
            let view = candidates.remove(best);
            points.retain(|point| !view.shows(point));
            chosen.push(view);
        }
        chosen
    }

    fn whole(display: &Display, side: &Side) -> Self {
        let points = &display.mesh.points;
        let raster = Raster::new(points, display.outside.clone(), Camera::from_side(side, points), PANEL);
        Self { name: Some(side.name.clone()), is_cut: false, raster }
    }

    pub(super) fn shows(&self, point: &Vec3) -> bool {
        self.raster.locate(point).is_some()
    }

    pub(super) fn caption(&self, title: &str) -> String {
        self.name.as_ref().map_or(title.to_owned(), |name| format!("{title}, {name}"))
    }
}
