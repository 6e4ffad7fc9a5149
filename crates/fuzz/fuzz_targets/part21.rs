//! Any bytes are refused, or give instances whose every value can be read.

#![no_main]

use exprule_part21::{CellId, Exchange, InstanceId, Param, ReadOptions};

fn read_all(exchange: &Exchange, first: CellId, len: u32) {
    for cell in first.0..first.0 + len {
        match exchange.param(CellId(cell)) {
            Param::List { first, len } => read_all(exchange, first, len),
            Param::Text(text) => _ = exchange.text(text),
            _ => {}
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = ReadOptions { max_unpacked_bytes: 1 << 20, ..ReadOptions::default() };
    let exchange = match exprule_part21::read_bytes(bytes.to_vec(), &options) {
        Ok(exchange) => exchange,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    for instance in (0..exchange.len() as u32).map(InstanceId) {
        assert!(exchange.find(exchange.number(instance)).is_some());
        assert!(exchange.line(instance) > 0 && !exchange.instance_text(instance).is_empty());
        let signature = &exchange.signatures()[exchange.signature_of(instance).0 as usize];
        let len = signature.parts.iter().map(|part| part.values).sum();
        read_all(&exchange, exchange.first_cell(instance), len);
    }
});
