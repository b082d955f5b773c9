//! `--format blocklist`: its syntaxes, what it leaves out, and the commands on its files.

use fks_reader::internal::mix;

use crate::common::*;
use crate::matching::readers;

/// Builds, and gives the notes and the sorted rules of the dump.
fn built(text: &str, options: &str) -> (String, String) {
    let folder = Folder::quick();
    let notes = folder.build("list", text, &format!("--format blocklist {options}")).ok().err;
    (notes.lines().filter(|line| line.starts_with("note")).collect(), rules_of(&folder, "out.idx"))
}

fn rules_of(folder: &Folder, name: &str) -> String {
    let text = String::from_utf8(folder.run(&format!("fks dump {name}")).ok().out).unwrap();
    let mut rules: Vec<&str> = text.lines().collect();
    rules.sort();
    rules.join(", ")
}

#[test]
fn each_syntax_gives_its_rule() {
    let (name, all, under) = ("|a.example^", "||a.example^", "*.a.example CNAME .");
    let cases = [
        (
            name,
            "a.example | A.Example. # why | a.example#why | 0.0.0.0 a.example | 0\ta.example | ::1 a.example #a##b | 127.0.0.1 a.example ; c",
        ),
        (
            name,
            "|a.example^ | |a.example| | a.example CNAME . | a.example. 300 IN CNAME *. | a.example cname rpz-drop.;c | a.example A 0.0.0.0",
        ),
        (name, "local-data: \"a.example A 0.0.0.0\" | local-data: 'a.example. 60 IN AAAA ::'"),
        (
            all,
            "||a.example^ | ||a.example^| | ||A.example.^$all | *.a.example | .a.example | 0.0.0.0 *.a.example | ||a.example^ ! why",
        ),
        (
            all,
            "address=/a.example/ | address=/.a.example/# | address=/a.example/:: | local=/a.example/ | server=/a.example/ # why",
        ),
        (
            all,
            "local-zone: \"a.example.\" always_nxdomain | server:\n  local-zone: a.example static | a.example CNAME .\n*.a.example CNAME .",
        ),
        (all, "local-zone: \"a.example\" redirect\nlocal-data: \"a.example A 127.0.0.1\""),
        (under, "*.a.example CNAME . | address=/*.a.example/0.0.0.0"),
        (
            "@@||a.example^",
            "@@||a.example^| | server=/a.example/# | local-zone: \"a.example\" always_transparent",
        ),
        (
            "@@|a.example^",
            "@@|a.example^| | a.example CNAME rpz-passthru. | a.example CNAME a.example.",
        ),
        ("*.a.example CNAME rpz-passthru.", "*.a.example CNAME rpz-passthru."),
        ("@@||a.example^$important", "@@||a.example^$important\n||a.example^$important"),
        ("||xn--bcher-kva.example^", "||Bücher.example^ | *.bücher.example"),
        ("||a.example^, ||b.example^", "address=/a.example/b.example/0.0.0.0"),
        ("||forbidden.example^", "||forbidden.example^"),
    ];
    for (rules, lines) in cases {
        for line in lines.split(" | ").chain([&*rules.replace(", ", "\n")]) {
            assert_eq!(built(line, "--strict"), (String::new(), rules.into()), "{line}");
        }
    }
    let listed = "a.example\n0 b.example\n|c.example^\nd.example CNAME .\nzip\n";
    assert_eq!(
        built(listed, "--subdomains").1,
        "|c.example^, |d.example^, ||a.example^, ||b.example^, ||zip^"
    );
    let comments =
        "[Adblock Plus 2.0]\n! a##b\n## Title\n####\n; c\n// d\n\u{feff}# e\r\n\n||a.example^\r\n";
    assert_eq!(built(comments, "--strict"), (String::new(), all.into()));
}

#[test]
fn a_zone_is_read_with_its_origin() {
    let zone = "$TTL 2h\n$ORIGIN rpz.test.\n@ IN SOA ns.test. root.test. (\n  2026 ; serial\n1h 15m\n 2h )\n  NS localhost.\n\
        a.example CNAME .\nb.example.RPZ.test. A 0.0.0.0\n\tAAAA ::\n$ORIGIN c.example.rpz.test.\n* CNAME .\nok CNAME rpz-passthru.\n";
    let rules = "*.c.example CNAME ., @@|ok.c.example^, |a.example^, |b.example^";
    assert_eq!(built(zone, "--strict"), (String::new(), rules.into()));
    let transfer = "rpz.test. 60 IN SOA a. b. 1 2 3 4 5\nrpz.test. 60 IN NS a.\na.example.rpz.test. 60 IN CNAME .\n";
    assert_eq!(built(transfer, "--strict").1, "|a.example^");
    assert_eq!(built("@ SOA a. b. (\n 1 2\nb.example\n", "").1, "|b.example^");
}

#[test]
fn no_rule_is_widened_and_each_loss_is_counted() {
    let cases = [
        (
            "patterns or paths",
            "||a.example/ads | ||a.example | ||*.a.example^ | ||a.example:8080^ | /ads?[0-9]/ | a.example^ | ad*.example | -banner. | .ads. | .png#$image | -ad.js | |https://a.example^ | https://a.example/x | address=/#/ | local-zone: \".\" refuse | * CNAME . | a.example$script | *",
        ),
        (
            "cosmetic",
            "a.example##.ad | a.example,b.example#@#.ad | a.example#?#p:has(a b) | ##.ad | ###ad",
        ),
        (
            "have options",
            "||a.example^$third-party | ||a.example^$important,dnstype=A | ||a.example^$denyallow=b.example | 32.1.0.0.10.rpz-ip CNAME . | a.example CNAME rpz-tcp-only. | local-zone: a.example noview",
        ),
        (
            "real address",
            "192.0.2.1 a.example | address=/a.example/192.0.2.1 | server=/a.example/127.0.0.1#53 | a.example CNAME safe.example. | local-data: \"a.example A 192.0.2.1\"",
        ),
        (
            "exceptions left out",
            "@@||a.example/ok | @@||a.example^$script | @@/ok/ | @@a.example | server=/*ok.example/# | 8.0.0.0.10.rpz-ip CNAME rpz-passthru.",
        ),
        ("$badfilter", "||a.example^$badfilter"),
        ("ranges of addresses", "10.0.0.0/8 | 10.0.0.1-10.0.0.9 | 2001:db8::1"),
        ("own names", "127.0.0.1 localhost | 255.255.255.255 broadcasthost | localhost"),
        ("no rule or valid name", "two words | 1,a.example | ||a..example^ | 0.0.0.0 a.example/x"),
    ];
    for (kind, lines) in cases {
        for line in lines.split(" | ") {
            let (notes, rules) = built(&format!("||kept.example^\n{line}\n{line}\n"), "");
            assert_eq!(rules, "||kept.example^", "{line}");
            assert!(
                notes.contains(kind) && notes.contains(": 2, first on line 2;"),
                "{line}: {notes}"
            );
        }
    }
    // Real lists have such rules, and must pass on a timer.
    built("||a.example^\n/ads/\n@@/ok/\n", "--strict");
    assert_refused(
        "list",
        "||a.example^\nwhat is this\n",
        "--format blocklist --strict",
        &["--strict", "line 2"],
    );
}

#[test]
fn what_is_no_list_is_refused() {
    let page = "<!DOCTYPE html>\n<pre>\n||a.example^\n||b.example^\n";
    for text in [
        page,
        "404: Not Found",
        "Forbidden\n",
        "{\"message\":\"Bad credentials\"}",
        "1,a.example\n2,b.example\n",
        "apple\npear\n",
    ] {
        assert_refused(
            "list",
            text,
            "--format blocklist --skip-bad 9",
            &["list: line 1", "no block list"],
        );
    }
    for (options, reason) in [
        ("--match prefix", "leave out --match"),
        ("--duplicates last", "leave out --duplicates"),
        ("--keyless 8", "leave out --keyless"),
        ("--reverse", "needs ids"),
        ("--key 1", "means nothing"),
    ] {
        assert_refused("list", "a.example\n", &format!("--format blocklist {options}"), &[reason]);
    }
    assert_refused("list", "a.example\n", "--subdomains", &["--format blocklist"]);
}

#[test]
fn the_command_says_which_rule_decided() {
    let folder = Folder::new();
    folder.write("mine", "Title\nok.a.example\n||fine.example^$important\n/lost/\n");
    let list = "Title\n||a.example^\n||ads.ok.a.example^\n||fine.example^$important\n";
    let run = folder.build("list", list, "--format blocklist --skip-lines 1 --allow mine");
    run.ok().says(&["mine: exceptions left out", ": 2, first on line 1"]);
    folder.run("fks get out.idx WWW.a.example. --rule").ok().prints("||a.example^\n");
    folder.run("fks get out.idx ok.a.example --rule").exits(1).prints("@@|ok.a.example^\n");
    folder.run("fks get out.idx b.example --rule").exits(1).prints("");
    let names = "ads.ok.a.example\nb.example\nx.fine.example\n";
    folder.pipe("fks get out.idx -", names).prints("ads.ok.a.example\n");
    let decided =
        "ads.ok.a.example\t||ads.ok.a.example^\nx.fine.example\t@@||fine.example^$important\n";
    folder.pipe("fks get out.idx - --rule", names).prints(decided);
    folder
        .pipe("fks get out.idx - --rule --absent", names)
        .prints("b.example\nx.fine.example\t@@||fine.example^$important\n");
    folder.run("fks dump out.idx --format csv").fails(&["out.idx", "leave out --format"]);
    folder.run("fksbuild --format blocklist --allow mine list mine --force").fails(&["same file"]);
    let shown =
        folder.pipe("fksbuild --format blocklist --preview --allow - list", "b.example\n").ok().out;
    assert!(String::from_utf8(shown).unwrap().contains("@@|b.example^"));
}

/// A rule's text, its name, whether it covers that and those under it, and its rank.
type Rule = (String, String, [bool; 2], u8);

fn drawn_name(seed: u64) -> String {
    let label = |at: u64| ["a", "bb", "ccc", "example-label"][mix(8 * seed + at) as usize % 4];
    (0..3 + mix(!seed) % 4).map(label).collect::<Vec<_>>().join(".")
}

fn drawn_rule(seed: u64) -> Rule {
    let forms = [
        ("||?^", [true, true], 1),
        ("address=/?/", [true, true], 1),
        ("0.0.0.0 ?", [true, false], 1),
        ("*.? CNAME .", [false, true], 1),
        ("@@||?^", [true, true], 2),
        ("? CNAME rpz-passthru.", [true, false], 2),
        ("*.? CNAME rpz-passthru.", [false, true], 2),
        ("||?^$important", [true, true], 3),
        ("|?^$important", [true, false], 3),
        ("@@||?^$important", [true, true], 4),
        ("@@|?^$important", [true, false], 4),
    ];
    let ((form, reach, rank), name) =
        (forms[mix(seed ^ 99) as usize % forms.len()], drawn_name(seed));
    (form.replace('?', &name), name, reach, rank)
}

#[test]
fn the_highest_rank_decides_after_any_dump_merge_or_option() {
    let (folder, rules) = (Folder::quick(), Vec::from_iter((0..300).map(drawn_rule)));
    let text =
        |rules: &[Rule]| rules.iter().map(|rule| format!("{}\n", rule.0)).collect::<String>();
    let names = Vec::from_iter((0..1500).map(drawn_name));
    let rank_of = |rules: &[Rule], name: &String| {
        let covers = |(_, own, reach, _): &&Rule| {
            reach[0] && name == own || reach[1] && name.ends_with(&format!(".{own}"))
        };
        rules.iter().filter(covers).map(|rule| rule.3).max().unwrap_or(0)
    };
    let ranks = Vec::from_iter(names.iter().map(|name| rank_of(&rules, name)));
    assert!((0..5).all(|rank| ranks.contains(&rank)));

    let options = ["", "--layout fks", "--shards 3", "--compress --layout fks --shards 2"];
    for (number, options) in options.iter().enumerate() {
        folder
            .pipe(&format!("fksbuild --format blocklist {options} - {number}"), text(&rules))
            .ok();
    }
    folder.pipe("fksbuild --format blocklist - 4", folder.run("fks dump 3").out).ok();
    for (name, half) in ["a", "b"].into_iter().zip(rules.chunks(150)) {
        folder.pipe(&format!("fksbuild --format blocklist - {name}"), text(half)).ok();
    }
    folder.run("fks merge 5 b a --no-prefilter").ok();
    for number in 0..6 {
        folder.run(&format!("fks diff 0 {number}")).ok();
        for dict in readers(&folder, &number.to_string()) {
            let blocked = || ranks.iter().map(|rank| rank % 2 == 1);
            assert!(dict.contains_many(&names).map(Result::unwrap).eq(blocked()));
            assert!(names.iter().map(|name| dict.contains(name).unwrap()).eq(blocked()));
            for (name, &rank) in names.iter().zip(&ranks) {
                let rule =
                    String::from_utf8(dict.matched(name).unwrap().unwrap_or_default()).unwrap();
                let is_exception = rule.starts_with("@@") || rule.ends_with("passthru.");
                assert_eq!(
                    u8::from(!rule.is_empty())
                        + u8::from(is_exception)
                        + 2 * u8::from(rule.contains('$')),
                    rank
                );
            }
            dict.verify().unwrap();
        }
    }
}

#[test]
fn a_diff_shows_rules_and_a_merge_takes_in_a_set_of_domains() {
    let folder = Folder::new();
    folder.build("list", "||a.example^\n@@||ok.a.example^\n", "--format blocklist").ok();
    folder.pipe("fksbuild --format blocklist - new", "||a.example^\n@@|a.example^\n").ok();
    let changes = String::from_utf8(folder.run("fks diff out.idx new").exits(1).out).unwrap();
    for lines in [
        "-\tok.a.example\t@@||ok.a.example^\n",
        "<\ta.example\t||a.example^\n>\ta.example\t||a.example^\t@@|a.example^\n",
    ] {
        assert!(changes.contains(lines), "{changes}");
    }
    folder.pipe("fksbuild --set --match domain - set", "b.example\nok.a.example\n").ok();
    folder.run("fks diff set new").fails(&["--keys"]);
    folder.pipe("fks merge both set out.idx --delete -", "A.example.\n").ok();
    assert_eq!(rules_of(&folder, "both"), "@@||ok.a.example^, ||b.example^");
}
