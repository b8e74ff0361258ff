//! Refuses a sweep file that is too large to parse. A parsed value takes some hundred times the memory of its text.

use std::iter::Peekable;
use std::mem::take;

use toml_parser::Source;
use toml_parser::lexer::{Lexer, TokenKind};

use crate::format::count;
use crate::limits;

/// Upper bounds on the memory that reading takes for a token, a value, and a list or a table. They cover a second
/// parse, which finds the line of an error.
const TOKEN_BYTES: usize = 100;
const VALUE_BYTES: usize = 250;
const CONTAINER_BYTES: usize = 900;

pub struct TooLarge {
    /// Where in the text the largest statement starts.
    pub offset: usize,
    pub cause: String,
}

/// A table's header, or a key with its value.
#[derive(Clone, Copy, Default)]
struct Statement {
    offset: usize,
    bytes: usize,
    /// The most entries of any list in it, counted through the lists inside that list.
    longest_list: usize,
}

/// Measures the statement that the tokens start with, and takes its tokens.
fn next_statement(tokens: &mut Peekable<Lexer>) -> Option<Statement> {
    let mut statement = Statement {
        offset: tokens.peek()?.span().start(),
        ..Statement::default()
    };
    let mut open_brackets = 0_usize;
    let mut entries = 0;
    let mut is_in_entry = false;
    // In a key each dot opens a table. In a number it costs nothing.
    let mut dots = 0;

    for token in tokens {
        statement.bytes += TOKEN_BYTES;
        match token.kind() {
            TokenKind::Newline if open_brackets == 0 => break,
            TokenKind::Newline | TokenKind::Whitespace | TokenKind::Comment => {}
            TokenKind::Dot => dots += 1,
            TokenKind::Equals => {
                statement.bytes += (1 + take(&mut dots)) * CONTAINER_BYTES;
                entries = 0;
            }
            TokenKind::LeftCurlyBracket => statement.bytes += CONTAINER_BYTES,
            TokenKind::LeftSquareBracket => {
                statement.bytes += CONTAINER_BYTES;
                open_brackets += 1;
            }
            kind @ (TokenKind::Comma | TokenKind::RightSquareBracket) => {
                if kind == TokenKind::Comma {
                    dots = 0;
                } else {
                    open_brackets = open_brackets.saturating_sub(1);
                }
                if take(&mut is_in_entry) {
                    entries += 1;
                    statement.bytes += VALUE_BYTES;
                    statement.longest_list = statement.longest_list.max(entries);
                }
            }
            _ => is_in_entry = true,
        }
    }
    statement.bytes += dots * CONTAINER_BYTES;
    Some(statement)
}

pub fn check(text: &str) -> Result<(), TooLarge> {
    let mut tokens = Source::new(text).lex().peekable();
    let mut largest = Statement::default();
    let mut bytes = 0;

    while let Some(statement) = next_statement(&mut tokens) {
        if statement.longest_list > limits::ENTRIES {
            return Err(TooLarge {
                offset: statement.offset,
                cause: format!(
                    "has more than {} numbers, the limit. Give only what the sweep needs",
                    count(limits::ENTRIES)
                ),
            });
        }
        bytes += statement.bytes;
        largest = std::cmp::max_by_key(largest, statement, |it| it.bytes);
    }

    if is_memory_available(bytes) {
        return Ok(());
    }
    Err(TooLarge {
        offset: largest.offset,
        cause: format!(
            "is the largest entry of a sweep file that may need {} MB to read, which is more than this process may use. \
             A long recording goes in a `file`, and a long axis can be a range",
            count(bytes >> 20)
        ),
    })
}

/// The memory is only reserved, and never touched.
fn is_memory_available(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_available = trial.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(trial);
    is_available
}
