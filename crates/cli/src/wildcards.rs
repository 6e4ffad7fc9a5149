//! Expands the patterns that a shell has left, as cmd.exe and PowerShell leave all of them.

use std::ffi::OsStr;
use std::io;
use std::path::{Component, Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use exprule_message::{Rest, listed};
use glob::Pattern;
use walkdir::WalkDir;

use crate::shell::Platform;
use crate::terminal::Failure;

const MOST_NAMED: usize = 3;

/// What one argument stands for.
pub type Paths = Vec<PathBuf>;

/// For an argument that takes several paths.
pub fn parser() -> impl TypedValueParser<Value = Paths> {
    PathBufValueParser::new()
        .try_map(|path| expand(&path).map_err(|(cause, help)| format!("{cause}; {help}")))
}

/// What `argument` matches, in order; or itself, if it is there or is no pattern. An error has the
/// cause and the next step.
pub fn expand(argument: &Path) -> Result<Paths, (String, String)> {
    expand_on(Platform::THIS, argument)
}

/// For an argument that takes one path.
pub fn one(argument: &Path) -> Result<PathBuf, Failure> {
    let mut paths = expand(argument).map_err(|(cause, help)| Failure::Command(cause, help))?;
    if paths.len() > 1 {
        let names = listed(paths.iter().map(|path| path.display()), MOST_NAMED, Rest::Counted);
        let cause = format!("{} matches {names}", argument.display());
        return Err(Failure::Command(cause, "this command takes one file".into()));
    }
    Ok(paths.remove(0))
}

fn expand_on(platform: Platform, argument: &Path) -> Result<Paths, (String, String)> {
    // Only names count: the prefix `\\?\` is no pattern.
    let has = |part: Component, signs: &[char]| matches!(part, Component::Normal(name) if name.to_string_lossy().contains(signs));
    let is_pattern = |part| has(part, &['*', '?', '[']);
    if !argument.components().any(is_pattern) || is_there(argument) {
        return Ok(vec![argument.to_owned()]);
    }
    let (mut paths, mut parts) = (vec![PathBuf::new()], argument.components().peekable());
    while let Some(part) = parts.next() {
        let mut next = Vec::new();
        for folder in &paths {
            let literal = folder.join(part);
            if !is_pattern(part) || is_there(&literal) {
                next.push(literal);
            } else if part.as_os_str() == "**" && parts.peek().is_some() {
                next.extend(folders_from(folder).map_err(|error| unreadable(folder, &error))?);
            } else if on_disk(folder).is_dir() {
                let found = matches_in(folder, part.as_os_str(), platform);
                next.extend(found.map_err(|error| unreadable(folder, &error))?);
            }
        }
        paths = next;
    }
    let wants_folders = argument.to_string_lossy().ends_with(std::path::is_separator);
    paths.retain(|path| if wants_folders { path.is_dir() } else { is_there(path) });
    paths.sort();
    paths.dedup();
    if !paths.is_empty() {
        Ok(paths)
    } else if argument.components().any(|part| has(part, &['*', '?'])) {
        let cause = format!("no file matches {}", argument.display());
        Err((cause, "check the pattern, and the folder that you are in".into()))
    } else {
        // Brackets alone are more likely part of a name, which is then told to be missing.
        Ok(vec![argument.to_owned()])
    }
}

fn matches_in(folder: &Path, pattern: &OsStr, platform: Platform) -> io::Result<Paths> {
    let folded = |name: &OsStr| match platform {
        Platform::Unix => name.to_string_lossy().into_owned(),
        Platform::Windows => name.to_string_lossy().to_lowercase(),
    };
    let mut pattern = folded(pattern);
    while pattern.contains("**") {
        pattern = pattern.replace("**", "*");
    }
    let entries = on_disk(folder).read_dir()?.map(|entry| Ok(entry?.file_name()));
    let mut names = entries.collect::<io::Result<Vec<_>>>()?;
    names.retain(|name| pattern.starts_with('.') || !is_hidden(name));
    // Names such as `[old] a.stp` are common, so brackets are a choice of letters only failing that.
    let readings = [pattern.replace('[', "[[]"), pattern];
    let mut found = readings.iter().filter_map(|it| Pattern::new(it).ok()).map(|pattern| {
        let matching = names.iter().filter(|name| pattern.matches(&folded(name)));
        matching.map(|name| folder.join(name)).collect::<Paths>()
    });
    Ok(found.find(|paths| !paths.is_empty()).unwrap_or_default())
}

/// `folder` and all below it. Links are not followed, so there is no cycle.
fn folders_from(folder: &Path) -> io::Result<Paths> {
    let (root, mut folders) = (on_disk(folder), vec![folder.to_owned()]);
    if root.is_dir() {
        let entries = WalkDir::new(root).min_depth(1).into_iter();
        for entry in
            entries.filter_entry(|it| it.file_type().is_dir() && !is_hidden(it.file_name()))
        {
            folders.extend(entry?.path().strip_prefix(root).map(|below| folder.join(below)));
        }
    }
    Ok(folders)
}

fn on_disk(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// A broken link is there, so that it is reported.
fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

pub fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

fn unreadable(folder: &Path, error: &io::Error) -> (String, String) {
    let cause = format!("cannot search the folder {}: {error}", on_disk(folder).display());
    (cause, "check its permissions".into())
}

#[cfg(test)]
mod tests {
    use super::Platform::{Unix, Windows};
    use super::*;

    #[test]
    fn a_pattern_matches_as_its_platform_would_have_it() {
        let folder = tempfile::tempdir().unwrap();
        for name in
            "b.stp a.stp Ä.STP .a.stp a[1].p21 a1.p21 a2.p21 [x]/c.stp x/d.stp x/y/e.stp .g/f.stp"
                .split(' ')
        {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, "").unwrap();
        }
        for (platform, pattern, expected) in [
            (Unix, "*.stp", "a.stp b.stp"),
            (Windows, "*.stp", "a.stp b.stp Ä.STP"),
            (Windows, "ä.st?", "Ä.STP"),
            (Unix, ".*.stp", ".a.stp"),
            (Unix, "a**.stp", "a.stp"),
            (Unix, "a[1].p21", "a[1].p21"),
            (Unix, "a[1].*", "a[1].p21"),
            (Unix, "a[12].p21", "a1.p21 a2.p21"),
            (Unix, "a[3].p21", "a[3].p21"),
            (Unix, "[x]/*.stp", "[x]/c.stp"),
            (Unix, "*/d.stp", "x/d.stp"),
            (Unix, "*/", "[x] x"),
            (Unix, "**/*.stp", "[x]/c.stp a.stp b.stp x/d.stp x/y/e.stp"),
            (Unix, "*.ifc", "error"),
            (Unix, "absent/*.stp", "error"),
            (Unix, "[*", "[x]"),
        ] {
            let name = |path: &PathBuf| {
                path.strip_prefix(folder.path()).unwrap().to_str().unwrap().replace('\\', "/")
            };
            let found = expand_on(platform, &folder.path().join(pattern));
            let found = found.map(|paths| paths.iter().map(name).collect::<Vec<_>>().join(" "));
            assert_eq!(found.as_deref().unwrap_or("error"), expected, "{pattern}");
        }
    }
}
