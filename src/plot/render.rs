//! Drawing a [`Figure`] with plotters. The font is built in, so no system font is needed.

use super::axis::Axis;
use super::figure::{Colour, Figure, Layer, Marks};
use crate::error::{Error, Result, io_error};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const FONT: &str = "sans-serif";
const GRID_COLOUR: RGBColor = RGBColor(232, 232, 232);

// On a linear axis.
const MOST_X_TICKS: usize = 9;
const MOST_Y_TICKS: usize = 11;

// Distances in pixels. The lines of the heading are placed by their middles.
const TITLE_Y: i32 = 22;
const CAPTION_Y: i32 = 50;
const LEGEND_Y: i32 = 75;
const HEADING_HEIGHT: u32 = 92;
const DIGIT_WIDTH: u32 = 9;
const SWATCH_WIDTH: i32 = 18;
/// The room for a legend's swatch before its label, and the gap after the label.
const LABEL_INDENT: i32 = 25;

fn failed(cause: impl std::fmt::Display) -> Error {
    io_error("cannot draw the picture")(std::io::Error::other(cause.to_string()))
}

fn rgb((red, green, blue): Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

impl Figure {
    /// The picture as SVG. All text in it is escaped.
    ///
    /// # Errors
    ///
    /// If the drawing library fails.
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, self.size).into_drawing_area())
            .map_err(failed)?;
        Ok(svg)
    }

    /// The picture as PNG.
    ///
    /// # Errors
    ///
    /// If the drawing library or the encoder fails.
    pub fn png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.size;
        let mut pixels = vec![0; 3 * (width * height) as usize];
        self.draw(&BitMapBackend::with_buffer(&mut pixels, self.size).into_drawing_area())
            .map_err(failed)?;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&pixels))
            .map_err(failed)?;
        Ok(file)
    }

    fn draw<B: DrawingBackend>(&self, root: &DrawingArea<B, Shift>) -> DrawResult<(), B> {
        // A font that failed to register shows as an error in the first text.
        _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
        root.fill(&WHITE)?;
        self.draw_heading(root)?;
        let Self { x, y, .. } = self;
        // An uneven share of the axis gives a value that needs all its digits.
        let widest_tick = y.tick(y.low + 0.37 * y.span()).len() as u32;
        let mut chart = ChartBuilder::on(root)
            .margin_top(HEADING_HEIGHT)
            .margin_right(36)
            .margin_left(8)
            .x_label_area_size(60)
            .y_label_area_size(48 + DIGIT_WIDTH * widest_tick.max(3))
            .build_cartesian_2d(x.low..x.high, y.low..y.high)?;
        // A logarithmic axis gets a tick for each power of ten.
        let decades =
            |axis: &Axis| axis.logarithmic.then(|| axis.span().ceil().max(2.0) as usize + 1);
        chart
            .configure_mesh()
            .x_desc(&x.label)
            .y_desc(&y.label)
            .x_labels(decades(x).unwrap_or(MOST_X_TICKS))
            .y_labels(decades(y).unwrap_or(MOST_Y_TICKS))
            .x_label_formatter(&|&value| x.tick(value))
            .y_label_formatter(&|&value| y.tick(value))
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 19))
            .max_light_lines(0)
            .bold_line_style(GRID_COLOUR)
            .draw()?;
        for Layer { marks, colour, .. } in &self.layers {
            let fill = rgb(*colour).filled();
            match marks {
                Marks::Dots { points, radius } => {
                    chart.draw_series(points.iter().map(|&point| Circle::new(point, *radius, fill)))
                }
                Marks::Lines(lines) => chart.draw_series(
                    lines
                        .iter()
                        .map(|line| PathElement::new(line.clone(), fill.color.stroke_width(2))),
                ),
                Marks::Boxes(boxes) => {
                    chart.draw_series(boxes.iter().map(|&corners| Rectangle::new(corners, fill)))
                }
                Marks::Area(outline) => chart.draw_series([Polygon::new(outline.clone(), fill)]),
            }?;
        }
        root.present()
    }

    /// The title, the caption, and the legend in a row, where it hides no data.
    fn draw_heading<B: DrawingBackend>(&self, root: &DrawingArea<B, Shift>) -> DrawResult<(), B> {
        let style = |size: u32, across: HPos| {
            TextStyle::from((FONT, size)).pos(Pos::new(across, VPos::Center))
        };
        let (picture_width, _) = self.size;
        let middle = picture_width as i32 / 2;
        root.draw_text(self.title, &style(25, HPos::Center), (middle, TITLE_Y))?;
        root.draw_text(&self.caption, &style(16, HPos::Center), (middle, CAPTION_Y))?;

        let legend = style(16, HPos::Left);
        let entries = self.layers.iter().filter(|layer| !layer.label.is_empty());
        let width = |layer: &Layer| {
            let (label_width, _) = root.estimate_text_size(&layer.label, &legend)?;
            Ok(label_width as i32 + 2 * LABEL_INDENT)
        };
        let legend_width = entries.clone().map(width).sum::<DrawResult<i32, B>>()?;
        // The last entry's gap is empty, so the row moves right a little to look centred.
        let mut left = middle + 10 - legend_width / 2;
        for layer in entries {
            let half_height = if matches!(layer.marks, Marks::Lines(_)) { 1 } else { 6 };
            let swatch =
                [(left, LEGEND_Y - half_height), (left + SWATCH_WIDTH, LEGEND_Y + half_height)];
            root.draw(&Rectangle::new(swatch, rgb(layer.colour).filled()))?;
            root.draw_text(&layer.label, &legend, (left + LABEL_INDENT, LEGEND_Y))?;
            left += width(layer)?;
        }
        Ok(())
    }
}
