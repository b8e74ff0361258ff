//! The bytes of a `.mat` file, in either byte order.

pub const COMPRESSED: usize = 15;

/// How numbers are stored. MATLAB stores doubles in the smallest type that holds them exactly.
#[derive(Clone, Copy)]
pub enum Storage {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Storage {
    pub fn bytes(self) -> usize {
        match self {
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    fn of_element(kind: usize) -> Option<Self> {
        Some(match kind {
            1 => Self::Signed(1),
            2 => Self::Unsigned(1),
            3 => Self::Signed(2),
            4 => Self::Unsigned(2),
            5 => Self::Signed(4),
            6 => Self::Unsigned(4),
            7 => Self::Single,
            9 => Self::Double,
            12 => Self::Signed(8),
            13 => Self::Unsigned(8),
            _ => return None,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub rest: &'a [u8],
    pub is_little_endian: bool,
}

/// The unit of version 5: a type, a size and that many bytes.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub kind: usize,
    pub content: Reader<'a>,
}

impl Element<'_> {
    pub fn numbers(self) -> Option<impl Iterator<Item = f64>> {
        Some(self.content.numbers(Storage::of_element(self.kind)?))
    }
}

impl<'a> Reader<'a> {
    fn integer(self, bytes: &[u8]) -> u64 {
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        if self.is_little_endian {
            bytes.iter().rev().fold(0, append)
        } else {
            bytes.iter().fold(0, append)
        }
    }

    pub fn take(&mut self, bytes: usize) -> Option<Self> {
        let rest = self.rest.split_off(..bytes)?;
        Some(Self { rest, ..*self })
    }

    pub fn word(&mut self) -> Option<usize> {
        let bytes = self.take(4)?.rest;
        Some(self.integer(bytes) as usize)
    }

    pub fn text(self) -> String {
        String::from_utf8_lossy(self.rest)
            .trim_end_matches('\0')
            .into()
    }

    pub fn numbers(self, storage: Storage) -> impl Iterator<Item = f64> {
        self.rest.chunks_exact(storage.bytes()).map(move |bytes| {
            let bits = self.integer(bytes);
            let unused = 64 - 8 * bytes.len();
            match storage {
                Storage::Signed(_) => ((bits << unused) as i64 >> unused) as f64,
                Storage::Unsigned(_) => bits as f64,
                Storage::Single => f64::from(f32::from_bits(bits as u32)),
                Storage::Double => f64::from_bits(bits),
            }
        })
    }

    /// A short element shares one word between its type and its size.
    pub fn element(&mut self) -> Option<Element<'a>> {
        let tag = self.word()?;
        let (size, alignment) = match (tag >> 16, tag) {
            (0, COMPRESSED) => (self.word()?, 1),
            (0, _) => (self.word()?, 8),
            (size, _) => (size, 4),
        };

        let content = self.take(size)?;
        let padding = size.next_multiple_of(alignment) - size;
        self.rest = self.rest.get(padding..).unwrap_or_default();
        Some(Element {
            kind: tag & 0xffff,
            content,
        })
    }
}
