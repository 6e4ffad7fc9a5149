//! `--help`, completions and the manual page.

use crate::support::Folder;

/// The commands that `--help` lists.
fn commands(folder: &Folder) -> Vec<String> {
    let help = folder.run(&["--help"]).stdout;
    let lines = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = lines.take_while(|line| !line.is_empty()).filter_map(|line| line.split(' ').nth(2));
    let names: Vec<_> =
        names.filter(|name| !["", "help"].contains(name)).map(str::to_owned).collect();
    assert!(names.contains(&"check".to_owned()), "{help}");
    names
}

#[test]
fn every_command_has_examples_and_a_section_of_the_manual() {
    let folder = Folder::with(&[]);
    let page = folder.run(&["man"]).stdout;
    assert!(page.contains(".TH exprule 1") && page.contains(r"\-\-write\-baseline"), "{page}");
    assert!(folder.run(&["--help"]).stdout.contains("Examples:\n  exprule "));
    for command in commands(&folder) {
        let help = folder.run(&[&command, "--help"]).stdout;
        assert!(help.contains(&format!("\n  exprule {command}")), "{help}");
        assert!(page.contains(&format!(".SH \"EXPRULE {}\"", command.to_uppercase())), "{command}");
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let run = Folder::with(&[]).run(&["completions", shell]);
        assert!(run.status == 0 && run.stdout.contains("write-baseline"), "{shell}");
        // The other two complete no values.
        let has_values = ["bash", "zsh", "fish"].contains(&shell);
        assert!(!has_values || run.stdout.contains("sarif-github"), "{shell}");
    }
}
