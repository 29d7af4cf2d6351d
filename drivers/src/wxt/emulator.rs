//! Plays a WXT520 in polled mode.

use super::message::with_checksum;
use crate::emulator::{Answer, Fault, Head, Responder};

struct Sensor;

pub fn responder(_: &mut Head) -> Box<dyn Responder> {
    Box::new(Sensor)
}

impl Responder for Sensor {
    fn answer(&mut self, head: &mut Head, line: &[u8]) -> Answer {
        let text = match line {
            b"0R2" => format!("0R2,{}", fields(head)),
            b"0r2Gje" => with_checksum(&format!("0r2,{}", fields(head))),
            b"0" | b"?" => return Answer::line("0"),
            b"0XU" => return Answer::line("0XU,A=0,M=P,T=0,C=2,I=0,B=19200,D=8,P=N,S=1,L=25,N=WXT520,V=1.00"),
            b"0XU,M=P" => return Answer::line("0XU,M=P"),
            [b'0', ..] => return Answer::line("0TX,Unknown cmd error"),
            // It is for a sensor at another address.
            _ => return Answer::default(),
        };
        Answer::reading(Answer::line(&text).plain)
    }
}

fn fields(head: &mut Head) -> String {
    head.count_measurement();
    let (weather, valid) = (head.scene.weather(), head.fault != Some(Fault::Warning));
    let field = |name: &str, value: Option<f64>, unit: char| {
        format!("{name}={:.1}{}", value.unwrap_or_default(), if valid && value.is_some() { unit } else { '#' })
    };
    let pressure = weather.pressure.map(|pascals| pascals / 100.0);
    [field("Ta", weather.temperature, 'C'), field("Ua", weather.humidity, 'P'), field("Pa", pressure, 'H')].join(",")
}
