//! An RGB image with the few marks that figures need.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

use crate::report::palette::{Colour, PAPER};

const FONT_SIZE: RasterHeight = RasterHeight::Size32;
pub(super) const TEXT_HEIGHT: usize = FONT_SIZE.val();
pub(super) const CHARACTER_WIDTH: usize = get_raster_width(FontWeight::Regular, FONT_SIZE);

pub(super) fn text_width(text: &str) -> usize {
    text.chars().count() * CHARACTER_WIDTH
}

/// Rows from the top. Whatever falls outside is clipped.
pub(super) struct Canvas {
    pub(super) width: usize,
    pub(super) pixels: Vec<Colour>,
}

impl Canvas {
    pub(super) fn new(width: usize, height: usize) -> Self {
        Self { width, pixels: vec![PAPER; width * height] }
    }

    pub(super) fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    /// Adds white rows at the bottom, and returns the first.
    pub(super) fn extend(&mut self, rows: usize) -> usize {
        let first = self.height();
        self.pixels.resize(self.width * (first + rows), PAPER);
        first
    }

    fn blend(&mut self, x: usize, y: usize, colour: Colour, cover: f32) {
        if let Some(pixel) = self.pixels.get_mut(y * self.width + x).filter(|_| x < self.width) {
            *pixel = pixel.mix(colour, cover);
        }
    }

    pub(super) fn rectangle(&mut self, [left, top]: [usize; 2], [width, height]: [usize; 2], colour: Colour) {
        for y in top..top + height {
            (left..left + width).for_each(|x| self.blend(x, y, colour, 1.0));
        }
    }

    /// Whitens the rim of the image.
    pub(super) fn frame(&mut self, rim: usize) {
        let [width, height] = [self.width, self.height()];
        for (corner, size) in [
            ([0, 0], [width, rim]),
            ([0, height - rim], [width, rim]),
            ([0, 0], [rim, height]),
            ([width - rim, 0], [rim, height]),
        ] {
            self.rectangle(corner, size, PAPER);
        }
    }

    /// A smooth line with round ends; from a point to itself, a disc.
    pub(super) fn stroke(&mut self, from: [f32; 2], to: [f32; 2], radius: f32, colour: Colour) {
        let span = |i: usize| (from[i].min(to[i]) - radius - 1.0) as usize..=(from[i].max(to[i]) + radius) as usize;
        let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
        for y in span(1) {
            for x in span(0) {
                let (px, py) = (x as f32 + 0.5 - from[0], y as f32 + 0.5 - from[1]);
                let along = ((px * dx + py * dy) / (dx * dx + dy * dy).max(f32::EPSILON)).clamp(0.0, 1.0);
                self.blend(x, y, colour, (radius + 0.5 - (px - along * dx).hypot(py - along * dy)).clamp(0.0, 1.0));
            }
        }
    }

    /// A circle with an open middle, whose line is `thickness` wide.
    pub(super) fn ring(&mut self, centre: [f32; 2], radius: f32, thickness: f32, colour: Colour) {
        let span = |i: usize| (centre[i] - radius - thickness) as usize..=(centre[i] + radius + thickness) as usize;
        for y in span(1) {
            for x in span(0) {
                let away = ((x as f32 + 0.5 - centre[0]).hypot(y as f32 + 0.5 - centre[1]) - radius).abs();
                self.blend(x, y, colour, (thickness / 2.0 + 0.5 - away).clamp(0.0, 1.0));
            }
        }
    }

    /// The font has Latin-1; any other character is drawn as a question mark.
    pub(super) fn text(&mut self, [left, top]: [usize; 2], text: &str, colour: Colour) {
        let glyph = |character| get_raster(character, FontWeight::Regular, FONT_SIZE);
        for (place, glyph) in text.chars().filter_map(|character| glyph(character).or(glyph('?'))).enumerate() {
            for (y, row) in glyph.rows().enumerate() {
                for (x, &cover) in row.iter().enumerate() {
                    self.blend(left + place * CHARACTER_WIDTH + x, top + y, colour, f32::from(cover) / 255.0);
                }
            }
        }
    }

    pub(super) fn centred_text(&mut self, [x, y]: [f32; 2], text: &str, colour: Colour) {
        let corner = [x - text_width(text) as f32 / 2.0, y - TEXT_HEIGHT as f32 / 2.0];
        self.text(corner.map(|at| at.round() as usize), text, colour);
    }

    /// Copies in an image that fits.
    pub(super) fn paste(&mut self, [left, top]: [usize; 2], image: &Self) {
        for (y, row) in image.pixels.chunks(image.width).enumerate() {
            self.pixels[(top + y) * self.width + left..][..image.width].copy_from_slice(row);
        }
    }

    pub(super) fn png(&self) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width as u32, self.height() as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_deflate_compression(png::DeflateCompression::Level(4));
        encoder.set_filter(png::Filter::Paeth);
        let bytes: Vec<u8> = self.pixels.iter().flat_map(|pixel| pixel.0).collect();
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&bytes));
        written.expect("an image of the stated size encodes into memory");
        file
    }
}
