"""The Python package against py-lmdb, marisa-trie and dict: lookups.py KEYS SCRATCH"""

import gc
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fksdict
import lmdb
import marisa_trie

QUERIES = 1_000_000
ROUNDS = 7

Run = Callable[[list[Any]], list[Any]]


def subscript(mapping: Any) -> Run:
    return lambda keys: [mapping[key] for key in keys]


def call(get: Callable[[Any], Any]) -> Run:
    return lambda keys: [get(key) for key in keys]


def main(keys: Path, scratch: Path) -> None:
    words = keys.read_bytes().splitlines()
    text = [word.decode() for word in words]
    ids = random.Random(1).choices(range(len(words)), k=QUERIES)

    fksdict.build(scratch / "words.idx", words)
    ours = fksdict.open(scratch / "words.idx")
    trie = marisa_trie.Trie(text)
    environment = lmdb.open(str(scratch / "lmdb"), map_size=1 << 32, lock=False)
    with environment.begin(write=True) as writing:
        pairs = sorted((word, id.to_bytes(4)) for id, word in enumerate(words))
        writing.cursor().putmulti(pairs, append=True)
    builtin = {word: id for id, word in enumerate(text)}

    # Each with whether it takes str, and its right answers. The trie chooses its own ids.
    trie_ids = [trie[text[id]] for id in ids]
    if [trie.restore_key(id) for id in trie_ids] != [text[id] for id in ids]:
        raise SystemExit("marisa-trie gave a wrong answer")
    contestants: dict[str, tuple[Run, bool, list[Any]]] = {
        "`d[key]`, bytes": (subscript(ours), False, ids),
        "`d[key]`, str": (subscript(ours), True, ids),
        "`get_many`, str": (ours.get_many, True, ids),
        "py-lmdb, bytes": (call(environment.begin().get), False, [id.to_bytes(4) for id in ids]),
        "marisa-trie, str": (subscript(trie), True, trie_ids),
        "dict, str": (subscript(builtin), True, ids),
    }
    samples: dict[str, list[float]] = {name: [] for name in contestants}
    gc.disable()
    for _ in range(ROUNDS + 1):
        for name, (run, takes_str, expected) in contestants.items():
            # New objects, as from a parser: none has its hash or its UTF-8 cached.
            queries = [
                words[id].decode() if takes_str else bytes(bytearray(words[id])) for id in ids
            ]
            start = time.perf_counter()
            answers = run(queries)
            samples[name].append((time.perf_counter() - start) * 1e9 / QUERIES)
            if answers != expected:
                raise SystemExit(f"{name} gave a wrong answer")
            del answers, queries

    times = {name: statistics.median(all[1:]) for name, all in samples.items()}
    print("\n| Python, words | ns a key | over its peer |\n|---|--:|--:|")
    peers = dict(
        zip(
            contestants,
            [("py-lmdb, bytes", 0.5), ("marisa-trie, str", 0.5), ("dict, str", 1)],
            strict=False,
        )
    )
    for name, taken in times.items():
        ratio = ""
        if name in peers:
            peer, most = peers[name]
            figure = taken / times[peer]
            verdict = "≤" if figure <= most else "misses"
            ratio = f"{figure:.2f} of {peer.split(',')[0]} ({verdict} {most})"
        print(f"| {name} | {taken:.0f} | {ratio} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[2]) as directory:
        main(Path(sys.argv[1]), Path(directory))
