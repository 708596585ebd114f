//! Drawing a [`Figure`] with plotters. The font is built in, so no system font is needed.

use super::figure::{Axis, Figure, Layer, Marks};
use crate::error::{Error, Result};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

const FONT: &str = "sans-serif";
const HEADING_HEIGHT: u32 = 92;

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::io("cannot draw the picture")(std::io::Error::other(cause.to_string()))
}

impl Axis {
    fn tick(&self, value: f64) -> String {
        let (low, high) = self.range;
        let (size, last_place) =
            (low.abs().max(high.abs()), ((high - low) / 12.0).log10().floor() as i32);
        if self.logarithmic {
            return if (value - value.round()).abs() < 1e-6 {
                format!("1e{}", value.round())
            } else {
                format!("{:.1e}", 10f64.powf(value))
            };
        } else if value.abs() < 1e-6 * (high - low) {
            return "0".into();
        } else if !(1e-4..1e7).contains(&size) {
            return format!(
                "{value:.*e}",
                (size.log10().floor() as i32 - last_place).clamp(0, 15) as usize
            );
        }
        let text = format!("{value:.*}", (-last_place).max(0) as usize);
        if text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.').into()
        } else {
            text
        }
    }
}

impl Figure {
    /// The picture as SVG. All text in it is escaped.
    pub fn svg(&self) -> Result<String> {
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, self.size).into_drawing_area())
            .map_err(failed)?;
        Ok(svg)
    }

    /// The picture as PNG.
    pub fn png(&self) -> Result<Vec<u8>> {
        let (mut pixels, mut file) =
            (vec![0; 3 * (self.size.0 * self.size.1) as usize], Vec::new());
        self.draw(&BitMapBackend::with_buffer(&mut pixels, self.size).into_drawing_area())
            .map_err(failed)?;
        let mut encoder = png::Encoder::new(&mut file, self.size.0, self.size.1);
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
        let [x, y] = &self.axes;
        let widest_tick = y.tick(y.range.0 + 0.37 * (y.range.1 - y.range.0)).len() as u32;
        let mut chart = ChartBuilder::on(root)
            .margin_top(HEADING_HEIGHT)
            .margin_right(36)
            .margin_left(8)
            .x_label_area_size(60)
            .y_label_area_size(48 + 9 * widest_tick.max(3))
            .build_cartesian_2d(x.range.0..x.range.1, y.range.0..y.range.1)?;
        let x_ticks =
            if x.logarithmic { (x.range.1 - x.range.0).ceil().max(2.0) as usize + 1 } else { 9 };
        chart
            .configure_mesh()
            .x_desc(&x.label)
            .y_desc(&y.label)
            .x_labels(x_ticks)
            .x_label_formatter(&|&value| x.tick(value))
            .y_label_formatter(&|&value| y.tick(value))
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 19))
            .max_light_lines(0)
            .bold_line_style(RGBColor(232, 232, 232))
            .draw()?;
        for Layer { marks, colour: (red, green, blue), .. } in &self.layers {
            let fill = RGBColor(*red, *green, *blue).filled();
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
        let middle = self.size.0 as i32 / 2;
        root.draw_text(self.title, &style(25, HPos::Center), (middle, 22))?;
        root.draw_text(&self.caption, &style(16, HPos::Center), (middle, 50))?;
        let (legend, entries) =
            (style(16, HPos::Left), self.layers.iter().filter(|layer| !layer.label.is_empty()));
        let width =
            |layer: &Layer| Ok(root.estimate_text_size(&layer.label, &legend)?.0 as i32 + 50);
        let mut left = middle + 10 - entries.clone().map(width).sum::<DrawResult<i32, B>>()? / 2;
        for layer in entries {
            let (half, (red, green, blue)) =
                (if matches!(layer.marks, Marks::Lines(_)) { 1 } else { 6 }, layer.colour);
            root.draw(&Rectangle::new(
                [(left, 75 - half), (left + 18, 75 + half)],
                RGBColor(red, green, blue).filled(),
            ))?;
            root.draw_text(&layer.label, &legend, (left + 25, 75))?;
            left += width(layer)?;
        }
        Ok(())
    }
}
