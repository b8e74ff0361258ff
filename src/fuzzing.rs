//! For tests: damages sound inputs at random and reads them. None may panic, or be refused without a cause.
//!
//! Each test takes a few thousand inputs, or as many as fit in `ADPETC_FUZZ_SECONDS`.

use std::time::Instant;

use crate::testing::Random;

const PIECES: [&str; 32] = [
    "[",
    "]",
    "(",
    ")",
    ",",
    ";",
    "\n",
    " ",
    "'",
    "\"",
    "-",
    "*",
    "/",
    "^",
    ":",
    ".",
    "...",
    "#",
    "=",
    "<",
    "0",
    "e",
    "1e308",
    "4294967295",
    "18446744073709551615",
    "nan",
    "µ",
    "−",
    "\0",
    "\t",
    "eye(",
    " ms",
];

fn damaged(sound: &[u8], random: &mut Random) -> Vec<u8> {
    let mut bytes = sound.to_vec();

    for _ in 0..random.pick(&[1, 1, 2, 3, 8]) {
        let at = random.between(0.0, bytes.len() as f64) as usize;
        let end = bytes.len().min(at + random.pick(&[0, 1, 1, 4, 20]));
        let replacement = match random.pick(&[0, 1, 2, 3, 4]) {
            0 => Vec::new(),
            1 => bytes[at..end].repeat(random.pick(&[2, 3, 50])),
            2 => vec![random.between(0.0, 256.0) as u8; end - at],
            3 => vec![random.pick(&[0, 1, 2, 5, 9, 14, 15, 127, 255]); end - at],
            _ => random.pick(&PIECES).into(),
        };
        bytes.splice(at..end, replacement);
    }
    bytes
}

pub fn fuzz(name: &str, sound: &[&[u8]], read: impl Fn(&[u8]) -> Result<(), String>) {
    let seconds: u64 = std::env::var("ADPETC_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let started = Instant::now();
    let random = &mut Random::new(seconds);
    sound
        .iter()
        .for_each(|input| assert_eq!(read(input), Ok(())));

    let mut inputs = 0;
    while inputs < 3000 || started.elapsed().as_secs() < seconds {
        let input = damaged(random.pick(sound), random);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&input)));
        assert!(
            outcome.is_ok_and(|result| result != Err(String::new())),
            "{}",
            input.escape_ascii()
        );
        inputs += 1;
    }
    println!("{name}: {inputs} inputs");
}
