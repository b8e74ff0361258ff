//! w(t) as the output of a linear system, s' = S s and w = C s, whose state is set afresh at each break.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::model::{Draws, Experiment, Noise, Purpose, Shape, Term};
use crate::numeric::Matrix;

/// Time is counted in 2⁻⁴⁰ of a period, so that subintervals of equal length compare equal.
pub const PERIOD: u64 = 1 << 40;

/// A sine of random frequency is its Taylor series, restarted before ω t reaches 1: the error is below 1/16!.
const TAYLOR_STATES: usize = 16;

/// An array of W numbers from an expression in the lane. Unlike `array::from_fn` it surely becomes vector code.
macro_rules! lanewise {
    (|$lane:ident| $value:expr) => {{
        let mut all = [0.0; W];
        #[allow(clippy::needless_range_loop)]
        for $lane in 0..W {
            all[$lane] = $value;
        }
        all
    }};
}
pub(super) use lanewise;

/// The tick of a time in seconds. Within 1e-9 of a period from a sample, it is that sample.
#[inline(always)]
fn tick(time: f64, h: f64) -> u64 {
    let periods = time / h;
    let is_on_a_sample = (periods - periods.round()).abs() < 1e-9;
    let snapped = if is_on_a_sample {
        periods.round()
    } else {
        periods
    };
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
        let has_only_sines = terms
            .iter()
            .all(|term| matches!(term.shape, Shape::Sine { .. }));
        let held = if has_only_sines { 0 } else { inputs };

        let mut size = held;
        let mut first_states = Vec::new();
        for term in terms {
            first_states.push(size);
            if let Shape::Sine { frequency, .. } = term.shape {
                size += if frequency.fixed().is_some() {
                    2
                } else {
                    TAYLOR_STATES
                };
            }
        }

        let mut s = Matrix::zeros((size, size));
        let mut c = Matrix::zeros((inputs, size));
        for input in 0..held {
            c[[input, input]] = 1.0;
        }
        for (term, &first) in terms.iter().zip(&first_states) {
            let Shape::Sine { frequency, .. } = term.shape else {
                continue;
            };
            for input in term.inputs(inputs) {
                c[[input, first]] = 1.0;
            }
            if let Some(fixed) = frequency.fixed() {
                s[[first, first + 1]] = TAU * fixed;
                s[[first + 1, first]] = -TAU * fixed;
            } else {
                for i in first..first + TAYLOR_STATES - 1 {
                    s[[i, i + 1]] = TAU * frequency.reach();
                }
            }
        }
        Self {
            s,
            c,
            held,
            first_states,
        }
    }
}

/// One term, as drawn for W runs that start and stop it together.
struct Source<'a, const W: usize> {
    term: &'a Term,
    active: Range<u64>,
    amplitude: [f64; W],
    frequency: [f64; W],
    /// The amplitude times the cosine and the sine of the phase.
    phasor: [[f64; W]; 2],
    /// A stream for each input.
    noise: Vec<[Draws; W]>,
    /// How many holds or recorded rows have begun, the values of the last, and the tick of the next.
    begun: usize,
    values: Vec<[f64; W]>,
    next_hold: u64,
}

/// The disturbance of W runs. Unless W is 1, no term may start or stop at random.
pub struct Signal<'a, const W: usize> {
    generator: &'a Generator,
    h: f64,
    sources: Vec<Source<'a, W>>,
    /// On each input, the sum of the sines' amplitudes.
    reach: Vec<[f64; W]>,
    /// Bounds on |w|², and on the sum of the |wᵢ|, over the subintervals visited so far.
    peak_squared: [f64; W],
    peak_sum: [f64; W],
    /// Whether no sine is on in the subinterval last visited.
    pub is_constant: bool,
}

impl<'a, const W: usize> Signal<'a, W> {
    pub fn new(
        experiment: &'a Experiment,
        generator: &'a Generator,
        h: f64,
        runs: [usize; W],
    ) -> Self {
        let inputs = generator.c.nrows();
        let of_runs = runs.map(|run| experiment.draws(run));
        let source = |(index, term): (usize, &'a Term)| {
            let draws = |purpose| of_runs.map(|run| run.of(purpose).branch(index as u64));
            Source::new(term, h, inputs, draws)
        };

        Self {
            generator,
            h,
            sources: experiment
                .disturbance
                .iter()
                .enumerate()
                .map(source)
                .collect(),
            reach: vec![[0.0; W]; inputs],
            peak_squared: [0.0; W],
            peak_sum: [0.0; W],
            is_constant: true,
        }
    }

    /// Sets `state` to s at `now`, which must not go back, and returns the tick of the next break.
    #[inline(always)]
    pub fn at(&mut self, now: u64, state: &mut [[f64; W]]) -> u64 {
        state.fill([0.0; W]);
        self.reach.fill([0.0; W]);
        self.is_constant = true;
        let mut next_break = u64::MAX;

        for (source, &first) in self.sources.iter_mut().zip(&self.generator.first_states) {
            if now < source.active.start {
                next_break = next_break.min(source.active.start);
            }
            if !source.active.contains(&now) {
                continue;
            }

            let inputs = source.term.inputs(self.reach.len());
            let lasts_until = if matches!(source.term.shape, Shape::Sine { .. }) {
                self.is_constant = false;
                for reach in &mut self.reach[inputs] {
                    *reach = lanewise!(|lane| reach[lane] + source.amplitude[lane].abs());
                }
                source.oscillate(now, self.h, &mut state[first..])
            } else {
                source.hold(now, self.h);
                for (sum, value) in state[inputs.clone()].iter_mut().zip(&source.values[inputs]) {
                    *sum = lanewise!(|lane| sum[lane] + value[lane]);
                }
                source.next_hold
            };
            next_break = next_break.min(lasts_until).min(source.active.end);
        }

        self.raise_peak(state);
        next_break
    }

    #[inline(always)]
    fn raise_peak(&mut self, state: &[[f64; W]]) {
        let mut squared = [0.0; W];
        let mut sum = [0.0; W];
        for (input, reach) in self.reach.iter().enumerate() {
            let held = if input < self.generator.held {
                &state[input]
            } else {
                &[0.0; W]
            };
            let bound = lanewise!(|lane| reach[lane] + held[lane].abs());
            squared = lanewise!(|lane| squared[lane] + bound[lane] * bound[lane]);
            sum = lanewise!(|lane| sum[lane] + bound[lane]);
        }
        self.peak_squared = lanewise!(|lane| self.peak_squared[lane].max(squared[lane]));
        self.peak_sum = lanewise!(|lane| self.peak_sum[lane].max(sum[lane]));
    }

    /// A bound on |w(t)| in one run so far. The sum stands in where the squares underflow or overflow.
    pub fn peak(&self, lane: usize) -> f64 {
        if (1e-280..f64::INFINITY).contains(&self.peak_squared[lane]) {
            self.peak_squared[lane].sqrt()
        } else {
            self.peak_sum[lane]
        }
    }
}

impl<'a, const W: usize> Source<'a, W> {
    fn new(term: &'a Term, h: f64, inputs: usize, draws: impl Fn(Purpose) -> [Draws; W]) -> Self {
        let start = tick(term.start.draw(draws(Purpose::Start)[0]), h);
        let stop = term
            .stop
            .map_or(u64::MAX, |stop| tick(stop.draw(draws(Purpose::Stop)[0]), h));
        let amplitude = draws(Purpose::Amplitude).map(|draws| term.amplitude.draw(draws));

        let mut source = Self {
            term,
            active: start..stop,
            amplitude,
            frequency: [0.0; W],
            phasor: [[0.0; W]; 2],
            noise: Vec::new(),
            begun: 0,
            values: vec![[0.0; W]; inputs],
            next_hold: 0,
        };
        match term.shape {
            Shape::Sine { frequency, phase } => {
                source.frequency = draws(Purpose::Frequency).map(|draws| frequency.draw(draws));
                let turns = draws(Purpose::Phase).map(|draws| libm::sincos(phase.draw(draws)));
                let real = lanewise!(|lane| amplitude[lane] * turns[lane].1);
                let imaginary = lanewise!(|lane| amplitude[lane] * turns[lane].0);
                source.phasor = [real, imaginary];
            }
            Shape::Noise { .. } => {
                let streams = draws(Purpose::Noise);
                source.noise = (0..inputs)
                    .map(|input| Draws::branches(streams, input as u64))
                    .collect();
            }
            Shape::Step => source.values.fill(amplitude),
            Shape::Recorded(_) => {}
        }
        source.next_hold = source.beginning(0, h);
        source
    }

    #[inline(always)]
    fn oscillate(&self, now: u64, h: f64, state: &mut [[f64; W]]) -> u64 {
        let Shape::Sine { frequency, .. } = self.term.shape else {
            return u64::MAX;
        };
        let time = now as f64 / PERIOD as f64 * h;
        let turn = |frequency: f64| libm::sincos(TAU * (frequency * time).fract());
        let [real, imaginary] = &self.phasor;

        if let Some(fixed) = frequency.fixed() {
            let (sin, cos) = turn(fixed);
            state[0] = lanewise!(|lane| real[lane] * sin + imaginary[lane] * cos);
            state[1] = lanewise!(|lane| real[lane] * cos - imaginary[lane] * sin);
            return u64::MAX;
        }

        // State j is the j-th derivative divided by Ωʲ, where Ω is the fastest that any run can draw.
        let turns = self.frequency.map(turn);
        let fastest = frequency.reach().max(f64::MIN_POSITIVE);
        let ratio = lanewise!(|lane| self.frequency[lane] / fastest);
        state[0] = lanewise!(|lane| real[lane] * turns[lane].0 + imaginary[lane] * turns[lane].1);
        state[1] = lanewise!(
            |lane| (real[lane] * turns[lane].1 - imaginary[lane] * turns[lane].0) * ratio[lane]
        );
        for j in 2..TAYLOR_STATES {
            state[j] = lanewise!(|lane| -state[j - 2][lane] * ratio[lane] * ratio[lane]);
        }

        let restarts = ((TAU * frequency.reach() * h).ceil() as u64).max(1);
        let length = PERIOD.div_ceil(restarts);
        now + length - now % PERIOD % length
    }

    /// The tick at which this hold or recorded row begins.
    #[inline(always)]
    fn beginning(&self, index: usize, h: f64) -> u64 {
        match &self.term.shape {
            Shape::Noise { hold, .. } => tick(index as f64 * hold, h),
            Shape::Recorded(recording) => recording
                .times
                .get(index)
                .map_or(u64::MAX, |&time| tick(time, h)),
            Shape::Sine { .. } | Shape::Step => u64::MAX,
        }
    }

    /// Brings `values` and `next_hold` up to `now`.
    #[inline(always)]
    fn hold(&mut self, now: u64, h: f64) {
        if self.next_hold > now {
            return;
        }
        while self.next_hold <= now {
            self.begun += 1;
            self.next_hold = self.beginning(self.begun, h);
        }

        for input in self.term.inputs(self.values.len()) {
            let unit = self.unit_value(input, self.begun - 1);
            self.values[input] = lanewise!(|lane| self.amplitude[lane] * unit[lane]);
        }
    }

    #[inline(always)]
    fn unit_value(&self, input: usize, index: usize) -> [f64; W] {
        let distribution = match &self.term.shape {
            Shape::Noise { distribution, .. } => *distribution,
            Shape::Recorded(recording) => {
                let column = input.min(recording.values.ncols() - 1);
                return [recording.values[[index, column]]; W];
            }
            Shape::Sine { .. } | Shape::Step => return [1.0; W],
        };

        let draws = Draws::branches(self.noise[input], index as u64);
        match distribution {
            Noise::Normal => Draws::normals(draws),
            Noise::Uniform => lanewise!(|lane| 2.0 * draws[lane].uniform() - 1.0),
        }
    }
}
