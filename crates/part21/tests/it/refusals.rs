use exprule_part21::{ReadError, ReadOptions, read_path, read_stream};

use crate::support::*;

#[test]
fn paths_and_streams() {
    let (folder, options) = (tempfile::tempdir().unwrap(), ReadOptions::default());
    let path = folder.path().join("a.stp");
    assert!(matches!(read_path(&path, &options), Err(ReadError::Missing)));
    assert!(matches!(read_path(folder.path(), &options), Err(ReadError::Folder)));
    let text = file(&format!("{}#1=A();", " ".repeat(3_000_000)));
    std::fs::write(&path, &text).unwrap();
    assert_eq!(instances(&read_path(&path, &options).unwrap()), "1=a()");
    assert_eq!(instances(&read_stream(text.as_bytes(), &options).unwrap()), "1=a()");
}

#[test]
fn other_files_are_named_for_what_they_are() {
    let sfc = file("/*SXF\n#10 = line_feature('1','2')\nSXF*/");
    let tar = format!("{:\0<257}ustar\0{:\0<249}{}", "a.stp", "", file(""));
    for (text, cause, next_step) in [
        ("", "empty", "again"),
        ("\u{feff} \r\n", "empty", "again"),
        ("solid \x1b[2Jcube\nfacet", "begins with \"solid \u{fffd}[2Jcube\"", ".stp"),
        ("/* only */", "not a Part 21 file", ".stp"),
        ("see ISO-10303-21; it is good", "not a Part 21 file", ".stp"),
        ("(* remark *)\nSCHEMA s;", "EXPRESS schema", "Settings::schemas"),
        ("-- remark\nschema s;\nEND_SCHEMA;", "EXPRESS schema", "lint"),
        ("<?xml version='1.0'?><ifcXML/>", "ifcXML", "Part 21 text"),
        ("<?xml version='1.0'?><iso_10303_28/>", "STEP-XML", "Part 21 text"),
        ("<n0:Uos xmlns:n0='x/10303/bo_model'/>", "AP242 XML", "Part 21 text"),
        ("<!DOCTYPE html>", "web page", "download"),
        ("version https://git-lfs.github.com/spec/v1", "Git LFS", "git lfs pull"),
        (&tar, "tar archive", "unpack"),
        (&sfc, ".sfc", ".p21"),
    ] {
        let error = refusal(text);
        assert!(error.to_string().contains(cause), "{text:?}: {error}");
        let help = error.help(Default::default());
        assert!(help.contains(next_step), "{text:?}: {help}");
    }
}
