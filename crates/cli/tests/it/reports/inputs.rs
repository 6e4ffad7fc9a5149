//! Folders, standard input, and files as they really come.

use std::io::{Cursor, Write};

use super::{check, shop};
use crate::support::{Folder, Run, part21, repository};

fn paths(run: &Run) -> Vec<String> {
    let path = |file: &serde_json::Value| file["path"].as_str().unwrap().replace('\\', "/");
    run.json()["files"].as_array().unwrap().iter().map(path).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn zip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    packer.start_file("drawing.stp", zip::write::SimpleFileOptions::default()).unwrap();
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap().into_inner()
}

#[test]
fn a_folder_is_searched_in_sorted_order_and_a_bad_file_stops_nothing() {
    let names =
        ["m/z.P21", "m/b/c.Step", "m/notes.txt", "m/.git/x.stp", "m/._z.p21", "m/d.stp/e.ifc"];
    let folder = shop(&names.map(|name| (name, "#1=BOLT('a',1.);")));
    folder.write("m/a.stp", "Dear supplier,");
    folder.write("m/c.stp.GZ", gzip(part21("SHOP", "").as_bytes()));
    folder.write("m/logs.gz", gzip(b"no model"));
    let run = check(&folder, "m --format json");
    assert_eq!(paths(&run), ["m/a.stp", "m/b/c.Step", "m/c.stp.GZ", "m/d.stp/e.ifc", "m/z.P21"]);
    assert_eq!((run.status, &run.json()["files"][4]["complete"]), (2, &true.into()));
}

#[test]
fn a_folder_with_nothing_to_check_is_an_error() {
    let run = check(&shop(&[("m/notes.txt", ""), ("a.stp", "")]), "m a.stp --format json");
    assert!(run.status == 2 && run.stderr.contains("the folder m has no Part 21 file"), "{run:?}");
    assert_eq!(paths(&run), ["m", "a.stp"]);
}

#[test]
fn notes_name_their_file_when_there_are_several() {
    let folder = shop(&[("a.stp", "")]);
    folder.write("b.stp", part21("OTHER", ""));
    assert!(check(&folder, "a.stp b.stp --format json").stderr.starts_with("note: b.stp: "));
}

#[test]
fn every_form_of_a_drawing_gives_the_verdicts_of_the_clean_file() {
    let clean = std::fs::read_to_string(repository().join("corpus/faulty-drawing.stp")).unwrap();
    let folder = Folder::with(&[]);
    // The rules' findings and counts, and how many findings are about the form.
    let verdicts = |bytes: &[u8], name: &str| {
        folder.write("drawing", bytes);
        let mut command = folder.command(&["check", "--format", "json", name]);
        command.stdin(std::fs::File::open(folder.path().join("drawing")).unwrap());
        let output = command.output().unwrap();
        let stdout = String::from_utf8(output.stdout).unwrap();
        let run = Run { status: output.status.code().unwrap(), stdout, stderr: String::new() };
        let (form, rules): (Vec<_>, Vec<_>) =
            run.findings().into_iter().partition(|finding| finding.starts_with("syntax"));
        ((run.status, rules, run.json()["files"][0]["evaluations"].clone()), form.len())
    };
    let (expected, _) = verdicts(clean.as_bytes(), "drawing");
    assert!(expected.0 == 1 && !expected.1.is_empty(), "{expected:?}");

    let marked = format!("\u{feff}{clean}");
    let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
    let one_line = clean.replace(['\r', '\n'], "").into_bytes();
    let forms: [(&str, Vec<u8>, usize); 9] = [
        ("clean", clean.clone().into(), 0),
        ("gzip", gzip(clean.as_bytes()), 0),
        ("zip", zip(clean.as_bytes()), 0),
        ("CRLF", clean.replace('\n', "\r\n").into(), 0),
        ("wrapped", one_line.chunks(37).collect::<Vec<_>>().join(&b"\r\n"[..]), 0),
        ("one line", one_line, 0),
        ("byte order mark", marked.clone().into(), 1),
        ("UTF-16LE", utf16(u16::to_le_bytes), 1),
        ("UTF-16BE in gzip", gzip(&utf16(u16::to_be_bytes)), 1),
    ];
    for (form, bytes, faults) in forms {
        for name in ["drawing", "-"] {
            assert_eq!(verdicts(&bytes, name), (expected.clone(), faults), "{form} from {name}");
        }
    }
}
