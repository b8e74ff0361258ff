//! The words of a MATLAB expression.

use crate::format::excerpt;
use crate::import::Result;
use crate::import::text::MINUS_SIGNS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// An operator, a bracket or a separator. A transposition is `'`.
    Mark(char),
    /// `.*`, `./` or `.^`.
    Dotted(char),
    End,
}

/// A place in the text. Copy it to look ahead.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub rest: &'a str,
}

fn is_gap(c: char) -> bool {
    c.is_whitespace() && c != '\n'
}

impl<'a> Cursor<'a> {
    pub fn is_at_gap(self) -> bool {
        self.rest.starts_with(is_gap)
    }

    pub fn peek(mut self) -> Result<Token<'a>> {
        self.take()
    }

    /// The text up to the next gap, for an error.
    pub fn word(self) -> String {
        excerpt(self.rest.split_whitespace().next().unwrap_or_default())
    }

    pub fn take(&mut self) -> Result<Token<'a>> {
        self.rest = self.rest.trim_start_matches(is_gap);
        let mut chars = self.rest.chars();
        let Some(first) = chars.next() else {
            return Ok(Token::End);
        };

        let (token, length) = match (first, chars.next()) {
            ('0'..='9', _) | ('.', Some('0'..='9')) => return self.number(),
            ('.', Some(operator @ ('*' | '/' | '^'))) => (Token::Dotted(operator), 2),
            ('.', Some('\'' | 'T')) => (Token::Mark('\''), 2),
            ('’' | '′', _) => (Token::Mark('\''), first.len_utf8()),
            _ if MINUS_SIGNS.contains(&first) => (Token::Mark('-'), first.len_utf8()),
            _ if first.is_alphabetic() => {
                let length = self.name_length();
                (Token::Name(&self.rest[..length]), length)
            }
            _ => (Token::Mark(first), first.len_utf8()),
        };
        self.rest = &self.rest[length..];
        Ok(token)
    }

    fn name_length(self) -> usize {
        let is_in_name = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
        let end = self
            .rest
            .find(|c| !is_in_name(c))
            .unwrap_or(self.rest.len());
        self.rest[..end].trim_end_matches('.').len()
    }

    fn number(&mut self) -> Result<Token<'a>> {
        let mut digits = String::new();
        let mut rest = self.rest;

        while let Some(next) = rest.chars().next() {
            let is_minus = next == '-' || MINUS_SIGNS.contains(&next);
            let signs_exponent =
                (is_minus || next == '+') && digits.ends_with(['e', 'E', 'd', 'D']);
            let starts_operator = [".*", "./", ".^", ".'"]
                .iter()
                .any(|it| rest.starts_with(it));
            if starts_operator || !(next.is_alphanumeric() || next == '.' || signs_exponent) {
                break;
            }
            digits.push(if is_minus { '-' } else { next });
            rest = &rest[next.len_utf8()..];
        }

        // MATLAB takes Fortran's D for the exponent too.
        let Ok(value) = digits.replace(['d', 'D'], "e").parse() else {
            return Err(not_a_number(&digits));
        };
        self.rest = rest;
        Ok(Token::Number(value))
    }
}

pub fn not_a_number(word: &str) -> String {
    format!(
        "has `{}`, which is not a number. Write real numbers, or names that [parameters] gives. In MATLAB, mat2str(A, 17) gives such text",
        excerpt(word)
    )
}
