use std::io::{Cursor, Write};

use exprule_part21::{ReadError, ReadOptions, read_bytes};
use flate2::{Compression, write::GzEncoder};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::support::*;

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(entries: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    for (name, text) in entries {
        writer.start_file(*name, options).unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn gzip_in_one_or_several_members() {
    let text = file("#1=A();");
    assert_eq!(check_file(gzip(&text), "1=a()", &[]).byte_len(), text.len());
    check_file([gzip(&text[..40]), gzip(&text[40..]), vec![0; 9]].concat(), "1=a()", &[]);
}

#[test]
fn zip_entries_are_chosen_by_content() {
    let (one, two) = (file("#1=A();"), file("#2=B();"));
    let attachments = [("a.saf", "<?xml?>"), ("__MACOSX/._a.stp", "\0\x05"), ("x.css", "/* x */")];
    check_file(zip(&[&attachments[..], &[("dir/model", &one)]].concat()), "1=a()", &[]);
    check_file(zip(&[("b.stp", &two), ("ISO-10303.p21", &one)]), "1=a()", &[]);
    let ambiguous = refusal(zip(&[("a.stp", &one), ("b.stp", &two)]));
    assert_eq!(ambiguous.to_string(), "the archive holds 2 Part 21 files: a.stp, b.stp");
}

#[test]
fn archives_of_something_else() {
    assert!(matches!(refusal(zip(&[])), ReadError::NothingInArchive));
    assert!(matches!(refusal(zip(&[("a.stp", "hello")])), ReadError::NothingInArchive));
    assert!(matches!(refusal(zip(&[("a", "<ifcXML>")])), ReadError::Xml { .. }));
    assert!(matches!(refusal(gzip("")), ReadError::Empty));
}

#[test]
fn damaged_archives() {
    let text = file("#1=A();");
    for packed in [gzip(&text), zip(&[("a.stp", &text)])] {
        assert!(refusal(&packed[..packed.len() - 30]).to_string().contains("cut off"));
        let mut changed = packed.clone();
        changed[70] ^= 0x55;
        assert!(matches!(refusal(changed), ReadError::BadArchive(_)));
    }
}

#[test]
fn unpacking_stops_at_the_limit() {
    let text = file(&" ".repeat(1 << 20));
    for packed in [gzip(&text), zip(&[("a.stp", &text)])] {
        let limited = |max_unpacked_bytes| ReadOptions { max_unpacked_bytes, ..Default::default() };
        let error = read_bytes(packed.clone(), &limited(1 << 17)).unwrap_err();
        assert!(
            error
                .on_file("a", Default::default())
                .to_string()
                .contains("128 KiB (Limits::unpacked_size)")
        );
        assert!(read_bytes(packed, &limited(text.len() as u64)).is_ok());
    }
}
