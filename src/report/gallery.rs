//! Plots and pictures, each of which is both part of the page and a file beside it.

use base64::Engine;

use super::Artifact;
use super::markup::{Markup, markup};

/// A button that saves the figure around it from the page's own copy. A link would lead nowhere once the page is sent
/// without its folder.
pub(super) fn save_button(file_name: &str) -> Markup {
    markup!(r#"<button type="button" data-save="{0}" hidden>Save {0}</button>"#, file_name)
}

/// Collects the files of the figures that it puts on the page.
#[derive(Default)]
pub(super) struct Gallery {
    pub(super) files: Vec<Artifact>,
}

impl Gallery {
    pub(super) fn plot(&mut self, name: &'static str, svg: Markup) -> Markup {
        self.files.push(Artifact { name, bytes: svg.clone().into_string().into_bytes() });
        markup!("<figure>{}<figcaption>{}</figcaption></figure>\n", svg, save_button(name))
    }

    pub(super) fn picture(&mut self, name: &'static str, png: Option<Vec<u8>>, caption: &str) -> Markup {
        png.map_or_else(Markup::default, |png| {
            markup!(
                "<figure>{}<figcaption>{} {}</figcaption></figure>\n",
                self.image(name, png, caption),
                caption,
                save_button(name)
            )
        })
    }

    /// The picture is in the page itself, so that report.html can be sent on its own.
    pub(super) fn image(&mut self, name: &'static str, png: Vec<u8>, description: &str) -> Markup {
        /// Pictures are drawn larger than they are shown, which keeps them sharp on dense screens.
        const SHOWN_PERCENT: u32 = 56;
        let width = png::Decoder::new(std::io::Cursor::new(&png)).read_header_info().map_or(0, |info| info.width);
        let data = Markup::trusted(base64::engine::general_purpose::STANDARD.encode(&png));
        self.files.push(Artifact { name, bytes: png });
        markup!(
            r#"<img alt="{}" width="{}" src="data:image/png;base64,{}">"#,
            description,
            width * SHOWN_PERCENT / 100,
            data
        )
    }
}

/// Two figures side by side where there is room.
pub(super) fn pair(left: Markup, right: Markup) -> Markup {
    if left.is_empty() {
        return right;
    }
    markup!("<div class=\"pair\">{}{}</div>\n", left, right)
}
