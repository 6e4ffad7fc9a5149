//! Runs the binary in a scratch folder.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().to_owned()
}

/// A path in the folder of outside data.
pub fn test_data(relative: &str) -> String {
    let root = std::env::var_os("EXPRULE_TEST_DATA")
        .expect("EXPRULE_TEST_DATA names the folder of test data");
    repository().join(root).join(relative).to_str().unwrap().to_owned()
}

/// A whole Part 21 file whose data begins on line 8.
pub fn part21(schema: &str, data: &str) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n\
         FILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;\n"
    )
}

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    /// The binary, kept away from the schemas that the user has installed.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_exprule"));
        command
            .args(arguments)
            .current_dir(self.path())
            .env("EXPRULE_DATA_DIR", self.path().join(".installed"));
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.run_with_input(arguments, "")
    }

    /// Runs the command that begins a `console` block of the manual, with what the block has after a
    /// prompt as its input, and expects the block's other lines.
    pub fn run_as_shown(&self, block: &str) -> Run {
        let (command, shown) = block.strip_prefix("$ exprule ").unwrap().split_once('\n').unwrap();
        let typed = |line: &str| {
            let entry = line.strip_prefix("exprule> ").or(line.strip_prefix("paused> "));
            entry.map(|entry| format!("{entry}\n"))
        };
        let input: String = shown.lines().filter_map(typed).collect();
        let run = self.run_with_input(&command.split(' ').collect::<Vec<_>>(), &input);
        let mut printed = run.stdout.lines();
        for line in shown.lines().filter(|line| *line != "..." && typed(line).is_none()) {
            let is_printed = printed.any(|actual| actual == line);
            assert!(is_printed, "no {line:?} in\n{}{}", run.stdout, run.stderr);
        }
        run
    }

    pub fn run_with_input(&self, arguments: &[&str], input: &str) -> Run {
        let mut child = self
            .command(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_owned());
        std::thread::spawn(move || stdin.write_all(input.as_bytes()));
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run {
            status: output.status.code().expect("the run ended by itself"),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// The first file's findings, each as `kind rule #instance verdict`.
    pub fn findings(&self) -> Vec<String> {
        let line = |finding: &serde_json::Value| {
            let text = |field: &str| finding[field].as_str().unwrap_or("-").to_owned();
            let instance =
                finding["instance"].as_u64().map_or("-".to_owned(), |number| format!("#{number}"));
            format!("{} {} {instance} {}", text("kind"), text("rule"), text("verdict"))
        };
        self.json()["files"][0]["findings"].as_array().unwrap().iter().map(line).collect()
    }
}
