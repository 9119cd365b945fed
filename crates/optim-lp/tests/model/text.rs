use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use optim_core::Random;
use optim_lp::{ErrorKind, Model, ModelReader};

use crate::describe::{describe, reads, refused};

const MEANING: &str = "min +1café; r: +2café in 3..inf";
const FILES: [&str; 2] = [
    "NAME\nROWS\n N c\n G r\nCOLUMNS\n café c 1 r 2\nRHS\n b r 3\nENDATA\n",
    "min\n café\nst\n r: 2 café >= 3\nend\n",
];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_model() {
    for file in FILES {
        let layouts = [
            file.replace('\n', "\r\n"),
            file.replace('\n', "\r"),
            file.replace('\n', " \n\n"),
            file.replace(' ', "\t"),
            file.replace(' ', "\u{a0}"),
            file.trim_end().to_owned(),
            format!("{file}\x1a"),
        ];
        for text in layouts {
            let marked = format!("\u{feff}{text}");
            let latin: Vec<_> = text.chars().map(|c| c as u8).collect();
            let model = Model::parse(latin).unwrap();
            assert_eq!((describe(&model).as_str(), model.warnings().len()), (MEANING, 1));
            let encodings = [
                utf16(&marked, u16::to_le_bytes),
                utf16(&marked, u16::to_be_bytes),
                utf16(&text, u16::to_le_bytes),
                utf16(&text, u16::to_be_bytes),
                marked.into_bytes(),
                text.into_bytes(),
            ];
            for bytes in encodings {
                reads(gzip(&bytes), MEANING, &[]);
                reads(bytes, MEANING, &[]);
            }
        }
    }
    reads(b"min \x80uro\nend", "min +1€uro", &[1]);
    reads(b"min caf\xc3\xa9\rst\rr: 2 caf\xe9 >= 3\rend", MEANING, &[3]);
}

#[test]
fn a_file_cut_anywhere_is_an_error() {
    for file in FILES.map(str::trim_end) {
        for bytes in [file.as_bytes().to_vec(), gzip(file.as_bytes()), utf16(file, u16::to_be_bytes)] {
            for length in 0..bytes.len() {
                let error = Model::parse(&bytes[..length]).unwrap_err();
                assert!(error.line().is_some(), "{error}");
            }
        }
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    refused(b"PK\x03\x04....", 1, "zip");
    refused(b"min x\nst\n\0\x01\x02 end", 3, "not text");
    assert!(refused("ROWS\n \x1b[2J\u{9b}31m x\nENDATA", 2, "").to_string().chars().all(|c| !c.is_control()));
}

#[test]
fn limits_hold_after_decompression() {
    let member = gzip(&vec![b'x'; 1 << 20]);
    assert_eq!(refused(member.repeat(2000), 1, "longer than 64 MiB").kind(), ErrorKind::TooLarge);
    let error = ModelReader::new().size_limit(1 << 19).parse(member).unwrap_err();
    assert!(error.kind() == ErrorKind::TooLarge && error.to_string().contains("size_limit"));
}

#[test]
fn files_go_by_their_extension_in_any_case() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"));
    let model = Model::parse(FILES[0]).unwrap();
    for name in ["plan.MPS", "plan.Lp", "plan.qps.GZ", "plan.lp.gz"] {
        model.write(folder.join(name)).unwrap();
        assert_eq!(describe(&Model::read(folder.join(name)).unwrap()), MEANING);
    }
    assert!(model.write(folder.join("plan.txt")).unwrap_err().to_string().contains(".mps"));
    let missing = Model::read(folder.join("missing.mps")).unwrap_err();
    assert!(missing.kind() == ErrorKind::Io && missing.to_string().contains("missing.mps"));
}

#[test]
fn a_damaged_file_gives_a_valid_model_or_a_line() {
    let mut random = Random::new(9);
    let pieces = [" ", "\n", "-", "e", "1e400", "[", "]", ":", "*", "$", "é", "<=", "inf", "RHS", "\\*", "0"];
    for round in 0..20_000 {
        let mut text: Vec<String> = FILES[round % 2].chars().map(String::from).collect();
        for _ in 0..=random.below(3) {
            let at = random.below(text.len());
            text[at] = pieces[random.below(pieces.len())].into();
        }
        match Model::parse(text.concat()) {
            Ok(model) => model.validate().unwrap(),
            Err(error) => assert!(error.line().is_some(), "{error}"),
        }
    }
}
