"""Keys of the type i64."""

from pathlib import Path

import fksdict
import numpy as np
import pyarrow as pa
import pytest
from fksdict._columns import as_keys
from fksdict._native import Column

KEYS = [-(2**63), -1, 0, 5, 2**63 - 1]
# The first two have the bytes of the first two of KEYS.
UNSIGNED = [2**63, 2**64 - 1, 0, 5, 2**63 - 1]


def built(records, checked=True, key_type="i64", **options):
    fksdict.build("out", records, key_type=key_type, **options)
    return fksdict.open("out", checked=checked)


@pytest.mark.parametrize("checked", [True, False])
@pytest.mark.parametrize("shards", [None, 3])
def test_negative_keys_go_in_and_come_out(layout, shards, checked):
    d = built(KEYS, checked, layout=layout, shards=shards, reverse=True)
    assert d.info()["key_type"] == "i64" and sorted(d) == [d.key(n) for n in range(5)] == KEYS
    assert (d[-1], d["-1"], d[np.int8(-1)], d.get_all(-1), -1 in d) == (1, 1, 1, [1], True)
    assert not any(key in d for key in (-5, 2**63, 2**64 - 1, -(2**63) - 1, "x"))
    assert d.get_many([-1, "-1", None, "x", 2**64 - 1, 5]) == [1, 1, None, None, None, 3]
    d = built({key: str(key) for key in KEYS}, checked, layout=layout, shards=shards)
    assert (d[-1], bytes(d.view(-1)), d.get_many([-1, 1])) == (b"-1", b"-1", [b"-1", None])


@pytest.mark.parametrize("checked", [True, False])
@pytest.mark.parametrize(
    "array", [lambda keys, _: keys, np.array, pa.array], ids=["list", "numpy", "arrow"]
)
@pytest.mark.parametrize(
    ("key_type", "keys"), [("i64", KEYS), ("u64", UNSIGNED), ("bytes", KEYS), ("bytes", UNSIGNED)]
)
def test_no_batch_wraps_around(key_type, keys, array, checked):
    d = built(keys, checked, key_type)
    for asked, kind in [(KEYS, "int64"), (UNSIGNED, "uint64")]:
        for part in (asked, asked[2:], []):
            ids = [keys.index(key) if key in keys else None for key in part]
            assert d.get_many(array(part, kind)) == ids
            assert d.contains_many(array(part, kind)) == [n is not None for n in ids]


def test_narrow_sliced_and_null_arrays_keep_their_signs():
    d = built(KEYS)
    for dtype in ("int8", ">i4", ">i8"):
        assert d.get_many(np.array([-1, 9, -2, 9, 5], dtype)[::2]) == [1, None, 3]
    assert d.get_many(np.array([255], "uint8")) == [None]
    assert d.get_many(pa.array([9, -1, None, 0], pa.int16())[1:]) == [1, None, 2]
    assert d.get_many(pa.chunked_array([[-1], [None, 5]])) == [1, None, 3]
    assert d.get_many(pa.array([-1, 7, -1]).dictionary_encode()) == [1, None, 1]
    assert isinstance(as_keys(np.array([-1])), Column)


def test_a_build_writes_the_commands_bytes(sh):
    fksdict.build("python", np.array(KEYS), key_type="i64")
    sh("fksbuild --key-type i64 - command", "".join(f"{key}\n" for key in KEYS).encode())
    assert Path("python").read_bytes() == Path("command").read_bytes()


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ([-1], {}, "from 0 to .* i64"),
        ([2**63], {"key_type": "i64"}, f"from {-(2**63)} to {2**63 - 1} .* u64"),
        ([-1], {"key_type": "i64", "ignore_case": True}, "no case"),
    ],
)
def test_a_refusal_names_the_way_out(keys, options, message):
    with pytest.raises(ValueError, match=message):
        fksdict.build("out", keys, **options)
