//! Runs what the manual tells its readers to run.

use crate::{Desk, is_installed};

/// The fenced blocks of a page that are marked with the language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// In a console block, `$ ` starts a command and the other lines must occur in what it prints. A PDDL
/// block is saved under the name in its first line.
#[test]
fn the_tutorial_works_as_written() {
    let (desk, page) = (Desk(tempfile::tempdir().unwrap()), include_str!("../../docs/tutorial.md"));
    for block in blocks(page, "lisp") {
        desk.write(block.lines().next().unwrap().trim_start_matches("; "), block);
    }
    let commands: Vec<&str> =
        blocks(page, "console").flat_map(|block| block.split("$ ").skip(1)).collect();
    assert!(commands.len() >= 10);
    for (command, shown) in commands.iter().map(|text| text.split_once('\n').unwrap()) {
        let ran = desk.shell(command);
        let code = [("no plan exists", 11), ("then: ", 1)]
            .into_iter()
            .find_map(|(words, code)| shown.contains(words).then_some(code));
        shown.lines().fold(ran.expect(code.unwrap_or(0)), |ran, line| ran.says(line));
    }
}

#[test]
fn the_documented_client_finds_the_object() {
    if !is_installed("python3") {
        return;
    }
    let desk = Desk::new();
    desk.write(
        "client.py",
        blocks(include_str!("../../docs/using-plans.md"), "python").next().unwrap(),
    );
    desk.run("solve @trash-can --json plan.json").expect(0);
    desk.shell("python3 client.py")
        .expect(0)
        .says("doing (pick-up room2)")
        .says("doing (throw-away hall)");
}
