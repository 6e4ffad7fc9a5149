//! `--output`, and a reader that goes away.

use std::process::Stdio;

use super::{check, read, shop, short_bolts};

const BAD: &str = "#1=BOLT('a',-1.);";

#[test]
fn the_extension_picks_the_format_and_the_verdict_is_told() {
    let folder = shop(&[("a.stp", BAD)]);
    let starts = [
        ("r.HTML", "<!DOCTYPE html>"),
        ("r.xml", "<?xml"),
        ("r.csv", "file,"),
        ("r.sarif", "{\"$schema"),
        ("r.sarif.json", "{\"$schema"),
        ("r.json", "{\"format_version"),
        ("r.log", "MAJOR"),
        ("r.github", "MAJOR"),
    ];
    for (name, start) in starts {
        folder.write(name, "old");
        let run = check(&folder, &format!("a.stp --output {name}"));
        assert_eq!((run.status, &*run.stdout), (1, ""));
        assert_eq!(
            run.stderr,
            format!("FAILED: 1 violation (1 major, 0 minor); the report is in {name}\n")
        );
        assert!(read(&folder, name).starts_with(start), "{name}");
    }
    check(&folder, "a.stp --output r.xml --format csv");
    assert!(read(&folder, "r.xml").starts_with("file,"));
}

#[test]
fn a_run_that_is_killed_leaves_the_old_report_and_nothing_else() {
    use std::io::{BufRead, BufReader};

    let folder = shop(&[("a.stp", &short_bolts(2000))]);
    folder.write("r.json", "old");
    let mut command = folder.command(&[
        "check",
        "--schema",
        "shop.exp",
        "-o",
        "r.json",
        "a.stp",
        "missing.stp",
        "-",
    ]);
    let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // Once the second file is told of, the first is written, and the third never ends.
    let mut told = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(told.any(|line| line.unwrap().contains("missing.stp")));
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(read(&folder, "r.json"), "old");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
#[cfg(unix)]
fn no_input_is_overwritten_under_any_name() {
    let folder = shop(&[("a.txt", BAD), ("b.stp", BAD)]);
    let at = |name| folder.path().join(name);
    folder.write("names.txt", "BOLT BLT");
    folder.write("more/other.exp", "SCHEMA other; END_SCHEMA;");
    folder.write("aic.txt", "SCHEMA aic; END_SCHEMA;");
    check(&folder, "a.txt --write-baseline base.json");
    std::os::unix::fs::symlink("a.txt", at("soft")).unwrap();
    std::fs::hard_link(at("shop.exp"), at("hard")).unwrap();
    std::fs::hard_link(at("more/other.exp"), at("included")).unwrap();
    let inputs = "a.txt --short-names names.txt --include more --aic aic.txt";
    for target in
        ["./a.txt", "soft", "hard", "included", "names.txt", "aic.txt", "b.stp", "base.json"]
    {
        let before = read(&folder, target);
        let flags = if target == "base.json" {
            &["--baseline base.json --output"][..]
        } else {
            &["--output", "--write-baseline"]
        };
        for flag in flags {
            let run = check(&folder, &format!("{inputs} {flag} {target}"));
            assert!(run.status == 2 && run.stderr.contains("overwrite"), "{target}: {run:?}");
            assert_eq!(read(&folder, target), before);
        }
    }
    let mut redirected = folder.command(&["check", "--schema", "shop.exp", "-", "-o", "a.txt"]);
    let output = redirected.stdin(std::fs::File::open(at("a.txt")).unwrap()).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(
        check(&folder, "a.txt --output x --write-baseline ./x").stderr.contains("the same file")
    );
    assert!(check(&folder, "a.txt --output absent/x").stderr.contains("cannot write absent/x"));
}

#[test]
#[cfg(unix)]
fn devices_are_written_to_and_links_and_permissions_are_kept() {
    use std::os::unix::fs::PermissionsExt;

    let folder = shop(&[("a.stp", BAD)]);
    for name in ["-", "/dev/stdout", "/dev/fd/1"] {
        assert_eq!(check(&folder, &format!("a.stp --format json -o {name}")).findings().len(), 1);
    }
    assert_eq!(check(&folder, "a.stp -o /dev/null").status, 1);

    let (real, link) = (folder.path().join("real"), folder.path().join("link.csv"));
    folder.write("real", "old");
    std::fs::set_permissions(&real, PermissionsExt::from_mode(0o640)).unwrap();
    std::os::unix::fs::symlink("real", &link).unwrap();
    check(&folder, "a.stp -o link.csv");
    assert!(link.is_symlink() && read(&folder, "real").starts_with("file,"));
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let folder = shop(&[("a.stp", &short_bolts(2000))]);
    let checks = ["text", "json", "sarif", "junit", "csv", "html", "sarif-github", "github"]
        .map(|format| format!("check --schema shop.exp a.stp --format {format}"));
    // The second file would be told of if the run went on.
    let others = [
        "check --schema shop.exp a.stp missing.stp",
        "explain --schema shop.exp a.stp #1 bolt.wr1",
        "lint shop.exp --format json",
        "schema list",
        "man",
        "completions bash",
    ];
    for arguments in checks.iter().map(String::as_str).chain(others) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(&arguments.split(' ').collect::<Vec<_>>());
        let output = command.stdout(writer).output().unwrap();
        let told = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), &*told), (Some(2), ""), "{arguments}");
    }
}
