//! Evaluates MATLAB's notation for matrices, with its precedence and its rules for spaces.

use std::f64::consts::PI;

use ndarray::Axis;

use super::operations::{self, scalar};
use super::token::{Cursor, Token, not_a_number};
use crate::import::Result;
use crate::limits;
use crate::numeric::Matrix;

const DEEPEST: usize = 40;
/// Entries that all the steps of one text may compute, so that no text takes long.
const MOST_WORK: usize = 10 * limits::ENTRIES;
const UNPAIRED: &str = "has brackets that do not pair up. Write [[0, 1], [-2, 3]] or [0 1; -2 3]";

/// Between square brackets a space separates two entries. Elsewhere it means nothing.
#[derive(Clone, Copy, PartialEq)]
enum Spaces {
    Separate,
    Ignored,
}

/// Gives the value of a name, if it has one.
pub type Variables<'a> = &'a dyn Fn(&str) -> Option<f64>;

pub struct Interpreter<'a> {
    variables: Variables<'a>,
    depth: usize,
    work: usize,
}

fn unexpected(cursor: Cursor) -> String {
    match cursor.peek() {
        Ok(Token::End | Token::Mark(']' | ')')) => UNPAIRED.into(),
        Ok(Token::Mark(',')) => {
            "has a comma with no number before it. Write 0 where 0 is meant".into()
        }
        Ok(Token::Mark(';' | '\n')) => {
            "has a row that ends in an operator. Continue a line with ...".into()
        }
        _ => not_a_number(&cursor.word()),
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(variables: Variables<'a>) -> Self {
        Self {
            variables,
            depth: 0,
            work: 0,
        }
    }

    /// One expression that fills the text.
    pub fn whole(&mut self, text: &str) -> Result<Matrix> {
        let mut cursor = Cursor { rest: text };
        let value = self.range(&mut cursor, Spaces::Ignored)?;

        match cursor.peek()? {
            Token::End => Ok(value),
            Token::Mark(']' | ')') => Err(UNPAIRED.into()),
            _ => Err(format!(
                "goes on after the matrix, at `{}`. Give one matrix, with brackets around all of it",
                cursor.word()
            )),
        }
    }

    /// Rows without brackets around them.
    pub fn rows(&mut self, text: &str) -> Result<Matrix> {
        self.blocks(&mut Cursor { rest: text }, Token::End)
    }

    fn counted(&mut self, value: Matrix) -> Result<Matrix> {
        self.work += value.len();
        if self.work > MOST_WORK {
            return Err("takes too many steps. Save the result, and give it as a file".into());
        }
        Ok(value)
    }

    fn blocks(&mut self, cursor: &mut Cursor, closer: Token) -> Result<Matrix> {
        let mut rows = Vec::new();
        let mut row = Vec::new();

        loop {
            let token = cursor.peek()?;
            if token == closer || matches!(token, Token::Mark(';' | '\n')) {
                cursor.take()?;
                rows.push(operations::join(Axis(1), &row)?);
                row.clear();
                if token == closer {
                    return self.counted(operations::join(Axis(0), &rows)?);
                }
                continue;
            }

            row.push(self.range(cursor, Spaces::Separate)?);
            match cursor.peek()? {
                Token::Mark(',') => {
                    cursor.take()?;
                }
                Token::End | Token::Mark(';' | '\n' | ']') => {}
                _ if cursor.is_at_gap() => {}
                _ => return Err(unexpected(*cursor)),
            }
        }
    }

    fn range(&mut self, cursor: &mut Cursor, spaces: Spaces) -> Result<Matrix> {
        let first = self.sum(cursor, spaces)?;
        if cursor.peek()? != Token::Mark(':') {
            return Ok(first);
        }

        let mut parts = vec![first];
        while parts.len() < 3 && cursor.peek()? == Token::Mark(':') {
            cursor.take()?;
            parts.push(self.sum(cursor, spaces)?);
        }
        self.counted(operations::range(&parts)?)
    }

    fn sum(&mut self, cursor: &mut Cursor, spaces: Spaces) -> Result<Matrix> {
        let mut left = self.product(cursor, spaces)?;

        loop {
            let mut after = *cursor;
            let Token::Mark(sign @ ('+' | '-')) = after.take()? else {
                return Ok(left);
            };
            let follows_gap = spaces == Spaces::Separate && cursor.is_at_gap();
            if follows_gap && !after.is_at_gap() {
                return Ok(left);
            }

            *cursor = after;
            let right = self.product(cursor, spaces)?;
            // MATLAB would subtract, but text copied from a paper has such gaps between two entries.
            if follows_gap && left.len() == 1 && right.len() == 1 {
                return Err(format!(
                    "has `{sign}` between spaces. Write each sign against its number, or put a sum in parentheses"
                ));
            }
            left = self.counted(operations::entrywise(sign, &left, &right)?)?;
        }
    }

    fn product(&mut self, cursor: &mut Cursor, spaces: Spaces) -> Result<Matrix> {
        let mut left = self.signed(cursor, spaces, Self::power)?;

        while let token @ (Token::Mark('*' | '/') | Token::Dotted('*' | '/')) = cursor.peek()? {
            cursor.take()?;
            let right = self.signed(cursor, spaces, Self::power)?;
            left = self.counted(operations::apply(token, &left, &right)?)?;
        }
        Ok(left)
    }

    fn signed(
        &mut self,
        cursor: &mut Cursor,
        spaces: Spaces,
        operand: fn(&mut Self, &mut Cursor, Spaces) -> Result<Matrix>,
    ) -> Result<Matrix> {
        let mut is_negative = false;
        while let Token::Mark(sign @ ('+' | '-')) = cursor.peek()? {
            cursor.take()?;
            is_negative ^= sign == '-';
        }

        let value = operand(self, cursor, spaces)?;
        Ok(if is_negative { -value } else { value })
    }

    fn power(&mut self, cursor: &mut Cursor, spaces: Spaces) -> Result<Matrix> {
        let mut base = self.operand(cursor, spaces)?;

        loop {
            match cursor.peek()? {
                Token::Mark('\'') => {
                    cursor.take()?;
                    base = base.reversed_axes();
                }
                token @ (Token::Mark('^') | Token::Dotted('^')) => {
                    cursor.take()?;
                    let exponent = self.signed(cursor, spaces, Self::operand)?;
                    base = self.counted(operations::apply(token, &base, &exponent)?)?;
                }
                _ => return Ok(base),
            }
        }
    }

    fn operand(&mut self, cursor: &mut Cursor, _: Spaces) -> Result<Matrix> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err("has brackets nested too deeply. Give the numbers themselves".into());
        }

        let start = *cursor;
        let value = match cursor.take()? {
            Token::Number(value) => scalar(value),
            Token::Name("pi" | "np.pi" | "π") => scalar(PI),
            Token::Name(name) if operations::FUNCTIONS.contains(&name) => {
                if cursor.take()? != Token::Mark('(') {
                    return Err(not_a_number(name));
                }
                let arguments = self.arguments(cursor)?;
                self.counted(operations::call(name, &arguments)?)?
            }
            Token::Name(name) => {
                let value = (self.variables)(name).or(name.parse().ok());
                scalar(value.ok_or_else(|| not_a_number(&start.word()))?)
            }
            Token::Mark('[') => self.blocks(cursor, Token::Mark(']'))?,
            Token::Mark('(') => {
                let Ok([value]) = <[Matrix; 1]>::try_from(self.arguments(cursor)?) else {
                    return Err("has a list in parentheses. Write it in square brackets".into());
                };
                value
            }
            _ => return Err(unexpected(start)),
        };

        self.depth -= 1;
        Ok(value)
    }

    fn arguments(&mut self, cursor: &mut Cursor) -> Result<Vec<Matrix>> {
        let mut arguments = Vec::new();

        loop {
            arguments.push(self.range(cursor, Spaces::Ignored)?);
            match cursor.take()? {
                Token::Mark(',') => {}
                Token::Mark(')') => return Ok(arguments),
                _ => {
                    return Err(
                        "has parentheses that do not pair up, or lacks a comma in them".into(),
                    );
                }
            }
        }
    }
}
