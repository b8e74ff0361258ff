//! Version 4: each variable has five words, a name and its entries by columns.

use ndarray::Order;

use super::element::{Reader, Storage};
use super::{Entry, complex, damaged, from_sparse};
use crate::format::excerpt;
use crate::import::{Numbers, Result, check_entries, pick};

const TEXT: usize = 1;
const SPARSE: usize = 2;
const STORAGES: [Storage; 6] = [
    Storage::Double,
    Storage::Single,
    Storage::Signed(4),
    Storage::Signed(2),
    Storage::Unsigned(2),
    Storage::Unsigned(1),
];

struct Header {
    name: String,
    form: usize,
    storage: Storage,
    rows: usize,
    columns: usize,
    is_complex: bool,
}

/// The decimal digits of the first word are the byte order, 0, the storage and the form.
fn header(reader: &mut Reader) -> Option<Header> {
    let little = Reader {
        is_little_endian: true,
        ..*reader
    };
    reader.is_little_endian = little.clone().word()? < 100;

    let digits = reader
        .word()?
        .checked_sub(if reader.is_little_endian { 0 } else { 1000 })?;
    let storage = *STORAGES.get(digits / 10)?;
    let form = digits % 10;
    let rows = reader.word()?;
    let columns = reader.word()?;
    let imaginary_parts = reader.word()?;
    let name_bytes = reader.word()?;
    let name = reader.take(name_bytes)?;

    let is_valid = form <= SPARSE && imaginary_parts <= 1 && name.rest.last() == Some(&0);
    is_valid.then(|| Header {
        name: name.text(),
        form,
        storage,
        rows,
        columns,
        is_complex: imaginary_parts == 1,
    })
}

pub fn has_header(bytes: &[u8]) -> bool {
    header(&mut Reader {
        rest: bytes,
        is_little_endian: true,
    })
    .is_some()
}

fn variable<'a>(reader: &mut Reader<'a>) -> Option<(Header, Reader<'a>)> {
    let header = header(reader)?;
    let entry_bytes = header.storage.bytes() * (1 + usize::from(header.is_complex));
    let data = reader.take(
        header
            .rows
            .checked_mul(header.columns)?
            .checked_mul(entry_bytes)?,
    )?;
    Some((header, data))
}

/// The table lists row, column and value, from 1. Its last row holds the size.
fn sparse(table: &Numbers) -> Result<Numbers> {
    let triples: Vec<_> = table.matrix.rows().into_iter().collect();
    let Some((size, triples)) = triples.split_last().filter(|_| table.matrix.ncols() == 3) else {
        return Err(damaged());
    };

    let entries = triples.iter().map(|triple| Entry {
        row: (triple[0] as usize).wrapping_sub(1),
        column: (triple[1] as usize).wrapping_sub(1),
        value: triple[2],
    });
    from_sparse(&[size[0] as usize, size[1] as usize], entries)
}

pub fn read(bytes: &[u8], name: Option<&str>) -> Result<Numbers> {
    let mut reader = Reader {
        rest: bytes,
        is_little_endian: true,
    };
    let mut variables = Vec::new();
    while !reader.rest.is_empty() {
        variables.push(variable(&mut reader).ok_or_else(damaged)?);
    }

    let names: Vec<String> = variables
        .iter()
        .map(|(header, _)| header.name.clone())
        .collect();
    let (header, data) = &variables[pick(&names, name)?];
    if header.form == TEXT {
        return Err(format!(
            "holds `{}`, which is text. Name a matrix",
            excerpt(&header.name)
        ));
    }
    if header.is_complex || (header.form == SPARSE && header.columns == 4) {
        return Err(complex(&header.name));
    }

    let shape = [header.rows, header.columns];
    check_entries(shape.map(|size| size.max(1)))?;
    let table = Numbers::new(
        &shape,
        Order::ColumnMajor,
        data.numbers(header.storage).collect(),
    )?;
    if header.form == SPARSE {
        sparse(&table)
    } else {
        Ok(table)
    }
}
