//! Formats that adpetc does not read: how to know each, and how to convert it with free tools.

/// How much of a text file is looked at.
const OPENING_BYTES: usize = 8192;

struct Binary {
    signatures: &'static [&'static [u8]],
    name: &'static str,
    conversion: &'static str,
}

const UNPACK: &str = "Unpack it, and give the file that it holds";
const EXPORT: &str = "Export it as CSV";

const BINARY_FORMATS: [Binary; 14] = [
    Binary {
        signatures: &[b"PAR1"],
        name: "a Parquet file",
        conversion: "In Python: polars.read_parquet(path).write_csv('data.csv')",
    },
    Binary {
        signatures: &[b"ARROW1", b"FEA1"],
        name: "an Arrow or Feather file",
        conversion: "In Python: pandas.read_feather(path).to_csv('data.csv', index=False)",
    },
    Binary {
        signatures: &[b"\x89HDF\r\n"],
        name: "an HDF5 or NetCDF-4 file",
        conversion: "In Python: np.save('A.npy', h5py.File(path)['A'][()])",
    },
    Binary {
        signatures: &[b"CDF\x01", b"CDF\x02"],
        name: "a NetCDF file",
        conversion: "In Python: np.save('A.npy', scipy.io.netcdf_file(path).variables['A'][:])",
    },
    Binary {
        signatures: &[b"\xd0\xcf\x11\xe0"],
        name: "an Excel .xls workbook",
        conversion: "Save the sheet as CSV, from Excel or LibreOffice",
    },
    Binary {
        signatures: &[b"\x1f\x8b"],
        name: "compressed with gzip",
        conversion: UNPACK,
    },
    Binary {
        signatures: &[
            b"\xfd7zXZ",
            b"\x28\xb5\x2f\xfd",
            b"7z\xbc\xaf",
            b"BZh91AY&SY",
        ],
        name: "compressed with xz, zstd, 7-Zip or bzip2",
        conversion: UNPACK,
    },
    Binary {
        signatures: &[b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"],
        name: "a Python pickle",
        conversion: "Load it in Python, and save the array with np.save",
    },
    Binary {
        signatures: &[b"Octave-1-"],
        name: "in Octave's binary format",
        conversion: "In Octave, load it and type: save('-v7', 'for_adpetc.mat')",
    },
    Binary {
        signatures: &[b"RIFF\0\0\0\0WAVE"],
        name: "a WAV file",
        conversion: "In Python: rate, w = scipy.io.wavfile.read(path); np.save('w.npy', w). Then `step` is 1 / rate",
    },
    Binary {
        signatures: &[b"TDSm"],
        name: "a LabVIEW TDMS file",
        conversion: "In Python: nptdms.TdmsFile.read(path).as_dataframe().to_csv('data.csv', index=False)",
    },
    Binary {
        signatures: &[b"MDF     "],
        name: "an ASAM MDF file",
        conversion: "In Python: asammdf.MDF(path).to_dataframe().to_csv('data.csv')",
    },
    Binary {
        signatures: &[b"#ROSBAG", b"\x89MCAP"],
        name: "a ROS bag",
        conversion: EXPORT,
    },
    Binary {
        signatures: &[b"SQLite format 3\0"],
        name: "an SQLite database",
        conversion: EXPORT,
    },
];

const MATRIX_MARKET: &str = "is a Matrix Market file, which adpetc does not read. \
     In Python: np.save('A.npy', scipy.sparse.coo_array(scipy.io.mmread(path)).toarray())";
const UNIVERSAL_FILE: &str = "is in the Universal File Format, which adpetc does not read. \
     In Python: np.save('w.npy', pyuff.UFF(path).read_sets(0)['data'])";
const LATEX: &str = "is LaTeX, which adpetc does not read. Write it as \"[0 1; -2 3]\": \
     remove \\begin and \\end, and put a space for each & and a semicolon for each \\\\";
const SCRIPT: &str = "is a script, which adpetc does not run. Paste each matrix into the sweep file, as in \
     A = \"[0 1; -2 3]\". Or run the script in Octave, which is free, and then type save('-v7', 'for_adpetc.mat'); \
     after a Python script, use np.savez";
const BRACES: &str =
    "has its rows in braces, as Mathematica and C write them. Change { and } to [ and ]";
const JSON: &str = "is a JSON object, which adpetc does not read. \
     In Python: np.save('A.npy', json.load(open(path))['A'])";
const XML: &str = "is XML or HTML, which adpetc does not read. Export the numbers as CSV";

/// A zero in a signature stands for any byte.
fn has_signature(bytes: &[u8], signature: &[u8]) -> bool {
    let agrees = |(wanted, found): (&u8, &u8)| *wanted == 0 || wanted == found;
    bytes.len() >= signature.len() && signature.iter().zip(bytes).all(agrees)
}

/// Why a binary file is refused, if its format is a known one.
pub fn refusal_of_bytes(bytes: &[u8]) -> Option<String> {
    // A CSV file may well start with the heading `PAR1`.
    let is_binary = bytes.contains(&0) || !bytes.iter().take(4).all(u8::is_ascii);
    let matches = |format: &&Binary| {
        let mut signatures = format.signatures.iter();
        is_binary && signatures.any(|signature| has_signature(bytes, signature))
    };

    let format = BINARY_FORMATS.iter().find(matches)?;
    Some(format!(
        "is {}, which adpetc does not read. {}",
        format.name, format.conversion
    ))
}

fn opening(text: &str) -> &str {
    text[..text.floor_char_boundary(OPENING_BYTES)].trim_start()
}

/// Why a text is refused that could otherwise pass for a table of numbers.
pub fn refusal_of_text(text: &str) -> Option<&'static str> {
    let mut lines = opening(text).lines().map(str::trim);
    let first = lines.next()?;

    let banner = first.trim_start_matches(['%', ' ']).to_lowercase();
    if first.starts_with('%') && banner.starts_with("matrixmarket") {
        return Some(MATRIX_MARKET);
    }
    // A dataset opens with −1 and its type, each in six columns. Type 58 is a signal, and 151 and 164 are headers.
    let is_dataset = text.starts_with("    -1") && first == "-1";
    let is_known_type = lines
        .next()
        .is_some_and(|kind| ["58", "151", "164"].contains(&kind));
    (is_dataset && is_known_type && text.contains(char::is_alphabetic)).then_some(UNIVERSAL_FILE)
}

fn is_script(text: &str) -> bool {
    let is_in_name = |c: char| c.is_alphanumeric() || "_.".contains(c);
    let values: Vec<&str> = text
        .split(['\n', ';'])
        .filter_map(|statement| statement.split_once('='))
        .filter(|(name, _)| !name.trim().is_empty() && name.trim().chars().all(is_in_name))
        .map(|(_, value)| value.trim())
        .collect();

    let makes_matrix = |value: &&str| {
        let mut openers = [
            "[", "np.", "numpy.", "ss(", "tf(", "eye(", "zeros(", "diag(",
        ]
        .iter();
        openers.any(|opener| value.starts_with(opener))
    };
    values.len() > 1 && values.iter().any(makes_matrix)
}

/// What to say in place of the reader's own error, if a notation cannot be read.
pub fn explanation_of_notation(text: &str) -> Option<&'static str> {
    let text = opening(text);
    let is_latex = ["matrix}", "{array}", "{tabular}"]
        .iter()
        .any(|it| text.contains(it));
    if is_latex || (text.contains('&') && text.contains("\\\\")) {
        return Some(LATEX);
    }

    let inside = text.rsplit('=').next()?.trim_start().strip_prefix('{')?;
    inside.trim_start().starts_with('{').then_some(BRACES)
}

/// Likewise for a file.
pub fn explanation_of_file(text: &str) -> Option<&'static str> {
    let text = opening(text);
    if is_script(text) {
        return Some(SCRIPT);
    }
    if text
        .trim_start_matches(['[', '{', ' ', '\n'])
        .starts_with('"')
        && text.starts_with(['[', '{'])
    {
        return Some(JSON);
    }
    if text.starts_with("<?xml") || text.to_lowercase().starts_with("<!doctype") {
        return Some(XML);
    }
    explanation_of_notation(text)
}
