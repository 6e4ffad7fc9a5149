//! Bytes to text. EXPRESS itself is ASCII, so a wrong guess can garble only remarks and strings.

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

pub fn decode(bytes: Vec<u8>) -> String {
    let marked = Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0)));
    let mut text = match marked {
        Some((encoding, mark)) => {
            // An odd last byte of UTF-16 is a Ctrl-Z or padding.
            let odd = if encoding == UTF_8 { 0 } else { bytes.len() % 2 };
            encoding.decode_without_bom_handling(&bytes[mark..bytes.len() - odd]).0.into_owned()
        }
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            let bytes = error.as_bytes();
            code_page(bytes).decode_without_bom_handling(bytes).0.into_owned()
        }),
    };
    let content =
        text.trim_end_matches(|c: char| matches!(c, '\0' | '\x1A') || c.is_ascii_whitespace());
    if let Some(padding) = text[content.len()..].find(['\0', '\x1A']) {
        text.truncate(content.len() + padding);
    }
    text
}

/// ASCII in UTF-16 has a zero in every other byte. Padding has zeros in both.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (pairs, _) = bytes[..bytes.len().min(1 << 16)].as_chunks::<2>();
    let little = pairs.iter().filter(|[low, high]| *low != 0 && *high == 0).count();
    let big = pairs.iter().filter(|[high, low]| *low != 0 && *high == 0).count();
    let used = pairs.iter().filter(|&&pair| pair != [0, 0]).count();
    let ascii = little.max(big);
    (ascii > 1 && ascii * 16 > used).then_some(if little > big { UTF_16LE } else { UTF_16BE })
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    let (mut sound, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += chunk.invalid().len();
    }
    if sound > broken {
        return UTF_8;
    }
    // Japanese has kana or wide punctuation, which other code pages rarely spell by accident.
    let japanese = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes);
    if japanese.is_some_and(|text| text.contains(|c| matches!(c, '\u{3000}'..='\u{30FF}'))) {
        return SHIFT_JIS;
    }
    // Cyrillic letters come in runs; accented Latin ones stand among ASCII.
    let letters = bytes.iter().filter(|&&b| b >= 0xC0).count();
    let in_runs = bytes.windows(2).filter(|pair| pair[0] >= 0xC0 && pair[1] >= 0xC0).count();
    if in_runs * 2 > letters { WINDOWS_1251 } else { WINDOWS_1252 }
}
