//! The progress bar, on a pseudo-terminal.

use rexpect::session::spawn_command;

use crate::support::{Folder, part21};

const PATIENCE_MS: u64 = 60_000;
const ENDLESS: &str = "SCHEMA s; ENTITY e; a : LOGICAL; WHERE spin(a); END_ENTITY;
FUNCTION spin (n : LOGICAL) : LOGICAL; REPEAT WHILE n; ; END_REPEAT; END_FUNCTION; END_SCHEMA;";

#[test]
fn a_check_that_goes_on_shows_a_bar_with_the_name_of_the_file() {
    let folder = Folder::with(&[("s.exp", ENDLESS), ("slow.stp", &part21("S", "#1=E(.T.);"))]);
    let mut command = folder.command(&["check", "--schema", "s.exp", "slow.stp"]);
    command.args(["--max-steps", "1000000G"]).env("TERM", "xterm");
    let mut terminal = spawn_command(command, Some(PATIENCE_MS)).unwrap();
    terminal.exp_string("checking slow.stp").unwrap();
    terminal.exp_string("%").unwrap();
    terminal.process_mut().exit().unwrap();
}
