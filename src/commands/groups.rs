//! Groups the commands by job in the top-level help, which clap cannot do on its own.

use std::fmt::Write as _;

use clap::Command;

const GROUPS: [(&str, &[&str]); 4] = [
    ("Write a package", &["init", "inspect", "pack", "verify", "export"]),
    ("Release it", &["check", "bump", "push", "unlist", "ci"]),
    ("Use packages in a project", &["install", "restore", "remove", "list"]),
    ("Look things up", &["platforms", "explain", "completions"]),
];

/// Gives the command line a help text that has a heading for each group.
pub fn with_groups(cli: Command) -> Command {
    let mut template = "{about-with-newline}\n{usage-heading} {usage}\n\n".to_owned();
    for (heading, names) in GROUPS {
        let members = names.iter().filter_map(|name| cli.find_subcommand(name)).cloned();
        let mut group = Command::new("")
            .styles(cli.get_styles().clone())
            .subcommands(members.enumerate().map(|(index, member)| member.display_order(index)))
            .subcommand_help_heading(heading)
            .disable_help_flag(true)
            .disable_help_subcommand(true)
            .help_template("{all-args}");
        let _ = writeln!(template, "{}", group.render_help().ansi());
    }
    let style = cli.get_styles().get_header();
    let _ = write!(template, "{style}Options:{style:#}\n{{options}}{{after-help}}");
    cli.help_template(template)
}

#[cfg(test)]
mod tests {
    use clap::Subcommand;

    use super::*;

    #[test]
    fn every_command_is_in_one_group() {
        let cli = crate::commands::Command::augment_subcommands(Command::new(""));
        let mut defined: Vec<_> = cli.get_subcommands().map(Command::get_name).collect();
        let mut grouped = GROUPS.map(|(_, names)| names).concat();
        defined.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(defined, grouped);
    }
}
