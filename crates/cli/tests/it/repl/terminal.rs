//! The REPL on a pseudo-terminal. Each step waits for output, however long the machine takes.

use rexpect::session::{PtySession, spawn_command};

use super::{ON_TREE, tree};
use crate::support::Folder;

const PATIENCE_MS: u64 = 60_000;
const CTRL_C: &str = "\x03";

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder) -> Terminal {
        let mut command = folder.command(&ON_TREE);
        command.args(["--max-steps", "1000000G"]).env("TERM", "xterm").env("NO_COLOR", "1");
        let mut terminal = Terminal(spawn_command(command, Some(PATIENCE_MS)).unwrap());
        terminal.press("", &["5 instances of tree", "exprule> "]);
        terminal
    }

    fn press(&mut self, keys: &str, awaited: &[&str]) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        for text in awaited {
            self.0.exp_string(text).unwrap_or_else(|error| panic!("after {keys:?}: {error}"));
        }
    }
}

#[test]
fn completes_survives_ctrl_c_and_remembers() {
    let folder = tree();
    let mut terminal = Terminal::open(&folder);
    terminal.press(":sho\t #2\r", &["'left'", "exprule> "]);
    terminal.press("SIZEOF(fla\t) + 40\r", &["41\r\n", "exprule> "]);
    terminal.press("#1.chi\t[2].na\t\r", &["'right'", "exprule> "]);
    terminal.press("tot\t(#2, 1)\r", &["45.0", "exprule> "]);
    terminal.press(":check one_\t.\t\r", &["1 evaluation: 1 true", "exprule> "]);
    terminal.press(":load tree.s\t\r", &["5 instances", "exprule> "]);
    terminal.press(":let kept := 6 *\r", &["... "]);
    terminal.press("7\r", &["kept = 42", "exprule> "]);

    // It gives up an entry.
    terminal.press("SIZEOF(\r", &["... "]);
    terminal.press(CTRL_C, &["exprule> "]);

    // It stops an evaluation, which is known to be under way once it has reported a return.
    let endless =
        "FUNCTION spin(n : LOGICAL) : LOGICAL; REPEAT WHILE n; ; END_REPEAT; END_FUNCTION;\r";
    terminal.press(endless, &["defined spin", "exprule> "]);
    terminal.press(":step spin(is_red(#1))\r", &["paused> "]);
    terminal.press(":finish\r", &["is_red returned TRUE"]);
    terminal.press(CTRL_C, &["interrupted", "exprule> "]);
    terminal.press("ke\t + 1\r", &["43\r\n", "exprule> "]);
    terminal.press("\x04", &[]);
    terminal.0.exp_eof().unwrap();
    assert!(matches!(
        terminal.0.process().wait().unwrap(),
        rexpect::process::WaitStatus::Exited(_, 0)
    ));

    assert!(folder.path().join(".installed/history").is_file());
    let mut terminal = Terminal::open(&folder);
    terminal.press(":let kept := 1\r", &["kept = 1", "exprule> "]);
    terminal.press("\x1b[A\x1b[A\r", &["2\r\n", "exprule> "]);
}
