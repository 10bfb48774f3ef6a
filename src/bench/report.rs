//! Writes a folder's results as CSV, JSON and HTML, and its coverage as text.

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::caveats::caveats;
use super::folder::{FORMAT, write_json};
use super::record::Record;
use super::summary::{Column, Summary, Table};
use super::{BenchError, Folder, Settings, html, write_file};

#[derive(Serialize)]
struct ResultsFile<'a> {
    format: &'a str,
    settings: &'a Settings,
    results: Vec<&'a Record>,
}

/// What the terminal shows of the results.
pub(crate) struct Report {
    pub tables: String,
    pub caveats: Vec<String>,
}

/// The `earlier` folders appear in the tables and in the HTML.
pub(crate) fn write_reports(folder: &Folder, earlier: &[Folder]) -> Result<Report, BenchError> {
    let mut all = columns(folder, "");
    let mut results: Vec<&Record> = all.iter().flat_map(|column| column.records.values()).collect();
    results.sort_by_key(|record| (&record.family, &record.task));
    let path = folder.path().join("results.csv");
    write_file(&path, csv(&results).map_err(|error| BenchError::unwritable(&path, error))?)?;
    write_json(
        &folder.path().join("results.json"),
        &ResultsFile { format: FORMAT, settings: &folder.settings, results },
    )?;

    for other in earlier {
        all.extend(columns(
            other,
            &format!("{}/", other.path().file_name().unwrap_or_default().to_string_lossy()),
        ));
    }
    let caveats = caveats(&all);
    let summary = Summary::new(all);
    write_file(&folder.path().join("report.html"), html::report(&summary, &caveats))?;
    let tables = [summary.coverage(), summary.statuses()].into_iter().chain(summary.ratios());
    Ok(Report { tables: tables.map(|table| text(&table)).collect::<Vec<_>>().join("\n"), caveats })
}

fn columns(folder: &Folder, prefix: &str) -> Vec<Column> {
    let (settings, records) = (&folder.settings, folder.records());
    let limits = format!("{} s, {} MiB", settings.time_limit, settings.memory_limit);
    let column = |configuration: &super::Configuration| {
        let own = records.iter().filter(|record| record.configuration == configuration.name);
        Column {
            name: format!("{prefix}{}", configuration.name),
            description: format!(
                "{} {} ({limits})",
                configuration.planner,
                settings.task_options.join(" ")
            ),
            planner: configuration.planner.clone(),
            limits: limits.clone(),
            time_limit: settings.time_limit,
            records: own
                .map(|record| ((record.family.clone(), record.task.clone()), record.clone()))
                .collect(),
        }
    };
    settings.configurations.iter().map(column).collect()
}

fn csv(records: &[&Record]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    // A spreadsheet would run a cell that starts like a formula.
    let as_text = |cell: &str| {
        if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) {
            format!("'{cell}")
        } else {
            cell.to_owned()
        }
    };
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    writer.write_record(Record::COLUMNS)?;
    for &record in records {
        let (family, task, configuration) =
            (as_text(&record.family), as_text(&record.task), as_text(&record.configuration));
        writer.serialize(Record { family, task, configuration, ..record.clone() })?;
    }
    Ok(writer.into_inner()?)
}

fn text(table: &Table) -> String {
    let rows = || [&table.header].into_iter().chain(&table.rows);
    let widths: Vec<usize> = (0..table.header.len())
        .map(|column| rows().map(|row| row[column].width()).max().unwrap_or(0))
        .collect();
    let cell = |(column, cell): (usize, &String)| {
        let (padding, cell) =
            (" ".repeat(widths[column] - cell.width()), cell.replace(char::is_control, "?"));
        if column == 0 { cell + &padding } else { format!("  {padding}{cell}") }
    };
    rows().map(|row| row.iter().enumerate().map(cell).collect::<String>() + "\n").collect()
}
