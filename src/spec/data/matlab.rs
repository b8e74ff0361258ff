//! `.mat` files of versions 5 to 7.
//!
//! `matfile` unpacks every variable without a limit and skips the ones it cannot read. So the variables are
//! listed here, and it is given only the wanted one.

use std::io::Read;

use flate2::read::ZlibDecoder;
use matfile::{MatFile, NumericData};

use super::{Numbers, Result, check_entries, limits, pick, read_limited};
use crate::format::excerpt;

pub const RESAVE: &str = "in MATLAB type: save('plant.mat', 'A', 'B', 'C', '-v7')";
const HEADER: usize = 128;
const COMPRESSED: usize = 15;
const SPARSE: usize = 5;
const OPAQUE: usize = 17;
const DOUBLE: u8 = 6;
const INT32: u8 = 12;

pub fn is_mat_file(bytes: &[u8]) -> bool {
    matches!(bytes.get(124..HEADER), Some([0, 1 | 2, b'I', b'M'] | [1 | 2, 0, b'M', b'I']))
        || bytes.starts_with(b"MATLAB 7.3")
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    rest: &'a [u8],
    is_little_endian: bool,
}

struct Variable<'a> {
    name: String,
    class: usize,
    shape: Vec<usize>,
    /// The element as it stands in the file, and its content if that is compressed.
    element: &'a [u8],
    packed: Option<&'a [u8]>,
}

impl<'a> Reader<'a> {
    fn word(&mut self) -> Option<usize> {
        let word = *self.rest.split_off(..4)?.as_array()?;
        Some(if self.is_little_endian { u32::from_le_bytes(word) } else { u32::from_be_bytes(word) } as usize)
    }

    /// The type and content of the next element. A short one shares a word between its type and its size.
    fn element(&mut self) -> Option<(usize, Self)> {
        let tag = self.word()?;
        let (size, alignment) = if tag >> 16 != 0 {
            (tag >> 16, 4)
        } else {
            (self.word()?, if tag == COMPRESSED { 1 } else { 8 })
        };
        let content = Self { rest: self.rest.get(..size)?, ..*self };
        self.rest = self.rest.get(size.next_multiple_of(alignment)..).unwrap_or_default();
        Some((tag & 0xffff, content))
    }

    fn variable(&mut self) -> Option<Variable<'a>> {
        let start = self.rest;
        let (kind, content) = self.element()?;
        let (element, packed) =
            (&start[..start.len() - self.rest.len()], (kind == COMPRESSED).then_some(content.rest));
        let mut opening = Vec::new();
        if let Some(packed) = packed {
            ZlibDecoder::new(packed).take(1024).read_to_end(&mut opening).ok()?;
        }
        let mut fields =
            Reader { rest: if packed.is_some() { opening.get(8..)? } else { content.rest }, ..*self };
        let class = fields.element()?.1.word()? & 0xff;
        let mut sizes = if class == OPAQUE { Reader { rest: &[], ..*self } } else { fields.element()?.1 };
        let shape = std::iter::from_fn(|| sizes.word()).take(32).collect();
        Some(Variable {
            name: String::from_utf8_lossy(fields.element()?.1.rest).into(),
            class,
            shape,
            element,
            packed,
        })
    }
}

pub fn read(bytes: &[u8], name: Option<&str>) -> Result<Numbers> {
    let damaged = || format!("is damaged. To save it again, {RESAVE}");
    if bytes.starts_with(b"MATLAB 7.3") || bytes[124..126].contains(&2) {
        return Err(format!("is a v7.3 file, which is HDF5. Load it, and {RESAVE}"));
    }
    let (mut reader, mut variables) =
        (Reader { rest: &bytes[HEADER..], is_little_endian: bytes[126] == b'I' }, Vec::new());
    while !reader.rest.is_empty() {
        variables.extend(
            Some(reader.variable().ok_or_else(damaged)?).filter(|variable| !variable.name.is_empty()),
        );
    }
    let is_numeric = |variable: &Variable| (6..=15).contains(&variable.class);
    let unpack_hint = |variable: &Variable| {
        let name = excerpt(&variable.name);
        let (what, line) = match variable.class {
            SPARSE => ("sparse", format!("{name} = full({name}); save('plant.mat', '{name}', '-v7')")),
            2 => ("a struct", format!("save('plant.mat', '-struct', '{name}', '-v7')")),
            3 | OPAQUE => (
                "an object, such as ss",
                format!("[A, B, C, D] = ssdata({name}); save('plant.mat', 'A', 'B', 'C', 'D', '-v7')"),
            ),
            _ => ("not numeric", format!("A = double({name}); save('plant.mat', 'A', '-v7')")),
        };
        format!("holds `{name}`, which is {what}. In MATLAB type: {line}")
    };
    let names: Vec<String> = variables.iter().map(|variable| variable.name.clone()).collect();
    let variable = &variables[pick(&names, name).map_err(|cause| {
        match variables.iter().find(|it| [2, 3, OPAQUE].contains(&it.class)) {
            Some(container) => format!("{cause}. It {}", unpack_hint(container)),
            None => cause,
        }
    })?];
    if !is_numeric(variable) {
        return Err(unpack_hint(variable));
    }
    check_entries(variable.shape.iter().map(|&size| size.max(1)))?;
    // Real and imaginary parts of 8 bytes an entry, and the tags.
    let room = (16 * limits::ENTRIES as u64).min(limits::FILE_BYTES) + 4096;
    let unpacked = variable.packed.map(|packed| read_limited(ZlibDecoder::new(packed), room)).transpose()?;
    let mut single = [&bytes[..HEADER], unpacked.as_deref().unwrap_or(variable.element)].concat();
    // `matfile` refuses int32 arrays, but reads the same numbers under the class of doubles.
    let class_byte = HEADER + 16 + if reader.is_little_endian { 0 } else { 3 };
    if let Some(class @ &mut INT32) = single.get_mut(class_byte) {
        *class = DOUBLE;
    }
    let file =
        std::panic::catch_unwind(|| MatFile::parse(&single[..]).ok()).ok().flatten().ok_or_else(damaged)?;
    macro_rules! real_entries {
        ($($kind:ident),+) => {
            match file.arrays().first().ok_or_else(damaged)?.data() {
                $(NumericData::$kind { real, imag: None } => real.iter().map(|&entry| entry as f64).collect(),)+
                _ => return Err(format!("holds complex numbers in `{}`. Give a real realisation", excerpt(&variable.name))),
            }
        };
    }
    let entries = real_entries!(Double, Single, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64);
    // SciPy saves a one-dimensional array as a row.
    Ok(Numbers {
        is_flat: variable.shape.first() == Some(&1),
        ..Numbers::new(&variable.shape, true, entries)?
    })
}
