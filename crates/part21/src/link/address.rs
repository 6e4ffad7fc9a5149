//! What an address such as `<../parts/a.p21#top>` names inside an archive.

use crate::external::unescaped;

/// The name in the archive of what `path` names from the file `base`; `None` if that is outside.
pub(super) fn member(base: &str, path: &str) -> Option<String> {
    let has_scheme = path.split('/').next().is_some_and(|first| first.contains(':'));
    if has_scheme || path.starts_with('/') || path.contains('?') {
        return None;
    }
    let path = unescaped(path);
    let mut steps: Vec<&str> = base.split('/').collect();
    steps.pop();
    for step in path.split('/') {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop()?,
            _ => steps.push(step),
        }
    }
    Some(steps.join("/"))
}

/// Such an anchor may be in any file, which a registry is to find (ISO 10303-21, 10.2.2).
pub(super) fn is_uuid(fragment: &str) -> bool {
    fragment.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && fragment.bytes().all(|byte| byte == b'-' || byte.is_ascii_hexdigit())
}
