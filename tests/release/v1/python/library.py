"""Every public name and keyword of fksdict, as first released.

Run it in an empty directory in which `golden` leads to tests/golden/v1.
"""

import os
import pickle
from collections import abc
from contextlib import contextmanager
from pathlib import Path

import fksdict
import numpy as np
import pyarrow as pa

TINY = {b"apple": b"red", b"banana": b"yellow", b"cherry": b""}


@contextmanager
def raises(kind):
    try:
        yield
    except kind:
        return
    raise AssertionError(f"no {kind.__name__}")


def has(found, **expected):
    assert {name: found[name] for name in expected} == expected, found


def maps(layout):
    path = f"golden/{layout}-tiny.idx"
    with fksdict.open(path=Path(path)) as tiny:
        assert isinstance(tiny, fksdict.Dict) and isinstance(tiny, abc.Mapping)
        assert tiny == TINY and dict(tiny.items()) == TINY and len(tiny) == 3
        assert sorted(tiny) == sorted(tiny.keys()) == sorted(TINY)
        assert sorted(tiny.values()) == sorted(TINY.values())
        assert tiny["apple"] == tiny[b"apple"] == b"red" and type(tiny["apple"]) is bytes
        assert "apple" in tiny and "durian" not in tiny and None not in tiny
        assert tiny.get("cherry", 5) == b"" and tiny.get("durian") is None
        assert tiny.get(key="durian", default=5) == 5
        keys = ["apple", "durian", None]
        for form in [list, iter, pa.array, lambda keys: pa.chunked_array([keys])]:
            assert tiny.get_many(keys=form(keys)) == [b"red", None, None]
            assert tiny.contains_many(keys=form(keys)) == [True, False, False]
        assert tiny.get_many(np.array(["banana"])) == [b"yellow"]
        assert tiny.verify() is None and not tiny.closed and repr(tiny)
        assert os.path.isabs(tiny.path) and os.path.samefile(tiny.path, path)
        assert pickle.loads(pickle.dumps(tiny)) == TINY
        info = tiny.info()
        has(info, format_version=1, kind="map", layout=layout, key_type="bytes", keys=3, values=3)
        has(info, id_limit=0, bytes=28680, multi=False, ignore_case=False, normalize=None)
        has(info, reverse=False, align=1, seed=0, shards=None, shard=None)
        view = tiny.view(key="banana")
        with raises(KeyError):
            tiny["durian"]
        with raises(KeyError):
            tiny.view("durian")
        with raises(TypeError):
            tiny[object()]
        with raises(TypeError):
            tiny.key(0)
    assert tiny.closed and isinstance(view, memoryview) and view.readonly and view == b"yellow"
    with raises(ValueError):
        tiny["apple"]

    for access in ["auto", "resident", "random", "sequential"]:
        for preload in ["nothing", "directory", "all"]:
            for flag in [False, True]:
                tiny = fksdict.open(path, checked=flag, access=access, preload=preload, lock=flag)
                assert tiny["apple"] == b"red"
                tiny.close()
                assert tiny.closed


def other_kinds(layout):
    def golden(name):
        return fksdict.open(f"golden/{layout}-{name}")

    index = golden("shards")
    assert (index["żółć"], index.key(id=1), len(index)) == (6, b"banana", 280)
    build = {"cuckoo": 0x904D42FC36C57168, "fks": 0x3FF95189C4C50190}[layout]
    has(index.info(), kind="index", shards=4, reverse=True, id_limit=280, build=build)
    with raises(KeyError):
        index.key(280)

    members = golden("set.idx")
    assert isinstance(members, fksdict.Set) and isinstance(members, abc.Set)
    assert "apple" in members and members.get_many(["apple", "durian"]) == [True, None]
    assert members & {"apple", "durian"} == {b"apple"} and members >= {b"apple"}
    assert len(members | {b"durian"}) == 281 and len(members - {"apple"}) == 279
    assert len(members ^ {b"apple", b"durian"}) == 280 and members.isdisjoint({"durian"})
    assert members == set(index)

    numbers = golden("integer-map.idx")
    assert numbers[21] == numbers["21"] == b"qyg" and 21 in list(numbers) and -1 not in numbers
    for form in [list, np.array, pa.array]:
        assert numbers.get_many(form([21, 22])) == [b"qyg", None]

    assert golden("multi-ids.idx").get_all(key="apple")[:2] == [0, 23]
    values = golden("multi.idx").get_all("apple")
    assert (len(values), values[0], golden("multi.idx").get_all("durian")) == (6, b"red", [])


def building(layout):
    def built(records, path="out.idx", **options):
        fksdict.build(path, records, layout=layout, **options)
        return fksdict.open(path)

    summary = fksdict.build(path=Path("out.idx"), records=iter(["a", b"a", "b"]), layout=layout)
    assert isinstance(summary, fksdict.Summary)
    assert (summary.records, summary.keys, summary.bytes) == (3, 2, os.path.getsize("out.idx"))
    assert fksdict.Summary(records=3, keys=2, bytes=1) == fksdict.Summary(
        records=3, keys=2, bytes=1
    )
    assert fksdict.open("out.idx") == {b"a": 0, b"b": 2}

    assert built(TINY) == built(list(TINY.items())) == TINY
    assert built({"a": 7, "b": 5}, reverse=True).key(5) == b"b"
    assert built(["a"], set=True) == built(["a"], kind="set") == {b"a"}
    assert (
        built([5, 2**64 - 1])
        == built(["5", str(2**64 - 1)], key_type="u64")
        == {5: 0, 2**64 - 1: 1}
    )
    assert built([5], key_type="bytes") == {b"5": 0}
    for kind in ["index", "set", "map"]:
        has(built([], kind=kind).info(), kind=kind, keys=0, layout=layout)
    for policy, values in [("first", [b"1"]), ("last", [b"2"]), ("all", [b"1", b"2"])]:
        assert built([("a", "1"), ("a", "2")], duplicates=policy).get_all("a") == values

    folded = built(["Straße", "Café"], ignore_case=True, normalize="nfc", seed=9)
    assert folded.get_many(["STRASSE", "cafe\u0301"]) == [0, 1]
    has(folded.info(), ignore_case=True, normalize="nfc", seed=9)
    assert built(["a"], seed="random").info()["seed"] != built(["a"], seed="random").info()["seed"]
    vector = np.frombuffer(built({"a": np.array([0.5, 2], "f4")}, align=64).view("a"), "f4")
    assert vector.tolist() == [0.5, 2] and vector.ctypes.data % 64 == 0
    sharded = built(TINY, "sharded", shards=3)
    assert sharded == TINY and sharded.info()["shards"] == 3

    built(TINY)
    os.makedirs("spill", exist_ok=True)
    for memory in ["32M", 32 << 20]:
        built(TINY, "bounded.idx", memory=memory, threads=1, temp_dir=Path("spill"))
        assert Path("bounded.idx").read_bytes() == Path("out.idx").read_bytes()


def errors():
    fksdict.build("old.idx", TINY)
    has(fksdict.open("old.idx").info(), layout="cuckoo", seed=0, align=1, shards=None)
    for kind, records, options in [
        (ValueError, [("a", "1"), ("a", "2")], {}),
        (ValueError, ["a", "a"], {"duplicates": "error"}),
        (ValueError, ["a"], {"key_type": "u64"}),
        (ValueError, ["a"], {"layout": "no such layout"}),
        (OverflowError, {"a": -1}, {}),
        (TypeError, [object()], {}),
        (TypeError, {"a": object()}, {}),
    ]:
        with raises(kind):
            fksdict.build("old.idx", records, **options)
    assert fksdict.open("old.idx") == TINY
    os.mkdir("folder")
    with raises(OSError):
        fksdict.build("folder", ["a"])
    with raises(FileNotFoundError):
        fksdict.open("missing.idx")

    assert issubclass(fksdict.FormatError, ValueError)
    with raises(fksdict.FormatError):
        fksdict.open("golden/map.entries")
    Path("damaged.idx").write_bytes(
        Path("golden/fks-tiny.idx").read_bytes().replace(b"red", b"rod")
    )
    with raises(fksdict.FormatError):
        fksdict.open("damaged.idx")["apple"]
    with raises(fksdict.FormatError):
        fksdict.open("damaged.idx").verify()
    assert fksdict.open("damaged.idx", checked=False)["apple"] == b"rod"


assert {"Dict", "FormatError", "Set", "Summary", "build", "open"} <= set(fksdict.__all__)
for layout in ["cuckoo", "fks"]:
    maps(layout)
    other_kinds(layout)
    building(layout)
errors()
print("ok")
