//! Shows how the time and memory of `condplan check` grow with the task.
//!
//! Run it with `cargo bench --bench reading`.

mod common;

use common::{condplan, machine, table, timed};

/// A large file: a ring of places, with one action for each road.
fn ring(places: usize) -> String {
    let objects: String = (0..places).map(|place| format!("p{place} ")).collect();
    let roads: String =
        (0..places).map(|place| format!("(road p{place} p{})\n", (place + 1) % places)).collect();
    format!(
        "(define (domain ring) (:predicates (at ?p) (road ?a ?b))
           (:action go :parameters (?a ?b) :precondition (and (at ?a) (road ?a ?b)) :effect (and (not (at ?a)) (oneof (at ?b) (at ?a)))))
         (define (problem ring) (:objects {objects}) (:init (at p0) {roads}) (:goal (at p1)))"
    )
}

/// A small file with many instances: each of some parcels can go between any two of 50 places.
fn post(parcels: usize) -> String {
    let places: String = (0..50).map(|place| format!("p{place} ")).collect();
    let (objects, init): (String, String) =
        (0..parcels).map(|parcel| (format!("x{parcel} "), format!("(at x{parcel} p0)"))).unzip();
    format!(
        "(define (domain post) (:types place parcel) (:predicates (at ?x - parcel ?p - place) (lost ?x - parcel))
           (:action send :parameters (?x - parcel ?a ?b - place) :precondition (and (at ?x ?a) (not (lost ?x)))
             :effect (and (not (at ?x ?a)) (oneof (at ?x ?b) (lost ?x)))))
         (define (problem post) (:objects {places} - place {objects} - parcel) (:init {init}) (:goal (at x0 p1)))"
    )
}

fn main() {
    let file = tempfile::NamedTempFile::new().expect("a scratch file");
    let mut rows = Vec::new();
    for (name, write, unit) in [("ring", ring as fn(usize) -> String, 16_000), ("post", post, 110)]
    {
        for scale in [1, 3, 10] {
            let text = write(unit * scale);
            std::fs::write(&file, &text).expect("a scratch file");
            let run = timed(condplan().arg("check").arg(file.path()), 120.0);
            let actions = run.stdout.lines().find_map(|line| {
                line.strip_prefix("actions:")?.split_whitespace().next()?.parse::<f64>().ok()
            });
            let actions = actions.expect("the task is read");
            let (kib, each) = (text.len() / 1024, run.seconds / actions * 1e6);
            rows.push(vec![
                format!("{name} ×{scale}"),
                kib.to_string(),
                actions.to_string(),
                run.time(),
                format!("{:.0}", run.mib),
                format!("{each:.1}"),
            ]);
        }
    }
    println!(
        "On {}:\n\n{}",
        machine(),
        table("task | KiB of text | actions | seconds | MiB | µs an action", &rows)
    );
}
