//! Another planner's command, with placeholders for the files of a run.

use std::path::Path;
use std::process::Command;

use super::discover::SuiteTask;

/// Runs in `folder`. Paths come in by variables, so no file name is ever read as code.
pub(super) fn command(template: &str, task: &SuiteTask, plan: &Path, folder: &Path) -> Command {
    let here = std::env::current_dir().unwrap_or_default();
    let mut command = Command::new("sh");
    let mut script = template.trim_start().to_owned();
    if script
        .split(' ')
        .next()
        .is_some_and(|program| program.contains('/') && is_file_here(program))
    {
        script.insert_str(0, "{here}/");
    }
    for (name, path) in
        [("domain", &*task.domain), ("problem", &task.problem), ("plan", plan), ("here", &here)]
    {
        let variable = format!("CONDPLAN_{}", name.to_uppercase());
        for quote in ["'", "\"", ""] {
            script =
                script.replace(&format!("{quote}{{{name}}}{quote}"), &format!("\"${variable}\""));
        }
        command.env(variable, path);
    }
    command.arg("-c").arg(script).current_dir(folder);
    command
}

/// The arguments that name a file in the current folder, which the command will not find.
pub(crate) fn misplaced_files(template: &str) -> impl Iterator<Item = &str> {
    template.split_whitespace().skip(1).filter(|word| is_file_here(word))
}

fn is_file_here(word: &str) -> bool {
    Path::new(word).is_relative() && Path::new(word).is_file()
}
