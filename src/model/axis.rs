//! The parameters of the schemes. The sweep file, the tables, the search and the report all read these declarations.

use crate::format::Rounding;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    H,
    Theta,
    Varrho,
    Mu,
    EtaMin,
    Sigma,
    Delta,
    /// δ times each channel's weight. It is no axis of a grid.
    ChannelDelta,
}

/// The values that an axis may have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ValueRange {
    Positive,
    /// Such an axis is 0 unless it is given.
    NonNegative,
    /// Between 0 and 1.
    Fraction,
    /// A positive weight for each channel, scaled to unit length.
    Direction,
    /// 0 or more for each channel.
    ForEachChannel,
}

pub struct AxisInfo {
    /// Its key and its column.
    pub name: &'static str,
    pub title: &'static str,
    /// For a narrow column. It ends in the symbol.
    pub short_title: &'static str,
    pub unit: &'static str,
    pub range: ValueRange,
}

impl Axis {
    pub fn info(self) -> AxisInfo {
        use ValueRange::*;
        let (name, title, short_title, unit, range) = match self {
            Self::H => ("h", "sampling period h", "period h", "s", Positive),
            Self::Theta => ("theta", "θ on channel", "shares θ", "", Direction),
            Self::Varrho => ("varrho", "threshold ratio ϱ", "ratio ϱ", "", Positive),
            Self::Mu => ("mu", "zoom factor μ", "zoom μ", "", Fraction),
            Self::EtaMin => (
                "eta_min",
                "least threshold η_min",
                "floor η_min",
                "",
                Positive,
            ),
            Self::Sigma => (
                "sigma",
                "relative threshold σ",
                "relative σ",
                "",
                NonNegative,
            ),
            Self::Delta => (
                "delta",
                "absolute threshold δ",
                "absolute δ",
                "",
                NonNegative,
            ),
            Self::ChannelDelta => (
                "delta",
                "δ on channel",
                "on each channel δᵢ",
                "",
                ForEachChannel,
            ),
        };
        AxisInfo {
            name,
            title,
            short_title,
            unit,
            range,
        }
    }

    pub fn name(self) -> &'static str {
        self.info().name
    }

    pub fn symbol(self) -> &'static str {
        self.info()
            .short_title
            .rsplit(' ')
            .next()
            .unwrap_or_default()
    }

    pub fn is_vector(self) -> bool {
        matches!(self, Self::Theta | Self::ChannelDelta)
    }

    /// A ϱ or a σ near its limit must still be certified when its printed value is typed in.
    pub fn rounding(self) -> Rounding {
        match self {
            Self::Varrho => Rounding::Up,
            Self::Sigma => Rounding::Down,
            _ => Rounding::Nearest,
        }
    }

    /// To the scale on which a step means about the same everywhere. For a ratio such as μ, that is of ln(1/μ).
    pub fn to_search_scale(self, value: f64) -> f64 {
        match self.info().range {
            ValueRange::Fraction => -libm::log(-libm::log(value)),
            _ => libm::log(value),
        }
    }

    pub fn value_at(self, on_search_scale: f64) -> f64 {
        match self.info().range {
            ValueRange::Fraction => libm::exp(-libm::exp(-on_search_scale)),
            _ => libm::exp(on_search_scale),
        }
    }
}
