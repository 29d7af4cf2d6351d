//! What a report must say beside its figures (ISO/IEC 17025, 7.8), and only the laboratory knows.

use serde::{Deserialize, Serialize};

/// Free text, shown as it is. What is `None` is shown as missing.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Particulars {
    pub id: Option<String>,
    pub laboratory: Option<String>,
    pub customer: Option<String>,
    pub item: Option<String>,
    pub location: Option<String>,
    pub received: Option<String>,
    pub measured: Option<String>,
    pub issued: Option<String>,
    pub operator: Option<String>,
    pub conditions: Option<String>,
    pub method: Option<String>,
    pub deviations: Option<String>,
    pub calibration: Option<String>,
    pub traceability: Option<String>,
    pub remarks: Option<String>,
    pub authorised_by: Option<String>,
}
