//! What headings and notes say about time: which column has it, and in what unit.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub name: &'static str,
    /// The unit is `multiple` × 10^`exponent` seconds.
    pub multiple: i128,
    pub exponent: i32,
}

impl Unit {
    pub const SECOND: Self = Self {
        name: "s",
        multiple: 1,
        exponent: 0,
    };
    const MILLI: Self = Self {
        name: "ms",
        multiple: 1,
        exponent: -3,
    };
    const MICRO: Self = Self {
        name: "us",
        multiple: 1,
        exponent: -6,
    };
    const NANO: Self = Self {
        name: "ns",
        multiple: 1,
        exponent: -9,
    };
    const MINUTE: Self = Self {
        name: "min",
        multiple: 60,
        exponent: 0,
    };
    const HOUR: Self = Self {
        name: "h",
        multiple: 3600,
        exponent: 0,
    };

    pub const BY_KEY: [(&str, Self); 6] = [
        ("s", Self::SECOND),
        ("ms", Self::MILLI),
        ("us", Self::MICRO),
        ("ns", Self::NANO),
        ("min", Self::MINUTE),
        ("h", Self::HOUR),
    ];

    /// From a word in lower case.
    fn of(word: &str) -> Option<Self> {
        let prefixes = [
            ("", Self::SECOND),
            ("m", Self::MILLI),
            ("milli", Self::MILLI),
            ("mili", Self::MILLI),
            ("u", Self::MICRO),
            ("µ", Self::MICRO),
            ("μ", Self::MICRO),
            ("micro", Self::MICRO),
            ("mikro", Self::MICRO),
            ("n", Self::NANO),
            ("nano", Self::NANO),
        ];
        let seconds =
            "s sec secs second seconds seconde secondes secondi sek sekunde sekunden seg segundos";
        for (prefix, unit) in prefixes {
            if word
                .strip_prefix(prefix)
                .is_some_and(|rest| is_among(rest, seconds))
            {
                return Some(unit);
            }
        }

        match word {
            "秒" | "с" | "сек" => Some(Self::SECOND),
            "毫秒" | "ミリ秒" | "мс" => Some(Self::MILLI),
            _ if is_among(word, "min mins minute minutes minuten minutos minuti") => {
                Some(Self::MINUTE)
            }
            _ if is_among(word, "h hr hrs hour hours stunde stunden heures horas") => {
                Some(Self::HOUR)
            }
            _ => None,
        }
    }
}

const TIME_WORDS: &str = "time times timestamp timestamps datetime elapsed uptime runtime clock epoch \
                          zeit zeitstempel messzeit laufzeit uhrzeit temps tiempo tempo tijd tid czas время 时间 時間";
const COUNTER_WORDS: &str = "sample samples index idx i k n no nr num number count counter seq sequence row \
                             line point points frame step scan record id unnamed tick ticks messung";
const OTHER_UNITS: &str = "d day days tage ps picoseconds cs ds centiseconds tick ticks cycles frames samples \
                           counts steps";
/// What a signal may be tabulated over in place of time, and the units of those.
const OTHER_AXES: &str = "distance dist position pos station chainage mileage odometer offset length depth height \
                          altitude angle frequency freq wavelength wavenumber weg strecke abstand distanz distancia \
                          distanza";
const UNITS_OF_OTHER_AXES: &str =
    "m mm cm km metre metres meter meters ft feet inch inches mi miles deg degrees rad hz khz rpm";
/// Words in brackets that leave the unit open.
const REMARKS: &str =
    "utc gmt local elapsed relative rel absolute abs unix epoch posix in since start";

fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

#[derive(Debug)]
struct Word {
    /// In lower case, or the digits of a number.
    text: String,
    /// The marks between the word before and this one, without spaces.
    before: String,
}

impl Word {
    fn number(&self) -> Option<f64> {
        self.text
            .starts_with(|c: char| c.is_ascii_digit())
            .then(|| self.text.parse().ok())?
    }
}

/// Cuts at marks, at digits, and before the capitals of `elapsedMillis`.
fn words(text: &str) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    let mut before = String::new();
    let mut previous = ' ';

    for c in text.chars().take(2000) {
        let is_decimal_point = c == '.' && previous.is_ascii_digit();
        let is_in_number = previous.is_ascii_digit() || (previous == '.' && before.is_empty());
        let goes_on = match words.last() {
            Some(_) if c.is_ascii_digit() || is_decimal_point => is_in_number,
            Some(word) if c.is_alphabetic() && previous.is_alphabetic() => {
                let is_hump = c.is_uppercase() && previous.is_lowercase();
                !is_hump || Unit::of(&format!("{}{}", word.text, c.to_lowercase())).is_some()
            }
            _ => false,
        };

        match words.last_mut() {
            Some(word) if goes_on => word.text.extend(c.to_lowercase()),
            _ if c.is_alphanumeric() => {
                words.push(Word {
                    text: c.to_lowercase().collect(),
                    before: std::mem::take(&mut before),
                });
            }
            _ if c.is_whitespace() => {}
            _ => before.push(c),
        }
        previous = c;
    }
    words
}

fn is_time_word(word: &Word) -> bool {
    is_among(&word.text, TIME_WORDS) || glued_unit(&word.text).is_some()
}

/// The unit in `timems` or `tsec`.
fn glued_unit(word: &str) -> Option<Unit> {
    let rest = word.strip_prefix("time").or(word.strip_prefix('t'))?;
    Unit::of(rest).filter(|_| rest.len() > 1)
}

/// Whether a heading calls its column a time.
pub fn names_time(heading: &str) -> bool {
    let words = words(heading);
    words.first().is_some_and(|first| first.text == "t") || words.iter().any(is_time_word)
}

/// Whether it says nothing but that, or that and a unit.
pub fn plainly_names_time(heading: &str) -> bool {
    names_time(heading)
        && (words(heading).len() == 1 || matches!(unit_in_heading(heading), StatedUnit::Unit(_)))
}

/// Whether it names a distance, an angle or a frequency, in words or by a unit as in `x (m)`.
pub fn names_other_axis(heading: &str) -> bool {
    let words = words(heading);
    let is_unit = |word: &Word| is_among(&word.text, UNITS_OF_OTHER_AXES);
    let has_unit = words.last().is_some_and(is_unit) && heading.len() > 1;
    has_unit || words.iter().any(|word| is_among(&word.text, OTHER_AXES))
}

/// Whether a heading is the wanted one, in any letter case and with or without its unit.
pub fn is_heading_called(heading: &str, wanted: &str) -> bool {
    let name = heading
        .split(['(', '[', '/'])
        .next()
        .unwrap_or(heading)
        .trim();
    let wanted = wanted.trim().to_lowercase();
    heading.to_lowercase() == wanted || name.to_lowercase() == wanted
}

pub fn names_counter(heading: &str) -> bool {
    let words = words(heading);
    heading == "#" || words.iter().any(|word| is_among(&word.text, COUNTER_WORDS))
}

/// Whether its column may say which signal each row belongs to.
pub fn names_series(heading: &str) -> bool {
    let usual = "entity sensor sensors tag tagname name channel field measurement topic device variable signal series metric parameter id unit units";
    words(heading)
        .iter()
        .any(|word| is_among(&word.text, usual))
}

/// Whether a cell opens a setting such as `Time unit,ms`, which is no heading.
pub fn names_setting(cell: &str) -> bool {
    words(cell).iter().any(|word| {
        is_among(
            &word.text,
            "unit units einheit zeiteinheit timeunit base format",
        )
    })
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StatedUnit {
    Nothing,
    Unit(Unit),
    /// Something that may change what the numbers mean.
    Unclear,
}

/// In `Time (ms)`, `t/ms` or `ms`, but not in `Speed (m/s)`.
pub fn unit_in_heading(heading: &str) -> StatedUnit {
    let words = words(heading);
    let mut said = StatedUnit::Nothing;

    for (i, word) in words.iter().enumerate() {
        let previous = i.checked_sub(1).map(|i| &words[i]);
        let follows_name = previous.is_none_or(|it| is_time_word(it) || it.text == "t");
        let is_divisor = word.before.contains(['/', '*', '·']) && !follows_name;
        let is_bracketed = word.before.contains(['(', '[']);
        let has_factor = previous.is_some_and(|it| it.number().is_some()) && !is_bracketed;

        if let Some(unit) = Unit::of(&word.text).or(glued_unit(&word.text)) {
            let contradicts = matches!(said, StatedUnit::Unit(other) if other != unit);
            if is_divisor || has_factor || contradicts {
                return StatedUnit::Unclear;
            }
            said = StatedUnit::Unit(unit);
        } else if is_among(&word.text, OTHER_UNITS)
            || (is_bracketed && !is_among(&word.text, REMARKS))
        {
            return StatedUnit::Unclear;
        }
    }
    said
}

/// What a comment or a setting says about a time column whose rows are `spacing` apart.
pub fn unit_in_note(note: &str, spacing: f64) -> StatedUnit {
    let words = words(note);
    let is_about_time = names_time(note) || names_setting(note);
    let mut said = StatedUnit::Nothing;

    for (i, word) in words.iter().enumerate() {
        let Some(unit) = Unit::of(&word.text).or(glued_unit(&word.text)) else {
            continue;
        };
        let previous = i.checked_sub(1).map(|i| &words[i]);
        let follows_time = previous.is_some_and(|it| is_time_word(it) || it.text == "t");
        if word.before.contains(['/', '\'', '’']) && !follows_time {
            continue;
        }

        // `every 10 ms` is a quantity, and says nothing of the column unless its rows are 10 apart.
        let quantity = previous
            .and_then(Word::number)
            .or(words.get(i + 1).and_then(Word::number));
        if let Some(quantity) = quantity {
            if unit != Unit::SECOND
                && (quantity - spacing).abs() <= 1e-6 * spacing
                && said == StatedUnit::Nothing
            {
                said = StatedUnit::Unclear;
            }
            continue;
        }

        let is_introduced =
            follows_time || previous.is_some_and(|it| it.text == "in" || names_setting(&it.text));
        let has_other_meaning = is_among(&word.text, "s h us min с");
        if has_other_meaning && !is_introduced && !word.before.contains(['(', '[']) {
            continue;
        }
        said = match said {
            StatedUnit::Unit(other) if other != unit => return StatedUnit::Unclear,
            _ if is_about_time => StatedUnit::Unit(unit),
            _ if unit == Unit::SECOND => said,
            _ => StatedUnit::Unclear,
        };
    }
    said
}
