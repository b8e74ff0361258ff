//! `.npy` and `.npz` files.

use std::io::Cursor;

use ndarray::Order;
use npyz::{DType, NpyFile, TypeChar};

use super::{Numbers, Result, check_entries, pick, read_limited, too_large};
use crate::limits;

fn damaged(error: impl std::fmt::Display) -> String {
    format!(
        "is damaged ({}). Save it again with NumPy",
        crate::format::excerpt(&error.to_string())
    )
}

/// The parser allocates and multiplies whatever the header claims, so the claims are checked first.
fn check_header(bytes: &[u8]) -> Result<()> {
    let header = match bytes.get(6..).unwrap_or_default() {
        [1, _, a, b, rest @ ..] | [2 | 3, _, a, b, 0, 0, rest @ ..] => {
            rest.get(..u16::from_le_bytes([*a, *b]).into())
        }
        _ => None,
    };
    let header = String::from_utf8_lossy(header.ok_or_else(|| damaged("a short header"))?);
    if header.contains('[') || header.matches(['(', '{']).count() > 2 {
        return Err(NOT_REAL.into());
    }

    let shape = header
        .split_once('(')
        .and_then(|(_, rest)| rest.split_once(')'))
        .map_or("", |(shape, _)| shape);
    let sizes = shape
        .split(',')
        .map(str::trim)
        .filter(|size| !size.is_empty());
    check_entries(sizes.map(|size| {
        size.trim_end_matches('L')
            .parse()
            .unwrap_or(usize::MAX)
            .max(1)
    }))
}

const NOT_REAL: &str = "does not hold plain real numbers. Save np.asarray(A, dtype=float)";

pub fn read_array(bytes: &[u8]) -> Result<Numbers> {
    check_header(bytes)?;
    let file = NpyFile::new(bytes).map_err(damaged)?;
    let shape: Vec<usize> = file.shape().iter().map(|&size| size as usize).collect();
    let order = Order::column_major(file.order() == npyz::Order::Fortran);
    let DType::Plain(kind) = file.dtype() else {
        return Err(NOT_REAL.into());
    };

    macro_rules! entries {
        ($type:ty, $convert:expr) => {
            file.into_vec::<$type>()
                .map_err(damaged)?
                .into_iter()
                .map($convert)
                .collect()
        };
    }
    let entries = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => entries!(f64, f64::from),
        (TypeChar::Float, 4) => entries!(f32, f64::from),
        (TypeChar::Int, 8) => entries!(i64, |entry| entry as f64),
        (TypeChar::Int, 4) => entries!(i32, f64::from),
        (TypeChar::Int, 2) => entries!(i16, f64::from),
        (TypeChar::Int, 1) => entries!(i8, f64::from),
        (TypeChar::Uint, 8) => entries!(u64, |entry| entry as f64),
        (TypeChar::Uint, 4) => entries!(u32, f64::from),
        (TypeChar::Uint, 2) => entries!(u16, f64::from),
        (TypeChar::Uint, 1) => entries!(u8, f64::from),
        (TypeChar::Bool, 1) => entries!(bool, f64::from),
        _ => return Err(NOT_REAL.into()),
    };
    Numbers::new(&shape, order, entries)
}

pub fn read_archive(bytes: &[u8], name: Option<&str>) -> Result<Numbers> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw());
        let array = name
            .strip_suffix(".npy")
            .ok_or("is a zip archive but no .npz. If it is an Excel or LibreOffice workbook, save the sheet as CSV. \
                    Otherwise unpack it")?;
        names.push(array.to_owned());
    }

    let member = archive.by_index(pick(&names, name)?).map_err(damaged)?;
    if member.size() > limits::FILE_BYTES {
        return Err(format!("unpacked {}", too_large(limits::FILE_BYTES)));
    }
    read_array(&read_limited(member, limits::FILE_BYTES)?)
}
