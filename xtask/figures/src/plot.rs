//! One look for every figure: axes, a title, and a legend beside the plot so that it hides nothing.

use std::ops::Range;

use plotters::prelude::*;

use crate::Failure;

pub type Point = (f64, f64);

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
pub const COLOURS: [RGBColor; 5] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
];
pub const INK: RGBColor = RGBColor(30, 30, 30);
pub const FAINT: RGBColor = RGBColor(185, 185, 185);

pub const FONT: &str = "sans-serif";
const PLOT_WIDTH: u32 = 600;

pub enum Mark {
    Lines(Vec<Vec<Point>>, u32),
    Dots(Vec<Point>, u32),
    /// A line with a dot at each corner.
    Path(Vec<Point>),
    Region(Vec<Point>),
}

pub struct Plot {
    title: String,
    labels: [&'static str; 2],
    pub x: Range<f64>,
    pub y: Range<f64>,
    layers: Vec<(String, RGBColor, Mark)>,
}

impl Plot {
    pub fn new(
        title: impl Into<String>,
        x: (&'static str, Range<f64>),
        y: (&'static str, Range<f64>),
    ) -> Self {
        Self { title: title.into(), labels: [x.0, y.0], x: x.1, y: y.1, layers: Vec::new() }
    }

    pub fn add(&mut self, label: impl Into<String>, colour: RGBColor, mark: Mark) {
        self.layers.push((label.into(), colour, mark));
    }

    /// The graph of `f`, wherever it is in view.
    pub fn graph(&self, f: impl Fn(f64) -> f64) -> Mark {
        let x = |k: u32| self.x.start + (self.x.end - self.x.start) * f64::from(k) / 600.0;
        self.line((0..=600).map(|k| (x(k), f(x(k)))))
    }

    /// A line through the points, broken where they leave the view.
    pub fn line(&self, points: impl IntoIterator<Item = Point>) -> Mark {
        let points: Vec<Point> = points.into_iter().collect();
        let hidden =
            |&(x, y): &Point| !(self.x.start <= x && x <= self.x.end && self.y.start <= y && y <= self.y.end);
        Mark::Lines(points.split(hidden).filter(|piece| piece.len() > 1).map(<[Point]>::to_vec).collect(), 2)
    }

    /// Contours of `f`.
    pub fn contours(&self, f: impl Fn(f64, f64) -> f64, levels: &[f64], width: u32) -> Mark {
        Mark::Lines(crate::contour::trace(f, &self.x, &self.y, levels), width)
    }

    pub fn to_svg(&self) -> Result<String, Failure> {
        let mut svg = String::new();
        let canvas = SVGBackend::with_string(&mut svg, (PLOT_WIDTH + 280, 580)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let (area, side) = canvas.titled(&self.title, (FONT, 24))?.split_horizontally(PLOT_WIDTH);
        let mut chart = ChartBuilder::on(&area)
            .margin(15)
            .x_label_area_size(50)
            .y_label_area_size(65)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        let tick = |value: &f64| ((value * 1e6).round() / 1e6 + 0.0).to_string();
        let mut axes = chart.configure_mesh();
        axes.disable_mesh().x_desc(self.labels[0]).y_desc(self.labels[1]).label_style((FONT, 18));
        axes.x_label_formatter(&tick).y_label_formatter(&tick).draw()?;
        for (row, (label, colour, mark)) in (1..).zip(&self.layers) {
            let stroke =
                |points: &Vec<Point>, width| PathElement::new(points.clone(), colour.stroke_width(width));
            let dot = |&point: &Point, radius: u32| Circle::new(point, radius, colour.filled());
            let y = 28 * row;
            match mark {
                Mark::Lines(lines, width) => {
                    _ = chart.draw_series(lines.iter().map(|line| stroke(line, *width)))?
                }
                Mark::Dots(points, radius) => {
                    _ = chart.draw_series(points.iter().map(|point| dot(point, *radius)))?
                }
                Mark::Region(corners) => {
                    _ = chart.draw_series([Polygon::new(corners.clone(), colour.mix(0.3))])?
                }
                Mark::Path(points) => {
                    chart.draw_series([stroke(points, 2)])?;
                    chart.draw_series(points.iter().map(|point| dot(point, 4)))?;
                }
            }
            match mark {
                Mark::Dots(..) => side.draw(&Circle::new((15, y), 5, colour.filled()))?,
                Mark::Region(_) => {
                    side.draw(&Rectangle::new([(3, y - 7), (27, y + 7)], colour.mix(0.3).filled()))?
                }
                _ => side.draw(&PathElement::new([(3, y), (27, y)], colour.stroke_width(3)))?,
            }
            side.draw(&Text::new(label.as_str(), (35, y - 7), (FONT, 18)))?;
        }
        canvas.present()?;
        drop((chart, area, side, canvas));
        Ok(svg)
    }
}
