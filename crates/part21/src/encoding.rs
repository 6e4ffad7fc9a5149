//! Bytes to UTF-8. Decoding comes before lexing, since a second byte of Shift_JIS or GBK can be
//! a backslash.

mod guess;

use encoding_rs::{CoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::ReadError;
use crate::options::MAX_TEXT_BYTES;
use crate::source::{Origin, Source, squeeze_line_breaks};

pub(crate) fn decode(mut bytes: Vec<u8>, label: Option<&str>) -> Result<Source, ReadError> {
    let asked = label.map(encoding_for).transpose()?;
    let byte_len = bytes.len();
    let (marked, mark_len) = marked_encoding(&bytes).unzip();
    let mark_len = mark_len.unwrap_or(0);
    bytes.drain(..mark_len);
    let mut origin = Origin {
        byte_len,
        // A file that is not UTF-16 shows it in its first bytes, whatever the option says.
        encoding: marked.or(asked.filter(|&asked| !is_utf16(asked))).unwrap_or(UTF_8),
        has_byte_order_mark: mark_len > 0,
        is_guessed: false,
        is_lossy: false,
    };

    if is_utf16(origin.encoding) {
        // An odd byte at the end is padding or a Ctrl-Z.
        bytes = transcode(&bytes[..bytes.len() & !1], &mut [], &mut origin)?.into_bytes();
    }
    // Before decoding, so that a character split by a wrapped line is whole again.
    let mut breaks = squeeze_line_breaks(&mut bytes)?;
    if origin.encoding == UTF_8 || is_utf16(origin.encoding) {
        match String::from_utf8(bytes) {
            Ok(text) => return Ok(Source::new(text, breaks, origin)),
            Err(error) => bytes = error.into_bytes(),
        }
        if marked.is_none() && asked != Some(UTF_8) {
            origin.encoding = guess::guess(&bytes);
            origin.is_guessed = true;
        }
    }
    let text = transcode(&bytes, &mut breaks, &mut origin)?;
    Ok(Source::new(text, breaks, origin))
}

fn encoding_for(label: &str) -> Result<&'static Encoding, ReadError> {
    let plain = label.to_ascii_lowercase().replace(['-', '_'], "");
    let known = match plain.as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        other => other,
    };
    [label, known]
        .into_iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| ReadError::UnknownEncoding(label.to_owned()))
}

pub(crate) fn is_utf16(encoding: &Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// The encoding that the first bytes prove, and the length of the byte order mark.
pub(crate) fn marked_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// Decodes line by line, and moves `breaks` to where the lines begin in the result.
fn transcode(bytes: &[u8], breaks: &mut [u32], origin: &mut Origin) -> Result<String, ReadError> {
    let mut decoder = origin.encoding.new_decoder_without_bom_handling();
    let mut text = String::new();
    text.try_reserve(if is_utf16(origin.encoding) { bytes.len() / 2 } else { bytes.len() })?;
    let mut buffer = "\0".repeat(4096);
    let mut start = 0;
    for line in 0..=breaks.len() {
        let is_last = line == breaks.len();
        let end = if is_last { bytes.len() } else { breaks[line] as usize };
        loop {
            let (result, read, written, replaced) =
                decoder.decode_to_str(&bytes[start..end], &mut buffer, is_last);
            text.try_reserve(written)?;
            text.push_str(&buffer[..written]);
            origin.is_lossy |= replaced;
            start += read;
            if result == CoderResult::InputEmpty {
                break;
            }
        }
        if text.len() as u64 > MAX_TEXT_BYTES {
            return Err(ReadError::BeyondCapacity);
        }
        if !is_last {
            breaks[line] = text.len() as u32;
        }
    }
    Ok(text)
}
