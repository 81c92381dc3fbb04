//! What `open` says of devices that are missing, wrong or busy.

use std::fs;
use std::net::UdpSocket;
use std::time::Duration;

use halfnut_link::driver::resolve;
use halfnut_link::{Address, Speed, open};
use halfnut_protocol::{Reply, dma};

fn refusal(address: &str) -> String {
    address.parse().and_then(|address| open(&address, Speed::default())).err().expect("it opened").to_string()
}

#[test]
fn an_address_names_its_link_and_its_place() {
    for text in ["spi:/dev/spidev0.0", "ftdi:0403:6010/B", "dma:ring", "udp:127.0.0.1:9"] {
        assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
    }
    for text in ["", "spi", "udp:", "usb:1"] {
        assert!(refusal(text).contains("is not the address of a card"), "{text}");
    }
    assert!(refusal("ftdi:FT1/C").contains("channel `C`"));
    assert!(refusal("udp:127.0.0.1:99999").contains("is not a network address"));
    assert_eq!(resolve("127.0.0.1").unwrap().to_string(), "127.0.0.1:18510");
    assert_eq!(resolve("::1").unwrap().to_string(), "[::1]:18510");
}

#[test]
fn a_missing_device_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("absent").display().to_string();
    for link in ["spi", "dma"] {
        assert!(refusal(&format!("{link}:{path}")).starts_with(&format!("there is no {path};")));
    }
    assert!(refusal("ftdi:NO-SUCH-SERIAL").contains("no FTDI chip `NO-SUCH-SERIAL` is plugged in"));
}

#[test]
fn a_file_that_is_no_device_is_left_as_it_was() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "G00 X10.").unwrap();
    assert!(refusal(&format!("spi:{}", file.path().display())).contains("does not work as an SPI device"));
    assert!(refusal(&format!("dma:{}", file.path().display())).contains("it has 8 bytes"));
    assert_eq!(fs::read_to_string(&file).unwrap(), "G00 X10.");
}

#[test]
fn a_ring_has_one_host_at_a_time() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(dma::BYTES as u64).unwrap();
    let address = Address::Dma(file.path().into());
    let first = open(&address, Speed::default()).unwrap();
    assert!(refusal(&address.to_string()).contains("another program is using"));
    drop(first);
    assert!(open(&address, Speed::default()).is_ok());
}

#[test]
fn a_clock_beyond_the_card_is_refused() {
    let error = open(&Address::Spi("unopened".into()), Speed { sck_hz: 40_000_000, ..Speed::default() }).err().unwrap();
    assert_eq!(error.to_string(), "the card cannot be clocked at 40 MHz; give 1 to 25 MHz");
}

#[test]
fn a_frame_that_gets_no_datagram_back_leaves_no_reply() {
    let mute = UdpSocket::bind("127.0.0.1:0").unwrap();
    let speed = Speed { reply_timeout: Duration::from_millis(1), ..Speed::default() };
    let mut card = open(&Address::Udp(mute.local_addr().unwrap().to_string()), speed).unwrap();
    let mut bytes = [7; Reply::BYTES];
    card.exchange(&mut bytes).unwrap();
    assert_eq!(bytes, [0; Reply::BYTES]);
    assert_eq!((mute.recv(&mut bytes).unwrap(), bytes), (Reply::BYTES, [7; Reply::BYTES]));
}
