//! The cactus plot: for each configuration, how many tasks it decides within a time.

use plotters::prelude::*;

use super::summary::Column;

const SIZE: (u32, u32) = (560, 380);
const SHORTEST_SECONDS: f64 = 0.001;
/// Okabe and Ito's colours, which stay distinct under colour blindness.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
];

pub(super) fn plot(columns: &[Column]) -> String {
    let mut svg = String::new();
    let drawn = draw(columns, &mut svg).is_ok();
    if drawn { svg } else { "The plot could not be drawn.".to_owned() }
}

fn draw(columns: &[Column], svg: &mut String) -> Result<(), Box<dyn std::error::Error>> {
    let longest =
        columns.iter().map(|column| column.time_limit).fold(10.0 * SHORTEST_SECONDS, f64::max);
    let tasks = columns.iter().map(|column| column.records.len()).max().unwrap_or(0);
    let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    let mut chart = ChartBuilder::on(&area)
        .margin(14)
        .x_label_area_size(40)
        .y_label_area_size(50)
        .build_cartesian_2d((SHORTEST_SECONDS..longest).log_scale(), 0..tasks + 1)?;
    (chart
        .configure_mesh()
        .x_desc("seconds")
        .y_desc("tasks decided")
        .label_style(("sans-serif", 15)))
    .x_label_formatter(&|seconds| format!("{}", (seconds * 1e3).round() / 1e3))
    .light_line_style(TRANSPARENT)
    .bold_line_style(BLACK.mix(0.1))
    .draw()?;
    for (column, colour) in columns.iter().zip(COLOURS.iter().cycle()) {
        let decided = column.records.values().filter(|record| record.status.is_decided());
        let mut times: Vec<f64> =
            decided.map(|record| record.seconds.clamp(SHORTEST_SECONDS, longest)).collect();
        times.sort_by(f64::total_cmp);
        let steps = times
            .iter()
            .enumerate()
            .flat_map(|(before, &time)| [(time, before), (time, before + 1)]);
        let line = LineSeries::new(
            steps.chain([(column.time_limit.max(SHORTEST_SECONDS), times.len())]),
            colour.stroke_width(2),
        );
        chart
            .draw_series(line)?
            .label(&column.name)
            .legend(|(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 15))
        .background_style(WHITE.mix(0.8))
        .draw()?;
    Ok(area.present()?)
}
