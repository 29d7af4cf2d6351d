//! The stable codes. `docs/diagnostics.md` explains each.

use serde::{Deserialize, Serialize};

/// Where a result repeats a diagnostic's message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Listed {
    /// Under `warnings`, and also under `attention` if it is more than a note.
    Warnings,
    Attention,
    /// The result has keys of its own for it, or there is no result.
    Nowhere,
}

/// When a diagnostic ends a `--strict` run with status 3.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strict {
    IfFailed,
    IfCheck,
    Always,
}

macro_rules! codes {
    ($($code:ident $name:literal $listed:ident $strict:ident,)*) => {
        /// What kind of thing a diagnostic says. Scripts rely on the names, so none is ever changed.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum Code {
            $(#[serde(rename = $name)] $code,)*
        }

        /// In the order of [`Code`].
        pub(super) const TABLE: &[(&str, Listed, Strict)] = &[$(($name, Listed::$listed, Strict::$strict),)*];
    };
}

codes! {
    // Reading the input
    AnglesMisread        "angles-misread"         Warnings  IfFailed,
    AnotherInstrument    "another-instrument"     Warnings  IfFailed,
    ColumnUnused         "column-unused"          Warnings  IfFailed,
    ConversionIncomplete "conversion-incomplete"  Warnings  IfFailed,
    CoordinatesConflict  "coordinates-conflict"   Warnings  IfFailed,
    CoordinatesMissing   "coordinates-missing"    Warnings  IfFailed,
    EncodingAssumed      "encoding-assumed"       Warnings  IfFailed,
    InputIgnored         "input-ignored"          Warnings  IfFailed,
    InputInterpreted     "input-interpreted"      Warnings  IfFailed,
    InstrumentWarning    "instrument-warning"     Warnings  IfFailed,
    ModelDiffers         "model-differs"          Warnings  IfFailed,
    ObservationLeftOut   "observation-left-out"   Warnings  IfFailed,
    ReadingFlagged       "reading-flagged"        Warnings  IfFailed,
    RowsRepeated         "rows-repeated"          Warnings  IfFailed,
    SetupAssumed         "setup-assumed"          Warnings  IfFailed,
    SimilarNames         "similar-names"          Warnings  IfFailed,
    StaleFile            "stale-file"             Warnings  IfFailed,
    WrongFace            "wrong-face"             Warnings  IfCheck,
    // The model and the datum
    CorrectionNotApplied "correction-not-applied" Warnings  IfFailed,
    ControlUnchecked     "control-unchecked"      Attention IfFailed,
    DatumAssumed         "datum-assumed"          Warnings  IfFailed,
    DatumIdle            "datum-idle"             Warnings  IfFailed,
    DatumMisfit          "datum-misfit"           Warnings  IfFailed,
    DatumPointMisfit     "datum-point-misfit"     Warnings  IfFailed,
    DirectionReversed    "direction-reversed"     Warnings  IfCheck,
    EarthCurvature       "earth-curvature"        Warnings  IfFailed,
    MirrorAmbiguous      "mirror-ambiguous"       Warnings  IfCheck,
    Mirrored             "mirrored"               Warnings  IfFailed,
    PointUndetermined    "point-undetermined"     Warnings  IfCheck,
    PointUnobserved      "point-unobserved"       Warnings  IfFailed,
    VerticalAssumed      "vertical-assumed"       Warnings  IfFailed,
    // Tests and rejections
    ChecksNothing        "checks-nothing"         Warnings  IfFailed,
    DistanceOffset       "distance-offset"        Warnings  IfFailed,
    DistanceScale        "distance-scale"         Warnings  IfFailed,
    GlobalTestFailed     "global-test-failed"     Attention Always,
    ManyRejected         "many-rejected"          Warnings  IfFailed,
    NamesSwapped         "names-swapped"          Warnings  IfCheck,
    NotLevelled          "not-levelled"           Warnings  IfFailed,
    NoRedundancy         "no-redundancy"          Attention IfFailed,
    PointMoved           "point-moved"            Warnings  IfFailed,
    PointUnchecked       "point-unchecked"        Attention IfFailed,
    Rejected             "rejected"               Attention IfFailed,
    RejectedBeyondLimit  "rejected-beyond-limit"  Warnings  IfFailed,
    RejectionAmbiguous   "rejection-ambiguous"    Warnings  IfFailed,
    RejectionIncomplete  "rejection-incomplete"   Warnings  IfFailed,
    Reweighted           "reweighted"             Attention IfFailed,
    SingleTestFailed     "single-test-failed"     Attention Always,
    StationMoved         "station-moved"          Warnings  IfFailed,
    // Uncertainties and tolerances
    ConditionalPass      "conditional-pass"       Attention IfFailed,
    CovarianceIncomplete "covariance-incomplete"  Warnings  IfFailed,
    HeavyTails           "heavy-tails"            Warnings  IfFailed,
    IntervalUnconfirmed  "interval-unconfirmed"   Warnings  IfFailed,
    MonteCarloDisagrees  "monte-carlo-disagrees"  Attention Always,
    Nonlinear            "nonlinear"              Warnings  IfFailed,
    NotSettled           "not-settled"            Warnings  IfFailed,
    OutOfTolerance       "out-of-tolerance"       Attention Always,
    Rounding             "rounding"               Warnings  IfFailed,
    ToleranceTooNarrow   "tolerance-too-narrow"   Warnings  IfFailed,
    UncertaintyCautious  "uncertainty-cautious"   Attention IfFailed,
    UncertaintyMissing   "uncertainty-missing"    Warnings  IfFailed,
    // Features and frames
    FormUnexplained      "form-unexplained"       Attention Always,
    SecondMinimum        "second-minimum"         Attention IfFailed,
    SenseAssumed         "sense-assumed"          Attention IfFailed,
    ShapeOutlier         "shape-outlier"          Attention IfCheck,
    ShapeWeak            "shape-weak"             Attention IfFailed,
    // calibrate and plan
    ChangeObscured       "change-obscured"        Warnings  IfFailed,
    InstrumentChanged    "instrument-changed"     Attention Always,
    LayoutInsufficient   "layout-insufficient"    Warnings  IfFailed,
    NothingCalibrated    "nothing-calibrated"     Nowhere   Always,
    NothingCompared      "nothing-compared"       Warnings  Always,
    PointUnseen          "point-unseen"           Attention IfFailed,
    RequirementMissed    "requirement-missed"     Attention IfFailed,
    Uncalibrated         "uncalibrated"           Attention IfFailed,
    // compare
    EpochFailed          "epoch-failed"           Attention IfFailed,
    EpochHeld            "epoch-held"             Warnings  IfFailed,
    MovementFound        "movement-found"         Nowhere   Always,
    MovementHidden       "movement-hidden"        Attention IfFailed,
    MovementUnlocated    "movement-unlocated"     Nowhere   Always,
    NotCompared          "not-compared"           Warnings  IfFailed,
    StableAmbiguous      "stable-ambiguous"       Warnings  IfFailed,
    StableStrained       "stable-strained"        Attention IfFailed,
    // transform
    EarlierFailure       "earlier-failure"        Warnings  IfFailed,
    FrameFar             "frame-far"              Attention IfFailed,
    GroupMisshapen       "group-misshapen"        Attention Always,
    GroupUndetermined    "group-undetermined"     Attention Always,
    ListFailed           "list-failed"            Attention Always,
    ListsDiffer          "lists-differ"           Attention IfFailed,
    NearTolerance        "near-tolerance"         Attention Always,
    ScaleMisfit          "scale-misfit"           Warnings  IfFailed,
    // regress
    ExactFit             "exact-fit"              Attention IfFailed,
    Extrapolated         "extrapolated"           Attention IfFailed,
    NearlyCollinear      "nearly-collinear"       Attention IfFailed,
    NoDependence         "no-dependence"          Attention Always,
    TermMissing          "term-missing"           Attention Always,
    // align
    ElementFar           "element-far"            Attention Always,
    ElementUnmeasured    "element-unmeasured"     Warnings  IfFailed,
    FiducialMisfit       "fiducial-misfit"        Attention Always,
    // capture
    ConnectionTrouble    "connection-trouble"     Nowhere   IfFailed,
    NotMeasured          "not-measured"           Nowhere   IfFailed,
    ReadingMisfit        "reading-misfit"         Nowhere   IfFailed,
    // Refusals
    BeyondLimit          "beyond-limit"           Nowhere   IfFailed,
    Cancelled            "cancelled"              Nowhere   IfFailed,
    DatumDefect          "datum-defect"           Nowhere   IfFailed,
    Disconnected         "disconnected"           Nowhere   IfFailed,
    NoFirstValues        "no-first-values"        Nowhere   IfFailed,
    NotConverged         "not-converged"          Nowhere   IfFailed,
    Undetermined         "undetermined"           Nowhere   IfFailed,
}

impl Code {
    pub(crate) fn name(self) -> &'static str {
        TABLE[self as usize].0
    }

    pub(super) fn listed(self) -> Listed {
        TABLE[self as usize].1
    }

    pub(super) fn strict(self) -> Strict {
        TABLE[self as usize].2
    }
}
