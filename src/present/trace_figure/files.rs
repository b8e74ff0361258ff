//! `trace.svg` and `trace.png`, and how those that adpetc wrote are told from a user's own.

use std::io;
use std::path::Path;

use crate::error::Result;
use crate::store::{OutputFile, opening_of};

pub const WIDTH: u32 = 1100;
/// The widths that the figure has had, in any release. The PNG has twice as many pixels.
const RELEASED_WIDTHS: [u32; 2] = [1000, WIDTH];

pub struct FigureFiles {
    pub(super) svg: OutputFile,
    pub(super) png: OutputFile,
}

fn is_our_svg(file: &Path) -> bool {
    let opening = opening_of(file);
    let has_width =
        |width: &u32| opening.starts_with(format!("<svg width=\"{width}\" height=").as_bytes());
    RELEASED_WIDTHS.iter().any(has_width)
        && std::fs::read_to_string(file).is_ok_and(|text| text.contains("\ninter-event "))
}

/// Ours has RGB pixels straight after its header. Plotting libraries and editors put a resolution or a name between.
fn is_our_png(file: &Path) -> bool {
    let opening = opening_of(file);
    let has = |offset: usize, bytes: &[u8]| {
        opening
            .get(offset..)
            .is_some_and(|rest| rest.starts_with(bytes))
    };
    let has_width = |width: &u32| has(16, &(2 * width).to_be_bytes());
    has(0, b"\x89PNG")
        && RELEASED_WIDTHS.iter().any(has_width)
        && has(24, &[8, 2])
        && has(37, b"IDAT")
}

impl FigureFiles {
    pub fn in_folder(folder: &Path) -> Result<Self> {
        let kind = "figure of a trace";
        Ok(Self {
            svg: OutputFile::replacing_earlier(&folder.join("trace.svg"), kind, is_our_svg)?,
            png: OutputFile::replacing_earlier(&folder.join("trace.png"), kind, is_our_png)?,
        })
    }
}

/// `pixels` has three bytes for each.
pub fn write_png(file: impl io::Write, pixels: &[u8], width: u32, height: u32) -> io::Result<()> {
    let mut encoder = png::Encoder::new(file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_adaptive_filter(png::AdaptiveFilterType::Adaptive);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    Ok(writer.finish()?)
}
