mod declarations;
mod faults;
mod host;
mod imports;
mod lint;
mod published;
mod support;
