//! One entry for each decoder. None may panic or hang, whatever the bytes.

use std::io::{self, ErrorKind};
use std::time::Duration;

use crate::emulator::{Emulator, Scene};
use crate::framing::Framing;
use crate::geocom::message::{Message, REPLY, string, whole};
use crate::transport::{Replay, Transport};
use crate::{Direction, Driver, Options, Wxt};

fn frames(framing: Framing, bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut buffer = bytes.to_vec();
    std::iter::from_fn(|| framing.take(&mut buffer).ok().flatten()).collect()
}

/// GeoCOM replies and their values.
pub fn geocom(bytes: &[u8]) {
    if let Ok(message) = Message::decode(REPLY, bytes) {
        for field in &message.fields {
            let _ = (string(field), whole::<i64>(field));
        }
    }
}

/// A stream of emScon packets.
pub fn emscon(bytes: &[u8]) {
    for packet in frames(Framing::Packets, bytes).into_iter().map(crate::emscon::packet::Packet) {
        let _ = (packet.heading(), packet.measurement(), packet.name(20));
    }
}

/// A line of GSI words.
pub fn gsi(bytes: &[u8]) {
    for word in crate::gsi::words(&String::from_utf8_lossy(bytes)).unwrap_or_default() {
        let _ = (word.text(), word.is_blank(), word.angle(), word.length());
    }
}

/// A weather sensor's line.
pub fn wxt(bytes: &[u8]) {
    let _ = crate::wxt::message::decode(bytes);
}

/// A wire log.
pub fn wire_log(bytes: &[u8]) {
    let _ = Replay::connections(&String::from_utf8_lossy(bytes), "geocom");
}

/// Gives one frame for each request.
struct Babbler {
    frames: std::vec::IntoIter<Vec<u8>>,
    due: Vec<u8>,
}

impl Transport for Babbler {
    fn send(&mut self, _: &[u8]) -> io::Result<()> {
        self.due.extend(self.frames.next().ok_or(ErrorKind::BrokenPipe)?);
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], _: Duration) -> io::Result<usize> {
        let count = self.due.len().min(buffer.len());
        buffer[..count].copy_from_slice(self.due.drain(..count).as_slice());
        if count == 0 { Err(ErrorKind::WouldBlock.into()) } else { Ok(count) }
    }
}

/// Every driver as a whole, against an instrument that sends these bytes; each 0xFE ends one answer.
pub fn drivers(bytes: &[u8]) {
    let answers: Vec<Vec<u8>> = bytes.split(|&byte| byte == 0xfe).map(<[u8]>::to_vec).collect();
    let instrument = || Box::new(Babbler { frames: answers.clone().into_iter(), due: Vec::new() });
    for driver in Driver::ALL {
        if let Ok(mut connected) = driver.connect(instrument(), &Options::default()) {
            let _ = (connected.measure(), connected.measure(), connected.tilt(), connected.reflector());
        }
    }
    let _ = Wxt::connect(instrument(), &Options::default()).and_then(|mut sensor| sensor.read());
}

struct ReflectorEverywhere;

impl Scene for ReflectorEverywhere {
    fn first_aim(&self) -> Direction {
        Direction::new(1.0, 1.0)
    }

    fn sight(&mut self, aim: Direction, _: f64) -> Option<(Direction, f64)> {
        Some((aim, 10.0))
    }
}

/// A stream of requests to every emulator.
pub fn emulators(bytes: &[u8]) {
    let polar = Driver::ALL.iter().map(|&driver| Emulator::new(driver, Box::new(ReflectorEverywhere)));
    for emulator in polar.chain([Emulator::wxt(Box::new(ReflectorEverywhere))]) {
        for request in [Framing::Lines, Framing::Packets].into_iter().flat_map(|framing| frames(framing, bytes)) {
            emulator.answer(&request);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::emscon::packet::Packet;
    use crate::geocom::message::double;

    const DECODERS: [fn(&[u8]); 7] = [geocom, emscon, gsi, wxt, wire_log, drivers, emulators];
    /// Arbitrary bytes seldom get past a decoder's first test; damaged messages do.
    const SAMPLES: [&[u8]; 9] = [
        b"%R1P,0,11,22896:0",
        b"%R1P,0,3:0,\"TS\\x41,\\\"\",'2f',1.5",
        b"%R1Q,9027,1:1.2,1.5,0,1,0\r\n%R1Q,107,2:3\r\n%R1Q,17008,3:1\r\n%R1Q,17017,4:2\r\n",
        b"*110015+000000000000BP03 21.324+0000000016901313 31..00+0000000000029462",
        b"PUT/87..10+00002150 \r\nSET/137/1\r\nGET/M/WI21/WI87\r\n",
        b"?\r\n\xfe?\r\n\xfe@W127\r\n\xfe@W127\r\n\xfe21.322+03496940 22.322+10000000 31..06+00073493 \r\n\xfe",
        b"0r2,Ta=22.7C,Ua=55.5P,Pa=1004.7H@Fn",
        b"0R2,Ta=22.7C,Ua=55.5P,Pa=1004.7H",
        b"0.1 geocom + \"\"\n0.2 geocom > \"\\x41\\r\"",
    ];

    fn damaged() -> impl Strategy<Value = Vec<u8>> {
        (0..SAMPLES.len(), vec((any::<usize>(), any::<u8>(), any::<bool>()), 0..4)).prop_map(|(sample, edits)| {
            let mut bytes = SAMPLES[sample].to_vec();
            for (place, byte, cut) in edits {
                let place = place % bytes.len();
                if cut { bytes.truncate(place + 1) } else { bytes[place] = byte }
            }
            bytes
        })
    }

    fn packets() -> impl Strategy<Value = Vec<u8>> {
        let field = prop_oneof![-1..8, any::<i32>()];
        let packet = (prop_oneof![Just(0), 0..12], 0..145, vec(field, 0..52))
            .prop_map(|(kind, command, fields)| Packet::of_type(kind).with_ints(&[command]).with_ints(&fields).0);
        vec(packet, 1..20).prop_map(|packets| [Packet::command(7).0, packets.concat()].concat())
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), cases: 2000, ..Default::default() })]

        #[test]
        fn no_decoder_panics(bytes in prop_oneof![vec(any::<u8>(), 0..300), damaged(), packets()]) {
            DECODERS.iter().for_each(|decode| decode(&bytes));
        }

        #[test]
        fn frames_do_not_depend_on_where_the_stream_is_cut(bytes in prop_oneof![damaged(), packets()], step in 1..40usize) {
            for framing in [Framing::Lines, Framing::Packets] {
                let (mut buffer, mut found) = (Vec::new(), Vec::new());
                for piece in bytes.chunks(step) {
                    buffer.extend(piece);
                    found.extend(std::iter::from_fn(|| framing.take(&mut buffer).ok().flatten()));
                }
                prop_assert_eq!(found, frames(framing, &bytes));
            }
        }

        #[test]
        fn a_checksum_catches_any_one_wrong_byte(value in 0.0..7.0, place: usize, change in 1..=255u8) {
            let message = Message { number: 0, id: 3, has_checksum: true, fields: vec!["0".into(), double(value, 15)] };
            let mut line = message.encode(REPLY).trim_ascii_end().to_vec();
            prop_assert_eq!(Message::decode(REPLY, &line), Ok(message));
            let place = place % line.len();
            line[place] ^= change;
            prop_assert!(!Message::decode(REPLY, &line).is_ok_and(|message| message.has_checksum));
        }
    }
}
