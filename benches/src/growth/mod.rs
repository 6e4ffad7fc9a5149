//! Populations that grow as real ones do: deeper and wider, where copies of a file only get more.

mod ifc;
mod step;

use crate::writer::Writer;

/// A schema, as far as writing for it differs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Protocol {
    Ap202,
    Ap203,
    Ap214,
    Ap242,
    Ifc2x3,
    Ifc4,
    Ifc4x3,
}

/// One way in which a model grows.
pub struct Growth {
    pub name: &'static str,
    pub protocols: &'static [Protocol],
    write: fn(&mut Writer, Protocol, usize),
}

pub fn all() -> impl Iterator<Item = &'static Growth> {
    step::ALL.iter().chain(ifc::ALL)
}

impl Protocol {
    fn schema(self) -> &'static str {
        match self {
            Protocol::Ap202 => "ASSOCIATIVE_DRAUGHTING",
            Protocol::Ap203 => "CONFIG_CONTROL_DESIGN",
            Protocol::Ap214 => "AUTOMOTIVE_DESIGN",
            Protocol::Ap242 => "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF",
            Protocol::Ifc2x3 => "IFC2X3",
            Protocol::Ifc4 => "IFC4",
            Protocol::Ifc4x3 => "IFC4X3_ADD2",
        }
    }
}

impl Growth {
    /// A file with `size` of whatever grows. Every value fits its attribute, but rules may be broken.
    pub fn file(&self, protocol: Protocol, size: usize) -> Vec<u8> {
        let mut bytes = crate::header(self.name, protocol.schema()).into_bytes();
        let mut writer = Writer::new(&mut bytes, 1);
        (self.write)(&mut writer, protocol, size);
        writer.finish().expect("writing to memory does not fail");
        bytes.extend(crate::FOOTER);
        bytes
    }
}
