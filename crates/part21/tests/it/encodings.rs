use encoding_rs::{Encoding, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use exprule_part21::{InstanceId, ReadError, ReadOptions, read_bytes};

use crate::support::*;

const RAW: &str = "8: a string has characters outside ASCII";

fn encoded(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    encoding.encode(&file(&format!("#1=A('{text}');\n#2=B();"))).0.into_owned()
}

fn asking_for(label: &str) -> ReadOptions {
    ReadOptions { encoding: Some(label.into()), ..ReadOptions::default() }
}

#[test]
fn a_byte_order_mark_is_one_problem() {
    check_file(
        format!("\u{feff}{}", file("#1=A();")),
        "1=a()",
        &["1: the file begins with a byte"],
    );
}

#[test]
fn utf16_with_or_without_a_mark() {
    for mark in ["\u{feff}", ""] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let text = format!("{mark}{}", file("#1=A('x');").replace('\n', "\r\n"));
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).chain([0x1a]).collect();
            let exchange = check_file(bytes, "1=a(<x>)", &["the file is in UTF-16"]);
            assert_eq!(exchange.line(InstanceId(0)), 8);
        }
    }
}

#[test]
fn raw_utf8_is_allowed_in_edition_3_only() {
    let text = file("#1=A('Wänd','表');");
    assert!(check_file(text.as_str(), "1=a(<Wänd>,<表>)", &["UTF-8 (2 times"]).notes().is_empty());
    check_file(text.replace("2;1", "4;1"), "1=a(<Wänd>,<表>)", &[]);
}

#[test]
fn a_comment_may_hold_anything() {
    let bytes = WINDOWS_1252.encode(&file("/* Größe */#1=A();")).0.into_owned();
    assert!(check_file(bytes, "1=a()", &[]).notes().is_empty());
}

#[test]
fn a_code_page_is_guessed_and_named() {
    let mut wrong = Vec::new();
    for (encoding, texts) in [
        (
            WINDOWS_1252,
            &[
                "Wänd",
                "Größe",
                "pièce",
                "é",
                "45°",
                "Ø10",
                "m²",
                "µm",
                "Tür",
                "it’s",
                "cœur",
                "“A” – B",
                "Maß",
                "año",
                "±0.1",
                "Gehäuse Ø 12",
                "São João",
                "Ångström",
                "façade élevée",
                "© Müller",
                "Übergröße",
            ][..],
        ),
        (
            SHIFT_JIS,
            &[
                "表",
                "表示",
                "ソ",
                "図面",
                "寸法線",
                "レイヤ1",
                "Aﾀｲﾌﾟ 部品",
                "能力表",
                "部品",
                "平面図 1",
                "φ10",
            ],
        ),
        (
            WINDOWS_1251,
            &["Деталь", "Вал", "Болт М10", "Стена", "ГОСТ 7798", "Сборка", "Ось", "корпус"],
        ),
        (GBK, &["这是一个零件的装配图纸，材料是不锈钢，请检查尺寸和公差"]),
    ] {
        for text in texts {
            let exchange = read(encoded(text, encoding));
            if instances(&exchange) != format!("1=a(<{text}>) 2=b()") {
                wrong.push(format!("{text}: {}", exchange.notes()[0]));
                continue;
            }
            assert_problems(&exchange, &[RAW]);
            assert_eq!(exchange.line(InstanceId(1)), 9);
            assert!(exchange.notes()[0].contains("Settings::encoding"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_option_overrides_the_guess() {
    let exchange = read_bytes(encoded("Wänd", WINDOWS_1252), &asking_for("cp1251")).unwrap();
    assert_eq!(instances(&exchange), "1=a(<Wдnd>) 2=b()");
    assert!(exchange.notes().is_empty());
    for label in ["Shift-JIS", "cp932", "sjis"] {
        let exchange = read_bytes(encoded("表", SHIFT_JIS), &asking_for(label)).unwrap();
        assert_eq!(instances(&exchange), "1=a(<表>) 2=b()");
    }
    let exchange = read_bytes(encoded("é", WINDOWS_1252), &asking_for("latin-1")).unwrap();
    assert_eq!(instances(&exchange), "1=a(<é>) 2=b()");
}

#[test]
fn a_wrong_or_unknown_option_is_pointed_out() {
    let exchange = read_bytes(encoded("é", WINDOWS_1252), &asking_for("utf-8")).unwrap();
    assert!(exchange.notes()[0].contains("not valid UTF-8"));
    let error = read_bytes(file("").into(), &asking_for("klingon")).unwrap_err();
    assert!(matches!(error, ReadError::UnknownEncoding(_)));
}

#[test]
fn a_wrapped_line_may_split_a_character() {
    for encoding in [SHIFT_JIS, encoding_rs::UTF_8] {
        let bytes = encoded("図面の表示", encoding);
        let lines: Vec<_> = bytes.chunks(1).collect();
        assert_eq!(instances(&read(lines.join(&b'\n'))), "1=a(<図面の表示>) 2=b()");
    }
}

#[test]
fn utf8_that_is_cut_inside_a_character_stays_utf8() {
    for (data, expected) in
        [("#1=A('ä');#2=A('表", "1=a(<ä>) 2="), ("#1=A('表表');#2=A('表", "1=a(<表表>) 2=")]
    {
        let mut bytes = format!("{HEADER}DATA;{data}").into_bytes();
        bytes.pop();
        assert_eq!(instances(&read(bytes)), expected);
    }
}
