//! w(t) as the output of a linear system, s' = S s and w = C s, whose state is set afresh at each break.

use std::array::from_fn;
use std::f64::consts::TAU;

use crate::linalg::Matrix;
use crate::model::{Draws, Experiment, Noise, Purpose, Shape, Term};

/// Time is counted in 2⁻⁴⁰ of a period, so that pieces of equal length compare equal.
pub const PERIOD: u64 = 1 << 40;

/// A sine of random frequency is its Taylor series, restarted before ω t reaches 1: the error is below 1/16!.
const TAYLOR_STATES: usize = 16;

/// The tick of a time in seconds. Within 1e-9 of a period from a sample, it is that sample.
fn tick(time: f64, h: f64) -> u64 {
    let periods = time / h;
    let snapped = if (periods - periods.round()).abs() < 1e-9 { periods.round() } else { periods };
    (snapped * PERIOD as f64).round() as u64
}

/// The matrices S and C, which all runs share. The held value of each input comes first, then the sines.
pub struct Generator {
    pub s: Matrix,
    pub c: Matrix,
    held: usize,
    first_states: Vec<usize>,
}

impl Generator {
    pub fn new(terms: &[Term], inputs: usize) -> Self {
        let held = if terms.iter().all(|term| matches!(term.shape, Shape::Sine { .. })) { 0 } else { inputs };
        let (mut size, mut first_states) = (held, Vec::new());
        for term in terms {
            first_states.push(size);
            if let Shape::Sine { frequency, .. } = term.shape {
                size += if frequency.fixed().is_some() { 2 } else { TAYLOR_STATES };
            }
        }
        let (mut s, mut c) = (Matrix::zeros((size, size)), Matrix::zeros((inputs, size)));
        (0..held).for_each(|input| c[[input, input]] = 1.0);
        for (term, &first) in terms.iter().zip(&first_states) {
            let Shape::Sine { frequency, .. } = term.shape else { continue };
            term.inputs(inputs).for_each(|input| c[[input, first]] = 1.0);
            match frequency.fixed() {
                Some(fixed) => (s[[first, first + 1]], s[[first + 1, first]]) = (TAU * fixed, -TAU * fixed),
                None => {
                    (first..first + TAYLOR_STATES - 1).for_each(|i| s[[i, i + 1]] = TAU * frequency.reach())
                }
            }
        }
        Self { s, c, held, first_states }
    }
}

/// One term, as drawn for W runs that start and stop it together.
struct Source<'a, const W: usize> {
    term: &'a Term,
    active: std::ops::Range<u64>,
    amplitude: [f64; W],
    frequency: [f64; W],
    /// The amplitude times the cosine and the sine of the phase.
    phasor: [[f64; W]; 2],
    noise: [Draws; W],
    /// How many holds or recorded rows have begun, and the values of the last.
    begun: usize,
    values: Vec<[f64; W]>,
}

/// The disturbance of W runs. Unless W is 1, no term may start or stop at random.
pub struct Signal<'a, const W: usize> {
    generator: &'a Generator,
    h: f64,
    sources: Vec<Source<'a, W>>,
    reach: Vec<[f64; W]>,
    /// A bound on |w|² over the pieces visited so far.
    pub peak_squared: [f64; W],
}

impl<'a, const W: usize> Signal<'a, W> {
    pub fn new(experiment: &'a Experiment, generator: &'a Generator, h: f64, runs: [usize; W]) -> Self {
        let inputs = generator.c.nrows();
        let source = |(index, term): (usize, &'a Term)| {
            let draws = |lane: usize, purpose| experiment.draws(runs[lane]).of(purpose).branch(index as u64);
            let amplitude: [f64; W] = from_fn(|lane| term.amplitude.draw(draws(lane, Purpose::Amplitude)));
            let (mut frequencies, mut phasor) = ([0.0; W], [[0.0; W]; 2]);
            if let Shape::Sine { frequency, phase } = term.shape {
                for lane in 0..W {
                    frequencies[lane] = frequency.draw(draws(lane, Purpose::Frequency));
                    let (sin, cos) = libm::sincos(phase.draw(draws(lane, Purpose::Phase)));
                    (phasor[0][lane], phasor[1][lane]) = (amplitude[lane] * cos, amplitude[lane] * sin);
                }
            }
            let stop = term.stop.map_or(u64::MAX, |stop| tick(stop.draw(draws(0, Purpose::Stop)), h));
            Source {
                term,
                active: tick(term.start.draw(draws(0, Purpose::Start)), h)..stop,
                amplitude,
                frequency: frequencies,
                phasor,
                noise: from_fn(|lane| draws(lane, Purpose::Noise)),
                begun: 0,
                values: vec![if matches!(term.shape, Shape::Step) { amplitude } else { [0.0; W] }; inputs],
            }
        };
        let sources = experiment.disturbance.iter().enumerate().map(source).collect();
        Self { generator, h, sources, reach: vec![[0.0; W]; inputs], peak_squared: [0.0; W] }
    }

    /// Sets `state` to s at `now`, which must not go back, and returns the tick of the next break.
    #[inline(always)]
    pub fn at(&mut self, now: u64, state: &mut [[f64; W]]) -> u64 {
        state.fill([0.0; W]);
        self.reach.fill([0.0; W]);
        let mut next_break = u64::MAX;
        for (source, &first) in self.sources.iter_mut().zip(&self.generator.first_states) {
            if !source.active.contains(&now) {
                next_break =
                    next_break.min(if now < source.active.start { source.active.start } else { u64::MAX });
                continue;
            }
            let inputs = source.term.inputs(self.reach.len());
            let lasts_until = if matches!(source.term.shape, Shape::Sine { .. }) {
                for reach in &mut self.reach[inputs] {
                    *reach = from_fn(|lane| reach[lane] + source.amplitude[lane].abs());
                }
                source.oscillate(now, self.h, &mut state[first..])
            } else {
                let next_hold = source.hold(now, self.h);
                for input in inputs {
                    state[input] = from_fn(|lane| state[input][lane] + source.values[input][lane]);
                }
                next_hold
            };
            next_break = next_break.min(lasts_until).min(source.active.end);
        }
        let mut squared = [0.0; W];
        for (input, reach) in self.reach.iter().enumerate() {
            let held = if input < self.generator.held { state[input] } else { [0.0; W] };
            for lane in 0..W {
                let bound = reach[lane] + held[lane].abs();
                squared[lane] += bound * bound;
            }
        }
        self.peak_squared = from_fn(|lane| self.peak_squared[lane].max(squared[lane]));
        next_break
    }
}

impl<const W: usize> Source<'_, W> {
    #[inline(always)]
    fn oscillate(&self, now: u64, h: f64, state: &mut [[f64; W]]) -> u64 {
        let Shape::Sine { frequency, .. } = self.term.shape else { return u64::MAX };
        let time = now as f64 / PERIOD as f64 * h;
        let turn = |frequency: f64| libm::sincos(TAU * (frequency * time).fract());
        let turns = match frequency.fixed() {
            Some(fixed) => [turn(fixed); W],
            None => self.frequency.map(turn),
        };
        let [real, imaginary] = &self.phasor;
        state[0] = from_fn(|lane| real[lane] * turns[lane].0 + imaginary[lane] * turns[lane].1);
        state[1] = from_fn(|lane| real[lane] * turns[lane].1 - imaginary[lane] * turns[lane].0);
        if frequency.fixed().is_some() {
            return u64::MAX;
        }
        // State j is the j-th derivative divided by Ωʲ, where Ω is the fastest that any run can draw.
        let ratio = self.frequency.map(|drawn| drawn / frequency.reach().max(f64::MIN_POSITIVE));
        state[1] = from_fn(|lane| state[1][lane] * ratio[lane]);
        for j in 2..TAYLOR_STATES {
            state[j] = from_fn(|lane| -state[j - 2][lane] * ratio[lane] * ratio[lane]);
        }
        let length = PERIOD.div_ceil(((TAU * frequency.reach() * h).ceil() as u64).max(1));
        now + length - now % PERIOD % length
    }

    /// Brings `values` up to `now`, and returns the tick at which they next change.
    #[inline(always)]
    fn hold(&mut self, now: u64, h: f64) -> u64 {
        let shape = &self.term.shape;
        let beginning = |index: usize| match shape {
            Shape::Noise { hold, .. } => tick(index as f64 * hold, h),
            Shape::Recorded(recording) => recording.times.get(index).map_or(u64::MAX, |&time| tick(time, h)),
            Shape::Sine { .. } | Shape::Step => u64::MAX,
        };
        let before = self.begun;
        while beginning(self.begun) <= now {
            self.begun += 1;
        }
        for input in self.term.inputs(self.values.len()).filter(|_| self.begun > before) {
            let index = self.begun - 1;
            let draws = |lane: usize| self.noise[lane].branch(input as u64).branch(index as u64);
            let unit: [f64; W] = match shape {
                Shape::Noise { distribution: Noise::Normal, .. } => Draws::normals(from_fn(draws)),
                Shape::Recorded(recording) => {
                    [recording.values[[index, input.min(recording.values.ncols() - 1)]]; W]
                }
                _ => from_fn(|lane| 2.0 * draws(lane).uniform() - 1.0),
            };
            self.values[input] = from_fn(|lane| self.amplitude[lane] * unit[lane]);
        }
        beginning(self.begun)
    }
}
