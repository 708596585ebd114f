//! What a picture holds, apart from how it is drawn.

use crate::error::{Result, ensure, invalid};
use crate::job::OutputFile;
use std::path::Path;

pub(super) type Point = (f64, f64);
pub(super) type Colour = (u8, u8, u8);

// From Okabe and Ito's palette, which stays distinct under colour blindness.
pub(super) const BLUE: Colour = (0, 114, 178);
pub(super) const PALE_BLUE: Colour = (176, 214, 240);
pub(super) const ORANGE: Colour = (230, 159, 0);
pub(super) const RED: Colour = (213, 94, 0);
pub(super) const GREY: Colour = (140, 140, 140);

#[derive(Clone, Debug)]
pub(super) enum Marks {
    Dots {
        points: Vec<Point>,
        radius: i32,
    },
    Lines(Vec<Vec<Point>>),
    /// Opposite corners.
    Boxes(Vec<[Point; 2]>),
    Area(Vec<Point>),
}

#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub marks: Marks,
    pub colour: Colour,
    /// Its entry in the legend, unless empty.
    pub label: String,
}

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub label: String,
    pub range: (f64, f64),
    /// Whether coordinates are base-10 logarithms.
    pub logarithmic: bool,
}

impl Axis {
    pub fn new(label: &str, range: (f64, f64)) -> Self {
        Self { label: label.into(), range, logarithmic: false }
    }

    /// An axis that holds the finite ones of these values, with a margin.
    pub fn around(label: &str, values: impl Iterator<Item = f64>) -> Self {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) =
            values.filter(|value| value.is_finite()).fold((f64::MAX, f64::MIN), widen);
        let margin = if high > low {
            (0.04 * (high - low)).max(1e-12 * high.abs())
        } else {
            0.5 * high.abs().max(1.0)
        };
        Self::new(label, (low - margin, high + margin))
    }
}

/// A picture with a title and labelled axes.
#[derive(Clone, Debug)]
pub struct Figure {
    pub(super) title: &'static str,
    pub(super) caption: String,
    pub(super) axes: [Axis; 2],
    pub(super) layers: Vec<Layer>,
    pub(super) size: (u32, u32),
}

impl Figure {
    pub(super) fn new(title: &'static str, x: Axis, y: Axis) -> Result<Self> {
        for Axis { label, range: (low, high), .. } in [&x, &y] {
            ensure!(
                (1e-290..1e290).contains(&(high - low)),
                "the axis '{label}' from {low:e} to {high:e} cannot be drawn"
            );
        }
        Ok(Self {
            title,
            caption: String::new(),
            axes: [x, y],
            layers: Vec::new(),
            size: (960, 640),
        })
    }

    pub(super) fn square(self) -> Self {
        Self { size: (800, 820), ..self }
    }

    pub(super) fn with(mut self, marks: Marks, colour: Colour, label: &str) -> Self {
        self.layers.push(Layer { marks, colour, label: label.into() });
        self
    }

    /// Sets the line under the title.
    pub fn caption(self, caption: &str) -> Self {
        // XML cannot hold these characters, even escaped.
        let plain = caption
            .chars()
            .map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c });
        let mut shown: String = plain.clone().take(96).collect();
        shown.extend(plain.skip(96).take(1).map(|_| '…'));
        Self { caption: shown, ..self }
    }

    /// Refuses a path that [`Self::save`] would, so that a caller can do so before long work.
    pub fn check_path(path: &Path) -> Result<()> {
        is_png(path).map(drop)
    }

    /// Writes SVG or PNG, as the extension says. A failure leaves an existing file whole.
    pub fn save(&self, path: &Path) -> Result<()> {
        OutputFile::replace(
            path,
            &if is_png(path)? { self.png()? } else { self.svg()?.into_bytes() },
        )
    }
}

fn is_png(path: &Path) -> Result<bool> {
    match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "png" => Ok(true),
        Some(extension) if extension == "svg" => Ok(false),
        _ => Err(invalid!("the name of the picture, {}, must end in .svg or .png", path.display())),
    }
}
