//! Writes instances and values of any file as the root would have them: with its numbers, and with
//! values in place of their names.

use std::fmt::{self, Write};

use ahash::AHashSet;

use super::follow::Target;
use super::{Linker, Place};
use crate::error::excerpt;
use crate::external::Occurrence;
use crate::lexer::{Lexer, Token};
use crate::pieces::Piece;
use crate::{InstanceId, ProblemKind, Section};

#[derive(Clone, Copy)]
pub(super) enum Trouble {
    Circle,
    TooLarge,
}

impl Trouble {
    pub fn kind(self) -> ProblemKind {
        match self {
            Self::Circle => ProblemKind::UnreadValues,
            Self::TooLarge => ProblemKind::NotChecked,
        }
    }
}

impl fmt::Display for Trouble {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Circle => "a list holds itself",
            Self::TooLarge => "the values of references are too large when they are written out",
        })
    }
}

impl Linker<'_> {
    /// Each data section of `file`, with the text of its instances.
    pub(super) fn sections_of(&mut self, file: usize) -> Vec<(Section, String)> {
        let own = self.files[file].clone();
        let (exchange, mut first_trouble) = (&own.exchange, None);
        let name = excerpt(&own.path).replace(['*', '\''], "_");
        self.asked_at = own.asked_at;
        let sections = exchange.sections().iter().map(|section| {
            let mut text = String::new();
            for instance in section.instances.clone().map(InstanceId) {
                let record =
                    exchange.record(instance).map(|span| self.rewritten((file, span), false));
                let record =
                    record.and_then(|it| it.map_err(|it| first_trouble.get_or_insert(it)).ok());
                let (new, old) = (self.number_of(file, instance), exchange.number(instance));
                _ = write!(text, "#{new}={}/* #{old} of {name} */;", record.unwrap_or_default());
            }
            (Section { start: own.asked_at, ..section.clone() }, text)
        });
        let sections = sections.collect();
        if let Some(trouble) = first_trouble {
            self.complain(trouble.kind(), format!("an instance of {name} reads as ?: {trouble}"));
        }
        sections
    }

    pub(super) fn value(&mut self, item: &Place) -> Result<String, Trouble> {
        self.rewritten(item.clone(), true)
    }

    fn rewritten(&mut self, place: Place, is_value: bool) -> Result<String, Trouble> {
        let mut text = String::new();
        let mut open = AHashSet::from([place.clone()]);
        // What is being written, the outermost first, and how far each has come.
        let mut stack = vec![(place.1.start, place)];
        while let Some((offset, place)) = stack.pop() {
            let (file, before) = (self.files[place.0].clone(), text.len());
            let mut lexer = Lexer::at(&file.exchange.source, offset);
            let piece = lexer.next_piece();
            if lexer.start() >= place.1.end
                || matches!(piece, Piece::Token(Token::Semicolon | Token::End))
            {
                open.remove(&place);
                continue;
            }
            let is_copy = is_value || !stack.is_empty();
            let target = match piece {
                Piece::Address => Some(self.follow((place.0, lexer.span()))),
                _ => Occurrence::parse(lexer.slice()).map(|name| self.named(place.0, name)),
            };
            stack.push((lexer.end(), place));
            match target {
                None => text += lexer.slice(),
                Some(Target::Instance(file, id)) => {
                    _ = write!(text, "#{}", self.number_of(file, id))
                }
                Some(Target::Value(item)) if open.insert(item.clone()) => {
                    stack.push((item.1.start, item))
                }
                Some(Target::Value(_)) => return Err(Trouble::Circle),
                Some(Target::Unknown | Target::Nowhere(_)) => text.push('?'),
            }
            if is_copy {
                let cost = (text.len() - before).max(lexer.end() - offset);
                self.room = self.room.saturating_sub(cost);
                if self.room == 0 {
                    return Err(Trouble::TooLarge);
                }
            }
        }
        Ok(text)
    }
}
