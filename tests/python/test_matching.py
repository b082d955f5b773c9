"""Prefixes, domains and block lists from Python, and beside adblock-rust's matcher."""

import random
from pathlib import Path

import adblock
import fksdict
import numpy as np
import pyarrow as pa
import pytest
from plain_reader.dictionary import Dictionary


@pytest.mark.parametrize("mmap", [True, False])
def test_a_number_finds_its_longest_prefix(layout, mmap):
    fksdict.build("out", {44: "UK", 4420: "London"}, match="prefix", layout=layout)
    with fksdict.open("out", text=True, mmap=mmap) as routes:
        assert (routes[442079460123], routes["+44"[1:]], routes.get(33)) == ("London", "UK", None)
        assert routes.get_many(np.array([44207, 4411, 4])) == ["London", "UK", None]
        assert (routes.matched(44207), routes.matched("5")) == ("4420", None)
        assert routes.info()["match"] == "prefix"
    fksdict.build("out", pa.table({"n": [44, 4420]}), key="n", match="prefix")
    assert fksdict.open("out").get_array([4411, 44201]).tolist() == [0, 1]


def test_names_in_unicode_are_converted_on_every_route(sh):
    names = ["Bücher.example", "b.example."]
    fksdict.build("out", names, match="domain", set=True)
    sh("fksbuild --match domain --set - same; cmp out same", "\n".join(names).encode())
    domains = fksdict.open("out", text=True)
    asked = ["www.BÜCHER.example", "xn--bcher-kva.example", "bucher.example", None]
    assert [name in domains for name in asked[:3]] == [True, True, False]
    assert domains.contains_many(pa.array(asked)) == [True, True, False, False]
    assert domains.matched(asked[0]) == "xn--bcher-kva.example"
    with pytest.raises(ValueError, match="empty label"):
        fksdict.build("out", ["a..example"], match="domain")


def test_a_block_list_takes_the_commands_options(sh):
    Path("list").write_text("a.example\n/ads/\n")
    Path("mine").write_text("ok.a.example\n")
    with pytest.warns(fksdict.InputWarning, match="patterns or paths: 1, first on line 2"):
        fksdict.build_from("out", "list", format="blocklist", subdomains=True, allow="mine")
    sh("fksbuild --format blocklist --subdomains --allow mine list same; cmp out same")
    blocked = fksdict.open("out")
    assert "x.a.example" in blocked and "x.ok.a.example" not in blocked
    assert blocked.matched("x.ok.a.example") == b"@@||ok.a.example^"
    assert blocked.info()["blocklist"]
    with pytest.raises(ValueError, match='format="blocklist"'):
        fksdict.build_from("out", "list", subdomains=True)


@pytest.mark.parametrize("seed", range(3))
def test_generated_rules_give_the_answers_of_adblock_rust(seed):
    draw = random.Random(seed)

    def name():
        # adblock-rust looks only at the first place where a rule's name stands in a host.
        labels = [draw.choice("abc") + f"{at}x" for at in range(draw.randint(3, 6))]
        return ".".join(reversed(labels))

    forms = ["||{}^"] * 4 + ["@@||{}^", "||{}^$important", "||{}/path", "||{}^$image", "{}##.ad"]
    rules = [draw.choice(forms).format(name()) for _ in range(200)]
    Path("list").write_text("\n".join(rules))
    with pytest.warns(fksdict.InputWarning):
        fksdict.build_from("out", "list", format="blocklist", shards=seed or None)
    filters = adblock.FilterSet()
    filters.add_filters(rules)
    engine = adblock.Engine(filters)
    names = [name() for _ in range(2000)]
    theirs = [
        engine.check_network_urls(f"https://{it}/", "https://page.test/", "script").matched
        for it in names
    ]
    assert 100 < sum(theirs) < 1900
    assert fksdict.open("out").contains_many(names) == theirs
    second = Dictionary(Path("out"))
    assert [second.get(it.encode()) is not None for it in names] == theirs
