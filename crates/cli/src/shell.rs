//! How to write an argument so that a command can be pasted into sh, cmd.exe and PowerShell.

/// PowerShell takes all of these for a single quote, and in cmd.exe none is one.
pub const SINGLE_QUOTES: [char; 5] = ['\'', '\u{2018}', '\u{2019}', '\u{201a}', '\u{201b}'];
const DOUBLE_QUOTES: [char; 4] = ['"', '\u{201c}', '\u{201d}', '\u{201e}'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Platform {
    Unix,
    Windows,
}

impl Platform {
    pub const THIS: Platform = if cfg!(windows) { Platform::Windows } else { Platform::Unix };

    /// The same file, spelt so that it is no option and has no backslash for a shell to act on.
    pub fn path(self, path: &str) -> String {
        let path = match (self, path.strip_prefix(r"\\?\")) {
            (Platform::Unix, _) => path.to_owned(),
            (Platform::Windows, None) => path.replace('\\', "/"),
            (Platform::Windows, Some(verbatim)) => match verbatim.strip_prefix(r"UNC\") {
                Some(share) => format!("//{share}").replace('\\', "/"),
                None if verbatim.get(1..2) == Some(":") => verbatim.replace('\\', "/"),
                None => path.replace('\\', "/"),
            },
        };
        if path.len() > 1 && path.starts_with('-') { format!("./{path}") } else { path }
    }

    /// `text` as one argument. The platform matters only where double quotes do not do for all shells.
    pub fn word(self, text: &str) -> String {
        let is_plain = |letter: char| letter.is_alphanumeric() || "_-./:+".contains(letter);
        let acts_in_quotes = |letter| "$`!\\".contains(letter) || DOUBLE_QUOTES.contains(&letter);
        if !text.is_empty() && text.chars().all(is_plain) {
            text.to_owned()
        } else if !text.contains(acts_in_quotes) && text.matches('%').count() < 2 {
            format!("\"{text}\"")
        } else if self == Platform::Unix {
            format!("'{}'", text.replace('\'', r"'\''"))
        } else {
            // PowerShell heeds the outer quotes, and cmd.exe the inner ones. `arguments` takes off
            // what either leaves. `%""NAME%` is no variable, so cmd.exe lets it be.
            let mut word = String::from("'\"");
            for letter in text.chars() {
                word.push(letter);
                match letter {
                    '%' => word += "\"\"",
                    _ if SINGLE_QUOTES.contains(&letter) => word.push(letter),
                    _ => {}
                }
            }
            word + "\"'"
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Platform::{Unix, Windows};
    use super::*;
    use crate::arguments::unquoted;

    const NAMES: [&str; 16] = [
        "a.stp",
        "部品/ä.stp",
        "my part (1), #2 & more.stp",
        "#1.stp",
        "@a.stp",
        "~a;b=c^d{e}[f].stp",
        "Bob's.stp",
        "50% done.stp",
        "%PATH%.stp",
        "a %PATH% & %PATH%",
        "$a.stp",
        "c$/a & b (`c`).stp",
        "a!b!.stp",
        "\u{201c}a b\u{201d}.stp",
        "Bob's $a.stp",
        "Bob\u{2019}s $a ''b''.stp",
    ];

    /// How a Windows program splits its command line, where that has no backslash.
    fn split_by_program(line: &str) -> String {
        let (mut letters, mut word, mut is_quoted) =
            (line.chars().peekable(), String::new(), false);
        while let Some(letter) = letters.next() {
            match letter {
                '"' if is_quoted && letters.next_if_eq(&'"').is_some() => word.push('"'),
                '"' => is_quoted = !is_quoted,
                ' ' if !is_quoted => panic!("{line} is split"),
                _ => word.push(letter),
            }
        }
        word
    }

    /// A model of cmd.exe at its prompt, with one variable.
    fn through_cmd(word: &str) -> String {
        let mut outside_quotes = word.split('"').step_by(2);
        assert!(!outside_quotes.any(|part| part.contains(['&', '|', '<', '>', '^'])), "{word}");
        split_by_program(&word.replace("%PATH%", "elsewhere"))
    }

    /// A model of the value that PowerShell reads, which from version 7.3 is what a program gets.
    fn through_powershell(word: &str) -> String {
        let inside = |quote| word.strip_prefix(quote)?.strip_suffix(quote);
        if let Some(text) = inside('"') {
            assert!(!text.contains(['$', '`']) && !text.contains(DOUBLE_QUOTES), "{word}");
            return text.to_owned();
        }
        let Some(text) = inside('\'') else {
            assert!(!word.contains(|it| " #@$`,;(){}&|<>'\"~".contains(it)), "{word}");
            return word.to_owned();
        };
        let (mut letters, mut value) = (text.chars(), String::new());
        while let Some(letter) = letters.next() {
            assert!(!SINGLE_QUOTES.contains(&letter) || letters.next() == Some(letter), "{word}");
            value.push(letter);
        }
        value
    }

    #[test]
    fn a_word_for_windows_comes_through_cmd_and_powershell() {
        for name in NAMES {
            let word = Windows.word(name);
            let value = through_powershell(&word);
            // Earlier versions put a value with quotes on the command line as it is.
            let earlier =
                if value.contains('"') { split_by_program(&value) } else { value.clone() };
            for given in [through_cmd(&word), value, earlier] {
                assert_eq!(unquoted(&given, Windows), name, "{word} gives {given}");
            }
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_word_comes_through_sh() {
        let through_sh = |word: String| {
            let mut shell = std::process::Command::new("sh");
            let output = shell.args(["-c", &format!("printf %s/ {word}")]).output().unwrap();
            String::from_utf8(output.stdout).unwrap().strip_suffix('/').unwrap().to_owned()
        };
        for name in NAMES.into_iter().chain(["", r#"a\"b\"#, "*"]) {
            assert_eq!(through_sh(Unix.word(name)), name);
        }
        // No spelling of an apostrophe beside a `$` does for all three.
        for name in &NAMES[..NAMES.len() - 2] {
            assert_eq!(unquoted(&through_sh(Windows.word(name)), Windows), *name);
        }
    }

    #[test]
    fn common_names_have_one_spelling() {
        for platform in [Unix, Windows] {
            assert_eq!(platform.word(&platform.path("-a.stp")), "./-a.stp");
            assert_eq!(platform.word(&platform.path("-")), "-");
            assert_eq!(platform.word("Bob's (1), 5%.stp"), "\"Bob's (1), 5%.stp\"");
        }
    }

    #[test]
    fn a_path_for_windows_has_no_backslash() {
        let paths = [r"C:\a b\", r"\\host\share\a", r"\\?\C:\a", r"\\?\UNC\host\a"];
        let expected = ["C:/a b/", "//host/share/a", "C:/a", "//host/a"];
        assert_eq!(paths.map(|path| Windows.path(path)), expected);
        assert_eq!(Unix.path(r"a\b"), r"a\b");
    }
}
