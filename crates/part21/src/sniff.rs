//! Tells from its first bytes whether a file is Part 21, and if not, what it is.

use encoding_rs::UTF_8;

use crate::ReadError;
use crate::encoding::marked_encoding;
use crate::error::excerpt;

/// How much of a file is looked at.
pub(crate) const HEAD_BYTES: usize = 1 << 16;
pub(crate) const OPENING: &str = "ISO-10303-21";

const UNPACK: &str = "unpack it and check the file inside; gzip and zip are read directly";
const EXPORT: &str = "export the model as STEP or IFC from the program that made it";
const OTHER_FORMATS: [(usize, &[u8], &str, &str); 14] = [
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (0, b"Rar!", "a RAR archive", UNPACK),
    (0, b"\xFD7zXZ", "an xz archive", UNPACK),
    (0, b"BZh", "a bzip2 archive", UNPACK),
    (0, b"\x28\xB5\x2F\xFD", "a Zstandard archive", UNPACK),
    (0, b"\x1F\x8B", "an archive inside an archive", UNPACK),
    (0, b"PK\x03\x04", "an archive inside an archive", UNPACK),
    (0, b"%PDF", "a PDF document", EXPORT),
    (0, b"AC10", "a DWG drawing", EXPORT),
    (0, b"\xFF\xFE\0\0", "UTF-32 text", "save the file as UTF-8"),
    (0, b"\0\0\xFE\xFF", "UTF-32 text", "save the file as UTF-8"),
    (0, b"version https://git-lfs", "a Git LFS pointer", "run `git lfs pull` to get the file"),
];

/// Refuses what cannot be Part 21. A file that passes may still prove not to be.
pub(crate) fn expect_part21(bytes: &[u8]) -> Result<(), ReadError> {
    for (offset, magic, what, help) in OTHER_FORMATS {
        if bytes.get(offset..).is_some_and(|rest| rest.starts_with(magic)) {
            return Err(ReadError::OtherFormat { what, help });
        }
    }
    if bytes.starts_with(OPENING.as_bytes()) {
        return Ok(());
    }
    let head = &bytes[..bytes.len().min(HEAD_BYTES)];
    let (encoding, mark_len) = marked_encoding(head).unwrap_or((UTF_8, 0));
    let head = encoding.decode_without_bom_handling(&head[mark_len..]).0;
    let head = head.trim_start_matches(|c| c <= ' ');
    if head.starts_with('<') {
        return Err(xml_form(head));
    }
    let joined = head.replace(['\r', '\n'], "");
    let may_follow_comment = head.starts_with("/*") && bytes.len() >= HEAD_BYTES;
    if may_follow_comment || find_opening(&joined).is_some() {
        return Ok(());
    }
    if head.is_empty() {
        return Err(if bytes.len() < HEAD_BYTES { ReadError::Empty } else { not_part21("") });
    }
    Err(if is_express(head) { ReadError::ExpressSchema } else { not_part21(head) })
}

pub(crate) fn not_part21(text: &str) -> ReadError {
    ReadError::NotPart21 { start: excerpt(text.split(['\r', '\n']).next().unwrap_or("")) }
}

pub(crate) fn starts_with_ignoring_case(text: &[u8], word: &str) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

/// Where the exchange structure begins. After other text, only a following header proves it.
pub(crate) fn find_opening(text: &str) -> Option<usize> {
    let head = &text.as_bytes()[..text.len().min(HEAD_BYTES)];
    memchr::memchr2_iter(b'I', b'i', head).find(|&at| {
        starts_with_ignoring_case(&head[at..], OPENING) && {
            let rest = text[at + OPENING.len()..].trim_start_matches([';', ' ', '\t']);
            at == 0
                || rest.starts_with("/*")
                || starts_with_ignoring_case(rest.as_bytes(), "HEADER")
        }
    })
}

fn xml_form(head: &str) -> ReadError {
    let head = head.to_ascii_lowercase();
    let has = |word| head.contains(word);
    let form = if has("<!doctype html") || has("<html") {
        let help = "download the file itself, not the page that shows it";
        return ReadError::OtherFormat { what: "a web page (HTML)", help };
    } else if has("ifcxml") || has("<ifc") {
        "ifcXML, the XML form of IFC"
    } else if has("bo_model") || has("domain_model") || has("ap242") {
        "AP242 XML (.stpx)"
    } else if has("10303") {
        "STEP-XML (ISO 10303-28)"
    } else {
        "an XML document"
    };
    ReadError::Xml { form }
}

fn is_express(head: &str) -> bool {
    head.starts_with("(*")
        || head.split(['\r', '\n']).any(|line| {
            let mut words = line.split_whitespace();
            words.next().is_some_and(|word| word.eq_ignore_ascii_case("SCHEMA"))
                && words.next().is_some_and(|name| name.contains(';') || line.contains([';', '\'']))
        })
}
