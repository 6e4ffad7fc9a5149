//! Guesses the encoding of a file that is not UTF-8.
//!
//! A model often has only a word or two outside ASCII, too little for a statistical detector. So
//! the commonest code pages are known by the shape of their bytes, and the detector gets the rest.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};

pub(super) fn guess(bytes: &[u8]) -> &'static Encoding {
    let sample = non_ascii_sample(bytes);
    if is_mostly_utf8(&sample) {
        UTF_8
    } else if looks_japanese(&sample) {
        SHIFT_JIS
    } else if looks_western(&sample) {
        WINDOWS_1252
    } else if looks_cyrillic(&sample) {
        WINDOWS_1251
    } else {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
        detector.feed(&sample, true);
        detector.guess(None, Utf8Detection::Deny)
    }
}

fn is_mostly_utf8(sample: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in sample.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= 3 * invalid
}

/// Kana and common kanji begin with 81 to 9F. Other code pages have only punctuation and rare
/// letters there, and those mostly follow a Latin letter or make no valid pair.
fn looks_japanese(sample: &[u8]) -> bool {
    let text = SHIFT_JIS.decode_without_bom_handling(sample).0;
    let errors = text.matches(char::REPLACEMENT_CHARACTER).count();
    let (mut signs, mut follows_letter, mut at) = (0, false, 0);
    while let Some(&byte) = sample.get(at) {
        signs += usize::from(matches!(byte, 0x81..=0x9F) && !follows_letter);
        follows_letter = byte.is_ascii_alphabetic();
        at += if matches!(byte, 0x81..=0x9F | 0xE0..=0xFC) { 2 } else { 1 };
    }
    signs > 10 * errors
}

/// Accented letters and signs such as ° stand alone, or in a pair inside a Latin word.
fn looks_western(sample: &[u8]) -> bool {
    let (mut western, mut other) = (0, 0);
    for word in sample.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic()) {
        let longest = if word.iter().any(u8::is_ascii) { 2 } else { 1 };
        for run in word.split(u8::is_ascii) {
            *if run.len() <= longest { &mut western } else { &mut other } += run.len();
        }
    }
    western > other
}

/// Letters are C0 to DF in upper case and E0 to FF in lower, and no capital follows a small one.
fn looks_cyrillic(sample: &[u8]) -> bool {
    let is_usual =
        |byte| !(0x80..0xC0).contains(&byte) || b"\x96\xA8\xAB\xB0\xB8\xB9\xBB".contains(&byte);
    sample.iter().all(|&byte| is_usual(byte))
        && !sample.windows(2).any(|pair| matches!(pair, [0xE0..=0xFF, 0xC0..=0xDF]))
}

/// The first stretches that are not ASCII, each with a little of what comes before it.
fn non_ascii_sample(mut bytes: &[u8]) -> Vec<u8> {
    const ENOUGH: usize = 1 << 16;
    const CONTEXT: usize = 32;
    let mut sample = Vec::new();
    while sample.len() < ENOUGH {
        let first = Encoding::ascii_valid_up_to(bytes);
        // No encoding has a space or an apostrophe as the second byte of a character. Without one
        // ahead, the file is cut off, perhaps inside a character.
        let Some(len) = memchr::memchr2(b' ', b'\'', &bytes[first..]) else { break };
        let end = first + len.min(ENOUGH);
        let before = &bytes[first.saturating_sub(CONTEXT)..first];
        sample.extend(before.rsplit(|&byte| byte == b'\'').next().unwrap_or(before));
        sample.extend(&bytes[first..end]);
        sample.push(b' ');
        bytes = &bytes[end..];
    }
    sample
}
