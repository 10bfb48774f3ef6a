use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::{Desk, send_signal};

/// The configuration, family and status of each row.
fn rows(desk: &Desk, folder: &str) -> Vec<String> {
    let text = desk.read(&format!("{folder}/results.csv"));
    assert!(text.starts_with("family,task,status,seconds,"), "{text}");
    let row = |record: csv::StringRecord| format!("{} {} {}", &record[7], &record[0], &record[2]);
    csv::Reader::from_reader(text.as_bytes())
        .into_records()
        .map(|record| row(record.unwrap()))
        .collect()
}

#[test]
fn each_run_gets_a_row_whatever_happens_to_it() {
    let desk = Desk::new();
    desk.write("retry/broken.pddl", "(define (problem p) (:domain camp-fire) (:goal (nonsense)))");
    desk.write("retry/notes.pddl", "to do");
    let planners = r#"--planner 'dies=kill -9 $$ {problem}' --planner 'hangs=sleep 600; true {problem}' --planner 'lies=echo "(make-tea)" > {plan} # {problem}' --planner 'mumbles=echo "{" > {plan} # {problem}'"#;
    let ran = desk.run(&format!("bench retry --out out --time-limit 3 --jobs 4 --config a= --config 'b=--guarantee strong' {planners}"));
    ran.expect(0).says("notes.pddl: warning: left out").says("total");
    let statuses = [
        "a retry solved",
        "b retry unsolvable",
        "dies retry crash",
        "hangs retry timeout",
        "lies retry invalid-plan",
        "mumbles retry unverified",
    ];
    assert_eq!(rows(&desk, "out")[6..], statuses);
    assert_eq!(rows(&desk, "out")[0], "a retry input-error");
    desk.run("verify @retry out/runs/a/retry/problem/plan.json").expect(0);
    let json: serde_json::Value = serde_json::from_str(&desk.read("out/results.json")).unwrap();
    assert_eq!(json["results"][6]["engine"], "search contingent with loops");
    assert!(
        json["results"][6]["memory_mib"].as_f64().unwrap() > 0.0
            && json["results"][6]["plan_size"].is_u64()
    );
    assert!(desk.read("out/report.html").contains("<svg"));
}

#[test]
fn a_killed_suite_resumes_but_not_with_other_settings() {
    let desk = Desk::new();
    let gate = desk.path("gate");
    let bench = format!(
        "bench rooms rules --out out --planner 'gated=test -e {} || exec sleep 600; true {{problem}}'",
        gate.display()
    );
    for (signal, code) in [("KILL", None), ("INT", Some(130))] {
        let mut child = desk.command(&bench).stderr(Stdio::piped()).spawn().unwrap();
        let mut messages = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        if signal == "KILL" {
            assert!(messages.any(|line| line.contains("(condplan): solved")));
        } else {
            assert_eq!(messages.next().unwrap(), "2 tasks, 3 runs to do");
            desk.run(&bench).expect(2).says("another run is using");
        }
        send_signal(&child, signal);
        assert_eq!(child.wait().unwrap().code(), code);
    }
    desk.write("gate", "");
    desk.run(&format!("{bench} --time-limit 5"))
        .expect(2)
        .says("a time limit of 60 s, not a time limit of 5 s");
    desk.run(&bench).expect(0).says("3 runs to do");
    assert_eq!(rows(&desk, "out").len(), 4);
    desk.write(
        "rooms/problem.pddl",
        &desk.read("rooms/problem.pddl").replace("(:goal (at r4))", "(:goal (at r3))"),
    );
    desk.run(&bench).expect(0).says("2 runs to do");
}

#[test]
fn shards_merge_into_the_whole_and_compare_with_it() {
    let desk = Desk::new();
    desk.run("bench . --out whole").expect(0);
    for shard in 1..=3 {
        desk.run(&format!("bench . --out part{shard} --shard {shard}/3")).expect(0);
    }
    desk.run("merge part1 part2 part3 --out merged --compare whole")
        .expect(0)
        .says("whole/condplan");
    assert_eq!(rows(&desk, "merged"), rows(&desk, "whole"));
    assert_eq!(rows(&desk, "merged").len(), 10);
    desk.write("part1/runs/condplan/blocks/problem/result.json", "{");
    desk.run("merge part1 part3 --out torn")
        .expect(0)
        .says("blocks/problem: warning: left out")
        .says("shard 2/3 is in none");
    desk.run("bench rooms --out other --seed 1").expect(0);
    desk.run("merge part1 other --out mixed").expect(2).says("other settings");
}

#[test]
fn odd_names_stay_text_in_reports_commands_and_job_scripts() {
    let desk = Desk::new();
    let family = "=<b>$(touch owned)'\",x";
    std::fs::create_dir(desk.path("suite")).unwrap();
    std::fs::rename(desk.path("rooms"), desk.path("suite").join(family)).unwrap();
    let mut bench =
        desk.command("bench --out out --planner \"<i>=test -f '{problem}'\" --slurm 4 --no-submit");
    crate::Ran::from(bench.arg(desk.path("suite").join(family)).output().unwrap()).expect(0);
    assert!(desk.read("out/slurm/array.sh").contains("#SBATCH --array=1-1\n"));
    desk.shell("SLURM_ARRAY_TASK_ID=1 sh out/slurm/array.sh && sh out/slurm/merge.sh").expect(0);
    assert_eq!(
        rows(&desk, "out"),
        [format!("condplan '{family} solved"), format!("<i> '{family} solved")]
    );
    let html = desk.read("out/report.html");
    assert!(html.contains("=&lt;b&gt;") && !html.contains("<b>") && !html.contains("<i>"));
    assert_eq!(desk.shell("find . -name owned").stdout, "");
}

/// The fixture is in the first published format. It must open in every later version.
#[test]
fn a_results_folder_of_format_1_opens() {
    let desk = Desk::new();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/results-1");
    crate::Ran::from(desk.command("merge --out out").arg(fixture).output().unwrap()).expect(0);
    assert_eq!(rows(&desk, "out"), ["default retry solved", "strong retry unsolvable"]);
    desk.run("verify @retry out/runs/default/retry/problem/plan.json").expect(0);
}

#[test]
fn a_comparison_says_what_makes_it_doubtful() {
    let desk = Desk::new();
    desk.run("bench rooms rules --out old --time-limit 30").expect(0);
    desk.run("bench rooms --out old --time-limit 30")
        .expect(0)
        .says("keep 1 task from earlier runs");
    desk.write("rooms/problem.pddl", &(desk.read("rooms/problem.pddl") + "; edited"));
    desk.run("bench rooms --out new --compare old --planner 'denier=: {problem}; exit 11'")
        .expect(0)
        .says("old/condplan had 30 s")
        .says("ran different files as 1 task: rooms/problem")
        .says("denier calls unsolvable what condplan has a verified plan for");
    assert!(desk.read("new/report.html").contains("denier calls unsolvable"));
}

#[test]
fn another_planner_writes_only_into_its_runs_folder() {
    let desk = Desk::new();
    desk.write("notes.txt", "mine");
    desk.write("copy.sh", "#!/bin/sh\ncat \"$2\" \"$2\" > \"$3\"");
    desk.shell("chmod +x copy.sh; condplan bench rooms --out out --planner 'p=./copy.sh {problem} {here}/notes.txt notes.txt'")
        .expect(0)
        .says("write {here}/notes.txt");
    assert_eq!(desk.read("notes.txt"), "mine");
    assert_eq!(desk.read("out/runs/p/rooms/problem/notes.txt"), "minemine");
}
