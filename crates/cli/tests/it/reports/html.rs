//! The HTML report, in a browser.
#![cfg(unix)]

use serde_json::json;

use super::browser::Browser;
use super::{HOSTILE, check, shop, short_bolts};
use crate::support::{Folder, part21};

fn open(folder: &Folder, arguments: &str, runs_scripts: bool) -> Browser {
    check(folder, &format!("{arguments} --output r.html"));
    Browser::open(&folder.path().join("r.html"), runs_scripts)
}

fn expect_count(browser: &mut Browser, count: &str) {
    browser.wait_until(&format!("document.querySelector('#count').innerText == '{count}'"));
}

fn search(browser: &mut Browser, text: &str, count: &str) {
    browser.evaluate("search.focus(); search.select()");
    browser.call("Input.insertText", json!({"text": text}));
    expect_count(browser, count);
}

fn choose(browser: &mut Browser, filter: &str, value: &str, count: &str) {
    browser.evaluate(&format!(
        "{filter}.value = '{value}'; {filter}.dispatchEvent(new Event('change'))"
    ));
    expect_count(browser, count);
}

#[test]
#[ignore = "needs Chromium"]
fn findings_are_searched_and_filtered_and_hostile_text_stays_text() {
    let folder = shop(&[("a.stp", "#5=BOLT('none',1.);"), ("<img>.stp", "#1=BOX(());")]);
    check(&folder, "a.stp --write-baseline base.json");
    let data = format!("#1=BOLT('{HOSTILE}',-1.);\n#12=BOLT('b',-2.);\n#5=BOLT('none',1.);");
    folder.write("a.stp", part21("SHOP", &data));
    let browser = &mut open(&folder, "a.stp <img>.stp --baseline base.json", true);
    assert!(browser.text("body").starts_with("FAILED"));
    expect_count(browser, "6 findings under 4 rules");

    search(browser, "SOME length", "2 of 6 findings under 1 rule");
    search(browser, "#1 bolt.wr1", "1 of 6 findings under 1 rule");
    assert!(!browser.text(".rule").contains("wr1 : length"));
    browser.evaluate("document.querySelectorAll('.rule details').forEach((it) => it.open = true)");
    let rule = browser.text(".rule");
    for part in
        ["A bolt has some length.", "wr1 : length > 0.0;", "line 8", "</script><!--<img src=x"]
    {
        assert!(rule.contains(part), "{part}: {rule}");
    }
    assert!(browser.text(".why").contains("-1."), "{rule}");
    search(browser, "(.*", "Nothing matches.");
    search(browser, " ", "6 findings under 4 rules");
    choose(browser, "kind", "where", "4 of 6 findings under 3 rules");
    choose(browser, "file", "a.stp", "3 of 6 findings under 2 rules");
    choose(browser, "standing", "accepted", "1 of 6 findings under 1 rule");
    assert!(browser.text("#rules").starts_with("Accepted"));
    assert_eq!(browser.evaluate("document.images.length"), 0);
    assert!(browser.complaints.is_empty(), "{:?}", browser.complaints);
}

#[test]
#[ignore = "needs Chromium"]
fn a_hundred_thousand_findings_are_shown_in_pages() {
    let folder = shop(&[("a.stp", &short_bolts(100_000))]);
    let browser = &mut open(&folder, "a.stp", true);
    expect_count(browser, "100,000 findings under 1 rule");
    assert!(browser.evaluate("document.querySelectorAll('*').length").as_u64().unwrap() < 500);
    browser.evaluate("document.querySelector('nav button:last-child').click()");
    assert!(browser.text(".rule").contains("#100000=BOLT"));
    search(browser, "'b5432", "11 of 100,000 findings under 1 rule");
    assert!(browser.complaints.is_empty(), "{:?}", browser.complaints);
}

#[test]
#[ignore = "needs Chromium"]
fn the_verdict_and_the_rules_need_no_script() {
    let folder = shop(&[("a.stp", &short_bolts(2))]);
    let page = open(&folder, "a.stp missing.stp", false).text("body");
    assert!(page.starts_with("INCOMPLETE") && page.contains("NOT CHECKED"), "{page}");
    assert!(page.contains("bolt.wr1 (violation, major, 2 findings, first on line 8)"), "{page}");
}

#[test]
#[ignore = "needs Chromium"]
fn major_findings_come_first_with_their_consequences_and_can_be_grouped_by_owner() {
    let folder = super::importance::boxes();
    let browser = &mut open(&folder, "a.stp --companion ours.exp", true);
    expect_count(browser, "5 findings under 4 rules");
    let all = |browser: &mut Browser, selector: &str| {
        browser.evaluate(&format!(
            "[...document.querySelectorAll('{selector}')].map((it) => it.textContent)"
        ))
    };
    assert_eq!(
        all(browser, ".name"),
        json!(["Bolt.Code", "Bolt.Coded", "Bolt.Fits", "Bolt.Small"])
    );
    assert_eq!(all(browser, ".consequence .name"), json!(["Bolt.Coded"]));
    assert!(browser.text("#rules").starts_with("Major violations"));
    assert!(browser.text(".rule").contains("in Box 'left' (#10, id L-1)"));
    choose(browser, "impact", "minor", "2 of 5 findings under 1 rule");
    choose(browser, "impact", "", "5 findings under 4 rules");
    choose(browser, "grouping", "owner", "5 findings under 4 rules");
    assert_eq!(
        all(browser, ".owned > summary > .sentence"),
        json!(["Box 'left' (#10, id L-1)", "Box '<b>right' (#11)", "No part or element"])
    );
    search(browser, "L-1", "3 of 5 findings under 3 rules");
    assert!(browser.complaints.is_empty(), "{:?}", browser.complaints);
}
