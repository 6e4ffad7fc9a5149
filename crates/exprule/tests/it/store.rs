//! Installing schemas.

use exprule::store::Store;
use exprule::{Checker, ErrorKind, Settings};

use crate::support::{SHOP, file};

#[test]
fn an_installed_schema_governs_until_it_is_removed() {
    let (folder, mut settings) = (tempfile::tempdir().unwrap(), Settings::default());
    assert_eq!(Store::new(&settings).unwrap_err().kind(), ErrorKind::InvalidArgument);
    settings.data_dir = Some(folder.path().join("data"));
    let (store, path) = (Store::new(&settings).unwrap(), folder.path().join("shop.exp"));
    std::fs::write(&path, SHOP).unwrap();
    let open = || {
        Checker::new(settings.clone()).unwrap().open_reader("a.stp", file("SHOP", "").as_bytes())
    };

    let added = store.add(&[&path]).unwrap();
    assert_eq!((&added[0].schemas[..], &added[0].package), (&["shop".to_owned()][..], &None));
    assert_eq!(store.installed().unwrap(), added);
    assert_eq!(open().unwrap().schema_name(), "shop");

    assert_eq!(store.remove(&[&added[0].id]).unwrap(), added);
    assert_eq!(open().unwrap_err().kind(), ErrorKind::SchemaNotFound);
    assert_eq!(store.remove(&["shop"]).unwrap_err().kind(), ErrorKind::SchemaNotFound);
}
