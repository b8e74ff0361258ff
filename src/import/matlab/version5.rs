//! Versions 5 to 7: a header, then one element for each variable, which may be compressed.

use std::io::Read;

use flate2::read::ZlibDecoder;

use ndarray::Order;

use super::element::{COMPRESSED, Element, Reader, Storage};
use super::{Entry, NEW_FILE, RESAVE, complex, damaged, from_sparse};
use crate::format::excerpt;
use crate::import::{Numbers, Result, check_entries, pick, read_limited};
use crate::limits;

const HEADER_BYTES: usize = 128;
const TAG_BYTES: usize = 8;
const STRUCT: usize = 2;
const OBJECT: usize = 3;
const SPARSE: usize = 5;
const OPAQUE: usize = 17;
const COMPLEX_FLAG: usize = 1 << 11;
const LOGICAL_FLAG: usize = 1 << 9;

fn is_hdf5(bytes: &[u8]) -> bool {
    let version = bytes.get(124..HEADER_BYTES);
    bytes.starts_with(b"MATLAB 7.3")
        || matches!(version, Some([0, 2, b'I', b'M'] | [2, 0, b'M', b'I']))
}

pub fn has_header(bytes: &[u8]) -> bool {
    let version = bytes.get(124..HEADER_BYTES);
    is_hdf5(bytes) || matches!(version, Some([0, 1, b'I', b'M'] | [1, 0, b'M', b'I']))
}

/// What stands before an array's entries.
struct Description {
    name: String,
    flags: usize,
    shape: Vec<usize>,
}

impl Description {
    fn read(fields: &mut Reader) -> Option<Self> {
        let flags = fields.element()?.content.word()?;
        let mut shape = Vec::new();
        if flags & 0xff != OPAQUE {
            let mut sizes = fields.element()?.content;
            shape.extend(std::iter::from_fn(|| sizes.word()).take(32));
        }
        Some(Self {
            name: fields.element()?.content.text(),
            flags,
            shape,
        })
    }

    /// Unpacks only the opening, so that a large variable beside the wanted one costs nothing.
    fn of(element: Element) -> Option<Self> {
        let mut fields = element.content;
        let mut opening = Vec::new();
        if element.kind == COMPRESSED {
            ZlibDecoder::new(fields.rest)
                .take(1024)
                .read_to_end(&mut opening)
                .ok()?;
            fields.rest = opening.get(TAG_BYTES..)?;
        }
        Self::read(&mut fields)
    }

    fn class(&self) -> usize {
        self.flags & 0xff
    }

    fn how_to_unpack(&self) -> String {
        let name = excerpt(&self.name);
        let (what, line) = match self.class() {
            STRUCT => (
                "a struct",
                format!("save('{NEW_FILE}', '-struct', '{name}', '-v7')"),
            ),
            OBJECT | OPAQUE => (
                "an object, such as ss",
                format!(
                    "[A, B, C, D] = ssdata({name}); save('{NEW_FILE}', 'A', 'B', 'C', 'D', '-v7')"
                ),
            ),
            _ => (
                "not numeric",
                format!("numbers = double({name}); save('{NEW_FILE}', 'numbers', '-v7')"),
            ),
        };
        let is_object = [OBJECT, OPAQUE].contains(&self.class());
        let tools = if is_object {
            "MATLAB"
        } else {
            "MATLAB or Octave"
        };
        format!("holds `{name}`, which is {what}. In {tools} type: {line}")
    }
}

/// Compressed columns: the row of each value, where each column starts, and the values.
fn sparse_entries(description: &Description, fields: &mut Reader) -> Option<Vec<Entry>> {
    let mut rows = fields.element()?.numbers()?;
    let starts: Vec<f64> = fields
        .element()?
        .numbers()?
        .take(limits::ENTRIES + 1)
        .collect();
    let stored = *starts.last()? as usize;
    if starts.len() != description.shape.get(1)? + 1 || starts[0] != 0.0 || stored > limits::ENTRIES
    {
        return None;
    }

    // MATLAB tags the bytes of a logical matrix as doubles.
    let element = fields.element()?;
    let is_bytes = description.flags & LOGICAL_FLAG != 0 && element.content.rest.len() < 8 * stored;
    let values: Vec<f64> = if is_bytes {
        element
            .content
            .numbers(Storage::Unsigned(1))
            .take(stored)
            .collect()
    } else {
        element.numbers()?.take(stored).collect()
    };

    let mut entries = Vec::new();
    for (column, &end) in starts[1..].iter().enumerate() {
        for &value in values.get(entries.len()..end as usize)? {
            let row = rows.next().filter(|row| *row >= 0.0)? as usize;
            entries.push(Entry { row, column, value });
        }
    }
    Some(entries)
}

fn array(element: Element) -> Result<Numbers> {
    let mut fields = element.content;
    let unpacked;
    if element.kind == COMPRESSED {
        unpacked = read_limited(ZlibDecoder::new(fields.rest), limits::FILE_BYTES)
            .map_err(|_| damaged())?;
        fields.rest = unpacked.get(TAG_BYTES..).ok_or_else(damaged)?;
    }

    let description = Description::read(&mut fields).ok_or_else(damaged)?;
    if description.class() == SPARSE {
        let entries = sparse_entries(&description, &mut fields).ok_or_else(damaged)?;
        return from_sparse(&description.shape, entries);
    }
    let entries = fields
        .element()
        .and_then(Element::numbers)
        .ok_or_else(damaged)?;
    Numbers::new(
        &description.shape,
        Order::ColumnMajor,
        entries.take(limits::ENTRIES + 1).collect(),
    )
}

pub fn read(bytes: &[u8], name: Option<&str>) -> Result<Numbers> {
    if is_hdf5(bytes) {
        return Err(format!(
            "is a v7.3 file, which is HDF5. In Python: np.save('A.npy', h5py.File(path)['A'][()].T), \
             where .T undoes MATLAB's order. Or load it, and {RESAVE}"
        ));
    }

    let mut reader = Reader {
        rest: &bytes[HEADER_BYTES..],
        is_little_endian: bytes[126] == b'I',
    };
    let mut variables = Vec::new();
    while !reader.rest.is_empty() {
        let element = reader.element().ok_or_else(damaged)?;
        let description = Description::of(element).ok_or_else(damaged)?;
        if !description.name.is_empty() {
            variables.push((description, element));
        }
    }

    let names: Vec<String> = variables
        .iter()
        .map(|(description, _)| description.name.clone())
        .collect();
    let index = pick(&names, name).map_err(|cause| {
        let is_container =
            |description: &Description| [STRUCT, OBJECT, OPAQUE].contains(&description.class());
        match variables
            .iter()
            .find(|(description, _)| is_container(description))
        {
            Some((container, _)) => format!("{cause}. It {}", container.how_to_unpack()),
            None => cause,
        }
    })?;

    let (description, element) = &variables[index];
    if !(SPARSE..=15).contains(&description.class()) {
        return Err(description.how_to_unpack());
    }
    if description.flags & COMPLEX_FLAG != 0 {
        return Err(complex(&description.name));
    }
    check_entries(description.shape.iter().map(|&size| size.max(1)))?;
    array(*element)
}
