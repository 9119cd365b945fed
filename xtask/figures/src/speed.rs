//! Our time over the peers'. The comparisons take an hour, so this draws the README's record of them.

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::Failure;
use crate::plot::{COLOURS, FAINT, FONT, INK};

const README: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../README.md");
const ROW_HEIGHT: u32 = 52;
const LABEL_WIDTH: i32 = 430;

/// One row of the table: a single ratio, or the least and the greatest over several cases.
struct Comparison<'a> {
    work: &'a str,
    peer: &'a str,
    text: &'a str,
    range: (f64, f64),
}

fn comparisons(readme: &str) -> Result<Vec<Comparison<'_>>, Failure> {
    let table = readme.lines().skip_while(|line| *line != "| work | peer | ratio |").skip(2);
    let mut rows = Vec::new();
    for line in table.take_while(|line| line.starts_with('|')) {
        let cells: Vec<&str> = line.trim_matches('|').split('|').map(str::trim).collect();
        let [work, peer, text] = cells[..] else { return Err(format!("not three cells: {line}").into()) };
        let (least, most) = text.split_once(" to ").unwrap_or((text, text));
        let range = least.parse().ok().zip(most.parse().ok()).ok_or_else(|| format!("no ratio in {line}"))?;
        rows.push(Comparison { work, peer, text, range });
    }
    if rows.is_empty() { Err("the README has no table of ratios".into()) } else { Ok(rows) }
}

pub fn against_peers() -> Result<String, Failure> {
    let readme = std::fs::read_to_string(README)?;
    let rows = comparisons(&readme)?;
    let (mut svg, count) = (String::new(), rows.len() as f64);
    let canvas =
        SVGBackend::with_string(&mut svg, (960, 130 + ROW_HEIGHT * rows.len() as u32)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let area = canvas.titled("Our time over the peer's: left of 1, optim is faster", (FONT, 24))?;
    let mut chart = ChartBuilder::on(&area)
        .margin(15)
        .margin_left(LABEL_WIDTH)
        .x_label_area_size(55)
        .build_cartesian_2d((0.005..2.0).log_scale(), 0.0..count)?;
    let mut axes = chart.configure_mesh();
    axes.disable_y_mesh().max_light_lines(0).label_style((FONT, 18)).x_label_formatter(&f64::to_string);
    axes.x_desc("ratio of times; a bar spans several cases").draw()?;
    chart.draw_series([PathElement::new([(1.0, 0.0), (1.0, count)], INK.stroke_width(2))])?;
    let style = |size: u32, side| TextStyle::from((FONT, size)).pos(Pos::new(side, VPos::Center));
    for (k, Comparison { work, peer, text, range: (least, most) }) in rows.iter().enumerate() {
        let y = count - k as f64 - 0.6;
        chart.draw_series([PathElement::new([(0.005, y), (2.0, y)], FAINT.mix(0.5))])?;
        chart.draw_series([PathElement::new([(*least, y), (*most, y)], COLOURS[0].stroke_width(6))])?;
        chart.draw_series([*least, *most].map(|x| Circle::new((x, y), 6, COLOURS[0].filled())))?;
        let (middle, height) = chart.backend_coord(&((least * most).sqrt(), y));
        canvas.draw_text(text, &style(18, HPos::Center), (middle, height - 17))?;
        canvas.draw_text(work, &style(20, HPos::Right), (LABEL_WIDTH - 10, height - 10))?;
        canvas.draw_text(
            &format!("against {peer}"),
            &style(16, HPos::Right),
            (LABEL_WIDTH - 10, height + 10),
        )?;
    }
    canvas.present()?;
    drop((chart, area, canvas));
    Ok(svg)
}
