//! The columns that tables may have, and the names that people give them.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::Cells;
use crate::units::Unit;

macro_rules! columns {
    ($($column:ident $name:literal $aliases:literal)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Column { $($column),* }

        /// Each column, its own name, and its other names in English, German and French as [`plain_name`] gives them.
        const COLUMNS: &[(Column, &str, &str)] = &[$((Column::$column, $name, $aliases)),*];
    };
}

columns! {
    Station "station" "stationname stationid stationno stationnumber stationpoint stn from standpoint standpunkt \
        standpunktnummer standpunktnr standpunktname standort stand von de subsystem"
    Target "target" "targetname targetid targetno targetnumber targetpoint to point pointname pointid pointno \
        pointnumber pt ptid name ziel zielpunkt zielpunktnummer zielpunktnr zielpunktname nach punkt punktname \
        punktnummer punktnr pktnr cible pointvise pointcible visee vers"
    Hz "hz" "h ha hzangle horizontal horizontalangle horizontaldirection direction azimuth richtung horizontalrichtung \
        hzrichtung horizontalwinkel hzwinkel azimut anglehorizontal anglehz directionhorizontale lecturehorizontale ah"
    V "v" "va vz za vangle vertical verticalangle zenith zenithangle zenithdistance zenit zenitwinkel zenitdistanz \
        vertikal vertikalwinkel vwinkel anglevertical anglev anglezenithal zenithal distancezenithale lectureverticale av"
    Sd "sd" "d dist distance sdist slope slopedist slopedistance range strecke schragstrecke schraegstrecke distanz \
        schragdistanz schraegdistanz entfernung schragentfernung schraegentfernung distanceinclinee distinclinee \
        distanceoblique distancespatiale distanceselonlapente di"
    SdRaw "sd_raw" "rawdistance rohstrecke distancebrute"
    Face "face" "lage fernrohrlage cercle"
    Setup "setup" "setupid aufstellung miseenstation"
    Ih "ih" "hi instrumentheight instrumentenhohe instrumentenhoehe hauteurinstrument hauteurdinstrument hauteurstation"
    Th "th" "ht hr hv targetheight reflectorheight prismheight zielhohe zielhoehe reflektorhohe reflektorhoehe \
        hauteurcible hauteurprisme hauteurvoyant hauteurreflecteur"
    Reflector "reflector" "prism reflektor prisma reflecteur prisme"
    UHz "u_hz" "shz sigmahz"
    UV "u_v" "sv sigmav"
    USd "u_sd" "ssd sigmasd"
    UIh "u_ih" ""
    UTh "u_th" ""
    StationCentring "station_centring" "stationcentering"
    TargetCentring "target_centring" "targetcentering"
    Time "time" "timestamp datetime date zeit datum heure"
    Temperature "temperature" "temp temperatur"
    Pressure "pressure" "airpressure druck luftdruck pression"
    Humidity "humidity" "rh relativehumidity feuchte luftfeuchte luftfeuchtigkeit humidite"
    Instrument "instrument" "model"
    Serial "serial" "serialnumber seriennummer numerodeserie"
    Compensation "compensation" ""
    Flags "flags" ""
    Name "name" "point pointname pointid pointnumber pointno pt ptid id target punkt punktname punktnummer punktnr pkt \
        pktnr nr nummer nom nomdupoint numerodepoint numero matricule"
    X "x" ""
    Y "y" ""
    Z "z" "h height elevation up hohe hoehe altitude hauteur"
    East "east" "e easting ost rechts rechtswert est"
    North "north" "n northing nord hoch hochwert"
    Sx "sx" "ux sigmax stdx sdx"
    Sy "sy" "uy sigmay stdy sdy"
    Sz "sz" "uz sigmaz stdz sdz sh"
    Role "role" "rolle"
    RoleY "role_y" ""
    RoleZ "role_z" ""
    Group "group" "gruppe groupe"
    From "from" "station von standpunkt de"
    To "to" "target nach ziel zielpunkt vers a cible"
    Kind "kind" "type typ art nature"
    Value "value" "wert messwert valeur"
    U "u" "uncertainty sigma stdev unsicherheit standardabweichung incertitude ecarttype"
    Dof "dof" ""
    Distribution "distribution" ""
    Evaluation "evaluation" ""
    Backsight "backsight" "bs ruckblick rueckblick arriere"
    Length "length" "linelength lange laenge longueur"
    Correlation "correlation" "korrelation"
    Covariance "covariance" "kovarianz"
    Wire "wire" "draht fil"
    Point "point" "name pointname pointid pointno pointnumber pt ptid target punkt punktname punktnummer punktnr"
    Offset "offset" "wireoffset ablage abstand ecart"
    Roll "roll" "rx"
    Pitch "pitch" "ry"
    Yaw "yaw" "rz"
    ToleranceX "tolerance_x" ""
    ToleranceY "tolerance_y" ""
    ToleranceZ "tolerance_z" ""
    ToleranceRoll "tolerance_roll" ""
    TolerancePitch "tolerance_pitch" ""
    ToleranceYaw "tolerance_yaw" ""
    Element "element" "magnet"
    ElementType "type" "class keyword"
    S "s" ""
    Theta "theta" ""
    Phi "phi" ""
    Psi "psi" ""
    BendAngle "angle" ""
    Tilt "tilt" ""
    Axis "axis" ""
    Coordinate "coordinate" ""
    Remark "remark" "remarks comment comments note notes description code set bemerkung kommentar satz commentaire remarque"
}

impl Column {
    pub const COUNT: usize = COLUMNS.len();
    pub const POSITION: [Self; 3] = [Self::X, Self::Y, Self::Z];
    pub const POSITION_UNCERTAINTY: [Self; 3] = [Self::Sx, Self::Sy, Self::Sz];

    pub fn name(self) -> &'static str {
        COLUMNS[self as usize].1
    }

    pub fn all() -> impl Iterator<Item = Self> {
        COLUMNS.iter().map(|row| row.0)
    }
}

/// One cell of a header.
#[derive(Debug, Clone)]
pub struct Heading {
    /// As written, without the unit.
    pub name: String,
    pub unit: Option<String>,
    /// What it may mean, and whether that is the column's own name.
    meanings: &'static [(Column, bool)],
}

impl Heading {
    /// From `hz [gon]`, `Hz (gon)`, `hz_gon`, `hz/gon` or `hz in gon`.
    pub fn parse(cell: &str) -> Self {
        let cell = cell.trim();
        let suffixed = || {
            let (name, unit) = cell.rsplit_once(['_', '/', ' '])?;
            let name = name.strip_suffix(" in").or_else(|| name.strip_suffix(" en")).unwrap_or(name);
            let is_unit = Unit::measure_of(unit).is_some() || unit.eq_ignore_ascii_case("grad");
            (meanings(cell).is_empty() && !meanings(name).is_empty() && is_unit).then_some((name, unit))
        };
        let (name, unit) = bracketed(cell).or_else(suffixed).unwrap_or((cell, ""));
        Self::new(name, unit)
    }

    /// An empty unit is none.
    pub(super) fn new(name: &str, unit: &str) -> Self {
        let unit = Some(unit.trim().to_owned()).filter(|unit| !unit.is_empty());
        Self { name: name.trim().to_owned(), unit, meanings: meanings(name) }
    }

    /// Which of these columns it is, and whether by the column's own name.
    pub fn meaning_among(&self, is_wanted: impl Fn(Column) -> bool) -> Option<(Column, bool)> {
        self.meanings.iter().copied().filter(|(column, _)| is_wanted(*column)).max_by_key(|(_, is_own)| *is_own)
    }
}

/// What stands before the brackets at the end of a heading, and within them.
pub(super) fn bracketed(cell: &str) -> Option<(&str, &str)> {
    [('[', ']'), ('(', ')')].into_iter().find_map(|(open, close)| {
        let within = cell.strip_suffix(close)?;
        if open == '[' { within.rsplit_once(open) } else { within.split_once(open) }
    })
}

/// Where blanks set cells apart, `slope distance [m]` has come as two. Joins such words until `width` are left.
pub fn join_words(cells: &mut Cells, width: usize) {
    for place in 0..cells.len() {
        for count in [3, 2] {
            let Some(words) = cells.get(place..place + count).filter(|_| cells.len() + 1 >= width + count) else {
                continue;
            };
            let joined = words.join(" ");
            let has_unit_within = words[..count - 1].iter().any(|word| word.ends_with([')', ']']));
            if !has_unit_within && !Heading::parse(&joined).meanings.is_empty() {
                cells.splice(place..place + count, [joined.into()]);
            }
        }
    }
}

fn meanings(name: &str) -> &'static [(Column, bool)] {
    static BY_NAME: LazyLock<HashMap<String, Vec<(Column, bool)>>> = LazyLock::new(|| {
        let mut by_name = HashMap::<String, Vec<(Column, bool)>>::default();
        for &(column, name, aliases) in COLUMNS {
            by_name.entry(plain_name(name)).or_default().push((column, true));
            for alias in aliases.split_whitespace() {
                by_name.entry(alias.to_owned()).or_default().push((column, false));
            }
        }
        by_name
    });
    BY_NAME.get(&plain_name(name)).map_or(&[], Vec::as_slice)
}

/// Small letters and digits only, without accents.
pub fn plain_name(name: &str) -> String {
    let unaccented = |letter| match letter {
        'ä' | 'à' | 'â' => 'a',
        'é' | 'è' | 'ê' => 'e',
        'ö' | 'ô' => 'o',
        'ü' | 'û' => 'u',
        'σ' => 's',
        other => other,
    };
    name.chars().flat_map(char::to_lowercase).map(unaccented).filter(|letter| letter.is_alphanumeric()).collect()
}
