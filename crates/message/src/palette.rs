//! The one table of colours. Other crates say what a piece of text is, and never how it looks.

use anstyle::{AnsiColor, Style};
use ariadne::Color;

/// Write `{bad}text{bad:#}` to begin and end a style. The default palette writes nothing.
#[derive(Clone, Copy, Default)]
pub struct Palette {
    pub strong: Style,
    pub faint: Style,
    pub good: Style,
    pub bad: Style,
    pub doubtful: Style,
    /// The values written under a rule.
    pub mark: Style,
    /// Text from a data file.
    pub data: Style,
}

impl Palette {
    pub fn new(colour: bool) -> Palette {
        if !colour {
            return Palette::default();
        }
        Palette {
            strong: Style::new().bold(),
            faint: Style::new().dimmed(),
            good: AnsiColor::Green.on_default().bold(),
            bad: AnsiColor::Red.on_default().bold(),
            doubtful: AnsiColor::Yellow.on_default().bold(),
            mark: AnsiColor::Yellow.on_default(),
            data: AnsiColor::Cyan.on_default(),
        }
    }
}

/// For the underlines of a diagnostic, which ariadne colours itself.
pub struct MarkColours {
    pub error: Color,
    pub warning: Color,
    pub related: Color,
}

pub const MARK_COLOURS: MarkColours =
    MarkColours { error: Color::Red, warning: Color::Yellow, related: Color::Blue };
