//! `condplan completions`, `man` and `schema`: files that describe the program to other tools.

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::Cli;
use super::exit::{Code, CommandResult};
use super::output::print;

#[derive(Args)]
#[command(
    after_help = "Example:\n  condplan completions bash > ~/.local/share/bash-completion/completions/condplan"
)]
pub(super) struct Completions {
    shell: Shell,
}

pub(super) fn completions(arguments: &Completions) -> CommandResult {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "condplan", &mut script);
    print(Code::Success, String::from_utf8_lossy(&script))
}

/// One page, with a section for each command.
pub(super) fn man() -> CommandResult {
    let mut program = Cli::command().disable_help_subcommand(true);
    program.build();
    super::output::stream(Code::Success, |out| {
        let page = Man::new(program.clone());
        page.render_title(out)?;
        page.render_name_section(out)?;
        page.render_synopsis_section(out)?;
        verbatim(
            "DESCRIPTION",
            &program
                .clone()
                .help_template("{subcommands}{after-help}")
                .render_long_help()
                .to_string(),
            out,
        )?;
        for command in program.get_subcommands_mut() {
            verbatim(
                &format!("CONDPLAN {}", command.get_name().to_uppercase()),
                &command.render_help().to_string(),
                out,
            )?;
        }
        Ok(())
    })
}

fn verbatim(title: &str, text: &str, out: &mut dyn std::io::Write) -> std::io::Result<()> {
    let mut section = clap_mangen::roff::Roff::new();
    section
        .control("SH", [title])
        .control("nf", [])
        .text([clap_mangen::roff::roman(text)])
        .control("fi", []);
    section.to_writer(out)
}

pub(super) fn schema() -> CommandResult {
    print(Code::Success, include_str!("../../docs/plan.schema.json"))
}
