//! The completion scripts and the manual page, made from the arguments' own help.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::Command;

/// What `write` puts into memory, where writing cannot fail.
fn captured(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("memory takes every write");
    String::from_utf8_lossy(&bytes).into_owned()
}

pub(super) fn completions(shell: Shell) -> String {
    captured(|bytes| {
        clap_complete::generate(shell, &mut Command::command(), "rhofit", bytes);
        Ok(())
    })
}

/// One page, with a section for each command.
pub(super) fn page() -> String {
    let mut root = Command::command().disable_help_subcommand(true);
    root.build();
    let head = Man::new(root.clone());
    let mut page = captured(|bytes| {
        head.render_title(bytes)?;
        head.render_name_section(bytes)?;
        head.render_synopsis_section(bytes)
    });
    for command in root.get_subcommands() {
        let part = Man::new(command.clone());
        let body = captured(|bytes| {
            part.render_synopsis_section(bytes)?;
            part.render_options_section(bytes)
        });
        let (name, about) = (command.get_name().to_uppercase(), command.get_about().unwrap_or_default());
        page += &format!(".SH \"RHOFIT {name}\"\n{about}.\n{}", body.replace(".SH ", ".SS "));
    }
    for part in super::EXAMPLES.split("\n\n") {
        let (title, lines) = part.split_once(":\n").unwrap_or_default();
        page += &format!(".SH \"{}\"\n.nf\n{}\n.fi\n", title.to_uppercase(), lines.replace('-', r"\-"));
    }
    page
}
