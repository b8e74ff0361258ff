//! A long recording as an output folder stores it: beside the manifest, under the hash of its bytes.
//!
//! The file is a NumPy array with a row for each time: the time in seconds, and then the values.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::limits;
use crate::model::Recording;
use crate::numeric::Matrix;

pub const FOLDER: &str = "recordings";
/// A recording with more numbers than this is not written into the manifest.
const MOST_INLINE_NUMBERS: usize = 20_000;
/// NumPy pads the opening of a file to a multiple of 64 bytes.
const OPENING_BYTES: usize = 128;

pub fn is_long(recording: &Recording) -> bool {
    recording.times.len() + recording.values.len() > MOST_INLINE_NUMBERS
}

pub fn is_digest(text: &str) -> bool {
    text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub fn path(output_folder: &Path, digest: &str) -> PathBuf {
    output_folder.join(FOLDER).join(format!("{digest}.npy"))
}

/// Written here, and not by a crate, since the hash of a sweep depends on every byte.
pub fn write(recording: &Recording, target: impl Write) -> io::Result<()> {
    let (rows, inputs) = recording.values.dim();
    let header = format!(
        "{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {}), }}",
        inputs + 1
    );
    let header_bytes = OPENING_BYTES - 10;

    let mut target = BufWriter::new(target);
    target.write_all(b"\x93NUMPY\x01\x00")?;
    target.write_all(&(header_bytes as u16).to_le_bytes())?;
    writeln!(target, "{header:<0$}", header_bytes - 1)?;
    for (time, values) in recording.times.iter().zip(recording.values.rows()) {
        for number in [time].into_iter().chain(values) {
            target.write_all(&number.to_le_bytes())?;
        }
    }
    target.flush()
}

pub fn digest(recording: &Recording) -> &str {
    recording.digest.get_or_init(|| {
        let mut hasher = Sha256::new();
        write(recording, &mut hasher).expect("a hasher takes any bytes");
        format!("{:x}", hasher.finalize())
    })
}

/// The rows and the columns, if they are within the limits.
fn shape(opening: &[u8]) -> Option<(usize, usize)> {
    let text = String::from_utf8_lossy(opening);
    let (rows, columns) = text
        .split_once('(')?
        .1
        .split_once(')')?
        .0
        .split_once(", ")?;
    let rows: usize = rows.parse().ok()?;
    let columns: usize = columns.parse().ok()?;

    let values = rows.checked_mul(columns.checked_sub(1)?)?;
    (1..=limits::ENTRIES)
        .contains(&values)
        .then_some((rows, columns))
}

fn read_numbers(file: File) -> io::Result<Recording> {
    let mut source = BufReader::new(file);
    let mut opening = [0; OPENING_BYTES];
    source.read_exact(&mut opening)?;
    let (rows, columns) = shape(&opening).ok_or(io::ErrorKind::InvalidData)?;

    let mut next = || {
        let mut bytes = [0; 8];
        source
            .read_exact(&mut bytes)
            .map(|()| f64::from_le_bytes(bytes))
    };
    let mut times = Vec::with_capacity(rows);
    let mut values = Matrix::zeros((rows, columns - 1));
    for row in values.rows_mut() {
        times.push(next()?);
        for value in row {
            *value = next()?;
        }
    }
    Ok(Recording::new(times, values))
}

/// An error is a cause, for the caller to place.
pub fn read(output_folder: &Path, wanted_digest: &str) -> Result<Recording, String> {
    let path = path(output_folder, wanted_digest);
    let fault = match File::open(&path).map(read_numbers) {
        Ok(Ok(recording)) if digest(&recording) == wanted_digest => return Ok(recording),
        Ok(_) => "is damaged".into(),
        Err(error) => format!("cannot be opened: {error}"),
    };
    Err(format!(
        "{} {fault}. Copy it from the original folder, or from a new run of the same sweep file",
        path.display()
    ))
}
