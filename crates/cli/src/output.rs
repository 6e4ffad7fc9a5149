//! Where a report, a baseline or a data file goes. A file is replaced only by a whole one, and an input never.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use exprule_message::folder_of;
use same_file::Handle;
use walkdir::WalkDir;

use crate::inputs::{has_extension, is_named_as_data, is_standard_stream};
use crate::terminal::Failure;

const MOST_LINKS: usize = 40;

pub enum Output {
    /// Standard output, a device or a pipe, which cannot be replaced.
    Stream(Box<dyn Write>),
    /// The draft has no name, so a run that is killed leaves nothing behind.
    File { draft: File, target: PathBuf },
}

impl Output {
    pub fn standard() -> Output {
        Output::Stream(Box::new(io::stdout()))
    }

    /// Fails now, and not after the check, if `path` cannot be written or is among `inputs`.
    pub fn create(flag: &str, path: &Path, inputs: &[&Path]) -> Result<Output, Failure> {
        // As in `--output *.stp`, where the shell takes the first file out of the inputs.
        let is_input =
            |it: &Path| is_named_as_data(it) || has_extension(it, &["cases"]) || is_schema(it);
        Output::create_unless(flag, path, inputs, is_input, "a data file or a schema")
    }

    /// As [`Output::create`], for what is itself a data file or a case file, and may replace one.
    pub fn create_for_data(flag: &str, path: &Path, inputs: &[&Path]) -> Result<Output, Failure> {
        Output::create_unless(flag, path, inputs, is_schema, "a schema")
    }

    /// Writes a whole data file or case file.
    pub fn replace(flag: &str, path: &Path, inputs: &[&Path], bytes: &[u8]) -> Result<(), Failure> {
        let mut output = Output::create_for_data(flag, path, inputs)?;
        output.writer().write_all(bytes)?;
        Ok(output.commit()?)
    }

    /// It replaces no file whose name `is_protected`, as being of that `kind`.
    fn create_unless(
        flag: &str,
        path: &Path,
        inputs: &[&Path],
        is_protected: fn(&Path) -> bool,
        kind: &str,
    ) -> Result<Output, Failure> {
        let refusal = |cause: &dyn std::fmt::Display| {
            let cause = format!("cannot write {}: {cause}", path.display());
            Failure::Command(cause, format!("give {flag} another path"))
        };
        if is_standard_stream(path) {
            return Ok(Output::standard());
        }
        let target = final_target(path).map_err(|error| refusal(&error))?;
        if target.is_file() {
            if let Some(input) = inputs.iter().find(|input| holds(input, &target)) {
                return Err(refusal(&format!("it would overwrite the input {}", input.display())));
            }
            if is_protected(&target) {
                return Err(refusal(&format!("it would overwrite {kind}")));
            }
        }
        Output::open(target).map_err(|error| refusal(&error))
    }

    fn open(target: PathBuf) -> io::Result<Output> {
        let existing = target.metadata().ok();
        if target == Path::new("/dev/stdout") {
            Ok(Output::standard())
        } else if target == Path::new("/dev/stderr") {
            Ok(Output::Stream(Box::new(io::stderr())))
        } else if is_descriptor(&target) || existing.as_ref().is_some_and(|file| !file.is_file()) {
            Ok(Output::Stream(Box::new(File::options().append(true).open(target)?)))
        } else if existing.is_some_and(|file| file.permissions().readonly()) {
            Err(io::Error::other("it is read-only"))
        } else if target.as_os_str().as_encoded_bytes().ends_with(b"/") {
            Err(io::Error::other("it names a folder"))
        } else {
            Ok(Output::File { draft: tempfile::tempfile_in(folder_of(&target))?, target })
        }
    }

    /// Whether both would replace the same file.
    pub fn collides_with(&self, other: &Output) -> bool {
        let place = |output: &Output| match output {
            Output::File { target, .. } => {
                Some(folder_of(target).canonicalize().ok()?.join(target.file_name()?))
            }
            Output::Stream(_) => None,
        };
        place(self).is_some_and(|own| Some(own) == place(other))
    }

    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Output::Stream(stream) => stream,
            Output::File { draft, .. } => draft,
        }
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Output::Stream(mut stream) => stream.flush(),
            Output::File { mut draft, target } => {
                // Made as any new file is, since a temporary one is readable by its owner alone.
                let mut whole = tempfile::Builder::new()
                    .prefix(".exprule-")
                    .make_in(folder_of(&target), |path| File::create_new(path))?;
                if let Ok(old) = target.metadata() {
                    whole.as_file().set_permissions(old.permissions())?;
                }
                draft.rewind()?;
                io::copy(&mut draft, whole.as_file_mut())?;
                whole.persist(target).map(drop).map_err(|failure| failure.error)
            }
        }
    }
}

fn is_schema(path: &Path) -> bool {
    has_extension(path, &["exp", "express"])
}

fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|start| path.starts_with(start))
}

/// Where the links from `path` end, which need not exist. The file is replaced, not the link.
fn final_target(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(next) if !is_descriptor(&path) => path = folder_of(&path).join(next),
            _ => return Ok(path),
        }
    }
    Err(io::Error::other("its links form a loop"))
}

/// Whether `input` is the regular file `target` under any name, or a folder of schemas that has it.
fn holds(input: &Path, target: &Path) -> bool {
    // Regular files only: to open a pipe here would use it up.
    let is_target =
        |path: &Path| path.is_file() && same_file::is_same_file(path, target).unwrap_or(false);
    if is_standard_stream(input) {
        Handle::stdin().is_ok_and(|input| Handle::from_path(target).is_ok_and(|own| own == input))
    } else if input.is_dir() {
        let mut entries = WalkDir::new(input).into_iter().flatten();
        entries.any(|entry| is_schema(entry.path()) && is_target(entry.path()))
    } else {
        is_target(input)
    }
}
